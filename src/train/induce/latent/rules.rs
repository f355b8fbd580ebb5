//! Spells out a latent model as rules.

use super::model::LatentModel;
use super::trees::{BaseRule, BaseSymbol, TrainingTrees};
use super::words::SubstateUses;
use crate::error::Result;
use crate::grammar::{Builder, Item, Role};
use crate::progress::Progress;
use crate::train::induce::lexicon::{Lexicon, Tag};
use crate::train::induce::spelling::{ODDS_OF_FRAGMENTS, WeighedBodies, add_fragments, add_rules, annotation_mark};
use crate::train::induce::treebank::{Category, Kind};

/// A rule of phrases that is less likely than this is left out. Most entries of a block are.
const LEAST_PROBABILITY: f64 = 1e-5;

pub(in crate::train::induce) struct LatentRules<'a> {
    model: &'a LatentModel<'a>,
    categories: &'a [Category<'a>],
    mark: String,
    builder: Builder,
    /// By symbol and substate.
    items: Vec<Vec<Item>>,
}

impl<'a> LatentRules<'a> {
    pub fn new(model: &'a LatentModel, categories: &'a [Category]) -> LatentRules<'a> {
        let mut rules = LatentRules {
            model,
            categories,
            mark: annotation_mark(categories),
            builder: Builder::default(),
            items: Vec::new(),
        };
        for (symbol, substates) in model.training.symbols.all.iter().zip(&model.substates) {
            let items = substates.iter().map(|substate| rules.item(symbol, substate)).collect();
            rules.items.push(items);
        }
        rules
    }

    /// `NP^010` is a substate of NP, and `^NP:010` one of the front part of an NP. Trees show what precedes the mark.
    fn item(&mut self, BaseSymbol { category, ancestors, before }: &BaseSymbol, substate: &str) -> Item {
        let (Category { label, kind }, mark) = (self.categories[*category as usize], &self.mark);
        let context = |categories: &[u32], joint: &str| -> String {
            categories.iter().map(|&other| format!("{joint}{}", self.categories[other as usize].label)).collect()
        };
        let (ancestors, following) = (context(ancestors, "/"), context(before.as_deref().unwrap_or_default(), "<"));
        let name = match (kind, before) {
            (_, Some(_)) => format!("{mark}{label}{ancestors}{following}:{substate}"),
            (Kind::Root, _) => return Item::new(Role::Nonterminal, self.builder.name(label) as usize),
            (Kind::Untagged, _) => format!("{mark}{label}.word:{substate}"),
            _ if ancestors.is_empty() => format!("{label}{mark}{substate}"),
            _ => format!("{label}{mark}{}:{substate}", &ancestors[1..]),
        };
        self.fresh(&name)
    }

    fn fresh(&mut self, name: &str) -> Item {
        Item::new(Role::Nonterminal, self.builder.fresh_name(name) as usize)
    }

    pub fn build(mut self, lexicon: &Lexicon, progress: &Progress) -> Result<Builder> {
        let (model, uses) = (self.model, SubstateUses::count(self.model, progress)?);
        let symbols = &model.training.symbols.all;
        let mut rules_of = vec![Vec::new(); symbols.len()];
        model.training.rules.all.iter().enumerate().for_each(|(index, rule)| rules_of[rule.head].push(index));
        let last_resort = (model.smoothing > 0.0)
            .then(|| ["fragments", "fragment"].map(|name| self.fresh(&format!("{}{name}", self.mark))));
        let mut fragments = Vec::new();
        progress.begin("writing the rules", symbols.len());
        for (symbol, base) in symbols.iter().enumerate() {
            progress.go_on()?;
            progress.reach(symbol);
            let words = lexicon.masses.get(&Tag { category: base.category, parent: None });
            let mut by_substate = match words {
                Some(masses) => self.words(uses.probabilities(model, symbol, masses, lexicon), lexicon),
                None => self.phrases(symbol, &rules_of[symbol]),
            };
            if symbol == TrainingTrees::ROOT {
                by_substate[0].extend(last_resort.map(|[several, _]| (vec![several], ODDS_OF_FRAGMENTS)));
            } else if base.before.is_none() {
                fragments.extend(self.items[symbol].iter().copied().zip(model.frequencies[symbol].iter().copied()));
            }
            for (&head, bodies) in self.items[symbol].iter().zip(by_substate) {
                add_rules(&mut self.builder, head, bodies)?;
            }
        }
        last_resort.map_or(Ok(()), |heads| add_fragments(&mut self.builder, heads, &fragments))?;
        self.builder.about.annotation = Some(self.mark);
        Ok(self.builder)
    }

    fn words(&mut self, terminals: Vec<(usize, Vec<f64>)>, lexicon: &Lexicon) -> Vec<WeighedBodies> {
        let mut by_substate = vec![WeighedBodies::new(); terminals[0].1.len()];
        for (terminal, probabilities) in terminals {
            let item = self.builder.item(Role::Terminal, &lexicon.terminals[terminal]);
            by_substate
                .iter_mut()
                .zip(probabilities)
                .for_each(|(bodies, probability)| bodies.push((vec![item], probability)));
        }
        by_substate
    }

    fn phrases(&self, symbol: usize, rules: &[usize]) -> Vec<WeighedBodies> {
        let mut by_substate = vec![WeighedBodies::new(); self.items[symbol].len()];
        for &index in rules {
            let rule @ BaseRule { children, .. } = &self.model.training.rules.all[index];
            let ([_, rights, heads], block) = (self.model.shape(rule), &self.model.weights[index]);
            // Each rule of the treebank stays possible.
            let least = block.iter().copied().fold(0.0, f64::max).min(LEAST_PROBABILITY);
            for (entry, &weight) in block.iter().enumerate().filter(|&(_, &weight)| weight >= least) {
                let substates = [entry / heads / rights, entry / heads % rights];
                let body =
                    children.iter().flatten().zip(substates).map(|(&child, substate)| self.items[child][substate]);
                by_substate[entry % heads].push((body.collect(), weight));
            }
        }
        by_substate
    }
}
