//! What a dialect's lexer consists of, and the loop that all of them share.

use std::borrow::Cow;

use foldhash::HashSet;

use crate::error::shown;
use crate::formats::nlp::bnf::layout::rest_of_line;
use crate::formats::nlp::bnf::rules::BnfFile;
use crate::formats::nlp::bnf::token::{BnfToken, Definition, Lexeme, lexemes};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{is_blank, trim};

pub(super) struct BnfDialect {
    /// A definition, for messages.
    pub example: &'static str,
    /// How each kind of comment begins and ends.
    pub comments: &'static [(&'static str, &'static str)],
    /// Reads the directive at the start of a text, if there is one, and returns what follows it.
    pub directive: for<'a> fn(&'a str, &mut Lexed<'a>) -> Outcome<'a, Option<&'a str>>,
    /// The left side at the start of a text, and what follows its arrow.
    pub head: fn(&str) -> Option<(&str, &str)>,
    /// Reads on in a right side, after these tokens.
    pub step: for<'a> fn(&'a str, &[Lexeme<'a>]) -> Stepped<'a>,
    /// Whether a file that it takes has something that only this dialect explains.
    pub is_shown_by: fn(&Lexed) -> bool,
    /// Replaces a whole file's macros by definitions.
    pub expand: for<'a> fn(&mut Lexed<'a>) -> Outcome<'a>,
    /// Settles the names of all files, and returns the notes on them.
    pub link: fn(&mut [BnfFile]) -> Vec<String>,
    pub start: Option<&'static str>,
    /// Whether people mix it with the shorthands of home-made BNF.
    pub is_also_home_made: bool,
}

/// What a lexer has read, and the text after that.
pub(super) type Stepped<'a> = Outcome<'a, (LexerStep<'a>, &'a str)>;

pub(super) enum LexerStep<'a> {
    Token(BnfToken<'a>),
    /// The tokens of a regular expression.
    Tokens(Vec<BnfToken<'a>>),
    /// A mark that has no effect on the language.
    Ignored,
    /// The mark that ends a definition.
    End,
}

#[derive(Default)]
pub(super) struct Lexed<'a> {
    /// The part of the file that was lexed.
    pub text: &'a str,
    pub definitions: Vec<Definition<'a>>,
    /// The directives, and the marks that made no token.
    pub ignored: Vec<&'a str>,
    pub end_marks: usize,
    /// The definitions that directives bring in. They follow the file's own.
    pub imported: Vec<Definition<'a>>,
    pub notes: Vec<String>,
}

impl<'a> Lexed<'a> {
    pub fn has(&self, test: impl Fn(&Lexeme<'a>) -> bool) -> bool {
        lexemes(&self.definitions).any(test)
    }

    pub fn defines(&self, name: &str) -> bool {
        self.definitions.iter().any(|definition| definition.name == name)
    }

    /// The text before a left side, without the blanks next to it.
    pub fn before(&self, definition: &Definition) -> &'a str {
        let offset = definition.at.as_ptr().addr().saturating_sub(self.text.as_ptr().addr());
        self.text.get(..offset).unwrap_or("").trim_end_matches([' ', '\t'])
    }

    /// Whether a word or a class holds what is an escape in most languages. The standard EBNFs have none.
    pub fn has_escape(&self) -> bool {
        let is_escape = |text: &str| {
            let inside = text.strip_suffix(['"', '\'', ']']).unwrap_or("");
            let is_code =
                |next: char| "nrtxuUdsw\\-[]".contains(next) || (text.starts_with('[') && next.is_ascii_punctuation());
            inside.split('\\').skip(1).any(|after| after.starts_with(is_code)) || inside.contains("\\\\")
        };
        self.has(|(_, text)| is_escape(text))
    }
}

