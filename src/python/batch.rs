//! Batches. The package has made each array flat and contiguous, and gives its shape beside it.

use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use super::arrays::Floats;
use super::work::run;
use crate::batch::{BatchFloat, Decoding, Gradients, Grammars, Sentences, Shaped};
use crate::commands::flags::SolvingFlags;
use crate::error::Result;
use crate::options::Options;

type Shapes = [Vec<usize>; 3];
/// The logarithms, and the three flat gradients if they were asked for.
type Logarithms<'py> = (Bound<'py, PyArray1<f64>>, Vec<Bound<'py, PyAny>>);
/// A start, an end and perhaps a symbol.
type ListedSpan = (usize, usize, Option<usize>);

/// Evaluates an expression with the three shaped arrays, whichever floats they have.
macro_rules! with_arrays {
    ($floats:expr, $shapes:expr, $arrays:ident => $body:expr) => {
        match &$floats {
            Floats::Double(floats) => shaped(floats, &$shapes).and_then(|$arrays| $body),
            Floats::Single(floats) => shaped(floats, &$shapes).and_then(|$arrays| $body),
        }
    };
}

fn shaped<'a, F: Element>(floats: &'a [PyReadonlyArray1<F>], shapes: &'a Shapes) -> PyResult<[Shaped<'a, F>; 3]> {
    let array = |index: usize| floats[index].as_slice().map(|floats| Shaped::new(floats, &shapes[index]));
    Ok([array(0)?, array(1)?, array(2)?])
}

fn sentences<'a, F: BatchFloat>(arrays: [Shaped<'a, F>; 3], lengths: Option<&[usize]>) -> Result<Sentences<'a, F>> {
    let sentences = Sentences::new(arrays[0], arrays[1], arrays[2])?;
    if let Some(lengths) = lengths { sentences.lengths(lengths) } else { Ok(sentences) }
}

fn with_gradients<F: Element>(py: Python<'_>, found: Gradients<F>) -> Logarithms<'_> {
    (found.logarithms.into_pyarray(py), found.gradients.map(|gradient| gradient.into_pyarray(py).into_any()).into())
}

/// With `coefficients`, also the gradient of the sum in which each logarithm is multiplied by its own.
#[pyfunction]
pub(super) fn batch_inside<'py>(
    py: Python<'py>,
    floats: Floats,
    shapes: Shapes,
    lengths: Option<Vec<usize>>,
    coefficients: Option<Vec<f64>>,
) -> PyResult<Logarithms<'py>> {
    let (lengths, options) = (lengths.as_deref(), |progress| Options::new().progress(progress));
    with_arrays!(floats, shapes, arrays => match &coefficients {
        None => run(py, |progress| sentences(arrays, lengths)?.inside(&options(progress)))
            .map(|log_p| (log_p.into_pyarray(py), Vec::new())),
        Some(coefficients) => run(py, |progress| sentences(arrays, lengths)?.gradients(coefficients, &options(progress)))
            .map(|found| with_gradients(py, found)),
    })
}

#[pyfunction]
pub(super) fn batch_decode(
    py: Python<'_>,
    floats: Floats,
    shapes: Shapes,
    lengths: Option<Vec<usize>>,
    viterbi: bool,
) -> PyResult<Vec<Vec<ListedSpan>>> {
    let decoding = if viterbi { Decoding::Viterbi } else { Decoding::MinimumBayesRisk };
    let trees = with_arrays!(floats, shapes, arrays => run(py, |progress| {
        sentences(arrays, lengths.as_deref())?.decode(decoding, &Options::new().progress(progress))
    }))?;
    Ok(trees.iter().map(|spans| spans.iter().map(|span| (span.start, span.end, span.symbol)).collect()).collect())
}

/// By grammar, the verdict, Z and its two bounds.
#[pyfunction]
pub(super) fn batch_check(
    py: Python<'_>,
    floats: Floats,
    shapes: Shapes,
    log: bool,
    solving: SolvingFlags,
) -> PyResult<Vec<(&'static str, f64, f64, f64)>> {
    let checked = with_arrays!(floats, shapes, arrays => run(py, |progress| {
        Grammars::new(arrays[0], arrays[1], arrays[2])?.log(log).check(&solving.options(progress)?)
    }))?;
    Ok(checked.iter().map(|one| (one.verdict.name(), one.z, one.lower, one.upper)).collect())
}

/// The gradients are as for `batch_inside`.
#[pyfunction]
pub(super) fn batch_log_z<'py>(
    py: Python<'py>,
    floats: Floats,
    shapes: Shapes,
    log: bool,
    coefficients: Option<Vec<f64>>,
    solving: SolvingFlags,
) -> PyResult<Logarithms<'py>> {
    with_arrays!(floats, shapes, arrays => {
        let grammars = || Ok(Grammars::new(arrays[0], arrays[1], arrays[2])?.log(log));
        match &coefficients {
            None => run(py, |progress| grammars().and_then(|all| all.log_z(&solving.options(progress)?)))
                .map(|log_z| (log_z.into_pyarray(py), Vec::new())),
            Some(coefficients) => run(py, |progress| grammars()?.gradients(coefficients, &solving.options(progress)?))
                .map(|found| with_gradients(py, found)),
        }
    })
}
