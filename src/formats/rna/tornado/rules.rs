//! The syntax of rules, such as `L --> a:i&j e1 F(i+1,j-1) | a F a'`: symbols as they are written.

use super::declarations::{keyword, shared_table_name};
use super::scanner::{Scanner, digits, run_length};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{is_blank, straightened, strip_arrow};

/// A rule spans i to j, and may be split at k and l.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Anchor {
    I,
    K,
    L,
    J,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Coordinate {
    pub anchor: Anchor,
    pub offset: i64,
}

/// The first and the last position.
pub(super) type CoordinateSpan = [Coordinate; 2];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    /// `m...m`
    Only,
    /// `d...`
    Left,
    /// `...d`
    Right,
    /// `...d'`, which pairs with the left side.
    PairedRight,
}

pub(super) enum WrittenSymbol<'a> {
    Nonterminal {
        name: &'a str,
        span: Option<CoordinateSpan>,
    },
    /// A base in the short form: `a`, or `a'` to pair with an `a` before it.
    Letter {
        letter: &'a str,
        is_primed: bool,
    },
    /// `a:i&j:i-1,j+1`. Pairs are given by their places among the bases.
    Emission {
        at: &'a str,
        bases: Vec<Coordinate>,
        pairs: Vec<[usize; 2]>,
        context: Vec<Coordinate>,
    },
    Run {
        at: &'a str,
        side: Side,
        span: Option<CoordinateSpan>,
        has_context: bool,
    },
    EmissionTable(&'a str),
    LengthTable(&'a str),
}

pub(super) struct Alternative<'a> {
    pub text: &'a str,
    pub line: u32,
    pub symbols: Vec<WrittenSymbol<'a>>,
}

pub(super) struct WrittenRule<'a> {
    pub head: &'a str,
    pub shared_table: Option<&'a str>,
    pub alternatives: Vec<Alternative<'a>>,
}

/// TORNADO itself allows far fewer.
const MOST_SYMBOLS: usize = 100;

const RUNS: [(&str, Side); 8] = [
    ("m...m", Side::Only),
    ("m..m", Side::Only),
    ("d...", Side::Left),
    ("d..", Side::Left),
    ("...d'", Side::PairedRight),
    ("..d'", Side::PairedRight),
    ("...d", Side::Right),
    ("..d", Side::Right),
];

impl WrittenSymbol<'_> {
    fn has_coordinates(&self) -> bool {
        matches!(
            self,
            WrittenSymbol::Emission { .. }
                | WrittenSymbol::Nonterminal { span: Some(_), .. }
                | WrittenSymbol::Run { span: Some(_), .. }
        )
    }
}

/// Whether a nonterminal's name has offsets, as in `P^{-1,1}`.
pub(super) fn marks_context(name: &str) -> bool {
    let is_offset = |text: &str| text.parse::<i32>().is_ok();
    name.split("^{").skip(1).filter_map(|rest| rest.split_once('}')).any(|(label, _)| label.split(',').all(is_offset))
}

/// The length of the nonterminal at the start of a text: a capital, digits, labels in `^{ }`, and a kind of pair.
fn nonterminal_length(text: &str) -> Option<usize> {
    let mut rest = text.strip_prefix(|letter: char| letter.is_ascii_uppercase())?;
    rest = &rest[digits(rest)..];
    while let Some(label) = rest.strip_prefix("^{") {
        rest = label[run_length(label, |letter| !is_blank(letter) && !"{}|".contains(letter))..].strip_prefix('}')?;
    }
    let is_edge = |letter: char| "WHSwhs".contains(letter);
    let after_kind = rest.strip_prefix('_').and_then(|kind| kind.strip_prefix(is_edge)?.strip_prefix(is_edge));
    Some(text.len() - after_kind.unwrap_or(rest).len())
}

/// The lengths of the nonterminal, and of all up to the end of the arrow, if a text starts a rule.
fn left_side(text: &str) -> Option<(usize, usize)> {
    let length = nonterminal_length(text)?;
    let arrow = text[length..].trim_start_matches(is_blank);
    let dashes = run_length(arrow, |letter| letter == '-');
    let body = strip_arrow(&arrow[dashes.saturating_sub(1)..])?;
    Some((length, text.len() - body.len()))
}

pub(super) fn parse<'a>(scanner: &mut Scanner<'a, '_>) -> Outcome<'a, WrittenRule<'a>> {
    let (head, length) = left_side(scanner.rest).ok_or_else(|| {
        Problem::new(scanner.rest, "expected a declaration, or a rule such as `S --> a:i e1 S(i+1,j)`")
            .with_hint("a nonterminal is one capital, then optional digits and a label such as ^{in}")
    })?;
    let mut rule = WrittenRule { head: &scanner.take(length)[..head], shared_table: None, alternatives: Vec::new() };
    loop {
        rule.shared_table = rule.shared_table.or(shared_table_name(scanner));
        rule.alternatives.push(alternative(scanner)?);
        if !scanner.eat("|") {
            return Ok(rule);
        }
    }
}

