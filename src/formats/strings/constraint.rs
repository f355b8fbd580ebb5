//! Constraints: ViennaRNA's marks under a sequence, and brackets in a sentence.

use super::bases::letters_and_gaps;
use crate::error::{counted, shown};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;

pub(super) const CONSTRAINT_MARKS: &str = ".x|<>()";

/// What a structure must do with one base.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BaseConstraint {
    Free,
    Unpaired,
    Paired,
    PairedWithLater,
    PairedWithEarlier,
    PairedWith(usize),
}

#[derive(Clone, Debug)]
pub(crate) enum Demands {
    /// One for each base.
    Bases(Vec<BaseConstraint>),
    /// The first and the last token of each span that no constituent may cross.
    Brackets(Vec<(usize, usize)>),
}

#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub demands: Demands,
    /// Its file and line, if it has a line of its own.
    pub place: Option<(String, usize)>,
}

impl BaseConstraint {
    pub fn may_be_unpaired(self) -> bool {
        matches!(self, BaseConstraint::Free | BaseConstraint::Unpaired)
    }

    /// Whether the base at `own` may pair with that at `partner`.
    #[inline]
    pub fn allows_pair(self, own: usize, partner: usize) -> bool {
        match self {
            BaseConstraint::Free | BaseConstraint::Paired => true,
            BaseConstraint::Unpaired => false,
            BaseConstraint::PairedWithLater => own < partner,
            BaseConstraint::PairedWithEarlier => partner < own,
            BaseConstraint::PairedWith(wanted) => partner == wanted,
        }
    }
}

impl Demands {
    /// Reads the marks of a row whose columns may be gaps. A pair with a gap demands nothing.
    pub fn of_marks<'a>(lines: &[&'a str], are_gaps: impl Iterator<Item = bool>) -> Outcome<'a, Demands> {
        let (are_gaps, marks): (Vec<_>, Vec<_>) =
            (are_gaps.collect(), lines.iter().flat_map(|line| letters_and_gaps(line)).collect());
        if marks.len() != are_gaps.len() {
            let (found, wanted) = (counted(marks.len(), "mark"), counted(are_gaps.len(), "position"));
            return Err(Problem::new(lines[0], format!("this constraint has {found}, and its sequence has {wanted}")));
        }
        let (mut bases, mut open) = (Vec::new(), Vec::new());
        for (mark, is_gap) in marks.into_iter().zip(are_gaps) {
            let position = (!is_gap).then_some(bases.len());
            let demand = match mark {
                "." => BaseConstraint::Free,
                "x" => BaseConstraint::Unpaired,
                "|" => BaseConstraint::Paired,
                "<" => BaseConstraint::PairedWithLater,
                ">" => BaseConstraint::PairedWithEarlier,
                "(" => {
                    open.push((mark, position));
                    BaseConstraint::Free
                }
                ")" => match (open.pop().ok_or_else(|| Problem::new(mark, CLOSES_NOTHING))?.1, position) {
                    (Some(left), Some(right)) => {
                        bases[left] = BaseConstraint::PairedWith(right);
                        BaseConstraint::PairedWith(left)
                    }
                    _ => BaseConstraint::Free,
                },
                _ => {
                    return Err(Problem::new(mark, format!("`{}` is no mark of a constraint", shown(mark)))
                        .with_hint("`.` is free, `x` unpaired, `|`, `<` and `>` paired, and `( )` a pair"));
                }
            };
            bases.extend(position.map(|_| demand));
        }
        open.first().map_or(Ok(Demands::Bases(bases)), |(mark, _)| Err(Problem::new(mark, NEVER_CLOSED)))
    }

    /// These pairs, with all other bases free.
    pub fn of_pairs(pairs: &[(u32, u32)], length: usize) -> Demands {
        let mut bases = vec![BaseConstraint::Free; length];
        for (left, right) in pairs.iter().map(|&(left, right)| (left as usize, right as usize)) {
            (bases[left], bases[right]) = (BaseConstraint::PairedWith(right), BaseConstraint::PairedWith(left));
        }
        Demands::Bases(bases)
    }

    /// The tokens of a sentence and its brackets. `tokens_of` cuts the text between two brackets.
    pub fn of_sentence<'a>(
        line: &'a str,
        tokens_of: impl Fn(&'a str) -> Outcome<'a, Vec<&'a str>>,
    ) -> Outcome<'a, (Vec<&'a str>, Demands)> {
        let (mut tokens, mut spans, mut open, mut from) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for (at, bracket) in line.match_indices(['(', ')']) {
            tokens.extend(tokens_of(&line[from..at])?);
            from = at + bracket.len();
            if bracket == "(" {
                open.push((bracket, tokens.len()));
            } else {
                let (_, first) = open.pop().ok_or_else(|| Problem::new(bracket, CLOSES_NOTHING))?;
                spans.extend((first < tokens.len()).then(|| (first, tokens.len() - 1)));
            }
        }
        tokens.extend(tokens_of(&line[from..])?);
        match open.first() {
            Some((bracket, _)) => Err(Problem::new(bracket, NEVER_CLOSED)),
            None => Ok((tokens, Demands::Brackets(spans))),
        }
    }
}

const CLOSES_NOTHING: &str = "this bracket closes nothing";
const NEVER_CLOSED: &str = "this bracket is never closed";
