//! The search on dense blocks: Newton's method in doubles. It only proposes steps to their ledger.

use std::cmp::Ordering;

use ndarray::{Array1, ArrayView1};

use super::block_jacobian::{BlockEquations, BlockResolvent};
use super::radius::Estimate;
use crate::error::Result;
use crate::grammar::{BinaryBlock, Blocks, flat};
use crate::number::Round::{Down, Up};
use crate::number::Wide;
use crate::options::Options;
use crate::progress::Progress;
use crate::proof::{BlockLedger, Verdict};

/// Near a critical point each step gains only one bit.
const MOST_NEWTON_STEPS: usize = 50;
/// After a step that is this short, relatively, the next would be lost in the rounding.
const LAST_STEP: f64 = 1e-9;
/// A step that falls by this share of the iterate has passed the critical point.
const CLEAR_FALL: f64 = 1e-6;
/// The room that a bound leaves for f to be rounded in another way there, relatively. The least is tried first.
const SLACKS: [f64; 3] = [2.0 * f64::EPSILON, 8.0 * f64::EPSILON, 64.0 * f64::EPSILON];
/// A grammar that diverges too slowly for so many sweeps is left to the ladder.
const MOST_SWEEPS: usize = 400;
const SWEEPS_BETWEEN_TRIES: usize = 4;
/// A product of three such numbers is a normal double.
const MODERATE: std::ops::Range<f64> = 1e-100..1e100;

/// Blocks with a verdict, and with bounds on Z that agree to the digits asked for.
pub(crate) struct SolvedBlocks<'a> {
    pub ledger: BlockLedger<'a>,
    pub equations: BlockEquations<'a>,
}

