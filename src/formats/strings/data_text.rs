//! A file of data: its family first, then that family's reader, then a judgement of what came out.

use std::sync::OnceLock;

use super::bases::is_mostly_bases;
use super::clues::ClueReading;
use super::columns::{TableSign, has_table_extension};
use super::judgement::{is_in_own_words, require_strings, require_whole_sequences};
use super::record::{Record, Records, fault};
use super::sequence_format::SequenceFormat;
use super::table::ExampleTable;
use super::words::Words;
use super::{consensus, constrained, leaves, sequence_lines, tagged};
use crate::error::Diagnostic;
use crate::formats::detect;
use crate::formats::family::Family;
use crate::formats::reading::Outcome;
use crate::formats::sample::FirstLines;
use crate::formats::source::{Problem, Source};
use crate::formats::text::{fields, split_first};
use crate::formats::trees::{TreeInText, TreeStyle, Trees, require_trees};

const SEQUENCE_EXTENSIONS: [&str; 6] = ["fa", "fasta", "fna", "faa", "fq", "fastq"];

pub(crate) struct DataText {
    /// Trees of any notation are in round brackets here.
    pub source: Source,
    /// The text of such trees before that, which are lines of words to a grammar that has their marks.
    as_written: Option<Box<DataText>>,
    family: Family,
    table: OnceLock<ExampleTable>,
}

/// What a file of data is to one grammar.
#[derive(Clone, Copy)]
enum DataFormat<'a> {
    Sequences(SequenceFormat),
    Trees(TreeStyle),
    Table(&'a ExampleTable),
    /// Words with their tags after this mark.
    Tagged(char),
    Lines,
}

/// The records of a file, with what it was read as.
pub(crate) struct DataReading<'a> {
    pub format: &'static str,
    pub notes: Vec<String>,
    /// Each record or fault, without a check of the whole.
    pub records: Records<'a>,
}

pub(crate) type TreesInText<'a> = Box<dyn Iterator<Item = Outcome<'a, TreeInText<'a>>> + 'a>;

impl DataText {
    pub fn new(source: Source) -> DataText {
        let in_family = |family, source| DataText { source, as_written: None, family, table: OnceLock::new() };
        match Family::of(&source) {
            Family::Trees(notation) => {
                let respelled = in_family(Family::Trees(notation), notation.respelled(&source));
                DataText { as_written: Some(in_family(Family::Lines, source).into()), ..respelled }
            }
            family => in_family(family, source),
        }
    }

    pub fn diagnose(&self, problem: Problem) -> Diagnostic {
        let as_written = self.as_written.as_deref().filter(|text| text.source.offset(problem.at).is_some());
        as_written.unwrap_or(self).source.diagnose(problem)
    }

    /// Whether its family holds grammars, or may.
    pub fn may_be_grammar(&self) -> bool {
        match &self.family {
            Family::Table(columns) => !columns.is_unlike_rules(),
            family => matches!(family, Family::Literal | Family::Bnf(_) | Family::Lines),
        }
    }

    /// Whether it was meant as a grammar, even if it does not read as one.
    pub fn resembles_grammar(&self) -> bool {
        matches!(self.family, Family::Literal | Family::Bnf(_)) || detect::resembles_rules(&self.source)
    }

    /// Whether its strings are bases, as far as that shows without a grammar.
    pub fn holds_bases(&self) -> bool {
        const SAMPLED_RECORDS: usize = 100;
        let is_sequence = |record: &Record| is_mostly_bases(&record.tokens.concat());
        match self.family {
            Family::Sequences(_) => true,
            Family::Table(_) | Family::Lines => {
                let sample = self.records(&Words::any(true)).take(SAMPLED_RECORDS).flatten();
                let (sequences, others): (Vec<_>, Vec<_>) = sample.partition(is_sequence);
                let letters = |records: &[Record]| records.iter().map(|record| record.tokens.len()).sum::<usize>();
                letters(&sequences) > letters(&others)
                    || SEQUENCE_EXTENSIONS.contains(&self.source.extension().as_str())
            }
            _ => false,
        }
    }

