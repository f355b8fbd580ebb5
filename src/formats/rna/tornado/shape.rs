//! A `.grm` file: its declarations and rules, without any probabilities.

use std::collections::HashMap;

use super::declarations::{Declarations, keyword};
use super::draws;
use super::layout::LaidOutAlternative;
use super::rules::{self, WrittenRule};
use super::scanner::Scanner;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;

pub(super) struct OutlinedNonterminal<'a> {
    pub name: &'a str,
    pub alternatives: Vec<LaidOutAlternative<'a>>,
    pub rule_table: usize,
    shared_table: Option<&'a str>,
}

#[derive(Default)]
pub(super) struct GrammarOutline<'a> {
    pub declarations: Declarations<'a>,
    pub nonterminals: Vec<OutlinedNonterminal<'a>>,
    pub indices: HashMap<&'a str, usize>,
}

impl<'a> GrammarOutline<'a> {
    pub fn parse(lines: &[(u32, &'a str)]) -> Outcome<'a, GrammarOutline<'a>> {
        let (mut shape, mut scanner) = (GrammarOutline::default(), Scanner::new(lines));
        while !scanner.is_done() {
            match keyword(scanner.rest) {
                Some(keyword) => shape.declarations.read(keyword, &mut scanner)?,
                None => shape.add(rules::parse(&mut scanner)?)?,
            }
        }
        shape.assign_rule_tables()?;
        Ok(shape)
    }

    fn add(&mut self, rule: WrittenRule<'a>) -> Outcome<'a> {
        let index = *self.indices.entry(rule.head).or_insert(self.nonterminals.len());
        if index == self.nonterminals.len() {
            let alternatives = Vec::with_capacity(rule.alternatives.len());
            self.nonterminals.push(OutlinedNonterminal {
                name: rule.head,
                alternatives,
                rule_table: 0,
                shared_table: None,
            });
        }
        let nonterminal = &mut self.nonterminals[index];
        nonterminal.shared_table = nonterminal.shared_table.or(rule.shared_table);
        for alternative in rule.alternatives {
            let (text, line) = (alternative.text, alternative.line);
            let draws = draws::of(rule.head, alternative, &mut self.declarations)?;
            nonterminal.alternatives.push(LaidOutAlternative::of(draws, text, line)?);
        }
        Ok(())
    }

    /// After the declared tables comes one for each nonterminal that shares none.
    fn assign_rule_tables(&mut self) -> Outcome<'a> {
        let Declarations { rule_tables, shared_tables, .. } = &mut self.declarations;
        for nonterminal in &mut self.nonterminals {
            let count = nonterminal.alternatives.len();
            let Some(name) = nonterminal.shared_table else {
                nonterminal.rule_table = rule_tables.len();
                rule_tables.push(count);
                continue;
            };
            nonterminal.rule_table = *shared_tables
                .get(name)
                .filter(|&&table| rule_tables[table] == count)
                .ok_or_else(|| Problem::new(name, format!("no table of this name is declared for {count} rules")))?;
        }
        Ok(())
    }
}
