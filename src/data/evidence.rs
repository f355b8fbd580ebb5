//! Evidence: what was observed of a string, as a chart reads it.
//!
//! It gives each position a weight for each terminal, and each two positions a weight for each base pair. A word
//! or a letter gives only the weights 0 and 1, and the kernels look those up by a code, which is the fast case.

use crate::grammar::{BASES, Item};

/// The code of a letter of RNA is the set of the bases that it may be, with one bit for each.
pub(crate) const SET_BITS: usize = BASES.len();
pub(crate) const SETS: usize = 1 << SET_BITS;
pub(crate) const ANY_BASE: usize = SETS - 1;

/// The code of one base, or of two. The left one of two takes the higher bits.
pub(crate) fn code_of(bases: impl Iterator<Item = Item>) -> usize {
    bases.fold(0, |code, base| code << SET_BITS | 1 << base.index())
}

/// The terminals that a code stands for. In RNA, codes past the last set are the terminals past the last base.
pub(crate) fn terminals(code: u32, are_bases: bool) -> impl Iterator<Item = usize> + Clone {
    let code = code as usize;
    let (candidates, is_set) = match are_bases {
        true if code < SETS => (0..BASES.len(), true),
        true => (code - SETS + BASES.len()..code - SETS + BASES.len() + 1, false),
        false => (code..code + 1, false),
    };
    candidates.filter(move |terminal| !is_set || code >> terminal & 1 == 1)
}

#[derive(Clone, Debug)]
enum Observed {
    /// By position, the code of its token.
    Codes(Vec<u32>),
    /// By position, distinct terminals with positive weights.
    Weights(Vec<Vec<(usize, f64)>>),
}

/// Which positions belong together. Both kinds hold each position's partner, if it has one.
#[derive(Clone, Debug)]
enum Nesting {
    Unknown,
    /// A derivation must have just these base pairs.
    Pairs(Vec<Option<u32>>),
    /// The string is a tree, and these tokens are its brackets.
    Brackets(Vec<Option<u32>>),
}

#[derive(Clone, Debug)]
pub(crate) struct Evidence {
    observed: Observed,
    nesting: Nesting,
    pub are_bases: bool,
}

impl Evidence {
    pub fn of_codes(codes: Vec<u32>, are_bases: bool) -> Evidence {
        Evidence { observed: Observed::Codes(codes), nesting: Nesting::Unknown, are_bases }
    }

    /// Each position is one of several terminals. The weights of one that is listed twice add up.
    pub fn of_weights(mut positions: Vec<Vec<(usize, f64)>>, are_bases: bool) -> Evidence {
        for weights in &mut positions {
            weights.retain(|&(_, weight)| weight > 0.0);
            weights.sort_unstable_by_key(|&(terminal, _)| terminal);
            weights.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 += next.1).is_some());
        }
        Evidence { observed: Observed::Weights(positions), nesting: Nesting::Unknown, are_bases }
    }

    pub fn with_pairs(self, pairs: &[(u32, u32)]) -> Evidence {
        Evidence { nesting: Nesting::Pairs(self.partners_in(pairs)), ..self }
    }

    pub fn with_brackets(self, brackets: &[(u32, u32)]) -> Evidence {
        Evidence { nesting: Nesting::Brackets(self.partners_in(brackets)), ..self }
    }

    fn partners_in(&self, pairs: &[(u32, u32)]) -> Vec<Option<u32>> {
        let mut partners = vec![None; self.len()];
        for &(left, right) in pairs {
            (partners[left as usize], partners[right as usize]) = (Some(right), Some(left));
        }
        partners
    }

    pub fn len(&self) -> usize {
        match &self.observed {
            Observed::Codes(codes) => codes.len(),
            Observed::Weights(positions) => positions.len(),
        }
    }

    /// The code of each token, if all weights are 0 or 1.
    pub fn codes(&self) -> Option<&[u32]> {
        if let Observed::Codes(codes) = &self.observed { Some(codes) } else { None }
    }

    /// Each position's partner in the given structure or tree.
    pub fn partners(&self) -> Option<&[Option<u32>]> {
        match &self.nesting {
            Nesting::Unknown => None,
            Nesting::Pairs(partners) | Nesting::Brackets(partners) => Some(partners),
        }
    }

    /// Each base's partner in the given structure.
    pub fn given_pairs(&self) -> Option<&[Option<u32>]> {
        if let Nesting::Pairs(partners) = &self.nesting { Some(partners) } else { None }
    }

    pub fn may_be_unpaired(&self, position: usize) -> bool {
        self.given_pairs().is_none_or(|partners| partners[position].is_none())
    }

    /// The terminals that may stand at a position, paired or not, with their weights.
    pub fn observed(&self, position: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let (code, weighted) = match &self.observed {
            Observed::Codes(codes) => (Some(codes[position]), &[][..]),
            Observed::Weights(positions) => (None, &positions[position][..]),
        };
        let certain = code.into_iter().flat_map(|code| terminals(code, self.are_bases));
        certain.map(|terminal| (terminal, 1.0)).chain(weighted.iter().copied())
    }

    /// The terminals that may stand at a position outside any base pair, with their weights.
    pub fn unpaired(&self, position: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.may_be_unpaired(position).then(|| self.observed(position)).into_iter().flatten()
    }

    /// The bases by which two positions may pair, each with its weight.
    pub fn paired(&self, left: usize, right: usize) -> impl Iterator<Item = [(usize, f64); 2]> {
        let may_pair = self.given_pairs().is_none_or(|partners| partners[left] == Some(right as u32));
        let lefts = may_pair.then(|| self.observed(left)).into_iter().flatten();
        lefts.flat_map(move |first| self.observed(right).map(move |second| [first, second]))
    }
}
