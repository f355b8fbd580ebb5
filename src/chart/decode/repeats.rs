//! Finds the derivations that differ from an earlier one only in what ambiguous bases stand for.
//!
//! Read from the left, a derivation is at each step in a state: what it has shown so far, and the parts that it has yet
//! to derive. Two that reach one state have the same continuations, so the worse one and all its detours are repeats,
//! unless it has chosen the same bases: then the two differ in something else that trees do not show, such as a substate.

use std::hash::Hash;

use foldhash::{HashMap, HashSet};

use crate::chart::compile::compiled::Compiled;
use crate::chart::compile::edges::{Edge, Node};
use crate::data::labels::Labels;
use crate::grammar::{Item, Role};

/// What a derivation shows at one place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shown {
    /// A nonterminal of the grammar, by its label. Those without one count too, or a cycle of them could repeat for ever.
    Open(Option<u32>),
    /// A base, whichever it is.
    Leaf(Role),
    /// A base as it was chosen.
    Chosen(Item),
    Close,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum PendingPart {
    Show(Shown),
    Derive(Node),
}

/// Gives equal lists the same number. The empty one has 0.
struct ListNumbers<T>(HashMap<(usize, T), usize>);

impl<T: Eq + Hash> ListNumbers<T> {
    fn pushed(&mut self, list: usize, item: T) -> usize {
        let next = self.0.len() + 1;
        *self.0.entry((list, item)).or_insert(next)
    }
}

pub(super) struct Repeats<'a> {
    compiled: &'a Compiled,
    labels: &'a Labels,
    texts: ListNumbers<Shown>,
    stacks: ListNumbers<PendingPart>,
    /// Each state that was reached, with the bases that the best derivation had chosen on its way there.
    states: HashMap<ReadingState, ReadingState>,
}

/// The numbers of what is shown, and of the parts that are pending.
type ReadingState = (usize, usize);

/// How a base is shown.
type BaseView = fn(Item) -> Shown;
const ANY_BASE: BaseView = |base| Shown::Leaf(base.role());
const CHOSEN_BASE: BaseView = Shown::Chosen;

impl<'a> Repeats<'a> {
    pub fn new(compiled: &'a Compiled, labels: &'a Labels) -> Repeats<'a> {
        let (texts, stacks) = (ListNumbers(HashMap::default()), ListNumbers(HashMap::default()));
        Repeats { compiled, labels, texts, stacks, states: HashMap::default() }
    }

    /// What an edge puts in the place of its node.
    fn parts(&self, node: Node, edge: Edge, view: BaseView) -> Vec<PendingPart> {
        let label = self.labels.places.get(node.head);
        let (open, close) = label.map(|&label| (Shown::Open(label), Shown::Close)).unzip();
        let parts = self.compiled.parts(node, edge).map(|(item, part)| match item.role() {
            Role::Nonterminal => PendingPart::Derive(part),
            _ => PendingPart::Show(view(item)),
        });
        open.map(PendingPart::Show).into_iter().chain(parts).chain(close.map(PendingPart::Show)).collect()
    }

    /// Drops the edges that differ only in their own bases from `taken`, or from an earlier one. Most repeats begin so,
    /// and need not be derived to be known.
    pub fn drop_like_edges(&self, node: Node, taken: Edge, others: &mut Vec<(Edge, f64)>) {
        let mut seen = HashSet::from_iter([self.parts(node, taken, ANY_BASE)]);
        others.retain(|&(edge, _)| seen.insert(self.parts(node, edge, ANY_BASE)));
    }

    /// After how many steps this derivation joins an earlier one, if it does. Derivations must come best first, and
    /// take only best edges from step `first_free` on.
    pub fn joins_after(&mut self, path: &[(Node, Edge)], first_free: usize) -> Option<usize> {
        let [shown, chosen] = [ANY_BASE, CHOSEN_BASE].map(|view| self.states_along(path, view));
        let mut states = (1..).zip(shown.into_iter().zip(chosen)).filter(|&(steps, _)| steps >= first_free);
        states
            .find(|&(_, (shown, chosen))| *self.states.entry(shown).or_insert(chosen) != chosen)
            .map(|(steps, _)| steps)
    }

    /// The state after each step of a derivation.
    fn states_along(&mut self, path: &[(Node, Edge)], view: BaseView) -> Vec<ReadingState> {
        // Each part has the number of the stack up to itself.
        let mut stack: Vec<(PendingPart, usize)> = Vec::new();
        let top = |stack: &[(PendingPart, usize)]| stack.last().map_or(0, |part| part.1);
        let mut text = 0;
        let state_after = |&(node, edge): &(Node, Edge)| {
            stack.pop();
            for part in self.parts(node, edge, view).into_iter().rev() {
                stack.push((part, self.stacks.pushed(top(&stack), part)));
            }
            while let Some(&(PendingPart::Show(shown), _)) = stack.last() {
                text = self.texts.pushed(text, shown);
                stack.pop();
            }
            (text, top(&stack))
        };
        path.iter().map(state_after).collect()
    }
}