    pub fn read<'a>(&'a self, words: &Words<'a>) -> Outcome<'a, DataReading<'a>> {
        if let Some(as_written) = &self.as_written
            && is_in_own_words(&FirstLines::new(&as_written.source.text), words)
        {
            return as_written.read(words);
        }
        let text = self.source.text.as_str();
        let ClueReading { constrained, consensus, .. } = words.clue_reading;
        let (format, style_note, records) = match self.format(words)? {
            format if consensus => {
                let format = if let DataFormat::Sequences(format) = format { Some(format) } else { None };
                ("alignments", None, consensus::records(&self.source, format, constrained))
            }
            DataFormat::Sequences(SequenceFormat::Fasta) | DataFormat::Lines if constrained && words.are_bases() => {
                ("constrained", None, constrained::sequences(&self.source))
            }
            format @ (DataFormat::Lines | DataFormat::Trees(_))
                if constrained && (matches!(format, DataFormat::Lines) || !constrained::has_labels(text, words)) =>
            {
                ("constrained", None, constrained::sentences(&self.source, words))
            }
            DataFormat::Sequences(format) => (format.name(), None, format.records(text, words)),
            DataFormat::Table(table) => {
                require_whole_sequences(table.records(&self.source, words), words, &self.source)?;
                ("table", None, table.records(&self.source, words))
            }
            DataFormat::Trees(style) => {
                require_trees(text, style, &|name| words.is_label(name))?;
                (
                    if style.is_corpus_search { "corpussearch" } else { "treebank" },
                    style.note(),
                    leaves::records(text, style, words),
                )
            }
            DataFormat::Tagged(mark) => ("tagged", None, tagged::records(text, mark)),
            DataFormat::Lines => {
                require_strings(&self.source, lines(text, words), words)?;
                ("lines", None, lines(text, words))
            }
        };
        let clue_reading = words.clue_reading.clone();
        let records = Box::new(records.map(move |record| Ok(record?.with_clues(&clue_reading))));
        Ok(DataReading { format, notes: self.notes(style_note), records })
    }

    pub fn records<'a>(&'a self, words: &Words<'a>) -> Records<'a> {
        self.read(words).map_or_else(fault, |reading| reading.records)
    }

    /// The trees of a file that must hold some, and the notes on how they are read.
    pub fn trees(&self) -> Outcome<'_, (TreesInText<'_>, Vec<String>)> {
        let text = self.source.text.as_str();
        let what = match &self.family {
            Family::Foreign(kind) => return Err(kind.refusal(&self.source)),
            Family::Brackets | Family::Trees(_) | Family::Lines | Family::Bnf(_) => {
                let style = TreeStyle::of(text, &|_| false);
                require_trees(text, style, &|_| false)?;
                return Ok((Box::new(Trees::in_style(style, text, 1)), self.notes(style.note())));
            }
            Family::Table(_) if let Some(table) = self.table().filter(|table| table.has_trees()) => {
                return Ok((Box::new(table.trees(&self.source)), self.notes(None)));
            }
            Family::Table(_) => "a table without a column `tree`",
            Family::Sequences(_) => "a file of sequences",
            Family::Literal => "JSON",
        };
        Err(Problem::new(self.source.first_line(), format!("expected bracketed trees, and this is {what}")))
    }

    fn notes(&self, on_style: Option<&str>) -> Vec<String> {
        self.source
            .note
            .clone()
            .into_iter()
            .chain(on_style.map(|note| format!("{}: {note}", self.source.name)))
            .collect()
    }

    fn table(&self) -> Option<&ExampleTable> {
        let Family::Table(columns) = &self.family else { return None };
        Some(self.table.get_or_init(|| ExampleTable::read(columns.clone(), &self.source)))
    }

    /// The family decides, unless the grammar has its marks as words.
    fn format(&self, words: &Words) -> Outcome<'_, DataFormat<'_>> {
        let (source, text) = (&self.source, self.source.text.as_str());
        let is_in_own_words = || is_in_own_words(&FirstLines::new(text), words);
        let may_hold_sequences = || {
            SEQUENCE_EXTENSIONS.contains(&source.extension().as_str())
                || (words.are_letters() && !words.contains(split_first(source.first_line()).0))
        };
        // A tab may also stand between two words, and a comma within one.
        let opens_with_string =
            || !words.has_word_classes() && fields(source.first_line()).all(|word| words.contains(word));
        let is_table = |sign| match sign {
            TableSign::Trees => true,
            TableSign::Bases => words.are_bases(),
            TableSign::Header => has_table_extension(source) || !opens_with_string(),
            TableSign::Sentences => !words.are_bases() && !opens_with_string(),
        };
        Ok(match &self.family {
            Family::Foreign(kind) if !is_in_own_words() => return Err(kind.refusal(source)),
            Family::Literal if !is_in_own_words() => {
                return Err(Problem::new(source.first_line(), "this is JSON, from which scfg reads only grammars")
                    .with_hint("write a table with a column `sequence`, `sentence` or `tree`"));
            }
            Family::Sequences(format) if words.are_bases() || !is_in_own_words() => DataFormat::Sequences(*format),
            Family::Table(columns)
                if is_table(columns.sign)
                    && let Some(table) = self.table() =>
            {
                DataFormat::Table(table)
            }
            _ if let Some(format) = SequenceFormat::of(text).filter(|_| may_hold_sequences()) => {
                DataFormat::Sequences(format)
            }
            _ if leaves::has_trees(text, words) => DataFormat::Trees(TreeStyle::of(text, &|name| words.is_label(name))),
            _ if !words.are_bases()
                && let Some(mark) = tagged::mark(&FirstLines::new(text), words) =>
            {
                DataFormat::Tagged(mark)
            }
            _ => DataFormat::Lines,
        })
    }
}

fn lines<'a>(text: &'a str, words: &Words<'a>) -> Records<'a> {
    if words.are_bases() {
        return sequence_lines::records(text);
    }
    let words = words.clone();
    Box::new(text.lines().zip(1..).map(move |(line, number)| Ok(Record::numbered(number, words.of_line(line)?))))
}
