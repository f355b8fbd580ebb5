//! Rows of weights: where a chart keeps them, and how they are added up.

pub(crate) mod cells;
pub(crate) mod kernel;
pub(crate) mod rows;
pub(crate) mod spans;
