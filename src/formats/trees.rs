//! Bracketed trees, as treebanks and files of strings have them.

use super::reading::Outcome;
use super::source::Problem;
use super::text::is_blank;
use crate::memory;

/// The tag of traces and other elements that nobody pronounces.
pub(crate) const EMPTY_ELEMENT: &str = "-NONE-";
/// The labels with which treebanks wrap each sentence.
pub(crate) const WRAPPERS: [&str; 3] = ["ROOT", "TOP", "VROOT"];
const EVENTS_BETWEEN_CHECKS: usize = 1 << 20;

/// Some taggers leave a bracket unescaped, as its own tag. No well-formed tree holds these.
const RAW_BRACKETS: [(&str, &str); 2] = [("(( ()", "("), ("() ))", ")")];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TreeEvent<'a> {
    Open { label: &'a str, line: u32 },
    Leaf(&'a str),
    Close,
}

/// One outermost bracket. If it has no label, only what it holds is among the events.
pub(crate) struct TreeInText<'a> {
    pub events: Vec<TreeEvent<'a>>,
    pub bracket: &'a str,
    pub line: u32,
}

impl<'a> TreeInText<'a> {
    pub fn leaves(&self) -> impl Iterator<Item = &'a str> {
        self.events.iter().filter_map(|event| if let TreeEvent::Leaf(word) = event { Some(*word) } else { None })
    }

    pub fn labels(&self) -> impl Iterator<Item = &'a str> {
        self.events
            .iter()
            .filter_map(|event| if let TreeEvent::Open { label, .. } = event { Some(*label) } else { None })
    }

    /// Gives the tree this root, unless it has one.
    pub fn give_root(&mut self, label: &'a str) {
        if root_label(&self.events).is_none() {
            self.events.insert(0, TreeEvent::Open { label, line: self.line });
            self.events.push(TreeEvent::Close);
        }
    }

    /// Drops the empty elements, and the nodes that hold nothing else.
    pub fn drop_empty_elements(&mut self) {
        // Where each open node starts among the kept events, and whether it has lost a child.
        let (mut open, mut kept): (Vec<(usize, bool)>, _) = (Vec::new(), Vec::with_capacity(self.events.len()));
        for &event in &self.events {
            if matches!(event, TreeEvent::Open { .. }) {
                open.push((kept.len(), false));
            } else if event == TreeEvent::Close
                && let Some((first, has_lost_child)) = open.pop()
                && (matches!(kept[first], TreeEvent::Open { label: EMPTY_ELEMENT, .. })
                    || (has_lost_child && kept.len() == first + 1))
            {
                kept.truncate(first);
                open.last_mut().into_iter().for_each(|parent| parent.1 = true);
                continue;
            }
            kept.push(event);
        }
        self.events = kept;
    }
}

/// The label of the one node that holds all else. An outer bracket without a label may hold several.
pub(crate) fn root_label<'a>(events: &[TreeEvent<'a>]) -> Option<&'a str> {
    let [TreeEvent::Open { label, .. }, inner @ .., TreeEvent::Close] = events else { return None };
    let step = |depth: usize, event: &TreeEvent| match event {
        TreeEvent::Open { .. } => Some(depth + 1),
        TreeEvent::Leaf(_) => Some(depth),
        TreeEvent::Close => depth.checked_sub(1),
    };
    inner.iter().try_fold(0, step).map(|_| *label)
}

/// The label without its function tags and indices: `NP` for `NP-SBJ-1` and `NP=2`. `-LRB-` stays whole.
pub(crate) fn category(label: &str) -> &str {
    let is_tagged = |&(at, _): &(usize, &str)| at > 0 && !label.starts_with('-') && at + 1 < label.len();
    label.match_indices(['-', '=']).find(is_tagged).map_or(label, |(at, _)| &label[..at])
}

/// Appends a label or a word, without the blanks and brackets that treebank readers split at.
pub(crate) fn push_atom(text: &mut String, name: &str) {
    for letter in name.chars() {
        match letter {
            '(' => text.push_str("-LRB-"),
            ')' => text.push_str("-RRB-"),
            _ => text.push(if letter.is_whitespace() || letter.is_control() { '_' } else { letter }),
        }
    }
    text.extend(name.is_empty().then_some("''"));
}

