//! A regular expression as the tokens of EBNF, so that each of its characters is a word.

use super::class::{self, CharacterClass};
use super::token::{BnfToken, Times};

/// Python's named classes, as far as they are ASCII.
const NAMED_CLASSES: [(char, &str); 3] = [('d', "0-9"), ('w', "0-9A-Z_a-z"), ('s', " \\t\\n\\r\\x0b\\x0c")];

/// Python's escapes beyond those that all BNFs have.
const CONTROLS: [(&str, char); 3] = [("\\a", '\x07'), ("\\f", '\x0c'), ("\\v", '\x0b')];

fn escaped_letter(text: &str) -> Option<(char, &str)> {
    let control = CONTROLS.iter().find_map(|&(escape, letter)| Some((letter, text.strip_prefix(escape)?)));
    control.or_else(|| class::escaped_letter(text))
}

/// There are none for an expression that looks around, refers back or has an anchor.
pub(super) fn tokens(mut rest: &str) -> Option<Vec<BnfToken<'static>>> {
    let (mut tokens, mut depth) = (vec![BnfToken::Bracket('(')], 0_usize);
    while let Some(first) = rest.chars().next() {
        let after = &rest[first.len_utf8()..];
        let counted = Times::in_braces(rest).or(Times::of_operator(first).map(|times| (times, after)));
        let token;
        (token, rest) = match first {
            '^' | '$' => return None,
            '|' => (BnfToken::Bar, after),
            '(' => {
                depth += 1;
                (BnfToken::Bracket('('), after.strip_prefix("?:").unwrap_or(after))
            }
            ')' => {
                depth = depth.checked_sub(1)?;
                (BnfToken::Bracket(')'), after)
            }
            // A lazy repetition has the same strings.
            _ if let Some((times, after)) = counted => {
                tokens.last().filter(|last| !last.opens_alternative())?;
                (BnfToken::Postfix(times), after.strip_prefix('?').unwrap_or(after))
            }
            '.' => (BnfToken::Class(CharacterClass::any()), after),
            '[' => bracketed_class(after)?,
            '\\' if let Some((inside, after)) = named_class(rest) => (class(&inside)?, after),
            _ => escaped_letter(rest).map(|(letter, after)| (BnfToken::Word(letter.to_string().into()), after))?,
        };
        tokens.push(token);
    }
    tokens.push(BnfToken::Bracket(')'));
    (depth == 0).then_some(tokens)
}

/// What `\d` or `\D` at the start of `text` would be within square brackets, and what follows it.
fn named_class(text: &str) -> Option<(String, &str)> {
    let code = text.strip_prefix('\\')?.chars().next()?;
    let (_, inside) = NAMED_CLASSES.iter().find(|(name, _)| name.eq_ignore_ascii_case(&code))?;
    Some((format!("{}{inside}", if code.is_uppercase() { "^" } else { "" }), &text[2..]))
}

/// Reads what follows a `[`.
fn bracketed_class(mut rest: &str) -> Option<(BnfToken<'static>, &str)> {
    let mut inside = String::new();
    while !rest.starts_with(']') {
        let (part, after) = match named_class(rest) {
            Some((negated, _)) if negated.starts_with('^') => return None,
            Some(named) => named,
            None => escaped_letter(rest).map(|(_, after)| (rest[..rest.len() - after.len()].into(), after))?,
        };
        inside += &part;
        rest = after;
    }
    Some((class(&inside)?, &rest[1..]))
}

fn class(inside: &str) -> Option<BnfToken<'static>> {
    CharacterClass::read(&format!("[{inside}]"), escaped_letter)?.ok().map(BnfToken::Class)
}
