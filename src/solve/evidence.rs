//! The witnesses that the proof rules accepted, kept for certificates.

use std::collections::HashMap;

use crate::number::{Big, Float, Rational};
use crate::system::Component;

/// One number for each row of a component.
#[derive(Clone, Debug)]
pub(crate) enum Vector {
    Floats(Vec<Big>),
    Exact(Vec<Rational>),
}

impl Vector {
    pub(super) fn of(values: &[impl Float]) -> Vector {
        Vector::Floats(values.iter().map(Float::to_big).collect())
    }
}

/// One use of a proof rule. `docs/proofs.md` states them under the same names.
#[derive(Clone, Debug)]
pub(crate) enum Step {
    Enclosure { lower: Vector, upper: Vector },
    Contraction { inputs: Vec<(usize, Big)>, lower: Vector, direction: Vector },
    Newton { inputs: Vec<(usize, Big)>, lower: Vector, direction: Vector, next: Vector },
    Sweep { order: Vec<u32>, lower: Vector },
    FixedPoint { value: Vector, direction: Vector },
    Supercritical { direction: Vector },
    Expansion { lower: Vector, direction: Vector },
    LinearExpansion { direction: Vector },
}

/// The steps of each component, by its first slot; `None` when nobody asked for them.
#[derive(Debug)]
pub(super) struct Evidence(Option<HashMap<usize, Vec<Step>>>);

impl Evidence {
    pub fn new(keep: bool) -> Evidence {
        Evidence(keep.then(HashMap::new))
    }

    #[inline]
    pub fn record(&mut self, component: Component, step: impl FnOnce() -> Step) {
        if let Some(steps) = &mut self.0 {
            steps.entry(component.start).or_default().push(step());
        }
    }

    /// Forgets the bounds that a better one is about to replace.
    #[inline]
    pub fn supersede(&mut self, component: Component) {
        if let Some(steps) = self.0.as_mut().and_then(|steps| steps.get_mut(&component.start)) {
            steps.retain(|step| matches!(step, Step::Supercritical { .. }));
        }
    }

    pub fn steps(&self, component: Component) -> &[Step] {
        self.0.as_ref().and_then(|steps| steps.get(&component.start)).map_or(&[], Vec::as_slice)
    }
}
