//! Standard error: notes, errors and the progress bar.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use anstyle::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::exit::Exit;
use super::spelling::{self, respelled};
use crate::error::{Diagnostic, Error};
use crate::progress::Progress;
use crate::remedy::Message;

pub(super) const GOOD: Style = AnsiColor::Green.on_default().bold();
pub(super) const BAD: Style = AnsiColor::Red.on_default().bold();
pub(super) const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();
pub(super) const FAINT: Style = Style::new().dimmed();

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
/// Without a bar, a command's status is printed at first, and then this often.
const BETWEEN_STATUSES: Duration = Duration::from_secs(10);

pub(super) struct Console {
    quiet: bool,
    pub progress: Progress,
    bar: ProgressBar,
    last_status: Mutex<Option<Instant>>,
}

impl Console {
    pub fn new(quiet: bool) -> Console {
        Console { quiet, progress: Progress::new(), bar: ProgressBar::hidden(), last_status: Mutex::new(None) }
    }

    fn has_bar(&self) -> bool {
        !self.quiet && std::io::stderr().is_terminal()
    }

    pub fn with_progress_bar<T>(&self, work: impl FnOnce() -> T) -> T {
        if !self.has_bar() {
            return work();
        }
        let (working, done) = channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let mut wait = PATIENCE;
                while done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                    if std::mem::replace(&mut wait, TICK) == PATIENCE {
                        self.show_bar();
                    }
                    self.bar.set_message(self.progress.stage());
                    self.bar.set_position((self.progress.fraction() * 1000.0) as u64);
                }
                self.bar.finish_and_clear();
            });
            let result = work();
            drop(working);
            result
        })
    }

    fn show_bar(&self) {
        self.bar.set_length(1000);
        self.bar
            .set_style(ProgressStyle::with_template("{bar:30} {elapsed} {wide_msg}").expect("the template is valid"));
        self.bar.set_draw_target(ProgressDrawTarget::stderr());
    }

    /// Runs `print` with the bar out of the way.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }

    fn print(&self, text: impl Display) {
        // There is nobody left to tell if standard error is closed.
        _ = self.aside(|| writeln!(anstream::stderr(), "{text}"));
    }

    pub fn note(&self, note: &Message) {
        if !self.quiet {
            self.print(format_args!("{DOUBTFUL}note:{DOUBTFUL:#} {}", note.spelled(spelling::in_message)));
        }
    }

    pub fn notes(&self, notes: impl IntoIterator<Item = impl AsRef<str>>) {
        notes.into_iter().for_each(|note| self.note(&Message::read(note.as_ref())));
    }

    pub fn status(&self, status: &str) {
        let mut last = self.last_status.lock().unwrap_or_else(PoisonError::into_inner);
        if last.is_none_or(|last| last.elapsed() >= BETWEEN_STATUSES) && !self.has_bar() {
            self.notes([status]);
            *last = Some(Instant::now());
        }
    }

    pub fn fail(&self, error: &anyhow::Error) -> Exit {
        match error.downcast_ref() {
            Some(Error::Input(faults)) => faults.iter().for_each(|fault| self.print(render(fault))),
            _ => self.print(format_args!("{BAD}error:{BAD:#} {}", respelled(&format!("{error:#}")))),
        }
        Exit::of(error)
    }
}

fn render(fault: &Diagnostic) -> String {
    let title = Level::ERROR.primary_title(respelled(&fault.headline()));
    let excerpt = fault.excerpt.as_ref().map(|excerpt| {
        let snippet = Snippet::source(&excerpt.text).line_start(fault.line.unwrap_or(1));
        snippet.annotation(AnnotationKind::Primary.span(excerpt.span.clone()))
    });
    let group = title.elements(excerpt).elements(fault.hint().map(|hint| Level::HELP.message(respelled(hint))));
    Renderer::styled().render(&[group])
}
