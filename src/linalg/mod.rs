//! Solves (I − J) x = b for a non-negative matrix J: by dense LU, by sparse LU or by iteration.
//!
//! A *product* is one multiplication of a vector by J, the unit in which work is counted. The *image* of x is (I − J)
//! x. J *mixes fast* if all its eigenvalues but the largest are far from 1, as on a random graph, and *mixes slowly* if
//! many are near 1, as on a grid.
//!
//! Nothing here is trusted. A bad solve can only make a proof fail.

mod dense;
mod krylov;
mod matrix;
mod multigrid;
#[cfg(openblas)]
pub(crate) mod openblas;
mod ordering;
mod resolvent;
mod solver;
mod sparse;
mod sparsity;
mod survey;
#[cfg(test)]
mod tests;
mod trial;
mod vectors;

pub(crate) use dense::{BACKEND, DenseLu};
pub(crate) use matrix::SparseMatrix;
pub(crate) use ordering::EliminationPlan;
pub(crate) use resolvent::Resolvent;
pub use solver::LinearSolver;
pub(crate) use solver::{Experience, Solver};
pub(crate) use sparse::{Field, SparseLu, Substitution, UnsignedFloats};
pub(crate) use sparsity::Sparsity;
pub(crate) use vectors::{add_multiple, dot, max_norm};
