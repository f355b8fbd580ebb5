//! Any text reads as one string a line. This tells whether it was meant so.
//!
//! A string that is merely outside the language keeps its row, so only a whole sample can speak against a file. Where nobody
//! has said that it holds strings, its lines must also look like sentences or sequences.

use super::bases::{IUPAC_CODES, PLAIN_BASES, is_made_of, is_mostly_bases};
use super::columns::has_table_extension;
use super::record::{Record, Records};
use super::running_text::{first_odd_line, is_wordlike};
use super::words::Words;
use crate::formats::reading::Outcome;
use crate::formats::sample::FirstLines;
use crate::formats::source::{Problem, Source};
use crate::formats::text::{AsciiSet, fields, is_arrow};
use crate::formats::trees::Trees;

const SAMPLED_RECORDS: usize = 100;
const LINES_BEFORE_TREE: usize = 20;
/// Fewer strings than these may all be odd by chance.
const FEWEST_JUDGED: usize = 3;
/// Where one token in so many is known, the lines may be strings with some unknown words.
const TOKENS_PER_KNOWN: usize = 5;
const FORMATS: &str = "give one string a line, bracketed trees, FASTA, Stockholm, CT, BPSEQ, or a table with a column `sequence` or `sentence`";
const NO_SEQUENCES: &str = "these lines are no sequences: too many of their letters are no bases";

/// Whether the first lines are strings of the grammar's words, whatever else they resemble.
pub(super) fn is_in_own_words(sample: &FirstLines, words: &Words) -> bool {
    const SAMPLED_TOKENS: usize = 1_000;
    let tokens = || sample.lines.iter().flat_map(|line| fields(line)).take(SAMPLED_TOKENS);
    let unknown = tokens().filter(|token| !words.contains(token)).count();
    // A grammar that was learnt from a treebank knows half of the tokens of any text.
    let tokens_per_unknown = if words.has_word_classes() { 5 } else { 2 };
    tokens_per_unknown * unknown <= tokens().count()
}

/// Refuses a text whose lines, read as these records, are something else.
pub(super) fn require_strings<'a>(source: &'a Source, records: Records<'a>, words: &Words) -> Outcome<'a> {
    require_no_trees(source, words)?;
    let sample: Vec<_> = records.take(SAMPLED_RECORDS).flatten().filter(|record| !record.tokens.is_empty()).collect();
    if let Some(message) = sign_of_other_kind(source, &sample, words) {
        return Err(Problem::new(source.first_line(), message).with_hint(FORMATS));
    }
    match words.is_kind_unknown() {
        false => Ok(()),
        true if words.are_bases() => require_sequences(source, &sample),
        true => require_sentences(source),
    }
}

/// What speaks against lines that were given as strings.
fn sign_of_other_kind(source: &Source, sample: &[Record], words: &Words) -> Option<&'static str> {
    let is_known =
        |token: &&str| if words.are_bases() { is_made_of(token, IUPAC_CODES) } else { words.contains(token) };
    let has_known_string = !words.takes_unknown() && sample.iter().any(|record| record.tokens.iter().all(is_known));
    let tokens = || sample.iter().flat_map(|record| &record.tokens);
    let is_foreign = TOKENS_PER_KNOWN * tokens().filter(|token| is_known(token)).count() < tokens().count();
    Some(match () {
        _ if sample.len() < FEWEST_JUDGED || has_known_string => return None,
        _ if words.are_bases() => return holds_for_most(sample, is_no_base).then_some(NO_SEQUENCES),
        _ if is_table(source) => "this is a table, and its header names no column `sequence`, `sentence` or `tree`",
        _ if sample.iter().all(is_structure) => "these lines are structures, without their sequences",
        _ if words.takes_unknown() => return None,
        _ if is_list_of_rules(sample, words) => "these lines are rules, and no strings",
        _ if holds_for_most(sample, |token| !is_wordlike(token)) && is_foreign => {
            "these lines are no strings of the grammar: most of their tokens are unknown, and look like no words"
        }
        _ => return None,
    })
}

/// Few letters may be other than bases, and few records may have what no sequence has, such as digits.
fn require_sequences<'a>(source: &'a Source, sample: &[Record]) -> Outcome<'a> {
    const ALL_PER_ODD_ONE: usize = 5;
    let tokens = || sample.iter().flat_map(|record| &record.tokens);
    let has_marks = |record: &&Record| record.tokens.iter().any(|token| !token.starts_with(char::is_alphabetic));
    let has_many_odd_ones = ALL_PER_ODD_ONE * tokens().filter(|token| is_no_base(token)).count() > tokens().count()
        || ALL_PER_ODD_ONE * sample.iter().filter(has_marks).count() > sample.len();
    if has_many_odd_ones { Err(Problem::new(source.first_line(), NO_SEQUENCES).with_hint(FORMATS)) } else { Ok(()) }
}

