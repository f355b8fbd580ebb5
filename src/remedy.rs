//! What a user can change, as data, so that each front end can spell it as its own flag, keyword or method.
//!
//! Errors and notes are plain strings in the Rust API. So a remedy stands in them as the call that a Rust user would
//! make, and [`Message::read`] takes such a string apart again for the other front ends.

use std::fmt;

macro_rules! settings {
    ($($owner:literal: $($setting:ident $name:literal $call:literal),+;)+) => {
        /// Something that the user chooses.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Setting {
            $($($setting,)+)+
        }

        /// Each setting with its name, and the Rust call that makes it, which has `{}` for any value.
        const SETTINGS: &[(Setting, &str, &str)] =
            &[$($((Setting::$setting, $name, concat!("`", $call, "` on `", $owner, "`")),)+)+];
    };
}

settings! {
    "ReadOptions":
        Format "format" "format({})",
        Like "like" "like({})",
        With "with" "with({})",
        Start "start" "start({})",
        Model "model" "model({})",
        Weights "weights" "weights({})",
        Normalize "normalize" "normalize({})",
        AsWritten "as_written" "as_written({})",
        CleanTrees "clean_trees" "clean_trees({})",
        MaxInput "max_input" "max_input({})";
    "Options":
        Effort "effort" "effort({})";
    "TraceOptions":
        Steps "steps" "new(method, steps{})";
    "SampleOptions":
        MaxLength "max_length" "max_length({})";
    "Comparison":
        Samples "samples" "string_kl({})";
    "Scorer":
        Unknown "unknown" "unknown({})",
        Prune "prune" "prune()";
    "Grammar":
        MeanLength "mean_length" "normalize(Normalization::MeanLength({}))",
        Local "local" "normalize(Normalization::Local)",
        Binary "binary" "binarize()",
        Proper "proper" "proper_cnf()";
    "TrainOptions":
        Iterations "iterations" "iterations({})",
        Pseudocount "pseudocount" "pseudocount({})",
        StringsOnly "strings_only" "strings_only({})",
        Noise "noise" "noise({})",
        MinLoop "min_loop" "min_loop({})",
        LongestExample "max_length" "max_length({})";
}

/// A command that messages point to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    Check,
    Solve,
    Cnf,
    Normalize,
    Lengths,
    Sample,
    Stats,
    Ambiguity,
}

/// Each command with its name, and its call in Rust.
const TASKS: &[(Task, &str, &str)] = &[
    (Task::Check, "check", "`check()` on `Grammar`"),
    (Task::Solve, "solve", "`solve()` on `Grammar`"),
    (Task::Cnf, "cnf", "`cnf()` on `Grammar`"),
    (Task::Normalize, "normalize", "`normalize()` on `Grammar`"),
    (Task::Lengths, "lengths", "`lengths()` on `Grammar`"),
    (Task::Sample, "sample", "`sampler()` on `Grammar`"),
    (Task::Stats, "stats", "`stats()` on `Grammar`"),
    (Task::Ambiguity, "ambiguity", "`ambiguity()` on `Grammar`"),
];

/// The value that a remedy gives to its setting.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Choice {
    /// The message only names the setting.
    Open,
    On,
    Number(String),
    Text(String),
}

/// A command to run, a setting to change, or both.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Remedy {
    pub task: Option<Task>,
    pub setting: Option<(Setting, Choice)>,
}

/// How a front end writes a remedy.
pub(crate) type RemedySpelling = fn(&Remedy) -> String;

/// The advice where the work budget has run out.
pub(crate) fn more_effort() -> Remedy {
    Setting::Effort.number(10)
}

impl Setting {
    /// The name from which the front ends make theirs.
    pub fn name(self) -> &'static str {
        SETTINGS[self as usize].1
    }

    /// The command that alone has this setting.
    fn task(self) -> Option<Task> {
        match self {
            Setting::MeanLength | Setting::Local => Some(Task::Normalize),
            Setting::Binary | Setting::Proper => Some(Task::Cnf),
            _ => None,
        }
    }

    fn with(self, choice: Choice) -> Remedy {
        Remedy { task: self.task(), setting: Some((self, choice)) }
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
        TASKS[self as usize].1
    }

    pub fn plain(self) -> Remedy {
        Remedy { task: Some(self), setting: None }
    }

    pub fn with(self, setting: Remedy) -> Remedy {
        Remedy { task: Some(self), ..setting }
    }
}

/// Rust names a kind of weights by a variant of `Scale`.
const SCALE: &str = "Scale::";

