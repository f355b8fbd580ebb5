//! Printed digits and written grammars, against closed forms and plain iteration.

mod charts;
mod lengths;
mod moments;
mod written;

use dashu_base::Abs;
use dashu_int::IBig;
use dashu_ratio::RBig;

/// The cell of a CSV table in the row that starts with `key`.
#[track_caller]
fn cell<'a>(table: &'a str, key: &str, column: &str) -> &'a str {
    let place = table.lines().next().and_then(|header| header.split(',').position(|name| name == column));
    let row = table.lines().find(|line| line.split(',').next() == Some(key));
    row.zip(place).and_then(|(row, place)| row.split(',').nth(place)).unwrap_or_else(|| panic!("{key}:\n{table}"))
}

/// Within a unit of the twelfth digit, however small the number is.
#[track_caller]
fn assert_digits(found: f64, wanted: f64, what: impl std::fmt::Debug) {
    assert!(found == wanted || (found / wanted - 1.0).abs() <= 1e-12, "{what:?}: found {found:e}, wanted {wanted:e}");
}

/// The digits of a decimal, and the power of ten of the last one.
fn digits_and_place(text: &str) -> (IBig, isize) {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let places = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as isize);
    (mantissa.replace('.', "").parse().unwrap(), exponent.parse::<isize>().unwrap() - places)
}

fn fraction(text: &str) -> RBig {
    let (digits, place) = digits_and_place(text);
    RBig::from(digits) * RBig::from(10u8).pow(place)
}

/// Within a unit of its last printed digit, and right to at least `least` digits.
#[track_caller]
fn assert_known(printed: &str, wanted: &RBig, least: isize) {
    let (digits, place) = digits_and_place(printed);
    let length = digits.abs().to_string().len() as isize;
    let unit = RBig::from(10u8).pow(place - (least - length).max(0));
    let units = ((fraction(printed) - wanted).abs() / unit).to_f64().value();
    assert!(units <= 1.0, "{printed} is off by {units} units");
}
