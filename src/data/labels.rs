//! The labels that trees give to a grammar's nonterminals.

use foldhash::HashMap;

use crate::grammar::Grammar;

/// The labels of trees. Several nonterminals may share one, and auxiliary symbols have none.
pub(crate) struct Labels {
    pub(crate) names: Vec<String>,
    /// By nonterminal of the grammar, its place among the names.
    pub(crate) places: Vec<Option<u32>>,
}

impl Labels {
    pub fn new(grammar: &Grammar) -> Labels {
        let (mut names, mut known) = (Vec::new(), HashMap::default());
        let place = |(index, name): (usize, &'_ str)| {
            let own = grammar.about.generated.get(name).map_or(Some(name), Option::as_deref);
            let label = own.or((index == grammar.start).then_some(name))?;
            Some(*known.entry(label.to_owned()).or_insert_with(|| {
                names.push(label.to_owned());
                names.len() as u32 - 1
            }))
        };
        let places = grammar.nonterminals().enumerate().map(place).collect();
        Labels { names, places }
    }

    /// Each nonterminal under its own name, also those that trees leave out.
    pub(crate) fn of_own_names(grammar: &Grammar) -> Labels {
        let names: Vec<_> = grammar.nonterminals().map(String::from).collect();
        Labels { places: (0..names.len() as u32).map(Some).collect(), names }
    }

    pub(crate) fn place(&self, nonterminal: usize) -> Option<usize> {
        Some((*self.places.get(nonterminal)?)? as usize)
    }
}
