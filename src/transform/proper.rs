//! Rounds the probabilities of rules to decimals that sum to exactly 1 and keep a grammar consistent.
//!
//! Rounding can tip a nearly critical grammar over the edge, and more digits tip it less. A critical
//! one is on the edge at any precision, so it leans: the rules that leave their component gain a
//! little. That lowers entries of the mean matrix and raises none, so the spectral radius falls.

use crate::error::{Error, Result};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Bits, Decimal, EXTRA_DIGITS, ExactSum, Float, Rational, WORD_DIGITS, Wide, Word};
use crate::parallel;
use crate::remedy::more_effort;
use crate::solve::{FixedPoint, Settings};
use crate::system::{Decomposition, System};

/// Weights of more digits than this could not be read back.
const MOST_DIGITS: usize = 8_000;
/// Exact weights that grow by more bits than this are rounded, unless the component is critical.
const LONGEST_EXACT: usize = 1024;
/// A lean is this many digits above the last, so that it outweighs the rounding.
const LEAN_DIGITS: usize = 2;
/// More digits rarely help where the solver could not decide, so only this many such attempts are made.
pub(super) const MOST_UNDECIDED: usize = 3;
/// The elementary steps of rounding one weight.
const WORK_PER_RULE: usize = 8;

/// Rules whose probabilities are wanted.
pub(crate) trait Masses: Sync {
    fn heads(&self) -> usize;
    /// The children of each of a head's rules.
    fn bodies(&self, head: usize) -> impl ExactSizeIterator<Item = impl Iterator<Item = usize>>;
    /// A head's new weights, unless they are to be rounded so that they sum to 1.
    fn exact(&self, head: usize) -> Option<Vec<Rational>>;
    /// Numbers in the proportions of a head's new weights.
    fn masses<A: Arithmetic>(&self, arithmetic: A, head: usize) -> Vec<A::Number>;
    fn is_critical(&self, head: usize) -> bool;
    /// Tries to make the masses right to this many digits, which exact ones are already.
    fn sharpen(&mut self, _digits: usize) -> Result<bool> {
        Ok(true)
    }
}

/// One attempt at rounding.
#[derive(Clone, Copy)]
pub(crate) struct Rounding {
    pub significant: usize,
    /// In a critical component, the rules that leave it gain this share of their weight.
    pub lean: Option<Wide>,
}

impl Rounding {
    /// Plain rounding, then a lean if anything is critical, then ever more digits.
    pub fn attempts(significant: usize, is_critical: bool) -> impl Iterator<Item = Rounding> {
        let lean = is_critical.then(|| Wide::power_of_ten(LEAN_DIGITS as i64 - significant as i64, Down));
        let doubled = |&digits: &usize| (digits < MOST_DIGITS).then(|| MOST_DIGITS.min(2 * digits));
        let later = std::iter::successors(Some(significant), doubled).skip(usize::from(!is_critical));
        [Rounding { significant, lean: None }]
            .into_iter()
            .chain(later.map(move |significant| Rounding { significant, lean }))
    }

    /// The new weight of every rule, head by head.
    pub fn weights(self, source: &impl Masses) -> Result<Vec<Rational>> {
        let heads = 0..source.heads();
        let work = WORK_PER_RULE * heads.clone().map(|head| source.bodies(head).len()).sum::<usize>();
        let leaning = self.lean.map(|_| leaning_components(source));
        let rows = parallel::map(heads, work, |head| {
            let components = leaning.as_deref().filter(|components| components[head].is_some());
            match components.is_none().then(|| source.exact(head)).flatten() {
                Some(weights) => Ok(weights),
                None if self.significant <= WORD_DIGITS => self.row(Word, source, head, components),
                None => self.row(Bits::for_digits(self.significant), source, head, components),
            }
        });
        let mut weights = Vec::with_capacity(work / WORK_PER_RULE);
        rows.into_iter().try_for_each(|row| row.map(|row| weights.extend(row)))?;
        Ok(weights)
    }

    fn row<A: Arithmetic>(
        self,
        arithmetic: A,
        source: &impl Masses,
        head: usize,
        components: Option<&[Option<usize>]>,
    ) -> Result<Vec<Rational>> {
        let mut masses = source.masses(arithmetic, head);
        if let Some((lean, components)) = self.lean.zip(components) {
            for (mass, mut children) in masses.iter_mut().zip(source.bodies(head)) {
                if children.all(|child| components[child] != components[head]) {
                    *mass = arithmetic.add(mass, &arithmetic.mul(mass, &Float::from_wide(lean), Down), Down);
                }
            }
        }
        decimals_summing_to_one(&shares(arithmetic, masses), self.significant)
    }
}

/// By head, a label of its component if that is critical and has a row that must be rounded.
fn leaning_components(source: &impl Masses) -> Vec<Option<usize>> {
    let is_live = |head: usize| source.masses(Word, head).into_iter().map(|mass| !mass.is_zero());
    let weights = (0..source.heads()).flat_map(is_live).map(|is_live| Rational::from(u64::from(is_live)));
    let decomposition = Decomposition::new(system(source, &weights.collect::<Vec<_>>()));
    let mut labels = vec![None; source.heads()];
    for component in decomposition.components() {
        let heads = || component.slots().map(|slot| decomposition.variable(slot));
        if heads().all(|head| source.is_critical(head)) && heads().any(|head| source.exact(head).is_none()) {
            heads().for_each(|head| labels[head] = Some(component.start));
        }
    }
    labels
}

