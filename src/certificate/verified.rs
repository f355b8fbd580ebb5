//! What a certificate proves, as the verifier's ledger has it.

use crate::error::{Result, shown};
use crate::grammar::Grammar;
use crate::number::Round::{Down, Up};
use crate::number::{EXTRA_DIGITS, Rational};
use crate::options::Options;
use crate::proof::certificate::Certificate;
use crate::proof::{self, Fact, Verdict};

/// What a certificate proves, for each nonterminal, the start symbol first.
#[derive(Clone, Debug)]
pub struct Verified {
    pub(crate) entries: Vec<Proved>,
    notes: Vec<String>,
    pub(crate) significant: usize,
}

/// The bounds on one nonterminal's Z, and the verdict that they prove. `None` is infinity.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proved {
    /// The nonterminal.
    pub nonterminal: String,
    /// Z is at least this.
    pub lower: Option<Rational>,
    /// Z is at most this.
    pub upper: Option<Rational>,
    /// Z is strictly below 1, however close the upper bound is.
    pub below_one: bool,
    /// The verdict of the grammar that starts here, at the verifier's tolerance.
    pub verdict: Verdict,
    /// Whether it is consistent only up to the rounding of the weights.
    pub rounded: bool,
}

impl Proved {
    /// Whether this says no more than 0 ≤ Z ≤ ∞.
    fn is_empty(&self) -> bool {
        let is_unbounded = self.lower.as_ref().is_some_and(Rational::is_zero) && self.upper.is_none();
        is_unbounded && !self.below_one && self.verdict == Verdict::Undecided
    }
}

impl Verified {
    /// All nonterminals.
    pub fn entries(&self) -> &[Proved] {
        &self.entries
    }

    /// The verdict that is proved for the start symbol.
    pub fn verdict(&self) -> Verdict {
        self.entries[0].verdict
    }

    /// What the certificate amounts to, for people to read.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl Grammar {
    /// Checks every claim of a certificate in exact fractions, without the solver.
    /// A false claim, or a certificate for another grammar, is [`Error::Rejected`](crate::Error::Rejected).
    /// One that claims nothing holds too, so read the verdict.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options, Verdict};
    ///
    /// let grammar: Grammar = "E -> 'if' E E E [0.5] | 'v' [0.5]".parse()?;
    /// let (_, certificate) = grammar.solve_certified(&Options::new())?;
    /// assert_eq!(grammar.verify(&certificate, &Options::new())?.verdict(), Verdict::Inconsistent);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn verify(&self, certificate: &str, options: &Options) -> Result<Verified> {
        self.verify_file("<certificate>", certificate, options)
    }

    pub(crate) fn verify_file(&self, file: &str, text: &str, options: &Options) -> Result<Verified> {
        let (settings, certificate) = (options.settings()?, Certificate::read(file, text)?);
        let ledger = proof::verify(self, &certificate, &options.tolerance, &settings.progress)?;
        let proved = |variable: usize| {
            let slot = ledger.problem().decomposition().slot(variable);
            let [lower, upper] = [Down, Up].map(|side| ledger.bounds(side)[slot].finite().cloned());
            let (nonterminal, (verdict, rounded)) = (self.nonterminals.get(variable).into(), ledger.verdict(slot));
            Proved { nonterminal, lower, upper, below_one: ledger.holds(slot, Fact::BelowOne), verdict, rounded }
        };
        let entries: Vec<_> = self.listing().iter().map(proved).collect();
        let mut notes = vec![finding(&entries, &options.tolerance)];
        if let Some(theirs) = certificate.tolerance.filter(|theirs| *theirs != options.tolerance) {
            let (theirs, ours) = (shown(&theirs.spelling()), options.tolerance.spelling());
            notes.push(format!("it was written for a tolerance of {theirs}, and these verdicts are for {ours}"));
        }
        Ok(Verified { entries, notes, significant: settings.digits + EXTRA_DIGITS })
    }
}

fn finding(entries: &[Proved], tolerance: &Rational) -> String {
    let (start, name) = (&entries[0], shown(&entries[0].nonterminal));
    match start.verdict {
        _ if entries.iter().all(Proved::is_empty) => {
            "the certificate proves nothing: it claims no bound on any Z".into()
        }
        _ if start.is_empty() => format!("the certificate proves nothing about {name}: it claims no bound on its Z"),
        Verdict::Undecided => format!("the certificate holds, but proves no verdict on {name}, only these bounds"),
        verdict if start.rounded => format!(
            "the certificate holds, and proves that {name} is {verdict} up to rounding, with a tolerance of {}",
            tolerance.spelling()
        ),
        verdict => format!("the certificate holds, and proves that {name} is {verdict}"),
    }
}
