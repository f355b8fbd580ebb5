//! What a command works with: a grammar that keeps its compiled charts, and a front end that takes the results.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::chart::engine::Engine;
use crate::chart::engines::{Engines, Purpose};
use crate::error::{Error, Result};
use crate::formats::strings::{StructureFormat, Words};
use crate::grammar::Grammar;
use crate::options::Options;
use crate::remedy::{Message, RemedySpelling};
use crate::replace::is_same_file;
use crate::table::Table;

/// A request that can be run on a grammar.
pub(crate) trait Command: Send + Sync {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending>;

    /// The files that it reads beside the grammar.
    fn inputs(&self) -> Vec<&Path> {
        Vec::new()
    }

    /// What it writes beside its result, and where. The front end prepares that before any work.
    fn side_output(&self) -> Option<(SideKind, &SideOutput)> {
        None
    }
}

/// Refuses a side output that would replace a file which the command, or the grammar, was read from. The main output
/// may do so, to mend a grammar in place.
pub(crate) fn require_inputs_spared(command: &dyn Command, grammar: &Grammar, others: &[&Path]) -> Result<()> {
    let Some((kind, Some(side))) = command.side_output().map(|(kind, side)| (kind, side.path())) else { return Ok(()) };
    let of_grammar = grammar.about.files.iter().map(|(name, _)| Path::new(name));
    let inputs = others.iter().copied().chain(command.inputs()).chain(of_grammar);
    let mut files = inputs.map(|path| if path.as_os_str() == "-" { Path::new("/dev/stdin") } else { path });
    match files.find(|&input| input.exists() && is_same_file(Some(input), Some(side))) {
        Some(input) => {
            Err(Error::Refused(format!("the {} would overwrite the input {}", kind.noun(), input.display())))
        }
        None => Ok(()),
    }
}

/// How a command ends that has no error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Answered,
    Undecided,
    No,
}

/// What a command may write beside its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SideKind {
    Certificate,
    Plot,
    Log,
}

impl SideKind {
    pub fn noun(self) -> &'static str {
        match self {
            SideKind::Certificate => "certificate",
            SideKind::Plot => "plot",
            SideKind::Log => "log",
        }
    }
}

/// Where a certificate, a plot or a log goes.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub(crate) enum SideOutput {
    File(PathBuf),
    /// Back to the caller, which asks for that with `True`.
    #[cfg(feature = "python")]
    Returned(#[expect(dead_code, reason = "it only tells the variants apart")] bool),
}

impl From<OsString> for SideOutput {
    fn from(path: OsString) -> SideOutput {
        SideOutput::File(path.into())
    }
}

impl SideOutput {
    pub fn path(&self) -> Option<&Path> {
        match self {
            SideOutput::File(path) => Some(path),
            #[cfg(feature = "python")]
            SideOutput::Returned(_) => None,
        }
    }
}

/// A grammar, with all that has been compiled for it so far.
pub(crate) struct Handle {
    pub grammar: Grammar,
    pub engines: Arc<Engines>,
}

impl Handle {
    pub fn new(grammar: Grammar) -> Handle {
        Handle { grammar, engines: Arc::default() }
    }

    /// For a grammar with the same rules and other weights, which keeps the shapes of these charts.
    #[cfg(feature = "python")]
    pub fn reweighted(&self, grammar: Grammar) -> Handle {
        Handle { engines: self.engines.for_other_weights(&self.grammar, &grammar).into(), grammar }
    }

    pub fn words(&self) -> Words<'_> {
        self.engines.words(&self.grammar)
    }

    /// `unknown` is the terminal that stands in for tokens outside the grammar.
    pub fn engine(&self, purpose: Purpose, unknown: Option<&str>, options: &Options) -> Result<Engine> {
        self.engines.get(&self.grammar, purpose, options)?.reading_unknown_as(unknown)
    }
}

/// What a training has reached.
pub(crate) struct Training {
    /// Proved consistent.
    pub grammar: Grammar,
    /// The model as it was fitted, from which a training goes on exactly.
    pub checkpoint: Grammar,
    /// At the start, and after each iteration. The last is that of the result which the front end takes.
    pub log_likelihoods: Vec<f64>,
    #[cfg_attr(not(feature = "python"), expect(dead_code))]
    pub has_settled: bool,
    #[cfg_attr(not(feature = "python"), expect(dead_code))]
    pub left_out: usize,
    /// Whether an interruption or an error ended it.
    pub is_stopped: bool,
}

impl Training {
    /// Whether the fitted model had to be changed to be proper and consistent.
    pub fn was_mended(&self) -> bool {
        self.grammar.weights != self.checkpoint.weights
    }
}

/// Takes a command's results as they come.
pub(crate) trait Frontend: Send {
    /// Something that the user should know.
    fn note(&mut self, note: Message);

    /// Something that a person may like to read, and that a program learns from the result.
    fn remark(&mut self, remark: Message);

    /// How far a long command is.
    fn status(&mut self, status: &str);

    /// One record cannot be answered. The others still are.
    fn refusal(&mut self, error: Error);

    /// More rows, with the same columns as any before them.
    fn rows(&mut self, table: &dyn Table) -> Result<()>;

    /// Whether it wants a line for each tree, in place of rows.
    fn takes_trees(&self) -> bool {
        false
    }

    /// The format in which it wants sequences with their structures, as text in place of rows.
    fn structure_format(&self) -> Option<StructureFormat> {
        None
    }

    /// More lines of text, out of so many in all.
    fn lines(&mut self, lines: Vec<String>, total: usize) -> Result<()>;

    /// More text.
    fn text(&mut self, text: String) -> Result<()>;

    fn grammar(&mut self, grammar: Grammar) -> Result<()>;

    /// The content of the side output.
    fn side_text(&mut self, text: String) -> Result<()>;

    /// Work that is worth keeping begins. It will end in [`Frontend::training`], with a grammar like this one.
    fn begin_training(&mut self, grammar: &Grammar) -> Result<()>;

    /// Whether the result of this training is its checkpoint, and not its grammar.
    fn takes_checkpoint(&self, training: &Training) -> bool;

    fn training(&mut self, training: Training) -> Result<()>;

    fn spelling(&self) -> RemedySpelling;

    /// Whether the process ends after this command, so that nothing needs to be freed.
    fn ends_process(&self) -> bool;
}

/// One run of a command.
pub(crate) struct Run<'a> {
    pub options: &'a Options,
    /// The most bytes of text in a file.
    pub max_input: u64,
    pub frontend: &'a mut dyn Frontend,
}

impl Run<'_> {
    pub fn notes(&mut self, notes: impl IntoIterator<Item = impl AsRef<str>>) {
        notes.into_iter().for_each(|note| self.frontend.note(Message::read(note.as_ref())));
    }

    pub fn remarks(&mut self, remarks: impl IntoIterator<Item = impl AsRef<str>>) {
        remarks.into_iter().for_each(|remark| self.frontend.remark(Message::read(remark.as_ref())));
    }

    /// Ends a command with this table.
    pub fn answer(&mut self, table: &dyn Table) -> Result<Ending> {
        self.frontend.rows(table).map(|()| Ending::Answered)
    }

    /// Ends a command with this new grammar, and its notes.
    pub fn answer_with_grammar(&mut self, grammar: Grammar) -> Result<Ending> {
        self.notes(grammar.notes());
        self.frontend.grammar(grammar).map(|()| Ending::Answered)
    }
}
