//! earleyx: `[bias ]A->[B _word C] : 0.5`, where an underscore marks a terminal.

use crate::formats::reading::{UsualStart, expected};
use crate::formats::text::{fields, looks_numeric, split_at_arrow, split_last, trim};
use crate::formats::{Fit, Format};
use crate::grammar::Role;

pub(in crate::formats) const FORMAT: Format = Format::new(
    "earleyx",
    &["grammar"],
    |sample| Fit::signature_if(sample.has_shape(|line| split(line).is_some())),
    |reading| {
        reading.usual_start = UsualStart::Named("ROOT");
        reading.all_lines(|chunk, line| {
            let (head, body, weight) = split(line).ok_or_else(|| expected(line, "A->[B _word] : 0.5"))?;
            let weight = chunk.weight(weight)?;
            let symbol = |field| {
                str::strip_prefix(field, '_')
                    .filter(|word| !word.is_empty())
                    .map_or((Role::Nonterminal, field), |word| (Role::Terminal, word))
            };
            chunk.add(head, fields(body).map(symbol), weight);
            Ok(())
        });
    },
);

/// The left side, the right side and the weight.
fn split(line: &str) -> Option<(&str, &str, &str)> {
    let (rule, weight) = line.rsplit_once(':')?;
    let rule = trim(rule).strip_suffix(']')?;
    // In `-LRB-->[…]` the first dash belongs to the name.
    let exact = rule
        .find("->[")
        .map(|at| (&rule[..at], &rule[at + 2..]))
        .filter(|(front, _)| !front.ends_with(" -") && !front.is_empty());
    let (front, body) = exact.or_else(|| split_at_arrow(rule, |rest| trim(rest).starts_with('[')))?;
    let (bias, head) = split_last(trim(front));
    (bias.is_empty() || looks_numeric(bias)).then(|| (head, &trim(body)[1..], trim(weight)))
}
