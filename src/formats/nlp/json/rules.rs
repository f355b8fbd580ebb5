//! From what a JSON file says to rules: strings are cut into symbols, and symbols get their roles.

use foldhash::{HashMap, HashSet};

use super::shapes::{JsonGrammar, JsonRule, JsonSymbols};
use crate::error::{counted, listed, shown};
use crate::formats::nlp::rules::{is_fraction, marked_number};
use crate::formats::reading::{FormatReading, Outcome, read_weight};
use crate::formats::source::{LineCounter, Problem, Source};
use crate::formats::text::{fields, is_arrow, is_blank, is_epsilon, trim};
use crate::grammar::Role;

const NAMES_SHOWN: usize = 5;

/// What a file shows about its symbols.
struct SymbolRoles<'a> {
    left_sides: HashSet<&'a str>,
    declared: HashMap<&'a str, Role>,
    /// Whether nonterminals are used as `<expr>`, which then needs no blanks around it.
    are_angled: bool,
    /// Whether the left side `expr` is used as `<expr>`.
    has_angled_uses: bool,
    /// Whether each letter is a symbol, as in `aSb`.
    are_letters: bool,
    /// Whether words are written as objects, so that a string in a list is a nonterminal.
    has_marked_words: bool,
}

fn is_angled(name: &str) -> bool {
    name.len() > 2 && name.starts_with('<') && name.ends_with('>')
}

fn letters(text: &str) -> impl Iterator<Item = &str> {
    text.matches(|_| true)
}

fn unquoted(name: &str) -> Option<&str> {
    ['\'', '"']
        .into_iter()
        .find_map(|quote| name.strip_prefix(quote)?.strip_suffix(quote))
        .filter(|word| !word.is_empty())
}

/// The names in angle brackets of a text, and the words between them.
fn split_at_angled_names(mut text: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    while let Some(end) = text.find('>') {
        let start =
            text[..end].rfind(|letter| letter == '<' || is_blank(letter)).filter(|&at| is_angled(&text[at..=end]));
        parts.extend(fields(&text[..start.unwrap_or(end + 1)]).chain(start.map(|start| &text[start..=end])));
        text = &text[end + 1..];
    }
    parts.extend(fields(text));
    parts
}

