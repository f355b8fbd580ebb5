//! Cleaned trees, with their labels numbered.

use foldhash::HashMap;

use crate::error::{Error, Result, counted};
use crate::formats::strings::DataText;
use crate::formats::trees::{self, EMPTY_ELEMENT, TreeEvent, category};
use crate::progress::Progress;

/// The label above trees whose own roots differ.
const ADDED_ROOT: &str = "ROOT";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Root,
    Phrase,
    Tag,
    /// Stands for the missing tag of a word that has siblings. Its label is that of their parent.
    Untagged,
}

/// A label in one role. A treebank may use the same label for tags and for phrases.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Category<'a> {
    pub label: &'a str,
    pub kind: Kind,
}

impl Category<'_> {
    pub fn is_lexical(self) -> bool {
        matches!(self.kind, Kind::Tag | Kind::Untagged)
    }
}

/// A node of a tree. Parents come before their children.
pub(super) struct TreebankNode<'a> {
    pub category: u32,
    pub parent: Option<usize>,
    /// Only a lexical category has one.
    pub word: Option<&'a str>,
}

pub(super) struct Treebank<'a> {
    texts: &'a [&'a DataText],
    /// The first is the root.
    pub categories: Vec<Category<'a>>,
    numbers: HashMap<Category<'a>, u32>,
    adds_root: bool,
    tree_count: usize,
    pub notes: Vec<String>,
}

impl<'a> Treebank<'a> {
    pub const ROOT: u32 = 0;

    /// Checks all trees, and finds their root.
    pub fn survey(texts: &'a [&'a DataText], progress: &Progress) -> Result<Treebank<'a>> {
        let (mut roots, mut tree_count, mut notes, mut is_cleaned) = (Vec::new(), 0, Vec::new(), false);
        for text in texts {
            let source = &text.source;
            let (trees, on_reading) = text.trees().map_err(|problem| source.diagnose(problem))?;
            let (mut empty_lines, before) = (Vec::new(), tree_count);
            for tree in trees {
                progress.go_on()?;
                let tree = tree.map_err(|problem| source.diagnose(problem))?;
                is_cleaned |= tree.labels().any(|label| label == EMPTY_ELEMENT || category(label) != label);
                let (line, events) = (tree.line, cleaned(tree));
                if events.is_empty() {
                    empty_lines.push(line);
                    continue;
                }
                tree_count += 1;
                roots.push(phrasal_root(&events));
                roots.dedup();
                roots.truncate(2);
            }
            notes.extend(on_reading);
            notes.extend(empty_lines.first().map(|line| {
                format!("skipped {}, from {}:{line} on", counted(empty_lines.len(), "empty tree"), source.name)
            }));
            notes.extend((tree_count == before).then(|| format!("{} holds no tree with a word", source.name)));
        }
        let (label, adds_root) = match roots[..] {
            [] => return Err(Error::NoAnswer("there is no tree with a word, and so nothing to learn from".into())),
            [Some(label)] => (label, false),
            _ => (ADDED_ROOT, true),
        };
        notes.extend(is_cleaned.then(|| "dropped the trees' empty elements, indices and function tags".into()));
        notes.extend(adds_root.then(|| format!("added the start symbol {label} above the trees")));
        let categories = vec![Category { label, kind: Kind::Root }];
        Ok(Treebank { texts, categories, numbers: HashMap::default(), adds_root, tree_count, notes })
    }

    pub fn for_each(
        &mut self,
        progress: &Progress,
        mut visit: impl FnMut(&[TreebankNode<'a>]) -> Result<()>,
    ) -> Result<()> {
        progress.begin(format!("counting in {}", counted(self.tree_count, "tree")), self.tree_count);
        let trees = self.texts.iter().flat_map(|text| text.trees()).flat_map(|(trees, _)| trees.flatten());
        for (done, events) in trees.map(cleaned).filter(|events| !events.is_empty()).enumerate() {
            progress.reach(done);
            progress.go_on()?;
            visit(&self.nodes(&events))?;
        }
        Ok(())
    }

    fn nodes(&mut self, mut events: &[TreeEvent<'a>]) -> Vec<TreebankNode<'a>> {
        // A tree that has the added root already does not get it twice.
        if !self.adds_root || trees::root_label(events) == Some(ADDED_ROOT) {
            events = &events[1..events.len() - 1];
        }
        let (mut nodes, mut open) =
            (vec![TreebankNode { category: Treebank::ROOT, parent: None, word: None }], vec![0]);
        loop {
            let parent = open[open.len() - 1];
            let (label, kind, word, length) = match *events {
                [] => return nodes,
                [TreeEvent::Open { label, .. }, TreeEvent::Leaf(word), TreeEvent::Close, ..] => {
                    (label, Kind::Tag, Some(word), 3)
                }
                [TreeEvent::Open { label, .. }, ..] => (label, Kind::Phrase, None, 1),
                [TreeEvent::Leaf(word), ..] => {
                    (self.categories[nodes[parent].category as usize].label, Kind::Untagged, Some(word), 1)
                }
                [TreeEvent::Close, ..] => {
                    open.pop();
                    events = &events[1..];
                    continue;
                }
            };
            open.extend(word.is_none().then_some(nodes.len()));
            nodes.push(TreebankNode { category: self.number(Category { label, kind }), parent: Some(parent), word });
            events = &events[length..];
        }
    }

    fn number(&mut self, category: Category<'a>) -> u32 {
        *self.numbers.entry(category).or_insert_with(|| {
            self.categories.push(category);
            self.categories.len() as u32 - 1
        })
    }
}

/// The tree without function tags, and without the nodes that hold no word.
fn cleaned(mut tree: trees::TreeInText<'_>) -> Vec<TreeEvent<'_>> {
    tree.drop_empty_elements();
    let mut kept = Vec::with_capacity(tree.events.len());
    for event in tree.events {
        match event {
            TreeEvent::Open { label, line } => kept.push(TreeEvent::Open { label: category(label), line }),
            TreeEvent::Close if matches!(kept.last(), Some(TreeEvent::Open { .. })) => _ = kept.pop(),
            _ => kept.push(event),
        }
    }
    kept
}

/// The label of the one phrase that holds all else, if there is one.
fn phrasal_root<'a>(events: &[TreeEvent<'a>]) -> Option<&'a str> {
    let is_tag = matches!(events, [_, TreeEvent::Leaf(_), _]);
    trees::root_label(events).filter(|_| !is_tag)
}
