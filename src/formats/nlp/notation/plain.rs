//! A fast path for the lines that programs write: `A -> B 'word' [0.25] | C [3/4]`.
//!
//! It takes a line only if it is sure to read it as the parser would, and leaves all others,
//! every faulty one among them, to the parser.

use crate::formats::reading::Chunk;
use crate::grammar::{Builder, Item, Key, Role};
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

/// Where the letters and digits from `at` on end, or some place before that. It looks at eight bytes at a time, since
/// names vary in length, and a loop over their bytes would mispredict its end.
#[inline(always)]
fn skip_letters(bytes: &[u8], mut at: usize) -> usize {
    const LANES: u64 = 0x0101_0101_0101_0101;
    const TOPS: u64 = 0x80 * LANES;
    while let Some(eight) = bytes.get(at..).and_then(<[u8]>::first_chunk) {
        let word = u64::from_le_bytes(*eight);
        let from = |least: u8| (word & !TOPS) + LANES * u64::from(0x80 - least);
        // What lies between the digits and the capitals is plain too.
        let letters = (from(b'0') & !from(b'Z' + 1)) | (from(b'a') & !from(b'z' + 1));
        let others = (!letters | word) & TOPS;
        if others != 0 {
            return at + others.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at
}

/// A place in the text.
struct NameSpan {
    start: usize,
    end: usize,
    key: Key,
    role: Role,
}

impl NameSpan {
    #[inline(always)]
    fn new(text: &str, start: usize, end: usize, role: Role) -> NameSpan {
        NameSpan { start, end, key: Key::of_prefix(&text.as_bytes()[start..], end - start), role }
    }

    #[inline(always)]
    fn index(&self, text: &str, builder: &mut Builder) -> u32 {
        let known = builder.interner.find_short(self.key, self.end - self.start);
        known.unwrap_or_else(|| builder.interner.intern(&text[self.start..self.end], self.key))
    }
}

struct PlainRule {
    /// Whether the first of its names is a new left side.
    has_head: bool,
    names_end: usize,
    weight: Rational,
    line: u32,
}

#[derive(Default)]
pub(super) struct Batch {
    names: Vec<NameSpan>,
    rules: Vec<PlainRule>,
}

impl Batch {
    /// Reads some plain lines, and returns whether there was one.
    pub fn read(&mut self, chunk: &mut Chunk) -> bool {
        let (text, mut at) = (chunk.rest, 0);
        let mut last_head = &[][..];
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
        let (mut next, mut head) = (0, 0);
        for rule in self.rules.drain(..) {
            if rule.has_head {
                (head, next) = (self.names[next].index(text, builder), next + 1);
            }
            for name in &self.names[next..rule.names_end] {
                let index = name.index(text, builder);
                builder.push(Item::new(name.role, index as usize));
            }
            next = rule.names_end;
            builder.end_rule(head, Some(rule.weight), rule.line);
        }
        self.names.clear();
        at > 0
    }

    /// Returns where the next line starts. `last_head` is the line before up to the blank after its arrow.
    #[inline]
    fn scan_line<'a>(
        &mut self,
        text: &'a str,
        start: usize,
        scale: Scale,
        line: u32,
        last_head: &mut &'a [u8],
    ) -> Option<usize> {
        let bytes = text.as_bytes();
        let mut has_head = last_head.is_empty() || !bytes[start..].starts_with(last_head);
        if has_head {
            let first = skip_blanks(bytes, start);
            let end = bare_end(bytes, first)?;
            self.names.push(NameSpan::new(text, first, end, Role::Nonterminal));
            let arrow = skip_blanks(bytes, end + 1);
            *last_head = bytes[arrow..].starts_with(b"-> ").then(|| &bytes[start..arrow + 3])?;
        }
        let mut at = start + last_head.len();
        loop {
            match *bytes.get(at)? {
                b' ' | b'\t' => at += 1,
                quote @ (b'\'' | b'"') => {
                    let mut end = skip_letters(bytes, at + 1);
                    while *bytes.get(end)? != quote {
                        end = (!matches!(bytes[end], b'\\' | b'\n')).then_some(end + 1)?;
                    }
                    self.names.push(NameSpan::new(text, at + 1, end, Role::Terminal));
                    at = end + 1;
                }
                b'[' => {
                    let (weight, end) = weight(text, at + 1, scale)?;
                    self.rules.push(PlainRule { has_head, names_end: self.names.len(), weight, line });
                    (has_head, at) = (false, skip_blanks(bytes, end + 1));
                    match bytes.get(at) {
                        None => return Some(at),
                        Some(b'\n') => return Some(at + 1),
                        Some(b'|') => at += 1,
                        _ => return None,
                    }
                }
                _ => {
                    let end = bare_end(bytes, at)?;
                    self.names.push(NameSpan::new(text, at, end, Role::Nonterminal));
                    at = end + 1;
                }
            }
        }
    }
}

#[inline(always)]
fn skip_blanks(bytes: &[u8], mut at: usize) -> usize {
    while matches!(bytes.get(at), Some(b' ' | b'\t')) {
        at += 1;
    }
    at
}

/// The blank that ends a bare name.
#[inline(always)]
fn bare_end(bytes: &[u8], first: usize) -> Option<usize> {
    let mut end = skip_letters(bytes, first);
    while IS_PLAIN[*bytes.get(end)? as usize] {
        end += 1;
    }
    let is_arrow = || matches!(bytes[first], b'-' | b':') && matches!(&bytes[first..end], b"->" | b"-->" | b"::=");
    (end > first && matches!(bytes[end], b' ' | b'\t') && !is_arrow()).then_some(end)
}

/// The weight from `first` on, and the place of its closing bracket.
#[inline(always)]
fn weight(text: &str, first: usize, scale: Scale) -> Option<(Rational, usize)> {
    let rest = &text.as_bytes()[first..];
    if scale == Scale::Plain
        && let Some((weight, length)) = plain_decimal(rest)
        && rest.get(length) == Some(&b']')
    {
        return Some((weight, first + length));
    }
    let end = first + rest.iter().position(|&byte| byte == b']' || !byte.is_ascii_graphic())?;
    Some((scale.read(&text[first..end]).ok().filter(|_| text.as_bytes()[end] == b']')?, end))
}
