//! Chooses the aggregates: the groups of rows that each become one row of the next level.
//!
//! A *probe* is a random error after a few sweeps. Rows on which all probes agree have errors that the smoother cannot
//! tell apart, so one coarse unknown serves them all.

use super::block::{BlockPart, PARTS, RowBlock};
use super::level::Level;

/// A group takes in any number of connected rows whose probes differ from its first row's by at most this, in units of
/// the probes' spread.
const SIMILAR: f32 = 0.1;
/// A smaller group then grows to this size along strong entries, by rows whose probes differ by at most `DISSIMILAR`.
const USUAL_SIZE: usize = 5;
const DISSIMILAR: f32 = 0.7;
/// An entry is strong if it is at least this share of the largest in its row.
const STRONG: f64 = 0.25;
const PROBES: usize = 3;
const PROBE_STEPS: usize = 5;
const NONE: u32 = u32::MAX;

/// The group of each of a block's rows, and the number of groups.
pub(super) type RowGroups = (Vec<u32>, usize);

/// The groups of each block. Errors are compared after dividing them by the `right` weights.
pub(super) fn groups(level: &Level, right: &[f64]) -> Vec<RowGroups> {
    let probes: [_; PROBES] = std::array::from_fn(|index| probe(level, right, index));
    let groups = level.on_blocks([], |block, []| {
        let probes: Vec<_> = block.rows.clone().map(|row| probes.each_ref().map(|probe| probe[row] as f32)).collect();
        similar_rows(block, &probes)
    });
    level.keep(probes);
    groups
}

/// What the smoother leaves of a random error, relative to the right weights and in units of its spread.
fn probe(level: &Level, right: &[f64], index: usize) -> Vec<f64> {
    let mut x = level.spare();
    level.on_blocks([&mut x], |block, [x]| {
        block.rows.clone().zip(x).for_each(|(row, x)| *x = right[row] * noise(row * PROBES + index))
    });
    level.smooth(PROBE_STEPS, |_, b| b.fill(0.0), &mut x);
    let mut mean_of = |change: &(dyn Fn(usize, &mut f64) -> f64 + Sync)| {
        let sums =
            level.on_blocks([&mut x], |block, [x]| block.rows.clone().zip(x).map(|(row, x)| change(row, x)).sum());
        sums.iter().sum::<f64>() / level.len() as f64
    };
    let mean = mean_of(&|row, x| {
        *x /= right[row];
        *x
    });
    let scale = mean_of(&|_, x| (*x - mean).abs()).max(f64::MIN_POSITIVE).recip();
    x.iter_mut().for_each(|x| *x = (*x - mean) * scale);
    x
}

/// A fixed number in [−1, 1) that looks random.
fn noise(index: usize) -> f64 {
    let mix = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(mix(mix(index as u64 + 1))) as i64 as f64 / 2_f64.powi(63)
}

/// Calls `show` with each of a row's entries within its block, including the zeros that pad its packets.
#[inline]
fn neighbours(block: &RowBlock, row: usize, mut show: impl FnMut(u32, f64)) {
    for part in [BlockPart::Lower, BlockPart::Upper] {
        for (packet, values) in block.row(part, row).0.iter() {
            packet.columns.iter().zip(values).for_each(|(&column, &value)| show(column, value));
        }
    }
}

/// Groups connected rows that are strongly coupled, or on which all `probes` nearly agree. A row that is left alone
/// joins the group of its most similar neighbour.
fn similar_rows(block: &RowBlock, probes: &[[f32; PROBES]]) -> RowGroups {
    let distance = |a: usize, b: u32| (0..PROBES).map(|k| (probes[a][k] - probes[b as usize][k]).powi(2)).sum::<f32>();
    let mut largest = vec![0.0_f64; probes.len()];
    for (packet, values) in PARTS.into_iter().flat_map(|part| block.part(part).iter()) {
        let largest = &mut largest[packet.row as usize];
        *largest = values.iter().copied().fold(*largest, f64::max);
    }
    let mut groups = vec![NONE; probes.len()];
    let mut count = 0;
    let mut members = Vec::new();
    // From the last row on, since entries tend to lead to earlier ones.
    for root in (0..probes.len()).rev() {
        if groups[root] != NONE {
            continue;
        }
        members.clear();
        members.push(root as u32);
        groups[root] = count;
        let mut grow = |most: usize, strong: f64, furthest: f32| {
            let mut next = 0;
            while let Some(&member) = members.get(next).filter(|_| members.len() < most) {
                let least = strong * largest[member as usize];
                neighbours(block, member as usize, |column, value| {
                    let is_free = (groups[column as usize] == NONE) & (members.len() < most);
                    if is_free & (value >= least) & (distance(root, column) <= furthest.powi(2) * PROBES as f32) {
                        groups[column as usize] = count;
                        members.push(column);
                    }
                });
                next += 1;
            }
        };
        grow(usize::MAX, 0.0, SIMILAR);
        grow(USUAL_SIZE, STRONG, DISSIMILAR);
        let mut nearest = None;
        if members.len() == 1 {
            neighbours(block, root, |column, _| {
                let is_nearer = nearest.is_none_or(|nearest| distance(root, column) < distance(root, nearest));
                nearest = if groups[column as usize] < count && is_nearer { Some(column) } else { nearest };
            });
        }
        match nearest {
            Some(neighbour) => groups[root] = groups[neighbour as usize],
            // The smoother alone settles a row without entries, so any group will do.
            None if count > 0 && members.len() == 1 && largest[root] == 0.0 => groups[root] = count - 1,
            None => count += 1,
        }
    }
    groups.iter_mut().for_each(|group| *group = count - 1 - *group);
    (groups, count as usize)
}
