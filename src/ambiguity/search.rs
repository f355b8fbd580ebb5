//! Looks for a shortest ambiguous string in any grammar, by listing the strings of each nonterminal length by length.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use foldhash::{HashMap, HashSet};

use crate::grammar::{Item, Rule};
use crate::proof::ambiguity::{AmbiguityFinding, OutOfSteps, SEVERAL, Steps, UsefulRules};

/// What a string costs beside its terminals.
const STEPS_PER_STRING: usize = 8;

/// The strings of one length, each with its number of derivations up to [`SEVERAL`]. Their order makes results repeat.
type CountedStrings = BTreeMap<Vec<Item>, u8>;

/// One symbol, or a list of two that may be a part of a right side.
#[derive(Clone, Copy)]
enum Factor {
    Terminal(Item),
    List(usize),
}

/// A nonterminal, or the tail of a right side.
#[derive(Default)]
struct StringList {
    /// Each has at most two factors.
    alternatives: Vec<Vec<Factor>>,
    shortest: usize,
    /// The fewest terminals around it in a string of the start.
    context: Option<usize>,
    by_length: Vec<CountedStrings>,
}

struct WitnessSearch {
    /// The nonterminals come first.
    lists: Vec<StringList>,
}

pub(super) fn shortest_witness(rules: &UsefulRules, longest: usize, steps: &mut Steps) -> AmbiguityFinding {
    let mut search = WitnessSearch::new(rules);
    let order = search.find_contexts(rules.start);
    for length in 0..=longest {
        if search.extend_to(length, &order, steps).is_err() {
            return AmbiguityFinding::NoneShorterThan(length);
        } else if let Some((witness, _)) =
            search.lists[rules.start].by_length[length].iter().find(|(_, count)| **count == SEVERAL)
        {
            return AmbiguityFinding::Witness(witness.clone());
        }
    }
    AmbiguityFinding::NoneShorterThan(longest.saturating_add(1))
}

/// Words that only stand alone, under the same left sides, can replace each other. So one of each kind is enough.
fn redundant_words(rules: &UsefulRules) -> HashSet<Item> {
    let (mut tags, mut in_phrases) = (BTreeMap::<Item, Vec<usize>>::new(), HashSet::default());
    for rule in rules.of.iter().flatten() {
        match *rule.items() {
            [word] if word.terminal().is_some() => tags.entry(word).or_default().push(rule.head),
            ref items => in_phrases.extend(items.iter().copied()),
        }
    }
    let mut kinds = HashSet::default();
    tags.into_iter()
        .filter(|(word, tags)| !in_phrases.contains(word) && !kinds.insert(tags.clone()))
        .map(|(word, _)| word)
        .collect()
}

impl WitnessSearch {
    fn new(rules: &UsefulRules) -> WitnessSearch {
        let list =
            |shortest: &Option<usize>| StringList { shortest: shortest.unwrap_or(usize::MAX), ..StringList::default() };
        let (mut search, mut tails) =
            (WitnessSearch { lists: rules.shortest.iter().map(list).collect() }, HashMap::default());
        let redundant = redundant_words(rules);
        let is_needed = |rule: &&Rule| !matches!(rule.items(), [word] if redundant.contains(word));
        for rule in rules.of.iter().flatten().filter(is_needed) {
            let factor = |item: &Item| item.nonterminal().map_or(Factor::Terminal(*item), Factor::List);
            // Equal tails are one list. Each is known by its first item and the list of the rest.
            let (mut factors, mut rest) = (Vec::new(), (None, 0_usize));
            for (place, item) in rule.items().iter().enumerate().rev() {
                factors.insert(0, factor(item));
                rest.1 = rest.1.saturating_add(rules.least_length(*item));
                if place > 0 {
                    let tail = *tails.entry((*item, rest.0)).or_insert_with(|| {
                        search.lists.push(StringList {
                            alternatives: vec![factors.clone()],
                            shortest: rest.1,
                            ..StringList::default()
                        });
                        search.lists.len() - 1
                    });
                    (factors, rest.0) = (vec![Factor::List(tail)], Some(tail));
                }
            }
            search.lists[rule.head].alternatives.push(factors);
        }
        search
    }

