//! Exact non-negative numbers that need no allocation on the usual path.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use dashu_base::{BitTest, Gcd, UnsignedAbs};
use dashu_int::UBig;
use dashu_ratio::RBig;

use super::{Arithmetic, Decimal, Round, Word};

/// An exact, non-negative rational number: a rule's weight, or a value that is proved exactly.
///
/// It prints as an integer or as a fraction in lowest terms. With serde it is a string that keeps it exactly.
///
/// ```
/// use scfgkit::Rational;
///
/// let weight: Rational = "2.5e-1".parse()?;
/// assert_eq!(weight, "1/4".parse()?);
/// assert_eq!(weight.to_string(), "1/4");
/// assert_eq!(weight.to_f64(), 0.25);
/// # Ok::<(), scfgkit::NumberError>(())
/// ```
#[derive(Clone)]
pub struct Rational(pub(super) Repr);

/// One value may have several forms. All fit in 16 bytes.
#[derive(Clone)]
pub(super) enum Repr {
    Decimal { digits: u64, exponent: i32 },
    Ratio { numerator: u64, denominator: u32 },
    // `mantissa · 2^exponent`, with an odd mantissa and an exponent in the range of doubles.
    Binary { mantissa: u64, exponent: i32 },
    Big(Arc<RBig>),
}

/// The powers of ten that fit in 128 bits.
pub(super) const TENS: [u128; 39] = {
    let mut tens = [1; 39];
    let mut power = 1;
    while power < tens.len() {
        tens[power] = tens[power - 1] * 10;
        power += 1;
    }
    tens
};

/// Those that a double holds exactly.
const EXACT_TENS: [f64; 23] = {
    let mut tens = [1.0; 23];
    let mut power = 1;
    while power < tens.len() {
        tens[power] = TENS[power] as f64;
        power += 1;
    }
    tens
};

/// The numerator and the denominator of `integer · 2^exponent`.
pub(super) fn dyadic_parts(integer: UBig, exponent: i32) -> (UBig, UBig) {
    (integer << exponent.max(0) as usize, UBig::ONE << (-exponent).max(0) as usize)
}

pub(super) fn ten_to(power: usize) -> UBig {
    match TENS.get(power) {
        Some(&small) => small.into(),
        None => UBig::from(5u8).pow(power) << power,
    }
}

impl Rational {
    /// The number 0.
    pub const ZERO: Rational = Rational::decimal(0, 0);
    /// The number 1.
    pub const ONE: Rational = Rational::decimal(1, 0);

    /// `digits · 10^exponent`.
    #[inline]
    pub(crate) const fn decimal(digits: u64, exponent: i32) -> Rational {
        Rational(Repr::Decimal { digits, exponent })
    }

    pub(crate) fn big_decimal(digits: UBig, exponent: i32) -> Rational {
        let power = exponent.unsigned_abs() as usize;
        match u64::try_from(&digits) {
            Ok(digits) => Rational::decimal(digits, exponent),
            Err(_) if exponent < 0 => Rational::from_parts(digits, ten_to(power)),
            Err(_) => Rational::from_parts(digits * ten_to(power), UBig::ONE),
        }
    }

    /// The denominator must be positive.
    #[inline]
    pub(crate) fn ratio(numerator: u128, denominator: u128) -> Rational {
        match (u64::try_from(numerator), u32::try_from(denominator)) {
            (Ok(numerator), Ok(denominator)) => Rational(Repr::Ratio { numerator, denominator }),
            _ => Rational::from_parts(numerator.into(), denominator.into()),
        }
    }

    /// The denominator must be positive.
    pub(crate) fn from_parts(numerator: UBig, denominator: UBig) -> Rational {
        Rational::from_big(RBig::from_parts(numerator.into(), denominator))
    }

    fn from_big(value: RBig) -> Rational {
        match (u64::try_from(value.numerator()), u32::try_from(value.denominator())) {
            (Ok(numerator), Ok(denominator)) => Rational(Repr::Ratio { numerator, denominator }),
            _ => Rational(Repr::Big(Arc::new(value))),
        }
    }

    /// Numerator and denominator, if each fits in 64 bits; so any product of two fits in 128.
    #[inline(always)]
    pub(super) fn small_parts(&self) -> Option<(u128, u128)> {
        match self.0 {
            Repr::Ratio { numerator, denominator } => Some((numerator.into(), denominator.into())),
            Repr::Decimal { digits, exponent: exponent @ -19..=0 } => {
                // Passing through a word shows the compiler that products need one multiplication.
                Some((digits.into(), (TENS[-exponent as usize] as u64).into()))
            }
            Repr::Binary { mantissa, exponent: exponent @ -63..=0 } => {
                Some((mantissa.into(), (1_u64 << -exponent).into()))
            }
            _ => None,
        }
    }

