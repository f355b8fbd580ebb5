//! Square brackets are an option in some BNFs, and a class of characters in others. This tells which a file has.

use foldhash::HashSet;

use super::class::{CharacterClass, code_point, escaped_letter};
use super::token::{BnfToken, Definition, Lexeme, Times, angled, lexemes};
use crate::formats::reading::Outcome;
use crate::formats::source::{Problem, Source};
use crate::formats::text::{fields, is_quote, looks_numeric, quoted, trim};
use crate::remedy::Setting;

/// Whether the inside of square brackets is a class by itself, as `a-z_`, `01` and `+-` are.
pub(super) fn is_class(inside: &str) -> bool {
    let letters: Vec<char> = inside.chars().collect();
    let is_caseless = |letter: char| letter.is_alphabetic() && !letter.is_lowercase() && !letter.is_uppercase();
    let kinds = [char::is_numeric, char::is_lowercase, char::is_uppercase, is_caseless];
    let is_range = |&[first, dash, last]: &[char; 3]| {
        dash == '-' && first < last && kinds.iter().any(|is_kind| is_kind(first) && is_kind(last))
    };
    // In `[sub-title]` the hyphen has more letters on either side than ranges explain.
    let in_ranges = 3 * letters.array_windows().filter(|window| is_range(window)).count();
    let is_ranges = in_ranges > 0 && letters.iter().filter(|letter| letter.is_alphanumeric()).count() <= in_ranges;
    let is_digits = inside.len() > 1 && inside.starts_with('0') && inside.bytes().all(|byte| byte.is_ascii_digit());
    let has_name = inside.match_indices('<').any(|(at, _)| angled(&inside[at..]).is_some());
    let is_sign = matches!(inside, "+-" | "-+");
    !has_name
        && !inside.starts_with(['"', '\''])
        && (is_digits || is_ranges || is_sign || inside.starts_with(['^', '\\', '#']))
}

/// A class of home-made BNF as a token. One with named parts, such as `\d`, stays one word.
pub(super) fn class_token(text: &str) -> Outcome<'_, BnfToken<'_>> {
    let class = CharacterClass::read(text, |text| code_point(text).or_else(|| escaped_letter(text)));
    Ok(class.transpose()?.map_or(BnfToken::Bare(text.into()), BnfToken::Class))
}

/// Whether a file whose square brackets were all lexed as classes was meant so. One must show it, and none speak against it.
pub(super) fn are_classes(definitions: &[Definition]) -> bool {
    let names: HashSet<&str> = definitions.iter().map(|definition| definition.name.as_ref()).collect();
    let insides = || lexemes(definitions).filter_map(inside_of_class);
    let has_other_options = || lexemes(definitions).any(|lexeme| lexeme.0 == BnfToken::Postfix(Times::OPTIONAL));
    let has_repeated_class = || {
        let mut pairs = definitions.iter().flat_map(|definition| definition.body.array_windows());
        pairs.any(|[class, next]| inside_of_class(class).is_some() && matches!(next.0, BnfToken::Postfix(_)))
    };
    let has_option = || lexemes(definitions).any(|lexeme| lexeme.0 == BnfToken::Bracket('['));
    insides().next().is_some()
        && !has_option()
        && !insides().any(|inside| is_option_or_weight(inside, &names))
        && (insides().any(is_no_word)
            || (insides().all(may_be_letters) && (has_other_options() || has_repeated_class())))
        && !may_have_bare_marks(definitions, &names)
}

fn inside_of_class<'a>((token, text): &Lexeme<'a>) -> Option<&'a str> {
    text.strip_prefix('[')?.strip_suffix(']').filter(|_| matches!(token, BnfToken::Class(_) | BnfToken::Bare(_)))
}

/// As `eE` and `*/` are.
fn is_no_word(inside: &str) -> bool {
    let is_both_cases = inside.chars().count() == 2 && inside.to_lowercase().chars().collect::<HashSet<_>>().len() == 1;
    is_class(inside) || is_both_cases || !inside.contains(char::is_alphanumeric) || inside.contains(['"', '\\'])
}

/// Classes list their letters in order, as `abc` does, or have no vowel.
fn may_be_letters(inside: &str) -> bool {
    inside.chars().is_sorted_by(|one, next| one < next) || !inside.contains(|letter| "aeiouyAEIOUY".contains(letter))
}

