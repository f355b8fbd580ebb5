//! The commands by name. Each request is filled from a dictionary of its flags.

use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::grammar::Native;
use super::results::{Answer, Collected};
use super::work;
use crate::commands::compare::CompareRequest;
use crate::commands::counts::CountsRequest;
use crate::commands::data::DataSource;
use crate::commands::describe::DescribeRequest;
use crate::commands::evaluate::EvaluateRequest;
use crate::commands::flags::{ReadingFlags, SolvingFlags, named};
use crate::commands::fold::FoldRequest;
use crate::commands::induce::InduceRequest;
use crate::commands::next_array;
use crate::commands::strings::StringFlags;
use crate::commands::{Command, Run, require_inputs_spared};
use crate::error::Result;
use crate::formats::strings::StructureFormat;

type Vector<'py> = Bound<'py, PyArray1<f64>>;

fn request(name: &str, flags: &Bound<'_, PyAny>) -> PyResult<Box<dyn Command>> {
    use crate::commands::*;
    Ok(match name {
        "ambiguity" => Box::new(flags.extract::<ambiguity::AmbiguityRequest>()?),
        "check" => Box::new(check::CheckRequest {}),
        "cnf" => Box::new(flags.extract::<cnf::CnfRequest>()?),
        "enumerate" => Box::new(flags.extract::<enumerate::EnumerateRequest>()?),
        "evaluate" => Box::new(flags.extract::<EvaluateRequest>()?),
        "fold" => Box::new(flags.extract::<fold::FoldRequest>()?),
        "lengths" => Box::new(flags.extract::<lengths::LengthsRequest>()?),
        "match" => Box::new(flags.extract::<matching::MatchRequest>()?),
        "next" => Box::new(flags.extract::<next::NextRequest>()?),
        "normalize" => Box::new(flags.extract::<normalize::NormalizeRequest>()?),
        "parse" => Box::new(flags.extract::<parse::ParseRequest>()?),
        "posteriors" => Box::new(flags.extract::<posteriors::PosteriorsRequest>()?),
        "report" => Box::new(flags.extract::<report::ReportRequest>()?),
        "restrict" => Box::new(flags.extract::<restrict::RestrictRequest>()?),
        "sample" => Box::new(flags.extract::<sample::SampleRequest>()?),
        "score" => Box::new(flags.extract::<score::ScoreRequest>()?),
        "solve" => Box::new(flags.extract::<solve::SolveRequest>()?),
        "stats" => Box::new(flags.extract::<stats::StatsRequest>()?),
        "trace" => Box::new(flags.extract::<trace::TraceRequest>()?),
        "train" => Box::new(flags.extract::<train::TrainRequest>()?),
        "verify" => Box::new(flags.extract::<verify::VerifyRequest>()?),
        _ => return Err(PyValueError::new_err(format!("there is no command `{name}`"))),
    })
}

/// What `command` hands over, also if it ends in an error, and what it returns.
pub(super) fn collect<T: Send>(
    py: Python<'_>,
    solving: SolvingFlags,
    command: impl FnOnce(&mut Run) -> Result<T> + Send,
) -> (Collected, PyResult<T>) {
    let mut collected = Collected::default();
    let outcome = work::run(py, |progress| {
        command(&mut Run { options: &solving.options(progress)?, max_input: u64::MAX, frontend: &mut collected })
    });
    (collected, outcome)
}

#[pyfunction]
pub(super) fn run(grammar: &Native, name: &str, flags: &Bound<'_, PyAny>, solving: SolvingFlags) -> PyResult<Answer> {
    let (request, py) = (request(name, flags)?, flags.py());
    let (collected, ending) = collect(py, solving, |run| {
        require_inputs_spared(&*request, &grammar.0.grammar, &[])?;
        request.run(&grammar.0, run)
    });
    collected.into_answer(py, ending.err())
}

/// `fold`, with its result as text in the format of this name.
#[pyfunction]
pub(super) fn fold_as_text(
    py: Python<'_>,
    grammar: &Native,
    request: FoldRequest,
    format: &str,
    solving: SolvingFlags,
) -> PyResult<Answer> {
    let mut collected = Collected::default();
    let ending = work::run(py, |progress| {
        collected.structure_format = Some(named(StructureFormat::NAMES, "format of structures", format)?);
        let options = &solving.options(progress)?;
        request.run(&grammar.0, &mut Run { options, max_input: u64::MAX, frontend: &mut collected })
    });
    collected.into_answer(py, ending.err())
}

#[pyfunction]
pub(super) fn induce(py: Python<'_>, request: InduceRequest, solving: SolvingFlags) -> PyResult<Answer> {
    let (collected, ending) = collect(py, solving, |run| request.run(run));
    collected.into_answer(py, ending.err())
}

#[pyfunction]
pub(super) fn evaluate_predicted(
    py: Python<'_>,
    predicted: DataSource,
    request: EvaluateRequest,
    solving: SolvingFlags,
) -> PyResult<Answer> {
    let (collected, ending) = collect(py, solving, |run| request.run_on_predicted(&predicted, run));
    collected.into_answer(py, ending.err())
}

#[pyfunction]
pub(super) fn describe(
    py: Python<'_>,
    request: DescribeRequest,
    reading: ReadingFlags,
    solving: SolvingFlags,
) -> PyResult<Answer> {
    let (collected, ending) =
        collect(py, solving, |run| request.run(&reading.options(run.options.settings()?.progress)?, run));
    collected.into_answer(py, ending.err())
}

#[pyfunction]
pub(super) fn compare(
    py: Python<'_>,
    grammar: &Native,
    other: &Native,
    request: CompareRequest,
    solving: SolvingFlags,
) -> PyResult<Answer> {
    let (collected, ending) = collect(py, solving, |run| request.run(&grammar.0.grammar, &other.0.grammar, run));
    collected.into_answer(py, ending.err())
}

/// A flat array, its shape, and the notes.
type ShapedArray<'py> = (Bound<'py, PyArray1<f64>>, [usize; 3], Vec<String>);

#[pyfunction]
pub(super) fn next_token_probabilities<'py>(
    py: Python<'py>,
    grammar: &Native,
    strings: StringFlags,
    solving: SolvingFlags,
) -> PyResult<ShapedArray<'py>> {
    let (collected, next) = collect(py, solving, |run| next_array::run(&strings, &grammar.0, run));
    next.map(|next| (next.values.into_pyarray(py), next.shape, collected.notes))
}

/// The counts, the logarithm of each string's weight, and the notes.
#[pyfunction]
pub(super) fn expected_counts<'py>(
    py: Python<'py>,
    grammar: &Native,
    request: CountsRequest,
    solving: SolvingFlags,
) -> PyResult<([Vector<'py>; 2], Vec<String>)> {
    let (collected, counts) = collect(py, solving, |run| request.run(&grammar.0, run));
    let counts = counts?;
    Ok(([counts.by_rule, counts.log_p].map(|floats| floats.into_pyarray(py)), collected.notes))
}
