//! Rows of a chart, and sums of them. A row holds one nonterminal at one length, for a range of starts.
//!
//! In doubles, the entries of a row share one power of two. A term far below that would underflow to 0, and a
//! derivation would silently be lost. So such a term is raised to a floor. If an entry ends well above the floor,
//! the raised terms do not reach its digits. If a positive entry ends near it, the row's range was too wide for
//! doubles, and the pass starts again in logarithms.

use std::ops::Range;

use super::kernel::accumulate;
use crate::chart::logs::{LOG_INFINITY, larger};
use crate::chart::semiring::{Scaled, Semiring, exponent_above, power_of_two};
use crate::error::Error;

/// While a sum is being added up, its values are scaled up by 2^`HEADROOM`, so that a product of three small
/// factors does not underflow.
pub(crate) const HEADROOM: i64 = 900;
/// The floor lies this many bits below the exponent of a sum.
pub(crate) const FLOOR: i64 = 640;
/// An entry is trusted down to this many bits below the exponent: there the floor is still below its last digit.
pub(crate) const RANGE: i64 = 550;
/// Raising a sum's exponent takes a pass over its values. So it is raised by this much more than it must be.
const SLACK: i64 = 16;

/// An emission's table has an entry for each byte, so that no code needs a check of its bounds.
pub(crate) const TABLE_SIZE: usize = 1 << u8::BITS;

/// Why a pass over a chart ended early.
pub(crate) enum Stop {
    /// Doubles would lose an entry, so the pass must be made in logarithms.
    OutOfRange,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Failed(error)
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Error {
        match stop {
            Stop::Failed(error) => error,
            Stop::OutOfRange => Error::Refused("a weight is infinite, or beyond the range of any exponent".into()),
        }
    }
}

impl Stop {
    /// Makes a pass again by `in_logarithms` if it was out of range.
    pub fn or<T>(self, in_logarithms: impl FnOnce() -> Result<T, Stop>) -> crate::Result<T> {
        Ok(if matches!(self, Stop::OutOfRange) { in_logarithms() } else { Err(self) }?)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a, T = f64> {
    /// The start that the first value belongs to.
    pub first: isize,
    pub values: &'a [T],
    pub exponent: i64,
}

impl<'a, T> Row<'a, T> {
    pub fn unscaled(values: &'a [T]) -> Row<'a, T> {
        Row { first: 0, values, exponent: 0 }
    }

    #[inline(always)]
    pub fn starts(&self) -> Range<isize> {
        self.first..self.first + self.values.len() as isize
    }

    /// The row as a parent sees it that starts so many tokens earlier.
    #[inline(always)]
    pub fn earlier(self, tokens: usize) -> Row<'a, T> {
        Row { first: self.first - tokens as isize, ..self }
    }

    /// The row as a child sees it that starts so many tokens later.
    #[inline(always)]
    pub fn later(self, tokens: usize) -> Row<'a, T> {
        Row { first: self.first + tokens as isize, ..self }
    }

    #[inline(always)]
    pub fn at(&self, starts: &Range<isize>) -> &'a [T] {
        &self.values[(starts.start - self.first) as usize..(starts.end - self.first) as usize]
    }

    /// The part of the row at these starts, if it has one.
    pub fn within(self, starts: &Range<isize>) -> Option<Row<'a, T>> {
        let starts = Some(overlap(&self.starts(), starts)).filter(|starts| !starts.is_empty())?;
        Some(Row { first: starts.start, values: self.at(&starts), ..self })
    }

    #[inline(always)]
    pub fn get(&self, start: usize) -> Option<&'a T> {
        self.values.get((start as isize - self.first) as usize)
    }
}

/// The weight that an emission gives to each start: a table, at the code of the bases there.
#[derive(Clone, Copy)]
pub(crate) struct Lookup<'a> {
    pub table: &'a [f64; TABLE_SIZE],
    pub codes: Row<'a, u8>,
}

