//! Spells the library's remedies as methods and keywords.

use crate::remedy::{Choice, Message, Remedy, Setting};

fn keyword((setting, choice): &(Setting, Choice)) -> String {
    let name = if *setting == Setting::With { "with_files" } else { setting.name() };
    match choice {
        Choice::Open => format!("{name}="),
        Choice::On => format!("{name}=True"),
        Choice::Number(number) => format!("{name}={number}"),
        Choice::Text(text) => format!("{name}={text:?}"),
    }
}

pub(super) fn in_message(remedy: &Remedy) -> String {
    let keyword = remedy.setting.as_ref().map(keyword).unwrap_or_default();
    match remedy.task {
        Some(task) => format!("`{}({keyword})`", task.name()),
        None => format!("`{keyword}`"),
    }
}

/// A note or an error of the library, with its remedies in our spelling.
pub(super) fn respelled(text: &str) -> String {
    Message::read(text).spelled(in_message)
}
