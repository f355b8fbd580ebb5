//! What can go wrong, as data.

use std::fmt;
use std::ops::Range;

/// The result of this crate's fallible functions.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why there is no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input cannot be read. There is at least one diagnostic.
    #[error("{}", .0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))]
    Input(Vec<Diagnostic>),
    /// The request makes no sense for this input, is past a limit, or would not fit in memory.
    #[error("{0}")]
    Refused(String),
    /// The grammar admits no answer, as when some string has an infinite weight.
    #[error("{0}")]
    NoAnswer(String),
    /// A certificate makes a false claim, or is for another grammar.
    #[error("{0}")]
    Rejected(String),
    /// The work budget ran out before the digits asked for were proved.
    #[error("{0}")]
    Undecided(String),
    /// Writing the output failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// [`Progress::cancel`](crate::Progress::cancel) was called.
    #[error("cancelled")]
    Cancelled,
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Error {
        Error::Input(vec![diagnostic])
    }
}

/// One fault in the input, with its place.
///
/// ```
/// use scfgkit::{Error, Grammar};
///
/// let Err(Error::Input(faults)) = "S -> 'a' [1]\nS -> 'b' [-1]".parse::<Grammar>() else { panic!() };
/// assert_eq!((faults[0].line(), faults[0].column()), (Some(2), Some(11)));
/// ```
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(crate) file: String,
    pub(crate) line: Option<usize>,
    pub(crate) excerpt: Option<Box<Excerpt>>,
    pub(crate) message: String,
    pub(crate) hint: Option<String>,
}

/// The faulty line, or the part of a long one around the fault.
#[derive(Clone, Debug)]
pub(crate) struct Excerpt {
    pub text: String,
    pub span: Range<usize>,
    pub column: usize,
}

impl Diagnostic {
    pub(crate) fn new(file: &str, line: Option<usize>, message: impl Into<String>) -> Diagnostic {
        Diagnostic { file: file.into(), line, excerpt: None, message: message.into(), hint: None }
    }

    pub(crate) fn with_hint(self, hint: impl Into<String>) -> Diagnostic {
        Diagnostic { hint: Some(hint.into()), ..self }
    }

    /// The file's name as it was given.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, counted from 1, unless the fault concerns the whole file.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The character in the line, counted from 1.
    pub fn column(&self) -> Option<usize> {
        self.excerpt.as_ref().map(|excerpt| excerpt.column)
    }

    /// The cause.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What might mend it.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }

    /// `file:line:column: message`.
    pub(crate) fn headline(&self) -> String {
        let numbers: String = self.line.into_iter().chain(self.column()).map(|number| format!(":{number}")).collect();
        format!("{}{numbers}: {}", self.file, self.message)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.headline())?;
        self.hint.iter().try_for_each(|hint| write!(formatter, "; {hint}"))
    }
}

/// A user's text inside a message: cut to a readable length, with control characters escaped.
pub(crate) fn shown(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut short = printable(&text.chars().take(LONGEST).collect::<String>());
    if text.chars().nth(LONGEST).is_some() {
        short.push('…');
    }
    short
}

/// The text with its control characters escaped.
pub(crate) fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter.is_control() { printable.extend(letter.escape_default()) } else { printable.push(letter) }
    }
    printable
}

/// `a, b and c`, or `a, b, c and 7 more`.
pub(crate) fn listed(names: impl ExactSizeIterator<Item = impl AsRef<str>>, most: usize) -> String {
    let rest = names.len().saturating_sub(most);
    let mut names: Vec<String> = names.take(most).map(|name| shown(name.as_ref())).collect();
    let last = if rest > 0 { format!("{rest} more") } else { names.pop().unwrap_or_default() };
    if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
}

/// `1 rule` or `2 rules`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
