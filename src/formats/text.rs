//! Blanks, fields, arrows, numbers and quotes, as every format has them.

use std::borrow::Cow;

use super::source::Problem;
use crate::number::split_sign;

/// Longer arrows come first. The last three are what word processors make of `->` and `-->`.
pub(crate) const ARROWS: [&str; 9] = ["-->", "->", "::=", "→", "⟶", "⇒", "–>", "—>", "\u{f0e0}"];

/// No-break spaces and stray byte-order marks count, but not the ideographic space, which is a word.
#[inline]
pub(crate) fn is_blank(letter: char) -> bool {
    !letter.is_ascii_graphic() && matches!(letter, ' ' | '\t'..='\r' | '\u{a0}' | '\u{202f}' | '\u{2009}' | '\u{feff}')
}

/// Most text is of such bytes, and testing them is much faster than decoding letters.
#[inline]
fn is_surely_no_blank(byte: u8) -> bool {
    byte.is_ascii() && byte > b' '
}

#[inline]
pub(crate) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        &[first, .., last] if is_surely_no_blank(first) && is_surely_no_blank(last) => text,
        _ => text.trim_matches(is_blank),
    }
}

/// Some ASCII characters. It is searched faster than a string of them.
pub(crate) struct AsciiSet([bool; 128]);

impl AsciiSet {
    pub const fn of(members: &str) -> AsciiSet {
        let (mut is_member, mut rest) = ([false; 128], members.as_bytes());
        while let [first, others @ ..] = rest {
            (is_member[*first as usize], rest) = (true, others);
        }
        AsciiSet(is_member)
    }

    #[inline]
    pub fn contains(&self, letter: char) -> bool {
        self.0.get(letter as usize) == Some(&true)
    }
}

#[inline]
pub(crate) fn fields(text: &str) -> impl DoubleEndedIterator<Item = &str> + Clone {
    text.split(is_blank).filter(|field| !field.is_empty())
}

/// The first field and the trimmed rest of a trimmed text.
pub(crate) fn split_first(text: &str) -> (&str, &str) {
    let plain = text.bytes().position(|byte| !is_surely_no_blank(byte)).unwrap_or(text.len());
    match text[plain..].strip_prefix(' ') {
        Some(rest) => (&text[..plain], trim(rest)),
        None => {
            let (first, rest) = text.split_at(text[plain..].find(is_blank).map_or(text.len(), |at| plain + at));
            (first, trim(rest))
        }
    }
}

/// The trimmed front and the last field of a trimmed text.
pub(crate) fn split_last(text: &str) -> (&str, &str) {
    text.rsplit_once(is_blank).map_or((&text[..0], text), |(front, last)| (trim(front), last))
}

pub(crate) fn is_arrow(field: &str) -> bool {
    ARROWS.contains(&field)
}

pub(crate) fn strip_arrow(text: &str) -> Option<&str> {
    ARROWS.iter().find_map(|arrow| text.strip_prefix(arrow))
}

/// What stands before and after the first arrow that `accept` takes what follows of.
pub(crate) fn split_at_arrow(text: &str, accept: impl Fn(&str) -> bool) -> Option<(&str, &str)> {
    text.char_indices()
        .skip(1)
        .filter(|(_, letter)| !letter.is_ascii_alphanumeric() && !is_blank(*letter))
        .find_map(|(at, _)| Some((&text[..at], strip_arrow(&text[at..]).filter(|rest| accept(rest))?)))
}

/// The left side and the right side of `A -> B C`.
pub(crate) fn split_rule(text: &str) -> Option<(&str, &str)> {
    let (head, rest) = split_first(text);
    let (arrow, body) = split_first(rest);
    is_arrow(arrow).then_some((head, body))
}

/// As EBNF's `(PLUS term)*`.
pub(crate) fn has_repeated_group(line: &str) -> bool {
    line.contains(")*") || line.contains(")+")
}

/// A line up to what may be its comment, for guesses that are made before the notation is known.
pub(crate) fn before_comment(line: &str) -> &str {
    let starts_comment =
        |&(at, _): &(usize, &str)| ["#", "//", "/*"].iter().any(|mark| line[at + 1..].starts_with(mark));
    line.match_indices([' ', '\t']).find(starts_comment).map_or(line, |(at, _)| &line[..at])
}

pub(crate) fn is_epsilon(field: &str) -> bool {
    matches!(field, "ε" | "ϵ")
}

