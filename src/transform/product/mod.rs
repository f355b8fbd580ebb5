//! The product of a grammar with a complete deterministic automaton, after Bar-Hillel.
//!
//! The triple (p, A, q) has the derivations of A whose string takes the automaton from p to q. A string
//! has one run, so derivations correspond one to one and keep their weights. As Nederhof and Satta
//! propose, only triples that are productive and reachable get rules.

mod allowance;
mod bodies;
mod outline;
mod productive;
mod restrict;
mod triples;
mod unknowns;

use allowance::Allowance;
use outline::{Outline, RuleGroup};
use productive::Productive;
use triples::{NumberedTriples, Triple, Triples};
pub(crate) use unknowns::Unknowns;

use crate::error::Result;
use crate::grammar::Grammar;
use crate::pattern::Dfa;
use crate::solve::Settings;

/// Productive triples are kept in two orders, and useful ones with their numbers.
const SETS_OF_TRIPLES: f64 = 3.5;
/// What a rule of the product takes, with the solver's copies of it or its names.
const RULE_BYTES: f64 = 200.0;

/// What a product is built for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ProductPurpose {
    /// The total weight, for which rules of one shape are added up.
    Weight,
    /// That, and with each triple those that differ from it only in the last state.
    CriticalWeight,
    Grammar,
}

pub(crate) struct Product<'a> {
    source: &'a Grammar,
    purpose: ProductPurpose,
    outline: Outline<'a>,
    productive: Productive,
    useful: NumberedTriples,
    /// The productive triples of the start symbol that the automaton accepts.
    goals: Vec<Triple>,
    rule_count: usize,
}

impl<'a> Product<'a> {
    pub fn new(source: &'a Grammar, dfa: &Dfa, purpose: ProductPurpose, settings: &Settings) -> Result<Product<'a>> {
        let (states, mut allowance) = (dfa.states(), Allowance::new(source, dfa.states(), settings));
        settings.progress.begin(format!("building the product with {states} states"), 0);
        let outline = Outline::new(source, dfa, &mut allowance)?;
        allowance.memory(SETS_OF_TRIPLES * Triples::bytes(outline.pieces.len(), states))?;
        let productive = Productive::new(&outline, states, &mut allowance)?;
        let goals: Vec<_> = productive.from(Dfa::START, source.start).filter(|goal| dfa.accepts(goal.to)).collect();

        let (mut useful, mut pending) = (Triples::new(outline.pieces.len(), states), Vec::new());
        let width = useful.width();
        let mut reach = |triple: Triple, pending: &mut Vec<Triple>| {
            if useful.insert(triple) {
                pending.push(triple);
                let siblings =
                    (purpose == ProductPurpose::CriticalWeight).then(|| productive.from(triple.from, triple.symbol));
                pending.extend(siblings.into_iter().flatten().filter(|&sibling| useful.insert(sibling)));
            }
        };
        goals.iter().for_each(|&goal| reach(goal, &mut pending));
        while let Some(triple) = pending.pop() {
            for piece in &outline.pieces[triple.symbol] {
                let mut ways = 0;
                productive.expand(&outline, triple, piece.shape, |children| {
                    ways += 1;
                    children.iter().for_each(|&child| reach(child, &mut pending));
                });
                allowance.work(width)?;
                allowance.rules(ways * if purpose == ProductPurpose::Grammar { piece.members.len() } else { 1 })?;
            }
        }
        let rule_count = allowance.rule_count();
        allowance.memory(RULE_BYTES * rule_count as f64)?;
        Ok(Product { source, purpose, outline, productive, useful: NumberedTriples::new(useful), goals, rule_count })
    }

    /// Visits each rule of a useful triple, with its children.
    #[inline]
    fn rules(&self, triple: Triple, mut visit: impl FnMut(&RuleGroup, &[Triple])) {
        for piece in &self.outline.pieces[triple.symbol] {
            self.productive.expand(&self.outline, triple, piece.shape, |children| visit(piece, children));
        }
    }
}
