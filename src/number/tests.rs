//! Every rounded operation against dashu's exact rationals.

use dashu_int::UBig;
use dashu_ratio::RBig;
use proptest::prelude::*;

use super::Round::{Down, Up};
use super::*;
use crate::testing::{number, seeded};

fn exact(value: &Rational) -> RBig {
    let (numerator, denominator) = value.unreduced_parts();
    RBig::from_parts(numerator.into(), denominator)
}

fn exact_float(value: &impl Float) -> RBig {
    exact(&value.to_big().to_rational(100_000).unwrap())
}

fn words() -> impl Strategy<Value = u64> {
    prop_oneof![
        any::<u64>(),
        0..20u64,
        (0..64u32, 0..3u64).prop_map(|(shift, less)| (u64::MAX >> shift).saturating_sub(less))
    ]
}

fn rationals() -> impl Strategy<Value = Rational> {
    prop_oneof![
        (words(), prop_oneof![-45..25, -900..900]).prop_map(|(digits, exponent)| Rational::decimal(digits, exponent)),
        (words(), words()).prop_map(|(a, b)| Rational::ratio(a.into(), u128::from(b) + 1)),
        (any::<u128>(), 0..300usize).prop_map(|(a, shift)| Rational::from_parts(a.into(), UBig::ONE << shift)),
    ]
}

/// Both directions hold the truth, and lie within `slack` of it.
fn assert_encloses<N: Float>(result: impl Fn(Round) -> N, truth: RBig, slack: RBig) {
    let (lower, upper) = (exact_float(&result(Down)), exact_float(&result(Up)));
    assert!(lower <= truth && truth <= upper, "{lower} ≤ {truth} ≤ {upper}");
    assert!(upper - lower <= slack);
}

fn check_operations<A: Arithmetic>(arithmetic: A, values: &[Rational]) {
    let units = RBig::from_parts(16.into(), UBig::ONE << arithmetic.bits());
    let check =
        |result: &dyn Fn(Round) -> A::Number, truth: RBig| assert_encloses(result, truth.clone(), truth * &units);
    check(&|round| arithmetic.round(&values[0], round), exact(&values[0]));
    let floats: Vec<_> = values.iter().map(|value| arithmetic.round(value, Up)).collect();
    let (a, b) = (&floats[0], &floats[1]);
    let (x, y) = (exact_float(a), exact_float(b));
    assert_eq!(a.cmp(b), x.cmp(&y));
    check(&|round| arithmetic.add(a, b, round), &x + &y);
    check(&|round| arithmetic.mul(a, b, round), &x * &y);
    check(&|round| arithmetic.sub(a, b, round), (&x - &y).max(RBig::ZERO));
    if !b.is_zero() {
        check(&|round| arithmetic.div(a, b, round), &x / &y);
    }
    let total = floats.iter().fold(RBig::ZERO, |total, term| total + exact_float(term));
    check(&|round| arithmetic.sum(floats.iter().cloned(), round), total);
    assert_encloses(|round| a.to_wide(round), x.clone(), x / RBig::from(1u64 << 62));
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn rounded_operations_enclose_the_truth(values in prop::collection::vec(rationals(), 2..8), bits in 64..300usize) {
        check_operations(Word, &values);
        check_operations(Bits(SHORT_BITS), &values);
        check_operations(Bits(bits), &values);
    }

    #[test]
    fn exact_operations_agree_with_big_rationals(values in prop::collection::vec(rationals(), 2..8)) {
        let (a, b) = (&values[0], &values[1]);
        prop_assert_eq!(a.cmp(b), exact(a).cmp(&exact(b)));
        prop_assert_eq!(exact(&a.plus(b)), exact(a) + exact(b));
        prop_assert_eq!(exact(&a.times(b)), exact(a) * exact(b));
        prop_assert_eq!(a.to_string(), exact(a).to_string());
        prop_assert_eq!(&number(&a.spelling()), a);
        if !b.is_zero() {
            prop_assert_eq!(exact(&a.over(b)), exact(a) / exact(b));
        }
        let total = values.iter().fold(RBig::ZERO, |total, value| total + exact(value));
        prop_assert_eq!(ExactSum::of(&values).cmp_one(), total.cmp(&RBig::ONE));
        prop_assert_eq!(exact(&ExactSum::of(&values).total()), total);
    }

    #[test]
    fn printed_decimals_enclose_the_value(value in rationals(), significant in 1..40usize) {
        let float = Word.round(&value, Down);
        let from_float = |round| Decimal::from_float(&float, significant, round);
        let from_rational = |round| Decimal::from_rational(&value, significant, round);
        let sources = [(&from_float as &dyn Fn(Option<Round>) -> Decimal, exact_float(&float)), (&from_rational, exact(&value))];
        for (print, truth) in sources {
            let [lower, nearest, upper] = [Some(Down), None, Some(Up)].map(|round| exact(&number(&print(round).to_string())));
            prop_assert!(lower <= truth && truth <= upper && lower <= nearest && nearest <= upper);
            prop_assert!((upper - lower) * RBig::from(UBig::from(10u8).pow(significant - 1)) <= truth * RBig::from(2u8));
            prop_assert!(print(Some(Up)).length() <= significant);
        }
    }

    #[test]
    fn a_leading_decimal_is_read_whatever_follows(whole in "[0-9]{0,12}", places in "[0-9]{1,24}", rest in "[]/: é][ -~]{0,9}") {
        let digits: UBig = format!("{whole}{places}").parse().unwrap();
        let found = plain_decimal(format!("{whole}.{places}{rest}").as_bytes()).map(|(value, end)| (exact(&value), end));
        let value = RBig::from_parts(digits.clone().into(), UBig::from(10u8).pow(places.len()));
        assert_eq!(found, u64::try_from(digits).ok().map(|_| (value, whole.len() + 1 + places.len())));
    }

    #[test]
    fn simple_fractions_are_recovered(numerator in 1..100_000u128, denominator in 1..100_000u128) {
        let fraction = Rational::ratio(numerator, denominator);
        prop_assert_eq!(small_fraction_near(numerator as f64 / denominator as f64, 46), Some(fraction.clone()));
        prop_assert_eq!(fraction_near(&Bits(100).round(&fraction, Up), 90), Some(fraction));
    }
}

