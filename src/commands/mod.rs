//! The commands, as both front ends run them.
//!
//! Each has one file, with its request, its columns and its `run`. A request's fields are its flags: clap fills them
//! from a command line, and PyO3 from a dictionary. A command hands its results to a [`Frontend`], and prints nothing.

pub(crate) mod ambiguity;
pub(crate) mod check;
pub(crate) mod cnf;
pub(crate) mod compare;
pub(crate) mod convert;
#[cfg(feature = "python")]
pub(crate) mod counts;
pub(crate) mod data;
#[cfg(feature = "python")]
pub(crate) mod dense;
pub(crate) mod describe;
pub(crate) mod enumerate;
pub(crate) mod evaluate;
pub(crate) mod flags;
pub(crate) mod fold;
mod frontend;
pub(crate) mod induce;
pub(crate) mod lengths;
pub(crate) mod matching;
pub(crate) mod next;
#[cfg(feature = "python")]
pub(crate) mod next_array;
pub(crate) mod normalize;
pub(crate) mod parse;
mod plot;
pub(crate) mod posteriors;
pub(crate) mod report;
pub(crate) mod restrict;
pub(crate) mod sample;
mod sampling;
pub(crate) mod score;
pub(crate) mod solve;
pub(crate) mod stats;
pub(crate) mod strings;
mod surprisal;
pub(crate) mod trace;
pub(crate) mod train;
pub(crate) mod verify;

pub(crate) use frontend::{
    Command, Ending, Frontend, Handle, Run, SideKind, SideOutput, Training, require_inputs_spared,
};
