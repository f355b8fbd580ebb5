//! Names without rules, which show that a file that parses in our notation was meant in another.

use super::lexer::is_own_directive;
use crate::error::shown;
use crate::formats::FirstLines;
use crate::formats::nlp::rules::{is_fraction, marked_number};
use crate::formats::reading::FormatReading;
use crate::formats::text::looks_numeric;
use crate::grammar::{Draft, Item, Role};

/// What other notations glue to a name.
const OPERATORS: [char; 7] = ['*', '+', '?', ',', ';', '{', '}'];

/// Whether the text is spelled just as we write it.
fn is_as_written(text: &str) -> bool {
    let is_plain = |line: &str| line.ends_with(']') && line.contains(" -> ") && !line.contains(" | ");
    text.starts_with("%start ") && text.lines().skip(1).all(|line| is_plain(line) || is_own_directive(line))
}

/// Leaves the file to other readers if a name without rules is more likely a word, a weight or an operator.
pub(super) fn decline_unless_explained(reading: &mut FormatReading) {
    let (builder, text) = (&reading.builder, reading.sources[0].text.as_str());
    let has_rules = builder.left_sides();
    let is_undefined = |item: &Item| item.nonterminal().is_some_and(|name| !has_rules[name]);
    let has_undefined = builder.items().iter().any(is_undefined);
    if !reading.faults.is_empty() || !(has_undefined || builder.has_unweighted() || builder.interner.find("").is_some())
    {
        return;
    }
    let name = |item: &Item| builder.spelling(item.index());
    let is_defined = |name: &str| builder.is_name_in(&has_rules, name);
    let has_operator = |name: &str| {
        let mut pieces = name
            .split(OPERATORS)
            .chain(name.split_inclusive('>').flat_map(|piece| piece.find('<').map(|at| &piece[at..])));
        pieces.any(is_defined)
    };
    let is_mark =
        |name: &str| !name.contains(char::is_alphabetic) || looks_numeric(name) || marked_number(name).is_some();
    let has_words = builder.items().iter().any(|item| item.role() != Role::Nonterminal);
    // We write systems of equations without words, and their variables may have no rules.
    let (is_ours, is_bnf) = (is_as_written(text), FirstLines::new(text).content().any(|line| line.contains("::=")));
    let is_our_system = is_ours && builder.drafts().any(|rule| rule.items.is_empty());
    let is_word = |name: &str| {
        let is_ours =
            is_our_system || (is_ours && name.contains(|letter: char| letter == '.' || letter.is_uppercase()));
        !has_words && !is_ours && (!text.contains('`') || !text.contains(&format!("`{name}`")))
    };
    let unexplained = |rule: Draft| {
        let head = builder.spelling(rule.head);
        let is_odd = |item: &&Item| match name(item) {
            _ if !is_undefined(item) => is_bnf && !is_ours && name(item).is_empty(),
            name if is_bnf && head.starts_with('<') && !name.starts_with('<') && !is_ours => true,
            name => is_word(name) || (!is_ours && has_operator(name)) || (rule.weight.is_none() && is_mark(name)),
        };
        let has_weight_in_head = rule.weight.is_none() && marked_number(head).is_some_and(is_fraction);
        let odd = has_weight_in_head.then_some(head).or_else(|| rule.items.iter().find(is_odd).map(name))?;
        Some((rule.line, format!("`{}` would be a nonterminal, and does not look like one", shown(odd))))
    };
    let hides_words = |rule: Draft| {
        let is_cut_short = !has_words && rule.weight.is_none() && reading.sources[0].line(rule.line).contains('#');
        is_cut_short.then(|| (rule.line, "this `#` would start a comment, and leave no word and no weight".into()))
    };
    let found = builder.drafts().find_map(unexplained).or_else(|| builder.drafts().next().and_then(hides_words));
    if let Some((line, message)) = found {
        reading.decline(line, message, "put the words in quotes, and a nonterminal without rules in backquotes");
    }
}
