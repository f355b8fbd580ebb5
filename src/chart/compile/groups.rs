//! Unit groups: the strongly connected components of the unit edges. Their members derive each other over one span.

use crate::system::strong_components;
use crate::transform::{UnitStep, Units};

pub(crate) struct UnitGroups {
    /// The members of each group, children first. Nonterminals that yield only the empty string are left out.
    pub members: Vec<Vec<usize>>,
    /// By nonterminal, a number that just the members of one group share.
    pub labels: Vec<u32>,
    /// The most groups that one chain of unit edges passes.
    pub depth: usize,
}

/// A step within a group, with the places of its ends among the members.
pub(crate) struct InnerStep {
    pub head: usize,
    pub child: usize,
    pub step: UnitStep,
}

impl UnitGroups {
    pub fn new(units: &Units) -> UnitGroups {
        let heads = units.graph.len();
        let (labels, count) = strong_components(heads, |head| units.graph.row(head));
        let (mut members, mut depths) = (vec![Vec::new(); count], vec![0; count]);
        (0..heads)
            .filter(|&head| units.yields_terminal[head])
            .for_each(|head| members[labels[head] as usize].push(head));
        for (label, members) in members.iter().enumerate() {
            let children = members.iter().flat_map(|&head| units.graph.row(head));
            depths[label] = 1 + children.map(|&child| depths[labels[child as usize] as usize]).max().unwrap_or(0);
        }
        members.retain(|members| !members.is_empty());
        UnitGroups { members, labels, depth: depths.into_iter().max().unwrap_or(1) }
    }

    /// The unit edges between the members of a group, in the order of their heads.
    pub fn inner_steps(&self, group: usize, units: &Units) -> Vec<InnerStep> {
        let members = &self.members[group];
        let steps = members
            .iter()
            .enumerate()
            .flat_map(|(place, &head)| units.steps(head).iter().map(move |step| (place, *step)));
        steps
            .filter_map(|(head, step)| {
                Some(InnerStep { head, child: members.binary_search(&(step.child as usize)).ok()?, step })
            })
            .collect()
    }
}
