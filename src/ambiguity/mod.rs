//! Whether some string has two derivations: a proof that none has, or a shortest one that does.

mod by_skeleton;
mod derivations;
mod search;

use std::fmt;

use by_skeleton::by_skeletons;
use derivations::ShownDerivation;
use foldhash::HashSet;

use crate::chart::decode::derivation::structure;
use crate::data::labels::Labels;
use crate::error::{Error, Result, shown};
use crate::formats::push_symbols;
use crate::grammar::{Grammar, Item};
use crate::memory;
use crate::options::Options;
use crate::progress::Progress;
use crate::proof::ambiguity::{AmbiguityFinding, LONGEST_WITNESS, Steps, UsefulRules, decide};
use crate::remedy::more_effort;

/// What each attempt may spend, for any grammar and for each of its symbols.
const BASE_STEPS: f64 = 2e7;
const STEPS_PER_SYMBOL: f64 = 10.0;
const BYTES_PER_STEP: f64 = 16.0;
/// The share of those steps that is spent on a remark in passing.
const EFFORT_IN_PASSING: f64 = 0.02;
const LONGEST_IN_PASSING: usize = 30;

/// What is known of a grammar's ambiguity. Rules of weight 0 do not count, and repeated rules count once.
///
/// An RNA grammar is ambiguous if one sequence has two derivations with the same structure.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Ambiguity {
    /// Proved, for strings of every length.
    Unambiguous,
    /// A shortest string with two derivations.
    Ambiguous(Box<Witness>),
    /// Neither was found.
    Undecided {
        /// No string up to this length has two derivations. It is `None` if not even the empty one was tried.
        none_up_to: Option<usize>,
    },
}

/// A string with two of its derivations.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Witness {
    /// Its words or bases.
    pub tokens: Vec<String>,
    /// For RNA, the dot-bracket structure that both derivations have.
    pub structure: Option<String>,
    /// The two derivations. Where the labels of trees would hide their difference, they have the nonterminals' own names.
    pub trees: [String; 2],
    /// The first rules in which they differ, from the left, each after its file and line.
    pub parting_rules: [String; 2],
}

impl fmt::Display for Ambiguity {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Ambiguity::Unambiguous => "unambiguous",
            Ambiguity::Ambiguous(_) => "ambiguous",
            Ambiguity::Undecided { .. } => "undecided",
        })
    }
}

