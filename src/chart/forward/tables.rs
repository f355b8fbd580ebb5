//! A grammar as a forward chart reads it: rules are found from their children.

use super::flow::{FlowDirection, UnitFlow};
use super::number::ForwardNumber;
use super::weights::WeightSource;
use crate::chart::compile::splits::siblings;

/// Two children side by side, and the heads that have them, each with its weight.
pub(super) struct ChildPair<N> {
    /// The left child's place among all left children.
    pub left: usize,
    pub right: usize,
    pub parents: Vec<(u32, N)>,
}

pub(super) struct ForwardTables<N> {
    pub symbols: usize,
    pub start: usize,
    /// The start's weight for the empty string, and for all strings.
    pub empty: N,
    pub z: N,
    /// By terminal, each symbol that makes it.
    pub lexicon: Vec<Vec<(u32, N)>>,
    pub pairs: Vec<ChildPair<N>>,
    /// By symbol, its place among the left children, if it is one.
    pub left_places: Vec<Option<u32>>,
    /// Places in `pairs`: by the place of the left child, and by the right child.
    pub by_left: Vec<Vec<u32>>,
    pub by_right: Vec<Vec<u32>>,
    pub rising: UnitFlow<N>,
    pub sinking: UnitFlow<N>,
}

impl<N: ForwardNumber> ForwardTables<N> {
    /// `None` if a weight is out of range. A pointed piece weighs the same as its original, so only those are kept.
    pub fn new(source: WeightSource, start: usize) -> Option<ForwardTables<N>> {
        let (shape, symbols) = (&source.compiled.shape, source.symbols());
        let weighed = |pieces: &[(u32, u32)]| -> Option<Vec<_>> {
            let own = pieces.iter().filter(|&&(head, _)| (head as usize) < symbols);
            own.map(|&(head, piece)| Some((head, source.piece(piece as usize)?))).collect()
        };
        let (mut pairs, mut left_places) = (Vec::new(), vec![None; symbols]);
        let (mut by_left, mut by_right) = (Vec::new(), vec![Vec::new(); symbols]);
        for pair in siblings(&shape.binarized, &shape.longest).iter().filter(|pair| pair.right < symbols) {
            let left = *left_places[pair.left].get_or_insert_with(|| {
                by_left.push(Vec::new());
                by_left.len() as u32 - 1
            }) as usize;
            by_left[left].push(pairs.len() as u32);
            by_right[pair.right].push(pairs.len() as u32);
            pairs.push(ChildPair { left, right: pair.right, parents: weighed(&pair.parents)? });
        }
        Some(ForwardTables {
            symbols,
            start,
            empty: source.empty(start)?,
            z: source.empty(2 * symbols + start)?,
            lexicon: shape.lexicon.iter().map(|pieces| weighed(pieces)).collect::<Option<_>>()?,
            pairs,
            left_places,
            by_left,
            by_right,
            rising: UnitFlow::new(source, FlowDirection::Rising)?,
            sinking: UnitFlow::new(source, FlowDirection::Sinking)?,
        })
    }
}
