//! Solves (I − J) x = b for a non-negative matrix J: dense, sparse or by iteration.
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

pub(crate) use dense::BACKEND;
pub(crate) use matrix::SparseMatrix;
pub(crate) use ordering::EliminationPlan;
pub(crate) use resolvent::Resolvent;
pub use solver::LinearSolver;
pub(crate) use solver::{Experience, Solver};
pub(crate) use sparse::{Field, SparseLu, Substitution, UnsignedFloats};
pub(crate) use sparsity::Sparsity;
pub(crate) use vectors::max_norm;
