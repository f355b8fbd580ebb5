//! Which nonterminals a table shows, and in what order.

use super::{About, Grammar, Names, Rule};
use crate::number::Decimal;

/// In these formats, generated symbols are mere helpers. TORNADO's stand for the user's own in some context.
const FORMATS_WITH_HELPERS: [&str; 11] =
    ["bnf", "abnf", "gbnf", "lark", "w3c-ebnf", "iso-ebnf", "jsgf", "tracery", "berkeley", "puck", "factors"];

impl About {
    /// Lets each annotated name stand for its label. With an empty label, it is a helper.
    pub(super) fn label_annotated(&mut self, nonterminals: &Names) {
        let Some(mark) = &self.annotation else { return };
        for (name, (label, _)) in nonterminals.iter().filter_map(|name| Some((name, name.rsplit_once(mark)?))) {
            self.generated.entry(name.into()).or_insert_with(|| (!label.is_empty()).then(|| label.into()));
        }
    }

    fn has_helpers(&self) -> bool {
        !self.generated.is_empty() && FORMATS_WITH_HELPERS.contains(&self.format)
    }

    /// The user's symbol that a helper such as `list.1` is a part of.
    pub fn owner_of<'a>(&self, name: &'a str) -> Option<&'a str> {
        (self.has_helpers() && self.generated.contains_key(name)).then(|| Some(name.rsplit_once('.')?.0))?
    }

    /// The names without helpers, or their owners if there are no others.
    pub fn own_names(&self, mut names: Vec<String>) -> Vec<String> {
        if names.iter().any(|name| self.owner_of(name).is_none()) {
            names.retain(|name| self.owner_of(name).is_none());
        } else {
            names = names.iter().filter_map(|name| self.owner_of(name)).map(String::from).collect();
            names.dedup();
        }
        names
    }
}

/// The start symbol, and then the user's other nonterminals in order.
#[derive(Clone, Debug)]
pub(crate) struct Listing(Vec<u32>);

impl Grammar {
    /// The first of the user's own rules in our notation, which lets them see a misreading.
    pub(crate) fn first_rule_in_file(&self) -> Option<String> {
        const LONGEST_FRACTION: usize = 16;
        const WEIGHT_DIGITS: usize = 6;
        let is_own = |rule: &Rule| rule.line() > 0 && !self.about.generated.contains_key(rule.lhs());
        let rule = self.rules().min_by_key(|rule| (!is_own(rule), rule.line()))?;
        let (weight, mut rule) = (rule.weight(), rule.to_string());
        // Rescaling makes long fractions.
        if let Some(at) = rule.rfind('[').filter(|&at| rule[at..].contains('/') && rule.len() - at > LONGEST_FRACTION) {
            rule.replace_range(at.., &format!("[about {}]", Decimal::from_rational(weight, WEIGHT_DIGITS, None)));
        }
        Some(rule)
    }

    pub(crate) fn listing(&self) -> Listing {
        let has_helpers = self.about.has_helpers();
        let is_shown = |&index: &usize| {
            index != self.start && !(has_helpers && self.about.owner_of(self.nonterminals.get(index)).is_some())
        };
        let others = (0..self.nonterminals.len()).filter(is_shown);
        Listing([self.start].into_iter().chain(others).map(|index| index as u32).collect())
    }
}

impl Listing {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn get(&self, row: usize) -> usize {
        self.0[row] as usize
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.0.iter().map(|&index| index as usize)
    }
}