/// The symbol of `%start S`, where NLTK also takes a blank after `%`.
pub(crate) fn start_directive(line: &str) -> Option<&str> {
    let (directive, name) = split_first(trim(line.strip_prefix('%')?));
    Some(name).filter(|name| directive == "start" && (name.starts_with('`') || fields(name).count() == 1))
}

/// Whether a field is meant as a number, valid or not.
pub(crate) fn looks_numeric(field: &str) -> bool {
    let magnitude = split_sign(field).1;
    let is_part = |letter: char| letter.is_ascii_digit() || ".,/%eE+-−".contains(letter);
    (magnitude.trim_start_matches(['.', ',']).starts_with(|letter: char| letter.is_ascii_digit())
        && magnitude.chars().all(is_part))
        || magnitude.starts_with("0x")
        || ["inf", "infinity", "nan"].iter().any(|name| magnitude.eq_ignore_ascii_case(name))
}

pub(crate) fn is_quote(letter: char) -> bool {
    matches!(letter, '\'' | '"' | '‘' | '’' | '‚' | '“' | '”' | '„')
}

/// The straight quote that a word processor made this one from.
pub(crate) fn straightened(letter: char) -> char {
    match letter {
        '‘' | '’' | '‚' => '\'',
        '“' | '”' | '„' => '"',
        _ => letter,
    }
}

/// Reads the quoted or backquoted string at the start of `text`, with Python's escapes.
/// Returns its value and what follows. Between curly quotes, all curly quotes become straight.
pub(crate) fn quoted(text: &str) -> Result<(Cow<'_, str>, &str), Problem<'_>> {
    let opening = text.chars().next().unwrap_or('\'');
    let (mark, is_curly) = (straightened(opening), !opening.is_ascii());
    let body = &text[opening.len_utf8()..];
    let mut value = String::new();
    let mut rest = body;
    loop {
        let Some(written) = rest.chars().next().filter(|&letter| letter != '\n') else {
            let hint = "to put a quote inside a terminal, write \\' or use double quotes";
            return Err(Problem::new(&text[..text.len() - rest.len()], "this quote is never closed").with_hint(hint));
        };
        let after = &rest[written.len_utf8()..];
        let letter = if is_curly { straightened(written) } else { written };
        let is_apostrophe = is_curly && written == '’' && after.starts_with(char::is_alphanumeric);
        if letter == mark && !is_apostrophe {
            let raw = &body[..body.len() - rest.len()];
            return Ok((if raw == value { Cow::Borrowed(raw) } else { Cow::Owned(value) }, after));
        }
        let (letter, after) =
            if letter == '\\' { escape(after, is_curly).unwrap_or(('\\', after)) } else { (letter, after) };
        value.push(letter);
        rest = after;
    }
}

/// Reads the escape whose backslash stands before `body`. One that names no character keeps its backslash.
fn escape(body: &str, is_curly: bool) -> Option<(char, &str)> {
    let code = body.chars().next()?;
    let numeric = |first: usize, length: usize, radix: u32| {
        let digits =
            body.get(first..first + length).filter(|digits| digits.chars().all(|digit| digit.is_digit(radix)))?;
        Some((char::from_u32(u32::from_str_radix(digits, radix).ok()?)?, &body[first + length..]))
    };
    let letter = match if is_curly { straightened(code) } else { code } {
        letter @ ('\\' | '\'' | '"' | '`') => letter,
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'a' => '\x07',
        'b' => '\x08',
        'f' => '\x0c',
        'v' => '\x0b',
        'x' => return numeric(1, 2, 16),
        'u' => return numeric(1, 4, 16),
        'U' => return numeric(1, 8, 16),
        '0'..='7' => {
            return numeric(0, body.bytes().take(3).take_while(|digit| (b'0'..=b'7').contains(digit)).count(), 8);
        }
        _ => return None,
    };
    Some((letter, &body[code.len_utf8()..]))
}

/// Appends `name` between two of `mark`, so that [`quoted`] reads it back.
pub(crate) fn push_quoted(text: &mut String, name: &str, mark: char) {
    text.push(mark);
    for letter in name.chars() {
        match letter {
            '\n' => text.push_str("\\n"),
            '\t' => text.push_str("\\t"),
            _ if letter == mark || letter == '\\' => text.extend(['\\', letter]),
            _ if letter.is_control() || letter == '\u{feff}' => text.push_str(&format!("\\u{:04x}", letter as u32)),
            _ => text.push(letter),
        }
    }
    text.push(mark);
}
