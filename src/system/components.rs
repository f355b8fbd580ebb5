//! Splits a system into strongly connected components, in the order in which they are solved.

use std::ops::Range;

use petgraph::graph::{DiGraph, NodeIndex};

use super::clean::{UNPRODUCTIVE, drop_dead_terms, productive_ranks};
use super::{System, Term};

/// A component is large if it has more factors than this, and than there are slots up to its end.
const LARGE: usize = 1 << 10;

/// A clean system, renumbered so that each component is a range of *slots* above all that it uses.
/// An unproductive variable is a component of its own, with an empty row.
#[derive(Debug)]
pub(crate) struct Decomposition {
    pub system: System,
    slots: Vec<u32>,
    variables: Vec<u32>,
    starts: Vec<u32>,
    ranks: Vec<u32>,
    lost_terms: Vec<bool>,
    inputs_of_large: Vec<(usize, Vec<u32>)>,
}

/// One component. Its *inputs* are the slots below it that its rows use.
#[derive(Clone, Copy)]
pub(crate) struct Component<'a> {
    whole: &'a Decomposition,
    index: usize,
    pub start: usize,
    pub end: usize,
}

impl Decomposition {
    pub fn new(system: System) -> Decomposition {
        let ranks = productive_ranks(&system);
        let (system, lost_terms) = drop_dead_terms(system, &ranks);
        let (labels, count) = strong_components(system.len(), |row| system.factors_of(row));

        let mut starts = vec![0; count + 1];
        labels.iter().for_each(|&label| starts[label as usize + 1] += 1);
        (0..count).for_each(|label| starts[label + 1] += starts[label]);
        let mut next = starts.clone();
        let mut variables = vec![0; system.len()];
        let mut slots = labels;
        for (variable, slot) in slots.iter_mut().enumerate() {
            let free = &mut next[*slot as usize];
            (variables[*free as usize], *slot) = (variable as u32, *free);
            *free += 1;
        }
        let system = if slots.is_sorted() { system } else { renumber(&system, &variables, &slots) };
        let inputs_of_large = inputs_of_large(&system, &starts);
        Decomposition { system, slots, variables, starts, ranks, lost_terms, inputs_of_large }
    }

    /// The components, each after all that it uses.
    pub fn components(&self) -> impl DoubleEndedIterator<Item = Component<'_>> + ExactSizeIterator {
        self.starts.array_windows().enumerate().map(|(index, &[start, end])| Component {
            whole: self,
            index,
            start: start as usize,
            end: end as usize,
        })
    }

    /// Whether the component is one of these, unaltered.
    #[inline]
    pub fn has(&self, component: Component) -> bool {
        let Component { whole, index, start, end } = component;
        std::ptr::eq(self, whole) && (self.starts[index] as usize..self.starts[index + 1] as usize) == (start..end)
    }

    #[inline]
    pub fn slot(&self, variable: usize) -> usize {
        self.slots[variable] as usize
    }

    #[inline]
    pub fn variable(&self, slot: usize) -> usize {
        self.variables[slot] as usize
    }

    #[inline]
    pub fn is_productive(&self, variable: usize) -> bool {
        self.ranks[variable] != UNPRODUCTIVE
    }

    /// Whether cleaning took a term from this variable's row.
    #[inline]
    pub fn lost_terms(&self, variable: usize) -> bool {
        self.lost_terms[variable]
    }

    /// Marks these slots, and every slot that a finite derivation from them uses.
    pub fn used_by(&self, slots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut used = vec![false; self.system.len()];
        slots.into_iter().for_each(|slot| used[slot] = true);
        for component in self.components().rev() {
            if used[component.slots()].contains(&true) {
                used[component.slots()].fill(true);
                component.inputs().for_each(|input| used[input] = true);
            }
        }
        used
    }
}

impl System {
    /// The strongly connected components with their variables, each after all that it uses.
    pub fn component_graph(&self) -> DiGraph<Vec<u32>, ()> {
        let (labels, count) = strong_components(self.len(), |row| self.factors_of(row));
        let mut graph = DiGraph::with_capacity(count, count);
        (0..count).for_each(|_| _ = graph.add_node(Vec::new()));
        let mut edges = Vec::new();
        for (variable, &label) in labels.iter().enumerate() {
            graph[NodeIndex::from(label)].push(variable as u32);
            edges.extend(
                self.factors_of(variable)
                    .iter()
                    .map(|&factor| (label, labels[factor as usize]))
                    .filter(|edge| edge.0 != edge.1),
            );
        }
        edges.sort_unstable();
        edges.dedup();
        graph.extend_with_edges(edges);
        graph
    }
}

fn renumber(system: &System, variables: &[u32], slots: &[u32]) -> System {
    let rows = || variables.iter().map(|&variable| system.terms(variable as usize));
    System::with_capacity(system.len(), system.weights.len(), system.shape.factors.len()).gathered(
        |weights| rows().for_each(|terms| weights.extend(terms.map(|term| term.weight.clone()))),
        |shape| {
            for terms in rows() {
                terms.for_each(|term| shape.push_term(term.factors.iter().map(|&factor| slots[factor as usize])));
                shape.end_row();
            }
        },
    )
}

