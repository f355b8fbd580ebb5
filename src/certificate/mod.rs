//! Certificates: the witnesses of every bound, in exact numbers. `docs/certificates.md` has the format.
//!
//! Only `write` may use the solver. The verifier rests on `system/`, `number/` and `proof/exact`.

mod automaton;
mod rules;
mod verify;
mod write;

use std::collections::BTreeMap;
use std::fmt::Write;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
pub use verify::{Proved, Verified};

use crate::Grammar;
use crate::system::System;

const FORMAT: &str = "scfgkit-certificate";
const VERSION: u64 = 1;

/// `N` is a finite number, and `B` one that may be infinite.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Certificate<N, B> {
    format: String,
    version: u64,
    fingerprint: String,
    components: Vec<Entry<N, B>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    running_times: Option<BTreeMap<String, N>>,
}

/// The claims on one component, and the steps that prove them. Vectors follow `variables`.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry<N, B> {
    variables: Vec<String>,
    lower: Vec<B>,
    upper: Vec<B>,
    below_one: bool,
    steps: Vec<Step<N>>,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "rule", rename_all = "kebab-case", deny_unknown_fields)]
enum Step<N> {
    Evaluation,
    InfiniteInput,
    Sums,
    Supercritical { direction: Vec<N> },
    Enclosure { lower: Vec<N>, upper: Vec<N> },
    FixedPoint { value: Vec<N>, direction: Vec<N> },
    Contraction { inputs: BTreeMap<String, N>, lower: Vec<N>, direction: Vec<N> },
    Newton { inputs: BTreeMap<String, N>, lower: Vec<N>, direction: Vec<N>, next: Vec<N> },
    Sweep { order: Vec<usize>, lower: Vec<N> },
    Expansion { lower: Vec<N>, direction: Vec<N> },
    LinearExpansion { direction: Vec<N> },
}

/// The SHA-256 of the system's merged terms, each a line, in sorted order.
fn fingerprint(grammar: &Grammar, system: &System) -> String {
    let name = |variable: usize| {
        format!("{}:{}", grammar.nonterminals.get(variable).len(), grammar.nonterminals.get(variable))
    };
    let lines = crate::parallel::map(0..system.len(), 8 * system.size(0..system.len()), |row| {
        let line = |(weight, factors): (crate::Rational, Vec<u32>)| {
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
