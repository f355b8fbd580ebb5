//! The probabilities of a TORNADO grammar, from a `.param` or `.counts` file.

use std::collections::HashMap;

use super::includes::without_comment;
use super::rules::Emission;
use super::shape::{EmissionKey, Shape};
use super::unsupported;
use crate::formats::reading::{Outcome, Reading, read_weight};
use crate::formats::source::{Problem, Source};
use crate::formats::text::{fields, trim};
use crate::number::rescale;
use crate::{Rational, Scale};

/// The pairs AU, CG, GC, GU, UA and UG, with the left base as the higher digit.
const CANONICAL: [usize; 6] = [3, 6, 9, 11, 12, 14];

pub(super) struct Tables<'a> {
    pub rules: Vec<Vec<Rational>>,
    /// One table for each context.
    pub emissions: HashMap<EmissionKey<'a>, Vec<Vec<Rational>>>,
    /// The base frequencies of each length table, and the weight of each of its entries.
    pub lengths: Vec<(Vec<Rational>, Vec<Rational>)>,
}

pub(super) fn key<'a>(emission: &Emission<'a>) -> EmissionKey<'a> {
    (emission.table.unwrap_or("e1"), emission.bases, if emission.is_stacked { 2 } else { 0 })
}

/// A parameter file begins with the number of its rule tables, alone on a line.
pub(super) fn is_parameter_file(text: &str) -> bool {
    text.lines().map(without_comment).find(|line| !line.is_empty()).is_some_and(|line| line.parse::<usize>().is_ok())
}

impl<'a> Tables<'a> {
    /// A table of the right size for everything that the grammar draws from.
    fn filled(shape: &Shape<'a>, value: &Rational) -> Tables<'a> {
        let table = |size: usize| vec![value.clone(); size];
        let emissions = shape
            .nonterminals
            .iter()
            .flat_map(|nonterminal| &nonterminal.alternatives)
            .flat_map(|(_, alternative)| &alternative.emissions);
        Tables {
            rules: shape.rule_tables.iter().map(|&size| table(size)).collect(),
            emissions: emissions.map(key).map(|key| (key, vec![table(1 << (2 * key.1)); 1 << (2 * key.2)])).collect(),
            lengths: shape.length_tables.iter().map(|lengths| (table(4), table(lengths.entries.len()))).collect(),
        }
    }

    pub fn uniform(shape: &Shape<'a>) -> Tables<'a> {
        let mut tables = Tables::filled(shape, &Rational::ONE);
        for (_, contexts) in
            tables.emissions.iter_mut().filter(|(key, _)| key.1 == 2 && shape.canonical_only.contains(key))
        {
            let entries = contexts.iter_mut().flat_map(|table| table.iter_mut().enumerate());
            entries.filter(|(pair, _)| !CANONICAL.contains(pair)).for_each(|(_, weight)| *weight = Rational::ZERO);
        }
        tables.rescale();
        tables
    }

    /// As in TORNADO, a table of zeros becomes uniform.
    fn rescale(&mut self) {
        let lengths = self.lengths.iter_mut().flat_map(|(bases, lengths)| [bases, lengths]);
        for table in self.rules.iter_mut().chain(self.emissions.values_mut().flatten()).chain(lengths) {
            if table.iter().all(Rational::is_zero) {
                table.fill(Rational::ONE);
            }
            rescale(table);
        }
    }

    pub fn read<'s>(source: &'s Source, shape: &Shape<'a>, reading: &mut Reading) -> Outcome<'s, Tables<'a>> {
        let mut tokens: Vec<&str> = source.text.lines().map(without_comment).flat_map(fields).collect();
        tokens.reverse();
        let comment = source.text.lines().map(trim).find(|line| line.starts_with("# Transition")).unwrap_or("");
        if comment.contains("scores") {
            return Err(unsupported(comment, "files of scores, which are no probabilities,"));
        }
        let is_logarithmic = comment.contains("logs")
            || (!comment.contains("counts") && tokens.iter().any(|token| token.starts_with('-')));
        let scale = reading.options.scale.unwrap_or(if is_logarithmic { Scale::Ln } else { Scale::Plain });
        let end = trim(&source.text);
        let mut file = File { tokens, last: &end[end.len()..], scale };
        let mut tables = Tables::filled(shape, &Rational::ZERO);
        // The counts of several training sets may follow each other, and add up.
        while let Some(&next) = file.tokens.last() {
            if is_logarithmic && !file.last.is_empty() {
                return Err(Problem::new(next, "expected the end of the file: the tables are complete"));
            }
            file.add_rule_tables(&mut tables)?;
            file.add_emission_tables(&mut tables)?;
            file.add_length_tables(&mut tables, shape)?;
        }
        if !reading.options.as_written {
            tables.rescale();
            reading.builder.note("each table was rescaled to sum to 1, as TORNADO does; --as-written keeps them");
        }
        Ok(tables)
    }
}

struct File<'s> {
    /// In reverse order.
    tokens: Vec<&'s str>,
    last: &'s str,
    scale: Scale,
}

