//! Gives new names to the symbols that a format cannot spell.

use foldhash::HashSet;

use crate::error::{Result, counted, listed, shown};
use crate::formats::text::is_blank;
use crate::formats::writing::FormatOutput;
use crate::grammar::{Grammar, Rule, Symbol};

const RENAMINGS_SHOWN: usize = 4;
const CHARACTER_NAMES: [(char, &str); 28] = [
    (',', "COMMA"),
    ('.', "PERIOD"),
    (':', "COLON"),
    (';', "SEMICOLON"),
    ('$', "DOLLAR"),
    ('#', "HASH"),
    ('\'', "QUOTE"),
    ('"', "DQUOTE"),
    ('`', "BACKQUOTE"),
    ('(', "LRB"),
    (')', "RRB"),
    ('[', "LSB"),
    (']', "RSB"),
    ('{', "LCB"),
    ('}', "RCB"),
    ('|', "BAR"),
    ('@', "AT"),
    ('=', "EQUALS"),
    ('+', "PLUS"),
    ('*', "STAR"),
    ('-', "DASH"),
    ('>', "GT"),
    ('<', "LT"),
    ('\\', "BACKSLASH"),
    ('!', "BANG"),
    ('?', "QUESTION"),
    ('%', "PERCENT"),
    ('&', "AND"),
];

/// What a format allows in a name.
pub(super) struct NamingRules {
    pub is_nonterminal: fn(&str) -> bool,
    pub is_word: fn(&str) -> bool,
    /// Whether a word and a nonterminal cannot have the same name.
    pub shares_names: bool,
    /// The name that only the start symbol may have.
    pub start: Option<&'static str>,
}

/// Whether a name can stand between blanks.
pub(super) fn is_field(name: &str) -> bool {
    !name.is_empty() && !name.contains(|letter: char| is_blank(letter) || letter.is_whitespace() || letter.is_control())
}

/// The name of each symbol in the output.
pub(super) struct Renamed {
    nonterminals: Vec<String>,
    words: Vec<String>,
    start: usize,
}

impl Renamed {
    /// Words keep their names where they can, because they are the language.
    pub fn new(grammar: &Grammar, spelling: &NamingRules, output: &mut FormatOutput) -> Result<Renamed> {
        if let Some(word) = grammar.terminals().find(|word| !is_field(word) && !(spelling.is_word)(word)) {
            let reason = "it is empty or has blanks, so any other spelling would change the strings";
            return Err(output.cannot_hold(&format!("the word `{}`", shown(word)), reason));
        }
        let mut taken: HashSet<String> =
            grammar.nonterminals().chain(grammar.terminals()).chain(spelling.start).map(String::from).collect();
        let mut fresh = |name: &str, prefix: &str, is_allowed: fn(&str) -> bool| {
            let stem = respelled(name, prefix, is_allowed);
            let numbered = (2..).map(|number| format!("{stem}_{number}"));
            [stem.clone()].into_iter().chain(numbered).find(|name| taken.insert(name.clone())).unwrap_or_default()
        };
        let word =
            |name: &str| match (spelling.is_word)(name) && !(spelling.shares_names && spelling.start == Some(name)) {
                true => name.into(),
                false => fresh(name, "_", spelling.is_word),
            };
        let words: Vec<String> = grammar.terminals().map(word).collect();
        let is_word: HashSet<&str> = words.iter().map(String::as_str).filter(|_| spelling.shares_names).collect();
        let nonterminal = |(index, name): (usize, &str)| {
            let is_taken = is_word.contains(name) || (spelling.start == Some(name) && index != grammar.start);
            if (spelling.is_nonterminal)(name) && !is_taken {
                name.into()
            } else {
                fresh(name, "N_", spelling.is_nonterminal)
            }
        };
        let nonterminals: Vec<String> = grammar.nonterminals().enumerate().map(nonterminal).collect();
        note_changes(output, "nonterminal", grammar.nonterminals().zip(&nonterminals));
        note_changes(output, "word", grammar.terminals().zip(&words));
        Ok(Renamed { nonterminals, words, start: grammar.start })
    }

    pub fn start(&self) -> &str {
        &self.nonterminals[self.start]
    }

    pub fn lhs(&self, rule: Rule) -> &str {
        &self.nonterminals[rule.head]
    }

    pub fn rhs<'a>(&'a self, rule: Rule<'a>) -> impl Iterator<Item = Symbol<'a>> {
        rule.items().iter().map(|item| match item.nonterminal() {
            Some(index) => Symbol::Nonterminal(&self.nonterminals[index]),
            None => Symbol::Terminal(&self.words[item.index()]),
        })
    }
}

fn note_changes<'a>(output: &mut FormatOutput, kind: &str, names: impl Iterator<Item = (&'a str, &'a String)>) {
    let changes: Vec<_> =
        names.filter(|(old, new)| old != new).map(|(old, new)| format!("`{old}` as `{new}`")).collect();
    if !changes.is_empty() {
        let (count, examples) = (counted(changes.len(), kind), listed(changes.iter(), RENAMINGS_SHOWN));
        output.note(format!("needs another name for {count}: wrote {examples}"));
    }
}

/// The least change that makes a name allowed: a prefix, then some characters spelled out, then all of them.
fn respelled(name: &str, prefix: &str, is_allowed: fn(&str) -> bool) -> String {
    let spelled_out = |keeps: &dyn Fn(char) -> bool| {
        let spell = |letter: char| match CHARACTER_NAMES.iter().find(|named| named.0 == letter) {
            _ if letter.is_ascii_alphanumeric() || letter == '_' || keeps(letter) => letter.to_string(),
            _ if letter == ' ' => "_".into(),
            Some((_, word)) => format!("_{word}_"),
            None => format!("_U{:04X}_", letter as u32),
        };
        let text: String = name.chars().map(spell).collect();
        text.replace("__", "_").trim_matches('_').to_owned()
    };
    let is_allowed_inside = |letter: char| is_allowed(&format!("{prefix}{letter}x"));
    let is_readable = name.contains(char::is_alphanumeric);
    let stems = [spelled_out(&|letter| is_readable && is_allowed_inside(letter)), spelled_out(&|_| false)];
    let spellings = stems.iter().flat_map(|stem| [stem.clone(), format!("{prefix}{stem}")]);
    spellings.into_iter().find(|new| new != name && is_allowed(new)).unwrap_or_else(|| format!("{prefix}{}", stems[1]))
}
