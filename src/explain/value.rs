//! A proved value as it is printed.

use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Decimal, EXTRA_DIGITS, Float, Rational, Wide, Word};
use crate::solve::{Digits, FixedPoint, known_logarithm};

/// A partition function, between proved bounds.
///
/// ```
/// use scfgkit::{Grammar, Options};
///
/// let grammar: Grammar = "T -> T T [0.6] | 'leaf' [0.4]".parse()?;
/// let check = grammar.check(&Options::new())?;
/// assert_eq!(check.value().exact().unwrap().to_string(), "2/3");
/// assert_eq!(check.value().upper().to_string(), "0.666666666666667");
/// # Ok::<(), scfgkit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Value {
    z: Decimal,
    lower: Decimal,
    upper: Decimal,
    log_z: f64,
    known_log_z: Option<f64>,
    exact: Option<Rational>,
    has_digits: bool,
}

impl Value {
    #[inline]
    pub(crate) fn new(fixed: &FixedPoint, slot: usize, is_decided: bool) -> Value {
        let (significant, exact) = (fixed.digits() + EXTRA_DIGITS, fixed.exact(slot).cloned());
        let known = fixed.known_digits(slot);
        let has_digits = known > fixed.digits() || fixed.prints_its_digits(slot);
        let short = exact.as_ref().and_then(Rational::to_short_decimal).filter(|short| short.length() <= significant);
        let (lower, z, upper) = if let Some(short) = short {
            (short.clone(), short.clone(), short)
        } else if has_digits {
            let Digits { lower, middle, upper } = fixed.in_decimal(slot, known);
            (lower.clone(), if is_decided { middle } else { lower }, upper)
        } else {
            let [lower, upper] = [Down, Up].map(|side| fixed.decimal(slot, significant, Some(side)));
            (lower.clone(), lower, upper)
        };
        let log_z = fixed.logarithm(slot);
        Value { z, lower, upper, log_z, known_log_z: known_logarithm(log_z, known), exact, has_digits }
    }

    /// The value between two positive bounds, unless they fall short of the digits, as they are printed.
    pub(super) fn between(lower: f64, upper: f64, digits: usize) -> Option<Value> {
        let [lower, upper] = [lower, upper].map(Wide::from_f64);
        let (significant, middle) = (digits + EXTRA_DIGITS, Word.middle(&lower, &upper));
        let known = upper.sub(lower, Up).div(lower, Up).known_digits(f64::DIGITS as usize);
        let z = Decimal::from_float(&middle, known.clamp(1, significant), None);
        // The printed bounds are widened to hold z.
        let [lower, upper] = [(lower, Down), (upper, Up)].map(|(bound, side)| {
            let is_passed = known < significant && Decimal::from_float(&bound, known.max(1), Some(side)) == z;
            if is_passed { z.clone() } else { Decimal::from_float(&bound, significant, Some(side)) }
        });
        let most = Rational::ONE.plus(&Rational::decimal(1, -(digits as i32)));
        let has_digits = known >= digits && upper.to_weight().ok()? <= lower.to_weight().ok()?.times(&most);
        let (log_z, exact) = (middle.ln(), None);
        has_digits.then(|| Value {
            z,
            lower,
            upper,
            log_z,
            known_log_z: known_logarithm(log_z, known),
            exact,
            has_digits,
        })
    }

    pub(super) fn infinite() -> Value {
        let (z, log_z) = (Decimal::from_float(&Wide::INFINITY, 1, None), f64::INFINITY);
        Value { lower: z.clone(), upper: z.clone(), z, log_z, known_log_z: Some(log_z), exact: None, has_digits: true }
    }

    /// Z, to within one unit of its last place. It is the lower bound where the verdict or the digits are open.
    pub fn z(&self) -> &Decimal {
        &self.z
    }

    /// A proved lower bound.
    pub fn lower(&self) -> &Decimal {
        &self.lower
    }

    /// A proved upper bound.
    pub fn upper(&self) -> &Decimal {
        &self.upper
    }

    /// The natural logarithm of Z, as well as the bounds and a double give it.
    pub fn log_z(&self) -> f64 {
        self.log_z
    }

    /// That logarithm to the places that the bounds fix, unless they fix none.
    #[inline]
    pub(crate) fn known_log_z(&self) -> Option<f64> {
        self.known_log_z
    }

    /// Z itself, where it is proved to be a fraction.
    pub fn exact(&self) -> Option<&Rational> {
        self.exact.as_ref()
    }

    /// Whether the bounds agree to the digits that were asked for.
    pub fn has_digits(&self) -> bool {
        self.has_digits
    }
}
