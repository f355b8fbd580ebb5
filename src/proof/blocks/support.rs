//! Which symbols use which, as far as the rules on blocks need to know.

use crate::grammar::{BinaryBlock, Blocks, LowRank};
use crate::system::strong_components;

/// Whether the phrases all use each other, and together use every symbol, by rules of positive weight.
pub(super) fn is_one_component(blocks: &Blocks) -> bool {
    let (phrases, symbols) = (blocks.phrases(), blocks.symbols());
    // The nodes are the symbols, and after them any ranks. Only a phrase, or a rank that one uses, has successors.
    let mut successors = vec![Vec::new(); symbols];
    match blocks.binary() {
        BinaryBlock::Cube(cube) => {
            for (children, rules) in successors.iter_mut().zip(cube.outer_iter()) {
                let mut is_child = vec![false; symbols];
                for (left, rights) in rules.outer_iter().enumerate() {
                    for right in (0..symbols).filter(|&right| rights[right] > 0.0) {
                        (is_child[left], is_child[right]) = (true, true);
                    }
                    if !is_child.contains(&false) {
                        break;
                    }
                }
                children.extend((0..symbols as u32).filter(|&symbol| is_child[symbol as usize]));
            }
        }
        BinaryBlock::Factored(LowRank { head, left, right }) => {
            for ((heads, left), right) in head.columns().into_iter().zip(left.outer_iter()).zip(right.outer_iter()) {
                if [heads, left, right].iter().all(|factor| factor.iter().any(|&weight| weight > 0.0)) {
                    let rank = successors.len() as u32;
                    (0..phrases).filter(|&phrase| heads[phrase] > 0.0).for_each(|phrase| successors[phrase].push(rank));
                    let children = (0..symbols).filter(|&symbol| left[symbol] > 0.0 || right[symbol] > 0.0);
                    successors.push(children.map(|symbol| symbol as u32).collect());
                }
            }
        }
    }
    let mut is_used = vec![false; successors.len()];
    successors.iter().flatten().for_each(|&node| is_used[node as usize] = true);
    let labels = strong_components(successors.len(), |node| &successors[node]).0;
    !is_used[..symbols].contains(&false) && labels[..phrases].iter().all(|&label| label == labels[0])
}
