//! From brackets to trees.

use super::corpus_search;
use super::tree::{TreeEvent, TreeInText};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{is_blank, looks_numeric, trim};
use crate::memory;

/// Room for a short sentence, which saves most steps of growth.
const FIRST_EVENTS: usize = 32;
const EVENTS_BETWEEN_CHECKS: usize = 1 << 20;
/// Some taggers leave a bracket unescaped, as its own tag. No well-formed tree holds these.
const RAW_BRACKETS: [(&str, &str); 2] = [("(( ()", "("), ("() ))", ")")];
const NO_PARSE: [&str; 2] = ["NONE", "failure"];
/// How each kind of comment between trees begins and ends.
const COMMENTS: [(&str, &str); 7] =
    [("*x*", "\n"), ("#", "\n"), (";", "\n"), ("%", "\n"), ("//", "\n"), ("/*", "*/"), ("/~*", "*~/")];

/// How a file's trees differ from the Penn Treebank's.
#[derive(Clone, Copy, Default)]
pub(crate) struct TreeStyle {
    /// A bracket after a backslash is a letter.
    pub has_escapes: bool,
    /// Each word has brackets of its own, as in `(N (owls))`.
    pub has_bracketed_words: bool,
    pub is_corpus_search: bool,
    /// A parser has printed a number on a line below each tree, and `NONE` where it failed.
    pub has_scores: bool,
}

/// The text from the first thing that is neither blank nor a comment.
pub(crate) fn skip_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(is_blank);
        let Some((_, end)) = COMMENTS.iter().find(|(start, _)| text.starts_with(start)) else { return text };
        text = match text.split_once(end) {
            Some((_, rest)) => rest,
            None if *end == "\n" => &text[text.len()..],
            None => return text,
        };
    }
}

/// The trees of a text, up to its first fault.
pub(crate) struct Trees<'a> {
    rest: &'a str,
    line: u32,
    /// The brackets that are still open.
    open: Vec<&'a str>,
    style: TreeStyle,
}

impl<'a> Trees<'a> {
    /// For trees in the Penn Treebank's style, which is also ours.
    pub fn new(text: &'a str, first_line: u32) -> Trees<'a> {
        Trees::in_style(TreeStyle::default(), text, first_line)
    }

    pub fn in_style(style: TreeStyle, text: &'a str, first_line: u32) -> Trees<'a> {
        Trees { rest: text, line: first_line, open: Vec::new(), style }
    }

    /// Whether a number stands alone on the line after the first tree.
    pub(super) fn has_score_after_first(mut self) -> bool {
        self.next().is_some_and(|tree| tree.is_ok()) && self.rest.lines().next().map(trim).is_some_and(looks_numeric)
    }

    fn skip_to(&mut self, rest: &'a str) {
        self.line += self.rest.bytes().take(self.rest.len() - rest.len()).filter(|&byte| byte == b'\n').count() as u32;
        self.rest = rest;
    }

    #[inline]
    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        // Mostly one space or none follows.
        self.rest = self.rest.strip_prefix(' ').unwrap_or(self.rest);
        if self.rest.starts_with(is_blank) {
            self.skip_to(self.rest.trim_start_matches(is_blank));
        }
        taken
    }

    /// The label or word that comes next. It is empty before a bracket.
    fn atom(&mut self) -> &'a str {
        let ends_atom = |letter| is_blank(letter) || letter == '(' || letter == ')';
        if !self.style.has_escapes {
            // These bytes need no decoding, since each blank and bracket comes before them or is no ASCII.
            let plain = self.rest.bytes().take_while(|&byte| byte.is_ascii() && byte > b')').count();
            return self.take(self.rest[plain..].find(ends_atom).map_or(self.rest.len(), |at| plain + at));
        }
        let is_escaped = |&(at, mark): &(usize, &str)| matches!(mark, "(" | ")") && self.rest[..at].ends_with('\\');
        let end = self.rest.match_indices(ends_atom).find(|place| !is_escaped(place));
        match self.take(end.map_or(self.rest.len(), |(at, _)| at)) {
            bracket @ ("\\(" | "\\)") => &bracket[1..],
            atom => atom,
        }
    }

    /// The word of `(barn owls)`, if the style has such words and the bracket that comes next holds no other.
    fn bracketed_word(&mut self) -> Option<&'a str> {
        let inside = &self.rest[1..];
        let end = self.style.has_bracketed_words.then(|| inside.find(['(', ')', '\n']))??;
        let word = Some(trim(&inside[..end])).filter(|word| !word.is_empty() && inside[end..].starts_with(')'))?;
        self.take(end + 2);
        Some(word)
    }

    fn tree(&mut self) -> Outcome<'a, TreeInText<'a>> {
        if self.rest.starts_with(')') {
            let problem = Problem::new(&self.rest[..1], "this bracket closes nothing");
            return Err(problem.with_hint("a bracket as a word is spelled -RRB-"));
        } else if !self.rest.starts_with('(') {
            return Err(Problem::new(self.atom(), "this word stands outside every tree"));
        }
        let (line, bracket, mut events) = (self.line, self.take(1), Vec::with_capacity(FIRST_EVENTS));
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
        } else if let Some(word) = self.bracketed_word() {
            events.push(TreeEvent::Leaf(word));
        } else {
            let (bracket, label) = (self.take(1), self.atom());
            if !label.is_empty() {
                self.open.push(bracket);
                events.push(TreeEvent::Open { label, line });
            } else if self.rest.starts_with(')') && events.is_empty() {
                // Parsers print `(())` where they fail.
                self.take(1);
            } else if self.rest.starts_with(')') {
                return Err(Problem::new(bracket, "this bracket is empty, and is inside a tree")
                    .with_hint("delete it, or give it a label and a word"));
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
        loop {
            self.skip_to(skip_comments(self.rest));
            if self.style.has_scores && !self.rest.starts_with('(') {
                let line = self.rest.lines().next().map_or("", trim);
                if looks_numeric(line) {
                    self.take(line.len());
                    continue;
                } else if NO_PARSE.contains(&line) {
                    return Some(Ok(TreeInText {
                        line: self.line,
                        events: Vec::new(),
                        bracket: self.take(line.len()),
                    }));
                }
            }
            let mut tree = match (!self.rest.is_empty()).then(|| self.tree())? {
                Ok(tree) if self.style.is_corpus_search => tree,
                outcome => return Some(outcome.inspect_err(|_| self.rest = "")),
            };
            corpus_search::make_plain(&mut tree);
            if !tree.events.is_empty() {
                return Some(Ok(tree));
            }
        }
    }
}
