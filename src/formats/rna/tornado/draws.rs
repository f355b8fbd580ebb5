//! What an alternative draws, and from which tables. Its symbols are still in the written order.

use super::declarations::{DEFAULT_EMISSIONS, Declarations};
use super::emission_key::{EmissionKey, short_name, suffixes};
use super::rules::{Alternative, Coordinate, CoordinateSpan, Side, WrittenSymbol, marks_context};
use super::unsupported::unsupported;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;

/// The table of a run that names none.
const DEFAULT_LENGTHS: &str = "l0";

const WITH_COORDINATES: &str = "write the context with coordinates, as in `a:i&j:i-1,j+1 P(i+1,j-1)`";

/// Base number `place` of an emission.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Base {
    pub emission: usize,
    pub place: usize,
}

#[derive(Clone, Copy)]
pub(super) enum DrawnSymbol<'a> {
    Nonterminal(&'a str),
    Base(Base),
    /// A side of the run with this index.
    Run(usize),
}

/// One draw from an emission table.
pub(super) struct DrawnEmission<'a> {
    pub at: &'a str,
    pub table: usize,
    pub bases: usize,
    pub pairs: Vec<[usize; 2]>,
    pub context: Vec<Coordinate>,
}

/// One draw from a length table.
#[derive(Clone, Copy)]
pub(super) struct LengthDraw {
    pub table: usize,
    pub kind: RunKind,
}

#[derive(Clone, Copy)]
pub(super) enum RunKind {
    /// The table gives the length of each side.
    Unpaired,
    /// The table gives only the sum of two sides.
    Split,
    /// The table gives a number of pairs. The first pair has one emission table, and the later ones another.
    Stem { first: usize, later: usize },
}

#[derive(Default)]
pub(super) struct Draws<'a> {
    pub pieces: Vec<(DrawnSymbol<'a>, Option<CoordinateSpan>)>,
    pub emissions: Vec<DrawnEmission<'a>>,
    pub runs: Vec<LengthDraw>,
}

/// The name of a table, and the draw that it is written right after.
struct Name<'a> {
    text: &'a str,
    follows: Follows,
}

#[derive(Clone, Copy, PartialEq)]
enum Follows {
    Emission(usize),
    Run(usize),
    Other,
}

struct WrittenRun<'a> {
    at: &'a str,
    last_side: Side,
    has_context: bool,
}

/// The draws before they have tables.
#[derive(Default)]
struct Collector<'a> {
    draws: Draws<'a>,
    runs: Vec<WrittenRun<'a>>,
    emission_names: Vec<Name<'a>>,
    length_names: Vec<Name<'a>>,
    /// The letters of the short form whose primed partner may still come.
    unpaired: Vec<(&'a str, Base)>,
    last_letter: Option<Base>,
}

pub(super) fn of<'a>(
    head: &str,
    alternative: Alternative<'a>,
    declarations: &mut Declarations<'a>,
) -> Outcome<'a, Draws<'a>> {
    let Alternative { text, symbols, .. } = alternative;
    require_clear_partners(&symbols)?;
    // The letters of the short form are one joint emission, unless several tables are named.
    let are_joint = symbols.iter().filter(|symbol| matches!(symbol, WrittenSymbol::EmissionTable(_))).count() < 2;
    let (mut collector, mut follows) = (Collector::default(), Follows::Other);
    for symbol in symbols {
        follows = collector.add(symbol, follows, are_joint)?;
    }
    // TORNADO's guide gives such a nonterminal's short rules its context, and its programs give them none.
    let is_short = collector.draws.pieces.iter().any(|(_, span)| span.is_none());
    let has_doubtful_context = is_short && marks_context(head);
    collector.finish(text, has_doubtful_context, declarations)
}

/// In `a a S a'`, either `a` could be the partner.
fn require_clear_partners<'a>(symbols: &[WrittenSymbol<'a>]) -> Outcome<'a> {
    // The primed letters further right that still wait for a partner, and all of them.
    let (mut waiting, mut primed) = (Vec::new(), Vec::new());
    for symbol in symbols.iter().rev() {
        let &WrittenSymbol::Letter { letter, is_primed } = symbol else { continue };
        if is_primed {
            waiting.push(letter);
            primed.push(letter);
        } else if let Some(place) = waiting.iter().rposition(|other| *other == letter) {
            waiting.remove(place);
        } else if primed.contains(&letter) {
            let message = format!("this base and a later one could both be the partner of {letter}'");
            return Err(Problem::new(letter, message).with_hint("give the unpaired base another letter"));
        }
    }
    Ok(())
}

