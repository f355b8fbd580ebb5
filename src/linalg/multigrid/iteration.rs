//! Flexible Krylov steps on one level, which allow a preconditioner that is not linear.

use super::block::RowBlock;
use super::level::{Correction, Level};
use crate::linalg::vectors::{add_multiple, weighted_dot};

/// The iteration restarts after this many steps, since each step keeps two vectors in memory.
const MOST_DIRECTIONS: usize = 10;

/// The test vectors, to which the residual is made orthogonal.
#[derive(Clone, Copy)]
pub(super) enum Test {
    /// The images of the steps, so that it never grows (GCR).
    Images,
    /// The steps themselves, as in conjugate gradients. This removes more of the smooth error, but the orthogonality is
    /// exact for two steps only.
    Steps,
}

impl Test {
    fn of<'a, T: ?Sized>(self, x: &'a T, image: &'a T) -> &'a T {
        match self {
            Test::Images => image,
            Test::Steps => x,
        }
    }
}

/// A step whose image is orthogonalised: `shares` are the multiples of the earlier images that were subtracted. The
/// same multiples of the earlier steps are subtracted from its x only in [`advance`], which saves passes over memory.
struct SearchDirection {
    step: Correction,
    shares: Vec<f64>,
    /// The dot product of the image with its own test vector.
    square: f64,
    /// The multiple of the image that was subtracted from the residual.
    length: f64,
}

/// Solves with `residual` as the right side, and with dot products weighted by `metric`. After each step, `goes_on`
/// sees the new residual and says whether to continue.
pub(super) fn iterate(
    level: &Level,
    metric: &[f64],
    test: Test,
    mut residual: Vec<f64>,
    precondition: &dyn Fn(&[f64]) -> Option<Correction>,
    goes_on: &mut dyn FnMut(&[f64]) -> bool,
) -> Option<Vec<f64>> {
    let own = |block: &RowBlock| block.rows.clone();
    let mut x = level.spare();
    let mut directions = Vec::<SearchDirection>::new();
    level.on_blocks([&mut x], |_, [x]| x.fill(0.0));
    loop {
        let mut step = precondition(&residual)?;
        let share = |block: &RowBlock, old: &SearchDirection| {
            let tested = &test.of(&old.step.x, &old.step.image)[own(block)];
            weighted_dot(tested, &step.image[own(block)], &metric[own(block)]) / old.square
        };
        let shares =
            level.on_blocks([], |block, []| directions.iter().map(|old| share(block, old)).collect::<Vec<_>>());
        let shares: Vec<f64> = (0..directions.len()).map(|old| shares.iter().map(|shares| shares[old]).sum()).collect();
        let products = level.on_blocks([&mut step.image], |block, [image]| {
            directions
                .iter()
                .zip(&shares)
                .for_each(|(old, share)| add_multiple(image, -share, &old.step.image[own(block)]));
            let tested = test.of(&step.x[own(block)], image);
            [image, &residual[own(block)]].map(|other| weighted_dot(tested, other, &metric[own(block)]))
        });
        let [square, along] = [0, 1].map(|which| products.iter().map(|products| products[which]).sum::<f64>());
        let length = Some(if along == 0.0 { 0.0 } else { along / square }).filter(|length| length.is_finite())?;
        level.on_blocks([&mut residual], |block, [residual]| add_multiple(residual, -length, &step.image[own(block)]));
        directions.push(SearchDirection { step, shares, square, length });
        let is_last = !goes_on(&residual) || length == 0.0;
        if is_last || directions.len() == MOST_DIRECTIONS {
            advance(level, &mut x, std::mem::take(&mut directions));
        }
        if is_last {
            level.keep([residual]);
            return Some(x);
        }
    }
}

/// Adds to x the steps that have so far been applied only to the residual.
fn advance(level: &Level, x: &mut [f64], directions: Vec<SearchDirection>) {
    let mut lengths: Vec<f64> = directions.iter().map(|direction| direction.length).collect();
    for (later, direction) in directions.iter().enumerate().rev() {
        let length = lengths[later];
        add_multiple(&mut lengths, -length, &direction.shares);
    }
    level.on_blocks([x], |block, [x]| {
        for (direction, &length) in directions.iter().zip(&lengths) {
            add_multiple(x, length, &direction.step.x[block.rows.clone()]);
        }
    });
    level.keep(directions.into_iter().flat_map(|direction| [direction.step.x, direction.step.image]));
}
