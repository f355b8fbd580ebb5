//! Rules with neither an arrow nor a weight: `S NP VP`. Only how well they hang together tells them from sentences.

use super::comments::is_comment;
use super::dialect::ENDINGS;
use crate::formats::text::{before_comment, fields, split_first, trim};
use crate::grammar::{Builder, Role};

/// Of so many left sides, one may be on no right side.
const LEFT_SIDES_PER_UNUSED: usize = 4;
/// A sentence is longer than this, on average.
const MOST_SYMBOLS_PER_LINE: usize = 3;

/// A mark that nothing follows is a word, as in `SYM #`.
fn without_remark(line: &str) -> &str {
    let rule = before_comment(line);
    trim(if fields(&line[rule.len()..]).count() > 1 { rule } else { line })
}

pub(super) fn read(text: &str) -> Option<Builder> {
    let mut builder = Builder::default();
    let lines = text.lines().map(without_remark).zip(1..).filter(|(line, _)| !line.is_empty() && !is_comment(line));
    let ending = ENDINGS.into_iter().find(|&ending| lines.clone().all(|(line, _)| line.ends_with(ending)));
    for (line, number) in lines {
        let (head, body) = split_first(ending.and_then(|ending| line.strip_suffix(ending)).map_or(line, trim));
        if !head.starts_with(char::is_uppercase) || body.is_empty() {
            return None;
        }
        let head = builder.name(head);
        for name in fields(body) {
            let item = builder.item(Role::Either, name);
            builder.push(item);
        }
        builder.end_rule(head, None, number);
    }
    let mut is_unused = builder.left_sides();
    let count = |flags: &[bool]| flags.iter().filter(|&&flag| flag).count();
    let left_sides = count(&is_unused);
    builder.items().iter().for_each(|item| is_unused[item.index()] = false);
    let is_grammar = LEFT_SIDES_PER_UNUSED * count(&is_unused).max(1) <= left_sides
        && builder.item_count() <= MOST_SYMBOLS_PER_LINE * builder.len();
    is_grammar.then_some(builder)
}
