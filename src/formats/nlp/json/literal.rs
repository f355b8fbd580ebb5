//! Finds JSON, or the literal of a program in JavaScript or Python, and makes it JSON.

use jsonc_parser::ast::Value;
use jsonc_parser::common::Ranged;
use jsonc_parser::{CollectOptions, ParseOptions};

use crate::error::counted;
use crate::formats::reading::Outcome;
use crate::formats::source::{Problem, Source};
use crate::formats::text::{is_blank, trim};

const JSON_EXTENSIONS: [&str; 4] = ["json", "jsonl", "json5", "ndjson"];
const PROGRAM_EXTENSIONS: [&str; 5] = ["js", "mjs", "cjs", "ts", "py"];
const DECLARATIONS: [&str; 4] = ["export ", "var ", "let ", "const "];
const PYTHON_WORDS: [(&str, &str); 3] = [("True", "true"), ("False", "false"), ("None", "null")];
/// The literal of a program begins within so many lines.
const LINES_SEARCHED: usize = 200;

/// A file's literals as the elements of one JSON array. All but its first byte stand where they do in the file.
pub(super) struct Literals<'a> {
    text: &'a str,
    json: String,
    pub note: Option<String>,
}

fn skip_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(is_blank);
        let comments = [("#", "\n"), ("//", "\n"), ("/*", "*/")];
        let Some((_, end)) = comments.iter().find(|(start, _)| text.starts_with(start)) else { return text };
        text = text.split_once(end).map_or(&text[text.len()..], |(_, rest)| rest);
    }
}

fn is_name_letter(letter: char) -> bool {
    letter.is_alphanumeric() || "_$.".contains(letter)
}

/// The length of the quoted string at the start of `text`. One that is never closed takes its line.
fn string_length(text: &str) -> usize {
    let (bytes, mut at) = (text.as_bytes(), 1);
    while at < bytes.len() && bytes[at] != bytes[0] && bytes[at] != b'\n' {
        at += 1 + usize::from(bytes[at] == b'\\');
    }
    text.ceil_char_boundary(bytes.len().min(at + 1))
}

/// Whether `text` opens as `{"key":` does.
fn opens_map(text: &str) -> bool {
    let Some(key) = text.strip_prefix('{').map(skip_comments) else { return false };
    let is_quoted = key.starts_with(['"', '\'']);
    let after = if is_quoted { &key[string_length(key)..] } else { key.trim_start_matches(is_name_letter) };
    let value = skip_comments(after).strip_prefix(':').map(skip_comments);
    value.is_some_and(|value| is_quoted || value.starts_with(['[', '{', '"', '\'']))
}

/// Whether `text` opens as `[["S",` or `[{"key":` does.
fn opens_list(text: &str) -> bool {
    const DEEPEST: usize = 4;
    let insides =
        std::iter::successors(text.strip_prefix('['), |inside| skip_comments(inside).strip_prefix(['[', '(']));
    insides.take(DEEPEST).map(skip_comments).any(|first| {
        opens_map(first)
            || (first.starts_with(['"', '\'']) && skip_comments(&first[string_length(first)..]).starts_with(','))
    })
}

/// The bracket that a line such as `const grammar = createGrammar({` assigns, with all that follows it.
fn assigned(text: &str) -> Option<&str> {
    let declared = DECLARATIONS.iter().fold(text, |rest, keyword| rest.strip_prefix(keyword).unwrap_or(rest));
    let value = declared.strip_prefix("default ").or_else(|| {
        let after_name = declared.strip_prefix(is_name_letter)?.trim_start_matches(is_name_letter);
        let (annotation, value) = after_name.split_at(after_name.find(['=', '\n'])?);
        value.strip_prefix('=').filter(|_| trim(annotation).is_empty() || annotation.starts_with(": "))
    })?;
    let value = skip_comments(value);
    let after_function = value.trim_start_matches(is_name_letter).strip_prefix('(').filter(|_| !value.starts_with('('));
    Some(after_function.map_or(value, skip_comments)).filter(|value| value.starts_with(['{', '[']))
}

fn line_starts(text: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(text), |rest| rest.split_once('\n').map(|(_, next)| next))
}

/// The text from the first bracket of the file's literal, if it is of this family.
pub(in crate::formats) fn find(source: &Source) -> Option<&str> {
    let (text, extension) = (skip_comments(&source.text), source.extension());
    let is_named_so =
        JSON_EXTENSIONS.contains(&extension.as_str()) && text.starts_with(['{', '[']) && !text.contains("->");
    if is_named_so || opens_map(text) || opens_list(text) {
        return Some(text);
    } else if PROGRAM_EXTENSIONS.contains(&extension.as_str()) {
        return line_starts(text)
            .take(LINES_SEARCHED)
            .filter_map(assigned)
            .find(|value| opens_map(value) || opens_list(value));
    }
    // EBNF has `a = [ "b", c ]` too, but no line break after its bracket, and no keys.
    let has_lines = |value: &str| value[1..].starts_with('\n') || opens_map(skip_comments(&value[1..]));
    let is_nested = |value: &str| skip_comments(&value[1..]).starts_with(['[', '(', '{']);
    assigned(text).filter(|value| opens_map(value) || (opens_list(value) && has_lines(value) && is_nested(value)))
}

