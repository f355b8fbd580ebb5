//! A `.grm` file: its declarations and rules, without any probabilities.

use std::collections::HashMap;

use super::rules::{self, Alternative};
use super::unsupported;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{split_at_arrow, trim};

const MOST_LENGTH: usize = 1_000;

/// An emission table is known by its name, its bases and its context bases together.
pub(super) type EmissionKey<'a> = (&'a str, usize, usize);

pub(super) struct LengthTable<'a> {
    pub name: &'a str,
    /// The lengths of each side that the table covers.
    pub entries: Vec<Vec<usize>>,
    pub has_fitted_tail: bool,
}

pub(super) struct Nonterminal<'a> {
    pub name: &'a str,
    pub alternatives: Vec<(u32, Alternative<'a>)>,
    pub rule_table: usize,
}

#[derive(Default)]
pub(super) struct Shape<'a> {
    pub nonterminals: Vec<Nonterminal<'a>>,
    pub indices: HashMap<&'a str, usize>,
    /// The size of each rule table: the declared ones, then one for each other nonterminal.
    pub rule_tables: Vec<usize>,
    /// The tables that allow only canonical and GU pairs.
    pub canonical_only: Vec<EmissionKey<'a>>,
    pub length_tables: Vec<LengthTable<'a>>,
    shared_tables: HashMap<&'a str, usize>,
    constants: HashMap<&'a str, Option<usize>>,
}

/// The keyword of a declaration, and what follows its colon.
pub(super) fn declaration(line: &str) -> Option<(&str, &str)> {
    let (keyword, rest) = line.split_once(':')?;
    ["def", "tdist", "tie", "tied", "edist", "ldist", "ldist-di", "ldist-semi"]
        .contains(&trim(keyword))
        .then(|| (trim(keyword), rest))
}

impl<'a> Shape<'a> {
    pub fn parse(lines: &[(u32, &'a str)]) -> Outcome<'a, Shape<'a>> {
        let mut shape = Shape::default();
        for &(number, line) in lines {
            if let Some((keyword, rest)) = declaration(line) {
                shape.declare(keyword, &rest.split(':').map(trim).collect::<Vec<_>>(), line)?;
            } else if split_at_arrow(line, |_| true).is_some() || !line.contains('=') || line.contains("=>") {
                let (name, alternatives) = rules::parse(line)?;
                let index = *shape.indices.entry(name).or_insert(shape.nonterminals.len());
                if index == shape.nonterminals.len() {
                    shape.nonterminals.push(Nonterminal { name, alternatives: Vec::new(), rule_table: 0 });
                }
                shape.nonterminals[index]
                    .alternatives
                    .extend(alternatives.into_iter().map(|alternative| (number, alternative)));
            }
            // Any other line assigns a score, which is no probability.
        }
        for nonterminal in &mut shape.nonterminals {
            let count = nonterminal.alternatives.len();
            nonterminal.rule_table =
                match nonterminal.alternatives.iter().find_map(|(_, alternative)| alternative.shared_table) {
                    Some(name) => {
                        *shape.shared_tables.get(name).filter(|&&table| shape.rule_tables[table] == count).ok_or_else(
                            || Problem::new(name, format!("no table of this name is declared for {count} rules")),
                        )?
                    }
                    None => {
                        shape.rule_tables.push(count);
                        shape.rule_tables.len() - 1
                    }
                };
        }
        Ok(shape)
    }

    /// A whole number, a constant, or a sum of such.
    fn whole(&self, expression: &'a str) -> Outcome<'a, usize> {
        let term = |term: &str| trim(term).parse().ok().or_else(|| *self.constants.get(trim(term))?);
        let sum = expression.split('+').try_fold(0usize, |sum, text| sum.checked_add(term(text)?));
        sum.ok_or_else(|| Problem::new(expression, "expected a whole number, or a constant that is one"))
    }

    fn declare(&mut self, keyword: &str, fields: &[&'a str], line: &'a str) -> Outcome<'a> {
        match (keyword, fields) {
            ("def", &[name, value, ..]) => _ = self.constants.insert(name, self.whole(value).ok()),
            ("tdist", &[size, name, ..]) => {
                let count = Some(self.whole(size)?)
                    .filter(|&count| count <= MOST_LENGTH)
                    .ok_or_else(|| Problem::new(size, "this is past the limit of 1,000 rules in a shared table"))?;
                self.shared_tables.insert(name, self.rule_tables.len());
                self.rule_tables.push(count);
            }
            // Ties constrain training. A parameter file holds the tied values already.
            ("tie", _) => {}
            ("tied", _) => return Err(unsupported(line, "tied emission tables")),
            ("ldist-semi", _) => return Err(unsupported(line, "semi-joint length tables")),
            ("edist", &[bases, contexts, _, ref rest @ ..]) => {
                let name = rest
                    .iter()
                    .find(|field| field.starts_with('e'))
                    .ok_or_else(|| Problem::new(line, "this table has no name such as e1"))?;
                if rest.contains(&"wccomp") {
                    self.canonical_only.push((name, self.whole(bases)?, self.whole(contexts)?));
                }
            }
            ("ldist", &[least, fit, most, name, ..]) => self.declare_lengths(name, &[least], [least, fit, most])?,
            ("ldist-di", &[left, right, least, fit, most, name, ..]) => {
                self.declare_lengths(name, &[left, right], [least, fit, most])?
            }
            _ => return Err(Problem::new(line, format!("this `{keyword}` has too few fields"))),
        }
        Ok(())
    }

    fn declare_lengths(&mut self, name: &'a str, sides: &[&'a str], [least, fit, most]: [&'a str; 3]) -> Outcome<'a> {
        let limit = if sides.len() == 1 { MOST_LENGTH } else { MOST_LENGTH / 5 };
        let longest = Some(self.whole(most)?).filter(|&most| most <= limit).ok_or_else(|| {
            Problem::new(most, format!("this is past the limit of {limit} for the length in such a table"))
        })?;
        let totals = self.whole(least)?..=longest;
        let entries: Vec<Vec<usize>> = match *sides {
            [left, right] => {
                let (left, right) = (self.whole(left)?, self.whole(right)?);
                totals
                    .flat_map(|total| (left..=total).map(move |first| vec![first, total - first]))
                    .filter(|entry| entry[1] >= right)
                    .collect()
            }
            _ => totals.map(|length| vec![length]).collect(),
        };
        if entries.is_empty() || self.length_tables.len() == 100 {
            return Err(Problem::new(name, "this table allows no length, or is past the limit of 100 length tables"));
        }
        self.length_tables.push(LengthTable { name, entries, has_fitted_tail: self.whole(fit)? < longest });
        Ok(())
    }
}
