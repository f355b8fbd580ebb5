//! An order of the components in which many that do not use each other come together.

use crate::parallel::WORTH_THREADS;
use crate::system::{Component, Decomposition};

/// A wave holds about this much work at most, which bounds the memory of its results.
const MOST_SIZE: usize = 16 * WORTH_THREADS;

/// Groups of components, each after all that it uses. A group holds either only components that are `worth_sharing`,
/// and then none uses another, or only others. `None` unless those that
/// are worth sharing have enough work between them.
pub(super) fn waves<'a>(
    decomposition: &'a Decomposition,
    worth_sharing: impl Fn(Component) -> bool,
) -> Option<Vec<Vec<Component<'a>>>> {
    let shared = decomposition.components().filter(|&component| worth_sharing(component));
    if shared.map(Component::size).sum::<usize>() < WORTH_THREADS {
        return None;
    }
    // A component that is not shared goes right after those below it, so that long chains of them cost no waves.
    let mut heights = vec![0u32; decomposition.system.len()];
    let mut components: Vec<_> = decomposition.components().collect();
    for &component in &components {
        let below = component.inputs().map(|input| heights[input]).max().unwrap_or(0);
        heights[component.slots()].fill(if worth_sharing(component) { (below + 1) | 1 } else { below + below % 2 });
    }
    components.sort_by_key(|component| heights[component.start]);
    let mut size = 0;
    let go_together = |a: &Component, b: &Component| {
        size += a.size();
        let together = heights[a.start] == heights[b.start] && size < MOST_SIZE;
        size *= usize::from(together);
        together
    };
    Some(components.chunk_by(go_together).map(<[_]>::to_vec).collect())
}
