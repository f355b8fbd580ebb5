//! Infernal's covariance models, versions 1.0 and 1.1, in global mode. Each state is a nonterminal.

use std::collections::HashMap;

use super::binary::FROM_HMM;
use crate::error::{Result, listed, shown};
use crate::formats::reading::{FormatReading, Outcome, UsualStart, read_weight};
use crate::formats::source::{Problem, Source};
use crate::formats::text::{fields, split_first, trim};
use crate::formats::{FirstLines, Fit, Format, ReadOptions};
use crate::grammar::{BASES, Builder, Grammar, Item, Role};
use crate::number::{Rational, Scale, rescale};
use crate::remedy::Setting;

pub(in crate::formats) const FORMAT: Format = Format::new("infernal", &["cm"], fit, read);

const TYPES: [&str; 9] = ["S", "D", "MP", "ML", "MR", "IL", "IR", "B", "E"];

fn fit(sample: &FirstLines) -> Fit {
    let opens_a_model = |line: &str| ["INFERNAL", "### cove"].iter().any(|mark| line.starts_with(mark));
    let is_opening = |line: &&str| (opens_a_model(line) || opens_an_hmm(line)) && !line.contains(['=', '>', '→']);
    Fit::signature_if(sample.lines.first().is_some_and(is_opening))
}

/// As in `HMMER3/f` and `HMMER2.0`.
fn opens_an_hmm(line: &str) -> bool {
    matches!(line.strip_prefix("HMMER").map(str::as_bytes), Some([b'1'..=b'9', b'/' | b'.', ..]))
}

/// One model's lines, each with its number.
struct ModelRecord<'a> {
    opening: &'a str,
    /// The name, with a number as in `tRNA#2` if several models have it.
    label: String,
    header: Vec<(&'a str, &'a str)>,
    states: Vec<(u32, &'a str)>,
}

impl<'a> ModelRecord<'a> {
    fn tag(&self, tag: &str) -> Option<&'a str> {
        self.header.iter().find(|(name, _)| *name == tag).map(|(_, value)| *value)
    }

    fn name(&self) -> &'a str {
        self.tag("NAME").unwrap_or("")
    }
}

/// Splits a file into its models, passing over their filter HMMs.
fn records(text: &str) -> Outcome<'_, Vec<ModelRecord<'_>>> {
    let mut lines = (1..).zip(text.lines().map(trim)).filter(|(_, line)| !line.is_empty());
    let mut records = Vec::new();
    while let Some((_, opening)) = lines.next() {
        let is_model = opening.starts_with("INFERNAL1/") || opening.starts_with("INFERNAL-1");
        if opening.starts_with("### cove") {
            return Err(Problem::new(opening, "Cove models are not supported, only those of Infernal 1.0 and 1.1"));
        } else if !is_model && !opens_an_hmm(opening) {
            return Err(Problem::new(opening, "expected a model of Infernal 1.0 or 1.1, which starts with `INFERNAL`"));
        }
        let mut record = ModelRecord { opening, label: String::new(), header: Vec::new(), states: Vec::new() };
        let mut in_body = false;
        loop {
            match lines.next() {
                Some((_, "//")) => break,
                Some((_, "CM" | "MODEL:")) => in_body = true,
                Some((_, line)) if line.starts_with("INFERNAL") => {
                    return Err(Problem::new(opening, "this model is cut off: the next begins before its `//`"));
                }
                Some((_, line)) if !in_body => record.header.extend(is_model.then(|| split_first(line))),
                Some((number, line)) => record.states.extend((!line.starts_with('[')).then_some((number, line))),
                None => return Err(Problem::new(opening, "this model is cut off: it has no closing `//`")),
            }
        }
        records.extend(is_model.then_some(record));
    }
    if let Some(opening) = text.lines().map(trim).find(|line| !line.is_empty()).filter(|_| records.is_empty()) {
        return Err(Problem::new(opening, "this is a profile HMM of HMMER, not a covariance model").with_hint(FROM_HMM));
    }
    label(&mut records);
    Ok(records)
}

