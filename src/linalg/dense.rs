//! Dense LU: LAPACK through ndarray-linalg where OpenBLAS is linked, and our own elsewhere.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView1, ArrayView2, ArrayViewMut2, Axis, s};

use super::pattern::Pattern;

/// The dense back end of this build.
pub(crate) const BACKEND: &str = if cfg!(openblas) { "OpenBLAS" } else { "built-in LU" };

/// Blocks up to this size are eliminated by plain loops.
const SMALL: usize = 24;

pub(super) enum DenseLu {
    #[cfg(openblas)]
    Lapack(ndarray_linalg::LUFactorized<ndarray::OwnedRepr<f64>>),
    /// Both factors in one matrix; the lower has a unit diagonal.
    BuiltIn(Array2<f64>),
}

impl DenseLu {
    pub fn new(pattern: &Pattern, values: &[f64]) -> Option<DenseLu> {
        let mut matrix = Array2::eye(pattern.len());
        for row in 0..pattern.len() {
            for (&column, value) in pattern.row(row).iter().zip(&values[pattern.span(row)]) {
                matrix[[row, column as usize]] -= value;
            }
        }
        #[cfg(openblas)]
        if pattern.len() > SMALL && has_room_for_openblas() {
            return DenseLu::lapack(matrix);
        }
        Some(DenseLu::built_in(matrix))
    }

    #[cfg(openblas)]
    pub fn lapack(matrix: Array2<f64>) -> Option<DenseLu> {
        // The threaded factorisation takes half a megabyte of stack at each level of its recursion, which overflows
        // that of a thread. On a busy machine it was also 20 times slower at 200 rows.
        static ONE_THREAD: std::sync::Once = std::sync::Once::new();
        ONE_THREAD.call_once(|| openblas::openblas_set_num_threads(1));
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

/// OpenBLAS maps a buffer for each thread that calls it, and tries for ever if it cannot.
#[cfg(openblas)]
fn has_room_for_openblas() -> bool {
    const BUFFER: f64 = 256e6;
    static HAS_ROOM: std::sync::LazyLock<bool> =
        std::sync::LazyLock::new(|| crate::memory::can_map(2.0 * BUFFER * rayon::current_num_threads() as f64));
    *HAS_ROOM
}

#[cfg(openblas)]
#[expect(unsafe_code, reason = "no maintained crate binds these functions without building OpenBLAS")]
pub(super) mod openblas {
    // SAFETY: the signatures are those of OpenBLAS's `cblas.h` and of the C library, `build.rs` has linked
    // OpenBLAS, and both functions take any value.
    unsafe extern "C" {
        pub safe fn openblas_set_num_threads(threads: std::ffi::c_int);
        /// An ordinary exit waits for OpenBLAS's threads, and so for ever if one could not map its buffer.
        #[cfg(feature = "cli")]
        #[link_name = "_exit"]
        pub safe fn exit_at_once(code: std::ffi::c_int) -> !;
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
