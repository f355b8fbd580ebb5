//! The lexer for BNF whose words are bare, so that a bracket or a star may be a word or an operator.
//!
//! How a mark is spaced, and what it encloses, mostly tells which. Where it does not, the mark is an operator in a
//! file that has others, and is refused in any other file.

use super::layout::{after_block_comment, head, no_definition, rest_of_line, skip_comments};
use super::square_brackets::{class_token, is_class};
use super::token::{BnfToken, Definition, Lexeme, Times, angled, identifier, is_name_letter, oddly_angled};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{fields, is_blank, is_quote, looks_numeric, quoted, split_first, trim};
use crate::remedy::Setting;

const OPENING: [char; 3] = ['(', '[', '{'];
const CLOSING: [char; 3] = [')', ']', '}'];
/// So many plain words after `#` or `//` are a comment.
const WORDS_OF_COMMENT: usize = 2;

/// A part of a right side.
struct BodyFragment<'a> {
    text: &'a str,
    kind: FragmentKind<'a>,
    /// Whether a blank stands before it.
    is_apart: bool,
}

#[derive(Clone, PartialEq)]
enum FragmentKind<'a> {
    /// It joins the letters that it touches, to make a word.
    Letters,
    Token(BnfToken<'a>),
    /// A bracket or an operator that has not been judged.
    Mark(char),
    /// An operator only if the file has others.
    Doubtful(BnfToken<'a>),
}

pub(super) struct BareLexer<'a, 'b> {
    pub arrow: &'a str,
    pub is_name: &'b dyn Fn(&str) -> bool,
    /// Whether the user has named the format, and so settled that doubtful marks are operators.
    pub is_named: bool,
}

impl<'a> BareLexer<'a, '_> {
    pub fn definitions(&self, text: &'a str) -> Outcome<'a, Vec<Definition<'a>>> {
        let mut drafts = self.drafts(text)?;
        drop_end_marks(&mut drafts);
        // In sentences, a question mark is more likely one than an option.
        let is_prose = drafts.iter().flat_map(|draft| &draft.1).any(|piece| {
            piece.text.ends_with(['.', '!']) && !piece.text.contains("..") && (piece.text.len() > 1 || !piece.is_apart)
        });
        for (_, pieces) in &mut drafts {
            judge_brackets(pieces);
            judge_operators(pieces, is_prose);
        }
        let is_operator = |piece: &BodyFragment| {
            matches!(piece.kind, FragmentKind::Token(BnfToken::Bracket(_) | BnfToken::Postfix(_)))
        };
        let has_operators = self.is_named || drafts.iter().flat_map(|draft| &draft.1).any(is_operator);
        let definition = |(name, pieces): (&'a str, Vec<BodyFragment<'a>>)| {
            Ok(Definition { body: lexemes(text, pieces, has_operators)?, ..Definition::new(name.into(), name) })
        };
        drafts.into_iter().map(definition).collect()
    }

    /// Each left side with its pieces. A line that starts no definition continues the one above.
    fn drafts(&self, text: &'a str) -> Outcome<'a, Vec<(&'a str, Vec<BodyFragment<'a>>)>> {
        let (mut drafts, mut rest): (Vec<(_, Vec<BodyFragment>)>, _) = (Vec::new(), skip_comments(text)?);
        while !rest.is_empty() {
            let is_own_arrow = |arrow: &str| arrow == self.arrow || arrow == "::=";
            match (head(rest).filter(|head| is_own_arrow(head.arrow)), drafts.last_mut()) {
                (Some(head), _) => {
                    drafts.push((head.name, Vec::new()));
                    rest = head.rest;
                }
                (None, None) => return Err(no_definition(rest)),
                // A further alternative may repeat the arrow without its left side. Beside angled names, `:` is a word.
                (None, Some((name, pieces)))
                    if split_first(rest).0 == self.arrow
                        && angled(name).is_none()
                        && pieces.last().is_some_and(|last| !is_bar(last)) =>
                {
                    let arrow;
                    (arrow, rest) = rest.split_at(self.arrow.len());
                    pieces.push(BodyFragment { text: arrow, kind: FragmentKind::Token(BnfToken::Bar), is_apart: true });
                }
                (None, Some((_, pieces))) => {
                    let is_open =
                        pieces.pop_if(|piece| piece.text == "\\").is_some() || pieces.last().is_none_or(is_bar);
                    let is_indented = !text[..text.len() - rest.len()].ends_with('\n');
                    if !is_open && !is_indented && !rest.starts_with('|') {
                        return Err(no_definition(rest).with_hint("indent a line that continues the one above"));
                    }
                }
            }
            let (line, after) = rest_of_line(rest);
            if let Some((_, pieces)) = drafts.last_mut() {
                self.cut(line, pieces)?;
            }
            rest = skip_comments(after)?;
        }
        Ok(drafts)
    }

    fn cut(&self, line: &'a str, pieces: &mut Vec<BodyFragment<'a>>) -> Outcome<'a> {
        let (mut rest, mut is_apart) = (line, true);
        while let Some(first) = rest.chars().next() {
            if is_blank(first) {
                (rest, is_apart) = (&rest[first.len_utf8()..], true);
                continue;
            } else if is_apart && let Some(after) = after_comment(rest)? {
                rest = after;
                continue;
            }
            let follows_letters = !is_apart && pieces.last().is_some_and(|piece| piece.kind == FragmentKind::Letters);
            let (kind, length) = self.piece(rest, first, follows_letters)?;
            pieces.push(BodyFragment { text: &rest[..length], kind, is_apart });
            (rest, is_apart) = (&rest[length..], false);
        }
        Ok(())
    }

    fn piece(&self, text: &'a str, first: char, follows_letters: bool) -> Outcome<'a, (FragmentKind<'a>, usize)> {
        let bracketed = || text.find([']', '|']).filter(|&end| text[end..].starts_with(']')).map(|end| &text[..=end]);
        let is_last =
            |part: &str| fields(&text[part.len()..]).next().is_none_or(|next| next.starts_with(['|', ';', '#', ')']));
        let token = |token, part: &str| (FragmentKind::Token(token), part.len());
        Ok(match first {
            '|' if text.starts_with("||") => (FragmentKind::Letters, 2),
            '|' => token(BnfToken::Bar, "|"),
            ':' if text.starts_with("::=") => {
                return Err(
                    Problem::new(&text[..3], "this is a second arrow").with_hint("each definition starts a line")
                );
            }
            '<' if let Some(name) = angled(text).or(oddly_angled(text).filter(|name| (self.is_name)(name))) => {
                token(BnfToken::Name(name.into()), name)
            }
            '[' if !follows_letters && let Some(part) = bracketed() => match trim(&part[1..part.len() - 1]) {
                inside if is_class(inside) && !(self.is_name)(inside) => token(class_token(part)?, part),
                inside if looks_numeric(inside) && is_last(part) => token(BnfToken::Weight(inside), part),
                _ => (FragmentKind::Mark(first), 1),
            },
            _ if OPENING.contains(&first) || CLOSING.contains(&first) || Times::of_operator(first).is_some() => {
                (FragmentKind::Mark(first), 1)
            }
            _ if is_quote(first)
                && !follows_letters
                && let Some((word, length)) = quoted_word(text) =>
            {
                (FragmentKind::Token(word), length)
            }
            _ if (self.is_name)(identifier(text)) => token(BnfToken::Name(identifier(text).into()), identifier(text)),
            _ => (FragmentKind::Letters, identifier(text).len().max(first.len_utf8())),
        })
    }
}

/// Quotes that hold a name or a bar between blanks are words themselves, as in `" <text> "`.
fn quoted_word(text: &str) -> Option<(BnfToken<'_>, usize)> {
    let (word, rest) = quoted(text).ok()?;
    let has_name = word.match_indices('<').any(|(at, _)| angled(&word[at..]).is_some());
    let is_word = !has_name && !word.contains(" | ") && !rest.starts_with(is_name_letter);
    is_word.then(|| (BnfToken::quoted(word), text.len() - rest.len()))
}

/// What follows the comment at the start of `text`, which is the rest of a line.
fn after_comment(text: &str) -> Outcome<'_, Option<&str>> {
    if let Ok(Some(rest)) = after_block_comment(text) {
        return Ok(Some(rest));
    }
    let Some(remark) = ["# ", "// "].iter().find_map(|mark| text.strip_prefix(mark)).map(trim) else { return Ok(None) };
    match fields(remark).take_while(|field| field.starts_with(char::is_alphabetic)).count() {
        0 => Ok(None),
        WORDS_OF_COMMENT.. if !remark.contains('|') => Ok(Some(&text[text.len()..])),
        _ => Err(Problem::new(text, "this could be a comment, or more words")
            .with_hint("put a comment on a line of its own, and quote a word")),
    }
}

