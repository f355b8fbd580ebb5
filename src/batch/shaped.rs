//! Flat arrays with their shapes, and the gradients that have the same shapes.

use crate::error::{Error, Result};
use crate::grammar::array_fault;
use crate::memory;
use crate::parallel::{self, WORTH_THREADS};

/// `f32` or `f64`. The work is in doubles either way.
pub trait BatchFloat: sealed::FromDouble + Copy + Into<f64> + Send + Sync {}

impl BatchFloat for f32 {}
impl BatchFloat for f64 {}

mod sealed {
    pub trait FromDouble {
        fn nearest(double: f64) -> Self;
    }

    impl FromDouble for f32 {
        fn nearest(double: f64) -> f32 {
            double as f32
        }
    }

    impl FromDouble for f64 {
        fn nearest(double: f64) -> f64 {
            double
        }
    }
}

/// An array in row-major order.
#[derive(Clone, Copy, Debug)]
pub struct Shaped<'a, F> {
    floats: &'a [F],
    shape: &'a [usize],
}

impl<'a, F> Shaped<'a, F> {
    /// The shape is checked when the array is used.
    pub fn new(floats: &'a [F], shape: &'a [usize]) -> Shaped<'a, F> {
        Shaped { floats, shape }
    }
}

/// One array of a batch, whose shape has been checked.
#[derive(Clone, Copy, Debug)]
pub(super) struct Batched<'a, F> {
    pub name: &'static str,
    pub floats: &'a [F],
    pub shape: &'a [usize],
    /// The length of its batch axis, if it has one.
    pub batch: Option<usize>,
}

impl<'a, F> Batched<'a, F> {
    /// `axes` names those of one member of the batch.
    pub fn new(name: &'static str, Shaped { floats, shape }: Shaped<'a, F>, axes: &[&str]) -> Result<Batched<'a, F>> {
        let batch = (shape.len() == axes.len() + 1).then(|| shape[0]);
        let (array, axes) = (Batched { name, floats, shape, batch }, (axes.len(), axes.join(", ")));
        if array.own_shape().len() != axes.0 {
            return Err(array.misshapen(&format!("(B, {})", axes.1)));
        } else if shape.iter().try_fold(1, |size: usize, &axis| size.checked_mul(axis)) != Some(floats.len()) {
            return Err(array.misshapen(&format!("that of its {} entries", floats.len())));
        }
        Ok(array)
    }

    /// The shape of one member.
    pub fn own_shape(&self) -> &'a [usize] {
        &self.shape[usize::from(self.batch.is_some())..]
    }

    pub fn own_size(&self) -> usize {
        self.own_shape().iter().product()
    }

    /// Where a member's entries begin.
    pub fn offset(&self, member: usize) -> usize {
        self.batch.map_or(0, |_| member * self.own_size())
    }

    pub fn member(&self, member: usize) -> &'a [F] {
        &self.floats[self.offset(member)..][..self.own_size()]
    }

    pub fn misshapen(&self, wanted: &str) -> Error {
        let axes: Vec<_> = self.shape.iter().map(usize::to_string).collect();
        array_fault(self.name, format!("the shape is ({}), and must be {wanted}", axes.join(", ")))
    }
}

/// Checks the grammar's shapes against the size of the batch and the number of tags, and returns that of phrases.
pub(super) fn phrases_of<F>(root: &Batched<F>, binary: &Batched<F>, batch: usize, tags: usize) -> Result<usize> {
    let phrases = root.own_size();
    let symbols = phrases.saturating_add(tags);
    if phrases == 0 || root.batch.is_some_and(|own| own != batch) {
        Err(root.misshapen(&format!("(B, N) or (N), with B = {batch} and an N from 1")))
    } else if binary.own_shape() != [phrases, symbols, symbols] || binary.batch.is_some_and(|own| own != batch) {
        let wanted = format!("({batch}, {phrases}, {symbols}, {symbols}), or that without B");
        Err(binary.misshapen(&format!("(B, N, N + T, N + T) = {wanted}")))
    } else {
        Ok(phrases)
    }
}

/// A logarithm for each member of a batch, and the gradient of their sum.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gradients<F> {
    /// By member.
    pub logarithms: Vec<f64>,
    /// For each of the three arrays, in its shape. A member whose logarithm is not finite adds nothing.
    pub gradients: [Vec<F>; 3],
}

/// What one member adds to the gradient of each array. Each part may stop short of the member's entries.
pub(super) type MemberGradient = Option<[Vec<f64>; 3]>;

/// Runs `task` on all members, a few at a time, since each may take `bytes`. `take` gets the results in order.
pub(super) fn in_rounds<T: Send>(
    members: usize,
    bytes: f64,
    task: impl Fn(usize) -> Result<T> + Send + Sync,
    mut take: impl FnMut(usize, T),
) -> Result<()> {
    /// Several tasks for each thread even out sentences of different lengths.
    const TASKS_PER_THREAD: usize = 4;
    memory::require(bytes, || "the work on one member of the batch".into())?;
    let round = ((memory::available() / bytes) as usize).clamp(1, TASKS_PER_THREAD * rayon::current_num_threads());
    for first in (0..members).step_by(round) {
        let results = parallel::each((first..members.min(first + round)).collect(), WORTH_THREADS, &task);
        for (member, result) in (first..).zip(results) {
            take(member, result?);
        }
    }
    Ok(())
}

/// Adds up the members' gradients, each times its coefficient. The order is fixed, so threads change no digit.
pub(super) fn gradients<F: BatchFloat>(
    arrays: [&Batched<F>; 3],
    coefficients: &[f64],
    members: usize,
    bytes: f64,
    task: impl Fn(usize) -> Result<(f64, MemberGradient)> + Send + Sync,
) -> Result<Gradients<F>> {
    if coefficients.len() != members {
        return Err(array_fault("coefficients", format!("there are {} for a batch of {members}", coefficients.len())));
    }
    let entries: usize = arrays.iter().map(|array| array.floats.len()).sum();
    memory::require((size_of::<f64>() * entries) as f64, || format!("a gradient of {entries} entries"))?;
    let (mut logarithms, mut own) =
        (Vec::with_capacity(members), arrays.map(|array| Vec::with_capacity(array.floats.len())));
    let mut shared = arrays.map(|array| vec![0.0; if array.batch.is_none() { array.own_size() } else { 0 }]);
    in_rounds(members, bytes, task, |member, (logarithm, parts)| {
        logarithms.push(logarithm);
        // A coefficient of 0 leaves out even an infinite gradient.
        let (coefficient, parts) = (coefficients[member], parts.filter(|_| coefficients[member] != 0.0));
        for (index, (array, part)) in arrays.iter().zip(parts.unwrap_or_default()).enumerate() {
            let part = part.into_iter().map(|slope| coefficient * slope);
            if array.batch.is_some() {
                own[index].extend(part.map(F::nearest));
                own[index].resize(array.offset(member + 1), F::nearest(0.0));
            } else {
                shared[index].iter_mut().zip(part).for_each(|(sum, slope)| *sum += slope);
            }
        }
    })?;
    own.iter_mut().zip(shared).for_each(|(own, shared)| own.extend(shared.into_iter().map(F::nearest)));
    Ok(Gradients { logarithms, gradients: own })
}
