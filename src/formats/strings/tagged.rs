//! Sentences whose words carry their tags: `owls/NNS hoot/VBP`.

use super::record::{Omission, Record, Records};
use super::words::Words;
use crate::formats::sample::FirstLines;
use crate::formats::text::fields;
use crate::formats::trees::EMPTY_ELEMENT;

/// A few dates or fractions have a slash too.
const FEWEST_TOKENS: usize = 5;
const SAMPLED_TOKENS: usize = 1_000;

fn word_and_tag(token: &str, mark: char) -> Option<(&str, &str)> {
    let is_tag = |tag: &str| {
        !tag.is_empty() && !tag.starts_with(char::is_numeric) && (mark == '/' || !tag.contains(char::is_lowercase))
    };
    token.rsplit_once(mark).filter(|(word, tag)| !word.is_empty() && is_tag(tag))
}

/// The mark that joins every token to its tag, unless the grammar has such tokens.
pub(super) fn mark(sample: &FirstLines, words: &Words) -> Option<char> {
    let tokens = || sample.lines.iter().flat_map(|line| fields(line)).take(SAMPLED_TOKENS);
    let is_tagged = |&mark: &char| tokens().all(|token| word_and_tag(token, mark).is_some() && !words.contains(token));
    ['/', '_'].into_iter().find(is_tagged).filter(|_| tokens().count() >= FEWEST_TOKENS)
}

pub(super) fn records(text: &str, mark: char) -> Records<'_> {
    Box::new(text.lines().zip(1..).map(move |(line, number)| {
        let tagged = fields(line).map(|token| word_and_tag(token, mark).unwrap_or((token, "")));
        let words = tagged.filter(|(_, tag)| *tag != EMPTY_ELEMENT).map(|(word, _)| word).collect();
        Ok(Record::numbered(number, words).omitting([Omission::new(line, "the words' tags")]))
    }))
}
