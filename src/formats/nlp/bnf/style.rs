//! Tells whether a text is home-made BNF, and in which style.

use foldhash::HashSet;

use super::layout::{Head, head, skip_comments};
use super::token::{BnfToken, Definition, Lexeme, angled, lexemes};
use super::{bare, quoted, square_brackets};
use crate::formats::nlp::rules::{is_fraction, is_weighted_throughout, marked_number};
use crate::formats::reading::Outcome;
use crate::formats::source::Source;
use crate::formats::text::{
    AsciiSet, before_comment, fields, has_repeated_group, is_blank, is_quote, looks_numeric, split_last, trim,
};
use crate::formats::{FirstLines, Fit};

const OPERATORS: &AsciiSet = &AsciiSet::of("()[]{}*+?,;");

pub(super) fn first_head(text: &str) -> Option<Head<'_>> {
    head(skip_comments(text).ok()?)
}

pub(super) fn fit(sample: &FirstLines) -> Fit {
    let Some(Head { name, arrow, .. }) = first_head(sample.text) else { return Fit::No };
    let ends_in_weight = |line: &str| {
        let last = split_last(line).1;
        !last.starts_with('[') && (is_fraction(last) || marked_number(last).is_some_and(is_fraction))
    };
    let has_quotes = || sample.content().any(|line| line.contains(is_quote));
    let is_marked = arrow == "::=" && angled(name).is_some();
    let has_groups = || sample.content().any(|line| has_group(line, name));
    let is_likely = is_marked
        || ((arrow == "::=" || angled(name).is_some() || has_quotes() || has_groups())
            && !sample.has_shape(ends_in_weight));
    Fit::likely_if(is_likely && (is_numbered(sample) || !is_weighted_throughout(sample.text)))
}

/// Where nonterminals are single letters, `(R)*` is as likely four symbols.
fn has_group(line: &str, first_name: &str) -> bool {
    let rule = before_comment(line);
    let has_choice =
        |group: &str| group.rsplit_once('(').is_some_and(|(_, inside)| inside.contains('|') && !inside.contains(')'));
    let is_letter = first_name.chars().filter(|letter| letter.is_alphabetic()).count() == 1;
    has_repeated_group(rule)
        && (!is_letter || [")*", ")+"].iter().any(|end| rule.split_once(end).is_some_and(|parts| has_choice(parts.0))))
}

/// Whether the rules count up as the W3C's do, each with a left side of its own.
fn is_numbered(sample: &FirstLines) -> bool {
    let number = |line: &str| line.strip_prefix('[')?.split_once(']')?.0.parse::<u32>().ok();
    let rules: Vec<_> = sample.content().filter_map(|line| number(line).zip(head(line))).collect();
    let mut names = HashSet::default();
    !rules.is_empty() && rules.is_sorted_by(|a, b| a.0 < b.0) && rules.iter().all(|rule| names.insert(rule.1.name))
}

/// The left sides that start a line or follow a semicolon.
pub(super) fn left_sides(sources: &[Source]) -> HashSet<&str> {
    fn starts(text: &str) -> impl Iterator<Item = &str> {
        let after = |mark: &'static str| text.match_indices(mark).map(move |(at, _)| &text[at + mark.len()..]);
        let starts = [text].into_iter().chain(after("\n")).chain(after(";")).chain(after("*)"));
        starts.map(|start| start.trim_start_matches(|letter| letter != '\n' && is_blank(letter)))
    }
    fn of_source(Source { text, .. }: &Source) -> impl Iterator<Item = &str> {
        let arrow = first_head(text).map(|head| head.arrow);
        starts(text).filter_map(head).filter(move |head| Some(head.arrow) == arrow).map(|head| head.name)
    }
    sources.iter().flat_map(of_source).collect()
}

