//! Finds the triples that derive some string, from the bottom up.

use super::Allowance;
use super::outline::{BodyShape, Outline, RuleGroup};
use super::triples::{Triple, Triples, ones};
use crate::error::Result;

pub(super) struct Productive {
    forward: Triples,
    /// The same triples, reversed.
    backward: Triples,
}

impl Productive {
    /// Each new triple is combined once with those found so far.
    pub fn new(outline: &Outline, states: usize, allowance: &mut Allowance) -> Result<Productive> {
        let symbols = outline.pieces.len();
        let mut found = Productive { forward: Triples::new(symbols, states), backward: Triples::new(symbols, states) };
        let (mut uses, mut pending, mut candidates) = (vec![Vec::new(); symbols], Vec::new(), Vec::new());
        for (head, pieces) in outline.pieces.iter().enumerate() {
            for &RuleGroup { shape, .. } in pieces {
                match shape {
                    BodyShape::Terminals(effect) => {
                        allowance.work(states)?;
                        let triples =
                            (0..states).map(|from| Triple::new(from, head, outline.effects[effect].after(from)));
                        pending.extend(triples.filter(|&triple| found.insert(triple)));
                    }
                    BodyShape::Wrap(_, child, _) => uses[child].push((head, shape)),
                    BodyShape::Pair(left, right) => {
                        uses[left].push((head, shape));
                        uses[right].extend((left != right).then_some((head, shape)));
                    }
                }
            }
        }
        while let Some(child) = pending.pop() {
            for &(head, shape) in &uses[child.symbol] {
                found.parents(outline, child, head, shape, &mut candidates);
                allowance.work(found.forward.width() + candidates.len())?;
                for triple in candidates.drain(..).filter(|&triple| found.insert(triple)) {
                    allowance.triple()?;
                    pending.push(triple);
                }
            }
        }
        Ok(found)
    }

    #[inline]
    fn insert(&mut self, triple: Triple) -> bool {
        self.forward.insert(triple) && self.backward.insert(triple.reversed())
    }

    /// Lists at least the new triples that `head` gets from a rule of this shape with this child.
    #[inline]
    fn parents(&self, outline: &Outline, child: Triple, head: usize, shape: BodyShape, parents: &mut Vec<Triple>) {
        fn missing<'a>(offered: &'a [u64], known: &'a [u64]) -> impl Iterator<Item = usize> {
            ones(offered.iter().zip(known).map(|(offered, known)| offered & !known))
        }
        let (Productive { forward, backward }, Triple { from, symbol, to }) = (self, child);
        match shape {
            BodyShape::Terminals(_) => {}
            BodyShape::Wrap(before, _, after) => {
                let to = outline.effects[after].after(to);
                parents.extend(outline.effects[before].before(from).map(|from| Triple::new(from, head, to)));
            }
            BodyShape::Pair(left, right) => {
                if left == symbol {
                    let ends = missing(forward.row(right, to), forward.row(head, from));
                    parents.extend(ends.map(|to| Triple::new(from, head, to)));
                }
                if right == symbol {
                    let starts = missing(backward.row(left, from), backward.row(head, to));
                    parents.extend(starts.map(|from| Triple::new(from, head, to)));
                }
            }
        }
    }

    /// The productive triples of a nonterminal from one state.
    pub fn from(&self, from: usize, symbol: usize) -> impl Iterator<Item = Triple> {
        ones(self.forward.row(symbol, from).iter().copied()).map(move |to| Triple::new(from, symbol, to))
    }

    /// Visits the children of each way in which a rule of this shape derives the triple.
    #[inline]
    pub fn expand(&self, outline: &Outline, triple: Triple, shape: BodyShape, mut visit: impl FnMut(&[Triple])) {
        let Triple { from, to, .. } = triple;
        match shape {
            BodyShape::Terminals(effect) if outline.effects[effect].after(from) == to => visit(&[]),
            BodyShape::Terminals(_) => {}
            BodyShape::Wrap(before, child, after) => {
                let from = outline.effects[before].after(from);
                let children = outline.effects[after].before(to).map(|to| Triple::new(from, child, to));
                children.filter(|&child| self.forward.contains(child)).for_each(|child| visit(&[child]));
            }
            BodyShape::Pair(left, right) => {
                let rows = self.forward.row(left, from).iter().zip(self.backward.row(right, to));
                ones(rows.map(|(left, right)| left & right))
                    .for_each(|middle| visit(&[Triple::new(from, left, middle), Triple::new(middle, right, to)]));
            }
        }
    }
}
