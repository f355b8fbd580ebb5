//! Rules in which every length is chosen, and only the bases are open.

use std::borrow::Cow;

use super::draws::Base;
use super::layout::PlacedEmission;
use super::tables::TableEntry;
use crate::number::Rational;

#[derive(Clone, Copy)]
pub(super) enum Part {
    Nonterminal(usize),
    Base(Base),
    /// So many unpaired bases, with the frequencies of a length table.
    Run {
        table: usize,
        length: usize,
    },
}

#[derive(Clone)]
pub(super) struct Production<'a> {
    /// The alternative that this comes from.
    pub text: &'a str,
    pub line: u32,
    pub parts: Vec<Part>,
    pub emissions: Vec<PlacedEmission>,
    /// Beside its emissions, the weight is the product of these entries and the constant.
    pub entries: Vec<TableEntry>,
    pub constant: Rational,
}

pub(super) struct Nonterminal<'a> {
    pub name: Cow<'a, str>,
    /// A helper is not the user's, and trees leave it out.
    pub is_helper: bool,
    pub productions: Vec<Production<'a>>,
}

impl Nonterminal<'_> {
    /// The nonterminals in its productions, with repeats.
    pub fn callees(&self) -> impl Iterator<Item = usize> {
        let parts = self.productions.iter().flat_map(|production| &production.parts);
        parts.filter_map(|part| if let Part::Nonterminal(callee) = part { Some(*callee) } else { None })
    }
}

impl<'a> Production<'a> {
    /// A production of weight 1 that comes from the same alternative.
    pub fn with(&self, parts: Vec<Part>) -> Production<'a> {
        let Production { text, line, .. } = *self;
        Production { text, line, parts, emissions: Vec::new(), entries: Vec::new(), constant: Rational::ONE }
    }

    pub fn bases(&self) -> usize {
        self.emissions.iter().map(|emission| emission.roles.len()).sum()
    }
}
