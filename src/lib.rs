//! Proved consistency checks and partition functions for stochastic context-free grammars.
//!
//! ```
//! use scfgkit::{Grammar, Options, Verdict};
//!
//! let grammar: Grammar = "Expr -> Expr '+' Expr [0.6] | 'x' [0.4]".parse()?;
//! let check = grammar.check(&Options::new())?;
//! assert_eq!(check.verdict(), Verdict::Inconsistent);
//! assert_eq!(check.value().exact().unwrap().to_string(), "2/3");
//! # Ok::<(), scfgkit::Error>(())
//! ```
//!
//! Everything starts from a [`Grammar`], which has a method for each command of `scfg`.
//! Without the default feature `cli`, the crate leaves out the command and what only that needs.
//! Work runs on the current `rayon` pool, and results do not depend on its size.
//!
//! # From trees to a parser
//!
//! ```
//! use scfgkit::{Grammar, InduceOptions, Options};
//!
//! let treebank = "(S (NP (D the) (N cats)) (VP (V purr)))\n(S (NP (D the) (N dogs)) (VP (V bark)))".parse()?;
//! let grammar = Grammar::induce(&[treebank], &InduceOptions::new(), &Options::new())?;
//! let tree = grammar.parser(&Options::new())?.parse(&["the", "dogs", "purr"])?.to_tree().unwrap();
//! let phrases: Vec<_> = tree.root().children().map(|phrase| (phrase.label(), phrase.span())).collect();
//! assert_eq!(phrases, [("NP", 0..2), ("VP", 2..3)]);
//! # Ok::<(), scfgkit::Error>(())
//! ```
//!
//! # Folding RNA
//!
//! ```
//! use scfgkit::{Example, Grammar, Options};
//!
//! let scorer = Grammar::builtin_rna().scorer(&Options::new())?;
//! let bases: Vec<_> = "GGGCGCAAGCCC".matches(|_| true).collect();
//! let fold = scorer.fold(&Example::string(&bases), None)?;
//! assert_eq!(fold.structure.as_deref(), Some("((((....))))"));
//! # Ok::<(), scfgkit::Error>(())
//! ```
//!
//! # Where to look
//!
//! | To | Use |
//! |---|---|
//! | Get a grammar | [`Grammar::load`], [`GrammarBuilder`], [`Arrays`], [`Grammar::induce`] |
//! | See what a file is read as | [`Description::load`] |
//! | Check and mend it | [`Grammar::check`], [`Grammar::solve`], [`Grammar::normalize`], [`Grammar::cnf`] |
//! | See what it generates | [`Grammar::stats`], [`Grammar::lengths`], [`Grammar::sampler`], [`Grammar::enumerate`] |
//! | Use it on strings | [`Grammar::parser`], [`Grammar::scorer`], [`Scorer::posteriors`], [`Prefix`] |
//! | Measure and compare | [`Grammar::surprisal_scorer`], [`Grammar::next_token_probabilities`], [`Grammar::string_entropy`], [`Grammar::compare`] |
//! | Work through a file of strings | [`Corpus::examples`], [`Parser::parse_all`] |
//! | Fit its weights | [`Grammar::train`], [`Grammar::with_parameters`], [`Counter`], [`Grammar::log_z_gradient`], [`Grammar::evaluate`] |
//! | Check and use neural PCFGs in a training loop | [`DenseGrammar`], [`batch`] |
//! | Audit a grammar of RNA | [`Grammar::ambiguity`], [`Grammar::elements`] |
//! | Ask about a kind of string | [`Grammar::pattern`], [`Grammar::matching`], [`Grammar::restrict`] |
//!
//! # Words
//!
//! - A *weight* is the exact, non-negative fraction that the file spells.
//! - A nonterminal's *partition function* Z is the total weight of its finite derivations, in [0, ∞].
//! - A nonterminal is *proper* when the weights of its rules sum to 1.
//! - A grammar is *consistent* when Z of its start symbol is 1, and *divergent* when that is infinite.
//! - A *component* is a largest set of nonterminals that all use each other. It is *critical* when
//!   its Jacobian has spectral radius 1 at the solution.

// Some of the library serves the commands alone.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod ambiguity;
pub mod batch;
mod certificate;
mod chart;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
mod commands;
mod compare;
mod data;
mod dense;
mod error;
mod explain;
mod export;
mod formats;
mod generate;
mod grammar;
mod linalg;
mod memory;
mod normalize;
mod number;
mod options;
mod paper;
mod parallel;
mod pattern;
mod progress;
mod proof;
#[cfg(feature = "python")]
mod python;
mod remedy;
#[cfg(feature = "cli")]
mod replace;
mod rna;
mod solve;
mod system;
#[cfg(feature = "cli")]
mod table;
#[cfg(test)]
mod testing;
mod train;
mod transform;

pub use ambiguity::{Ambiguity, Witness};
pub use certificate::{Proved, Verified};
pub use chart::{Counter, Counts, Parse, Parser, Posterior, Posteriors, Prefix, PrefixScorer, Scorer};
pub use chart::{NextTokenProbabilities, Surprisal, SurprisalOptions, SurprisalScorer};
pub use compare::{Change, Comparison};
pub use data::{Corpus, Description, EvidenceOptions, Example, FileKind, Subtree, Tree};
pub use dense::{DenseGrammar, DenseStats};
pub use error::{Diagnostic, Error, Result};
pub use explain::{Cause, CauseKind, Check, Entry, Match, Solution, Value};
pub use formats::ReadOptions;
pub use generate::SampledBits;
pub use generate::{
    Enumeration, Expectations, ExpectedElements, ExpectedSizes, Gradient, Lengths, Ranked, Sample, SampleOptions,
    Sampler, Stats,
};
pub use grammar::{Arrays, FactorArrays, Grammar, GrammarBuilder, Rule, Symbol};
pub use linalg::LinearSolver;
pub use normalize::Normalization;
pub use number::{Decimal, NumberError, Rational, Scale};
pub use options::Options;
pub use paper::{Guarantees, Iterate, Method, Trace, TraceOptions};
pub use pattern::Pattern;
pub use progress::Progress;
pub use proof::Verdict;
pub use rna::elements::{ElementSizes, Elements};
pub use train::{EvaluateOptions, Evaluation, InduceOptions, StringEvaluation, TrainOptions, Trainer};
