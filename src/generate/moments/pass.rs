//! All expectations at one precision, with a bound on their error.
//!
//! Each is x = b + M x, where M holds the expected children of each nonterminal. It is solved one
//! component at a time. Nothing is proved, but every step adds its relative error, to first order.

use super::children::Children;
use crate::error::Result;
use crate::generate::distribution::Distribution;
use crate::grammar::{Role, Rule};
use crate::linalg::{Resolvent, SparseMatrix};
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Wide, Word};
use crate::parallel;
use crate::system::Component;
use crate::transform::surprisals;

/// The relative error of an entropy or a square root, which go through doubles.
const DOUBLE_ERROR: f64 = 4.0 * f64::EPSILON;
/// The elementary steps of a mean over rules, for each of their symbols.
const WORK_PER_SYMBOL: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum WantedMoments {
    All,
    /// Only the mean length, and its variance as a slope whose error does not count.
    MeanLength,
    /// Only the counts, without even the rules' probabilities.
    Counts,
}

/// All by slot, but for the rules' probabilities.
pub(crate) struct Moments {
    pub probabilities: Vec<Wide>,
    pub length: Vec<Wide>,
    pub variance: Vec<Wide>,
    pub entropy_bits: Vec<Wide>,
    pub pairs: Vec<Wide>,
    /// The expected occurrences in a derivation from the start.
    pub count: Vec<Wide>,
    /// The largest relative error of any entry.
    pub error: Wide,
}

/// One expectation by slot, with the relative error of each entry.
struct ExpectedValues<N> {
    values: Vec<N>,
    errors: Vec<Wide>,
}

/// (I − M)⁻¹ for one component.
enum Inverse<'a, A: Arithmetic> {
    Scalar(A::Number),
    Matrix(Box<Resolvent<'a, A>>),
    Critical,
}

/// What every step of a pass reads.
struct MomentPass<'a, A: Arithmetic> {
    arithmetic: A,
    distribution: &'a Distribution<'a>,
    probabilities: Vec<A::Number>,
    /// By slot, the relative error of Z as the probabilities used it.
    z_errors: Vec<Wide>,
    most_multiplications: f64,
}

/// The expectations that flow from children to parents.
struct Upward<N> {
    length: ExpectedValues<N>,
    variance: ExpectedValues<N>,
    entropy_bits: ExpectedValues<N>,
    pairs: ExpectedValues<N>,
}

/// `None` if some component cannot be told from a critical one at this precision.
pub(super) fn run<A: Arithmetic>(
    arithmetic: A,
    distribution: &Distribution,
    wanted: WantedMoments,
    most_multiplications: f64,
) -> Result<Option<Moments>> {
    let (grammar, decomposition) = (distribution.grammar, &distribution.fixed.decomposition);
    let (goes_up, goes_down) = (wanted != WantedMoments::Counts, wanted != WantedMoments::MeanLength);
    let probabilities = if goes_up { distribution.probabilities(arithmetic) } else { Vec::new() };
    let z_errors = distribution.errors(arithmetic);
    let pass = MomentPass { arithmetic, distribution, probabilities, z_errors, most_multiplications };
    let is_symbol = |component: &Component| decomposition.variable(component.start) < grammar.nonterminals.len();
    let components =
        || decomposition.components().filter(|component| distribution.covers_slot(component.start)).filter(is_symbol);
    let zeros = |is_wanted: bool| ExpectedValues::zeros(if is_wanted { decomposition.system.len() } else { 0 });
    let (progress, all) = (&distribution.fixed.settings().progress, wanted == WantedMoments::All);

    let mut upward = Upward {
        length: zeros(goes_up),
        variance: zeros(goes_up),
        entropy_bits: zeros(all),
        pairs: zeros(all && grammar.is_rna()),
    };
    let mut count = zeros(goes_down);
    let mut go_up = || {
        let mut components = components().filter(|_| goes_up).take_while(|_| !progress.is_cancelled());
        components.try_for_each(|component| pass.gather(component, wanted, &mut upward))
    };
    let mut go_down = || {
        let mut children = Children::new(arithmetic, &distribution.fixed);
        count.values[distribution.slot(grammar.start)] = Float::ONE;
        let mut components = components().rev().take_while(|_| !progress.is_cancelled());
        components.try_for_each(|component| pass.pass_counts_down(component, &mut children, &mut count))
    };
    // Neither direction reads the other's results, and each has steps that threads cannot share.
    let (mut is_up, mut is_down, work) = (false, false, if all { grammar.rule_count() } else { 0 });
    parallel::both(work, &mut || is_up = go_up().is_some(), &mut || is_down = !goes_down || go_down().is_some());
    progress.go_on()?;
    if !(is_up && is_down) {
        return Ok(None);
    }

    let Upward { length, variance, entropy_bits, pairs } = upward;
    let counted = if goes_down { &[&length, &variance, &entropy_bits, &pairs, &count][..] } else { &[&length] };
    let error = counted.iter().flat_map(|expectation| &expectation.errors).copied().max().unwrap_or(Wide::ZERO);
    let narrow = |values: Vec<A::Number>| values.into_iter().map(|value| value.to_wide(Down)).collect();
    Ok(Some(Moments {
        probabilities: narrow(pass.probabilities),
        length: narrow(length.values),
        variance: narrow(variance.values),
        entropy_bits: narrow(entropy_bits.values),
        pairs: narrow(pairs.values),
        count: narrow(count.values),
        error: error.add(Wide::from_f64(DOUBLE_ERROR), Up),
    }))
}