/// Lexes the text in the style that it shows. `is_named` says that the user has named the format.
pub(super) fn definitions<'a>(
    text: &'a str,
    is_name: &dyn Fn(&str) -> bool,
    is_named: bool,
) -> Outcome<'a, Vec<Definition<'a>>> {
    let (is_angled, arrow) = first_head(text).map_or((true, "::="), |head| (angled(head.name).is_some(), head.arrow));
    let rules = text.lines().map(trim).filter(|line| !line.starts_with(['#', ';']) && !line.starts_with("//"));
    let words = || {
        rules
            .clone()
            .flat_map(|line| line.split('|'))
            .flat_map(fields)
            .map(|field| field.trim_matches(|mark| OPERATORS.contains(mark)))
    };
    let quoted = words().filter(|word| word.starts_with(is_quote) || word.ends_with('"')).count();
    let bare =
        words().filter(|word| word.chars().all(char::is_alphanumeric) && !word.is_empty() && !is_name(word)).count();
    let lex_quoted =
        |has_only_classes| quoted::QuotedLexer { arrow, is_name, is_named, has_only_classes }.definitions(text);
    let with_classes = text.contains('[').then(|| lex_quoted(true).ok()).flatten();
    let as_quoted = match with_classes.filter(|definitions| square_brackets::are_classes(definitions)) {
        Some(definitions) => Some(Ok(definitions)),
        None => (quoted > 0).then(|| lex_quoted(false)),
    };
    let has_few_bare_words = |definitions: &[Definition]| {
        let count = |is_counted: &dyn Fn(&BnfToken) -> bool| {
            lexemes(definitions).filter(|lexeme| is_counted(&lexeme.0)).count()
        };
        count(&|token| matches!(token, BnfToken::Bare(_)))
            < count(&|token| matches!(token, BnfToken::Word(_) | BnfToken::Class(_) | BnfToken::Empty))
    };
    match as_quoted {
        Some(Ok(definitions)) if !is_angled || has_few_bare_words(&definitions) => {
            if is_named {
                Ok(definitions)
            } else {
                square_brackets::require_clear_options(&definitions).map(|()| definitions)
            }
        }
        Some(Err(problem)) if quoted > bare || (!is_angled && 2 * quoted > bare) => Err(problem),
        _ => bare::BareLexer { arrow, is_name, is_named }.definitions(text),
    }
}

/// A number that is more likely a weight than a word, because most alternatives have one at the same end, or words have quotes.
/// It comes with whether a list of rules could take it for a weight; one that could not would make it a word.
pub(super) fn stray_weight<'a>(definitions: &[Definition<'a>]) -> Option<(&'a str, bool)> {
    let is_mark =
        |lexeme: &&Lexeme| !lexeme.1.contains(char::is_alphanumeric) && !matches!(lexeme.0, BnfToken::Word(_));
    let number = |lexeme: Option<&Lexeme<'a>>| match lexeme? {
        (BnfToken::Bare(_), text) => {
            Some(*text).filter(|text| looks_numeric(text)).or(marked_number(text).filter(|number| is_fraction(number)))
        }
        _ => None,
    };
    let alternatives =
        || definitions.iter().flat_map(|definition| definition.body.split(|lexeme| lexeme.0 == BnfToken::Bar));
    let is_bare_word = |lexeme: &Lexeme<'a>| matches!(lexeme.0, BnfToken::Bare(_)) && number(Some(lexeme)).is_none();
    let are_words_quoted = lexemes(definitions).any(|lexeme| matches!(lexeme.0, BnfToken::Word(_)))
        && !lexemes(definitions).any(is_bare_word);
    [false, true].into_iter().find_map(|is_first| {
        let at_end = |alternative: &[Lexeme<'a>]| {
            let mut symbols = alternative.iter().filter(|lexeme| !is_mark(lexeme));
            number(if is_first { symbols.next() } else { symbols.next_back() }).filter(|_| alternative.len() > 1)
        };
        let is_in_choice = |definition: &&Definition| definition.body.iter().any(|lexeme| lexeme.0 == BnfToken::Bar);
        let is_weighed = |definition: &&Definition<'a>| {
            definition
                .body
                .split(|lexeme| lexeme.0 == BnfToken::Bar)
                .all(|alternative| at_end(alternative).is_some_and(is_fraction))
        };
        let weighed = definitions.iter().filter(is_in_choice).find(is_weighed);
        let is_common = 2 * alternatives().filter_map(at_end).count() > alternatives().count();
        match weighed {
            Some(definition) => {
                definition.body.split(|lexeme| lexeme.0 == BnfToken::Bar).find_map(at_end).zip(Some(true))
            }
            None => alternatives()
                .find_map(at_end)
                .filter(|_| is_common || are_words_quoted)
                .map(|text| (text, is_common || is_fraction(text))),
        }
    })
}

/// Whether the text has anything that a plain list of rules cannot say.
pub(super) fn is_extended(definitions: &[Definition]) -> bool {
    let has_choice_in_group = |definition: &Definition| {
        let mut depth = 0;
        definition.body.iter().any(|(token, _)| {
            depth += i32::from(*token == BnfToken::Bracket('(')) - i32::from(*token == BnfToken::Bracket(')'));
            depth > 0 && *token == BnfToken::Bar
        })
    };
    let is_operator = |token: &BnfToken| {
        matches!(token, BnfToken::Postfix(_) | BnfToken::Prefix(_) | BnfToken::Class(_) | BnfToken::Bracket('[' | '{'))
    };
    lexemes(definitions).any(|lexeme| is_operator(&lexeme.0))
        || definitions.iter().any(|definition| has_choice_in_group(definition) || definition.name.contains([' ', '<']))
}
