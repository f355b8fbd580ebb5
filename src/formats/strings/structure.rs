//! Secondary structures in dot-bracket and WUSS notation.

use super::{GAPS, letters_and_gaps};
use crate::error::counted;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::split_first;

const OPENING: [char; 4] = ['(', '[', '{', '<'];
const CLOSING: [char; 4] = [')', ']', '}', '>'];
/// Beside letters, which mark pseudoknots.
const UNPAIRED: &str = ".,:_-~|";

/// The base pairs of a sequence, with positions counted from 0. They may cross.
#[derive(Clone, Debug)]
pub(crate) struct Structure {
    pub pairs: Vec<(u32, u32)>,
    /// The opening mark of each pair.
    marks: Vec<char>,
}

impl Structure {
    /// Reads the marks of a row whose columns may be gaps. A pair with a gap is left out.
    pub fn read<'a>(marks: &[&'a str], are_gaps: impl Iterator<Item = bool>) -> Outcome<'a, Structure> {
        let mut bases = 0..;
        let positions: Vec<Option<u32>> = are_gaps.map(|is_gap| if is_gap { None } else { bases.next() }).collect();
        let all = || marks.iter().flat_map(|text| letters_and_gaps(text));
        if all().count() != positions.len() {
            let (found, wanted) = (counted(all().count(), "mark"), counted(positions.len(), "column"));
            return Err(Problem::new(marks[0], format!("this structure has {found}, and its sequence has {wanted}")));
        }
        // Each kind of bracket, and each letter, nests by itself.
        let (mut open, mut pairs, mut kinds) = (vec![Vec::new(); 128], Vec::new(), Vec::new());
        for (mark, position) in all().zip(positions) {
            let letter = mark.chars().next().unwrap_or('.');
            let opening = CLOSING.iter().position(|&closing| closing == letter).map(|kind| OPENING[kind]);
            if OPENING.contains(&letter) || letter.is_ascii_uppercase() {
                open[letter as usize].push((mark, position));
            } else if let Some(opening) = opening {
                let (_, first) =
                    open[opening as usize].pop().ok_or_else(|| Problem::new(mark, "this bracket closes nothing"))?;
                pairs.extend(first.zip(position));
            } else if letter.is_ascii_lowercase() {
                pairs.extend(
                    open[letter.to_ascii_uppercase() as usize].pop().and_then(|(_, first)| first.zip(position)),
                );
            }
            kinds.resize(pairs.len(), opening.unwrap_or(letter.to_ascii_uppercase()));
        }
        match OPENING.iter().find_map(|&opening| open[opening as usize].first()) {
            Some((mark, _)) => Err(Problem::new(mark, "this bracket is never closed")),
            None => Ok(Structure { pairs, marks: kinds }),
        }
    }

    /// Drops the pairs that cross those of an earlier kind, in the order `( < [ {` and then letters.
    /// Returns their number.
    pub fn drop_pseudoknots(&mut self) -> usize {
        if !self.has_pseudoknot() {
            return 0;
        }
        let mut ranked: Vec<_> = std::mem::take(&mut self.marks).into_iter().zip(self.pairs.drain(..)).collect();
        ranked.sort_by_key(|&(mark, _)| ("(<[{".find(mark).unwrap_or(usize::MAX), mark));
        let length = ranked.iter().map(|(_, pair)| pair.1 as usize + 1).max().unwrap_or(0);
        let mut partners = vec![None; length];
        for same in ranked.chunk_by(|a, b| a.0 == b.0) {
            // A pair crosses none of those kept if the same one encloses both of its bases.
            let (mut open, mut enclosing) = (Vec::new(), Vec::with_capacity(length));
            for (position, &partner) in (0..).zip(&partners) {
                open.pop_if(|end| *end == position);
                enclosing.push(open.last().copied());
                open.extend(partner);
            }
            for &(mark, (left, right)) in same {
                if enclosing[left as usize] == enclosing[right as usize] {
                    partners[left as usize] = Some(right);
                    self.pairs.push((left, right));
                    self.marks.push(mark);
                }
            }
        }
        ranked.len() - self.pairs.len()
    }

    /// Drops the pairs that enclose fewer bases than this, and returns their number.
    pub fn open_tight_pairs(&mut self, min_loop: usize) -> usize {
        let before = self.pairs.len();
        let all = self.pairs.drain(..).zip(self.marks.drain(..));
        let kept = all.filter(|((left, right), _)| (right - left) as usize > min_loop).unzip();
        (self.pairs, self.marks) = kept;
        before - self.pairs.len()
    }

    /// Whether two of its pairs cross.
    pub fn has_pseudoknot(&self) -> bool {
        let (mut pairs, mut open) = (self.pairs.clone(), Vec::new());
        pairs.sort_unstable();
        pairs.into_iter().any(|(left, right)| {
            while open.pop_if(|end| *end < left).is_some() {}
            let crosses = open.last().is_some_and(|&end| end < right);
            open.push(right);
            crosses
        })
    }
}

/// The structure that a trimmed line starts with, without the energy that may follow it.
pub(super) fn marks(line: &str) -> Option<&str> {
    let field = split_first(line).0;
    let energy = field.find(|letter: char| letter.is_ascii_digit()).map(|digit| field[..digit].rfind(OPENING));
    let field = energy.map_or(Some(field), |bracket| Some(&field[..bracket?]))?;
    let is_dots = !field.is_empty() && field.chars().all(|letter| letter == '.');
    let is_open_chain =
        field.contains(|mark| !GAPS.contains(&mark)) && field.chars().all(|mark| UNPAIRED.contains(mark));
    (is_dots || is_open_chain || (field.contains(is_bracket) && field.chars().all(is_mark))).then_some(field)
}

fn is_bracket(mark: char) -> bool {
    OPENING.contains(&mark) || CLOSING.contains(&mark)
}

pub(super) fn is_mark(mark: char) -> bool {
    is_bracket(mark) || UNPAIRED.contains(mark) || mark.is_ascii_alphabetic()
}

/// Whether a line of dots and letters reads as pseudoknots alone, or as the `x` of a constraint.
pub(super) fn may_be_marks(line: &str) -> bool {
    let letters = || line.chars().filter(|&mark| mark != '.');
    let is_paired = || {
        let pairs = Structure::read(&[line], line.chars().map(|_| false)).map_or(0, |structure| structure.pairs.len());
        2 * pairs == letters().count()
    };
    line.contains('.') && (letters().all(|letter| letter == 'x') || is_paired())
}

/// Whether marks that follow a sequence are its structure. Dots alone may as well be gaps.
pub(super) fn belongs_to(marks: &[&str], columns: &[&str]) -> bool {
    let length = |texts: &[&str]| texts.iter().flat_map(|text| letters_and_gaps(text)).count();
    marks.iter().any(|text| text.contains(|mark| mark != '.'))
        || (!marks.is_empty() && length(marks) == length(columns))
}
