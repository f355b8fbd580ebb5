//! Finds the bare symbol that a home-made file writes for the empty string.

use crate::error::shown;
use crate::formats::text::is_epsilon;
use crate::grammar::{Builder, Draft, Item, Role};

const NAMES: [&str; 6] = ["epsilon", "eps", "<eps>", "<epsilon>", "λ", "<empty>"];
/// These are words as often, so several left sides must have them.
const DOUBTFUL_NAMES: [&str; 2] = ["empty", "lambda"];
const DOUBTFUL_MARKS: [&str; 6] = ["~", "#", "$", "@", "&", "^"];
/// Programming languages have these words under several left sides, so they only get a note.
const KEYWORDS: [&str; 2] = ["null", "nil"];

fn is_among(names: &[&str], word: &str) -> bool {
    names.iter().any(|name| word.eq_ignore_ascii_case(name))
}

/// Whether people write this word for the empty string.
pub(super) fn may_be_named(word: &str) -> bool {
    is_epsilon(word) || is_among(&NAMES, word) || is_among(&DOUBTFUL_NAMES, word) || is_among(&KEYWORDS, word)
}

/// Empties the rules of such a symbol, if it always stands alone, and as an alternative to phrases.
pub(super) fn undo_spelling(builder: &mut Builder) {
    let Some(name) = symbol(builder) else { return };
    let word = shown(builder.spelling(name));
    builder.note(format!("read `{word}` as the empty string; if it is a word, put all words in quotes"));
    let kept = |rule: Draft| {
        let items: Vec<_> = rule.items.iter().copied().filter(|&item| item != Item::new(Role::Either, name)).collect();
        (rule.head as u32, items, rule.weight.cloned(), rule.line)
    };
    let rules: Vec<_> = builder.drafts().map(kept).collect();
    builder.revise(|_, _, _| false);
    for (head, items, weight, line) in rules {
        items.into_iter().for_each(|item| builder.push(item));
        builder.end_rule(head, weight, line);
    }
}

fn symbol(builder: &Builder) -> Option<usize> {
    let has_rules = builder.left_sides();
    let is_candidate = |&(word, name): &(&str, usize)| {
        !has_rules[name] && (may_be_named(word) || DOUBTFUL_MARKS.contains(&word)) && !is_among(&KEYWORDS, word)
    };
    let mut candidates = builder.interner.names.iter().zip(0..).filter(is_candidate);
    candidates.find(|&(word, name)| is_empty_string(builder, &has_rules, word, name)).map(|(_, name)| name)
}

fn is_empty_string(builder: &Builder, has_rules: &[bool], word: &str, name: usize) -> bool {
    let mut has_phrases = vec![false; has_rules.len()];
    for rule in builder.drafts().filter(|rule| rule.items.iter().any(|item| has_rules[item.index()])) {
        has_phrases[rule.head] = true;
    }
    let uses = || builder.drafts().filter(|rule| rule.items.contains(&Item::new(Role::Either, name)));
    let Some(first) = uses().next() else { return false };
    uses().all(|rule| rule.items.len() == 1 && has_phrases[rule.head])
        && (is_epsilon(word) || is_among(&NAMES, word) || uses().any(|rule| rule.head != first.head))
}