fn is_option_or_weight(inside: &str, names: &HashSet<&str>) -> bool {
    let inside = trim(inside);
    let is_word = |text: &str| text.starts_with(is_quote) && quoted(text).is_ok_and(|(word, _)| !word.is_empty());
    let is_symbol = |field: &str| is_word(field) || names.contains(field.trim_matches(|mark| "()|,*+?".contains(mark)));
    let is_digit_list =
        inside.len() > 2 && inside.bytes().all(|byte| byte.is_ascii_digit()) && inside.bytes().is_sorted();
    let is_prose = fields(inside).filter(|field| field.len() > 1 && field.chars().all(char::is_alphabetic)).count() > 1;
    let has_name =
        inside.match_indices('<').any(|(at, _)| angled(&inside[at..]).is_some_and(|name| names.contains(name)));
    names.contains(inside)
        || (!is_class(inside)
            && (is_word(inside)
                || fields(inside).any(is_symbol)
                || is_prose
                || has_name
                || (looks_numeric(inside) && !is_digit_list)))
}

/// Without any quotes, a word may stand bare, and so may the brackets of `( e )` and the star of `e * e`.
fn may_have_bare_marks(definitions: &[Definition], names: &HashSet<&str>) -> bool {
    let is_apart = |before: &str, text: &str| before.as_bytes().as_ptr_range().end != text.as_ptr();
    let is_doubtful = |[(opening, before), (token, text)]: &[Lexeme; 2]| {
        is_apart(before, text)
            && (*opening == BnfToken::Bracket('(') || matches!(token, BnfToken::Postfix(_) | BnfToken::Except))
    };
    let is_bare_word = |lexeme: &Lexeme| matches!(&lexeme.0, BnfToken::Bare(name) if !names.contains(name.as_ref()));
    !lexemes(definitions).any(|lexeme| matches!(lexeme.0, BnfToken::Word(_)))
        && (lexemes(definitions).any(is_bare_word)
            || definitions.iter().any(|definition| definition.body.array_windows().any(is_doubtful)))
}

/// Refuses a file whose square brackets may only mark its nonterminals, since hardly any stands without them.
pub(super) fn require_plain_names<'a>(
    source: &Source,
    definitions: &[Definition<'a>],
    is_name: &dyn Fn(&str) -> bool,
) -> Outcome<'a> {
    const FEWEST_NAMES: usize = 3;
    const ENCLOSED_PER_PLAIN: usize = 10;
    // The text is asked, since a lexer may have joined a bracket to the word beside it.
    let is_enclosed = |name: &&str| {
        let around = |at: usize| source.text[..at].ends_with('[') && source.text[at + name.len()..].starts_with(']');
        source.offset(name).is_some_and(around)
    };
    let used = lexemes(definitions).map(|lexeme| lexeme.1).filter(|name| !name.starts_with('<') && is_name(name));
    let (names, plain): (Vec<_>, Vec<_>) = used.partition(is_enclosed);
    if ENCLOSED_PER_PLAIN * plain.len() > names.len() || names.iter().collect::<HashSet<_>>().len() < FEWEST_NAMES {
        return Ok(());
    }
    Err(Problem::new(names[0], "these square brackets could make an option, or only mark a nonterminal").with_hint(
        format!(
            "if they mark nonterminals, delete them and put the words in quotes; {} takes them for options",
            Setting::Format.text("bnf")
        ),
    ))
}

/// Refuses `[abc]` where it is the only word without quotes, in a file that shows no other option.
pub(super) fn require_clear_options<'a>(definitions: &[Definition<'a>]) -> Outcome<'a> {
    let names: HashSet<&str> = definitions.iter().map(|definition| definition.name.as_ref()).collect();
    let is_undefined = |(token, _): &Lexeme| matches!(token, BnfToken::Bare(name) if !names.contains(name.as_ref()));
    let doubtful = |[opening, word, closing]: &[Lexeme<'a>; 3]| {
        let is_enclosed = opening.0 == BnfToken::Bracket('[') && closing.0 == BnfToken::Bracket(']');
        let is_tight = opening.1.as_bytes().as_ptr_range().end == word.1.as_ptr();
        (is_enclosed && is_tight && is_undefined(word) && word.1.len() > 1 && may_be_letters(word.1)).then_some(word.1)
    };
    let words: Vec<_> =
        definitions.iter().flat_map(|definition| definition.body.array_windows()).filter_map(doubtful).collect();
    let brackets = lexemes(definitions).filter(|lexeme| matches!(lexeme.0, BnfToken::Bracket('[' | '{'))).count();
    match words.first().filter(|_| {
        words.len() == brackets && words.len() == lexemes(definitions).filter(|lexeme| is_undefined(lexeme)).count()
    }) {
        None => Ok(()),
        Some(word) => {
            Err(Problem::new(word, "this could be an optional word, or a class of characters").with_hint(format!(
                "quote it if it is a word; {} takes it for a class; {} takes it for an option",
                Setting::Format.text("w3c-ebnf"),
                Setting::Format.text("bnf")
            )))
        }
    }
}
