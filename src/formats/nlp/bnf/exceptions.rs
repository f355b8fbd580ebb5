//! Exceptions, such as `letter - "x"`. Where both sides are choices among single tokens, so is what is left.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::token::{BnfToken, Definition, Lexeme, lexemes};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;

/// So many tokens are looked at for all exceptions of a file.
const MOST_STEPS: usize = 1 << 22;

/// Replaces each exception by the choice among the tokens that it leaves.
pub(super) fn resolve<'a>(definitions: &mut [Definition<'a>]) -> Outcome<'a> {
    if !lexemes(definitions).any(|lexeme| lexeme.0 == BnfToken::Except) {
        return Ok(());
    }
    let mut places: HashMap<Cow<str>, Vec<usize>> = HashMap::default();
    definitions
        .iter()
        .zip(0..)
        .for_each(|(definition, place)| places.entry(definition.name.clone()).or_default().push(place));
    let mut sets = TokenSets { places, steps: 0 };
    // An exception may use a definition further down that has one itself.
    loop {
        let (mut unresolved, mut has_resolved) = (None, false);
        for place in 0..definitions.len() {
            while let Some(minus) = definitions[place].body.iter().position(|lexeme| lexeme.0 == BnfToken::Except) {
                let Some((span, choice)) = sets.difference(definitions, &definitions[place].body, minus) else {
                    unresolved = unresolved.or(Some(definitions[place].body[minus].1));
                    break;
                };
                definitions[place].body.splice(span, choice);
                has_resolved = true;
            }
        }
        match unresolved {
            None => return Ok(()),
            Some(_) if has_resolved => {}
            Some(minus) => {
                return Err(Problem::new(
                    minus,
                    "this exception has no probability, since it does not leave a choice among single tokens",
                )
                .with_hint("list what is left instead"));
            }
        }
    }
}

struct TokenSets<'a> {
    /// The definitions of each name.
    places: HashMap<Cow<'a, str>, Vec<usize>>,
    steps: usize,
}

impl<'a> TokenSets<'a> {
    /// The span of the exception whose sign stands at `minus`, and the choice that replaces it.
    fn difference(
        &mut self,
        definitions: &[Definition<'a>],
        body: &[Lexeme<'a>],
        minus: usize,
    ) -> Option<(Range<usize>, Vec<Lexeme<'a>>)> {
        let first = minus - operand_length(body[..minus].iter().rev(), ')', '(')?;
        let end = minus + 1 + operand_length(body[minus + 1..].iter(), '(', ')')?;
        if matches!(body.get(end), Some((BnfToken::Postfix(_), _))) {
            return None;
        }
        let mut excluded: HashSet<_> = self.tokens(definitions, &body[minus + 1..end])?.into_iter().collect();
        let left =
            self.tokens(definitions, &body[first..minus])?.into_iter().filter(|token| excluded.insert(token.clone()));
        let mut choice: Vec<_> = left.flat_map(|token| [BnfToken::Bar, BnfToken::Word(token)]).collect();
        *choice.first_mut()? = BnfToken::Bracket('(');
        choice.push(BnfToken::Bracket(')'));
        self.steps += body.len();
        Some((first..end, choice.into_iter().map(|token| (token, body[minus].1)).collect()))
    }

    /// The tokens of an operand, if each of its strings is one token.
    fn tokens(&mut self, definitions: &[Definition<'a>], operand: &[Lexeme<'a>]) -> Option<Vec<Cow<'a, str>>> {
        let (mut tokens, mut due, mut seen) = (Vec::new(), vec![operand], HashSet::default());
        while let Some(body) = due.pop() {
            let mut follows_symbol = false;
            for (token, _) in body {
                let is_symbol = !matches!(token, BnfToken::Bar | BnfToken::Bracket('(' | ')'));
                match token {
                    _ if is_symbol && follows_symbol => return None,
                    BnfToken::Name(name) | BnfToken::Bare(name) if let Some(places) = self.places.get(name) => due
                        .extend(
                            places
                                .iter()
                                .filter(|place| seen.insert(**place))
                                .map(|&place| &definitions[place].body[..]),
                        ),
                    BnfToken::Word(word) | BnfToken::Bare(word) => tokens.push(word.clone()),
                    BnfToken::Class(class) => tokens.extend(class.letters().map(|letter| letter.to_string().into())),
                    _ if is_symbol => return None,
                    _ => {}
                }
                follows_symbol = (follows_symbol || is_symbol) && *token != BnfToken::Bar;
                self.steps += if let BnfToken::Class(class) = token { class.size() } else { 1 };
                if self.steps > MOST_STEPS {
                    return None;
                }
            }
        }
        Some(tokens)
    }
}

/// The length of the symbol or group with which these tokens begin.
fn operand_length<'b, 'a: 'b>(
    lexemes: impl Iterator<Item = &'b Lexeme<'a>>,
    opening: char,
    closing: char,
) -> Option<usize> {
    let mut depth = 0;
    let mut depths = lexemes.map(|(token, _)| {
        depth += i64::from(*token == BnfToken::Bracket(opening)) - i64::from(*token == BnfToken::Bracket(closing));
        depth
    });
    depths.position(|depth| depth <= 0).map(|last| last + 1)
}
