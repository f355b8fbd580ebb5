//! Chooses an order of elimination, and finds where the sparse factors will have entries.

use prefetch_index::prefetch_index;

use super::sparsity::Sparsity;
use super::survey::narrow_neighbourhood;
use crate::memory;
use crate::parallel::CACHED;

/// Factors with more entries than this, about 3 GB, are not attempted.
const MOST_ENTRIES: usize = 120_000_000;
/// An entry of the lower factor and its transposed entry in the upper, each with its column index.
const BYTES_PER_ENTRY: usize = 24;
/// The memory that a minimum-degree ordering takes, for each entry of the matrix.
const BYTES_TO_ORDER: usize = 64;
/// The bandwidth up to which a graph is *thin*, so that its own or a breadth-first order gives little fill.
const THIN: usize = 48;
/// The frontier of the search may also hold at most one in this many rows, which matters for a small graph.
const LEAST_LEVELS: usize = 4;
/// A factor is *lean* if it has at most this many entries a row: for a sampled neighbourhood, and for the whole matrix.
const LEAN_NEARBY: usize = 5;
const LEAN: usize = 10;
/// Up to this many rows, any order will do.
const TOO_SMALL_TO_ORDER: usize = 8;
const NONE: u32 = u32::MAX;

/// The structure of an LU factorisation without pivoting, in elimination order.
pub(crate) struct EliminationPlan {
    /// The row that each step eliminates, and the step of each row.
    pub(super) order: Vec<u32>,
    pub(super) steps: Vec<u32>,
    /// The entries left and right of the diagonal, in ascending order.
    pub(super) lower: Sparsity,
    pub(super) upper: Sparsity,
    /// The work of one factorisation.
    pub multiplications: f64,
}

impl EliminationPlan {
    /// A plan for any pattern whose factors fit in memory.
    pub fn new(pattern: &Sparsity) -> Option<EliminationPlan> {
        if pattern.len() <= TOO_SMALL_TO_ORDER {
            return EliminationPlan::for_order(pattern, (0..pattern.len() as u32).collect(), MOST_ENTRIES);
        }
        EliminationPlan::if_thin(pattern, MOST_ENTRIES)
            .or_else(|| EliminationPlan::by_minimum_degree(pattern, MOST_ENTRIES))
    }

    /// A plan for bands, rings and chains, whatever their numbering. It gives up early on others.
    pub(super) fn if_thin(pattern: &Sparsity, most_entries: usize) -> Option<EliminationPlan> {
        let stays_near = |row: usize| pattern.row(row).iter().all(|&column| row.abs_diff(column as usize) <= THIN / 2);
        let order = if (0..pattern.len()).all(stays_near) {
            (0..pattern.len() as u32).collect()
        } else {
            // A second search, from where the first ended, runs along a band from one end.
            let far_end = *thin_search(pattern, 0)?.last()?;
            let mut order = thin_search(pattern, far_end)?;
            order.reverse();
            order
        };
        EliminationPlan::for_order(pattern, order, most_entries.min(THIN / 2 * pattern.len()))
    }

    /// A plan for chains and bands that branch or meet now and then, as in a comb or a web. It gives up early on most others.
    pub(super) fn if_lean(pattern: &Sparsity) -> Option<EliminationPlan> {
        let nearby = narrow_neighbourhood(pattern)?;
        minimum_degree_order(&nearby, LEAN_NEARBY * nearby.len())?;
        EliminationPlan::by_minimum_degree(pattern, MOST_ENTRIES.min(LEAN * pattern.len()))
    }

    fn by_minimum_degree(pattern: &Sparsity, most_entries: usize) -> Option<EliminationPlan> {
        EliminationPlan::for_order(pattern, minimum_degree_order(pattern, most_entries)?, most_entries)
    }

