//! A component's Jacobian as a sparse matrix of doubles.

use crate::linalg::{Solver, Sparsity};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Wide, Word};
use crate::system::Component;

/// One entry for each factor that is one of the component's own variables, in the order of the terms.
pub(crate) fn jacobian_pattern(component: Component) -> Sparsity {
    let system = component.system();
    let (mut pattern, mut entries) = (Sparsity::with_capacity(component.len(), 0), 0);
    // An input is written too, and then overwritten, since no branch could predict which factors are inputs.
    let mut columns = vec![0; system.factors_in(component.slots()).len()];
    for slot in component.slots() {
        for &factor in system.factors_of(slot) {
            columns[entries] = factor.wrapping_sub(component.start as u32);
            entries += usize::from(factor as usize >= component.start);
        }
        pattern.row_starts.push(entries as u32);
    }
    columns.truncate(entries);
    Sparsity { columns, ..pattern }
}

/// Writes J(x) scaled by x: each term's value over `divisor(row)`.
pub(super) fn write_scaled_jacobian(
    component: Component,
    solver: &mut Solver,
    value: impl Fn(u32) -> Wide + Sync,
    divisor: impl Fn(usize) -> Wide + Sync,
) {
    solver.pattern().on_blocks(solver.values_mut(), |rows, entries| {
        let mut entries = entries.iter_mut();
        for row in rows {
            let divisor = divisor(row);
            for term in component.terms(row) {
                let product = term
                    .factors
                    .iter()
                    .fold(Word.round(term.weight, Down), |product, &slot| product.mul(value(slot), Down));
                let uses = term.factors.iter().filter(|&&slot| component.own(slot).is_some()).count();
                entries.by_ref().take(uses).for_each(|entry| *entry = product.ratio(divisor, 0));
            }
        }
    });
}
