//! The edges of a chart's cells, and the order of work. None of it depends on the weights.

use std::ops::Range;

use foldhash::HashMap;

use super::groups::Groups;
use super::splits::Splits;
use crate::data::input::{SETS, code_of};
use crate::grammar::Role;
use crate::system::Decomposition;
use crate::transform::{Binarized, Body, UnitStep, Units};

/// A child beside a sibling no longer than this is needed only for that many more lengths.
const SHORT_SIBLING: usize = 64;

/// Where a wrap has its bases.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Sides {
    Left,
    Right,
    /// Two bases that do not pair.
    Both,
    Paired,
}

impl Sides {
    #[inline(always)]
    pub fn before(self) -> usize {
        usize::from(self != Sides::Right)
    }

    #[inline(always)]
    pub fn width(self) -> usize {
        self.before() + usize::from(self != Sides::Left)
    }
}

/// The pieces of one head around one child that differ only in their bases. They share a table.
pub(crate) struct Wrap {
    pub child: usize,
    pub sides: Sides,
    /// Its places among the entries of all tables, which are by the code of the bases.
    pub table: Range<usize>,
    /// Each piece with its code.
    pub pieces: Vec<(u32, u8)>,
}

/// All the unit steps from one head to one child.
pub(crate) struct Link {
    pub child: usize,
    pub steps: Range<usize>,
    /// Whether both are in one group, whose closure then takes these steps.
    pub is_inner: bool,
}

/// One head's places in the lists of wraps and links.
pub(crate) struct Edges {
    pub wraps: Range<usize>,
    pub links: Range<usize>,
}

pub(crate) struct Shape {
    pub binarized: Binarized,
    pub units: Units,
    pub groups: Groups,
    pub edges: Vec<Edges>,
    pub wraps: Vec<Wrap>,
    pub links: Vec<Link>,
    pub steps: Vec<UnitStep>,
    pub splits: Splits,
    /// By terminal, each head that makes it, with the piece.
    pub lexicon: Vec<Vec<(u32, u32)>>,
    /// No string of the nonterminal is longer.
    pub longest: Vec<usize>,
    /// Whether a split may read the nonterminal's rows at any later length.
    pub is_lasting: Vec<bool>,
    /// For how many lengths the other rows are read.
    pub window: usize,
}

impl Shape {
    /// `binarized` must be trimmed.
    pub fn new(binarized: Binarized, terminals: usize) -> Shape {
        let units = Units::new(&binarized);
        let (groups, longest) = (Groups::new(&units), longest(&binarized, &units));
        let (mut edges, mut wraps, mut links, mut steps) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (mut lexicon, mut is_lasting) = (vec![Vec::new(); terminals], vec![false; binarized.len()]);
        // A wrap of two bases reads two lengths back.
        let mut window = 2;
        for head in 0..binarized.len() {
            let (first_wrap, first_link) = (wraps.len(), links.len());
            push_wraps(&binarized, head, &mut wraps);
            let mut own = units.steps(head).to_vec();
            own.sort_by_key(|step| step.child);
            for same in own.chunk_by(|a, b| a.child == b.child) {
                let child = same[0].child as usize;
                let is_inner = groups.labels[child] == groups.labels[head];
                links.push(Link { child, steps: steps.len()..steps.len() + same.len(), is_inner });
                steps.extend_from_slice(same);
            }
            edges.push(Edges { wraps: first_wrap..wraps.len(), links: first_link..links.len() });
            for piece in binarized.span(head) {
                match binarized.pieces[piece].body {
                    Body::Word(word) => lexicon[word.index()].push((head as u32, piece as u32)),
                    Body::Pair(left, right) => {
                        for (child, sibling) in [(left, right), (right, left)] {
                            match longest[sibling as usize] {
                                length @ ..=SHORT_SIBLING => window = window.max(length),
                                _ => is_lasting[child as usize] = true,
                            }
                        }
                    }
                    _ => {}
                }
            }
        }
        let splits = Splits::new(&binarized, &longest);
        Shape { binarized, units, groups, edges, wraps, links, steps, splits, lexicon, longest, is_lasting, window }
    }

    /// The number of nonterminals.
    pub fn len(&self) -> usize {
        self.binarized.len()
    }

    /// The number of entries in the tables of all wraps.
    pub fn table_entries(&self) -> usize {
        self.wraps.last().map_or(0, |wrap| wrap.table.end)
    }
}

fn push_wraps(binarized: &Binarized, head: usize, wraps: &mut Vec<Wrap>) {
    let mut places = HashMap::default();
    for piece in binarized.span(head) {
        let Body::Emission(left, child, right) = binarized.pieces[piece].body else { continue };
        let sides = match (left, right) {
            (Some(left), Some(_)) if left.role() == Role::Opening => Sides::Paired,
            (Some(_), Some(_)) => Sides::Both,
            (Some(_), None) => Sides::Left,
            (None, _) => Sides::Right,
        };
        let place = *places.entry((child, sides)).or_insert_with(|| {
            let first = wraps.last().map_or(0, |wrap| wrap.table.end);
            let table = first..first + SETS.pow(sides.width() as u32);
            wraps.push(Wrap { child: child as usize, sides, table, pieces: Vec::new() });
            wraps.len() - 1
        });
        wraps[place].pieces.push((piece as u32, code_of(left.into_iter().chain(right)) as u8));
    }
}

/// By nonterminal, a length that none of its strings passes.
pub(crate) fn longest(binarized: &Binarized, units: &Units) -> Vec<usize> {
    let decomposition = Decomposition::new(binarized.system(|_| true));
    let mut longest = vec![0usize; binarized.len()];
    for component in decomposition.components() {
        for head in
            component.slots().map(|slot| decomposition.variable(slot)).filter(|&head| units.yields_terminal[head])
        {
            let length = |body: Body| {
                body.children().fold(body.width(), |sum, child| sum.saturating_add(longest[child as usize]))
            };
            let lengths = binarized.pieces_of(head).iter().map(|piece| length(piece.body));
            longest[head] = if component.is_recursive() { usize::MAX } else { lengths.max().unwrap_or(0) };
        }
    }
    longest
}
