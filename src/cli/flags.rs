//! The flags that say where a result goes, and in what format.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use crate::formats::WRITERS;
use crate::formats::strings::StructureFormat;
use crate::grammar::Grammar;
use crate::replace::without_gz;
use crate::table::Layout;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Destination {
    /// Write to this file, which is replaced only on success; a last .gz compresses it
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
}

impl Destination {
    pub fn path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    pub fn extension(&self) -> String {
        let inner = self.path().map(|path| without_gz(path).unwrap_or_else(|| path.into())).unwrap_or_default();
        inner.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum TableFormat {
    Table,
    Csv,
    Json,
    /// Only some commands offer these.
    #[value(skip)]
    Trees,
    #[value(skip)]
    Structures(StructureFormat),
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct TableOutput {
    /// [default: by the extension of -o, else table]
    #[arg(long, value_enum)]
    format: Option<TableFormat>,
    /// In CSV, put no ' before a name that a spreadsheet would evaluate
    #[arg(long)]
    raw_names: bool,
    #[command(flatten)]
    pub destination: Destination,
}

impl TableOutput {
    pub fn layout(&self) -> Layout {
        match (self.format, self.destination.extension().as_str()) {
            (Some(TableFormat::Csv), _) | (None, "csv") => Layout::Csv { guarded: !self.raw_names },
            (Some(TableFormat::Json), _) | (None, "json" | "jsonl" | "ndjson") => Layout::Json,
            _ => Layout::Aligned,
        }
    }

    pub fn is_trees(&self) -> bool {
        matches!(self.format, Some(TableFormat::Trees))
    }

    /// The format of structures that the flag names, or else the extension.
    pub fn structure_format(&self) -> Option<StructureFormat> {
        match self.format {
            Some(TableFormat::Structures(format)) => Some(format),
            Some(_) => None,
            None => StructureFormat::of_extension(&self.destination.extension()),
        }
    }
}

// The flags of a table, with the formats of trees and structures.
#[derive(Args)]
#[command(mut_arg("format", |format| offer_structures(format, Some("trees"))
    .help("`trees` is one a line, in the treebank's own labels [default: by the extension of -o, else table]")))]
pub(super) struct ParseOutput {
    #[command(flatten)]
    pub table: TableOutput,
}

// The flags of a table, with the formats of structures.
#[derive(Args)]
#[command(mut_arg("format", |format| offer_structures(format, None).help("[default: by the extension of -o, else fasta]")))]
pub(super) struct FoldOutput {
    #[command(flatten)]
    table: TableOutput,
}

impl FoldOutput {
    /// With FASTA in place of the table that nobody has asked for.
    pub fn into_table(self) -> TableOutput {
        let FoldOutput { mut table } = self;
        if table.layout() == Layout::Aligned && table.structure_format().is_none() {
            table.format.get_or_insert(TableFormat::Structures(StructureFormat::Fasta));
        }
        table
    }
}

fn offer_structures(format: clap::Arg, of_trees: Option<&'static str>) -> clap::Arg {
    let of_tables = TableFormat::value_variants().iter().filter_map(ValueEnum::to_possible_value);
    let others = of_trees.into_iter().chain(StructureFormat::NAMES.iter().map(|(name, _)| *name));
    format.value_parser(PossibleValuesParser::new(of_tables.chain(others.map(Into::into))).map(|name| {
        let of_structures = StructureFormat::NAMES.iter().find(|(own, _)| *own == name);
        let other = of_structures.map_or(TableFormat::Trees, |(_, format)| TableFormat::Structures(*format));
        TableFormat::from_str(&name, false).unwrap_or(other)
    }))
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct GrammarOutput {
    /// The format to write [default: by the extension of -o, else nltk, which is our notation]
    #[arg(long, value_name = "FORMAT", value_parser = PossibleValuesParser::new(WRITERS.iter().map(|writer| writer.name)))]
    to: Option<String>,
    #[command(flatten)]
    pub destination: Destination,
}

impl GrammarOutput {
    /// The format for this grammar, and a note if the extension asks for one that cannot hold it.
    pub fn format_for(&self, grammar: &Grammar) -> (&str, Option<&'static str>) {
        let note = "only the tables of a TORNADO grammar make a parameter file, so this is written in our notation";
        match (self.to.as_deref(), self.destination.extension().as_str()) {
            (Some(format), _) => (format, None),
            (None, "csv") => ("csv", None),
            (None, "json") => ("json", None),
            (None, "dot" | "gv") => ("dot", None),
            (None, "spp") => ("equations", None),
            (None, "param") if grammar.has_parameter_file() => ("param", None),
            (None, "param") => ("nltk", Some(note)),
            (None, _) => ("nltk", None),
        }
    }
}
