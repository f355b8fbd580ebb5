//! FASTQ, without its qualities.

use super::record::{Record, Records};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{split_first, trim};

pub(super) fn records(text: &str) -> Records<'_> {
    let mut lines = text.lines().map(trim).filter(|line| !line.is_empty());
    Box::new(std::iter::from_fn(move || lines.next().map(|header| read(header, &mut lines))))
}

/// Qualities may start with `@` or `+`, so only their number tells where they end.
fn read<'a>(header: &'a str, lines: &mut impl Iterator<Item = &'a str>) -> Outcome<'a, Record<'a>> {
    let name =
        header.strip_prefix('@').ok_or_else(|| Problem::new(header, "expected the `@` line of a FASTQ record"))?;
    let cut_off = || Problem::new(header, "this FASTQ record is cut off");
    let mut sequence = Vec::new();
    loop {
        match lines.next().ok_or_else(cut_off)? {
            line if line.starts_with('+') => break,
            line if line.starts_with('@') => return Err(Problem::new(header, "this FASTQ record has no `+` line")),
            line => sequence.push(line),
        }
    }
    let mut missing: usize = sequence.iter().map(|line| line.len()).sum();
    while missing > 0 {
        let qualities = lines.next().ok_or_else(cut_off)?;
        let mismatch = || Problem::new(header, "this FASTQ record does not have one quality for each base");
        missing = missing.checked_sub(qualities.len()).ok_or_else(mismatch)?;
    }
    Record::sequence(split_first(trim(name)).0.into(), &sequence, &[])
}
