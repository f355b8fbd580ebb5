//! One matrix I − J of the hierarchy: its sweeps, and a few steps of Krylov iteration.

use std::collections::VecDeque;

use super::aggregation::{Aggregation, Coarse};
use super::smoother::Smoother;
use super::weights::Weights;
use crate::linalg::pattern::{Pattern, max_norm};
use crate::linalg::vectors::{dot, on_blocks, subtract_multiple};

/// A new direction is made orthogonal to so many earlier ones.
const KEPT_DIRECTIONS: usize = 8;
const PROBES: usize = 3;
const PROBE_STEPS: usize = 4;

pub(super) struct Level {
    /// How the matrix above makes this one.
    pub aggregation: Aggregation,
    pub matrix: Coarse,
    pub smoother: Smoother,
    pub weights: Weights,
}

impl Level {
    pub fn new(aggregation: Aggregation, matrix: Coarse, weights: Weights) -> Option<Level> {
        let mut smoother = Smoother::new(&aggregation.pattern);
        smoother.factorize(&aggregation.pattern, &matrix.values)?;
        Some(Level { aggregation, matrix, smoother, weights })
    }

    pub fn replace(&mut self, matrix: Coarse) -> Option<()> {
        let changes = self.matrix.scales.iter().zip(&matrix.scales);
        self.weights.left.iter_mut().zip(changes).for_each(|(left, (old, new))| *left *= old / new);
        self.matrix = matrix;
        self.smoother.factorize(&self.aggregation.pattern, &self.matrix.values)
    }

    /// The matrix of the level below, and its weights.
    pub fn coarsened(&self, aggregation: &Aggregation) -> Option<(Coarse, Weights)> {
        let Weights { left, right, .. } = &self.weights;
        let matrix = aggregation.coarsen(self.pattern(), &self.matrix.values, |row| left[row], |row| right[row])?;
        let weights = self.weights.restricted(aggregation, &matrix.scales);
        Some((matrix, weights))
    }

    pub fn pattern(&self) -> &Pattern {
        &self.aggregation.pattern
    }

    pub fn len(&self) -> usize {
        self.pattern().len()
    }

    pub fn entries(&self) -> usize {
        self.matrix.values.len()
    }

    /// A new vector with `entry(row)` in each row.
    #[inline]
    pub fn vector(&self, entry: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        let mut vector = vec![0.0; self.len()];
        on_blocks(&mut vector, self.entries(), |first, block| {
            (first..).zip(block).for_each(|(row, value)| *value = entry(row))
        });
        vector
    }

    /// A new vector with `entry(row, image)` in each row, where `image` is that row of (I − J) x.
    #[inline]
    pub fn with_image(&self, x: &[f64], entry: impl Fn(usize, f64) -> f64 + Sync) -> Vec<f64> {
        let (Pattern { row_starts, columns }, mut vector) = (self.pattern(), vec![0.0; self.len()]);
        on_blocks(&mut vector, self.entries(), |first, block| {
            let start = row_starts[first] as usize;
            let mut entries = columns[start..].iter().zip(&self.matrix.values[start..]);
            for ((row, value), &[start, end]) in (first..).zip(block).zip(row_starts[first..].array_windows()) {
                let entries = entries.by_ref().take((end - start) as usize);
                *value = entry(row, entries.fold(x[row], |sum, (&column, value)| sum - value * x[column as usize]));
            }
        });
        vector
    }

    /// One step of the smoother from 0.
    pub fn smoothed(&self, b: &[f64]) -> Vec<f64> {
        let mut x = b.to_vec();
        self.smoother.solve(self.pattern(), &self.matrix.values, &mut x);
        x
    }

    /// One step of the smoother from x towards the solution for b.
    pub fn smooth(&self, b: impl Fn(usize) -> f64 + Sync, x: &mut [f64]) {
        let mut change = self.with_image(x, |row, image| b(row) - image);
        self.smoother.solve(self.pattern(), &self.matrix.values, &mut change);
        subtract_multiple(x, -1.0, &change);
    }

    /// What the smoother leaves of random errors, relative to the right vector and in units of its spread.
    pub fn probes(&self) -> Vec<[f32; PROBES]> {
        let mut probes = vec![[0.0; PROBES]; self.len()];
        for probe in 0..PROBES {
            let mut x = self.vector(|row| self.weights.right[row] * noise(row * PROBES + probe));
            (0..PROBE_STEPS).for_each(|_| self.smooth(|_| 0.0, &mut x));
            x.iter_mut().zip(&self.weights.right).for_each(|(x, right)| *x /= right);
            let mean = x.iter().sum::<f64>() / x.len() as f64;
            let spread = x.iter().map(|x| (x - mean).abs()).sum::<f64>() / x.len() as f64;
            probes
                .iter_mut()
                .zip(x)
                .for_each(|(probes, x)| probes[probe] = ((x - mean) / spread.max(f64::MIN_POSITIVE)) as f32);
        }
        probes
    }

    /// Flexible Krylov steps, which allow a preconditioner that is not linear. They are conjugate gradients where the
    /// weights make the matrix symmetric. After each step, `goes_on` is shown the residual.
    pub fn iterate(
        &self,
        b: &[f64],
        precondition: impl Fn(&[f64]) -> Option<Vec<f64>>,
        mut goes_on: impl FnMut(&[f64]) -> bool,
    ) -> Option<Vec<f64>> {
        let (mut x, mut residual) = (vec![0.0; b.len()], b.to_vec());
        let mut earlier: VecDeque<Direction> = VecDeque::new();
        loop {
            let mut step = precondition(&residual)?;
            let mut image = self.with_image(&step, |_, image| image);
            for old in &earlier {
                let share = dot(&image, &old.test) / old.square;
                subtract_multiple(&mut step, share, &old.step);
                subtract_multiple(&mut image, share, &old.image);
            }
            let test = self.vector(|row| step[row] * self.weights.left[row] / self.weights.right[row]);
            let square = dot(&image, &test);
            if square == 0.0 && max_norm(&residual) == 0.0 {
                return Some(x);
            }
            let length = Some(dot(&residual, &test) / square).filter(|length| length.is_finite())?;
            subtract_multiple(&mut x, -length, &step);
            subtract_multiple(&mut residual, length, &image);
            if !goes_on(&residual) {
                return Some(x);
            }
            if earlier.len() >= KEPT_DIRECTIONS {
                earlier.pop_front();
            }
            earlier.push_back(Direction { step, image, test, square });
        }
    }
}

/// A step, its image, the vector that the residual is made orthogonal to, and the product of those two.
struct Direction {
    step: Vec<f64>,
    image: Vec<f64>,
    test: Vec<f64>,
    square: f64,
}

/// A fixed number in [−1, 1) that looks random.
fn noise(index: usize) -> f64 {
    let mix = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(mix(mix(index as u64 + 1))) as i64 as f64 / 2_f64.powi(63)
}
