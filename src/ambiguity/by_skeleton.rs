//! Tries an RNA grammar's skeleton first, which settles most grammars at a small part of the cost.

use foldhash::HashMap;

use super::{derivations, search};
use crate::grammar::{Grammar, Item, Role};
use crate::proof::ambiguity::{AmbiguityFinding, Merging, Steps, UsefulRules, decide, skeleton};

/// How the names of the helpers end that count down a length.
const COUNTERS: [&str; 5] = ["_base", "_bases", "_pairs", "_right", "_split"];
/// Short loops often have rules of their own, so the skeleton must know their lengths.
const LONGEST_KEPT_APART: usize = 30;
/// The bases with which a witness of the skeleton is tried in the grammar: unpaired, opening and closing.
const FILLINGS: [[&str; 3]; 4] = [["a", "g", "c"], ["c", "a", "u"], ["g", "c", "g"], ["u", "u", "a"]];

/// A guess from the names that TORNADO's grammars get. Copies for contexts, such as `F^gc` and `F^au`, are one class.
/// With `merges_lengths`, so are helpers such as `l1_bases70` and `l1_bases80`. A bad guess only makes the skeleton fail.
fn merging(grammar: &Grammar, merges_lengths: bool) -> Merging {
    let (mut numbers, mut is_counter) = (HashMap::default(), Vec::new());
    let class = |name: &str| {
        let is_context = |(_, suffix): &(&str, &str)| suffix.chars().all(|letter| "acgunx_".contains(letter));
        let (stem, context) = name.rsplit_once('^').filter(is_context).unwrap_or((name, ""));
        let unnumbered = stem.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let counts = merges_lengths && COUNTERS.iter().any(|ending| unnumbered.ends_with(ending));
        let is_long = stem[unnumbered.len()..].parse().is_ok_and(|length: usize| length > LONGEST_KEPT_APART);
        let key = format!(
            "{}^{}",
            if counts && is_long { unnumbered } else { stem },
            context.replace(['a', 'c', 'g', 'u'], "*")
        );
        *numbers.entry(key).or_insert_with(|| {
            is_counter.push(counts);
            is_counter.len() - 1
        })
    };
    Merging { classes: grammar.nonterminals().map(class).collect(), is_counter }
}

/// The smallest skeleton forgets the lengths of long loops, so one that keeps them comes after it.
pub(super) fn by_skeletons<'p>(
    grammar: &Grammar,
    rules: &UsefulRules,
    max_length: usize,
    steps: impl Fn() -> Steps<'p>,
) -> AmbiguityFinding {
    let [coarse, fine] = [true, false].map(|merges_lengths| merging(grammar, merges_lengths));
    by_skeleton(grammar, rules, &coarse, max_length, &mut steps()).or_else(|known| {
        match coarse.classes == fine.classes {
            true => AmbiguityFinding::NoneShorterThan(known),
            false => by_skeleton(grammar, rules, &fine, max_length, &mut steps()),
        }
    })
}

fn by_skeleton(
    grammar: &Grammar,
    rules: &UsefulRules,
    merging: &Merging,
    max_length: usize,
    steps: &mut Steps,
) -> AmbiguityFinding {
    let Ok(Some(skeleton)) = skeleton(rules, merging, steps) else { return AmbiguityFinding::NoneShorterThan(0) };
    let of_skeleton = UsefulRules::new(&skeleton);
    let marks = match decide(&of_skeleton, steps).or_else(|_| search::shortest_witness(&of_skeleton, max_length, steps))
    {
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
