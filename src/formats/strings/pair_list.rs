//! A structure as a list of pairs in a table's cell: `[[1, 6], [2, 5]]`.

use super::structure::Structure;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;

const CANONICAL_PAIRS: [&[u8; 2]; 10] = [b"AU", b"UA", b"GC", b"CG", b"GU", b"UG", b"AT", b"TA", b"GT", b"TG"];

pub(super) fn pairs(cell: &str) -> Option<Vec<(u32, u32)>> {
    serde_json::from_str(&cell.strip_prefix('[').map(|_| cell.replace('(', "[").replace(')', "]"))?).ok()
}

/// Whether positions count from 0 or from 1. Nothing in a list says so, but only one way pairs the right bases.
pub(super) fn first_position<'a>(sequences_and_cells: impl Iterator<Item = (&'a str, &'a str)>) -> u32 {
    let mut canonical = [0, 0];
    for (sequence, cell) in sequences_and_cells {
        for (first, count) in (0..).zip(&mut canonical) {
            let base = |position: u32| {
                Some(sequence.as_bytes().get(position.checked_sub(first)? as usize)?.to_ascii_uppercase())
            };
            let is_canonical = |&(left, right): &(u32, u32)| {
                base(left).zip(base(right)).is_some_and(|bases| CANONICAL_PAIRS.contains(&&bases.into()))
            };
            *count += pairs(cell).into_iter().flatten().filter(is_canonical).count();
        }
    }
    u32::from(canonical[1] >= canonical[0])
}

pub(super) fn structure(listed: Vec<(u32, u32)>, first_position: u32, length: usize) -> Outcome<'static, Structure> {
    let index = |position: u32| position.checked_sub(first_position).filter(|&index| (index as usize) < length);
    let pairs = listed.into_iter().map(|(one, other)| index(one.min(other)).zip(index(one.max(other))));
    let mut pairs: Vec<_> =
        pairs.collect::<Option<_>>().ok_or_else(|| Problem::new("", "a pair lies beyond the sequence"))?;
    pairs.sort_unstable();
    pairs.dedup();
    let mut is_paired = vec![false; length];
    if pairs
        .iter()
        .flat_map(|&(left, right)| [left, right])
        .any(|base| std::mem::replace(&mut is_paired[base as usize], true))
    {
        return Err(Problem::new("", "a base has two partners"));
    }
    Ok(Structure::of_pairs(pairs))
}
