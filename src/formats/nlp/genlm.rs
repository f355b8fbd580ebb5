//! genlm-grammar's `0.5: S -> A b`, where a capital letter marks a nonterminal.

use crate::formats::Format;
use crate::formats::reading::{Reading, UsualStart, expected};
use crate::formats::text::{fields, looks_numeric, split_at_arrow, trim};
use crate::formats::writing::{Output, StartRule};
use crate::grammar::Role;
use crate::{Grammar, Result};

pub(in crate::formats) const FORMAT: Format =
    Format::new("genlm", &[], |sample| sample.shape(|line| split(line).is_some()), read);

const START_RULE: StartRule = StartRule { symbol: "S", front: "1: S -> " };

/// The weight, the left side and the right side.
fn split(line: &str) -> Option<(&str, &str, &str)> {
    let (weight, rule) = line.split_once(':').filter(|(weight, _)| looks_numeric(trim(weight)))?;
    let (head, body) = split_at_arrow(trim(rule), |_| true)?;
    (fields(head).count() == 1).then(|| (trim(weight), trim(head), body))
}

fn is_nonterminal(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

fn read(reading: &mut Reading) {
    reading.usual_start = UsualStart::Named("S");
    for source in reading.sources {
        let part = START_RULE.read(&mut reading.builder, &source.text);
        reading.lines(source, part, |chunk, line| {
            if !line.starts_with('#') {
                let (weight, head, body) = split(line).ok_or_else(|| expected(line, "0.5: S -> A b"))?;
                let weight = chunk.weight(weight)?;
                chunk.add(
                    head,
                    fields(body)
                        .map(|name| (if is_nonterminal(name) { Role::Nonterminal } else { Role::Terminal }, name)),
                    weight,
                );
            }
            Ok(())
        });
    }
}

pub(in crate::formats) fn write(grammar: &Grammar, output: &mut Output) -> Result<()> {
    output.require_names(grammar, |name, is_terminal| match name {
        _ if is_terminal == is_nonterminal(name) => {
            Some("a symbol is a nonterminal just when it starts with a capital")
        }
        _ if split_at_arrow(&format!(" {name}"), |_| true).is_some() || (!is_terminal && name.contains(':')) => {
            Some("its reader would split the line there")
        }
        _ => Output::field_fault(name),
    })?;
    START_RULE.write(grammar, output)?;
    let decimals = output.decimals(grammar);
    output.rules(grammar, grammar.rules(), |text, rule| {
        text.extend([&decimals(rule.weight())?.to_string(), ": ", rule.lhs(), " ->"]);
        rule.rhs().for_each(|symbol| text.extend([" ", symbol.name()]));
        Ok(())
    })
}
