//! `tied :` declarations, by which an emission table follows from earlier ones and has no parameters of its own.

use super::emission_key::{EmissionKey, choices, number_of, short_name, spelled, suffixes};
use super::scanner::{Scanner, digits, run_length};
use super::unsupported::unsupported;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;

/// How P(x | z) of a table follows from others, which are given by their indices. x and z are lists of bases.
#[derive(Clone, Copy)]
pub(super) enum Tie {
    /// P(x₁ | z) · P(x₂ | z)
    Joint { first: usize, second: usize },
    /// P(x₂… | z x₁) · P(x₁)
    Bayes { rest: usize, first: usize },
    /// In proportion to a table of two bases, in which the last of z is the other one. `place` is that of x.
    Conditional { both: usize, place: usize },
    /// The sum of P(x | y) · P(y) over all contexts y, of which there are so many.
    Averaged { given: usize, weights: usize, contexts: usize },
    /// That of x with so many bases moved from its front to its end.
    Rotated { table: usize, moved: usize },
    /// A loop as it is seen from its other side. The `count` bases of x from `start` on are the context there, in
    /// reverse, and z is among the bases. It is in proportion to that table's entry, times that of the new context.
    FromOtherSide { table: usize, new_context: usize, start: usize, count: usize },
}

/// An entry of an emission table.
#[derive(Clone, Copy)]
pub(super) struct EmissionEntry {
    pub table: usize,
    pub context: usize,
    pub choice: usize,
}

/// The fields of a declaration, without its kind.
#[derive(Default)]
struct Fields<'a> {
    tables: Vec<(&'a str, EmissionKey<'a>)>,
    numbers: Vec<usize>,
}

impl Tie {
    /// Reads what follows `tied :`, for the table `tied`. `find` gives the index of an earlier table.
    pub fn read<'a>(
        scanner: &mut Scanner<'a, '_>,
        tied: EmissionKey,
        find: impl Fn(EmissionKey<'a>) -> Option<usize>,
    ) -> Outcome<'a, Tie> {
        let (kind, Fields { tables, numbers }) = read_fields(scanner)?;
        let source = |place: usize, shape: [usize; 2]| {
            let (name, key) = tables[place];
            if [key.bases, key.contexts] != shape {
                let wanted = format!("{}_{}_{}", key.name, shape[0], shape[1]);
                return Err(Problem::new(name, format!("`{kind}` needs a table like {wanted} here")));
            }
            find(key).ok_or_else(|| Problem::new(name, "no such table is declared, whole, before the tied one"))
        };
        let from_other_side = |start: usize, count: usize| {
            let table = source(0, [tied.bases - count + tied.contexts, count])?;
            // The third table divides all entries of a context alike, so rescaling undoes it.
            source(2, [tied.contexts, 0])?;
            Ok(Tie::FromOtherSide { table, new_context: source(1, [count, 0])?, start, count })
        };
        let EmissionKey { bases, contexts, .. } = tied;
        match (kind, tables.len(), &numbers[..]) {
            ("joint", 2, []) if bases == 2 => {
                Ok(Tie::Joint { first: source(0, [1, contexts])?, second: source(1, [1, contexts])? })
            }
            ("bayes", 2, []) => {
                Ok(Tie::Bayes { rest: source(0, [bases - 1, contexts + 1])?, first: source(1, [1, 0])? })
            }
            ("conditional", 2, &[place @ (0 | 1)]) if bases == 1 && contexts > 0 => {
                source(1, [1, 0])?;
                Ok(Tie::Conditional { both: source(0, [2, contexts - 1])?, place })
            }
            ("condmarg", 2, []) if contexts == 0 => {
                let summed = tables[0].1.contexts;
                let (given, weights) = (source(0, [bases, summed])?, source(1, [summed, 0])?);
                Ok(Tie::Averaged { given, weights, contexts: choices(summed) })
            }
            ("rotate", 1, &[last]) if contexts == 0 && last < bases => {
                Ok(Tie::Rotated { table: source(0, [bases, 0])?, moved: last + 1 })
            }
            ("rotate", 3, []) => from_other_side(0, bases),
            ("rotate", 3, &[place]) if place < bases => from_other_side(place, 1),
            ("rotate", 3, &[left, right]) if left + 1 == right && right < bases => from_other_side(left, 2),
            ("marginal", ..) => Err(unsupported(kind, "`marginal` ties")),
            _ => Err(Problem::new(kind, "no tie of this kind has these fields, for a table like the one above")
                .with_hint("the kinds are joint, bayes, conditional, condmarg and rotate")),
        }
    }

    pub fn is_rescaled(self) -> bool {
        matches!(self, Tie::Conditional { .. } | Tie::FromOtherSide { .. })
    }

    /// The products of other tables' entries that add up to one of the table `tied`.
    pub fn terms(self, tied: EmissionKey, context: usize, choice: usize) -> Vec<Vec<EmissionEntry>> {
        let entry = |table, context, choice| EmissionEntry { table, context, choice };
        let bases = spelled(choice, tied.bases);
        let product = match self {
            Tie::Joint { first, second } => vec![entry(first, context, bases[0]), entry(second, context, bases[1])],
            Tie::Bayes { rest, first } => {
                vec![entry(rest, number_of(&[context, bases[0]]), number_of(&bases[1..])), entry(first, 0, bases[0])]
            }
            Tie::Conditional { both, place } => {
                let mut two = [context % choices(1); 2];
                two[place] = choice;
                vec![entry(both, context / choices(1), number_of(&two))]
            }
            Tie::Averaged { given, weights, contexts } => {
                return (0..contexts)
                    .map(|other| vec![entry(given, other, choice), entry(weights, 0, other)])
                    .collect();
            }
            Tie::Rotated { table, moved } => {
                vec![entry(table, 0, number_of(&[&bases[moved..], &bases[..moved]].concat()))]
            }
            Tie::FromOtherSide { table, new_context, start, count } => {
                let reversed = |bases: &[usize]| bases.iter().rev().copied().collect::<Vec<_>>();
                let pivot = number_of(&reversed(&bases[start..start + count]));
                let around = [&bases[start + count..], &reversed(&spelled(context, tied.contexts)), &bases[..start]];
                vec![entry(table, pivot, number_of(&around.concat())), entry(new_context, 0, pivot)]
            }
        };
        vec![product]
    }
}

/// A field is a table with its number of pairs, as in `e1_2_0 : 1`, or a number, or the kind. Only numbers follow the kind.
fn read_fields<'a>(scanner: &mut Scanner<'a, '_>) -> Outcome<'a, (&'a str, Fields<'a>)> {
    let mut fields = Fields::default();
    let kind = loop {
        if let Some(name) = scanner.table_name('e') {
            let [bases, contexts] = suffixes(name)[..] else {
                return Err(Problem::new(
                    name,
                    "a tie names a table with its numbers of bases and contexts, as in e1_2_0",
                ));
            };
            scanner.expect(":")?;
            let pairs = scanner.whole()? as usize;
            fields.tables.push((name, EmissionKey { name: short_name(name), bases, contexts, pairs }));
        } else if digits(scanner.rest) > 0 {
            fields.numbers.push(scanner.whole()? as usize);
        } else {
            match run_length(scanner.rest, |letter| letter.is_ascii_lowercase()) {
                0 => return Err(scanner.expected("the kind of tie, such as `joint`,")),
                length => break scanner.take(length),
            }
        }
        scanner.expect(":")?;
    };
    while scanner.eat(":") {
        fields.numbers.push(scanner.whole()? as usize);
    }
    Ok((kind, fields))
}
