//! Grammars: symbols, rules and where they came from, stored flat and never changed.

mod arrays;
mod automaton;
mod blocks;
mod builder;
mod by_rules;
mod expansion;
mod listing;
mod names;
mod parameters;
mod sharing;
mod start;
#[cfg(feature = "python")]
mod stored;
mod symbol_table;
mod tied;
mod word_classes;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

pub use arrays::Arrays;
pub(crate) use arrays::{array_fault, entry_fault, symbol_names, word_names};
pub(crate) use automaton::{Automaton, Move};
pub use blocks::FactorArrays;
pub(crate) use blocks::{BinaryBlock, Blocks, LowRank, flat};
pub(crate) use builder::{Builder, Draft};
pub use by_rules::GrammarBuilder;
pub(crate) use expansion::FACTORS;
pub(crate) use listing::Listing;
pub(crate) use names::{Interner, Key, Names};
pub(crate) use parameters::Parameters;
pub(crate) use sharing::{Sharing, StoredParameters, TableRole};
pub(crate) use symbol_table::SymbolTable;
pub(crate) use tied::TiedTable;
pub(crate) use word_classes::{ANY_WORD, WordClasses, suffix_classes};

use crate::number::{ExactSum, Rational, rescale};
use crate::system::System;

/// The bases of an RNA grammar, which are its terminals 0 to 3.
pub(crate) const BASES: [&str; 4] = ["a", "c", "g", "u"];
/// The same as sequences spell them.
pub(crate) const BASE_LETTERS: [&str; 4] = ["A", "C", "G", "U"];

/// The IUPAC letter of each set of bases, with a, c, g and u as the bits from the lowest.
const IUPAC_LETTERS: &str = "-ACMGRSVUWYHKDBN";

/// The bits of the bases that a letter of either case stands for. T is U, and X is N.
pub(crate) fn base_set(token: &str) -> Option<u32> {
    let letter = match token.as_bytes() {
        [b't' | b'T'] => b'U',
        [b'x' | b'X'] => b'N',
        [letter] => letter.to_ascii_uppercase(),
        _ => return None,
    };
    IUPAC_LETTERS.bytes().zip(0..).skip(1).find(|pair| pair.0 == letter).map(|pair| pair.1)
}

/// The IUPAC letter of a set of bases.
pub(crate) fn base_letter(set: usize) -> &'static str {
    &IUPAC_LETTERS[set..=set]
}

/// What a symbol of a right side is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Nonterminal,
    Terminal,
    /// The left base of a pair.
    Opening,
    /// The right base of a pair.
    Closing,
    /// While reading: a nonterminal if it turns out to have rules, else a terminal.
    Either,
}

/// A role, with the index of a nonterminal or terminal; while reading, with that of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Item(u32);

impl Item {
    /// Indices stay below this.
    pub const LIMIT: usize = 1 << 29;

    #[inline]
    pub fn new(role: Role, index: usize) -> Item {
        Item((index as u32) << 3 | role as u32)
    }

    #[inline]
    pub fn role(self) -> Role {
        match self.0 & 7 {
            0 => Role::Nonterminal,
            1 => Role::Terminal,
            2 => Role::Opening,
            3 => Role::Closing,
            _ => Role::Either,
        }
    }

    #[inline]
    pub fn index(self) -> usize {
        (self.0 >> 3) as usize
    }

    #[inline]
    pub fn nonterminal(self) -> Option<usize> {
        (self.0 & 7 == 0).then(|| self.index())
    }

    #[inline]
    pub fn terminal(self) -> Option<usize> {
        (self.0 & 7 != 0).then(|| self.index())
    }
}

