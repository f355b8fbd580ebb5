//! Blocks of weights in a semiring, and their products.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array, Array2, ArrayView, ArrayView1, ArrayView2, ArrayViewMut1, ArrayViewMut2, Dimension};

use crate::chart::logs::{self, LOG_ZERO, larger};
use crate::chart::semiring::Semiring;

/// ln 1e100000. No weight is larger, and one below its inverse is a mask, which stands for 0.
pub(crate) const LOG_LIMIT: f64 = 1e5 * std::f64::consts::LN_10;
/// [`logs::exp`] goes no lower.
const LEAST_EXPONENT: f64 = -700.0;

/// Weights divided by the largest, in the form of some semiring.
#[derive(Clone, Debug)]
pub(crate) struct ScaledBlock<D: Dimension> {
    pub(super) values: Array<f64, D>,
    /// The logarithm of that largest weight, or 0 if there is none.
    pub(super) scale: f64,
    /// The logarithm of the least value that is not 0, before any underflow.
    pub(super) least: f64,
}

impl<D: Dimension> ScaledBlock<D> {
    /// No logarithm may be NaN or above [`LOG_LIMIT`].
    pub fn of_logarithms<S: Semiring>(logarithms: ArrayView<impl Copy + Into<f64>, D>) -> ScaledBlock<D> {
        let unmasked = |logarithm: f64| if logarithm < -LOG_LIMIT { LOG_ZERO } else { logarithm };
        let mut values = logarithms.as_standard_layout().mapv(|float| unmasked(float.into()));
        let flat = values.as_slice_mut().expect("the layout is standard");
        let (least, scale) = extremes(flat, LOG_ZERO).unwrap_or((0.0, 0.0));
        if S::IS_SCALED {
            exponentiate(flat, scale)
        } else {
            flat.iter_mut().for_each(|value| *value -= scale)
        }
        ScaledBlock { values, scale, least: least - scale }
    }

    pub fn of_weights<S: Semiring>(weights: ArrayView<f64, D>) -> ScaledBlock<D> {
        let mut values = weights.as_standard_layout().into_owned();
        let (least, most) = extremes(values.as_slice().expect("the layout is standard"), 0.0).unwrap_or((1.0, 1.0));
        let scale = most.ln();
        values.mapv_inplace(|weight| if S::IS_SCALED { weight / most } else { weight.ln() - scale });
        ScaledBlock { values, scale, least: least.ln() - scale }
    }
}

/// The least and the largest of the values above `zero`, if there are any.
#[multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn extremes(values: &[f64], zero: f64) -> Option<(f64, f64)> {
    const LANES: usize = 8;
    let (mut least, mut most) = ([f64::INFINITY; LANES], [zero; LANES]);
    let mut see = |lane: usize, value: f64| {
        let candidate = if value > zero { value } else { f64::INFINITY };
        least[lane] = if candidate < least[lane] { candidate } else { least[lane] };
        most[lane] = larger(value, most[lane]);
    };
    let (turns, rest) = values.as_chunks::<LANES>();
    for turn in turns {
        for (lane, &value) in turn.iter().enumerate() {
            see(lane, value);
        }
    }
    rest.iter().for_each(|&value| see(0, value));
    let most = most.into_iter().fold(zero, f64::max);
    (most > zero).then(|| (least.into_iter().fold(most, f64::min), most))
}

#[multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn exponentiate(logarithms: &mut [f64], scale: f64) {
    for value in logarithms {
        let exponent = *value - scale;
        *value = if exponent < LEAST_EXPONENT { 0.0 } else { logs::exp(exponent) };
    }
}

pub(super) fn from_logarithm<S: Semiring>(logarithm: f64) -> f64 {
    if S::IS_SCALED { logarithm.exp() } else { logarithm }
}

pub(super) fn logarithm<S: Semiring>(value: f64) -> f64 {
    if S::IS_SCALED { value.ln() } else { value }
}

/// The value as an ordinary number.
pub(super) fn plain<S: Semiring>(value: f64) -> f64 {
    if S::IS_SCALED { value } else { value.exp() }
}

/// For a value that is not 0.
pub(super) fn inverse<S: Semiring>(value: f64) -> f64 {
    if S::IS_SCALED { value.recip() } else { -value }
}

pub(super) fn dot<S: Semiring>(a: ArrayView1<f64>, b: ArrayView1<f64>) -> f64 {
    if S::IS_SCALED { a.dot(&b) } else { a.iter().zip(b).fold(S::ZERO, |sum, (&a, &b)| S::plus(sum, S::times(a, b))) }
}

/// Adds `factor` times `source` to `target`.
#[inline]
pub(super) fn add_scaled<S: Semiring>(mut target: ArrayViewMut1<f64>, factor: f64, source: ArrayView1<f64>) {
    target.zip_mut_with(&source, |sum, &value| *sum = S::plus(*sum, S::times(factor, value)));
}

/// Adds the matrix product of `a` and `b` to `target`.
pub(super) fn add_product<S: Semiring>(mut target: ArrayViewMut2<f64>, a: ArrayView2<f64>, b: ArrayView2<f64>) {
    if S::IS_SCALED {
        return general_mat_mul(1.0, &a, &b, 1.0, &mut target);
    }
    let b = b.as_standard_layout();
    for (mut sums, factors) in target.outer_iter_mut().zip(a.outer_iter()) {
        for (&factor, row) in factors.iter().zip(b.outer_iter()).filter(|(factor, _)| **factor != S::ZERO) {
            add_scaled::<S>(sums.view_mut(), factor, row);
        }
    }
}

pub(super) fn product<S: Semiring>(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
    let mut product = Array::from_elem((a.nrows(), b.ncols()), S::ZERO);
    add_product::<S>(product.view_mut(), a, b);
    product
}
