//! What a ledger is about: a system, the tolerance for rounding, and the automaton behind it, if any.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Partition;
use crate::error::Result;
use crate::grammar::{Automaton, Grammar, Model};
use crate::number::Rational;
use crate::system::Decomposition;

/// A question that never changes once it is asked.
#[derive(Debug)]
pub(crate) struct FixedPointProblem {
    decomposition: Arc<Decomposition>,
    near_one: RangeInclusive<Rational>,
    pushdown: Option<Pushdown>,
    partitions: Vec<Partition>,
}

/// An automaton, with what its shape alone shows.
#[derive(Debug)]
pub(crate) struct Pushdown {
    pub automaton: Arc<Automaton>,
    /// By pair, the sum of the weights of its moves.
    pub sums: Vec<Rational>,
    /// The pairs that a run from the start can have on top.
    pub reachable: Vec<usize>,
    /// Every reachable sum is 1.
    pub is_proper: bool,
    /// The slot of the probability that the start empties its stack.
    pub total: usize,
}

/// The numbers that count as 1 up to rounding.
pub(super) fn near_one(tolerance: &Rational) -> RangeInclusive<Rational> {
    Rational::ONE.minus(tolerance).unwrap_or(Rational::ZERO)..=Rational::ONE.plus(tolerance)
}

impl FixedPointProblem {
    /// A system on its own.
    pub fn new(decomposition: Decomposition) -> FixedPointProblem {
        FixedPointProblem::of_product(decomposition, Vec::new())
    }

    /// The system of a product with an automaton. Like the system, the partitions are part of the question.
    pub fn of_product(decomposition: Decomposition, partitions: Vec<Partition>) -> FixedPointProblem {
        FixedPointProblem {
            decomposition: decomposition.into(),
            near_one: Rational::ONE..=Rational::ONE,
            pushdown: None,
            partitions,
        }
    }

    pub fn of(grammar: &Grammar, tolerance: &Rational) -> FixedPointProblem {
        let decomposition = Decomposition::new(grammar.system());
        let pushdown = match &grammar.about.model {
            Model::Automaton(automaton) => {
                let sums: Vec<_> = (0..automaton.moves.len()).map(|pair| automaton.sum(pair)).collect();
                let reachable = automaton.reachable(&|variable| decomposition.is_productive(variable));
                let is_proper = reachable.iter().all(|&pair| sums[pair].is_one());
                let total = decomposition.slot(Automaton::TOTAL);
                Some(Pushdown { automaton: automaton.clone(), sums, reachable, is_proper, total })
            }
            _ => None,
        };
        FixedPointProblem {
            decomposition: decomposition.into(),
            near_one: near_one(tolerance),
            pushdown,
            partitions: Vec::new(),
        }
    }

    #[inline]
    pub fn decomposition(&self) -> &Arc<Decomposition> {
        &self.decomposition
    }

    /// The numbers that count as 1 up to rounding.
    #[inline]
    pub fn near_one(&self) -> &RangeInclusive<Rational> {
        &self.near_one
    }

    #[inline]
    pub fn pushdown(&self) -> Option<&Pushdown> {
        self.pushdown.as_ref()
    }

    pub fn partitions(&self) -> &[Partition] {
        &self.partitions
    }

    /// Whether the weights sum to exactly 1 wherever the start symbol can lead.
    /// `grammar` is the one that this is the problem of, and `reachable` marks the nonterminals that its start uses.
    pub fn is_proper(&self, grammar: &Grammar, reachable: &[bool]) -> bool {
        match self.pushdown() {
            Some(pushdown) => pushdown.is_proper,
            None => (0..reachable.len()).all(|head| !reachable[head] || grammar.rule_sum(head).cmp_one().is_eq()),
        }
    }

    /// Whether this is an automaton whose reachable sums are all near 1, but not all 1.
    pub fn is_rounded_automaton(&self) -> bool {
        let is_near = |sum: &Rational| !sum.is_zero() && self.near_one.contains(sum);
        self.pushdown().is_some_and(|pushdown| {
            !pushdown.is_proper && pushdown.reachable.iter().all(|&pair| is_near(&pushdown.sums[pair]))
        })
    }
}

impl Pushdown {
    /// The same automaton with every sum rescaled to 1.
    pub fn rescaled(&self) -> Result<Grammar> {
        self.automaton.rescaled().into_grammar()
    }

    /// The slots of `p.X.q` for a pair and every q.
    pub fn slots<'a>(&self, decomposition: &'a Decomposition, pair: usize) -> impl Iterator<Item = usize> + use<'a> {
        self.automaton.variables(pair).map(|variable| decomposition.slot(variable))
    }

    /// Whether some run from the pair removes its symbol.
    pub fn can_pop(&self, decomposition: &Decomposition, pair: usize) -> bool {
        self.automaton.variables(pair).any(|variable| decomposition.is_productive(variable))
    }
}
