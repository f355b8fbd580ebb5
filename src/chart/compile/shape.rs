//! The edges of a chart's cells, and the order of work. None of it depends on the weights.

use std::ops::Range;

use foldhash::HashMap;

use super::groups::UnitGroups;
use super::splits::Splits;
use crate::data::evidence::{SETS, code_of};
use crate::grammar::Role;
use crate::system::Decomposition;
use crate::transform::{Binarized, Body, UnitStep, Units};

/// If a child's sibling is at most this long, the child's rows are read only for that many more lengths, and can
/// then be freed.
const SHORT_SIBLING: usize = 64;

/// Where an emission has its bases.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Sides {
    Left,
    Right,
    /// Two bases that do not pair.
    Both,
    Paired,
}

impl Sides {
    pub const ALL: [Sides; 4] = [Sides::Left, Sides::Right, Sides::Both, Sides::Paired];

    /// The number of bases before the child.
    #[inline(always)]
    pub fn before(self) -> usize {
        usize::from(self != Sides::Right)
    }

    /// The number of bases.
    #[inline(always)]
    pub fn width(self) -> usize {
        self.before() + usize::from(self != Sides::Left)
    }
}

/// The pieces of one head that put bases around one child, as `F → g F c` and `F → a F u` do. Their weights make
/// one table, so a chart takes them all in one pass.
pub(crate) struct Emission {
    pub child: usize,
    pub sides: Sides,
    /// Where its table lies among those of all emissions. A table has an entry for each code of the bases.
    pub table: Range<usize>,
    /// Each piece with its code.
    pub pieces: Vec<(u32, u8)>,
}

/// All the unit steps from one head to one child.
pub(crate) struct UnitEdge {
    pub child: usize,
    pub steps: Range<usize>,
    /// Whether both are in one group, whose closure then takes these steps.
    pub is_inner: bool,
}

/// One head's places in the lists of emissions and unit edges.
pub(crate) struct EdgesOfHead {
    pub emissions: Range<usize>,
    pub unit_edges: Range<usize>,
    /// Its pieces other than words, which the lexicon finds by their terminals.
    pub phrases: Vec<u32>,
}

pub(crate) struct Shape {
    pub binarized: Binarized,
    pub units: Units,
    pub groups: UnitGroups,
    pub edges: Vec<EdgesOfHead>,
    pub emissions: Vec<Emission>,
    pub unit_edges: Vec<UnitEdge>,
    pub steps: Vec<UnitStep>,
    pub splits: Splits,
    /// By terminal, each head that makes it, with the piece.
    pub lexicon: Vec<Vec<(u32, u32)>>,
    /// By nonterminal, the length of its longest string, or `usize::MAX`.
    pub longest: Vec<usize>,
    /// By nonterminal, whether a split may read its rows at any later length, so that they must be kept.
    pub is_lasting: Vec<bool>,
    /// For how many more lengths the rows of the other nonterminals are read.
    pub window: usize,
    /// The products of a chart of rows: for each token, for each span, and for each split of a span.
    work: [f64; 3],
}

impl Shape {
    /// `binarized` must be trimmed.
    pub fn new(binarized: Binarized, terminals: usize) -> Shape {
        let units = Units::new(&binarized);
        let (groups, longest) = (UnitGroups::new(&units), longest(&binarized, &units));
        let (mut edges, mut emissions, mut unit_edges, mut steps) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (mut lexicon, mut is_lasting) = (vec![Vec::new(); terminals], vec![false; binarized.len()]);
        // An emission of two bases reads two lengths back.
        let mut window = 2;
        for head in 0..binarized.len() {
            let (first_emission, first_unit_edge) = (emissions.len(), unit_edges.len());
            push_emissions(&binarized, head, &mut emissions);
            let mut own = units.steps(head).to_vec();
            own.sort_by_key(|step| step.child);
            for same in own.chunk_by(|a, b| a.child == b.child) {
                let child = same[0].child as usize;
                let is_inner = groups.labels[child] == groups.labels[head];
                unit_edges.push(UnitEdge { child, steps: steps.len()..steps.len() + same.len(), is_inner });
                steps.extend_from_slice(same);
            }
            let is_phrase = |&piece: &usize| !matches!(binarized.pieces[piece].body, Body::Word(_));
            edges.push(EdgesOfHead {
                phrases: binarized.span(head).filter(is_phrase).map(|piece| piece as u32).collect(),
                emissions: first_emission..emissions.len(),
                unit_edges: first_unit_edge..unit_edges.len(),
            });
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
        let work = work(&binarized, &edges, &longest);
        Shape {
            binarized,
            units,
            groups,
            edges,
            emissions,
            unit_edges,
            steps,
            splits,
            lexicon,
            longest,
            is_lasting,
            window,
            work,
        }
    }

    /// The number of nonterminals.
    pub fn len(&self) -> usize {
        self.binarized.len()
    }

    /// Roughly, the products that a chart of rows takes for a string of this length, and the runs that they are in.
    pub fn products_and_runs(&self, tokens: usize) -> (f64, f64) {
        let n = tokens as f64;
        let [per_token, per_span, per_split] = self.work;
        (
            per_token * n + per_span * n * n / 2.0 + per_split * n * n * n / 6.0,
            per_token + per_span * n + per_split * n * n / 2.0,
        )
    }

    /// The number of entries in the tables of all emissions.
    pub fn table_entries(&self) -> usize {
        self.emissions.last().map_or(0, |emission| emission.table.end)
    }
}

fn work(binarized: &Binarized, edges: &[EdgesOfHead], longest: &[usize]) -> [f64; 3] {
    let mut work = [0.0; 3];
    for (head, edges) in edges.iter().enumerate() {
        // Each length that has no bound adds a power of the string's length.
        let mut add = |products: f64, lengths: &[usize]| {
            let bounded = lengths.iter().filter(|&&length| length < usize::MAX);
            let unbounded = lengths.len() - bounded.clone().count();
            work[unbounded] += bounded.fold(products, |all, &length| all * length as f64);
        };
        add((1 + edges.emissions.len() + edges.unit_edges.len()) as f64, &[longest[head]]);
        for &piece in &edges.phrases {
            if let Body::Pair(left, right) = binarized.pieces[piece as usize].body {
                add(1.0, &[longest[left as usize], longest[right as usize]]);
            }
        }
    }
    work
}

fn push_emissions(binarized: &Binarized, head: usize, emissions: &mut Vec<Emission>) {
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
            let first = emissions.last().map_or(0, |emission| emission.table.end);
            let table = first..first + SETS.pow(sides.width() as u32);
            emissions.push(Emission { child: child as usize, sides, table, pieces: Vec::new() });
            emissions.len() - 1
        });
        emissions[place].pieces.push((piece as u32, code_of(left.into_iter().chain(right)) as u8));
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
