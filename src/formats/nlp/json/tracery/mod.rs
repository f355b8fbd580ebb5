//! Tracery: `{"origin": ["#bird.a# sings.", "silence"]}`. Each choice is uniform, and the finished text is cut at blanks.

mod text;
mod words;

use foldhash::{HashMap, HashSet};
use jsonc_parser::ast::{Object, Value};
use text::TextPart;
use words::{Expanded, RunExpansion, RunExpansions, TraceryRules, TraceryText};

use super::literal::Literals;
use super::shapes::text_of;
use crate::error::{listed, shown};
use crate::formats::reading::{FormatReading, Outcome};
use crate::formats::source::{LineCounter, Problem, Source};
use crate::formats::text::fields;
use crate::grammar::{Builder, Item, Role};
use crate::number::Rational;

pub(super) const START: &str = "origin";
const NAMES_SHOWN: usize = 5;

/// A symbol has a list of texts, or one.
fn alternatives<'a, 'b>(value: &'a Value<'b>) -> &'a [Value<'b>] {
    value.as_array().map_or(std::slice::from_ref(value), |list| &list.elements)
}

/// Whether the map uses its keys between hashes, or has Tracery's start and uses them in no other way.
pub(super) fn is_shown_by(map: &Object) -> bool {
    let keys: HashSet<_> = map.properties.iter().map(|entry| entry.name.as_str()).collect();
    let values = || map.properties.iter().flat_map(|entry| alternatives(&entry.value));
    let has_tag = |text: &str| {
        let mut between_hashes = text.rsplit_once('#').into_iter().flat_map(|(front, _)| front.split('#').skip(1));
        between_hashes.any(|tag| keys.contains(tag.split('.').next().unwrap_or(tag)))
    };
    let is_names = |text: &str| fields(text).next().is_some() && fields(text).all(|field| keys.contains(field));
    values().filter_map(text_of).any(has_tag)
        || (keys.contains(START) && values().all(|value| text_of(value).is_some_and(|text| !is_names(text))))
}

pub(super) fn add<'a>(
    reading: &mut FormatReading,
    source: &Source,
    literals: &Literals<'a>,
    map: &Object,
) -> Outcome<'a> {
    if reading.sources.len() > 1 {
        return Err(Problem::new(literals.at(map), "a grammar of Tracery is complete in one file"));
    }
    let mut lines = LineCounter::new(source, reading.enter(source));
    let rules = read_rules(map, literals, &mut lines, &mut reading.builder)?;
    let start = reading.options.start.as_deref().unwrap_or(START);
    let expansions = RunExpansions::of(&rules, start, true).or_else(|| {
        reading.builder.note(
            "the texts make too many different words, so each tag is cut from what it touches, and has no modifiers",
        );
        RunExpansions::of(&rules, start, false)
    });
    add_expansions(&mut reading.builder, expansions.expect("without joining, no run is added"));
    Ok(())
}

fn read_rules<'a, 'b>(
    map: &'b Object,
    literals: &Literals<'a>,
    lines: &mut LineCounter,
    builder: &mut Builder,
) -> Outcome<'a, TraceryRules<'b>> {
    // As in JavaScript, the last of two equal keys counts.
    let last_places: HashMap<_, _> = map.properties.iter().map(|entry| entry.name.as_str()).zip(0..).collect();
    let (mut rules, mut modifiers, mut undefined, mut repeated) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (entry, place) in map.properties.iter().zip(0..) {
        let (name, mut texts) = (entry.name.as_str(), Vec::new());
        if last_places[name] != place {
            repeated.push(name.to_owned());
            continue;
        }
        for value in alternatives(&entry.value) {
            let at = literals.at(value);
            let text = value.as_number_lit().map(|number| number.value).or(text_of(value));
            let text = text.ok_or_else(|| Problem::new(at, format!("expected a text of `{}`", shown(name))))?;
            let hint = "a context-free grammar has only tags such as #name#, and a backslash makes a mark a letter";
            let mut runs = text::runs(text, &mut modifiers).map_err(|cause| Problem::new(at, cause).with_hint(hint))?;
            for part in runs.iter_mut().flatten() {
                if let TextPart::Tag(symbol) = *part
                    && !last_places.contains_key(symbol)
                {
                    undefined.push(symbol.to_owned());
                    *part = TextPart::Letters(format!("(({symbol}))"));
                }
            }
            texts.push(TraceryText { runs, line: lines.line_of(at) });
        }
        rules.push((name, texts));
    }
    for (mut names, note) in [
        (modifiers, "these modifiers change no probability, and are not applied"),
        (undefined, "a tag without rules is the text ((tag)), as Tracery prints it"),
        (repeated, "of two equal keys only the last counts"),
    ] {
        names.sort();
        names.dedup();
        builder
            .about
            .notes
            .extend((!names.is_empty()).then(|| format!("{note}: {}", listed(names.iter(), NAMES_SHOWN))));
    }
    Ok(rules)
}

/// A symbol's name goes to its bare tag, or else to a run with no other tag, which has the same Z. All others are helpers.
fn add_expansions(builder: &mut Builder, expansions: Vec<RunExpansion>) {
    let mut namesakes = HashMap::default();
    for (index, expansion) in expansions.iter().enumerate().filter(|(_, expansion)| expansion.tags == 1) {
        let namesake = namesakes.entry(expansion.symbol).or_insert(index);
        *namesake = if expansion.is_bare { index } else { *namesake };
    }
    expansions.iter().for_each(|expansion| _ = builder.name(expansion.symbol));
    let name =
        |(index, &RunExpansion { symbol, .. }): (usize, &RunExpansion)| match namesakes.get(symbol) == Some(&index) {
            true => builder.name(symbol),
            false => {
                let helper = builder.fresh_name(&format!("{symbol}.{index}"));
                builder.about.generated.insert(builder.spelling(helper as usize).into(), Some(symbol.into()));
                helper
            }
        };
    let heads: Vec<_> = expansions.iter().enumerate().map(name).collect();
    for (RunExpansion { sides, .. }, &head) in expansions.into_iter().zip(&heads) {
        let choices = Rational::from(sides.len() as u64);
        for (side, line) in sides {
            let item = |symbol| match symbol {
                Expanded::Word(word) => builder.item(Role::Terminal, &word),
                Expanded::Run(index) => Item::new(Role::Nonterminal, heads[index] as usize),
            };
            let items: Vec<_> = side.into_iter().map(item).collect();
            builder.rule(head, items, Rational::ONE.over(&choices), line);
        }
    }
}
