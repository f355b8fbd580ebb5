//! Bounds on sums of products, from the processor's own doubles. `docs/proofs.md` derives the error term.

use std::hint::black_box;
use std::marker::PhantomData;

use super::Round;

/// The largest relative error of one rounding, 2⁻⁵³.
const UNIT_ROUNDOFF: f64 = f64::EPSILON / 2.0;
/// 2⁻⁹⁶⁰. From here on, all that underflow can change in a sum is less than one rounding.
const CLEAR_OF_UNDERFLOW: f64 = f64::MIN_POSITIVE * (1u64 << 62) as f64;
/// Sums that run side by side, and are then added in pairs.
const LANES: usize = 16;
/// A longer sum is halved, so that the roundings of a term grow only with the logarithm of its length.
const LONGEST_RUN: usize = 8 * LANES;

/// Shows that this thread rounds to the nearest double and underflows gradually. It cannot be sent to another.
///
/// No operand may be negative or NaN.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HardwareDoubles(PhantomData<*const ()>);

impl HardwareDoubles {
    /// There are none if some library has changed the thread's arithmetic.
    pub fn of_this_thread() -> Option<HardwareDoubles> {
        let add = |a: f64, b: f64| black_box(black_box(a) + black_box(b));
        let rounds_to_nearest =
            add(1.0, 0.25 * f64::EPSILON) == 1.0 && add(1.0, 0.75 * f64::EPSILON) == 1.0 + f64::EPSILON;
        // Bits are compared, since a comparison of doubles would flush too.
        let keeps_subnormals = add(f64::from_bits(1), f64::from_bits(2)).to_bits() == 3;
        (rounds_to_nearest && keeps_subnormals).then_some(HardwareDoubles(PhantomData))
    }

    /// A bound on Σ aᵢ · bᵢ.
    #[inline]
    pub fn dot(self, a: &[f64], b: &[f64], side: Round) -> f64 {
        let (sum, roundings) = pairwise(a, b);
        widened(sum, roundings, side)
    }

    /// The lower and the upper bound on Σ aᵢ · bᵢ, for the price of one.
    pub fn enclose_dot(self, a: &[f64], b: &[f64]) -> [f64; 2] {
        let (sum, roundings) = pairwise(a, b);
        [Round::Down, Round::Up].map(|side| widened(sum, roundings, side))
    }

    pub fn mul(self, a: f64, b: f64, side: Round) -> f64 {
        widened(a * b, 1, side)
    }

    pub fn add(self, a: f64, b: f64, side: Round) -> f64 {
        widened(a + b, 1, side)
    }
}

/// A bound on the true value of a sum of products, none of which passed through more than so many roundings.
#[inline]
fn widened(computed: f64, roundings: u32, side: Round) -> f64 {
    // One more rounding stands for underflow, and another for that of the bound itself.
    let factor = 1.0 - f64::from(roundings + 2) * UNIT_ROUNDOFF;
    let is_ordinary = (CLEAR_OF_UNDERFLOW..=f64::MAX).contains(&computed);
    match side {
        Round::Down if is_ordinary => computed * factor,
        Round::Down => 0.0,
        Round::Up if is_ordinary => computed / factor,
        Round::Up if computed < CLEAR_OF_UNDERFLOW => 2.0 * CLEAR_OF_UNDERFLOW,
        Round::Up => f64::INFINITY,
    }
}