#[inline(always)]
pub(crate) fn overlap(a: &Range<isize>, b: &Range<isize>) -> Range<isize> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// `value` times `factor`, but at least `floor` unless it is zero.
#[inline(always)]
pub(crate) fn scaled_to_floor(value: f64, factor: f64, floor: f64) -> f64 {
    if value > 0.0 { larger(value * factor, floor) } else { 0.0 }
}

/// Whether an entry of an open sum is too near the floor to be trusted.
#[inline(always)]
pub(crate) fn is_out_of_range(value: f64) -> bool {
    (value > 0.0) & (value < power_of_two(HEADROOM - RANGE))
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum SumState {
    #[default]
    Empty,
    Open,
    Finished,
}

/// A row that is being added up. Terms outside its starts are left out.
#[derive(Clone, Default)]
pub(crate) struct Sum {
    starts: Range<isize>,
    values: Vec<f64>,
    exponent: i64,
    state: SumState,
}

impl Sum {
    pub fn over(starts: Range<isize>) -> Sum {
        Sum { starts, ..Sum::default() }
    }

    #[inline(always)]
    pub fn reset(&mut self, starts: Range<isize>) {
        (self.starts, self.state) = (starts, SumState::Empty);
    }

    #[inline(always)]
    pub fn starts(&self) -> Range<isize> {
        self.starts.clone()
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.state == SumState::Empty
    }

    /// Prepares to add a row with this exponent, times this weight. Returns the entries at these starts, and what to
    /// multiply the row's values by.
    #[inline(always)]
    fn open<S: Semiring>(&mut self, starts: &Range<isize>, weight: Scaled, exponent: i64) -> (&mut [f64], f64) {
        let exponent = weight.exponent + exponent;
        if self.state != SumState::Open || (S::IS_SCALED && exponent > self.exponent) {
            self.make_room::<S>(exponent);
        }
        let factor = match S::IS_SCALED {
            true => weight.value * power_of_two(HEADROOM + (exponent - self.exponent).max(-FLOOR)),
            false => weight.value,
        };
        let first = self.starts.start;
        (&mut self.values[(starts.start - first) as usize..(starts.end - first) as usize], factor)
    }

    #[inline(always)]
    fn make_room<S: Semiring>(&mut self, exponent: i64) {
        if self.state == SumState::Empty {
            self.values.clear();
            self.values.resize(self.starts.len(), S::ZERO);
            self.exponent = if S::IS_SCALED { exponent + SLACK } else { 0 };
        } else if S::IS_SCALED {
            let raised = self.exponent.max(exponent + SLACK);
            let factor = power_of_two(self.exponent - raised + if self.state == SumState::Open { 0 } else { HEADROOM });
            for value in &mut self.values {
                *value = scaled_to_floor(*value, factor, power_of_two(HEADROOM - FLOOR));
            }
            self.exponent = raised;
        }
        self.state = SumState::Open;
    }

    #[inline(always)]
    pub fn add<S: Semiring>(&mut self, weight: Scaled, row: Row) {
        let starts = overlap(&self.starts, &row.starts());
        if !starts.is_empty() {
            let (sums, factor) = self.open::<S>(&starts, weight, row.exponent);
            accumulate::<S, 1>(sums, factor, [row.at(&starts)]);
        }
    }

    #[inline(always)]
    pub fn add_product<S: Semiring>(&mut self, weight: Scaled, [a, b]: [Row; 2]) {
        let starts = overlap(&overlap(&self.starts, &a.starts()), &b.starts());
        if !starts.is_empty() {
            let (sums, factor) = self.open::<S>(&starts, weight, a.exponent + b.exponent);
            accumulate::<S, 2>(sums, factor, [a.at(&starts), b.at(&starts)]);
        }
    }

    #[inline(always)]
    pub fn add_emitted<S: Semiring>(&mut self, weight: Scaled, row: Row, Lookup { table, codes }: Lookup) {
        let starts = overlap(&overlap(&self.starts, &row.starts()), &codes.starts());
        if !starts.is_empty() {
            let (sums, factor) = self.open::<S>(&starts, weight, row.exponent);
            for ((sum, &value), &code) in sums.iter_mut().zip(row.at(&starts)).zip(codes.at(&starts)) {
                *sum = S::plus(*sum, S::times(S::times(factor, value), table[usize::from(code)]));
            }
        }
    }

    /// Multiplies an open sum by a table with this exponent.
    #[inline(always)]
    pub fn emit<S: Semiring>(&mut self, Lookup { table, codes }: Lookup, exponent: i64) {
        if self.state == SumState::Open {
            for (sum, &code) in self.values.iter_mut().zip(codes.at(&self.starts)) {
                *sum = S::times(*sum, table[usize::from(code)]);
            }
            self.exponent += exponent;
        }
    }

    /// Finishes the sum, and multiplies it by a positive weight.
    #[inline(always)]
    pub fn multiply<S: Semiring>(&mut self, weight: Scaled) -> Result<(), Stop> {
        if self.finish::<S>()?.is_some() {
            self.values.iter_mut().for_each(|value| *value = S::times(*value, weight.value));
            self.exponent += weight.exponent;
        }
        Ok(())
    }

    /// Clears the entries at which a row over the same starts is zero.
    #[inline(always)]
    pub fn keep_where<S: Semiring>(&mut self, row: Row) {
        for (sum, &value) in self.values.iter_mut().zip(row.values) {
            *sum = if value == S::ZERO { S::ZERO } else { *sum };
        }
    }

    /// Clears the entries at all other starts.
    #[inline(never)]
    pub fn keep_if<S: Semiring>(&mut self, is_kept: impl Fn(usize) -> bool) {
        for (sum, start) in self.values.iter_mut().zip(self.starts.clone()) {
            *sum = if is_kept(start as usize) { *sum } else { S::ZERO };
        }
    }

    /// The entries of a sum of logarithms.
    #[inline(always)]
    pub fn logarithms<S: Semiring>(&mut self) -> &mut [f64] {
        self.open::<S>(&self.starts(), S::one(), 0).0
    }

    /// The sum as a row without the zeros at its ends, unless it has nothing else.
    #[inline(always)]
    pub fn finish<S: Semiring>(&mut self) -> Result<Option<Row<'_>>, Stop> {
        if self.state == SumState::Open && S::IS_SCALED {
            // Doubles without a sign are ordered as their bits are, and that comparison vectorises.
            let (mut largest, mut is_lost) = (0, false);
            for &value in &self.values {
                largest = (value.to_bits() as i64).max(largest);
                is_lost |= is_out_of_range(value);
            }
            if is_lost {
                return Err(Stop::OutOfRange);
            }
            let shift = exponent_above(f64::from_bits(largest as u64));
            let factor = power_of_two(-shift);
            self.values.iter_mut().for_each(|value| *value *= factor);
            self.exponent += shift - HEADROOM;
            self.state = if largest == 0 { SumState::Empty } else { SumState::Finished };
        } else if self.state == SumState::Open {
            self.values.iter_mut().for_each(|value| *value = if *value < LOG_INFINITY { *value } else { LOG_INFINITY });
            self.state = SumState::Finished;
        }
        Ok(self.row::<S>())
    }

    /// The row of a sum that is finished.
    #[inline(always)]
    pub fn row<S: Semiring>(&self) -> Option<Row<'_>> {
        if self.state != SumState::Finished {
            return None;
        }
        let first = self.values.iter().position(|&value| value != S::ZERO)?;
        let last = self.values.iter().rposition(|&value| value != S::ZERO)?;
        let values = &self.values[first..=last];
        Some(Row { first: self.starts.start + first as isize, values, exponent: self.exponent })
    }
}
