//! Printed digits and written grammars, against closed forms and plain iteration.

mod moments;
mod written;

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
