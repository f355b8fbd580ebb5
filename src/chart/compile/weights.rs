//! The weight of each edge of a shape, in the numbers of one semiring.

use std::ops::Range;

use ndarray::Array2;

use super::closure::{Closure, Closures};
use super::shape::{Emission, Shape, UnitEdge};
use super::splits::DenseBlock;
use crate::chart::logs::Mode;
use crate::chart::semiring::{Scaled, Semiring, power_of_two};
use crate::chart::store::rows::{FLOOR, RANGE, TABLE_SIZE, scaled_to_floor};
use crate::data::evidence::{ANY_BASE, SET_BITS};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Wide, Word};
use crate::transform::UnitStep;

/// Ratios that differ by less than this power of two differ only by the rounding of wide floats.
const SAME_RATIO: i64 = -58;

/// The weights of a block under one power of two: a row for each head, and a column for each two children.
pub(crate) struct BlockWeights {
    pub values: Array2<f64>,
    pub exponent: i64,
}

/// One table for all emissions of a head, where theirs are multiples of each other. A state of a covariance model is
/// like that, since it draws its bases apart from its child. The chart then adds up the children first, and reads
/// the table once.
pub(crate) struct SharedTable {
    /// The place of the heaviest emission, whose table serves.
    pub emission: usize,
    /// Each emission's child and multiple.
    pub children: Vec<(usize, Scaled)>,
}

pub(crate) struct EdgeWeights {
    pub pieces: Vec<Scaled>,
    pub empty: Vec<Scaled>,
    pub unit_edges: Vec<Scaled>,
    pub closures: Vec<Closure<Scaled>>,
    /// By emission, the power of two of its table.
    pub table_exponents: Vec<i64>,
    tables: Vec<f64>,
    /// By head.
    pub shared_tables: Vec<Option<SharedTable>>,
    /// By block. Only doubles have them.
    pub matrices: Vec<BlockWeights>,
}

pub(crate) fn step_weight(step: &UnitStep, pieces: &[Wide], empty: &[Wide]) -> Wide {
    step.nulled.map_or(pieces[step.piece], |other| pieces[step.piece].mul(empty[other as usize], Down))
}

pub(crate) fn unit_edge_weight(shape: &Shape, edge: &UnitEdge, pieces: &[Wide], empty: &[Wide], mode: Mode) -> Wide {
    let steps = shape.steps[edge.steps.clone()].iter().map(|step| step_weight(step, pieces, empty));
    if mode == Mode::Total { Word.sum(steps, Down) } else { steps.max().unwrap_or(Wide::ZERO) }
}

impl EdgeWeights {
    pub fn new<S: Semiring>(shape: &Shape, pieces: &[Wide], closures: &Closures, mode: Mode) -> Option<EdgeWeights> {
        let unit_edge = |edge| S::weight(unit_edge_weight(shape, edge, pieces, &closures.empty, mode));
        let converted = |weights: &[Wide]| weights.iter().copied().map(S::weight).collect::<Option<Vec<_>>>();
        let shared_tables =
            shape.edges.iter().map(|edges| SharedTable::new::<S>(shape, edges.emissions.clone(), pieces)).collect();
        let pieces = converted(pieces)?;
        // The last table is padded, so that every table can be read as a whole array.
        let mut tables = vec![S::ZERO; shape.table_entries() + TABLE_SIZE];
        let exponents = shape
            .emissions
            .iter()
            .map(|emission| fill_table::<S>(emission, &pieces, &mut tables[emission.table.clone()]));
        let blocks = shape.splits.blocks.iter().filter(|_| S::IS_SCALED);
        Some(EdgeWeights {
            table_exponents: exponents.collect::<Option<_>>()?,
            tables,
            shared_tables,
            matrices: blocks.map(|block| BlockWeights::new(block, &pieces)).collect(),
            empty: converted(&closures.empty)?,
            unit_edges: shape.unit_edges.iter().map(unit_edge).collect::<Option<_>>()?,
            closures: closures.by_group.iter().map(|closure| closure.converted(S::weight)).collect::<Option<_>>()?,
            pieces,
        })
    }

    #[inline(always)]
    pub fn table(&self, emission: &Emission) -> &[f64; TABLE_SIZE] {
        self.tables[emission.table.start..].first_chunk().expect("the last table has room after it")
    }
}

/// Returns the table's exponent, unless its weights are too far apart to share one.
fn fill_table<S: Semiring>(emission: &Emission, pieces: &[Scaled], table: &mut [f64]) -> Option<i64> {
    let weights = emission.pieces.iter().map(|&(piece, code)| (pieces[piece as usize], usize::from(code)));
    let exponent = weights.clone().map(|(weight, _)| weight.exponent).max()?;
    for (weight, code) in weights.filter(|(weight, _)| weight.value != S::ZERO) {
        if exponent - weight.exponent > RANGE {
            return None;
        }
        table[code] = S::plus(table[code], weight.value * power_of_two(weight.exponent - exponent));
    }
    // The entry of a set of bases is the sum of those of two smaller sets, which have smaller codes.
    for code in 0..table.len() {
        if let Some(set) = [code & ANY_BASE, code & ANY_BASE << SET_BITS].into_iter().find(|set| set.count_ones() > 1) {
            let lowest = 1 << set.trailing_zeros();
            table[code] = S::plus(table[code ^ lowest], table[code ^ set ^ lowest]);
        }
    }
    Some(exponent)
}

impl SharedTable {
    fn new<S: Semiring>(shape: &Shape, places: Range<usize>, pieces: &[Wide]) -> Option<SharedTable> {
        let weight = |entry: &(u32, u8)| pieces[entry.0 as usize];
        let emissions = Some(&shape.emissions[places.clone()]).filter(|emissions| emissions.len() > 1)?;
        let place = places.max_by_key(|&place| weight(&shape.emissions[place].pieces[0]))?;
        let heaviest = &shape.emissions[place];
        let child = |emission: &Emission| {
            let ratio = |(own, other): (&(u32, u8), &(u32, u8))| {
                let is_usable = |weight: Wide| weight.is_finite() && !weight.is_zero();
                (own.1 == other.1 && is_usable(weight(own)) && is_usable(weight(other)))
                    .then(|| weight(own).div(weight(other), Down))
            };
            let mut ratios = emission.pieces.iter().zip(&heaviest.pieces).map(ratio);
            let first = ratios.next()??;
            let is_same = |ratio: Wide| {
                let (low, high) = (ratio.min(first), ratio.max(first));
                high <= low.add(low.mul(Wide::power_of_two(SAME_RATIO), Down), Down)
            };
            let is_alike = emission.sides == heaviest.sides && emission.pieces.len() == heaviest.pieces.len();
            (is_alike && ratios.all(|ratio| ratio.is_some_and(is_same))).then_some((emission.child, S::weight(first)?))
        };
        Some(SharedTable { emission: place, children: emissions.iter().map(child).collect::<Option<_>>()? })
    }
}

impl BlockWeights {
    fn new(block: &DenseBlock, pieces: &[Scaled]) -> BlockWeights {
        let weight = |place: usize| block.pieces[place].map_or(Scaled::ZERO, |piece| pieces[piece as usize]);
        let exponent = (0..block.pieces.len()).map(|place| weight(place).exponent).max().unwrap_or(0);
        let columns = block.lefts.len() * block.rights.len();
        let values = Array2::from_shape_fn((block.heads.len(), columns), |(head, column)| {
            let weight = weight(head * columns + column);
            scaled_to_floor(weight.value, power_of_two(weight.exponent - exponent), power_of_two(-FLOOR))
        });
        BlockWeights { values, exponent }
    }
}
