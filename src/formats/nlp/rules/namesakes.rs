//! Without quotes, a word may be spelled as a nonterminal is: `, -> ,` leads from a tag to a word, and is no loop.

use crate::error::listed;
use crate::grammar::{Builder, Item, Role};

/// Treebanks' tags for brackets, which are their own words, as the tags for punctuation are.
const BRACKET_TAGS: [&str; 6] = ["-LRB-", "-RRB-", "-LCB-", "-RCB-", "-LSB-", "-RSB-"];
/// A grammar of so many rules has been counted from trees.
const COUNTED_GRAMMAR: usize = 100;
/// Where a tag has so many words for each nonterminal below it, those are words too, as in `NNP -> S`.
const WORDS_PER_NAMESAKE: u32 = 20;
const RULES_SHOWN: usize = 3;

/// What the rules of one symbol lead to.
#[derive(Clone, Copy, Default)]
struct SymbolCensus {
    words: u32,
    lone_nonterminals: u32,
    has_loop: bool,
    has_phrases: bool,
    is_in_a_phrase: bool,
}

fn census(builder: &Builder) -> Vec<SymbolCensus> {
    let has_rules = builder.left_sides();
    let mut census = vec![SymbolCensus::default(); has_rules.len()];
    for rule in builder.drafts() {
        match rule.items {
            [item] if item.role() != Role::Either || !has_rules[item.index()] => census[rule.head].words += 1,
            [item] if item.index() == rule.head => census[rule.head].has_loop = true,
            [_] => census[rule.head].lone_nonterminals += 1,
            items => {
                census[rule.head].has_phrases = true;
                items.iter().for_each(|item| census[item.index()].is_in_a_phrase = true);
            }
        }
    }
    census
}

/// Makes words of such right sides, with a note. The programs that we know take every left side for a nonterminal.
pub(super) fn make_words(builder: &mut Builder, is_owners_reading: bool) {
    let census = census(builder);
    if !census.iter().any(|symbol| symbol.has_loop || (symbol.lone_nonterminals > 0 && !symbol.has_phrases)) {
        return;
    }
    let names = &builder.interner.names;
    let is_mark: Vec<_> =
        names.iter().map(|name| !name.contains(char::is_alphanumeric) || BRACKET_TAGS.contains(&name)).collect();
    let is_capitals: Vec<_> = names.iter().map(|name| !name.contains(char::is_lowercase)).collect();
    let is_counted = builder.len() >= COUNTED_GRAMMAR && !is_owners_reading;
    let has_own_words = is_counted || census.iter().zip(&is_mark).any(|(tag, &is_mark)| is_mark && tag.has_loop);
    let first = builder.drafts().next().map(|rule| rule.head);
    let is_word = |head: usize, child: usize| {
        let tag = census[head];
        let has_many_words = tag.words >= WORDS_PER_NAMESAKE * tag.lone_nonterminals;
        let is_used_otherwise = census[child].is_in_a_phrase || first == Some(child);
        match head == child {
            true => is_mark[head] || (has_own_words && !tag.has_phrases && (has_many_words || tag.words == 0)),
            false => is_counted && !tag.has_phrases && has_many_words && is_capitals[child] && is_used_otherwise,
        }
    };
    let (has_rules, mut changed) = (builder.left_sides(), Vec::new());
    builder.revise(|&mut head, items, _| {
        if let [item] = items
            && item.role() == Role::Either
            && has_rules[item.index()]
            && is_word(head as usize, item.index())
        {
            *item = Item::new(Role::Terminal, item.index());
            changed.push((head as usize, item.index()));
        }
        true
    });
    if !changed.is_empty() {
        let rule =
            |&(head, word): &(usize, usize)| format!("`{} -> {}`", builder.spelling(head), builder.spelling(word));
        let rules: Vec<_> = changed.iter().map(rule).collect();
        builder.note(format!("took the right side for a word in {}", listed(rules.iter(), RULES_SHOWN)));
    }
}