impl<'a> Collector<'a> {
    /// Returns what a name after this symbol follows.
    fn add(&mut self, symbol: WrittenSymbol<'a>, follows: Follows, are_joint: bool) -> Outcome<'a, Follows> {
        let Draws { pieces, emissions, .. } = &mut self.draws;
        match symbol {
            WrittenSymbol::Nonterminal { name, span } => pieces.push((DrawnSymbol::Nonterminal(name), span)),
            WrittenSymbol::Letter { letter, is_primed } => self.add_letter(letter, is_primed, are_joint)?,
            WrittenSymbol::Emission { at, bases, pairs, context } => {
                let emission = emissions.len();
                let piece = |(place, &at)| (DrawnSymbol::Base(Base { emission, place }), Some([at, at]));
                pieces.extend(bases.iter().enumerate().map(piece));
                emissions.push(DrawnEmission { at, table: 0, bases: bases.len(), pairs, context });
                return Ok(Follows::Emission(emission));
            }
            WrittenSymbol::Run { at, side, span, has_context } => {
                let is_right = matches!(side, Side::Right | Side::PairedRight);
                match self.runs.last_mut() {
                    _ if !is_right => self.runs.push(WrittenRun { at, last_side: side, has_context }),
                    Some(run) if run.last_side == Side::Left => run.last_side = side,
                    _ => return Err(Problem::new(at, "this `...d` has no `d...` before it")),
                }
                pieces.push((DrawnSymbol::Run(self.runs.len() - 1), span));
                return Ok(Follows::Run(self.runs.len() - 1));
            }
            WrittenSymbol::EmissionTable(text) => {
                self.emission_names.push(Name { text, follows });
                return Ok(follows);
            }
            WrittenSymbol::LengthTable(text) => {
                self.length_names.push(Name { text, follows });
                return Ok(follows);
            }
        }
        Ok(Follows::Other)
    }

    fn add_letter(&mut self, letter: &'a str, is_primed: bool, are_joint: bool) -> Outcome<'a> {
        let emissions = &mut self.draws.emissions;
        let mut partner = None;
        if is_primed {
            let place = self.unpaired.iter().rposition(|(other, _)| *other == letter);
            let place = place.ok_or_else(|| Problem::new(letter, "this base has no partner before it"))?;
            partner = Some(self.unpaired.remove(place).1);
        }
        let emission = partner.or(self.last_letter.filter(|_| are_joint)).map_or(emissions.len(), |base| base.emission);
        if emission == emissions.len() {
            emissions.push(DrawnEmission { at: letter, table: 0, bases: 0, pairs: Vec::new(), context: Vec::new() });
        }
        let base = Base { emission, place: emissions[emission].bases };
        emissions[emission].bases += 1;
        match partner {
            Some(partner) => emissions[emission].pairs.push([partner.place, base.place]),
            None => self.unpaired.push((letter, base)),
        }
        self.last_letter = Some(base);
        self.draws.pieces.push((DrawnSymbol::Base(base), None));
        Ok(())
    }

    fn finish(
        mut self,
        text: &'a str,
        has_doubtful_context: bool,
        declarations: &mut Declarations<'a>,
    ) -> Outcome<'a, Draws<'a>> {
        let doubtful = |at| unsupported(at, "contexts in the short form, as in P^{-1,1},").with_hint(WITH_COORDINATES);
        let length_names = assign(&self.length_names, self.runs.len(), Follows::Run)?;
        for (index, (run, name)) in self.runs.iter().zip(length_names).enumerate() {
            let table = length_table(run, name, declarations)?;
            let kind = match (run.last_side, declarations.length_tables[table].least_sides) {
                (Side::Left, _) => return Err(Problem::new(run.at, "this `d...` has no `...d` after it")),
                (Side::Only, None) | (Side::Right, Some(_)) => RunKind::Unpaired,
                (Side::Right, None) => RunKind::Split,
                (_, Some(_)) => return Err(Problem::new(run.at, "this draws one length, and its table holds two")),
                (Side::PairedRight, None) if has_doubtful_context => return Err(doubtful(run.at)),
                (Side::PairedRight, None) if self.last_letter.is_some() => {
                    return Err(unsupported(text, "stems beside other bases in the short form"));
                }
                (Side::PairedRight, None) => {
                    let is_own =
                        |name: &mut Name| name.follows == Follows::Run(index) || self.draws.emissions.is_empty();
                    let names: Vec<_> = self.emission_names.extract_if(.., is_own).map(|name| name.text).collect();
                    stem(run, &names, declarations)?
                }
            };
            self.draws.runs.push(LengthDraw { table, kind });
        }
        let names = assign(&self.emission_names, self.draws.emissions.len(), Follows::Emission)?;
        for (emission, name) in self.draws.emissions.iter_mut().zip(names) {
            // A full name such as `e1_2_0_0` says that the emission has no context.
            if name.is_some_and(|name| matches!(suffixes(name)[..], [_, 0, 0])) {
                emission.context.clear();
            } else if has_doubtful_context {
                return Err(doubtful(emission.at));
            }
            let shape = [emission.bases, emission.context.len(), emission.pairs.len()];
            emission.table = emission_table(emission.at, name, shape, declarations)?;
            declarations.suggest_pairs(emission.table, &emission.pairs);
        }
        Ok(self.draws)
    }
}

/// The name of each draw's table. With a name for every draw they go in order; else each follows its own draw.
fn assign<'a>(names: &[Name<'a>], draws: usize, own: fn(usize) -> Follows) -> Outcome<'a, Vec<Option<&'a str>>> {
    if names.len() == draws {
        return Ok(names.iter().map(|name| Some(name.text)).collect());
    }
    let mut assigned = vec![None; draws];
    for name in names {
        match name.follows {
            Follows::Emission(draw) | Follows::Run(draw) if name.follows == own(draw) && assigned[draw].is_none() => {
                assigned[draw] = Some(name.text)
            }
            _ => return Err(Problem::new(name.text, "nothing right before this table's name draws from it")),
        }
    }
    Ok(assigned)
}

