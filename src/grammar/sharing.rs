//! Which parameters each rule's weight is the product of. The values of the parameters are kept apart from this.
//!
//! Parameters stand in tables, each of which is a distribution, and all are numbered in one row. There is a map each
//! way: from values to the weights of rules, and from counts of rules back to counts of parameters.

use std::borrow::Cow;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::tied::{ParameterValue, TiedTable, product};
use crate::number::Rational;

#[derive(Clone, Debug)]
pub(crate) struct Sharing {
    table_starts: Vec<u32>,
    /// By table, what it draws. It is empty where that is not known.
    pub roles: Vec<TableRole>,
    /// Sets of parameters of one table that training keeps equal.
    pub ties: Vec<Vec<u32>>,
    /// Rules may also draw from these. Their entries are no parameters, but are numbered on after them.
    tied_tables: Vec<TiedTable>,
    /// By rule, where its parameters start in `factors`.
    factor_starts: Vec<u32>,
    factors: Vec<u32>,
    /// The rules whose product also has a constant.
    constants: Vec<(u32, Rational)>,
}

/// What a table draws, as a parameter file describes it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TableRole {
    /// One of a nonterminal's alternatives.
    Alternatives,
    /// So many bases, given so many others. Each pair has its kind, and the places of its two bases.
    Emission { name: String, bases: usize, contexts: usize, pairs: Vec<(String, usize, usize)> },
    /// An empty table, which keeps the place of a tied one.
    TiedEmission,
    /// The length of a run, or with `least_sides` those of two.
    Lengths { least: usize, most: usize, least_sides: Option<[usize; 2]>, entries: Vec<[usize; 2]> },
    /// One base of a run.
    RunBases,
}

/// A sharing and its values, as pickles and checkpoints hold them. Fields are only ever added.
#[derive(Serialize, Deserialize)]
pub(crate) struct StoredParameters {
    table_starts: Vec<u32>,
    values: Vec<Rational>,
    ties: Vec<Vec<u32>>,
    factor_starts: Vec<u32>,
    factors: Vec<u32>,
    constants: Vec<(u32, Rational)>,
    #[serde(default)]
    roles: Vec<TableRole>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    tied_tables: Vec<TiedTable>,
}

impl Sharing {
    /// Tables of these sizes, which no rule uses yet.
    pub fn new(sizes: impl Iterator<Item = usize>) -> Sharing {
        let mut table_starts = vec![0];
        sizes.for_each(|size| table_starts.push(table_starts[table_starts.len() - 1] + size as u32));
        Sharing {
            table_starts,
            roles: Vec::new(),
            ties: Vec::new(),
            tied_tables: Vec::new(),
            factor_starts: vec![0],
            factors: Vec::new(),
            constants: Vec::new(),
        }
    }

    /// Adds the next rule, in the order of the grammar's rules.
    pub fn push_rule(&mut self, parameters: impl IntoIterator<Item = usize>, constant: &Rational) {
        if !constant.is_one() {
            self.constants.push((self.rule_count() as u32, constant.clone()));
        }
        self.factors.extend(parameters.into_iter().map(|parameter| parameter as u32));
        self.factor_starts.push(self.factors.len() as u32);
    }

    /// Ties two parameters, and with them all that either is tied to.
    pub fn tie(&mut self, parameters: [usize; 2]) {
        let mut tied: Vec<_> = parameters.map(|parameter| parameter as u32).into();
        let earlier: Vec<_> = self.ties.extract_if(.., |tie| tie.iter().any(|other| tied.contains(other))).collect();
        tied.extend(earlier.concat());
        tied.sort_unstable();
        tied.dedup();
        self.ties.push(tied);
    }

    /// Returns the number of its first entry.
    pub fn push_tied(&mut self, table: TiedTable) -> usize {
        let start = self.len_with_tied();
        self.tied_tables.push(table);
        start
    }

    fn len_with_tied(&self) -> usize {
        self.len() + self.tied_tables.iter().map(|table| table.entries.len()).sum::<usize>()
    }

