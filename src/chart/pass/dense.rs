//! A dense block at one length, as matrix products: first over the splits, and then over the rules.

use std::ops::Range;

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, Array3, ArrayView2, ArrayViewMut1, Axis, s};

use crate::chart::compile::splits::DenseBlock;
use crate::chart::compile::weights::BlockWeights;
use crate::chart::semiring::power_of_two;
use crate::chart::store::cells::Cells;
use crate::chart::store::rows::{FLOOR, HEADROOM, Row, overlap, scaled_to_floor};

/// One split of the block's spans: the length of the left children, and the largest exponent among the rows of the
/// left and of the right ones.
#[derive(Clone, Copy)]
struct Split {
    at: usize,
    left: i64,
    right: i64,
}

/// The rows of a block's children, for the spans of one length.
pub(crate) struct Operands<'a> {
    cells: &'a Cells,
    block: &'a DenseBlock,
    length: usize,
    starts: Range<isize>,
    splits: Vec<Split>,
    /// The exponent of the sums over all splits.
    exponent: i64,
}

/// The outside weights of a block's heads, by head and start.
pub(crate) struct Parents {
    values: Array2<f64>,
    exponent: i64,
}

impl<'a> Operands<'a> {
    /// There are none if no split has rows on both sides.
    pub fn new(cells: &'a Cells, block: &'a DenseBlock, length: usize, starts: Range<isize>) -> Option<Operands<'a>> {
        let largest = |symbols: &[usize], length: usize| {
            symbols.iter().filter_map(|&symbol| Some(cells.row(symbol, length)?.exponent)).max()
        };
        let split = |at: usize| {
            Some(Split { at, left: largest(&block.lefts, at)?, right: largest(&block.rights, length - at)? })
        };
        let splits: Vec<_> = (1..length).filter(|_| !starts.is_empty()).filter_map(split).collect();
        let exponent = splits.iter().map(|split| split.left + split.right).max()?;
        Some(Operands { cells, block, length, starts, splits, exponent })
    }

    /// Copies a row to its starts, under another exponent and with so many bits of headroom.
    fn copy(&self, row: Row, exponent: i64, headroom: i64, mut target: ArrayViewMut1<f64>) {
        let starts = overlap(&self.starts, &row.starts());
        if !starts.is_empty() {
            let (factor, floor) = (power_of_two(row.exponent - exponent + headroom), power_of_two(headroom - FLOOR));
            for (&value, place) in row.at(&starts).iter().zip((starts.start - self.starts.start) as usize..) {
                target[place] = scaled_to_floor(value, factor, floor);
            }
        }
    }

    /// The inside weights of the left or the right children, by start, split and child.
    fn children(&self, are_left: bool, exponent: impl Fn(Split) -> i64, headroom: i64) -> Array3<f64> {
        let symbols = if are_left { &self.block.lefts } else { &self.block.rights };
        let mut children = Array3::zeros((self.starts.len(), self.splits.len(), symbols.len()));
        for (&split, mut columns) in self.splits.iter().zip(children.axis_iter_mut(Axis(1))) {
            let (length, offset) = if are_left { (split.at, 0) } else { (self.length - split.at, split.at) };
            for (&symbol, column) in symbols.iter().zip(columns.axis_iter_mut(Axis(1))) {
                if let Some(row) = self.cells.row(symbol, length) {
                    self.copy(row.earlier(offset), exponent(split), headroom, column);
                }
            }
        }
        children
    }

    /// The sums over splits, with headroom: a row for each start, and a column for each two children.
    fn products(&self) -> Array2<f64> {
        let lefts = self.children(true, |split| self.exponent - split.right, HEADROOM);
        let rights = self.children(false, |split| split.right, 0);
        let (width, sizes) = (self.starts.len(), (self.block.lefts.len(), self.block.rights.len()));
        let mut products = Array3::zeros((width, sizes.0, sizes.1));
        for ((lefts, rights), mut product) in lefts.outer_iter().zip(rights.outer_iter()).zip(products.outer_iter_mut())
        {
            general_mat_mul(1.0, &lefts.t(), &rights, 0.0, &mut product);
        }
        products.into_shape_with_order((width, sizes.0 * sizes.1)).expect("the array is contiguous")
    }

    /// Gives each row of a matrix product to its symbol, scaled down by the headroom that it was computed with.
    fn hand_out(&self, product: ArrayView2<f64>, symbols: &[usize], exponent: i64, mut take: impl FnMut(usize, Row)) {
        let (mut values, factor, floor) = (Vec::new(), power_of_two(-HEADROOM), power_of_two(-FLOOR));
        for (&symbol, row) in symbols.iter().zip(product.outer_iter()) {
            values.clear();
            values.extend(row.iter().map(|&value| scaled_to_floor(value, factor, floor)));
            take(symbol, Row { first: self.starts.start, values: &values, exponent });
        }
    }

    /// Gives each head what the block adds to its inside weights.
    pub fn inside(&self, matrix: &BlockWeights, take: impl FnMut(usize, Row)) {
        let sums = matrix.values.dot(&self.products().t());
        self.hand_out(sums.view(), &self.block.heads, self.exponent + matrix.exponent, take);
    }

    pub fn parents<'r>(&self, outside: impl Fn(usize) -> Option<Row<'r>>) -> Option<Parents> {
        let exponent = self.block.heads.iter().filter_map(|&head| Some(outside(head)?.exponent)).max()?;
        let mut values = Array2::zeros((self.block.heads.len(), self.starts.len()));
        for (&head, target) in self.block.heads.iter().zip(values.outer_iter_mut()) {
            outside(head).into_iter().zip([target]).for_each(|(row, target)| self.copy(row, exponent, 0, target));
        }
        Some(Parents { values, exponent })
    }

    /// Gives each child, with its length, what the block adds to its outside weights.
    pub fn outside(&self, matrix: &BlockWeights, parents: &Parents, mut take: impl FnMut(usize, usize, Row)) {
        let (DenseBlock { lefts, rights, .. }, width) = (self.block, self.starts.len());
        let mut pairs = Array2::zeros((width, lefts.len() * rights.len()));
        general_mat_mul(1.0, &(&parents.values * power_of_two(HEADROOM)).t(), &matrix.values, 0.0, &mut pairs);
        let pairs = pairs.into_shape_with_order((width, lefts.len(), rights.len())).expect("the array is contiguous");
        for (are_left, symbols) in [(true, lefts), (false, rights)] {
            let sibling_exponent = |split: Split| if are_left { split.right } else { split.left };
            let siblings = self.children(!are_left, sibling_exponent, 0);
            let mut sums = Array3::zeros((width, self.splits.len(), symbols.len()));
            for ((siblings, pairs), mut sums) in
                siblings.outer_iter().zip(pairs.outer_iter()).zip(sums.outer_iter_mut())
            {
                general_mat_mul(1.0, &siblings, &if are_left { pairs.t() } else { pairs.view() }, 0.0, &mut sums);
            }
            for (place, &split) in self.splits.iter().enumerate() {
                let (length, offset) = if are_left { (split.at, 0) } else { (self.length - split.at, split.at) };
                let exponent = parents.exponent + matrix.exponent + sibling_exponent(split);
                let rows = sums.slice(s![.., place, ..]).reversed_axes();
                self.hand_out(rows, symbols, exponent, |child, row| take(child, length, row.later(offset)));
            }
        }
    }

    /// The derivative of the string's weight in each weight of the block, with headroom, and its exponent.
    pub fn gradient(&self, parents: &Parents) -> (Array2<f64>, i64) {
        (parents.values.dot(&self.products()), parents.exponent + self.exponent)
    }
}
