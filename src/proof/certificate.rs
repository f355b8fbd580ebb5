//! The format of certificates, which `docs/certificates.md` describes.
//!
//! Nothing here is trusted: whatever steps a file turns into, the ledger checks them.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde::{Deserialize, Deserializer, Serialize};
use sha2::{Digest, Sha256};

use super::precision::Extended;
use super::step::{Direction, Step};
use crate::error::{Diagnostic, Result, shown};
use crate::grammar::Grammar;
use crate::number::Rational;

pub(crate) const FORMAT: &str = "scfgkit-certificate";
/// Each version only adds to the one before.
pub(crate) const VERSION: u64 = 2;

/// `N` is a finite number, and `B` one that may be infinite.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "N: Deserialize<'de>, B: Deserialize<'de>"))]
pub(crate) struct Certificate<N, B> {
    pub format: String,
    pub version: u64,
    pub fingerprint: String,
    /// The writer's tolerance. The verifier judges by its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<N>,
    pub components: Vec<ComponentProof<N, B>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub after_conservation: Vec<ComponentProof<N, B>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub drifts: Vec<Drift<N>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub running_times: Option<ByName<N>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub totals: Option<ByName<N>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rescaled: Option<Box<Certificate<N, B>>>,
}

pub(crate) type ByName<N> = BTreeMap<String, N>;

/// The claims on one component, and the steps that prove them. Vectors follow `variables`.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "struct Entry")]
pub(crate) struct ComponentProof<N, B> {
    pub variables: Vec<String>,
    pub lower: Vec<B>,
    pub upper: Vec<B>,
    pub below_one: bool,
    pub steps: Vec<Line<N>>,
}

/// A step, and any smaller lower bounds that it takes for its inputs.
#[derive(Serialize, Deserialize)]
pub(crate) struct Line<N> {
    #[serde(flatten)]
    pub step: Step<Vec<N>, Vec<N>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inputs: Option<ByName<N>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Drift<N> {
    pub levels: ByName<N>,
    pub heights: ByName<N>,
}

impl<'de> Deserialize<'de> for Extended {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Extended, D::Error> {
        match String::deserialize(deserializer)?.as_str() {
            "inf" => Ok(Extended::Infinite),
            text => Rational::deserialize(serde::de::value::StrDeserializer::new(text)).map(Extended::Finite),
        }
    }
}

impl Certificate<Rational, Extended> {
    pub fn read(file: &str, text: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Header {
            format: String,
            version: u64,
        }
        let malformed = |error: serde_json::Error| {
            Diagnostic::new(file, Some(error.line().max(1)), format!("the certificate is malformed: {error}"))
        };
        let Header { format, version } = serde_json::from_str(text).map_err(malformed)?;
        if format != FORMAT || !(1..=VERSION).contains(&version) {
            let message = format!(
                "this is version {version} of `{}`, and this release reads versions 1 to {VERSION} of `{FORMAT}`",
                shown(&format)
            );
            return Err(Diagnostic::new(file, Some(1), message).into());
        }
        Ok(serde_json::from_str(text).map_err(malformed)?)
    }
}

impl<V, Q> Step<V, Q> {
    /// The same step with its vectors in another form.
    pub fn map<'a, W, R>(&'a self, rounded: impl Fn(&'a V) -> W, exact: impl Fn(&'a Q) -> R) -> Step<W, R> {
        let either = |direction: &'a Direction<V, Q>| match direction {
            Direction::Exact(vector) => Direction::Exact(exact(vector)),
            Direction::Rounded(vector) => Direction::Rounded(rounded(vector)),
        };
        match self {
            // In fractions, every evaluation is exact.
            Step::Evaluation | Step::ExactEvaluation { .. } => Step::Evaluation,
            Step::InfiniteInput => Step::InfiniteInput,
            Step::Sums => Step::Sums,
            Step::Supercritical { direction } => Step::Supercritical { direction: either(direction) },
            Step::Enclosure { lower, upper } => Step::Enclosure { lower: rounded(lower), upper: rounded(upper) },
            Step::FixedPoint { value, direction } => {
                Step::FixedPoint { value: exact(value), direction: either(direction) }
            }
            Step::Contraction { lower, direction } => {
                Step::Contraction { lower: rounded(lower), direction: rounded(direction) }
            }
            Step::Newton { lower, direction, next } => {
                Step::Newton { lower: rounded(lower), direction: rounded(direction), next: rounded(next) }
            }
            Step::Sweep { order, lower } => Step::Sweep { order: order.clone(), lower: rounded(lower) },
            Step::Expansion { lower, direction } => {
                Step::Expansion { lower: rounded(lower), direction: rounded(direction) }
            }
            Step::LinearExpansion { direction } => Step::LinearExpansion { direction: exact(direction) },
            Step::Rounding { direction } => Step::Rounding { direction: direction.as_ref().map(either) },
        }
    }
}

/// The SHA-256 of the system's merged terms, each a line, in sorted order.
pub(crate) fn fingerprint(grammar: &Grammar) -> String {
    let system = grammar.system();
    let name = |variable: usize| {
        format!("{}:{}", grammar.nonterminals.get(variable).len(), grammar.nonterminals.get(variable))
    };
    let lines = crate::parallel::map(0..system.len(), 8 * system.size(0..system.len()), |row| {
        let line = |(weight, factors): (Rational, Vec<u32>)| {
            let mut names: Vec<_> = factors.into_iter().map(|factor| name(factor as usize)).collect();
            names.sort_unstable();
            format!("{} {weight} {}\n", name(row), names.concat())
        };
        system.merged_terms(row).into_iter().map(line).collect::<Vec<_>>()
    });
    let mut lines = lines.concat();
    lines.sort_unstable();
    let digest = lines.iter().fold(Sha256::new(), |digest, line| digest.chain_update(line)).finalize();
    digest.iter().fold(String::new(), |mut text, byte| {
        _ = write!(text, "{byte:02x}");
        text
    })
}
