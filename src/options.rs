//! What a computation aims at.

use crate::error::{Error, Result, shown};
use crate::linalg::LinearSolver;
use crate::number::Rational;
use crate::progress::Progress;
use crate::remedy::Setting;
use crate::solve::Settings;

const MOST_DIGITS: usize = 10_000;

/// Options of the computations on a grammar. Values out of range are refused when they are used.
///
/// ```
/// use scfgkit::{Grammar, Options};
///
/// let grammar: Grammar = "E -> 'if' E E E | 'v'".parse()?;
/// let check = grammar.check(&Options::new().digits(30))?;
/// assert!(check.value().lower().to_string().starts_with("0.61803398874989484820458683436"));
/// # Ok::<(), scfgkit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Options {
    pub(crate) tolerance: Rational,
    settings: Settings,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            tolerance: Rational::decimal(1, -3),
            settings: Settings {
                digits: 12,
                effort: 1.0,
                linear_solver: LinearSolver::Auto,
                progress: Progress::new(),
                exact_terms: 100_000,
                keep_evidence: false,
            },
        }
    }
}

impl Options {
    /// 12 digits, a tolerance of 0.001 and an effort of 1.
    pub fn new() -> Options {
        Options::default()
    }

    /// How many digits the bounds must agree to, from 1 to 10,000.
    pub fn digits(mut self, digits: usize) -> Options {
        self.settings.digits = digits;
        self
    }

    /// How far sums and Z may be from 1 in a grammar that is consistent up to rounding; less than 1.
    pub fn tolerance(mut self, tolerance: Rational) -> Options {
        self.tolerance = tolerance;
        self
    }

    /// Multiplies the budget for work beyond 64-bit precision.
    pub fn effort(mut self, effort: f64) -> Options {
        self.settings.effort = effort;
        self
    }

    /// Forces one method for the linear systems.
    pub fn linear_solver(mut self, solver: LinearSolver) -> Options {
        self.settings.linear_solver = solver;
        self
    }

    /// Reports to this handle, and stops when it is cancelled.
    pub fn progress(mut self, progress: Progress) -> Options {
        self.settings.progress = progress;
        self
    }

    pub(crate) fn settings(&self) -> Result<Settings> {
        let Settings { digits, effort, .. } = self.settings;
        if !(1..=MOST_DIGITS).contains(&digits) {
            return Err(Error::Refused(format!("{digits} digits is past the limit: ask for 1 to {MOST_DIGITS}")));
        }
        if !(effort >= 0.0 && effort.is_finite()) {
            return Err(Error::Refused(format!("the effort must be a number from 0 up, not {effort}")));
        }
        if self.tolerance >= Rational::ONE {
            return Err(Error::Refused(format!(
                "a tolerance of {} would let any total down to 0 pass: it is the gap from 1 that rounding may \
                 explain, such as 1e-6; {} rescales sums that are further off",
                shown(&self.tolerance.spelling()),
                Setting::Normalize.on()
            )));
        }
        Ok(self.settings.clone())
    }
}
