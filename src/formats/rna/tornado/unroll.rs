//! Turns each draw of a length into one production for each length.
//!
//! A short run is spelled out in its rule. Stems, split runs and long runs count down through a chain of helpers,
//! so that their size is linear in the greatest length. So do all runs of a grammar with tied tables, whose rules are
//! multiplied by so many bases that they would not fit otherwise.

use std::collections::HashMap;
use std::ops::Range;

use super::draws::{Base, DrawnSymbol, LengthDraw, RunKind};
use super::emission_key::choices;
use super::layout::{Context, LaidOutAlternative, PlacedEmission};
use super::production::{Nonterminal, Part, Production};
use super::shape::GrammarOutline;
use super::tables::TableEntry;
use super::unsupported::unsupported;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::grammar::Role;
use crate::number::Rational;

const LONGEST_SPELLED_OUT: usize = 1_000;
/// Of lengths and bases in one production.
const MOST_CHOICES: usize = 100_000;
/// So many bases alone are past [`MOST_CHOICES`]. Counting no further avoids an overflow.
const TOO_MANY_BASES: usize = 9;
const MOST_ADDED_PRODUCTIONS: usize = 2_000_000;

struct Unrolling<'a, 's> {
    shape: &'s GrammarOutline<'a>,
    /// The user's, and then the helpers.
    nonterminals: Vec<Nonterminal<'a>>,
    /// The helper that draws a whole run from each table.
    long_runs: HashMap<usize, Part>,
    /// By length table and length, what derives so many of its bases.
    fixed_runs: HashMap<usize, Vec<Part>>,
    added_productions: usize,
}

pub(super) fn nonterminals<'a>(shape: &GrammarOutline<'a>) -> Outcome<'a, Vec<Nonterminal<'a>>> {
    let own = shape.nonterminals.iter().map(|own| Nonterminal {
        name: own.name.into(),
        is_helper: false,
        productions: Vec::with_capacity(own.alternatives.len()),
    });
    let mut unrolling = Unrolling {
        shape,
        nonterminals: own.collect(),
        long_runs: HashMap::new(),
        fixed_runs: HashMap::new(),
        added_productions: 0,
    };
    for (head, nonterminal) in shape.nonterminals.iter().enumerate() {
        for (alternative, layout) in nonterminal.alternatives.iter().enumerate() {
            unrolling.add(head, alternative, layout)?;
        }
    }
    Ok(unrolling.nonterminals)
}

/// The places of a run's sides among the pieces. They are the same for a run of one side.
fn sides_of(run: usize, layout: &LaidOutAlternative) -> [usize; 2] {
    let is_side = |piece: &DrawnSymbol| matches!(*piece, DrawnSymbol::Run(other) if other == run);
    [layout.pieces.iter().position(is_side), layout.pieces.iter().rposition(is_side)].map(|place| place.unwrap_or(0))
}

/// Some of a production's parts with their emissions, which must not reach beyond them.
fn excerpt<'a>(whole: &Production<'a>, places: &[Range<usize>], is_outermost: bool) -> Outcome<'a, Production<'a>> {
    let mut excerpt = whole.with(places.iter().flat_map(|range| &whole.parts[range.clone()]).copied().collect());
    let mut kept = Vec::new();
    for part in &excerpt.parts {
        if let Part::Base(Base { emission, .. }) = *part
            && !kept.contains(&emission)
        {
            kept.push(emission);
        }
    }
    let reaches_across = || unsupported(whole.text, "emissions and contexts that reach across a stem or a split run");
    let renumber = |base: &mut Base| {
        base.emission = kept.iter().position(|&emission| emission == base.emission).ok_or_else(reaches_across)?;
        Ok(())
    };
    excerpt.emissions = kept.iter().map(|&emission| whole.emissions[emission].clone()).collect();
    for context in excerpt.emissions.iter_mut().flat_map(|emission| &mut emission.context) {
        match context {
            Context::Own(base) | Context::Beside(base, _) => renumber(base)?,
            Context::Outside(_) if is_outermost => {}
            Context::Outside(_) => return Err(reaches_across()),
        }
    }
    let mut bases = 0;
    for part in &mut excerpt.parts {
        if let Part::Base(base) = part {
            renumber(base)?;
            bases += 1;
        }
    }
    if bases == excerpt.bases() { Ok(excerpt) } else { Err(reaches_across()) }
}

