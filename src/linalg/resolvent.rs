//! Solves x = b + M x with a small relative error in every entry, however small that entry is beside the others.
//!
//! A solve in doubles is accurate only in norm. So it is used for iterative refinement: M is scaled by the current
//! estimate of x, and residuals are taken in the caller's arithmetic. Where that is slower or fails, elimination runs
//! in the caller's arithmetic. It subtracts only on the diagonal, so small entries suffer no cancellation.

use super::matrix::SparseMatrix;
use super::ordering::EliminationPlan;
use super::solver::{LinearSolver, Solver};
use super::sparse::{SparseLu, UnsignedFloats};
use super::vectors::max_norm;
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Wide};
use crate::parallel;

/// Up to this many rows, elimination costs less than iterative refinement.
const FEW_ROWS: usize = 16;
/// Refinement aims at an error confined to this many of the arithmetic's last bits.
const SPARE_BITS: i64 = 16;
/// A residual within this many last bits is only the rounding error of computing it.
const ROUNDING_BITS: i64 = 4;
/// The range of tolerances that one solve in doubles is given.
const TIGHTEST: f64 = 1e-12;
const LOOSEST: f64 = 1e-2;
/// Entries of a solution below this share of the largest mean nothing. The limit is the tolerance for an iteration, and
/// underflow for a factorisation.
const ITERATION_NOISE: f64 = 1e-10;
const FACTORISATION_NOISE: f64 = 1e-280;
/// M is scaled again when the entries of the scaled estimate differ by more than 2 to this power.
const WIDEST_SPAN: i64 = 10;
/// Beyond this condition, doubles cannot tell the matrix from a singular one.
const WORST_CONDITION: f64 = 1e12;
/// A bound on the condition below this is not worth a solve to improve.
const HARMLESS_CONDITION: f64 = 100.0;
/// Refinement gives up after this many rounds that do not halve the residual.
const MOST_IDLE_ROUNDS: usize = 8;

/// A solution, whose entries each have a relative error of at most `condition · residual`.
pub(crate) struct ResolventSolution<N> {
    pub x: Vec<N>,
    /// The largest entry of (I − M)⁻¹ x over x, which also amplifies the relative errors of M.
    pub condition: Wide,
    /// The largest entry of |b + M x − x| over x.
    pub residual: Wide,
}

/// (I − M)⁻¹, for an irreducible M.
pub(crate) struct Resolvent<'a, A: Arithmetic> {
    arithmetic: A,
    matrix: &'a SparseMatrix<A::Number>,
    /// Holds M in doubles, with each entry times `scale` of its column over `scale` of its row.
    solver: Solver<'a>,
    scale: Vec<Wide>,
    /// Elimination is not tried if it takes more than this.
    most_multiplications: f64,
    eliminates_at_once: bool,
    factors: Option<(EliminationPlan, SparseLu<A::Number>)>,
}

/// The relative residual (b + M x − x) / x, entry by entry. `shares` holds it divided by its `largest` magnitude.
struct Residual {
    shares: Vec<f64>,
    largest: Wide,
}

impl<'a, A: Arithmetic> Resolvent<'a, A> {
    pub fn new(
        arithmetic: A,
        matrix: &'a SparseMatrix<A::Number>,
        choice: LinearSolver,
        most_multiplications: f64,
    ) -> Self {
        let rows = matrix.pattern.len();
        let mut solver = Solver::new(&matrix.pattern, choice);
        for (value, entry) in solver.values_mut().iter_mut().zip(&matrix.entries) {
            *value = entry.to_wide(Down).approximate(0);
        }
        Resolvent {
            arithmetic,
            matrix,
            solver,
            scale: vec![Wide::ONE; rows],
            most_multiplications,
            eliminates_at_once: choice == LinearSolver::Auto && rows <= FEW_ROWS,
            factors: None,
        }
    }

    /// `b` is finite and not 0. There is no solution if the spectral radius does not seem below 1,
    /// or if doubles fail and elimination would take too long.
    pub fn solve(&mut self, b: &[A::Number]) -> Option<ResolventSolution<A::Number>> {
        if self.factors.is_none() && !self.eliminates_at_once {
            if let Some(solved) = self.correct_until_accurate(b) {
                return Some(solved);
            }
            self.eliminates_at_once = true;
        }
        self.eliminate(b)
    }

