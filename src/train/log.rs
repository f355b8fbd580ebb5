//! The log-likelihood of each iteration, as a table.

use crate::table::{Columns, Row, Table};

const RELATIVE_ERROR: f64 = 1e-12;

/// How far rounding may move a log-likelihood.
pub(super) fn rounding(log_likelihood: f64) -> f64 {
    RELATIVE_ERROR * log_likelihood.abs().max(1.0)
}

pub(crate) struct Log<'a>(pub &'a [f64]);

impl Table for Log<'_> {
    fn columns(&self) -> Columns {
        use crate::column::*;
        &[ITERATION, LOG_LIKELIHOOD]
    }

    fn rows(&self) -> usize {
        self.0.len()
    }

    fn row(&self, iteration: usize, row: &mut Row) {
        row.count(iteration).logarithm_within(self.0[iteration], rounding(self.0[iteration]));
    }
}
