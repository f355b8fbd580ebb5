//! The ledger of a grammar in dense blocks, whose rules are checked in doubles. `docs/proofs.md` has the arguments.
//!
//! The phrases have the equations x = f(x) = B(x, x), with least solution μ and Jacobian J. The tags are their inputs.
//! R is J(1) with each row divided by its sum. A witness has an entry for each phrase.

mod support;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::Verdict;
use super::problem::near_one;
use crate::grammar::{BinaryBlock, Blocks, LowRank, flat};
use crate::number::Round::{Down, Up};
use crate::number::{HardwareDoubles, Rational, Round};

/// Bounds and facts, all of them true. Some sum is not 1, the phrases are one component, and the root uses every symbol.
#[derive(Debug)]
pub(crate) struct BlockLedger<'a> {
    blocks: &'a Blocks,
    doubles: HardwareDoubles,
    near_one: RangeInclusive<Rational>,
    /// By nonterminal, the lower and the upper bound on the sum of its weights.
    sums: Vec<[f64; 2]>,
    /// By symbol. Those of the tags are positive and finite, and never change.
    lower: Vec<f64>,
    upper: Vec<f64>,
    is_infinite: bool,
    /// On which side of 1 the spectral radius of R lies.
    rescaled_radius: Option<Ordering>,
}

/// Opening.
impl<'a> BlockLedger<'a> {
    /// There is none for blocks, or on a thread, where these rules do not hold.
    pub fn new(blocks: &'a Blocks, tolerance: &Rational) -> Option<BlockLedger<'a>> {
        let (doubles, phrases, words) =
            (HardwareDoubles::of_this_thread()?, blocks.phrases(), blocks.lexical().ncols());
        let ones = vec![1.0; words.max(blocks.symbols())];
        let sum = |weights: &[f64]| doubles.enclose_dot(weights, &ones[..weights.len()]);
        let of_root = sum(flat(blocks.root()));
        let of_tags: Vec<_> = flat(blocks.lexical()).chunks(words).map(sum).collect();
        let is_ordinary = |&[lower, upper]: &[f64; 2]| lower > 0.0 && upper.is_finite();
        if !(is_ordinary(&of_root) && of_tags.iter().all(is_ordinary) && support::is_one_component(blocks)) {
            return None;
        }
        let mut ledger = BlockLedger {
            blocks,
            doubles,
            near_one: near_one(tolerance),
            sums: vec![of_root],
            lower: vec![0.0; phrases],
            upper: vec![f64::INFINITY; phrases],
            is_infinite: false,
            rescaled_radius: None,
        };
        ledger.lower.extend(of_tags.iter().map(|sum| sum[0]));
        ledger.upper.extend(of_tags.iter().map(|sum| sum[1]));
        let ones = &ones[..blocks.symbols()];
        let [least, most] = [Down, Up].map(|side| ledger.bilinear(ones, ones, side));
        ledger.sums.extend(least.into_iter().zip(most).map(<[f64; 2]>::from).chain(of_tags));
        let is_improper = ledger.sums.iter().any(|&[lower, upper]| upper < 1.0 || lower > 1.0) || !blocks.is_proper();
        is_improper.then_some(ledger)
    }
}

/// Evaluating.
impl BlockLedger<'_> {
    /// A bound on B(x, y) by phrase, for vectors by symbol.
    fn bilinear(&self, x: &[f64], y: &[f64], side: Round) -> Vec<f64> {
        let times = |matrix: &[f64], vector: &[f64]| -> Vec<f64> {
            matrix.chunks(vector.len()).map(|row| self.doubles.dot(row, vector, side)).collect()
        };
        match self.blocks.binary() {
            BinaryBlock::Cube(cube) => times(&times(flat(cube), y), x),
            BinaryBlock::Factored(LowRank { head, left, right }) => {
                let children = times(flat(left), x).into_iter().zip(times(flat(right), y));
                times(
                    flat(head),
                    &children.map(|(left, right)| self.doubles.mul(left, right, side)).collect::<Vec<_>>(),
                )
            }
        }
    }

    /// A bound on f(x), with the tags at their bounds on the same side.
    pub fn image(&self, x: &[f64], side: Round) -> Vec<f64> {
        let point = [x, &self.bounds(side)[self.blocks.phrases()..]].concat();
        self.bilinear(&point, &point, side)
    }

    /// A bound on J(point) · v, for a point by symbol.
    fn derivative(&self, point: &[f64], v: &[f64], side: Round) -> Vec<f64> {
        let v = [v, &vec![0.0; self.blocks.tags()]].concat();
        let terms = self.bilinear(&v, point, side).into_iter().zip(self.bilinear(point, &v, side));
        terms.map(|(by_left, by_right)| self.doubles.add(by_left, by_right, side)).collect()
    }

    /// Whether a witness has a positive and finite entry for each phrase.
    fn fits(&self, witness: &[f64]) -> bool {
        witness.len() == self.blocks.phrases() && witness.iter().all(|&entry| entry > 0.0 && entry.is_finite())
    }
}

fn every_row(a: &[f64], holds: fn(&f64, &f64) -> bool, b: &[f64]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| holds(a, b))
}

