//! Looks at a few neighbourhoods of a large graph, to tell whether an order of least degree is worth the search.
//!
//! That search takes as long as making multigrid, and far longer on a graph that mixes fast.

use super::sparsity::Sparsity;

const NEIGHBOURHOODS: usize = 16;
const MOST_ROWS: usize = 4_096;
/// In a graph that mixes fast, about half of a neighbourhood lies on its rim.
const MOST_SHARE_ON_THE_RIM: f64 = 0.05;
/// A wider rim does no harm if it comes from few rows, as where many chains leave one hub.
const MOST_SHARE_OF_FORKS: f64 = 0.01;
const NONE: u32 = u32::MAX;

/// The pattern of one neighbourhood, if all that were seen are narrow.
pub(super) fn narrow_neighbourhood(pattern: &Sparsity) -> Option<Sparsity> {
    let mut neighbourhood = Neighbourhood { pattern, rows: Vec::new(), places: vec![NONE; pattern.len()] };
    let mut roots = (0..pattern.len() as u32).step_by(pattern.len().div_ceil(NEIGHBOURHOODS) | 1);
    roots.all(|root| neighbourhood.is_narrow_around(root)).then(|| neighbourhood.own_pattern())
}

struct Neighbourhood<'a> {
    pattern: &'a Sparsity,
    /// In breadth-first order, and the place of each among them.
    rows: Vec<u32>,
    places: Vec<u32>,
}

impl Neighbourhood<'_> {
    /// Moves to `root`.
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
