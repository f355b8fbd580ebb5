//! The expected uses of pieces within the subtrees that yield nothing, which a chart does not look into.
//!
//! Such a subtree grows as a branching process, whose expected size solves a linear system.

use crate::chart::compile::compiled::Compiled;
use crate::chart::compile::totals::LEAST_DIGITS;
use crate::error::{Error, Result};
use crate::linalg::{EliminationPlan, SparseLu, SparseMatrix, UnsignedFloats};
use crate::number::Round::Down;
use crate::number::{Float, Rational, Wide, Word};
use crate::solve::{FixedPoint, Settings};
use crate::system::{Decomposition, System};

/// Uses with a larger relative error are found again by the solver.
const GOOD_ERROR: f64 = 1e-12;
/// If that fails, they serve up to this error.
const MOST_ERROR: f64 = 1e-7;
/// The solver takes fractions, which a weight beyond 2 to this power is not worth.
const LONGEST_EXPONENT: usize = 1 << 20;

/// A piece by which `head` derives the empty string, and its share of all that do.
struct EmptyChoice {
    head: usize,
    piece: usize,
    probability: Wide,
}

struct EmptySubtrees<'a> {
    compiled: &'a Compiled,
    /// By nonterminal, how many largest empty subtrees it heads.
    roots: &'a [f64],
    /// Those that the roots can reach.
    choices: Vec<EmptyChoice>,
}

/// Adds to each piece's count its uses under these roots.
pub(super) fn count_within(compiled: &Compiled, roots: &[f64], settings: Settings, counts: &mut [f64]) -> Result<()> {
    let subtrees = EmptySubtrees::new(compiled, roots);
    let uses = match subtrees.estimated_uses() {
        Some((uses, error)) if error < GOOD_ERROR => Some(uses),
        rough => subtrees.proved_uses(settings)?.or(rough.filter(|rough| rough.1 < MOST_ERROR).map(|rough| rough.0)),
    };
    let uses = uses.ok_or_else(|| {
        let cause = "the derivations of the empty string are critical, or too nearly so";
        Error::NoAnswer(format!("the expected counts are infinite, or too large to be known: {cause}"))
    })?;
    for EmptyChoice { head, piece, probability } in subtrees.choices {
        counts[piece] += uses[head].mul(probability, Down).approximate(0);
    }
    Ok(())
}

fn children(compiled: &Compiled, piece: usize) -> impl Iterator<Item = usize> + use<> {
    compiled.shape.binarized.pieces[piece].body.children().map(|child| child as usize)
}

impl<'a> EmptySubtrees<'a> {
    fn new(compiled: &'a Compiled, roots: &'a [f64]) -> EmptySubtrees<'a> {
        let (shape, empty) = (&compiled.shape, &compiled.closures.empty);
        let mut is_reached: Vec<_> = roots.iter().map(|&count| count > 0.0).collect();
        let mut pending: Vec<_> = (0..shape.len()).filter(|&head| is_reached[head]).collect();
        let mut choices = Vec::new();
        while let Some(head) = pending.pop() {
            for piece in shape.units.empty_pieces(&shape.binarized, head) {
                let children = || children(compiled, piece);
                let weight = children().fold(compiled.weights[piece], |weight, child| weight.mul(empty[child], Down));
                if !weight.is_zero() {
                    choices.push(EmptyChoice { head, piece, probability: weight.div(empty[head], Down) });
                    pending.extend(children().filter(|&child| !std::mem::replace(&mut is_reached[child], true)));
                }
            }
        }
        EmptySubtrees { compiled, roots, choices }
    }

    /// How often each nonterminal stands in the subtrees, by elimination in floats; and the relative error of that.
    fn estimated_uses(&self) -> Option<(Vec<Wide>, f64)> {
        let mut parents = vec![Vec::new(); self.roots.len()];
        for &EmptyChoice { head, piece, probability } in &self.choices {
            children(self.compiled, piece).for_each(|child| parents[child].push((head, probability)));
        }
        let mut matrix = SparseMatrix::with_capacity(parents.len(), 0);
        for parents in parents {
            parents.into_iter().for_each(|(head, probability)| matrix.push(head, probability));
            matrix.pattern.end_row();
        }
        let (field, plan) = (UnsignedFloats(Word), EliminationPlan::new(&matrix.pattern)?);
        let factors = SparseLu::new(field, &plan, &matrix.pattern, &matrix.entries);
        let growth = factors.solve(field, &plan, &vec![Wide::ONE; self.roots.len()])?;
        let condition = factors.condition(Word, &plan, &growth)?.approximate(0);
        let roots: Vec<_> = self.roots.iter().map(|&count| Wide::from_f64(count)).collect();
        Some((factors.solve(field, &plan, &roots)?, condition * (self.compiled.closures.error + f64::EPSILON)))
    }

    /// The same from the exact weights, which a nearly closed cycle needs. There are none if they are infinite.
    fn proved_uses(&self, settings: Settings) -> Result<Option<Vec<Wide>>> {
        let (Some(system), heads) = (self.system(), self.roots.len()) else { return Ok(None) };
        let settings = Settings { digits: LEAST_DIGITS, ..settings };
        let mut fixed = FixedPoint::new(Decomposition::new(system), None, settings)?;
        if !fixed.reach_digits((0..2 * heads).collect())? {
            return Ok(None);
        }
        let value = |variable: usize| fixed.wide(fixed.decomposition.slot(variable), Down);
        let uses = |head: usize| Some(value(head).mul(value(heads + head), Down)).filter(Float::is_finite);
        Ok((0..heads).map(uses).collect())
    }

    /// A variable for each nonterminal's weight of the empty string, and then one for its outside weight. Its uses are
    /// the product of the two.
    fn system(&self) -> Option<System> {
        let (closures, heads) = (&self.compiled.closures, self.roots.len());
        let mut rows = vec![Vec::new(); 2 * heads];
        for &EmptyChoice { head, piece, .. } in &self.choices {
            let weight = &closures.exact_in_empty[&piece];
            let children: Vec<_> = children(self.compiled, piece).collect();
            for (place, &child) in children.iter().enumerate() {
                let mut factors = children.clone();
                factors[place] = heads + head;
                rows[heads + child].push((weight.clone(), factors));
            }
            rows[head].push((weight.clone(), children));
        }
        for (head, &count) in self.roots.iter().enumerate().filter(|(_, count)| **count > 0.0) {
            let outside = Some(Wide::from_f64(count).div(closures.empty[head], Down)).filter(Float::is_finite)?;
            let outside: Rational = outside.to_big().to_rational(LONGEST_EXPONENT)?;
            rows[heads + head].push((outside, Vec::new()));
        }
        let mut system = System::default();
        for terms in rows {
            for (weight, factors) in terms {
                system.push_term(weight, factors.into_iter().map(|factor| factor as u32));
            }
            system.end_row();
        }
        Some(system)
    }
}