    pub(crate) fn unreduced_parts(&self) -> (UBig, UBig) {
        match &self.0 {
            &Repr::Decimal { digits, exponent } => {
                let scale = ten_to(exponent.unsigned_abs() as usize);
                if exponent < 0 { (digits.into(), scale) } else { (scale * digits, UBig::ONE) }
            }
            &Repr::Ratio { numerator, denominator } => (numerator.into(), denominator.into()),
            &Repr::Binary { mantissa, exponent } => dyadic_parts(mantissa.into(), exponent),
            Repr::Big(value) => (value.numerator().unsigned_abs(), value.denominator().clone()),
        }
    }

    /// Numerator and denominator in lowest terms.
    pub(crate) fn parts(&self) -> (UBig, UBig) {
        let (numerator, denominator) = self.to_big().into_parts();
        (numerator.unsigned_abs(), denominator)
    }

    fn to_big(&self) -> RBig {
        if let Repr::Big(value) = &self.0 {
            return RBig::clone(value);
        }
        let (numerator, denominator) = self.unreduced_parts();
        RBig::from_parts(numerator.into(), denominator)
    }

    /// About how many bits numerator and denominator take together.
    #[inline]
    pub(crate) fn bits(&self) -> usize {
        match &self.0 {
            Repr::Decimal { digits, exponent } => digits.bit_len() + exponent.unsigned_abs() as usize * 10 / 3,
            Repr::Ratio { numerator, denominator } => numerator.bit_len() + denominator.bit_len(),
            Repr::Binary { mantissa, exponent } => mantissa.bit_len() + exponent.unsigned_abs() as usize + 1,
            Repr::Big(value) => value.numerator().bit_len() + value.denominator().bit_len(),
        }
    }