    /// The values of the parameters, and then those of the tied tables.
    pub fn with_tied<'v, V: ParameterValue>(&self, values: &'v [V]) -> Cow<'v, [V]> {
        let mut all = Cow::Borrowed(values);
        for table in &self.tied_tables {
            let own = table.values(&all);
            all.to_mut().extend(own);
        }
        all
    }

    /// The number of parameters.
    pub fn len(&self) -> usize {
        self.table_starts[self.table_starts.len() - 1] as usize
    }

    fn rule_count(&self) -> usize {
        self.factor_starts.len() - 1
    }

    pub fn table(&self, table: usize) -> Range<usize> {
        self.table_starts[table] as usize..self.table_starts[table + 1] as usize
    }

    pub fn tables(&self) -> impl Iterator<Item = Range<usize>> + Clone {
        (0..self.table_starts.len() - 1).map(|table| self.table(table))
    }

    fn factors_of(&self, rule: usize) -> &[u32] {
        &self.factors[self.factor_starts[rule] as usize..self.factor_starts[rule + 1] as usize]
    }

    /// The parameters of a rule, without its entries of tied tables.
    pub fn parameters_of(&self, rule: usize) -> impl Iterator<Item = usize> {
        self.factors_of(rule).iter().map(|&factor| factor as usize).filter(|&factor| factor < self.len())
    }

    /// By parameter, whether some picked rule depends on it.
    pub fn used_by(&self, is_picked: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut is_used = vec![false; self.len_with_tied()];
        let rules = (0..self.rule_count()).filter(|&rule| is_picked(rule));
        rules.flat_map(|rule| self.factors_of(rule)).for_each(|&factor| is_used[factor as usize] = true);
        for table in self.tied_tables.iter().rev() {
            let own = is_used.split_off(is_used.len() - table.entries.len());
            let entries = (0..own.len()).filter(|&entry| own[entry]);
            entries.flat_map(|entry| table.factors(entry)).for_each(|factor| is_used[factor] = true);
        }
        is_used
    }

    fn products<V: ParameterValue>(&self, values: &[V], convert: fn(&Rational) -> V) -> Vec<V> {
        let values = self.with_tied(values);
        let mut weights: Vec<V> = (0..self.rule_count()).map(|rule| product(self.factors_of(rule), &values)).collect();
        for (rule, constant) in &self.constants {
            weights[*rule as usize] = weights[*rule as usize].times(&convert(constant));
        }
        weights
    }

    /// The weight of each rule under these values.
    pub fn weights(&self, values: &[f64]) -> Vec<f64> {
        self.products(values, Rational::to_f64)
    }

    /// The same in fractions.
    pub fn exact_weights(&self, values: &[Rational]) -> Vec<Rational> {
        self.products(values, Rational::clone)
    }

    /// How often each parameter is used, if the rules are used so often under these values.
    pub fn counts(&self, by_rule: &[f64], values: &[f64]) -> Vec<f64> {
        let values = self.with_tied(values);
        let mut counts = vec![0.0; values.len()];
        for (rule, count) in by_rule.iter().enumerate() {
            self.factors_of(rule).iter().for_each(|&factor| counts[factor as usize] += count);
        }
        self.tied_tables.iter().rev().for_each(|table| table.hand_back(&mut counts, &values));
        counts
    }

    pub fn stored_with(&self, values: &[Rational]) -> StoredParameters {
        let Sharing { table_starts, roles, ties, tied_tables, factor_starts, factors, constants } = self.clone();
        StoredParameters {
            table_starts,
            values: values.into(),
            ties,
            factor_starts,
            factors,
            constants,
            roles,
            tied_tables,
        }
    }
}

impl StoredParameters {
    /// The sharing and the values, if they fit each other and so many rules.
    pub fn unpack(self, rules: usize) -> Option<(Sharing, Vec<Rational>)> {
        let StoredParameters { table_starts, values, ties, factor_starts, factors, constants, roles, tied_tables } =
            self;
        let divide = |starts: &[u32], total: usize| {
            starts.first() == Some(&0) && starts.is_sorted() && starts.last() == Some(&(total as u32))
        };
        let mut known = values.len();
        let mut uses_only_earlier = |table: &TiedTable| {
            let start = known;
            known += table.entries.len();
            (0..table.entries.len()).flat_map(|entry| table.factors(entry)).all(|factor| factor < start)
        };
        let fits = tied_tables.iter().all(&mut uses_only_earlier)
            && divide(&table_starts, values.len())
            && divide(&factor_starts, factors.len())
            && factor_starts.len() == rules + 1
            && (roles.is_empty() || roles.len() + 1 == table_starts.len())
            && factors.iter().all(|&factor| (factor as usize) < known)
            && ties.iter().flatten().all(|&parameter| (parameter as usize) < values.len())
            && constants.iter().all(|&(rule, _)| (rule as usize) < rules);
        fits.then_some((Sharing { table_starts, roles, ties, tied_tables, factor_starts, factors, constants }, values))
    }
}