impl<'a, A: Arithmetic> MomentPass<'a, A> {
    /// The rules of a slot that a finite derivation can use, with their probabilities.
    #[inline]
    fn rules(&self, slot: usize) -> impl Iterator<Item = (Rule<'a>, &A::Number)> {
        let rules = self.distribution.grammar.rules_of(self.distribution.fixed.decomposition.variable(slot));
        rules.map(|rule| (rule, &self.probabilities[rule.index])).filter(|(_, probability)| !probability.is_zero())
    }

    #[inline]
    fn children(&self, rule: Rule<'a>) -> impl Iterator<Item = usize> {
        rule.children().map(|child| self.distribution.slot(child))
    }

    /// `own` plus the values of a rule's children.
    #[inline]
    fn with_children(&self, own: A::Number, rule: Rule<'a>, values: &[A::Number]) -> A::Number {
        self.children(rule).fold(own, |sum, child| self.arithmetic.add(&sum, &values[child], Down))
    }

    /// The mean over a slot's rules.
    #[inline]
    fn mean(&self, slot: usize, mut of: impl FnMut(Rule<'a>) -> A::Number) -> A::Number {
        let terms = self.rules(slot).map(|(rule, probability)| self.arithmetic.mul(probability, &of(rule), Down));
        self.arithmetic.sum(terms, Down)
    }

    fn map<T: Send>(&self, component: Component, item: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
        parallel::map(component.slots(), WORK_PER_SYMBOL * component.size(), item)
    }

    /// The relative error of a component's probabilities, and of a mean over them.
    fn probability_error(&self, component: Component) -> Wide {
        let of_z = component.slots().chain(component.inputs()).map(|slot| self.z_errors[slot]).max();
        let degree = component.degree();
        // Each factor is rounded into the mass, its sum and the mean, and a few steps are there for any rule.
        let roundings = Wide::from_count(3 * degree + 8).mul(self.arithmetic.last_place(), Up);
        of_z.unwrap_or(Wide::ZERO).mul(Wide::from_count(degree), Up).add(roundings, Up)
    }

    /// M within a component of several rows.
    fn matrix(&self, component: Component) -> Option<SparseMatrix<A::Number>> {
        if component.len() == 1 || self.distribution.fixed.is_critical(component.start) {
            return None;
        }
        let mut matrix =
            SparseMatrix::with_capacity(component.len(), component.system().factors_in(component.slots()).len());
        for slot in component.slots() {
            for (rule, probability) in self.rules(slot) {
                let columns = self.children(rule).filter_map(|child| component.own(child as u32));
                columns.for_each(|column| matrix.push(column, probability.clone()));
            }
            matrix.pattern.end_row();
        }
        Some(matrix)
    }

    /// `own_children` gives the one entry of M where there is no matrix.
    fn inverse<'m>(
        &self,
        component: Component,
        matrix: Option<&'m SparseMatrix<A::Number>>,
        own_children: impl FnOnce() -> A::Number,
    ) -> Option<Inverse<'m, A>> {
        let (arithmetic, fixed, slot) = (self.arithmetic, &self.distribution.fixed, component.start);
        if let Some(matrix) = matrix {
            let resolvent =
                Resolvent::new(arithmetic, matrix, fixed.settings().linear_solver, self.most_multiplications);
            return Some(Inverse::Matrix(resolvent.into()));
        } else if fixed.is_critical(slot) {
            return Some(Inverse::Critical);
        }
        let rest = Some(arithmetic.sub(&Float::ONE, &own_children(), Up)).filter(|rest| !rest.is_zero())?;
        Some(Inverse::Scalar(arithmetic.div(&Float::ONE, &rest, Down)))
    }

    /// Fills a component's rows, whose entries are still 0, from those below it.
    fn gather(&self, component: Component, wanted: WantedMoments, upward: &mut Upward<A::Number>) -> Option<()> {
        let (matrix, own_error) = (self.matrix(component), self.probability_error(component));
        let own_children = |rule| whole(self.children(rule).filter(|&child| child == component.start).count());
        let mut inverse = self.inverse(component, matrix.as_ref(), || self.mean(component.start, own_children))?;
        let mut solve = |expectation: &mut ExpectedValues<A::Number>, b: Vec<A::Number>| {
            let below = component.inputs().map(|input| expectation.errors[input]).max();
            expectation.values[component.slots()].clone_from_slice(&b);
            let (condition, error) =
                inverse.apply(self.arithmetic, &mut expectation.values[component.slots()], own_error)?;
            expectation.errors[component.slots()].fill(error.add(below.unwrap_or(Wide::ZERO), Up));
            Some(condition)
        };
        // Without inputs, every child's entry is still 0, and looking it up would only miss the cache.
        let has_inputs = component.inputs().next().is_some();
        let with_inputs =
            |own, rule, values: &[A::Number]| if has_inputs { self.with_children(own, rule, values) } else { own };
        let sums = |expectation: &ExpectedValues<A::Number>, own: fn(Rule) -> usize| {
            let of = |rule| with_inputs(whole(own(rule)), rule, &expectation.values);
            self.map(component, |slot| self.mean(slot, of))
        };

        let Upward { length, variance, entropy_bits, pairs } = upward;
        solve(length, sums(length, |rule| rule.terminal_count()))?;
        if wanted == WantedMoments::All {
            let mut entropies = if has_inputs { sums(entropy_bits, |_| 0) } else { vec![Float::ZERO; component.len()] };
            for (sum, own) in entropies.iter_mut().zip(self.map(component, |slot| self.entropy_bits(slot))) {
                *sum = self.arithmetic.add(sum, &Float::from_wide(own), Down);
            }
            solve(entropy_bits, entropies)?;
            if self.distribution.grammar.is_rna() {
                solve(pairs, sums(pairs, |rule| rule.count(|role| role == Role::Opening)))?;
            }
        }

        let length_error = length.errors[component.start];
        let with_variances = |square, rule| with_inputs(square, rule, &variance.values);
        let spreads = self.map(component, |slot| self.spread(slot, &length.values, length_error, with_variances));
        let (b, doubts): (Vec<_>, Vec<_>) = spreads.into_iter().unzip();
        let condition = solve(variance, b)?;
        let cancellation = component.slots().zip(doubts).map(|(slot, doubt)| {
            doubt
                .relative_to(variance.values[slot].to_wide(Down), length.values[slot].to_wide(Up).mul(length_error, Up))
        });
        let cancellation = cancellation.max()?.mul(condition, Up);
        variance.errors[component.slots()].iter_mut().for_each(|error| *error = error.add(cancellation, Up));
        Some(())
    }

    /// The variance between a slot's rules, plus that of their children below the component, which `with_variances` adds.
    fn spread(
        &self,
        slot: usize,
        lengths: &[A::Number],
        error: Wide,
        with_variances: impl Fn(A::Number, Rule<'a>) -> A::Number,
    ) -> (A::Number, VarianceError) {
        let (arithmetic, mean, mut doubt) = (self.arithmetic, &lengths[slot], VarianceError::NONE);
        if !mean.is_finite() {
            return (mean.clone(), doubt);
        }
        let has_choice = self.rules(slot).nth(1).is_some();
        let spread = self.mean(slot, |rule| {
            let mut square = Float::ZERO;
            if has_choice {
                let given = &self.with_children(whole(rule.terminal_count()), rule, lengths);
                let gap = arithmetic.sub(given.max(mean), given.min(mean), Down);
                let noise = given.to_wide(Up).add(mean.to_wide(Up), Up).mul(error, Up);
                if doubt.admits(self.probabilities[rule.index].to_wide(Up), gap.to_wide(Up), noise) {
                    square = arithmetic.mul(&gap, &gap, Down);
                }
            }
            with_variances(square, rule)
        });
        (spread, doubt)
    }

    /// The entropy of a slot's choice of a rule.
    fn entropy_bits(&self, slot: usize) -> Wide {
        let probabilities: Vec<_> = self.rules(slot).map(|(_, probability)| probability.to_wide(Down)).collect();
        let terms = probabilities.iter().zip(surprisals(&probabilities)).map(|(share, nats)| share.mul(nats, Down));
        Word.sum(terms, Down).mul(Wide::from_f64(std::f64::consts::LOG2_E), Down)
    }

    /// Completes a component's counts, which hold what came from above, and adds to those of its inputs.
    fn pass_counts_down(
        &self,
        component: Component,
        children: &mut Children<A::Number>,
        count: &mut ExpectedValues<A::Number>,
    ) -> Option<()> {
        if count.values[component.slots()].iter().all(Float::is_zero) {
            return Some(());
        }
        let (arithmetic, is_critical) = (self.arithmetic, self.distribution.fixed.is_critical(component.start));
        let (own, below) = children.of(arithmetic, component);
        let transposed = (component.len() > 1 && !is_critical).then(|| own.transposed());
        let only_entry = || own.entries.first().cloned().unwrap_or(Float::ZERO);
        let mut inverse = self.inverse(component, transposed.as_ref(), only_entry)?;
        let additions = Wide::from_count(children.most_additions).mul(arithmetic.last_place(), Up);
        let entry_error = self.probability_error(component).add(additions, Up);
        let (_, error) = inverse.apply(arithmetic, &mut count.values[component.slots()], entry_error)?;
        let error = error.add(*count.errors[component.slots()].iter().max()?, Up);
        count.errors[component.slots()].fill(error);
        for (row, slot) in component.slots().enumerate() {
            for (input, mean) in below.row(row) {
                let uses = arithmetic.mul(&count.values[slot], mean, Down);
                count.values[input] = arithmetic.add(&count.values[input], &uses, Down);
                count.errors[input] = count.errors[input].max(error).add(arithmetic.last_place(), Up);
            }
        }
        Some(())
    }
}

