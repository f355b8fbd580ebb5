//! Cuts one rule into its left side, its alternatives and their weights.

use super::dialect::{Dialect, Mark, WeightPosition};
use crate::formats::text::{is_arrow, is_blank, is_quote, looks_numeric, split_first, split_last, strip_arrow, trim};

/// A line that has been cut at its arrow.
#[derive(Clone, Copy)]
pub(super) struct RuleText<'a> {
    /// Empty if the line continues the rule above.
    pub head: &'a str,
    /// A weight that stands before the arrow.
    pub weight: Option<&'a str>,
    pub alternatives: &'a str,
    pub has_extra_column: bool,
}

#[derive(Clone, Copy)]
pub(super) struct AlternativeText<'a> {
    pub body: &'a str,
    pub weight: Option<&'a str>,
}

/// The line before the features that translation grammars end in, such as `Binary=1`.
fn without_features(line: &str) -> Option<&str> {
    let is_feature = |field: &str| field.split_once('=').is_some_and(|(_, value)| looks_numeric(value));
    let mut rule = line;
    while is_feature(split_last(rule).1) {
        rule = split_last(rule).0;
    }
    (rule.len() < line.len()).then_some(rule)
}

impl Dialect {
    /// The dialect of a line that has no weight where this one expects it.
    pub(super) fn second(&self) -> Option<Dialect> {
        let (place, mark) = self.otherwise?;
        let has_bars = matches!(place, WeightPosition::AfterArrow | WeightPosition::Last);
        Some(Dialect { place, mark, has_bars, otherwise: None, ..*self })
    }

