//! The derivations in a chart of maxima, best first.
//!
//! A derivation is the list of its edges in preorder. Each one after the best is a *detour* from an earlier one: it
//! follows that up to some node, takes a worse edge there, and from then on only best edges. A queue holds the
//! detours that are still open. No list is kept for each cell, so unit cycles need no special care.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, VecDeque};

use foldhash::{HashMap, HashSet};

use super::derivation::{Event, MOST_STEPS};
use super::repeats::Repeats;
use crate::chart::compile::compiled::Compiled;
use crate::chart::compile::edges::{Edge, Node};
use crate::chart::pass::filled::FilledChart;
use crate::chart::semiring::LogMaxima;
use crate::data::evidence::Evidence;
use crate::data::labels::Labels;
use crate::error::{Error, Result};
use crate::grammar::Item;

/// Derivations whose weights are within this share of each other are equally good.
const TIE: f64 = 1e-11;
/// The share of a logarithm that may be rounding.
const ROUNDING: f64 = 1e-14;

pub(crate) struct Derivation {
    pub log_p: f64,
    pub events: Vec<Event>,
    pub detours: usize,
    /// Whether an earlier one differs from it only in what ambiguous bases stand for.
    pub is_repeat: bool,
    /// How many of its steps the ranking keeps.
    pub kept_steps: usize,
}

/// Follows derivation `parent` for so many steps, and then takes the alternative of this rank.
#[derive(Clone, Copy, PartialEq)]
struct Detour {
    log_p: f64,
    parent: usize,
    steps: usize,
    rank: usize,
}

impl Eq for Detour {}

impl Ord for Detour {
    fn cmp(&self, other: &Detour) -> Ordering {
        let age = |detour: &Detour| (detour.parent, detour.steps, detour.rank);
        self.log_p.total_cmp(&other.log_p).then(age(other).cmp(&age(self)))
    }
}

impl PartialOrd for Detour {
    fn partial_cmp(&self, other: &Detour) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

struct RankedPath {
    log_p: f64,
    path: Vec<(Node, Edge)>,
    detours: usize,
    /// From this step on, all choices are the best.
    first_free: usize,
}

pub(crate) struct Ranking<'a> {
    compiled: &'a Compiled,
    chart: &'a FilledChart<'a, LogMaxima>,
    evidence: &'a Evidence,
    found: Vec<RankedPath>,
    open: BinaryHeap<Detour>,
    best_choices: HashMap<Node, Edge>,
    /// Each node's other choices in order, with what they lose against the best.
    alternatives: HashMap<Node, Vec<(Edge, f64)>>,
    repeats: Option<Repeats<'a>>,
}