/// Σ aᵢ · bᵢ in doubles, and the most roundings that a term passes through.
fn pairwise(a: &[f64], b: &[f64]) -> (f64, u32) {
    assert_eq!(a.len(), b.len());
    if a.len() > LONGEST_RUN {
        let half = (a.len() / 2).next_multiple_of(LANES);
        let (first, second) = (pairwise(&a[..half], &b[..half]), pairwise(&a[half..], &b[half..]));
        return (first.0 + second.0, first.1.max(second.1) + 1);
    }
    let ((a_turns, a_rest), (b_turns, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut lanes = [0.0; LANES];
    for ((lane, a), b) in lanes.iter_mut().zip(a_rest).zip(b_rest) {
        *lane = a * b;
    }
    for (a, b) in a_turns.iter().zip(b_turns) {
        lanes = std::array::from_fn(|lane| lanes[lane] + a[lane] * b[lane]);
    }
    let mut width = LANES;
    while width > 1 {
        width /= 2;
        (0..width).for_each(|lane| lanes[lane] += lanes[lane + width]);
    }
    // A lane of n terms takes a product and n − 1 sums from its first one, because adding to 0 is exact.
    (lanes[0], a.len().div_ceil(LANES) as u32 + LANES.ilog2())
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;
    use rand::rngs::Xoshiro256PlusPlus;

    use super::*;
    use crate::number::{ExactSum, Rational};

    /// Checks both bounds against fractions, and returns them.
    fn enclosed(a: &[f64], b: &[f64]) -> [f64; 2] {
        let (exact, mut sum) = (|float: f64| Rational::from_f64(float).unwrap(), ExactSum::default());
        a.iter().zip(b).for_each(|(&a, &b)| sum.add(&exact(a).times(&exact(b))));
        let (sum, [lower, upper]) = (sum.total(), HardwareDoubles::of_this_thread().unwrap().enclose_dot(a, b));
        assert!(exact(lower) <= sum && (upper == f64::INFINITY || sum <= exact(upper)), "{a:?} {b:?}");
        [lower, upper]
    }

    #[test]
    fn bounds_hold_over_the_whole_range_of_doubles() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        // Biased exponents, whose products are ordinary, underflow, lie about the limit for that, or overflow.
        let exponents = [1020..1026, 0..2047, 470..500, 505..515, 536..545, 1528..1536, 0..3];
        for case in 0..700 {
            let (length, exponents) = (random.random_range(0..300), &exponents[case % exponents.len()]);
            let [a, b]: [Vec<f64>; 2] = [(); 2].map(|()| {
                let mut float = || match random.random_range(0..8) {
                    0 => 0.0,
                    _ => f64::from_bits(
                        random.random_range::<u64, _>(exponents.clone()) << 52 | random.random::<u64>() >> 12,
                    ),
                };
                (0..length).map(|_| float()).collect()
            });
            let [lower, upper] = enclosed(&a, &b);
            assert!(exponents.start != 1020 || lower == 0.0 || upper / lower < 1.0 + 5e-15);
        }
    }

    /// Each sum on the way of a leading 1 is made to lose, or to gain, nearly half a unit in the last place.
    #[test]
    fn bounds_hold_where_every_rounding_errs_the_same_way() {
        for (length, nudge) in [16, 128, 1024, 8192].into_iter().flat_map(|length| [(length, 0.999), (length, 1.001)]) {
            let in_lane = (LANES..length.min(LONGEST_RUN)).step_by(LANES);
            let in_pairs = (0..16).map(|power| 1 << power).filter(|place| !(LANES..LONGEST_RUN).contains(place));
            let mut terms = vec![0.0; length];
            in_lane
                .chain(in_pairs)
                .filter(|&place| place < length)
                .for_each(|place| terms[place] = nudge * UNIT_ROUNDOFF);
            let (errors, ones) = (terms.iter().filter(|&&term| term > 0.0).count() as u32, vec![1.0; length]);
            terms[0] = 1.0;
            enclosed(&terms, &ones);
            let (sum, roundings) = pairwise(&terms, &ones);
            assert_eq!(roundings, errors + 1, "only the product is exact");
            assert_eq!(sum, if nudge < 1.0 { 1.0 } else { 1.0 + f64::from(errors) * f64::EPSILON });
        }
    }

    #[test]
    fn an_infinite_operand_bounds_nothing() {
        let doubles = HardwareDoubles::of_this_thread().unwrap();
        assert_eq!(doubles.enclose_dot(&[0.0, 1.0], &[f64::INFINITY, 1.0]), [0.0, f64::INFINITY]);
        assert_eq!(enclosed(&[f64::MAX], &[1.0])[1], f64::INFINITY);
    }
}
