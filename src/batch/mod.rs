//! Batches of neural PCFGs and of tagged sentences, as a training loop has them. Work runs on the current `rayon` pool.
//!
//! Each array is flattened in row-major order, and comes with its shape. With B sentences of at most n words, N phrases
//! and T tags, `root` has the shape (B, N), `binary` (B, N, N + T, N + T), `lexical` (B, T, V) and `tags` (B, n, T).
//! An array of the grammar that lacks the first axis serves the whole batch.
//!
//! ```
//! use scfgkit::Options;
//! use scfgkit::batch::{Sentences, Shaped};
//!
//! let (root, binary, tags) = ([0.0], [0.25f64.ln(); 4], [0.0; 6]);
//! let batch = Sentences::new(Shaped::new(&root, &[1]), Shaped::new(&binary, &[1, 2, 2]), Shaped::new(&tags, &[2, 3, 1]))?;
//! let log_p = batch.lengths(&[3, 2])?.inside(&Options::new())?;
//! assert!((log_p[0].exp() - 0.125).abs() < 1e-14 && (log_p[1].exp() - 0.25).abs() < 1e-14);
//! # Ok::<(), scfgkit::Error>(())
//! ```

mod grammars;
mod sentences;
mod shaped;

pub use grammars::{Checked, Grammars};
pub use sentences::{Decoding, Sentences};
pub use shaped::{BatchFloat, Gradients, Shaped};

pub use crate::chart::blocks::TreeSpan;
