//! The iterations of Esparza, Kiefer and Luttenberger step by step, with their guarantees.

mod guarantees;
mod iterate;
mod polynomials;

use std::f64::consts::{LOG2_10, LOG10_2};

use guarantees::Connected;
pub use guarantees::Guarantees;
pub(crate) use iterate::Iteration;
pub use iterate::Method;
pub(crate) use polynomials::{Form, Polynomials};

use crate::error::{Error, Result};
use crate::grammar::Grammar;
use crate::memory;
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Big, Bits, Decimal, EXTRA_DIGITS, Float, Wide};
use crate::options::Options;
use crate::remedy::Setting;
use crate::solve::{Settings, operation_cost};

/// Valid bits are counted at least this far.
const COUNTED_BITS: usize = 256;
/// The work of one run at an effort of 1, in the solver's units: about a minute.
const MOST_WORK: f64 = 6e10;

/// What [`Grammar::trace`] runs.
#[derive(Clone, Debug)]
pub struct TraceOptions {
    method: Method,
    steps: usize,
    form: Form,
}

impl TraceOptions {
    /// This many steps of a method, on the system as it is written.
    pub fn new(method: Method, steps: usize) -> TraceOptions {
        TraceOptions { method, steps, form: Form::Written }
    }

    /// Uses the system reduced to degree 2, whose new variables are `Y1`, `Y2` and so on.
    pub fn quadratic(self, quadratic: bool) -> TraceOptions {
        TraceOptions { form: if quadratic { Form::Quadratic } else { Form::Written }, ..self }
    }
}

/// The iterates of one method.
#[derive(Clone, Debug)]
pub struct Trace {
    pub(crate) variables: Vec<String>,
    pub(crate) iterates: Vec<Iterate>,
}

/// One variable at one step. A guarantee is `None` where its theorem's conditions fail.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Iterate {
    /// The iterate's entry, rounded to the nearest.
    pub value: Decimal,
    /// An upper bound on the solution, from this Newton iterate and the one before.
    pub upper: Option<Decimal>,
    /// The greatest i with (μ − value) / μ ≤ 2^−i. The count stops at 256, or at what the digits or the steps need.
    pub valid_bits: Option<usize>,
    /// The step less the threshold k_f, or 0 before it.
    pub guaranteed_bits: Option<usize>,
}

impl Trace {
    /// The names of the variables, the start first.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The entries of each step, from the zero vector on, in the order of the variables.
    pub fn steps(&self) -> impl ExactSizeIterator<Item = &[Iterate]> {
        self.iterates.chunks(self.variables.len().max(1))
    }
}

impl Grammar {
    /// Runs an iteration in rising precision until two runs agree in all printed digits.
    ///
    /// ```
    /// use scfgkit::{Grammar, Method, Options, TraceOptions};
    ///
    /// let system: Grammar = "X = 0.5 X^2 + 0.5".parse()?;
    /// let trace = system.trace(&TraceOptions::new(Method::Newton, 3), &Options::new())?;
    /// let last = &trace.steps().last().unwrap()[0];
    /// assert_eq!((last.value.to_f64(), last.valid_bits), (0.875, Some(3)));
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn trace(&self, tracing: &TraceOptions, options: &Options) -> Result<Trace> {
        let (TraceOptions { method, steps, form }, settings) = (tracing.clone(), options.settings()?);
        let significant = settings.digits + EXTRA_DIGITS;
        let mut counted = COUNTED_BITS.max((significant as f64 * LOG2_10) as usize);
        let solve = |counted: usize| {
            Polynomials::new(
                self,
                form,
                Settings { digits: (counted as f64 * LOG10_2) as usize + 4, ..settings.clone() },
            )
        };
        let mut polynomials = solve(counted)?;
        let rows = polynomials.variables.len() as f64 * (steps as f64 + 1.0);
        memory::require(rows * (250 + significant) as f64, || format!("a trace of {steps} steps"))?;
        let has_guarantees = method == Method::Newton && Connected::of(&polynomials).is_some();
        let require_time = |iteration: &Iteration, bits: usize| match iteration.operations(steps) * operation_cost(bits)
            <= MOST_WORK * settings.effort
        {
            true => Ok(()),
            false => Err(Error::Refused(format!(
                "this trace is too long to run: {} iterations at {bits} bits; lower {steps}, or raise {effort}",
                iteration.length(steps),
                steps = Setting::Steps,
                effort = Setting::Effort
            ))),
        };
        if has_guarantees && steps > counted {
            counted = steps;
            require_time(&Iteration::new(&polynomials, method)?, 2 * counted)?;
            polynomials = solve(counted)?;
        }
        let (iteration, connected) =
            (Iteration::new(&polynomials, method)?, Connected::of(&polynomials).filter(|_| has_guarantees));
        let recorder = Recorder { polynomials: &polynomials, connected, significant, counted };
        let (mut bits, mut earlier) = (counted + 64, None);
        require_time(&iteration, 2 * bits)?;
        loop {
            let (mut iterates, mut previous) = (Vec::new(), Vec::new());
            iteration.run(Bits(bits), steps, &settings.progress, |x| {
                recorder.record(Bits(bits), x, &previous, &mut iterates);
                previous = x.to_vec();
            })?;
            // Once the iterates stand still, `upper` is rounding noise above a proved bound.
            let agrees = |(a, b): (&Iterate, &Iterate)| (&a.value, a.valid_bits) == (&b.value, b.valid_bits);
            if earlier.as_ref().is_some_and(|earlier: &Vec<_>| earlier.iter().zip(&iterates).all(agrees)) {
                return Ok(Trace {
                    variables: polynomials.variables.iter().map(|variable| variable.0.clone()).collect(),
                    iterates,
                });
            }
            (bits, earlier) = (2 * bits, Some(iterates));
            require_time(&iteration, bits).map_err(|error| Error::Undecided(error.to_string()))?;
        }
    }

