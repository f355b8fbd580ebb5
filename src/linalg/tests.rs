//! Every method recovers a planted solution.

use ndarray::Array2;
use rand::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;

use super::dense::DenseLu;
use super::multigrid::Multigrid;
use super::solver::SolverMethod;
use super::sparse::Doubles;
use super::*;

/// Rows that sum to `radius`, with neighbours chosen by `neighbour(row)`.
fn matrix(size: usize, radius: f64, mut neighbour: impl FnMut(usize) -> usize) -> (Sparsity, Vec<f64>) {
    let mut pattern = Sparsity::with_capacity(size, 0);
    for row in 0..size {
        pattern.columns.extend(
            [(row + 1) % size, (row + size - 1) % size, neighbour(row), neighbour(row)].map(|column| column as u32),
        );
        pattern.end_row();
    }
    (pattern, [0.4, 0.3, 0.2, 0.1].repeat(size).iter().map(|share| share * radius).collect())
}

fn assert_recovers(pattern: &Sparsity, values: &[f64], solve: impl FnOnce(&[f64]) -> Option<Vec<f64>>) {
    let truth: Vec<f64> = (0..pattern.len()).map(|row| (row as f64).sin() + 0.5).collect();
    let b: Vec<f64> = (0..pattern.len()).map(|row| truth[row] - pattern.dot(values, row, &truth)).collect();
    let errors: Vec<f64> = solve(&b).unwrap().iter().zip(&truth).map(|(found, truth)| found - truth).collect();
    assert!(max_norm(&errors) < 1e-7, "{}", max_norm(&errors));
}

fn solver<'a>(pattern: &'a Sparsity, values: &[f64], choice: LinearSolver) -> Solver<'a> {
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
#[cfg(openblas)]
fn a_large_dense_factorisation_needs_little_stack() {
    let (pattern, values) = matrix(1600, 0.99, |row| row * 17 % 1600);
    let solve = move || assert_recovers(&pattern, &values, |b| DenseLu::new(&pattern, &values)?.solve(b));
    std::thread::Builder::new().stack_size(500_000).spawn(solve).unwrap().join().unwrap();
}

#[test]
fn a_ring_is_factorised_at_once() {
    let (pattern, values) = matrix(5000, 0.9999, |row| (row + 2) % 5000);
    let mut solver = solver(&pattern, &values, LinearSolver::Auto);
    assert!(matches!(solver.method, SolverMethod::Sparse(..)));
    assert_recovers(&pattern, &values, |b| solver.solve(b, 1e-12));
}

#[test]
fn a_stalled_iteration_changes_to_a_factorisation() {
    // Too small for multigrid.
    let (pattern, values) = matrix(250, 0.9999, |row| row);
    let mut solver = solver(&pattern, &values, LinearSolver::Auto);
    solver.method = SolverMethod::Trial(Default::default());
    assert_recovers(&pattern, &values, |b| solver.solve(b, 1e-12));
    assert!(!solver.iterates());
}

/// Matrices that mix slowly, of 10,000 rows.
fn slow_matrices(radius: f64) -> [(Sparsity, Vec<f64>); 3] {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut is_up = false;
    let grid = matrix(10_000, radius, |row| {
        is_up = !is_up;
        (row + if is_up { 100 } else { 9_900 }) % 10_000
    });
    let drift = matrix(10_000, radius, |row| (row + 100) % 10_000);
    [grid, drift, matrix(10_000, radius, |row| row / 200 * 200 + random.random_range(0..200))]
}

#[test]
fn multigrid_solves_slow_matrices_and_later_ones_on_their_pattern() {
    for (pattern, values) in slow_matrices(0.99) {
        let mut multigrid = Multigrid::new(&pattern, &values).unwrap();
        assert_recovers(&pattern, &values, |b| multigrid.solve(&pattern, &values, b, 1e-11));
        let with_radius = |radius: f64| values.iter().map(|value| value / 0.99 * radius).collect::<Vec<_>>();
        multigrid.refresh(&pattern, &with_radius(0.999)).unwrap();
        assert_recovers(&pattern, &with_radius(0.999), |b| multigrid.solve(&pattern, &with_radius(0.999), b, 1e-12));
        assert!(multigrid.refresh(&pattern, &with_radius(3.0)).is_none());
        multigrid.refresh(&pattern, &values).unwrap();
        assert_recovers(&pattern, &values, |b| multigrid.solve(&pattern, &values, b, 1e-11));
    }
}

#[test]
fn a_slow_iteration_changes_to_multigrid() {
    let [(pattern, values), ..] = slow_matrices(0.9999);
    let mut solver = solver(&pattern, &values, LinearSolver::Auto);
    assert_recovers(&pattern, &values, |b| solver.solve(b, 1e-12));
    assert!(matches!(solver.method, SolverMethod::Multigrid { .. }));
}

#[test]
fn sparse_factors_solve_the_transposed_system() {
    let (pattern, values) = matrix(211, 0.99, |row| row * 17 % 211);
    let (plan, truth) = (EliminationPlan::new(&pattern).unwrap(), (0..211).map(f64::from).collect::<Vec<_>>());
    let mut b = truth.clone();
    for (entry, (&column, value)) in pattern.columns.iter().zip(&values).enumerate() {
        b[column as usize] -= value * truth[entry / 4];
    }
    let found = SparseLu::new(Doubles, &plan, &pattern, &values).solve_transposed(&plan, &b).unwrap();
    assert!(found.iter().zip(&truth).all(|(found, truth)| (found - truth).abs() < 1e-9));
}