impl Choice {
    fn in_rust(&self, setting: Setting) -> String {
        match self {
            Choice::Open => String::new(),
            Choice::On => "true".into(),
            Choice::Number(number) => number.clone(),
            Choice::Text(scale) if setting == Setting::Weights => {
                format!("{SCALE}{}{}", scale[..1].to_uppercase(), &scale[1..])
            }
            Choice::Text(text) => serde_json::Value::from(text.as_str()).to_string(),
        }
    }

    /// The argument that a text starts with, and what follows it.
    fn read(text: &str) -> Option<(Choice, &str)> {
        if text.starts_with('"') {
            let mut strings = serde_json::Deserializer::from_str(text).into_iter();
            return Some((Choice::Text(strings.next()?.ok()?), &text[strings.byte_offset()..]));
        }
        let (argument, rest) = text.split_at(text.find(')')?);
        let choice = match (argument, argument.strip_prefix(SCALE)) {
            ("", _) => Choice::Open,
            ("true", _) => Choice::On,
            (_, Some(scale)) => Choice::Text(scale.to_lowercase()),
            (number, None) if !number.contains('(') => Choice::Number(number.into()),
            _ => return None,
        };
        Some((choice, rest))
    }
}

impl Remedy {
    /// The remedy whose Rust call a text starts with, and what follows it.
    fn read(text: &str) -> Option<(Remedy, &str)> {
        let as_task = || TASKS.iter().find_map(|&(task, _, call)| Some((task.plain(), text.strip_prefix(call)?)));
        let as_setting = |&(setting, _, call): &(Setting, &str, &str)| {
            let Some((before, after)) = call.split_once("{}") else {
                return Some((setting.on(), text.strip_prefix(call)?));
            };
            let (choice, rest) = Choice::read(text.strip_prefix(before)?)?;
            Some((setting.with(choice), rest.strip_prefix(after)?))
        };
        SETTINGS.iter().find_map(as_setting).or_else(as_task)
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match &self.setting {
            Some((setting, choice)) => {
                formatter.write_str(&SETTINGS[*setting as usize].2.replacen("{}", &choice.in_rust(*setting), 1))
            }
            None => formatter.write_str(self.task.map_or("", |task| TASKS[task as usize].2)),
        }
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

/// A note or the cause of an error: text, with the remedies in it as data.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Message {
    /// Each remedy with the text before it.
    remedies: Vec<(String, Remedy)>,
    ending: String,
}

impl Message {
    pub fn read(mut text: &str) -> Message {
        let mut remedies = Vec::new();
        let next = |text| str::match_indices(text, '`').find_map(|(at, _)| Some((at, Remedy::read(&text[at..])?)));
        while let Some((at, (remedy, rest))) = next(text) {
            remedies.push((text[..at].to_owned(), remedy));
            text = rest;
        }
        Message { remedies, ending: text.into() }
    }

    pub fn remedies(&self) -> impl Iterator<Item = &Remedy> {
        self.remedies.iter().map(|(_, remedy)| remedy)
    }

    /// Its parts between semicolons. One within a remedy cuts nothing.
    pub fn clauses(self) -> Vec<Message> {
        let (mut clauses, mut remedies) = (Vec::new(), Vec::new());
        let texts = self.remedies.into_iter().map(|(before, remedy)| (before, Some(remedy)));
        for (text, remedy) in texts.chain([(self.ending, None)]) {
            let mut parts: Vec<_> = text.split("; ").map(String::from).collect();
            let before_remedy = parts.pop_if(|_| remedy.is_some());
            clauses.extend(parts.into_iter().map(|ending| Message { remedies: std::mem::take(&mut remedies), ending }));
            remedies.extend(before_remedy.zip(remedy));
        }
        clauses
    }

    pub fn spelled(&self, spelling: RemedySpelling) -> String {
        let front = self.remedies.iter().map(|(before, remedy)| before.clone() + &spelling(remedy));
        front.collect::<String>() + &self.ending
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_remedy_is_read_back_from_a_message() {
        let mut all: Vec<_> = TASKS.iter().map(|task| task.0.plain()).collect();
        for &(setting, _, call) in SETTINGS {
            all.push(setting.on());
            if call.contains("{}") {
                let text = if setting == Setting::Weights { "log2" } else { "a \")` on `ReadOptions`\n é" };
                all.extend([setting.with(Choice::Open), setting.number(0.5), setting.text(text)]);
            }
        }
        for remedy in all {
            let remedies = vec![("`a`: try ".into(), remedy.clone()), (" or ".into(), remedy.clone())];
            assert_eq!(
                Message::read(&format!("`a`: try {remedy} or {remedy}.")),
                Message { remedies, ending: ".".into() }
            );
        }
    }

    #[test]
    fn a_token_that_looks_like_a_call_stays_text() {
        let text = "has the unknown token `format()`, or `check()`";
        assert_eq!(Message::read(text).spelled(|_| "a remedy".into()), text);
    }
}
