//! Tells which bare symbols are words.

use super::{empty_string, namesakes};
use crate::error::{counted, listed, shown};
use crate::formats::nlp::near_names;
use crate::formats::reading::FormatReading;
use crate::grammar::{Builder, Item, Role};

const WORDS_SHOWN: usize = 5;
/// Files of these kinds come with a lexicon.
const RULES_ONLY: [&str; 3] = ["rules", "grammar", "gram"];

/// For each name, whether it is on a right side in this role, and if bare, has no rules.
fn used_as(builder: &Builder, role: Role) -> Vec<bool> {
    let (mut is_used, is_left_side) = (vec![false; builder.interner.names.len()], builder.left_sides());
    for item in builder.items().iter().filter(|item| item.role() == role) {
        is_used[item.index()] = role != Role::Either || !is_left_side[item.index()];
    }
    is_used
}

/// The numbers of different quoted words, and of bare symbols without rules.
pub(super) fn count(builder: &Builder) -> (usize, usize) {
    [Role::Terminal, Role::Either]
        .map(|role| used_as(builder, role).into_iter().filter(|&is_used| is_used).count())
        .into()
}

/// Gives each bare symbol its role. `is_nonterminal` takes its name and whether it has rules.
pub(super) fn cast(builder: &mut Builder, is_nonterminal: impl Fn(&str, bool) -> bool) {
    let role = |(name, has_rules)| if is_nonterminal(name, has_rules) { Role::Nonterminal } else { Role::Terminal };
    let roles: Vec<_> = builder.interner.names.iter().zip(builder.left_sides()).map(role).collect();
    for item in builder.items_mut().iter_mut().filter(|item| item.role() == Role::Either) {
        *item = Item::new(roles[item.index()], item.index());
    }
}

/// Turns `word TAG` round, if the rules use more of the second column than of the first.
pub(super) fn orient_lexicon(lexicon: &mut Builder, rules: &Builder) {
    let is_known: Vec<_> = lexicon.interner.names.iter().map(|name| rules.interner.find(name).is_some()).collect();
    let first = lexicon.drafts().filter(|entry| is_known[entry.head]).count();
    if lexicon.items().iter().filter(|item| is_known[item.index()]).count() > first {
        lexicon.revise(|head, items, _| {
            (*head, items[0]) = (items[0].index() as u32, Item::new(Role::Either, *head as usize));
            true
        });
    }
}

/// Refuses rules whose lexicon has been left out, or says how to add it.
pub(super) fn expect_lexicon(reading: &mut FormatReading) {
    if !lacks_lexicon(reading) {
        let hint = reading.lexicon_hint();
        reading.builder.note(format!("symbols without rules were read as words; if they are tags, {hint}"));
    }
}

fn lacks_lexicon(reading: &mut FormatReading) -> bool {
    if reading.sources.len() > 1 || !RULES_ONLY.contains(&reading.sources[0].extension().as_str()) {
        return false;
    }
    let is_bare = used_as(&reading.builder, Role::Either);
    let (words, tags): (Vec<_>, Vec<_>) =
        reading.builder.names_in(&is_bare).partition(|name| name.contains(char::is_lowercase));
    let is_lacking =
        !tags.is_empty() && tags.len() >= words.len() || (!words.is_empty() && reading.sibling_lexicon().is_some());
    reading.require_lexicon(!is_lacking);
    is_lacking
}

/// What the files show about their words.
pub(super) struct WordClues {
    pub has_lexicon: bool,
    pub has_quoted_words: bool,
    pub has_capital_nonterminals: bool,
    /// Whether the file is read as its own program reads it, which needs no note.
    pub is_owners_reading: bool,
}

impl WordClues {
    /// Gives each bare symbol its role, with a note on what the file leaves open.
    pub fn infer(&self, reading: &mut FormatReading) {
        if !self.has_quoted_words && lacks_lexicon(reading) {
            return;
        }
        let builder = &mut reading.builder;
        if !self.has_lexicon && !self.has_quoted_words {
            namesakes::make_words(builder, self.is_owners_reading);
            if !self.is_owners_reading && reading.options.like.is_none() {
                empty_string::undo_spelling(builder);
            }
        } else if self.has_quoted_words {
            empty_quotes_are_a_word(builder);
        }
        let (is_left_side, is_bare) = (builder.left_sides(), used_as(builder, Role::Either));
        let heads = || builder.names_in(&is_left_side);
        let is_angled = |name: &str| name.len() > 2 && name.starts_with('<') && name.ends_with('>');
        let (are_angled, are_capitals) =
            (heads().all(is_angled), !heads().any(|head| head.contains(char::is_lowercase)));
        let are_capitalised = !heads().any(|head| head.starts_with(char::is_lowercase));
        let (quoted, bare) = count(builder);
        let is_word = |name: &str| match () {
            _ if are_angled => !is_angled(name),
            _ if self.has_lexicon => are_capitalised && name.starts_with(char::is_lowercase),
            _ if self.has_quoted_words => bare > quoted || (are_capitalised && !name.starts_with(char::is_uppercase)),
            _ if self.has_capital_nonterminals => {
                !name.starts_with(char::is_uppercase) || (are_capitals && name.contains(char::is_lowercase))
            }
            _ => true,
        };
        let mut words: Vec<_> = builder.names_in(&is_bare).filter(|name| is_word(name)).collect();
        // A mistyped nonterminal is what the user most needs to see.
        words.sort_by_cached_key(|word| {
            usize::from(word.contains(char::is_lowercase) || !word.contains(char::is_uppercase))
        });
        let notes = [
            (!words.is_empty() && !self.is_owners_reading).then(|| {
                format!(
                    "read {} without rules as words: {}",
                    counted(words.len(), "symbol"),
                    listed(words.iter(), WORDS_SHOWN)
                )
            }),
            words.iter().filter(|_| words.len() < FEW_WORDS).find(|word| empty_string::may_be_named(word)).map(
                |word| {
                    format!("`{}` was read as a word; for the empty string, leave the right side empty", shown(word))
                },
            ),
        ];
        let lone_capital = lone_capital(&words).filter(|_| are_capitalised && !self.is_owners_reading);
        builder.about.notes.extend(notes.into_iter().chain([lone_capital]).flatten());
        if !self.has_lexicon {
            near_names::note(builder);
        }
        cast(builder, |name, has_rules| has_rules || !is_word(name));
        reading.require_lexicon_to_fit(self.has_lexicon);
    }
}

/// Among more words than this, `null` or `empty` is surely one of them.
const FEW_WORDS: usize = 200;

/// A note on the only word that is spelled as the nonterminals are.
fn lone_capital(words: &[&str]) -> Option<String> {
    let mut capitals = words.iter().filter(|word| word.starts_with(char::is_uppercase) && **word != "I");
    let word = capitals.next().filter(|word| !word.contains(char::is_lowercase) && words.len() > WORDS_SHOWN)?;
    let note =
        format!("{} looks like a nonterminal whose rules are missing; if it is one, Z is too large", shown(word));
    capitals.next().is_none().then_some(note)
}

/// `''` is a label where it has rules, and else an empty terminal, as in our notation.
fn empty_quotes_are_a_word(builder: &mut Builder) {
    let is_left_side = builder.left_sides();
    for spelling in ["''", "\"\""] {
        if let Some(name) =
            builder.interner.find(spelling).filter(|&name| is_left_side.get(name as usize) == Some(&false))
        {
            let (bare, empty) = (Item::new(Role::Either, name as usize), builder.item(Role::Terminal, ""));
            builder.items_mut().iter_mut().filter(|item| **item == bare).for_each(|item| *item = empty);
        }
    }
}
