//! The work on strings: what Python passes becomes records, and a task runs on them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pyo3::prelude::*;

use super::work::run;
use crate::chart::{Counter, END, Engines, Prefix};
use crate::commands::{Plot, Question, Report, Request, Task};
use crate::data::Example;
use crate::error::{Diagnostic, Error, Result, counted, listed, shown};
use crate::formats::Source;
use crate::formats::strings::{self, Annotations, Record, Words};
use crate::grammar::Grammar;
use crate::options::Options;
use crate::replace::Replacement;
use crate::table::{Layout, TableWriter};

/// The columns, the rows as JSON lines, and the notes.
pub(super) type Answer = (Vec<&'static str>, Vec<u8>, Vec<String>);

const STRINGS_NAMED: usize = 10;
/// A plot that nobody has asked for stays this small.
const STRINGS_IN_NOTEBOOK: usize = 3;
const MARKS_IN_NOTEBOOK: usize = 10_000;

#[derive(FromPyObject)]
pub(super) enum Text {
    Line(String),
    Tokens(Vec<String>),
}

#[derive(FromPyObject)]
pub(super) enum Strings {
    Texts(Vec<Text>),
    File(PathBuf),
}

/// The flags of the commands on strings, from a dictionary.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(super) struct Asking {
    command: String,
    /// The number of parses or of tokens.
    count: Option<usize>,
    /// Gamma, or the least probability.
    number: Option<f64>,
    unknown: Option<String>,
    prune: bool,
    plot: Option<PathBuf>,
}

impl Asking {
    fn question(&self) -> Result<Question> {
        Ok(match (self.command.as_str(), self.count, self.number) {
            ("score", ..) => Question::Score,
            ("given", ..) => Question::Given,
            ("prefix", ..) => Question::Prefixes { with_end: false },
            ("end", ..) => Question::Prefixes { with_end: true },
            ("parse", None, _) => Question::Parse,
            ("parse", Some(count), _) => Question::Ranked { count },
            ("mea", _, gamma) => Question::Mea { gamma },
            ("posteriors", _, Some(least)) => Question::Posteriors { least },
            ("next", top, _) => Question::Next { top },
            (other, ..) => return Err(Error::Refused(format!("there is no command `{other}` on strings"))),
        })
    }

    fn annotations(&self) -> Annotations {
        if self.command == "given" { Annotations::Required } else { Annotations::Unused }
    }
}

/// With annotations, a text is a tree, or a sequence and its structure.
fn record<'a>(text: &'a Text, number: usize, words: &'a Words, annotations: Annotations) -> Result<Record<'a>> {
    let fault = |message: String| Error::from(Diagnostic::new("<strings>", Some(number), message));
    match (text, annotations) {
        (Text::Line(line), Annotations::Unused) => words
            .of_line(line)
            .map(|tokens| Record::numbered(number, tokens))
            .map_err(|problem| Error::Refused(format!("string {number}: {}; pass a list of tokens", problem.message))),
        (Text::Tokens(tokens), Annotations::Unused) => {
            Ok(Record::numbered(number, tokens.iter().map(String::as_str).collect()))
        }
        (Text::Line(tree), Annotations::Required) => {
            Record::of_tree(number, tree, words).map_err(|problem| fault(problem.message))
        }
        (Text::Tokens(parts), Annotations::Required) => match &parts[..] {
            [sequence, structure] => {
                Record::of_structure(number, sequence, structure).map_err(|problem| fault(problem.message))
            }
            _ => Err(fault("expected a tree, or a sequence and its structure".into())),
        },
    }
}

fn with_records<T>(
    grammar: &Grammar,
    strings: &Strings,
    annotations: Annotations,
    work: impl FnOnce(strings::Strings) -> Result<T>,
) -> Result<T> {
    let words = Words::new(grammar);
    match strings {
        Strings::File(path) => work(strings::Strings::read(&Source::open(path, u64::MAX)?, &words, annotations)?),
        Strings::Texts(texts) => {
            let records = texts.iter().zip(1..).map(|(text, number)| record(text, number, &words, annotations));
            let records = Box::new(records.collect::<Result<Vec<_>>>()?.into_iter());
            work(strings::Strings { count: texts.len(), records, notes: Vec::new() })
        }
    }
}

