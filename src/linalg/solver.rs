//! Solves in doubles, by the method that suits the matrix. The error is small in norm, but not in each entry.
//!
//! Small, dense and banded matrices are factorised at once. Others start with BiCGSTAB, and change to multigrid or to a
//! factorisation if that converges too slowly.

use std::fmt;

use super::dense::DenseLu;
use super::krylov::{GaussSeidel, Operator, chain_order};
use super::multigrid::Multigrid;
use super::ordering::EliminationPlan;
use super::sparse::{Doubles, SparseLu};
use super::sparsity::Sparsity;
use super::trial::Trial;
use super::vectors::{add_multiple, max_norm};
use crate::memory;

/// How the linear systems inside Newton's method are solved. It affects speed, never soundness.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinearSolver {
    /// Choose from the shape of each component, and change if the choice stalls.
    #[default]
    Auto,
    /// LU of a dense matrix, wherever one fits in memory.
    Dense,
    /// Sparse LU, wherever its factors fit in memory.
    Sparse,
    /// BiCGSTAB, and multigrid where that is slow.
    Iterative,
}

impl LinearSolver {
    pub(crate) const NAMES: &[(&str, LinearSolver)] =
        &[("auto", Self::Auto), ("dense", Self::Dense), ("sparse", Self::Sparse), ("iterative", Self::Iterative)];
}

/// Up to this size a dense factorisation costs less than looking for structure.
const ALWAYS_DENSE: usize = 48;
/// Dense LU is also chosen if it costs at most this many products, which is the least that an iteration needs.
const FEWEST_PRODUCTS: f64 = 8.0;
/// The largest dense matrix takes 1.1 GB.
const LARGEST_DENSE: usize = 12_000;
/// Below this size a factorisation is cheap, whatever its fill.
const LEAST_ROWS_FOR_MULTIGRID: usize = 300;
/// After a stall, a factorisation that costs at most this many products is made without iterating further.
const PRODUCTS_OF_A_CHEAP_FACTORISATION: usize = 160;
/// The budgets of [`Solver::solve_along_chains`]: first for sweeps that threads share, and then for those in order.
const SWEEPS_IN_STAGES: usize = 120;
const SWEEPS_ALONG_CHAINS: usize = 160;
/// The budget of the last iteration that is tried.
const MOST_PRODUCTS: usize = 6_000;
/// How much faster a multiplication is in a dense factorisation than in a sparse one.
const DENSE_ADVANTAGE: f64 = 20.0;
/// A factorisation is *narrow* if it takes at most this many multiplications for each entry of J.
const NARROW_COST: f64 = 100.0;
/// Newton's method would factorise at every step. Above this many multiplications for each entry of J, multigrid is
/// faster.
const REPEATED_COST: f64 = 25.0;
/// Factors with up to this many entries are cheap enough even then.
const SMALL_FILL: usize = 100_000;
/// When many solves share one matrix, it is factorised if it has at most this many rows and takes fewer
/// multiplications.
const MOST_ROWS_TO_PREFER: usize = 20_000;
const MOST_COST_TO_PREFER: f64 = 1e9;
/// An iteration updates its residual by a recurrence, which can drift from the true residual by this share of ‖x‖. A
/// tighter tolerance is therefore checked against the true residual.
const DRIFT: f64 = 1e-9;
/// Rounding x leaves a residual of this share of ‖x‖, so no solve aims lower.
const LEAST_RESIDUAL: f64 = 2.0 * f64::EPSILON;
/// A second solve, for a correction, is made only if the true residual must fall to less than this share of itself.
const GAIN_WORTH_A_SOLVE: f64 = 0.5;

pub(super) enum SolverMethod {
    Dense(Option<DenseLu>),
    Sparse(EliminationPlan, Option<SparseLu<f64>>),
    Trial(Trial),
    /// `is_stale` says that J has changed since the levels were assembled.
    Multigrid {
        multigrid: Box<Multigrid>,
        is_stale: bool,
    },
    /// Plain BiCGSTAB for at most `products`. If that stalls, `next` takes over.
    Iterative {
        products: usize,
        next: Fallback,
    },
}