impl<'a> Ranking<'a> {
    /// The chart's total must be positive and finite.
    pub fn new(compiled: &'a Compiled, chart: &'a FilledChart<'a, LogMaxima>, evidence: &'a Evidence) -> Ranking<'a> {
        Ranking {
            compiled,
            chart,
            evidence,
            found: Vec::new(),
            open: BinaryHeap::new(),
            best_choices: HashMap::default(),
            alternatives: HashMap::default(),
            repeats: None,
        }
    }

    /// From now on it tells repeats, and takes no detours from them that would be repeats too.
    pub fn find_repeats(&mut self, labels: &'a Labels) {
        self.repeats = Some(Repeats::new(self.compiled, labels));
    }

    pub fn next_best(&mut self) -> Result<Option<Derivation>> {
        let (mut fixed, mut log_p, mut detours) = (Vec::new(), self.chart.total().value, 0);
        if let Some(parent) = self.found.len().checked_sub(1) {
            for steps in self.found[parent].first_free..self.found[parent].path.len() {
                self.offer(parent, steps, 0);
            }
            let Some(detour) = self.open.pop() else { return Ok(None) };
            self.offer(detour.parent, detour.steps, detour.rank + 1);
            let parent = &self.found[detour.parent];
            fixed.extend(parent.path[..detour.steps].iter().map(|step| step.1));
            fixed.push(self.alternatives[&parent.path[detour.steps].0][detour.rank].0);
            (log_p, detours) = (detour.log_p, parent.detours + 1);
        }
        let (mut path, compiled) = (Vec::new(), self.compiled);
        let events = compiled.derive(self.evidence.len(), true, |node| {
            let choice = fixed.get(path.len()).copied().or_else(|| self.best_choice(node))?;
            path.push((node, choice));
            Some(choice)
        });
        let events =
            events.ok_or_else(|| Error::Refused(format!("the best tree is past the limit of {MOST_STEPS} nodes")))?;
        let joined = self.repeats.as_mut().and_then(|repeats| repeats.joins_after(&path, fixed.len()));
        if let Some(steps) = joined {
            // Only the steps between the detour and the join can lead to something new.
            path = if steps > fixed.len() { path[..steps].to_vec() } else { Vec::new() };
        }
        let kept_steps = path.len();
        self.found.push(RankedPath { log_p, path, detours, first_free: fixed.len() });
        Ok(Some(Derivation { log_p, events, detours, is_repeat: joined.is_some(), kept_steps }))
    }

    fn offer(&mut self, parent: usize, steps: usize, rank: usize) {
        let (node, taken) = self.found[parent].path[steps];
        if !self.alternatives.contains_key(&node) {
            let (best, inside) = (self.best(node), |part| self.best(part));
            let others = self.compiled.edges(node, self.evidence, &inside).filter(|choice| choice.0 != taken);
            let mut others: Vec<_> = others.map(|(choice, weight)| (choice, (best - weight).max(0.0))).collect();
            others.sort_by(|a, b| a.1.total_cmp(&b.1));
            if let Some(repeats) = &self.repeats {
                repeats.drop_like_edges(node, taken, &mut others);
            }
            self.alternatives.insert(node, others);
        }
        if let Some((_, loss)) = self.alternatives[&node].get(rank) {
            self.open.push(Detour { log_p: self.found[parent].log_p - loss, parent, steps, rank });
        }
    }

    fn best(&self, node: Node) -> f64 {
        self.chart.inside(node).value
    }

    fn best_choice(&mut self, node: Node) -> Option<Edge> {
        if node.length == 0 {
            return Some(Edge { piece: self.compiled.closures.empty_piece[node.head], split: 0 });
        }
        if self.found.is_empty() {
            // The first derivation meets no node twice, so it needs no memory of its choices.
            return self.way_out(node);
        }
        let choice = self.best_choices.get(&node).copied().or_else(|| self.way_out(node))?;
        self.best_choices.insert(node, choice);
        Some(choice)
    }

    /// A best edge of the node. Within a unit cycle of weight 1 several are equally good, and some lead round for ever.
    /// So a search by breadth takes the edge that leaves the unit group soonest.
    fn way_out(&self, node: Node) -> Option<Edge> {
        let (compiled, evidence, inside) = (self.compiled, self.evidence, |part| self.best(part));
        let group = |head: usize| compiled.shape.groups.labels[head];
        // Outside cycles, the queue and the set stay empty and allocate nothing.
        let (mut root, mut queue, mut seen) = (Some((node, None)), VecDeque::new(), HashSet::default());
        while let Some((current, first)) = root.take().or_else(|| queue.pop_front()) {
            let best = self.best(current);
            // The chart added the same terms in another order, and large ones may have cancelled.
            let is_best = |&(choice, weight): &(Edge, f64)| {
                let children = compiled.parts(current, choice).filter(|(item, _)| item.terminal().is_none());
                let own = [compiled.log_weights[choice.piece], compiled.log_evidence(current, choice, evidence)];
                let terms = children.map(|(_, child)| inside(child)).chain(own);
                weight >= best - TIE - ROUNDING * terms.map(f64::abs).sum::<f64>()
            };
            for (choice, _) in compiled.edges(current, evidence, &inside).filter(is_best) {
                let stays = |(item, part): &(Item, Node)| {
                    item.terminal().is_none() && part.length == node.length && group(part.head) == group(node.head)
                };
                match compiled.parts(current, choice).find(stays) {
                    None => return first.or(Some(choice)),
                    Some((_, next)) if next.head != node.head && seen.insert(next.head) => {
                        queue.push_back((next, first.or(Some(choice))))
                    }
                    Some(_) => {}
                }
            }
        }
        None
    }
}
