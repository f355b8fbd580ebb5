//! Weights as natural logarithms, with an `exp` and a `ln` that vectorise.

pub(crate) const LOG_ZERO: f64 = f64::NEG_INFINITY;
/// Stands for the logarithm of an infinite weight. True infinity would give NaN in a product with the weight 0.
pub(crate) const LOG_INFINITY: f64 = 1e200;
/// What one sum of weights can add to the error of a logarithm, through [`exp`] and [`ln`].
pub(crate) const SUM_ERROR: f64 = 1e-14;

/// What combines the weights of different derivations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Total,
    Best,
}

/// The logarithm with true infinity in place of [`LOG_INFINITY`], which adding weights may have changed a little.
pub(crate) fn outward(logarithm: f64) -> f64 {
    if logarithm > LOG_INFINITY / 1e50 { f64::INFINITY } else { logarithm }
}

#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Adding this to a double rounds it to an integer, which then stands in the lowest bits of the sum.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// e^x for x ≤ 0, to 1e-14. NaN and anything below −700 count as −700.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    const INVERSE_FACTORIALS: [f64; 12] = {
        let (mut terms, mut k) = ([1.0; 12], 1);
        while k < 12 {
            terms[k] = terms[k - 1] / k as f64;
            k += 1;
        }
        terms
    };
    let x = larger(x, -700.0);
    let rounded = x * std::f64::consts::LOG2_E + ROUNDER;
    let r = x - (rounded - ROUNDER) * std::f64::consts::LN_2;
    let (c, r2) = (INVERSE_FACTORIALS, r * r);
    let four = |k: usize| (c[k] + c[k + 1] * r) + r2 * (c[k + 2] + c[k + 3] * r);
    let series = four(0) + r2 * r2 * (four(4) + r2 * r2 * four(8));
    series * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}

/// ln x for a positive, normal x, to 1e-15.
#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    let biased = (x.to_bits() + (1f64.to_bits() - std::f64::consts::FRAC_1_SQRT_2.to_bits())) >> 52;
    let mantissa = f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(1023) << 52));
    let power = f64::from_bits(ROUNDER.to_bits() + biased) - (ROUNDER + 1023.0);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let (s2, s4) = (s * s, s * s * (s * s));
    let two = |k: f64| 2.0 / k + 2.0 / (k + 2.0) * s2;
    power * std::f64::consts::LN_2
        + s * (two(1.0) + s4 * (two(5.0) + s4 * (two(9.0) + s4 * (two(13.0) + s4 * (2.0 / 17.0)))))
}

#[cfg(test)]
mod tests {
    #[test]
    fn exp_and_ln_agree_with_the_standard_library() {
        for step in 0..20_000 {
            let x = -f64::from(step) * 0.0137;
            assert!((super::exp(x) / x.exp() - 1.0).abs() < 5e-14, "exp({x})");
            let y = (x / 10.0 + 9.0).exp();
            assert!((super::ln(y) - y.ln()).abs() < 1e-14, "ln({y})");
        }
    }
}
