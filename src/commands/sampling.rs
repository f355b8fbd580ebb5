//! What the commands share that estimate a mean over strings: their flags, and the cells of the estimate.

use clap::Args;

use crate::generate::SampledBits;
use crate::number::Wide;
use crate::table::RowWriter;

/// A sampled mean is printed to this share of its standard error, or to the rounding of a chart.
const SHARE_OF_ERROR_SHOWN: f64 = 1e-3;
const ROUNDING_OF_MEANS: f64 = 1e-11;
const DIGITS_OF_ERROR: usize = 3;

#[derive(Args, Clone, Copy)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(super) struct SamplingFlags {
    /// Also measure the strings, whatever their derivations, from N samples
    #[arg(long, value_name = "N")]
    pub samples: Option<usize>,
    /// The same seed gives the same samples
    #[arg(long, value_name = "S", default_value_t = 0, requires = "samples")]
    pub seed: u64,
}

/// Writes a mean and its standard error.
pub(super) fn write_sampled(sampled: Option<&SampledBits>, row: &mut RowWriter) {
    let error = sampled.and_then(|sampled| sampled.standard_error);
    let precision = (SHARE_OF_ERROR_SHOWN * error.unwrap_or(0.0)).max(ROUNDING_OF_MEANS);
    row.optional(sampled, |row, sampled| row.logarithm_within(sampled.bits, precision));
    row.optional(error, |row, error| row.estimate_to(Wide::from_f64(error), DIGITS_OF_ERROR));
}
