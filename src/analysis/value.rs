//! A proved value as it is printed.

use crate::number::EXTRA_DIGITS;
use crate::number::Round::{Down, Up};
use crate::solve::FixedPoint;
use crate::table::Row;
use crate::{Decimal, Rational};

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
    exact: Option<Rational>,
    has_digits: bool,
}

impl Value {
    #[inline]
    pub(crate) fn new(fixed: &FixedPoint, slot: usize, is_decided: bool) -> Value {
        let (significant, has_digits) = (fixed.digits() + EXTRA_DIGITS, fixed.has_digits(slot));
        let exact = fixed.exact(slot).cloned();
        let short = exact.as_ref().and_then(Rational::to_short_decimal).filter(|short| short.length() <= significant);
        let print = |side| short.clone().unwrap_or_else(|| fixed.decimal(slot, significant, side));
        let z = print(if has_digits && is_decided { None } else { Some(Down) });
        Value {
            z,
            lower: print(Some(Down)),
            upper: print(Some(Up)),
            log_z: fixed.wide(slot, Down).ln(),
            exact,
            has_digits,
        }
    }

    /// The best estimate. It is the lower bound where the work budget ran out.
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

    /// The natural logarithm of Z, to the precision of a double.
    pub fn log_z(&self) -> f64 {
        self.log_z
    }

    /// Z itself, where it is proved to be a fraction.
    pub fn exact(&self) -> Option<&Rational> {
        self.exact.as_ref()
    }

    /// Whether the bounds agree to the digits that were asked for.
    pub fn has_digits(&self) -> bool {
        self.has_digits
    }

    #[inline]
    pub(crate) fn write(&self, row: &mut Row) {
        row.decimal(&self.z).decimal(&self.lower).decimal(&self.upper);
    }
}
