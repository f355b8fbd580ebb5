//! A grammar as an automaton sees it: rules cut to two nonterminals, and terminals only as changes of state.
//!
//! Unlike the binary form, no cut parts the two bases of a pair.

use std::ops::Range;

use foldhash::HashMap;

use super::Allowance;
use super::bodies::Bodies;
use crate::error::Result;
use crate::grammar::{Grammar, Item, Role};
use crate::number::{ExactSum, Rational};
use crate::pattern::Dfa;

/// The bytes that an [`Effect`] takes for each state.
const EFFECT_BYTES: f64 = 8.0;
/// A part of a rule is looked up by so many items at each end. Hashing all tails of a long rule would take quadratic time.
const ITEMS_IN_KEY: usize = 32;

static HELPER_WEIGHT: Rational = Rational::ONE;

/// A right side. Runs of terminals are numbers of effects.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum BodyShape {
    Terminals(usize),
    Wrap(usize, usize, usize),
    Pair(usize, usize),
}

/// A rule of the source, or a part of one.
pub(super) struct Member<'a> {
    pub weight: &'a Rational,
    pub line: u32,
    pub before: &'a [Item],
    pub after: &'a [Item],
}

/// The rules of one nonterminal that have one shape. A whole lexicon may be a single piece.
pub(super) struct RuleGroup<'a> {
    pub shape: BodyShape,
    pub members: Vec<Member<'a>>,
    pub total: Rational,
}

/// Where a run of terminals takes each state.
pub(super) struct Effect {
    image: Vec<u32>,
    by_image: Vec<u32>,
}

impl Effect {
    #[inline]
    pub fn after(&self, state: usize) -> usize {
        self.image[state] as usize
    }

    /// The states that it takes to this one.
    #[inline]
    pub fn before(&self, state: usize) -> impl ExactSizeIterator<Item = usize> {
        let bound = |state: usize| self.by_image.partition_point(|&from| self.after(from as usize) < state);
        self.by_image[bound(state)..bound(state + 1)].iter().map(|&from| from as usize)
    }
}

/// Its first nonterminals are those of the source, and the rest are helpers with one rule of weight 1.
pub(super) struct Outline<'a> {
    /// By nonterminal. Those that the start cannot reach have none.
    pub pieces: Vec<Vec<RuleGroup<'a>>>,
    pub effects: Vec<Effect>,
}

struct Cutter<'a, 'b> {
    dfa: &'b Dfa,
    first_helper: usize,
    bodies: Bodies<'a>,
    /// The part of `bodies` that each derives.
    helpers: Vec<Range<usize>>,
    /// The first helper whose part has this length and these ends.
    helper_places: HashMap<(usize, &'a [Item], &'a [Item]), usize>,
    /// Runs of terminals, as classes.
    runs: HashMap<Vec<u32>, usize>,
    run: Vec<u32>,
}

impl<'a> Outline<'a> {
    pub fn new(grammar: &'a Grammar, dfa: &Dfa, allowance: &mut Allowance) -> Result<Outline<'a>> {
        let first_helper = grammar.nonterminals.len();
        let reachable = grammar.reachable();
        let mut cutter = Cutter {
            dfa,
            first_helper,
            bodies: Bodies::new(grammar),
            helpers: Vec::new(),
            helper_places: HashMap::default(),
            runs: HashMap::default(),
            run: Vec::new(),
        };
        let (mut pieces, mut places) = (Vec::new(), HashMap::default());
        for (head, &is_reachable) in reachable.iter().enumerate() {
            let mut own: Vec<RuleGroup> = Vec::new();
            for rule in grammar.live_rules(head).filter(|_| is_reachable) {
                let (shape, before, after) = cutter.cut(grammar.item_span(rule.index));
                let place = *places.entry(shape).or_insert(own.len());
                own.extend((place == own.len()).then(|| RuleGroup {
                    shape,
                    members: Vec::new(),
                    total: Rational::ZERO,
                }));
                own[place].members.push(Member { weight: rule.weight(), line: rule.line(), before, after });
            }
            for piece in &mut own {
                places.remove(&piece.shape);
                piece.total = match &piece.members[..] {
                    [only] => only.weight.clone(),
                    members => ExactSum::of(members.iter().map(|member| member.weight)).total(),
                };
            }
            pieces.push(own);
        }
        while let Some(part) = cutter.helpers.get(pieces.len() - first_helper).cloned() {
            allowance.work(1)?;
            let (shape, before, after) = cutter.cut(part);
            let members = vec![Member { weight: &HELPER_WEIGHT, line: 0, before, after }];
            pieces.push(vec![RuleGroup { shape, members, total: Rational::ONE }]);
        }
        Ok(Outline { pieces, effects: cutter.effects(allowance)? })
    }
}

impl<'a> Cutter<'a, '_> {
    /// The shape of a right side, and the terminals before and after its nonterminals.
    fn cut(&mut self, part: Range<usize>) -> (BodyShape, &'a [Item], &'a [Item]) {
        let items = self.bodies.items;
        let Some(core) = self.bodies.core(part.clone()) else {
            return (BodyShape::Terminals(self.effect(&items[part.clone()])), &items[part], &[]);
        };
        let (before, after) = (&items[part.start..core.start], &items[core.end..part.end]);
        if core == part && part.len() > 1 {
            let split = self.bodies.end_of_first(part.start);
            return (BodyShape::Pair(self.symbol(part.start..split), self.symbol(split..part.end)), before, after);
        }
        (BodyShape::Wrap(self.effect(before), self.symbol(core), self.effect(after)), before, after)
    }

    /// The nonterminal that derives just this part.
    fn symbol(&mut self, part: Range<usize>) -> usize {
        let items = &self.bodies.items[part.clone()];
        if let [only] = items
            && only.role() == Role::Nonterminal
        {
            return only.index();
        }
        let (length, end) = (items.len(), items.len().min(ITEMS_IN_KEY));
        let key = (length, &items[..end], &items[(length - end).max(end)..]);
        let first = *self.helper_places.entry(key).or_insert(self.helpers.len());
        if self.helpers.get(first).is_some_and(|earlier| self.bodies.items[earlier.clone()] == *items) {
            return self.first_helper + first;
        }
        self.helpers.push(part);
        self.first_helper + self.helpers.len() - 1
    }

    fn effect(&mut self, terminals: &[Item]) -> usize {
        self.run.clear();
        self.run.extend(terminals.iter().map(|terminal| self.dfa.class(terminal.index())));
        self.runs.get(&self.run).copied().unwrap_or_else(|| {
            self.runs.insert(self.run.clone(), self.runs.len());
            self.runs.len() - 1
        })
    }

    fn effects(self, allowance: &mut Allowance) -> Result<Vec<Effect>> {
        let (states, mut runs) = (self.dfa.states(), Vec::from_iter(self.runs));
        allowance.memory(EFFECT_BYTES * runs.len() as f64 * states as f64)?;
        runs.sort_by_cached_key(|run| run.1);
        let effect = |(run, _): (Vec<u32>, usize)| {
            allowance.work(states * (1 + run.len()))?;
            let after = |state| run.iter().fold(state, |state, &class| self.dfa.step(state, class)) as u32;
            let (image, mut by_image): (Vec<u32>, Vec<u32>) =
                (0..states).map(|from| (after(from), from as u32)).unzip();
            by_image.sort_by_key(|&from| image[from as usize]);
            Ok(Effect { image, by_image })
        };
        runs.into_iter().map(effect).collect()
    }
}