/// Each mass over the sum of all, which must be positive.
#[inline]
pub(crate) fn shares<A: Arithmetic>(arithmetic: A, mut masses: Vec<A::Number>) -> Vec<A::Number> {
    let inverse = arithmetic.div(&Float::ONE, &arithmetic.sum(masses.iter().cloned(), Down), Down);
    masses.iter_mut().for_each(|mass| *mass = arithmetic.mul(mass, &inverse, Down));
    masses
}

/// The largest share takes up what rounding leaves over. If there are so many others that this
/// would cost it more than the extra digits, they get more digits.
pub(crate) fn decimals_summing_to_one(shares: &[impl Float], significant: usize) -> Result<Vec<Rational>> {
    let largest = (0..shares.len()).max_by_key(|&rule| &shares[rule]).unwrap_or(0);
    let rounded = |significant: usize| -> Result<Vec<Rational>> {
        let decimals = shares.iter().map(|share| Decimal::from_float(share, significant, None).to_weight());
        let mut weights = decimals.collect::<Result<Vec<_>>>()?;
        weights[largest] = Rational::ZERO;
        weights[largest] = Rational::ONE.minus(&ExactSum::of(&weights).total()).unwrap_or(Rational::ZERO);
        Ok(weights)
    };
    let weights = rounded(significant)?;
    let (wanted, found) = (shares[largest].to_wide(Down), Word.round(&weights[largest], Down));
    let allowed = wanted.mul(Wide::power_of_ten(EXTRA_DIGITS as i64 - significant as i64, Down), Down);
    if shares.len().ilog10() < 2 || wanted.max(found).sub(wanted.min(found), Down) <= allowed {
        return Ok(weights);
    }
    rounded(significant + shares.len().ilog10() as usize)
}

/// `weight` times the values of `factors`, if that is a fraction worth keeping.
pub(crate) fn exact_product(
    fixed: &FixedPoint,
    weight: Rational,
    factors: impl Iterator<Item = usize>,
    is_critical: bool,
) -> Option<Rational> {
    let longest = if is_critical { usize::MAX } else { LONGEST_EXACT + weight.bits() };
    factors
        .map(|slot| fixed.exact(slot))
        .try_fold(weight, |product, factor| Some(product.times(factor?)).filter(|product| product.bits() <= longest))
}

/// `weight` times the values of `factors`, rounded down.
#[inline]
pub(crate) fn product<A: Arithmetic>(
    arithmetic: A,
    fixed: &FixedPoint,
    weight: &Rational,
    factors: impl Iterator<Item = usize>,
) -> A::Number {
    let times = |product, slot| arithmetic.mul(&product, &fixed.value(arithmetic, slot), Down);
    factors.fold(arithmetic.round(weight, Down), times)
}

/// Weights with which every head that keeps a rule is exactly proper and proved consistent, and
/// which `suffices` accepts. They are rounded after the extra digits, or later if they must be.
pub(crate) fn consistent_weights(
    source: &mut impl Masses,
    settings: &Settings,
    mut suffices: impl FnMut(&[Rational]) -> Result<bool>,
) -> Result<Vec<Rational>> {
    let heads = || 0..source.heads();
    let (is_critical, least) = (heads().any(|head| source.is_critical(head)), settings.digits + EXTRA_DIGITS);
    let mut undecided = 0;
    for rounding in Rounding::attempts(least, is_critical) {
        if undecided == MOST_UNDECIDED || (rounding.significant > least && !source.sharpen(rounding.significant)?) {
            break;
        }
        let weights = rounding.weights(source)?;
        let decomposition = Decomposition::new(system(source, &weights));
        let fixed = FixedPoint::new(decomposition, None, Settings { digits: 1, ..settings.clone() })?;
        let slots = || (0..source.heads()).filter(|&slot| fixed.decomposition.system.terms(slot).len() > 0);
        // Rounding must not make a finite mean infinite either.
        let keeps_mean = |slot: usize| {
            !fixed.is_critical(slot)
                || source.is_critical(fixed.decomposition.variable(slot))
                || rounding.significant >= MOST_DIGITS
        };
        if slots().all(|slot| fixed.is_one(slot) && keeps_mean(slot)) && suffices(&weights)? {
            return Ok(weights);
        }
        let against_one = || slots().map(|slot| fixed.compare(slot, &Rational::ONE));
        let is_refuted = against_one().flatten().any(|order| order.is_ne());
        undecided += usize::from(!is_refuted && against_one().any(|order| order.is_none()));
    }
    Err(Error::Undecided(format!(
        "the new grammar could not be proved consistent within the work budget; try {}",
        more_effort()
    )))
}

/// The system of the source's rules with these weights. A head's rules without children become one constant.
fn system(source: &impl Masses, weights: &[Rational]) -> System {
    let (mut system, mut weights) = (System::default(), weights.iter());
    for head in 0..source.heads() {
        let mut constant = ExactSum::default();
        for (children, weight) in source.bodies(head).zip(weights.by_ref()) {
            let mut children = children.map(|child| child as u32).peekable();
            match children.peek() {
                None => constant.add(weight),
                Some(_) => system.push_term(weight.clone(), children),
            }
        }
        system.push_term(constant.total(), []);
        system.end_row();
    }
    system
}
