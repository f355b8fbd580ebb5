//! Habits that a whole list of rules shows in its right sides: joined children, and marks on words.

use foldhash::HashSet;

use super::empty_string;
use crate::grammar::{Builder, Draft, Item, Role};

const JOINER: char = '_';
/// The most digits and primes after a nonterminal's capital.
const LONGEST_INDEX: usize = 8;
/// As a symbol before a word. The dot comes from Lisp's pairs.
const WORD_MARKS: [&str; 2] = [".", "*"];
/// As the first letter of a word.
const UNDERSCORE: char = '_';

/// Reads the rules by the habit that all of them keep, with a note.
pub(super) fn undo(builder: &mut Builder) {
    let has_rules = builder.left_sides();
    let is_word = |item: &Item| item.role() == Role::Either && !has_rules[item.index()];
    let words = || builder.items().iter().filter(|item| is_word(item));
    let name = |item: &Item| builder.spelling(item.index());
    // A mark of punctuation is often its own tag, as in `. -> * .`.
    let may_be_word = |item: &Item| is_word(item) || !name(item).contains(char::is_alphanumeric);
    let is_marked = |rule: Draft, mark: &str| match rule.items {
        [first, word] => is_word(first) && name(first) == mark && may_be_word(word),
        _ => false,
    };
    let marks_all_words =
        |mark: &&str| builder.drafts().all(|rule| is_marked(rule, mark) || !rule.items.iter().any(is_word));
    if words().next().is_none() {
        return;
    }
    let has_no_blanks = builder.drafts().all(|rule| rule.items.len() < 2);
    let is_in_brackets = |rule: Draft| matches!(rule.items, [word] if bracketed(name(word)).is_some());
    let cutting = Cutting::ALL.into_iter().filter(|_| has_no_blanks).find(|cutting| cutting.fits(builder, &has_rules));
    if let Some(cutting) = cutting {
        builder.note(cutting.note());
        rewrite(builder, |builder, items| {
            let word = items.first().filter(|item| is_word(item)).map(|word| builder.spelling(word.index()).to_owned());
            match word.as_deref().and_then(|word| cutting.symbols(builder, &has_rules, word)) {
                Some(names) => names.into_iter().map(|name| builder.item(Role::Either, name)).collect(),
                None => items.into(),
            }
        });
    } else if builder.drafts().all(|rule| is_in_brackets(rule) || !rule.items.iter().any(is_word)) {
        builder.note("the square brackets around each word were read as marks, as Prolog has them");
        rewrite(builder, |builder, items| {
            let word =
                items.first().filter(|item| is_word(item)).and_then(|word| bracketed(builder.spelling(word.index())));
            word.map(String::from).map_or(items.into(), |word| vec![builder.item(Role::Terminal, &word)])
        });
    } else if let Some(mark) = WORD_MARKS.into_iter().find(marks_all_words) {
        builder.note(format!("the `{mark}` before each word was read as a mark, and as no word"));
        rewrite(builder, |_, items| match items {
            [mark, word] if is_word(mark) => vec![Item::new(Role::Terminal, word.index())],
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

/// The word of `[owls]`.
fn bracketed(name: &str) -> Option<&str> {
    name.strip_prefix('[')?.strip_suffix(']').filter(|word| word.starts_with(char::is_alphabetic))
}

/// How a right side without blanks falls into symbols.
#[derive(Clone, Copy)]
enum Cutting {
    /// As in `NP_VP`.
    AtJoiners,
    /// As in `aS0B'`, where each nonterminal is a capital with a number or primes. Bare capitals are a dialect of their own.
    AtCapitals,
}

impl Cutting {
    const ALL: [Cutting; 2] = [Cutting::AtJoiners, Cutting::AtCapitals];

    fn fits(self, builder: &Builder, has_rules: &[bool]) -> bool {
        let lacks_rules: Vec<_> = has_rules.iter().map(|has_rules| !has_rules).collect();
        let (left_sides, words) = (|| builder.names_in(has_rules), || builder.names_in(&lacks_rules));
        let is_cut = |word: &str| self.symbols(builder, has_rules, word).is_some_and(|symbols| symbols.len() > 1);
        let has_capital = |word: &&str| word.contains(|letter: char| letter.is_ascii_uppercase());
        match self {
            Cutting::AtJoiners => words().any(is_cut),
            Cutting::AtCapitals => {
                let phrases = || words().filter(has_capital);
                // `Sam` is a word, whatever S is.
                let has_inner_capital = |word: &str| word.chars().skip(1).any(|letter| letter.is_ascii_uppercase());
                // With the word `0` and both S and S0, `0S0` could be cut in two ways.
                let is_doubtful = |piece: &str| {
                    let is_extended =
                        |name: &str| name.strip_suffix(piece).is_some_and(|stem| builder.is_name_in(has_rules, stem));
                    piece.chars().all(is_of_index) && left_sides().any(is_extended)
                };
                let pieces = || -> HashSet<_> {
                    words().filter_map(|word| self.symbols(builder, has_rules, word)).flatten().collect()
                };
                left_sides().all(is_indexed_capital)
                    && left_sides().any(|name| name.len() > 1)
                    && phrases().any(has_inner_capital)
                    && phrases().all(is_cut)
                    && !pieces().into_iter().any(is_doubtful)
            }
        }
    }

    fn symbols<'a>(self, builder: &Builder, has_rules: &[bool], mut word: &'a str) -> Option<Vec<&'a str>> {
        let is_left_side = |name: &str| builder.is_name_in(has_rules, name);
        if let Cutting::AtJoiners = self {
            return word.split(JOINER).map(|name| is_left_side(name).then_some(name)).collect();
        }
        let mut symbols = Vec::new();
        while let Some(first) = word.chars().next().filter(|_| !symbols.is_empty() || !empty_string::may_be_named(word))
        {
            let index = word[first.len_utf8()..].chars().take(LONGEST_INDEX).take_while(|&letter| is_of_index(letter));
            let length = match first.is_ascii_uppercase() {
                true => (1..=1 + index.count()).rfind(|&length| is_left_side(&word[..length]))?,
                false => first.len_utf8(),
            };
            symbols.push(&word[..length]);
            word = &word[length..];
        }
        (!symbols.is_empty()).then_some(symbols)
    }

    fn note(self) -> String {
        match self {
            Cutting::AtJoiners => format!("`{JOINER}` was read as joining the nonterminals of a right side"),
            Cutting::AtCapitals => {
                "the right sides have no blanks, and were cut into nonterminals and single letters".into()
            }
        }
    }
}

/// As `S`, `S0` and `E'` are.
pub(super) fn is_indexed_capital(name: &str) -> bool {
    name.strip_prefix(|first: char| first.is_ascii_uppercase()).is_some_and(|index| index.chars().all(is_of_index))
}

fn is_of_index(letter: char) -> bool {
    letter.is_ascii_digit() || letter == '\'' || letter == '_'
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
