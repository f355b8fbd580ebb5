//! A forest: the cells of families that pruning has left, with edges between them.

use std::ops::Range;

use crate::chart::compile::family_rules::FamilyRules;

/// A family over some tokens. Cells are ordered by their lengths, so children come before parents.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct FamilyCell {
    pub length: usize,
    pub start: usize,
    pub family: usize,
}

/// A rule of families, with the places of its cells. A unit edge has its child twice.
pub(crate) struct ForestEdge {
    pub rule: usize,
    pub head: usize,
    pub children: [usize; 2],
}

/// Some tokens that have a cell, with its places in the forest's lists.
pub(crate) struct ForestSpan {
    pub start: usize,
    pub length: usize,
    pub cells: Range<usize>,
    pub splits: Range<usize>,
    pub unit_edges: Range<usize>,
}

/// How often a cell or a split must be expected in a derivation of the string, to stay in the forest.
#[derive(Clone, Copy)]
pub(crate) struct LeastUses {
    pub cell: f64,
    pub split: f64,
}

impl LeastUses {
    pub fn times(self, factor: f64) -> LeastUses {
        LeastUses { cell: factor * self.cell, split: factor * self.split }
    }
}

pub(crate) struct PrunedForest {
    pub cells: Vec<FamilyCell>,
    pub spans: Vec<ForestSpan>,
    pub splits: Vec<ForestEdge>,
    pub unit_edges: Vec<ForestEdge>,
    /// By length and start, the places of the cells.
    by_span: Vec<Vec<Range<usize>>>,
}

impl PrunedForest {
    /// The cells must be sorted. Of the splits between them, it has those that `keeps` accepts.
    pub fn new(
        rules: &FamilyRules,
        cells: Vec<FamilyCell>,
        tokens: usize,
        keeps: impl Fn(&ForestEdge) -> bool,
    ) -> PrunedForest {
        let by_span = (0..=tokens).map(|length| vec![0..0; tokens + 1 - length]).collect();
        let mut forest = PrunedForest { cells, spans: Vec::new(), splits: Vec::new(), unit_edges: Vec::new(), by_span };
        let (mut first, mut heads) = (0, vec![None; rules.members.len()]);
        while let Some(&FamilyCell { length, start, .. }) = forest.cells.get(first) {
            let count = forest.cells[first..].partition_point(|cell| (cell.length, cell.start) == (length, start));
            forest.add_span(rules, first..first + count, &mut heads, &keeps);
            first += count;
        }
        forest
    }

    /// `heads` has room for the cell of each family, and is empty before and after.
    fn add_span(
        &mut self,
        rules: &FamilyRules,
        places: Range<usize>,
        heads: &mut [Option<usize>],
        keeps: &impl Fn(&ForestEdge) -> bool,
    ) {
        let PrunedForest { cells, spans, splits, unit_edges, by_span } = self;
        let (FamilyCell { length, start, .. }, before) = (cells[places.start], [splits.len(), unit_edges.len()]);
        places.clone().for_each(|place| heads[cells[place].family] = Some(place));
        let edges = |left: usize, right: Option<usize>| {
            let candidates = rules.with_children((cells[left].family, right.map(|right| cells[right].family)));
            let (children, heads) = ([left, right.unwrap_or(left)], &*heads);
            candidates
                .iter()
                .filter_map(move |&rule| Some(ForestEdge { rule, head: heads[rules.rules[rule].head]?, children }))
        };
        for split in 1..length {
            for left in by_span[split][start].clone() {
                splits.extend(
                    by_span[length - split][start + split]
                        .clone()
                        .flat_map(|right| edges(left, Some(right)))
                        .filter(keeps),
                );
            }
        }
        unit_edges.extend(places.clone().flat_map(|child| edges(child, None)));
        // The edges of one rule then find its weights in the cache.
        splits[before[0]..].sort_by_key(|edge| edge.rule);
        places.clone().for_each(|place| heads[cells[place].family] = None);
        by_span[length][start] = places.clone();
        let (splits, unit_edges) = (before[0]..splits.len(), before[1]..unit_edges.len());
        spans.push(ForestSpan { start, length, cells: places, splits, unit_edges });
    }

    /// The place of a cell, if the forest has it.
    #[inline]
    pub fn find(&self, FamilyCell { length, start, family }: FamilyCell) -> Option<usize> {
        self.by_span[length][start].clone().find(|&place| self.cells[place].family == family)
    }
}
