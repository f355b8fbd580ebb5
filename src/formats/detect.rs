//! Tells the format from the content, by reading the file in each format that might fit.

use super::source::Source;
use super::text::{fields, looks_numeric, split_at_arrow, trim};
use super::{FORMATS, Format, ReadOptions, notation};
use crate::error::listed;
use crate::{Diagnostic, Error, Grammar, Result};

/// A sample keeps so many comments, and looks past so many lines that are no rules.
const MOST_COMMENTS: usize = 1_000;
const MOST_SKIPPED: usize = 200_000;
/// Every format looks at the sample, so it keeps only so many bytes of a line.
const LONGEST_LINE: usize = 1 << 24;

/// The first lines of a text that are not blank, trimmed.
pub(crate) struct Sample<'a> {
    pub text: &'a str,
    pub lines: Vec<&'a str>,
}

/// How well a text fits a format.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Fit {
    No,
    /// This share of the lines have the format's shape.
    Shape(f64),
    /// The text has a mark that no other format has.
    Signature,
}

impl<'a> Sample<'a> {
    pub fn new(text: &'a str) -> Sample<'a> {
        Sample::of_length(text, 200)
    }

    fn of_length(text: &'a str, lines: usize) -> Sample<'a> {
        let all = text
            .lines()
            .take(lines.saturating_add(MOST_SKIPPED))
            .map(shortened)
            .map(trim)
            .filter(|line| !line.is_empty());
        let mut comments = 0;
        let is_kept = |line: &&str| {
            comments += usize::from(line.starts_with('#'));
            comments <= MOST_COMMENTS || !line.starts_with('#')
        };
        let mut rules = 0;
        let has_room = |line: &&str| {
            rules += usize::from(!line.starts_with('#'));
            rules <= lines
        };
        Sample { text, lines: all.filter(is_kept).take_while(has_room).collect() }
    }

    /// Half of the lines suffice, so that a faulty line is reported by the right reader.
    pub fn shape(&self, fits: impl Fn(&str) -> bool) -> Fit {
        let lines = || self.lines.iter().filter(|line| !line.starts_with('#') && !line.starts_with("//"));
        let share = lines().filter(|line| fits(line)).count() as f64 / lines().count() as f64;
        if share >= 0.5 { Fit::Shape(share) } else { Fit::No }
    }

    pub fn has_shape(&self, fits: impl Fn(&str) -> bool) -> bool {
        self.shape(fits) != Fit::No
    }
}

/// Formats are told by how their lines end, so a long line is cut where a weight or a tree closes.
fn shortened(line: &str) -> &str {
    if line.len() <= LONGEST_LINE {
        return line;
    }
    let front = &line[..line.floor_char_boundary(LONGEST_LINE)];
    front.rfind([']', ')']).map_or(front, |bracket| &front[..=bracket])
}

impl Fit {
    pub fn signature_if(found: bool) -> Fit {
        if found { Fit::Signature } else { Fit::No }
    }
}

/// The formats that might fit, the likeliest first.
fn candidates(source: &Source) -> Vec<&'static Format> {
    let (sample, extension) = (Sample::new(&source.text), source.extension());
    let mut fits: Vec<_> =
        FORMATS.iter().map(|format| ((format.fit)(&sample), format)).filter(|(fit, _)| *fit != Fit::No).collect();
    if fits.iter().any(|(fit, _)| *fit == Fit::Signature) {
        fits.retain(|(fit, _)| *fit == Fit::Signature);
    }
    let rank = |(fit, format): &(Fit, &Format)| (*fit, format.extensions.contains(&extension.as_str()));
    fits.sort_by(|a, b| rank(b).partial_cmp(&rank(a)).unwrap_or(std::cmp::Ordering::Equal));
    fits.into_iter().map(|(_, format)| format).collect()
}

/// The error of the reader that found the fewest faults. Readers that need no weights come last,
/// since they find few faults in anything.
fn likeliest(errors: Vec<(&Format, Error)>, source: &Source) -> Error {
    let faults = |error: &Error| if let Error::Input(faults) = error { faults.len() } else { 0 };
    let rank = |(format, error): &(&Format, Error)| (["nltk", "tornado"].contains(&format.name), faults(error));
    let mut error = errors.into_iter().min_by_key(rank).expect("some format was tried").1;
    let has_loose_percent = |line: &&str| {
        fields(line).zip(fields(line).skip(1)).any(|(number, sign)| looks_numeric(number) && sign.starts_with('%'))
    };
    if let Error::Input(faults) = &mut error
        && Sample::new(&source.text).lines.iter().any(has_loose_percent)
    {
        faults[0].hint.get_or_insert("in this format a percentage has no blank before its `%`".into());
    }
    error
}

pub(super) fn read(sources: &[Source], options: &ReadOptions) -> Result<Grammar> {
    let main = &sources[0];
    let mut formats = sources.iter().map(candidates).find(|formats| !formats.is_empty()).unwrap_or_default();
    if formats.is_empty() {
        let lines = Sample::new(&main.text).lines;
        if !lines.iter().all(|line| line.starts_with('#'))
            && !lines.iter().any(|line| split_at_arrow(line, |_| true).is_some())
        {
            let hint = "name the format with --from; a lexicon or a parameter file goes after --with; a table needs the columns lhs, rhs and weight";
            return Err(Diagnostic::new(&main.name, Some(1), "this is in no grammar format that scfg knows")
                .with_hint(hint)
                .into());
        }
        formats.push(&notation::FORMAT);
    }
    let (mut grammars, mut errors) = (Vec::new(), Vec::new());
    for format in formats {
        match format.read(sources, options) {
            Ok(grammar) => grammars.push((format, grammar)),
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(error) => errors.push((format, error)),
        }
    }
    if grammars.is_empty() {
        // The label that marks NLTK's printed dialect may stand anywhere in the file.
        let is_printed = || (notation::PRINTED.fit)(&Sample::of_length(&main.text, 1 << 22)) != Fit::No;
        if errors.iter().any(|(format, _)| format.name == notation::FORMAT.name) && is_printed() {
            return notation::PRINTED.read(sources, options);
        }
        return Err(likeliest(errors, main));
    }
    if !grammars.iter().any(|(_, grammar)| grammar.has_terminals()) {
        // Almost any line with an arrow is a rule without terminals in our notation. If a stricter
        // format nearly fits, its faults are the truer answer.
        let is_loose = grammars.iter().all(|(format, _)| format.name == notation::FORMAT.name);
        let suits = |format: &Format| format.extensions.contains(&main.extension().as_str());
        if is_loose && let Some(place) = errors.iter().position(|(format, _)| format.name != "tornado" || suits(format))
        {
            return Err(errors.swap_remove(place).1);
        }
    } else {
        grammars.retain(|(_, grammar)| grammar.has_terminals());
    }
    let extension = main.extension();
    // BitPar's rules without their lexicon are a valid JHU file too.
    let lacks_lexicon =
        |(format, _): &(&Format, Error)| format.name == "bitpar" && format.extensions.contains(&extension.as_str());
    if grammars.iter().all(|(format, _)| format.name == "jhu")
        && let Some(place) = errors.iter().position(lacks_lexicon)
    {
        return Err(errors.swap_remove(place).1);
    }
    if grammars.iter().any(|(format, _)| format.extensions.contains(&extension.as_str())) {
        grammars.retain(|(format, _)| format.extensions.contains(&extension.as_str()));
    }
    if grammars[1..].iter().any(|(_, grammar)| *grammar != grammars[0].1) {
        let names = listed(grammars.iter().map(|(format, _)| format.name), 5);
        let message = format!("this fits the formats {names}, which read it differently");
        return Err(Diagnostic::new(&main.name, None, message).with_hint("choose one with --from").into());
    }
    Ok(grammars.swap_remove(0).1)
}