/// A weighted context-free grammar with exact weights.
///
/// Read one with [`Grammar::load`] or [`str::parse`]. It prints in scfgkit's own notation.
///
/// ```
/// use scfgkit::Grammar;
///
/// let grammar: Grammar = "S -> S S [0.4] | 'a' [3/5]".parse()?;
/// assert_eq!(grammar.start(), "S");
/// assert_eq!(grammar.to_string(), "%start S\nS -> S S [0.4]\nS -> 'a' [0.6]\n");
/// # Ok::<(), scfgkit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Grammar {
    // All but the weights is shared with the grammars that have the same rules.
    /// Those with rules come first, in the order of their first rules.
    pub(crate) nonterminals: Arc<Names>,
    pub(crate) terminals: Arc<Names>,
    rule_starts: Arc<Vec<u32>>,
    item_starts: Arc<Vec<u32>>,
    items: Arc<Vec<Item>>,
    pub(crate) weights: Vec<Rational>,
    /// Each rule's line, counted through all files; 0 for a rule that no file holds.
    lines: Arc<Vec<u32>>,
    pub(crate) start: usize,
    pub(crate) about: About,
}

/// What is known about a grammar beside its rules.
#[derive(Clone, Debug, Default)]
pub(crate) struct About {
    /// Each file's name, and the number of lines in the files before it.
    pub files: Vec<(String, u32)>,
    pub format: &'static str,
    pub model: Model,
    pub name: Option<String>,
    pub is_rna: bool,
    /// The base frequencies of a covariance model's null model.
    pub background: Option<[f64; 4]>,
    /// Generated nonterminals, each with the user's symbol that it stands for, if any.
    pub generated: HashMap<String, Option<String>>,
    /// In a name with this mark, what stands before the last one is its label in trees.
    pub annotation: Option<String>,
    /// How words that are no terminals are read.
    pub word_classes: Option<WordClasses>,
    /// The tables whose products the weights are, if rules share any.
    pub parameters: Option<Parameters>,
    pub notes: Vec<String>,
}

/// What the rules stand for. Each model is solved as a grammar, and explained in its own words.
#[derive(Clone, Debug, Default)]
pub(crate) enum Model {
    #[default]
    Grammar,
    Equations,
    Links,
    Automaton(Arc<Automaton>),
}

impl About {
    /// The file and the line in it.
    pub fn locate(&self, line: u32) -> Option<(&str, usize)> {
        let (file, before) = self.files.iter().rfind(|(_, before)| *before < line)?;
        Some((file, (line - before) as usize))
    }
}

/// A symbol of a rule's right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Symbol<'a> {
    /// A symbol that is rewritten further.
    Nonterminal(&'a str),
    /// A word, or an unpaired base.
    Terminal(&'a str),
    /// The left base of a pair.
    Opening(&'a str),
    /// The right base of a pair.
    Closing(&'a str),
}

impl<'a> Symbol<'a> {
    pub(crate) fn new(role: Role, name: &'a str) -> Symbol<'a> {
        match role {
            Role::Nonterminal => Symbol::Nonterminal(name),
            Role::Opening => Symbol::Opening(name),
            Role::Closing => Symbol::Closing(name),
            Role::Terminal | Role::Either => Symbol::Terminal(name),
        }
    }

    /// The name, word or base.
    pub fn name(self) -> &'a str {
        match self {
            Symbol::Nonterminal(name) | Symbol::Terminal(name) | Symbol::Opening(name) | Symbol::Closing(name) => name,
        }
    }
}

/// One rule of a [`Grammar`].
#[derive(Clone, Copy)]
pub struct Rule<'a> {
    grammar: &'a Grammar,
    pub(crate) head: usize,
    pub(crate) index: usize,
}

impl<'a> Rule<'a> {
    /// The left side.
    pub fn lhs(&self) -> &'a str {
        self.grammar.nonterminals.get(self.head)
    }

    /// The right side.
    pub fn rhs(&self) -> impl ExactSizeIterator<Item = Symbol<'a>> + use<'a> {
        let grammar = self.grammar;
        self.items().iter().map(move |&item| grammar.symbol(item))
    }

    /// The weight, exactly as it was read.
    #[inline]
    pub fn weight(&self) -> &'a Rational {
        &self.grammar.weights[self.index]
    }

    #[inline]
    pub(crate) fn items(&self) -> &'a [Item] {
        let starts = &self.grammar.item_starts;
        &self.grammar.items[starts[self.index] as usize..starts[self.index + 1] as usize]
    }

    #[inline]
    pub(crate) fn children(&self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        self.items().iter().filter_map(|item| item.nonterminal())
    }

    #[inline]
    pub(crate) fn count(&self, counts: impl Fn(Role) -> bool) -> usize {
        self.items().iter().filter(|item| counts(item.role())).count()
    }

    #[inline]
    pub(crate) fn terminal_count(&self) -> usize {
        self.count(|role| role != Role::Nonterminal)
    }

    pub(crate) fn line(&self) -> u32 {
        self.grammar.lines[self.index]
    }
}

