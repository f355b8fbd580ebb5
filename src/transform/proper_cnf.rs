//! Chomsky normal form with probabilities for weights.
//!
//! A rule of the normal form gets its weight times N of its children over N of its head, where N is
//! the total weight of the strings that are not empty. Z is taken from the source, where it can be
//! proved also at a critical point. N follows from it by a linear system, so nothing is subtracted.

use super::binarized::{Binarized, Body};
use super::cnf::{Unsolved, Weight};
use super::outcome::{divergent, empty_language};
use super::proper::{Masses, consistent_weights, exact_product, product};
use super::units::Units;
use crate::error::{Error, Result};
use crate::grammar::Grammar;
use crate::number::{Arithmetic, ExactSum, Rational};
use crate::options::Options;
use crate::remedy::more_effort;
use crate::solve::{FixedPoint, Settings};
use crate::system::{Decomposition, System};

/// The rules of the normal form, and the solution of all that their probabilities depend on.
struct SolvedCnf {
    rules: Vec<Vec<(Body, Weight)>>,
    fixed: FixedPoint,
    /// The variables of Z and of N for the first nonterminal. The others follow.
    first_total: usize,
    first_nonempty: usize,
    /// The slots that the probabilities read.
    slots: Vec<usize>,
}

impl Grammar {
    /// The grammar in Chomsky normal form, in which every string has its weight divided by Z.
    /// It is exactly proper and proved consistent. A divergent grammar or an empty language has none.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "T -> T T [0.6] | Leaf [0.4]\nLeaf -> 'x' [1]".parse()?;
    /// assert_eq!(grammar.proper_cnf(&Options::new())?, "T -> T T [0.4] | 'x' [0.6]".parse()?);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn proper_cnf(&self, options: &Options) -> Result<Grammar> {
        let settings = Settings { exact_terms: usize::MAX, ..options.settings()? };
        let binarized = Binarized::plain(self).trimmed();
        if binarized.pieces.is_empty() {
            return Err(empty_language(self));
        }
        let unsolved = Unsolved::new(&binarized, &Units::new(&binarized), &settings)?;
        let mut normal = Binarized::empty(unsolved.start);
        let mut solved = SolvedCnf::new(self, &binarized, unsolved, settings)?;
        let mut weights = consistent_weights(&mut solved, &options.settings()?, |_| Ok(true))?.into_iter();
        for rules in &solved.rules {
            rules.iter().zip(weights.by_ref()).for_each(|((body, _), weight)| normal.push(*body, weight));
            normal.end_head();
        }
        normal.into_grammar(self)
    }
}

/// Appends a row for Z of each nonterminal, and then one for N. The variable of a nonterminal's own
/// number is its weight for the empty string.
fn append_totals(system: &mut System, binarized: &Binarized) {
    let (first_total, heads) = (system.len() as u32, 0..binarized.len());
    let total = |child: u32| first_total + child;
    let nonempty = |child: u32| first_total + binarized.len() as u32 + child;
    let sum = |head: usize, counts: fn(Body) -> bool| {
        let pieces = binarized.pieces_of(head).iter().filter(|piece| counts(piece.body));
        ExactSum::of(pieces.map(|piece| &piece.weight)).total()
    };
    for head in heads.clone() {
        for piece in binarized.pieces_of(head).iter().filter(|piece| piece.body.children().next().is_some()) {
            system.push_term(piece.weight.clone(), piece.body.children().map(total));
        }
        system.push_term(sum(head, |body| body.children().next().is_none()), []);
        system.end_row();
    }
    for head in heads {
        for piece in binarized.pieces_of(head) {
            match piece.body {
                Body::Unit(child) => system.push_term(piece.weight.clone(), [nonempty(child)]),
                // The first token comes from the left child, or else that child is empty.
                Body::Pair(left, right) => {
                    system.push_term(piece.weight.clone(), [nonempty(left), total(right)]);
                    system.push_term(piece.weight.clone(), [left, nonempty(right)]);
                }
                _ => {}
            }
        }
        system.push_term(sum(head, |body| matches!(body, Body::Word(_))), []);
        system.end_row();
    }
}

impl SolvedCnf {
    fn new(source: &Grammar, binarized: &Binarized, mut unsolved: Unsolved, settings: Settings) -> Result<SolvedCnf> {
        let (first_total, mut system) = (unsolved.system.len(), std::mem::take(&mut unsolved.system));
        let first_nonempty = first_total + binarized.len();
        append_totals(&mut system, binarized);
        let decomposition = Decomposition::new(system);
        let children = unsolved.rules.iter().flatten().flat_map(|(body, _)| body.children());
        let variables = unsolved.variables().chain(children.map(|child| first_nonempty + child as usize));
        let start = decomposition.slot(first_total + binarized.start);
        let mut slots: Vec<_> = variables.map(|variable| decomposition.slot(variable)).chain([start]).collect();
        slots.sort_unstable();
        slots.dedup();
        let wanted = decomposition.used_by(slots.iter().copied());
        let mut fixed = FixedPoint::new(decomposition, Some(&wanted), settings)?;
        let has_digits = fixed.is_infinite(start) || fixed.reach_digits(slots.clone())?;
        if fixed.is_infinite(start) {
            return Err(divergent(source));
        } else if !has_digits {
            return Err(Error::Undecided(format!(
                "the work budget ran out before the weights of the normal form were proved; try {}",
                more_effort()
            )));
        }
        Ok(SolvedCnf { rules: unsolved.rules, fixed, first_total, first_nonempty, slots })
    }

    /// A rule's mass, as a number and the slots whose values multiply it.
    fn mass<'a>(&'a self, (body, weight): &'a (Body, Weight)) -> (&'a Rational, impl Iterator<Item = usize>) {
        static ONE: Rational = Rational::ONE;
        let variables = body.children().map(|child| self.first_nonempty + child as usize).chain(weight.variable());
        let known = if let Weight::Known(known) = weight { known } else { &ONE };
        (known, variables.map(|variable| self.fixed.decomposition.slot(variable)))
    }
}

impl Masses for SolvedCnf {
    fn heads(&self) -> usize {
        self.rules.len()
    }

    fn bodies(&self, head: usize) -> impl ExactSizeIterator<Item = impl Iterator<Item = usize>> {
        self.rules[head].iter().map(|(body, _)| body.children().map(|child| child as usize))
    }

    fn exact(&self, head: usize) -> Option<Vec<Rational>> {
        let masses = self.rules[head].iter().map(|rule| self.mass(rule));
        let masses =
            masses.map(|(known, factors)| exact_product(&self.fixed, known.clone(), factors, self.is_critical(head)));
        let mut masses = masses.collect::<Option<Vec<_>>>()?;
        crate::number::rescale(&mut masses);
        Some(masses)
    }

    fn masses<A: Arithmetic>(&self, arithmetic: A, head: usize) -> Vec<A::Number> {
        let masses = self.rules[head].iter().map(|rule| self.mass(rule));
        masses.map(|(known, factors)| product(arithmetic, &self.fixed, known, factors)).collect()
    }

    /// A new start symbol is no part of any cycle.
    fn is_critical(&self, head: usize) -> bool {
        let total = self.first_total + head;
        total < self.first_nonempty && self.fixed.is_critical(self.fixed.decomposition.slot(total))
    }

    fn sharpen(&mut self, digits: usize) -> Result<bool> {
        self.fixed.sharpen(self.slots.clone(), digits)
    }
}