    /// The shape of the system, written or reduced to degree 2, and the paper's thresholds for it.
    ///
    /// ```
    /// let system: scfgkit::Grammar = "X = 0.5 X^2 + 0.5".parse()?;
    /// let guarantees = system.guarantees(false, &scfgkit::Options::new())?;
    /// assert_eq!((guarantees.threshold, guarantees.eventually_quadratic), (Some(1), Some(false)));
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn guarantees(&self, quadratic: bool, options: &Options) -> Result<Guarantees> {
        Ok(Guarantees::new(&Polynomials::new(
            self,
            if quadratic { Form::Quadratic } else { Form::Written },
            options.settings()?,
        )?))
    }
}

struct Recorder<'a> {
    polynomials: &'a Polynomials,
    connected: Option<Connected>,
    significant: usize,
    counted: usize,
}

impl Recorder<'_> {
    fn record(&self, bits: Bits, x: &[Big], previous: &[Big], iterates: &mut Vec<Iterate>) {
        let Polynomials { variables, fixed } = self.polynomials;
        let step = iterates.len() / variables.len().max(1);
        let guaranteed = self
            .connected
            .as_ref()
            .and_then(Connected::threshold)
            .map(|threshold| step.saturating_sub(threshold as usize));
        let margin = self.connected.as_ref().and_then(|connected| {
            let least = (0..x.len()).filter(|&slot| self.polynomials.is_productive(slot)).map(|slot| &x[slot]).min()?;
            let (proximity, moved) = (
                connected.proximity(least),
                x.iter().zip(previous).map(|(x, previous)| bits.sub(x, previous, Up)).max()?,
            );
            (!proximity.is_zero()).then(|| bits.div(&moved, &proximity, Up))
        });
        iterates.extend(variables.iter().map(|&(_, slot)| {
            let is_clean = self.polynomials.is_productive(slot);
            let solution = fixed.exact(slot).map_or_else(|| fixed.bound(slot, Up), |exact| bits.round(exact, Up));
            // The proved bound covers what rounding took from the iterates.
            let upper = |margin: &Big| {
                Decimal::from_float(&bits.add(&x[slot], margin, Up).max(solution.clone()), self.significant, Some(Up))
            };
            Iterate {
                value: Decimal::from_float(&x[slot], self.significant, None),
                upper: margin.as_ref().filter(|_| is_clean).map(upper),
                valid_bits: (is_clean && fixed.has_digits(slot))
                    .then(|| valid_bits(bits, &x[slot], &solution).min(self.counted as f64) as usize),
                guaranteed_bits: guaranteed.filter(|_| is_clean),
            }
        }));
    }
}

/// −log2 of the relative error. An error of exactly 2^−i must count as i bits despite rounding.
pub(crate) fn valid_bits<A: Arithmetic>(arithmetic: A, x: &A::Number, solution: &A::Number) -> f64 {
    let error: Wide = arithmetic.div(&arithmetic.sub(solution, x, Down), solution, Down).to_wide(Down);
    let whole = error.log2_floor();
    if error.is_zero() {
        f64::INFINITY
    } else {
        -whole as f64 - (error.approximate(-whole).log2() - 1e-15).max(0.0).ceil()
    }
}