impl BnfDialect {
    /// The text from the first thing that is neither blank nor a comment.
    fn skip<'a>(&self, mut text: &'a str) -> Outcome<'a, &'a str> {
        loop {
            text = text.trim_start_matches(is_blank);
            let Some(&(start, end)) = self.comments.iter().find(|(start, _)| text.starts_with(start)) else {
                return Ok(text);
            };
            let unclosed = || Problem::new(&text[..start.len()], format!("this comment is never closed by `{end}`"));
            text = match end {
                "\n" => rest_of_line(text).1,
                "*)" => after_nested_comment(text).ok_or_else(unclosed)?,
                _ => text[start.len()..].split_once(end).ok_or_else(unclosed)?.1,
            };
        }
    }

    /// Whether the text begins as a file of this dialect does.
    pub fn opens(&self, text: &str) -> bool {
        let is_statement =
            |text| (self.head)(text).is_some() || !matches!((self.directive)(text, &mut Lexed::default()), Ok(None));
        self.skip(text).is_ok_and(is_statement)
    }

    /// Lexes the text, up to the first token beyond `most_bytes`.
    pub fn lex<'a>(&self, text: &'a str, most_bytes: usize) -> Outcome<'a, Lexed<'a>> {
        let (mut lexed, mut rest, mut is_open) = (Lexed::default(), text, false);
        while text.len() - rest.len() < most_bytes {
            let next = self.skip(rest)?;
            let may_start_statement = !is_open || rest[..rest.len() - next.len()].contains('\n');
            if next.is_empty() {
                rest = next;
                break;
            } else if may_start_statement && let Some(after) = (self.directive)(next, &mut lexed)? {
                lexed.ignored.push(&next[..next.len() - after.len()]);
                (rest, is_open) = (after, false);
            } else if may_start_statement && let Some((name, after)) = (self.head)(next) {
                lexed.definitions.push(Definition::new(name.into(), name));
                (rest, is_open) = (after, true);
            } else if let Some(Definition { body, .. }) = lexed.definitions.last_mut().filter(|_| is_open) {
                let (step, after) = (self.step)(next, body)?;
                let taken = &next[..next.len() - after.len()];
                match step {
                    LexerStep::Token(token) => body.push((token, taken)),
                    LexerStep::Tokens(tokens) => body.extend(tokens.into_iter().map(|token| (token, taken))),
                    LexerStep::Ignored => lexed.ignored.push(taken),
                    LexerStep::End => (lexed.end_marks, is_open) = (lexed.end_marks + 1, false),
                }
                rest = after;
            } else {
                let message = format!("expected a definition such as `{}`", self.example);
                return Err(Problem::new(trim(rest_of_line(next).0), message));
            }
        }
        lexed.definitions.append(&mut lexed.imported);
        Ok(Lexed { text: &text[..text.len() - rest.len()], ..lexed })
    }
}

/// ISO's comments may hold others.
fn after_nested_comment(text: &str) -> Option<&str> {
    let (mut rest, mut depth) = (&text[2..], 1);
    while depth > 0 {
        let (inside, after) = rest.split_once("*)")?;
        (rest, depth) = (after, depth + inside.matches("(*").count() - 1);
    }
    Some(rest)
}

pub(super) fn no_directive<'a>(_: &'a str, _: &mut Lexed<'a>) -> Outcome<'a, Option<&'a str>> {
    Ok(None)
}

/// The longest start of `text` that `is_letter` takes, and what follows it.
pub(super) fn split_name(text: &str, is_letter: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|letter| !is_letter(letter)).unwrap_or(text.len()))
}

/// A word between two of the quote at the start of `text`, without escapes.
pub(super) fn literal(text: &str) -> Outcome<'_, (BnfToken<'_>, &str)> {
    let (quote, inside) = text.split_at(1);
    let end = inside
        .find(|letter| quote.starts_with(letter) || letter == '\n')
        .filter(|&end| inside[end..].starts_with(quote));
    let end = end.ok_or_else(|| Problem::new(quote, "this quote is never closed"))?;
    Ok((BnfToken::quoted(Cow::Borrowed(&inside[..end])), &inside[end + 1..]))
}

pub(super) fn unexpected<'a>(text: &'a str, dialect: &str) -> Problem<'a> {
    let mark = &text[..text.ceil_char_boundary(1)];
    Problem::new(mark, format!("`{}` has no meaning here in {dialect}", shown(mark)))
        .with_hint("quote it if it is a word")
}

/// For dialects that allow one definition of a name.
pub(super) fn note_repeated_names(files: &mut [BnfFile]) -> Vec<String> {
    let mut names = HashSet::default();
    let twice = files.iter().flat_map(|file| &file.1).find(|definition| !names.insert(&definition.name));
    Vec::from_iter(
        twice.map(|twice| format!("{} is defined twice, and has the alternatives of both", shown(&twice.name))),
    )
}