impl Grammar {
    /// The start symbol.
    pub fn start(&self) -> &str {
        self.nonterminals.get(self.start)
    }

    /// The nonterminals: those with rules in the order of their first rules, then the others.
    pub fn nonterminals(&self) -> impl ExactSizeIterator<Item = &str> {
        self.nonterminals.iter()
    }

    /// The terminals.
    pub fn terminals(&self) -> impl ExactSizeIterator<Item = &str> {
        self.terminals.iter()
    }

    /// The rules, grouped by left side and otherwise in the order in which they were read.
    pub fn rules(&self) -> impl Iterator<Item = Rule<'_>> + Clone {
        (0..self.nonterminals.len()).flat_map(|head| self.rules_of(head))
    }

    /// The number of rules.
    pub fn rule_count(&self) -> usize {
        self.weights.len()
    }

    /// The name of the format that the grammar was read from.
    pub fn format(&self) -> &str {
        self.about.format
    }

    /// The name that the file gives the grammar, as covariance models have one.
    pub fn name(&self) -> Option<&str> {
        self.about.name.as_deref()
    }

    /// Whether the terminals are the RNA bases `a`, `c`, `g` and `u`.
    pub fn is_rna(&self) -> bool {
        self.about.is_rna
    }

    /// What the user should know about how the grammar was read or made.
    pub fn notes(&self) -> &[String] {
        &self.about.notes
    }

    pub(crate) fn symbol(&self, item: Item) -> Symbol<'_> {
        let names = if item.role() == Role::Nonterminal { &self.nonterminals } else { &self.terminals };
        Symbol::new(item.role(), names.get(item.index()))
    }

    #[inline]
    pub(crate) fn rule_span(&self, head: usize) -> Range<usize> {
        self.rule_starts[head] as usize..self.rule_starts[head + 1] as usize
    }

    #[inline]
    pub(crate) fn rule(&self, head: usize, index: usize) -> Rule<'_> {
        Rule { grammar: self, head, index }
    }

    /// The right sides of all rules, back to back.
    pub(crate) fn all_items(&self) -> &[Item] {
        &self.items
    }

    /// Where a rule's right side stands in [`Grammar::all_items`].
    pub(crate) fn item_span(&self, rule: usize) -> Range<usize> {
        self.item_starts[rule] as usize..self.item_starts[rule + 1] as usize
    }

    /// The same rules with other weights. Those whose weight is 0 are left out, but the start must keep one.
    pub(crate) fn reweighted(&self, weights: Vec<Rational>) -> crate::Result<Grammar> {
        if !weights.iter().any(Rational::is_zero) {
            return Ok(self.with_fractions(weights));
        }
        let mut builder = Builder::derived_from(self);
        for (rule, weight) in self.rules().zip(weights).filter(|(_, weight)| !weight.is_zero()) {
            let (head, items) =
                (builder.name(rule.lhs()), rule.rhs().map(|symbol| builder.symbol(symbol)).collect::<Vec<_>>());
            builder.rule(head, items, weight, rule.line());
        }
        let start = builder.name(self.start());
        builder.keep_words_of(self, start);
        let grammar = builder.finish()?;
        Ok(Grammar { start: grammar.nonterminals.find(self.start()).unwrap_or(0), ..grammar })
    }

    /// The same rules with other weights, of which those of 0 keep their place.
    pub(crate) fn with_fractions(&self, weights: Vec<Rational>) -> Grammar {
        Grammar {
            nonterminals: self.nonterminals.clone(),
            terminals: self.terminals.clone(),
            rule_starts: self.rule_starts.clone(),
            item_starts: self.item_starts.clone(),
            items: self.items.clone(),
            weights,
            lines: self.lines.clone(),
            start: self.start,
            about: Builder::derived_from(self).about,
        }
    }

    #[inline]
    pub(crate) fn rules_of(&self, head: usize) -> impl ExactSizeIterator<Item = Rule<'_>> + Clone {
        self.rule_span(head).map(move |index| Rule { grammar: self, head, index })
    }

    /// The rules of `head` whose weight is positive.
    #[inline]
    pub(crate) fn live_rules(&self, head: usize) -> impl Iterator<Item = Rule<'_>> + Clone {
        self.rules_of(head).filter(|rule| !rule.weight().is_zero())
    }

    #[inline]
    pub(crate) fn has_rules(&self, head: usize) -> bool {
        !self.rule_span(head).is_empty()
    }

    #[inline]
    pub(crate) fn rule_sum(&self, head: usize) -> ExactSum {
        ExactSum::of(&self.weights[self.rule_span(head)])
    }

    pub(crate) fn is_automaton(&self) -> bool {
        matches!(self.about.model, Model::Automaton(_))
    }

    /// Whether any symbol is a terminal. An RNA grammar lists all four bases even if it uses none.
    pub(crate) fn has_terminals(&self) -> bool {
        self.items.iter().any(|item| item.terminal().is_some())
    }

    /// Marks what positive weights lead to from the start.
    pub(crate) fn reachable(&self) -> Vec<bool> {
        self.reachable_from(self.start)
    }

    pub(crate) fn reachable_from(&self, first: usize) -> Vec<bool> {
        let mut reached = vec![false; self.nonterminals.len()];
        reached[first] = true;
        let mut pending = vec![first];
        while let Some(head) = pending.pop() {
            let children = self.live_rules(head).flat_map(|rule| rule.children());
            pending.extend(children.filter(|&child| !std::mem::replace(&mut reached[child], true)));
        }
        reached
    }

    /// The system whose least solution is Z, with one variable for each nonterminal.
    /// The rules without nonterminals, such as a whole lexicon, become one constant.
    pub(crate) fn system(&self) -> System {
        let (heads, is_constant) = (0..self.nonterminals.len(), |rule: &Rule| rule.children().next().is_none());
        let weights = |weights: &mut Vec<Rational>| {
            for head in heads.clone() {
                let mut constant = ExactSum::default();
                for rule in self.live_rules(head) {
                    if is_constant(&rule) { constant.add(rule.weight()) } else { weights.push(rule.weight().clone()) }
                }
                weights.extend(Some(constant.total()).filter(|constant| !constant.is_zero()));
            }
        };
        System::with_capacity(heads.len(), self.rule_count(), self.items.len()).gathered(weights, |shape| {
            for head in heads.clone() {
                let mut has_constant = false;
                for rule in self.live_rules(head) {
                    match is_constant(&rule) {
                        true => has_constant = true,
                        false => shape.push_term(rule.children().map(|child| child as u32)),
                    }
                }
                if has_constant {
                    shape.push_term([]);
                }
                shape.end_row();
            }
        })
    }

    /// Fails unless there is memory for the system, and for its copy in the order of its components.
    pub(crate) fn require_memory_for_system(&self) -> crate::Result<()> {
        let bytes = 2 * System::bytes(self.nonterminals.len(), self.rule_count(), self.items.len());
        crate::memory::require(bytes as f64, || "the grammar's equations".into())
    }

    /// Divides each nonterminal's weights by their sum, exactly.
    pub(crate) fn rescale(&mut self) {
        for head in 0..self.nonterminals.len() {
            let span = self.rule_span(head);
            rescale(&mut self.weights[span]);
        }
        if self.about.parameters.as_ref().is_some_and(|parameters| !parameters.agree_with(&self.weights)) {
            self.about.lose_sharing();
        }
    }
}

/// Grammars are equal when they have the same start and the same rules in the same order.
/// An automaton never equals its own system, because more can be proved of it.
impl PartialEq for Grammar {
    fn eq(&self, other: &Grammar) -> bool {
        let same = |(a, b): (Rule, Rule)| a.lhs() == b.lhs() && a.weight() == b.weight() && a.rhs().eq(b.rhs());
        (self.start(), self.rule_count(), self.is_rna()) == (other.start(), other.rule_count(), other.is_rna())
            && self.is_automaton() == other.is_automaton()
            && self.rules().zip(other.rules()).all(same)
    }
}
