//! Where a symbol without rules is a word, a mistyped nonterminal is one too.

use foldhash::{HashMap, HashMapExt};

use crate::error::listed;
use crate::grammar::{Builder, Role};

const NAMES_SHOWN: usize = 5;

/// Names that differ only in case, or in marks at their ends, have the same key.
fn key(name: &str) -> String {
    name.trim_matches(|mark: char| mark.is_ascii_punctuation()).to_lowercase()
}

/// Notes the bare words that nearly name a nonterminal. One that stands alone, as in `TO -> to`, counts only
/// if no rule uses that nonterminal.
pub(super) fn note(builder: &mut Builder) {
    let (has_rules, names) = (builder.left_sides(), &builder.interner.names);
    let is_word = |role, name: usize| role == Role::Either && !has_rules[name];
    if !builder.items().iter().any(|item| is_word(item.role(), item.index())) {
        return;
    }
    let left_sides = names.iter().zip(0_usize..).filter(|&(_, name)| has_rules[name]);
    let mut by_key = HashMap::with_capacity(left_sides.clone().count());
    by_key.extend(left_sides.map(|(spelling, name)| (key(spelling), name)));
    let near = |(spelling, has_rules): (&str, &bool)| {
        (!has_rules).then(|| key(spelling)).filter(|key| !key.is_empty()).and_then(|key| by_key.get(&key).copied())
    };
    let mut nearest: Vec<_> = names.iter().zip(&has_rules).map(near).collect();
    let mut is_used = vec![false; has_rules.len()];
    builder.drafts().take(1).for_each(|first| is_used[first.head] = true);
    builder.items().iter().filter(|item| item.role() != Role::Terminal).for_each(|item| is_used[item.index()] = true);
    let (mut words, mut nonterminals) = (Vec::new(), Vec::new());
    for rule in builder.drafts() {
        for word in rule.items.iter().filter(|item| is_word(item.role(), item.index())).map(|item| item.index()) {
            // Textbooks have `A -> a B` and `B -> b A`.
            let is_suspect = |&mut name: &mut usize| {
                name != rule.head && (!is_used[name] || (rule.items.len() > 1 && names.get(word).len() > 1))
            };
            if let Some(name) = nearest[word].take_if(is_suspect) {
                words.push(format!("`{}`", names.get(word)));
                nonterminals.push(names.get(name));
            }
        }
    }
    if !words.is_empty() {
        let were = if words.len() > 1 { "were read as words" } else { "was read as a word" };
        let note = format!(
            "{} {were}, beside {}",
            listed(words.iter(), NAMES_SHOWN),
            listed(nonterminals.iter(), NAMES_SHOWN)
        );
        builder.note(note + "; mend the spelling if a nonterminal is meant");
    }
}
