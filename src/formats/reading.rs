//! What every reader works with: lines in parallel chunks, weights, rules and faults.

use std::mem::take;
use std::path::PathBuf;

use super::source::{Problem, Source};
use super::text::{fields, trim};
use super::{Format, ReadOptions, size};
use crate::error::{Diagnostic, shown};
use crate::grammar::{Builder, Role};
use crate::number::{NumberError, Rational, Scale};
use crate::parallel;
use crate::progress::Progress;
use crate::remedy::Setting;

/// Reading stops after this many faults.
pub(crate) const MOST_FAULTS: usize = 20;
/// Texts are split only where each thread gets at least this much.
const LEAST_CHUNK: usize = 1 << 20;

pub(crate) type Outcome<'a, T = ()> = Result<T, Problem<'a>>;

/// One attempt to read all the input files in one format.
pub(crate) struct FormatReading<'a> {
    pub sources: &'a [Source],
    pub options: &'a ReadOptions,
    pub builder: Builder,
    pub scale: Scale,
    pub faults: Vec<Diagnostic>,
    /// The start symbol by the format's convention, if it has rules.
    pub usual_start: UsualStart,
    pub claim: Claim,
    /// The number of lines in the files before the next one.
    lines_read: u32,
}

/// What a reader's faults mean for detection.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Claim {
    Open,
    /// They only say that the file is in some other format.
    Declined,
    /// The file has shown itself to be in this format, so they are final.
    Claimed,
}

#[derive(Clone, Copy)]
pub(crate) enum UsualStart {
    None,
    FirstLeftSide,
    /// BNF has no convention, and is often written from the words up.
    FirstUnlessFarBelow,
    /// The first left side if it stands for the whole grammar, and else what the rules suggest.
    FirstIfWhole,
    Named(&'static str),
    /// This one if it has rules, and else what the rules suggest.
    Likeliest(Option<&'static str>),
}

impl<'a> FormatReading<'a> {
    pub fn new(sources: &'a [Source], options: &'a ReadOptions, scale: Scale) -> FormatReading<'a> {
        let scale = options.scale.unwrap_or(scale);
        FormatReading {
            sources,
            options,
            builder: Builder::default(),
            scale,
            faults: Vec::new(),
            usual_start: UsualStart::None,
            claim: Claim::Open,
            lines_read: 0,
        }
    }

    pub fn in_format(format: &Format, sources: &'a [Source], options: &'a ReadOptions) -> FormatReading<'a> {
        let mut reading = FormatReading::new(sources, options, format.scale);
        reading.builder.about.format = format.name;
        reading.builder.about.notes.extend(sources.iter().filter_map(|source| source.note.clone()));
        reading
    }

    /// Whether the user has left the format to detection.
    pub fn is_detecting(&self) -> bool {
        self.options.format.is_none() && self.options.like.is_none()
    }

    pub fn fail(&mut self, source: &Source, problem: Problem) {
        if self.faults.len() < MOST_FAULTS {
            self.faults.push(source.diagnose(problem));
        }
    }

    /// A fault of the whole input.
    pub fn refuse(&mut self, message: impl Into<String>, hint: impl Into<String>) {
        self.faults.push(Diagnostic::new(&self.sources[0].name, None, message).with_hint(hint));
    }

    /// Leaves a file to the other readers, unless the user has named this format.
    pub fn decline(&mut self, line: u32, message: String, hint: impl Into<String>) {
        if self.is_detecting() && self.faults.is_empty() {
            let place = self.builder.about.locate(line);
            let file = place.map_or(self.sources[0].name.as_str(), |place| place.0);
            self.faults.push(Diagnostic::new(file, place.map(|place| place.1), message).with_hint(hint));
            self.claim = Claim::Declined;
        }
    }

    /// Adds the rules of a whole file, whose lines are counted from 1.
    pub fn append(&mut self, source: &Source, mut rules: Builder) {
        let before = self.enter(source);
        if before > 0 {
            return self.builder.append(rules, before);
        }
        self.builder.about.notes.append(&mut rules.about.notes);
        rules.about = take(&mut self.builder.about);
        self.builder = rules;
    }

    /// Begins a file whose reader counts lines itself. Returns the number to add to its lines.
    pub fn enter(&mut self, source: &Source) -> u32 {
        let before = self.lines_read;
        self.builder.about.files.push((source.name.clone(), before));
        self.lines_read = before.saturating_add(source.lines_before(source.text.len()) as u32 + 1);
        before
    }

    /// Reads each line of each file that is not blank.
    pub fn all_lines(&mut self, read: impl Fn(&mut Chunk<'a>, &'a str) -> Outcome<'a> + Sync) {
        self.sources.iter().for_each(|source| self.lines(source, &source.text, &read));
    }