    fn eliminate(&mut self, b: &[A::Number]) -> Option<ResolventSolution<A::Number>> {
        let field = UnsignedFloats(self.arithmetic);
        let SparseMatrix { pattern, entries } = self.matrix;
        if self.factors.is_none() {
            let plan =
                EliminationPlan::new(pattern).filter(|plan| plan.multiplications <= self.most_multiplications)?;
            let factors = SparseLu::new(field, &plan, pattern, entries);
            self.factors = Some((plan, factors));
        }
        let (plan, factors) = self.factors.as_ref()?;
        let x = factors.solve(field, plan, b)?;
        let condition = factors.condition(self.arithmetic, plan, &x)?;
        Some(ResolventSolution {
            residual: self.residual(b, &x).largest.max(self.last_bits(ROUNDING_BITS)),
            condition,
            x,
        })
    }

    fn correct_until_accurate(&mut self, b: &[A::Number]) -> Option<ResolventSolution<A::Number>> {
        let mut x = self.first_estimate(b)?;
        let mut condition = None;
        let mut least = Wide::INFINITY;
        let mut idle_rounds = 0;
        while idle_rounds < MOST_IDLE_ROUNDS {
            if x.iter().any(Float::is_zero) {
                // `fill_zeros` estimates an entry by its heaviest path. That is poor in a band, where elimination is
                // cheap.
                if self.solver.is_narrow() {
                    return None;
                }
                self.matrix.fill_zeros(self.arithmetic, b, &mut x);
            }
            let residual = self.residual(b, &x);
            if condition.is_none() && residual.largest <= Wide::from_f64(LOOSEST) {
                condition = Some(self.condition(b, &x)?);
            }
            let rounding = self.last_bits(ROUNDING_BITS);
            let wanted = self.last_bits(SPARE_BITS).div(condition.unwrap_or(Wide::ONE), Down).max(rounding);
            if residual.largest <= wanted {
                // An estimate with a small residual can still be far off, if the condition is large.
                let condition =
                    condition.filter(|condition| condition.mul(least, Up) < Wide::ONE || !least.is_finite());
                let condition = condition.or_else(|| self.condition(b, &x))?;
                return Some(ResolventSolution { x, condition, residual: residual.largest.max(rounding) });
            }
            idle_rounds += usize::from(residual.largest.add(residual.largest, Up) > least);
            least = least.min(residual.largest);
            self.correct(&mut x, &residual, wanted)?;
        }
        None
    }

    /// An estimate from one solve in doubles, with 0 for the entries that are too small for it to resolve.
    fn first_estimate(&mut self, b: &[A::Number]) -> Option<Vec<A::Number>> {
        let (shares, largest) = shares_of_largest(&self.in_scale(b));
        let y = self.solver.solve_along_chains(&shares, TIGHTEST)?;
        let noise = self.noise(&y);
        let entry = |(&y, scale): (&f64, &Wide)| match y > noise {
            true => Float::from_wide(Wide::from_f64(y).mul(*scale, Down).mul(largest, Down)),
            false => Float::ZERO,
        };
        Some(y.iter().zip(&self.scale).map(entry).collect())
    }

    /// One round of refinement. An entry of x that the correction all but cancels becomes 0, and is estimated afresh.
    fn correct(&mut self, x: &mut [A::Number], residual: &Residual, wanted: Wide) -> Option<()> {
        let sizes = self.scale_near(x);
        let smallest = sizes.iter().copied().fold(1.0, f64::min);
        let right_side: Vec<f64> = residual.shares.iter().zip(&sizes).map(|(share, size)| share * size).collect();
        let tolerance = wanted.ratio(residual.largest, -1) * smallest / max_norm(&right_side);
        let y = self.solver.solve_along_chains(&right_side, tolerance.clamp(TIGHTEST, LOOSEST))?;
        let arithmetic = self.arithmetic;
        let noise = self.noise(&y);
        let most_of_it = Wide::from_f64(1.0 - ITERATION_NOISE);
        for ((x, y), size) in x.iter_mut().zip(y).zip(sizes).filter(|((_, y), _)| y.abs() > noise) {
            let relative = Wide::from_f64(y / size).mul(residual.largest, Down);
            let change = arithmetic.mul(x, &Float::from_wide(relative), Down);
            *x = match y > 0.0 {
                true => arithmetic.add(x, &change, Down),
                false if relative < most_of_it => arithmetic.sub(x, &change, Down),
                false => Float::ZERO,
            };
        }
        Some(())
    }

