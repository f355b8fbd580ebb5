//! Finds a nonterminal that derives a string which the start symbol does not.

use crate::grammar::{Builder, Grammar, Item, Role};
use crate::number::Rational;
use crate::options::Options;

/// The search compiles the grammar again and parses once more, which a mere hint is worth only up to these sizes.
const MOST_RULES: usize = 200_000;
const MOST_TOKENS: usize = 60;

/// The nonterminal with the best derivation of these tokens.
pub(super) fn other_start<'a>(grammar: &'a Grammar, tokens: &[&str], options: &Options) -> Option<&'a str> {
    if grammar.rule_count() > MOST_RULES || !(1..=MOST_TOKENS).contains(&tokens.len()) {
        return None;
    }
    let mut builder = Builder::derived_from(grammar);
    let name = |builder: &mut Builder, head: usize| builder.name(grammar.nonterminals.get(head));
    for rule in grammar.rules() {
        let head = name(&mut builder, rule.head);
        let items: Vec<_> = rule.rhs().map(|symbol| builder.symbol(symbol)).collect();
        builder.rule(head, items, rule.weight().clone(), 0);
    }
    // A new start becomes each nonterminal by way of a marker, whose name holds that nonterminal's number.
    let (top, child) = (builder.fresh_name("any"), |name: u32| [Item::new(Role::Nonterminal, name as usize)]);
    let is_candidate = |&head: &usize| grammar.about.generated.get(grammar.nonterminals.get(head)) != Some(&None);
    for head in (0..grammar.nonterminals.len()).filter(is_candidate) {
        let (marker, own) = (builder.fresh_name(&head.to_string()), name(&mut builder, head));
        builder.rule(top, child(marker), Rational::ONE, 0);
        builder.rule(marker, child(own), Rational::ONE, 0);
    }
    let top = builder.spelling(top as usize).to_owned();
    let mut widened = builder.finish().ok()?;
    widened.start = widened.nonterminals.find(&top)?;
    let tree = widened.parser(options).ok()?.parse(tokens).ok()?.to_tree()?;
    let head = tree.root().children().next()?.label().trim_end_matches('_').parse().ok()?;
    (head != grammar.start).then(|| grammar.nonterminals.get(head))
}
