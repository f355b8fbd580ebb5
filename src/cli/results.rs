//! Takes a command's results, and writes them to the screen or to files.

use std::io::{self, Write};
use std::path::Path;

use anyhow::bail;

use super::console::Console;
use super::exit::Exit;
use super::flags::{Destination, FoldOutput, GrammarOutput, ParseOutput, TableOutput};
use super::interruption::Interruption;
use super::output::{Output, note_guard};
use super::spelling;
use crate::commands::{Ending, Frontend, SideKind, SideOutput, Training};
use crate::error::{Error, Result};
use crate::formats::strings::StructureFormat;
use crate::grammar::Grammar;
use crate::options::Options;
use crate::progress::Progress;
use crate::remedy::{Message, RemedySpelling, Task};
use crate::replace::is_same_file;
use crate::table::{Layout, Table, TableWriter};

/// The output flags of a command, which depend on the kind of its result.
pub(super) enum OutputFlags {
    Table(TableOutput),
    /// A table whose rows may hold sequences with their structures.
    Structures(TableOutput),
    Grammar(GrammarOutput),
    Text(Destination),
}

impl From<TableOutput> for OutputFlags {
    fn from(flags: TableOutput) -> OutputFlags {
        OutputFlags::Table(flags)
    }
}

impl From<ParseOutput> for OutputFlags {
    fn from(flags: ParseOutput) -> OutputFlags {
        OutputFlags::Structures(flags.table)
    }
}

impl From<FoldOutput> for OutputFlags {
    fn from(flags: FoldOutput) -> OutputFlags {
        OutputFlags::Structures(flags.into_table())
    }
}

impl From<GrammarOutput> for OutputFlags {
    fn from(flags: GrammarOutput) -> OutputFlags {
        OutputFlags::Grammar(flags)
    }
}

impl From<Destination> for OutputFlags {
    fn from(flags: Destination) -> OutputFlags {
        OutputFlags::Text(flags)
    }
}

impl OutputFlags {
    fn path(&self) -> Option<&Path> {
        match self {
            OutputFlags::Table(TableOutput { destination, .. })
            | OutputFlags::Structures(TableOutput { destination, .. })
            | OutputFlags::Grammar(GrammarOutput { destination, .. })
            | OutputFlags::Text(destination) => destination.path(),
        }
    }

    fn table(&self) -> Option<&TableOutput> {
        if let OutputFlags::Table(flags) | OutputFlags::Structures(flags) = self { Some(flags) } else { None }
    }

    /// Refuses a file whose name promises structures that it would not hold.
    fn require_fitting_extension(&self) -> anyhow::Result<()> {
        let promised = match self {
            OutputFlags::Table(flags) => flags.structure_format(),
            // Samples can be FASTA.
            OutputFlags::Text(destination) => StructureFormat::of_extension(&destination.extension())
                .filter(|&format| format != StructureFormat::Fasta),
            OutputFlags::Structures(_) | OutputFlags::Grammar(_) => None,
        };
        if let Some(path) = promised.and(self.path()) {
            bail!("the name {} asks for a format of structures, which `fold` and `parse` write", path.display());
        }
        Ok(())
    }

    fn noun(&self) -> &'static str {
        if matches!(self, OutputFlags::Grammar(_)) { "grammar" } else { "rows" }
    }
}

pub(super) struct Results<'a> {
    console: &'a Console,
    options: Options,
    output_flags: OutputFlags,
    main: Output<'a>,
    side: Option<(SideKind, Output<'a>)>,
    /// A plot or log waits until the main output is safe. A certificate does not: without it no rows are wanted.
    waiting_side_text: String,
    /// What stands above an aligned table, until it is written.
    pub title: Option<String>,
    writer: TableWriter,
    /// The exit code for the records that were refused.
    exit: Exit,
    is_pipe_closed: bool,
    interruption: Option<Interruption>,
    /// The iteration whose grammar a stopped training has left.
    stopped_at: Option<usize>,
}