    /// The parts of a trimmed line without a comment, if it has the shape of a rule.
    #[inline]
    pub(super) fn split<'a>(&self, line: &'a str) -> Option<RuleText<'a>> {
        let line = self.ending.and_then(|ending| line.strip_suffix(ending)).map_or(line, trim);
        let without_column = || {
            let has_separator = self.place == WeightPosition::Last && self.mark.separator.is_some();
            let is_gap = |letter| letter == '\t' || (has_separator && letter == ' ');
            let before_number = line.rsplit_once(is_gap).filter(|(_, cell)| looks_numeric(trim(cell)));
            let rule = before_number.map(|(rule, _)| rule).or_else(|| without_features(line))?;
            let parts = self.split_rule(trim(rule))?;
            let last = self.alternatives(parts).last()?;
            (last.weight.is_some() && !last.body.is_empty()).then_some(RuleText { has_extra_column: true, ..parts })
        };
        self.has_extra_column.then(without_column).flatten().or_else(|| self.split_rule(line))
    }

    #[inline]
    fn split_rule<'a>(&self, line: &'a str) -> Option<RuleText<'a>> {
        let parts = |head, weight, alternatives| Some(RuleText { head, weight, alternatives, has_extra_column: false });
        match self.place {
            WeightPosition::First => {
                let weighted = self.mark.split_off_first(line).and_then(|(weight, rule)| {
                    let after_bias = || {
                        let after_number = |text| Some(split_first(text)).filter(|(number, _)| looks_numeric(number));
                        let (_bias, rule) = after_number(rule).filter(|_| self.has_bias)?;
                        // An adaptor has two parameters.
                        self.split_at_arrow(rule).or_else(|| self.split_at_arrow(after_number(rule)?.1))
                    };
                    let (head, body) = self.split_at_arrow(rule).or_else(after_bias)?;
                    parts(head, Some(weight), body)
                });
                weighted.or_else(|| self.split_at_arrow(line).and_then(|(head, body)| parts(head, None, body)))
            }
            WeightPosition::AfterLeftSide => {
                let Some(arrow) = self.arrow else {
                    let (head, rest) = split_first(line);
                    let (weight, body) = self.mark.split_off_first(rest)?;
                    return parts(head, Some(weight), body);
                };
                let (front, body) = line.split_once(arrow)?;
                let (head, weight) = self.mark.split_off_last(trim(front)).unzip();
                let head =
                    Some(head.unwrap_or(trim(front))).filter(|head| !head.is_empty() && !head.contains(is_blank))?;
                parts(head, weight, trim(body))
            }
            _ => match line.strip_prefix('|').filter(|rest| self.has_bars && strip_arrow(trim(rest)).is_none()) {
                Some(rest) => parts(&line[..0], None, trim(rest)),
                None => self.split_at_arrow(line).and_then(|(head, body)| parts(head, None, body)),
            },
        }
    }

    /// The left side, which has no blank, and the trimmed rest.
    #[inline]
    fn split_at_arrow<'a>(&self, rule: &'a str) -> Option<(&'a str, &'a str)> {
        let (first, rest) = split_first(rule);
        let Some(arrow) = self.arrow else { return Some((first, rest)).filter(|_| !first.is_empty()) };
        let (second, body) = split_first(rest);
        if second == arrow || (is_arrow(second) && is_arrow(arrow)) {
            return Some((first, body));
        }
        let after_first_letter = first.ceil_char_boundary(first.len().min(1));
        match (rest.strip_prefix(arrow), first[after_first_letter..].find(arrow)) {
            (_, Some(at)) => {
                let (head, rest) = rule.split_at(after_first_letter + at);
                Some((head, trim(&rest[arrow.len()..])))
            }
            (Some(body), None) => Some((first, trim(body))),
            (None, None) => None,
        }
    }

    #[inline]
    pub(super) fn alternatives<'a>(&self, parts: RuleText<'a>) -> impl Iterator<Item = AlternativeText<'a>> {
        let mut rest = Some(parts.alternatives);
        std::iter::from_fn(move || {
            let text = rest?;
            let bar = if self.has_bars && text.contains('|') { self.first_bar(text) } else { None };
            rest = bar.map(|bar| self.without_continuation(trim(&text[bar + 1..])));
            let text = bar.map_or(text, |bar| self.without_continuation(trim(&text[..bar])));
            let weighted = match self.place {
                WeightPosition::Last => self.mark.split_off_last(text),
                WeightPosition::AfterArrow => self.mark.split_off_first(text).map(|(weight, body)| (body, weight)),
                _ => parts.weight.map(|weight| (text, weight)),
            };
            let body = weighted.map_or(text, |(body, _)| body);
            let inside = self.wrapper.and_then(|(open, close)| body.strip_prefix(open)?.strip_suffix(close));
            Some(AlternativeText { body: inside.map_or(body, trim), weight: weighted.map(|(_, weight)| weight) })
        })
    }

    /// An alternative without the backslash that joins it to a bar on another line.
    fn without_continuation<'a>(&self, text: &'a str) -> &'a str {
        let after = text.strip_prefix('\\').filter(|rest| rest.trim_start_matches([' ', '\t']).starts_with('\n'));
        let text = after.map_or(text, trim);
        let before = text.strip_suffix('\\').map(trim);
        before
            .filter(|front| self.place == WeightPosition::Last && self.mark.split_off_last(front).is_some())
            .unwrap_or(text)
    }

    /// The first bar that ends an alternative. Others are words, or parts of labels such as `S|<VP-.>`.
    fn first_bar(&self, text: &str) -> Option<usize> {
        let mut bars = self.unquoted(text).filter(|&(_, letter)| letter == '|').map(|(at, _)| at);
        bars.find(|&at| {
            let (before, after) = (&text[..at], &text[at + 1..]);
            let is_edge = |letter: Option<char>| letter.is_none_or(|letter| is_blank(letter) || is_quote(letter));
            let stands_apart = is_edge(before.chars().next_back()) && is_edge(after.chars().next());
            let is_in_label = after.starts_with('<') && !before.ends_with(|last| is_blank(last) || last == '>');
            match self.place {
                WeightPosition::Last if trim(before).is_empty() => false,
                WeightPosition::Last => {
                    stands_apart || (!is_in_label && self.mark.split_off_last(trim(before)).is_some())
                }
                WeightPosition::AfterArrow if self.mark == Mark::BARE => {
                    self.mark.split_off_first(trim(after)).is_some()
                }
                WeightPosition::AfterArrow => {
                    self.mark.split_off_first(trim(after)).is_some() || (stands_apart && !trim(after).is_empty())
                }
                _ => !is_in_label,
            }
        })
    }
}
