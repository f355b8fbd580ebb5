//! Spells the library's remedies as commands and flags.

use crate::commands::flags::ReadingFlags;
use crate::remedy::{Choice, Message, Remedy, Setting, Task};

/// The flag and its value, if the remedy has one.
fn flag(remedy: &Remedy) -> Option<String> {
    let (setting, choice) = remedy.setting.as_ref()?;
    let name = if *setting == Setting::Format { "from".into() } else { setting.name().replace('_', "-") };
    Some(match choice {
        Choice::Open | Choice::On => format!("--{name}"),
        Choice::Number(number) => format!("--{name} {number}"),
        Choice::Text(text) => format!("--{name} {}", shlex::try_quote(text).unwrap_or(text.into())),
    })
}

pub(super) fn in_message(remedy: &Remedy) -> String {
    match (remedy.task, flag(remedy)) {
        (Some(task), Some(flag)) => format!("`scfg {} {flag}`", task.name()),
        (Some(task), None) => format!("`scfg {}`", task.name()),
        (None, flag) => flag.unwrap_or_default(),
    }
}

/// A line to paste, where `input` is the file with the flags that it was read by.
pub(super) fn command_line(remedy: &Remedy, input: &str) -> String {
    let flag = flag(remedy).map_or(String::new(), |flag| format!(" {flag}"));
    format!("scfg {} {input}{flag}", remedy.task.unwrap_or(Task::Check).name())
}

/// A note or an error of the library, with its remedies in our spelling.
pub(super) fn respelled(text: &str) -> String {
    Message::read(text).spelled(in_message)
}

/// A file and its reading flags, as a shell takes them.
pub(super) fn input(file: &str, model: Option<&str>, reading: &ReadingFlags) -> String {
    let valued = [
        ("--from", reading.from.as_deref()),
        ("--like", reading.like.as_deref()),
        ("--start", reading.start.as_deref()),
        ("--model", model),
        ("--weights", reading.weights.as_deref()),
    ];
    let others = reading.with_files.iter().map(|path| ("--with", path.to_str()));
    let mut words = vec![if file == "<stdin>" { "-" } else { file }];
    words.extend(others.chain(valued).filter_map(|(flag, value)| Some([flag, value?])).flatten());
    let switches = [
        ("--normalize", reading.normalize),
        ("--as-written", reading.as_written),
        ("--clean-trees", reading.clean_trees),
    ];
    words.extend(switches.into_iter().filter(|switch| switch.1).map(|switch| switch.0));
    shlex::try_join(words.iter().copied()).unwrap_or_else(|_| words.join(" "))
}
