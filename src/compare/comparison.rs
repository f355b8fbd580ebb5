//! The divergence of derivations, and the way to all else that is compared.

use super::changes::Change;
use super::pairing::{PairedRule, PairedRules};
use super::terms::DivergenceTerm;
use crate::data::labels::Labels;
use crate::error::{Error, Result, counted, shown};
use crate::generate::RuleUses;
use crate::grammar::Grammar;
use crate::number::Round::Down;
use crate::number::{Arithmetic, Decimal, Float, Wide, Word};
use crate::options::Options;
use crate::remedy::Setting;

/// A divergence that rounding could hide is printed as 0 only if it is below this many bits.
const NEGLIGIBLE_BITS: f64 = 1e-15;
const NOTED_DIGITS: usize = 3;

/// Two grammars, each as the distribution of its derivations that end. The numbers are computed and not proved.
pub struct Comparison<'a> {
    pub(super) uses: [RuleUses<'a>; 2],
    rules: PairedRules<'a>,
    pub(crate) kl: Option<DivergenceTerm>,
    notes: Vec<String>,
}

impl std::fmt::Debug for Comparison<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Comparison").field("kl_bits", &self.kl_bits()).finish_non_exhaustive()
    }
}

impl Grammar {
    /// What changed from this grammar to `other`, and how much that matters. Z of both must be positive and finite.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let before: Grammar = "S -> 'a' S [0.5] | [0.5]".parse()?;
    /// let after: Grammar = "S -> 'a' S [0.25] | [0.75]".parse()?;
    /// let comparison = before.compare(&after, &Options::new())?;
    /// assert!((comparison.kl_bits().unwrap() - (4f64 / 3.0).log2()).abs() < 1e-12);
    /// assert_eq!(comparison.rules()[0].rhs(), Some("'a' S"));
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn compare<'a>(&'a self, other: &'a Grammar, options: &Options) -> Result<Comparison<'a>> {
        if self.is_rna() != other.is_rna() {
            return Err(Error::Refused(
                "only one of the grammars is of RNA; the line `%alphabet rna` marks one".into(),
            ));
        }
        let uses = |grammar, which: &str| {
            RuleUses::new(grammar, options).map_err(|error| match error {
                Error::NoAnswer(cause) => Error::NoAnswer(format!("in the {which} grammar, {cause}")),
                Error::Undecided(cause) => Error::Undecided(format!("in the {which} grammar, {cause}")),
                error => error,
            })
        };
        let uses = [uses(self, "first")?, uses(other, "second")?];
        let rules = PairedRules::as_written(&uses);
        let (kl, note) = match self.start() == other.start() {
            true => divergence(&rules),
            false => {
                let [first, second] = [self, other].map(|grammar| shown(grammar.start()));
                let cause = format!(
                    "the derivations do not correspond, since one grammar starts at {first} and the other at {second}"
                );
                (None, Some(format!("{cause}; {} compares the strings", Setting::Samples)))
            }
        };
        Ok(Comparison { uses, rules, kl, notes: note.into_iter().collect() })
    }
}

/// The divergence, and a note if it is infinite or unknown.
fn divergence(paired: &PairedRules) -> (Option<DivergenceTerm>, Option<String>) {
    let total = paired.rules.iter().map(|rule| paired.kl(rule)).fold(DivergenceTerm::ZERO, DivergenceTerm::plus);
    if total.bits.is_finite() {
        let is_known = total.error < total.bits.max(Wide::from_f64(NEGLIGIBLE_BITS));
        let note =
            "the divergence of derivations is unknown: rules that are used very often differ by less than rounding";
        return (is_known.then_some(total), (!is_known).then(|| note.into()));
    }
    let spelled = |rule: &PairedRule| {
        let (lhs, rhs) = (paired.symbols.nonterminal_name(rule.head), paired.right_side(rule));
        shown(format!("{lhs} -> {rhs}").trim_end())
    };
    let infinite = || paired.rules.iter().filter(|rule| !paired.kl(rule).bits.is_finite());
    let lacking = || infinite().filter(|rule| rule.probabilities[1].is_zero());
    // A rule whose left side both grammars use is a cause, where one below it is only a consequence.
    let cause = match lacking().max_by_key(|rule| (!paired.counts[rule.head][1].is_zero(), paired.uses(rule)[0])) {
        Some(rule) => {
            let uses = Word.sum(lacking().map(|rule| paired.uses(rule)[0]), Down);
            let others = Some(lacking().count() - 1).filter(|&others| others > 0);
            format!(
                "the second grammar never uses {}{}, whose expected count in the first is {}; {} compares the strings",
                spelled(rule),
                others.map_or(String::new(), |others| format!(" and {}", counted(others, "other rule"))),
                Decimal::from_float(&uses, NOTED_DIGITS, None),
                Setting::Samples
            )
        }
        None => {
            let rule = infinite().next().map(spelled).unwrap_or_default();
            format!("{rule} has changed, and its expected count is infinite, since the first grammar is critical")
        }
    };
    (Some(total), Some(format!("the divergence of derivations is infinite: {cause}")))
}

impl Comparison<'_> {
    /// The Kullback–Leibler divergence of the second grammar's derivations from the first's. It is infinite if the
    /// second lacks a rule that the first uses, and `None` if their start symbols differ or rounding hides it.
    pub fn kl_bits(&self) -> Option<f64> {
        self.kl.map(|kl| kl.bits.approximate(0))
    }

    /// Why [`Comparison::kl_bits`] is infinite or missing, if it is.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The rules whose probabilities differ, the most important first. Those of an induced or latent grammar are the
    /// treebank's, such as `S -> NP VP .`
    pub fn rules(&self) -> Vec<Change> {
        self.in_treebank_labels(|rules| rules.changed_rules())
    }

    /// The same changes, added up by left side.
    pub fn nonterminals(&self) -> Vec<Change> {
        self.in_treebank_labels(|rules| rules.changed_nonterminals())
    }

    fn in_treebank_labels(&self, changes: impl Fn(&PairedRules) -> Vec<Change>) -> Vec<Change> {
        if !self.uses.iter().any(|uses| Labels::differ_from_names(uses.grammar)) {
            return changes(&self.rules);
        }
        let [first, second] = self.uses.each_ref().map(|uses| Labels::in_treebank(uses.grammar));
        changes(PairedRules::of_treebank(&self.uses, [&first, &second]).as_ref().unwrap_or(&self.rules))
    }
}
