//! Tells strings apart without holding them, after Karp and Rabin: a string is a polynomial, taken at two points.

/// A prime. Two different strings of n tokens agree at a share of at most n / 2^61 of all points, so at two points
/// they do not agree by chance.
const MODULUS: u64 = (1 << 61) - 1;
/// Any numbers without a pattern serve. These are digits of π and e.
const POINTS: [u64; 2] = [1_415_926_535_897_932_384, 718_281_828_459_045_235];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Fingerprint {
    values: [u64; 2],
    /// Each point to the power of the length.
    shifts: [u64; 2],
    /// Powers repeat, so strings whose lengths differ by the modulus less 1 could agree at every point.
    length: u64,
}

fn times_plus(a: u64, b: u64, c: u64) -> u64 {
    let whole = u128::from(a) * u128::from(b) + u128::from(c);
    // 2^61 leaves the remainder 1, so the high bits are added to the low ones.
    ((whole as u64 & MODULUS) + (whole >> MODULUS.count_ones()) as u64) % MODULUS
}

impl Fingerprint {
    pub const EMPTY: Fingerprint = Fingerprint { values: [0; 2], shifts: [1; 2], length: 0 };

    pub fn of_terminal(terminal: usize) -> Fingerprint {
        Fingerprint { values: [terminal as u64 + 1; 2], shifts: POINTS, length: 1 }
    }

    pub fn followed_by(self, next: Fingerprint) -> Fingerprint {
        Fingerprint {
            values: [0, 1].map(|point| times_plus(self.values[point], next.shifts[point], next.values[point])),
            shifts: [0, 1].map(|point| times_plus(self.shifts[point], next.shifts[point], 0)),
            length: self.length.saturating_add(next.length),
        }
    }
}
