//! Classes of characters, such as `[a-z_]`. Each is a uniform choice among its characters.

use std::ops::RangeInclusive;

use crate::formats::reading::Outcome;
use crate::formats::source::Problem;

/// A negated class would hold all of Unicode, so it holds what it leaves of these.
const PRINTABLE_ASCII: RangeInclusive<char> = ' '..='~';
/// The end of the Basic Multilingual Plane. Specifications allow a million rare characters beyond it.
const LAST_COMMON: char = '\u{ffff}';
const MOST_RARE_IN_A_RANGE: u32 = 1 << 12;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct CharacterClass {
    /// In order, and apart from each other.
    ranges: Vec<RangeInclusive<char>>,
    /// Why it holds fewer characters than the file says, as the end of a sentence about it.
    pub restriction: Option<&'static str>,
}

/// How a class spells a character: the first one of a text, and what follows it.
pub(super) type LetterSpelling = fn(&str) -> Option<(char, &str)>;

impl CharacterClass {
    pub fn range(first: char, last: char, at: &str) -> Outcome<'_, CharacterClass> {
        CharacterClass::of_ranges(vec![first..=last], at)
    }

    pub fn any() -> CharacterClass {
        CharacterClass {
            ranges: vec![PRINTABLE_ASCII],
            restriction: Some("holds only the 95 printable ASCII characters"),
        }
    }

    /// Reads a class with its square brackets. There is none if a character is not spelled as `spelling` has it.
    pub fn read(text: &str, spelling: LetterSpelling) -> Option<Outcome<'_, CharacterClass>> {
        let inside = &text[1..text.len() - 1];
        let (mut ranges, mut rest) = (Vec::new(), inside.strip_prefix('^').unwrap_or(inside));
        while !rest.is_empty() {
            let (first, after) = spelling(rest)?;
            let (last, after) = after.strip_prefix('-').and_then(spelling).unwrap_or((first, after));
            ranges.push(first..=last);
            rest = after;
        }
        let class = CharacterClass::of_ranges(ranges, text);
        Some(class.map(|class| if inside.starts_with('^') { class.negated() } else { class }).and_then(|class| {
            let empty =
                || Problem::new(text, "this class holds no printable ASCII character").with_hint("list its characters");
            Some(class).filter(|class| !class.ranges.is_empty()).ok_or_else(empty)
        }))
    }

    fn of_ranges(mut ranges: Vec<RangeInclusive<char>>, at: &str) -> Outcome<'_, CharacterClass> {
        if ranges.iter().any(RangeInclusive::is_empty) {
            return Err(Problem::new(at, "this range runs backwards"));
        }
        ranges.sort_by_key(|range| *range.start());
        let mut class = CharacterClass { ranges: Vec::new(), restriction: None };
        for (first, mut last) in ranges.into_iter().map(RangeInclusive::into_inner) {
            let limit = char::from_u32(first.max(LAST_COMMON) as u32 + MOST_RARE_IN_A_RANGE - 1).unwrap_or(char::MAX);
            if last > limit {
                (last, class.restriction) = (limit, Some("holds only 4,096 characters of each range beyond U+FFFF"));
            }
            match class.ranges.last_mut().filter(|before| *before.end() >= first) {
                Some(before) => *before = *before.start()..=last.max(*before.end()),
                None => class.ranges.push(first..=last),
            }
        }
        Ok(class)
    }

    fn negated(self) -> CharacterClass {
        let left = PRINTABLE_ASCII.filter(|letter| !self.ranges.iter().any(|range| range.contains(letter)));
        CharacterClass {
            ranges: left.map(|letter| letter..=letter).collect(),
            restriction: Some("holds only the printable ASCII characters that it does not exclude"),
        }
    }

    pub fn letters(&self) -> impl Iterator<Item = char> + use<> {
        self.ranges.clone().into_iter().flatten()
    }

    pub fn size(&self) -> usize {
        self.ranges.iter().map(|range| range.clone().count()).sum()
    }
}

/// The character that the W3C writes as `#x20`, and what follows it.
pub(super) fn code_point(text: &str) -> Option<(char, &str)> {
    let digits = text.strip_prefix("#x")?;
    let (digits, rest) = digits.split_at(digits.find(|digit: char| !digit.is_ascii_hexdigit()).unwrap_or(digits.len()));
    Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest))
}

pub(super) fn plain_letter(text: &str) -> Option<(char, &str)> {
    text.chars().next().map(|letter| (letter, &text[letter.len_utf8()..]))
}

/// A character, or an escape as regular expressions have them. A named class such as `\d` is none.
pub(super) fn escaped_letter(text: &str) -> Option<(char, &str)> {
    let Some(escape) = text.strip_prefix('\\') else { return plain_letter(text) };
    let (code, rest) = plain_letter(escape)?;
    let coded =
        |digits: usize| Some((char::from_u32(u32::from_str_radix(rest.get(..digits)?, 16).ok()?)?, &rest[digits..]));
    match code {
        'n' => Some(('\n', rest)),
        'r' => Some(('\r', rest)),
        't' => Some(('\t', rest)),
        'x' => coded(2),
        'u' => coded(4),
        'U' => coded(8),
        _ => (!code.is_alphanumeric()).then_some((code, rest)),
    }
}
