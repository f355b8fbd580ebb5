//! Reads a regular expression, and explains its faults.

use lalrpop_util::{ParseError, lalrpop_mod};

use super::lexer::{PatternSyntax, PatternToken, tokens};
use super::nfa::{Count, Fragment, MOST_STATES, Nfa, TokenSet};
use crate::formats::Problem;

lalrpop_mod!(
    #[allow(clippy::all, clippy::pedantic, unreachable_pub)]
    parser,
    "/pattern/parser.rs"
);

pub(super) fn read(text: &str, spelling: PatternSyntax) -> Result<Nfa, Problem<'_>> {
    let (tokens, mut nfa) = (tokens(text, spelling)?, Nfa::default());
    let mut open = Vec::new();
    for (_, token, _) in &tokens {
        match token {
            PatternToken::Open(bracket) => open.push(*bracket),
            PatternToken::Close => _ = open.pop(),
            _ => {}
        }
    }
    let parsed = parser::ChoiceParser::new().parse(text, &mut nfa, tokens.into_iter().map(Ok));
    parsed.map(|whole| nfa.finish(whole)).map_err(|error| match error {
        ParseError::User { error } => error,
        ParseError::UnrecognizedToken { token: (first, token, end), .. }
        | ParseError::ExtraToken { token: (first, token, end) } => misplaced(&text[..first], &text[first..end], &token),
        _ => Problem::new(open.last().unwrap_or(&text), "this `(` is never closed"),
    })
}

fn misplaced<'a>(before: &str, at: &'a str, token: &PatternToken) -> Problem<'a> {
    match token {
        PatternToken::Close => Problem::new(at, "this `)` closes nothing"),
        _ if before.trim_end().ends_with(['*', '+', '?', '}']) => {
            Problem::new(at, "this repeats a repetition").with_hint("put the first in brackets, or quote a token")
        }
        _ => Problem::new(at, "there is nothing before this to repeat").with_hint("`.*` stands for any tokens"),
    }
}

fn too_many_copies(at: &str, states: f64) -> Problem<'_> {
    Problem::new(at, format!("this repetition takes about {states:.1e} states, past the limit of {MOST_STATES}"))
}