/// The inputs of each large component once, by the component's index. Going through all its factors for them would
/// be slow.
fn inputs_of_large(system: &System, starts: &[u32]) -> Vec<(usize, Vec<u32>)> {
    let components = starts.array_windows().map(|&[start, end]| start as usize..end as usize).enumerate();
    let is_large =
        |slots: &Range<usize>| slots.start > 0 && system.factors_in(slots.clone()).len() > LARGE.max(slots.end);
    let inputs = |slots: Range<usize>| {
        let mut is_used = vec![false; slots.end];
        system.factors_in(slots.clone()).iter().for_each(|&slot| is_used[slot as usize] = true);
        (0..slots.start as u32).filter(|&slot| is_used[slot as usize]).collect()
    };
    components.filter(|(_, slots)| is_large(slots)).map(|(index, slots)| (index, inputs(slots))).collect()
}

impl<'a> Component<'a> {
    #[inline]
    pub fn system(self) -> &'a System {
        &self.whole.system
    }

    #[inline]
    pub fn slots(self) -> Range<usize> {
        self.start..self.end
    }

    #[inline]
    pub fn len(self) -> usize {
        self.end - self.start
    }

    /// The work of one evaluation.
    #[inline]
    pub fn size(self) -> usize {
        self.system().size(self.slots())
    }

    /// The terms of the component's own row `row`, counted from 0.
    #[inline]
    pub fn terms(self, row: usize) -> impl ExactSizeIterator<Item = Term<'a>> + Clone {
        self.system().terms(self.start + row)
    }

    /// The row of `slot`, unless it is an input.
    #[inline]
    pub fn own(self, slot: u32) -> Option<usize> {
        (slot as usize).checked_sub(self.start)
    }

    /// The inputs, each once or more.
    #[inline(always)]
    pub fn inputs(self) -> impl Iterator<Item = usize> + 'a {
        let mut factors = if self.start == 0 { &[] } else { self.system().factors_in(self.slots()) };
        if factors.len() > LARGE {
            factors = self.listed_inputs().unwrap_or(factors);
        }
        factors.iter().map(|&slot| slot as usize).filter(move |&slot| slot < self.start)
    }

    #[cold]
    fn listed_inputs(self) -> Option<&'a [u32]> {
        let lists = &self.whole.inputs_of_large;
        Some(&lists[lists.binary_search_by_key(&self.index, |list| list.0).ok()?].1)
    }

    #[inline]
    pub fn is_recursive(self) -> bool {
        self.len() > 1 || self.system().factors_of(self.start).contains(&(self.start as u32))
    }

    /// Whether no term has two of the component's own variables.
    pub fn is_linear(self) -> bool {
        let mut terms = (0..self.len()).flat_map(|row| self.terms(row));
        terms.all(|term| term.factors.iter().filter_map(|&slot| self.own(slot)).count() <= 1)
    }

    /// The most factors that a term has.
    pub fn degree(self) -> usize {
        self.system().degree(self.slots())
    }

    /// The rows in an order in which one sweep from zero makes them all positive.
    pub fn productive_order(self) -> Vec<u32> {
        let mut rows: Vec<u32> = (0..self.len() as u32).collect();
        rows.sort_by_key(|&row| self.whole.ranks[self.whole.variable(self.start + row as usize)]);
        rows
    }
}

/// Labels each node with its strongly connected component, successors first, and counts them.
///
/// This is Pearce's one-array form of Tarjan's algorithm, without recursion. petgraph's Tarjan
/// recurses, and its Kosaraju needs a second copy of the edges and a vector for each component.
pub(crate) fn strong_components<'a>(nodes: usize, successors: impl Fn(usize) -> &'a [u32]) -> (Vec<u32>, usize) {
    // Open nodes hold their least reachable visit number; closed ones count down from the top.
    let mut marks = vec![0u32; nodes];
    let (mut visits, mut count) = (0, 0);
    let mut path: Vec<(u32, u32, &[u32])> = Vec::new();
    let mut open: Vec<u32> = Vec::new();
    for root in 0..nodes {
        if marks[root] == 0 {
            visits += 1;
            marks[root] = visits;
            path.push((root as u32, visits, successors(root)));
        }
        while let Some((node, visit, edges)) = path.last_mut() {
            let (node, visit) = (*node as usize, *visit);
            let mut least = marks[node];
            while let Some((&next, rest)) = edges.split_first()
                && marks[next as usize] != 0
            {
                (least, *edges) = (least.min(marks[next as usize]), rest);
            }
            marks[node] = least;
            if let Some(&next) = edges.first() {
                visits += 1;
                marks[next as usize] = visits;
                path.push((next, visits, successors(next as usize)));
                continue;
            }
            path.pop();
            open.push(node as u32);
            if least == visit {
                while let Some(member) = open.pop_if(|member| marks[*member as usize] >= visit) {
                    marks[member as usize] = u32::MAX - count;
                }
                count += 1;
            }
        }
    }
    marks.iter_mut().for_each(|mark| *mark = u32::MAX - *mark);
    (marks, count as usize)
}
