//! The training trees in binary form, over symbols and rules that have no substates yet.

use std::hash::Hash;

use foldhash::HashMap;

use crate::train::induce::treebank::TreebankNode;

/// A batch is closed once it has so many nodes. Only one batch's weights are in memory at a time.
const NODES_IN_BATCH: usize = 20_000;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct BaseSymbol {
    pub category: u32,
    /// From the nearest.
    pub ancestors: Vec<u32>,
    /// For the front part of a phrase, the children that follow it.
    pub before: Option<Vec<u32>>,
}

/// A rule has a terminal, or one or two children.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct BaseRule {
    pub head: usize,
    pub children: [Option<usize>; 2],
    pub terminal: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct BinaryNode {
    pub rule: usize,
    /// Their places in the tree.
    pub children: [Option<u32>; 2],
    /// The word itself, also where the rule has its class.
    pub word: Option<u32>,
}

#[derive(Default)]
pub(super) struct TreeBatch {
    /// Children come before their parents.
    pub trees: Vec<Vec<BinaryNode>>,
    /// By rule, the trees and nodes that use it.
    pub uses: HashMap<usize, Vec<(usize, usize)>>,
    pub nodes: usize,
}

pub(in crate::train::induce) struct TrainingTrees {
    horizontal: usize,
    vertical: usize,
    /// The first is the root.
    pub(super) symbols: Numbered<BaseSymbol>,
    pub(super) rules: Numbered<BaseRule>,
    pub(super) batches: Vec<TreeBatch>,
}

/// Things in the order in which they first occur.
pub(super) struct Numbered<T> {
    pub all: Vec<T>,
    numbers: HashMap<T, usize>,
}

impl<T: Clone + Eq + Hash> Numbered<T> {
    fn new() -> Numbered<T> {
        Numbered { all: Vec::new(), numbers: HashMap::default() }
    }

    fn number(&mut self, thing: T) -> usize {
        *self.numbers.entry(thing).or_insert_with_key(|thing| {
            self.all.push(thing.clone());
            self.all.len() - 1
        })
    }
}

impl TrainingTrees {
    pub const ROOT: usize = 0;

    pub fn new(horizontal: usize, vertical: usize) -> TrainingTrees {
        TrainingTrees { horizontal, vertical, symbols: Numbered::new(), rules: Numbered::new(), batches: Vec::new() }
    }

    /// `terminals` gives the number of a word, and that of the terminal that it is trained as.
    pub fn add(&mut self, nodes: &[TreebankNode], terminals: impl Fn(&str) -> (usize, usize)) {
        let mut children = vec![Vec::new(); nodes.len()];
        (0..nodes.len()).for_each(|node| nodes[node].parent.into_iter().for_each(|parent| children[parent].push(node)));
        let symbols: Vec<_> = nodes.iter().map(|node| self.symbol_of(node, nodes)).collect();
        let (mut tree, mut places) = (Vec::new(), vec![0; nodes.len()]);
        for (index, node) in nodes.iter().enumerate().rev() {
            let (head, own) = (symbols[index], &children[index]);
            places[index] = match own[..] {
                [] => self.push(&mut tree, head, [None; 2], node.word.map(&terminals)),
                [only] => self.push(&mut tree, head, [Some(places[only]), None], None),
                // The front of a phrase grows by one child at a time.
                [first, ..] => (1..own.len()).fold(places[first], |front, last| {
                    let following = own[last + 1..].iter().take(self.horizontal).map(|&child| nodes[child].category);
                    let part = BaseSymbol { before: Some(following.collect()), ..self.symbols.all[head].clone() };
                    let head = if last + 1 == own.len() { head } else { self.symbols.number(part) };
                    self.push(&mut tree, head, [Some(front), Some(places[own[last]])], None)
                }),
            };
        }
        self.add_to_batch(tree);
    }

    /// Tags have no ancestors, so that each has one symbol.
    fn symbol_of(&mut self, node: &TreebankNode, nodes: &[TreebankNode]) -> usize {
        let height = if node.word.is_some() { 0 } else { self.vertical };
        let ancestors = std::iter::successors(node.parent, |&parent| nodes[parent].parent).take(height);
        let ancestors = ancestors.map(|ancestor| nodes[ancestor].category).collect();
        self.symbols.number(BaseSymbol { category: node.category, ancestors, before: None })
    }

    /// Returns the new node's place.
    fn push(
        &mut self,
        tree: &mut Vec<BinaryNode>,
        head: usize,
        children: [Option<u32>; 2],
        word: Option<(usize, usize)>,
    ) -> u32 {
        let symbols = children.map(|child| Some(self.rules.all[tree[child? as usize].rule].head));
        let rule = self.rules.number(BaseRule { head, children: symbols, terminal: word.map(|word| word.1) });
        tree.push(BinaryNode { rule, children, word: word.map(|word| word.0 as u32) });
        tree.len() as u32 - 1
    }

    fn add_to_batch(&mut self, tree: Vec<BinaryNode>) {
        let mut batch = self.batches.pop_if(|batch| batch.nodes < NODES_IN_BATCH).unwrap_or_default();
        for (place, node) in tree.iter().enumerate() {
            batch.uses.entry(node.rule).or_default().push((batch.trees.len(), place));
        }
        batch.nodes += tree.len();
        batch.trees.push(tree);
        self.batches.push(batch);
    }
}
