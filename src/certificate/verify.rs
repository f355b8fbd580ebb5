//! Checks a certificate against the system that it derives from the grammar again.

use std::collections::HashMap;

use serde::{Deserialize, Deserializer};

use super::rules::{Known, Rules};
use super::{Certificate, Entry, FORMAT, VERSION, automaton, fingerprint};
use crate::error::shown;
use crate::grammar::{Automaton, Model};
use crate::number::EXTRA_DIGITS;
use crate::number::Round::{Down, Up};
use crate::system::{Component, Decomposition};
use crate::table::{Columns, Row, Table};
use crate::{Decimal, Diagnostic, Error, Grammar, Options, Rational, Result};

/// A claimed bound; `None` is infinity.
struct Bound(Option<Rational>);

impl<'de> Deserialize<'de> for Bound {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Bound, D::Error> {
        let text = String::deserialize(deserializer)?;
        let finite = || Rational::deserialize(serde::de::value::StrDeserializer::new(&text));
        (text != "inf").then(finite).transpose().map(Bound)
    }
}

/// What a certificate proves, for each nonterminal, the start symbol first.
#[derive(Clone, Debug)]
pub struct Verified {
    entries: Vec<Proved>,
    significant: usize,
}

/// The bounds on one nonterminal's Z. `None` is infinity.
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
}

impl Verified {
    /// All nonterminals.
    pub fn entries(&self) -> &[Proved] {
        &self.entries
    }
}

impl Grammar {
    /// Checks every claim of a certificate in exact fractions, without the solver.
    /// A false claim, or a certificate for another grammar, is [`Error::Rejected`].
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "E -> 'if' E E E [0.5] | 'v' [0.5]".parse()?;
    /// let (_, certificate) = grammar.solve_certified(&Options::new())?;
    /// assert!(grammar.verify(&certificate, &Options::new())?.entries()[0].below_one);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn verify(&self, certificate: &str, options: &Options) -> Result<Verified> {
        self.verify_file("<certificate>", certificate, options)
    }

    pub(crate) fn verify_file(&self, file: &str, text: &str, options: &Options) -> Result<Verified> {
        let settings = options.settings()?;
        let (certificate, system) = (read(file, text)?, self.system());
        if certificate.fingerprint != fingerprint(self, &system) {
            return Err(Error::Rejected(
                "the certificate is for another grammar, or the grammar was read with other flags".into(),
            ));
        }
        let decomposition = Decomposition::new(system);
        let slots: HashMap<_, _> =
            self.nonterminals().enumerate().map(|(variable, name)| (name, decomposition.slot(variable))).collect();
        let mut entries = vec![None; slots.len()];
        for entry in &certificate.components {
            for (place, name) in entry.variables.iter().enumerate() {
                if slots.get(name.as_str()).is_none_or(|&slot| entries[slot].replace((entry, place)).is_some()) {
                    return Err(Error::Rejected(format!(
                        "the certificate names {} twice, or the grammar lacks it",
                        shown(name)
                    )));
                }
            }
        }
        let mut known = Known::new(slots.len());
        settings.progress.begin("verifying", slots.len());
        for component in decomposition.components() {
            settings.progress.go_on()?;
            settings.progress.reach(component.start);
            let name = || shown(self.nonterminals.get(decomposition.variable(component.start)));
            check_component(component, &entries[component.slots()], &slots, &mut known).map_err(|fault| {
                Error::Rejected(format!("the certificate fails at the component of {}: {fault}", name()))
            })?;
        }
        let is_terminating = match &self.about.model {
            Model::Automaton(machine) => {
                automaton::conserve(machine, &decomposition, &mut known);
                certificate
                    .running_times
                    .as_ref()
                    .is_some_and(|times| automaton::terminates(machine, &decomposition, &known, times))
            }
            _ => false,
        };
        if is_terminating {
            known.raise(decomposition.slot(Automaton::TOTAL), &Rational::ONE);
        } else if certificate.running_times.is_some() {
            return Err(Error::Rejected("the certificate's running times do not hold".into()));
        }
        let proved = |variable: usize| {
            let slot = decomposition.slot(variable);
            let (lower, upper) = (
                (!known.is_infinite[slot]).then(|| known.lower[slot].clone()),
                known.is_bounded[slot].then(|| known.upper[slot].clone()),
            );
            Proved {
                nonterminal: self.nonterminals.get(variable).into(),
                lower,
                upper,
                below_one: known.is_below_one[slot],
            }
        };
        Ok(Verified {
            entries: self.listing().iter().map(proved).collect(),
            significant: settings.digits + EXTRA_DIGITS,
        })
    }
}