impl<N: Float> ExpectedValues<N> {
    fn zeros(slots: usize) -> ExpectedValues<N> {
        ExpectedValues { values: vec![N::ZERO; slots], errors: vec![Wide::ZERO; slots] }
    }
}

impl<A: Arithmetic> Inverse<'_, A> {
    /// Replaces b by (I − M)⁻¹ b. Returns the condition, and the relative error that this step adds
    /// if M and b have `entry_error`.
    fn apply(&mut self, arithmetic: A, b: &mut [A::Number], entry_error: Wide) -> Option<(Wide, Wide)> {
        let (condition, residual) = match self {
            _ if b.iter().all(Float::is_zero) => (Wide::ONE, Wide::ZERO),
            Inverse::Scalar(inverse) => {
                b[0] = arithmetic.mul(&b[0], inverse, Down);
                (inverse.to_wide(Up), Wide::ZERO)
            }
            Inverse::Matrix(resolvent) if b.iter().all(Float::is_finite) => {
                let solved = resolvent.solve(b)?;
                b.clone_from_slice(&solved.x);
                (solved.condition, solved.residual)
            }
            // Every row of a component reaches every other, however faintly.
            Inverse::Matrix(_) | Inverse::Critical => {
                b.fill(Float::INFINITY);
                (Wide::ONE, Wide::ZERO)
            }
        };
        Some((condition, condition.mul(entry_error.add(residual, Up), Up)))
    }
}

