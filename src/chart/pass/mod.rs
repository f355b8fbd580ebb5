//! The passes that fill a chart, and count what it uses.

pub(crate) mod by_length;
pub(crate) mod convolution;
pub(crate) mod dense;
pub(crate) mod emitted;
mod empties;
pub(crate) mod filled;
pub(crate) mod forest;
pub(crate) mod forest_inside;
mod forest_outside;
pub(crate) mod inside;
pub(crate) mod outside;
pub(crate) mod sparse;
pub(crate) mod sparse_outside;
pub(crate) mod tally;
pub(crate) mod windows;
