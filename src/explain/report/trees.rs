//! A tree as nested boxes, which the style sheet draws with the root at the top.

use super::html::escaped;
use crate::data::Tree;

/// A larger tree would not fit any screen, and browsers limit the depth of nesting.
const MOST_NODES: usize = 250;

/// Nothing if the tree is too large. Its bracketed text is the label for those who cannot see it.
pub(super) fn drawing(bracketed: &str) -> String {
    let Some(tree) = bracketed.parse::<Tree>().ok().filter(|tree| tree.root().descendants().count() <= MOST_NODES)
    else {
        return String::new();
    };
    let mut boxes = String::new();
    for (node, closings) in tree.root().with_closings() {
        let label = escaped(node.label());
        boxes += &match node.is_leaf() {
            true => format!("<div><i>{label}</i></div>"),
            false => format!("<div><span>{label}</span><div class=\"children\">"),
        };
        boxes += &"</div></div>".repeat(closings);
    }
    format!("<div class=\"tree\" role=\"img\" tabindex=\"0\" aria-label=\"{}\">{boxes}</div>", escaped(bracketed))
}
