//! The total weights of the empty string and of unit cycles.

use super::groups::{InnerStep, UnitGroups};
use crate::error::{Error, Result};
use crate::linalg::{EliminationPlan, SparseLu, SparseMatrix, Substitution, UnsignedFloats};
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Bits, Float, Rational, Wide, Word};
use crate::remedy::more_effort;
use crate::solve::{FixedPoint, Settings};
use crate::system::{Decomposition, System};
use crate::transform::{Binarized, Units, product};

/// With fewer digits than these there is no answer.
pub(crate) const LEAST_DIGITS: usize = 13;
/// Elimination gets at most this many more bits for a cycle that is nearly closed.
const MOST_LOST_BITS: i64 = 1 << 16;

/// The sum over all ways round a group's unit steps U.
pub(crate) enum Cycles {
    None,
    /// The steps that solve x = b + U x.
    Finite(Vec<Substitution<Wide>>),
    Infinite,
}

pub(crate) struct Totals {
    /// By nonterminal.
    pub empty: Vec<Wide>,
    /// By group.
    pub cycles: Vec<Cycles>,
    /// The relative error that one use of either brings.
    pub error: Wide,
}

impl Totals {
    /// The solver proves the empty weights, and for each cycle whether x = 1 + U x is finite.
    /// They get `digits` if the work budget allows. `weight` is asked only for the pieces that they use.
    pub fn new(
        binarized: &Binarized,
        units: &Units,
        groups: &UnitGroups,
        weight: &dyn Fn(usize) -> Rational,
        digits: usize,
        settings: Settings,
    ) -> Result<Totals> {
        let (mut system, mut unknowns) = (System::default(), Vec::new());
        for head in 0..binarized.len() {
            for piece in units.empty_pieces(binarized, head) {
                system.push_term(weight(piece), binarized.pieces[piece].body.children());
            }
            system.end_row();
        }
        for group in 0..groups.members.len() {
            let (steps, first) = (groups.inner_steps(group, units), system.len());
            for row in steps.chunk_by(|a, b| a.head == b.head) {
                for InnerStep { child, step, .. } in row {
                    let factors = step.nulled.into_iter().chain([(first + child) as u32]);
                    system.push_term(weight(step.piece), factors);
                }
                system.push_term(Rational::ONE, []);
                system.end_row();
            }
            unknowns.push((first..system.len(), steps));
        }
        let slots = 0..system.len();
        let mut fixed =
            FixedPoint::new(Decomposition::new(system), None, Settings { digits: LEAST_DIGITS, ..settings })?;
        if !fixed.reach_digits(slots.clone().collect())? {
            return Err(undecided());
        } else if digits > LEAST_DIGITS {
            fixed.sharpen(slots.clone().collect(), digits)?;
        }

        let value = |variable: usize| fixed.wide(fixed.decomposition.slot(variable), Down);
        let mut error = slots.map(|slot| fixed.value_error(Word, slot)).max().unwrap_or(Wide::ZERO);
        let (allowed, mut cycles) = (Wide::power_of_ten(-(digits as i64), Down), Vec::new());
        for (variables, steps) in unknowns {
            let roundings = Wide::from_count(variables.len()).mul(Word.last_place(), Up);
            cycles.push(match variables.map(value).max() {
                None => Cycles::None,
                Some(growth) if !growth.is_finite() => Cycles::Infinite,
                Some(growth) => {
                    let lost = growth.log2_floor().clamp(0, MOST_LOST_BITS) as usize;
                    let (substitutions, own_error) = eliminate(Word, weight, &steps, &fixed)
                        .filter(|(_, own_error)| *own_error <= allowed)
                        .or_else(|| eliminate(Bits(fixed.bits() + Word.bits() + lost), weight, &steps, &fixed))
                        .ok_or_else(undecided)?;
                    error = error.max(own_error.add(roundings, Up));
                    Cycles::Finite(substitutions)
                }
            });
        }
        Ok(Totals { empty: (0..binarized.len()).map(value).collect(), cycles, error })
    }
}

fn undecided() -> Error {
    Error::Undecided(format!(
        "the work budget ran out before the weights of empty strings, unit cycles or (for prefixes) Z were proved; try {}",
        more_effort()
    ))
}

/// The steps of a solve, and the relative error that this arithmetic leaves in them.
fn eliminate<A: Arithmetic>(
    arithmetic: A,
    weight: &dyn Fn(usize) -> Rational,
    steps: &[InnerStep],
    fixed: &FixedPoint,
) -> Option<(Vec<Substitution<Wide>>, Wide)> {
    let mut matrix = SparseMatrix::with_capacity(0, steps.len());
    for row in steps.chunk_by(|a, b| a.head == b.head) {
        for InnerStep { child, step, .. } in row {
            let nulled = step.nulled.iter().map(|&other| fixed.decomposition.slot(other as usize));
            matrix.push(*child, product(arithmetic, fixed, &weight(step.piece), nulled));
        }
        matrix.pattern.end_row();
    }
    let (field, plan) = (UnsignedFloats(arithmetic), EliminationPlan::new(&matrix.pattern)?);
    let factors = SparseLu::new(field, &plan, &matrix.pattern, &matrix.entries);
    let growth = factors.solve(field, &plan, &vec![Float::ONE; matrix.pattern.len()])?;
    let error = factors.condition(arithmetic, &plan, &growth)?.mul(arithmetic.last_place(), Up);
    Some((factors.substitutions(&plan, Wide::ONE, |value| value.to_wide(Down)), error))
}
