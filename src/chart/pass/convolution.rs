//! The sum over splits, which inside and outside weights share: two series of rows, one read backwards.

use crate::chart::semiring::{Scaled, Semiring};
use crate::chart::store::cells::Series;
use crate::chart::store::rows::{Row, Sum};

/// Adds the product of each two rows whose places in their series sum to `total`. `align` takes the
/// place of the first, and moves both to the starts of the sum.
#[inline(always)]
pub(crate) fn convolve<'a, S: Semiring>(
    sum: &mut Sum,
    weight: Scaled,
    series: [Series<'a>; 2],
    total: usize,
    align: impl Fn(usize, [Row<'a>; 2]) -> [Row<'a>; 2],
) {
    if !series[0].splits(series[1], total).is_empty() {
        add_all::<S, _>(sum, weight, series, total, align);
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn add_all<'a, S: Semiring, F: Fn(usize, [Row<'a>; 2]) -> [Row<'a>; 2]>(
    sum: &mut Sum,
    weight: Scaled,
    series: [Series<'a>; 2],
    total: usize,
    align: F,
) {
    let [first, second] = series;
    for split in first.splits(second, total) {
        if let Some(a) = first.row(split)
            && let Some(b) = second.row(total - split)
        {
            sum.add_product::<S>(weight, align(split, [a, b]));
        }
    }
}