    /// Reads each line of `part` that is not blank, trimmed.
    pub fn lines(
        &mut self,
        source: &Source,
        part: &'a str,
        read: impl Fn(&mut Chunk<'a>, &'a str) -> Outcome<'a> + Sync,
    ) {
        self.chunks(source, part, |chunk| {
            while chunk.goes_on() {
                let length = memchr::memchr(b'\n', chunk.rest.as_bytes()).unwrap_or(chunk.rest.len());
                let line = trim(&chunk.rest[..length]);
                if !line.is_empty()
                    && let Err(problem) = read(chunk, line)
                {
                    chunk.problems.push(problem);
                }
                chunk.rest = chunk.rest.get(length + 1..).unwrap_or("");
                chunk.line += 1;
            }
        });
    }

    /// Runs `read` on pieces of `part` in parallel. The result is that of reading it in one go.
    pub fn chunks(&mut self, source: &Source, part: &'a str, read: impl Fn(&mut Chunk<'a>) + Sync) {
        self.chunks_dyn(source, part, &read)
    }

    /// Takes a trait object, so that it is not compiled again for each format.
    fn chunks_dyn(&mut self, source: &Source, part: &'a str, read: &(dyn Fn(&mut Chunk<'a>) + Sync)) {
        let file_start = self.lines_read;
        self.builder.about.files.push((source.name.clone(), file_start));
        let first_line = file_start + source.lines_before(source.offset(part).unwrap_or(0)) as u32 + 1;
        let count =
            if part.len() < 2 * LEAST_CHUNK { 1 } else { rayon::current_num_threads().min(part.len() / LEAST_CHUNK) };
        let progress = &self.options.progress;
        let chunk = |rest: &'a str| Chunk {
            rest,
            length: rest.len(),
            line: 1,
            builder: Builder::default(),
            problems: Vec::new(),
            scale: self.scale,
            progress,
        };
        let mut chunks: Vec<_> = split(part, count).into_iter().map(chunk).collect();
        progress.begin(format!("reading {}", source.name), chunks[0].length);
        (chunks[0].builder, chunks[0].line) = (take(&mut self.builder), first_line);
        if count > 1 {
            // Growing the arrays step by step would copy them several times.
            let rules = size::lines(part) * 9 / 8;
            chunks
                .iter_mut()
                .enumerate()
                .for_each(|(index, chunk)| chunk.builder.reserve(if index == 0 { rules } else { rules / count }));
        }
        let work = if count > 1 { part.len() } else { 0 };
        let done = parallel::each(chunks, work, |mut chunk| {
            read(&mut chunk);
            chunk
        });
        for (index, chunk) in done.into_iter().enumerate() {
            if index == 0 {
                (self.builder, self.lines_read) = (chunk.builder, chunk.line);
            } else {
                self.builder.append(chunk.builder, self.lines_read - 1);
                self.lines_read += chunk.line - 1;
            }
            chunk.problems.into_iter().for_each(|problem| self.fail(source, problem));
        }
    }

    /// Refuses a grammar that lacks the lexicon of its words.
    pub fn require_lexicon(&mut self, has_lexicon: bool) {
        if !has_lexicon && self.faults.is_empty() {
            let hint = self.lexicon_hint();
            self.refuse("these rules have no words: their lexicon is missing", hint);
        }
    }

    /// Refuses a lexicon that has none of the tags that the rules lack, as one with its columns swapped would.
    pub fn require_lexicon_to_fit(&mut self, has_lexicon: bool) {
        if !has_lexicon || !self.faults.is_empty() {
            return;
        }
        let (is_left_side, mut has_words) = (self.builder.left_sides(), vec![false; self.builder.interner.names.len()]);
        self.builder
            .drafts()
            .filter(|rule| matches!(rule.items, [word] if word.terminal().is_some()))
            .for_each(|rule| has_words[rule.head] = true);
        let used = || self.builder.items().iter().filter_map(|item| item.nonterminal());
        if let Some(tag) = used().find(|&name| !is_left_side[name]).filter(|_| !used().any(|name| has_words[name])) {
            let message = format!(
                "the lexicon has no word for {}, nor for any other symbol of the rules",
                shown(self.builder.spelling(tag))
            );
            self.decline(0, message, "is it the lexicon of another grammar?");
        }
    }

    /// A file beside the grammar that is named as its lexicon would be.
    pub fn sibling_lexicon(&self) -> Option<PathBuf> {
        let path = self.sources[0].path.as_ref()?;
        let plain = if path.extension()? == "gz" { path.with_extension("") } else { path.clone() };
        let mut siblings =
            ["lexicon", "lexicon.gz", "lex", "lex.gz"].iter().map(|extension| plain.with_extension(extension));
        siblings.find(|sibling| sibling.is_file())
    }

    pub fn lexicon_hint(&self) -> String {
        let (general, sibling) = (format!("name the lexicon with {}", Setting::With), self.sibling_lexicon());
        sibling.map_or(general.clone(), |path| {
            format!("{general}; {} fits", Setting::With.text(path.display().to_string()))
        })
    }
}

