//! Spells out a TORNADO grammar as ordinary rules: one for each choice of bases and lengths,
//! and a copy of a nonterminal for each enclosing pair that it stacks on.

use super::parameters::{Tables, key};
use super::rules::{Alternative, Piece};
use super::shape::Shape;
use super::unsupported;
use crate::Rational;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::grammar::{BASES, Builder, Item, Role};

const MOST_CHOICES: usize = 100_000;
const MOST_SYMBOLS: usize = 50_000_000;

struct Expansion<'a, 'b> {
    shape: &'b Shape<'a>,
    tables: &'b Tables<'a>,
    builder: &'b mut Builder,
    /// Whether each nonterminal's weights depend on the pair around it.
    is_stacked: Vec<bool>,
    /// The nonterminal that draws one base of each length table, once a rule needs it.
    run_bases: Vec<Option<(u32, u32)>>,
}

pub(super) fn rules<'a>(shape: &Shape<'a>, tables: &Tables<'a>, builder: &mut Builder) -> Outcome<'a> {
    let mut expansion =
        Expansion { shape, tables, builder, is_stacked: stacked(shape), run_bases: vec![None; tables.lengths.len()] };
    if expansion.is_stacked.first() == Some(&true) {
        return Err(unsupported(shape.nonterminals[0].name, "start symbols that stack on an enclosing pair"));
    }
    for (index, nonterminal) in shape.nonterminals.iter().enumerate() {
        for context in if expansion.is_stacked[index] { (0..16).map(Some).collect() } else { vec![None] } {
            let head = expansion.name(nonterminal.name, context);
            for ((line, alternative), weight) in
                nonterminal.alternatives.iter().zip(&tables.rules[nonterminal.rule_table])
            {
                expansion.add(head, context, alternative, weight, *line)?;
            }
        }
    }
    for ((bases, _), (head, line)) in
        tables.lengths.iter().zip(expansion.run_bases).filter_map(|(table, head)| Some((table, head?)))
    {
        for (base, weight) in BASES.iter().zip(bases) {
            let item = builder.item(Role::Terminal, base);
            builder.rule(head, [item], weight.clone(), line);
        }
    }
    Ok(())
}

/// A nonterminal stacks if one of its emissions does, or it passes its whole span to one that does.
fn stacked(shape: &Shape) -> Vec<bool> {
    let mut callers = vec![Vec::new(); shape.nonterminals.len()];
    let mut pending = Vec::new();
    for (index, nonterminal) in shape.nonterminals.iter().enumerate() {
        for (_, alternative) in &nonterminal.alternatives {
            pending.extend(alternative.emissions.iter().any(|emission| emission.is_stacked).then_some(index));
            if let [Piece::Nonterminal(name)] = alternative.pieces[..]
                && let Some(&callee) = shape.indices.get(name)
            {
                callers[callee].push(index);
            }
        }
    }
    let mut is_stacked = vec![false; callers.len()];
    while let Some(index) = pending.pop() {
        is_stacked[index] = true;
        pending.append(&mut callers[index]);
    }
    is_stacked
}

impl<'a> Expansion<'a, '_> {
    fn name(&mut self, name: &str, context: Option<usize>) -> u32 {
        let Some(pair) = context else { return self.builder.name(name) };
        let copy = format!("{name}^{}{}", BASES[pair / 4], BASES[pair % 4]);
        let index = self.builder.name(&copy);
        self.builder.about.generated.insert(copy, Some(name.into()));
        index
    }

    fn add(
        &mut self,
        head: u32,
        context: Option<usize>,
        alternative: &Alternative<'a>,
        weight: &Rational,
        line: u32,
    ) -> Outcome<'a> {
        let (shape, tables) = (self.shape, self.tables);
        let length_tables = alternative.runs.iter().map(|run| {
            let suits = |table: &super::shape::LengthTable| {
                table.entries[0].len() == run.sides && run.table.is_none_or(|name| name == table.name)
            };
            shape
                .length_tables
                .iter()
                .position(suits)
                .ok_or_else(|| Problem::new(run.table.unwrap_or(run.at), "no such length table is declared"))
        });
        let length_tables = length_tables.collect::<Outcome<Vec<_>>>()?;
        // The draws of this rule: its emissions, then its runs.
        let emissions = alternative
            .emissions
            .iter()
            .map(|emission| &tables.emissions[&key(emission)][context.filter(|_| emission.is_stacked).unwrap_or(0)]);
        let draws: Vec<&Vec<Rational>> =
            emissions.chain(length_tables.iter().map(|&table| &tables.lengths[table].1)).collect();
        let count = draws
            .iter()
            .try_fold(1usize, |count, draw| count.checked_mul(draw.len()).filter(|&count| count <= MOST_CHOICES));
        let too_large = || {
            Problem::new(
                alternative.text,
                "this is past the limit of 100,000 choices in a rule, or of 50 million symbols in all",
            )
        };

        for mut number in 0..count.ok_or_else(too_large)? {
            let mut choices = Vec::new();
            for draw in &draws {
                choices.push(number % draw.len());
                number /= draw.len();
            }
            let weight =
                draws.iter().zip(&choices).fold(weight.clone(), |weight, (draw, &choice)| weight.times(&draw[choice]));
            if weight.is_zero() {
                continue;
            } else if self.builder.item_count() > MOST_SYMBOLS {
                return Err(too_large());
            }
            let base_at = |place: usize| match *alternative.pieces.get(place)? {
                Piece::Base { emission, place, .. } => {
                    Some(choices[emission] >> (2 * (alternative.emissions[emission].bases - 1 - place)) & 3)
                }
                _ => None,
            };
            for (place, piece) in alternative.pieces.iter().enumerate() {
                let (item, times) = match *piece {
                    Piece::Base { role, .. } => (self.builder.item(role, BASES[base_at(place).unwrap_or(0)]), 1),
                    Piece::Nonterminal(name) => {
                        let around = || Some(4 * base_at(place.checked_sub(1)?)? + base_at(place + 1)?);
                        let inner = match shape.indices.get(name) {
                            None => return Err(Problem::new(name, "this nonterminal has no rules")),
                            Some(&index) if !self.is_stacked[index] => None,
                            Some(_) if alternative.pieces.len() == 1 => context,
                            Some(_) => Some(
                                around()
                                    .ok_or_else(|| unsupported(name, "contexts that the calling rule does not emit"))?,
                            ),
                        };
                        (Item::new(Role::Nonterminal, self.name(name, inner) as usize), 1)
                    }
                    Piece::Run { run, place } => {
                        let table = &shape.length_tables[length_tables[run]];
                        let (base, _) = *self.run_bases[length_tables[run]]
                            .get_or_insert_with(|| (self.builder.auxiliary(&format!("{}_base", table.name)), line));
                        (
                            Item::new(Role::Nonterminal, base as usize),
                            table.entries[choices[alternative.emissions.len() + run]][place],
                        )
                    }
                };
                (0..times).for_each(|_| self.builder.push(item));
            }
            self.builder.end_rule(head, Some(weight), line);
        }
        Ok(())
    }
}
