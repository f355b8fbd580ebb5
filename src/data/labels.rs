//! The labels that trees give to a grammar's nonterminals.

use std::sync::Arc;

use foldhash::HashMap;

use crate::grammar::{Grammar, WordClasses};

/// The labels of trees. Several nonterminals may share one, and auxiliary symbols have none.
pub(crate) struct Labels {
    pub(crate) names: Vec<String>,
    /// By nonterminal of the grammar, its place among the names.
    pub(crate) places: Vec<Option<u32>>,
    /// By name, how many nonterminals have it.
    bearers: Vec<usize>,
    /// The treebank's labels, where they differ from these.
    unsplit: Option<Arc<Labels>>,
}

impl Labels {
    pub fn new(grammar: &Grammar) -> Labels {
        let unsplit = is_latent(grammar).then(|| Arc::new(Labels::spelled(grammar, without_substate)));
        Labels { unsplit, ..Labels::spelled(grammar, |label| Some(label)) }
    }

    /// Just those of [`Labels::of_treebank`].
    pub fn in_treebank(grammar: &Grammar) -> Arc<Labels> {
        Arc::new(Labels::new(grammar)).of_treebank().clone()
    }

    /// Whether the grammar's names add contexts or substates to labels, as those of an induced or latent grammar do.
    pub fn differ_from_names(grammar: &Grammar) -> bool {
        grammar.about.annotation.is_some() || is_latent(grammar)
    }

    fn spelled(grammar: &Grammar, spelling: fn(&str) -> Option<&str>) -> Labels {
        let (mut names, mut bearers, mut known) = (Vec::new(), Vec::new(), HashMap::default());
        let place = |(index, name)| {
            let own = grammar.about.generated.get(name).map_or(Some(name), Option::as_deref);
            let label = own.and_then(spelling).or((index == grammar.start).then_some(name))?;
            let place = *known.entry(label).or_insert_with(|| {
                names.push(label.to_owned());
                bearers.push(0);
                names.len() - 1
            });
            bearers[place] += 1;
            Some(place as u32)
        };
        let places = grammar.nonterminals().enumerate().map(place).collect();
        Labels { names, places, bearers, unsplit: None }
    }

    /// The labels without the substates and the binarisation that some parsers keep in them.
    pub fn of_treebank(self: &Arc<Labels>) -> &Arc<Labels> {
        self.unsplit.as_ref().unwrap_or(self)
    }

    /// Each nonterminal under its own name, also those that trees leave out.
    pub(crate) fn of_own_names(grammar: &Grammar) -> Labels {
        let names: Vec<_> = grammar.nonterminals().map(String::from).collect();
        let places = (0..names.len() as u32).map(Some).collect();
        Labels { places, bearers: vec![1; names.len()], names, unsplit: None }
    }

    pub(crate) fn place(&self, nonterminal: usize) -> Option<usize> {
        Some((*self.places.get(nonterminal)?)? as usize)
    }

    /// How many nonterminals have the label at this place.
    pub fn nonterminals_with(&self, place: usize) -> usize {
        self.bearers[place]
    }
}

fn is_latent(grammar: &Grammar) -> bool {
    matches!(grammar.format(), "berkeley" | "puck" | "bubs")
        || grammar.about.word_classes == Some(WordClasses::Berkeley)
}

/// `NP` for the Berkeley parser's `NP_3` and for BUBS's `NP^<S>`. Their `@NP_3` and `NP|<DT-JJ>` only binarise.
fn without_substate(label: &str) -> Option<&str> {
    fn stem<'a>(parts: Option<(&'a str, &str)>) -> Option<&'a str> {
        parts.map(|(stem, _)| stem).filter(|stem| !stem.is_empty())
    }
    let unsplit = stem(label.rsplit_once('_').filter(|(_, number)| number.parse::<u32>().is_ok())).unwrap_or(label);
    let only_binarises = (unsplit.starts_with('@') && unsplit != "@") || unsplit.contains("|<");
    (!only_binarises).then(|| stem(unsplit.split_once('^')).unwrap_or(unsplit))
}
