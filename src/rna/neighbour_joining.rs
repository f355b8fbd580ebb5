//! A phylogeny from an alignment, by neighbour joining on Jukes–Cantor distances.

use crate::formats::strings::Taxon;

/// The distance of rows that have no column in common, or no more equal bases than chance gives.
const FARTHEST: f64 = 2.0;
const DIFFERENT_BY_CHANCE: f64 = 0.75;

/// The base at each column of a row, unless that is a gap or ambiguous.
pub(crate) type RowOfBases = Vec<Option<u8>>;

fn distance(one: &RowOfBases, other: &RowOfBases) -> f64 {
    let (mut common, mut different) = (0.0, 0.0);
    for (a, b) in one.iter().zip(other).filter_map(|(a, b)| a.zip(*b)) {
        common += 1.0;
        different += f64::from(a != b);
    }
    let kept: f64 = 1.0 - different / common / DIFFERENT_BY_CHANCE;
    if kept > 0.0 { FARTHEST.min(-DIFFERENT_BY_CHANCE * kept.ln()) } else { FARTHEST }
}

/// The tree over at least one row. Its root lies in the middle of the last branch that is joined.
pub(crate) fn estimate(rows: &[RowOfBases]) -> Vec<Taxon> {
    let mut taxa: Vec<_> = (0..rows.len()).map(|row| Taxon { parent: None, length: 0.0, row: Some(row) }).collect();
    let mut distances: Vec<Vec<_>> =
        rows.iter().map(|one| rows.iter().map(|other| distance(one, other)).collect()).collect();
    (0..rows.len()).for_each(|row| distances[row][row] = 0.0);
    // The subtrees that are still apart, by their places in `distances`.
    let mut roots: Vec<_> = (0..rows.len()).collect();
    while roots.len() > 1 {
        let others = (roots.len() - 2).max(1) as f64;
        let remoteness: Vec<_> = distances.iter().map(|row| row.iter().sum::<f64>() / others).collect();
        let candidates = (0..roots.len()).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
        let criterion = |(a, b): (usize, usize)| distances[a][b] - remoteness[a] - remoteness[b];
        let (a, b) = candidates.min_by(|x, y| criterion(*x).total_cmp(&criterion(*y))).expect("there are two subtrees");
        let between = distances[a][b].max(0.0);
        let to_a = ((between + remoteness[a] - remoteness[b]) / 2.0).clamp(0.0, between);
        for (child, length) in [(roots[a], to_a), (roots[b], between - to_a)] {
            (taxa[child].parent, taxa[child].length) = (Some(taxa.len()), length);
        }
        roots[a] = taxa.len();
        taxa.push(Taxon { parent: None, length: 0.0, row: None });
        for other in (0..roots.len()).filter(|&other| other != a && other != b) {
            let joined = (distances[a][other] + distances[b][other] - between) / 2.0;
            (distances[a][other], distances[other][a]) = (joined, joined);
        }
        roots.swap_remove(b);
        distances.swap_remove(b);
        distances.iter_mut().for_each(|row| _ = row.swap_remove(b));
    }
    taxa
}

#[cfg(test)]
mod tests {
    #[test]
    fn paths_have_the_distances_that_a_tree_can_hold() {
        let rows = ["000000000000", "111100000022", "000000000003", "111100000021"];
        let rows = rows.map(|row| row.bytes().map(|digit| Some(digit - b'0')).collect());
        let taxa = super::estimate(&rows);
        let ancestors = |leaf| Vec::from_iter(std::iter::successors(Some(leaf), |&taxon: &usize| taxa[taxon].parent));
        let path = |a: usize, b: usize| {
            let (a, b) = (ancestors(a), ancestors(b));
            let on_path = (0..taxa.len()).filter(|taxon| a.contains(taxon) != b.contains(taxon));
            on_path.map(|taxon| taxa[taxon].length).sum::<f64>()
        };
        for (a, b, changes) in [(0, 2, 1.0), (1, 3, 1.0), (0, 1, 6.0), (2, 3, 6.0)] {
            assert!((path(a, b) + 0.75 * f64::ln(1.0 - changes / 9.0)).abs() < 1e-12, "{a} and {b}");
        }
    }
}