fn emission_table<'a>(
    at: &'a str,
    name: Option<&'a str>,
    [bases, contexts, pairs]: [usize; 3],
    declarations: &mut Declarations<'a>,
) -> Outcome<'a, usize> {
    let (at, name) = (name.unwrap_or(at), name.unwrap_or(DEFAULT_EMISSIONS));
    let suffixes = suffixes(name);
    if suffixes.iter().zip([bases, contexts]).any(|(&named, drawn)| named != drawn) {
        return Err(Problem::new(at, format!("this emission needs the table {}_{bases}_{contexts}", short_name(name))));
    } else if suffixes.len() > 2 && contexts > 0 {
        return Err(unsupported(at, "emissions that name one context of their table"));
    }
    declarations.emission_table(at, EmissionKey { name: short_name(name), bases, contexts, pairs })
}

fn length_table<'a>(run: &WrittenRun<'a>, name: Option<&'a str>, declarations: &Declarations) -> Outcome<'a, usize> {
    declarations.length_table(name.unwrap_or(DEFAULT_LENGTHS)).ok_or_else(|| match name {
        Some(name) => Problem::new(name, format!("no length table {name} is declared")).with_hint(format!(
            "before the rules, write its least and greatest length, as in `ldist : 1 : 30 : {name}`"
        )),
        None => unsupported(run.at, "runs without a length table")
            .with_hint("declare one, as in `ldist : 1 : 30 : l1`, and name it after the run"),
    })
}

/// The names of a stem's tables say whether they stack: `e1_2_2` does, and `e1_2_0` does not.
fn stem<'a>(run: &WrittenRun<'a>, names: &[&'a str], declarations: &mut Declarations<'a>) -> Outcome<'a, RunKind> {
    let contexts = |name: &'a str| match suffixes(name)[..] {
        [2, contexts @ (0 | 2)] => Ok(contexts),
        _ => Err(Problem::new(name, "a stem names its tables with their contexts, as in `e1_2_0 e1_2_2`")),
    };
    let (first, later) = match *names {
        [] => (None, None),
        [name] if contexts(name)? == 0 => (Some(name), None),
        [name] => (None, Some(name)),
        [first, later] => (Some(first), Some(later)),
        [_, _, third, ..] => return Err(Problem::new(third, "a stem draws from two emission tables at most")),
    };
    let mut table = |name: Option<&'a str>, usual_contexts: usize| {
        let table = emission_table(run.at, name, [2, name.map_or(Ok(usual_contexts), contexts)?, 1], declarations)?;
        declarations.suggest_pairs(table, &[[0, 1]]);
        Outcome::Ok(table)
    };
    Ok(RunKind::Stem { first: table(first, if run.has_context { 2 } else { 0 })?, later: table(later, 2)? })
}
