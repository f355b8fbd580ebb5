//! BiCGSTAB for as long as it converges as it does on a matrix that mixes fast.

use super::krylov;
use super::pattern::Pattern;
use super::vectors::{add_multiple, max_norm};
use crate::parallel;

/// The products with J that a solve may take, and how many more for each digit.
const PRODUCTS: f64 = 14.0;
const PRODUCTS_PER_DIGIT: f64 = 7.0;
/// On the way it may lag by so many, while it looks for the eigenvalue nearest to 1.
const LAG: usize = 16;
/// A matrix with more entries is multiplied at the speed of memory, and so much faster in single precision.
const LEAST_ENTRIES_TO_ROUND: usize = 1 << 20;
/// Rounding moves a row by at most about this share of the largest entry of x.
const ROUNDING: f64 = f32::EPSILON as f64 / 2.0;
/// The share of the tolerance that is left for that.
const SHARE_FOR_ROUNDING: f64 = 0.3;

#[derive(Default)]
pub(super) struct Trial {
    /// The values in single precision, or nothing if they have changed since.
    rounded: Vec<f32>,
}

impl Trial {
    pub fn forget_values(&mut self) {
        self.rounded.clear();
    }

    pub fn solve(&mut self, pattern: &Pattern, values: &[f64], b: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        if values.len() < LEAST_ENTRIES_TO_ROUND {
            return iterate(pattern, values, b, tolerance);
        }
        if self.rounded.is_empty() {
            parallel::extend(&mut self.rounded, values, |&value| value as f32);
        }
        let wanted = tolerance * max_norm(b);
        let mut x = iterate(pattern, &self.rounded, b, ((1.0 - SHARE_FOR_ROUNDING) * tolerance).max(ROUNDING))?;
        if ROUNDING * max_norm(&x).max(max_norm(b)) > SHARE_FOR_ROUNDING * wanted {
            let residual = pattern.residual(values, b, &x);
            let left = max_norm(&residual);
            if left > wanted {
                add_multiple(&mut x, 1.0, &iterate(pattern, values, &residual, wanted / left)?);
            }
        }
        Some(x)
    }
}

fn iterate(pattern: &Pattern, values: &[impl Copy + Into<f64> + Sync], b: &[f64], tolerance: f64) -> Option<Vec<f64>> {
    let to_reach = |error: f64| (PRODUCTS - PRODUCTS_PER_DIGIT * error.clamp(f64::EPSILON, 1.0).log10()) as usize;
    krylov::solve(pattern, values, b, tolerance, |error| to_reach(tolerance).min(to_reach(error) + LAG))
}
