//! The verdict on a grammar, with its causes and the way out.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::Value;
use super::causes::{self, Cause, CauseKind};
use super::wording::{self, Terminology};
use crate::error::{Result, counted, listed, shown};
use crate::grammar::{Grammar, Model};
use crate::number::{Decimal, Rational, Wide};
use crate::options::Options;
use crate::proof::Verdict;
use crate::remedy::{Remedy, Setting, Task, more_effort};
use crate::solve::{Estimate, Judged};
use crate::system::Component;

/// No rounding explains a sum further from 1.
static LARGEST_ROUNDED_SUM: Rational = Rational::decimal(11, -1);

const USUAL_SENTENCE_LENGTH: usize = 20;

/// From this spectral radius on, outputs may be long enough to surprise. A treebank's grammar often has it.
pub(super) const NEARLY_CRITICAL: f64 = 0.95;
/// They do surprise if the deviation of their length is so many tokens, and this share of the mean.
const WIDE_DEVIATION: (f64, f64) = (100.0, 0.5);
/// The lengths take several times as long as the verdict, so a larger system gets its remark without them.
const MOST_SIZE_FOR_LENGTHS: usize = 500_000;
/// From this radius on, rounding the weights matters whatever the lengths are, and these are hard to compute.
const ALL_BUT_CRITICAL: f64 = 0.9999;
/// A radius is estimated only at values that are known to within this share of themselves.
const RADIUS_WIDTH: f64 = 1e-9;

/// Whether a grammar is consistent, and if not, why.
#[derive(Clone, Debug)]
pub struct Check {
    pub(crate) file: String,
    pub(crate) name: Option<String>,
    pub(crate) start: String,
    pub(super) verdict: Verdict,
    pub(crate) rounded: bool,
    pub(crate) proper: bool,
    pub(crate) critical: bool,
    pub(super) value: Value,
    pub(super) summary: String,
    pub(super) causes: Vec<Cause>,
    pub(super) remarks: Vec<String>,
    pub(crate) remedies: Vec<WayOut>,
}

/// A way out, and what it achieves.
#[derive(Clone, Debug)]
pub(crate) struct WayOut {
    pub purpose: &'static str,
    pub remedy: Remedy,
}

impl Grammar {
    /// Decides whether derivations from the start symbol end with total weight 1.
    ///
    /// ```
    /// use scfgkit::{CauseKind, Grammar, Options, Verdict};
    ///
    /// let grammar: Grammar = "T -> T T [0.6] | 'leaf' [0.4]".parse()?;
    /// let check = grammar.check(&Options::new())?;
    /// assert_eq!(check.verdict(), Verdict::Inconsistent);
    /// assert_eq!(check.causes()[0].kind(), CauseKind::Supercritical);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn check(&self, options: &Options) -> Result<Check> {
        Ok(Check::new(self, &Judged::new(self, options, options.settings()?, true)?))
    }
}

impl Check {
    pub(crate) fn new(grammar: &Grammar, judged: &Judged) -> Check {
        let (fixed, reachable) = (&judged.fixed, judged.reachable(grammar));
        let slot = fixed.decomposition.slot(grammar.start);
        let used = fixed.decomposition.used_by([slot]);
        let (verdict, rounded) = judged.verdict(slot);
        let value = Value::new(fixed, slot, verdict != Verdict::Undecided);
        let proper = fixed.problem().is_proper(grammar, &reachable);
        let critical = (0..used.len()).any(|slot| used[slot] && fixed.is_critical(slot));
        let against_one = fixed.compare(slot, &Rational::ONE);
        let mut check = Check {
            file: grammar.about.files.first().map(|file| file.0.clone()).unwrap_or_default(),
            name: grammar.about.name.clone(),
            start: grammar.start().into(),
            summary: wording::summary(
                &grammar.about.model,
                grammar.start(),
                &value,
                against_one,
                proper || rounded,
                fixed.digits(),
            ),
            causes: if verdict == Verdict::Consistent {
                Vec::new()
            } else {
                causes::find(grammar, judged, &reachable, &used)
            },
            verdict,
            rounded,
            proper,
            critical,
            value,
            remarks: Vec::new(),
            remedies: Vec::new(),
        };
        check.remark_on_sums(&grammar.about.model, fixed.problem().near_one());
        check.remark_on_radius(grammar, judged, &used);
        check.remark_on_symbols(grammar, &reachable);
        check.remedies =
            check.remedies(&grammar.about.model, against_one, || grammar.has_terminals(), judged.is_tied());
        check
    }

