//! Entries of a sparse matrix in packets of one width.
//!
//! A loop over short rows mispredicts the end of nearly each one. A loop over packets has no such branch, which makes it
//! three times as fast on irregular rows.

pub(super) const WIDTH: usize = 3;

/// `WIDTH` entries of one row. A row's last packet is padded with zeros in the diagonal's column.
#[derive(Clone, Copy)]
pub(super) struct Packet {
    pub row: u32,
    pub columns: [u32; WIDTH],
}

impl Packet {
    #[inline(always)]
    pub fn dot(&self, values: &[f64; WIDTH], x: &[f64]) -> f64 {
        let product = |lane: usize| values[lane] * x[self.columns[lane] as usize];
        (1..WIDTH).fold(product(0), |sum, lane| sum + product(lane))
    }

    #[inline(always)]
    fn spread(&self, values: &[f64; WIDTH], amount: f64, x: &mut [f64]) {
        self.columns.iter().zip(values).for_each(|(&column, value)| x[column as usize] += value * amount);
    }
}

/// A matrix T, with its rows in ascending order.
#[derive(Clone, Copy)]
pub(super) struct Packets<'a> {
    pub packets: &'a [Packet],
    pub values: &'a [[f64; WIDTH]],
}

impl<'a> Packets<'a> {
    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = (&'a Packet, &'a [f64; WIDTH])> {
        self.packets.iter().zip(self.values)
    }

    /// y += T x.
    pub fn add_product(self, x: &[f64], y: &mut [f64]) {
        self.iter().for_each(|(packet, values)| y[packet.row as usize] += packet.dot(values, x));
    }

    /// y −= T x.
    pub fn subtract_product(self, x: &[f64], y: &mut [f64]) {
        self.iter().for_each(|(packet, values)| y[packet.row as usize] -= packet.dot(values, x));
    }

    /// y += Tᵀ x.
    pub fn add_transposed_product(self, x: &[f64], y: &mut [f64]) {
        self.iter().for_each(|(packet, values)| packet.spread(values, x[packet.row as usize], y));
    }

    /// x becomes (I − T)⁻¹ x, for a lower triangle T.
    pub fn solve_lower(self, x: &mut [f64]) {
        self.iter().for_each(|(packet, values)| x[packet.row as usize] += packet.dot(values, x));
    }

    pub fn solve_upper(self, x: &mut [f64]) {
        self.iter().rev().for_each(|(packet, values)| x[packet.row as usize] += packet.dot(values, x));
    }

    /// x becomes (I − T)⁻ᵀ x, for a lower triangle T.
    pub fn solve_lower_transposed(self, x: &mut [f64]) {
        self.iter().rev().for_each(|(packet, values)| packet.spread(values, x[packet.row as usize], x));
    }

    pub fn solve_upper_transposed(self, x: &mut [f64]) {
        self.iter().for_each(|(packet, values)| packet.spread(values, x[packet.row as usize], x));
    }
}
