//! `trace`: an iteration step by step, or the guarantees that theory gives for it.

use clap::Args;

use super::flags::{named, one_of};
use super::{Command, Ending, Handle, Run};
use crate::error::Result;
use crate::number::Wide;
use crate::paper::{Guarantees, Iterate, Method, Trace, TraceOptions};
use crate::table::column::*;
use crate::table::{Columns, RowWriter, Table};

const QUANTITIES: [&str; 15] = [
    "variables",
    "components",
    "height",
    "width",
    "spectral_radius",
    "eventually_quadratic",
    "threshold",
    "size_threshold_1",
    "size_threshold_2",
    "size_threshold_3",
    "size_threshold_4",
    "decomposed_iterations_per_bit",
    "newton_iterations_per_bit",
    "iterations_per_bit",
    "cone_threshold",
];
/// Only so many entries of a cone vector are listed in a table.
const CONE_ROWS: usize = 1_000;

/// Newton's method or another one step by step, with the bounds that theory gives
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct TraceRequest {
    /// The iteration
    #[arg(long, value_name = "M", default_value = "newton", value_parser = one_of(Method::NAMES))]
    method: String,
    /// How many steps follow the zero vector
    #[arg(long, value_name = "K", default_value_t = 10)]
    steps: usize,
    /// Trace the system reduced to degree 2
    #[arg(long)]
    quadratic: bool,
    /// Print the components, the spectral radius and the thresholds instead
    #[arg(long)]
    summary: bool,
}

impl Command for TraceRequest {
    fn run(&self, Handle { grammar, .. }: &Handle, run: &mut Run) -> Result<Ending> {
        let how =
            TraceOptions::new(named(Method::NAMES, "method", &self.method)?, self.steps).quadratic(self.quadratic);
        match self.summary {
            true => run.answer(&grammar.guarantees(self.quadratic, run.options)?),
            false => run.answer(&grammar.trace(&how, run.options)?),
        }
    }
}

impl Table for Trace {
    fn columns(&self) -> Columns {
        &[STEP, VARIABLE, VALUE, UPPER, VALID_BITS, GUARANTEED_BITS]
    }

    fn rows(&self) -> usize {
        self.iterates.len()
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        let Iterate { value, upper, valid_bits, guaranteed_bits } = &self.iterates[index];
        row.count(index / self.variables.len()).name(&self.variables[index % self.variables.len()]).decimal(value);
        row.optional(upper.as_ref(), RowWriter::decimal)
            .optional(*valid_bits, RowWriter::count)
            .optional(*guaranteed_bits, RowWriter::count);
    }
}

impl Table for Guarantees {
    fn columns(&self) -> Columns {
        &[QUANTITY, VARIABLE, VALUE]
    }

    fn rows(&self) -> usize {
        QUANTITIES.len() + self.cone_vector.as_ref().map_or(0, |cone| cone.len().min(CONE_ROWS))
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        let Some(quantity) = QUANTITIES.get(index) else {
            let (name, entry) = &self.cone_vector.as_deref().unwrap_or_default()[index - QUANTITIES.len()];
            row.word("cone_vector").name(name).estimate(Wide::from_f64(*entry));
            return;
        };
        let row = row.word(quantity).empty();
        let per_bit = [&self.decomposed_iterations_per_bit, &self.newton_iterations_per_bit, &self.iterations_per_bit];
        match index {
            0..4 => row.count([self.variables, self.components, self.height, self.width][index]),
            4 => row.estimate(Wide::from_f64(self.spectral_radius)),
            5 => row.optional(self.eventually_quadratic, RowWriter::flag),
            6 => row.optional(self.threshold.map(|steps| steps as usize), RowWriter::count),
            7..11 => row.optional(self.size_thresholds[index - 7].as_ref(), RowWriter::decimal),
            11..14 => row.optional(per_bit[index - 11].as_ref(), RowWriter::decimal),
            _ => row.optional(self.cone_threshold.map(|steps| steps as usize), RowWriter::count),
        };
    }
}