#[test]
fn multigrid_mends_an_iteration_that_starts_without_weights() {
    // The walk drifts left and right in long stretches, so its left vector spans many orders of magnitude.
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    let (pattern, mut values) = matrix(20_000, 0.9999, |row| if row % 97 == 0 { row * 31 % 20_000 } else { row });
    values.chunks_mut(4).for_each(|row| row[..2].shuffle(&mut random));
    let mut multigrid = Multigrid::new(&pattern, &values).unwrap();
    assert_recovers(&pattern, &values, |b| multigrid.solve(&pattern, &values, b, 1e-12));
}

#[test]
fn multigrid_solves_trees_and_rows_of_any_length() {
    for fan_out in [2_usize, 50, 5_000] {
        let (size, mut pattern, mut values) = (15_000_usize, Sparsity::with_capacity(0, 0), Vec::new());
        for row in 0..size {
            let children = (fan_out * row + 1..=fan_out * (row + 1)).filter(|&child| child < size);
            let columns: Vec<usize> = children.chain([row.saturating_sub(1) / fan_out]).collect();
            values.extend(columns.iter().map(|_| 0.999 / columns.len() as f64));
            pattern.columns.extend(columns.iter().map(|&column| column as u32));
            pattern.end_row();
        }
        let mut multigrid = Multigrid::new(&pattern, &values).unwrap();
        assert_recovers(&pattern, &values, |b| multigrid.solve(&pattern, &values, b, 1e-12));
    }
}

#[test]
fn the_largest_entry_is_found_in_any_place_and_a_nan_counts_as_infinite() {
    for place in 0..19 {
        for (entry, wanted) in [(-7.0, 7.0), (f64::NAN, f64::INFINITY), (f64::NEG_INFINITY, f64::INFINITY)] {
            let vector: Vec<f64> = (0..19).map(|row| if row == place { entry } else { 1.0 }).collect();
            assert_eq!(max_norm(&vector), wanted);
        }
    }
}

#[test]
fn a_matrix_that_mixes_fast_needs_no_multigrid_however_near_to_singular() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(4);
    let (size, mut pattern) = (5_000, Sparsity::with_capacity(0, 0));
    for _ in 0..size {
        pattern.columns.extend((0..5).map(|_| random.random_range(0..size)));
        pattern.end_row();
    }
    let mut solver = Solver::new(&pattern, LinearSolver::Auto);
    for gap in [1e-2, 1e-4, 1e-6] {
        solver.values_mut().fill((1.0 - gap) / 5.0);
        let values = solver.values().to_vec();
        assert_recovers(&pattern, &values, |b| solver.solve(b, 1e-13));
    }
    assert!(matches!(solver.method, SolverMethod::Trial(_)));
}

#[test]
fn chains_that_seldom_meet_are_factorised_and_one_knot_prevents_the_search() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(5);
    let crossing = |row: usize| if row.is_multiple_of(200) { (row + 7_000) % 30_000 } else { row };
    let (pattern, values) = matrix(30_000, 0.9999, crossing);
    assert!(EliminationPlan::if_thin(&pattern, usize::MAX).is_none());
    for (choice, iterates) in [(LinearSolver::Auto, false), (LinearSolver::Iterative, true)] {
        let mut solver = solver(&pattern, &values, choice);
        assert_recovers(&pattern, &values, |b| solver.solve(b, 1e-12));
        assert_eq!(solver.iterates(), iterates);
    }
    let knotted = |row| if (9_000..15_000).contains(&row) { random.random_range(9_000..15_000) } else { crossing(row) };
    assert!(survey::narrow_neighbourhood(&matrix(30_000, 0.9999, knotted).0).is_none());
}

#[test]
fn the_true_residual_falls_to_the_rounding_of_x_near_a_singular_matrix() {
    // With these seeds, the residual that multigrid updates drifts by 30 to 80 roundings.
    for (gap, seed) in [(1e-7, 7), (1e-8, 1), (1e-9, 1)] {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        for (pattern, mut values) in slow_matrices(1.0 - gap) {
            values.chunks_mut(4).for_each(|row| row.shuffle(&mut random));
            let b: Vec<f64> = (0..pattern.len()).map(|row| (row as f64).sin() + 2.0).collect();
            let x = solver(&pattern, &values, LinearSolver::Iterative).solve(&b, 1e-9).unwrap();
            let left = max_norm(&pattern.residual(&values, &b, &x)) / max_norm(&x);
            assert!(left <= 16.0 * f64::EPSILON, "{left}");
        }
    }
}

#[test]
fn a_resumed_solver_keeps_its_method_and_takes_new_values() {
    let [(pattern, values), ..] = slow_matrices(0.999);
    let nearer: Vec<f64> = values.iter().map(|value| value * 1.0009).collect();
    for choice in [LinearSolver::Auto, LinearSolver::Sparse] {
        let mut first = solver(&pattern, &values, choice);
        assert_recovers(&pattern, &values, |b| first.solve(b, 1e-12));
        let method = std::mem::discriminant(&first.method);
        let mut second = Solver::resume(&pattern, choice, first.into_experience());
        assert_eq!(std::mem::discriminant(&second.method), method);
        second.values_mut().copy_from_slice(&nearer);
        assert_recovers(&pattern, &nearer, |b| second.solve(b, 1e-12));
    }
}

#[test]
fn many_chains_from_one_hub_have_a_factor_without_fill() {
    let (size, length, mut pattern) = (20_001, 40, Sparsity::with_capacity(0, 0));
    pattern.columns.extend((1..size).step_by(length as usize));
    pattern.end_row();
    for row in 1..size {
        pattern.columns.push(if row % length == 1 { 0 } else { row - 1 });
        pattern.columns.extend((row % length != 0).then_some(row + 1));
        pattern.end_row();
    }
    assert_eq!(EliminationPlan::if_lean(&pattern).unwrap().lower.columns.len(), size as usize - 1);
}
