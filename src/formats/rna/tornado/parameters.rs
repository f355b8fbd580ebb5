//! Reads a `.param` or `.counts` file, whose tables are in the order of their declarations.

use super::declarations::{Declarations, DeclaredLengths};
use super::emission_key::{EmissionKey, short_name};
use super::includes::without_comment;
use super::tables::Tables;
use super::unsupported::unsupported;
use crate::error::counted;
use crate::formats::reading::{FormatReading, Outcome, read_weight};
use crate::formats::source::{Problem, Source};
use crate::formats::text::{fields, trim};
use crate::number::{Rational, Scale};
use crate::remedy::Setting;

/// A parameter file begins with the number of its rule tables, alone on a line.
pub(super) fn is_parameter_file(text: &str) -> bool {
    text.lines().map(without_comment).find(|line| !line.is_empty()).is_some_and(|line| line.parse::<usize>().is_ok())
}

pub(super) fn read<'s>(
    source: &'s Source,
    declarations: &Declarations,
    reading: &mut FormatReading,
) -> Outcome<'s, Tables> {
    let mut tokens: Vec<&str> = source.text.lines().map(without_comment).flat_map(fields).collect();
    tokens.reverse();
    let comment = source.text.lines().map(trim).find(|line| line.starts_with("# Transition")).unwrap_or("");
    if comment.contains("scores") {
        return Err(unsupported(comment, "files of scores, which are no probabilities,"));
    }
    let is_logarithmic =
        comment.contains("logs") || (!comment.contains("counts") && tokens.iter().any(|token| token.starts_with('-')));
    let scale = reading.options.scale.unwrap_or(if is_logarithmic { Scale::Ln } else { Scale::Plain });
    let end = trim(&source.text);
    let mut file = File { source, tokens, last: &end[end.len()..], scale, most_decimals: 0 };
    let mut tables = Tables::zeros(declarations);
    // The counts of several training sets may follow each other, and add up.
    while let Some(&next) = file.tokens.last() {
        if is_logarithmic && !file.last.is_empty() {
            return Err(Problem::new(next, "expected the end of the file: the tables are complete"));
        }
        file.add_rule_tables(&mut tables)?;
        file.add_emission_tables(&mut tables, declarations)?;
        file.add_length_tables(&mut tables, declarations)?;
    }
    tables.restrict(declarations);
    if !reading.options.as_written {
        tables.normalize(declarations);
        reading.builder.note(format!(
            "each table was rescaled to sum to 1, as TORNADO does; {} keeps them",
            Setting::AsWritten.on()
        ));
    }
    Ok(tables)
}

struct File<'s> {
    source: &'s Source,
    /// In reverse order.
    tokens: Vec<&'s str>,
    last: &'s str,
    scale: Scale,
    /// Of any value so far.
    most_decimals: usize,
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

    /// A value that no line end follows is whole only if it has all the decimals of those before it.
    fn value(&mut self) -> Outcome<'s, Rational> {
        let token = self.next()?;
        let decimals = token.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        let ends_the_file = self.source.offset(token) == Some(self.source.text.len() - token.len());
        if ends_the_file && decimals < self.most_decimals.max(1) && token != "-inf" {
            return Err(Problem::new(token, "the parameter file seems cut off within this number")
                .with_hint("if the number is whole, end its line"));
        }
        self.most_decimals = self.most_decimals.max(decimals);
        read_weight(self.scale, token)
    }

    fn add_values(&mut self, table: &mut [Rational]) -> Outcome<'s> {
        for entry in table {
            *entry = entry.plus(&self.value()?);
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

    fn add_emission_tables(&mut self, tables: &mut Tables, declarations: &Declarations) -> Outcome<'s> {
        self.expect(tables.emissions.iter().map(Vec::len).sum(), "the number of emission tables")?;
        let mut index = 0;
        for (declared, contexts) in declarations.emission_tables.iter().zip(&mut tables.emissions) {
            for (context, weights) in contexts.iter_mut().enumerate() {
                // A tied table has a number, and is left out.
                if declared.tie.is_none() {
                    self.expect(index, "this table's number")?;
                    self.emission_header(declared.key, context, declarations)?;
                    self.add_values(weights)?;
                }
                index += 1;
            }
        }
        Ok(())
    }

    /// Reads `e1_2_2_6 2 2 1 (WW_C 0 1)`. TORNADO goes by a table's place alone, so its name may differ from the
    /// grammar's, as long as it is not that of another table there.
    fn emission_header(&mut self, wanted: EmissionKey, context: usize, declarations: &Declarations) -> Outcome<'s> {
        let (name, bases, contexts, pairs) = (self.next()?, self.whole()?, self.whole()?, self.whole()?);
        let found = EmissionKey { name: short_name(name), bases, contexts, pairs };
        let is_other_context = name.split('_').nth(3).is_some_and(|number| number.parse() != Ok(context));
        let is_renamed =
            EmissionKey { name: wanted.name, ..found } == wanted && !declarations.has_emission_table(found);
        if is_other_context || (found != wanted && !is_renamed) {
            let EmissionKey { name: wanted, bases, contexts, pairs } = wanted;
            let pairs = counted(pairs, "pair");
            self.last = name;
            return Err(
                self.mismatch(format!("it has the table {wanted}_{bases}_{contexts}_{context} with {pairs} here"))
            );
        }
        while pairs > 0 && self.tokens.last().is_some_and(|token| token.starts_with('(')) {
            while !self.next()?.ends_with(')') {}
        }
        Ok(())
    }

    fn add_length_tables(&mut self, tables: &mut Tables, declarations: &Declarations) -> Outcome<'s> {
        self.expect(tables.lengths.len(), "the number of length tables")?;
        for (index, declared) in declarations.length_tables.iter().enumerate() {
            self.expect(index, "this table's number")?;
            self.length_header(declared)?;
            self.add_values(&mut tables.run_bases[index])?;
            let sides = if declared.least_sides.is_some() { 2 } else { 1 };
            for (entry, weight) in declared.entries.iter().zip(&mut tables.lengths[index]) {
                entry[..sides].iter().try_for_each(|&length| self.expect(length, "this length"))?;
                self.add_values(std::slice::from_mut(weight))?;
            }
        }
        Ok(())
    }

    /// Reads the least and the greatest length, and passes over the statistics up to the kind of table.
    fn length_header(&mut self, declared: &DeclaredLengths) -> Outcome<'s> {
        if declared.fit < declared.most && self.scale == Scale::Plain {
            return Err(unsupported(self.last, "fitted tails of length counts")
                .with_hint("`grm-parse --paramsavefile` turns counts into a .param file"));
        }
        self.expect(declared.least, "this table's least length")?;
        self.expect(declared.most, "this table's greatest length")?;
        while !["MONO", "DI"].contains(&self.next()?) {}
        match (self.last, declared.least_sides) {
            ("MONO", None) | ("DI", Some(_)) => Ok(()),
            _ => Err(self.mismatch(format!("its table {} is of the other kind", declared.name))),
        }
    }
}