fn read(file: &str, text: &str) -> Result<Certificate<Rational, Bound>> {
    #[derive(Deserialize)]
    struct Header {
        format: String,
        version: u64,
    }
    let malformed = |error: serde_json::Error| {
        Diagnostic::new(file, Some(error.line().max(1)), format!("the certificate is malformed: {error}"))
    };
    match serde_json::from_str(text).map_err(malformed)? {
        Header { format, version: VERSION } if format == FORMAT => Ok(serde_json::from_str(text).map_err(malformed)?),
        Header { format, version } => {
            let message = format!(
                "this is version {version} of `{}`, and this release reads version {VERSION} of `{FORMAT}`",
                shown(&format)
            );
            Err(Diagnostic::new(file, Some(1), message).into())
        }
    }
}

type Placed<'a> = Option<(&'a Entry<Rational, Bound>, usize)>;

/// Applies the steps, and then keeps the claims in place of what the steps proved.
fn check_component(
    component: Component,
    entries: &[Placed],
    slots: &HashMap<&str, usize>,
    known: &mut Known,
) -> Result<(), String> {
    let entry = entries[0].ok_or("it is left out")?.0;
    let places: Option<Vec<_>> = entries
        .iter()
        .map(|placed| placed.filter(|placed| std::ptr::eq(placed.0, entry)).map(|placed| placed.1))
        .collect();
    let is_whole = [entry.variables.len(), entry.lower.len(), entry.upper.len()] == [component.len(); 3];
    let places = places.filter(|_| is_whole).ok_or("its entry has other variables, or too few bounds")?;
    let mut rules = Rules { component, known, slots, places };
    for (index, step) in entry.steps.iter().enumerate() {
        rules.apply(step).ok_or_else(|| format!("the conditions of step {} do not hold", index + 1))?;
    }
    for (slot, &place) in component.slots().zip(&rules.places) {
        let (known, Bound(lower), Bound(upper)) = (&mut *rules.known, &entry.lower[place], &entry.upper[place]);
        let holds = (known.is_infinite[slot] || lower.as_ref().is_some_and(|lower| *lower <= known.lower[slot]))
            && upper.as_ref().is_none_or(|upper| known.is_bounded[slot] && known.upper[slot] <= *upper)
            && (known.is_below_one[slot] || !entry.below_one);
        if !holds {
            return Err(format!("its steps do not prove the claims on {}", shown(&entry.variables[place])));
        }
        (known.is_infinite[slot], known.is_bounded[slot]) = (lower.is_none(), upper.is_some());
        [known.lower[slot], known.upper[slot]] = [lower, upper].map(|bound| bound.clone().unwrap_or(Rational::ZERO));
    }
    Ok(())
}

impl Table for Verified {
    fn columns(&self) -> Columns {
        &["nonterminal", "lower", "upper", "exact", "below_one"]
    }

    fn rows(&self) -> usize {
        self.entries.len()
    }

    fn row(&self, index: usize, row: &mut Row) {
        let Proved { nonterminal, lower, upper, below_one } = &self.entries[index];
        let print = |bound: &Option<Rational>, side| {
            bound
                .as_ref()
                .map_or(Decimal::INFINITY, |bound| Decimal::from_rational(bound, self.significant, Some(side)))
        };
        row.name(nonterminal).decimal(&print(lower, Down)).decimal(&print(upper, Up));
        row.optional(lower.as_ref().filter(|_| lower == upper), Row::fraction).flag(*below_one);
    }
}
