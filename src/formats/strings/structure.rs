//! Secondary structures in dot-bracket and WUSS notation.

use super::bases::{GAPS, STRAND_BREAK, letters_and_gaps, width};
use super::nesting::largest_nested_set;
use crate::error::counted;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{AsciiSet, split_first};

const OPENING: [char; 4] = ['(', '[', '{', '<'];
const CLOSING: [char; 4] = [')', ']', '}', '>'];
/// Beside letters, which mark pseudoknots.
const UNPAIRED: &AsciiSet = &AsciiSet::of(".,:_-~|+");
/// ViennaRNA's mark for a base in a G-quadruplex.
pub(super) const QUADRUPLEX: char = '+';
/// Of two pairs that cross, the one whose bracket comes first here is kept.
const BRACKETS_BY_RANK: &str = "(<[{";
/// The rank of a pair that is written in letters.
const PSEUDOKNOT: u32 = u32::MAX;

/// The base pairs of a sequence, with positions counted from 0. They may cross.
#[derive(Clone, Debug)]
pub(crate) struct Structure {
    pub pairs: Vec<(u32, u32)>,
    /// Each pair's rank. Of two that cross, the lower is kept.
    ranks: Vec<u32>,
}

impl Structure {
    /// Reads the marks of a row whose columns may be gaps. A pair with a gap is left out.
    pub fn read<'a>(marks: &[&'a str], are_gaps: impl Iterator<Item = bool>) -> Outcome<'a, Structure> {
        let mut bases = 0..;
        let mut positions: Vec<Option<u32>> = Vec::with_capacity(marks.iter().map(|text| text.len()).sum());
        positions.extend(are_gaps.map(|is_gap| if is_gap { None } else { bases.next() }));
        let all = || marks.iter().flat_map(|text| letters_and_gaps(text));
        if all().count() != positions.len() {
            let (found, wanted) = (counted(all().count(), "mark"), counted(positions.len(), "column"));
            return Err(Problem::new(marks[0], format!("this structure has {found}, and its sequence has {wanted}")));
        }
        // Each kind of bracket, and each letter, nests by itself.
        let (mut open, mut pairs, mut ranks) = (vec![Vec::new(); 128], Vec::new(), Vec::new());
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
            if ranks.len() < pairs.len() {
                ranks.push(opening.and_then(|mark| BRACKETS_BY_RANK.find(mark)).map_or(PSEUDOKNOT, |rank| rank as u32));
            }
        }
        match OPENING.iter().find_map(|&opening| open[opening as usize].first()) {
            Some((mark, _)) => Err(Problem::new(mark, "this bracket is never closed")),
            None => Ok(Structure { pairs, ranks }),
        }
    }

    /// For a file that lists pairs, in the order of their first bases. It marks none as a pseudoknot, so as few as possible
    /// are taken for one.
    pub fn of_pairs(pairs: Vec<(u32, u32)>) -> Structure {
        let mut structure = Structure { ranks: vec![0; pairs.len()], pairs };
        if structure.has_pseudoknot() {
            structure.ranks =
                largest_nested_set(&structure.pairs).into_iter().map(|is_kept| u32::from(!is_kept)).collect();
        }
        structure
    }

    /// Drops the pairs in letters, as Easel does, and those that cross one of a lower rank. Returns their number.
    pub fn drop_pseudoknots(&mut self) -> usize {
        if !self.ranks.contains(&PSEUDOKNOT) && !self.has_pseudoknot() {
            return 0;
        }
        let before = self.pairs.len();
        let mut ranked: Vec<_> = self.ranks.drain(..).zip(self.pairs.drain(..)).collect();
        ranked.retain(|&(rank, _)| rank != PSEUDOKNOT);
        ranked.sort_by_key(|&(rank, _)| rank);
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
            for &(rank, (left, right)) in same {
                if enclosing[left as usize] == enclosing[right as usize] {
                    partners[left as usize] = Some(right);
                    self.pairs.push((left, right));
                    self.ranks.push(rank);
                }
            }
        }
        before - self.pairs.len()
    }

    /// Drops the pairs that enclose fewer bases than this, and returns their number.
    pub fn open_tight_pairs(&mut self, min_loop: usize) -> usize {
        let before = self.pairs.len();
        let all = self.pairs.drain(..).zip(self.ranks.drain(..));
        let kept = all.filter(|((left, right), _)| (right - left) as usize > min_loop).unzip();
        (self.pairs, self.ranks) = kept;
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
    // Most lines are bases.
    if field.bytes().all(|byte| byte.is_ascii_alphabetic()) {
        return None;
    }
    let energy = field.find(|letter: char| letter.is_ascii_digit()).map(|digit| field[..digit].rfind(OPENING));
    let field = energy.map_or(Some(field), |bracket| Some(&field[..bracket?]))?;
    let is_dots = !field.is_empty() && field.chars().all(|letter| letter == '.' || letter == STRAND_BREAK);
    let is_open_chain =
        field.contains(|mark| !GAPS.contains(&mark)) && field.chars().all(|mark| UNPAIRED.contains(mark));
    (is_dots || is_open_chain || (field.contains(is_bracket) && field.chars().all(is_mark))).then_some(field)
}

fn is_bracket(mark: char) -> bool {
    OPENING.contains(&mark) || CLOSING.contains(&mark)
}

pub(super) fn is_mark(mark: char) -> bool {
    is_bracket(mark) || UNPAIRED.contains(mark) || mark.is_ascii_alphabetic() || mark == STRAND_BREAK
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
    marks.iter().any(|text| text.contains(|mark| mark != '.')) || (!marks.is_empty() && width(marks) == width(columns))
}