pub(super) fn write_file(path: &Path, text: &str) -> Result<()> {
    let named =
        |error: std::io::Error| std::io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()));
    let mut file = Replacement::new(path).map_err(named)?;
    std::io::Write::write_all(&mut file, text.as_bytes())?;
    Ok(file.finish()?)
}

/// The answer, and for posteriors their plot.
pub(super) fn answer_strings(
    (grammar, engines): (&Grammar, &Arc<Engines>),
    strings: &Strings,
    asking: &Asking,
    options: &Options,
) -> Result<(Answer, String)> {
    let request = Request { question: asking.question()?, unknown: asking.unknown.as_deref(), prunes: asking.prune };
    let task = Task::new(grammar, engines, request, options)?;
    with_records(grammar, strings, asking.annotations(), |strings::Strings { count, records, mut notes }| {
        let (mut columns, mut lines) = (Vec::new(), Vec::new());
        let (mut plot, mut plotted) = (Plot::default(), 0);
        task.run(count, records, &mut |report| {
            match report {
                Report::Rows(rows) => {
                    columns = crate::table::names(rows.columns());
                    TableWriter::new(&mut lines, Layout::Json).write(rows)?;
                }
                Report::Posteriors(record, posteriors) => {
                    let is_small = plotted < STRINGS_IN_NOTEBOOK && posteriors.entries.len() <= MARKS_IN_NOTEBOOK;
                    if asking.plot.is_some() || is_small {
                        plot.add(record, posteriors);
                        plotted += 1;
                    }
                }
                Report::Parse(..) => {}
                Report::Note(note) => notes.push(note),
                Report::Refusal(error) => notes.push(format!("{error}, so it has no row")),
            }
            Ok(())
        })?;
        let (svg, note) = plot.finish();
        if let Some(path) = &asking.plot {
            notes.extend(note);
            write_file(path, &svg)?;
        }
        Ok(((columns, lines, notes), if plotted > 0 { svg } else { String::new() }))
    })
}

/// The counts as the bytes of doubles, and the notes.
pub(super) fn expected_counts(
    (grammar, engines): (&Grammar, &Arc<Engines>),
    strings: &Strings,
    asking: &Asking,
    options: &Options,
) -> Result<(Vec<u8>, Vec<String>)> {
    let counter = Counter::new(grammar, engines.clone(), options).reading(asking.unknown.as_deref(), asking.prune)?;
    with_records(grammar, strings, asking.annotations(), |strings::Strings { records, mut notes, .. }| {
        let example = |record: &Record| match asking.annotations() {
            Annotations::Required => Example::of_record(record),
            Annotations::Unused => Example::string(&record.tokens),
        };
        let (ids, examples): (Vec<_>, Vec<_>) = records.map(|record| (shown(&record.id), example(&record))).unzip();
        let counts = counter.expected_counts(&examples)?;
        let left_out: Vec<_> =
            ids.iter().zip(&counts.log_p).filter(|(_, log_p)| !log_p.is_finite()).map(|pair| pair.0).collect();
        if !left_out.is_empty() {
            let (count, names) = (counted(left_out.len(), "string"), listed(left_out.iter(), STRINGS_NAMED));
            notes.push(format!("the counts leave out {count} whose weight is 0 or infinite: {names}"));
        }
        notes.extend(asking.prune.then(|| "unlikely cells are skipped, so the counts are estimates".into()));
        Ok((counts.by_rule.iter().flat_map(|count| count.to_ne_bytes()).collect(), notes))
    })
}

#[pyclass(frozen, module = "scfgkit._native")]
pub(super) struct NativePrefix(pub Prefix);

#[pymethods]
impl NativePrefix {
    fn after(&self, py: Python<'_>, tokens: Vec<String>) -> PyResult<NativePrefix> {
        run(py, |progress| {
            let mut prefix = self.0.clone().watched_by(progress);
            tokens.iter().try_for_each(|token| prefix.push(token))?;
            Ok(NativePrefix(prefix))
        })
    }

    fn log_weight(&self) -> f64 {
        self.0.log_weight()
    }

    fn next_tokens(&self, most: usize) -> Vec<(&str, f64)> {
        self.0.ranked(most).into_iter().map(|(token, share)| (token.unwrap_or(END), share.approximate(0))).collect()
    }
}
