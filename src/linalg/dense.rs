//! Dense LU: LAPACK through ndarray-linalg where OpenBLAS is linked, and our own elsewhere.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView1, ArrayView2, ArrayViewMut2, Axis, s};

#[cfg(openblas)]
use super::openblas;
use super::sparsity::Sparsity;

/// The dense back end of this build.
pub(crate) const BACKEND: &str = if cfg!(openblas) { "OpenBLAS" } else { "built-in LU" };

/// Blocks up to this size are eliminated by plain loops.
const SMALL: usize = 24;

pub(crate) enum DenseLu {
    #[cfg(openblas)]
    Lapack(ndarray_linalg::LUFactorized<ndarray::OwnedRepr<f64>>),
    /// Both factors in one matrix; the lower has a unit diagonal.
    BuiltIn(Array2<f64>),
}

impl DenseLu {
    pub(super) fn new(pattern: &Sparsity, values: &[f64]) -> Option<DenseLu> {
        let mut matrix = Array2::eye(pattern.len());
        for row in 0..pattern.len() {
            for (&column, value) in pattern.row(row).iter().zip(&values[pattern.span(row)]) {
                matrix[[row, column as usize]] -= value;
            }
        }
        #[cfg(openblas)]
        if pattern.len() > SMALL && openblas::has_room() {
            return DenseLu::lapack(matrix);
        }
        Some(DenseLu::built_in(matrix))
    }

    #[cfg(openblas)]
    pub fn lapack(matrix: Array2<f64>) -> Option<DenseLu> {
        openblas::use_one_thread();
        ndarray_linalg::FactorizeInto::factorize_into(matrix).ok().map(DenseLu::Lapack)
    }

    /// I − J needs no pivoting while the spectral radius of J is below 1.
    pub fn built_in(mut matrix: Array2<f64>) -> DenseLu {
        factor(matrix.view_mut());
        DenseLu::BuiltIn(matrix)
    }

    pub fn solve(&self, b: &[f64]) -> Option<Vec<f64>> {
        match self {
            #[cfg(openblas)]
            DenseLu::Lapack(factors) => {
                ndarray_linalg::Solve::solve(factors, &ArrayView1::from(b)).ok().map(|x| x.to_vec())
            }
            DenseLu::BuiltIn(factors) => {
                let mut x = b.to_vec();
                for row in 0..x.len() {
                    x[row] -= factors.slice(s![row, ..row]).dot(&ArrayView1::from(&x[..row]));
                }
                for row in (0..x.len()).rev() {
                    x[row] -= factors.slice(s![row, row + 1..]).dot(&ArrayView1::from(&x[row + 1..]));
                    x[row] /= factors[[row, row]];
                }
                Some(x)
            }
        }
    }
}

/// Halves the matrix, so that nearly all the work is in matrix products.
fn factor(mut matrix: ArrayViewMut2<f64>) {
    let size = matrix.nrows();
    if size <= SMALL {
        for pivot in 0..size {
            for row in pivot + 1..size {
                matrix[[row, pivot]] /= matrix[[pivot, pivot]];
                for column in pivot + 1..size {
                    matrix[[row, column]] -= matrix[[row, pivot]] * matrix[[pivot, column]];
                }
            }
        }
        return;
    }
    let (top, bottom) = matrix.split_at(Axis(0), size / 2);
    let (mut corner, mut right) = top.split_at(Axis(1), size / 2);
    let (mut below, mut rest) = bottom.split_at(Axis(1), size / 2);
    factor(corner.view_mut());
    substitute(corner.view(), right.view_mut(), Diagonal::Unit);
    substitute(corner.t(), below.view_mut().reversed_axes(), Diagonal::Stored);
    general_mat_mul(-1.0, &below, &right, 1.0, &mut rest);
    factor(rest);
}

#[derive(Clone, Copy, PartialEq)]
enum Diagonal {
    Unit,
    Stored,
}

/// Replaces `b` by L⁻¹ b, where L is the lower triangle of `triangle`.
fn substitute(triangle: ArrayView2<f64>, mut b: ArrayViewMut2<f64>, diagonal: Diagonal) {
    let size = triangle.nrows();
    if size <= SMALL {
        // A copy makes the rows contiguous, also when `b` is a transposed view.
        let mut rows = b.as_standard_layout().into_owned();
        for row in 0..size {
            let (done, mut rest) = rows.view_mut().split_at(Axis(0), row);
            let mut current = rest.row_mut(0);
            (0..row).for_each(|earlier| current.scaled_add(-triangle[[row, earlier]], &done.row(earlier)));
            if diagonal == Diagonal::Stored {
                current /= triangle[[row, row]];
            }
        }
        return b.assign(&rows);
    }
    let half = size / 2;
    let (mut first, mut second) = b.split_at(Axis(0), half);
    substitute(triangle.slice(s![..half, ..half]), first.view_mut(), diagonal);
    general_mat_mul(-1.0, &triangle.slice(s![half.., ..half]), &first, 1.0, &mut second);
    substitute(triangle.slice(s![half.., half..]), second, diagonal);
}