    fn residual(&self, b: &[A::Number], x: &[A::Number]) -> Residual {
        let (arithmetic, matrix) = (self.arithmetic, self.matrix);
        let (gaps, rises): (Vec<_>, Vec<_>) = parallel::map(0..x.len(), matrix.entries.len(), |row| {
            let (image, x) = (&matrix.image(arithmetic, b, x, row), &x[row]);
            let gap = arithmetic.sub(image.max(x), image.min(x), Up).to_wide(Up);
            (if x.is_zero() { Wide::INFINITY } else { gap.div(x.to_wide(Down), Up) }, image > x)
        })
        .into_iter()
        .unzip();
        let (mut shares, largest) = shares_of_largest(&gaps);
        shares.iter_mut().zip(rises).for_each(|(share, rises)| *share = if rises { *share } else { -*share });
        Residual { shares, largest }
    }

    /// See [`ResolventSolution::condition`]. `None` if doubles cannot find it.
    fn condition(&mut self, b: &[A::Number], x: &[A::Number]) -> Option<Wide> {
        // If x ≤ k b, then (I − M)⁻¹ x ≤ k x.
        let factors = x.iter().zip(b).map(|(x, b)| x.to_wide(Up).ratio(b.to_wide(Down), 0));
        let bound = factors.fold(1.0, f64::max);
        if bound <= HARMLESS_CONDITION && !b.iter().any(Float::is_zero) {
            return Some(Wide::from_f64(bound));
        }
        let sizes = self.scale_near(x);
        let smallest = sizes.iter().copied().fold(1.0, f64::min);
        let y = self.solver.solve_along_chains(&sizes, LOOSEST * smallest)?;
        let factors: Vec<f64> = y.iter().zip(sizes).map(|(y, size)| y / size).collect();
        let is_sound = factors.iter().all(|&factor| factor > 0.0 && factor <= WORST_CONDITION);
        is_sound.then(|| Wide::from_f64(max_norm(&factors) / (1.0 - LOOSEST)))
    }

    /// Scales M again unless `scale` is roughly proportional to x. Returns x / `scale`, divided by its largest entry.
    fn scale_near(&mut self, x: &[A::Number]) -> Vec<f64> {
        let (sizes, _) = shares_of_largest(&self.in_scale(x));
        if sizes.iter().all(|&size| size >= 1.0 / f64::from(1 << WIDEST_SPAN)) {
            return sizes;
        }
        self.scale_by(x.iter().map(|x| x.to_wide(Down)).collect());
        vec![1.0; x.len()]
    }

    fn scale_by(&mut self, scale: Vec<Wide>) {
        let matrix = self.matrix;
        matrix.pattern.on_blocks(self.solver.rescaled_values_mut(), |rows, values| {
            let mut values = values.iter_mut();
            for row in rows {
                matrix.pattern.prefetch(row, &scale);
                for ((column, entry), value) in matrix.row(row).zip(values.by_ref()) {
                    *value = entry.to_wide(Down).mul(scale[column], Down).ratio(scale[row], 0);
                }
            }
        });
        self.scale = scale;
    }

    fn in_scale(&self, vector: &[A::Number]) -> Vec<Wide> {
        parallel::map(0..vector.len(), vector.len(), |row| vector[row].to_wide(Down).div(self.scale[row], Down))
    }

    /// The size below which an entry of a solution in doubles means nothing.
    fn noise(&self, y: &[f64]) -> f64 {
        max_norm(y) * if self.solver.iterates() { ITERATION_NOISE } else { FACTORISATION_NOISE }
    }

    fn last_bits(&self, count: i64) -> Wide {
        Wide::power_of_two(count - self.arithmetic.bits() as i64)
    }
}

/// Each value over the largest, and the largest.
fn shares_of_largest(values: &[Wide]) -> (Vec<f64>, Wide) {
    let largest = values.iter().copied().max().unwrap_or(Wide::ZERO);
    (values.iter().map(|value| value.ratio(largest, 0)).collect(), largest)
}
