//! Almost any table or map reads as rules. Those that were meant so also hang together.

use foldhash::{HashMap, HashSet};

use super::foreign::AS_RULES;
use super::reading::Outcome;
use super::source::{Problem, Source};
use super::text::{ARROWS, before_comment, fields, is_quote, trim};
use crate::error::shown;
use crate::grammar::{Builder, Grammar, Interner, Item, Role, Rule};

/// A grammar of fewer left sides shows too little to be judged.
const FEWEST_JUDGED: usize = 3;
/// In a list of settings, one value in so many may happen to name a key.
const KEYS_PER_USED: usize = 10;

/// Why some rules are more likely something else.
pub(super) struct Doubt {
    pub line: u32,
    /// The token that is not explained.
    pub token: String,
    pub message: String,
}

impl Doubt {
    /// `what` continues a sentence about the name.
    pub fn new(builder: &Builder, line: u32, name: usize, what: &str) -> Doubt {
        let token = builder.spelling(name);
        Doubt { line, token: token.into(), message: format!("`{}` {what}", shown(token)) }
    }
}

/// There is one if several left sides have rules, and no rule uses any.
pub(super) fn doubt(builder: &Builder) -> Option<Doubt> {
    let is_left_side = builder.left_sides();
    let is_used = |item: &Item| item.role() != Role::Terminal && is_left_side[item.index()];
    let first = builder.drafts().next()?;
    (builder.drafts().any(|rule| rule.head != first.head) && !builder.items().iter().any(is_used)).then(|| {
        Doubt::new(builder, first.line, first.head, "would be a left side, but no rule would use any left side")
    })
}

/// Refuses what a loose reader has made of a file that is something else, or whose right sides it has cut wrongly.
///
/// The signs do not depend on the dialect, so they also hold for those that we have never seen.
pub(super) fn require<'a>(grammar: &Grammar, source: &'a Source) -> Outcome<'a> {
    require_alternatives_apart(grammar, source)?;
    let left_sides = LeftSides::of(grammar);
    let count = left_sides.written.len();
    if count < FEWEST_JUDGED || 2 * left_sides.used() >= count {
        return Ok(());
    }
    require_nonterminals_found(&left_sides, source)?;
    require_sign_of_rules(&left_sides, source)
}

/// Refuses `S->['NP', 'VP']` read as a class of characters, and the like.
fn require_nonterminals_found<'a>(left_sides: &LeftSides, source: &'a Source) -> Outcome<'a> {
    let lost = left_sides.mentions_of_unused(source);
    let Some(&name) = lost.first().filter(|_| 2 * lost.len() > left_sides.written.len()) else { return Ok(()) };
    let message =
        format!("`{}` has rules, but would not be read as a nonterminal here, nor would most others", shown(name));
    Err(Problem::new(name, message).with_hint(AS_RULES))
}

/// Settings and tables have no arrow and no phrases. A lexicon may lack both too, but it has choices.
fn require_sign_of_rules<'a>(left_sides: &LeftSides, source: &'a Source) -> Outcome<'a> {
    let (grammar, count) = (left_sides.grammar, left_sides.written.len());
    let line = trim(source.line(grammar.rules().next().map_or(1, |first| first.line())));
    let has_arrow = ARROWS.iter().any(|arrow| line.contains(arrow));
    let has_letter = |name: usize| grammar.nonterminals.get(name).contains(char::is_alphabetic);
    let is_recursive = grammar.rules_of(grammar.start).any(|rule| rule.children().any(|child| child == grammar.start));
    let is_mostly_numbers = 2 * left_sides.count(has_letter) < count;
    let has_phrases = (is_recursive || KEYS_PER_USED * left_sides.used() > count) && !is_mostly_numbers;
    let is_lexicon = 2 * left_sides.count(|name| left_sides.has_choice[name] && has_letter(name)) >= count;
    if has_arrow || has_phrases || is_lexicon {
        return Ok(());
    }
    let message = "these lines are no rules: they have no arrow, and hardly any uses the left side of another";
    Err(Problem::new(line, message).with_hint(AS_RULES))
}

