//! BiCGSTAB on a budget of products. It suits a matrix that mixes fast, and gives up early on others.
//!
//! Such a matrix has one eigenvalue near 1, and each solve would spend most of its products on that eigenvalue. A
//! solution much larger than its right side is close to the eigenvector, so it is kept. Later solves use it to move the
//! eigenvalue away from 1 (Wielandt's deflation), also with the matrices of later Newton steps.

use super::krylov::{Operator, Reached};
use super::vectors::{add_multiple, max_norm, sum};

/// The budget of a solve is what multigrid would cost: a fixed number of products, and more for each digit of accuracy.
const PRODUCTS: f64 = 14.0;
const PRODUCTS_PER_DIGIT: f64 = 12.0;
/// The first digits earn fewer. Only Newton's early steps ask for so few, and its later matrices are harder.
const ROUGH_DIGITS: f64 = 2.0;
const PRODUCTS_PER_ROUGH_DIGIT: f64 = 7.0;
/// Extra products for each digit of ‖x‖ / ‖b‖. While x grows, the iteration is finding the eigenvalue near 1, and the
/// residual does not fall yet.
const PRODUCTS_PER_DIGIT_OF_GROWTH: f64 = 4.0;
/// The budget is earned as the residual falls. Convergence is uneven, so a solve may spend this many products in
/// advance.
const LAG: f64 = 12.0;
/// A solve that reaches this ‖x‖ / ‖b‖ within its budget shows that the matrix mixes fast and that Newton's method is
/// near its end. Setting up multigrid would no longer pay, so later solves get `PRODUCTS_ONCE_PROVEN` more.
const GROWTH_THAT_PROVES: f64 = 50.0;
const PRODUCTS_ONCE_PROVEN: usize = 20;
/// Deflation divides an image by the sum of its entries. Below this share of the largest entry, that sum is too
/// inexact.
const LEAST_SUM: f64 = 0.1;

#[derive(Default)]
pub(super) struct Trial {
    /// The earlier solution that best approximates the eigenvector to deflate.
    slow: Option<Vec<f64>>,
    /// Whether a solve has reached `GROWTH_THAT_PROVES`.
    is_proven: bool,
}

impl Trial {
    pub fn solve(&mut self, operator: Operator, b: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        let more = if self.is_proven { PRODUCTS_ONCE_PROVEN } else { 0 };
        self.solve_within(operator, b, tolerance, &|reached| products(reached, tolerance) + more)
    }

    /// For a matrix with other eigenvectors. Deflating a wrong one costs more products than deflating none.
    pub fn forget_eigenvector(&mut self) {
        self.slow = None;
    }

    /// Like [`Trial::solve`], with the caller's budget of products.
    pub fn solve_within(
        &mut self,
        operator: Operator,
        b: &[f64],
        tolerance: f64,
        products: &dyn Fn(Reached) -> usize,
    ) -> Option<Vec<f64>> {
        let deflation = self.slow.take().and_then(|slow| Deflation::new(operator, slow));
        let shift = deflation.as_ref().map(|deflation| &deflation.image[..]);
        let mut x = operator.deflated(shift).solve(b, tolerance, products)?;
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

/// An approximate eigenvector and its image, scaled so that the image's entries sum to 1.
struct Deflation {
    vector: Vec<f64>,
    image: Vec<f64>,
}

impl Deflation {
    fn new(operator: Operator, mut vector: Vec<f64>) -> Option<Deflation> {
        let mut image = operator.image(&vector);
        let total = sum(&image);
        (total.abs() > LEAST_SUM * max_norm(&image)).then(|| {
            vector.iter_mut().chain(&mut image).for_each(|entry| *entry /= total);
            Deflation { vector, image }
        })
    }
}

/// The budget of a solve that has come this far.
fn products(Reached { error, growth }: Reached, tolerance: f64) -> usize {
    let for_error = |error: f64| {
        let digits = -error.clamp(f64::EPSILON, 1.0).log10();
        PRODUCTS_PER_ROUGH_DIGIT * digits.min(ROUGH_DIGITS) + PRODUCTS_PER_DIGIT * (digits - ROUGH_DIGITS).max(0.0)
    };
    let for_growth = PRODUCTS_PER_DIGIT_OF_GROWTH * growth.clamp(1.0, f64::EPSILON.recip()).log10();
    (PRODUCTS + for_growth + for_error(tolerance).min(for_error(error) + LAG)) as usize
}
