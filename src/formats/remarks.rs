//! Notes on symbols that are valid as they stand, but are likely not what the user meant.

use foldhash::HashMap;
use unicode_normalization::{UnicodeNormalization, is_nfc};
use unicode_security::skeleton;

use super::Source;
use crate::error::shown;
use crate::grammar::{Grammar, Item, Role, Rule};

const LOOK_ALIKES_SHOWN: usize = 5;
/// The escapes that also begin commands of LaTeX, as in `\frac` and `\theta`.
const ESCAPES: [(char, char); 7] =
    [('\x07', 'a'), ('\x08', 'b'), ('\x0c', 'f'), ('\n', 'n'), ('\r', 'r'), ('\t', 't'), ('\x0b', 'v')];
/// Zero-width characters and the soft hyphen.
const INVISIBLE: [char; 7] = ['\u{ad}', '\u{200b}', '\u{200c}', '\u{200d}', '\u{200e}', '\u{200f}', '\u{2060}'];

pub(super) fn of(grammar: &Grammar, sources: &[Source]) -> Vec<String> {
    let empty = grammar.terminals().position(str::is_empty).map(|index| {
        let place = prefix(grammar, Item::new(Role::Terminal, index));
        format!("{place}'' is a token without letters; the empty string is written ε, or as nothing")
    });
    empty.into_iter().chain(lost_backslash(grammar, sources)).chain(look_alikes(grammar, sources)).collect()
}

/// The first line of a nonterminal's rules, or else of the symbol's use.
fn place(grammar: &Grammar, symbol: Item) -> Option<String> {
    let own = symbol.nonterminal().and_then(|head| grammar.rules_of(head).next());
    let uses = |rule: &Rule| rule.items().contains(&symbol);
    let line = own.or_else(|| grammar.rules().filter(uses).min_by_key(Rule::line))?.line();
    grammar.about.locate(line).map(|(file, line)| format!("{file}:{line}"))
}

fn prefix(grammar: &Grammar, symbol: Item) -> String {
    place(grammar, symbol).map_or(String::new(), |place| place + ": ")
}

fn lost_backslash(grammar: &Grammar, sources: &[Source]) -> Option<String> {
    let command = |word: &str| {
        let (control, rest) = word.split_at(word.bytes().position(|byte| byte.is_ascii_control())?).1.split_at(1);
        let letter = ESCAPES.iter().find(|escape| control.starts_with(escape.0))?.1;
        let tail: String = rest.chars().take_while(char::is_ascii_lowercase).collect();
        Some(format!("\\{letter}{tail}")).filter(|_| !tail.is_empty())
    };
    let (index, command) = grammar.terminals().enumerate().find_map(|(index, word)| Some((index, command(word)?)))?;
    sources.iter().any(|source| source.text.contains(&command)).then(|| {
        let (place, escape, command) = (prefix(grammar, Item::new(Role::Terminal, index)), &command[..2], shown(&command));
        format!("{place}the escape {escape} in '{command}' made a control character; to keep the backslash, write '\\{command}'")
    })
}

/// Different symbols that a reader cannot tell apart. Words of two scripts may well look alike, but no nonterminals.
fn look_alikes(grammar: &Grammar, sources: &[Source]) -> Vec<String> {
    if grammar.nonterminals.is_ascii() && grammar.terminals.is_ascii() {
        return Vec::new();
    }
    let items = |role, count| (0..count).map(move |index| Item::new(role, index));
    let all =
        || items(Role::Nonterminal, grammar.nonterminals.len()).chain(items(Role::Terminal, grammar.terminals.len()));
    let name = |item: Item| grammar.symbol(item).name();
    let is_odd = |item: Item| !name(item).is_ascii() && (item.nonterminal().is_some() || !is_nfc(name(item)));
    let look = |item: Item| skeleton(&name(item).replace(INVISIBLE, "")).collect::<String>();
    let odd: HashMap<String, Item> = all().filter(|&item| is_odd(item)).map(|item| (look(item), item)).collect();
    if odd.is_empty() {
        return Vec::new();
    }
    let twin = |item: Item| {
        let other = *odd.get(&look(item)).filter(|&&other| name(other) != name(item))?;
        let is_same_text = name(item).nfc().eq(name(other).nfc());
        (is_same_text || (item.nonterminal().is_some() && other.nonterminal().is_some())).then_some([item, other])
    };
    let note = |pair: [Item; 2]| {
        let [one, other] = pair.map(|item| {
            let spelling = shown(&name(item).escape_default().to_string());
            spelling + &place(grammar, item).map_or(String::new(), |place| format!(" at {place}"))
        });
        format!(
            "two different symbols look like `{}`: {one}, and {other}; retype one if they are the same",
            shown(name(pair[0]))
        )
    };
    // A range of characters holds some that nobody has typed.
    let is_typed = |item: &Item| {
        name(*item).chars().nth(1).is_some() || sources.iter().any(|source| source.text.contains(name(*item)))
    };
    all().filter_map(twin).filter(|pair| pair.iter().all(is_typed)).take(LOOK_ALIKES_SHOWN).map(note).collect()
}
