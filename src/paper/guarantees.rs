//! What the paper's theorems promise for a system, from proved bounds on its solution.

use super::polynomials::Polynomials;
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Big, Bits, Decimal, Float, Rational, Wide, Word};
use dashu_base::BitTest;

/// The shape of a clean system, and the paper's bounds on Newton's method for it.
/// A value is `None` where its theorem's conditions fail.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Guarantees {
    /// The number n of variables whose solution is not 0.
    pub variables: usize,
    /// The number of strongly connected components.
    pub components: usize,
    /// The greatest depth h of a component.
    pub height: usize,
    /// The most components w of one depth.
    pub width: usize,
    /// The spectral radius of the Jacobian at the solution: an estimate, unless it is 1.
    pub spectral_radius: f64,
    /// Whether the valid bits double in the end, as they do when the radius is below 1.
    pub eventually_quadratic: Option<bool>,
    /// An estimate of the Perron vector d, for which J d ≤ d. It needs a strongly connected system.
    pub cone_vector: Option<Vec<(String, f64)>>,
    /// The threshold from that vector. From step k + i on, i bits are valid.
    pub cone_threshold: Option<u64>,
    /// The threshold k_f from the solution's extremes. It needs a quadratic, strongly connected system.
    pub threshold: Option<u64>,
    /// The four thresholds from the coefficients' length in bits.
    pub size_thresholds: [Option<Decimal>; 4],
    /// w · 2^(h+1): decomposed Newton needs at most so many more iterations for each bit, in the end.
    pub decomposed_iterations_per_bit: Option<Decimal>,
    /// (h + 1) · 2^h: the same for plain Newton.
    pub newton_iterations_per_bit: Option<Decimal>,
    /// n · 2^n, which bounds both.
    pub iterations_per_bit: Option<Decimal>,
}

/// A quadratic, strongly connected system, as the theorems see it.
pub(super) struct Connected {
    size: u64,
    least_coefficient: Rational,
    least: Big,
    most: Big,
}

const BITS: Bits = Bits(192);

impl Connected {
    pub fn of(polynomials: &Polynomials) -> Option<Connected> {
        let (component, fixed) =
            (polynomials.only_component().filter(|_| polynomials.is_quadratic())?, &polynomials.fixed);
        Some(Connected {
            size: component.len() as u64,
            least_coefficient: (0..component.len())
                .flat_map(|row| component.terms(row))
                .map(|term| term.weight)
                .min()?
                .clone(),
            least: component.slots().map(|slot| fixed.bound(slot, Down)).min()?,
            most: component.slots().map(|slot| fixed.bound(slot, Up)).max()?,
        })
    }

    /// (c_min · min(`least`, 1))^n, rounded down.
    pub fn proximity(&self, least: &Big) -> Big {
        BITS.pow(&BITS.mul(&BITS.round(&self.least_coefficient, Down), least.min(&Big::ONE), Down), self.size, Down)
    }

    pub fn threshold(&self) -> Option<u64> {
        let divisor =
            Some(BITS.mul(&self.least, &self.proximity(&self.least), Down)).filter(|divisor| !divisor.is_zero())?;
        Some(log2_ceiling(BITS.div(&self.most, &divisor, Up).to_wide(Up)))
    }
}

/// The least k ≥ 0 with 2^k ≥ `value`.
fn log2_ceiling(value: Wide) -> u64 {
    (value.log2_floor() + i64::from(value > Wide::power_of_two(value.log2_floor()))).max(0) as u64
}

/// `factor` · 2^`power`, rounded up if it is long.
fn scaled(factor: usize, power: usize) -> Decimal {
    match (factor as u64).checked_mul(1u64.checked_shl(power.min(64) as u32).unwrap_or(u64::MAX)).filter(|_| power < 64)
    {
        Some(exact) => Decimal::from_word(exact, 0),
        None => Decimal::from_float(&Wide::new(factor as u128, power as i64, Up), 6, Some(Up)),
    }
}

fn size_thresholds(polynomials: &Polynomials, connected: &Connected) -> [Option<Decimal>; 4] {
    let (system, n) = (polynomials.system(), connected.size as usize);
    let rows = || (0..system.len()).filter(|&slot| polynomials.is_productive(slot));
    let parts = rows().flat_map(|row| system.terms(row)).map(|term| term.weight.parts());
    let m = parts.map(|(numerator, denominator)| numerator.bit_len().max(denominator.bit_len())).max().unwrap_or(0);
    let has_constants = rows().all(|row| system.terms(row).any(|term| term.factors.is_empty()));
    let is_at_most_one =
        rows().all(|slot| polynomials.fixed.compare(slot, &Rational::ONE).is_some_and(|order| order.is_le()));
    let smallness =
        log2_ceiling(BITS.pow(&BITS.div(&Big::ONE, &connected.least, Up), 3 * connected.size, Up).to_wide(Up)) as usize;
    [
        Some(scaled(4 * m * n + smallness, 0)),
        Some(scaled(4 * m * n, n)),
        has_constants.then(|| scaled(7 * m * n, 0)),
        (has_constants && is_at_most_one).then(|| scaled(2 * m * n + m, 0)),
    ]
}

impl Guarantees {
    pub(super) fn new(polynomials: &Polynomials) -> Guarantees {
        let (fixed, depths) = (&polynomials.fixed, polynomials.depths());
        let height = depths.iter().copied().max().unwrap_or(0);
        let mut widths = vec![0; height + 1];
        polynomials.components().for_each(|component| widths[depths[component.start]] += 1);
        let (variables, width) = (
            polynomials.components().map(|component| component.len()).sum(),
            widths.iter().copied().max().unwrap_or(0),
        );
        let is_critical = (0..depths.len()).any(|slot| fixed.is_critical(slot));
        let radii = polynomials
            .components()
            .filter(|component| component.is_recursive())
            .map(|component| fixed.perron_pair(component).0);
        let cone = polynomials.only_component().map(|component| (component, fixed.perron_pair(component).1));
        let (connected, is_quadratic) = (Connected::of(polynomials), polynomials.is_quadratic() && variables > 0);
        Guarantees {
            variables,
            components: widths.iter().sum(),
            height,
            width,
            spectral_radius: if is_critical { 1.0 } else { radii.fold(0.0, f64::max).min(1.0) },
            eventually_quadratic: (is_critical || (0..depths.len()).all(|slot| fixed.has_digits(slot)))
                .then_some(!is_critical),
            // The vector is relative to the solution, so its spread is the ratio that the threshold needs.
            cone_threshold: cone
                .as_ref()
                .map(|(_, relative)| (-relative.iter().copied().fold(1.0, f64::min).log2() - 1e-12).ceil() as u64),
            cone_vector: cone.map(|(component, relative)| {
                let entry = |slot: usize| {
                    Word.mul(&fixed.wide(slot, Down), &Wide::from_f64(relative[slot - component.start]), Down)
                };
                let largest = component.slots().map(entry).max().unwrap_or(Wide::ONE);
                let own = polynomials.variables.iter().filter(|variable| component.slots().contains(&variable.1));
                own.map(|(name, slot)| (name.clone(), entry(*slot).ratio(largest, 0))).collect()
            }),
            threshold: connected.as_ref().and_then(Connected::threshold),
            size_thresholds: connected
                .map_or([const { None }; 4], |connected| size_thresholds(polynomials, &connected)),
            decomposed_iterations_per_bit: is_quadratic.then(|| scaled(width, height + 1)),
            newton_iterations_per_bit: is_quadratic.then(|| scaled(height + 1, height)),
            iterations_per_bit: is_quadratic.then(|| scaled(variables, variables)),
        }
    }
}
