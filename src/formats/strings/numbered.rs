//! One sequence as GenBank prints it, and as people paste it: each line has its position, and then blocks of bases.

use super::bases::{is_mostly_bases, width};
use super::record::{Record, Records};
use crate::formats::source::Problem;
use crate::formats::text::{fields, split_first, trim};

const BASES_PER_BLOCK: usize = 10;

fn rows(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.lines()
        .map(trim)
        .filter(|line| !matches!(*line, "" | "ORIGIN" | "//") && !line.starts_with('#'))
        .map(split_first)
}

pub(super) fn is_shown_by(text: &str) -> bool {
    rows(text).next().is_some_and(|(position, blocks)| {
        let (first, others) = split_first(blocks);
        position.parse::<usize>().is_ok()
            && first.len() == BASES_PER_BLOCK
            && !others.is_empty()
            && fields(blocks).all(is_mostly_bases)
    })
}

pub(super) fn records(text: &str) -> Records<'_> {
    let (mut sequence, mut due) = (Vec::new(), None);
    for (position, blocks) in rows(text) {
        let Some(number) = position.parse::<usize>().ok().filter(|&number| due.is_none_or(|due| due == number)) else {
            let message = format!("expected the position {}, which follows the bases above", due.unwrap_or(1));
            return Box::new(std::iter::once(Err(Problem::new(position, message))));
        };
        due = Some(number.saturating_add(width(&[blocks])));
        sequence.push(blocks);
    }
    Box::new(std::iter::once(Record::sequence("1".into(), &sequence, &[])))
}
