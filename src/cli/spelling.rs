//! Spells the library's remedies as commands and flags.

use crate::remedy::{Choice, Remedy, Setting, Task};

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
