//! How weight flows through the unit edges of one span: inside weights up to heads, and predictions down to left corners.

use super::number::ForwardNumber;
use super::weights::{WeightSource, number};
use crate::chart::compile::closure::Closure;
use crate::linalg::Substitution;
use crate::number::{Float, Wide};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FlowDirection {
    /// From children to heads, among the grammar's own symbols.
    Rising,
    /// From heads to children, among the pointed symbols.
    Sinking,
}

pub(super) struct UnitFlow<N> {
    /// No weight flows to an earlier stage.
    stages: Vec<FlowStage<N>>,
    /// By symbol, where its weight goes outside its own group.
    edges: Vec<Vec<(u32, N)>>,
}

/// A unit group, and the symbols that follow it until the next one with cycles.
struct FlowStage<N> {
    cycles: Option<GroupCycles<N>>,
    symbols: Vec<u32>,
}

/// The sum over all ways round one group. Its members are numbered from 0 here.
struct GroupCycles<N> {
    direction: FlowDirection,
    members: Vec<usize>,
    /// The steps that solve x = b + U x, without the tangents of U.
    substitutions: Vec<Substitution<N>>,
    /// Those tangents, with the weight 0: from a member, and to a member.
    tangents: Vec<(usize, usize, N)>,
}

impl<N: ForwardNumber> UnitFlow<N> {
    pub fn new(source: WeightSource, direction: FlowDirection) -> Option<UnitFlow<N>> {
        let (shape, symbols) = (&source.compiled.shape, source.symbols());
        let copy = if direction == FlowDirection::Rising { 0..symbols } else { symbols..2 * symbols };
        let mut groups: Vec<_> = shape.groups.members.iter().zip(&source.compiled.closures.by_group).collect();
        groups.retain(|(members, _)| copy.contains(&members[0]));
        if direction == FlowDirection::Sinking {
            groups.reverse();
        }
        let ends = |head, child| if direction == FlowDirection::Rising { (child, head) } else { (head, child) };
        let (mut stages, mut edges) =
            (vec![FlowStage { cycles: None, symbols: Vec::new() }], vec![Vec::new(); symbols]);
        for (members, closure) in groups {
            let mut tangents = Vec::new();
            for (place, &head) in members.iter().enumerate() {
                for edge in &shape.unit_edges[shape.edges[head].unit_edges.clone()] {
                    let (weight, tangent) = source.unit_edge(edge);
                    if !edge.is_inner {
                        let (from, to) = ends(head - copy.start, edge.child - copy.start);
                        edges[from].push((to as u32, number(weight, tangent)?));
                    } else if !tangent.is_zero() {
                        let (from, to) = ends(place, members.partition_point(|&member| member < edge.child));
                        tangents.push((from, to, number(Wide::ZERO, tangent)?));
                    }
                }
            }
            let members: Vec<_> = members.iter().map(|member| member - copy.start).collect();
            if let Closure::Solve(substitutions) = closure.converted(|weight| number(weight, Wide::ZERO))? {
                let cycles = GroupCycles { direction, members: members.clone(), substitutions, tangents };
                stages.push(FlowStage { cycles: Some(cycles), symbols: Vec::new() });
            }
            stages.last_mut()?.symbols.extend(members.into_iter().map(|member| member as u32));
        }
        Some(UnitFlow { stages, edges })
    }

    /// Lets `values` flow, and leaves them 0. `keeps` sees each symbol's final value unless that is 0, and says whether
    /// it flows on. `None` if a value is out of range.
    pub fn run(&self, values: &mut [N], spare: &mut Vec<N>, mut keeps: impl FnMut(usize, N) -> bool) -> Option<()> {
        for stage in &self.stages {
            if let Some(cycles) = &stage.cycles {
                cycles.close(values, spare)?;
            }
            for &symbol in &stage.symbols {
                let symbol = symbol as usize;
                if values[symbol].is_zero() {
                    continue;
                }
                let value = std::mem::replace(&mut values[symbol], N::ZERO).settled()?;
                if keeps(symbol, value) {
                    self.edges[symbol].iter().for_each(|&(to, weight)| values[to as usize].add(value.times(weight)));
                }
            }
        }
        Some(())
    }
}

impl<N: ForwardNumber> GroupCycles<N> {
    /// With R = (I − U)⁻¹, and U′ for the tangents of U, the result is R b + R U′ R b.
    fn close(&self, values: &mut [N], spare: &mut Vec<N>) -> Option<()> {
        if self.members.iter().all(|&member| values[member].is_zero()) {
            return Some(());
        }
        spare.clear();
        spare.resize(2 * self.members.len(), N::ZERO);
        let (solution, correction) = spare.split_at_mut(self.members.len());
        for (value, &member) in solution.iter_mut().zip(&self.members) {
            *value = values[member].settled()?;
        }
        self.solve(solution)?;
        if !self.tangents.is_empty() {
            self.tangents.iter().for_each(|&(from, to, tangent)| correction[to].add(solution[from].times(tangent)));
            self.solve(correction)?;
            solution.iter_mut().zip(correction).for_each(|(value, correction)| value.add(*correction));
        }
        self.members.iter().zip(solution).for_each(|(&member, value)| values[member] = *value);
        Some(())
    }

    fn solve(&self, values: &mut [N]) -> Option<()> {
        if self.direction == FlowDirection::Rising {
            for Substitution { row, multiples, scale } in &self.substitutions {
                let mut sum = values[*row];
                multiples.iter().for_each(|&(other, weight)| sum.add(values[other].times(weight)));
                values[*row] = sum.times(*scale).settled()?;
            }
        } else {
            for Substitution { row, multiples, scale } in self.substitutions.iter().rev() {
                let value = values[*row].times(*scale).settled()?;
                values[*row] = value;
                multiples.iter().for_each(|&(other, weight)| values[other].add(value.times(weight)));
            }
        }
        Some(())
    }
}
