//! A tree as the events of a walk through it, so that no depth overflows the stack.

use super::labels::EMPTY_ELEMENT;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TreeEvent<'a> {
    Open { label: &'a str, line: u32 },
    Leaf(&'a str),
    Close,
}

/// One outermost bracket. If it has no label, only what it holds is among the events.
pub(crate) struct TreeInText<'a> {
    pub events: Vec<TreeEvent<'a>>,
    pub bracket: &'a str,
    pub line: u32,
}

impl<'a> TreeInText<'a> {
    pub fn leaves(&self) -> impl Iterator<Item = &'a str> {
        self.events.iter().filter_map(|event| if let TreeEvent::Leaf(word) = event { Some(*word) } else { None })
    }

    pub fn labels(&self) -> impl Iterator<Item = &'a str> {
        self.events
            .iter()
            .filter_map(|event| if let TreeEvent::Open { label, .. } = event { Some(*label) } else { None })
    }

    /// Gives the tree this root, unless it has one.
    pub fn give_root(&mut self, label: &'a str) {
        if root_label(&self.events).is_none() {
            self.events.insert(0, TreeEvent::Open { label, line: self.line });
            self.events.push(TreeEvent::Close);
        }
    }

    /// Drops the empty elements, and the nodes that hold nothing else.
    pub fn drop_empty_elements(&mut self) {
        if !self.labels().any(|label| label == EMPTY_ELEMENT) {
            return;
        }
        // Where each open node starts among the kept events, and whether it has lost a child.
        let (mut open, mut kept): (Vec<(usize, bool)>, _) = (Vec::new(), Vec::with_capacity(self.events.len()));
        for &event in &self.events {
            if matches!(event, TreeEvent::Open { .. }) {
                open.push((kept.len(), false));
            } else if event == TreeEvent::Close
                && let Some((first, has_lost_child)) = open.pop()
                && (matches!(kept[first], TreeEvent::Open { label: EMPTY_ELEMENT, .. })
                    || (has_lost_child && kept.len() == first + 1))
            {
                kept.truncate(first);
                open.last_mut().into_iter().for_each(|parent| parent.1 = true);
                continue;
            }
            kept.push(event);
        }
        self.events = kept;
    }
}

/// The label of the one node that holds all else. An outer bracket without a label may hold several.
pub(crate) fn root_label<'a>(events: &[TreeEvent<'a>]) -> Option<&'a str> {
    let [TreeEvent::Open { label, .. }, inner @ .., TreeEvent::Close] = events else { return None };
    let step = |depth: usize, event: &TreeEvent| match event {
        TreeEvent::Open { .. } => Some(depth + 1),
        TreeEvent::Leaf(_) => Some(depth),
        TreeEvent::Close => depth.checked_sub(1),
    };
    inner.iter().try_fold(0, step).map(|_| *label)
}
