//! The commands, as both front ends run them.

pub(crate) mod answers;
pub(crate) mod batch;
pub(crate) mod other_start;
pub(crate) mod plot;
pub(crate) mod task;

pub(crate) use batch::Report;
pub(crate) use plot::Plot;
pub(crate) use task::{Question, Request, Task};
