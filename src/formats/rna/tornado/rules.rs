//! One line of rules, such as `L --> a:i&j e1 F(i+1,j-1) | a:i e1`, with its symbols put in order.

use super::unsupported;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{is_blank, split_at_arrow, straightened, trim};
use crate::grammar::Role;

/// One of i, k, l and j, from left to right, and an offset.
type Coordinate = (usize, i64);

const LEFT_OUTSIDE: Coordinate = (0, -1);
const RIGHT_OUTSIDE: Coordinate = (3, 1);

#[derive(Clone, Copy)]
pub(super) enum Piece<'a> {
    Nonterminal(&'a str),
    /// Base number `place` of an emission.
    Base {
        emission: usize,
        place: usize,
        role: Role,
    },
    /// Side number `place` of a run of unpaired bases.
    Run {
        run: usize,
        place: usize,
    },
}

/// One draw from an emission table.
pub(super) struct Emission<'a> {
    pub table: Option<&'a str>,
    pub bases: usize,
    pub is_stacked: bool,
}

/// One draw from a length table.
pub(super) struct Run<'a> {
    pub at: &'a str,
    pub table: Option<&'a str>,
    pub sides: usize,
}

#[derive(Default)]
pub(super) struct Alternative<'a> {
    pub text: &'a str,
    pub shared_table: Option<&'a str>,
    pub pieces: Vec<Piece<'a>>,
    pub emissions: Vec<Emission<'a>>,
    pub runs: Vec<Run<'a>>,
}

pub(super) fn parse(line: &str) -> Outcome<'_, (&str, Vec<Alternative<'_>>)> {
    let (head, body) = split_at_arrow(line, |_| true)
        .ok_or_else(|| Problem::new(line, "expected a declaration, or a rule such as `S --> a:i e1 S(i+1,j)`"))?;
    let mut scanner = Scanner::new(trim(head));
    let head = scanner.nonterminal()?;
    if !scanner.rest.is_empty() {
        return Err(Problem::new(scanner.rest, "a left side is one nonterminal"));
    }
    Ok((head, body.split('|').map(|text| Scanner::new(trim(text)).alternative()).collect::<Outcome<_>>()?))
}

struct Scanner<'a> {
    rest: &'a str,
    alternative: Alternative<'a>,
    /// Where each piece starts, if the rule says so.
    starts: Vec<Option<Coordinate>>,
    /// In the short form, the letters whose primed partner may still come.
    unpaired: Vec<(&'a str, usize)>,
}

impl<'a> Scanner<'a> {
    fn new(text: &'a str) -> Scanner<'a> {
        Scanner {
            rest: text,
            alternative: Alternative { text, ..Alternative::default() },
            starts: Vec::new(),
            unpaired: Vec::new(),
        }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start_matches(is_blank);
        taken
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.rest.starts_with(token);
        self.take(if found { token.len() } else { 0 });
        found
    }

    fn length_of(&self, first: usize, accept: fn(char) -> bool) -> usize {
        self.rest[first..].find(|letter| !accept(letter)).map_or(self.rest.len(), |length| first + length)
    }

    fn nonterminal(&mut self) -> Outcome<'a, &'a str> {
        if !self.rest.starts_with(|letter: char| letter.is_ascii_uppercase()) {
            return Err(Problem::new(self.rest, "expected a nonterminal: a capital, then optional digits"));
        }
        let mut length = self.length_of(1, |letter| letter.is_ascii_digit());
        if let Some((label, _)) = self.rest[length..].strip_prefix("^{").and_then(|rest| rest.split_once('}')) {
            if label.contains(|letter: char| letter.is_ascii_digit()) && label.contains(['-', ',']) {
                return Err(unsupported(label, "contexts in the short form, as in P^{-1,1},"));
            }
            length += label.len() + 3;
        }
        Ok(self.take(length))
    }

    fn coordinate(&mut self) -> Outcome<'a, Coordinate> {
        let base = ["i", "k", "l", "j"]
            .iter()
            .position(|base| self.eat(base))
            .ok_or_else(|| Problem::new(self.rest, "expected one of the coordinates i, k, l and j"))?;
        let sign = i64::from(self.eat("+")) - i64::from(self.eat("-"));
        let digits = self.take(if sign == 0 { 0 } else { self.length_of(0, |letter| letter.is_ascii_digit()) });
        let offset = if sign == 0 {
            Ok(0)
        } else {
            digits.parse::<i32>().map_err(|_| Problem::new(digits, "expected an offset"))
        };
        Ok((base, sign * i64::from(offset?)))
    }

