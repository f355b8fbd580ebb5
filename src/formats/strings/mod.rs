//! Files of strings: one a line, FASTA or Stockholm.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::Diagnostic;
use crate::formats::Source;
use crate::formats::source::Problem;
use crate::formats::text::{fields, is_blank, split_first, trim};

const GAPS: [char; 4] = ['-', '.', '_', '~'];

/// One string with its name, which for a plain line is the line's number.
pub(crate) struct Record<'a> {
    pub id: Cow<'a, str>,
    pub tokens: Vec<&'a str>,
}

/// The tokens of a line: its letters without gaps for a sequence, and else its words.
pub(crate) fn tokens(line: &str, is_sequence: bool) -> Vec<&str> {
    if !is_sequence {
        return fields(line).collect();
    }
    let letters = line.char_indices().filter(|(_, letter)| !is_blank(*letter) && !GAPS.contains(letter));
    letters.map(|(at, letter)| &line[at..at + letter.len_utf8()]).collect()
}

pub(crate) type Records<'a> = Box<dyn Iterator<Item = Record<'a>> + Send + 'a>;

/// The records, and their number.
pub(crate) fn records(source: &Source, is_rna: bool) -> Result<(usize, Records<'_>), Diagnostic> {
    let text = &source.text;
    let first = text.lines().map(trim).find(|line| !line.is_empty()).unwrap_or("");
    // For other grammars `>` may be a word, so only the extension tells.
    let is_fasta = is_rna || ["fa", "fasta", "fna", "faa"].contains(&source.extension().as_str());
    if first.starts_with("# STOCKHOLM") {
        let records = stockholm(text).map_err(|problem| source.diagnose(problem))?;
        Ok((records.len(), Box::new(records.into_iter())))
    } else if is_fasta && first.starts_with(['>', ';']) {
        Ok((text.lines().filter(|line| trim(line).starts_with('>')).count(), Box::new(fasta(source)?)))
    } else {
        let record = move |(index, line): (usize, _)| Record {
            id: (index + 1).to_string().into(),
            tokens: tokens(line, is_rna),
        };
        Ok((text.lines().count(), Box::new(text.lines().enumerate().map(record))))
    }
}

fn fasta(source: &Source) -> Result<impl Iterator<Item = Record<'_>>, Diagnostic> {
    let mut lines = source.text.lines().map(trim).filter(|line| !line.is_empty() && !line.starts_with(';')).peekable();
    if let Some(stray) = lines.next_if(|line| !line.starts_with('>')) {
        return Err(source.diagnose(Problem::new(stray, "this sequence has no `>` line above it")));
    }
    Ok(std::iter::from_fn(move || {
        let id = split_first(trim(&lines.next()?[1..])).0.into();
        let body = std::iter::from_fn(|| lines.next_if(|line| !line.starts_with('>')));
        Some(Record { id, tokens: body.flat_map(|line| tokens(line, true)).collect() })
    }))
}

fn stockholm(text: &str) -> Result<Vec<Record<'_>>, Problem<'_>> {
    let (mut records, mut places, mut open) = (Vec::<Record>::new(), HashMap::new(), None);
    for line in text.lines().map(trim).filter(|line| !line.is_empty()) {
        match split_first(line) {
            ("//", _) => {
                places.clear();
                open = None;
            }
            _ if line.starts_with('#') => open = open.or(Some(line)),
            (_, "") => return Err(Problem::new(line, "expected a name and a sequence")),
            (name, letters) => {
                let place = *places.entry(name).or_insert_with(|| {
                    records.push(Record { id: name.into(), tokens: Vec::new() });
                    records.len() - 1
                });
                records[place].tokens.extend(tokens(letters, true));
                open = open.or(Some(line));
            }
        }
    }
    open.map_or(Ok(records), |line| Err(Problem::new(line, "this alignment has no closing `//`: the file is cut off")))
}
