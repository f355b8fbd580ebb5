//! The elements of a secondary structure, counted.

/// How many of each element some nested structures have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Elements {
    /// Base pairs.
    pub pairs: usize,
    /// Maximal runs of stacked pairs.
    pub helices: usize,
    /// Pairs that close no other pair.
    pub hairpins: usize,
    /// Pairs that close one pair, with unpaired bases on one side of it.
    pub bulges: usize,
    /// Pairs that close one pair, with unpaired bases on both sides of it.
    pub internal_loops: usize,
    /// Pairs that close two or more pairs.
    pub multiloops: usize,
}

impl Elements {
    /// Adds those of one structure, whose pairs must not cross.
    pub(crate) fn add(&mut self, pairs: &[(u32, u32)]) {
        let mut pairs = pairs.to_vec();
        pairs.sort_unstable();
        self.pairs += pairs.len();
        self.helices += pairs.len();
        for (place, &(left, right)) in pairs.iter().enumerate() {
            let Some(&(inner_left, inner_right)) = pairs.get(place + 1).filter(|inner| inner.0 < right) else {
                self.hairpins += 1;
                continue;
            };
            let after_inner = pairs.partition_point(|pair| pair.0 < inner_right);
            match (inner_left > left + 1, inner_right + 1 < right) {
                _ if pairs.get(after_inner).is_some_and(|second| second.0 < right) => self.multiloops += 1,
                (false, false) => self.helices -= 1,
                (true, true) => self.internal_loops += 1,
                _ => self.bulges += 1,
            }
        }
    }
}
