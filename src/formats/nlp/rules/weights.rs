//! Cuts a weight off either end of a rule.

use super::dialect::Mark;
use crate::formats::text::{is_blank, looks_numeric, split_first, split_last, trim};

const LABELS: [&str; 7] = ["p", "pr", "pro", "prob", "probability", "w", "weight"];

pub(super) fn is_whole_number(field: &str) -> bool {
    !field.is_empty() && field.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether a field is a number that would be odd as a word, such as `0.25`, `1/4` or `-3`.
pub(in crate::formats) fn is_fraction(field: &str) -> bool {
    looks_numeric(field) && !is_whole_number(field) && field.contains(|letter: char| letter.is_ascii_digit())
}

/// The number between marks, where it may have blanks as in `1 / 4`, or a label as in `p=0.25`.
fn enclosed(text: &str) -> Option<&str> {
    let text = trim(text);
    if looks_numeric(text) {
        return Some(text);
    }
    let (label, rest) = text.split_at(text.find(|letter: char| !letter.is_ascii_alphabetic()).unwrap_or(0));
    let number = trim(rest).strip_prefix(['=', ':']).map(trim).or(Some(rest).filter(|rest| is_fraction(rest)));
    let text = number.filter(|_| LABELS.iter().any(|name| label.eq_ignore_ascii_case(name))).unwrap_or(text);
    let (first, second) = text.split_once('/').unwrap_or((text.trim_end_matches('%'), "1"));
    (looks_numeric(trim(first)) && looks_numeric(trim(second))).then_some(text)
}

impl Mark {
    /// The trimmed text before its weight, and that weight.
    #[inline]
    pub(super) fn split_off_last<'a>(&self, text: &'a str) -> Option<(&'a str, &'a str)> {
        match (self.brackets, self.separator) {
            (None, None) => bare_last(text),
            (None, Some(separator)) => {
                let (front, number) = text.rsplit_once(separator)?;
                let is_decimal_comma = separator == ","
                    && is_whole_number(number)
                    && is_whole_number(split_last(front).1.trim_start_matches('-'));
                Some((trim(front), enclosed(number).filter(|_| !is_decimal_comma)?))
            }
            (Some((open, close)), separator) => {
                let (front, number) = text.strip_suffix(close)?.rsplit_once(open)?;
                Some((trim(trim(front).strip_suffix(separator.unwrap_or(""))?), enclosed(number)?))
            }
        }
    }

    /// The weight at the start of a trimmed text, and the trimmed rest.
    #[inline]
    pub(super) fn split_off_first<'a>(&self, text: &'a str) -> Option<(&'a str, &'a str)> {
        match (self.brackets, self.separator) {
            (None, None) => bare_first(text),
            (None, Some(separator)) => {
                let (number, rest) = text.split_once(separator)?;
                // A blank before `%` is an error here, as it is without the separator.
                Some((enclosed(number).filter(|number| !number.ends_with(" %") && separator != "%")?, trim(rest)))
            }
            (Some((open, close)), separator) => {
                let (number, rest) = text.strip_prefix(open)?.split_once(close)?;
                Some((enclosed(number)?, trim(trim(rest).strip_prefix(separator.unwrap_or(""))?)))
            }
        }
    }
}

#[inline]
fn bare_last(text: &str) -> Option<(&str, &str)> {
    let (mut front, last) = split_last(text);
    if last == "%" && looks_numeric(split_last(front).1) {
        front = split_last(front).0;
    } else if !looks_numeric(last) {
        return None;
    } else if let Some((before, numerator)) = front.strip_suffix('/').map(|front| split_last(trim(front)))
        && is_whole_number(numerator)
        && is_whole_number(last)
    {
        front = before;
    } else {
        return Some((front, last));
    }
    Some((front, trim(&text[front.len()..])))
}

#[inline]
fn bare_first(text: &str) -> Option<(&str, &str)> {
    let (first, rest) = split_first(text);
    if let Some((denominator, after)) = rest.strip_prefix('/').map(|rest| split_first(trim(rest)))
        && is_whole_number(first)
        && is_whole_number(denominator)
    {
        return Some((text[..text.len() - after.len()].trim_end_matches(is_blank), after));
    }
    looks_numeric(first).then_some((first, rest))
}
