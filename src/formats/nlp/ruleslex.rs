//! Rules `A -> B C 0.5`, with a lexicon `TAG word 0.5`.

use crate::formats::reading::{Reading, UsualStart, expected};
use crate::formats::text::{fields, looks_numeric, split_first, split_last, split_rule};
use crate::formats::{Format, Sample};
use crate::grammar::Role;

pub(in crate::formats) const FORMAT: Format = Format::new("ruleslex", &["rules"], |sample| sample.shape(is_rule), read);

fn is_rule(line: &str) -> bool {
    let (front, weight) = split_last(line);
    // After a word, a lone `;` or `#` is the Columbia formats' separator.
    split_rule(front).is_some() && looks_numeric(weight) && !front.ends_with([';', '#'])
}

fn read(reading: &mut Reading) {
    reading.usual_start = UsualStart::Named("ROOT");
    let has_rules = |text| Sample::new(text).has_shape(|line| split_rule(line).is_some());
    let has_lexicon = reading.sources.iter().any(|source| !has_rules(&source.text));
    let role = if has_lexicon { Role::Nonterminal } else { Role::Either };
    for source in reading.sources {
        let is_lexicon = !has_rules(&source.text);
        reading.lines(source, &source.text, |chunk, line| {
            let (front, weight) = split_last(line);
            match (split_rule(front), split_first(front)) {
                (_, (tag, word)) if is_lexicon && fields(word).count() == 1 => {
                    chunk.rule(tag, word, Role::Terminal, weight)
                }
                (Some((head, body)), _) if !is_lexicon => chunk.rule(head, body, role, weight),
                _ => Err(expected(line, if is_lexicon { "TAG word 0.5" } else { "A -> B C 0.5" })),
            }
        });
    }
    if ["rules", "grammar"].contains(&reading.sources[0].extension().as_str()) {
        reading.require_lexicon(has_lexicon);
    } else if !has_lexicon {
        let hint = reading.lexicon_hint();
        reading.builder.note(format!("symbols without rules were read as words; if they are tags, {hint}"));
    }
}
