//! Inside and outside weights of the substates in a given tree.
//!
//! Each tree is computed by itself, and each rule adds up its uses in a fixed order. So no sum depends on the threads.

use super::model::LatentModel;
use super::trees::{BinaryNode, TreeBatch};
use crate::error::Result;
use crate::linalg::{add_multiple, dot};
use crate::parallel;
use crate::progress::Progress;

/// About the products at one node, to judge whether threads pay.
const WORK_PER_NODE: usize = 100;

/// Inside weights sum to 1 at each node. Times the outside weights, they are the posteriors of its substates.
pub(super) struct TreeWeights {
    /// By node, where its substates start.
    starts: Vec<usize>,
    inside: Vec<f64>,
    outside: Vec<f64>,
    /// By node, what its inside weights were divided by.
    scales: Vec<f64>,
}

impl TreeWeights {
    pub fn inside(&self, node: usize) -> &[f64] {
        &self.inside[self.starts[node]..self.starts[node + 1]]
    }

    pub fn outside(&self, node: usize) -> &[f64] {
        &self.outside[self.starts[node]..self.starts[node + 1]]
    }

    pub fn log_likelihood(&self) -> f64 {
        self.scales.iter().map(|scale| scale.ln()).sum()
    }

    /// A missing child weighs 1.
    fn children(&self, node: &BinaryNode) -> [&[f64]; 2] {
        node.children.map(|child| child.map_or(&[1.0][..], |child| self.inside(child as usize)))
    }

    /// By right substate and head, the weight of all in the tree but a node's rule and its left child.
    #[inline(always)]
    fn around_left(&self, node: &BinaryNode, place: usize, around: &mut Vec<f64>) {
        around.clear();
        for right in self.children(node)[1].iter().map(|right| right / self.scales[place]) {
            around.extend(self.outside(place).iter().map(|outside| right * outside));
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn weigh(model: &LatentModel, tree: &[BinaryNode]) -> TreeWeights {
    let mut weights = TreeWeights { starts: vec![0], inside: Vec::new(), outside: Vec::new(), scales: Vec::new() };
    // By node, its block summed over the left child. Both passes need it.
    let mut given_left = Vec::with_capacity(tree.len());
    for node in tree {
        let (block, [left, right]) = (&model.weights[node.rule], weights.children(node));
        let mut by_right = vec![0.0; block.len() / left.len()];
        for (row, &left) in block.chunks(by_right.len()).zip(left) {
            add_multiple(&mut by_right, left, row);
        }
        let mut by_head = vec![0.0; by_right.len() / right.len()];
        for (row, &right) in by_right.chunks(by_head.len()).zip(right) {
            add_multiple(&mut by_head, right, row);
        }
        let scale: f64 = by_head.iter().sum();
        weights.inside.extend(by_head.iter().map(|weight| weight / scale));
        weights.starts.push(weights.inside.len());
        weights.scales.push(scale);
        given_left.push(by_right);
    }
    // The root has one substate, which is certain. All other entries are overwritten.
    weights.outside = vec![1.0; weights.inside.len()];
    let mut around = Vec::new();
    for (place, node) in tree.iter().enumerate().rev() {
        let [left, right] = node.children.map(|child| child.map(|child| weights.starts[child as usize]));
        if let Some(start) = left {
            weights.around_left(node, place, &mut around);
            for (substate, row) in model.weights[node.rule].chunks(around.len()).enumerate() {
                weights.outside[start + substate] = dot(row, &around);
            }
        }
        if let Some(start) = right {
            for (substate, row) in given_left[place].chunks(weights.outside(place).len()).enumerate() {
                weights.outside[start + substate] = dot(row, weights.outside(place)) / weights.scales[place];
            }
        }
    }
    weights
}

fn weigh_batch(model: &LatentModel, batch: &TreeBatch, progress: &Progress) -> Result<Vec<TreeWeights>> {
    progress.go_on()?;
    Ok(parallel::map(0..batch.trees.len(), WORK_PER_NODE * batch.nodes, |tree| weigh(model, &batch.trees[tree])))
}

/// Visits every node of the trees with its place in its tree, in a fixed order.
pub(super) fn each_node(
    model: &LatentModel,
    progress: &Progress,
    mut visit: impl FnMut(&BinaryNode, usize, &TreeWeights),
) -> Result<()> {
    for batch in &model.training.batches {
        for (tree, weights) in batch.trees.iter().zip(weigh_batch(model, batch, progress)?) {
            tree.iter().enumerate().for_each(|(place, node)| visit(node, place, &weights));
        }
    }
    Ok(())
}

#[multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn add_uses(gradient: &mut [f64], uses: &[(usize, usize)], batch: &TreeBatch, weights: &[TreeWeights]) {
    let mut around = Vec::new();
    for &(tree, place) in uses {
        let node = &batch.trees[tree][place];
        weights[tree].around_left(node, place, &mut around);
        for (row, &left) in gradient.chunks_mut(around.len()).zip(weights[tree].children(node)[0]) {
            add_multiple(row, left, &around);
        }
    }
}

/// The log-likelihood's slope in each smoothed weight, and the log-likelihood itself.
fn gradients(model: &LatentModel, progress: &Progress) -> Result<(Vec<Vec<f64>>, f64)> {
    let mut gradients: Vec<_> = model.weights.iter().map(|block| vec![0.0; block.len()]).collect();
    let mut log_likelihood = 0.0;
    for batch in &model.training.batches {
        let weights = weigh_batch(model, batch, progress)?;
        log_likelihood += weights.iter().map(TreeWeights::log_likelihood).sum::<f64>();
        let used =
            gradients.iter_mut().enumerate().filter_map(|(rule, gradient)| Some((gradient, batch.uses.get(&rule)?)));
        parallel::each(used.collect(), WORK_PER_NODE * batch.nodes, |(gradient, uses)| {
            add_uses(gradient, uses, batch, &weights)
        });
    }
    Ok((gradients, log_likelihood))
}

impl LatentModel<'_> {
    /// One iteration of training. Returns the log-likelihood of the trees before it.
    pub(super) fn iterate(&mut self, progress: &Progress) -> Result<f64> {
        let (gradients, log_likelihood) = gradients(self, progress)?;
        self.update(gradients);
        Ok(log_likelihood)
    }

    /// By symbol and split, about how much log-likelihood is lost if it is undone. Each node is taken by itself.
    pub(super) fn merge_losses(&self, progress: &Progress) -> Result<Vec<Vec<f64>>> {
        let mut losses: Vec<_> = self.substates.iter().map(|names| vec![0.0; names.len() / 2]).collect();
        each_node(self, progress, |node, place, tree| {
            let symbol = self.training.rules.all[node.rule].head;
            let [inside, outside, frequencies] =
                [tree.inside(place), tree.outside(place), &self.frequencies[symbol]].map(|all| all.as_chunks::<2>().0);
            for (split, loss) in losses[symbol].iter_mut().enumerate() {
                let (inside, outside, uses) = (inside[split], outside[split], frequencies[split]);
                let apart = inside[0] * outside[0] + inside[1] * outside[1];
                let together =
                    (uses[0] * inside[0] + uses[1] * inside[1]) / (uses[0] + uses[1]) * (outside[0] + outside[1]);
                *loss -= ((1.0 - apart).max(0.0) + together).ln();
            }
        })?;
        Ok(losses)
    }
}
