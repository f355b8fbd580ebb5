//! What is compared between two trees: their labelled brackets.

use crate::formats::trees::{TreeEvent, WRAPPERS, category, root_label};
use crate::grammar::Grammar;

/// The first token, the one after the last, and the label.
pub(super) type Bracket<'a> = (usize, usize, &'a str);

/// How the labels of a tree are spelled.
#[derive(Clone, Copy)]
pub(super) enum Spelling {
    Treebank,
    /// The Berkeley and BUBS parsers keep their binarisation and substates in them: `@NP_3`, `NP^<S>|<DT-JJ>`.
    Parser,
}

impl Spelling {
    pub fn of(grammar: &Grammar) -> Spelling {
        let is_parsers = matches!(grammar.format(), "berkeley" | "puck" | "bubs")
            || grammar.about.word_classes == Some(crate::grammar::WordClasses::Berkeley);
        if is_parsers { Spelling::Parser } else { Spelling::Treebank }
    }

    /// The treebank's category, unless the node only comes from binarisation.
    fn category(self, label: &str) -> Option<&str> {
        match self {
            Spelling::Treebank => Some(category(label)),
            Spelling::Parser if label.starts_with('@') || label.contains("|<") => None,
            Spelling::Parser => {
                let unsplit = label.rsplit_once('_').filter(|parts| parts.1.parse::<u32>().is_ok());
                unsplit.map_or(label, |parts| parts.0).split('^').next().map(category)
            }
        }
    }

    /// The brackets of a tree. Left out are tags, nodes without words, and a root that every tree has.
    pub fn brackets<'a>(self, events: &[TreeEvent<'a>], start: &str) -> Vec<Bracket<'a>> {
        let is_start = |label: &str| category(label) == category(start);
        let events = match events {
            [_, inner @ .., _]
                if root_label(events).is_some_and(|root| WRAPPERS.contains(&root) && !is_start(root))
                    && root_label(inner).is_some_and(is_start) =>
            {
                inner
            }
            _ => events,
        };
        let (mut brackets, mut open, mut position) = (Vec::new(), Vec::new(), 0);
        for (place, event) in events.iter().enumerate() {
            match *event {
                TreeEvent::Open { label, .. } => open.push((place, position, label)),
                TreeEvent::Leaf(_) => position += 1,
                TreeEvent::Close => {
                    let Some((opening, first, label)) = open.pop() else { continue };
                    let is_tag = place == opening + 2;
                    let is_wrapper = open.is_empty() && (is_start(label) || WRAPPERS.contains(&label));
                    let label = self.category(label).filter(|_| first < position && !is_tag && !is_wrapper);
                    brackets.extend(label.map(|label| (first, position, label)));
                }
            }
        }
        brackets
    }
}
