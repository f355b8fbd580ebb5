//! Writes sequences with their structures, in the formats that other programs of RNA read.

use super::bases::{is_canonical, is_gap, plain_base};
use super::clues::AlignedRow;
use super::record::Record;
use crate::error::printable;

const SHORTEST_HAIRPIN: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StructureFormat {
    Fasta,
    Ct,
    Bpseq,
    Stockholm,
}

/// The bases in capitals, with U for T.
pub(crate) fn as_rna(tokens: &[&str]) -> String {
    tokens.concat().to_ascii_uppercase().replace('T', "U")
}

/// By position, the partner in a dot-bracket structure.
pub(crate) fn partners(structure: &str) -> Vec<Option<usize>> {
    let (mut partners, mut open) = (vec![None; structure.len()], Vec::new());
    for (position, mark) in structure.bytes().enumerate() {
        if mark == b'(' {
            open.push(position);
        } else if let Some(left) = open.pop_if(|_| mark == b')') {
            (partners[left], partners[position]) = (Some(position), Some(left));
        }
    }
    partners
}

impl StructureFormat {
    pub const NAMES: &[(&str, StructureFormat)] = &[
        ("fasta", StructureFormat::Fasta),
        ("ct", StructureFormat::Ct),
        ("bpseq", StructureFormat::Bpseq),
        ("stockholm", StructureFormat::Stockholm),
    ];

    pub fn of_extension(extension: &str) -> Option<StructureFormat> {
        match extension {
            "fa" | "fasta" | "fna" | "dbn" => Some(StructureFormat::Fasta),
            "ct" => Some(StructureFormat::Ct),
            "bpseq" => Some(StructureFormat::Bpseq),
            "sto" | "stk" | "stockholm" => Some(StructureFormat::Stockholm),
            _ => None,
        }
    }

    /// A record with each of these dot-bracket structures. Without any, it has no text.
    pub fn text(self, record: &Record, structures: &[&str]) -> String {
        let (name, sequence) = (as_one_field(&record.id), as_rna(&record.tokens));
        let each = |text: &dyn Fn(&str) -> String| structures.iter().map(|structure| text(structure)).collect();
        match self {
            _ if structures.is_empty() => String::new(),
            StructureFormat::Fasta => format!(">{name}\n{sequence}\n{}\n", structures.join("\n")),
            StructureFormat::Ct => each(&|structure| ct(&name, &sequence, structure)),
            StructureFormat::Bpseq => each(&|structure| bpseq(&name, &sequence, structure)),
            StructureFormat::Stockholm => each(&|structure| match &record.clues.rows {
                Some(rows) => {
                    let own = |row: &AlignedRow| (row.clone(), own_structure(&row.letters, structure));
                    stockholm(&name, &rows.iter().map(own).collect::<Vec<_>>(), structure)
                }
                None => {
                    let row = AlignedRow { name: name.clone(), letters: sequence.clone() };
                    stockholm(&name, &[(row, structure.into())], structure)
                }
            }),
        }
    }
}

/// A name that no reader cuts in two, or takes for a comment or the end of an alignment.
fn as_one_field(name: &str) -> String {
    let field = printable(&name.replace(char::is_whitespace, "_"));
    if field.is_empty() || field.starts_with('#') || field.starts_with("//") { format!("_{field}") } else { field }
}

/// Each position from 1, with its base and its partner or 0. These formats have no gaps.
fn numbered_bases(sequence: &str, structure: &str) -> impl Iterator<Item = (usize, char, usize)> {
    let bases = sequence.chars().map(|base| if base == '-' { 'N' } else { base }).zip(partners(structure));
    bases.zip(1..).map(|((base, partner), position)| (position, base, partner.map_or(0, |partner| partner + 1)))
}

fn ct(name: &str, sequence: &str, structure: &str) -> String {
    let row = |(position, base, partner): (usize, char, usize)| {
        let (previous, next) = (position - 1, if position == structure.len() { 0 } else { position + 1 });
        format!("{position:5} {base} {previous:7} {next:4} {partner:4} {position:4}\n")
    };
    format!("{:5}  {name}\n", structure.len()) + &numbered_bases(sequence, structure).map(row).collect::<String>()
}

fn bpseq(name: &str, sequence: &str, structure: &str) -> String {
    let row = |(position, base, partner)| format!("{position} {base} {partner}\n");
    format!("#Name: {name}\n") + &numbered_bases(sequence, structure).map(row).collect::<String>()
}

/// Each row comes with its own structure.
fn stockholm(name: &str, rows: &[(AlignedRow, String)], consensus: &str) -> String {
    let mut lines = Vec::new();
    for (row, structure) in rows {
        let name = as_one_field(&row.name);
        lines.extend([(name.clone(), row.letters.as_str()), (format!("#=GR {name} SS"), structure)]);
    }
    lines.push(("#=GC SS_cons".into(), consensus));
    let width = lines.iter().map(|(tag, _)| tag.chars().count()).max().unwrap_or(0);
    let line =
        |(tag, columns): &(String, &str)| format!("{tag}{} {columns}\n", " ".repeat(width - tag.chars().count()));
    format!("# STOCKHOLM 1.0\n#=GF ID {name}\n\n{}//\n", lines.iter().map(line).collect::<String>())
}

/// The pairs of the consensus that a row can form.
fn own_structure(letters: &str, consensus: &str) -> String {
    let mut marks = vec!['.'; consensus.len()];
    let base = |column: usize| plain_base(letters.as_bytes()[column]);
    for (left, right) in partners(consensus).into_iter().enumerate().filter_map(|(left, right)| Some((left, right?))) {
        let mut enclosed = (left + 1..right).filter(|&column| !is_gap(&letters[column..]));
        if base(left).zip(base(right)).is_some_and(|(left, right)| is_canonical(left, right))
            && enclosed.nth(SHORTEST_HAIRPIN - 1).is_some()
        {
            (marks[left], marks[right]) = ('(', ')');
        }
    }
    marks.into_iter().collect()
}
