//! Spells out the models of phrases and words as rules, from the root down.

use std::collections::VecDeque;

use foldhash::HashMap;

use super::lexicon::{Lexicon, Tag};
use super::markov::{Draw, MarkovContext, MarkovModel};
use super::spelling::{ODDS_OF_FRAGMENTS, WeighedBodies, add_fragments, add_rules, annotation_mark};
use super::treebank::{Category, Kind, Treebank};
use crate::error::Result;
use crate::grammar::{Builder, Item, Role};
use crate::progress::Progress;

#[derive(Clone, PartialEq, Eq, Hash)]
enum InducedSymbol {
    /// A phrase from this context to its end.
    Phrase(MarkovContext),
    Tag(Tag),
    /// One or more fragments.
    Fragments,
    /// Any phrase or tag.
    Fragment,
}

pub(super) struct Rules<'a> {
    categories: &'a [Category<'a>],
    phrases: &'a MarkovModel,
    lexicon: &'a Lexicon,
    mark: String,
    builder: Builder,
    names: HashMap<InducedSymbol, u32>,
    /// The symbols that have a name, and no rules yet.
    pending: VecDeque<InducedSymbol>,
    /// Each phrase and tag so far, with its frequency.
    fragments: Vec<(Item, f64)>,
}

impl<'a> Rules<'a> {
    pub fn new(categories: &'a [Category], phrases: &'a MarkovModel, lexicon: &'a Lexicon) -> Rules<'a> {
        let mark = annotation_mark(categories);
        let (builder, names, pending, fragments) = Default::default();
        Rules { categories, phrases, lexicon, mark, builder, names, pending, fragments }
    }

    /// With `takes_fragments`, the root may also be any row of phrases and tags, so that every sentence has a tree.
    pub fn build(mut self, takes_fragments: bool, progress: &Progress) -> Result<Builder> {
        let root = MarkovContext::beginning(Treebank::ROOT, Vec::new());
        let (head, mut bodies) = (self.item(InducedSymbol::Phrase(root.clone())), self.draws(&root));
        if takes_fragments {
            let mass = ODDS_OF_FRAGMENTS * bodies.iter().map(|body| body.1).sum::<f64>();
            bodies.push((vec![self.item(InducedSymbol::Fragments)], mass));
            self.lexicon.masses.keys().for_each(|&tag| _ = self.item(InducedSymbol::Tag(tag)));
        }
        add_rules(&mut self.builder, head, bodies)?;
        while let Some(symbol) = self.pending.pop_front() {
            progress.go_on()?;
            let (bodies, frequency) = match &symbol {
                InducedSymbol::Phrase(context) if *context != root => {
                    (self.draws(context), context.is_beginning().then(|| self.phrases.frequency(context)))
                }
                InducedSymbol::Tag(tag) => {
                    let words = self.words(*tag);
                    let frequency = words.iter().map(|word| word.1).sum();
                    (words, Some(frequency))
                }
                _ => continue,
            };
            let head = self.item(symbol);
            self.fragments.extend(frequency.map(|frequency| (head, frequency)));
            add_rules(&mut self.builder, head, bodies)?;
        }
        if takes_fragments {
            let heads = [InducedSymbol::Fragments, InducedSymbol::Fragment].map(|symbol| self.item(symbol));
            add_fragments(&mut self.builder, heads, &self.fragments)?;
        }
        self.builder.about.annotation = Some(self.mark);
        Ok(self.builder)
    }

    fn draws(&mut self, context: &MarkovContext) -> WeighedBodies {
        let phrases = self.phrases;
        let body = |(Draw { child, is_last }, mass)| {
            let first = match self.categories[child as usize].is_lexical() {
                true => InducedSymbol::Tag(self.lexicon.tag(child, context.category)),
                false => InducedSymbol::Phrase(phrases.below(context, child)),
            };
            let rest = (!is_last).then(|| InducedSymbol::Phrase(phrases.after(context, child)));
            ([first].into_iter().chain(rest).map(|symbol| self.item(symbol)).collect(), mass)
        };
        phrases.masses(context).into_iter().map(body).collect()
    }

    fn words(&mut self, tag: Tag) -> WeighedBodies {
        let Lexicon { masses, terminals, .. } = self.lexicon;
        masses[&tag]
            .iter()
            .map(|&(word, mass)| (vec![self.builder.item(Role::Terminal, &terminals[word])], mass))
            .collect()
    }

    fn item(&mut self, symbol: InducedSymbol) -> Item {
        let name = self.names.get(&symbol).copied().unwrap_or_else(|| {
            let name = self.new_name(&symbol);
            self.pending.push_back(symbol.clone());
            *self.names.entry(symbol).or_insert(name)
        });
        Item::new(Role::Nonterminal, name as usize)
    }

    /// `NP^S` is an NP below an S, and `^NP/S:DT` is the rest of one after a DT. Trees show what precedes the mark.
    fn new_name(&mut self, symbol: &InducedSymbol) -> u32 {
        let label = |category: &u32| self.categories[*category as usize].label;
        let joined = |categories: &mut dyn Iterator<Item = &u32>| categories.map(label).collect::<Vec<_>>().join("/");
        let (shown, context) = match symbol {
            InducedSymbol::Phrase(context) if context.is_beginning() => {
                (label(&context.category), joined(&mut context.ancestors.iter()))
            }
            InducedSymbol::Phrase(MarkovContext { category, ancestors, siblings }) => {
                let phrase = joined(&mut [category].into_iter().chain(ancestors));
                let beginning = if siblings.last() == Some(&None) { ":" } else { "" };
                ("", format!("{phrase}:{beginning}{}", joined(&mut siblings.iter().flatten().rev())))
            }
            InducedSymbol::Tag(Tag { category, .. }) if self.categories[*category as usize].kind == Kind::Untagged => {
                ("", format!("{}.word", label(category)))
            }
            InducedSymbol::Tag(Tag { category, parent }) => (label(category), joined(&mut parent.iter())),
            InducedSymbol::Fragments => ("", "fragments".into()),
            InducedSymbol::Fragment => ("", "fragment".into()),
        };
        if context.is_empty() && !self.is_nonterminal(shown) {
            return self.builder.name(shown);
        }
        self.builder.fresh_name(&format!("{shown}{}{context}", self.mark))
    }

    /// Words share the table of names, and a word such as `,` may be spelled like its tag.
    fn is_nonterminal(&self, name: &str) -> bool {
        self.builder.interner.find(name).is_some_and(|name| self.names.values().any(|&other| other == name))
    }
}