/// Gives each model a label of its own, so that it can be chosen.
fn label(records: &mut [ModelRecord]) {
    let (mut models_named, mut last_number) = (HashMap::new(), HashMap::new());
    records.iter().for_each(|record| *models_named.entry(record.name()).or_insert(0) += 1);
    for record in records {
        let name = record.name();
        record.label = name.into();
        while models_named[name] > 1 && models_named.contains_key(record.label.as_str()) {
            let number = last_number.entry(name).and_modify(|number| *number += 1).or_insert(1);
            record.label = format!("{name}#{number}");
        }
    }
}

/// Every model of a file with several, unless one was asked for.
pub(in crate::formats) fn read_several(sources: &[Source], options: &ReadOptions) -> Option<Vec<Result<Grammar>>> {
    let is_open =
        options.model.is_none() && options.format.as_ref().is_none_or(|name| name == FORMAT.name) && sources.len() == 1;
    let source = sources.first().filter(|source| is_open && trim(&source.text).starts_with("INFERNAL"))?;
    FORMAT.require_memory(sources).ok()?;
    let records = records(&source.text).ok().filter(|records| records.len() > 1)?;
    Some(
        records
            .iter()
            .map(|record| FORMAT.read_by(sources, options, |reading| read_record(reading, source, record)))
            .collect(),
    )
}

fn read(reading: &mut FormatReading) {
    let [source] = reading.sources else {
        return reading.refuse("a covariance model is complete in one file", format!("leave out {}", Setting::With));
    };
    let records = match records(&source.text) {
        Ok(records) => records,
        Err(problem) => return reading.fail(source, problem),
    };
    let wanted = reading.options.model.as_deref();
    let answers_to = |record: &ModelRecord, name| record.name() == name || record.tag("ACC") == Some(name);
    let chosen: Vec<_> = match records.iter().find(|record| wanted == Some(&record.label)) {
        Some(record) => vec![record],
        None => records.iter().filter(|record| wanted.is_none_or(|name| answers_to(record, name))).collect(),
    };
    let offered = if chosen.is_empty() { records.iter().collect() } else { chosen.clone() };
    let hint = format!(
        "choose with {model} among {}",
        listed(offered.iter().map(|record| &record.label), 10),
        model = Setting::Model
    );
    match (&chosen[..], wanted) {
        ([record], _) => read_record(reading, source, record),
        (_, Some(name)) => {
            reading.refuse(format!("the file holds {} models named {}", chosen.len(), shown(name)), hint)
        }
        (_, None) => reading.refuse(format!("the file holds {} models", chosen.len()), hint),
    }
}

fn read_record(reading: &mut FormatReading, source: &Source, record: &ModelRecord) {
    reading.usual_start = UsualStart::FirstLeftSide;
    reading.enter(source);
    if let Err(problem) = read_model(&mut reading.builder, record, reading.options.as_written) {
        reading.fail(source, problem);
    }
}

fn power_of_two(score: &str) -> Outcome<'_, Rational> {
    if score == "*" { Ok(Rational::ZERO) } else { read_weight(Scale::Log2, score) }
}

fn read_model<'a>(builder: &mut Builder, record: &ModelRecord<'a>, as_written: bool) -> Outcome<'a> {
    let required = |tag: &str| {
        record.tag(tag).ok_or_else(|| Problem::new(record.opening, format!("this model has no {tag} line")))
    };
    if required("STATES")?.parse() != Ok(record.states.len()) {
        return Err(Problem::new(
            required("STATES")?,
            format!("the model has {} states: it is cut off or damaged", record.states.len()),
        ));
    }
    let quarter = Rational::decimal(25, -2);
    let background =
        fields(required("NULL")?).map(|score| Ok(power_of_two(score)?.times(&quarter))).collect::<Outcome<Vec<_>>>()?;
    if background.len() != 4 || background.iter().any(Rational::is_zero) {
        return Err(Problem::new(required("NULL")?, "the null model needs a finite score for each of the four bases"));
    }
    let mut frequencies = background.clone();
    rescale(&mut frequencies);
    builder.about.background = Some(std::array::from_fn(|base| frequencies[base].to_f64()));
    (builder.about.name, builder.about.is_rna) = (Some(record.label.clone()), true);
    if !as_written {
        builder.note(format!(
            "transitions and emissions were rescaled to sum to 1, as Infernal does; {} keeps them",
            Setting::AsWritten.on()
        ));
    }

    let names: Vec<u32> = record
        .states
        .iter()
        .enumerate()
        .map(|(index, (_, line))| builder.name(&format!("{}_{index}", split_first(line).0)))
        .collect();
    let first_score = if record.opening.starts_with("INFERNAL-1") { 6 } else { 10 };
    let mut model = States { builder, names, background, as_written, first_score };
    record.states.iter().enumerate().try_for_each(|(index, &(number, line))| model.add(index, line, number))
}

