//! The loops of a secondary structure.

/// The unpaired bases and the helices that one pair encloses directly, or that no pair does.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Loop {
    /// The positions of its unpaired bases.
    pub unpaired: Vec<usize>,
    /// The first pair of each helix that leaves it.
    pub branches: Vec<(usize, usize)>,
}

impl Loop {
    /// The loop over these positions. The pairs must not cross each other or the ends.
    pub fn over(positions: std::ops::Range<usize>, pairs: &[(u32, u32)]) -> Loop {
        let partners: foldhash::HashMap<_, _> = pairs.iter().copied().collect();
        let mut found = Loop { unpaired: Vec::new(), branches: Vec::new() };
        let mut position = positions.start;
        while position < positions.end {
            match partners.get(&(position as u32)) {
                Some(&partner) => found.branches.push((std::mem::replace(&mut position, partner as usize), position)),
                None => found.unpaired.push(position),
            }
            position += 1;
        }
        found
    }

    /// What RNA research calls the loop, if a pair closes it.
    pub fn kind(&self) -> &'static str {
        match self.branches[..] {
            [] => "hairpin loop",
            [_] if self.unpaired.is_empty() => "stack",
            [(left, _)] if self.unpaired.iter().all(|&base| base < left) || self.unpaired[0] > left => "bulge",
            [_] => "internal loop",
            _ => "multiloop",
        }
    }
}
