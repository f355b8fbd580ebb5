//! Grammars from arrays and from the builder, and the gradient of ln Z.

use rand::RngExt;
use scfgkit::Symbol::{Closing, Nonterminal, Opening, Terminal};
use scfgkit::{Arrays, Error, Grammar, GrammarBuilder, Options, Rational, Verdict};

use crate::oracle::{partition, small_grammar};
use crate::support::{assert_close, bundled, grammar, probability, random, read, scfg, z};

const INFINITY: f64 = f64::INFINITY;

fn gradient(grammar: &Grammar) -> Vec<f64> {
    grammar.log_z_gradient(&Options::new()).unwrap().values
}

#[track_caller]
fn assert_gradient(text: &str, wanted: &[f64]) {
    let found = gradient(&grammar(text));
    assert_eq!(found.len(), wanted.len());
    found.into_iter().zip(wanted).for_each(|(found, &wanted)| assert_close(found, wanted));
}

#[test]
fn a_gradient_at_weight_zero() {
    assert_gradient("S -> S S [0] | 'a' [0.5]", &[0.5, 2.0]);
    let run = scfg("stats - --by rule --format csv", "S -> S S [0] | 'a' [0.5]");
    assert_eq!(run.out, "lhs,rhs,expected_count,gradient\nS,S S,0,0.5\nS,'a',1,2\n");
}

#[test]
fn weight_zero_may_hide_a_whole_part() {
    // Z = 1/2 + 3 u / 4 + v · Z(B), where A has u / (1 − 1/2) and B is reached only at weight 0.
    let hidden = "S -> 'a' [0.5] | A C [0.125] | B [0]; A -> 'x' A [0.5] | 'y' [0]; B -> 'b' [7]; C -> 'c' [3]";
    assert_gradient(hidden, &[2.0, 0.0, 14.0, 0.0, 1.5, 0.0, 0.0]);
    // Two symbols that both lack a rule change Z only to second order.
    assert_gradient("S -> 'a' [1] | A A [1]; A -> 'y' [0]", &[1.0, 0.0, 0.0]);
    let endless = grammar("S -> 'a' [1] | Loop [0.5] | D [0]; Loop -> 'x' Loop [1] | 'y' [0]; D -> D D [1] | 'd' [1]");
    let found = endless.log_z_gradient(&Options::new()).unwrap();
    assert_eq!(found.values, [1.0, 0.0, INFINITY, 0.0, INFINITY, 0.0, 0.0]);
    assert!(found.notes[0].contains("divergent"));
}

#[test]
fn a_critical_gradient_is_infinite_and_says_so() {
    let text = "T -> S [0.5] | 'b' [0.5]; S -> S S [0.5] | A [0.5] | U [1]; A -> 'a' [1]; U -> 'u' [0]";
    let found = grammar(text).log_z_gradient(&Options::new()).unwrap();
    assert_eq!(found.values, [1.0, 1.0, INFINITY, INFINITY, 0.0, INFINITY, INFINITY]);
    assert!(found.notes[0].contains("critical at S"));
    let run = scfg("stats - --by rule --format csv", &text.replace("; ", "\n"));
    assert!(run.out.contains("S,S S,inf,inf\n") && run.err.contains("critical at S"), "{run:?}");
    // Z = 1 − √(1 − 2q), so the slope in q is 1 / √(1 − 2q).
    assert_close(gradient(&grammar("S -> S S [0.5] | 'a' [0.4999999999999999999999995]"))[1], 1e12 / (1.0 - 1e-12));
    for text in ["S -> S S [1] | 'a' [1]", "S -> 'a' [0]"] {
        assert!(matches!(grammar(text).log_z_gradient(&Options::new()), Err(Error::NoAnswer(_))));
    }
}

#[test]
fn gradients_agree_with_finite_differences() {
    const STEP: f64 = 1e-6;
    for seed in 0..25 {
        let (rules, mut random) = (small_grammar(seed), random(seed));
        let mut weights = rules.weights();
        weights.iter_mut().skip(1).filter(|_| random.random_ratio(1, 3)).for_each(|weight| *weight = 0.0);
        let found = rules.with_weights(&weights).unwrap().log_z_gradient(&Options::new()).unwrap();
        let log_z = |rule: usize, steps: f64| {
            let mut moved = weights.clone();
            moved[rule] += steps * STEP;
            partition(&rules.with_weights(&moved).unwrap(), 1.0).ln()
        };
        let here = log_z(0, 0.0);
        assert_close(found.log_z, here);
        for (rule, &found) in found.values.iter().enumerate() {
            // One-sided and of second order, because a weight cannot go below 0.
            let wanted = (4.0 * log_z(rule, 1.0) - log_z(rule, 2.0) - 3.0 * here) / (2.0 * STEP);
            assert!((found - wanted).abs() < 1e-6 * (1.0 + wanted), "seed {seed}, rule {rule}: {found} for {wanted}");
        }
    }
}

