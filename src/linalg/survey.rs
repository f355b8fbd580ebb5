//! Samples a few neighbourhoods of a large graph, to tell whether a minimum-degree order is worth computing.
//!
//! That order costs as much as setting up multigrid, and far more on a graph that mixes fast.

use super::sparsity::Sparsity;

const NEIGHBOURHOODS: usize = 16;
const MOST_ROWS: usize = 4_096;
/// A neighbourhood is narrow if at most this share of its rows is on the rim, the frontier of the breadth-first search.
/// In a graph that mixes fast, the share is about half.
const MOST_SHARE_ON_THE_RIM: f64 = 0.05;
/// It is also narrow if at most this share of its inner rows branch, as where many chains leave one hub.
const MOST_SHARE_OF_FORKS: f64 = 0.01;
const NONE: u32 = u32::MAX;

/// The pattern of the last neighbourhood sampled, if all were narrow.
pub(super) fn narrow_neighbourhood(pattern: &Sparsity) -> Option<Sparsity> {
    let mut neighbourhood = Neighbourhood { pattern, rows: Vec::new(), places: vec![NONE; pattern.len()] };
    let mut roots = (0..pattern.len() as u32).step_by(pattern.len().div_ceil(NEIGHBOURHOODS) | 1);
    roots.all(|root| neighbourhood.is_narrow_around(root)).then(|| neighbourhood.own_pattern())
}

struct Neighbourhood<'a> {
    pattern: &'a Sparsity,
    /// The neighbourhood's rows in breadth-first order, and for each row of the matrix its index among them.
    rows: Vec<u32>,
    places: Vec<u32>,
}

impl Neighbourhood<'_> {
    /// Replaces the neighbourhood by the one around `root`, and tells whether that is narrow.
    fn is_narrow_around(&mut self, root: u32) -> bool {
        self.rows.drain(..).for_each(|row| self.places[row as usize] = NONE);
        self.add(&[root]);
        let (mut inside, mut forks) = (0, 0);
        while inside < self.rows.len() && self.rows.len() < MOST_ROWS.min(self.pattern.len() / 2) {
            forks += usize::from(self.add(self.pattern.row(self.rows[inside] as usize)) > 1);
            inside += 1;
        }
        (self.rows.len() - inside) as f64 <= MOST_SHARE_ON_THE_RIM * self.rows.len() as f64
            || forks as f64 <= MOST_SHARE_OF_FORKS * inside as f64
    }

    /// Returns how many of `rows` were new.
    fn add(&mut self, rows: &[u32]) -> usize {
        let before = self.rows.len();
        for &row in rows {
            if self.places[row as usize] == NONE {
                self.places[row as usize] = self.rows.len() as u32;
                self.rows.push(row);
            }
        }
        self.rows.len() - before
    }

    fn own_pattern(&self) -> Sparsity {
        let mut own = Sparsity::with_capacity(self.rows.len(), 0);
        for &row in &self.rows {
            let columns = self.pattern.row(row as usize).iter().map(|&column| self.places[column as usize]);
            own.columns.extend(columns.filter(|&place| place != NONE));
            own.end_row();
        }
        own
    }
}