impl<'s> File<'s> {
    fn next(&mut self) -> Outcome<'s, &'s str> {
        self.last = self.tokens.pop().ok_or_else(|| Problem::new(self.last, "the parameter file is cut off here"))?;
        Ok(self.last)
    }

    fn whole(&mut self) -> Outcome<'s, usize> {
        let token = self.next()?;
        token.trim_end_matches(',').parse().map_err(|_| Problem::new(token, "expected a whole number"))
    }

    fn mismatch(&self, what: String) -> Problem<'s> {
        Problem::new(self.last, format!("these parameters are for another grammar: {what}"))
    }

    fn expect(&mut self, wanted: usize, what: &str) -> Outcome<'s> {
        match self.whole()? {
            found if found == wanted => Ok(()),
            found => Err(self.mismatch(format!("{what} is {found} here, and {wanted} in the grammar"))),
        }
    }

    fn add_values(&mut self, table: &mut [Rational]) -> Outcome<'s> {
        for entry in table {
            *entry = entry.plus(&read_weight(self.scale, self.next()?)?);
        }
        Ok(())
    }

    fn add_rule_tables(&mut self, tables: &mut Tables) -> Outcome<'s> {
        self.expect(tables.rules.len(), "the number of rule tables")?;
        for (index, table) in tables.rules.iter_mut().enumerate() {
            self.expect(index, "this table's number")?;
            self.expect(table.len(), "the size of this rule table")?;
            self.add_values(table)?;
        }
        Ok(())
    }

    fn add_emission_tables(&mut self, tables: &mut Tables) -> Outcome<'s> {
        let count = self.whole()?;
        let stacks = tables.emissions.keys().any(|key| key.2 > 0);
        let opening = self.last;
        let mut missing: Vec<_> = tables
            .emissions
            .iter()
            .flat_map(|(&key, contexts)| (0..contexts.len()).map(move |context| (key, context)))
            .collect();
        missing.sort_unstable();
        for _ in 0..count {
            self.whole()?;
            let (full_name, bases, contexts, pairs) = (self.next()?, self.whole()?, self.whole()?, self.whole()?);
            while pairs > 0 && self.tokens.last().is_some_and(|token| token.starts_with('(')) {
                while !self.next()?.ends_with(')') {}
            }
            let name = full_name.split('_').next().unwrap_or("");
            let context = full_name
                .rsplit('_')
                .next()
                .and_then(|number| number.parse().ok())
                .filter(|_| contexts > 0)
                .unwrap_or(0);
            let place = missing.iter().position(|entry| *entry == ((name, bases, contexts), context));
            match place
                .map(|place| missing.remove(place))
                .and_then(|(key, context)| tables.emissions.get_mut(&key)?.get_mut(context))
            {
                Some(table) => self.add_values(table)?,
                None if (contexts > 0 && !stacks) || bases > 2 => {
                    return Err(Problem::new(
                        full_name,
                        "these parameters are for another grammar: none of its rules could use this table",
                    ));
                }
                // A grammar may declare a table that it does not use.
                None => self.add_values(&mut vec![Rational::ZERO; 1 << (2 * bases)])?,
            }
        }
        self.last = if missing.is_empty() { self.last } else { opening };
        missing.first().map_or(Ok(()), |((name, bases, contexts), context)| {
            Err(self.mismatch(format!("the table {name}_{bases}_{contexts}_{context} is missing")))
        })
    }

    fn add_length_tables(&mut self, tables: &mut Tables, shape: &Shape) -> Outcome<'s> {
        self.expect(tables.lengths.len(), "the number of length tables")?;
        for (index, (declared, (bases, weights))) in shape.length_tables.iter().zip(&mut tables.lengths).enumerate() {
            self.expect(index, "this table's number")?;
            if declared.has_fitted_tail && self.scale == Scale::Plain {
                return Err(unsupported(self.last, "fitted tails of length counts"));
            }
            let totals = || declared.entries.iter().map(|entry| entry.iter().sum());
            self.expect(totals().min().unwrap_or(0), "this table's least length")?;
            self.expect(totals().max().unwrap_or(0), "this table's greatest length")?;
            while !["MONO", "DI"].contains(&self.next()?) {}
            self.add_values(bases)?;
            for (entry, weight) in declared.entries.iter().zip(weights) {
                entry.iter().try_for_each(|&length| self.expect(length, "this length"))?;
                self.add_values(std::slice::from_mut(weight))?;
            }
        }
        Ok(())
    }
}
