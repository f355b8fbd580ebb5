//! Other models with the same equations, and the graph of components.

pub(super) mod dot;
pub(super) mod equations;
pub(super) mod links;
pub(super) mod ppda;
