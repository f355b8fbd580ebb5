//! The Columbia course's `A -> B C ; 0.8`, and its dialect `A -> B C # 0.8`.
//! A line without an arrow names the start symbol.

use super::reading::{Reading, expected};
use super::text::{fields, looks_numeric, split_rule, trim};
use super::{Fit, Format, Sample};
use crate::grammar::Role;

pub(super) const FORMAT: Format = Format::new("columbia", &[], |sample| fit(sample, ';'), |reading| read(reading, ';'));
pub(super) const HASH: Format = Format::new("hash", &[], |sample| fit(sample, '#'), |reading| read(reading, '#'));

fn fit(sample: &Sample, separator: char) -> Fit {
    sample.shape(|line| {
        line.rsplit_once(separator).is_some_and(|(front, weight)| {
            looks_numeric(trim(weight)) && (split_rule(trim(front)).is_some() || fields(front).count() == 1)
        })
    })
}

fn read(reading: &mut Reading, separator: char) {
    reading.all_lines(|chunk, line| {
        let (front, weight) =
            line.rsplit_once(separator).map_or((line, None), |(front, weight)| (trim(front), Some(trim(weight))));
        match (split_rule(front), weight) {
            // `# -> word ; 1.0` is a comment to the format's owner too.
            _ if line.starts_with('#') => Ok(()),
            (Some((head, body)), Some(weight)) => chunk.rule(head, body, Role::Either, weight),
            (None, weight) if fields(front).count() == 1 && weight.is_none_or(looks_numeric) => {
                chunk.name_start(front);
                Ok(())
            }
            _ => Err(expected(line, &format!("A -> B C {separator} 0.8"))),
        }
    });
}
