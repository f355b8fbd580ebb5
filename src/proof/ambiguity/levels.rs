//! The automaton of a grammar's levels. A level is what a pair encloses directly, or what no pair does.
//!
//! Its letters are terminals, and whole pairs. Its paths from a body's entry to that body's end correspond one to one to
//! the derivations of the body, as far as they lie outside pairs.

use foldhash::HashMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::rules::UsefulRules;
use super::steps::{OutOfSteps, Steps};
use crate::grammar::{Item, Role};

/// What a new state costs, mostly in memory.
const STEPS_PER_STATE: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum LevelLetter {
    Terminal(Item),
    /// The two bases, and the body between them.
    Pair([Item; 2], u32),
}

pub(super) enum LevelState {
    Read(LevelLetter, u32),
    /// Goes on in each of these states, without reading. One that stands twice is two ways.
    Choice(Vec<u32>),
    End {
        body: u32,
    },
}

pub(super) struct Levels {
    pub states: Vec<LevelState>,
    /// By body: what some rule has between the bases of a pair. Body 0 is the start symbol alone.
    pub entries: Vec<u32>,
}

/// The nonterminals that use each other outside pairs.
struct Recursion {
    /// By nonterminal.
    component: Vec<usize>,
    members: Vec<Vec<usize>>,
    /// By component, whether it uses itself at the left end of its rules. Else it does so at the right end, or not at all.
    is_left: Vec<bool>,
}

/// The nonterminals of a right side that stand in no pair, with their places.
fn outside_pairs(items: &[Item]) -> impl Iterator<Item = (usize, usize)> {
    let mut depth = 0;
    items.iter().enumerate().filter_map(move |(place, item)| {
        depth += i64::from(item.role() == Role::Opening) - i64::from(item.role() == Role::Closing);
        item.nonterminal().filter(|_| depth == 0).map(|child| (place, child))
    })
}

impl Recursion {
    /// There is none if a nonterminal can embed itself within one level.
    fn of(rules: &UsefulRules) -> Option<Recursion> {
        let all = || rules.of.iter().flatten();
        let mut graph = DiGraph::<(), ()>::new();
        rules.of.iter().for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(
            all().flat_map(|rule| outside_pairs(rule.items()).map(|(_, child)| (rule.head as u32, child as u32))),
        );
        let members: Vec<Vec<_>> =
            kosaraju_scc(&graph).into_iter().map(|nodes| nodes.into_iter().map(NodeIndex::index).collect()).collect();
        let mut component = vec![0; rules.of.len()];
        members.iter().enumerate().for_each(|(index, heads)| heads.iter().for_each(|&head| component[head] = index));
        let (mut has_before, mut has_after) = (vec![false; members.len()], vec![false; members.len()]);
        for rule in all() {
            let own = component[rule.head];
            for (place, _) in outside_pairs(rule.items()).filter(|&(_, child)| component[child] == own) {
                has_before[own] |= place > 0;
                has_after[own] |= place + 1 < rule.items().len();
            }
        }
        let embeds_itself = has_before.iter().zip(&has_after).any(|(&before, &after)| before && after);
        (!embeds_itself).then_some(Recursion { component, members, is_left: has_after })
    }
}

struct LevelBuilder<'a, 'b> {
    rules: &'a UsefulRules<'a>,
    recursion: Recursion,
    steps: &'a mut Steps<'b>,
    states: Vec<LevelState>,
    /// The state that reads a letter, or derives a nonterminal, and then goes on in another.
    readers: HashMap<(LevelLetter, u32), u32>,
    callers: HashMap<(usize, u32), u32>,
    /// The callers whose choices are still to be filled in.
    open_calls: Vec<(usize, u32)>,
    bodies: Vec<&'a [Item]>,
    body_numbers: HashMap<&'a [Item], u32>,
}

