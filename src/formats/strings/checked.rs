//! The strings of a file that has been checked from end to end, so that no work is done on one that has a fault.

use super::data_text::{DataReading, DataText};
use super::record::{Annotation, Omissions, Record};
use super::words::Words;
use crate::error::{Diagnostic, counted};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;

/// Whether the work needs each string's tree or structure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Annotations {
    Unused,
    /// Unused too, and a record that is malformed is left out, and stops no other.
    Expendable,
    Optional,
    Required,
}

/// The records of a file, each made only when it is due, because tokens take much more memory than text.
pub(crate) struct Strings<'a> {
    pub count: usize,
    pub records: Box<dyn Iterator<Item = Record<'a>> + Send + 'a>,
    pub notes: Vec<String>,
    /// Those of the first records that are left out.
    pub faults: Vec<Diagnostic>,
}

const MOST_FAULTS: usize = 20;

impl<'a> Strings<'a> {
    pub fn read(text: &'a DataText, words: &Words<'a>, annotations: Annotations) -> Result<Strings<'a>, Diagnostic> {
        check(text, words, annotations).map_err(|problem| text.diagnose(problem))
    }
}

fn check<'a>(text: &'a DataText, words: &Words<'a>, annotations: Annotations) -> Outcome<'a, Strings<'a>> {
    let DataReading { records, mut notes, .. } = text.read(words)?;
    let (mut count, mut structures, mut pairs, mut trees, mut nodes) = (0, 0, 0, 0, 0);
    let mut omissions = Omissions::default();
    let mut problems = Vec::new();
    for record in records {
        let record = match record {
            Err(problem) if annotations == Annotations::Expendable => {
                problems.push(problem);
                continue;
            }
            record => record?,
        };
        count += 1;
        omissions.add(&record);
        match record.annotation {
            _ if annotations == Annotations::Required => require_annotation(&record, text)?,
            _ if annotations == Annotations::Optional || words.clue_reading.constrained => {}
            Some(Annotation::Structure(structure)) => {
                (structures, pairs) = (structures + 1, pairs + structure.pairs.len())
            }
            Some(Annotation::Tree(tree)) => (trees, nodes) = (trees + 1, nodes + tree.labels().count()),
            None => {}
        }
    }
    let name = &text.source.name;
    let unused = |count: usize, noun: &str, parts: String| {
        (count > 0).then(|| format!("{name} holds {} with {parts}; only the strings are used", counted(count, noun)))
    };
    notes.extend(omissions.notes(&text.source));
    notes.extend((count + problems.len() == 0).then(|| format!("{name} holds no strings")));
    notes.extend(unused(structures, "structure", counted(pairs, "base pair")));
    notes.extend(unused(trees, "tree", counted(nodes, "node")));
    notes.extend((problems.len() > MOST_FAULTS).then(|| format!("{name} has {} faults in all", problems.len())));
    let faults = problems.into_iter().take(MOST_FAULTS).map(|problem| text.diagnose(problem)).collect();
    Ok(Strings { count, records: Box::new(text.records(words).flatten()), notes, faults })
}

/// The fault of a record that lacks its tree or structure. An empty line needs none.
fn require_annotation<'a>(record: &Record<'a>, text: &'a DataText) -> Outcome<'a> {
    let Some(token) = record.tokens.first().filter(|_| record.annotation.is_none()) else { return Ok(()) };
    let at = record.row_line.map_or(*token, |line| text.source.line(line as u32));
    Err(Problem::new(at, "this string has no tree or structure")
        .with_hint("give bracketed trees, FASTA with dot-bracket lines, or Stockholm with SS lines"))
}
