//! What the commands on strings share: their flags, and a run that answers the strings in batches and in order.

use std::ffi::OsString;
use std::path::Path;

use clap::Args;

use super::{Ending, Handle, Run};
use crate::chart::batches::{BYTES_IN_BATCH, in_batches};
use crate::chart::engine::Engine;
use crate::chart::engines::Purpose;
use crate::data::EvidenceOptions;
use crate::data::evidence_options::TextSource;
use crate::error::{Error, Result, counted};
use crate::explain::strings::{StringNotes, Told, note_on_pruning, refusal};
use crate::explain::untokenised::UntokenisedStrings;
use crate::formats::strings::{Annotations, DataText, Record, Strings, StructureFormat, Words};
use crate::number::{ESTIMATE_DIGITS, Wide};
use crate::options::Options;
use crate::table::{Columns, RowWriter, Table};
use crate::train::NO_TREE;

/// What one token of a row of the answer takes, roughly.
pub(super) const BYTES_PER_TOKEN: f64 = 64.0;

#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct StringFlags {
    /// One string a line, trees, a table, or sequences as FASTA, Stockholm, CT and more; plain or gzipped; `-` is standard input
    strings: StringSource,
    /// The terminal that stands in for tokens outside the grammar
    #[arg(long, value_name = "TOKEN", allow_hyphen_values = true)]
    pub unknown: Option<String>,
    /// Skip unlikely cells, for long sequences, large models and induced or latent grammars; weights are then lower bounds
    #[arg(long)]
    pub prune: bool,
}

#[derive(Clone)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
enum StringSource {
    #[cfg(feature = "python")]
    Listed(Vec<ListedString>),
    File(TextSource),
}

impl From<OsString> for StringSource {
    fn from(path: OsString) -> StringSource {
        StringSource::File(path.into())
    }
}

#[cfg(feature = "python")]
#[derive(Clone, pyo3::FromPyObject)]
enum ListedString {
    Line(String),
    Tokens(Vec<String>),
}

#[cfg(feature = "python")]
impl ListedString {
    /// With annotations, a line is a tree, and a list is a sequence and its structure.
    fn record<'a>(&'a self, number: usize, words: &Words<'a>, annotations: Annotations) -> Result<Record<'a>> {
        use crate::error::Diagnostic;

        let fault = |message: String| Error::from(Diagnostic::new("<strings>", Some(number), message));
        match (self, annotations) {
            (ListedString::Line(line), Annotations::Unused | Annotations::Expendable | Annotations::Optional) => {
                let refusal =
                    |cause: String| Error::Refused(format!("string {number}: {cause}; pass a list of tokens"));
                Ok(Record::numbered(number, words.of_line(line).map_err(|problem| refusal(problem.message))?))
            }
            (ListedString::Tokens(tokens), Annotations::Unused | Annotations::Expendable | Annotations::Optional) => {
                Ok(Record::numbered(number, tokens.iter().map(String::as_str).collect()))
            }
            (ListedString::Line(tree), Annotations::Required) => {
                Record::of_tree(number, tree, words).map_err(|problem| fault(problem.message))
            }
            (ListedString::Tokens(parts), Annotations::Required) => match &parts[..] {
                [sequence, structure] => {
                    Record::of_structure(number, sequence, structure).map_err(|problem| fault(problem.message))
                }
                _ => Err(fault("expected a tree, or a sequence and its structure".into())),
            },
        }
    }
}

/// What one command does with each string.
pub(super) trait StringWork: Sync {
    type Answer: Send + Sync;

    /// For each thread.
    const BYTES_IN_BATCH: f64 = BYTES_IN_BATCH;

    fn columns(&self) -> Columns;

    fn annotations(&self) -> Annotations {
        Annotations::Unused
    }

    /// What the work on a string takes at most, with its answer.
    fn bytes(&self, record: &Record) -> f64;