    /// Whether this is 0.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Decimal { digits: 0, .. } | Repr::Ratio { numerator: 0, .. })
    }

    #[inline]
    pub(crate) fn is_one(&self) -> bool {
        *self == Rational::ONE
    }

    /// The nearest double.
    pub fn to_f64(&self) -> f64 {
        self.to_f64_quickly().unwrap_or_else(|| self.to_big().to_f64().value())
    }

    /// A double within a few units in the last place, quickly.
    #[inline]
    pub(crate) fn approximate(&self) -> f64 {
        match self.0 {
            Repr::Decimal { digits, exponent: exponent @ ..=0 }
                if let Some(scale) = EXACT_TENS.get(exponent.unsigned_abs() as usize) =>
            {
                digits as f64 / scale
            }
            Repr::Ratio { numerator, denominator } => numerator as f64 / f64::from(denominator),
            _ => Word.round(self, Round::Down).approximate(0),
        }
    }

    #[inline]
    pub(crate) fn plus(&self, other: &Rational) -> Rational {
        if let (Some((a, b)), Some((c, d))) = (self.small_parts(), other.small_parts()) {
            if b == d {
                return Rational::ratio(a + c, b);
            }
            if let Some(numerator) = (a * d).checked_add(c * b) {
                return Rational::ratio(numerator, b * d);
            }
        }
        Rational::from_big(self.to_big() + other.to_big())
    }

    /// The difference, unless it is negative.
    pub(crate) fn minus(&self, other: &Rational) -> Option<Rational> {
        if let (true, &Repr::Decimal { digits, exponent: exponent @ -19..=0 }) = (self.is_one(), &other.0) {
            return Some(Rational::decimal((TENS[-exponent as usize] as u64).checked_sub(digits)?, exponent));
        }
        (self >= other).then(|| Rational::from_big(self.to_big() - other.to_big()))
    }

    #[inline]
    pub(crate) fn times(&self, other: &Rational) -> Rational {
        if let (&Repr::Decimal { digits: a, exponent: e }, &Repr::Decimal { digits: b, exponent: f }) =
            (&self.0, &other.0)
            && let (Some(digits), Some(exponent)) = (a.checked_mul(b), e.checked_add(f))
        {
            return Rational::decimal(digits, exponent);
        }
        match (self.small_parts(), other.small_parts()) {
            (_, Some((c, d))) if c == d => self.clone(),
            (Some((a, b)), Some((c, d))) => Rational::ratio(a * c, b * d),
            _ => self.times_long(other),
        }
    }

    #[inline(never)]
    fn times_long(&self, other: &Rational) -> Rational {
        Rational::from_big(self.to_big() * other.to_big())
    }

    /// The divisor must be positive.
    pub(crate) fn over(&self, divisor: &Rational) -> Rational {
        match (self.small_parts(), divisor.small_parts()) {
            (_, Some((c, d))) if c == d => self.clone(),
            (Some((a, b)), Some((c, d))) => Rational::ratio(a * d, b * c),
            _ => Rational::from_big(self.to_big() / divisor.to_big()),
        }
    }

    /// The same number in decimal, if its expansion ends.
    pub(crate) fn to_decimal(&self) -> Option<Decimal> {
        if let Some(short) = self.to_short_decimal() {
            return Some(short);
        }
        let (numerator, denominator) = self.parts();
        let twos = denominator.trailing_zeros()?;
        let mut odd = &denominator >> twos;
        let fives = odd.remove(&UBig::from(5u8))?;
        let places = twos.max(fives);
        odd.is_one().then(|| Decimal::new(numerator * ten_to(places) / denominator, -(places as i64)))
    }

    /// The same number in decimal, if machine words suffice to see that its expansion ends.
    #[inline]
    pub(crate) fn to_short_decimal(&self) -> Option<Decimal> {
        match self.0 {
            Repr::Decimal { digits, exponent } => Some(Decimal::from_word(digits, exponent.into())),
            Repr::Ratio { numerator, denominator } => {
                let scale = Some(1_000_000_000).filter(|scale| scale % denominator == 0)? / denominator;
                Some(Decimal::from_word(numerator.checked_mul(scale.into())?, -9))
            }
            Repr::Binary { mantissa, exponent: exponent @ -19..=0 } => {
                Some(Decimal::from_word(mantissa.checked_mul(5u64.pow(exponent.unsigned_abs()))?, exponent.into()))
            }
            Repr::Binary { .. } | Repr::Big(_) => None,
        }
    }

    /// The number as grammar files spell it: a decimal if one holds it, else a fraction.
    pub(crate) fn spelling(&self) -> String {
        self.to_decimal().map_or_else(|| self.to_string(), |decimal| decimal.to_string())
    }

    /// Appends the fraction in lowest terms.
    pub(crate) fn push_to(&self, text: &mut String) {
        let Some((numerator, denominator)) = self.small_parts() else {
            return text.push_str(&self.to_big().to_string());
        };
        let (numerator, denominator) = (numerator as u64, denominator as u64);
        let common = numerator.gcd(denominator);
        text.push_str(itoa::Buffer::new().format(numerator / common));
        if denominator != common {
            text.push('/');
            text.push_str(itoa::Buffer::new().format(denominator / common));
        }
    }
}

/// Stored as `numerator/denominator`, `digitsEexponent` or `mantissaPexponent`, without the limits of a grammar file.
impl serde::Serialize for Rational {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Repr::Decimal { digits, exponent } if exponent != 0 => {
                serializer.collect_str(&format_args!("{digits}e{exponent}"))
            }
            Repr::Binary { mantissa, exponent } => serializer.collect_str(&format_args!("{mantissa}p{exponent}")),
            _ => serializer.collect_str(self),
        }
    }
}

impl<'de> serde::Deserialize<'de> for Rational {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Rational, D::Error> {
        let text = String::deserialize(deserializer)?;
        Rational::from_stored(&text).ok_or_else(|| {
            serde::de::Error::custom(format!("`{}` is no exact number from 0 up", crate::error::shown(&text)))
        })
    }
}

impl From<u64> for Rational {
    fn from(integer: u64) -> Rational {
        Rational::decimal(integer, 0)
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Rational) -> Ordering {
        match (self.small_parts(), other.small_parts()) {
            (Some((a, b)), Some((c, d))) => (a * d).cmp(&(c * b)),
            _ => compare_long(self, other),
        }
    }
}

#[inline(never)]
fn compare_long(one: &Rational, other: &Rational) -> Ordering {
    let ((a, b), (c, d)) = (one.unreduced_parts(), other.unreduced_parts());
    (a * d).cmp(&(c * b))
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Rational {
    #[inline]
    fn eq(&self, other: &Rational) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Rational {}

impl fmt::Display for Rational {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut text = String::new();
        self.push_to(&mut text);
        formatter.pad(&text)
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