    fn remark_on_radius(&mut self, grammar: &Grammar, judged: &Judged, used: &[bool]) {
        let (fixed, words) = (&judged.fixed, Terminology::of(&grammar.about.model));
        let components =
            || fixed.decomposition.components().filter(|component| used[component.start] && component.is_recursive());
        let names = |component| listed(causes::names(grammar, &fixed.decomposition, component).iter(), 3);
        if let Some(component) = components().find(|component| fixed.is_critical(component.start)) {
            self.remarks.push(format!(
                "critical at {}: the spectral radius is exactly 1, so {} is infinite",
                names(component),
                words.size
            ));
        } else if fixed.is_finite(fixed.decomposition.slot(grammar.start)) {
            let is_known = |component: &Component| {
                fixed.is_subcritical(component.start)
                    && component.slots().all(|slot| fixed.is_within(slot, Wide::from_f64(RADIUS_WIDTH)))
            };
            let radii = components()
                .filter(is_known)
                .map(|component| (causes::estimated_radius(grammar, fixed, component, false), component));
            if let Some((radius, component)) = radii
                .max_by(|a, b| a.0.least.total_cmp(&b.0.least))
                .filter(|largest| largest.0.least >= NEARLY_CRITICAL)
            {
                let system = &fixed.decomposition.system;
                let lengths = || grammar.has_terminals().then(|| grammar.length_spread(fixed.settings()).ok())?;
                let size = system.size(0..system.len());
                self.remarks.extend(nearly_critical(&words, &names(component), &radius, size, lengths));
            }
        }
        if !self.value.has_digits() || self.verdict == Verdict::Undecided {
            let remark = match (judged.is_tied(), self.value.has_digits()) {
                (false, _) => "the work budget ran out",
                (true, true) => "far more digits did not settle the verdict, and no exact rule applies",
                (true, false) => "far more digits did not bring the bounds together, and no exact rule applies",
            };
            self.remarks.push(format!("{remark}; the bounds given are proved"));
        }
    }

    pub(super) fn remark_on_sums(&mut self, model: &Model, near_one: &RangeInclusive<Rational>) {
        if self.verdict == Verdict::Consistent && !self.proper && !matches!(model, Model::Equations) {
            let is_too_tolerant = near_one.end() > &LARGEST_ROUNDED_SUM;
            self.remarks.push(match self.rounded {
                true if is_too_tolerant => "the tolerance lets far more than rounding pass, so the verdict says only \
                                            that the weights are consistent once their sums are rescaled to 1"
                    .into(),
                true => "only rounding keeps the sums from 1: rescaled to exactly 1, the weights are proved consistent"
                    .into(),
                false => "Z is exactly 1, although not all weights sum to 1".into(),
            });
        }
    }

    fn remark_on_symbols(&mut self, grammar: &Grammar, reachable: &[bool]) {
        // Infernal detaches some insert states of every model on purpose.
        if grammar.is_automaton() || (grammar.format() == "infernal" && grammar.start == 0) {
            return;
        }
        let unreachable = grammar.nonterminals().zip(reachable).filter(|pair| !pair.1).map(|pair| pair.0);
        let unreachable: Vec<_> = unreachable.filter(|name| grammar.about.owner_of(name).is_none()).collect();
        if !unreachable.is_empty() {
            let count = counted(unreachable.len(), Terminology::of(&grammar.about.model).symbol);
            self.remarks.push(format!(
                "{count} unreachable from {}: {}",
                shown(grammar.start()),
                listed(unreachable.iter(), 5)
            ));
        }
    }

