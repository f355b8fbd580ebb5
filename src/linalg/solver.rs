//! Solves in doubles, by the method that suits the matrix. The error is small beside the largest entry.

use super::dense::DenseLu;
use super::krylov;
use super::ordering::Plan;
use super::pattern::{Pattern, max_norm};
use super::sparse::{Doubles, SparseLu};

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
    /// BiCGSTAB.
    Iterative,
}

impl LinearSolver {
    pub(crate) const NAMES: &[(&str, LinearSolver)] =
        &[("auto", Self::Auto), ("dense", Self::Dense), ("sparse", Self::Sparse), ("iterative", Self::Iterative)];
}

/// Up to this size a dense factorisation costs less than looking for structure.
const ALWAYS_DENSE: usize = 120;
/// The largest dense matrix takes 1.1 GB.
const LARGEST_DENSE: usize = 12_000;
/// Products with J that a solve may take before a factorisation is considered.
pub(super) const TRIAL_PRODUCTS: usize = 80;
const PRODUCTS_BEFORE_SWEEPS: usize = 120;
const TRIAL_SWEEPS: usize = 160;
const MOST_PRODUCTS: usize = 6_000;
/// How much faster a multiplication is in a dense factorisation than in a sparse one.
const DENSE_ADVANTAGE: f64 = 20.0;
/// The multiplications for each entry of the matrix in a factorisation that counts as narrow.
const NARROW_COST: f64 = 100.0;
/// Many solves with one matrix take a factorisation up to this many rows and multiplications.
const MOST_ROWS_TO_PREFER: usize = 20_000;
const MOST_COST_TO_PREFER: f64 = 1e9;

pub(super) enum Method {
    Dense(Option<DenseLu>),
    Sparse(Plan, Option<SparseLu<f64>>),
    /// Iterates for at most `products`, and then changes to `next`.
    Iterative {
        products: usize,
        next: Next,
    },
}

pub(super) enum Next {
    NotPlanned,
    Direct(Box<Method>),
    Nothing,
}

/// Solves with the matrices of one pattern, keeping each factorisation until the values change.
pub(crate) struct Solver<'a> {
    pattern: &'a Pattern,
    values: Vec<f64>,
    pub(super) method: Method,
}

