//! A cursor over the lines of a `.grm` file, to which a line end is one more blank.

use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::is_blank;

#[derive(Clone)]
pub(super) struct Scanner<'a, 'l> {
    /// What is left of the current line. It is empty only at the end of the input.
    pub rest: &'a str,
    pub line: u32,
    /// Whether nothing of the current line has been taken.
    pub is_at_line_start: bool,
    /// The last token taken.
    last: &'a str,
    later: &'l [(u32, &'a str)],
}

/// The length of the run of accepted letters at the start of a text.
pub(super) fn run_length(text: &str, accept: impl Fn(char) -> bool) -> usize {
    text.find(|letter| !accept(letter)).unwrap_or(text.len())
}

pub(super) fn digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

impl<'a, 'l> Scanner<'a, 'l> {
    /// The lines come trimmed, with their numbers.
    pub fn new(lines: &'l [(u32, &'a str)]) -> Scanner<'a, 'l> {
        let mut scanner = Scanner { rest: "", line: 0, is_at_line_start: true, last: "", later: lines };
        scanner.take(0);
        scanner
    }

    pub fn is_done(&self) -> bool {
        self.rest.is_empty()
    }

    /// Takes so many bytes, and the blanks after them.
    pub fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        if length > 0 {
            (self.last, self.is_at_line_start) = (taken, false);
        }
        self.rest = rest.trim_start_matches(is_blank);
        while self.rest.is_empty()
            && let Some((&(line, text), later)) = self.later.split_first()
        {
            (self.rest, self.line, self.later, self.is_at_line_start) = (text, line, later, true);
        }
        taken
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.rest.starts_with(token);
        if found {
            self.take(token.len());
        }
        found
    }

    /// Something else should have come next. At a line end, the fault is most likely in the line before.
    pub fn expected(&self, what: &str) -> Problem<'a> {
        match (self.is_at_line_start || self.is_done()) && !self.last.is_empty() {
            true => Problem::new(self.last, format!("expected {what} after this")),
            false => Problem::new(self.rest, format!("expected {what}")),
        }
    }

    pub fn expect(&mut self, token: &str) -> Outcome<'a> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn whole(&mut self) -> Outcome<'a, u32> {
        let length = digits(self.rest);
        let number = self.rest[..length].parse().map_err(|_| self.expected("a whole number"))?;
        self.take(length);
        Ok(number)
    }

    /// Takes the name of a table, such as `l2`, `e1` or `e1_2_0`, if one that starts with `letter` is next.
    pub fn table_name(&mut self, letter: char) -> Option<&'a str> {
        let number = self.rest.strip_prefix(letter).filter(|number| digits(number) > 0)?;
        Some(self.take(1 + run_length(number, |letter| letter.is_ascii_digit() || letter == '_')))
    }

    /// The text from `start`, an earlier `rest`, to the last token or the end of that line.
    pub fn since(&self, start: &'a str) -> &'a str {
        let end = self.last.as_ptr().addr() + self.last.len();
        end.checked_sub(start.as_ptr().addr()).and_then(|length| start.get(..length)).unwrap_or(start)
    }
}
