//! The passes against listing all substates, and what splitting and training must keep.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::model::LatentModel;
use super::pass;
use super::trees::{BinaryNode, TrainingTrees};
use crate::progress::Progress;
use crate::train::induce::treebank::TreebankNode;

const WORDS: [&str; 3] = ["a", "b", "c"];

/// Category 0 is the root, 1 and 2 are phrases, and 3 and 4 tags.
fn grow(nodes: &mut Vec<TreebankNode<'static>>, parent: usize, depth: usize, random: &mut Xoshiro256PlusPlus) {
    for _ in 0..random.random_range(1..=3) {
        let word = (depth == 0 || random.random_bool(0.7)).then(|| WORDS[random.random_range(0..WORDS.len())]);
        let category = random.random_range(1..=2) + if word.is_some() { 2 } else { 0 };
        nodes.push(TreebankNode { category, parent: Some(parent), word });
        if word.is_none() {
            grow(nodes, nodes.len() - 1, depth - 1, random);
        }
    }
}

fn random_trees(random: &mut Xoshiro256PlusPlus) -> TrainingTrees {
    let mut training = TrainingTrees::new(random.random_range(0..2), random.random_range(0..2));
    for _ in 0..30 {
        let mut nodes = vec![TreebankNode { category: 0, parent: None, word: None }];
        grow(&mut nodes, 0, 2, random);
        training.add(&nodes, |word| [WORDS.iter().position(|&other| other == word).unwrap(); 2].into());
    }
    training
}

fn trees(training: &TrainingTrees) -> impl Iterator<Item = &Vec<BinaryNode>> {
    training.batches.iter().flat_map(|batch| &batch.trees)
}

fn assert_close(found: f64, wanted: f64) {
    assert!((found - wanted).abs() <= 1e-9 * wanted.abs().max(1.0), "found {found}, wanted {wanted}");
}

/// After one whole round and another split, so that the symbols differ in their numbers of substates.
fn uneven_model<'f>(training: &'f TrainingTrees, smoothing: f64, random: &mut Xoshiro256PlusPlus) -> LatentModel<'f> {
    let split = LatentModel::unsplit(training, smoothing).split(0.9, random).unwrap();
    split.merged(&split.merge_losses(&Progress::new()).unwrap()).split(0.9, random).unwrap()
}

#[test]
fn splitting_without_noise_keeps_the_weight_of_every_tree() {
    for seed in 0..20 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let training = random_trees(random);
        let model = uneven_model(&training, (seed % 2) as f64, random);
        let split = model.split(0.0, random).unwrap();
        for tree in trees(&training) {
            assert_close(pass::weigh(&split, tree).log_likelihood(), pass::weigh(&model, tree).log_likelihood());
        }
        // Those splits are worth nothing.
        let losses = split.merge_losses(&Progress::new()).unwrap();
        losses.iter().flatten().for_each(|&loss| assert_close(loss, 0.0));
    }
}

#[test]
fn the_discount_moves_counts_only_within_their_rule() {
    for seed in 0..20 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let training = random_trees(random);
        let mut model = uneven_model(&training, 1.0, random);
        (0..15).for_each(|_| _ = model.iterate(&Progress::new()).unwrap());
        let mut moved = 0.0;
        for (rule, after) in model.discounted_counts().into_iter().enumerate() {
            let uses = trees(&training).flatten().filter(|node| node.rule == rule).count();
            assert_close(after.iter().sum(), uses as f64);
            assert!(after.iter().all(|&count| count > 0.0));
            moved += after
                .iter()
                .zip(model.expected_counts(rule))
                .map(|(after, before)| (after - before).abs())
                .sum::<f64>();
        }
        assert!(moved > 1.0, "{moved}");
    }
}

#[test]
fn the_likelihood_never_falls() {
    for seed in 0..20 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let training = random_trees(random);
        let mut model = uneven_model(&training, (seed % 3) as f64, random);
        let logs: Vec<_> = (0..15).map(|_| model.iterate(&Progress::new()).unwrap()).collect();
        assert!(logs.is_sorted_by(|before, after| *after >= before - 1e-9) && logs[14] > logs[0] + 1.0, "{logs:?}");
    }
}

#[test]
fn posteriors_agree_with_listing_all_substates() {
    let mut compared = 0;
    for seed in 0..10 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let training = random_trees(random);
        let model = uneven_model(&training, 1.0, random);
        for tree in trees(&training).filter(|tree| tree.len() <= 7) {
            let shapes: Vec<_> = tree.iter().map(|node| model.shape(&training.rules.all[node.rule])).collect();
            let mut sums: Vec<_> = shapes.iter().map(|shape| vec![0.0; shape[2]]).collect();
            for mut number in 0..shapes.iter().map(|shape| shape[2]).product() {
                let digit = |shape: &[usize; 3]| {
                    let substate = number % shape[2];
                    number /= shape[2];
                    substate
                };
                let substates: Vec<_> = shapes.iter().map(digit).collect();
                let factor = |(place, node): (usize, &BinaryNode)| {
                    let [left, right] = node.children.map(|child| child.map_or(0, |child| substates[child as usize]));
                    model.weights[node.rule][(left * shapes[place][1] + right) * shapes[place][2] + substates[place]]
                };
                let weight: f64 = tree.iter().enumerate().map(factor).product();
                sums.iter_mut().zip(&substates).for_each(|(sums, &substate)| sums[substate] += weight);
            }
            let (total, found) = (sums[0].iter().sum::<f64>(), pass::weigh(&model, tree));
            assert_close(found.log_likelihood(), total.ln());
            for (place, sums) in sums.iter().enumerate() {
                let posteriors =
                    found.inside(place).iter().zip(found.outside(place)).map(|(inside, outside)| inside * outside);
                posteriors.zip(sums).for_each(|(posterior, sum)| assert_close(posterior, sum / total));
            }
            compared += 1;
        }
    }
    assert!(compared > 50);
}