/// What the errors of the mean lengths can do to one row's variance, which squares their differences.
struct VarianceError {
    /// The absolute error from the differences that are larger than their noise.
    of_kept: Wide,
    /// The most that the others, which are taken as 0, could add.
    of_dropped: Wide,
}

impl VarianceError {
    const NONE: VarianceError = VarianceError { of_kept: Wide::ZERO, of_dropped: Wide::ZERO };

    /// Whether a rule's `gap` to the mean counts. It is known to within `noise`.
    #[inline]
    fn admits(&mut self, probability: Wide, gap: Wide, noise: Wide) -> bool {
        let counts = gap > noise;
        // The true square is within 3 · gap · noise of a kept one, and a dropped one is below 4 · noise².
        let error = gap.max(noise).mul(noise, Up).mul(probability, Up).mul(Wide::from_count(4), Up);
        let sum = if counts { &mut self.of_kept } else { &mut self.of_dropped };
        *sum = sum.add(error, Up);
        counts
    }

    /// The relative error of the row's variance, if its mean is known to within `mean_error`.
    ///
    /// Lengths are whole, so a rule whose mean is off by g < 1 brings a variance of at least g / 4
    /// times its probability. Beside that, its dropped g² with g ≤ 4 · `mean_error` is small.
    fn relative_to(&self, variance: Wide, mean_error: Wide) -> Wide {
        let relative = |error: Wide| match error.is_zero() || !variance.is_finite() {
            true => Wide::ZERO,
            false if variance.is_zero() => Wide::INFINITY,
            false => error.div(variance, Up),
        };
        relative(self.of_kept).add(relative(self.of_dropped).min(mean_error.mul(Wide::from_count(16), Up)), Up)
    }
}

#[inline]
fn whole<N: Float>(count: usize) -> N {
    N::from_wide(Wide::from_count(count))
}
