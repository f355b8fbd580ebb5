//! `parse`: the best derivations of each string, or what has the maximum expected accuracy.

use std::path::Path;

use clap::Args;

use super::score::write_bit_score;
use super::strings::{BYTES_PER_TOKEN, StringFlags, StringWork, require_samples};
use super::{Command, Ending, Handle, Run};
use crate::chart::engines::Purpose;
use crate::chart::{Parse, Scorer};
use crate::data::EvidenceOptions;
use crate::data::clue_evidence::require_rna;
use crate::error::{Error, Result};
use crate::explain::ambiguous_bases::AmbiguityNotes;
use crate::explain::parsing::Decoder;
use crate::explain::strings::Told;
use crate::formats::strings::Record;
use crate::grammar::Grammar;
use crate::options::Options;
use crate::table::column::*;
use crate::table::{Columns, RowWriter};

/// The best derivation of each string
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct ParseRequest {
    /// The K best derivations
    #[arg(short = 'k', long, value_name = "K", conflicts_with_all = ["mea", "gamma"])]
    best: Option<usize>,
    /// The structure or tree of maximum expected accuracy
    #[arg(long)]
    mea: bool,
    /// With --mea, a larger G predicts more pairs or spans [default: 4 for RNA, 1.5 for builtin:rna, 1.25 for a latent grammar, else 2]
    #[arg(long, value_name = "G", requires = "mea", allow_negative_numbers = true)]
    gamma: Option<f64>,
    /// N derivations, drawn with their posterior probabilities
    #[arg(long, value_name = "N", conflicts_with_all = ["best", "mea", "gamma"])]
    #[cfg_attr(feature = "python", pyo3(default))]
    samples: Option<usize>,
    /// The same seed gives the same samples
    #[arg(long, value_name = "S", default_value_t = 0, requires = "samples")]
    #[cfg_attr(feature = "python", pyo3(default))]
    seed: u64,
    /// Trees without substates and binarisation, which a list of trees has anyway.
    #[arg(skip)]
    #[cfg_attr(feature = "python", pyo3(default))]
    treebank_labels: bool,
    #[command(flatten)]
    strings: StringFlags,
    #[command(flatten)]
    #[cfg_attr(feature = "python", pyo3(default))]
    evidence: EvidenceOptions,
}

impl Command for ParseRequest {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending> {
        if (self.gamma.is_some() && !self.mea) || (self.mea && self.best.is_some()) {
            return Err(Error::Refused(if self.mea { "mea excludes k" } else { "gamma needs mea" }.into()));
        } else if self.best == Some(0) {
            return Err(Error::Refused("ask for at least one row for each string".into()));
        } else if self.mea && handle.grammar.is_rna() && run.frontend.takes_trees() {
            return Err(Error::Refused("for RNA, maximum expected accuracy gives structures, and no trees".into()));
        }
        require_samples(self.samples, self.mea || self.best.is_some(), "mea and k")?;
        require_rna(handle.grammar.is_rna() || run.frontend.structure_format().is_none(), "a format of structures")?;
        let decoder = match self.samples {
            Some(_) => Decoder::Samples(Scorer(self.strings.engine(handle, Purpose::Sums, run)?), self.seed),
            None => Decoder::new(self.mea, self.gamma, |purpose| self.strings.engine(handle, purpose, run))?,
        };
        let is_for_treebank = self.treebank_labels || run.frontend.takes_trees();
        let decoder = if is_for_treebank { decoder.treebank_labels() } else { decoder };
        let work =
            Parses { grammar: &handle.grammar, decoder, count: self.best.or(self.samples), options: run.options };
        let mut ambiguity = AmbiguityNotes::default();
        let ending = self.strings.answer_all_given(&self.evidence, handle, &work, run, |record, parses| {
            ambiguity.see(work.decoder.engine(), record, parses[0].structure.as_deref())
        })?;
        run.notes(ambiguity.notes());
        Ok(ending)
    }

    fn inputs(&self) -> Vec<&Path> {
        self.strings.inputs().into_iter().chain(self.evidence.paths()).collect()
    }
}

struct Parses<'a> {
    grammar: &'a Grammar,
    decoder: Decoder,
    /// How many to rank or to draw, if the user has asked for that.
    count: Option<usize>,
    options: &'a Options,
}

impl StringWork for Parses<'_> {
    /// At least one.
    type Answer = Vec<Parse>;

    fn columns(&self) -> Columns {
        let are_samples = matches!(self.decoder, Decoder::Samples(..));
        match (self.decoder.engine().has_bit_scores(), self.count.is_some()) {
            (false, _) if are_samples => &[ID, LENGTH, LOG_P, TREE, STRUCTURE, SAMPLE],
            (true, _) if are_samples => &[ID, LENGTH, LOG_P, TREE, STRUCTURE, BIT_SCORE, SAMPLE],
            (false, false) => &[ID, LENGTH, LOG_P, TREE, STRUCTURE],
            (true, false) => &[ID, LENGTH, LOG_P, TREE, STRUCTURE, BIT_SCORE],
            (false, true) => &[ID, LENGTH, LOG_P, TREE, STRUCTURE, RANK],
            (true, true) => &[ID, LENGTH, LOG_P, TREE, STRUCTURE, BIT_SCORE, RANK],
        }
    }

    fn bytes(&self, Record { tokens, .. }: &Record) -> f64 {
        self.decoder.bytes(tokens.len()) + BYTES_PER_TOKEN * self.count.unwrap_or(0) as f64 * tokens.len() as f64
    }

    fn could_prune(&self, _: &Record) -> bool {
        !self.decoder.engine().prunes()
    }

    fn answer(&self, record: &Record) -> Result<Vec<Parse>> {
        self.decoder.parses(record, self.count.unwrap_or(1))
    }

    fn fault(&self, record: &Record, parses: &Vec<Parse>, told: Told) -> Option<String> {
        self.decoder.fault(self.grammar, record, &parses[0], (told == Told::WithHints).then_some(self.options))
    }

    fn trees(&self, parses: &Vec<Parse>) -> Vec<String> {
        parses.iter().filter_map(|parse| parse.tree.clone()).collect()
    }

    fn structures<'a>(&self, parses: &'a Vec<Parse>) -> Vec<&'a str> {
        parses.iter().filter_map(|parse| parse.structure.as_deref()).collect()
    }

    fn row_count(&self, parses: &Vec<Parse>) -> usize {
        parses.len()
    }

    fn row(&self, record @ Record { tokens, .. }: &Record, parses: &Vec<Parse>, place: usize, row: &mut RowWriter) {
        let (engine, parse) = (self.decoder.engine(), &parses[place]);
        let error = engine.compiled.error(tokens.len() + 2 * parse.detours, parse.log_p);
        row.count(tokens.len()).logarithm_within(parse.log_p, error);
        row.optional(parse.tree.as_deref(), RowWriter::name).optional(parse.structure.as_deref(), RowWriter::word);
        write_bit_score(engine, record, parse.log_p, error, row);
        if self.count.is_some() {
            row.count(place + 1);
        }
    }
}
