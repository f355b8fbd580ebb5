//! Habits that a whole list of rules shows in its right sides: joined children, and marks on words.

use crate::grammar::{Builder, Draft, Item, Role};

const JOINER: char = '_';
/// As a symbol before a word, after Lisp's dotted pairs.
const DOT: &str = ".";
/// As the first letter of a word.
const UNDERSCORE: char = '_';

/// Reads the rules by the habit that all of them keep, with a note.
pub(super) fn undo(builder: &mut Builder) {
    let has_rules = builder.left_sides();
    let is_word = |item: &Item| item.role() == Role::Either && !has_rules[item.index()];
    let words = || builder.items().iter().filter(|item| is_word(item));
    let name = |item: &Item| builder.spelling(item.index());
    let is_dotted =
        |rule: Draft| matches!(rule.items, [dot, word] if is_word(dot) && name(dot) == DOT && is_word(word));
    if words().next().is_none() {
        return;
    }
    if builder.drafts().all(|rule| rule.items.len() < 2)
        && words().any(|word| children(builder, &has_rules, name(word)).is_some())
    {
        builder.note(format!("`{JOINER}` was read as joining the nonterminals of a right side"));
        rewrite(builder, |builder, items| {
            let joined = items.first().filter(|item| is_word(item));
            joined
                .and_then(|word| children(builder, &has_rules, builder.spelling(word.index())))
                .unwrap_or(items.into())
        });
    } else if builder.drafts().all(|rule| is_dotted(rule) || !rule.items.iter().any(is_word)) {
        builder.note(format!("the `{DOT}` before each word was read as a mark, and as no word"));
        rewrite(builder, |_, items| match items {
            [dot, word] if is_word(dot) => vec![Item::new(Role::Terminal, word.index())],
            _ => items.into(),
        });
    } else if words().all(|word| {
        name(word).strip_prefix(UNDERSCORE).is_some_and(|word| !word.is_empty() && !word.ends_with(UNDERSCORE))
    }) {
        builder.note(format!("the `{UNDERSCORE}` that begins each word was read as a mark, and as no part of it"));
        rewrite(builder, |builder, items| {
            let unmarked = |item: &Item| match is_word(item) {
                true => builder.item(Role::Terminal, &String::from(&builder.spelling(item.index())[1..])),
                false => *item,
            };
            items.iter().map(unmarked).collect()
        });
    }
}

/// Whether a right side is several of these left sides, joined.
pub(super) fn is_joined(body: &str, heads: &[&str]) -> bool {
    body.contains(JOINER) && body.split(JOINER).all(|name| heads.contains(&name))
}

/// The nonterminals of `NP_VP`.
fn children(builder: &Builder, has_rules: &[bool], word: &str) -> Option<Vec<Item>> {
    let child =
        |name| builder.interner.find(name).map(|name| name as usize).filter(|&name| has_rules.get(name) == Some(&true));
    word.split(JOINER).map(|name| Some(Item::new(Role::Either, child(name)?))).collect()
}

/// Gives each rule the right side that `new_side` makes of its own.
fn rewrite(builder: &mut Builder, mut new_side: impl FnMut(&mut Builder, &[Item]) -> Vec<Item>) {
    let mut old = std::mem::take(builder);
    (builder.interner, builder.about) = (std::mem::take(&mut old.interner), std::mem::take(&mut old.about));
    builder.start = old.start.take();
    for rule in old.drafts() {
        new_side(builder, rule.items).into_iter().for_each(|item| builder.push(item));
        builder.end_rule(rule.head as u32, rule.weight.cloned(), rule.line);
    }
}