impl<'a> Solver<'a> {
    pub fn new(pattern: &'a Pattern, choice: LinearSolver) -> Solver<'a> {
        let sparse = |plan| Method::Sparse(plan, None);
        let method = match choice {
            LinearSolver::Dense if pattern.len() <= LARGEST_DENSE => Some(Method::Dense(None)),
            LinearSolver::Sparse => Plan::new(pattern).map(sparse),
            LinearSolver::Iterative => Some(Method::Iterative { products: MOST_PRODUCTS, next: Next::Nothing }),
            _ if pattern.len() <= ALWAYS_DENSE => Some(Method::Dense(None)),
            _ => Plan::if_thin(pattern).map(sparse),
        };
        let method = method.unwrap_or(Method::Iterative { products: TRIAL_PRODUCTS, next: Next::NotPlanned });
        Solver { pattern, values: vec![0.0; pattern.columns.len()], method }
    }

    pub fn pattern(&self) -> &'a Pattern {
        self.pattern
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The entries of J, to be overwritten.
    pub fn values_mut(&mut self) -> &mut [f64] {
        match &mut self.method {
            Method::Dense(factors) => *factors = None,
            Method::Sparse(_, factors) => *factors = None,
            Method::Iterative { .. } => {}
        }
        &mut self.values
    }

    /// Solves (I − J) x = b. An iteration stops when the residual's largest entry is `tolerance`
    /// times that of b.
    pub fn solve(&mut self, b: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        let (pattern, values) = (self.pattern, &self.values);
        let solution = match &mut self.method {
            Method::Dense(factors) => {
                if factors.is_none() {
                    *factors = DenseLu::new(pattern, values);
                }
                factors.as_ref()?.solve(b)?
            }
            Method::Sparse(plan, factors) => {
                if factors.is_none() {
                    *factors = Some(SparseLu::new(Doubles, plan, pattern, values));
                }
                factors.as_ref()?.solve(Doubles, plan, b)?
            }
            Method::Iterative { products, .. } => match krylov::solve(pattern, values, b, tolerance, *products) {
                Some(solution) => solution,
                None => return self.escalate().then(|| self.solve(b, tolerance))?,
            },
        };
        max_norm(&solution).is_finite().then_some(solution)
    }

    /// Like [`Solver::solve`], for a matrix that may hold long chains. An iteration moves along
    /// them one row at a time, so if it stalls it gets Gauss–Seidel sweeps before any other remedy.
    pub fn solve_along_chains(&mut self, b: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        let (pattern, values) = (self.pattern, &self.values);
        let iterated = || {
            krylov::solve(pattern, values, b, tolerance, PRODUCTS_BEFORE_SWEEPS)
                .or_else(|| krylov::solve_with_sweeps(pattern, values, b, tolerance, TRIAL_SWEEPS))
        };
        self.iterates().then(iterated).flatten().or_else(|| self.solve(b, tolerance))
    }

    pub fn iterates(&self) -> bool {
        matches!(self.method, Method::Iterative { .. })
    }

    /// Whether the method is a factorisation that costs little more than reading the matrix.
    pub fn is_narrow(&self) -> bool {
        let entries = self.pattern.columns.len() as f64;
        matches!(&self.method, Method::Sparse(plan, _) if plan.multiplications <= NARROW_COST * entries)
    }

    /// The solution of (I − J) w = 1, which is positive just when the spectral radius is below 1.
    pub fn solve_ones(&mut self) -> Option<Vec<f64>> {
        self.solve(&vec![1.0; self.pattern.len()], 0.01)
    }

    /// Changes to a factorisation if it is cheap, because many solves will share one matrix.
    pub fn prefer_direct(&mut self) {
        if matches!(self.method, Method::Iterative { next: Next::NotPlanned, .. })
            && self.pattern.len() <= MOST_ROWS_TO_PREFER
            && let Some((method, cost)) = cheapest_direct(self.pattern)
            && cost < MOST_COST_TO_PREFER
        {
            self.method = method;
        }
    }

    /// After a stall, iterates for as long as a factorisation would take, and then factorises.
    fn escalate(&mut self) -> bool {
        let Method::Iterative { next, .. } = &mut self.method else { return false };
        if !max_norm(&self.values).is_finite() {
            return false;
        }
        self.method = match std::mem::replace(next, Next::Nothing) {
            Next::Nothing => return false,
            Next::Direct(method) => *method,
            Next::NotPlanned => match cheapest_direct(self.pattern) {
                None => Method::Iterative { products: MOST_PRODUCTS, next: Next::Nothing },
                Some((method, cost)) => match (cost / self.pattern.columns.len() as f64) as usize {
                    products if products <= 2 * TRIAL_PRODUCTS => method,
                    products => Method::Iterative {
                        products: products.min(MOST_PRODUCTS),
                        next: Next::Direct(Box::new(method)),
                    },
                },
            },
        };
        true
    }
}

/// The cheaper factorisation that fits in memory, with its cost in sparse multiplications.
fn cheapest_direct(pattern: &Pattern) -> Option<(Method, f64)> {
    let dense_cost = (pattern.len() as f64).powi(3) / 3.0 / DENSE_ADVANTAGE;
    let dense = (pattern.len() <= LARGEST_DENSE).then_some((Method::Dense(None), dense_cost));
    let sparse = Plan::new(pattern)
        .map(|plan| (plan.multiplications, plan))
        .map(|(cost, plan)| (Method::Sparse(plan, None), cost));
    dense.into_iter().chain(sparse).min_by(|a, b| a.1.total_cmp(&b.1))
}