    /// Whether pruning is off, and would make this string's chart smaller.
    fn could_prune(&self, _record: &Record) -> bool {
        false
    }

    fn answer(&self, record: &Record) -> Result<Self::Answer>;

    /// Why the string has no finite logarithm, if it has none, as the end of a sentence about it.
    /// The first such note of a run may take more trouble.
    fn fault(&self, record: &Record, answer: &Self::Answer, told: Told) -> Option<String>;

    /// The answer's trees, for a front end that takes them in place of rows.
    fn trees(&self, _answer: &Self::Answer) -> Vec<String> {
        Vec::new()
    }

    /// The answer's structures, likewise.
    fn structures<'a>(&self, _answer: &'a Self::Answer) -> Vec<&'a str> {
        Vec::new()
    }

    /// Every string gets a row, if only of empty cells.
    fn row_count(&self, _answer: &Self::Answer) -> usize {
        1
    }

    /// Writes the cells of one of an answer's rows, after the string's name.
    fn row(&self, record: &Record, answer: &Self::Answer, place: usize, row: &mut RowWriter);
}

impl StringFlags {
    pub fn inputs(&self) -> Vec<&Path> {
        match &self.strings {
            StringSource::File(source) => Vec::from_iter(source.path()),
            #[cfg(feature = "python")]
            StringSource::Listed(_) => Vec::new(),
        }
    }

    /// The engine as these flags ask for it, but without pruning.
    pub(super) fn whole_engine(&self, handle: &Handle, purpose: Purpose, options: &Options) -> Result<Engine> {
        handle.engine(purpose, self.unknown.as_deref(), options)
    }

    /// The engine as these flags ask for it. A note says if it prunes.
    pub(super) fn engine(&self, handle: &Handle, purpose: Purpose, run: &mut Run) -> Result<Engine> {
        let engine = self.whole_engine(handle, purpose, run.options)?;
        run.notes(self.prune.then(|| note_on_pruning(engine.vocabulary.is_rna)));
        Ok(if self.prune { engine.pruned() } else { engine })
    }

    /// Checks all strings, and then hands them to `work`.
    pub(super) fn read<T>(
        &self,
        words: &Words,
        annotations: Annotations,
        max_input: u64,
        work: impl FnOnce(Strings) -> Result<T>,
    ) -> Result<T> {
        match &self.strings {
            StringSource::File(source) => {
                let text = DataText::new(source.open(max_input)?);
                work(Strings::read(&text, &words.clone().taking_unknown(self.unknown.is_some()), annotations)?)
            }
            #[cfg(feature = "python")]
            StringSource::Listed(listed) => {
                let records = listed.iter().zip(1..).map(|(string, number)| string.record(number, words, annotations));
                let records = records.map(|record| Ok(record?.with_clues(&words.clue_reading)));
                let records = Box::new(records.collect::<Result<Vec<_>>>()?.into_iter());
                work(Strings { count: listed.len(), records, notes: Vec::new(), faults: Vec::new() })
            }
        }
    }

    /// Answers every string. `seen` gets each answer before its rows are written.
    pub(super) fn answer_all<W: StringWork>(
        &self,
        handle: &Handle,
        work: &W,
        run: &mut Run,
        seen: impl FnMut(&Record, &W::Answer),
    ) -> Result<Ending> {
        self.answer_all_given(&EvidenceOptions::new(), handle, work, run, seen)
    }

