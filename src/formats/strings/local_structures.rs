//! What RNALfold prints: structures of parts, each with its energy and its first position, and then the sequence.

use super::record::{Omission, Record, Records};
use super::structure;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{split_first, trim};

/// The marks and the first position of a line such as `.((...)). ( -1.20)   12`.
fn local_structure(line: &str) -> Option<(&str, usize)> {
    let marks = structure::marks(line)?;
    let (_, after_energy) = trim(&line[marks.len()..]).strip_prefix('(')?.split_once(')')?;
    Some((marks, split_first(trim(after_energy)).0.parse().ok().filter(|&first| first > 0)?))
}

pub(super) fn come_first(text: &str) -> bool {
    text.lines().map(trim).find(|line| !line.is_empty() && !line.starts_with('>')).and_then(local_structure).is_some()
}

/// Each structure is a record of the bases that it covers, named as in `name/12-20`.
pub(super) fn records(text: &str) -> Records<'_> {
    let mut lines = text.lines().map(trim).filter(|line| !line.is_empty()).peekable();
    let mut number = 0;
    let entries = std::iter::from_fn(move || {
        let first = *lines.peek()?;
        number += 1;
        let header = lines.next_if(|line| line.starts_with('>'));
        let name = header.map_or(number.to_string(), |header| split_first(trim(&header[1..])).0.into());
        let locals: Vec<_> = std::iter::from_fn(|| lines.next_if(|line| local_structure(line).is_some())).collect();
        let Some(sequence) = lines.next().filter(|line| line.bytes().all(|base| base.is_ascii_alphabetic())) else {
            return Some(vec![Err(Problem::new(first, "these local structures have no sequence after them"))]);
        };
        let _total_energy = lines.next_if(|line| line.starts_with('('));
        let mut records: Vec<_> = locals.into_iter().map(|line| part(&name, line, sequence)).collect();
        match records.first_mut() {
            Some(Ok(record)) => {
                record.omissions.push(Omission::new(sequence, "the bases outside the local structures"))
            }
            Some(Err(_)) => {}
            None => records.push(Record::sequence(name.into(), &[sequence], &[])),
        }
        Some(records)
    });
    Box::new(entries.flatten())
}

fn part<'a>(name: &str, line: &'a str, sequence: &'a str) -> Outcome<'a, Record<'a>> {
    let beyond = || Problem::new(line, "this structure reaches beyond its sequence");
    let (marks, first) = local_structure(line).ok_or_else(beyond)?;
    let bases = sequence.get(first - 1..).and_then(|rest| rest.get(..marks.len())).ok_or_else(beyond)?;
    Record::sequence(format!("{name}/{first}-{}", first - 1 + marks.len()).into(), &[bases], &[marks])
}
