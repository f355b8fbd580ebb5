//! Where a sparse matrix has entries, and its products with vectors of doubles.

use std::ops::Range;

use super::vectors::block_length;
use crate::parallel;

/// How many entries ahead a product prefetches from its vector.
const PREFETCH_DISTANCE: usize = 64;
/// A vector of up to this size stays in the cache, so prefetching from it costs more than it gains.
const CACHED_BYTES: usize = 1 << 20;

type EntriesTask<'a, T, R> = dyn Fn(Range<usize>, &mut [T]) -> R + Sync + 'a;

/// Where a square matrix has entries, row by row. Entries at the same place add up.
#[derive(Debug)]
pub(crate) struct Sparsity {
    pub row_starts: Vec<u32>,
    pub columns: Vec<u32>,
}

impl Sparsity {
    pub fn with_capacity(rows: usize, entries: usize) -> Sparsity {
        let mut row_starts = Vec::with_capacity(rows + 1);
        row_starts.push(0);
        Sparsity { row_starts, columns: Vec::with_capacity(entries) }
    }

    #[inline]
    pub fn end_row(&mut self) {
        self.row_starts.push(self.columns.len() as u32);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.row_starts.len() - 1
    }

    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.row_starts[row] as usize..self.row_starts[row + 1] as usize
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[u32] {
        &self.columns[self.span(row)]
    }

    /// The transposed pattern, with each row in ascending order.
    pub fn transposed(&self) -> Sparsity {
        let entries = (0..self.len()).flat_map(|row| self.row(row).iter().map(move |&column| (column, row as u32)));
        Sparsity::of_entries(self.len(), &self.columns, entries)
    }

    /// A pattern of `count` rows, in which row g lists the indices i with `groups[i] == g`.
    pub fn grouping(groups: &[u32], count: usize) -> Sparsity {
        Sparsity::of_entries(count, groups, groups.iter().copied().zip(0..))
    }

    /// A stable counting sort of (row, column) pairs. `rows` lists the same rows, for the pass that counts them.
    fn of_entries(size: usize, rows: &[u32], entries: impl Iterator<Item = (u32, u32)>) -> Sparsity {
        let mut row_starts = vec![0; size + 2];
        rows.iter().for_each(|&row| row_starts[row as usize + 2] += 1);
        (2..row_starts.len()).for_each(|row| row_starts[row] += row_starts[row - 1]);
        let mut columns = vec![0; rows.len()];
        entries.for_each(|(row, column)| {
            let free = &mut row_starts[row as usize + 1];
            columns[*free as usize] = column;
            *free += 1;
        });
        row_starts.pop();
        Sparsity { row_starts, columns }
    }

    /// Marks also every row from which a path of entries leads to a marked row.
    pub fn with_ancestors(&self, mut marked: Vec<bool>) -> Vec<bool> {
        let parents = self.transposed();
        let mut pending: Vec<_> = (0..marked.len()).filter(|&row| marked[row]).collect();
        while let Some(row) = pending.pop() {
            let parents = parents.row(row).iter().map(|&parent| parent as usize);
            pending.extend(parents.filter(|&parent| !std::mem::replace(&mut marked[parent], true)));
        }
        marked
    }

    /// Runs `task` on blocks of rows, each with its own part of `values`.
    pub fn on_blocks<T: Send, R: Send>(
        &self,
        values: &mut [T],
        task: impl Fn(Range<usize>, &mut [T]) -> R + Sync,
    ) -> Vec<R> {
        self.on_blocks_dyn(values, &task)
    }

    /// Takes a trait object, so that it is not compiled again for each task.
    fn on_blocks_dyn<T: Send, R: Send>(&self, mut values: &mut [T], task: &EntriesTask<T, R>) -> Vec<R> {
        let work = values.len();
        let block = block_length(self.len(), work);
        let blocks = (0..self.len()).step_by(block).map(|first| {
            let rows = first..self.len().min(first + block);
            let entries = (self.row_starts[rows.end] - self.row_starts[first]) as usize;
            (rows, values.split_off_mut(..entries).expect("one value for each entry"))
        });
        parallel::in_step(blocks.collect(), work, |(rows, values)| task(rows, values))
    }

    /// Prefetches the entries of `vector` that the rows shortly after this one will read.
    #[inline(always)]
    pub fn prefetch<T>(&self, row: usize, vector: &[T]) {
        if size_of_val(vector) > CACHED_BYTES {
            let span = self.span(row);
            let ahead =
                self.columns.get(span.start + PREFETCH_DISTANCE..span.end + PREFETCH_DISTANCE).unwrap_or_default();
            ahead.iter().for_each(|&column| prefetch_index::prefetch_index(vector, column as usize));
        }
    }

    /// Row `row` of J · `vector`.
    #[inline(always)]
    pub fn dot(&self, values: &[f64], row: usize, vector: &[f64]) -> f64 {
        self.prefetch(row, vector);
        let span = self.span(row);
        let entries = self.columns[span.clone()].iter().zip(&values[span]);
        entries.map(|(&column, &value)| value * vector[column as usize]).sum()
    }

    /// Sets `dots` to these rows of J · `vector`. Where rows are short, this takes far fewer instructions than a call of
    /// [`Sparsity::dot`] for each.
    pub fn dots(&self, values: &[f64], rows: Range<usize>, vector: &[f64], dots: &mut [f64]) {
        if size_of_val(vector) > CACHED_BYTES {
            return rows.zip(dots).for_each(|(row, dot)| *dot = self.dot(values, row, vector));
        }
        let (columns, values) = (&self.columns[..], &values[..self.columns.len()]);
        for (&[start, end], dot) in self.row_starts[rows.start..=rows.end].array_windows().zip(dots) {
            let span = start as usize..end as usize;
            let ((columns, last_column), (values, last_value)) =
                (columns[span.clone()].as_chunks::<2>(), values[span].as_chunks::<2>());
            let term = |column: u32, value: f64| value * vector[column as usize];
            let twos = columns.iter().zip(values).map(|(&[a, b], &[of_a, of_b])| term(a, of_a) + term(b, of_b));
            let last = last_column.first().zip(last_value.first());
            *dot = twos.fold(last.map_or(0.0, |(&column, &value)| term(column, value)), |sum, two| sum + two);
        }
    }

    /// J x.
    pub fn product(&self, values: &[f64], x: &[f64]) -> Vec<f64> {
        parallel::map(0..x.len(), values.len(), |row| self.dot(values, row, x))
    }

    /// (I − J) x.
    pub fn image(&self, values: &[f64], x: &[f64]) -> Vec<f64> {
        parallel::map(0..x.len(), values.len(), |row| x[row] - self.dot(values, row, x))
    }

    /// b − (I − J) x.
    pub fn residual(&self, values: &[f64], b: &[f64], x: &[f64]) -> Vec<f64> {
        parallel::map(0..b.len(), values.len(), |row| b[row] - (x[row] - self.dot(values, row, x)))
    }
}
