//! Chooses the rows of the next level: which rows go together, and in what order.

use crate::linalg::pattern::Pattern;

/// Any number of rows go together while the probes differ by less than this, in units of their spread.
const SIMILAR: f32 = 0.1;
/// A smaller group is filled up to this size along strong entries.
const USUAL_SIZE: usize = 5;
/// An entry is strong if it is at least this share of the largest in its row.
const STRONG: f64 = 0.25;
const NONE: u32 = u32::MAX;

/// The group of each row, and the number of groups.
pub(super) type Groups = (Vec<u32>, usize);

/// Each row by itself, in reverse breadth-first order. That keeps neighbours near, and leaves before their trees.
pub(super) fn single_rows(pattern: &Pattern) -> Groups {
    let (mut places, mut order) = (vec![NONE; pattern.len()], Vec::with_capacity(pattern.len()));
    let mut visit = |row: u32, order: &mut Vec<u32>| {
        if places[row as usize] == NONE {
            order.push(row);
            places[row as usize] = (pattern.len() - order.len()) as u32;
        }
    };
    let mut next = 0;
    for root in 0..pattern.len() as u32 {
        visit(root, &mut order);
        while let Some(&row) = order.get(next) {
            pattern.row(row as usize).iter().for_each(|&column| visit(column, &mut order));
            next += 1;
        }
    }
    (places, pattern.len())
}

/// Connected rows that lean on each other, or on which all `probes` are nearly constant.
/// A row that finds no other joins its most similar neighbour.
pub(super) fn similar_rows<const N: usize>(pattern: &Pattern, values: &[f64], probes: &[[f32; N]]) -> Groups {
    let distance = |a: usize, b: u32| (0..N).map(|k| (probes[a][k] - probes[b as usize][k]).powi(2)).sum::<f32>();
    let (mut groups, mut count, mut members) = (vec![NONE; pattern.len()], 0, Vec::new());
    // From the last row on, since entries tend to lead to earlier ones.
    for root in (0..pattern.len()).rev() {
        if groups[root] != NONE {
            continue;
        }
        members.clear();
        members.push(root as u32);
        groups[root] = count;
        let mut grow = |most: usize, strong: f64, furthest: f32| {
            let mut next = 0;
            while let Some(&member) = members.get(next).filter(|_| members.len() < most) {
                let values = &values[pattern.span(member as usize)];
                let least = if strong > 0.0 { strong * values.iter().copied().fold(0.0, f64::max) } else { 0.0 };
                for (&column, &value) in pattern.row(member as usize).iter().zip(values) {
                    let is_free = groups[column as usize] == NONE && members.len() < most;
                    if is_free && value >= least && distance(root, column) <= furthest {
                        groups[column as usize] = count;
                        members.push(column);
                    }
                }
                next += 1;
            }
        };
        grow(usize::MAX, 0.0, SIMILAR.powi(2) * N as f32);
        grow(USUAL_SIZE, STRONG, f32::INFINITY);
        let placed = pattern.row(root).iter().filter(|&&column| groups[column as usize] < count);
        let nearest = || placed.min_by(|&&a, &&b| distance(root, a).total_cmp(&distance(root, b)));
        match (members.len() == 1).then(nearest) {
            Some(Some(&neighbour)) => groups[root] = groups[neighbour as usize],
            // The smoother alone settles a row without entries, so any group will do.
            Some(None) if count > 0 && pattern.row(root).is_empty() => groups[root] = count - 1,
            _ => count += 1,
        }
    }
    groups.iter_mut().for_each(|group| *group = count - 1 - *group);
    (groups, count as usize)
}
