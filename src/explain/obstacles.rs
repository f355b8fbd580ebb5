//! Says why an example has no derivation, and where in its structure or tree.

use super::strings::unmet_clues;
use crate::chart::decode::counter::Obstacle;
use crate::chart::engine::FailingPart;
use crate::data::{Example, Subtree};
use crate::error::{counted, shown};
use crate::formats::strings::Structure;
use crate::grammar::{Grammar, Item, Role, base_set};
use crate::rna::loops::Loop;

/// The end of a sentence about the example. Positions are counted from 1.
pub(crate) fn describe(obstacle: &Obstacle, example: &Example, grammar: &Grammar) -> String {
    let with_place = |what: &str, place: Option<String>| {
        format!("has no derivation with its {what}{}", place.map_or(String::new(), |place| format!(": {place}")))
    };
    match *obstacle {
        Obstacle::UnknownToken(token) => format!("has the unknown token `{}`", shown(token)),
        Obstacle::UnknownLabel(label) => format!("has the unknown label `{}`", shown(label)),
        Obstacle::Pseudoknot => "has a pseudoknot, which no derivation can have".into(),
        Obstacle::Structure(structure, failure) => {
            with_place("structure", failure.map(|failure| in_structure(failure, structure, example, grammar)))
        }
        Obstacle::Tree(node) => with_place("tree", node.map(|node| in_tree(node, grammar))),
        Obstacle::OutsideLanguage if let Some(unmet) = unmet_clues(&example.clues) => unmet,
        Obstacle::OutsideLanguage if example.tokens.is_empty() => "is empty, and outside the language".into(),
        Obstacle::OutsideLanguage => "is outside the language".into(),
    }
}

fn in_tree(node: Subtree, grammar: &Grammar) -> String {
    let children: Vec<_> = node.children().map(Subtree::label).collect();
    let words = match node.span() {
        span if span.is_empty() => format!("before word {}", span.start + 1),
        span if span.len() == 1 => format!("over word {}", span.end),
        span => format!("over words {} to {}", span.start + 1, span.end),
    };
    let place = format!("it fails at `{} -> {}`, {words}", shown(node.label()), shown(&children.join(" ")));
    // The grammar may well have that rule.
    let is_unreachable = grammar.nonterminals().zip(grammar.reachable()).any(|symbol| symbol == (node.label(), false));
    if is_unreachable {
        format!("{place}, since no rule leads from {} to {}", shown(grammar.start()), shown(node.label()))
    } else {
        place
    }
}

fn in_structure(failure: FailingPart, structure: &Structure, example: &Example, grammar: &Grammar) -> String {
    let base = |position: usize| format!("the {} at {}", shown(&example.tokens[position]), position + 1);
    let emitted = EmittedBases::of(grammar);
    let may_be = |position: usize| base_set(&example.tokens[position]).unwrap_or(u32::MAX);
    let inside = match failure {
        FailingPart::Pair(left, right) if !emitted.has_pair(may_be(left), may_be(right)) => {
            return format!("no rule pairs {} with {}", base(left), base(right));
        }
        FailingPart::Pair(left, right) => left + 1..right,
        FailingPart::Outermost => 0..example.tokens.len(),
    };
    let found = Loop::over(inside, &structure.pairs);
    if let Some(&position) = found.unpaired.iter().find(|&&position| emitted.unpaired & may_be(position) == 0) {
        return format!("no rule leaves {} unpaired", base(position));
    }
    let helices =
        if found.branches.len() == 1 { "1 helix".into() } else { format!("{} helices", found.branches.len()) };
    let bases = counted(found.unpaired.len(), "unpaired base");
    let FailingPart::Pair(left, right) = failure else {
        return format!("it fails in the exterior loop, which has {bases} and {helices}");
    };
    let size = match found.branches.len() {
        1 if found.unpaired.is_empty() => String::new(),
        0 | 1 => format!(" of {bases}"),
        _ => format!(" of {bases} and {helices}"),
    };
    format!("it fails in the {}{size} that {} and {} close", found.kind(), base(left), base(right))
}

/// The bases that rules of positive weight have, as sets with one bit for each.
struct EmittedBases {
    unpaired: u32,
    /// By left base, its partners.
    partners: [u32; 4],
}

impl EmittedBases {
    fn of(grammar: &Grammar) -> EmittedBases {
        let mut emitted = EmittedBases { unpaired: 0, partners: [0; 4] };
        let mut open = Vec::<Item>::new();
        for item in grammar.rules().filter(|rule| !rule.weight().is_zero()).flat_map(|rule| rule.items()) {
            match item.role() {
                Role::Terminal => emitted.unpaired |= 1 << item.index(),
                Role::Opening => open.push(*item),
                Role::Closing => {
                    open.pop().into_iter().for_each(|left| emitted.partners[left.index()] |= 1 << item.index())
                }
                Role::Nonterminal | Role::Either => {}
            }
        }
        emitted
    }

    fn has_pair(&self, lefts: u32, rights: u32) -> bool {
        self.partners.iter().zip(0..).any(|(partners, left)| lefts >> left & 1 == 1 && partners & rights != 0)
    }
}