impl Levels {
    /// There are none unless every level is regular by the shape of its rules.
    pub fn of<'a>(rules: &'a UsefulRules<'a>, steps: &'a mut Steps) -> Result<Option<Levels>, OutOfSteps> {
        let Some(recursion) = Recursion::of(rules) else { return Ok(None) };
        let mut builder = LevelBuilder {
            rules,
            recursion,
            steps,
            states: vec![LevelState::End { body: 0 }],
            readers: HashMap::default(),
            callers: HashMap::default(),
            open_calls: Vec::new(),
            bodies: vec![&[]],
            body_numbers: HashMap::default(),
        };
        let mut entries = vec![builder.call(rules.start, 0)?];
        loop {
            if let Some((head, next)) = builder.open_calls.pop() {
                builder.fill_call(head, next)?;
            } else if let Some(&body) = builder.bodies.get(entries.len()) {
                let end = builder.add(LevelState::End { body: entries.len() as u32 })?;
                entries.push(builder.sequence(body, end)?);
            } else {
                return Ok(Some(Levels { states: builder.states, entries }));
            }
        }
    }
}

impl<'a> LevelBuilder<'a, '_> {
    fn add(&mut self, state: LevelState) -> Result<u32, OutOfSteps> {
        self.steps.spend(STEPS_PER_STATE)?;
        self.states.push(state);
        u32::try_from(self.states.len() - 1).map_err(|_| OutOfSteps)
    }

    fn add_choice(&mut self, state: u32, target: u32) {
        if let LevelState::Choice(targets) = &mut self.states[state as usize] {
            targets.push(target);
        }
    }

    /// The state that derives these items, and then goes on in `next`.
    fn sequence(&mut self, mut items: &'a [Item], mut next: u32) -> Result<u32, OutOfSteps> {
        self.steps.spend(1 + items.len())?;
        while let Some((&last, front)) = items.split_last() {
            items = front;
            next = match last.nonterminal() {
                Some(child) => self.call(child, next)?,
                None if last.role() == Role::Closing => {
                    let opening = opening_of_last_pair(front);
                    let body = self.body(&front[opening + 1..]);
                    items = &front[..opening];
                    self.read(LevelLetter::Pair([front[opening], last], body), next)?
                }
                None => self.read(LevelLetter::Terminal(last), next)?,
            };
        }
        Ok(next)
    }

    fn body(&mut self, items: &'a [Item]) -> u32 {
        *self.body_numbers.entry(items).or_insert_with(|| {
            self.bodies.push(items);
            self.bodies.len() as u32 - 1
        })
    }

    fn read(&mut self, letter: LevelLetter, next: u32) -> Result<u32, OutOfSteps> {
        if let Some(&state) = self.readers.get(&(letter, next)) {
            return Ok(state);
        }
        let state = self.add(LevelState::Read(letter, next))?;
        self.readers.insert((letter, next), state);
        Ok(state)
    }

    /// Recursion at the right end goes on in the same `next`, and so comes back to a state that exists.
    fn call(&mut self, head: usize, next: u32) -> Result<u32, OutOfSteps> {
        if let Some(&state) = self.callers.get(&(head, next)) {
            return Ok(state);
        }
        let state = self.add(LevelState::Choice(Vec::new()))?;
        self.callers.insert((head, next), state);
        self.open_calls.push((head, next));
        Ok(state)
    }

    fn fill_call(&mut self, head: usize, next: u32) -> Result<(), OutOfSteps> {
        let (rules, entry, component) = (self.rules, self.callers[&(head, next)], self.recursion.component[head]);
        if !self.recursion.is_left[component] {
            return rules.of[head]
                .iter()
                .try_for_each(|rule| self.sequence(rule.items(), next).map(|first| self.add_choice(entry, first)));
        }
        // Recursion at the left end is read from its innermost rule outwards. A state for each member says that it is derived.
        let (members, mut derived) = (self.recursion.members[component].clone(), HashMap::default());
        for &member in &members {
            derived.insert(member, self.add(LevelState::Choice(Vec::from_iter((member == head).then_some(next))))?);
        }
        for rule in members.iter().flat_map(|&member| &rules.of[member]) {
            let inner = rule.items().first().and_then(|first| derived.get(&first.nonterminal()?));
            let first = self.sequence(&rule.items()[usize::from(inner.is_some())..], derived[&rule.head])?;
            self.add_choice(inner.copied().unwrap_or(entry), first);
        }
        Ok(())
    }
}

/// Where the pair opens that would close just after these items.
fn opening_of_last_pair(items: &[Item]) -> usize {
    let mut depth = 1;
    let opening = items.iter().rposition(|item| {
        depth += i64::from(item.role() == Role::Closing) - i64::from(item.role() == Role::Opening);
        depth == 0
    });
    opening.expect("the pairs of a rule are balanced")
}
