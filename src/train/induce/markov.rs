//! Markovisation: a phrase draws its children from left to right, given a few ancestors and earlier siblings.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::treebank::TreebankNode;
use crate::error::Result;
use crate::memory;

/// The bytes of a context and its counts, without those of its labels.
const BYTES_PER_CONTEXT: usize = 400;

/// A context gets a nonterminal if it occurs so often. The first number is for contexts with several siblings.
const LEAST_USES_WITH_SIBLINGS: f64 = 10.0;
const LEAST_USES: f64 = 3.0;
/// How many draws a context borrows from the wider one, for each different draw that it has seen.
const LEAN_ON_FEWER_SIBLINGS: f64 = 3.0;
const LEAN_ON_FEWER_ANCESTORS: f64 = 2.0;
const LEAN_ON_NO_SIBLING: f64 = 0.5;
/// A draw that was never seen gets no rule if it is less likely than this.
const LEAST_UNSEEN_DRAW: f64 = 1e-3;

/// Where a phrase stands among its children. Both lists start with the nearest.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct MarkovContext {
    pub category: u32,
    pub ancestors: Vec<u32>,
    /// `None` is the beginning of the phrase.
    pub siblings: Vec<Option<u32>>,
}

/// The next child.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Draw {
    pub child: u32,
    pub is_last: bool,
}

#[derive(Default)]
struct DrawCounts {
    counts: BTreeMap<Draw, f64>,
    total: f64,
}

pub(super) struct MarkovModel {
    horizontal: usize,
    vertical: usize,
    smoothing: f64,
    /// A draw is the choice of the next child, or of the end. It counts in its own context, and in each wider one, which
    /// has fewer ancestors or siblings.
    draws: HashMap<MarkovContext, DrawCounts>,
}

impl MarkovContext {
    pub fn beginning(category: u32, ancestors: Vec<u32>) -> MarkovContext {
        MarkovContext { category, ancestors, siblings: vec![None] }
    }

    pub fn is_beginning(&self) -> bool {
        self.siblings == [None]
    }

    /// The context that this one backs off to. The nearest sibling tells more than any ancestor, so it goes last.
    fn wider(&self) -> Option<MarkovContext> {
        let mut wider = self.clone();
        match (self.siblings.len(), self.ancestors.len()) {
            (2.., _) => _ = wider.siblings.pop(),
            (_, 1..) => _ = wider.ancestors.pop(),
            (1, 0) if !self.is_beginning() => wider.siblings.clear(),
            _ => return None,
        }
        Some(wider)
    }
}

impl MarkovModel {
    pub fn new(horizontal: usize, vertical: usize, smoothing: f64) -> MarkovModel {
        MarkovModel { horizontal, vertical, smoothing, draws: HashMap::default() }
    }

    pub fn count(&mut self, nodes: &[TreebankNode]) -> Result<()> {
        let mut children = vec![Vec::new(); nodes.len()];
        nodes.iter().for_each(|node| node.parent.into_iter().for_each(|parent| children[parent].push(node.category)));
        for (node, children) in nodes.iter().zip(&children) {
            let ancestors = std::iter::successors(node.parent, |&parent| nodes[parent].parent).take(self.vertical);
            let mut context =
                MarkovContext::beginning(node.category, ancestors.map(|node| nodes[node].category).collect());
            for (place, &child) in children.iter().enumerate() {
                self.count_draw(&context, Draw { child, is_last: place + 1 == children.len() })?;
                context = self.shifted(&context, child);
            }
        }
        Ok(())
    }

    fn count_draw(
        &mut self,
        MarkovContext { category, ancestors, siblings }: &MarkovContext,
        draw: Draw,
    ) -> Result<()> {
        let (fewest_siblings, capacity) = (usize::from(siblings[..] == [None]), self.draws.capacity());
        for height in 0..=ancestors.len() {
            for width in fewest_siblings..=siblings.len() {
                let (ancestors, siblings) = (ancestors[..height].into(), siblings[..width].into());
                let draws = self.draws.entry(MarkovContext { category: *category, ancestors, siblings }).or_default();
                *draws.counts.entry(draw).or_default() += 1.0;
                draws.total += 1.0;
            }
        }
        if self.draws.capacity() > capacity {
            let bytes = BYTES_PER_CONTEXT + size_of_val(&siblings[..]);
            memory::require((self.draws.capacity() * bytes) as f64, || "the contexts of these trees".into())?;
        }
        Ok(())
    }

    fn shifted(&self, context: &MarkovContext, child: u32) -> MarkovContext {
        let siblings = [Some(child)].into_iter().chain(context.siblings.iter().copied()).take(self.horizontal);
        MarkovContext { category: context.category, ancestors: context.ancestors.clone(), siblings: siblings.collect() }
    }

    /// How often the treebank has the context.
    pub fn frequency(&self, context: &MarkovContext) -> f64 {
        self.draws.get(context).map_or(0.0, |draws| draws.total)
    }

    /// The narrowest context around this one that is frequent enough for a nonterminal of its own.
    fn frequent(&self, mut context: MarkovContext) -> MarkovContext {
        loop {
            let least = if context.siblings.len() > 1 { LEAST_USES_WITH_SIBLINGS } else { LEAST_USES };
            match context.wider() {
                Some(wider) if self.frequency(&context) < (least * self.smoothing).max(1.0) => context = wider,
                _ => return context,
            }
        }
    }

    /// The context of the draw after this child.
    pub fn after(&self, context: &MarkovContext, child: u32) -> MarkovContext {
        self.frequent(self.shifted(context, child))
    }

    /// The context in which a child that is a phrase begins.
    pub fn below(&self, context: &MarkovContext, child: u32) -> MarkovContext {
        let ancestors = [context.category].into_iter().chain(context.ancestors.iter().copied()).take(self.vertical);
        self.frequent(MarkovContext::beginning(child, ancestors.collect()))
    }

    /// Numbers in the proportions of the draws' probabilities, by Witten and Bell's interpolation: a context
    /// leans on the wider one by how many different draws it has seen. Without smoothing they are its counts.
    pub fn masses(&self, context: &MarkovContext) -> BTreeMap<Draw, f64> {
        let chain: Vec<_> = std::iter::successors(Some(context.clone()), MarkovContext::wider).collect();
        let (mut masses, mut total) = (BTreeMap::new(), 0.0);
        for (draws, own) in chain.iter().rev().filter_map(|context| Some((self.draws.get(context)?, context))) {
            let strength = if own.siblings.len() > 1 {
                LEAN_ON_FEWER_SIBLINGS
            } else if own.ancestors.is_empty() {
                LEAN_ON_NO_SIBLING
            } else {
                LEAN_ON_FEWER_ANCESTORS
            };
            let borrowed = if total > 0.0 { strength * self.smoothing * draws.counts.len() as f64 } else { 0.0 };
            masses.values_mut().for_each(|mass| *mass *= borrowed / total);
            draws.counts.iter().for_each(|(&draw, count)| *masses.entry(draw).or_default() += count);
            total = draws.total + borrowed;
        }
        let is_seen = |draw: &Draw| self.draws.get(context).is_some_and(|draws| draws.counts.contains_key(draw));
        masses.retain(|draw, mass| is_seen(draw) || *mass >= LEAST_UNSEEN_DRAW * total);
        masses
    }
}
