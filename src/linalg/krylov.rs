//! BiCGSTAB on I − J, with threads on fixed blocks of rows.

use std::ops::Range;

use super::sparsity::Sparsity;
use super::vectors::{LANES, add_multiple, block_length, dot, max_norm, sum};
use crate::parallel;

/// More stages would save few more products, and each makes the threads wait for one another.
const STAGES: usize = 6;

type RowsTask<'a, const N: usize, T> = dyn Fn(Range<usize>, [&mut [f64]; N]) -> T + Sync + 'a;

/// A Gauss–Seidel sweep multiplies by J, but later rows read the results of earlier ones. As a preconditioner it takes
/// the place of the plain product.
#[derive(Clone, Copy)]
pub(super) enum GaussSeidel<'a> {
    /// The rows of each stage read those of the stages before, so threads can share a stage. It saves about a third of
    /// the products on a matrix that mixes fast.
    InStages,
    /// One row after another in this order, on one thread.
    InOrder(&'a [u32]),
}

/// I − J, perhaps preconditioned.
#[derive(Clone, Copy)]
pub(super) struct Operator<'a> {
    pattern: &'a Sparsity,
    values: &'a [f64],
    sweep: Option<GaussSeidel<'a>>,
    /// If given, a vector c whose entries sum to 1. Adding c 1ᵀ then deflates the operator.
    shift: Option<&'a [f64]>,
}

impl<'a> Operator<'a> {
    pub fn new(pattern: &'a Sparsity, values: &'a [f64]) -> Operator<'a> {
        Operator { pattern, values, sweep: None, shift: None }
    }

    pub fn preconditioned(self, sweep: GaussSeidel<'a>) -> Operator<'a> {
        Operator { sweep: Some(sweep), ..self }
    }

    pub fn deflated(self, shift: Option<&'a [f64]>) -> Operator<'a> {
        Operator { shift, ..self }
    }

    pub fn image(&self, v: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; v.len()];
        self.apply(v, &mut image);
        image
    }

    /// Runs BiCGSTAB. `products` gives the budget for the progress so far, and the result is `None` once that is spent.
    pub fn solve(&self, b: &[f64], tolerance: f64, products: &dyn Fn(Reached) -> usize) -> Option<Vec<f64>> {
        let Some(sweep) = self.sweep.filter(|_| max_norm(b) > 0.0) else {
            return iterate(self, b, tolerance, products);
        };
        let mut swept = vec![0.0; b.len()];
        self.sweep_over(sweep, &mut swept, Some(b));
        iterate(self, &swept, tolerance * max_norm(b) / max_norm(&swept), products)
    }

    /// Sets each entry of x, in its turn, to that of b + J x.
    fn sweep_over(&self, sweep: GaussSeidel, x: &mut [f64], b: Option<&[f64]>) {
        let Operator { pattern, values, .. } = *self;
        if let GaussSeidel::InOrder(order) = sweep {
            for row in order.iter().map(|&row| row as usize) {
                x[row] = b.map_or(0.0, |b| b[row]) + pattern.dot(values, row, x);
            }
            return;
        }
        let (length, work) = (x.len().div_ceil(STAGES), values.len() / STAGES);
        let (mut found, block) = (vec![0.0; length], block_length(length, work));
        for first in (0..x.len()).step_by(length) {
            let found = &mut found[..length.min(x.len() - first)];
            let blocks = found.chunks_mut(block).zip((first..).step_by(block));
            parallel::in_step(blocks.collect(), work, |(found, first): (&mut [f64], usize)| {
                let rows = first..first + found.len();
                pattern.dots(values, rows.clone(), x, found);
                b.into_iter().for_each(|b| add_multiple(found, 1.0, &b[rows.clone()]));
            });
            x[first..][..found.len()].copy_from_slice(found);
        }
    }

    /// Runs `task` on each block of rows, with those rows of the vectors.
    fn on_blocks<const N: usize, T: Send>(
        &self,
        vectors: [&mut [f64]; N],
        task: impl Fn(Range<usize>, [&mut [f64]; N]) -> T + Sync,
    ) -> Vec<T> {
        self.on_blocks_dyn(vectors, &task)
    }

    /// Takes a trait object, so that it is not compiled again for each task.
    fn on_blocks_dyn<const N: usize, T: Send>(&self, mut vectors: [&mut [f64]; N], task: &RowsTask<N, T>) -> Vec<T> {
        let size = self.pattern.len();
        let block = block_length(size, self.values.len());
        let blocks = (0..size).step_by(block).map(|first| {
            let rows = first..size.min(first + block);
            (rows.clone(), vectors.each_mut().map(|rest| rest.split_off_mut(..rows.len()).expect("one for each row")))
        });
        parallel::in_step(blocks.collect(), self.values.len(), |(rows, vectors)| task(rows, vectors))
    }

    /// Sets `image` to that of v, and returns its dot products with the shadow residual, with v and with itself.
    fn apply(&self, v: &[f64], image: &mut [f64]) -> [f64; 3] {
        if let Some(sweep) = self.sweep {
            image.copy_from_slice(v);
            self.sweep_over(sweep, image, None);
        }
        let shift = self.shift.map(|shift| (shift, self.on_blocks([], |rows, []| sum(&v[rows])).iter().sum::<f64>()));
        let blocks = self.on_blocks([image], |rows, [image]| {
            if self.sweep.is_none() {
                self.pattern.dots(self.values, rows.clone(), v, image);
            }
            let own = &v[rows.clone()];
            image.iter_mut().zip(own).for_each(|(entry, v)| *entry = v - *entry);
            shift.into_iter().for_each(|(shift, total)| add_multiple(image, total, &shift[rows.clone()]));
            [along_shadow(rows, image), dot(image, own), dot(image, image)]
        });
        [0, 1, 2].map(|which| blocks.iter().map(|sums| sums[which]).sum())
    }
}

