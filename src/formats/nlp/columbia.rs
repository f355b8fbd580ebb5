//! The Columbia course's `A -> B C ; 0.8`, and its dialect `A -> B C # 0.8`.
//! A line without an arrow names the start symbol.

use crate::formats::reading::{Reading, expected};
use crate::formats::text::{fields, looks_numeric, split_rule, trim};
use crate::formats::{Fit, Format, Sample};
use crate::grammar::Role;

pub(in crate::formats) const FORMAT: Format =
    Format::new("columbia", &[], |sample| fit(sample, ';'), |reading| read(reading, ';'));
pub(in crate::formats) const HASH: Format =
    Format::new("hash", &[], |sample| fit(sample, '#'), |reading| read(reading, '#'));

fn fit(sample: &Sample, separator: char) -> Fit {
    sample.shape(|line| {
        line.rsplit_once(separator).is_some_and(|(front, weight)| {
            looks_numeric(trim(weight)) && (split_rule(trim(front)).is_some() || fields(front).count() == 1)
        })
    })
}

fn read(reading: &mut Reading, separator: char) {
    let first = Sample::new(&reading.sources[0].text).lines.into_iter().find(|line| !line.starts_with('#'));
    reading.all_lines(|chunk, line| {
        let is_first = first.is_some_and(|first| std::ptr::eq(first, line));
        let (front, weight) =
            line.rsplit_once(separator).map_or((line, None), |(front, weight)| (trim(front), Some(trim(weight))));
        match (split_rule(front), weight) {
            (Some(("#", _)), Some(_)) if chunk.builder.about.notes.is_empty() => {
                chunk.builder.note("a rule for the symbol `#` was skipped: in this format it is a comment");
                Ok(())
            }
            _ if line.starts_with('#') => Ok(()),
            (Some((head, body)), Some(weight)) => chunk.rule(head, body, Role::Either, weight),
            (None, weight) if fields(front).count() == 1 && weight.map_or(is_first, looks_numeric) => {
                chunk.name_start(front);
                Ok(())
            }
            _ => Err(expected(line, &format!("A -> B C {separator} 0.8"))),
        }
    });
}
