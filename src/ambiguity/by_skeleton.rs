//! Tries an RNA grammar's skeleton first, which settles most grammars at a small part of the cost.

use foldhash::HashMap;

use super::derivations;
use crate::grammar::{Grammar, Item, Role};
use crate::proof::ambiguity::{AmbiguityFinding, Steps, UsefulRules, decide, skeleton};

/// The bases with which a witness of the skeleton is tried in the grammar: unpaired, opening and closing.
const FILLINGS: [[&str; 3]; 4] = [["a", "g", "c"], ["c", "a", "u"], ["g", "c", "g"], ["u", "u", "a"]];

/// Copies for contexts, such as `F^gc` and `F^au`, are one class. A bad guess can only make the skeleton fail.
fn classes(grammar: &Grammar) -> Vec<usize> {
    let mut numbers = HashMap::default();
    let class = |name: &str| {
        let is_context = |(_, suffix): &(&str, &str)| suffix.chars().all(|letter| "acgunx_".contains(letter));
        let (stem, context) = name.rsplit_once('^').filter(is_context).unwrap_or((name, ""));
        let next = numbers.len();
        *numbers.entry(format!("{stem}^{}", context.replace(['a', 'c', 'g', 'u'], "*"))).or_insert(next)
    };
    grammar.nonterminals().map(class).collect()
}

pub(super) fn by_skeleton(grammar: &Grammar, rules: &UsefulRules, steps: &mut Steps) -> AmbiguityFinding {
    let Ok(Some(skeleton)) = skeleton(rules, &classes(grammar), steps) else {
        return AmbiguityFinding::NoneShorterThan(0);
    };
    let marks = match decide(&UsefulRules::new(&skeleton), steps) {
        AmbiguityFinding::Witness(marks) => marks,
        finding => return finding,
    };
    let filled = |&[unpaired, opening, closing]: &[&str; 3]| {
        let base = |mark: &Item| {
            let name = match mark.role() {
                Role::Opening => opening,
                Role::Closing => closing,
                _ => unpaired,
            };
            Some(Item::new(mark.role(), grammar.terminals.find(name)?))
        };
        marks.iter().map(base).collect::<Option<Vec<_>>>()
    };
    // No witness of the grammar is shorter than the skeleton's.
    let is_witness = |string: &Vec<Item>| matches!(derivations::two_of(rules, string, steps), Ok(Some(_)));
    let witness = FILLINGS.iter().filter_map(filled).find(is_witness);
    witness.map_or(AmbiguityFinding::NoneShorterThan(marks.len()), AmbiguityFinding::Witness)
}
