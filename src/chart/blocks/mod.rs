//! Charts of a grammar in dense blocks, filled by matrix products without compiling any rule.
//!
//! A span of one word holds the tags, and a wider one the phrases. Each chart is first filled in doubles, with one
//! scale for each span. If underflow may have mattered, it is filled again in logarithms.

mod algebra;
mod cube;
mod factors;
mod scales;
mod spans;

pub(crate) use algebra::{LOG_LIMIT, ScaledBlock};
pub(crate) use cube::{CubeChart, CubeCounts, CubeWeights};
pub(crate) use factors::{FactorChart, FactorWeights};
pub use spans::TreeSpan;
pub(crate) use spans::{events, least_risk};
