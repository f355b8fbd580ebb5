//! The check of a grammar in dense blocks, in the words that its rules would get.

use super::Value;
use super::causes::{Cause, CauseList};
use super::check::{Check, NEARLY_CRITICAL, nearly_critical};
use super::wording::{self, Terminology};
use crate::error::listed;
use crate::grammar::{About, Model, Names, symbol_names};
use crate::number::{Rational, small_fraction_near};
use crate::proof::Verdict;
use crate::solve::{SMALL_SYSTEM, SolvedBlocks};

/// A message gives nine digits of a sum, which doubles have from this distance to 1 on.
const LEAST_GAP_IN_DOUBLES: f64 = 1e-8;
/// A fraction of so few bits is seldom within so many bits of a value by chance.
const SIMPLE_FRACTION_BITS: usize = 24;
const ACCURACY_BITS: usize = 40;

impl Check {
    /// There is none if a digit or a cause needs more than doubles, or if fractions are likely to say more.
    pub(crate) fn of_blocks(solved: &mut SolvedBlocks, digits: usize) -> Option<Check> {
        if may_be_exact(solved) {
            return None;
        }
        let (blocks, verdict, [lower, upper]) =
            (solved.ledger.blocks(), solved.ledger.verdict(), solved.ledger.total());
        let value =
            if verdict == Verdict::Divergent { Value::infinite() } else { Value::between(lower, upper, digits)? };
        let (names, against_one) = (symbol_names(blocks.phrases(), blocks.tags()), solved.ledger.against_one());
        let (start, rounded) = (names.get(0), verdict == Verdict::Consistent);
        let phrases: Vec<String> = names.iter().skip(1).take(blocks.phrases()).map(String::from).collect();
        let mut check = Check {
            file: String::new(),
            name: None,
            start: start.into(),
            summary: wording::summary(&Model::Grammar, start, &value, against_one, rounded, digits),
            causes: if rounded { Vec::new() } else { causes(solved, &names, &phrases)? },
            verdict,
            rounded,
            proper: false,
            critical: false,
            value,
            remarks: Vec::new(),
            remedies: Vec::new(),
        };
        check.remark_on_sums(&Model::Grammar, solved.ledger.near_one());
        if verdict != Verdict::Divergent {
            check.remarks.extend(remark_on_radius(solved, &phrases));
        }
        check.remedies = check.remedies(&Model::Grammar, against_one, || true, false);
        Some(check)
    }
}

/// Whether the grammar is so small that the ladder would look for an exact Z, or Z looks like a simple fraction.
/// A softmax always comes near 1, so that does not count.
fn may_be_exact(solved: &SolvedBlocks) -> bool {
    let is_simple = |z: f64| {
        small_fraction_near(z, ACCURACY_BITS).is_some_and(|near| !near.is_one() && near.bits() <= SIMPLE_FRACTION_BITS)
    };
    solved.ledger.blocks().system_size() <= SMALL_SYSTEM
        || [solved.ledger.total()[0], solved.values()[0]].into_iter().any(is_simple)
}

fn remark_on_radius(solved: &SolvedBlocks, phrases: &[String]) -> Option<String> {
    let z = solved.values();
    let radius = Some(solved.estimate_radius(&z)).filter(|radius| radius.least >= NEARLY_CRITICAL)?;
    let (words, size) = (Terminology::of(&Model::Grammar), solved.ledger.blocks().system_size());
    nearly_critical(&words, &listed(phrases.iter(), 3), &radius, size, || Some(solved.equations.lengths(&z)?[0]))
}

fn causes(solved: &mut SolvedBlocks, names: &Names, phrases: &[String]) -> Option<Vec<Cause>> {
    let (about, sums) = (About::default(), solved.ledger.sums().to_vec());
    let are_near: Vec<bool> = sums.iter().map(|&sum| solved.ledger.is_near_one(sum)).collect::<Option<_>>()?;
    let (mut list, component) = (CauseList::new(&about), || vec![(phrases.to_vec(), 0, ())]);
    if !are_near[1..=phrases.len()].contains(&false) && solved.try_rescaled_radius()?.is_gt() {
        list.supercritical(component(), |()| solved.estimate_radius(&vec![1.0; names.len() - 1]));
    }
    let far = (0..names.len()).filter(|&head| !are_near[head]).map(|head| {
        let sum = Some(sums[head][0].midpoint(sums[head][1])).filter(|sum| (sum - 1.0).abs() >= LEAST_GAP_IN_DOUBLES);
        Some((names.get(head).into(), 0, Rational::from_f64(sum?)?))
    });
    list.improper(far.collect::<Option<_>>()?, false);
    // Otherwise the rounding of the sums is at fault, and their messages need fractions.
    let is_explained = !list.causes.is_empty();
    if solved.ledger.verdict() == Verdict::Divergent {
        list.divergent(component());
    }
    is_explained.then_some(list.causes)
}
