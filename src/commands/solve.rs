//! `solve`: Z of every nonterminal, and a certificate.

use clap::Args;

use super::{Command, Ending, Handle, Run, SideKind, SideOutput};
use crate::error::Result;
use crate::explain::{Entry, Solution, Value};
use crate::number::Decimal;
use crate::table::column::*;
use crate::table::{Columns, RowWriter, Table};

/// Longer sums are rounded to this many digits.
const SUM_DIGITS: usize = 40;

/// Each nonterminal's Z, the total weight of its derivations, between proved bounds
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct SolveRequest {
    /// Also write the proofs here, for `scfg verify`
    #[arg(long, value_name = "PATH")]
    certificate: Option<SideOutput>,
}

impl Command for SolveRequest {
    fn run(&self, Handle { grammar, .. }: &Handle, run: &mut Run) -> Result<Ending> {
        let solution = if self.certificate.is_some() {
            let (solution, proofs) = grammar.solve_certified(run.options)?;
            run.frontend.side_text(proofs)?;
            solution
        } else {
            grammar.solve(run.options)?
        };
        run.frontend.rows(&solution)?;
        let note = solution.note();
        run.notes(&note);
        if run.frontend.ends_process() {
            // Freeing millions of numbers one by one takes time.
            std::mem::forget(solution);
        }
        Ok(if note.is_some() { Ending::Undecided } else { Ending::Answered })
    }

    fn side_output(&self) -> Option<(SideKind, &SideOutput)> {
        Some((SideKind::Certificate, self.certificate.as_ref()?))
    }
}

impl Table for Solution<'_> {
    fn columns(&self) -> Columns {
        &[NONTERMINAL, Z, LOWER, UPPER, LOG_Z, EXACT, VERDICT, RULE_SUM, REACHABLE, ROUNDED]
    }

    fn rows(&self) -> usize {
        self.listing.len()
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        let Entry { nonterminal, value, verdict, rule_sum, reachable, rounded } = self.entry(self.listing.get(index));
        write_value(&value, row.name(nonterminal));
        let sum = rule_sum.to_short_decimal().unwrap_or_else(|| {
            let digits = if rule_sum.to_decimal().is_some() { SUM_DIGITS } else { 17 };
            Decimal::from_rational(&rule_sum, digits, None)
        });
        row.optional(value.known_log_z(), RowWriter::logarithm)
            .optional(value.exact(), RowWriter::fraction)
            .word(verdict.name())
            .decimal(&sum)
            .flag(reachable)
            .flag(rounded);
    }
}

/// Writes Z with its two bounds.
#[inline]
pub(super) fn write_value(value: &Value, row: &mut RowWriter) {
    row.decimal(value.z()).decimal(value.lower()).decimal(value.upper());
}
