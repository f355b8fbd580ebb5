//! A fast path for the lines that programs write: `A -> B 'word' [0.25] | C [3/4]`.
//!
//! It takes a line only if it is sure to read it as the parser would, and leaves all others,
//! every faulty one among them, to the parser.

use crate::formats::reading::Chunk;
use crate::grammar::{Item, Key, Role};
use crate::number::{Rational, Scale, plain_decimal};

/// Lines are scanned in batches, so that the cache misses of their names overlap.
const NAMES_IN_BATCH: usize = 256;

/// Whether a byte is sure to be an ordinary part of a bare name.
const IS_PLAIN: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = b'!';
    while byte <= b'~' {
        table[byte as usize] =
            !matches!(byte, b'\'' | b'"' | b'`' | b'|' | b'[' | b']' | b'(' | b')' | b'#' | b'\\' | b'%');
        byte += 1;
    }
    table
};

struct Name<'a> {
    text: &'a str,
    key: Key,
    role: Role,
}

struct Rule {
    /// Whether the first of its names is a new left side.
    has_head: bool,
    names: usize,
    weight: Rational,
    line: u32,
}

#[derive(Default)]
pub(super) struct Batch<'a> {
    names: Vec<Name<'a>>,
    rules: Vec<Rule>,
}

impl<'a> Batch<'a> {
    /// Reads some plain lines, and returns whether there was one.
    pub fn read(&mut self, chunk: &mut Chunk<'a>) -> bool {
        let (text, mut at) = (chunk.rest, 0);
        let mut last_head = "";
        while self.names.len() < NAMES_IN_BATCH && self.rules.len() < NAMES_IN_BATCH && at < text.len() {
            let (names, rules) = (self.names.len(), self.rules.len());
            let Some(end) = self.scan_line(text, at, chunk.scale, chunk.line, &mut last_head) else {
                self.names.truncate(names);
                self.rules.truncate(rules);
                break;
            };
            (at, chunk.line) = (end, chunk.line + 1);
        }
        chunk.rest = &text[at..];

        let builder = &mut chunk.builder;
        builder.interner.warm(self.names.iter().map(|name| name.key));
        let (mut names, mut head) = (self.names.drain(..), 0);
        for rule in self.rules.drain(..) {
            for (place, name) in names.by_ref().take(rule.names).enumerate() {
                let index = builder.interner.intern(name.text, name.key);
                if place == 0 && rule.has_head {
                    head = index;
                } else {
                    builder.push(Item::new(name.role, index as usize));
                }
            }
            builder.end_rule(head, Some(rule.weight), rule.line);
        }
        at > 0
    }

    #[inline]
    fn push(&mut self, text: &'a str, role: Role) {
        self.names.push(Name { text, key: Key::of(text), role });
    }

    /// Returns where the next line starts.
    #[inline]
    fn scan_line(
        &mut self,
        text: &'a str,
        at: usize,
        scale: Scale,
        line: u32,
        last_head: &mut &'a str,
    ) -> Option<usize> {
        let bytes = text.as_bytes();
        let byte = |at: usize| bytes.get(at).copied().unwrap_or(b'\n');
        let skip_blanks = |mut at: usize| {
            while matches!(byte(at), b' ' | b'\t') {
                at += 1;
            }
            at
        };
        // A bare name, and where the next token starts.
        let bare = |first: usize| {
            let end = first + bytes[first..].iter().position(|&byte| !IS_PLAIN[byte as usize])?;
            let is_arrow = || matches!(&bytes[first..end], b"->" | b"-->" | b"::=");
            (end > first && matches!(bytes[end], b' ' | b'\t') && !(end - first <= 3 && is_arrow()))
                .then(|| (&text[first..end], skip_blanks(end + 1)))
        };

        let mut first_name = self.names.len();
        let (head, arrow) = bare(skip_blanks(at))?;
        let mut has_head = head != *last_head;
        if has_head {
            self.push(head, Role::Nonterminal);
            *last_head = head;
        }
        let mut at = bytes[arrow..].starts_with(b"-> ").then(|| skip_blanks(arrow + 3))?;
        loop {
            match byte(at) {
                quote @ (b'\'' | b'"') => {
                    let end = at
                        + 1
                        + bytes[at + 1..].iter().position(|&byte| byte == quote || byte == b'\\' || byte == b'\n')?;
                    self.push(text.get(at + 1..end).filter(|_| bytes[end] == quote)?, Role::Terminal);
                    at = skip_blanks(end + 1);
                }
                b'[' => {
                    let (weight, length) = match plain_decimal(&bytes[at + 1..]) {
                        Some((weight, length)) if scale == Scale::Plain && byte(at + 1 + length) == b']' => {
                            (weight, length)
                        }
                        _ => {
                            let length =
                                bytes[at + 1..].iter().position(|&byte| byte == b']' || !byte.is_ascii_graphic())?;
                            (
                                scale.read(&text[at + 1..][..length]).ok().filter(|_| byte(at + 1 + length) == b']')?,
                                length,
                            )
                        }
                    };
                    self.rules.push(Rule { has_head, names: self.names.len() - first_name, weight, line });
                    (has_head, first_name) = (false, self.names.len());
                    at = skip_blanks(at + length + 2);
                    match byte(at) {
                        b'\n' => return Some(bytes.len().min(at + 1)),
                        b'|' => at = skip_blanks(at + 1),
                        _ => return None,
                    }
                }
                _ => {
                    let (name, next) = bare(at)?;
                    self.push(name, Role::Nonterminal);
                    at = next;
                }
            }
        }
    }
}