struct States<'b> {
    builder: &'b mut Builder,
    names: Vec<u32>,
    background: Vec<Rational>,
    as_written: bool,
    /// The field at which a state's scores start.
    first_score: usize,
}

impl States<'_> {
    fn add<'a>(&mut self, index: usize, line: &'a str, number: u32) -> Outcome<'a> {
        let parts: Vec<&str> = fields(line).collect();
        if parts.len() < self.first_score || !TYPES.contains(&parts[0]) || parts[1].parse() != Ok(index) {
            return Err(Problem::new(line, format!("expected the line of state {index}")));
        }
        let (kind, head) = (parts[0], self.names[index]);
        let whole = |field: &'a str| {
            field.parse::<u32>().map(|value| value as usize).map_err(|_| Problem::new(field, "expected a whole number"))
        };
        let children: Vec<usize> = match kind {
            "E" => Vec::new(),
            "B" => vec![whole(parts[4])?, whole(parts[5])?],
            _ => (whole(parts[4])?..).take(whole(parts[5])?.min(parts.len())).collect(),
        };
        let child = |&state: &usize| self.names.get(state).map(|&name| Item::new(Role::Nonterminal, name as usize));
        let children: Vec<Item> = children
            .iter()
            .map(child)
            .collect::<Option<_>>()
            .ok_or_else(|| Problem::new(parts[4], "the model has no such state"))?;
        let (transitions, emissions) = match kind {
            "E" | "B" => (0, 0),
            "S" | "D" => (children.len(), 0),
            "MP" => (children.len(), 16),
            _ => (children.len(), 4),
        };
        let mut scores =
            parts[self.first_score..].iter().map(|score| power_of_two(score)).collect::<Outcome<Vec<_>>>()?;
        if scores.len() != transitions + emissions {
            return Err(Problem::new(
                line,
                format!("this state needs {} scores, and has {}", transitions + emissions, scores.len()),
            ));
        }
        if matches!(kind, "E" | "B") {
            self.builder.rule(head, children, Rational::ONE, number);
            return Ok(());
        }
        let (transitions, emissions) = scores.split_at_mut(transitions);
        for (bases, emission) in emissions.iter_mut().enumerate() {
            *emission = emission.times(&self.background[bases % 4]);
            if kind == "MP" {
                *emission = emission.times(&self.background[bases / 4]);
            }
        }
        if !self.as_written {
            rescale(transitions);
            rescale(emissions);
        }
        for (child, transition) in
            children.into_iter().zip(&*transitions).filter(|(_, transition)| !transition.is_zero())
        {
            if emissions.is_empty() {
                self.builder.rule(head, [child], transition.clone(), number);
            }
            for (bases, emission) in emissions.iter().enumerate() {
                let mut base = |role, base: usize| self.builder.item(role, BASES[base]);
                let body = match kind {
                    "MP" => vec![base(Role::Opening, bases / 4), child, base(Role::Closing, bases % 4)],
                    "ML" | "IL" => vec![base(Role::Terminal, bases), child],
                    _ => vec![child, base(Role::Terminal, bases)],
                };
                self.builder.rule(head, body, transition.times(emission), number);
            }
        }
        Ok(())
    }
}