fn check_saturation<A: Arithmetic>(arithmetic: A) {
    let (zero, infinity) = (A::Number::ZERO, A::Number::INFINITY);
    let square_often =
        |text, round| (0..70).fold(arithmetic.round(&number(text), round), |x, _| arithmetic.mul(&x, &x, round));
    assert_eq!(square_often("10", Up), infinity);
    assert!(square_often("10", Down).is_finite());
    assert!(square_often("0.1", Up) > zero);
    assert_eq!(square_often("0.1", Down), zero);
    for round in [Down, Up] {
        assert_eq!(arithmetic.mul(&zero, &infinity, round), zero);
        assert_eq!(arithmetic.mul(&square_often("0.1", Up), &infinity, round), infinity);
        assert_eq!(arithmetic.sum([zero.clone(), infinity.clone(), A::Number::ONE].into_iter(), round), infinity);
    }
    assert!(Decimal::from_float(&square_often("10", Down), 15, Some(Down)).to_string().contains("e86"));
}

#[test]
fn values_beyond_the_exponent_range_saturate_outward() {
    check_saturation(Word);
    check_saturation(Bits(200));
}

#[test]
fn spellings_of_a_quarter() {
    for text in [
        ".25",
        "2.5e-1",
        "25E-2",
        "+0.250",
        "1/4",
        "0.5/2",
        "25%",
        "25 %",
        "0,25",
        "0,250",
        "0x1p-2",
        "0x0.4p0",
        "0.25000000000000000000000",
    ] {
        assert_eq!(number(text), Rational::ratio(1, 4), "{text}");
    }
    assert_eq!(number("12345678901234567890123").to_string(), "12345678901234567890123");
}

#[test]
fn bad_numbers_name_their_cause() {
    use NumberError::*;
    let long = "1".repeat(10_001);
    for (text, cause) in [
        ("", Unreadable),
        (".", Unreadable),
        ("1e", Unreadable),
        ("nan", Unreadable),
        ("inf", Unreadable),
        ("1_0", Unreadable),
        ("--1", Unreadable),
        ("-0.5", Negative),
        ("1/0", ZeroDenominator),
        ("1,000", AmbiguousComma),
        ("12,345.6", AmbiguousComma),
        ("1e100001", ExponentTooLarge),
        ("1e-99999999999999999999", ExponentTooLarge),
        (&long, TooManyDigits),
    ] {
        assert_eq!(text.parse::<Rational>(), Err(cause), "{text}");
    }
}

/// The expected values are from mpmath at 60 digits.
#[test]
fn logarithms_become_the_nearest_decimal_of_17_digits() {
    for (scale, text, weight) in [
        (Scale::Ln, "-0.693147", "0.50000009027998081"),
        (Scale::Ln, "1", "2.7182818284590452"),
        (Scale::Ln, "-11.8728", "6.9776386550196185e-6"),
        (Scale::Ln, "-20000.5", "7.8201429877991659e-8687"),
        (Scale::Ln, "-1e-30", "1.0"),
        (Scale::Log10, "-0.30103", "0.49999999500797389"),
        (Scale::Log10, "-7", "1.0e-7"),
        (Scale::Log10, "300", "1.0e+300"),
        (Scale::Log2, "-10.978", "0.00049578422894015119"),
        (Scale::Log2, "3.049", "8.2763806521512734"),
        (Scale::Bits, "1.58", "0.33448188869652801"),
        (Scale::Bits, "70", "1/1180591620717411303424"),
        (Scale::Ln, "0", "1"),
        (Scale::Ln, "-Infinity", "0"),
        (Scale::Bits, "inf", "0"),
    ] {
        assert_eq!(scale.read(text), Ok(number(weight)), "{text}");
    }
    assert_eq!(Scale::Ln.read("-1e9"), Err(NumberError::ExponentTooLarge));
    assert_eq!(Scale::Ln.read("inf"), Err(NumberError::Unreadable));
}