pub(crate) fn is_comment(line: &str) -> bool {
    ["*x*", "#", ";;", "%"].iter().any(|mark| line.starts_with(mark))
}

/// The trees of a text, up to its first fault.
pub(crate) struct Trees<'a> {
    rest: &'a str,
    line: u32,
    /// The brackets that are still open.
    open: Vec<&'a str>,
}

impl<'a> Trees<'a> {
    pub fn new(text: &'a str, first_line: u32) -> Trees<'a> {
        Trees { rest: text, line: first_line, open: Vec::new() }
    }

    fn skip_blanks(&mut self) {
        let text = self.rest.trim_start_matches(is_blank);
        self.line += self.rest.bytes().take(self.rest.len() - text.len()).filter(|&byte| byte == b'\n').count() as u32;
        self.rest = text;
    }

    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        self.skip_blanks();
        taken
    }

    /// The label or word that comes next. It is empty before a bracket.
    fn atom(&mut self) -> &'a str {
        self.take(
            self.rest.find(|letter| is_blank(letter) || letter == '(' || letter == ')').unwrap_or(self.rest.len()),
        )
    }

    fn tree(&mut self) -> Outcome<'a, TreeInText<'a>> {
        if self.rest.starts_with(')') {
            let problem = Problem::new(&self.rest[..1], "this bracket closes nothing");
            return Err(problem.with_hint("a bracket as a word is spelled -RRB-"));
        } else if !self.rest.starts_with('(') {
            return Err(Problem::new(self.atom(), "this word stands outside every tree"));
        }
        let (line, bracket, mut events) = (self.line, self.take(1), Vec::new());
        let label = Some(self.atom()).filter(|label| !label.is_empty());
        events.extend(label.map(|label| TreeEvent::Open { label, line }));
        self.open.push(bracket);
        while !self.open.is_empty() {
            if self.rest.is_empty() {
                return Err(Problem::new(
                    bracket,
                    "this tree is never closed: the file is cut off, or a bracket is missing",
                ));
            } else if (events.len() + 1).is_multiple_of(EVENTS_BETWEEN_CHECKS) {
                // The list doubles as it grows, and its user makes another.
                memory::require(4.0 * size_of_val(&events[..]) as f64, || "a tree of this size".into())
                    .map_err(|error| Problem::new(bracket, error.to_string()))?;
            }
            self.step(&mut events)?;
        }
        events.truncate(events.len() - usize::from(label.is_none()));
        Ok(TreeInText { events, bracket, line })
    }

    fn step(&mut self, events: &mut Vec<TreeEvent<'a>>) -> Outcome<'a> {
        let line = self.line;
        if self.rest.starts_with(')') {
            self.take(1);
            self.open.pop();
            events.push(TreeEvent::Close);
        } else if !self.rest.starts_with('(') {
            events.push(TreeEvent::Leaf(self.atom()));
        } else if let Some(&(spelling, label)) = RAW_BRACKETS.iter().find(|raw| self.rest.starts_with(raw.0)) {
            self.take(spelling.len());
            events.extend([TreeEvent::Open { label, line }, TreeEvent::Leaf(label), TreeEvent::Close]);
        } else {
            let (bracket, label) = (self.take(1), self.atom());
            if !label.is_empty() {
                self.open.push(bracket);
                events.push(TreeEvent::Open { label, line });
            } else if self.rest.starts_with(')') && events.is_empty() {
                // Parsers print `(())` where they fail.
                self.take(1);
            } else {
                return Err(Problem::new(bracket, "this bracket has no label, and is inside a tree")
                    .with_hint("is a bracket missing in the tree before it?"));
            }
        }
        Ok(())
    }
}

impl<'a> Iterator for Trees<'a> {
    type Item = Outcome<'a, TreeInText<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.skip_blanks();
        while is_comment(self.rest) {
            self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
        }
        (!self.rest.is_empty()).then(|| self.tree().inspect_err(|_| self.rest = ""))
    }
}
