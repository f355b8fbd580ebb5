//! Every method recovers a planted solution.

use ndarray::Array2;
use rand::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;

use super::dense::DenseLu;
use super::solver::{Method, Next, TRIAL_PRODUCTS};
use super::*;

/// Rows that sum to `radius`, with neighbours chosen by `neighbour(row)`.
fn matrix(size: usize, radius: f64, mut neighbour: impl FnMut(usize) -> usize) -> (Pattern, Vec<f64>) {
    let mut pattern = Pattern::with_capacity(size, 0);
    for row in 0..size {
        pattern.columns.extend(
            [(row + 1) % size, (row + size - 1) % size, neighbour(row), neighbour(row)].map(|column| column as u32),
        );
        pattern.end_row();
    }
    (pattern, [0.4, 0.3, 0.2, 0.1].repeat(size).iter().map(|share| share * radius).collect())
}

fn assert_recovers(pattern: &Pattern, values: &[f64], solve: impl FnOnce(&[f64]) -> Option<Vec<f64>>) {
    let truth: Vec<f64> = (0..pattern.len()).map(|row| (row as f64).sin() + 0.5).collect();
    let b: Vec<f64> = (0..pattern.len()).map(|row| truth[row] - pattern.dot(values, row, &truth)).collect();
    let errors: Vec<f64> = solve(&b).unwrap().iter().zip(&truth).map(|(found, truth)| found - truth).collect();
    assert!(max_norm(&errors) < 1e-7, "{}", max_norm(&errors));
}

fn solver<'a>(pattern: &'a Pattern, values: &[f64], choice: LinearSolver) -> Solver<'a> {
    let mut solver = Solver::new(pattern, choice);
    solver.values_mut().copy_from_slice(values);
    solver
}

#[test]
fn every_method_solves_and_sees_the_radius() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for size in [1, 2, 7, 25, 130, 301] {
        for choice in [LinearSolver::Auto, LinearSolver::Dense, LinearSolver::Sparse, LinearSolver::Iterative] {
            let (pattern, values) = matrix(size, 0.99, |_| random.random_range(0..size));
            assert_recovers(&pattern, &values, |b| solver(&pattern, &values, choice).solve(b, 1e-12));
            let (pattern, values) = matrix(size, 1.01, |_| random.random_range(0..size));
            assert!(solver(&pattern, &values, choice).solve_ones().unwrap().iter().all(|&entry| entry < 0.0));
        }
    }
}

#[test]
fn both_dense_back_ends_solve() {
    let (pattern, values) = matrix(211, 0.999, |row| row * 17 % 211);
    let mut dense = Array2::eye(211);
    for (entry, (&column, value)) in pattern.columns.iter().zip(&values).enumerate() {
        dense[[entry / 4, column as usize]] -= value;
    }
    #[cfg(openblas)]
    assert_recovers(&pattern, &values, |b| DenseLu::lapack(dense.clone())?.solve(b));
    assert_recovers(&pattern, &values, |b| DenseLu::built_in(dense).solve(b));
}

#[test]
fn a_ring_is_factorised_at_once() {
    let (pattern, values) = matrix(5000, 0.9999, |row| (row + 2) % 5000);
    let mut solver = solver(&pattern, &values, LinearSolver::Auto);
    assert!(matches!(solver.method, Method::Sparse(..)));
    assert_recovers(&pattern, &values, |b| solver.solve(b, 1e-12));
}

#[test]
fn a_stalled_iteration_changes_to_a_factorisation() {
    let (pattern, values) = matrix(5000, 0.9999, |row| row);
    let mut solver = solver(&pattern, &values, LinearSolver::Auto);
    solver.method = Method::Iterative { products: TRIAL_PRODUCTS, next: Next::NotPlanned };
    assert_recovers(&pattern, &values, |b| solver.solve(b, 1e-12));
    assert!(matches!(solver.method, Method::Sparse(..)));
}
