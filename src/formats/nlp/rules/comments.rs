//! What is no rule in a list of rules: comments, headings, and the name of the start symbol.

use super::dialect::{Comments, Dialect, Mark, WeightPosition};
use super::weights::is_fraction;
use crate::formats::text::{fields, is_blank, split_first, start_directive, strip_arrow, trim};

/// What begins a comment after a rule, and what else does at the start of a line.
pub(super) const COMMENT_MARKS: [&str; 5] = ["#", "//", "/*", "(*", "%"];
const LINE_COMMENT_MARKS: [&str; 3] = [";", "--", "!"];
const HEADINGS: [&str; 12] = [
    "grammar",
    "lexicon",
    "lexical",
    "rules",
    "productions",
    "pcfg",
    "cfg",
    "binary",
    "unary",
    "terminal",
    "nonterminal",
    "vocabulary",
];
const START_KEYS: [&str; 5] = ["startsymbol", "starts", "start", "axiom", "initial"];
/// The last column's name in a header.
const WEIGHT_COLUMNS: [&str; 7] = ["probability", "prob", "p", "weight", "count", "frequency", "freq"];
/// So many plain words in a row are prose.
const WORDS_OF_PROSE: usize = 3;
/// Judging a mark takes a pass over its line, and one line may be a whole file.
const MOST_MARKS_TRIED: usize = 20;

/// Whether a line that starts with `mark` is a rule for a symbol such as `#`, as treebank grammars have.
pub(super) fn is_rule_for_mark(line: &str, mark: &str) -> bool {
    let (head, rest) = split_first(line);
    let after_mark = &head[mark.len().min(head.len())..];
    let is_prose = || fields(rest).filter(|field| field.starts_with(char::is_alphabetic)).count() > WORDS_OF_PROSE;
    let has_arrow = (strip_arrow(rest).is_some() || strip_arrow(after_mark).is_some()) && !is_prose();
    let is_entry = || {
        let (word, weight) = split_first(rest);
        head == mark && !word.contains(char::is_alphanumeric) && Mark::BARE.split_off_last(weight).is_some()
    };
    (has_arrow && !after_mark.starts_with(|letter: char| letter.is_alphanumeric() || letter == '#')) || is_entry()
}

/// Whether a line is a comment in some dialect.
pub(super) fn is_comment(line: &str) -> bool {
    let mut marks = COMMENT_MARKS.iter().chain(&LINE_COMMENT_MARKS);
    marks.any(|mark| line.starts_with(mark) && !is_rule_for_mark(line, mark)) && start_directive(line).is_none()
}

/// Whether a line is a title such as `Lexicon:`, a ruler, or the header of a table.
pub(super) fn is_heading(line: &str) -> bool {
    let mut words = line.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
    let is_among = |names: &[&str], word: &str| names.iter().any(|name| word.eq_ignore_ascii_case(name));
    let names_columns = !line.contains(|letter: char| letter.is_ascii_digit() || letter == '>')
        && words.clone().count() >= 2
        && words.clone().any(|word| is_among(&WEIGHT_COLUMNS, word));
    names_columns || (!line.contains('>') && fields(line).count() < 6 && words.all(|word| is_among(&HEADINGS, word)))
}

/// Whether a line is a setting such as `@type=p`.
pub(super) fn is_setting(line: &str) -> bool {
    let key = line.strip_prefix('@').and_then(|rest| rest.split_once('=')).map(|(key, _)| trim(key));
    !line.contains('>') && fields(line).count() <= 3 && key.is_some_and(|key| key.starts_with(char::is_lowercase))
}

/// The symbol of `start: S`, `Start symbol = S`, `@starts=S`, `initial(s)` and the like.
pub(super) fn declared_start(line: &str) -> Option<&str> {
    fn after<'a>(text: &'a str, word: &str) -> Option<&'a str> {
        text.get(..word.len()).filter(|front| front.eq_ignore_ascii_case(word)).map(|_| trim(&text[word.len()..]))
    }
    let rest = START_KEYS.iter().find_map(|key| after(line.trim_start_matches('@'), key))?;
    let rest = rest.trim_start_matches('_');
    if let Some(argument) = rest.strip_prefix('(').and_then(|rest| rest.trim_end_matches('.').strip_suffix(')')) {
        return Some(argument).filter(|name| !name.is_empty() && name.chars().all(char::is_alphanumeric));
    }
    let name = trim(after(rest, "symbol").or(after(rest, "variable")).unwrap_or(rest).trim_start_matches([':', '=']));
    let is_apart = line[..line.len() - name.len()].ends_with(|last| is_blank(last) || last == ':' || last == '=');
    Some(name).filter(|name| is_apart && fields(name).count() == 1)
}