/// The rules. Each returns whether its conditions hold, and changes nothing if they do not.
impl BlockLedger<'_> {
    /// l ≤ μ ≤ u, if l ≤ f(l), f(u) < u and l ≤ u.
    pub fn enclosure(&mut self, lower: &[f64], upper: &[f64]) -> bool {
        let holds = self.fits(lower)
            && self.fits(upper)
            && every_row(lower, f64::le, upper)
            && every_row(lower, f64::le, &self.image(lower, Down))
            && every_row(&self.image(upper, Up), f64::lt, upper);
        if holds {
            self.record_lower(lower);
            self.upper.iter_mut().zip(upper).for_each(|(known, &upper)| *known = known.min(upper));
        }
        holds
    }

    /// f(l) ≤ μ for the lower bound l so far, by monotonicity. It has no conditions.
    pub fn sweep(&mut self) {
        self.record_lower(&self.bilinear(&self.lower, &self.lower, Down));
    }

    /// μ = ∞ if the lower bound y is positive and J(y) v > v, because a finite and positive μ has ρ(J(μ)) ≤ 1.
    pub fn expansion(&mut self, v: &[f64]) -> bool {
        let holds =
            self.is_productive() && self.fits(v) && every_row(&self.derivative(&self.lower, v, Down), f64::gt, v);
        self.is_infinite |= holds;
        holds
    }

    /// ρ(R) < 1 if J(1) v is below v times the sums in every row, and ρ(R) > 1 if it is above.
    pub fn radius(&mut self, v: &[f64], claim: Ordering) -> bool {
        let (side, compares): (_, fn(&f64, &f64) -> bool) = match claim {
            Ordering::Less => (Up, f64::lt),
            Ordering::Greater => (Down, f64::gt),
            Ordering::Equal => return false,
        };
        let scaled = |(&v, &[least, most]): (&f64, &[f64; 2])| match side {
            Up => self.doubles.mul(v, least, Down),
            Down => self.doubles.mul(v, most, Up),
        };
        let holds = self.fits(v) && {
            let scaled: Vec<_> = v.iter().zip(&self.sums[1..]).map(scaled).collect();
            every_row(&self.derivative(&vec![1.0; self.blocks.symbols()], v, side), compares, &scaled)
        };
        if holds {
            self.rescaled_radius = Some(claim);
        }
        holds
    }

    fn record_lower(&mut self, lower: &[f64]) {
        self.lower.iter_mut().zip(lower).for_each(|(known, &lower)| *known = known.max(lower));
    }
}

/// Reading.
impl<'a> BlockLedger<'a> {
    pub fn blocks(&self) -> &'a Blocks {
        self.blocks
    }

    pub fn near_one(&self) -> &RangeInclusive<Rational> {
        &self.near_one
    }

    /// By symbol.
    pub fn bounds(&self, side: Round) -> &[f64] {
        match side {
            Down => &self.lower,
            Up => &self.upper,
        }
    }

    /// The lower and the upper bound on Z of the root.
    pub fn total(&self) -> [f64; 2] {
        if self.is_infinite {
            return [f64::INFINITY; 2];
        }
        [Down, Up]
            .map(|side| self.doubles.dot(flat(self.blocks.root()), &self.bounds(side)[..self.blocks.phrases()], side))
    }

    /// How Z of the root compares with 1, where that is proved.
    pub fn against_one(&self) -> Option<Ordering> {
        let [lower, upper] = self.total();
        (upper < 1.0).then_some(Ordering::Less).or((lower > 1.0).then_some(Ordering::Greater))
    }

    /// By nonterminal, the lower and the upper bound on the sum of its weights.
    pub fn sums(&self) -> &[[f64; 2]] {
        &self.sums
    }

    pub fn rescaled_radius(&self) -> Option<Ordering> {
        self.rescaled_radius
    }

    fn is_productive(&self) -> bool {
        self.lower.iter().all(|&lower| lower > 0.0)
    }

    /// Whether a number between these bounds is within the tolerance of 1, where they tell.
    pub fn is_near_one(&self, [lower, upper]: [f64; 2]) -> Option<bool> {
        let (least, most) = (self.near_one.start(), self.near_one.end());
        // Only an infinite bound is no fraction.
        let Some(lower) = Rational::from_f64(lower).filter(|lower| lower <= most) else { return Some(false) };
        let upper = Rational::from_f64(upper)?;
        if upper < *least { Some(false) } else { (*least <= lower && upper <= *most).then_some(true) }
    }

    /// Whether all sums are near 1 and rescaling them gives Z = 1, where that is proved.
    pub fn is_mended_by_rescaling(&self) -> Option<bool> {
        let are_near: Vec<_> = self.sums.iter().map(|&sum| self.is_near_one(sum)).collect();
        if are_near.contains(&Some(false)) || self.rescaled_radius == Some(Ordering::Greater) {
            return Some(false);
        }
        (self.is_productive() && !are_near.contains(&None) && self.rescaled_radius == Some(Ordering::Less))
            .then_some(true)
    }

    /// The verdict on the root. Some sum is not 1, so `Consistent` holds up to rounding.
    pub fn verdict(&self) -> Verdict {
        if self.is_infinite {
            return Verdict::Divergent;
        }
        let total = self.total();
        let differs_from_one = total[1].is_finite() && self.against_one().is_some();
        match (self.is_near_one(total), self.is_mended_by_rescaling()) {
            (Some(true), Some(true)) => Verdict::Consistent,
            (Some(false), _) | (_, Some(false)) if differs_from_one => Verdict::Inconsistent,
            _ => Verdict::Undecided,
        }
    }
}
