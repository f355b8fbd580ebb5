//! Counts the paths of the [`Levels`] on all strings at once, up to 2.
//!
//! A level read so far leaves each state with a number of paths: its *configuration*. Those of the ends say how often each
//! body derives the level, and that *profile* is all that matters of it once a pair encloses it. There are finitely many
//! of both. They are visited in the order of their shortest strings, so the first witness is a shortest one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::levels::{LevelLetter, LevelState, Levels};
use super::rules::UsefulRules;
use super::steps::{OutOfSteps, Steps};
use crate::grammar::Item;

/// Any greater number of paths counts as this one.
pub(crate) const SEVERAL: u8 = 2;
pub(crate) const LONGEST_WITNESS: usize = 100_000;
/// What a new configuration costs beside its states.
const STEPS_PER_CONFIGURATION: usize = 16;

pub(crate) enum AmbiguityFinding {
    Unambiguous,
    /// The terminals of a shortest string with two derivations, with the roles that mark its pairs.
    Witness(Vec<Item>),
    /// No shorter string has two derivations.
    NoneShorterThan(usize),
}

impl AmbiguityFinding {
    /// Where this one decides nothing, the better of it and the next. That is given the length known so far.
    pub fn or_else(self, next: impl FnOnce(usize) -> AmbiguityFinding) -> AmbiguityFinding {
        let AmbiguityFinding::NoneShorterThan(known) = self else { return self };
        match next(known) {
            AmbiguityFinding::NoneShorterThan(length) => AmbiguityFinding::NoneShorterThan(known.max(length)),
            decided => decided,
        }
    }
}

/// States or bodies in order, each with its number of paths.
type PathCounts = Vec<(u32, u8)>;

/// How the shortest known string of a configuration ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum LastLetter {
    Terminal(Item),
    /// The bases, around the string of this configuration.
    Pair([Item; 2], u32),
}

struct Configuration {
    /// Before any choices are followed.
    states: Rc<[(u32, u8)]>,
    length: usize,
    origin: Option<(u32, LastLetter)>,
}

/// A way to read on from a configuration.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct LevelTransition {
    from: u32,
    letter: LastLetter,
    next: u32,
    paths: u8,
}

/// A state that a configuration has reached, and that reads a pair around some body.
#[derive(Clone)]
struct WaitingPair {
    from: u32,
    bases: [Item; 2],
    next: u32,
    paths: u8,
}

struct PathCounter<'a> {
    levels: &'a Levels,
    configurations: Vec<Configuration>,
    numbers: HashMap<Rc<[(u32, u8)]>, u32>,
    due: BinaryHeap<Reverse<(usize, u32)>>,
    profiles: HashSet<PathCounts>,
    /// By body: the first configuration of each profile that has it, with its number of derivations.
    derivations: Vec<Vec<(u32, u8)>>,
    waiting: Vec<Vec<WaitingPair>>,
    /// By state. It is all 0 between uses.
    paths: Vec<u8>,
}

pub(crate) fn decide(rules: &UsefulRules, steps: &mut Steps) -> AmbiguityFinding {
    let Ok(Some(levels)) = Levels::of(rules, steps) else { return AmbiguityFinding::NoneShorterThan(0) };
    let mut counter = PathCounter {
        levels: &levels,
        configurations: Vec::new(),
        numbers: HashMap::default(),
        due: BinaryHeap::new(),
        profiles: HashSet::default(),
        derivations: vec![Vec::new(); levels.entries.len()],
        waiting: vec![Vec::new(); levels.entries.len()],
        paths: vec![0; levels.states.len()],
    };
    // Each entry leads to its own body's end alone, so all bodies are read side by side.
    counter.reach(levels.entries.iter().map(|&entry| (entry, 1)).collect(), 0, None);
    while let Some(Reverse((length, number))) = counter.due.pop() {
        match (length == counter.configurations[number as usize].length).then(|| counter.visit(number, steps)) {
            None | Some(Ok(false)) => {}
            Some(Ok(true)) if length <= LONGEST_WITNESS => return AmbiguityFinding::Witness(counter.string(number)),
            Some(_) => return AmbiguityFinding::NoneShorterThan(length),
        }
    }
    AmbiguityFinding::Unambiguous
}

