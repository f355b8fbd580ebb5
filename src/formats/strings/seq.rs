//! The SEQ format of RNAstructure and mfold: comments after `;`, a title, and bases that a `1` ends.

use super::record::{Record, Records};
use crate::formats::source::Problem;
use crate::formats::text::{split_first, trim};

const END: char = '1';

pub(super) fn is_seq(text: &str) -> bool {
    let mut content = text.lines().map(trim).filter(|line| !line.is_empty() && !line.starts_with(';'));
    trim(text).starts_with(';')
        && trim(text).ends_with(END)
        && content.next().is_some_and(|title| !title.starts_with('>'))
}

pub(super) fn records(text: &str) -> Records<'_> {
    let mut lines = text.lines().map(trim).filter(|line| !line.is_empty() && !line.starts_with(';'));
    Box::new(std::iter::from_fn(move || {
        let (title, mut sequence) = (lines.next()?, Vec::new());
        for line in lines.by_ref() {
            sequence.push(line.strip_suffix(END).unwrap_or(line));
            if line.ends_with(END) {
                return Some(Record::sequence(split_first(title).0.into(), &sequence, &[]));
            }
        }
        Some(Err(Problem::new(title, "this title has no sequence below it that ends in `1`")))
    }))
}
