//! Puts the symbols of an alternative in the order of the sequence, and finds the bases that contexts mean.

use super::draws::{Base, DrawnSymbol, Draws, LengthDraw};
use super::rules::{Anchor, Coordinate, CoordinateSpan};
use super::unsupported::unsupported;
use crate::formats::reading::Outcome;
use crate::grammar::Role;

const FIRST: Coordinate = Coordinate { anchor: Anchor::I, offset: 0 };
const LAST: Coordinate = Coordinate { anchor: Anchor::J, offset: 0 };

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Context {
    /// The base just left (0) or just right (1) of all that the rule derives.
    Outside(usize),
    Own(Base),
    /// The base just left or right of one of the rule's own, whatever emits it.
    Beside(Base, usize),
}

#[derive(Clone)]
pub(super) struct PlacedEmission {
    pub table: usize,
    /// For each base, whether it opens or closes a pair.
    pub roles: Vec<Role>,
    pub context: Vec<Context>,
    pub is_in_stem: bool,
}

/// An alternative, from left to right.
pub(super) struct LaidOutAlternative<'a> {
    pub text: &'a str,
    pub line: u32,
    pub pieces: Vec<DrawnSymbol<'a>>,
    pub emissions: Vec<PlacedEmission>,
    pub runs: Vec<LengthDraw>,
}

fn shifted(coordinate: Coordinate, by: i64) -> Coordinate {
    Coordinate { offset: coordinate.offset + by, ..coordinate }
}

impl<'a> LaidOutAlternative<'a> {
    pub fn of(draws: Draws<'a>, text: &'a str, line: u32) -> Outcome<'a, LaidOutAlternative<'a>> {
        let Draws { mut pieces, emissions, runs } = draws;
        // A rule of nothing but bases has a fixed length, so j is a known distance from i.
        let has_fixed_length = pieces.iter().all(|(piece, _)| matches!(piece, DrawnSymbol::Base(_)));
        let last = if has_fixed_length { shifted(FIRST, pieces.len() as i64 - 1) } else { LAST };
        let resolved = |at: Coordinate| if at.anchor == Anchor::J { shifted(last, at.offset) } else { at };
        if pieces.iter().all(|(_, span)| span.is_some()) {
            pieces.iter_mut().for_each(|(_, span)| *span = span.map(|span| span.map(resolved)));
            pieces.sort_by_key(|(_, span)| *span);
            require_tiling(&pieces, last, text)?;
        } else {
            let starts = || pieces.iter().map(|(_, span)| span.map(|[start, _]| start));
            if !starts().flatten().is_sorted() || starts().rev().skip(1).any(|start| start == Some(LAST)) {
                return Err(unsupported(text, "rules that give coordinates to only some symbols"));
            }
        }

        let context = |at: &'a str, coordinate: Coordinate| {
            let coordinate = resolved(coordinate);
            let outside = [shifted(FIRST, -1), shifted(last, 1)].iter().position(|&next| next == coordinate);
            let own_at = |position: Coordinate| {
                pieces.iter().find_map(|&(piece, span)| match piece {
                    DrawnSymbol::Base(base) if span == Some([position; 2]) => Some(base),
                    _ => None,
                })
            };
            let beside =
                |side: usize| own_at(shifted(coordinate, [1, -1][side])).map(|base| Context::Beside(base, side));
            (own_at(coordinate).map(Context::Own).or(outside.map(Context::Outside)).or(beside(0)).or(beside(1)))
                .ok_or_else(|| unsupported(at, "contexts that are next to neither their rule nor one of its bases"))
        };
        let mut laid_out = Vec::new();
        for emission in &emissions {
            let context = emission.context.iter().map(|&at| context(emission.at, at)).collect::<Outcome<_>>()?;
            laid_out.push(PlacedEmission {
                table: emission.table,
                roles: vec![Role::Terminal; emission.bases],
                context,
                is_in_stem: false,
            });
        }

        // The closing base of each open pair, innermost last.
        let mut open = Vec::new();
        for &(piece, _) in &pieces {
            let DrawnSymbol::Base(base @ Base { emission, place }) = piece else { continue };
            let Some(pair) = emissions[emission].pairs.iter().find(|pair| pair.contains(&place)) else { continue };
            laid_out[emission].roles[place] = if !open.contains(&base) {
                open.push(Base { emission, place: pair[usize::from(pair[0] == place)] });
                Role::Opening
            } else if open.pop() == Some(base) {
                Role::Closing
            } else {
                return Err(unsupported(text, "crossing pairs"));
            };
        }
        let pieces = pieces.into_iter().map(|(piece, _)| piece).collect();
        Ok(LaidOutAlternative { text, line, pieces, emissions: laid_out, runs })
    }
}

/// The sorted pieces must cover each position from the first to `last` once.
fn require_tiling<'a>(
    pieces: &[(DrawnSymbol<'a>, Option<CoordinateSpan>)],
    last: Coordinate,
    text: &'a str,
) -> Outcome<'a> {
    let untiled = || {
        unsupported(text, "rules whose symbols overlap or leave a gap")
            .with_hint("each position from i to j must belong to exactly one symbol")
    };
    let mut next = FIRST;
    for (piece, [start, end]) in pieces.iter().filter_map(|&(piece, span)| Some((piece, span?))) {
        if start != next {
            return Err(untiled());
        } else if end.anchor <= start.anchor && !matches!(piece, DrawnSymbol::Base(_)) {
            return Err(unsupported(text, "nonterminals and runs with a span of fixed length"));
        }
        next = shifted(end, 1);
    }
    if next == shifted(last, 1) { Ok(()) } else { Err(untiled()) }
}
