//! The sum that gives a log-likelihood, and its error.

const RELATIVE_ERROR: f64 = 1e-12;

/// How far rounding may move a log-likelihood.
pub(crate) fn rounding(log_likelihood: f64) -> f64 {
    RELATIVE_ERROR * log_likelihood.abs().max(1.0)
}

/// A sum that keeps what each addition rounds off, so that its error does not grow with the corpus (Neumaier).
#[derive(Default)]
pub(super) struct CompensatedSum {
    sum: f64,
    lost: f64,
}

impl CompensatedSum {
    pub fn add(&mut self, term: f64) {
        let (larger, smaller) = if self.sum.abs() >= term.abs() { (self.sum, term) } else { (term, self.sum) };
        self.sum += term;
        self.lost += (larger - self.sum) + smaller;
    }

    pub fn value(&self) -> f64 {
        self.sum + self.lost
    }
}
