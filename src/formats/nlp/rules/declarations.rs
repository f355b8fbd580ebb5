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
        let (symbols, mut start, mut has_list) = (RuleSymbols::of(builder), None, false);
        for &(line, number) in &self.around {
            match symbols.declaration(line) {
                Some(Declaration::Start(name)) if start.is_none_or(|(other, _)| other == name) => {
                    start = Some((name, number))
                }
                Some(Declaration::WholeList) => has_list = true,
                Some(Declaration::Aside) => {}
                Some(Declaration::Start(_)) | None => return false,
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

/// What a line beside the rules says.
enum Declaration<'a> {
    Start(&'a str),
    /// Just the nonterminals, or just the terminals.
    WholeList,
    /// A title, a count, or an alphabet with letters that no rule uses.
    Aside,
}

struct RuleSymbols<'a> {
    left_sides: HashSet<&'a str>,
    /// Those that a list could hold.
    words: HashSet<&'a str>,
}

impl<'a> RuleSymbols<'a> {
    fn of(builder: &'a Builder) -> RuleSymbols<'a> {
        let has_rules = builder.left_sides();
        let words = builder.items().iter().filter(|item| item.role() == Role::Terminal || !has_rules[item.index()]);
        let can_be_listed = |word: &&str| !empty_string::may_be_named(word) && listed_symbols(word).next().is_some();
        RuleSymbols {
            left_sides: builder.drafts().map(|rule| builder.spelling(rule.head)).collect(),
            words: words.map(|word| builder.spelling(word.index())).filter(can_be_listed).collect(),
        }
    }

    /// There is none if the line disagrees with the rules, or may be one more.
    fn declaration<'b>(&self, line: &'b str) -> Option<Declaration<'b>> {
        let RuleSymbols { left_sides, words } = self;
        let (start, listed) = (declared_start(line).unwrap_or(line), HashSet::from_iter(listed_symbols(line)));
        let has_all_words = !words.is_empty() && listed.is_superset(words);
        if line.split_once(':').is_some_and(|(front, _)| left_sides.contains(trim(front))) {
            None
        } else if left_sides.contains(start) {
            Some(Declaration::Start(start))
        } else if listed == *left_sides || (has_all_words && listed.len() == words.len()) {
            Some(Declaration::WholeList)
        } else {
            let is_alphabet = has_all_words && listed.iter().all(|name| name.len() == 1);
            let is_remark = listed.is_disjoint(words) && (is_title(line) || line.parse::<u32>().is_ok());
            (listed.is_disjoint(left_sides) && (is_alphabet || is_remark)).then_some(Declaration::Aside)
        }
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
fn listed_symbols(line: &str) -> impl Iterator<Item = &str> {
    let is_list = |(front, list): &(&str, &str)| is_title(front) && (trim(front).len() > 1 || list.contains('{'));
    let list = line.split_once([':', '=']).filter(is_list).map_or(line, |(_, list)| list);
    let pieces =
        list.split(|letter| is_blank(letter) || LIST_MARKS.contains(&letter)).filter(|piece| !piece.is_empty());
    pieces.map(|piece| piece.strip_prefix(is_quote).and_then(|inside| inside.strip_suffix(is_quote)).unwrap_or(piece))
}
