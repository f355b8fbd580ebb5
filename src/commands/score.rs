//! `score`: the total weight of each string, of its given tree or structure, or of its prefixes.

use std::f64::consts::LN_2;
use std::path::Path;

use clap::Args;

use super::strings::{StringFlags, StringWork};
use super::surprisal;
use super::{Command, Ending, Handle, Run};
use crate::chart::engine::Engine;
use crate::chart::engines::Purpose;
use crate::chart::logs::LOG_ZERO;
use crate::chart::mask::Keep;
use crate::chart::{Counter, Scorer, SurprisalOptions};
use crate::data::{EvidenceOptions, Example};
use crate::error::{Error, Result};
use crate::explain::ambiguous_bases::AmbiguityNotes;
use crate::explain::obstacles;
use crate::explain::strings::{Asked, Told, fault, fault_of_record, note_on_pruning};
use crate::formats::strings::{Annotation, Annotations, Record};
use crate::grammar::Grammar;
use crate::table::column::*;
use crate::table::{Columns, RowWriter};

/// The total weight of each string
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct ScoreRequest {
    /// The weight of all strings that begin with each prefix, and each token's surprisal
    #[arg(long, conflicts_with = "given")]
    prefix: bool,
    /// With --prefix, also a row for the end of each string
    #[arg(long, requires = "prefix", conflicts_with = "given")]
    end: bool,
    /// With --prefix, also the entropy of the derivations that begin with each prefix, and its reduction
    #[arg(long, requires = "prefix", conflicts_with = "given")]
    entropy: bool,
    /// Only the derivations that agree with each string's tree or structure
    #[arg(long)]
    given: bool,
    #[command(flatten)]
    strings: StringFlags,
    #[command(flatten)]
    #[cfg_attr(feature = "python", pyo3(default))]
    evidence: EvidenceOptions,
}

impl Command for ScoreRequest {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending> {
        let (grammar, strings) = (&handle.grammar, &self.strings);
        if self.evidence.is_given() && (self.prefix || self.given) {
            return Err(Error::Refused(
                "prefix and given exclude constrained, shape, consensus and a maximum span".into(),
            ));
        }
        let mut ambiguity = AmbiguityNotes::default();
        let ending = match (self.prefix, self.end || self.entropy, self.given) {
            (false, false, false) => {
                let work = WholeScores { grammar, scorer: Scorer(strings.engine(handle, Purpose::Sums, run)?) };
                strings.answer_all_given(&self.evidence, handle, &work, run, |record, _| {
                    ambiguity.see(&work.scorer.0, record, None)
                })
            }
            (false, false, true) => {
                let counter = Counter::new(grammar, handle.engines.clone(), run.options);
                let counter = counter.reading(strings.unknown.as_deref(), strings.prune)?;
                let engine = counter.engine_for(!grammar.is_rna())?;
                let note = if engine.prunes() {
                    note_on_pruning(grammar.is_rna())
                } else {
                    "no cell is skipped, since a tree leaves few"
                };
                run.notes(strings.prune.then_some(note));
                let work = GivenScores { counter: &counter, engine };
                strings.answer_all(handle, &work, run, |record, _| ambiguity.see(engine, record, None))
            }
            (true, _, false) => {
                let (unknown, prune) = (strings.unknown.clone(), strings.prune);
                let how = SurprisalOptions { entropy: self.entropy, end: self.end, prune, unknown };
                surprisal::run(&how, strings, handle, run)
            }
            _ => Err(Error::Refused("end and entropy need prefix, and prefix excludes given".into())),
        }?;
        run.notes(ambiguity.notes());
        Ok(ending)
    }

    fn inputs(&self) -> Vec<&Path> {
        self.strings.inputs().into_iter().chain(self.evidence.paths()).collect()
    }
}

fn score_columns(engine: &Engine) -> Columns {
    if engine.has_bit_scores() { &[ID, LENGTH, LOG_P, BIT_SCORE] } else { &[ID, LENGTH, LOG_P] }
}

/// Writes the score against the null model, if the grammar has one. `error` is that of `log_p`.
pub(super) fn write_bit_score(engine: &Engine, record: &Record, log_p: f64, error: f64, row: &mut RowWriter) {
    if let Some(bits) = engine.bit_score(&record.tokens, log_p) {
        // The null model knows nothing of alignments.
        row.optional(record.clues.rows.is_none().then_some(bits), |row, bits| {
            row.logarithm_within(bits, 2.0 * error / LN_2)
        });
    }
}

fn write_score(engine: &Engine, record: &Record, log_p: f64, error: f64, row: &mut RowWriter) {
    write_bit_score(engine, record, log_p, error, row.count(record.tokens.len()).logarithm_within(log_p, error));
}

struct WholeScores<'a> {
    grammar: &'a Grammar,
    scorer: Scorer,
}

impl StringWork for WholeScores<'_> {
    type Answer = f64;

    fn columns(&self) -> Columns {
        score_columns(&self.scorer.0)
    }

    fn bytes(&self, record: &Record) -> f64 {
        self.scorer.0.bytes(record.tokens.len(), Keep::Totals)
    }

    fn could_prune(&self, _: &Record) -> bool {
        !self.scorer.0.prunes()
    }

    fn answer(&self, record: &Record) -> Result<f64> {
        let Scorer(engine) = &self.scorer;
        let evidence = engine.vocabulary.evidence(&record.tokens, &record.clues, &engine.progress)?;
        evidence.map_or(Ok(LOG_ZERO), |evidence| engine.total(&evidence))
    }

    fn fault(&self, record: &Record, &log_p: &f64, _: Told) -> Option<String> {
        fault_of_record(self.grammar, &self.scorer.0, record, Asked::Weight, log_p)
    }

    fn row(&self, record @ Record { tokens, .. }: &Record, &log_p: &f64, _: usize, row: &mut RowWriter) {
        write_score(&self.scorer.0, record, log_p, self.scorer.0.compiled.error(tokens.len(), log_p), row);
    }
}

struct GivenScores<'a> {
    counter: &'a Counter<'a>,
    engine: &'a Engine,
}

impl StringWork for GivenScores<'_> {
    /// The logarithm and its error.
    type Answer = (f64, f64);

    fn annotations(&self) -> Annotations {
        Annotations::Required
    }

    fn columns(&self) -> Columns {
        score_columns(self.engine)
    }

    fn bytes(&self, record: &Record) -> f64 {
        let length =
            if let Some(Annotation::Tree(tree)) = &record.annotation { tree.events.len() } else { record.tokens.len() };
        self.engine.bytes(length, Keep::Totals)
    }

    fn could_prune(&self, record: &Record) -> bool {
        !self.engine.prunes() && !matches!(record.annotation, Some(Annotation::Tree(_)))
    }

    fn answer(&self, record: &Record) -> Result<(f64, f64)> {
        self.counter.score_with_error(&Example::of_record(record))
    }

    fn fault(&self, record: &Record, &(log_p, _): &(f64, f64), told: Told) -> Option<String> {
        let grammar = self.counter.grammar;
        let of_string = fault(grammar, self.engine, &record.tokens, Asked::Weight, log_p)?;
        if told == Told::OnlyCounted
            || log_p > 0.0
            || record.annotation.is_none()
            || self.engine.vocabulary.first_unknown(&record.tokens).is_some()
        {
            return Some(of_string);
        }
        let example = Example::of_record(record);
        Some(obstacles::describe(&self.counter.obstacle(&example), &example, grammar))
    }

    fn row(&self, record: &Record, &(log_p, error): &(f64, f64), _: usize, row: &mut RowWriter) {
        write_score(self.engine, record, log_p, error, row);
    }
}
