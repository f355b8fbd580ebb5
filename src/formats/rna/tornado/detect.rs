//! Tells a TORNADO file from other lists of rules, by its syntax alone.
//!
//! The short form takes any letters for bases and `#` for a comment, so many a home-made list parses in it. Such
//! rules count only as far as they show something of RNA.

use super::declarations::keyword;
use super::includes::without_comment;
use super::parameters::is_parameter_file;
use super::rules::{self, WrittenRule, WrittenSymbol, marks_context};
use super::scanner::Scanner;
use crate::formats::text::{fields, looks_numeric, trim};
use crate::formats::{FirstLines, Fit};

/// In one alternative of a grammar without pairs. Each base multiplies the rules by 4, and such a guess must be cheap.
const MOST_PLAIN_LETTERS: usize = 2;

pub(super) fn fit(sample: &FirstLines) -> Fit {
    let has_tables = sample.lines.iter().any(|line| line.starts_with("# Transition")) && is_parameter_file(sample.text);
    if has_tables || sample.lines.iter().any(|line| is_declaration(without_comment(line))) {
        return Fit::Signature;
    }
    let shape = sample.shape(|line| line.starts_with('|') || rule_on(line).is_some());
    if shape == Fit::No {
        return Fit::No;
    }
    let mut signs = Signs::default();
    for line in &sample.lines {
        if let Some(rule) = rule_on(line) {
            signs.add(line, &rule);
        }
    }
    match signs {
        Signs { has_own_syntax: true, .. } => Fit::Signature,
        Signs { has_weights: true, .. } => Fit::No,
        Signs { has_pairs: true, has_long_arrow: true, has_words: false, .. } => Fit::Signature,
        Signs { has_pairs: true, .. } => shape,
        // With `->` and no pair, a file is far more likely ours with its quotes forgotten.
        Signs { has_long_arrow: true, has_words: false, most_letters: ..=MOST_PLAIN_LETTERS, .. } => shape,
        _ => Fit::No,
    }
}

/// A keyword alone is not enough, since `def : ...` could be a rule in another notation.
fn is_declaration(line: &str) -> bool {
    match keyword(line) {
        None => line.starts_with("\\include"),
        Some("def") => line.split(':').nth(1).is_some_and(|name| trim(name).starts_with("p-")),
        Some("tie" | "tied") => false,
        Some(_) => line.matches(':').count() > 1,
    }
}

fn rule_on(line: &str) -> Option<WrittenRule<'_>> {
    let lines = [(0, without_comment(line).trim_end_matches('|'))];
    rules::parse(&mut Scanner::new(&lines)).ok()
}

/// What the rules of a file without declarations show.
#[derive(Default)]
struct Signs {
    /// A coordinate, a run or a context.
    has_own_syntax: bool,
    has_pairs: bool,
    has_long_arrow: bool,
    has_words: bool,
    has_weights: bool,
    most_letters: usize,
}

impl Signs {
    fn add(&mut self, line: &str, rule: &WrittenRule) {
        let (code, comment) = line.split_at(without_comment(line).len());
        self.has_long_arrow |= code.contains("-->");
        self.has_weights |= holds_a_weight(comment);
        for alternative in &rule.alternatives {
            let (symbols, has_word) = (&alternative.symbols, has_word(alternative.text));
            self.has_words |= has_word;
            self.has_own_syntax |= symbols.iter().any(is_own_syntax);
            self.has_pairs |= !has_word && has_pair(symbols);
            let letters = symbols.iter().filter(|symbol| matches!(symbol, WrittenSymbol::Letter { .. })).count();
            self.most_letters = self.most_letters.max(letters);
        }
    }
}

fn is_own_syntax(symbol: &WrittenSymbol) -> bool {
    match symbol {
        WrittenSymbol::Nonterminal { name, span } => span.is_some() || marks_context(name),
        WrittenSymbol::Emission { .. } | WrittenSymbol::Run { .. } => true,
        WrittenSymbol::Letter { .. } | WrittenSymbol::EmissionTable(_) | WrittenSymbol::LengthTable(_) => false,
    }
}

/// As in `a S a'`, and not in `l' N`.
fn has_pair(symbols: &[WrittenSymbol]) -> bool {
    let mut unprimed = Vec::new();
    symbols.iter().any(|symbol| match *symbol {
        WrittenSymbol::Letter { letter, is_primed: true } => unprimed.contains(&letter),
        WrittenSymbol::Letter { letter, is_primed: false } => {
            unprimed.push(letter);
            false
        }
        _ => false,
    })
}

/// Two different small letters side by side, as in `saw` and not in `aa'`.
fn has_word(text: &str) -> bool {
    text.as_bytes().windows(2).any(|two| two[0] != two[1] && two.iter().all(u8::is_ascii_lowercase))
}

/// As in `# 3`, `# 1/4 | b # 3/4` and `# p=0.25 at most`, and not in `# 2 rules`.
fn holds_a_weight(comment: &str) -> bool {
    let text = comment.trim_start_matches(|letter: char| letter.is_whitespace() || "#/".contains(letter));
    let first_part = trim(text.split(['|', '#']).next().unwrap_or(text));
    let is_fraction = |field: &str| {
        let number = field.trim_matches(|letter: char| !letter.is_ascii_digit() && letter != '%');
        looks_numeric(number) && number.contains(['.', '/', '%'])
    };
    looks_numeric(first_part) || fields(text).any(is_fraction)
}
