//! Writing certificates, and showing what one proves. Their format and their checker are in `proof/`.

mod verified;
mod write;

pub use verified::{Proved, Verified};
