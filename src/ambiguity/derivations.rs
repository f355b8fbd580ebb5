//! Two derivations of a witness, by Earley's algorithm on the user's own rules. It also confirms that there are two.
//!
//! The bases of a pair are terminals in roles of their own, so a derivation of the string has its structure too.

use foldhash::{HashMap, HashSet};

use crate::chart::decode::derivation::Event;
use crate::grammar::{Item, Rule};
use crate::proof::ambiguity::{OutOfSteps, Steps, UsefulRules};

const STEPS_PER_ITEM: usize = 4;

/// A derivation from the left, with the rule that each of its nodes opens with.
pub(super) struct ShownDerivation<'a> {
    pub events: Vec<Event>,
    pub rules: Vec<Rule<'a>>,
}

/// A rule of which `dot` items derive the string from `origin` on.
#[derive(Clone, Copy)]
struct DottedRule<'a> {
    rule: Rule<'a>,
    dot: usize,
    origin: usize,
}

/// How an entry of the chart comes about.
#[derive(Clone, Copy)]
enum Reason<'a> {
    Predicted,
    /// From this entry, over a terminal.
    Scanned(usize, Item),
    /// From the first entry, over the nonterminal of the second.
    Advanced(usize, usize),
    /// A nonterminal over a span, from the entry of this complete rule.
    Completed(usize, Rule<'a>),
}

/// The entries that end at one position.
#[derive(Default)]
struct EarleySet<'a> {
    due: Vec<(DottedRule<'a>, usize)>,
    /// By rule, dot and origin.
    dotted: HashMap<(usize, usize, usize), usize>,
    /// By nonterminal and origin.
    complete: HashMap<(usize, usize), usize>,
    /// By the nonterminal after the dot.
    waiting: HashMap<usize, Vec<(DottedRule<'a>, usize)>>,
    predicted: HashSet<usize>,
}

struct EarleyChart<'a> {
    sets: Vec<EarleySet<'a>>,
    /// By entry, its first reason and perhaps a second. The first refers only to earlier entries.
    reasons: Vec<(Reason<'a>, Option<Reason<'a>>)>,
}

/// There are none if the string has fewer than two.
pub(super) fn two_of<'a>(
    rules: &UsefulRules<'a>,
    string: &[Item],
    steps: &mut Steps,
) -> Result<Option<[ShownDerivation<'a>; 2]>, OutOfSteps> {
    let mut chart =
        EarleyChart { sets: (0..=string.len()).map(|_| EarleySet::default()).collect(), reasons: Vec::new() };
    chart.predict(rules, rules.start, 0, string.first(), steps)?;
    for position in 0..=string.len() {
        while let Some((dotted, entry)) = chart.sets[position].due.pop() {
            steps.spend(STEPS_PER_ITEM)?;
            match dotted.rule.items().get(dotted.dot) {
                None => chart.complete(dotted, entry, position, steps)?,
                Some(item) if let Some(child) = item.nonterminal() => {
                    chart.sets[position].waiting.entry(child).or_default().push((dotted, entry));
                    if let Some(&empty) = chart.sets[position].complete.get(&(child, position)) {
                        chart.add(dotted.advanced(), position, Reason::Advanced(entry, empty));
                    }
                    chart.predict(rules, child, position, string.get(position), steps)?;
                }
                Some(item) if string.get(position) == Some(item) => {
                    chart.add(dotted.advanced(), position + 1, Reason::Scanned(entry, *item))
                }
                Some(_) => {}
            }
        }
    }
    let Some(&root) = chart.sets[string.len()].complete.get(&(rules.start, 0)) else { return Ok(None) };
    let (first, fork) = chart.derivation(root, None, steps)?;
    fork.map(|fork| Ok([first, chart.derivation(root, Some(fork), steps)?.0])).transpose()
}

impl<'a> DottedRule<'a> {
    fn advanced(self) -> DottedRule<'a> {
        DottedRule { dot: self.dot + 1, ..self }
    }
}

impl<'a> EarleyChart<'a> {
    /// Returns whether the entry is new.
    fn explain(&mut self, entry: usize, reason: Reason<'a>) -> bool {
        let is_new = entry == self.reasons.len();
        if is_new {
            self.reasons.push((reason, None))
        } else {
            _ = self.reasons[entry].1.get_or_insert(reason)
        }
        is_new
    }

    fn add(&mut self, dotted: DottedRule<'a>, end: usize, reason: Reason<'a>) {
        let entry =
            *self.sets[end].dotted.entry((dotted.rule.index, dotted.dot, dotted.origin)).or_insert(self.reasons.len());
        if self.explain(entry, reason) {
            self.sets[end].due.push((dotted, entry));
        }
    }

    fn predict(
        &mut self,
        rules: &UsefulRules<'a>,
        head: usize,
        origin: usize,
        next: Option<&Item>,
        steps: &mut Steps,
    ) -> Result<(), OutOfSteps> {
        if self.sets[origin].predicted.insert(head) {
            steps.spend(rules.of[head].len())?;
            let may_fit = |rule: &&Rule| {
                rule.items().first().is_none_or(|first| first.nonterminal().is_some() || Some(first) == next)
            };
            rules.of[head]
                .iter()
                .filter(may_fit)
                .for_each(|&rule| self.add(DottedRule { rule, dot: 0, origin }, origin, Reason::Predicted));
        }
        Ok(())
    }

    fn complete(
        &mut self,
        DottedRule { rule, origin, .. }: DottedRule<'a>,
        entry: usize,
        end: usize,
        steps: &mut Steps,
    ) -> Result<(), OutOfSteps> {
        let whole = *self.sets[end].complete.entry((rule.head, origin)).or_insert(self.reasons.len());
        if self.explain(whole, Reason::Completed(entry, rule)) {
            let parents = self.sets[origin].waiting.get(&rule.head).cloned().unwrap_or_default();
            steps.spend(parents.len())?;
            parents
                .into_iter()
                .for_each(|(parent, before)| self.add(parent.advanced(), end, Reason::Advanced(before, whole)));
        }
        Ok(())
    }

    /// Follows first reasons, but the second one where it first meets `fork`. Also returns an entry on its way that has two.
    fn derivation(
        &self,
        root: usize,
        mut fork: Option<usize>,
        steps: &mut Steps,
    ) -> Result<(ShownDerivation<'a>, Option<usize>), OutOfSteps> {
        enum Pending {
            Entry(usize),
            Show(Event),
        }
        let (mut shown, mut with_two, mut due) =
            (ShownDerivation { events: Vec::new(), rules: Vec::new() }, None, vec![Pending::Entry(root)]);
        while let Some(pending) = due.pop() {
            steps.spend(1)?;
            let entry = match pending {
                Pending::Entry(entry) => entry,
                Pending::Show(event) => {
                    shown.events.push(event);
                    continue;
                }
            };
            let (first, second) = self.reasons[entry];
            with_two = with_two.or(second.map(|_| entry));
            match fork.take_if(|fork| *fork == entry).and(second).unwrap_or(first) {
                Reason::Predicted => {}
                Reason::Scanned(before, terminal) => {
                    due.extend([Pending::Show(Event::Leaf(terminal)), Pending::Entry(before)])
                }
                Reason::Advanced(before, child) => due.extend([Pending::Entry(child), Pending::Entry(before)]),
                Reason::Completed(body, rule) => {
                    shown.rules.push(rule);
                    due.extend([
                        Pending::Show(Event::Close),
                        Pending::Entry(body),
                        Pending::Show(Event::Open(rule.head as u32)),
                    ]);
                }
            }
        }
        Ok((shown, with_two))
    }
}
