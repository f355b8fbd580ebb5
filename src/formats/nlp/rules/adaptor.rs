//! Johnson's adaptor grammars, whose lines `[weight [a [b]]] A --> B C` look like those of his other programs.

use foldhash::HashSet;

use crate::formats::source::Source;
use crate::formats::text::fields;
use crate::grammar::Builder;
use crate::number::Rational;

/// There a weight of 0 stands for the default, which is 1. It shows in a left side that would have no weight at all,
/// and has a further number in its lines.
pub(super) fn weigh_zeros_by_default(builder: &mut Builder, source: &Source) {
    let is_zero = |weight: Option<&Rational>| weight.is_some_and(Rational::is_zero);
    if !builder.drafts().any(|rule| is_zero(rule.weight)) {
        return;
    }
    let weighed: HashSet<_> = builder.drafts().filter(|rule| !is_zero(rule.weight)).map(|rule| rule.head).collect();
    let lines: Vec<_> = source.text.lines().collect();
    let has_parameter = |line: u32| {
        let second = lines.get(line as usize - 1).and_then(|line| fields(line).nth(1));
        second.and_then(|number| number.parse::<f64>().ok()).is_some_and(|number| number > 0.0)
    };
    if builder.drafts().any(|rule| !weighed.contains(&rule.head) && has_parameter(rule.line)) {
        builder.revise(|_, _, weight| {
            *weight = if weight.is_zero() { Rational::ONE } else { weight.clone() };
            true
        });
        builder.note(
            "read as an adaptor grammar, in which the weight 0 stands for 1; its adaptors are no part of the rules",
        );
    }
}