/// Whether a cell labels a spreadsheet's row of sums, as `Total`, `Grand total:` and `NP Total` do.
pub(crate) fn is_total(label: &str) -> bool {
    const TOTALS: [&str; 12] = [
        "total",
        "totals",
        "subtotal",
        "sum",
        "σ",
        "summe",
        "gesamt",
        "gesamtergebnis",
        "totale",
        "somme",
        "suma",
        "合計",
    ];
    fields(label.trim_end_matches(':')).any(|word| TOTALS.contains(&word.to_lowercase().as_str()))
}

/// Splits before lines that continue no other line.
fn split(mut text: &str, count: usize) -> Vec<&str> {
    let mut pieces = Vec::new();
    for left in (2..=count).rev() {
        let (bytes, from) = (text.as_bytes(), text.len() / left);
        let starts_afresh = |&newline: &usize| {
            let opens_plainly = bytes[newline + 1..]
                .iter()
                .find(|byte| !matches!(byte, b' ' | b'\t'))
                .is_some_and(u8::is_ascii_alphanumeric);
            opens_plainly && !trim(&text[..newline]).ends_with('\\')
        };
        let Some(newline) = memchr::memchr_iter(b'\n', &bytes[from..]).map(|at| from + at).find(starts_afresh) else {
            break;
        };
        pieces.push(&text[..=newline]);
        text = &text[newline + 1..];
    }
    pieces.push(text);
    pieces
}

/// A run of whole lines, with the rules read from it so far.
pub(crate) struct Chunk<'a> {
    /// What is left, from the start of the current line.
    pub rest: &'a str,
    pub line: u32,
    pub builder: Builder,
    pub problems: Vec<Problem<'a>>,
    pub scale: Scale,
    length: usize,
    progress: &'a Progress,
}

impl<'a> Chunk<'a> {
    #[inline]
    pub fn goes_on(&self) -> bool {
        if self.line.is_multiple_of(64) {
            self.progress.reach(self.length - self.rest.len());
        }
        !self.rest.is_empty() && self.problems.len() < MOST_FAULTS && !self.progress.is_cancelled()
    }

    #[inline]
    pub fn weight(&self, field: &'a str) -> Outcome<'a, Rational> {
        read_weight(self.scale, field)
    }

    /// Adds a rule whose right side is the fields of `body`, all in one role.
    #[inline]
    pub fn rule(&mut self, head: &str, body: &str, role: Role, weight: &'a str) -> Outcome<'a> {
        let weight = self.weight(weight)?;
        self.add(head, fields(body).map(|name| (role, name)), weight);
        Ok(())
    }

    #[inline]
    pub fn add<'b>(&mut self, head: &str, body: impl IntoIterator<Item = (Role, &'b str)>, weight: Rational) {
        let head = self.builder.name(head);
        for (role, name) in body {
            let item = self.builder.item(role, name);
            self.builder.push(item);
        }
        self.builder.end_rule(head, Some(weight), self.line);
    }

    pub fn name_start(&mut self, name: &str) {
        self.builder.start = Some((name.into(), self.line));
    }
}

#[inline]
pub(crate) fn read_weight(scale: Scale, field: &str) -> Outcome<'_, Rational> {
    scale.read(field).map_err(|error| {
        let problem = Problem::new(field, format!("the weight `{}` {error}", shown(field)));
        if error == NumberError::Negative || field.to_lowercase().starts_with("-inf") {
            return problem.with_hint(format!(
                "if the weights are logarithms, say so with {}, log2 or log10",
                Setting::Weights.text("ln")
            ));
        }
        problem
    })
}

/// The field after a leading weight, unless a blank may have split it off that weight.
pub(crate) fn left_side<'a>(line: &'a str, field: &'a str) -> Outcome<'a, &'a str> {
    let is_group = field.len() == 3 && field.bytes().all(|byte| byte.is_ascii_digit());
    let gap = line[..field.as_ptr().addr() - line.as_ptr().addr()].chars().next_back();
    if (field == "%" || (is_group && (gap != Some(' ') || line.contains('\t')))) && gap != Some('\t') {
        return Err(Problem::new(field, "this could be a left side, or the rest of the weight")
            .with_hint("write the weight without blanks, or put a tab after it"));
    }
    Ok(field)
}

pub(crate) fn expected<'a>(line: &'a str, shape: &str) -> Problem<'a> {
    Problem::new(line, format!("expected a line such as `{shape}`"))
}
