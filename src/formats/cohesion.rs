//! Almost any table or map reads as rules. Those that were meant so also hang together.

use crate::error::shown;
use crate::grammar::{Builder, Item, Role};

/// Why some rules are more likely something else.
pub(super) struct Doubt {
    pub line: u32,
    /// The token that is not explained.
    pub token: String,
    pub message: String,
}

impl Doubt {
    /// `what` continues a sentence about the name.
    pub fn new(builder: &Builder, line: u32, name: usize, what: &str) -> Doubt {
        let token = builder.spelling(name);
        Doubt { line, token: token.into(), message: format!("`{}` {what}", shown(token)) }
    }
}

/// There is one if several left sides have rules, and no rule uses any.
pub(super) fn doubt(builder: &Builder) -> Option<Doubt> {
    let is_left_side = builder.left_sides();
    let is_used = |item: &Item| item.role() != Role::Terminal && is_left_side[item.index()];
    let first = builder.drafts().next()?;
    (builder.drafts().any(|rule| rule.head != first.head) && !builder.items().iter().any(is_used)).then(|| {
        Doubt::new(builder, first.line, first.head, "would be a left side, but no rule would use any left side")
    })
}