    /// The same, where the records have this evidence.
    pub(super) fn answer_all_given<W: StringWork>(
        &self,
        evidence: &EvidenceOptions,
        handle: &Handle,
        work: &W,
        run: &mut Run,
        mut seen: impl FnMut(&Record, &W::Answer),
    ) -> Result<Ending> {
        let words = handle.words().with_clues(evidence.load(&handle.grammar, run.max_input)?);
        let progress = run.options.settings()?.progress;
        self.read(&words, work.annotations(), run.max_input, |Strings { count, records, notes, faults }| {
            run.notes(notes);
            faults.into_iter().for_each(|fault| run.frontend.refusal(fault.into()));
            progress.begin(counted(count, "string"), count);
            let (mut notes, mut done) = (StringNotes::default(), 0);
            let mut untokenised = UntokenisedStrings::new(&handle.grammar, &handle.engines, self.unknown.is_some());
            let batches =
                in_batches(records, W::BYTES_IN_BATCH, |record| work.bytes(record), |record| work.answer(record));
            // A file without strings still gets its header.
            for batch in batches.chain((count == 0).then(Vec::new)) {
                progress.go_on()?;
                done += batch.len();
                progress.reach(done);
                let mut rows = AnswerRows { work, answers: Vec::new(), rows: Vec::new() };
                let trees = run.frontend.takes_trees().then(|| tree_lines(work, &batch));
                for (record, answer) in batch {
                    untokenised.see(&record);
                    match answer {
                        Ok(answer) => {
                            run.notes(notes.on(&record, |told| work.fault(&record, &answer, told)));
                            seen(&record, &answer);
                            rows.push(record, answer);
                        }
                        Err(error) => {
                            let prunable_bytes = work.could_prune(&record).then(|| work.bytes(&record));
                            run.frontend.refusal(refusal(&record, &error, prunable_bytes));
                        }
                    }
                }
                match (trees, run.frontend.structure_format()) {
                    (Some(trees), _) => run.frontend.lines(trees, count)?,
                    (_, Some(format)) => run.frontend.text(rows.as_structures(format))?,
                    _ => run.frontend.rows(&rows)?,
                }
            }
            run.notes(notes.on_the_rest().into_iter().chain(untokenised.note()));
            Ok(Ending::Answered)
        })
    }
}

/// A string without a tree keeps its line, so that the others stay beside their trusted trees.
fn tree_lines<W: StringWork>(work: &W, batch: &[(Record, Result<W::Answer>)]) -> Vec<String> {
    let trees = batch.iter().map(|(_, answer)| answer.as_ref().map_or(Vec::new(), |answer| work.trees(answer)));
    trees.flat_map(|trees| if trees.is_empty() { vec![NO_TREE.into()] } else { trees }).collect()
}

/// `others` names the flags that exclude samples.
pub(super) fn require_samples(samples: Option<usize>, has_others: bool, others: &str) -> Result<()> {
    match samples {
        Some(0) => Err(Error::Refused("ask for at least one sample".into())),
        Some(_) if has_others => Err(Error::Refused(format!("samples excludes {others}"))),
        _ => Ok(()),
    }
}

/// The digits of a ratio of two weights, whose logarithms have this error.
pub(super) fn digits_of_ratio(error: f64) -> usize {
    Wide::from_f64(2.0 * error).known_digits(ESTIMATE_DIGITS).max(1)
}

/// The answers of one batch.
struct AnswerRows<'a, W: StringWork> {
    work: &'a W,
    answers: Vec<(Record<'a>, W::Answer)>,
    /// Each row's answer, and its place within that.
    rows: Vec<(usize, usize)>,
}

impl<'a, W: StringWork> AnswerRows<'a, W> {
    fn push(&mut self, record: Record<'a>, answer: W::Answer) {
        self.rows.extend((0..self.work.row_count(&answer)).map(|place| (self.answers.len(), place)));
        self.answers.push((record, answer));
    }

    fn as_structures(&self, format: StructureFormat) -> String {
        self.answers.iter().map(|(record, answer)| format.text(record, &self.work.structures(answer))).collect()
    }
}

impl<W: StringWork> Table for AnswerRows<'_, W> {
    fn columns(&self) -> Columns {
        self.work.columns()
    }

    fn rows(&self) -> usize {
        self.rows.len()
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        let (answer, place) = self.rows[index];
        let (record, answer) = &self.answers[answer];
        self.work.row(record, answer, place, row.name(&record.id));
    }
}