impl<'a> Literals<'a> {
    pub fn of(source: &'a Source) -> Outcome<'a, Literals<'a>> {
        let text = source.text.as_str();
        let mut rest = find(source).unwrap_or(skip_comments(text));
        if !rest.starts_with(['{', '[']) {
            return Err(Problem::new(source.first_line(), "expected JSON, which begins with `{` or `[`"));
        }
        let (mut json, before) = (String::from("["), &text[..text.len() - rest.len()]);
        // JSON Lines has a value on each line.
        while rest.starts_with(['{', '[']) {
            let gap = text.len() - rest.len() + 1 - json.len();
            let comma = usize::from(json.len() > 1);
            if comma > gap {
                break;
            }
            json.extend([",".repeat(comma), " ".repeat(gap - comma)]);
            rest = skip_comments(push_literal(&mut json, rest)?);
        }
        json.push(']');
        if let Some(second) = line_starts(rest).find(|line| assigned(line).is_some() || adds_to_literal(line)) {
            return Err(Problem::new(
                second.lines().next().unwrap_or(second),
                "the program has more data here, which may belong to the grammar",
            )
            .with_hint("save the whole grammar as JSON, in a file of its own"));
        } else if skip_comments(before).is_empty() && !rest.is_empty() && !rest.starts_with(';') {
            return Err(Problem::new(rest.lines().next().unwrap_or(rest), "this stands after the end of the JSON"));
        }
        let is_code = |line: &&str| skip_comments(line).contains(char::is_alphanumeric);
        let skipped = before.lines().rev().skip(1).chain(rest.lines()).filter(is_code).count();
        let note = (skipped > 0).then(|| {
            format!("{}: skipped {} of the program around the grammar", source.name, counted(skipped, "line"))
        });
        Ok(Literals { text, json, note })
    }

    /// The one value of the file, or the list of its several.
    pub fn parse(&self) -> Outcome<'a, Value<'_>> {
        // Python joins strings that have no comma between them.
        let options = ParseOptions { allow_missing_commas: false, ..ParseOptions::default() };
        let parsed = jsonc_parser::parse_to_ast(&self.json, &CollectOptions::default(), &options).map_err(|error| {
            let mut message = error.kind().to_string();
            message[..1].make_ascii_lowercase();
            Problem::new(self.at(&error.range()), format!("this is no valid JSON: {message}"))
        })?;
        Ok(match parsed.value.expect("the text is an array") {
            Value::Array(mut all) if all.elements.len() == 1 => all.elements.remove(0),
            several => several,
        })
    }

    /// The part of the file that a node was made from.
    pub fn at(&self, node: &impl Ranged) -> &'a str {
        let place = |offset: usize| self.text.floor_char_boundary(offset.saturating_sub(1));
        &self.text[place(node.start())..place(node.end())]
    }
}

/// As `grammar["S"] = …` and `grammar.update(…)` do.
fn adds_to_literal(text: &str) -> bool {
    let (name, rest) = text.split_at(text.find(|letter| !is_name_letter(letter)).unwrap_or(text.len()));
    (!name.is_empty() && rest.starts_with('['))
        || [".update", ".append", ".push"].iter().any(|method| name.ends_with(method))
}

/// Appends the literal at the start of `text` in as many bytes, and returns what follows it.
fn push_literal<'a>(json: &mut String, text: &'a str) -> Outcome<'a, &'a str> {
    let (mut rest, mut depth) = (text, 0_usize);
    loop {
        let next = skip_comments(rest);
        json.extend(std::iter::repeat_n(' ', rest.len() - next.len()));
        let first = next
            .chars()
            .next()
            .ok_or_else(|| Problem::new(&text[..1], "this bracket is never closed: is the file cut off?"))?;
        let length = match first {
            '"' | '\'' => string_length(next),
            _ => next.find(|letter| !is_name_letter(letter)).unwrap_or(next.len()).max(first.len_utf8()),
        };
        json.push_str(match &next[..length] {
            "(" => "[",
            ")" => "]",
            token => PYTHON_WORDS.iter().find(|word| word.0 == token).map_or(token, |word| word.1),
        });
        (rest, depth) =
            (&next[length..], depth + usize::from("{[(".contains(first)) - usize::from("}])".contains(first)));
        if depth == 0 {
            return Ok(rest);
        }
    }
}
