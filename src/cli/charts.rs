//! The commands that fill a chart for each string of a file.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::Args;

use super::Exit;
use super::console::Console;
use super::flags::{Input, TableOutput};
use super::output::{Output, note_guard};
use crate::commands::{Plot, Question, Report, Request, Task};
use crate::formats::Source;
use crate::formats::strings::{self, Annotations};
use crate::table::TableWriter;

#[derive(Args)]
struct Strings {
    #[command(flatten)]
    input: Input,
    /// One string a line, FASTA, FASTQ, Stockholm, Clustal or trees; plain or gzipped; `-` is standard input
    #[arg(help_heading = None)]
    strings: PathBuf,
    /// The terminal that stands in for tokens outside the grammar
    #[arg(long, value_name = "TOKEN", allow_hyphen_values = true, help_heading = None)]
    unknown: Option<String>,
    #[command(flatten)]
    output: TableOutput,
}

#[derive(Args)]
struct Pruning {
    /// Skip unlikely cells, for long sequences and large models; weights are then lower bounds
    #[arg(long)]
    prune: bool,
}

#[derive(Args)]
pub(super) struct Scoring {
    /// The weight of all strings that begin with each prefix, and each token's surprisal
    #[arg(long, conflicts_with = "given")]
    prefix: bool,
    /// With --prefix, also a row for the end of each string
    #[arg(long, requires = "prefix", conflicts_with = "given")]
    end: bool,
    /// Only the derivations that agree with each string's tree or structure
    #[arg(long)]
    given: bool,
    #[command(flatten)]
    pruning: Pruning,
    #[command(flatten)]
    strings: Strings,
}

#[derive(Args)]
pub(super) struct Parsing {
    /// The K best derivations
    #[arg(short = 'k', long, value_name = "K", conflicts_with_all = ["mea", "gamma"])]
    best: Option<usize>,
    /// The structure or tree of maximum expected accuracy
    #[arg(long)]
    mea: bool,
    /// With --mea, a larger G predicts more pairs or spans [default: 4 for RNA, else 2]
    #[arg(long, value_name = "G", requires = "mea", allow_negative_numbers = true)]
    gamma: Option<f64>,
    #[command(flatten)]
    pruning: Pruning,
    #[command(flatten)]
    strings: Strings,
}

#[derive(Args)]
pub(super) struct Posteriors {
    /// Leave out what is less likely than this
    #[arg(long, value_name = "P", default_value_t = 0.001, allow_negative_numbers = true)]
    min: f64,
    /// Also draw a dot plot, or a chart of spans, as SVG
    #[arg(long, value_name = "PATH")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    pruning: Pruning,
    #[command(flatten)]
    strings: Strings,
}

#[derive(Args)]
pub(super) struct Next {
    /// Only the K likeliest tokens
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    #[command(flatten)]
    pruning: Pruning,
    #[command(flatten)]
    strings: Strings,
}

impl Scoring {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let question = match self {
            Scoring { prefix: true, end, .. } => Question::Prefixes { with_end: end },
            Scoring { given: true, .. } => Question::Given,
            _ => Question::Score,
        };
        self.strings.run(question, self.pruning, None, console)
    }
}

impl Parsing {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let question = match self {
            Parsing { mea: true, gamma, .. } => Question::Mea { gamma },
            Parsing { best: Some(count), .. } => Question::Ranked { count },
            _ => Question::Parse,
        };
        self.strings.run(question, self.pruning, None, console)
    }
}

impl Posteriors {
    pub fn run(self, console: &Console) -> Result<Exit> {
        self.strings.run(Question::Posteriors { least: self.min }, self.pruning, self.plot.as_deref(), console)
    }
}

impl Next {
    pub fn run(self, console: &Console) -> Result<Exit> {
        self.strings.run(Question::Next { top: self.top }, self.pruning, None, console)
    }
}

impl Strings {
    fn run(self, question: Question, pruning: Pruning, plot: Option<&Path>, console: &Console) -> Result<Exit> {
        if self.input.file.as_os_str() == "-" && self.strings.as_os_str() == "-" {
            bail!("the grammar and the strings cannot both come from standard input");
        } else if plot.is_some() && plot == self.output.destination.path() {
            bail!("the plot and the rows cannot go to the same file");
        }
        let (grammar, options) = self.input.load(console)?;
        let source = Source::open(&self.strings, self.input.reading.max_input.0).map_err(crate::Error::from)?;
        let words = strings::Words::new(&grammar);
        let annotations = if matches!(question, Question::Given) { Annotations::Required } else { Annotations::Unused };
        let strings::Strings { count, records, notes } =
            strings::Strings::read(&source, &words, annotations).map_err(crate::Error::from)?;
        console.notes(notes);
        let (unknown, prunes) = (self.unknown.as_deref(), pruning.prune);
        let task = Task::new(&grammar, &Default::default(), Request { question, unknown, prunes }, &options)?;
        let mut plot =
            plot.map(|path| Output::open(Some(path), console)).transpose()?.map(|file| (file, Plot::default()));
        let (mut output, mut exit) = (self.output.open(&grammar, console)?, Exit::Answered);
        let mut writer = TableWriter::new(&mut output, self.output.layout());
        task.run(count, records, &mut |report| {
            match report {
                Report::Rows(rows) => writer.write(rows)?,
                Report::Posteriors(record, posteriors) => {
                    plot.iter_mut().for_each(|plot| plot.1.add(record, posteriors))
                }
                Report::Parse(..) => {}
                Report::Note(note) => console.notes([note]),
                Report::Refusal(error) => exit = console.fail(&error.into()),
            }
            Ok(())
        })?;
        note_guard(&writer, console);
        let finish =
            |output: Output| if exit == Exit::Answered { output.finish() } else { output.finish_partly(console) };
        if let Some((mut file, plot)) = plot {
            let (svg, note) = plot.finish();
            console.notes(note);
            file.write_all(svg.as_bytes())?;
            finish(file)?;
        }
        finish(output).map(|()| exit)
    }
}
