//! A grammar that stays in its arrays.

use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::arrays::Floats;
use super::commands::collect;
use super::grammar::Native;
use super::results::Answer;
use super::spelling::respelled;
use super::work::run;
use crate::commands::dense::{DenseHandle, DenseRequest};
use crate::commands::flags::SolvingFlags;
use crate::dense::DenseGrammar;
use crate::generate::SampleOptions;
use crate::grammar::{Arrays, BinaryBlock, FactorArrays, LowRank, flat};
use crate::normalize::Normalization;
use crate::solve::{BlockEquations, SolvedBlocks};

#[pyclass(frozen, module = "scfgkit._native")]
pub(super) struct NativeDense(DenseHandle);

impl From<DenseGrammar> for NativeDense {
    fn from(grammar: DenseGrammar) -> NativeDense {
        NativeDense(DenseHandle::new(grammar))
    }
}

fn of_floats<F: Element + Copy + Into<f64>>(
    py: Python<'_>,
    floats: &[PyReadonlyArray1<F>],
    log: bool,
    words: Option<Vec<String>>,
) -> PyResult<Option<NativeDense>> {
    let slices = floats.iter().map(|floats| floats.as_slice()).collect::<Result<Vec<_>, _>>()?;
    let grammar = match slices[..] {
        [root, binary, lexical] => {
            let mut arrays = Arrays::new(root, binary, lexical).log(log);
            arrays.words = words;
            run(py, |_| DenseGrammar::if_doubles(&arrays))?
        }
        [root, head, left, right, lexical] => {
            let mut factors = FactorArrays::new(root, head, left, right, lexical);
            factors.words = words;
            Some(run(py, |_| DenseGrammar::from_factors(&factors))?)
        }
        _ => return Err(PyValueError::new_err("a grammar has three arrays, or five if it is factored")),
    };
    Ok(grammar.map(NativeDense::from))
}

#[pymethods]
impl NativeDense {
    /// The floats are root, binary or its three factors, and lexical. There is none if doubles cannot hold the weights.
    #[staticmethod]
    fn of(py: Python<'_>, floats: Floats, log: bool, words: Option<Vec<String>>) -> PyResult<Option<NativeDense>> {
        match floats {
            Floats::Double(floats) => of_floats(py, &floats, log, words),
            Floats::Single(floats) => of_floats(py, &floats, log, words),
        }
    }

    fn expanded(&self, py: Python<'_>) -> PyResult<Native> {
        run(py, |_| self.0.grammar.to_grammar().map(Native::new))
    }

    /// As that of the expanded grammar.
    fn about(&self) -> (&str, &str, Option<&str>, bool, usize) {
        let DenseGrammar { outline, blocks, .. } = &self.0.grammar;
        (outline.start(), outline.format(), None, false, blocks.rule_count())
    }

    /// N, T and V.
    fn sizes(&self) -> (usize, usize, usize) {
        let blocks = &self.0.grammar.blocks;
        (blocks.phrases(), blocks.tags(), blocks.lexical().ncols())
    }

    fn notes(&self) -> Vec<String> {
        self.0.grammar.notes().iter().map(|note| respelled(note)).collect()
    }

    fn names(&self, terminals: bool) -> Vec<&str> {
        if terminals { self.0.grammar.terminals().collect() } else { self.0.grammar.nonterminals().collect() }
    }

    /// Flat copies of the arrays, as `of` takes them.
    fn arrays<'py>(&self, py: Python<'py>) -> Vec<Bound<'py, PyArray1<f64>>> {
        let blocks = &self.0.grammar.blocks;
        let binary = match blocks.binary() {
            BinaryBlock::Cube(cube) => vec![flat(cube).to_vec()],
            BinaryBlock::Factored(LowRank { head, left, right }) => {
                [head.view(), left.t(), right.t()].map(|factor| factor.iter().copied().collect()).into()
            }
        };
        let arrays = [blocks.root().to_vec()].into_iter().chain(binary).chain([flat(blocks.lexical()).to_vec()]);
        arrays.map(|array| array.into_pyarray(py)).collect()
    }

    /// How far from 1 a nonterminal's weights sum at most, and how many rules one has at most.
    fn largest_gap_and_row(&self) -> (f64, usize) {
        let blocks = &self.0.grammar.blocks;
        let of_phrases = BlockEquations::new(blocks).at(&vec![1.0; blocks.symbols()]).value;
        let sums =
            blocks.lexical().outer_iter().map(|words| words.sum()).chain(of_phrases).chain([blocks.root().sum()]);
        (sums.map(|sum| (sum - 1.0).abs()).fold(0.0, f64::max), blocks.symbols().pow(2).max(blocks.lexical().ncols()))
    }

    /// There is no answer if the command needs the rules. The package has seen to it that no other flag is set.
    fn run(&self, name: &str, flags: &Bound<'_, PyAny>, solving: SolvingFlags) -> PyResult<Option<Answer>> {
        let request = match name {
            "check" => DenseRequest::Check,
            "score" => DenseRequest::Score(flags.get_item("strings")?.extract()?),
            "parse" => DenseRequest::Parse(flags.get_item("strings")?.extract()?),
            "stats" => DenseRequest::Stats { by_terminal: flags.get_item("by")?.eq("terminal")? },
            "sample" => {
                let sampling = SampleOptions::new().seed(flags.get_item("seed")?.extract()?);
                let sampling = sampling.trees(flags.get_item("trees")?.extract()?);
                DenseRequest::Sample { count: flags.get_item("count")?.extract()?, sampling }
            }
            _ => return Ok(None),
        };
        match collect(flags.py(), solving, |run| self.0.run(&request, run)) {
            (_, Ok(false)) => Ok(None),
            (collected, ending) => collected.into_answer(flags.py(), ending.err()).map(Some),
        }
    }

    fn normalize(&self, py: Python<'_>, local: bool, solving: SolvingFlags) -> PyResult<NativeDense> {
        let how = if local { Normalization::Local } else { Normalization::Global };
        run(py, |progress| self.0.grammar.normalize(how, &solving.options(progress)?).map(NativeDense::from))
    }

    /// There is none if it needs the rules.
    fn log_z_gradient<'py>(
        &self,
        py: Python<'py>,
        solving: SolvingFlags,
    ) -> PyResult<Option<Bound<'py, PyArray1<f64>>>> {
        let gradient = run(py, |progress| {
            let solved = SolvedBlocks::new(&self.0.grammar.blocks, &solving.options(progress)?)?;
            Ok(solved.and_then(|solved| solved.log_z_gradient(false)).map(|parts| parts.concat()))
        })?;
        Ok(gradient.map(|gradient| gradient.into_pyarray(py)))
    }
}