/// A mark that ends every definition is no word.
fn drop_end_marks(drafts: &mut [(&str, Vec<BodyFragment>)]) {
    let ends_all = |mark: &str| drafts.iter().all(|(_, pieces)| pieces.last().is_some_and(|piece| piece.text == mark));
    if ends_all(";") || (ends_all(".") && drafts.len() > 1) {
        drafts.iter_mut().for_each(|(_, pieces)| _ = pieces.pop());
    }
}

fn is_bar(piece: &BodyFragment) -> bool {
    piece.kind == FragmentKind::Token(BnfToken::Bar)
}

/// Whether the piece at `index` is an operator that touches what is before it, and nothing after it.
fn is_postfix(pieces: &[BodyFragment], index: usize) -> bool {
    let is_free = |next: &BodyFragment| next.is_apart || is_bar(next) || next.text.starts_with(CLOSING);
    pieces.get(index).is_some_and(|piece| {
        matches!(piece.kind, FragmentKind::Mark('?' | '*' | '+'))
            && !piece.is_apart
            && pieces.get(index + 1).is_none_or(is_free)
    })
}

fn judge_brackets(pieces: &mut [BodyFragment]) {
    // Each open bracket, and whether it holds a bar.
    let mut open: Vec<(usize, bool)> = Vec::new();
    for index in 0..pieces.len() {
        match (&pieces[index].kind, open.last_mut()) {
            (FragmentKind::Mark(mark), _) if OPENING.contains(mark) => open.push((index, false)),
            (FragmentKind::Token(BnfToken::Bar), Some((_, has_bar))) => *has_bar = true,
            (&FragmentKind::Mark(mark), Some(&mut (first, has_bar))) if CLOSING.contains(&mark) => {
                let opening = OPENING[CLOSING.iter().position(|&closing| closing == mark).unwrap_or(0)];
                if pieces[first].kind == FragmentKind::Mark(opening) {
                    open.pop();
                    let kind = judge_pair(pieces, first, index, has_bar);
                    (pieces[first].kind, pieces[index].kind) =
                        (kind(BnfToken::Bracket(opening)), kind(BnfToken::Bracket(mark)));
                }
            }
            _ => {}
        }
    }
}