/// Refuses `N -> owl, heron` and `N -> owl / heron`, if several rules are such lists and the grammar has no other choice.
fn require_alternatives_apart<'a>(grammar: &Grammar, source: &'a Source) -> Outcome<'a> {
    const FEWEST_LISTS: usize = 3;
    const SEPARATORS: [char; 3] = [',', '/', ';'];
    let is_list = |rule: &Rule| {
        let words: Vec<_> = rule.rhs().map(|word| word.name()).collect();
        let is_entry = |entry: &str| fields(entry).count() == 1;
        let body = words.join(" ");
        rule.children().next().is_none()
            && body.contains(SEPARATORS)
            && body.split(SEPARATORS).all(is_entry)
            && words.len() > 1
    };
    if (0..grammar.nonterminals.len()).any(|head| grammar.rule_span(head).len() > 1) {
        return Ok(());
    }
    let mut lists = grammar.rules().filter(is_list);
    let line = lists.next().zip(lists.nth(FEWEST_LISTS - 2)).map(|(first, _)| trim(source.line(first.line())));
    // Quotes or a weight show where the right side begins and ends.
    match line.filter(|line| !line.contains(|letter: char| is_quote(letter) || letter.is_ascii_digit())) {
        None => Ok(()),
        Some(line) => Err(Problem::new(line, "this could be one right side, or a list of alternatives")
            .with_hint("put `|` between alternatives, or the words in quotes")),
    }
}

/// The nonterminals that the file defines. A helper, such as that of a repetition, counts for the one that it is part of.
struct LeftSides<'a> {
    grammar: &'a Grammar,
    written: Vec<usize>,
    /// By nonterminal, itself or the one that it is a helper of.
    owners: Vec<usize>,
    /// By nonterminal, whether the rules of another use it.
    is_used: Vec<bool>,
    has_choice: Vec<bool>,
}

impl<'a> LeftSides<'a> {
    fn of(grammar: &'a Grammar) -> LeftSides<'a> {
        let (names, mut by_name) = (&grammar.nonterminals, Interner::default());
        if !grammar.about.generated.is_empty() {
            by_name.absorb(names);
        }
        let owner = |name: &str| Some(by_name.find(grammar.about.owner_of(name)?)? as usize);
        let owners: Vec<_> = names.iter().enumerate().map(|(index, name)| owner(name).unwrap_or(index)).collect();
        let (mut is_used, mut has_choice) = (vec![false; names.len()], vec![false; names.len()]);
        for (name, &owner) in owners.iter().enumerate() {
            has_choice[owner] |= grammar.rule_span(name).len() > 1;
            let children = grammar.rules_of(name).flat_map(|rule| rule.children());
            children.filter(|&child| child != owner).for_each(|child| is_used[child] = true);
        }
        let written = (0..names.len()).filter(|&name| owners[name] == name && grammar.has_rules(name)).collect();
        LeftSides { grammar, written, owners, is_used, has_choice }
    }

    fn count(&self, holds: impl Fn(usize) -> bool) -> usize {
        self.written.iter().filter(|&&name| holds(name)).count()
    }

    fn used(&self) -> usize {
        self.count(|name| self.is_used[name])
    }

    /// The first mention of each unused one in the text of another's rules.
    fn mentions_of_unused<'b>(&self, source: &'b Source) -> Vec<&'b str> {
        let is_mark = |letter: char| !letter.is_alphanumeric() && letter != '_';
        let plain = |name: usize| self.grammar.nonterminals.get(name).trim_matches(is_mark);
        let unused = self.written.iter().filter(|&&name| !self.is_used[name]).map(|&name| plain(name));
        let mut unused: HashSet<_> = unused.filter(|name| name.contains(char::is_alphabetic)).collect();
        let mut heads = HashMap::<_, HashSet<_>>::default();
        for rule in self.grammar.rules() {
            heads.entry(rule.line()).or_default().extend(plain(self.owners[rule.head]).split(is_mark));
        }
        let lines = source.text.lines().zip(1..).filter_map(|(line, number)| Some((line, heads.get(&number)?)));
        let mentions =
            lines.flat_map(|(line, heads)| before_comment(line).split(is_mark).filter(|word| !heads.contains(word)));
        mentions.filter(|word| unused.remove(word)).collect()
    }
}
