//! BiCGSTAB, for as long as it converges as it does on a matrix that mixes fast.
//!
//! Such a matrix has one eigenvalue near 1, which each solve would spend most of its products to find. But a solution
//! that is larger than its right side leans towards that eigenvector. Adding a multiple of it to x moves the
//! eigenvalue away for all later solves (Wielandt's deflation), also with the matrices of later Newton steps.

use super::krylov::{self, Reached};
use super::sparsity::Sparsity;
use super::vectors::{add_multiple, max_norm, sum};

/// The products with J that a solve may take, and how many more for each digit that it gains: as many as multigrid
/// would cost. Rough solves get fewer, since they are Newton's first, and its later matrices are harder.
const PRODUCTS: f64 = 14.0;
const PRODUCTS_PER_DIGIT: f64 = 12.0;
const ROUGH_DIGITS: f64 = 2.0;
const PRODUCTS_PER_ROUGH_DIGIT: f64 = 7.0;
/// How many more for each digit by which x outgrows b, while it looks for the eigenvalue.
const PRODUCTS_PER_DIGIT_OF_GROWTH: f64 = 4.0;
/// On the way, it may lag by so many.
const LAG: f64 = 12.0;
/// Once x has outgrown b by this factor within the allowance, the matrix mixes fast and Newton's method is near its end.
/// Multigrid would hardly repay its making, so later solves get so many products more.
const GROWTH_THAT_PROVES: f64 = 50.0;
const PRODUCTS_ONCE_PROVEN: usize = 20;
/// An image whose sum is a smaller share of its largest entry cannot be scaled to a sum of 1 with any accuracy.
const LEAST_SUM: f64 = 0.1;

#[derive(Default)]
pub(super) struct Trial {
    /// The solution so far that is nearest to the eigenvector.
    slow: Option<Vec<f64>>,
    is_proven: bool,
}

impl Trial {
    pub fn solve(&mut self, pattern: &Sparsity, values: &[f64], b: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        let more = if self.is_proven { PRODUCTS_ONCE_PROVEN } else { 0 };
        self.solve_within(pattern, values, b, tolerance, &|reached| products(reached, tolerance) + more)
    }

    /// The same with another allowance of products.
    pub fn solve_within(
        &mut self,
        pattern: &Sparsity,
        values: &[f64],
        b: &[f64],
        tolerance: f64,
        products: &dyn Fn(Reached) -> usize,
    ) -> Option<Vec<f64>> {
        let deflation = self.slow.take().and_then(|slow| Deflation::new(pattern, values, slow));
        let shift = deflation.as_ref().map(|deflation| &deflation.image[..]);
        let mut x = krylov::solve(pattern, values, shift, b, tolerance, products)?;
        let mut least_growth = 1.0_f64;
        if let Some(Deflation { vector, image }) = deflation {
            let total = sum(&x);
            add_multiple(&mut x, total, &vector);
            least_growth = least_growth.max(max_norm(&vector) / max_norm(&image));
            self.slow = Some(vector);
        }
        let growth = max_norm(&x) / max_norm(b);
        self.is_proven |= growth > GROWTH_THAT_PROVES;
        if growth > least_growth {
            self.slow = Some(x.clone());
        }
        Some(x)
    }
}

/// A vector and its product with I − J, whose entries sum to 1.
struct Deflation {
    vector: Vec<f64>,
    image: Vec<f64>,
}

impl Deflation {
    fn new(pattern: &Sparsity, values: &[f64], mut vector: Vec<f64>) -> Option<Deflation> {
        let mut image = pattern.image(values, &vector);
        let total = sum(&image);
        (total.abs() > LEAST_SUM * max_norm(&image)).then(|| {
            vector.iter_mut().chain(&mut image).for_each(|entry| *entry /= total);
            Deflation { vector, image }
        })
    }
}

fn products(Reached { error, growth }: Reached, tolerance: f64) -> usize {
    let for_error = |error: f64| {
        let digits = -error.clamp(f64::EPSILON, 1.0).log10();
        PRODUCTS_PER_ROUGH_DIGIT * digits.min(ROUGH_DIGITS) + PRODUCTS_PER_DIGIT * (digits - ROUGH_DIGITS).max(0.0)
    };
    let for_growth = PRODUCTS_PER_DIGIT_OF_GROWTH * growth.clamp(1.0, f64::EPSILON.recip()).log10();
    (PRODUCTS + for_growth + for_error(tolerance).min(for_error(error) + LAG)) as usize
}
