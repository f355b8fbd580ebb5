//! The first lines of a text, by which each format says how well it fits.

use super::text::trim;

/// A sample keeps so many comments, and looks past so many lines that are no rules.
const MOST_COMMENTS: usize = 1_000;
const MOST_SKIPPED: usize = 200_000;
/// Every format looks at the sample, so it keeps only so many bytes of a line.
const LONGEST_LINE: usize = 1 << 24;

/// The first lines of a text that are not blank, trimmed.
pub(crate) struct FirstLines<'a> {
    pub text: &'a str,
    pub lines: Vec<&'a str>,
}

/// How well a text fits a format.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Fit {
    No,
    /// This share of the lines have the format's shape.
    Shape(f64),
    /// If this format reads the text, no looser one needs to be asked.
    Likely,
    /// The text has a mark that no other format has.
    Signature,
}

impl<'a> FirstLines<'a> {
    pub fn new(text: &'a str) -> FirstLines<'a> {
        FirstLines::of_length(text, 200)
    }

    pub fn of_length(text: &'a str, lines: usize) -> FirstLines<'a> {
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
        FirstLines { text, lines: all.filter(is_kept).take_while(has_room).collect() }
    }

    /// The lines that are no comments.
    pub fn content(&self) -> impl Iterator<Item = &'a str> + Clone {
        self.lines.iter().copied().filter(|line| !line.starts_with('#') && !line.starts_with("//"))
    }

    /// Half of the lines suffice, so that a faulty line is reported by the right reader.
    pub fn shape(&self, fits: impl Fn(&str) -> bool) -> Fit {
        let share = self.content().filter(|line| fits(line)).count() as f64 / self.content().count() as f64;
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

    pub fn likely_if(found: bool) -> Fit {
        if found { Fit::Likely } else { Fit::No }
    }
}
