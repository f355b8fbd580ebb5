//! Evidence: what was observed of a string, as a chart reads it.
//!
//! It gives each position a weight for each terminal, and each two positions a weight for each base pair. A word
//! or a letter gives only the weights 0 and 1, and the kernels look those up by a code, which is the fast case.

use std::sync::Arc;

use crate::formats::strings::BaseConstraint;
use crate::grammar::{BASES, Item};
use crate::rna::columns::{ColumnWeights, PairWeights};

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
    /// By position, or else empty. Partners are given as columns.
    pub constraints: Vec<BaseConstraint>,
    /// By position, a factor of each pair that it is in; or else empty.
    pub pairing_weights: Vec<f64>,
    /// The greatest difference between the columns of a pair.
    pub max_span: Option<usize>,
    /// What two positions weigh as a pair, if that is not the product of their own weights.
    pub pair_weights: Option<Arc<PairWeights>>,
    /// The first and the last position of each span that no constituent may cross.
    pub uncrossed: Vec<(usize, usize)>,
    /// If the positions are only some columns of an alignment: those, and the number of all.
    kept_columns: Option<(Vec<usize>, usize)>,
}

impl Evidence {
    fn new(observed: Observed, are_bases: bool) -> Evidence {
        Evidence {
            observed,
            nesting: Nesting::Unknown,
            are_bases,
            constraints: Vec::new(),
            pairing_weights: Vec::new(),
            max_span: None,
            pair_weights: None,
            uncrossed: Vec::new(),
            kept_columns: None,
        }
    }

    pub fn of_codes(codes: Vec<u32>, are_bases: bool) -> Evidence {
        Evidence::new(Observed::Codes(codes), are_bases)
    }

    /// Each position is one of several terminals. The weights of one that is listed twice add up.
    pub fn of_weights(mut positions: Vec<Vec<(usize, f64)>>, are_bases: bool) -> Evidence {
        for weights in &mut positions {
            weights.retain(|&(_, weight)| weight > 0.0);
            weights.sort_unstable_by_key(|&(terminal, _)| terminal);
            weights.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 += next.1).is_some());
        }
        Evidence::new(Observed::Weights(positions), are_bases)
    }

    pub fn of_columns(ColumnWeights { unpaired, paired }: ColumnWeights) -> Evidence {
        let positions = unpaired.into_iter().map(|weights| weights.into_iter().enumerate().collect()).collect();
        Evidence { pair_weights: Some(Arc::new(paired)), ..Evidence::of_weights(positions, true) }
    }

    /// Says that its positions are these of so many columns.
    pub fn at_columns(self, kept: Vec<usize>, width: usize) -> Evidence {
        Evidence { kept_columns: Some((kept, width)), ..self }
    }

    /// The place of a position in the user's string, which differs only in an alignment.
    #[inline]
    pub fn column(&self, position: usize) -> usize {
        self.kept_columns.as_ref().map_or(position, |(kept, _)| kept[position])
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).map(|position| self.column(position))
    }

    /// The length of the user's string.
    pub fn width(&self) -> usize {
        self.kept_columns.as_ref().map_or(self.len(), |(_, width)| *width)
    }

    /// A structure of the positions as one of the user's string.
    pub fn in_columns(&self, structure: String) -> String {
        let mut marks = vec!['.'; self.width()];
        self.columns().zip(structure.chars()).for_each(|(column, mark)| marks[column] = mark);
        marks.into_iter().collect()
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
            && self.constraints.get(position).is_none_or(|constraint| constraint.may_be_unpaired())
    }

    #[inline]
    pub fn may_pair(&self, left: usize, right: usize) -> bool {
        let (first, last) = (self.column(left), self.column(right));
        self.max_span.is_none_or(|span| last - first <= span)
            && self.given_pairs().is_none_or(|partners| partners[left] == Some(right as u32))
            && (self.constraints.is_empty()
                || (self.constraints[left].allows_pair(first, last)
                    && self.constraints[right].allows_pair(last, first)))
    }

    /// Whether any two positions may pair.
    pub fn allows_all_pairs(&self) -> bool {
        self.max_span.is_none() && self.given_pairs().is_none() && self.constraints.is_empty()
    }

    pub fn pairing_weight(&self, position: usize) -> f64 {
        self.pairing_weights.get(position).copied().unwrap_or(1.0)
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
        let lefts = self.may_pair(left, right).then(|| self.observed(left)).into_iter().flatten();
        let both = lefts.flat_map(move |first| self.observed(right).map(move |second| [first, second]));
        both.map(move |[(first, of_first), (second, of_second)]| {
            let joint =
                |pairs: &Arc<PairWeights>| (pairs.at_distance(right - left)[left][first * BASES.len() + second], 1.0);
            let (of_first, of_second) = self.pair_weights.as_ref().map_or((of_first, of_second), joint);
            [(first, of_first * self.pairing_weight(left)), (second, of_second * self.pairing_weight(right))]
        })
    }
}
