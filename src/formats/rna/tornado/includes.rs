//! Follows `\include`, and lists the lines of all files in the order in which they count.

use std::path::{Path, PathBuf};

use crate::error::Diagnostic;
use crate::formats::reading::FormatReading;
use crate::formats::source::{Problem, Source};
use crate::formats::text::trim;

const MOST_INCLUDES: usize = 1_000;

pub(super) fn without_comment(line: &str) -> &str {
    let starts_comment = |&at: &usize| line[at..].starts_with('#') || line[at..].starts_with("//");
    let end = memchr::memchr2_iter(b'#', b'/', line.as_bytes()).find(starts_comment);
    trim(&line[..end.unwrap_or(line.len())])
}

fn included_name(line: &str) -> Option<&str> {
    trim(line).strip_prefix("\\include").map(|rest| without_comment(rest).trim_matches('"'))
}

fn identity(source: &Source) -> Option<PathBuf> {
    source.path.as_ref()?.canonicalize().ok()
}

/// The included files, once for each `\include`, depth first.
pub(super) fn load(main: &Source, limit: u64) -> Result<Vec<Source>, Diagnostic> {
    let mut included: Vec<Source> = Vec::new();
    let mut room = limit.saturating_sub(main.text.len() as u64);
    // Each open file, as its place in `included`, with how far it has been searched.
    let mut open: Vec<(Option<usize>, usize)> = vec![(None, 0)];
    while let Some((file, searched)) = open.pop() {
        let at = |file: Option<usize>| file.map_or(main, |index| &included[index]);
        let source = at(file);
        let Some((line, name)) = source.text[searched..].lines().find_map(|line| Some((line, included_name(line)?)))
        else {
            continue;
        };
        open.push((file, source.offset(line).unwrap_or(0) + line.len()));
        let fault = |message: String| source.diagnose(Problem::new(name, message));
        // TORNADO resolves a name in its working folder, which is often above the grammar's.
        let folder = source.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let places = [
            folder.join(name),
            name.into(),
            folder.join(Path::new(name).file_name().unwrap_or_default()),
            folder.join(format!("{name}.gz")),
        ];
        let path = places
            .iter()
            .find(|path| path.is_file())
            .ok_or_else(|| fault(format!("the included file `{name}` is missing")))?;
        let next = Source::open(&Path::new(".").join(path), room)?;
        if open.iter().any(|(file, _)| identity(at(*file)).is_some_and(|path| Some(path) == identity(&next))) {
            return Err(fault(format!("the include of `{name}` is circular")));
        } else if included.len() == MOST_INCLUDES {
            return Err(fault(format!("this is past the limit of {MOST_INCLUDES} includes")));
        }
        room = room.saturating_sub(next.text.len() as u64);
        open.push((Some(included.len()), 0));
        included.push(next);
    }
    Ok(included)
}

pub(super) struct Lines<'a> {
    sources: Vec<&'a Source>,
    /// The lines that are neither blank nor comments, with their numbers.
    pub lines: Vec<(u32, &'a str)>,
}

impl<'a> Lines<'a> {
    pub fn new(main: &'a Source, included: &'a [Source], reading: &mut FormatReading) -> Lines<'a> {
        let sources: Vec<&Source> = [main].into_iter().chain(included).collect();
        let mut files = sources.iter().map(|source| (reading.enter(source) + 1..).zip(source.text.lines()));
        let mut open: Vec<_> = files.next().into_iter().collect();
        let mut lines = Vec::new();
        while let Some(file) = open.last_mut() {
            match file.next() {
                None => _ = open.pop(),
                Some((_, line)) if included_name(line).is_some() => open.extend(files.next()),
                Some((number, line)) => {
                    lines.extend(Some((number, without_comment(line))).filter(|line| !line.1.is_empty()))
                }
            }
        }
        Lines { sources, lines }
    }

    pub fn source_of(&self, slice: &str) -> &'a Source {
        self.sources.iter().find(|source| source.offset(slice).is_some()).unwrap_or(&self.sources[0])
    }
}
