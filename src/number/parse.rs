//! Reads the spellings of exact numbers.

use std::str::FromStr;

use dashu_int::UBig;

use super::Rational;
use super::rational::TENS;

pub(crate) const MAX_DIGITS: usize = 10_000;
pub(crate) const MAX_EXPONENT: i32 = 100_000;

/// Why a text is not a [`Rational`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NumberError {
    /// The text is no decimal, fraction or percentage.
    #[error("is not a number such as 0.25, 2.5e-1 or 1/4")]
    Unreadable,
    /// The number is below zero.
    #[error("is negative")]
    Negative,
    /// The denominator is zero.
    #[error("divides by zero")]
    ZeroDenominator,
    /// The number has more digits than the limit.
    #[error("is past the limit of 10,000 digits in a number")]
    TooManyDigits,
    /// The decimal exponent is beyond the limit.
    #[error("is past the limit of ±100,000 for a decimal exponent")]
    ExponentTooLarge,
    /// A comma could separate thousands or decimals, as in `1,000`.
    #[error("is ambiguous: its comma could separate thousands or decimals; drop it, or use a point")]
    AmbiguousComma,
}

/// Reads a leading decimal of at most 19 significant digits, and returns it with its length.
/// This is the hot path of every reader; whatever it declines goes through [`FromStr`].
#[inline(always)]
pub(crate) fn plain_decimal(bytes: &[u8]) -> Option<(Rational, usize)> {
    let mut digits = 0;
    let mut end = if bytes.starts_with(b"0.") { 1 } else { read_digits(bytes, 0, &mut digits)? };
    let mut count = end;
    let mut exponent = 0;
    if bytes.get(end) == Some(&b'.') {
        let first = end + 1;
        end = read_digits(bytes, first, &mut digits)?;
        count += end - first;
        exponent = -((end - first) as i32);
    }
    if count == 0 || count > 400 {
        return None;
    }
    if let Some(b'e' | b'E') = bytes.get(end) {
        let sign = bytes.get(end + 1).copied();
        let first = end + 1 + usize::from(matches!(sign, Some(b'+' | b'-')));
        let mut power = 0;
        end = read_digits(bytes, first, &mut power)?;
        if end == first || power > 9999 {
            return None;
        }
        exponent += if sign == Some(b'-') { -(power as i32) } else { power as i32 };
    }
    Some((if digits == 0 { Rational::ZERO } else { Rational::decimal(digits, exponent) }, end))
}

/// Appends the digits from `at` on to `value`, and returns where they end. Fails on overflow.
#[inline(always)]
fn read_digits(bytes: &[u8], mut at: usize, value: &mut u64) -> Option<usize> {
    const LANES: u64 = 0x0101_0101_0101_0101;
    while let Some(eight) = bytes[at..].first_chunk() {
        let word = u64::from_le_bytes(*eight) ^ (LANES * 0x30);
        let count = ((word | word.wrapping_add(LANES * 0x76)) & (LANES * 0x80)).trailing_zeros() / 8;
        // The bytes from the first that is no digit on are shifted out, and leading zeros in.
        let word = word.unbounded_shl(8 * (8 - count));
        let pairs = (word * 10 + (word >> 8)) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
        let digits = (fours & 0xffff) * 10_000 + (fours >> 32);
        *value = value.checked_mul(TENS[count as usize] as u64)?.checked_add(digits)?;
        at += count as usize;
        if !bytes.get(at).is_some_and(u8::is_ascii_digit) {
            return Some(at);
        }
    }
    while let Some(digit @ b'0'..=b'9') = bytes.get(at) {
        *value = value.checked_mul(10)?.checked_add(u64::from(digit - b'0'))?;
        at += 1;
    }
    Some(at)
}

impl FromStr for Rational {
    type Err = NumberError;

