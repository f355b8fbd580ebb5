//! NLTK knows no escapes, so for it a terminal may end in a backslash, as `'\'` does.

use crate::formats::text::{is_blank, trim};

/// Whether the statement at the start of `text` is one that NLTK reads, and escapes would cut differently.
/// No line that we write is: after an escaped quote, NLTK would meet a stray backslash or an open quote.
pub(super) fn has_raw_terminals(text: &str) -> bool {
    let mut is_continued = true;
    let mut lines =
        text.lines().map(trim).take_while(|line| std::mem::replace(&mut is_continued, line.ends_with('\\')));
    lines.try_fold(false, |found, line| Some(escapes_a_quote(line.strip_suffix('\\').unwrap_or(line))? || found))
        == Some(true)
}

/// Whether some terminal ends in an odd number of backslashes, if NLTK takes all tokens of the line.
fn escapes_a_quote(mut line: &str) -> Option<bool> {
    let is_bare = |letter: char| letter.is_alphanumeric() || is_blank(letter) || "_/^<>-|[].".contains(letter);
    let mut found = false;
    loop {
        line = line.trim_start_matches(is_bare);
        if line.is_empty() {
            return Some(found);
        }
        let (word, rest) = terminal(line)?;
        found |= (word.len() - word.trim_end_matches('\\').len()) % 2 == 1;
        line = rest;
    }
}

/// The terminal at the start of `text` as NLTK reads it, and what follows.
pub(super) fn terminal(text: &str) -> Option<(&str, &str)> {
    let quote = text.chars().next().filter(|first| matches!(first, '\'' | '"'))?;
    text[1..].split_once(quote)
}
