//! Climbs the ladder for one variable of a product with an automaton.

use super::ladder::{FixedPoint, with_ledger};
use super::settings::Settings;
use crate::error::Result;
use crate::proof::FixedPointProblem;

impl FixedPoint {
    /// Seeks the digits of one slot, with the problem's partitions where no other upper bound has them.
    pub fn of_product(problem: FixedPointProblem, slot: usize, settings: Settings) -> Result<FixedPoint> {
        let system = problem.decomposition();
        let sharing =
            problem.partitions().iter().flat_map(|partition| partition.parts.clone().chain([partition.whole]));
        let needed: Vec<_> = sharing.map(|variable| system.slot(variable)).chain([slot]).collect();
        let (wanted, has_partitions) = (system.used_by(needed.iter().copied()), !problem.partitions().is_empty());
        let mut fixed = FixedPoint::of(problem.into(), Some(&wanted), settings)?;
        loop {
            if has_partitions && !fixed.prints_its_digits(slot) {
                fixed.conserve(
                    Some(&wanted),
                    |fixed| with_ledger!(&mut fixed.stage.rung, ledger => ledger.conserve_partitions()),
                )?;
            }
            if fixed.prints_its_digits(slot) || !fixed.refine(&needed)? {
                return Ok(fixed);
            }
        }
    }
}
