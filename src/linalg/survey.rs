//! Looks at a few neighbourhoods of a large graph, to tell whether an order of least degree is worth the search.
//!
//! That search takes as long as making multigrid, and far longer on a graph that mixes fast.

use super::pattern::Pattern;

const NEIGHBOURHOODS: usize = 16;
const MOST_ROWS: usize = 4_096;
/// In a graph that mixes fast, about half of a neighbourhood lies on its rim.
const MOST_SHARE_ON_THE_RIM: f64 = 0.05;
const NONE: u32 = u32::MAX;

/// The pattern of one neighbourhood, if all that were seen have narrow rims.
pub(super) fn narrow_neighbourhood(pattern: &Pattern) -> Option<Pattern> {
    let (mut places, mut rows) = (vec![NONE; pattern.len()], Vec::new());
    for root in (0..pattern.len()).step_by(pattern.len().div_ceil(NEIGHBOURHOODS) | 1) {
        rows.drain(..).for_each(|row: u32| places[row as usize] = NONE);
        let mut reached = &[root as u32][..];
        for inside in 0.. {
            for &row in reached {
                if places[row as usize] == NONE {
                    places[row as usize] = rows.len() as u32;
                    rows.push(row);
                }
            }
            if inside == rows.len() || rows.len() >= MOST_ROWS.min(pattern.len() / 2) {
                if (rows.len() - inside) as f64 > MOST_SHARE_ON_THE_RIM * rows.len() as f64 {
                    return None;
                }
                break;
            }
            reached = pattern.row(rows[inside] as usize);
        }
    }
    let mut part = Pattern::with_capacity(rows.len(), 0);
    for &row in &rows {
        let columns = pattern.row(row as usize).iter().map(|&column| places[column as usize]);
        part.columns.extend(columns.filter(|&place| place != NONE));
        part.end_row();
    }
    Some(part)
}
