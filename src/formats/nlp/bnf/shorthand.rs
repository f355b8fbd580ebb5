//! What people abbreviate in any style of BNF: runs of characters, the empty string, and a bar before each line.

use super::class::CharacterClass;
use super::token::{BnfToken, Definition, Lexeme};
use crate::error::shown;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::is_epsilon;

/// Alone in an alternative and without rules, these are the empty string.
const SPELLED_EPSILONS: [&str; 7] = ["epsilon", "λ", "<empty>", "<epsilon>", "<eps>", "<null>", "%empty"];
const DOTS: [&str; 3] = ["...", "..", "…"];

/// Spells the shorthands out, and returns notes on them.
pub(super) fn expand<'a>(
    definitions: &mut [Definition<'a>],
    is_name: &dyn Fn(&str) -> bool,
) -> Outcome<'a, Vec<String>> {
    let mut notes = Vec::new();
    let has_leading_bar = |definition: &Definition| matches!(definition.body[..], [(BnfToken::Bar, _), _, ..]);
    let choices = || definitions.iter().filter(|definition| definition.body.iter().any(is_bar));
    if choices().count() > 1 && choices().all(has_leading_bar) {
        definitions
            .iter_mut()
            .filter(|definition| has_leading_bar(definition))
            .for_each(|definition| _ = definition.body.remove(0));
        notes.push("every choice starts with `|`, which was not read as an empty alternative; write ε for one".into());
    }
    for body in definitions.iter_mut().map(|definition| &mut definition.body) {
        if let Some([_, (_, bar), _]) = body.array_windows().find(|window: &&[_; 3]| window.iter().all(is_bar)) {
            return Err(Problem::new(bar, "this could be the word '|', or stand between two empty alternatives")
                .with_hint("quote a word"));
        }
        for index in 0..body.len() {
            let (BnfToken::Bare(name) | BnfToken::Name(name), text) = &body[index] else { continue };
            let is_spelled =
                is_alone(body, index) && SPELLED_EPSILONS.iter().any(|spelling| name.eq_ignore_ascii_case(spelling));
            if !is_name(name) && (is_spelled || is_epsilon(name)) {
                notes.extend(is_spelled.then(|| format!("`{}` was read as the empty string", shown(text))));
                body[index].0 = BnfToken::Empty;
            }
        }
        *body = with_runs(body)?;
    }
    notes.sort();
    notes.dedup();
    Ok(notes)
}

fn is_bar(lexeme: &Lexeme) -> bool {
    lexeme.0 == BnfToken::Bar
}

fn is_alone(body: &[Lexeme], index: usize) -> bool {
    let ends =
        |(token, _): &Lexeme| matches!(token, BnfToken::Bar | BnfToken::Weight(_) | BnfToken::Bracket(')' | ']' | '}'));
    let begins = |(token, _): &Lexeme| token.opens_alternative();
    body[..index].last().is_none_or(begins) && body.get(index + 1).is_none_or(ends)
}

/// Fills in the alternatives of `a | b | ... | z`.
fn with_runs<'a>(body: &[Lexeme<'a>]) -> Outcome<'a, Vec<Lexeme<'a>>> {
    let letter = |index: usize| match body.get(index).filter(|_| is_alone(body, index))? {
        (BnfToken::Bare(word) | BnfToken::Word(word), _) => word.parse::<char>().ok(),
        _ => None,
    };
    let mut filled = Vec::with_capacity(body.len());
    for (index, lexeme) in body.iter().enumerate() {
        let (token, text) = lexeme;
        if !matches!(token, BnfToken::Bare(dots) if DOTS.contains(&dots.as_ref())) || !is_alone(body, index) {
            filled.push(lexeme.clone());
            continue;
        }
        let ends = index.checked_sub(2).and_then(letter).zip(letter(index + 2));
        let Some((first, last)) = ends.filter(|(first, last)| first.is_alphanumeric() && first < last) else {
            return Err(Problem::new(text, "this could be a word, or stand for alternatives that are left out")
                .with_hint("list the alternatives, or quote the word"));
        };
        filled.pop();
        for between in
            CharacterClass::range(first, last, text)?.letters().filter(|between| ![first, last].contains(between))
        {
            filled.extend([(BnfToken::Bar, *text), (BnfToken::Word(between.to_string().into()), *text)]);
        }
    }
    Ok(filled)
}