fn alternative<'a>(scanner: &mut Scanner<'a, '_>) -> Outcome<'a, Alternative<'a>> {
    let is_over = |rest: &str| rest.is_empty() || rest.starts_with('|') || left_side(rest).is_some();
    let (start, line, mut symbols) = (scanner.rest, scanner.line, Vec::new());
    if is_over(start) {
        return Err(scanner.expected("an alternative").with_hint("the empty string is written `e`"));
    }
    loop {
        symbols.extend(symbol(scanner)?);
        if symbols.len() > MOST_SYMBOLS {
            return Err(Problem::new(start, format!("this is past the limit of {MOST_SYMBOLS} symbols in a rule")));
        }
        // Without coordinates, a next line that lacks its arrow would pass for more symbols.
        let may_go_on = || keyword(scanner.rest).is_none() && symbols.iter().any(WrittenSymbol::has_coordinates);
        if is_over(scanner.rest) || (scanner.is_at_line_start && !may_go_on()) {
            return Ok(Alternative { text: scanner.since(start), line, symbols });
        }
    }
}

/// The empty string `e` is no symbol.
fn symbol<'a>(scanner: &mut Scanner<'a, '_>) -> Outcome<'a, Option<WrittenSymbol<'a>>> {
    let start = scanner.rest;
    Ok(Some(if let Some(length) = nonterminal_length(start) {
        WrittenSymbol::Nonterminal { name: scanner.take(length), span: span(scanner)?.map(|(span, _)| span) }
    } else if let Some(&(written, side)) = RUNS.iter().find(|(written, _)| start.starts_with(written)) {
        let (at, span) = (scanner.take(written.len()), span(scanner)?);
        WrittenSymbol::Run { at, side, span: span.map(|span| span.0), has_context: span.is_some_and(|span| span.1) }
    } else if let Some(name) = scanner.table_name('e') {
        WrittenSymbol::EmissionTable(name)
    } else if let Some(name) = scanner.table_name('l') {
        WrittenSymbol::LengthTable(name)
    } else if scanner.eat("e") {
        return Ok(None);
    } else if start.starts_with(|letter: char| letter.is_ascii_lowercase()) {
        emission(scanner)?
    } else {
        return Err(Problem::new(&start[..start.ceil_char_boundary(1)], "this is no symbol of a TORNADO rule"));
    }))
}

fn emission<'a>(scanner: &mut Scanner<'a, '_>) -> Outcome<'a, WrittenSymbol<'a>> {
    let start = scanner.rest;
    let letter = scanner.take(1);
    let prime = scanner.rest.chars().next().filter(|&next| straightened(next) == '\'');
    scanner.take(prime.map_or(0, char::len_utf8));
    if !scanner.eat(":") {
        return Ok(WrittenSymbol::Letter { letter, is_primed: prime.is_some() });
    }
    let (bases, pairs) = coordinates(scanner)?;
    let context = if scanner.eat(":") { coordinates(scanner)?.0 } else { Vec::new() };
    Ok(WrittenSymbol::Emission { at: scanner.since(start), bases, pairs, context })
}

/// `(i,j)` if it is next, and whether a context follows within the brackets.
fn span<'a>(scanner: &mut Scanner<'a, '_>) -> Outcome<'a, Option<(CoordinateSpan, bool)>> {
    if !scanner.eat("(") {
        return Ok(None);
    }
    let first = coordinate(scanner)?;
    scanner.expect(",")?;
    let (last, has_context) = (coordinate(scanner)?, scanner.eat(":"));
    if has_context {
        coordinates(scanner)?;
    }
    scanner.expect(")")?;
    Ok(Some(([first, last], has_context)))
}

/// Coordinates joined by `,` or `&`, and the places of those that `&` pairs.
fn coordinates<'a>(scanner: &mut Scanner<'a, '_>) -> Outcome<'a, (Vec<Coordinate>, Vec<[usize; 2]>)> {
    let (mut list, mut pairs) = (Vec::new(), Vec::new());
    loop {
        list.push(coordinate(scanner)?);
        if scanner.eat("&") {
            list.push(coordinate(scanner)?);
            pairs.push([list.len() - 2, list.len() - 1]);
        }
        if !scanner.eat(",") {
            return Ok((list, pairs));
        }
    }
}

fn coordinate<'a>(scanner: &mut Scanner<'a, '_>) -> Outcome<'a, Coordinate> {
    let (_, anchor) = [("i", Anchor::I), ("k", Anchor::K), ("l", Anchor::L), ("j", Anchor::J)]
        .into_iter()
        .find(|(letter, _)| scanner.eat(letter))
        .ok_or_else(|| scanner.expected("one of the coordinates i, k, l and j"))?;
    let offset = if scanner.eat("-") {
        -i64::from(scanner.whole()?)
    } else if scanner.eat("+") || digits(scanner.rest) > 0 {
        i64::from(scanner.whole()?)
    } else {
        0
    };
    Ok(Coordinate { anchor, offset })
}
