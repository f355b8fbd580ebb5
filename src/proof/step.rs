//! The steps of a proof, with their witnesses. `docs/proofs.md` states them under the same names.

use serde::{Deserialize, Serialize};

use crate::number::Rational;

/// One use of a rule on one component. A `V` is a vector in the ledger's precision, a `Q` one of fractions.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "rule", rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Step<V, Q> {
    Evaluation,
    /// An evaluation in fractions, if the result takes at most so many bits.
    #[serde(skip)]
    ExactEvaluation {
        most_bits: usize,
    },
    InfiniteInput,
    Sums,
    Supercritical {
        direction: Direction<V, Q>,
    },
    Enclosure {
        lower: V,
        upper: V,
    },
    FixedPoint {
        value: Q,
        direction: Direction<V, Q>,
    },
    Contraction {
        lower: V,
        direction: V,
    },
    Newton {
        lower: V,
        direction: V,
        next: V,
    },
    Sweep {
        order: Vec<u32>,
        lower: V,
    },
    Expansion {
        lower: V,
        direction: V,
    },
    LinearExpansion {
        direction: Q,
    },
    Rounding {
        direction: Option<Direction<V, Q>>,
    },
}

/// A vector that shows on which side of 1 a spectral radius lies. A radius of exactly 1 needs fractions.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Direction<V, Q> {
    Exact(Q),
    Rounded(V),
}

/// A step as a ledger takes it.
pub(crate) type Proposal<'a, N> = Step<&'a [N], &'a [Rational]>;
pub(crate) type ProposedDirection<'a, N> = Direction<&'a [N], &'a [Rational]>;

/// One use of a rule that holds of pushdown automata only. A witness leaves out what it does not concern.
#[derive(Clone, Debug)]
pub(crate) enum AutomatonStep {
    Conservation,
    /// A level for each state, and a height for each symbol.
    Drift {
        levels: Vec<Option<Rational>>,
        heights: Vec<Option<Rational>>,
    },
    /// By pair.
    RunningTimes(Vec<Option<Rational>>),
    /// By pair.
    Totals(Vec<Option<Rational>>),
}
