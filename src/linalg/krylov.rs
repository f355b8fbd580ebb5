//! BiCGSTAB on I − J, with threads on fixed blocks of rows.

use super::pattern::Pattern;
use super::vectors::{block_length, max_norm};
use crate::parallel;

struct Operator<'a, V> {
    pattern: &'a Pattern,
    values: &'a [V],
    block: usize,
    /// With an order of the rows, J stands for one Gauss–Seidel sweep in that order.
    sweep_order: Option<&'a [u32]>,
}

impl<V: Copy + Into<f64> + Sync> Operator<'_, V> {
    /// Runs `task` on each block of two vectors, with the index of the block's first row.
    fn on_blocks<T: Send>(
        &self,
        a: &mut [f64],
        b: &mut [f64],
        task: impl Fn(usize, &mut [f64], &mut [f64]) -> T + Sync,
    ) -> Vec<T> {
        let blocks = a.chunks_mut(self.block).zip(b.chunks_mut(self.block)).enumerate().collect();
        parallel::in_step(blocks, self.values.len(), |(index, (a, b))| task(index * self.block, a, b))
    }

    /// Sets `image` to (I − J) v, and returns its products with `other` and with itself.
    fn apply(&self, v: &[f64], image: &mut [f64], other: impl Fn(usize) -> f64 + Sync) -> (f64, f64) {
        if let Some(order) = self.sweep_order {
            image.copy_from_slice(v);
            order.iter().for_each(|&row| image[row as usize] = self.pattern.dot(self.values, row as usize, image));
            image.iter_mut().zip(v).for_each(|(entry, v)| *entry = v - *entry);
            let mixed = image.iter().enumerate().map(|(row, entry)| entry * other(row)).sum();
            return (mixed, image.iter().map(|entry| entry * entry).sum());
        }
        let blocks = image.chunks_mut(self.block).enumerate().collect();
        let products = parallel::in_step(blocks, self.values.len(), |(index, image)| {
            let (mut mixed, mut square) = (0.0, 0.0);
            for (row, entry) in (index * self.block..).zip(image) {
                *entry = v[row] - self.pattern.dot(self.values, row, v);
                mixed += *entry * other(row);
                square += *entry * *entry;
            }
            (mixed, square)
        });
        products.iter().fold((0.0, 0.0), |sum, block| (sum.0 + block.0, sum.1 + block.1))
    }

    /// Moves x by `length · step` and the residual by `−length · image`.
    /// Returns the residual's largest entry and its product with the shadow.
    fn advance(
        &self,
        x: &mut [f64],
        residual: &mut [f64],
        length: f64,
        step: Option<&[f64]>,
        image: &[f64],
    ) -> (f64, f64) {
        let blocks = self.on_blocks(x, residual, |first, x, residual| {
            let mut product = 0.0;
            for (row, (x, residual)) in (first..).zip(x.iter_mut().zip(residual.iter_mut())) {
                *x += length * step.map_or(*residual, |step| step[row]);
                *residual -= length * image[row];
                product += *residual * shadow(row);
            }
            (max_norm(residual), product)
        });
        blocks.iter().fold((0.0, 0.0), |sum, block| (block.0.max(sum.0), sum.1 + block.1))
    }
}

/// Positive like the Perron vector, and irregular so that no structure makes a product vanish.
#[inline]
fn shadow(row: usize) -> f64 {
    1.0 + f64::from((row as u32).wrapping_mul(0x9e37_79b9) >> 8) / f64::from(1 << 24)
}

/// `products` says how many multiplications by J it may have used by the time that it has reached a residual.
/// Returns `None` if it falls behind that.
pub(super) fn solve(
    pattern: &Pattern,
    values: &[impl Copy + Into<f64> + Sync],
    b: &[f64],
    tolerance: f64,
    products: impl Fn(f64) -> usize,
) -> Option<Vec<f64>> {
    let operator = Operator { pattern, values, block: block_length(b.len(), values.len()), sweep_order: None };
    iterate(&operator, b, tolerance, products)
}

/// Like [`solve`], with a sweep as the preconditioner. It runs on one thread.
pub(super) fn solve_with_sweeps(
    pattern: &Pattern,
    values: &[f64],
    b: &[f64],
    tolerance: f64,
    sweeps: usize,
) -> Option<Vec<f64>> {
    let (order, mut swept) = (chain_order(pattern, values), vec![0.0; b.len()]);
    for row in order.iter().map(|&row| row as usize) {
        swept[row] = b[row] + pattern.dot(values, row, &swept);
    }
    let operator = Operator { pattern, values, block: block_length(b.len(), values.len()), sweep_order: Some(&order) };
    iterate(&operator, &swept, tolerance * max_norm(b) / max_norm(&swept), |_| sweeps)
}

/// Each row after the column of its largest entry, but for one row in each cycle of those.
fn chain_order(pattern: &Pattern, values: &[f64]) -> Vec<u32> {
    let heaviest = |row: u32| {
        let entries = pattern.row(row as usize).iter().zip(&values[pattern.span(row as usize)]);
        entries.filter(|entry| *entry.0 != row).max_by(|a, b| a.1.total_cmp(b.1)).map(|entry| *entry.0)
    };
    let (mut order, mut is_placed) = (Vec::with_capacity(pattern.len()), vec![false; pattern.len()]);
    for row in 0..pattern.len() as u32 {
        let first = order.len();
        let chain = std::iter::successors(Some(row), |&row| heaviest(row));
        order.extend(chain.take_while(|&row| !std::mem::replace(&mut is_placed[row as usize], true)));
        order[first..].reverse();
    }
    order
}

fn iterate(
    operator: &Operator<impl Copy + Into<f64> + Sync>,
    b: &[f64],
    tolerance: f64,
    products: impl Fn(f64) -> usize,
) -> Option<Vec<f64>> {
    let (scale, zeros) = (max_norm(b), |()| parallel::map(0..b.len(), b.len(), |_| 0.0));
    let [mut x, mut image, mut second_image, mut residual, mut direction] = [(); 5].map(zeros);
    if scale == 0.0 {
        return Some(x);
    }
    let rho = operator.on_blocks(&mut residual, &mut direction, |first, residual, direction| {
        residual.iter_mut().zip(&b[first..]).for_each(|(residual, entry)| *residual = entry / scale);
        direction.copy_from_slice(residual);
        (first..).zip(residual).map(|(row, residual)| *residual * shadow(row)).sum::<f64>()
    });
    let (mut rho, mut used, mut least) = (rho.iter().sum::<f64>(), 0, 1.0);
    while used + 2 <= products(least) {
        let alpha = rho / operator.apply(&direction, &mut image, shadow).0;
        let mut error = operator.advance(&mut x, &mut residual, alpha, Some(&direction), &image).0;
        if error > tolerance {
            let (mixed, square) = operator.apply(&residual, &mut second_image, |row| residual[row]);
            let omega = mixed / square;
            let previous = rho;
            (error, rho) = operator.advance(&mut x, &mut residual, omega, None, &second_image);
            let beta = rho / previous * alpha / omega;
            operator.on_blocks(&mut direction, &mut image, |first, direction, image| {
                for ((direction, image), residual) in direction.iter_mut().zip(image).zip(&residual[first..]) {
                    *direction = residual + beta * (*direction - omega * *image);
                }
            });
        }
        if error <= tolerance {
            x.iter_mut().for_each(|entry| *entry *= scale);
            return Some(x);
        }
        if !error.is_finite() {
            break;
        }
        (used, least) = (used + 2, error.min(least));
    }
    None
}
