//! Smooths the expected counts of a trained model, most of whose entries were seen once or never.
//!
//! Each count gives up a part, which is larger the smaller the count is. In that part the head and each child may be
//! exchanged for another substate of their symbol, and more likely for a near relative.

use super::model::{LatentModel, RuleBlocks};
use crate::linalg::add_multiple;
use crate::parallel;

/// A count of c gives up the share √(d / (c + d)) of itself, for this d.
const DISCOUNT: f64 = 4.0;
/// The probability that a substate is drawn anew.
const EXCHANGED: f64 = 0.6;
/// Each split in which two substates took the same side multiplies the odds that one is drawn for the other.
const ODDS_OF_RELATIVE: f64 = 2.5;

/// By substate of one symbol, the probability that each takes its place.
type Exchanges = Vec<Vec<f64>>;

fn exchanges(names: &[String], frequencies: &[f64]) -> Exchanges {
    let row = |(own, name): (usize, &String)| {
        let shared_splits = |other: &String| name.bytes().zip(other.bytes()).take_while(|(a, b)| a == b).count();
        let odds = |(other, uses): (&String, &f64)| uses * ODDS_OF_RELATIVE.powi(shared_splits(other) as i32);
        let mut row: Vec<_> = names.iter().zip(frequencies).map(odds).collect();
        let total: f64 = row.iter().sum();
        row.iter_mut().for_each(|odds| *odds = EXCHANGED * (*odds / total));
        row[own] += 1.0 - EXCHANGED;
        row
    };
    names.iter().enumerate().map(row).collect()
}

/// The block after exchanges along each of its axes, the outermost first.
fn exchanged(mut block: Vec<f64>, axes: [&Exchanges; 3]) -> Vec<f64> {
    let mut stride = block.len();
    for axis in axes {
        let (mut after, slice) = (vec![0.0; block.len()], stride);
        stride /= axis.len();
        for (before, after) in block.chunks(slice).zip(after.chunks_mut(slice)) {
            for (of_substate, shares) in before.chunks(stride).zip(axis) {
                after.chunks_mut(stride).zip(shares).for_each(|(to, &share)| add_multiple(to, share, of_substate));
            }
        }
        block = after;
    }
    block
}

impl LatentModel<'_> {
    /// The expected counts after the discount. Each rule keeps its total. Words are smoothed in their own way.
    pub(super) fn discounted_counts(&self) -> RuleBlocks {
        let (discount, of_no_child) = (DISCOUNT * self.smoothing, vec![vec![1.0]]);
        let by_symbol: Vec<_> =
            self.substates.iter().zip(&self.frequencies).map(|(names, uses)| exchanges(names, uses)).collect();
        let block = |place: usize| {
            let (rule, mut counts) = (&self.training.rules.all[place], self.expected_counts(place));
            if rule.terminal.is_none() && discount > 0.0 {
                let given_up: Vec<_> =
                    counts.iter().map(|count| count * (discount / (count + discount)).sqrt()).collect();
                add_multiple(&mut counts, -1.0, &given_up);
                let [left, right] = rule.children.map(|child| child.map_or(&of_no_child, |child| &by_symbol[child]));
                add_multiple(&mut counts, 1.0, &exchanged(given_up, [left, right, &by_symbol[rule.head]]));
            }
            counts
        };
        parallel::map(0..self.weights.len(), self.weights.iter().map(Vec::len).sum(), block)
    }

    pub(super) fn discounted(self) -> Self {
        LatentModel::of_counts(self.training, self.smoothing, self.substates.clone(), self.discounted_counts())
    }
}
