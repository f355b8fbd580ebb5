//! Tells whether a text is a table of examples, and which of its columns hold what.

use csv::StringRecord;

use super::bases::is_mostly_bases;
use super::{pair_list, structure};
use crate::formats::source::Source;
use crate::formats::text::{ARROWS, fields, looks_numeric, trim};

/// The names of each column, the surest first, in lower case and without marks.
const STRING_NAMES: [&str; 7] = ["sequence", "seq", "rnasequence", "sentence", "sent", "string", "text"];
const STRUCTURE_NAMES: [&str; 6] = ["structure", "secondarystructure", "dotbracket", "dbn", "struct", "ss"];
const TREE_NAMES: [&str; 4] = ["tree", "parse", "parsetree", "goldtree"];
const ID_NAMES: [&str; 6] = ["id", "name", "sequenceid", "seqid", "sentenceid", "accession"];
const EXTENSIONS: [&str; 3] = ["csv", "tsv", "tab"];
const SEPARATORS: [u8; 3] = [b'\t', b',', b';'];
const SAMPLED_ROWS: usize = 20;
/// A spreadsheet may have so many lines above its header.
const MOST_TITLES: usize = 10;
/// One sequence a line may have a name and a structure beside it, and needs no table for that.
const MOST_FIELDS_OF_A_LINE: usize = 3;

#[derive(Clone, Debug)]
pub(crate) struct ExampleColumns {
    /// Where the header starts in the text, or else the first row.
    pub(super) offset: usize,
    pub(super) separator: u8,
    has_quotes: bool,
    pub(super) header: Option<StringRecord>,
    pub(super) width: usize,
    pub(super) id: Option<usize>,
    pub(super) string: Option<usize>,
    pub(super) structure: Option<usize>,
    pub(super) tree: Option<usize>,
    pub(super) sign: TableSign,
}

/// What shows a text to be a table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TableSign {
    Header,
    Trees,
    Bases,
    /// One column has several words in each row, and no other has.
    Sentences,
}

pub(in crate::formats) fn has_table_extension(source: &Source) -> bool {
    EXTENSIONS.contains(&source.extension().as_str())
}

impl ExampleColumns {
    pub fn of(source: &Source) -> Option<ExampleColumns> {
        let is_table = has_table_extension(source);
        let lines = source.text.lines().filter(|line| !trim(line).is_empty() && !line.starts_with('#'));
        let layouts = |line: &str| {
            let offset = source.offset(line).unwrap_or(0);
            let occurring = SEPARATORS.into_iter().filter(|&separator| line.contains(separator as char));
            let separators: Vec<_> = occurring.chain(is_table.then_some(b',')).collect();
            separators
                .into_iter()
                .filter_map(move |separator| ExampleColumns::laid_out(&source.text, offset, separator))
        };
        let mut headers = lines.clone().take(if is_table { MOST_TITLES } else { 1 }).flat_map(layouts);
        headers
            .find_map(|(columns, rows)| columns.by_names(&rows, is_table))
            .or_else(|| lines.take(1).flat_map(layouts).find_map(|(columns, rows)| columns.by_content(&rows, is_table)))
    }

    /// The layout with this separator, and its first rows.
    fn laid_out(text: &str, offset: usize, separator: u8) -> Option<(ExampleColumns, Vec<StringRecord>)> {
        let mut columns = ExampleColumns {
            offset,
            separator,
            has_quotes: true,
            header: None,
            width: 0,
            id: None,
            string: None,
            structure: None,
            tree: None,
            sign: TableSign::Header,
        };
        columns.has_quotes = separator != b'\t' || !has_bare_quotes(&text[offset..]);
        let rows: Vec<_> = columns.reader(text).into_records().take(SAMPLED_ROWS).flatten().collect();
        columns.width = rows.first()?.len();
        Some((columns, rows))
    }

