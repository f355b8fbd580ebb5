//! The most pairs of a structure that do not cross. This is what bpRNA and RNAstructure keep of a pseudoknot.

/// Stacked pairs, from the outermost. A pair that crosses one of them crosses them all.
type Helix<'a> = &'a [(u32, u32)];

struct CrossingHelices<'a> {
    /// In the order of their first bases.
    all: Vec<Helix<'a>>,
    /// By helix, the first one that starts after its end.
    next: Vec<usize>,
    /// By helix, the most pairs that can be kept in it and inside it.
    gains: Vec<usize>,
}

impl CrossingHelices<'_> {
    /// For each helix from `first` to `end`, and for `end` itself, the most pairs from there on that close before `limit`.
    fn most_from_each(&self, first: usize, end: usize, limit: u32) -> Vec<usize> {
        let mut most = vec![0; end - first + 1];
        for helix in (first..end).rev() {
            let with_it = (self.all[helix][0].1 < limit).then(|| self.gains[helix] + most[self.next[helix] - first]);
            most[helix - first] = most[helix + 1 - first].max(with_it.unwrap_or(0));
        }
        most
    }

    fn inside(&self, helix: usize) -> (usize, usize, u32) {
        (helix + 1, self.next[helix], self.all[helix][0].1)
    }
}

/// By pair, whether it is kept. The pairs must be in the order of their first bases.
pub(super) fn largest_nested_set(pairs: &[(u32, u32)]) -> Vec<bool> {
    let all: Vec<_> = pairs.chunk_by(|outer, inner| (outer.0 + 1, outer.1 - 1) == *inner).collect();
    let next = all.iter().map(|helix| all.partition_point(|other| other[0].0 < helix[0].1)).collect();
    let mut helices = CrossingHelices { gains: vec![0; all.len()], next, all };
    for helix in (0..helices.all.len()).rev() {
        let (first, end, limit) = helices.inside(helix);
        helices.gains[helix] = helices.all[helix].len() + helices.most_from_each(first, end, limit)[0];
    }
    let (mut is_kept, mut regions) = (vec![false; helices.all.len()], vec![(0, helices.all.len(), u32::MAX)]);
    while let Some((first, end, limit)) = regions.pop() {
        let (most, mut helix) = (helices.most_from_each(first, end, limit), first);
        while helix < end {
            is_kept[helix] = most[helix - first] > most[helix + 1 - first];
            regions.extend(is_kept[helix].then(|| helices.inside(helix)));
            helix = if is_kept[helix] { helices.next[helix] } else { helix + 1 };
        }
    }
    helices.all.iter().zip(is_kept).flat_map(|(helix, is_kept)| helix.iter().map(move |_| is_kept)).collect()
}