pub(super) enum Fallback {
    Direct(Box<SolverMethod>),
    Nothing,
}

/// What a solver has learnt about its pattern: the method that suits it, with its plan, levels or deflation.
pub(crate) struct Experience(SolverMethod);

impl fmt::Debug for Experience {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Experience").finish_non_exhaustive()
    }
}

/// Solves with the matrices of one pattern, keeping each factorisation until the values change.
pub(crate) struct Solver<'a> {
    pattern: &'a Sparsity,
    values: Vec<f64>,
    pub(super) method: SolverMethod,
    may_factorize: bool,
}

impl<'a> Solver<'a> {
    /// Enough to tell whether the solution for a positive b is positive.
    pub const TOLERANCE_FOR_SIGNS: f64 = 0.01;

    pub fn new(pattern: &'a Sparsity, choice: LinearSolver) -> Solver<'a> {
        Solver::with_most_fill(pattern, choice, usize::MAX)
    }

    /// For Newton's method, which has a new matrix at every step and so can afford less fill.
    pub fn for_many_matrices(pattern: &'a Sparsity, choice: LinearSolver) -> Solver<'a> {
        // A row of the factor with k entries takes about k² multiplications.
        let fill = (REPEATED_COST * pattern.columns.len() as f64 * pattern.len() as f64).sqrt() as usize;
        Solver::with_most_fill(pattern, choice, fill.max(SMALL_FILL))
    }

    /// Starts with the method that an earlier solver settled on, for the same pattern and choice.
    pub fn resume(pattern: &'a Sparsity, choice: LinearSolver, Experience(method): Experience) -> Solver<'a> {
        Solver::with_method(pattern, choice, method)
    }

    pub fn into_experience(mut self) -> Experience {
        self.forget_values();
        Experience(self.method)
    }

    fn with_most_fill(pattern: &'a Sparsity, choice: LinearSolver, most_fill: usize) -> Solver<'a> {
        let sparse = |plan| SolverMethod::Sparse(plan, None);
        let method = match choice {
            LinearSolver::Dense if dense_fits(pattern) => Some(SolverMethod::Dense(None)),
            LinearSolver::Sparse => EliminationPlan::new(pattern).map(sparse),
            LinearSolver::Iterative => None,
            _ if pattern.len() <= ALWAYS_DENSE => Some(SolverMethod::Dense(None)),
            _ if dense_cost(pattern) <= FEWEST_PRODUCTS * pattern.columns.len() as f64 => {
                Some(SolverMethod::Dense(None))
            }
            _ => EliminationPlan::if_thin(pattern, most_fill).map(sparse),
        };
        Solver::with_method(pattern, choice, method.unwrap_or(SolverMethod::Trial(Trial::default())))
    }

    fn with_method(pattern: &'a Sparsity, choice: LinearSolver, method: SolverMethod) -> Solver<'a> {
        let may_factorize = choice != LinearSolver::Iterative;
        Solver { pattern, values: vec![0.0; pattern.columns.len()], method, may_factorize }
    }

    pub fn pattern(&self) -> &'a Sparsity {
        self.pattern
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The entries of J, to be overwritten.
    pub fn values_mut(&mut self) -> &mut [f64] {
        self.forget_values();
        &mut self.values
    }

    /// Like [`Solver::values_mut`], for a matrix whose rows and columns are scaled anew.
    pub fn rescaled_values_mut(&mut self) -> &mut [f64] {
        if let SolverMethod::Trial(trial) = &mut self.method {
            trial.forget_eigenvector();
        }
        self.values_mut()
    }

    fn forget_values(&mut self) {
        match &mut self.method {
            SolverMethod::Dense(factors) => *factors = None,
            SolverMethod::Sparse(_, factors) => *factors = None,
            SolverMethod::Multigrid { is_stale, .. } => *is_stale = true,
            SolverMethod::Trial(_) | SolverMethod::Iterative { .. } => {}
        }
    }

    /// Solves (I − J) x = b. An iteration stops when the residual's largest entry is `tolerance`
    /// times that of b.
    pub fn solve(&mut self, b: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        self.solve_cheaply(b, tolerance).or_else(|| self.escalate().then(|| self.solve(b, tolerance))?)
    }

    /// Like [`Solver::solve`], but gives up at a stall. A matrix whose spectral radius exceeds 1 often stalls, and the
    /// fallbacks are costly.
    pub fn solve_cheaply(&mut self, b: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        let mut x = self.solve_once(b, tolerance)?;
        if !self.iterates() {
            return Some(x);
        }
        let length = max_norm(&x);
        let wanted = (tolerance * max_norm(b)).max(LEAST_RESIDUAL * length);
        if wanted < DRIFT * length {
            let residual = self.pattern.residual(&self.values, b, &x);
            let gain = wanted / max_norm(&residual);
            if gain < GAIN_WORTH_A_SOLVE
                && let Some(correction) = self.solve_once(&residual, gain)
            {
                add_multiple(&mut x, 1.0, &correction);
            }
        }
        Some(x)
    }

    fn solve_once(&mut self, b: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        let (pattern, values) = (self.pattern, &self.values);
        let solution = match &mut self.method {
            SolverMethod::Dense(factors) => {
                if factors.is_none() {
                    *factors = DenseLu::new(pattern, values);
                }
                factors.as_ref()?.solve(b)?
            }
            SolverMethod::Sparse(plan, factors) => {
                if factors.is_none() {
                    *factors = Some(SparseLu::new(Doubles, plan, pattern, values));
                }
                factors.as_ref()?.solve(Doubles, plan, b)?
            }
            SolverMethod::Trial(trial) => match trial.solve(Operator::new(pattern, values), b, tolerance) {
                Some(solution) => solution,
                None if pattern.len() < LEAST_ROWS_FOR_MULTIGRID => {
                    return self.escalate().then(|| self.solve_once(b, tolerance))?;
                }
                None => {
                    self.method = self.for_slow_mixing()?;
                    return self.solve_once(b, tolerance);
                }
            },
            SolverMethod::Multigrid { multigrid, is_stale } => {
                if *is_stale {
                    multigrid.refresh(pattern, values)?;
                    *is_stale = false;
                }
                multigrid.solve(pattern, values, b, tolerance)?
            }
            SolverMethod::Iterative { products, .. } => {
                Operator::new(pattern, values).solve(b, tolerance, &|_| *products)?
            }
        };
        max_norm(&solution).is_finite().then_some(solution)
    }

    /// Like [`Solver::solve`], for a matrix whose graph may hold long paths. Each product advances along a path by only
    /// one row, so a stalled iteration first tries Gauss–Seidel sweeps that follow the paths.
    pub fn solve_along_chains(&mut self, b: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        let (pattern, values) = (self.pattern, &self.values);
        let in_stages = Operator::new(pattern, values).preconditioned(GaussSeidel::InStages);
        let along_chains = || {
            let order = chain_order(pattern, values);
            let in_order = Operator::new(pattern, values).preconditioned(GaussSeidel::InOrder(&order));
            in_order.solve(b, tolerance, &|_| SWEEPS_ALONG_CHAINS)
        };
        let iterated = match &mut self.method {
            SolverMethod::Trial(trial) => {
                trial.solve_within(in_stages, b, tolerance, &|_| SWEEPS_IN_STAGES).or_else(along_chains)
            }
            SolverMethod::Iterative { .. } => along_chains(),
            _ => None,
        };
        iterated.or_else(|| self.solve(b, tolerance))
    }

    pub fn iterates(&self) -> bool {
        !matches!(self.method, SolverMethod::Dense(_) | SolverMethod::Sparse(..))
    }

    /// Whether the method is a factorisation that costs little more than reading the matrix.
    pub fn is_narrow(&self) -> bool {
        let entries = self.pattern.columns.len() as f64;
        matches!(&self.method, SolverMethod::Sparse(plan, _) if plan.multiplications <= NARROW_COST * entries)
    }

    /// The solution of (I − J) w = 1, which is positive just when the spectral radius is below 1.
    pub fn solve_ones(&mut self) -> Option<Vec<f64>> {
        self.solve(&vec![1.0; self.pattern.len()], Solver::TOLERANCE_FOR_SIGNS)
    }

    /// Changes to a factorisation if it is cheap, because many solves will share one matrix.
    pub fn prefer_direct(&mut self) {
        if matches!(self.method, SolverMethod::Trial(_) | SolverMethod::Multigrid { .. })
            && self.may_factorize
            && self.pattern.len() <= MOST_ROWS_TO_PREFER
            && let Some((method, cost)) = cheapest_direct(self.pattern)
            && cost < MOST_COST_TO_PREFER
        {
            self.method = method;
        }
    }

    /// The method for a matrix on which BiCGSTAB was slow. Sparse LU comes first if it has little fill, since multigrid
    /// is at its worst on long chains.
    fn for_slow_mixing(&self) -> Option<SolverMethod> {
        let is_cheap = |plan: &EliminationPlan| plan.multiplications <= NARROW_COST * self.values.len() as f64;
        match self.may_factorize.then(|| EliminationPlan::if_lean(self.pattern)).flatten().filter(is_cheap) {
            Some(plan) => Some(SolverMethod::Sparse(plan, None)),
            None => Some(SolverMethod::Multigrid {
                multigrid: Multigrid::new(self.pattern, &self.values)?.into(),
                is_stale: false,
            }),
        }
    }

    /// Moves to the next method after a stall, and returns whether there was one. It iterates for as long as a
    /// factorisation would take and only then factorises, which at most doubles the cost of the better choice.
    fn escalate(&mut self) -> bool {
        if !self.iterates() || !max_norm(&self.values).is_finite() {
            return false;
        }
        self.method = match &mut self.method {
            SolverMethod::Iterative { next, .. } => match std::mem::replace(next, Fallback::Nothing) {
                Fallback::Nothing => return false,
                Fallback::Direct(method) => *method,
            },
            _ => match self.may_factorize.then(|| cheapest_direct(self.pattern)).flatten() {
                None => SolverMethod::Iterative { products: MOST_PRODUCTS, next: Fallback::Nothing },
                Some((method, cost)) => match (cost / self.pattern.columns.len() as f64) as usize {
                    products if products <= PRODUCTS_OF_A_CHEAP_FACTORISATION => method,
                    products => SolverMethod::Iterative {
                        products: products.min(MOST_PRODUCTS),
                        next: Fallback::Direct(Box::new(method)),
                    },
                },
            },
        };
        true
    }
}

/// The cost of dense LU, counted in multiplications of sparse LU.
fn dense_cost(pattern: &Sparsity) -> f64 {
    (pattern.len() as f64).powi(3) / 3.0 / DENSE_ADVANTAGE
}

fn dense_fits(pattern: &Sparsity) -> bool {
    pattern.len() <= LARGEST_DENSE && memory::fits((pattern.len().pow(2) * size_of::<f64>()) as f64)
}

/// The cheaper factorisation that fits in memory, with its cost in sparse multiplications.
fn cheapest_direct(pattern: &Sparsity) -> Option<(SolverMethod, f64)> {
    let dense = dense_fits(pattern).then(|| (SolverMethod::Dense(None), dense_cost(pattern)));
    let sparse = EliminationPlan::new(pattern)
        .map(|plan| (plan.multiplications, plan))
        .map(|(cost, plan)| (SolverMethod::Sparse(plan, None), cost));
    dense.into_iter().chain(sparse).min_by(|a, b| a.1.total_cmp(&b.1))
}