fn require_sentences(source: &Source) -> Outcome<'_> {
    let Some(line) = first_odd_line(&FirstLines::new(&source.text)) else { return Ok(()) };
    Err(Problem::new(line, "this is in no format that scfg knows, and lines such as this one are no sentences")
        .with_hint("only a command with a grammar would take each line for a string"))
}

/// Tables of reactivities and the like have a row for each base, which they too may call `sequence`.
pub(super) fn require_whole_sequences<'a>(records: Records<'a>, words: &Words, source: &'a Source) -> Outcome<'a> {
    const FEWEST_ROWS: usize = 10;
    if !words.is_kind_unknown() && !words.are_bases() {
        return Ok(());
    }
    let sample: Vec<_> = records.take(SAMPLED_RECORDS).flatten().collect();
    let is_one_base = |record: &Record| matches!(record.tokens[..], [base] if base.len() == 1 && is_mostly_bases(base));
    if sample.len() < FEWEST_ROWS || !sample.iter().all(is_one_base) {
        return Ok(());
    }
    Err(Problem::new(source.first_line(), "this table has one base a row, and no sequences")
        .with_hint("join the bases, and give the sequence as FASTA"))
}

/// Parsers print numbers, sentences or scores between their trees. Such a file is neither trees nor strings.
fn require_no_trees<'a>(source: &'a Source, words: &Words) -> Outcome<'a> {
    const LEAST_NODES: usize = 3;
    let sample = FirstLines::new(&source.text);
    let is_label = |label: &str| words.is_label(label) || label.starts_with(char::is_uppercase);
    let Some(line) = sample.content().take(LINES_BEFORE_TREE).find(|line| line.strip_prefix('(').is_some_and(is_label))
    else {
        return Ok(());
    };
    let Some(Ok(tree)) = Trees::new(&source.text[source.offset(line).unwrap_or(0)..], 1).next() else { return Ok(()) };
    let labels = tree.labels().filter(|label| is_label(label)).count();
    if labels < LEAST_NODES || 2 * labels <= tree.labels().count() || is_in_own_words(&sample, words) {
        return Ok(());
    }
    Err(Problem::new(line, "a tree begins here, and the file begins with something else")
        .with_hint("delete the lines between the trees, or make them comments with `#`"))
}

fn is_structure(record: &Record) -> bool {
    const BRACKETS: AsciiSet = AsciiSet::of("()[]{}<>");
    matches!(record.tokens[..], [marks] if marks.len() > 1 && is_made_of(marks, &BRACKETS))
}

impl Record<'_> {
    /// Whether most of its letters are no bases. Without a grammar, nothing else shows a misread line.
    pub fn is_unlike_bases(&self) -> bool {
        holds_for_most(std::slice::from_ref(self), is_no_base)
    }
}

fn is_no_base(token: &str) -> bool {
    !is_made_of(token, PLAIN_BASES)
}

fn holds_for_most(sample: &[Record], test: impl Fn(&str) -> bool) -> bool {
    let tokens = || sample.iter().flat_map(|record| &record.tokens);
    2 * tokens().filter(|token| test(token)).count() > tokens().count()
}

fn is_list_of_rules(sample: &[Record], words: &Words) -> bool {
    let is_rule =
        |record: &&Record| record.tokens.iter().take(3).any(|token| is_arrow(token) && !words.contains(token));
    2 * sample.iter().filter(is_rule).count() > sample.len()
}

/// Whether each line has the same number of cells, of which some hold several words.
fn is_table(source: &Source) -> bool {
    let lines = FirstLines::new(&source.text).lines;
    let has_columns = |separator: u8| {
        let mut reader = csv::ReaderBuilder::new();
        let rows = reader.delimiter(separator).quoting(separator != b'\t').has_headers(false).flexible(true);
        let rows: Vec<_> =
            rows.from_reader(source.text.as_bytes()).into_records().take(lines.len()).flatten().collect();
        rows.iter().all(|row| row.len() > 1 && row.len() == rows[0].len())
            && (has_table_extension(source) || rows.iter().flatten().any(|cell| fields(cell).nth(1).is_some()))
    };
    has_columns(b'\t') || (has_table_extension(source) && has_columns(b','))
}
