//! Textbooks give a grammar as its nonterminals, terminals, start and rules, and so do many files. The lines around the
//! rules may be skipped if they say nothing that the rules do not, but for the start.

use foldhash::HashSet;

use super::comments::{declared_start, is_comment};
use super::empty_string;
use crate::error::{counted, shown};
use crate::formats::text::{ARROWS, fields, is_blank, is_quote, trim};
use crate::grammar::{Builder, Role};

const MOST_LINES: usize = 12;
const MOST_WORDS_OF_TITLE: usize = 4;
const LIST_MARKS: [char; 4] = [',', ';', '{', '}'];

/// A text, cut into its rules and the lines around them.
pub(super) struct FramedRules<'a> {
    pub rules: &'a str,
    /// With their numbers.
    around: Vec<(&'a str, u32)>,
}

impl<'a> FramedRules<'a> {
    pub fn of(text: &'a str) -> Option<FramedRules<'a>> {
        let is_rule = |line: &&str| ARROWS.iter().any(|arrow| line.contains(arrow)) || trim(line).starts_with('|');
        let offset = |line: &str| line.as_ptr().addr() - text.as_ptr().addr();
        let (first, last) = (text.lines().find(is_rule)?, text.lines().rfind(is_rule)?);
        let span = offset(first)..offset(last) + last.len();
        let is_around = |line: &str| !span.contains(&offset(line)) && !line.is_empty() && !is_comment(line);
        let around = text.lines().map(trim).zip(1..).filter(|(line, _)| is_around(line));
        let around: Vec<_> = around.take(MOST_LINES + 1).collect();
        let is_indented = |line: &str| line.starts_with(is_blank) && !trim(line).is_empty() && !is_comment(trim(line));
        let goes_on = text[span.end..].lines().any(is_indented)
            || trim(last).ends_with(['|', '\\'])
            || ARROWS.iter().any(|arrow| trim(last).ends_with(arrow));
        ((1..=MOST_LINES).contains(&around.len()) && !goes_on).then(|| FramedRules { rules: &text[span], around })
    }

    /// Whether the lines around the rules agree with this reading of them. If so, it gets their start and a note.
    pub fn confirm(&self, builder: &mut Builder) -> bool {
        let has_rules = builder.left_sides();
        let left_sides: HashSet<_> = builder.drafts().map(|rule| builder.spelling(rule.head)).collect();
        let words = builder.items().iter().filter(|item| item.role() == Role::Terminal || !has_rules[item.index()]);
        let can_be_listed = |word: &&str| !empty_string::may_be_named(word) && symbols(word).next().is_some();
        let words: HashSet<_> = words.map(|word| builder.spelling(word.index())).filter(can_be_listed).collect();
        let (mut start, mut has_list) = (None::<(&str, u32)>, false);
        for &(line, number) in &self.around {
            if line.split_once(':').is_some_and(|(front, _)| left_sides.contains(trim(front))) {
                return false;
            }
            let listed: HashSet<_> = symbols(line).collect();
            let only = listed.iter().next().filter(|_| listed.len() == 1);
            if let Some(&name) = only.filter(|name| left_sides.contains(**name)) {
                let names_start = line == name || declared_start(line) == Some(name);
                if !names_start || start.replace((name, number)).is_some_and(|(other, _)| other != name) {
                    return false;
                }
            } else if listed == left_sides || (listed == words && !words.is_empty()) {
                has_list = true;
            } else {
                // A terminal may be declared and never used.
                let lists_words =
                    !words.is_empty() && listed.is_superset(&words) && listed.iter().all(|name| name.len() == 1);
                let is_aside = listed.is_disjoint(&words) && (is_title(line) || line.parse::<u32>().is_ok());
                if !listed.is_disjoint(&left_sides) || !(lists_words || is_aside) {
                    return false;
                }
            }
        }
        let (lines, first) = (counted(self.around.len(), "line"), shown(self.around[0].0));
        builder.start = start.map(|(name, line)| (name.into(), line)).or(builder.start.take());
        let with_start =
            builder.start.as_ref().map_or(String::new(), |start| format!("; the start is {}", shown(&start.0)));
        builder.note(format!(
            "took {lines} around the rules, from `{first}` on, for titles and lists of symbols{with_start}"
        ));
        has_list
    }
}

fn is_title(text: &str) -> bool {
    let is_word = |word: &str| word.chars().all(|letter| letter.is_alphabetic() || letter == '-');
    let text = text.strip_suffix(':').unwrap_or(text);
    !empty_string::may_be_named(text)
        && (1..=MOST_WORDS_OF_TITLE).contains(&fields(text).count())
        && fields(text).all(is_word)
}

/// Those of `a, b`, or of `Terminals: {a, b}`.
fn symbols(line: &str) -> impl Iterator<Item = &str> {
    let is_list = |(front, list): &(&str, &str)| is_title(front) && (trim(front).len() > 1 || list.contains('{'));
    let list = line.split_once([':', '=']).filter(is_list).map_or(line, |(_, list)| list);
    let pieces =
        list.split(|letter| is_blank(letter) || LIST_MARKS.contains(&letter)).filter(|piece| !piece.is_empty());
    pieces.map(|piece| piece.strip_prefix(is_quote).and_then(|inside| inside.strip_suffix(is_quote)).unwrap_or(piece))
}
