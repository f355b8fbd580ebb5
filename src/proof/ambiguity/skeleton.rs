//! A grammar without its bases, and with copies of a nonterminal merged. It is far smaller, and where it is unambiguous,
//! so is the grammar. `docs/proofs.md` has the argument.

use foldhash::{HashMap, HashSet};

use super::rules::{UsefulRules, fewest_terminals};
use super::steps::{OutOfSteps, Steps};
use crate::grammar::{Builder, Grammar, Item, Role, Rule};
use crate::number::Rational;

/// A set of terminals. Several may share a bit, which can only make two sets seem to meet.
type Terminals = u64;

fn bit(terminal: Item) -> Terminals {
    1 << (terminal.index() % Terminals::BITS as usize)
}

/// Which nonterminals become one. Any choice is sound.
pub(crate) struct Merging {
    /// By nonterminal.
    pub classes: Vec<usize>,
    /// By class, whether its members count down a length, as the helpers of a loop or a stem do.
    pub is_counter: Vec<bool>,
}

/// There is no skeleton if two different derivations of one string might have the same image in it.
pub(crate) fn skeleton(
    rules: &UsefulRules,
    merging: &Merging,
    steps: &mut Steps,
) -> Result<Option<Grammar>, OutOfSteps> {
    let (classes, Some(widths)) = (&merging.classes, widths(rules, merging)) else { return Ok(None) };
    let (firsts, lasts) = (end_terminals(rules, false), end_terminals(rules, true));
    let share_no_string = |(a, b): (usize, usize)| {
        let may_both_be_empty = rules.shortest[a] == Some(0) && rules.shortest[b] == Some(0);
        !may_both_be_empty && (firsts[a] & firsts[b] == 0 || lasts[a] & lasts[b] == 0)
    };
    let merged = |item: &Item| item.nonterminal().map_or(*item, |child| Item::new(Role::Nonterminal, classes[child]));
    let (mut builder, mut images) = (Builder::default(), HashSet::default());
    let (base, names): (_, Vec<_>) =
        (builder.name("a"), classes.iter().map(|class| builder.name(&format!("N{class}"))).collect());
    for head in [rules.start].into_iter().chain((0..rules.of.len()).filter(|&head| head != rules.start)) {
        let mut alike = HashMap::<(Vec<Item>, Vec<usize>), Vec<&Rule>>::default();
        for rule in &rules.of[head] {
            let others = alike
                .entry((
                    rule.items().iter().map(merged).collect(),
                    rule.children().map(|child| widths[child]).collect(),
                ))
                .or_default();
            steps.spend(1 + others.len())?;
            if !others.iter().all(|other| rule.children().zip(other.children()).any(share_no_string)) {
                return Ok(None);
            }
            others.push(rule);
            let image =
                |item: &Item| Item::new(item.role(), item.nonterminal().map_or(base, |child| names[child]) as usize);
            let body: Vec<_> = rule.items().iter().map(image).collect();
            if images.insert((names[head], body.clone())) {
                builder.rule(names[head], body, Rational::ONE, 0);
            }
        }
    }
    builder.about.is_rna = true;
    Ok(builder.finish().ok().filter(|_| !images.is_empty()))
}

/// By nonterminal, how many terminals come from it and the counters below it, up to any other nonterminal. Those have 0.
/// There are none unless all derivations of a counter agree.
fn widths(rules: &UsefulRules, merging: &Merging) -> Option<Vec<usize>> {
    let is_counter = |head: usize| merging.is_counter[merging.classes[head]];
    let of_counters: Vec<_> = rules.of.iter().flatten().filter(|rule| is_counter(rule.head)).copied().collect();
    let widths: Vec<_> = fewest_terminals(&of_counters, rules.of.len(), is_counter)
        .into_iter()
        .map(|width| width.unwrap_or(0))
        .collect();
    let width_of =
        |rule: &Rule| rule.children().try_fold(rule.terminal_count(), |sum, child| sum.checked_add(widths[child]));
    of_counters.iter().all(|rule| width_of(rule) == Some(widths[rule.head])).then_some(widths)
}

/// By nonterminal, the terminals that its strings may begin with, or end in.
fn end_terminals(rules: &UsefulRules, at_right: bool) -> Vec<Terminals> {
    let (mut ends, mut users) = (vec![0; rules.of.len()], vec![Vec::new(); rules.of.len()]);
    for rule in rules.of.iter().flatten() {
        let items = rule.items();
        for item in (0..items.len()).map(|step| items[if at_right { items.len() - 1 - step } else { step }]) {
            match item.nonterminal() {
                Some(child) => users[child].push(rule.head),
                None => ends[rule.head] |= bit(item),
            }
            if rules.least_length(item) > 0 {
                break;
            }
        }
    }
    let mut due: Vec<_> = (0..ends.len()).collect();
    while let Some(child) = due.pop() {
        for &user in &users[child] {
            if ends[child] & !ends[user] != 0 {
                ends[user] |= ends[child];
                due.push(user);
            }
        }
    }
    ends
}