    /// Prefetches what the next steps read, since the order of elimination may jump about in memory.
    #[inline]
    pub(super) fn prefetch<T>(&self, pattern: &Sparsity, values: &[T], step: usize) {
        let Some(ahead) = self.order.get(step..step + 25).filter(|_| pattern.len() > CACHED) else { return };
        prefetch_index(&pattern.row_starts, ahead[24] as usize);
        let span = pattern.span(ahead[16] as usize);
        for entry in [span.start, span.end] {
            prefetch_index(&pattern.columns, entry);
            prefetch_index(values, entry);
        }
        pattern.row(ahead[8] as usize).iter().for_each(|&column| prefetch_index(&self.steps, column as usize));
    }

    fn for_order(pattern: &Sparsity, order: Vec<u32>, most_entries: usize) -> Option<EliminationPlan> {
        let size = pattern.len();
        let mut steps = vec![0; size];
        order.iter().enumerate().for_each(|(step, &row)| steps[row as usize] = step as u32);
        let transposed = pattern.transposed();

        // A row's entries lie on the paths of the elimination tree from its earlier neighbours.
        let mut lower = Sparsity::with_capacity(size, pattern.columns.len());
        let (mut parents, mut visited) = (vec![NONE; size], vec![NONE; size]);
        for (step, &row) in (0..).zip(&order) {
            let first = lower.columns.len();
            for &neighbour in pattern.row(row as usize).iter().chain(transposed.row(row as usize)) {
                let mut earlier = steps[neighbour as usize];
                while earlier < step && visited[earlier as usize] != step {
                    visited[earlier as usize] = step;
                    lower.columns.push(earlier);
                    parents[earlier as usize] = parents[earlier as usize].min(step);
                    earlier = parents[earlier as usize];
                }
            }
            if lower.columns.len() > most_entries {
                return None;
            }
            lower.columns[first..].sort_unstable();
            lower.end_row();
        }
        if !memory::fits((lower.columns.len() * BYTES_PER_ENTRY) as f64) {
            return None;
        }
        let upper = lower.transposed();
        let multiplications = (0..size).map(|step| (upper.span(step).len() as f64 + 1.0).powi(2)).sum();
        Some(EliminationPlan { order, steps, lower, upper, multiplications })
    }
}

/// The rows in breadth-first order from `root`, if that reaches them all through thin levels.
fn thin_search(pattern: &Sparsity, root: u32) -> Option<Vec<u32>> {
    let mut seen = vec![false; pattern.len()];
    seen[root as usize] = true;
    let mut order = vec![root];
    let mut next = 0;
    while let Some(&row) = order.get(next) {
        order.extend(
            pattern.row(row as usize).iter().filter(|&&column| !std::mem::replace(&mut seen[column as usize], true)),
        );
        next += 1;
        if order.len() - next > (2 * THIN).min(pattern.len() / LEAST_LEVELS) {
            return None;
        }
    }
    (order.len() == pattern.len()).then_some(order)
}

/// `None` if the lower factor would have more than `most_entries`.
fn minimum_degree_order(pattern: &Sparsity, most_entries: usize) -> Option<Vec<u32>> {
    if !memory::fits(((pattern.columns.len() + 2 * pattern.len()) * BYTES_TO_ORDER) as f64) {
        return None;
    }
    // The library wants sorted rows without repeats, and no fewer entries than rows.
    let mut starts = vec![0];
    let mut columns = Vec::with_capacity(pattern.columns.len());
    let mut row_columns: Vec<isize> = Vec::new();
    for row in 0..pattern.len() {
        row_columns.extend(pattern.row(row).iter().map(|&column| column as isize).chain([row as isize]));
        row_columns.sort_unstable();
        row_columns.dedup();
        columns.append(&mut row_columns);
        starts.push(columns.len() as isize);
    }
    let (order, _, info) = amd::order(pattern.len() as isize, &starts, &columns, &amd::Control::default()).ok()?;
    (info.lnz <= most_entries && memory::fits((info.lnz * BYTES_PER_ENTRY) as f64))
        .then(|| order.into_iter().map(|row| row as u32).collect())
}