    /// Reads a decimal (`0.25`, `2.5e-1`, `0,25`), a fraction of two such (`1/4`), a percentage
    /// (`25%`) or a hexadecimal float (`0x1p-2`).
    fn from_str(text: &str) -> Result<Rational, NumberError> {
        if let Some((value, length)) = plain_decimal(text.as_bytes())
            && length == text.len()
        {
            return Ok(value);
        }
        let text = text.trim();
        let (negative, text) = split_sign(text);
        let value = if let Some(percentage) = text.strip_suffix('%') {
            unsigned(percentage)?.times(&Rational::decimal(1, -2))
        } else if let Some((numerator, denominator)) = text.split_once('/') {
            match (unsigned(numerator)?, unsigned(denominator)?) {
                (_, denominator) if denominator.is_zero() => return Err(NumberError::ZeroDenominator),
                (numerator, denominator) => numerator.over(&denominator),
            }
        } else {
            unsigned(text)?
        };
        if negative && !value.is_zero() { Err(NumberError::Negative) } else { Ok(value) }
    }
}

/// The largest binary exponent of a stored number.
pub(crate) const MAX_STORED_EXPONENT: i32 = 1 << 22;

impl Rational {
    /// Reads `12`, `1/3`, `25e-2`, `0.25`, or `3p-2` for 3 · 2^−2.
    pub(crate) fn from_stored(text: &str) -> Option<Rational> {
        let whole =
            |digits: &str| digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse::<UBig>().ok())?;
        let power = |digits: &str| {
            digits.parse().ok().filter(|power| (-MAX_STORED_EXPONENT..=MAX_STORED_EXPONENT).contains(power))
        };
        if let Some((numerator, denominator)) = text.split_once('/') {
            Some(Rational::from_parts(
                whole(numerator)?,
                whole(denominator).filter(|denominator| !denominator.is_zero())?,
            ))
        } else if let Some((digits, exponent)) = text.split_once('p') {
            Some(Rational::dyadic(whole(digits)?, power(exponent)?))
        } else {
            let (digits, exponent) = text.split_once('e').unwrap_or((text, "0"));
            let (front, places) = digits.split_once('.').unwrap_or((digits, ""));
            let digits = whole(&[front, places].concat())?;
            let exponent = power(exponent)?.checked_sub(places.len().try_into().ok()?)?;
            Some(if digits.is_zero() { Rational::ZERO } else { Rational::big_decimal(digits, exponent) })
        }
    }
}

/// Whether the text has a minus sign, and what follows its sign.
pub(crate) fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix(['-', '−', '–']) {
        Some(magnitude) => (true, magnitude),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn unsigned(text: &str) -> Result<Rational, NumberError> {
    let text = text.trim();
    if let Some((value, length)) = plain_decimal(text.as_bytes())
        && length == text.len()
    {
        return Ok(value);
    }
    if let Some(hexadecimal) = text.strip_prefix("0x") {
        let (digits, places, power) = scientific(hexadecimal, 16, ['p', 'P'])?;
        let power = power - 4 * places;
        let scale = UBig::ONE << power.unsigned_abs() as usize;
        return Ok(if power < 0 {
            Rational::from_parts(digits, scale)
        } else {
            Rational::from_parts(digits * scale, UBig::ONE)
        });
    }
    if let Some((whole, fraction)) = text.split_once(',')
        && (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && fraction.split([',', '.']).next().is_some_and(|group| group.len() == 3)
        && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b',' | b'.'))
    {
        return Err(NumberError::AmbiguousComma);
    }
    let (digits, places, power) = scientific(text, 10, ['e', 'E'])?;
    Ok(if digits.is_zero() { Rational::ZERO } else { Rational::big_decimal(digits, power - places) })
}

/// The digits as one integer, how many of them follow the point, and the written exponent.
fn scientific(text: &str, radix: u32, marks: [char; 2]) -> Result<(UBig, i32, i32), NumberError> {
    let (mantissa, power) = text.split_once(marks).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let (negative, power) = split_sign(power);
    let digits = [whole, fraction].concat();
    let is_number = |text: &str, radix| !text.is_empty() && text.chars().all(|digit| digit.is_digit(radix));
    if !is_number(&digits, radix) || !is_number(power, 10) {
        return Err(NumberError::Unreadable);
    }
    if digits.len() > MAX_DIGITS {
        return Err(NumberError::TooManyDigits);
    }
    let power =
        power.parse::<i32>().ok().filter(|power| *power <= MAX_EXPONENT).ok_or(NumberError::ExponentTooLarge)?;
    let digits = UBig::from_str_radix(&digits, radix).map_err(|_| NumberError::Unreadable)?;
    Ok((digits, fraction.len() as i32, if negative { -power } else { power }))
}
