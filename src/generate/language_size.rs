//! Lower bounds on how many strings a grammar has and how long they are, by which a hopeless listing is refused early.

use crate::system::Decomposition;
use crate::transform::{Binarized, Body, Units};

pub(super) struct LanguageSize {
    pub least_strings: f64,
    pub least_length: f64,
}

impl LanguageSize {
    /// `binarized` must be plain and trimmed. `prefix_free` gives for a nonterminal a number of its strings of which
    /// none begins another. Such sets multiply, because their concatenations all differ and are again such a set.
    pub fn of(binarized: &Binarized, prefix_free: impl Fn(usize) -> usize) -> LanguageSize {
        let decomposition = Decomposition::new(binarized.system(|_| true));
        let yields_terminal = Units::new(binarized).yields_terminal;
        let (mut strings, mut lengths) = (vec![1.0; binarized.len()], vec![0.0; binarized.len()]);
        let mut is_infinite = false;
        for component in decomposition.components() {
            let is_inner = |child: u32| component.slots().contains(&decomposition.slot(child as usize));
            for head in component.slots().map(|slot| decomposition.variable(slot)) {
                let (mut most, mut shortest) = (prefix_free(head) as f64, f64::INFINITY);
                for body in binarized.pieces_of(head).iter().map(|piece| piece.body) {
                    let children = || body.children().map(|child| child as usize);
                    most = most.max(children().map(|child| strings[child]).product());
                    shortest = shortest.min(body.width() as f64 + children().map(|child| lengths[child]).sum::<f64>());
                    // Each turn of such a cycle can add a token.
                    let grows = |child: u32, sibling: u32| is_inner(child) && yields_terminal[sibling as usize];
                    is_infinite |= matches!(body, Body::Pair(left, right) if grows(left, right) || grows(right, left));
                }
                (strings[head], lengths[head]) = (most, shortest);
            }
        }
        let least_strings = if is_infinite { f64::INFINITY } else { strings[binarized.start] };
        LanguageSize { least_strings, least_length: lengths[binarized.start] }
    }
}