fn between<'a>(whole: &Production<'a>, [left, right]: [usize; 2]) -> Outcome<'a, Production<'a>> {
    excerpt(whole, std::slice::from_ref(&(left + 1..right)), false)
}

/// What lies outside the two sides of a run, with the production's own entries.
fn around<'a>(whole: &Production<'a>, [left, right]: [usize; 2]) -> Outcome<'a, Production<'a>> {
    let outer = excerpt(whole, &[0..left, right + 1..whole.parts.len()], true)?;
    Ok(Production { entries: whole.entries.clone(), ..outer })
}

/// Whether a run has two sides, and no emission reaches across them.
fn splits_cleanly(whole: &Production, sides: [usize; 2]) -> bool {
    sides[0] < sides[1] && between(whole, sides).is_ok() && around(whole, sides).is_ok()
}

impl<'a> Unrolling<'a, '_> {
    fn add(&mut self, head: usize, alternative: usize, layout: &LaidOutAlternative<'a>) -> Outcome<'a> {
        let part = |piece: &DrawnSymbol<'a>| match *piece {
            DrawnSymbol::Nonterminal(name) => (self.shape.indices.get(name).map(|&index| Part::Nonterminal(index)))
                .ok_or_else(|| Problem::new(name, "this nonterminal has no rules")),
            DrawnSymbol::Base(base) => Ok(Part::Base(base)),
            DrawnSymbol::Run(run) => Ok(Part::Run { table: layout.runs[run].table, length: 0 }),
        };
        let open = Production {
            text: layout.text,
            line: layout.line,
            parts: layout.pieces.iter().map(part).collect::<Outcome<_>>()?,
            emissions: layout.emissions.clone(),
            entries: vec![TableEntry::Rule { table: self.shape.nonterminals[head].rule_table, alternative }],
            constant: Rational::ONE,
        };
        self.require_room(&open, 1)?;
        let name = |head: &Nonterminal| format!("{}_{}", head.name, alternative + 1);
        let productions = match layout.runs[..] {
            [run @ LengthDraw { kind: RunKind::Stem { .. } | RunKind::Split, .. }] => {
                self.nested(&name(&self.nonterminals[head]), &open, run, sides_of(0, layout))?
            }
            [run] if self.shape.declarations.has_tied_tables() && splits_cleanly(&open, sides_of(0, layout)) => {
                vec![self.with_two_sided_helper(&name(&self.nonterminals[head]), &open, run, sides_of(0, layout))?]
            }
            _ => self.unpaired(open, layout)?,
        };
        self.nonterminals[head].productions.extend(productions);
        Ok(())
    }

    /// Before a production becomes so many.
    fn require_room(&mut self, production: &Production<'a>, count: usize) -> Outcome<'a> {
        self.added_productions += count - 1;
        if count.saturating_mul(choices(production.bases().min(TOO_MANY_BASES))) > MOST_CHOICES {
            let feature = "rules with over 100,000 choices of bases and lengths";
            return Err(unsupported(production.text, feature).with_hint("give a part of it a nonterminal of its own"));
        } else if self.added_productions > MOST_ADDED_PRODUCTIONS {
            return Err(Problem::new(production.text, "this is past the limit of 2 million lengths in all rules"));
        }
        Ok(())
    }

    fn helper(&mut self, name: String, productions: Vec<Production<'a>>) -> Part {
        self.added_productions += productions.len();
        self.nonterminals.push(Nonterminal { name: name.into(), is_helper: true, productions });
        Part::Nonterminal(self.nonterminals.len() - 1)
    }

    fn unpaired(&mut self, open: Production<'a>, layout: &LaidOutAlternative<'a>) -> Outcome<'a, Vec<Production<'a>>> {
        let mut productions = vec![open];
        for (run, &LengthDraw { table, kind }) in layout.runs.iter().enumerate() {
            let (declared, [left, right]) = (&self.shape.declarations.length_tables[table], sides_of(run, layout));
            if !matches!(kind, RunKind::Unpaired) {
                return Err(unsupported(layout.text, "stems and split runs beside other runs"));
            } else if declared.most > LONGEST_SPELLED_OUT
                || (left == right && self.shape.declarations.has_tied_tables())
            {
                let whole_run = self.long_run(table, &productions[0]);
                productions.iter_mut().for_each(|production| production.parts[left] = whole_run);
                continue;
            }
            self.require_room(&productions[0], productions.len() * declared.entries.len())?;
            let chosen = declared.entries.iter().enumerate().flat_map(|(entry, lengths)| {
                productions.iter().cloned().map(move |mut production| {
                    production.parts[right] = Part::Run { table, length: lengths[1] };
                    production.parts[left] = Part::Run { table, length: lengths[0] };
                    production.entries.push(TableEntry::Length { table, entry });
                    production
                })
            });
            productions = chosen.collect();
        }
        Ok(productions)
    }

    fn fixed_runs(&mut self, table: usize, user: &Production<'a>) -> Vec<Part> {
        if let Some(known) = self.fixed_runs.get(&table) {
            return known.clone();
        }
        let declared = &self.shape.declarations.length_tables[table];
        let base = Part::Run { table, length: 1 };
        let mut by_length = vec![Part::Run { table, length: 0 }, base];
        for length in 2..=declared.most {
            let production = user.with(vec![base, by_length[length - 1]]);
            by_length.push(self.helper(format!("{}_bases{length}", declared.name), vec![production]));
        }
        self.fixed_runs.insert(table, by_length.clone());
        by_length
    }

    fn long_run(&mut self, table: usize, user: &Production<'a>) -> Part {
        if let Some(&helper) = self.long_runs.get(&table) {
            return helper;
        }
        let declared = &self.shape.declarations.length_tables[table];
        let by_length = self.fixed_runs(table, user);
        let productions = declared.entries.iter().enumerate().map(|(entry, &[length, _])| Production {
            entries: vec![TableEntry::Length { table, entry }],
            ..user.with(vec![by_length[length]])
        });
        let helper = self.helper(format!("{}_run", declared.name), productions.collect());
        self.long_runs.insert(table, helper);
        helper
    }

    /// What lies between the two sides of a run, as one part.
    fn inner_part(&mut self, name: &str, open: &Production<'a>, sides: [usize; 2]) -> Outcome<'a, Part> {
        let inner = between(open, sides)?;
        Ok(match inner.parts[..] {
            [only @ Part::Nonterminal(_)] => only,
            _ => self.helper(format!("{name}_inner"), vec![inner]),
        })
    }

    /// The production with one helper for a two-sided run and all between its sides.
    fn with_two_sided_helper(
        &mut self,
        name: &str,
        open: &Production<'a>,
        LengthDraw { table, .. }: LengthDraw,
        sides: [usize; 2],
    ) -> Outcome<'a, Production<'a>> {
        let (inner, by_length) = (self.inner_part(name, open, sides)?, self.fixed_runs(table, open));
        let entries = self.shape.declarations.length_tables[table].entries.iter().enumerate();
        let productions = entries.map(|(entry, &[left, right])| Production {
            entries: vec![TableEntry::Length { table, entry }],
            ..open.with(vec![by_length[left], inner, by_length[right]])
        });
        let mut outer = around(open, sides)?;
        outer.parts.insert(sides[0], self.helper(format!("{name}_sides"), productions.collect()));
        Ok(outer)
    }

    /// The productions of a rule with a stem or a split run.
    fn nested(
        &mut self,
        name: &str,
        open: &Production<'a>,
        LengthDraw { table, kind }: LengthDraw,
        [left, right]: [usize; 2],
    ) -> Outcome<'a, Vec<Production<'a>>> {
        let declared = &self.shape.declarations.length_tables[table];
        let (inner, outer) = (self.inner_part(name, open, [left, right])?, around(open, [left, right])?);
        let mut productions = Vec::new();
        let mut add = |mut production: Production<'a>, entry: usize| {
            production.entries.push(TableEntry::Length { table, entry });
            productions.push(production);
        };
        let lengths = (declared.least..=declared.most).enumerate();
        if let RunKind::Stem { first, later } = kind {
            let stems = self.stems(name, open, inner, later, declared.most);
            for (entry, pairs) in lengths {
                let mut production = outer.clone();
                match pairs {
                    0 => production.parts.insert(left, inner),
                    _ => self.insert_pair(&mut production, left, first, stems[pairs - 1]),
                }
                add(production, entry);
            }
        } else {
            // Each side has at least half of the least sum, and every split has the whole weight of its sum.
            let least = declared.least / 2;
            let splits = self.splits(name, open, inner, table, declared.most - 2 * least);
            let side = Part::Run { table, length: least };
            for (entry, free) in lengths.map(|(entry, sum)| (entry, sum - 2 * least)) {
                let mut production = Production { constant: Rational::from(free as u64 + 1), ..outer.clone() };
                production.parts.splice(left..left, [side, splits[free], side]);
                add(production, entry);
            }
        }
        self.added_productions += productions.len();
        Ok(productions)
    }

    /// Inserts a pair from `table` around `inner`. If the table has contexts, they are the bases outside the production.
    fn insert_pair(&self, production: &mut Production, at: usize, table: usize, inner: Part) {
        let contexts = self.shape.declarations.emission_tables[table].key.contexts;
        let base = |place| Part::Base(Base { emission: production.emissions.len(), place });
        let parts = [base(0), inner, base(1)];
        production.parts.splice(at..at, parts);
        let context = (0..contexts).map(Context::Outside).collect();
        production.emissions.push(PlacedEmission {
            table,
            roles: vec![Role::Opening, Role::Closing],
            context,
            is_in_stem: true,
        });
    }

    /// For each number below `count`, what derives so many pairs around `inner`.
    fn stems(&mut self, name: &str, user: &Production<'a>, inner: Part, table: usize, count: usize) -> Vec<Part> {
        let mut stems = vec![inner];
        for pairs in 1..count {
            let mut production = user.with(Vec::new());
            self.insert_pair(&mut production, 0, table, stems[pairs - 1]);
            stems.push(self.helper(format!("{name}_pairs{pairs}"), vec![production]));
        }
        stems
    }

    /// For each number up to `most`, what derives so many bases around `inner`, with all splits equally likely.
    fn splits(&mut self, name: &str, user: &Production<'a>, inner: Part, table: usize, most: usize) -> Vec<Part> {
        let base = Part::Run { table, length: 1 };
        let (mut splits, mut all_right) = (vec![inner], inner);
        for bases in 1..=most {
            all_right = self.helper(format!("{name}_right{bases}"), vec![user.with(vec![all_right, base])]);
            let share = |ways: usize, parts| Production {
                constant: Rational::from(ways as u64).over(&Rational::from(bases as u64 + 1)),
                ..user.with(parts)
            };
            let productions = vec![share(bases, vec![base, splits[bases - 1]]), share(1, vec![all_right])];
            splits.push(self.helper(format!("{name}_split{bases}"), productions));
        }
        splits
    }
}
