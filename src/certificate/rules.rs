//! Each proof rule, in exact fractions. `docs/proofs.md` has the arguments.

use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap};

use super::Step;
use crate::proof::{self, Weights};
use crate::system::{Component, Exactly};
use crate::{Rational, parallel};

/// What is proved so far, by slot.
pub(super) struct Known {
    /// Meaningless where `is_infinite`.
    pub lower: Vec<Rational>,
    /// Meaningless unless `is_bounded`.
    pub upper: Vec<Rational>,
    pub is_infinite: Vec<bool>,
    pub is_bounded: Vec<bool>,
    pub is_below_one: Vec<bool>,
}

impl Known {
    pub fn new(slots: usize) -> Known {
        let (zeros, no) = (vec![Rational::ZERO; slots], vec![false; slots]);
        Known { lower: zeros.clone(), upper: zeros, is_infinite: no.clone(), is_bounded: no.clone(), is_below_one: no }
    }

    pub fn is_exact(&self, slot: usize) -> bool {
        self.is_bounded[slot] && self.lower[slot] == self.upper[slot]
    }

    pub fn raise(&mut self, slot: usize, lower: &Rational) {
        if *lower > self.lower[slot] {
            self.lower[slot] = lower.clone();
        }
    }

    pub fn cap(&mut self, slot: usize, upper: &Rational) {
        if !std::mem::replace(&mut self.is_bounded[slot], true) || *upper < self.upper[slot] {
            self.upper[slot] = upper.clone();
        }
        self.is_below_one[slot] |= *upper < Rational::ONE;
    }
}

/// The rules on one clean, strongly connected component f, with least fixed point μ and Jacobian J.
pub(super) struct Rules<'a> {
    pub component: Component<'a>,
    pub known: &'a mut Known,
    pub slots: &'a HashMap<&'a str, usize>,
    /// The place in the certificate's vectors of each of the component's rows.
    pub places: Vec<usize>,
}

fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}

