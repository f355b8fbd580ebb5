//! Estimates a spectral radius in doubles, for explanations. No proof.

use super::budget::SearchContext;
use super::jacobian::{jacobian_pattern, write_scaled_jacobian};
use super::perron::{LEAST_HINT, POWER_STEPS, power_witness, witness};
use crate::linalg::{Solver, max_norm};
use crate::number::Wide;
use crate::system::Component;

/// How far below its upper estimate a radius is tested, relatively.
const DOUBTS: [f64; 3] = [1e-7, 1e-4, 1e-2];
/// Inverse iteration shifts this far beyond the upper estimate, relatively.
const BEYOND: f64 = 1e-9;
/// No entry of the vector falls below this share of the largest.
const LEAST_ENTRY: f64 = 1e-200;

/// What an estimate may spend.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    power_steps: usize,
    inverse_steps: usize,
    tolerance: f64,
    /// The estimate is good enough within this share of the radius, or within that of its distance from 1.
    accuracy: f64,
    accuracy_of_gap: f64,
    may_factorize: bool,
}

impl Effort {
    const FULL: Effort = Effort {
        power_steps: 20,
        inverse_steps: 40,
        tolerance: 1e-6,
        accuracy: 1e-14,
        accuracy_of_gap: 0.0,
        may_factorize: true,
    };
    /// A component with more terms and factors gets fewer steps.
    const LARGE: usize = 200_000;

    /// As many digits as doubles give.
    pub fn for_all_digits(component: Component) -> Effort {
        if component.size() > Effort::LARGE { Effort { inverse_steps: 5, ..Effort::FULL } } else { Effort::FULL }
    }

    /// Enough for a message. On a large component that must not take longer than solving it did.
    pub fn for_a_message(component: Component) -> Effort {
        let small = Effort { accuracy: 1e-8, ..Effort::FULL };
        let large = Effort { inverse_steps: 3, tolerance: 0.02, accuracy_of_gap: 0.01, may_factorize: false, ..small };
        if component.size() > Effort::LARGE { large } else { small }
    }
}

pub(crate) struct Estimate {
    pub least: f64,
    pub most: f64,
    /// The Perron vector, relative to the point.
    pub vector: Vec<f64>,
}

/// The spectral radius at a positive point. Noda's inverse iteration keeps it between the least and the largest
/// ratio of J v to v. It starts from `hint`, if that is positive.
pub(super) fn estimate(
    component: Component,
    value: impl Fn(u32) -> Wide + Sync,
    hint: Vec<f64>,
    effort: Effort,
    context: &SearchContext,
) -> Estimate {
    let pattern = jacobian_pattern(component);
    let mut solver = Solver::for_many_matrices(&pattern, context.settings.linear_solver);
    write_scaled_jacobian(component, &mut solver, &value, |row| value((component.start + row) as u32));
    let entries = solver.values().to_vec();
    let divide_by = |solver: &mut Solver, divisor: f64| {
        solver.values_mut().iter_mut().zip(&entries).for_each(|(scaled, entry)| *scaled = entry / divisor)
    };
    let is_hint = hint.iter().all(|&entry| entry > LEAST_HINT && entry.is_finite());
    let mut vector = if is_hint { hint } else { vec![1.0; component.len()] };
    let (mut smallest, mut largest) = (0.0, f64::INFINITY);
    let is_known =
        |least: f64, most: f64| most - least <= effort.accuracy * most + effort.accuracy_of_gap * (most - 1.0).abs();
    for step in 0..=effort.power_steps + effort.inverse_steps {
        let image = pattern.product(&entries, &vector);
        let ratios = image.iter().zip(&vector).map(|(image, own)| image / own);
        let (least, most) =
            ratios.fold((f64::INFINITY, 0.0f64), |(least, most), ratio| (least.min(ratio), most.max(ratio)));
        let has_stalled = step > effort.power_steps && largest - most < effort.accuracy / 10.0 * most;
        (smallest, largest) = (least.max(smallest), most.min(largest));
        if is_known(least, most) || has_stalled || step == effort.power_steps + effort.inverse_steps {
            break;
        }
        let next = if step < effort.power_steps {
            Some(image.iter().zip(&vector).map(|(image, own)| image + own * most / 2.0).collect())
        } else {
            divide_by(&mut solver, largest * (1.0 + BEYOND));
            let solve = if effort.may_factorize { Solver::solve } else { Solver::solve_cheaply };
            let least_entry = vector.iter().copied().fold(1.0, f64::min);
            solve(&mut solver, &vector, (effort.tolerance * least_entry).max(Effort::FULL.tolerance))
        };
        let Some(next) = next.filter(|next: &Vec<f64>| next.iter().all(|&entry| entry > 0.0)) else { break };
        let scale = max_norm(&next);
        vector = next.iter().map(|entry| (entry / scale).max(LEAST_ENTRY)).collect();
    }
    // The least ratio is poor where the vector has tiny entries. A part that grows by itself does better.
    for candidate in DOUBTS.map(|doubt| largest * (1.0 - doubt)) {
        if candidate > smallest && !is_known(smallest, largest) {
            divide_by(&mut solver, candidate);
            let found = match effort.may_factorize {
                true => witness(&mut solver, None),
                false => power_witness(&solver, vector.clone(), POWER_STEPS),
            };
            smallest = if found.is_some_and(|(side, _)| side.is_gt()) { candidate } else { smallest };
        }
    }
    Estimate { least: smallest, most: largest, vector }
}
