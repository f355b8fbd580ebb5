//! A string as the chart reads it, with the base pairs that its derivations must have.

use crate::grammar::{BASES, Item};

/// A letter of a sequence is the set of the bases that it may be, with one bit for each.
pub(crate) const SET_BITS: usize = BASES.len();
pub(crate) const SETS: usize = 1 << SET_BITS;
pub(crate) const ANY_BASE: usize = SETS - 1;

/// The code of the bases around a wrap. The left one of two is the higher half.
pub(crate) fn code_of(bases: impl Iterator<Item = Item>) -> usize {
    bases.fold(0, |code, base| code << SET_BITS | 1 << base.index())
}

#[derive(Clone)]
pub(crate) struct Input {
    /// Terminals. For RNA they are sets of bases, and any further terminals follow the last set.
    pub codes: Vec<u32>,
    pub are_bases: bool,
    /// If a structure is given, each position's partner in it.
    pub partners: Option<Vec<Option<u32>>>,
}

/// The terminals that a code may be.
pub(crate) fn terminals(code: u32, are_bases: bool) -> impl Iterator<Item = usize> {
    let code = code as usize;
    let (candidates, is_set) = match are_bases {
        true if code < SETS => (0..BASES.len(), true),
        true => (code - SETS + BASES.len()..code - SETS + BASES.len() + 1, false),
        false => (code..code + 1, false),
    };
    candidates.filter(move |terminal| !is_set || code >> terminal & 1 == 1)
}

impl Input {
    pub fn len(&self) -> usize {
        self.codes.len()
    }

    pub fn with_pairs(self, pairs: &[(u32, u32)]) -> Input {
        let mut partners = vec![None; self.len()];
        for &(left, right) in pairs {
            (partners[left as usize], partners[right as usize]) = (Some(right), Some(left));
        }
        Input { partners: Some(partners), ..self }
    }

    fn may_be_single(&self, position: usize) -> bool {
        self.partners.as_ref().is_none_or(|partners| partners[position].is_none())
    }

    /// The terminals that may stand at a position outside any base pair.
    pub fn terminals(&self, position: usize) -> impl Iterator<Item = usize> {
        let may_be_single = self.may_be_single(position);
        terminals(self.codes[position], self.are_bases).filter(move |_| may_be_single)
    }
}

/// What wraps of one length read at each start. A given structure makes the empty set of what it forbids.
pub(crate) struct Bases<'a> {
    input: &'a Input,
    sets: Vec<u8>,
    pub singles: Vec<u8>,
    pub two_singles: Vec<u8>,
    pub pairs: Vec<u8>,
}

impl Bases<'_> {
    pub fn new(input: &Input) -> Bases<'_> {
        let sets: Vec<_> = input.codes.iter().filter(|_| input.are_bases).map(|&set| set as u8).collect();
        let singles = sets.iter().zip(0..).map(|(&set, at)| if input.may_be_single(at) { set } else { 0 }).collect();
        Bases { input, sets, singles, two_singles: Vec::new(), pairs: Vec::new() }
    }

    #[inline(always)]
    pub fn set_length(&mut self, length: usize) {
        for (ends, sets) in [(&mut self.two_singles, &self.singles), (&mut self.pairs, &self.sets)] {
            let lasts = sets.get(length - 1..).unwrap_or_default();
            ends.clear();
            ends.extend(sets.iter().zip(lasts).map(|(first, last)| first << SET_BITS | last));
        }
        for (start, (code, partner)) in self.pairs.iter_mut().zip(self.input.partners.iter().flatten()).enumerate() {
            if *partner != Some((start + length - 1) as u32) {
                *code = 0;
            }
        }
    }
}
