//! What a grammar generates, given that it terminates: expectations, lengths, samples and the likeliest strings.

pub(crate) mod census;
pub(crate) mod distribution;
mod elements;
mod enumerate;
mod fingerprint;
mod gradient;
mod language_size;
mod lengths;
pub(crate) mod moments;
mod sample;
mod sample_text;
mod stats;
mod string_means;
mod treebank_rules;
mod uses;

pub use elements::{ExpectedElements, ExpectedSizes};
pub use enumerate::{Enumeration, Ranked};
pub use gradient::Gradient;
pub(crate) use lengths::LengthProbability;
pub use lengths::Lengths;
pub use sample::{Sample, SampleOptions, Sampler};
pub(crate) use sample_text::SampleStyle;
pub use stats::{Expectations, Stats};
pub use string_means::SampledBits;
pub(crate) use treebank_rules::TreebankRules;
pub(crate) use uses::RuleUses;
