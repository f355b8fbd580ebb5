//! From a grammar to the edges of a cell and their weights, before any string is seen.

pub(crate) mod by_child;
pub(crate) mod closure;
pub(crate) mod compiled;
pub(crate) mod edges;
pub(crate) mod family_rules;
pub(crate) mod groups;
pub(crate) mod maxima;
pub(crate) mod neighbours;
pub(crate) mod outer_loop;
pub(crate) mod projection;
pub(crate) mod shape;
pub(crate) mod splits;
pub(crate) mod totals;
pub(crate) mod weights;