impl<'a> SolvedBlocks<'a> {
    /// There are none where doubles leave the verdict or a digit open.
    pub fn new(blocks: &'a Blocks, options: &Options) -> Result<Option<SolvedBlocks<'a>>> {
        let settings = options.settings()?;
        let Some(ledger) = BlockLedger::new(blocks, &options.tolerance) else { return Ok(None) };
        let mut solved = SolvedBlocks { ledger, equations: BlockEquations::new(blocks) };
        if !solved.enclose(&settings.progress) {
            solved.try_divergence(&settings.progress);
        }
        settings.progress.go_on()?;
        if solved.ledger.verdict() == Verdict::Undecided {
            solved.try_rescaled_radius();
        }
        let [lower, upper] = solved.ledger.total().map(Wide::from_f64);
        let is_settled = match solved.ledger.verdict() {
            Verdict::Undecided => false,
            Verdict::Divergent => true,
            _ => upper.sub(lower, Up) <= lower.mul(settings.allowed_width(), Down),
        };
        Ok(is_settled.then_some(solved))
    }

    /// By symbol, the middle of the bounds.
    pub fn values(&self) -> Vec<f64> {
        self.ledger
            .bounds(Down)
            .iter()
            .zip(self.ledger.bounds(Up))
            .map(|(lower, &upper)| lower.midpoint(upper))
            .collect()
    }

    /// The gradient of ln Z in the weights of a cube, or in their logarithms: the root's, the binary and the lexical.
    /// There is none where doubles might lose a product, as when Z is infinite.
    pub fn log_z_gradient(&self, in_logarithms: bool) -> Option<[Vec<f64>; 3]> {
        let (blocks, z) = (self.ledger.blocks(), self.values());
        let (BinaryBlock::Cube(cube), total) = (blocks.binary(), self.ledger.total()[1]) else { return None };
        let outside = self.equations.outside(&z)?;
        if !z.iter().chain(&outside).chain([&total]).all(|factor| MODERATE.contains(factor)) {
            return None;
        }
        let total: f64 = blocks.root().iter().zip(&z).map(|(weight, z)| weight * z).sum();
        let root = z[..self.phrases()].iter().map(|z| z / total).collect();
        let (mut binary, mut lexical) = (Vec::with_capacity(cube.len()), Vec::with_capacity(blocks.lexical().len()));
        for (symbol, &outside) in outside.iter().enumerate() {
            if symbol < self.phrases() {
                z.iter().for_each(|left| binary.extend(z.iter().map(|right| outside * left * right)));
            } else {
                lexical.resize(lexical.len() + blocks.lexical().ncols(), outside);
            }
        }
        let mut gradient: [Vec<f64>; 3] = [root, binary, lexical];
        if in_logarithms {
            for (slopes, weights) in gradient.iter_mut().zip([flat(blocks.root()), flat(cube), flat(blocks.lexical())])
            {
                slopes.iter_mut().zip(weights).for_each(|(slope, weight)| *slope *= weight);
            }
        }
        Some(gradient)
    }

    fn phrases(&self) -> usize {
        self.ledger.blocks().phrases()
    }

    fn enclose(&mut self, progress: &Progress) -> bool {
        let (phrases, mut point) = (self.phrases(), self.values());
        point[..phrases].fill(0.0);
        for _ in (0..MOST_NEWTON_STEPS).take_while(|_| !progress.is_cancelled()) {
            let (jacobian, x) = (self.equations.at(&point), ArrayView1::from(&point[..phrases]));
            let resolvent = jacobian.resolvent();
            let Some(step) = resolvent.solve(&jacobian.value - &x) else { break };
            if !step.iter().zip(x).all(|(step, x)| step.is_finite() && *step >= -CLEAR_FALL * x) {
                break;
            }
            let next = &x + &step;
            if step.iter().zip(&next).all(|(step, next)| step.abs() <= LAST_STEP * next) {
                return self.propose_bounds(&next, &resolvent);
            }
            point[..phrases].copy_from_slice(flat(&next));
        }
        false
    }

    /// Each bound is one Newton step from x on the equations as the ledger rounds them to that side.
    fn propose_bounds(&mut self, x: &Array1<f64>, resolvent: &BlockResolvent) -> bool {
        let [below, above] = [Down, Up].map(|side| Array1::from(self.ledger.image(flat(x), side)) - x);
        SLACKS.iter().any(|&slack| {
            let bound = |residual: &Array1<f64>, slack: f64| Some(resolvent.solve(residual + slack * x)? + x);
            let bounds = bound(&below, -slack).zip(bound(&above, slack));
            bounds.is_some_and(|(lower, upper)| self.ledger.enclosure(flat(&lower), flat(&upper)))
        })
    }

    /// Raises the lower bounds until the Jacobian there expands their last rise.
    fn try_divergence(&mut self, progress: &Progress) {
        let phrases = self.phrases();
        for sweep in (1..=MOST_SWEEPS).take_while(|_| !progress.is_cancelled()) {
            let before = Array1::from(self.ledger.bounds(Down)[..phrases].to_vec());
            self.ledger.sweep();
            let rise = &ArrayView1::from(&self.ledger.bounds(Down)[..phrases]) - before;
            // Values that grow quickly would overflow between two tries.
            let is_due = sweep < SWEEPS_BETWEEN_TRIES || sweep % SWEEPS_BETWEEN_TRIES == 0;
            let largest = rise.fold(0.0, |largest, rise| rise.max(largest));
            if largest == 0.0 || (is_due && self.ledger.expansion(flat(&(rise / largest)))) {
                return;
            }
        }
    }

    /// Tries to settle on which side of 1 the spectral radius at 1 lies, once the sums are rescaled to 1.
    pub fn try_rescaled_radius(&mut self) -> Option<Ordering> {
        if self.ledger.rescaled_radius().is_none() {
            let jacobian = self.equations.at(&vec![1.0; self.ledger.blocks().symbols()]);
            let Estimate { most, vector, .. } = jacobian.radius(&jacobian.value, Array1::ones(self.phrases()));
            self.ledger.radius(&vector, most.total_cmp(&1.0));
        }
        self.ledger.rescaled_radius()
    }

    /// The spectral radius at a positive point by symbol. No proof.
    pub fn estimate_radius(&self, point: &[f64]) -> Estimate {
        self.equations.at(point).radius(&Array1::ones(self.phrases()), point[..self.phrases()].to_vec().into())
    }
}