    /// Coordinates joined by `,` or `&`, and whether any `&` made a pair.
    fn coordinates(&mut self) -> Outcome<'a, (Vec<Coordinate>, bool)> {
        let (mut list, mut is_pair) = (vec![self.coordinate()?], false);
        while self.rest.starts_with([',', '&']) {
            is_pair |= self.take(1) == "&";
            list.push(self.coordinate()?);
        }
        Ok((list, is_pair))
    }

    /// Adds a piece, with its span if `(i,j)` follows.
    fn push_spanning(&mut self, piece: Piece<'a>) -> Outcome<'a> {
        let start = if self.eat("(") { Some(self.coordinates()?.0[0]) } else { None };
        if start.is_some() && !self.eat(")") {
            return Err(Problem::new(self.rest, "expected `)`"));
        }
        self.push(piece, start);
        Ok(())
    }

    fn push(&mut self, piece: Piece<'a>, start: Option<Coordinate>) {
        self.alternative.pieces.push(piece);
        self.starts.push(start);
    }

    fn alternative(mut self) -> Outcome<'a, Alternative<'a>> {
        if self.rest.is_empty() {
            return Err(Problem::new(self.rest, "this alternative is empty; the empty string is written `e`"));
        }
        while let Some(first) = self.rest.chars().next() {
            let (at, runs) = (self.rest, self.alternative.runs.len());
            let is_numbered = at[first.len_utf8()..].starts_with(|letter: char| letter.is_ascii_digit());
            if at.starts_with("t-") {
                self.alternative.shared_table = Some(self.take(self.length_of(0, |letter| !is_blank(letter))));
            } else if first.is_ascii_uppercase() {
                let name = self.nonterminal()?;
                self.push_spanning(Piece::Nonterminal(name))?;
            } else if at.starts_with("...d'") {
                return Err(unsupported(&at[..5], "whole stems with a length table"));
            } else if self.eat("m...m") || self.eat("d...") {
                self.alternative.runs.push(Run { at, table: None, sides: 1 });
                self.push_spanning(Piece::Run { run: runs, place: 0 })?;
            } else if self.eat("...d") {
                let left = self.alternative.runs.last_mut().filter(|run| run.at.starts_with('d') && run.sides == 1);
                left.ok_or_else(|| Problem::new(&at[..4], "this `...d` has no `d...` before it"))?.sides = 2;
                self.push_spanning(Piece::Run { run: runs - 1, place: 1 })?;
            } else if is_numbered && matches!(first, 'e' | 'l') {
                self.name_table()?;
            } else if first == 'e' {
                self.take(1);
            } else if first.is_ascii_lowercase() {
                self.emission()?;
            } else {
                return Err(Problem::new(&at[..first.len_utf8()], "this is no symbol of a TORNADO rule"));
            }
        }
        self.put_in_order()
    }

    /// A table's name belongs to the first draw that has none yet.
    fn name_table(&mut self) -> Outcome<'a> {
        let name = self.take(self.length_of(1, |letter| letter.is_ascii_digit()));
        let free = match name.starts_with('e') {
            true => {
                self.alternative.emissions.iter_mut().map(|emission| &mut emission.table).find(|table| table.is_none())
            }
            false => self.alternative.runs.iter_mut().map(|run| &mut run.table).find(|table| table.is_none()),
        };
        *free.ok_or_else(|| Problem::new(name, "nothing before this table's name draws from it"))? = Some(name);
        Ok(())
    }

    fn emission(&mut self) -> Outcome<'a> {
        let (letter, emission) = (self.take(1), self.alternative.emissions.len());
        if let Some(prime) = self.rest.chars().next().filter(|&next| straightened(next) == '\'') {
            self.take(prime.len_utf8());
            let partner = self.unpaired.iter().rposition(|(other, _)| *other == letter);
            let (_, piece) = self
                .unpaired
                .remove(partner.ok_or_else(|| Problem::new(letter, "this base has no partner before it"))?);
            let Piece::Base { emission, role, .. } = &mut self.alternative.pieces[piece] else { return Ok(()) };
            *role = Role::Opening;
            let emission = *emission;
            self.alternative.emissions[emission].bases = 2;
            self.push(Piece::Base { emission, place: 1, role: Role::Closing }, None);
            return Ok(());
        }
        if !self.eat(":") {
            self.unpaired.push((letter, self.starts.len()));
            self.alternative.emissions.push(Emission { table: None, bases: 1, is_stacked: false });
            self.push(Piece::Base { emission, place: 0, role: Role::Terminal }, None);
            return Ok(());
        }
        let (places, is_pair) = self.coordinates()?;
        let context = if self.eat(":") { self.coordinates()?.0 } else { Vec::new() };
        if places.len() > 2 || !places.is_sorted() {
            return Err(unsupported(letter, "joint emissions of more than two bases"));
        } else if !context.is_empty() && context != [LEFT_OUTSIDE, RIGHT_OUTSIDE] {
            return Err(unsupported(letter, "contexts other than the enclosing pair, as in dangles and mismatches,"));
        }
        self.alternative.emissions.push(Emission { table: None, bases: places.len(), is_stacked: !context.is_empty() });
        for (place, start) in places.into_iter().enumerate() {
            let role = if is_pair { [Role::Opening, Role::Closing][place] } else { Role::Terminal };
            self.push(Piece::Base { emission, place, role }, Some(start));
        }
        Ok(())
    }

    /// Coordinates fix the order of the symbols; without them it is the order on the line.
    fn put_in_order(self) -> Outcome<'a, Alternative<'a>> {
        let Scanner { mut alternative, starts, .. } = self;
        if let Some(run) = alternative.runs.iter().find(|run| run.at.starts_with('d') && run.sides == 1) {
            return Err(Problem::new(run.at, "this `d...` has no `...d` after it"));
        }
        if starts.iter().all(Option::is_some) {
            let mut pieces: Vec<_> = starts.into_iter().zip(alternative.pieces).collect();
            pieces.sort_by_key(|piece| piece.0);
            alternative.pieces = pieces.into_iter().map(|piece| piece.1).collect();
        } else if !starts.iter().flatten().is_sorted() || starts[..starts.len() - 1].contains(&Some((3, 0))) {
            return Err(unsupported(alternative.text, "rules that give coordinates to only some symbols"));
        }
        // Pairs must nest.
        let mut open = Vec::new();
        for piece in &alternative.pieces {
            match *piece {
                Piece::Base { emission, role: Role::Opening, .. } => open.push(emission),
                Piece::Base { emission, role: Role::Closing, .. } if open.pop() != Some(emission) => {
                    return Err(unsupported(alternative.text, "crossing pairs"));
                }
                _ => {}
            }
        }
        Ok(alternative)
    }
}
