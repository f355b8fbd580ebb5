//! Cuts a right side into symbols.

use std::borrow::Cow;

use super::dialect::{Dialect, Gap, Quotes};
use super::empty_string;
use crate::formats::text::{is_blank, is_epsilon, is_quote, quoted, split_first, straightened, trim};
use crate::grammar::Role;

/// What may touch a quoted word.
const PUNCTUATION: &str = "|,;:#@.[](){}<>";

/// The quoted word at the start of `text`, and what follows it. A quote that encloses nothing, or that is not closed
/// at the end of a field, is a letter: treebanks have the label `''` and the word `'s`.
fn quoted_word(text: &str) -> Option<(Cow<'_, str>, &str)> {
    // Python 2 prints a `u` before its strings.
    let text = text.strip_prefix('u').unwrap_or(text);
    let (word, rest) = quoted(Some(text).filter(|text| text.starts_with(is_quote))?).ok()?;
    let ends_here = rest.chars().next().is_none_or(|next| is_blank(next) || PUNCTUATION.contains(next));
    let straddles_fields = word.starts_with(is_blank) && word.ends_with(is_blank) && !trim(&word).is_empty();
    (ends_here && !word.is_empty() && !straddles_fields).then_some((word, rest))
}

fn double_quoted(field: &str) -> Option<&str> {
    let is_quote = |letter| straightened(letter) == '"';
    field.strip_prefix(is_quote)?.strip_suffix(is_quote).filter(|word| !word.is_empty())
}

/// Whether some reader would take the field's quotes off.
pub(in crate::formats) fn is_quoted(field: &str) -> bool {
    double_quoted(field).is_some() || quoted_word(field).is_some_and(|(_, rest)| rest.is_empty())
}

impl Dialect {
    fn has_quoted_words(&self) -> bool {
        matches!(self.quotes, Quotes::Words | Quotes::Names)
    }

    /// The characters of `text` that stand in no quoted word, with their offsets.
    pub(super) fn unquoted<'a>(&self, text: &'a str) -> impl Iterator<Item = (usize, char)> + use<'a> {
        let (has_quotes, mut at, mut starts_field) = (self.has_quoted_words(), 0, true);
        std::iter::from_fn(move || {
            while has_quotes
                && starts_field
                && let Some((_, rest)) = quoted_word(&text[at..])
            {
                at = text.len() - rest.len();
            }
            let letter = text[at..].chars().next()?;
            starts_field = is_blank(letter) || PUNCTUATION.contains(letter);
            at += letter.len_utf8();
            Some((at - letter.len_utf8(), letter))
        })
    }

    /// A left side without the quotes that only hold it together.
    #[inline]
    pub(super) fn left_side<'a>(&self, field: &'a str) -> Cow<'a, str> {
        match self.first_symbol(field) {
            _ if !self.is_informal || self.gap != Gap::Blanks => field.into(),
            (Role::Nonterminal | Role::Either, name, "") => name,
            _ => field.into(),
        }
    }

    /// Calls `take` on each symbol of a trimmed right side. A bare one has the role [`Role::Either`].
    #[inline]
    pub(super) fn symbols(&self, mut body: &str, mut take: impl FnMut(Role, &str)) {
        while !body.is_empty() {
            let (role, name, rest) = self.first_symbol(body);
            let continues_line = name == "\\" && body[1..].trim_start_matches([' ', '\t']).starts_with('\n');
            if !(self.is_informal && role == Role::Either && (is_epsilon(&name) || continues_line)) {
                take(role, &name);
            }
            body = if self.gap == Gap::Commas { trim(rest.strip_prefix(',').unwrap_or(rest)) } else { rest };
        }
    }

    #[inline]
    fn first_symbol<'a>(&self, body: &'a str) -> (Role, Cow<'a, str>, &'a str) {
        if self.has_quoted_words()
            && let Some((word, rest)) = quoted_word(body)
        {
            return (if self.quotes == Quotes::Names { Role::Either } else { Role::Terminal }, word, trim(rest));
        }
        if self.is_informal
            && body.starts_with('`')
            && let Ok((name, rest)) = quoted(body)
            && name.starts_with(|first: char| !is_blank(first))
            && (rest.is_empty() || rest.starts_with(is_blank))
        {
            return (Role::Nonterminal, name, trim(rest));
        }
        let (field, rest) = split_first(body);
        let length = match self.gap {
            Gap::Blanks => match double_quoted(field).filter(|_| self.quotes == Quotes::Double) {
                Some(word) => return (Role::Terminal, word.into(), rest),
                None => return (Role::Either, field.into(), rest),
            },
            // A comma where a symbol is due is a word.
            Gap::Commas => field.match_indices(',').map(|(at, _)| at).find(|&at| at > 0).unwrap_or(field.len()),
            Gap::Nothing if empty_string::may_be_named(field) => field.len(),
            Gap::Nothing => field.ceil_char_boundary(field.len().min(1)),
        };
        (Role::Either, body[..length].into(), trim(&body[length..]))
    }
}
