//! What a user can change, as data. Messages hold a [`Remedy`], and each front end spells it its own way.

use std::fmt;
use std::sync::{PoisonError, RwLock};

/// Something that the user chooses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Setting {
    Format,
    Like,
    With,
    Start,
    Model,
    Weights,
    Normalize,
    AsWritten,
    CleanTrees,
    MaxInput,
    Effort,
    Steps,
    MaxLength,
    Unknown,
    Prune,
    MeanLength,
    Local,
    Binary,
    Proper,
    Iterations,
    Pseudocount,
    StringsOnly,
    Noise,
    MinLoop,
}

/// A command, which is also a method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    Check,
    Solve,
    Cnf,
    Normalize,
    Lengths,
    Sample,
    Stats,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Choice {
    /// The message only names the setting.
    Open,
    On,
    Number(String),
    Text(String),
}

/// A task to run, a setting to change, or both.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Remedy {
    pub task: Option<Task>,
    pub setting: Option<(Setting, Choice)>,
}

/// The advice where the work budget has run out.
pub(crate) fn more_effort() -> Remedy {
    Setting::Effort.number(10)
}

impl Setting {
    /// The name of its method in Rust, from which the front ends make theirs.
    pub fn name(self) -> &'static str {
        match self {
            Setting::Format => "format",
            Setting::Like => "like",
            Setting::With => "with",
            Setting::Start => "start",
            Setting::Model => "model",
            Setting::Weights => "weights",
            Setting::Normalize => "normalize",
            Setting::AsWritten => "as_written",
            Setting::CleanTrees => "clean_trees",
            Setting::MaxInput => "max_input",
            Setting::Effort => "effort",
            Setting::Steps => "steps",
            Setting::MaxLength => "max_length",
            Setting::Unknown => "unknown",
            Setting::Prune => "prune",
            Setting::MeanLength => "mean_length",
            Setting::Local => "local",
            Setting::Binary => "binary",
            Setting::Proper => "proper",
            Setting::Iterations => "iterations",
            Setting::Pseudocount => "pseudocount",
            Setting::StringsOnly => "strings_only",
            Setting::Noise => "noise",
            Setting::MinLoop => "min_loop",
        }
    }

    fn with(self, choice: Choice) -> Remedy {
        Remedy { task: None, setting: Some((self, choice)) }
    }

    pub fn on(self) -> Remedy {
        self.with(Choice::On)
    }

    pub fn number(self, number: impl fmt::Display) -> Remedy {
        self.with(Choice::Number(number.to_string()))
    }

    pub fn text(self, text: impl Into<String>) -> Remedy {
        self.with(Choice::Text(text.into()))
    }
}

impl Task {
    pub fn name(self) -> &'static str {
        match self {
            Task::Check => "check",
            Task::Solve => "solve",
            Task::Cnf => "cnf",
            Task::Normalize => "normalize",
            Task::Lengths => "lengths",
            Task::Sample => "sample",
            Task::Stats => "stats",
        }
    }

    pub fn plain(self) -> Remedy {
        Remedy { task: Some(self), setting: None }
    }

    pub fn with(self, setting: Remedy) -> Remedy {
        Remedy { task: Some(self), ..setting }
    }
}

type Spelling = fn(&Remedy) -> String;

/// Errors and notes are plain text in the API, so they are spelled as they are made. A process has one front end.
static SPELLING: RwLock<Spelling> = RwLock::new(in_rust);

pub(crate) fn spell_with(spelling: Spelling) {
    *SPELLING.write().unwrap_or_else(PoisonError::into_inner) = spelling;
}

fn in_rust(remedy: &Remedy) -> String {
    let call = match (remedy.task, &remedy.setting) {
        (Some(Task::Cnf), Some((Setting::Binary, _))) => "binarize()".into(),
        (Some(Task::Cnf), Some((Setting::Proper, _))) => "proper_cnf()".into(),
        (Some(Task::Sample), None) => "sampler()".into(),
        (_, Some((Setting::MeanLength, Choice::Number(length)))) => format!("Normalization::MeanLength({length})"),
        (_, Some((Setting::Prune, _))) => "prune()".into(),
        (_, Some((Setting::Local, _))) => "Normalization::Local".into(),
        (_, Some((Setting::Weights, Choice::Text(scale)))) => {
            format!("weights(Scale::{}{})", scale[..1].to_uppercase(), &scale[1..])
        }
        (_, Some((setting, choice))) => match choice {
            Choice::Open => format!("{}()", setting.name()),
            Choice::On => format!("{}(true)", setting.name()),
            Choice::Number(number) => format!("{}({number})", setting.name()),
            Choice::Text(text) => format!("{}({text:?})", setting.name()),
        },
        (task, None) => format!("{}()", task.map_or("", Task::name)),
    };
    format!("`{call}`")
}

impl fmt::Display for Remedy {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&SPELLING.read().unwrap_or_else(PoisonError::into_inner)(self))
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.with(Choice::Open).fmt(formatter)
    }
}

impl fmt::Display for Task {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.plain().fmt(formatter)
    }
}
