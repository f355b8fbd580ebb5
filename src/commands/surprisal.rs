//! `score --prefix`: a row for each token, with its surprisal and perhaps the entropy after it.

use std::f64::consts::LN_2;

use super::next::note_on_end;
use super::strings::{StringFlags, StringWork};
use super::{Ending, Handle, Run};
use crate::chart::{END, Surprisal, SurprisalOptions, SurprisalScorer};
use crate::error::Result;
use crate::explain::strings::{Asked, Told, fault};
use crate::formats::strings::Record;
use crate::grammar::Grammar;
use crate::table::column::*;
use crate::table::{Columns, RowWriter};

const NOTE_ON_THE_BEAM: &str = "unlikely cells are skipped, so weights are lower bounds, and bits are estimates";
const NOTE_WITHOUT_BEAM: &str = "no cell is skipped, since Z is 0 or infinite";

pub(super) fn run(how: &SurprisalOptions, strings: &StringFlags, handle: &Handle, run: &mut Run) -> Result<Ending> {
    let grammar = &handle.grammar;
    let scorer = SurprisalScorer::new(grammar, &handle.engines, how, run.options)?;
    run.notes(how.prune.then_some(if scorer.prunes() { NOTE_ON_THE_BEAM } else { NOTE_WITHOUT_BEAM }));
    run.notes(note_on_end(&scorer.engine).filter(|_| how.end));
    strings.answer_all(handle, &PrefixScores { grammar, scorer }, run, |_, _| {})
}

struct PrefixScores<'a> {
    grammar: &'a Grammar,
    scorer: SurprisalScorer<'a>,
}

impl<'a> StringWork for PrefixScores<'a> {
    /// From the empty prefix on.
    type Answer = Vec<Surprisal<'a>>;

    fn columns(&self) -> Columns {
        match self.scorer.how.entropy {
            true => &[ID, POSITION, TOKEN, LOG_PREFIX, SURPRISAL_BITS, READ_AS, ENTROPY_BITS, ENTROPY_REDUCTION],
            false => &[ID, POSITION, TOKEN, LOG_PREFIX, SURPRISAL_BITS, READ_AS],
        }
    }

    fn bytes(&self, record: &Record) -> f64 {
        self.scorer.bytes(record.tokens.len())
    }

    fn answer(&self, record: &Record) -> Result<Self::Answer> {
        self.scorer.score(&record.tokens)
    }

    fn fault(&self, record: &Record, prefixes: &Self::Answer, _: Told) -> Option<String> {
        fault(self.grammar, &self.scorer.engine, &record.tokens, Asked::Weight, prefixes.last()?.log_prefix)
    }

    /// The empty prefix has a row only if no other has.
    fn row_count(&self, prefixes: &Self::Answer) -> usize {
        (prefixes.len() - 1).max(1)
    }

    fn row(&self, record: &Record, prefixes: &Self::Answer, place: usize, row: &mut RowWriter) {
        let position = (place + 1).min(prefixes.len() - 1);
        let (prefix, before) = (&prefixes[position], position.checked_sub(1));
        row.count(position).optional(before.map(|before| *record.tokens.get(before).unwrap_or(&END)), RowWriter::name);
        row.logarithm_within(prefix.log_prefix, prefix.log_error);
        row.optional(prefix.surprisal_bits, |row, bits| row.logarithm_within(bits, 2.0 * prefix.log_error / LN_2));
        row.optional(prefix.read_as, RowWriter::name);
        if self.scorer.how.entropy {
            for bits in [prefix.entropy_bits, prefix.entropy_reduction] {
                row.optional(bits, |row, bits| row.logarithm_within(bits, prefix.entropy_error));
            }
        }
    }
}
