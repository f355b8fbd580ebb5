//! A dot plot: the probabilities of base pairs above the diagonal, and one structure below it.

use super::{INK, MARGIN, Plot};
use crate::chart::decode::posteriors::Posterior;

/// All lengths are in pixels. The side grows with the sequence, so that a cell keeps its least size for long.
const USUAL_SIDE: f64 = 720.0;
const LONGEST_SIDE: f64 = 3000.0;
const LARGEST_CELL: f64 = 18.0;
const SMALLEST_CELL: f64 = 2.0;
/// A dot that would be smaller gets this size, and a paler ink in its place.
const SMALLEST_DOT: f64 = 2.0;
const SHADES: usize = 8;
/// Smaller cells have no room for a letter.
const LEGIBLE: f64 = 6.0;
const MOST_TICKS: usize = 15;
/// Only the likeliest pairs are drawn, beyond so many.
const MOST_DOTS: usize = 50_000;
/// A browser is slow with many elements. So only the likeliest pairs get one each, with a tooltip, and the rest share.
const MOST_TOOLTIPS: usize = 1000;
const STRUCTURE_INK: &str = "#c2410c";

/// The structure in the lower half.
pub(crate) struct DrawnStructure {
    pub is_trusted: bool,
    pub pairs: Vec<(usize, usize)>,
}

#[derive(Clone, Copy)]
struct Grid {
    top: f64,
    cell: f64,
}

impl Grid {
    fn centre(self, row: usize, column: usize) -> (f64, f64) {
        (MARGIN + (column as f64 + 0.5) * self.cell, self.top + (row as f64 + 0.5) * self.cell)
    }

    fn corner(self, row: usize, column: usize, size: f64) -> (f64, f64) {
        let (x, y) = self.centre(row, column);
        (x - size / 2.0, y - size / 2.0)
    }

    /// A part of a path.
    fn square(self, row: usize, column: usize, size: f64) -> String {
        let (x, y) = self.corner(row, column, size);
        format!("M{x:.1} {y:.1}h{size:.1}v{size:.1}h-{size:.1}z")
    }
}

impl Plot {
    /// Above the diagonal, the row is the left base of a pair, and the column the right one.
    pub(super) fn dots(&mut self, bases: &[&str], pairs: &[Posterior], structure: &DrawnStructure) {
        let length = bases.len() as f64;
        let cell = (USUAL_SIDE / length).clamp(SMALLEST_CELL, LARGEST_CELL).min(LONGEST_SIDE / length);
        let (grid, side) = (Grid { top: self.height + MARGIN, cell }, cell * length);
        self.axes(grid, bases);
        self.probabilities(grid, pairs);
        let squares = structure.pairs.iter().map(|&(left, right)| grid.square(right, left, cell.max(SMALLEST_DOT)));
        self.shape(&squares.collect::<String>(), STRUCTURE_INK, 1.0);
        (self.width, self.height) = (self.width.max(side + 2.5 * MARGIN), grid.top + side);
    }

    fn axes(&mut self, grid @ Grid { top, cell }: Grid, bases: &[&str]) {
        let side = cell * bases.len() as f64;
        let mut steps =
            std::iter::successors(Some(10), |power| Some(10 * power)).flat_map(|power| [power / 2, power, 2 * power]);
        let step = steps.find(|step| step * MOST_TICKS >= bases.len()).unwrap_or(1);
        for position in (step - 1..bases.len()).step_by(step) {
            let ((x, y), number) = (grid.centre(position, position), (position + 1).to_string());
            self.line((x, top), (x, top + side));
            self.line((MARGIN, y), (MARGIN + side, y));
            self.text((x, top - 6.0), "middle", 11.0, &number);
            self.text((MARGIN + side + 6.0, y + 4.0), "start", 11.0, &number);
        }
        if cell < LEGIBLE {
            return self.line((MARGIN, top), (MARGIN + side, top + side));
        }
        for (position, base) in bases.iter().enumerate() {
            let (x, y) = grid.centre(position, position);
            self.text((x, y + cell / 3.0), "middle", 0.9 * cell, base);
        }
    }

    /// The ink of a dot, which is its area times its opacity, follows its probability, up to the steps of the shades.
    fn probabilities(&mut self, grid: Grid, pairs: &[Posterior]) {
        let mut likeliest: Vec<_> = pairs.iter().collect();
        likeliest.sort_by(|a, b| b.probability.total_cmp(&a.probability));
        let mut shades = vec![String::new(); SHADES];
        for (rank, pair) in likeliest.into_iter().take(MOST_DOTS).enumerate() {
            let whole = grid.cell.max(SMALLEST_DOT) * pair.probability.sqrt();
            let (size, opacity) = (whole.max(SMALLEST_DOT), (whole / SMALLEST_DOT).min(1.0).powi(2));
            let shade = ((opacity * SHADES as f64).ceil() as usize).max(1);
            if rank < MOST_TOOLTIPS {
                self.mark(grid.corner(pair.first, pair.last, size), (size, size), shade as f64 / SHADES as f64, pair);
            } else {
                shades[shade - 1] += &grid.square(pair.first, pair.last, size);
            }
        }
        shades.iter().zip(1..).for_each(|(path, shade)| self.shape(path, INK, f64::from(shade) / SHADES as f64));
    }

    fn shape(&mut self, path: &str, ink: &str, opacity: f64) {
        if !path.is_empty() {
            self.body += &format!("<path d=\"{path}\" fill=\"{ink}\" fill-opacity=\"{opacity:.3}\"/>\n");
        }
    }
}
