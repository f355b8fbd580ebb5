//! Joins rows that lean on each other into one row of a smaller matrix.

use super::grouping::Groups;
use crate::linalg::pattern::Pattern;

const NONE: u32 = u32::MAX;

/// Which rows of a matrix make each row of a smaller one, and where each entry goes.
pub(super) struct Aggregation {
    /// The aggregate of each row, and the rows of each aggregate.
    pub aggregates: Vec<u32>,
    pub members: Pattern,
    /// The smaller matrix, without a diagonal and without repeated entries.
    pub pattern: Pattern,
    /// Each entry's place in its row there, or [`NONE`] for the diagonal.
    places: Vec<u32>,
}

/// The matrix I − J of the aggregates, after each row has been multiplied by its scale.
pub(super) struct Coarse {
    pub values: Vec<f64>,
    pub scales: Vec<f64>,
}

impl Aggregation {
    pub fn new(fine: &Pattern, (aggregates, count): Groups) -> Aggregation {
        let members = Pattern::grouping(&aggregates, count);
        let (mut pattern, mut places) =
            (Pattern::with_capacity(count, fine.columns.len()), vec![NONE; fine.columns.len()]);
        // By column: the aggregate that last had it, and then its place in that row.
        let mut seen = vec![(NONE, 0); count];
        for aggregate in 0..count as u32 {
            let first = pattern.columns.len();
            let entries = || members.row(aggregate as usize).iter().flat_map(|&row| fine.span(row as usize));
            let column = |entry: usize| aggregates[fine.columns[entry] as usize];
            for column in entries().map(column).filter(|&column| column != aggregate) {
                if std::mem::replace(&mut seen[column as usize].0, aggregate) != aggregate {
                    pattern.columns.push(column);
                }
            }
            pattern.columns[first..].sort_unstable();
            (0..).zip(&pattern.columns[first..]).for_each(|(place, &column)| seen[column as usize].1 = place);
            seen[aggregate as usize].1 = NONE;
            entries().for_each(|entry| places[entry] = seen[column(entry) as usize].1);
            pattern.end_row();
        }
        pattern.columns.shrink_to_fit();
        Aggregation { aggregates, members, pattern, places }
    }

    /// Sums the entries of I − J over the aggregates, weighted by `left(row)` and `right(column)`.
    /// `None` if a diagonal is not positive, which shows a spectral radius of 1 or more.
    pub fn coarsen(
        &self,
        fine: &Pattern,
        fine_values: &[f64],
        left: impl Fn(usize) -> f64 + Sync,
        right: impl Fn(usize) -> f64 + Sync,
    ) -> Option<Coarse> {
        let mut values = vec![0.0; self.pattern.columns.len()];
        let scales = self.pattern.on_blocks(&mut values, |aggregates, mut values| {
            let scale = |aggregate: usize| {
                let values = values.split_off_mut(..self.pattern.span(aggregate).len()).expect("they are this block's");
                let mut diagonal = 0.0;
                for row in self.members.row(aggregate).iter().map(|&row| row as usize) {
                    let (weight, span) = (left(row), fine.span(row));
                    diagonal += weight * right(row);
                    let entries = fine.row(row).iter().zip(&fine_values[span.clone()]);
                    for ((&column, value), &place) in entries.zip(&self.places[span]) {
                        let value = weight * value * right(column as usize);
                        match values.get_mut(place as usize) {
                            Some(sum) => *sum += value,
                            None => diagonal -= value,
                        }
                    }
                }
                let scale = 1.0 / diagonal;
                values.iter_mut().for_each(|value| *value *= scale);
                scale
            };
            aggregates.map(scale).collect::<Vec<_>>()
        });
        let scales = scales.concat();
        scales.iter().all(|&scale| scale > 0.0 && scale.is_finite()).then_some(Coarse { values, scales })
    }
}