    /// Returns the lists that the start uses, those furthest from it first.
    fn find_contexts(&mut self, start: usize) -> Vec<usize> {
        let (mut due, mut order) = (BinaryHeap::from([Reverse((0_usize, start))]), Vec::new());
        while let Some(Reverse((context, list))) = due.pop() {
            if self.lists[list].context.is_some() {
                continue;
            }
            self.lists[list].context = Some(context);
            order.push(list);
            for factors in &self.lists[list].alternatives {
                for (place, factor) in factors.iter().enumerate() {
                    let beside = factors.get(1 - place).map_or(0, |&other| self.shortest(other));
                    due.extend(if let Factor::List(child) = *factor {
                        Some(Reverse((context.saturating_add(beside), child)))
                    } else {
                        None
                    });
                }
            }
        }
        order.reverse();
        order
    }

    fn shortest(&self, factor: Factor) -> usize {
        if let Factor::List(list) = factor { self.lists[list].shortest } else { 1 }
    }

    /// Lists all that a string of the start with this length can have in it.
    fn extend_to(&mut self, total: usize, order: &[usize], steps: &mut Steps) -> Result<(), OutOfSteps> {
        steps.spend(order.len())?;
        let growing: Vec<_> = order.iter().copied().filter(|&list| self.lists[list].context <= Some(total)).collect();
        growing.iter().for_each(|&list| self.lists[list].by_length.push(CountedStrings::new()));
        // The new lengths depend on each other, so they are counted again until no count grows.
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for &list in &growing {
                let length = self.lists[list].by_length.len() - 1;
                let mut strings = CountedStrings::new();
                self.lists[list]
                    .alternatives
                    .iter()
                    .try_for_each(|factors| self.add_products(factors, length, &mut strings, steps))?;
                has_grown |= strings != self.lists[list].by_length[length];
                self.lists[list].by_length[length] = strings;
            }
        }
        Ok(())
    }

    fn strings<'a>(&'a self, factor: Option<&'a Factor>, length: usize) -> Vec<(&'a [Item], u8)> {
        match factor {
            None => Vec::from_iter((length == 0).then_some((&[][..], 1))),
            Some(Factor::Terminal(terminal)) => {
                Vec::from_iter((length == 1).then_some((std::slice::from_ref(terminal), 1)))
            }
            Some(&Factor::List(list)) => self.lists[list]
                .by_length
                .get(length)
                .into_iter()
                .flatten()
                .map(|(string, &count)| (&string[..], count))
                .collect(),
        }
    }

    fn add_products(
        &self,
        factors: &[Factor],
        length: usize,
        sums: &mut CountedStrings,
        steps: &mut Steps,
    ) -> Result<(), OutOfSteps> {
        let [least, least_after] = [0, 1].map(|place| factors.get(place).map_or(0, |&factor| self.shortest(factor)));
        let most = if matches!(factors, [Factor::List(_), ..]) { length } else { least };
        steps.spend(1)?;
        for split in least..=most.min(length.saturating_sub(least_after)) {
            let (fronts, backs) = (self.strings(factors.first(), split), self.strings(factors.get(1), length - split));
            let products = fronts.len().saturating_mul(backs.len()).saturating_mul(STEPS_PER_STRING + length);
            steps.spend(products.saturating_add(1 + fronts.len() + backs.len()))?;
            for ((front, ways), (back, more_ways)) in
                fronts.iter().flat_map(|front| backs.iter().map(move |back| (front, back)))
            {
                let count = sums.entry([*front, *back].concat()).or_default();
                *count = SEVERAL.min(*count + ways * more_ways);
            }
        }
        Ok(())
    }
}