impl Rules<'_> {
    /// Learns what the step proves, or returns `None` if its conditions fail.
    pub fn apply(&mut self, step: &Step<Rational>) -> Option<()> {
        let component = self.component;
        // An infinite input has no finite lower bound to compute with.
        require(component.inputs().any(|input| self.known.is_infinite[input]) == matches!(step, Step::InfiniteInput))?;
        match step {
            Step::InfiniteInput => self.known.is_infinite[component.slots()].fill(true),
            Step::Evaluation => {
                require(!component.is_recursive())?;
                self.known.raise(component.start, &component.at(&self.known.lower, &[]).value(Exactly, 0));
                if component.inputs().all(|input| self.known.is_bounded[input]) {
                    self.known.cap(component.start, &component.at(&self.known.upper, &[]).value(Exactly, 0));
                }
            }
            Step::Sums => {
                let is_strict =
                    self.sums_at_most_one()? || component.inputs().any(|input| self.known.is_below_one[input]);
                component.slots().for_each(|slot| self.known.cap(slot, &Rational::ONE));
                self.known.is_below_one[component.slots()].iter_mut().for_each(|is_below| *is_below |= is_strict);
            }
            Step::Supercritical { direction } => {
                self.sums_at_most_one()?;
                require(component.inputs().all(|input| self.known.lower[input].is_one()))?;
                let (ones, direction) = (vec![Rational::ONE; component.len()], self.vector(direction)?);
                require(self.expands(&ones, &direction) || self.radius(&ones, &direction) == Some(Ordering::Greater))?;
                self.known.is_below_one[component.slots()].fill(true);
            }
            Step::Enclosure { lower, upper } => {
                let (lower, upper) = (self.vector(lower)?, self.vector(upper)?);
                require(component.inputs().all(|input| self.known.is_bounded[input]) && self.rises(&lower))?;
                let above = component.at(&self.known.upper, &upper);
                require(self.every_row(|row| lower[row] <= upper[row] && above.value(Exactly, row) < upper[row]))?;
                self.learn(&lower, Some(&upper));
            }
            Step::FixedPoint { value, direction } => {
                let (value, direction) = (self.vector(value)?, self.vector(direction)?);
                require(
                    component.inputs().all(|input| self.known.is_exact(input))
                        && !direction.iter().any(Rational::is_zero),
                )?;
                require(
                    proof::is_fixed_point(&component.at(&self.known.lower, &value))
                        && self.radius(&value, &direction)?.is_le(),
                )?;
                self.learn(&value, Some(&value));
            }
            Step::Contraction { inputs, lower, direction } => {
                let (lower, direction) = (self.vector(lower)?, self.vector(direction)?);
                self.with_inputs(inputs, |rules| rules.is_lower_bound(&lower, &direction))?;
                self.learn(&lower, None);
            }
            Step::Newton { inputs, lower, direction, next } => {
                let (lower, direction, next) = (self.vector(lower)?, self.vector(direction)?, self.vector(next)?);
                self.with_inputs(inputs, |rules| {
                    let point = component.at(&rules.known.lower, &lower);
                    let is_below_tangent = |row: usize| {
                        next[row].plus(&point.derivative(Exactly, row, &lower))
                            <= point.value(Exactly, row).plus(&point.derivative(Exactly, row, &next))
                    };
                    rules.is_lower_bound(&lower, &direction) && rules.every_row(is_below_tangent)
                })?;
                self.learn(&next, None);
            }
            Step::Sweep { order, lower } => {
                let lower = self.vector(lower)?;
                let mut rows = vec![0; self.places.len()];
                self.places.iter().enumerate().for_each(|(row, &place)| rows[place] = row);
                for &place in order {
                    let (row, known) = (*rows.get(place)?, &self.known.lower);
                    require(
                        lower[row] <= known[component.start + row]
                            || lower[row] <= component.at(known, &known[component.slots()]).value(Exactly, row),
                    )?;
                    self.known.raise(component.start + row, &lower[row]);
                }
            }
            Step::Expansion { lower, direction } => {
                let lower = self.vector(lower)?;
                require(
                    self.every_row(|row| lower[row] <= self.known.lower[component.start + row])
                        && self.expands(&lower, &self.vector(direction)?),
                )?;
                self.known.is_infinite[component.slots()].fill(true);
            }
            Step::LinearExpansion { direction } => {
                require(self.radius(&vec![Rational::ZERO; component.len()], &self.vector(direction)?)?.is_ge())?;
                self.known.is_infinite[component.slots()].fill(true);
            }
        }
        Some(())
    }

    fn vector(&self, values: &[Rational]) -> Option<Vec<Rational>> {
        (values.len() == self.places.len()).then(|| self.places.iter().map(|&place| values[place].clone()).collect())
    }

    fn learn(&mut self, lower: &[Rational], upper: Option<&[Rational]>) {
        self.component.slots().zip(lower).for_each(|(slot, lower)| self.known.raise(slot, lower));
        self.component.slots().zip(upper.unwrap_or(&[])).for_each(|(slot, upper)| self.known.cap(slot, upper));
    }

    fn every_row(&self, holds: impl Fn(usize) -> bool + Send + Sync) -> bool {
        parallel::all(0..self.component.len(), 50 * self.component.size(), holds)
    }

    /// f(1) ≤ 1 with inputs of at most 1. Returns whether some sum is below 1.
    fn sums_at_most_one(&self) -> Option<bool> {
        require(
            self.component
                .inputs()
                .all(|input| self.known.is_bounded[input] && self.known.upper[input] <= Rational::ONE),
        )?;
        proof::sums_against_one(self.component).filter(|order| order.is_le()).map(Ordering::is_lt)
    }

    fn rises(&self, x: &[Rational]) -> bool {
        self.every_row(|row| x[row] <= self.component.at(&self.known.lower, x).value(Exactly, row))
    }

    fn is_lower_bound(&self, x: &[Rational], direction: &[Rational]) -> bool {
        self.rises(x)
            && self.every_row(|row| {
                self.component.at(&self.known.lower, x).derivative(Exactly, row, direction) < direction[row]
            })
    }

    /// v ≠ 0, and J(x) v > v wherever v is positive.
    fn expands(&self, x: &[Rational], direction: &[Rational]) -> bool {
        let grows =
            |row: usize| self.component.at(&self.known.lower, x).derivative(Exactly, row, direction) > direction[row];
        !direction.iter().all(Rational::is_zero) && self.every_row(|row| direction[row].is_zero() || grows(row))
    }

    fn radius(&self, x: &[Rational], direction: &[Rational]) -> Option<Ordering> {
        proof::compare_radius(&self.component.at(&self.known.lower, x), direction, Weights::AsWritten)
    }

    /// Tests a claim on smaller inputs. That system's solution is no larger than this one's.
    fn with_inputs(&mut self, inputs: &BTreeMap<String, Rational>, holds: impl FnOnce(&Self) -> bool) -> Option<()> {
        let mut earlier = Vec::new();
        for (name, value) in inputs {
            let slot = *self
                .slots
                .get(name.as_str())
                .filter(|&&slot| slot < self.component.start && *value <= self.known.lower[slot])?;
            earlier.push((slot, std::mem::replace(&mut self.known.lower[slot], value.clone())));
        }
        let holds = holds(self);
        earlier.into_iter().for_each(|(slot, value)| self.known.lower[slot] = value);
        require(holds)
    }
}