impl Grammar {
    /// Decides ambiguity where no nonterminal embeds itself outside a base pair. In any other grammar it searches the
    /// strings up to `max_length`, as far as the work budget goes.
    ///
    /// ```
    /// use scfgkit::{Ambiguity, Grammar, Options};
    ///
    /// let grammar: Grammar = "E -> E '+' E | 'x'".parse()?;
    /// let Ambiguity::Ambiguous(witness) = grammar.ambiguity(20, &Options::new())? else { panic!() };
    /// assert_eq!(witness.tokens, ["x", "+", "x", "+", "x"]);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn ambiguity(&self, max_length: usize, options: &Options) -> Result<Ambiguity> {
        let settings = options.settings()?;
        self.ambiguity_within(max_length, settings.effort, &settings.progress)
    }

    /// What little work finds. It is `None` for a grammar of words, and where the work runs out on a witness.
    pub(crate) fn ambiguity_in_passing(&self, options: &Options) -> Result<Option<Ambiguity>> {
        let progress = options.settings()?.progress;
        match self.is_rna().then(|| self.ambiguity_within(LONGEST_IN_PASSING, EFFORT_IN_PASSING, &progress)) {
            Some(Err(Error::Undecided(_))) => Ok(None),
            found => found.transpose(),
        }
    }

    /// A note on an RNA grammar that is found ambiguous with little work.
    pub(crate) fn note_on_ambiguity(&self, options: &Options) -> Result<Option<String>> {
        let Some(Ambiguity::Ambiguous(witness)) = self.ambiguity_in_passing(options)? else { return Ok(None) };
        let example = match witness.structure.filter(|structure| !structure.is_empty()) {
            Some(structure) => format!("{} with the structure {}", shown(&witness.tokens.concat()), shown(&structure)),
            None => "the empty sequence".into(),
        };
        Ok(Some(format!(
            "the grammar is ambiguous, so its best parse need not have the likeliest structure: {example} has two derivations"
        )))
    }

    /// Those who wrote one rule twice may take the two for different derivations.
    pub(crate) fn note_on_repeated_rules(&self) -> Option<String> {
        let mut seen = HashSet::default();
        let mut rules = (0..self.nonterminals.len()).flat_map(|head| self.live_rules(head));
        let repeated = rules.find(|rule| !seen.insert((rule.head, rule.items())))?;
        let place = self.about.locate(repeated.line()).map_or(String::new(), |(file, line)| format!("{file}:{line}: "));
        Some(format!(
            "{place}a rule of {} repeats an earlier one; their weights add up, and they count as one",
            shown(repeated.lhs())
        ))
    }

    fn ambiguity_within(&self, max_length: usize, effort: f64, progress: &Progress) -> Result<Ambiguity> {
        let mut most =
            effort * (BASE_STEPS + STEPS_PER_SYMBOL * self.all_items().len() as f64).min(f64::from(u32::MAX));
        while most > 1.0 && !memory::fits(BYTES_PER_STEP * most) {
            most /= 2.0;
        }
        let (rules, steps) = (UsefulRules::new(self), || Steps::new(most as usize, progress));
        let max_length = max_length.min(LONGEST_WITNESS);
        let mut finding = AmbiguityFinding::NoneShorterThan(0);
        if self.is_rna() {
            finding = by_skeletons(self, &rules, max_length, steps);
        }
        finding = finding.or_else(|_| decide(&rules, &mut steps())).or_else(|known| match known <= max_length {
            true => search::shortest_witness(&rules, max_length, &mut steps()),
            false => AmbiguityFinding::NoneShorterThan(known),
        });
        progress.go_on()?;
        Ok(match finding {
            AmbiguityFinding::Unambiguous => Ambiguity::Unambiguous,
            AmbiguityFinding::NoneShorterThan(length) => Ambiguity::Undecided { none_up_to: length.checked_sub(1) },
            AmbiguityFinding::Witness(string) => {
                let too_hard = |_| {
                    let length = string.len();
                    Error::Undecided(format!(
                        "a string of length {length} is ambiguous, but the work budget ran out on its trees; try {}",
                        more_effort()
                    ))
                };
                let derivations = derivations::two_of(&rules, &string, &mut steps()).map_err(too_hard)?;
                Ambiguity::Ambiguous(self.witness(&string, derivations.expect("a witness has two derivations")).into())
            }
        })
    }

    fn witness(&self, string: &[Item], derivations: [ShownDerivation; 2]) -> Witness {
        let word = |item: Item| self.terminals.get(item.index());
        let trees_with = |labels: Labels| {
            derivations.each_ref().map(|derivation| labels.tree(&derivation.events, |_, item| word(item)))
        };
        let trees = Some(trees_with(Labels::new(self))).filter(|[one, other]| one != other);
        let [one, other] = &derivations;
        let parting = one.rules.iter().zip(&other.rules).find(|(one, other)| one.index != other.index);
        let parting: [_; 2] = parting.expect("different derivations have different rules").into();
        let spelled = |token: &str| if self.is_rna() { token.to_uppercase() } else { token.into() };
        Witness {
            tokens: string.iter().map(|&item| spelled(word(item))).collect(),
            structure: self.is_rna().then(|| structure(&one.events)),
            trees: trees.unwrap_or_else(|| trees_with(Labels::of_own_names(self))),
            parting_rules: parting.map(|rule| {
                let place = self.about.locate(rule.line()).map(|(file, line)| format!("{file}:{line}  "));
                let mut text = format!("{}{} ->", place.unwrap_or_default(), rule.lhs());
                push_symbols(&mut text, rule.rhs());
                if rule.items().is_empty() { text + " ε" } else { text }
            }),
        }
    }
}
