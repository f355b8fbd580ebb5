//! What all induced grammars share as they become rules: the mark in their names, their weights, and the last resort.

use super::treebank::Category;
use crate::error::Result;
use crate::grammar::{Builder, Item};
use crate::memory;
use crate::train::consistent::probabilities;

/// A label is separated from its context by the first of these marks that occurs in no label.
const MARKS: [&str; 3] = ["^", "~", "@"];
/// The bytes that a rule takes until its grammar is proved consistent.
const BYTES_PER_RULE: f64 = 200.0;

/// As a last resort, a sentence is any row of phrases and tags, which are called fragments. These are the odds of
/// that, and the odds that such a row goes on.
pub(super) const ODDS_OF_FRAGMENTS: f64 = 1e-9;
const ODDS_OF_ANOTHER_FRAGMENT: f64 = 1e-2;

/// Right sides, each with a mass that is proportional to its probability.
pub(super) type WeighedBodies = Vec<(Vec<Item>, f64)>;

pub(super) fn annotation_mark(categories: &[Category]) -> String {
    let mut marks = MARKS.into_iter().map(String::from).chain((1..).map(|number| format!("<{number}>")));
    let is_free = |mark: &String| categories.iter().all(|category| !category.label.contains(mark));
    marks.find(is_free).expect("labels are finite")
}

pub(super) fn add_rules(builder: &mut Builder, head: Item, bodies: WeighedBodies) -> Result<()> {
    let (bodies, masses): (Vec<_>, Vec<_>) = bodies.into_iter().unzip();
    for (body, weight) in bodies.into_iter().zip(probabilities(&masses)?) {
        builder.rule(head.index() as u32, body, weight, 0);
        if builder.len().is_power_of_two() {
            memory::require(2.0 * BYTES_PER_RULE * builder.len() as f64, || "the grammar of these trees".into())?;
        }
    }
    Ok(())
}

/// `several` becomes a row of `one`, and `one` any of the fragments, which come with their frequencies.
pub(super) fn add_fragments(builder: &mut Builder, [several, one]: [Item; 2], fragments: &[(Item, f64)]) -> Result<()> {
    add_rules(builder, several, vec![(vec![one, several], ODDS_OF_ANOTHER_FRAGMENT), (vec![one], 1.0)])?;
    add_rules(builder, one, fragments.iter().map(|&(item, frequency)| (vec![item], frequency)).collect())
}
