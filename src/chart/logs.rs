//! Sums and maxima of weights that are held as natural logarithms, in loops that vectorise.

pub(super) const ZERO: f64 = f64::NEG_INFINITY;
/// Stands for an infinite weight. Unlike true infinity, it times zero is zero.
pub(super) const INFINITE: f64 = 1e200;
/// What one sum of weights can add to the error of a logarithm, through [`exp`] and [`ln`].
pub(super) const SUM_ERROR: f64 = 1e-14;
/// Terms wait in a buffer of this size, which fits the first-level cache.
const PENDING: usize = 2048;

/// What combines the weights of different derivations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Total,
    Best,
}

impl Mode {
    pub(super) fn plus(self, a: f64, b: f64) -> f64 {
        let (large, small) = (a.max(b), a.min(b));
        if self == Mode::Best || small == ZERO { large } else { large + (small - large).exp().ln_1p() }
    }
}

/// The logarithm as callers see it.
pub(super) fn outward(logarithm: f64) -> f64 {
    if logarithm > INFINITE / 1e50 { f64::INFINITY } else { logarithm }
}

#[inline(always)]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Adding this leaves a rounded integer in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// e^x for x ≤ 0, to 1e-14. NaN and anything below −700 count as −700.
#[inline(always)]
pub(super) fn exp(x: f64) -> f64 {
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
pub(super) fn ln(x: f64) -> f64 {
    let biased = (x.to_bits() + (1f64.to_bits() - std::f64::consts::FRAC_1_SQRT_2.to_bits())) >> 52;
    let mantissa = f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(1023) << 52));
    let power = f64::from_bits(ROUNDER.to_bits() + biased) - (ROUNDER + 1023.0);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let (s2, s4) = (s * s, s * s * (s * s));
    let two = |k: f64| 2.0 / k + 2.0 / (k + 2.0) * s2;
    power * std::f64::consts::LN_2
        + s * (two(1.0) + s4 * (two(5.0) + s4 * (two(9.0) + s4 * (two(13.0) + s4 * (2.0 / 17.0)))))
}

/// Combines rows of equal width, column by column.
pub(super) struct Reducer {
    mode: Mode,
    width: usize,
    rows: usize,
    /// The total so far is e^`best` · `sum`.
    best: Vec<f64>,
    sum: Vec<f64>,
    earlier_best: Vec<f64>,
    pending: Vec<f64>,
    pending_length: usize,
}

impl Reducer {
    pub fn new(mode: Mode, widest: usize) -> Reducer {
        let row = || vec![0.0; widest];
        Reducer {
            mode,
            width: 0,
            rows: 0,
            best: row(),
            sum: row(),
            earlier_best: row(),
            pending: vec![0.0; PENDING.max(8 * widest)],
            pending_length: 0,
        }
    }

    #[inline(always)]
    pub fn begin(&mut self, width: usize) {
        (self.width, self.rows, self.pending_length) = (width, 0, 0);
    }

    /// Takes a row of at least `width` values.
    #[inline(always)]
    pub fn add(&mut self, row: impl Iterator<Item = f64>) {
        if self.rows == 0 {
            self.best[..self.width].fill(ZERO);
        }
        if self.mode == Mode::Best {
            for (best, value) in self.best[..self.width].iter_mut().zip(row) {
                *best = larger(value, *best);
            }
        } else {
            if self.pending_length + self.width > self.pending.len() {
                self.flush();
            }
            for ((best, pending), value) in
                self.best[..self.width].iter_mut().zip(&mut self.pending[self.pending_length..]).zip(row)
            {
                (*best, *pending) = (larger(value, *best), value);
            }
            self.pending_length += self.width;
        }
        self.rows += 1;
    }

    #[inline(always)]
    fn flush(&mut self) {
        let (best, sum) = (&self.best[..self.width], &mut self.sum[..self.width]);
        if self.rows * self.width == self.pending_length {
            sum.fill(0.0);
        } else {
            for ((sum, earlier), best) in sum.iter_mut().zip(&self.earlier_best).zip(best) {
                *sum *= exp(earlier - best);
            }
        }
        self.earlier_best[..self.width].copy_from_slice(best);
        let pending = &mut self.pending[..std::mem::take(&mut self.pending_length)];
        // One flat loop keeps the vector units busy even when rows are short.
        for row in pending.chunks_exact_mut(self.width) {
            for (value, best) in row.iter_mut().zip(best) {
                *value -= best;
            }
        }
        for value in pending.iter_mut() {
            *value = exp(*value);
        }
        for row in pending.chunks_exact(self.width) {
            for (sum, value) in sum.iter_mut().zip(row) {
                *sum += value;
            }
        }
    }

    /// The combined row, unless every weight in it is zero.
    #[inline(always)]
    pub fn finish(&mut self) -> Option<&[f64]> {
        if self.rows == 0 || self.best[..self.width].iter().all(|&value| value == ZERO) {
            return None;
        }
        if self.mode == Mode::Total && self.rows > 1 {
            self.flush();
            for (best, &sum) in self.best[..self.width].iter_mut().zip(&self.sum) {
                *best += ln(sum);
            }
        }
        for best in &mut self.best[..self.width] {
            *best = if *best < INFINITE { *best } else { INFINITE };
        }
        Some(&self.best[..self.width])
    }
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
