//! The extension module behind the Python package. Tables cross over as the JSON lines of `scfg`.

mod arrays;
mod charts;
mod columns;
mod grammar;
mod patterns;
mod rules;
mod spelling;
mod training;
mod work;

use std::ffi::OsString;

use pyo3::prelude::*;

use crate::error::{Error, Result};
use crate::formats::ReadOptions;
use crate::linalg::LinearSolver;
use crate::number::Scale;
use crate::options::Options;
use crate::progress::Progress;

#[global_allocator]
static ALLOCATOR: crate::cli::Allocator = crate::cli::Allocator;

fn named<T: Copy>(names: &[(&str, T)], what: &str, name: &str) -> Result<T> {
    let known = || names.iter().map(|pair| pair.0).collect::<Vec<_>>().join(", ");
    let found = names.iter().find(|pair| pair.0 == name);
    found
        .map(|pair| pair.1)
        .ok_or_else(|| Error::Refused(format!("there is no {what} `{name}`; choose among {}", known())))
}

/// The reading flags, from a dictionary.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Reading {
    format: Option<String>,
    like: Option<String>,
    with_files: Vec<std::path::PathBuf>,
    start: Option<String>,
    model: Option<String>,
    weights: Option<String>,
    normalize: bool,
    as_written: bool,
    clean_trees: bool,
    max_input: u64,
}

impl Reading {
    fn options(self, progress: Progress) -> Result<ReadOptions> {
        let Reading {
            format,
            like,
            with_files: with,
            start,
            model,
            weights,
            normalize,
            as_written,
            clean_trees,
            max_input,
        } = self;
        let scale = weights.map(|name| named(Scale::NAMES, "kind of weights", &name)).transpose()?;
        Ok(ReadOptions {
            format,
            like,
            with,
            start,
            model,
            scale,
            normalize,
            as_written,
            clean_trees,
            max_input,
            progress,
        })
    }
}

/// The solving flags, from a dictionary.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Solving {
    digits: usize,
    tolerance: String,
    effort: f64,
    linear_solver: String,
}

impl Solving {
    fn options(&self, progress: Progress) -> Result<Options> {
        let tolerance = self
            .tolerance
            .parse()
            .map_err(|error| Error::Refused(format!("the tolerance `{}` {error}", self.tolerance)))?;
        let solver = named(LinearSolver::NAMES, "linear solver", &self.linear_solver)?;
        Ok(Options::new()
            .digits(self.digits)
            .tolerance(tolerance)
            .effort(self.effort)
            .linear_solver(solver)
            .progress(progress))
    }
}

#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::run(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    crate::remedy::spell_with(spelling::in_message);
    module.add_class::<grammar::Native>()?;
    module.add_class::<charts::NativePrefix>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(arrays::from_arrays, module)?)?;
    module.add_function(wrap_pyfunction!(arrays::with_weights, module)?)?;
    module.add_function(wrap_pyfunction!(arrays::weights, module)?)?;
    module.add_function(wrap_pyfunction!(arrays::log_z_gradient, module)?)?;
    module.add_function(wrap_pyfunction!(columns::cells, module)?)?;
    module.add_function(wrap_pyfunction!(columns::numbers, module)?)?;
    module.add_function(wrap_pyfunction!(patterns::matching, module)?)?;
    module.add_function(wrap_pyfunction!(patterns::restrict, module)?)?;
    module.add("KINDS", columns::kinds())?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))
}