/// The kind of the brackets at `first` and `last`.
fn judge_pair<'a>(
    pieces: &[BodyFragment],
    first: usize,
    last: usize,
    has_bar: bool,
) -> fn(BnfToken<'a>) -> FragmentKind<'a> {
    let (before, inside) = (first.checked_sub(1).map(|index| &pieces[index]), &pieces[first + 1..last]);
    let touches_symbol =
        !pieces[first].is_apart && before.is_some_and(|piece| !is_bar(piece) && !piece.text.starts_with(OPENING));
    let follows_letters = before.is_some_and(|piece| piece.kind == FragmentKind::Letters);
    let ends_alternative = pieces.get(last + 1).is_none_or(is_bar);
    let (Some(start), Some(end)) = (inside.first(), inside.last()) else { return |_| FragmentKind::Letters };
    match () {
        _ if is_bar(start) || is_bar(end) || (touches_symbol && follows_letters) => |_| FragmentKind::Letters,
        _ if has_bar || is_postfix(pieces, last + 1) => FragmentKind::Token,
        _ if pieces[first].text == "(" => |_| FragmentKind::Letters,
        _ if touches_symbol => FragmentKind::Doubtful,
        // As in `[the]` and `{ , <item> }`.
        _ if !start.is_apart && !pieces[last].is_apart => FragmentKind::Token,
        _ if start.kind == FragmentKind::Letters && ends_alternative && before.is_some_and(|piece| !is_bar(piece)) => {
            FragmentKind::Token
        }
        // As in `while ( <test> ) { <body> }`.
        _ if follows_letters && pieces[first].text == "{" && before.is_some_and(|piece| piece.text == ")") => {
            |_| FragmentKind::Letters
        }
        _ => FragmentKind::Doubtful,
    }
}

fn judge_operators(pieces: &mut [BodyFragment], is_prose: bool) {
    for index in 0..pieces.len() {
        let FragmentKind::Mark(mark) = pieces[index].kind else { continue };
        let times = Times::of_operator(mark).filter(|_| index > 0 && is_postfix(pieces, index));
        pieces[index].kind = match (times.map(BnfToken::Postfix), &pieces[index.saturating_sub(1)]) {
            (None, _)
            | (_, BodyFragment { kind: FragmentKind::Token(BnfToken::Bar | BnfToken::Bracket('(' | '[' | '{')), .. }) => {
                FragmentKind::Letters
            }
            (_, BodyFragment { kind: FragmentKind::Letters, text, .. })
                if !text.ends_with(is_name_letter) || (mark == '?' && is_prose) =>
            {
                FragmentKind::Letters
            }
            (Some(operator), BodyFragment { kind: FragmentKind::Letters, .. }) if mark == '?' => {
                FragmentKind::Doubtful(operator)
            }
            (Some(operator), BodyFragment { kind: FragmentKind::Token(BnfToken::Name(_)), .. })
                if mark == '?' && is_prose =>
            {
                FragmentKind::Doubtful(operator)
            }
            (Some(operator), _) => FragmentKind::Token(operator),
        };
    }
}

fn lexemes<'a>(text: &'a str, pieces: Vec<BodyFragment<'a>>, has_operators: bool) -> Outcome<'a, Vec<Lexeme<'a>>> {
    let offset = |part: &str| part.as_ptr().addr() - text.as_ptr().addr();
    let mut lexemes: Vec<Lexeme> = Vec::new();
    let mut is_in_word = false;
    for BodyFragment { text: mut part, kind, is_apart } in pieces {
        if kind == FragmentKind::Letters
            && is_in_word
            && !is_apart
            && let Some((_, front)) = lexemes.pop()
        {
            part = &text[offset(front)..offset(part) + part.len()];
        }
        is_in_word = kind == FragmentKind::Letters;
        lexemes.push(match kind {
            FragmentKind::Token(token) => (token, part),
            FragmentKind::Doubtful(token) if has_operators => (token, part),
            FragmentKind::Doubtful(_) => {
                let operator = if part == "{" { "a repetition" } else { "an option" };
                return Err(Problem::new(part, format!("this could be the word '{part}', or could mark {operator}"))
                    .with_hint(format!(
                        "quote it if it is a word; {} takes it for an operator",
                        Setting::Format.text("bnf")
                    )));
            }
            FragmentKind::Letters | FragmentKind::Mark(_) => (BnfToken::Bare(part.into()), part),
        });
    }
    Ok(lexemes)
}
