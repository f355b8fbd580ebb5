//! Grammars that stay in their arrays, against closed forms and the same grammars rule by rule.

use rand::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use scfgkit::batch::{Decoding, Grammars, Sentences, Shaped};
use scfgkit::{Arrays, DenseGrammar, Error, FactorArrays, Grammar, Normalization, Options, SampleOptions, Verdict};

const PHRASES: usize = 2;
const TAGS: usize = 3;
const SYMBOLS: usize = PHRASES + TAGS;
const RANK: usize = 2;
const WORDS: usize = 4;

fn assert_close(found: f64, wanted: f64) {
    assert!(found == wanted || (found - wanted).abs() <= 1e-10 * wanted.abs(), "{found} is not {wanted}");
}

/// A random grammar as factors, as their cube, and as rules. Its weights are so short that the cube is exact.
fn in_three_forms(seed: u64) -> ([DenseGrammar; 2], Grammar) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let [root, head, left, right, lexical]: [Vec<f64>; 5] =
        [PHRASES, PHRASES * RANK, SYMBOLS * RANK, SYMBOLS * RANK, TAGS * WORDS]
            .map(|size| (0..size).map(|_| f64::from(random.random_range(1..100)) / 256.0).collect());
    let rule = |place: usize| {
        let (a, b, c) = (place / SYMBOLS / SYMBOLS, place / SYMBOLS % SYMBOLS, place % SYMBOLS);
        (0..RANK).map(|r| head[a * RANK + r] * left[b * RANK + r] * right[c * RANK + r]).sum()
    };
    let binary: Vec<f64> = (0..PHRASES * SYMBOLS * SYMBOLS).map(rule).collect();
    let (factors, arrays) =
        (FactorArrays::new(&root, &head, &left, &right, &lexical), Arrays::new(&root, &binary, &lexical));
    let dense = [DenseGrammar::from_factors(&factors).unwrap(), DenseGrammar::from_arrays(&arrays).unwrap()];
    (dense, Grammar::from_arrays(&arrays).unwrap())
}

#[test]
fn factors_and_cubes_equal_their_rules() {
    let (options, words, tokens) = (Options::new(), [3, 0, 1, 1, 2, 0], ["3", "0", "1", "1", "2", "0"]);
    for seed in 0..12 {
        let (forms, rules) = in_three_forms(seed);
        let (check, stats) = (rules.check(&options).unwrap(), rules.stats(&options).unwrap());
        let score = rules.scorer(&options).unwrap().score(&tokens).unwrap();
        for dense in &forms {
            assert_close(dense.check(&options).unwrap().value().z().to_f64(), check.value().z().to_f64());
            assert_close(dense.score(&words, &options).unwrap(), score);
            assert_close(dense.to_grammar().unwrap().scorer(&options).unwrap().score(&tokens).unwrap(), score);
            let found = dense.stats(&options).unwrap();
            for (place, wanted) in dense.nonterminals().map(|name| stats.nonterminal(name).unwrap()).enumerate() {
                assert_close(found.expected_length[place], wanted.expected_length);
                assert_close(found.length_sd[place], wanted.length_sd);
                assert_close(found.expected_count[place], wanted.expected_count);
            }
            let mended = dense.normalize(Normalization::Global, &options).unwrap();
            assert_close(mended.score(&words, &options).unwrap(), score - check.value().log_z());
        }
        let (found, wanted) =
            (forms[1].parse(&words, &options).unwrap(), rules.parser(&options).unwrap().parse(&tokens).unwrap());
        assert_close(found.log_p, wanted.log_p);
        assert_eq!(found.to_tree().unwrap().root().span(), 0..words.len());
    }
}

#[test]
fn samples_have_the_weights_of_their_strings() {
    const COUNT: usize = 4_000;
    let (options, (forms, rules)) = (Options::new(), in_three_forms(0));
    let (scorer, log_z) = (rules.scorer(&options).unwrap(), rules.check(&options).unwrap().value().log_z());
    for dense in &forms {
        let samples = dense.sample(COUNT, &SampleOptions::new(), &options).unwrap();
        for string in [["0", "1"], ["1", "0"], ["3", "2"]] {
            let expected = COUNT as f64 * (scorer.score(&string).unwrap() - log_z).exp();
            let found = samples.iter().filter(|sample| sample.tokens == string).count() as f64;
            assert!((found - expected).abs() < 4.0 * expected.sqrt(), "{found} {expected}");
        }
        assert_eq!(dense.sample(1, &SampleOptions::new().length(5), &options).unwrap()[0].tokens.len(), 5);
    }
}

#[test]
fn a_batch_counts_the_binary_trees() {
    // With every weight 1, a sentence weighs its Catalan number.
    let (zeros, options) = ([0.0f32; 12], Options::new());
    let (root, binary) = (Shaped::new(&zeros[..1], &[1]), Shaped::new(&zeros[..4], &[1, 2, 2]));
    let batch = Sentences::new(root, binary, Shaped::new(&zeros, &[2, 6, 1])).unwrap().lengths(&[6, 3]).unwrap();
    let found = batch.gradients(&[1.0, 10.0], &options).unwrap();
    found.logarithms.iter().zip([42.0, 2.0]).for_each(|(log_p, trees)| assert_close(log_p.exp(), trees));
    assert_eq!(found.gradients[0], [11.0]);
    assert!((found.gradients[1].iter().sum::<f32>() - 25.0).abs() < 1e-5);
    assert_eq!(found.gradients[2], [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 10.0, 10.0, 10.0, 0.0, 0.0, 0.0]);
    for (decoding, sizes) in [(Decoding::MinimumBayesRisk, [5, 2]), (Decoding::Viterbi, [11, 5])] {
        assert_eq!(batch.decode(decoding, &options).unwrap().iter().map(Vec::len).collect::<Vec<_>>(), sizes);
    }
    assert!(matches!(Sentences::new(root, binary, Shaped::new(&zeros, &[2, 7, 1])), Err(Error::Input(_))));
}

#[test]
fn a_batch_of_grammars_has_bounds_and_gradients() {
    // Z = (1 − √(1 − 4 p q)) / 2 p, whose slope in q is 1 / √(1 − 4 p q).
    let (binary, options) = ([0.25, 0.0, 0.0, 0.4375, 0.5, 0.0, 0.0, 0.75], Options::new());
    let (root, lexical) = (Shaped::new(&[1.0], &[1]), Shaped::new(&[1.0], &[1, 1]));
    let grammars = Grammars::new(root, Shaped::new(&binary, &[2, 1, 2, 2]), lexical).unwrap();
    let checked = grammars.check(&options).unwrap();
    assert_eq!((checked[0].verdict, checked[1].verdict), (Verdict::Inconsistent, Verdict::Divergent));
    assert!(checked[0].lower <= 0.5 && 0.5 <= checked[0].upper && checked[0].upper - checked[0].lower < 1e-13);
    let found = grammars.gradients(&[1.0, 1.0], &options).unwrap();
    assert_close(found.gradients[1][3], 2.0 / 0.75);
    assert_eq!((found.logarithms[1], found.gradients[1][7]), (f64::INFINITY, 0.0));
}
