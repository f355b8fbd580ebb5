//! The pieces with two children. Each needs a sum over the splits of a span, and there are three ways to take it:
//! for one head alone, once for all heads that have the same two children, or in a dense block as a matrix product.

use std::ops::Range;

use foldhash::HashMap;

use crate::transform::{Binarized, Body};

/// A smaller block does not repay the setting up of a matrix product.
const LEAST_DENSE_HEADS: usize = 4;
const LEAST_DENSE_PAIRS: usize = 32;

/// Two children side by side, and each head that has them, with its piece.
pub(crate) struct Siblings {
    pub left: usize,
    pub right: usize,
    pub parents: Vec<(u32, u32)>,
}

/// Heads, left children and right children among which most triples are a piece. Blocks are found here in sparse
/// rules, and the passes take any block alike, whoever made it.
pub(crate) struct DenseBlock {
    pub heads: Vec<usize>,
    pub lefts: Vec<usize>,
    pub rights: Vec<usize>,
    /// By head, then left child, then right child.
    pub pieces: Vec<Option<u32>>,
}

/// A piece of [`Splits::own`], as one of its children sees it.
#[derive(Clone, Copy)]
pub(crate) struct Parent {
    pub head: u32,
    pub piece: u32,
    pub sibling: u32,
    pub is_left_child: bool,
}

pub(crate) struct Splits {
    /// By head, the pieces whose sums it takes alone: left child, right child and piece.
    pub own: Vec<Vec<(u32, u32, u32)>>,
    /// The same by child.
    pub parents: Vec<Vec<Parent>>,
    /// The sums that several heads share. Those that lie in a block come last.
    pub shared: Vec<Siblings>,
    pub blocks: Vec<DenseBlock>,
    first_in_block: usize,
}

/// All siblings that both yield a terminal, in the order of their first pieces.
pub(crate) fn siblings(binarized: &Binarized, longest: &[usize]) -> Vec<Siblings> {
    let (mut all, mut places) = (Vec::new(), HashMap::default());
    for head in 0..binarized.len() {
        for piece in binarized.span(head) {
            if let Body::Pair(left, right) = binarized.pieces[piece].body
                && longest[left as usize] > 0
                && longest[right as usize] > 0
            {
                let place = *places.entry((left, right)).or_insert_with(|| {
                    all.push(Siblings { left: left as usize, right: right as usize, parents: Vec::new() });
                    all.len() - 1
                });
                all[place].parents.push((head as u32, piece as u32));
            }
        }
    }
    all
}

impl Splits {
    pub fn new(binarized: &Binarized, longest: &[usize]) -> Splits {
        let all = siblings(binarized, longest);
        let branching = sorted(all.iter().flat_map(|pair| &pair.parents).map(|parent| parent.0 as usize)).len();
        // A candidate for a block has the pairs of children with the same heads, or else all those that most heads
        // have. Tags get blocks apart from phrases, because they have rows at one length only.
        let (mut classes, mut places) = (Vec::<Vec<Siblings>>::new(), HashMap::default());
        for pair in all {
            let has_most = 2 * pair.parents.len() > branching;
            let heads: Vec<_> = pair.parents.iter().map(|parent| parent.0).filter(|_| !has_most).collect();
            let place =
                *places.entry((heads, longest[pair.left] == 1, longest[pair.right] == 1)).or_insert_with(|| {
                    classes.push(Vec::new());
                    classes.len() - 1
                });
            classes[place].push(pair);
        }
        let (mut own, mut shared) = (vec![Vec::new(); binarized.len()], Vec::new());
        let mut parents = vec![Vec::new(); binarized.len()];
        let (mut blocks, mut in_blocks) = (Vec::new(), Vec::new());
        for class in classes {
            if let Some(block) = DenseBlock::if_dense(&class) {
                blocks.push(block);
                in_blocks.extend(class);
                continue;
            }
            for pair in class {
                if pair.parents.len() > 1 && longest[pair.left] > 1 && longest[pair.right] > 1 {
                    shared.push(pair);
                } else {
                    for (head, piece) in pair.parents {
                        let (left, right) = (pair.left as u32, pair.right as u32);
                        own[head as usize].push((left, right, piece));
                        parents[pair.left].push(Parent { head, piece, sibling: right, is_left_child: true });
                        parents[pair.right].push(Parent { head, piece, sibling: left, is_left_child: false });
                    }
                }
            }
        }
        let first_in_block = shared.len();
        shared.extend(in_blocks);
        Splits { own, parents, shared, blocks, first_in_block }
    }

    /// The shared sums that are taken one by one, and the places of the dense blocks that take the others.
    /// Logarithms have no matrix product, and so use no blocks.
    pub fn divided(&self, uses_blocks: bool) -> (&[Siblings], Range<usize>) {
        if uses_blocks { (&self.shared[..self.first_in_block], 0..self.blocks.len()) } else { (&self.shared, 0..0) }
    }
}

fn sorted(symbols: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut symbols: Vec<_> = symbols.collect();
    symbols.sort_unstable();
    symbols.dedup();
    symbols
}

impl DenseBlock {
    fn if_dense(class: &[Siblings]) -> Option<DenseBlock> {
        if class.len() < LEAST_DENSE_PAIRS {
            return None;
        }
        let heads = sorted(class.iter().flat_map(|pair| &pair.parents).map(|parent| parent.0 as usize));
        let (lefts, rights) = (sorted(class.iter().map(|pair| pair.left)), sorted(class.iter().map(|pair| pair.right)));
        if heads.len() < LEAST_DENSE_HEADS || 2 * class.len() < lefts.len() * rights.len() {
            return None;
        }
        let place = |symbols: &[usize], symbol: usize| symbols.partition_point(|&other| other < symbol);
        let mut pieces = vec![None; heads.len() * lefts.len() * rights.len()];
        for pair in class {
            let column = place(&lefts, pair.left) * rights.len() + place(&rights, pair.right);
            for &(head, piece) in &pair.parents {
                pieces[place(&heads, head as usize) * lefts.len() * rights.len() + column] = Some(piece);
            }
        }
        Some(DenseBlock { heads, lefts, rights, pieces })
    }
}