impl PathCounter<'_> {
    fn reach(&mut self, states: PathCounts, length: usize, origin: Option<(u32, LastLetter)>) {
        let states = Rc::from(states);
        let number = *self.numbers.entry(Rc::clone(&states)).or_insert(self.configurations.len() as u32);
        match self.configurations.get_mut(number as usize) {
            None => self.configurations.push(Configuration { states, length, origin }),
            Some(known) if length < known.length => (known.length, known.origin) = (length, origin),
            Some(_) => return,
        }
        self.due.push(Reverse((length, number)));
    }

    /// The states that read or end, with the paths that lead there through any choices.
    fn after_choices(&mut self, states: &[(u32, u8)], steps: &mut Steps) -> Result<PathCounts, OutOfSteps> {
        let (mut due, mut reached) = (states.to_vec(), Vec::new());
        while let Some((state, more)) = due.pop() {
            let before = self.paths[state as usize];
            let added = more.min(SEVERAL - before);
            self.paths[state as usize] += added;
            reached.extend((before == 0).then_some(state));
            if let (LevelState::Choice(targets), 1..) = (&self.levels.states[state as usize], added) {
                steps.spend(targets.len())?;
                due.extend(targets.iter().map(|&target| (target, added)));
            }
        }
        let counted = reached.into_iter().map(|state| (state, std::mem::take(&mut self.paths[state as usize])));
        Ok(counted.filter(|&(state, _)| !matches!(self.levels.states[state as usize], LevelState::Choice(_))).collect())
    }

    /// Follows every letter from a configuration. Returns whether the start symbol derives its string twice.
    fn visit(&mut self, from: u32, steps: &mut Steps) -> Result<bool, OutOfSteps> {
        let (mut profile, mut transitions) = (PathCounts::new(), Vec::new());
        for (state, paths) in self.after_choices(&Rc::clone(&self.configurations[from as usize].states), steps)? {
            match self.levels.states[state as usize] {
                LevelState::End { body: 0 } if paths == SEVERAL => return Ok(true),
                LevelState::End { body: 0 } | LevelState::Choice(_) => {}
                LevelState::End { body } => profile.push((body, paths)),
                LevelState::Read(LevelLetter::Terminal(terminal), next) => {
                    transitions.push(LevelTransition { from, letter: LastLetter::Terminal(terminal), next, paths })
                }
                LevelState::Read(LevelLetter::Pair(bases, body), next) => {
                    let (pair, insides) = (WaitingPair { from, bases, next, paths }, &self.derivations[body as usize]);
                    steps.spend(1 + insides.len())?;
                    transitions.extend(insides.iter().map(|&inside| pair.around(inside)));
                    self.waiting[body as usize].push(pair);
                }
            }
        }
        profile.sort_unstable();
        if self.profiles.insert(profile.clone()) {
            for (body, derivations) in profile {
                let pairs = &self.waiting[body as usize];
                steps.spend(1 + pairs.len())?;
                transitions.extend(pairs.iter().map(|pair| pair.around((from, derivations))));
                self.derivations[body as usize].push((from, derivations));
            }
        }
        self.follow(transitions, steps).map(|()| false)
    }

    fn follow(&mut self, mut transitions: Vec<LevelTransition>, steps: &mut Steps) -> Result<(), OutOfSteps> {
        steps.spend(transitions.len())?;
        transitions.sort_unstable();
        for together in transitions.chunk_by(|a, b| (a.from, a.letter) == (b.from, b.letter)) {
            steps.spend(STEPS_PER_CONFIGURATION)?;
            let LevelTransition { from, letter, .. } = together[0];
            let sum =
                |same: &[LevelTransition]| (same[0].next, same.iter().fold(0, |sum, one| SEVERAL.min(sum + one.paths)));
            let added = match letter {
                LastLetter::Terminal(_) => 1,
                LastLetter::Pair(_, inside) => self.configurations[inside as usize].length.saturating_add(2),
            };
            let length = self.configurations[from as usize].length.saturating_add(added);
            self.reach(together.chunk_by(|a, b| a.next == b.next).map(sum).collect(), length, Some((from, letter)));
        }
        Ok(())
    }

    fn string(&self, configuration: u32) -> Vec<Item> {
        // From the right. Each entry is a configuration, with the terminal that stands after its string.
        let (mut string, mut due) = (Vec::new(), vec![(configuration, None)]);
        while let Some((configuration, after)) = due.pop() {
            string.extend(after);
            match self.configurations[configuration as usize].origin {
                None => {}
                Some((before, LastLetter::Terminal(terminal))) => due.push((before, Some(terminal))),
                Some((before, LastLetter::Pair([opening, closing], inside))) => {
                    due.extend([(before, Some(opening)), (inside, Some(closing))])
                }
            }
        }
        string.reverse();
        string
    }
}

impl WaitingPair {
    fn around(&self, (inside, derivations): (u32, u8)) -> LevelTransition {
        let WaitingPair { from, bases, next, paths } = *self;
        LevelTransition { from, letter: LastLetter::Pair(bases, inside), next, paths: SEVERAL.min(paths * derivations) }
    }
}
