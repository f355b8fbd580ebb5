//! The rule that holds of a product with a deterministic automaton, beyond its system.

use std::ops::Range;

use super::ledger::Ledger;
use super::precision::Precision;
use crate::number::Round::{Down, Up};
use crate::system::SystemSemiring;

/// Variables whose derivations are different ones of `whole`'s, with the same weights. The triples
/// (p, A, q) for one p are such parts of A, because a string takes the automaton from p to just one q.
#[derive(Clone, Debug)]
pub(crate) struct Partition {
    pub whole: usize,
    pub parts: Range<usize>,
}

impl<P: Precision> Ledger<P> {
    /// Each part is at most its whole less the other parts. This bounds even a critical component from above.
    pub fn conserve_partitions(&mut self) {
        let (problem, precision) = (self.problem().clone(), self.precision());
        let system = problem.decomposition();
        for Partition { whole, parts } in problem.partitions() {
            let (whole, parts) = (system.slot(*whole), parts.clone().map(|part| system.slot(part)));
            // The parts' lower bounds then have a finite sum too.
            if self.bounds(Up)[whole] == P::INFINITY {
                continue;
            }
            let all = precision.toward(Down).sum(parts.clone().map(|slot| self.bounds(Down)[slot].clone()));
            for slot in parts {
                let others = precision.difference(&all, &self.bounds(Down)[slot], Down);
                self.record_upper(slot, &precision.difference(&self.bounds(Up)[whole], &others, Up));
            }
        }
    }
}
