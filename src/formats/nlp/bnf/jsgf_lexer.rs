//! The lexer for the JSpeech Grammar Format: `public <go> = /3/ open [the] door | /1/ stop;`.

use super::layout::{after_block_comment, rest_of_line};
use super::token::{BnfToken, Definition, Lexeme, Times};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{is_blank, quoted, straightened, trim};
use crate::formats::{FirstLines, Fit};

/// What ends a bare word.
const MARKS: &str = ";=|*+<>()[]{}";

/// The rules of one file.
#[derive(Default)]
pub(super) struct JsgfFile<'a> {
    /// What its line `grammar` calls it.
    pub name: Option<&'a str>,
    /// Each as `<grammar.rule>` or `<grammar.*>`.
    pub imports: Vec<&'a str>,
    pub definitions: Vec<Definition<'a>>,
}

pub(super) fn fit(sample: &FirstLines) -> Fit {
    let start = skip(sample.text).unwrap_or("");
    let is_rule = |text: &str| {
        angled(text).is_some_and(|name| {
            skip(&text[name.len()..]).is_ok_and(|rest| rest.starts_with('=') && !rest.starts_with("=>"))
        })
    };
    let is_public = |line: &str| keyword(line, "public").is_some_and(is_rule);
    if trim(sample.text).get(..5).is_some_and(|mark| mark.eq_ignore_ascii_case("#jsgf"))
        || sample.content().any(is_public)
    {
        return Fit::Signature;
    }
    // EBNF has the same `=` and `;`, but quotes its words, and repeats what JSGF would take for a tag.
    let is_plain = || {
        sample.content().any(|line| line.ends_with(';')) && !sample.content().any(|line| line.contains(['"', '{', ',']))
    };
    Fit::likely_if(
        (keyword(start, "grammar").is_some() && sample.content().any(is_rule)) || (is_rule(start) && is_plain()),
    )
}

/// The text from the first thing that is neither blank nor a comment.
fn skip(mut text: &str) -> Outcome<'_, &str> {
    loop {
        text = text.trim_start_matches(is_blank);
        text = match text.starts_with("/*").then(|| after_block_comment(text)).transpose()?.flatten() {
            Some(rest) => rest,
            None if text.starts_with("//") => rest_of_line(text).1,
            None => return Ok(text),
        }
    }
}

fn keyword<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
    let rest = text.strip_prefix(keyword).filter(|rest| rest.starts_with(|next| is_blank(next) || next == '<'))?;
    Some(rest.trim_start_matches(is_blank))
}

/// The `<name>` at the start of `text`, which may hold nearly any mark.
fn angled(text: &str) -> Option<&str> {
    let end = text.strip_prefix('<')?.find(['<', '>', '\n']).filter(|&end| end > 0)?;
    Some(&text[..end + 2]).filter(|name| name.ends_with('>') && !name[1..].starts_with(is_blank))
}

pub(super) fn read(text: &str) -> Outcome<'_, JsgfFile<'_>> {
    let (mut file, mut rest) = (JsgfFile::default(), skip(text)?);
    while !rest.is_empty() {
        let (import, name) = (keyword(rest, "import"), keyword(rest, "grammar"));
        if import.is_some() || name.is_some() || rest.starts_with('#') {
            file.imports.extend(import.and_then(angled));
            file.name = file.name.or(name.and_then(|name| name.split([';', '\n']).next()).map(trim));
            rest = skip(rest.split_once(['\n', ';']).map_or("", |(_, after)| after))?;
            continue;
        }
        let rule = keyword(rest, "public").unwrap_or(rest);
        let malformed =
            || Problem::new(trim(rest_of_line(rest).0), "expected a rule such as `<go> = open [the] door;`");
        let name = angled(rule).ok_or_else(malformed)?;
        let body = skip(&rule[name.len()..])?.strip_prefix('=').ok_or_else(malformed)?;
        let mut definition = Definition { is_public: rule.len() < rest.len(), ..Definition::new(name.into(), name) };
        rest = skip(read_body(name, body, &mut definition.body)?)?;
        file.definitions.push(definition);
    }
    Ok(file)
}

/// Reads up to the semicolon, and returns what follows.
fn read_body<'a>(name: &'a str, mut rest: &'a str, body: &mut Vec<Lexeme<'a>>) -> Outcome<'a, &'a str> {
    loop {
        let text = skip(rest)?;
        let unended = || Problem::new(name, "this rule does not end in `;`");
        let first = text.chars().next().ok_or_else(unended)?;
        let (mark, after) = text.split_at(first.len_utf8());
        let unclosed = || Problem::new(mark, format!("this `{mark}` is never closed"));
        let (token, after) = match first {
            ';' => return Ok(after),
            '=' => return Err(unended()),
            '|' => (BnfToken::Bar, after),
            '(' | ')' | '[' | ']' => (BnfToken::Bracket(first), after),
            '*' | '+' if let Some(times) = Times::of_operator(first) => (BnfToken::Postfix(times), after),
            '/' => after
                .find(['/', '\n'])
                .filter(|&end| after[end..].starts_with('/'))
                .map(|end| (share(&after[..end]), &after[end + 1..]))
                .ok_or_else(unclosed)?,
            '<' => match angled(text).ok_or_else(unclosed)? {
                name @ "<NULL>" => (BnfToken::Empty, &text[name.len()..]),
                name => (BnfToken::Name(name.into()), &text[name.len()..]),
            },
            // A tag is for the application, and is not spoken.
            '{' => {
                let end =
                    after.match_indices('}').find(|&(at, _)| !after[..at].ends_with('\\')).ok_or_else(unclosed)?;
                rest = &after[end.0 + 1..];
                continue;
            }
            '}' | '>' => return Err(Problem::new(mark, format!("this `{mark}` closes nothing"))),
            _ if straightened(first) == '"' => quoted(text).map(|(word, after)| (BnfToken::quoted(word), after))?,
            _ => {
                let word = text.split(|letter| is_blank(letter) || MARKS.contains(letter)).next().unwrap_or(text);
                let word = &word[..word.find("//").into_iter().chain(word.find("/*")).min().unwrap_or(word.len())];
                (BnfToken::Word(word.into()), &text[word.len()..])
            }
        };
        body.push((token, &text[..text.len() - after.len()]));
        rest = after;
    }
}

/// Weights are Java's numbers, which may end in `f`.
fn share(text: &str) -> BnfToken<'_> {
    BnfToken::Share(trim(text).strip_suffix(['f', 'F']).unwrap_or(trim(text)))
}