impl<'a> Results<'a> {
    /// Opens all outputs, so that what cannot be written fails before the work and not after it.
    pub fn open(
        output_flags: OutputFlags,
        side: Option<(SideKind, &SideOutput)>,
        options: &Options,
        console: &'a Console,
    ) -> anyhow::Result<Results<'a>> {
        output_flags.require_fitting_extension()?;
        // Only a log has a use for standard output, when the grammar goes to a file.
        let side = side
            .map(|(kind, side)| (kind, side.path().filter(|path| kind != SideKind::Log || path.as_os_str() != "-")));
        if let Some((kind, path)) = side
            && is_same_file(path, output_flags.path())
        {
            bail!("the {} and the {} cannot go to the same place", kind.noun(), output_flags.noun());
        }
        Ok(Results {
            console,
            // An interruption cancels the work, and not the writing of its result.
            options: options.clone().progress(Progress::new()),
            main: Output::open(output_flags.path(), console)?,
            side: side.map(|(kind, path)| Output::open(path, console).map(|output| (kind, output))).transpose()?,
            waiting_side_text: String::new(),
            title: None,
            writer: TableWriter::new(output_flags.table().map_or(Layout::Aligned, TableOutput::layout)),
            output_flags,
            exit: Exit::Answered,
            is_pipe_closed: false,
            interruption: None,
            stopped_at: None,
        })
    }

    pub fn finish(mut self, ending: Result<Ending>) -> anyhow::Result<Exit> {
        let interruption = self.interruption.take();
        let exit = self.close(ending);
        interruption.into_iter().for_each(Interruption::pass_on);
        exit
    }

    fn close(self, ending: Result<Ending>) -> anyhow::Result<Exit> {
        let Results { console, main, side, waiting_side_text, writer, exit, is_pipe_closed, stopped_at, .. } = self;
        let finish = |output: Output| match stopped_at {
            Some(_) => output.finish_beside(),
            None if exit == Exit::Answered => output.finish().map(|()| None),
            None => output.finish_partly(console).map(|()| None),
        };
        if ending.is_ok() || stopped_at.is_some() {
            note_guard(&writer, console);
            let beside = if is_pipe_closed { None } else { finish(main)? };
            if let Some(iteration) = stopped_at {
                let place = beside.map_or("the output".into(), |path| path.display().to_string());
                console.notes([format!("stopped early; the grammar of iteration {iteration} is in {place}")]);
            }
            if let Some((_, mut output)) = side {
                output.write_all(waiting_side_text.as_bytes())?;
                finish(output)?;
            }
        }
        let ending = Exit::from(ending?);
        Ok(if is_pipe_closed { exit } else { exit.max(ending) })
    }

    /// Where nobody reads the main output any more, the work goes on only for the sake of a side output.
    fn write_main(&mut self, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if self.is_pipe_closed {
            return Ok(());
        }
        match write(self).and_then(|()| Ok(self.main.flush()?)) {
            Err(Error::Io(error)) if error.kind() == io::ErrorKind::BrokenPipe && self.side.is_some() => {
                self.is_pipe_closed = true;
                Ok(())
            }
            written => written,
        }
    }

    fn write_rows(&mut self, table: &dyn Table) -> io::Result<()> {
        let is_aligned = self.writer.layout() == Layout::Aligned;
        if let Some(title) = self.title.take().filter(|_| is_aligned) {
            writeln!(self.main, "{title}\n")?;
        }
        self.writer.write(&mut self.main, table)?;
        self.main.write_all(is_aligned.then(|| table.caption()).flatten().unwrap_or_default().as_bytes())?;
        let picture = (is_aligned && self.main.is_terminal()).then(|| table.picture()).flatten();
        self.main.write_all(picture.unwrap_or_default().as_bytes())
    }

    fn write_grammar(&mut self, grammar: &Grammar) -> Result<()> {
        let (format, note) = self.format_for(grammar);
        self.console.notes(note);
        self.write_main(|results| {
            results.console.notes(grammar.write_with(&format, &mut results.main, &results.options)?);
            Ok(())
        })
    }

    /// The format for this grammar, and a note if the name of the file suggests another.
    fn format_for(&self, grammar: &Grammar) -> (String, Option<&'static str>) {
        let OutputFlags::Grammar(flags) = &self.output_flags else { return ("nltk".into(), None) };
        let (format, note) = flags.format_for(grammar);
        (format.into(), note)
    }
}

impl Frontend for Results<'_> {
    fn note(&mut self, note: Message) {
        self.console.note(&note);
    }

    fn remark(&mut self, remark: Message) {
        self.console.note(&remark);
    }

    fn status(&mut self, status: &str) {
        self.console.status(status);
    }

    fn refusal(&mut self, error: Error) {
        self.exit = self.console.fail(&error.into());
    }

    fn rows(&mut self, table: &dyn Table) -> Result<()> {
        self.write_main(|results| Ok(results.write_rows(table)?))
    }

    fn takes_trees(&self) -> bool {
        self.output_flags.table().is_some_and(TableOutput::is_trees)
    }

    fn structure_format(&self) -> Option<StructureFormat> {
        self.output_flags.table()?.structure_format()
    }

    fn lines(&mut self, mut lines: Vec<String>, _: usize) -> Result<()> {
        lines.push(String::new());
        self.text(lines.join("\n"))
    }

    fn text(&mut self, text: String) -> Result<()> {
        self.write_main(|results| Ok(results.main.write_all(text.as_bytes())?))
    }

    fn grammar(&mut self, grammar: Grammar) -> Result<()> {
        self.write_grammar(&grammar)
    }

    fn side_text(&mut self, text: String) -> Result<()> {
        match &mut self.side {
            Some((SideKind::Certificate, output)) => output.write_all(text.as_bytes()).and_then(|()| output.flush())?,
            _ => self.waiting_side_text = text,
        }
        Ok(())
    }

    fn begin_training(&mut self, grammar: &Grammar) -> Result<()> {
        let (format, _) = self.format_for(grammar);
        if format != "nltk" {
            grammar.write_with(&format, io::sink(), &self.options)?;
        }
        self.interruption = Some(Interruption::watch(&self.console.progress)?);
        Ok(())
    }

    fn takes_checkpoint(&self, training: &Training) -> bool {
        let (format, _) = self.format_for(&training.checkpoint);
        format == "param" || (training.is_stopped && format == "nltk")
    }

    fn training(&mut self, training: Training) -> Result<()> {
        let (was_mended, is_as_fitted) = (training.was_mended(), self.takes_checkpoint(&training));
        let Training { grammar, checkpoint, log_likelihoods, is_stopped, .. } = training;
        let written = if is_as_fitted { &checkpoint } else { &grammar };
        self.console.notes(written.notes());
        if is_as_fitted && was_mended {
            let (check, normalize) = (Task::Check, Task::Normalize);
            self.console.notes([format!(
                "the model is written as it was fitted, and is not proper and consistent; \
                 {check} tells why, and {normalize} mends it"
            )]);
        }
        if is_as_fitted && self.format_for(written).0 == "nltk" {
            self.write_main(|results| written.write_checkpoint(&mut results.main))?
        } else {
            self.write_grammar(written)?
        }
        self.stopped_at = is_stopped.then_some(log_likelihoods.len() - 1);
        Ok(())
    }

    fn spelling(&self) -> RemedySpelling {
        spelling::in_message
    }

    fn ends_process(&self) -> bool {
        true
    }
}