    pub(super) fn reader<'a>(&self, text: &'a str) -> csv::Reader<&'a [u8]> {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(self.separator).quoting(self.has_quotes).has_headers(false).flexible(true);
        builder.from_reader(&text.as_bytes()[self.offset..])
    }

    fn by_names(mut self, rows: &[StringRecord], is_table: bool) -> Option<ExampleColumns> {
        let (header, body) = rows.split_first()?;
        let plain = |name: &str| name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
        let names: Vec<_> = header.iter().map(plain).collect();
        let find = |known: &[&str]| known.iter().find_map(|known| names.iter().position(|name| name == known));
        (self.id, self.string, self.tree) = (find(&ID_NAMES), find(&STRING_NAMES), find(&TREE_NAMES));
        self.structure = find(&STRUCTURE_NAMES).or_else(|| self.only_column(body, is_structure));
        self.tree = self.tree.or_else(|| self.only_column(body, is_tree));
        // A sentence may have such a word between commas too.
        let is_header = is_table
            || (header.iter().all(|name| !name.starts_with(' ') && !name.ends_with(' '))
                && body.first().is_some_and(|row| row.len() == self.width));
        let is_named = self.string.or(find(&TREE_NAMES)).is_some();
        (is_named && is_header && !header.iter().any(is_part_of_rule))
            .then(|| ExampleColumns { header: Some(header.clone()), ..self })
    }

    /// Trees, bases and sentences show themselves, whatever their columns are called.
    fn by_content(mut self, rows: &[StringRecord], is_table: bool) -> Option<ExampleColumns> {
        if self.width < 2 || rows.iter().any(|row| row.len() != self.width) {
            return None;
        }
        let (first, body) = (&rows[0], &rows[usize::from(rows.len() > 1)..]);
        let is_header = if let Some(column) = self.only_column(body, is_tree) {
            (self.sign, self.tree) = (TableSign::Trees, Some(column));
            !is_tree(&first[column])
        } else if let Some(column) = self.only_column(body, is_sequence) {
            (self.sign, self.string, self.structure) =
                (TableSign::Bases, Some(column), self.only_column(body, is_structure));
            !is_mostly_bases(&first[column])
        } else {
            let column = self.column_of_sentences(body).filter(|_| is_table || self.separator == b'\t')?;
            (self.sign, self.string) = (TableSign::Sentences, Some(column));
            let recurs = |column: usize| body.iter().any(|row| row[column] == first[column]);
            let names_numbers =
                |column: usize| !looks_numeric(&first[column]) && body.iter().all(|row| looks_numeric(&row[column]));
            (0..self.width).any(names_numbers)
                || (first.iter().all(|name| fields(name).count() < 2 && !looks_numeric(name))
                    && !(0..self.width).any(recurs))
        };
        self.header = is_header.then(|| first.clone());
        self.id = Some(0).filter(|_| {
            self.sign != TableSign::Sentences && ![self.string, self.structure, self.tree].contains(&Some(0))
        });
        let is_plain_lines =
            self.sign == TableSign::Bases && self.separator == b'\t' && self.width <= MOST_FIELDS_OF_A_LINE;
        (is_header || !is_plain_lines).then_some(self)
    }

    fn column_of_sentences(&self, rows: &[StringRecord]) -> Option<usize> {
        const FEWEST_ROWS: usize = 3;
        // Beside bases or structures, words are their titles.
        let holds = |column: usize, test: fn(&str) -> bool| rows.iter().all(|row| test(trim(&row[column])));
        let is_dot_bracket = |cell: &str| cell.contains('(') && structure::marks(cell) == Some(cell);
        if (0..self.width).any(|column| holds(column, is_sequence) || holds(column, is_dot_bracket)) {
            return None;
        }
        let with_words = |column: usize| rows.iter().filter(|row| fields(&row[column]).nth(1).is_some()).count();
        let columns: Vec<_> = (0..self.width).filter(|&column| with_words(column) > 0).collect();
        columns
            .first()
            .copied()
            .filter(|&column| columns.len() == 1 && rows.len() >= FEWEST_ROWS && 2 * with_words(column) > rows.len())
    }

    /// Whether no list of rules has such a header or such a column.
    pub fn is_unlike_rules(&self) -> bool {
        self.sign == TableSign::Header || self.tree.or(self.structure).is_some()
    }

    fn only_column(&self, rows: &[StringRecord], test: fn(&str) -> bool) -> Option<usize> {
        let passes = |&column: &usize| rows.iter().all(|row| row.get(column).map(trim).is_some_and(test));
        let passing: Vec<_> = (0..self.width).filter(passes).collect();
        passing.first().copied().filter(|_| passing.len() == 1 && !rows.is_empty())
    }
}

fn is_part_of_rule(cell: &str) -> bool {
    looks_numeric(cell) || ARROWS.iter().any(|arrow| cell.contains(arrow)) || cell.contains([':', '=', '|', '\''])
}

fn is_sequence(cell: &str) -> bool {
    const SHORTEST: usize = 4;
    cell.len() >= SHORTEST && is_mostly_bases(cell)
}

fn is_structure(cell: &str) -> bool {
    pair_list::pairs(cell).is_some() || (structure::marks(cell).is_some_and(|marks| marks.len() > 1) && !is_tree(cell))
}

fn is_tree(cell: &str) -> bool {
    let has_label =
        || fields(cell).take(2).any(|field| field.trim_start_matches('(').starts_with(char::is_alphanumeric));
    let is_closed = || cell.ends_with(')') && cell.matches('(').count() == cell.matches(')').count();
    cell.strip_prefix('(').is_some_and(|inside| !inside.starts_with(' ') || inside.starts_with(" ("))
        && cell.matches('(').nth(1).is_some()
        && has_label()
        && is_closed()
}

/// Between tabs, most programs write a quote as it is. Others put the cell in quotes, and double those within it.
fn has_bare_quotes(text: &str) -> bool {
    let is_bare = |cell: &str| {
        let inside = cell[1..].strip_suffix('"');
        inside.is_none_or(|inside| inside.starts_with(' ') || inside.replace("\"\"", "").contains('"'))
    };
    let mut openings = memchr::memchr_iter(b'"', text.as_bytes()).filter(|&at| text[..at].ends_with(['\t', '\n']));
    openings.any(|at| text[at..].split(['\t', '\n']).next().is_some_and(is_bare))
}
