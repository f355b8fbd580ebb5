//! Masks that leave out the unlikely cells of a chart.

pub(crate) mod approximation;
pub(crate) mod bands;