impl Dialect {
    /// The trimmed line without its comment.
    #[inline]
    pub(super) fn without_comment<'a>(&self, line: &'a str) -> &'a str {
        let end = match self.comments {
            Comments::Anywhere => line.find('#'),
            Comments::Evident { hash_is_symbol } => self.evident_comment(line, hash_is_symbol),
            _ if line.starts_with('#') && !is_rule_for_mark(line, "#") => Some(0),
            Comments::Starred if line.ends_with("*)") => line.find("(*"),
            Comments::Starred | Comments::WholeLines => None,
        };
        end.map_or(line, |end| trim(&line[..end]))
    }

    fn evident_comment(&self, line: &str, hash_is_symbol: bool) -> Option<usize> {
        if !line.as_bytes().first().is_some_and(u8::is_ascii_alphanumeric) && is_comment(line) {
            return Some(0);
        } else if !line.bytes().any(|byte| matches!(byte, b'#' | b'/' | b'*' | b'%')) {
            return None;
        }
        let places = self.unquoted(line).filter(|&(at, letter)| at > 0 && "#/(%".contains(letter));
        let marks =
            places.filter_map(|(at, _)| Some((at, COMMENT_MARKS.iter().find(|mark| line[at..].starts_with(**mark))?)));
        marks.take(MOST_MARKS_TRIED).find_map(|(at, mark)| {
            let starts_comment = (*mark != "#" || !hash_is_symbol || self.place == WeightPosition::Last)
                && self.is_evidently_comment(&line[..at], mark, &line[at + mark.len()..]);
            starts_comment.then_some(at)
        })
    }

    /// Whether `text` after `mark` cannot well be more symbols of `rule`.
    fn is_evidently_comment(&self, rule: &str, mark: &str, text: &str) -> bool {
        let is_closed = (mark == "(*" && text.ends_with("*)")) || (mark == "/*" && text.ends_with("*/"));
        let is_set_apart = rule.ends_with("  ") || (rule.ends_with('\t') && trim(rule).contains(' '));
        let (touches_rule, rule) = (!rule.ends_with(is_blank), trim(rule));
        let is_ended = self.ending.is_some_and(|ending| rule.ends_with(ending));
        if self.place == WeightPosition::Last {
            let weight = |text| self.mark.split_off_last(text).map(|(_, weight)| weight);
            let is_clear = |weight: &str| self.mark != Mark::BARE || is_fraction(weight);
            if let Some(before) = weight(rule).filter(|_| !(touches_rule && matches!(mark, "%" | "//"))) {
                return match weight(trim(text)).or(Mark::BARE.split_off_last(trim(text)).map(|parts| parts.1)) {
                    None => !trim(text).is_empty() || mark != "%",
                    Some(after) => {
                        let has_symbols = || self.split(rule).is_some_and(|parts| parts.alternatives != before);
                        is_clear(before)
                            && has_symbols()
                            && (is_set_apart || !is_clear(after) || self.mark.brackets.is_some())
                    }
                };
            }
            return is_ended || (self.mark.separator != Some(mark) && weight(trim(text)).is_none() && is_set_apart);
        }
        let is_word = |field: &str| field.len() > 1 && field.chars().skip(1).any(char::is_lowercase);
        let is_prose = fields(text).filter(|field| is_word(field)).count() >= WORDS_OF_PROSE;
        let holds_weight = self.place == WeightPosition::Nowhere
            && Mark::BARE.split_off_last(trim(text)).is_some_and(|parts| parts.0.is_empty());
        let has_right_side = self.split(rule).is_some_and(|parts| !parts.alternatives.is_empty());
        has_right_side && !holds_weight && (is_closed || is_ended || (!touches_rule && (is_set_apart || is_prose)))
    }
}
