//! An exact vector for the radius test of a large matrix, from a solver in doubles.
//!
//! Fix the last entry of v at 1 and solve the other rows of J v = v; the last row then shows on
//! which side of 1 the radius lies. Each solve in doubles adds some 30 bits to v, and an integer
//! residual keeps them exact. A radius other than 1 shows once there are enough bits. For a radius
//! of 1, continued fractions recover v itself.

use dashu_base::{BitTest, Gcd, Sign, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::budget::{SearchContext, fraction_cost};
use crate::linalg::{Solver, Sparsity, max_norm};
use crate::number::Round::Down;
use crate::number::{Bits, Rational, fraction_near};

/// A row of I − J, times the common denominator `scale`.
struct IntegerRow {
    scale: UBig,
    entries: Vec<(usize, UBig)>,
}

impl IntegerRow {
    fn new(columns: &[u32], entries: &[Rational]) -> IntegerRow {
        let parts: Vec<_> = entries.iter().map(Rational::parts).collect();
        let scale =
            parts.iter().fold(UBig::ONE, |scale, (_, denominator)| denominator / (&scale).gcd(denominator) * scale);
        let mut entries: Vec<_> = columns
            .iter()
            .zip(parts)
            .map(|(&column, (numerator, denominator))| (column as usize, &scale / denominator * numerator))
            .collect();
        entries.sort_by_key(|entry| entry.0);
        entries.dedup_by(|later, earlier| {
            later.0 == earlier.0 && {
                earlier.1 += &later.1;
                true
            }
        });
        IntegerRow { scale, entries }
    }

    fn times(&self, own: usize, vector: &[IBig]) -> IBig {
        self.entries.iter().fold(&vector[own] * &self.scale, |sum, (column, entry)| sum - &vector[*column] * entry)
    }
}

pub(super) fn perron_vector(
    pattern: &Sparsity,
    entries: &[Rational],
    context: &SearchContext,
) -> Option<Vec<Rational>> {
    let last = pattern.len() - 1;
    let rows: Vec<IntegerRow> =
        (0..=last).map(|row| IntegerRow::new(pattern.row(row), &entries[pattern.span(row)])).collect();
    let mut solver = Solver::new(pattern, context.settings.linear_solver);
    solver.values_mut().iter_mut().zip(entries).for_each(|(value, entry)| *value = entry.approximate());
    solver.values_mut()[pattern.span(last)].fill(0.0);
    solver.prefer_direct();
    let cushion = solver.solve_ones().filter(|ones| ones.iter().all(|&entry| entry > 0.0))?;
    let gain = usize::try_from(46 - max_norm(&cushion).log2() as i64).ok().filter(|&gain| gain >= 4)?;
    let mut cushion = integers(&cushion, 16)?;
    cushion[last] = IBig::ZERO;

    // Invariant, in every row but the last: `residual` = −(I − J) · `vector`, in the row's scale.
    let mut vector = vec![IBig::ZERO; last + 1];
    vector[last] = IBig::ONE;
    let mut residual: Vec<IBig> = (0..last).map(|row| -rows[row].times(row, &vector)).collect();
    let step_cost = 20.0 * entries.len() as f64 + 300.0 * pattern.len() as f64;
    let (mut steps, mut bits) = (1, 0);
    loop {
        for _ in 0..steps {
            if !context.budget.spend(step_cost + (pattern.len() * bits / 32) as f64) {
                return None;
            }
            let mut scaled: Vec<f64> =
                residual.iter().zip(&rows).map(|(residual, row)| quotient(residual, &row.scale)).collect();
            scaled.push(0.0);
            let mut correction = integers(&solver.solve(&scaled, 1e-13)?, gain)?;
            correction[last] = IBig::ZERO;
            for (row, residual) in residual.iter_mut().enumerate() {
                *residual = (&*residual << gain) - rows[row].times(row, &correction);
            }
            for (entry, correction) in vector.iter_mut().zip(correction) {
                *entry <<= gain;
                *entry += correction;
            }
            bits += gain;
        }
        steps = (bits / gain).div_ceil(2);
        if !context.budget.spend(fraction_cost(bits) * 100.0 + (entries.len() * bits / 8) as f64) {
            return None;
        }
        let pushed =
            |sign: Sign| vector.iter().zip(&cushion).map(|(entry, cushion)| entry + cushion.clone() * sign).collect();
        let mut candidates =
            [pushed(Sign::Positive), pushed(Sign::Negative)].into_iter().chain(reconstruct(&vector, bits));
        if let Some(found) = candidates.find(|candidate| settles(&rows, candidate)) {
            return Some(
                found.into_iter().map(|entry| Rational::from_parts(entry.unsigned_abs(), UBig::ONE)).collect(),
            );
        }
    }
}

/// Whether the vector is not negative, and no two rows of (I − J) v have opposite signs.
fn settles(rows: &[IntegerRow], vector: &[IBig]) -> bool {
    let mut signs = rows
        .iter()
        .enumerate()
        .rev()
        .map(|(own, row)| row.times(own, vector))
        .filter(|value| !value.is_zero())
        .map(|value| value.sign());
    vector.iter().all(|entry| entry.sign() == Sign::Positive)
        && signs.next().is_none_or(|first| signs.all(|sign| sign == first))
}

/// The fractions that `vector / 2^bits` approximates, times their common denominator.
fn reconstruct(vector: &[IBig], bits: usize) -> Option<Vec<IBig>> {
    let mut common = UBig::ONE;
    let mut found: Vec<(UBig, UBig)> = Vec::with_capacity(vector.len());
    for entry in vector {
        let entry = UBig::try_from(entry.clone()).ok()?;
        let accuracy = entry.bit_len().checked_sub(bits / 8 + 10)?;
        let (numerator, denominator) =
            fraction_near(&Bits(2 * bits).float(entry * &common, -(bits as i64), Down), accuracy)?.parts();
        common *= denominator;
        found.push((numerator, common.clone()));
    }
    Some(found.into_iter().map(|(numerator, denominator)| (&common / denominator * numerator).into()).collect())
}

/// Each value times 2^`power`, as an integer.
fn integers(values: &[f64], power: usize) -> Option<Vec<IBig>> {
    let integer = |value: &f64| {
        Some(value * (1u64 << power) as f64)
            .filter(|scaled| scaled.abs() < 1e36)
            .map(|scaled| IBig::from(scaled.round() as i128))
    };
    values.iter().map(integer).collect()
}

fn quotient(numerator: &IBig, denominator: &UBig) -> f64 {
    let excess = denominator.bit_len().saturating_sub(100);
    (numerator >> excess).to_f64().value() / (denominator >> excess).to_f64().value()
}