/// An entry of BiCGSTAB's shadow residual. It is positive like the Perron vector, and irregular so that no symmetry of
/// the matrix makes a dot product vanish.
#[inline]
fn shadow(row: usize) -> f64 {
    1.0 + f64::from((row as u32).wrapping_mul(0x9e37_79b9) >> 8) / f64::from(1 << 24)
}

fn along_shadow(rows: Range<usize>, vector: &[f64]) -> f64 {
    let (chunks, rest) = vector.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (chunk, first) in chunks.iter().zip(rows.clone().step_by(LANES)) {
        sums = std::array::from_fn(|lane| sums[lane] + chunk[lane] * shadow(first + lane));
    }
    sums.into_iter().chain(rows.rev().zip(rest.iter().rev()).map(|(row, entry)| entry * shadow(row))).sum()
}

/// How far an iteration has come, relative to the largest entry of b.
#[derive(Clone, Copy)]
pub(super) struct Reached {
    /// The least residual so far.
    pub error: f64,
    /// The largest entry of x.
    pub growth: f64,
}

/// An order in which one sweep runs along whole chains. Each row follows the row that its largest entry points to,
/// except for one row in each cycle of such entries.
pub(super) fn chain_order(pattern: &Sparsity, values: &[f64]) -> Vec<u32> {
    let heaviest = |row: u32| {
        let entries = pattern.row(row as usize).iter().zip(&values[pattern.span(row as usize)]);
        entries.filter(|entry| *entry.0 != row).max_by(|a, b| a.1.total_cmp(b.1)).map(|entry| *entry.0)
    };
    let mut order = Vec::with_capacity(pattern.len());
    let mut is_placed = vec![false; pattern.len()];
    for row in 0..pattern.len() as u32 {
        let first = order.len();
        let chain = std::iter::successors(Some(row), |&row| heaviest(row));
        order.extend(chain.take_while(|&row| !std::mem::replace(&mut is_placed[row as usize], true)));
        order[first..].reverse();
    }
    order
}

fn iterate(operator: &Operator, b: &[f64], tolerance: f64, products: &dyn Fn(Reached) -> usize) -> Option<Vec<f64>> {
    let scale = max_norm(b);
    let [mut x, mut image, mut second_image, mut residual, mut direction] = [(); 5].map(|()| vec![0.0; b.len()]);
    if scale == 0.0 {
        return Some(x);
    }
    let mut rho: f64 = operator
        .on_blocks([&mut residual, &mut direction], |rows, [residual, direction]| {
            residual.iter_mut().zip(&b[rows.clone()]).for_each(|(residual, entry)| *residual = entry / scale);
            direction.copy_from_slice(residual);
            along_shadow(rows, residual)
        })
        .iter()
        .sum();
    let mut used = 0;
    let mut reached = Reached { error: 1.0, growth: 1.0 };
    while used + 2 <= products(reached) {
        let alpha = rho / operator.apply(&direction, &mut image)[0];
        let halfway = operator.on_blocks([&mut residual], |rows, [residual]| {
            add_multiple(residual, -alpha, &image[rows.clone()]);
            (max_norm(residual), along_shadow(rows, residual))
        });
        let mut error = halfway.iter().fold(0.0, |error, block| block.0.max(error));
        if error <= tolerance {
            operator.on_blocks([&mut x], |rows, [x]| add_multiple(x, alpha, &direction[rows]));
        } else {
            let [shadowed, mixed, square] = operator.apply(&residual, &mut second_image);
            let omega = mixed / square;
            let next_rho = halfway.iter().map(|block| block.1).sum::<f64>() - omega * shadowed;
            let beta = next_rho / std::mem::replace(&mut rho, next_rho) * alpha / omega;
            // Long vectors move at the speed of memory, so all three change in one pass.
            let norms =
                operator.on_blocks([&mut x, &mut residual, &mut direction], |rows, [x, residual, direction]| {
                    let images = image[rows.clone()].iter().zip(&second_image[rows]);
                    let changed = x.iter_mut().zip(direction);
                    for (((x, direction), residual), (image, second_image)) in changed.zip(&mut *residual).zip(images) {
                        *x += alpha * *direction + omega * *residual;
                        *residual -= omega * second_image;
                        *direction = *residual + beta * (*direction - omega * image);
                    }
                    [max_norm(residual), max_norm(x)]
                });
            [error, reached.growth] = [0, 1].map(|which| norms.iter().map(|norms| norms[which]).fold(0.0, f64::max));
        }
        if error <= tolerance {
            operator.on_blocks([&mut x], |_, [x]| x.iter_mut().for_each(|entry| *entry *= scale));
            return Some(x);
        }
        if !error.is_finite() {
            break;
        }
        (used, reached.error) = (used + 2, error.min(reached.error));
    }
    None
}