    pub(super) fn remedies(
        &self,
        model: &Model,
        against_one: Option<Ordering>,
        has_terminals: impl Fn() -> bool,
        is_tied: bool,
    ) -> Vec<WayOut> {
        let has = |kind| self.causes.iter().any(|cause| cause.kind() == kind);
        let is_grammar = matches!(model, Model::Grammar);
        let is_empty = self.value.exact().is_some_and(Rational::is_zero);
        let can_rescale = has(CauseKind::Improper) && !matches!(model, Model::Equations);
        let is_leaky = self.verdict == Verdict::Inconsistent && against_one.is_some() && !is_empty;
        let is_divergent = self.verdict == Verdict::Divergent;
        let is_rounding = self.causes.iter().any(Cause::is_rounding);
        let rescale_on_reading = || Task::Check.with(Setting::Normalize.on());
        let remedies = [
            (can_rescale && is_rounding, "to undo the rounding", rescale_on_reading()),
            (is_grammar && is_leaky, "to keep the relative probability of every sentence", Task::Normalize.plain()),
            (is_grammar && self.rounded, "if you need sums of exactly 1", Task::Normalize.plain()),
            (can_rescale && !is_rounding, "to read the weights as counts", rescale_on_reading()),
            (
                is_grammar && can_rescale,
                "to rescale each nonterminal's weights to sum to 1",
                Task::Normalize.with(Setting::Local.on()),
            ),
            (
                is_grammar && is_divergent && !is_rounding && has_terminals(),
                "to favour short sentences until the total is finite",
                Task::Normalize.with(Setting::MeanLength.number(USUAL_SENTENCE_LENGTH)),
            ),
            (self.verdict == Verdict::Undecided && !is_tied, "to work longer", Task::Check.with(more_effort())),
        ];
        remedies.into_iter().filter(|remedy| remedy.0).map(|(_, purpose, remedy)| WayOut { purpose, remedy }).collect()
    }

    /// The verdict.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Whether the grammar is consistent only up to the rounding of its weights.
    pub fn is_rounded(&self) -> bool {
        self.rounded
    }

    /// Whether the weights of every reachable nonterminal sum to exactly 1.
    pub fn is_proper(&self) -> bool {
        self.proper
    }

    /// Whether a component that the start uses is proved to have spectral radius 1.
    pub fn is_critical(&self) -> bool {
        self.critical
    }

    /// The partition function of the start symbol.
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// The sources of the trouble, unless the grammar is consistent.
    pub fn causes(&self) -> &[Cause] {
        &self.causes
    }

    /// What else is worth knowing, such as unreachable symbols, for people to read.
    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }

    /// The verdict in words, and what it says of the start symbol.
    pub(crate) fn headline(&self) -> (String, &str) {
        (format!("{}{}", self.verdict, if self.rounded { " up to rounding" } else { "" }), &self.summary)
    }
}

/// What a spectral radius near 1 does to the grammar's output, unless that is nothing to speak of.
/// `size` counts the system's terms and factors, and `lengths` gives their mean and deviation.
pub(super) fn nearly_critical(
    words: &Terminology,
    names: &str,
    radius: &Estimate,
    size: usize,
    lengths: impl FnOnce() -> Option<(f64, f64)>,
) -> Option<String> {
    let rough = |number: f64| Decimal::from_float(&Wide::from_f64(number), 3, None);
    let consequence = match (radius.least < ALL_BUT_CRITICAL && size <= MOST_SIZE_FOR_LENGTHS).then(lengths).flatten() {
        None => format!("{} is large", words.size),
        Some((mean, deviation)) if deviation >= WIDE_DEVIATION.0.max(WIDE_DEVIATION.1 * mean) => {
            format!("lengths have a mean of {} and a deviation of {}", rough(mean), rough(deviation))
        }
        Some(_) => return None,
    };
    let radius = wording::radius(radius, Ordering::Less);
    Some(format!(
        "nearly critical at {names} (spectral radius {radius}): {consequence}, and small changes of the weights matter"
    ))
}

impl std::fmt::Display for Check {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (verdict, summary) = self.headline();
        write!(formatter, "{verdict}: {summary}")
    }
}
