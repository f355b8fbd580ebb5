//! The edges of a shape as their children see them, for a chart that starts from the cells that it has.

use super::neighbours::Neighbours;
use super::shape::{Shape, Sides};
use super::splits::{Siblings, siblings};

/// An emission or a unit edge: its head, and its place in the shape's list of them.
#[derive(Clone, Copy)]
pub(crate) struct ParentEdge {
    pub head: u32,
    pub place: u32,
}

pub(crate) struct ByChild {
    /// By left child, in the order of their right children.
    pub siblings: Vec<Vec<Siblings>>,
    /// By sides, and then by child.
    emissions: [Vec<Vec<ParentEdge>>; Sides::ALL.len()],
    /// By sides, the emissions whose child may be empty.
    around_nothing: [Vec<ParentEdge>; Sides::ALL.len()],
    pub unit_edges: Vec<Vec<ParentEdge>>,
    /// By nonterminal, its place in the list of unit groups.
    pub groups: Vec<u32>,
    pub neighbours: Neighbours,
}

impl ByChild {
    pub fn new(shape: &Shape) -> ByChild {
        let mut by_child = ByChild {
            siblings: (0..shape.len()).map(|_| Vec::new()).collect(),
            emissions: Default::default(),
            around_nothing: Default::default(),
            unit_edges: vec![Vec::new(); shape.len()],
            groups: vec![0; shape.len()],
            neighbours: Neighbours::new(&shape.binarized, &shape.units.is_nullable),
        };
        let mut all = siblings(&shape.binarized, &shape.longest);
        all.sort_unstable_by_key(|pair| pair.right);
        all.into_iter().for_each(|pair| by_child.siblings[pair.left].push(pair));
        for (edges, head) in shape.edges.iter().zip(0..) {
            for place in edges.emissions.clone() {
                let (emission, edge) = (&shape.emissions[place], ParentEdge { head, place: place as u32 });
                let by_sides = &mut by_child.emissions[emission.sides as usize];
                by_sides.resize(shape.len(), Vec::new());
                by_sides[emission.child].push(edge);
                if shape.units.is_nullable[emission.child] {
                    by_child.around_nothing[emission.sides as usize].push(edge);
                }
            }
            for place in edges.unit_edges.clone() {
                by_child.unit_edges[shape.unit_edges[place].child].push(ParentEdge { head, place: place as u32 });
            }
        }
        for (members, group) in shape.groups.members.iter().zip(0..) {
            members.iter().for_each(|&member| by_child.groups[member] = group);
        }
        by_child
    }

    pub fn has_emissions(&self, sides: Sides) -> bool {
        !self.emissions[sides as usize].is_empty()
    }

    /// The shape must have emissions with these sides.
    pub fn emissions_around(&self, sides: Sides, child: usize) -> &[ParentEdge] {
        &self.emissions[sides as usize][child]
    }

    pub fn emissions_around_nothing(&self, sides: Sides) -> &[ParentEdge] {
        &self.around_nothing[sides as usize]
    }
}