impl<'a> SymbolRoles<'a> {
    fn of(grammar: &JsonGrammar<'a>) -> SymbolRoles<'a> {
        let left_sides: HashSet<_> = grammar.rules.iter().map(|rule| rule.lhs).collect();
        let mut pieces = grammar.rules.iter().flat_map(|rule| &rule.rhs);
        let is_angled_use = |name: &&str| {
            is_angled(name) && left_sides.contains(&name[1..name.len() - 1]) && !left_sides.contains(name)
        };
        let has_angled_uses = pieces.clone().any(
            |piece| matches!(piece, JsonSymbols::Text(text) if split_at_angled_names(text).iter().any(is_angled_use)),
        );
        let texts =
            || pieces.clone().filter_map(|piece| if let JsonSymbols::Text(text) = piece { Some(*text) } else { None });
        let is_capital = |name: &&str| name.len() == 1 && name.starts_with(|letter: char| letter.is_ascii_uppercase());
        let has_inner_capital = |text: &str| letters(text).skip(1).any(|letter| left_sides.contains(letter));
        let are_letters = left_sides.iter().all(is_capital)
            && !texts().any(|text| text.contains(is_blank))
            && texts().any(has_inner_capital);
        SymbolRoles {
            are_letters,
            are_angled: has_angled_uses || left_sides.iter().all(|name| is_angled(name)),
            has_angled_uses,
            has_marked_words: pieces.any(|piece| matches!(piece, JsonSymbols::One(Role::Terminal | Role::Opening, _))),
            declared: grammar.roles.iter().map(|&(role, name)| (name, role)).collect(),
            left_sides,
        }
    }

    fn right_side(&self, rule: &JsonRule<'a>) -> Vec<(Role, &'a str)> {
        let is_known = |name: &str| self.left_sides.contains(name) || self.declared.contains_key(name);
        let mut symbols = Vec::new();
        for piece in &rule.rhs {
            let names = match *piece {
                JsonSymbols::One(Role::Either, name) if self.has_marked_words => {
                    symbols.push((Role::Nonterminal, name));
                    continue;
                }
                JsonSymbols::One(Role::Either, text) | JsonSymbols::Text(text) if is_known(text) => vec![text],
                JsonSymbols::Text(text)
                    if trim(text).is_empty() || unquoted(text).is_some_and(|word| !word.contains(['\'', '"'])) =>
                {
                    vec![text]
                }
                JsonSymbols::Text(text) if self.are_letters => letters(text).collect(),
                JsonSymbols::Text(text) if self.are_angled => split_at_angled_names(text),
                JsonSymbols::Text(text) => fields(text).collect(),
                JsonSymbols::One(Role::Either, text) if fields(text).any(|name| self.left_sides.contains(name)) => {
                    fields(text).collect()
                }
                JsonSymbols::One(Role::Either, name) => vec![name],
                JsonSymbols::One(role, name) => {
                    symbols.push((role, name));
                    continue;
                }
            };
            let is_symbol = |name: &&str| !name.is_empty() && (!is_epsilon(name) || self.left_sides.contains(name));
            symbols.extend(names.into_iter().filter(is_symbol).map(|name| self.with_role(name, rule.is_lexical)));
        }
        symbols
    }

    /// A word that nothing declares keeps the role [`Role::Either`].
    fn with_role(&self, name: &'a str, is_lexical: bool) -> (Role, &'a str) {
        match self.declared.get(name) {
            _ if is_lexical => (Role::Terminal, name),
            _ if self.has_angled_uses && is_angled(name) => (Role::Nonterminal, &name[1..name.len() - 1]),
            _ if self.has_angled_uses => (Role::Terminal, name),
            _ if self.left_sides.contains(name) => (Role::Nonterminal, name),
            Some(&role) => (role, name),
            None if self.are_angled && is_angled(name) => (Role::Nonterminal, name),
            None => unquoted(name).map_or((Role::Either, name), |word| (Role::Terminal, word)),
        }
    }

    /// Refuses a word that is more likely a part of some notation within the string.
    fn require_plain_words(&self, rule: &JsonRule<'a>, symbols: &[(Role, &'a str)]) -> Outcome<'a> {
        let is_weight = |word: &str| is_fraction(marked_number(word).unwrap_or(word)) && word.contains('.');
        let has_name = |word: &str| {
            let name = word.trim_matches(|mark: char| mark.is_ascii_punctuation());
            name.len() > 1 && self.left_sides.contains(name) && word.starts_with(['$', '{', '%', '@', '<', '['])
        };
        let is_run_together = |word: &str| {
            let is_known = |letter: &str| self.left_sides.contains(letter) || self.declared.contains_key(letter);
            letters(word).all(is_known) && letters(word).any(|letter| self.left_sides.contains(letter))
        };
        let is_operator = |place: usize, word: &str| {
            let follows_name = place > 0 && symbols[place - 1].0 == Role::Nonterminal;
            let ends_here = |text: &str| text.ends_with(&format!(">{word}")) || text.contains(&format!(">{word} "));
            let touches = matches!(rule.rhs[..], [JsonSymbols::Text(text)] if ends_here(text));
            self.are_angled && follows_name && touches && matches!(word, "?" | "*" | "+" | ")?" | ")*" | ")+")
        };
        for (place, &(_, word)) in symbols.iter().enumerate().filter(|(_, symbol)| symbol.0 == Role::Either) {
            let resembles = match () {
                _ if rule.weight.is_none() && symbols.len() > 1 && is_weight(word) => "a weight",
                _ if is_arrow(word) && !self.are_angled => "an arrow",
                _ if word == "|"
                    && matches!(rule.rhs[..], [JsonSymbols::Text(_)])
                    && symbols.len() > 1
                    && !self.are_angled =>
                {
                    "a bar between alternatives"
                }
                _ if has_name(word) => "a nonterminal with marks around it",
                _ if is_run_together(word) => "symbols without blanks between them",
                _ if is_operator(place, word) => "an operator of EBNF",
                _ => continue,
            };
            return Err(Problem::new(
                rule.at,
                format!("`{}` would be a word, but looks like {resembles}", shown(word)),
            )
            .with_hint("write a rule as {\"lhs\": \"S\", \"rhs\": [{\"terminal\": \"a\"}, \"S\"], \"weight\": 0.5}"));
        }
        Ok(())
    }
}

pub(super) fn add<'a>(reading: &mut FormatReading, source: &Source, grammar: &JsonGrammar<'a>) -> Outcome<'a> {
    let (symbols, mut lines) = (SymbolRoles::of(grammar), LineCounter::new(source, reading.enter(source)));
    let (builder, mut bare_words) = (&mut reading.builder, Vec::new());
    for rule in &grammar.rules {
        let rhs = symbols.right_side(rule);
        symbols.require_plain_words(rule, &rhs)?;
        let (head, weight) =
            (builder.name(rule.lhs), rule.weight.map(|weight| read_weight(reading.scale, weight)).transpose()?);
        for (role, name) in rhs {
            bare_words.extend((role == Role::Either && !symbols.are_angled).then_some(name));
            let item = builder.item(role, name);
            builder.push(item);
        }
        builder.end_rule(head, weight, lines.line_of(rule.at));
    }
    let named_start = ["<start>", "<START>", "start"].into_iter().find(|name| symbols.left_sides.contains(name));
    builder.start = builder.start.take().or(grammar.start.or(named_start).map(|name| (name.into(), 0)));
    builder.about.is_rna |= grammar.is_rna;
    builder.about.annotation = grammar.annotation.map(Into::into).or(builder.about.annotation.take());
    builder.about.word_classes = grammar.word_classes.or(builder.about.word_classes);
    let notes = [
        distinct(&bare_words)
            .map(|(count, names)| format!("read {} without rules as words: {names}", counted(count, "symbol"))),
        distinct(&grammar.skipped).map(|(count, names)| format!("skipped {}: {names}", counted(count, "key"))),
    ];
    builder.about.notes.extend(notes.into_iter().flatten());
    Ok(())
}

/// The number of different names, and the first of them in words.
fn distinct(names: &[&str]) -> Option<(usize, String)> {
    let mut seen = HashSet::default();
    let names: Vec<_> = names.iter().filter(|name| seen.insert(**name)).collect();
    (!names.is_empty()).then(|| (names.len(), listed(names.iter(), NAMES_SHOWN)))
}
