//! Tracery: `{"origin": ["#bird# sings", "silence"]}`. Each choice is uniform, and text is cut into words at blanks.

use foldhash::{HashMap, HashSet};
use jsonc_parser::ast::{Object, Value};

use super::literal::Literals;
use super::shapes::text_of;
use crate::error::{listed, shown};
use crate::formats::reading::{FormatReading, Outcome};
use crate::formats::source::{LineCounter, Problem, Source};
use crate::formats::text::{fields, is_blank};
use crate::grammar::Role;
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

/// What a text consists of.
enum TextPart<'a> {
    Word(String),
    Tag { symbol: &'a str, modifiers: &'a str, touches_text: bool },
}

/// Cuts a text at its blanks and tags. An error is the cause, for which the text has no such parts.
fn parts(text: &str) -> Result<Vec<TextPart<'_>>, &'static str> {
    const ACTION: &str = "this has an action in square brackets, by which later text depends on earlier choices";
    let (mut parts, mut word, mut letters) = (Vec::new(), String::new(), text.chars());
    while let Some(letter) = letters.next() {
        let follows_text = !word.is_empty();
        if (letter == '#' || is_blank(letter)) && follows_text {
            parts.push(TextPart::Word(std::mem::take(&mut word)));
        }
        match letter {
            '\\' => word.extend(letters.next()),
            '[' => return Err(ACTION),
            '#' => {
                let (tag, rest) = letters.as_str().split_once('#').ok_or("this has a `#` that is never closed")?;
                let (symbol, modifiers) =
                    Some(tag).filter(|tag| !tag.contains('[')).ok_or(ACTION)?.split_once('.').unwrap_or((tag, ""));
                let touches_text = follows_text || rest.starts_with(|next| !is_blank(next));
                parts.push(TextPart::Tag { symbol, modifiers, touches_text });
                letters = rest.chars();
            }
            _ => word.extend((!is_blank(letter)).then_some(letter)),
        }
    }
    parts.extend((!word.is_empty()).then_some(TextPart::Word(word)));
    Ok(parts)
}

pub(super) fn add<'a>(
    reading: &mut FormatReading,
    source: &Source,
    literals: &Literals<'a>,
    map: &Object,
) -> Outcome<'a> {
    // As in JavaScript, the last of two equal keys counts.
    let last_places: HashMap<_, _> = map.properties.iter().map(|entry| entry.name.as_str()).zip(0..).collect();
    let (mut lines, builder) = (LineCounter::new(source, reading.enter(source)), &mut reading.builder);
    let (mut modified, mut undefined, mut repeated, mut touching) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (entry, place) in map.properties.iter().zip(0..) {
        let (name, texts) = (entry.name.as_str(), alternatives(&entry.value));
        if last_places[name] != place {
            repeated.push(name.to_owned());
            continue;
        }
        let head = builder.name(name);
        for value in texts {
            let at = literals.at(value);
            let text = value.as_number_lit().map(|number| number.value).or(text_of(value));
            let text = text.ok_or_else(|| Problem::new(at, format!("expected a text of `{}`", shown(name))))?;
            let refusal = |cause| {
                Problem::new(at, cause)
                    .with_hint("a context-free grammar has only tags such as #name#; a backslash makes a mark a letter")
            };
            for part in parts(text).map_err(refusal)? {
                let item = match part {
                    TextPart::Word(word) => builder.item(Role::Terminal, &word),
                    TextPart::Tag { symbol, .. } if !last_places.contains_key(symbol) && reading.sources.len() == 1 => {
                        undefined.push(symbol.to_owned());
                        builder.item(Role::Terminal, &format!("(({symbol}))"))
                    }
                    TextPart::Tag { symbol, modifiers, touches_text } => {
                        touching.extend(touches_text.then(|| format!("#{symbol}#")));
                        modified.extend(modifiers.split_terminator('.').map(|modifier| format!(".{modifier}")));
                        builder.item(Role::Nonterminal, symbol)
                    }
                };
                builder.push(item);
            }
            builder.end_rule(head, Some(Rational::ONE.over(&(texts.len() as u64).into())), lines.line_of(at));
        }
    }
    for (mut names, note) in [
        (modified, "modifiers change no probability, and are not applied to the words"),
        (undefined, "a tag without rules is the word ((tag)), as Tracery prints it"),
        (touching, "text that touches a tag is a word of its own"),
        (repeated, "of two equal keys only the last counts"),
    ] {
        names.sort();
        names.dedup();
        builder
            .about
            .notes
            .extend((!names.is_empty()).then(|| format!("{note}: {}", listed(names.iter(), NAMES_SHOWN))));
    }
    Ok(())
}
