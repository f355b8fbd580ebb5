//! The extension module behind the Python package.

mod arrays;
mod batch;
mod commands;
mod dense;
mod grammar;
mod objects;
mod prefix;
mod results;
mod rules;
mod spelling;
mod table;
mod work;

use std::ffi::OsString;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: crate::cli::Allocator = crate::cli::Allocator;

#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::run(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<grammar::Native>()?;
    module.add_class::<dense::NativeDense>()?;
    module.add_class::<prefix::NativePrefix>()?;
    module.add_class::<table::NativeTable>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(commands::run, module)?)?;
    module.add_function(wrap_pyfunction!(commands::describe, module)?)?;
    module.add_function(wrap_pyfunction!(commands::evaluate_predicted, module)?)?;
    module.add_function(wrap_pyfunction!(commands::fold_as_text, module)?)?;
    module.add_function(wrap_pyfunction!(commands::induce, module)?)?;
    module.add_function(wrap_pyfunction!(commands::expected_counts, module)?)?;
    module.add_function(wrap_pyfunction!(commands::compare, module)?)?;
    module.add_function(wrap_pyfunction!(commands::next_token_probabilities, module)?)?;
    module.add_function(wrap_pyfunction!(prefix::empty_prefix, module)?)?;
    module.add_function(wrap_pyfunction!(arrays::from_arrays, module)?)?;
    module.add_function(wrap_pyfunction!(arrays::weights, module)?)?;
    module.add_function(wrap_pyfunction!(arrays::with_weights, module)?)?;
    module.add_function(wrap_pyfunction!(arrays::largest_gap_and_row, module)?)?;
    module.add_function(wrap_pyfunction!(arrays::parameters, module)?)?;
    module.add_function(wrap_pyfunction!(arrays::with_parameters, module)?)?;
    module.add_function(wrap_pyfunction!(arrays::log_z_gradient, module)?)?;
    module.add_function(wrap_pyfunction!(batch::batch_check, module)?)?;
    module.add_function(wrap_pyfunction!(batch::batch_decode, module)?)?;
    module.add_function(wrap_pyfunction!(batch::batch_inside, module)?)?;
    module.add_function(wrap_pyfunction!(batch::batch_log_z, module)?)?;
    module.add_function(wrap_pyfunction!(objects::require_memory_for, module)?)?;
    module.add_function(wrap_pyfunction!(results::write_file, module)?)?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))
}
