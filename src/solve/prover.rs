//! The search's way to the ledger: it proposes steps, and keeps the accepted ones for a certificate.

use std::collections::HashMap;
use std::mem::discriminant;

use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Big, Float, Rational, Round};
use crate::proof::{Ledger, Proposal, Step};
use crate::system::{Component, EvaluationPoint};

/// An accepted step.
#[derive(Clone, Debug)]
pub(crate) struct Accepted {
    pub step: Step<Vec<Big>, Vec<Rational>>,
    /// The inputs' lower bounds at that time, where the step need not survive a rise of them.
    pub inputs: Option<Vec<(usize, Big)>>,
}

/// The steps of each component, by its first slot; `None` when nobody asked for them.
#[derive(Clone, Debug)]
pub(crate) struct Transcript(Option<HashMap<usize, Vec<Accepted>>>);

impl Transcript {
    pub(super) fn new(keep: bool) -> Transcript {
        Transcript(keep.then(HashMap::new))
    }

    pub fn steps(&self, component: Component) -> &[Accepted] {
        self.0.as_ref().and_then(|steps| steps.get(&component.start)).map_or(&[], Vec::as_slice)
    }
}

pub(super) struct Prover<'a, A: Arithmetic> {
    pub ledger: &'a mut Ledger<A>,
    pub transcript: &'a mut Transcript,
}

impl<A: Arithmetic> Prover<'_, A> {
    /// Returns whether the ledger took the step.
    #[inline]
    pub fn propose(&mut self, component: Component, step: Proposal<A::Number>) -> bool {
        if self.transcript.0.is_none() { self.ledger.take(component, &step) } else { self.keep(component, step) }
    }

    fn keep(&mut self, component: Component, step: Proposal<A::Number>) -> bool {
        let known = |side| &self.ledger.bounds(side)[component.slots()];
        let is_below = |a: &[A::Number], b: &[A::Number]| a.iter().zip(b).all(|(a, b)| a <= b);
        let replaces_bounds = match step {
            Step::Enclosure { lower, upper } => is_below(known(Down), lower) && is_below(upper, known(Up)),
            Step::FixedPoint { .. } => true,
            _ => false,
        };
        if !self.ledger.take(component, &step) {
            return false;
        }
        let inputs = matches!(step, Step::Contraction { .. } | Step::Newton { .. }).then(|| {
            let mut slots: Vec<_> = component.inputs().collect();
            slots.sort_unstable();
            slots.dedup();
            slots.into_iter().map(|slot| (slot, self.ledger.bounds(Down)[slot].to_big())).collect()
        });
        let step = step.map(|floats| floats.iter().map(Float::to_big).collect(), |fractions| fractions.to_vec());
        let steps = self.transcript.0.get_or_insert_default().entry(component.start).or_default();
        if replaces_bounds {
            steps.retain(|old| matches!(old.step, Step::Sums | Step::Supercritical { .. } | Step::Rounding { .. }));
        }
        let is_implied = match step {
            Step::Evaluation | Step::Sums => steps.iter().any(|old| discriminant(&old.step) == discriminant(&step)),
            // The verifier tries this one unasked.
            Step::Rounding { direction: None } => true,
            _ => false,
        };
        steps.extend((!is_implied).then_some(Accepted { step, inputs }));
        true
    }
}

impl<A: Arithmetic> Ledger<A> {
    /// The component at `x`, with its inputs at their bounds on one side.
    #[inline]
    pub(super) fn point<'a>(
        &'a self,
        component: Component<'a>,
        x: &'a [A::Number],
        side: Round,
    ) -> EvaluationPoint<'a, A::Number> {
        component.at(self.bounds(side), x)
    }
}