#[test]
fn arrays_give_rules_in_the_order_of_their_entries() {
    let binary: Vec<f32> = (0..18).map(|entry| entry as f32 / 256.0).collect();
    let grammar = Grammar::from_arrays(&Arrays::new(&[0.25, 0.75], &binary, &[0.5, 0.0, 0.1])).unwrap();
    let rules: Vec<_> = grammar.rules().map(|rule| rule.to_string()).collect();
    assert_eq!(rules[1], "ROOT -> N1 [0.75]");
    assert_eq!(rules[2 + 9 + 3 + 2], "N1 -> N1 T0 [0.0546875]");
    assert_eq!(rules[21..], ["T0 -> '1' [0]", "T0 -> '2' [0.100000001490116119384765625]"]);
    assert_close(probability(&grammar, "0 0"), (0.25 * 8.0 + 0.75 * 17.0) / 256.0 * 0.25);
    assert_close(z(&grammar), partition(&grammar, 1.0));
    assert_eq!(read(&grammar.to_string()), grammar);
}

#[test]
fn floats_are_exact() {
    let three = grammar("S -> 'a' [0.3] | 'b' [0.6] | 'c' [0.1]");
    let check = three.with_weights(&three.weights()).unwrap().check(&Options::new()).unwrap();
    assert!(check.verdict() == Verdict::Consistent && check.is_rounded() && !check.is_proper());
    assert_eq!(check.value().exact().unwrap().to_string(), "36028797018963967/36028797018963968");

    let mut random = random(0);
    let extremes = [5e-324, f64::MIN_POSITIVE, f64::MAX, 2.0, 0.0, -0.0];
    let floats: Vec<_> =
        (0..200).map(|_| f64::from_bits(random.random_range(0..INFINITY.to_bits()))).chain(extremes).collect();
    let many = read(&"S -> 'a' [1]\n".repeat(floats.len())).with_weights(&floats).unwrap();
    assert_eq!(many.weights(), floats);
    // Written out in decimals, the same weights are summed in another way.
    let sum = |grammar: &Grammar| grammar.solve(&Options::new()).unwrap().get("S").unwrap().rule_sum;
    assert_eq!(sum(&many), sum(&read(&many.to_string())));
    for float in floats {
        assert_eq!(format!("{:e}", float.abs()).parse::<Rational>().unwrap().to_f64(), float);
    }
}

#[test]
fn logarithms_reach_beyond_doubles() {
    let arrays = Arrays::new(&[-2000.0], &[-INFINITY, -1e9, -1e30, 1000.0], &[0.5]).log(true);
    let grammar = Grammar::from_arrays(&arrays).unwrap();
    assert_close(grammar.check(&Options::new()).unwrap().value().log_z(), -999.0);
    assert!(grammar.notes()[0].starts_with("2 weights"));
}

#[test]
fn faults_name_their_entries() {
    let (mut binary, lexical) = (vec![0.1; 18], [0.5, 0.5]);
    let fault = |arrays: Arrays<f64>| match Grammar::from_arrays(&arrays) {
        Err(Error::Input(faults)) => faults[0].to_string(),
        other => panic!("{other:?}"),
    };
    assert!(fault(Arrays::new(&[1.0, 0.0], &binary[1..], &lexical)).contains("17 weights"));
    assert!(fault(Arrays::new(&[], &binary, &lexical)).contains("no phrase"));
    assert!(fault(Arrays::new(&[1.0, 0.0], &binary, &lexical).words(["a", "a"])).contains("words[0] and words[1]"));
    assert!(fault(Arrays::new(&[1.0, 0.0], &binary, &[0.5, -1.0])).contains("lexical[0, 1] is -1.0"));
    assert!(fault(Arrays::new(&[1.0, 1e9], &binary, &lexical).log(true)).contains("root[1]"));
    binary[16] = f64::NAN;
    assert!(fault(Arrays::new(&[1.0, 0.0], &binary, &lexical)).contains("binary[1, 2, 1] is NaN"));
    assert!(grammar("S -> 'a' [1]").with_weights(&[INFINITY]).unwrap_err().to_string().contains("weights[0] is inf"));
}

#[test]
fn new_weights_take_nothing_from_an_automaton() {
    let automaton = bundled("paper/two-states.ppda");
    let halved =
        automaton.with_weights(&automaton.weights().iter().map(|weight| weight / 2.0).collect::<Vec<_>>()).unwrap();
    assert_close(z(&halved), partition(&halved, 1.0));
}

#[test]
fn the_builder_checks_its_rules() {
    let mut builder = GrammarBuilder::new();
    builder.rna(true).start("S").rule("L", [Terminal("A")], Rational::ONE);
    builder.rule("S", [Opening("g"), Nonterminal("L"), Closing("c")], None);
    assert_eq!(builder.build().unwrap(), grammar("%alphabet rna; %start S; L -> 'a' [1]; S -> ('g' L 'c') [1]"));

    let mut builder = GrammarBuilder::new();
    builder.rna(true).rule("S", [], None).rule("S", [Closing("c"), Opening("g")], None).rule("", [], None);
    let Err(Error::Input(faults)) = builder.build() else { panic!() };
    assert_eq!(faults.iter().map(|fault| fault.line().unwrap()).collect::<Vec<_>>(), [2, 3]);
    assert!(GrammarBuilder::new().build().is_err());
}
