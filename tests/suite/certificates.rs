//! True certificates verify, and false ones never do.

use dashu_ratio::RBig;
use scfgkit::{Error, Grammar, Options, Verdict};
use serde_json::{Value, json};

use crate::planted::{Planted, exactly};
use crate::support::{bundled, grammar, sources};

fn certificate(grammar: &Grammar) -> Value {
    serde_json::from_str(&grammar.solve_certified(&Options::new().effort(0.05)).unwrap().1).unwrap()
}

fn is_rejected(grammar: &Grammar, certificate: &Value) -> bool {
    matches!(grammar.verify(&certificate.to_string(), &Options::new()), Err(Error::Rejected(_)))
}

#[test]
fn certificates_prove_at_least_what_is_printed() {
    let others = [
        "S -> S [1] | 'a' [1]",
        "S -> A [0.5] | B [0.5]; A -> A [1]; B -> 'b' B [0.1] | Nowhere [0.2] | 'c' [0.3]",
        "S -> A A [1]; A -> A A [1] | 'a' [1]",
    ];
    let planted = (0..126).map(|seed| Planted::new(seed, 1 + seed as usize % 7).grammar());
    for grammar in planted.chain(others.map(grammar)).chain(["paper/two-states.ppda", "knudsen-hein.pcfg"].map(bundled))
    {
        let (solution, text) = grammar.solve_certified(&Options::new()).unwrap();
        let verified =
            grammar.verify(&text, &Options::new()).unwrap_or_else(|error| panic!("{error}\n{grammar}\n{text}"));
        for (entry, proved) in solution.entries().zip(verified.entries()) {
            let [lower, upper] = [&proved.lower, &proved.upper]
                .map(|bound| bound.as_ref().map(|bound| bound.to_string().parse::<RBig>().unwrap()));
            assert!(lower.is_none_or(|lower| exactly(entry.value.lower()).unwrap() <= lower));
            assert!(exactly(entry.value.upper()).is_none_or(|printed| upper.unwrap() <= printed));
            assert_eq!((proved.verdict, proved.rounded), (entry.verdict, entry.rounded), "{grammar}");
        }
    }
}

#[test]
fn a_false_bound_or_a_missing_component_is_always_caught() {
    for seed in 0..54 {
        let planted = Planted::new(seed, 1 + seed as usize % 3);
        let grammar = planted.grammar();
        let honest = certificate(&grammar);
        for (index, component) in honest["components"].as_array().unwrap().iter().enumerate() {
            let mut shortened = honest.clone();
            shortened["components"].as_array_mut().unwrap().remove(index);
            assert!(is_rejected(&grammar, &shortened));

            let truth = &planted.z[component["variables"][0].as_str().unwrap()[1..].parse::<usize>().unwrap()];
            let off: RBig = format!("1{}1/1{}", "0".repeat(299), "0".repeat(300)).parse().unwrap();
            let lies = match truth {
                Some(z) => {
                    vec![("lower", (z * &off).to_string()), ("upper", (z / &off).to_string()), ("lower", "inf".into())]
                }
                None => vec![("upper", "1e1000".into())],
            };
            for (side, lie) in lies {
                // The lie is told in the claim alone, and then in the witnesses too.
                let mut forged = honest.clone();
                forged["components"][index][side][0] = json!(lie);
                assert!(is_rejected(&grammar, &forged), "seed {seed}");
                for step in
                    forged["components"][index]["steps"].as_array_mut().unwrap().iter_mut().filter(|_| lie != "inf")
                {
                    [side, "value", "next"]
                        .into_iter()
                        .for_each(|field| step.get_mut(field).into_iter().for_each(|vector| vector[0] = json!(lie)));
                }
                assert!(is_rejected(&grammar, &forged), "seed {seed}");
            }
        }
    }
}

#[test]
fn each_rule_rejects_a_false_claim() {
    // The fixed points are 2/3 and 1.
    let leaky = "S -> S S [0.6] | 'a' [0.4]";
    let forgeries = [
        (leaky, "1", "inf", false, json!({"rule": "fixed-point", "value": ["1"], "direction": ["1"]})),
        (leaky, "1", "inf", false, json!({"rule": "fixed-point", "value": ["1"], "direction": ["0"]})),
        (leaky, "1", "inf", false, json!({"rule": "enclosure", "lower": ["1"], "upper": ["0.8"]})),
        (leaky, "1", "inf", false, json!({"rule": "enclosure", "lower": ["1"], "upper": ["1"]})),
        (leaky, "1", "inf", false, json!({"rule": "contraction", "inputs": {}, "lower": ["1"], "direction": ["1"]})),
        (
            leaky,
            "0.7",
            "inf",
            false,
            json!({"rule": "newton", "inputs": {}, "lower": ["0.5"], "direction": ["1"], "next": ["0.7"]}),
        ),
        (leaky, "0.7", "inf", false, json!({"rule": "sweep", "order": [0], "lower": ["0.7"]})),
        (leaky, "inf", "inf", false, json!({"rule": "expansion", "lower": ["1"], "direction": ["1"]})),
        (leaky, "inf", "inf", false, json!({"rule": "linear-expansion", "direction": ["1"]})),
        (leaky, "inf", "inf", false, json!({"rule": "infinite-input"})),
        (leaky, "0", "0.4", false, json!({"rule": "evaluation"})),
        ("S -> S S [0.5] | 'a' [0.5]", "0", "inf", true, json!({"rule": "supercritical", "direction": ["1"]})),
        ("S -> S S [0.5] | 'a' [0.5]", "0", "1", true, json!({"rule": "sums"})),
        ("S -> S S [0.5] | 'a' [0.6]", "0", "1", false, json!({"rule": "sums"})),
    ];
    for (text, lower, upper, below_one, step) in forgeries {
        let mut forged = certificate(&grammar(text));
        forged["components"][0] =
            json!({"variables": ["S"], "lower": [lower], "upper": [upper], "below_one": below_one, "steps": [step]});
        assert!(is_rejected(&grammar(text), &forged), "{forged}");
    }
    let growing = grammar("p X -> p X X [0.6] | q [0.2] | p [0.2]; q X -> q X X [0.6] | p [0.4]");
    let mut forged = certificate(&growing);
    forged["running_times"] = json!({"p.X": "1000", "q.X": "1000"});
    assert!(is_rejected(&growing, &forged));
}

/// The start's verdict and `rounded`, unless the certificate is rejected.
fn proved(grammar: &Grammar, certificate: &Value) -> Option<(Verdict, bool)> {
    match grammar.verify(&certificate.to_string(), &Options::new()) {
        Err(Error::Rejected(_)) => None,
        verified => verified.unwrap().entries().first().map(|start| (start.verdict, start.rounded)),
    }
}

#[test]
fn no_witness_makes_a_growing_automaton_consistent() {
    let growing = grammar("p X -> p X X [0.6] | q [0.4]; q X -> q X X [0.6] | p [0.4]");
    let drift = |levels, height| json!([{"levels": levels, "heights": {"X": height}}]);
    for (field, forgery) in [
        ("drifts", drift(json!({"p": "0", "q": "0"}), "0")),
        ("drifts", drift(json!({"p": "9", "q": "0"}), "1")),
        ("drifts", drift(json!({"p": "9"}), "1")),
        ("drifts", drift(json!({}), "1")),
        ("totals", json!({"p.X": "1", "q.X": "1"})),
        ("running_times", json!({"p.X": "0", "q.X": "0"})),
        ("running_times", json!({"p.X": "1000"})),
    ] {
        let mut forged = certificate(&growing);
        forged[field] = forgery;
        assert_eq!(proved(&growing, &forged), None, "{forged}");
    }
}

#[test]
fn rounding_is_proved_and_never_taken_on_trust() {
    // Rescaled to 1, the first of each two is just subcritical, and the second just supercritical.
    let pair = |push, pop| format!("p X -> p X X [{push}] | q [{pop}]; q X -> q X X [{push}] | p [{pop}]");
    let [mended, leaky] =
        [pair("0.499999998", "0.499999999"), pair("0.499999999", "0.499999998")].map(|text| grammar(&text));
    assert_eq!(proved(&mended, &certificate(&mended)), Some((Verdict::Consistent, true)));
    let mut forged = certificate(&leaky);
    assert_eq!(proved(&leaky, &forged), Some((Verdict::Inconsistent, false)));
    forged["rescaled"] = certificate(&mended)["rescaled"].take();
    assert_eq!(proved(&leaky, &forged), None);
    forged["rescaled"] = Value::Null;
    assert_eq!(proved(&leaky, &forged), Some((Verdict::Undecided, false)));

    let single = |branch, stop| grammar(&format!("S -> S S [{branch}] | 'a' [{stop}]"));
    let (mended, leaky) = (single("0.499999998", "0.499999999"), single("0.499999999", "0.499999998"));
    assert_eq!(proved(&mended, &certificate(&mended)), Some((Verdict::Consistent, true)));
    for (direction, wanted) in [("1", Some((Verdict::Inconsistent, false))), ("0", None)] {
        let mut forged = certificate(&leaky);
        let steps = forged["components"][0]["steps"].as_array_mut().unwrap();
        steps.retain(|step| step["rule"] != "rounding");
        steps.push(json!({"rule": "rounding", "direction": [direction]}));
        assert_eq!(proved(&leaky, &forged), wanted);
    }
}

#[test]
fn the_verifier_judges_by_its_own_tolerance() {
    let short = grammar("S -> 'a' [0.99]");
    let (solution, text) = short.solve_certified(&Options::new().tolerance("0.1".parse().unwrap())).unwrap();
    assert!(solution.get("S").unwrap().rounded);
    let verified = short.verify(&text, &Options::new()).unwrap();
    assert_eq!(verified.verdict(), Verdict::Inconsistent);
    assert!(verified.notes()[1].contains("written for a tolerance of 0.1"), "{verified:?}");
}

#[test]
fn a_certificate_without_claims_is_said_to_prove_nothing() {
    let sound = grammar("S -> S S [0.4] | 'a' [0.6]");
    for (upper, steps, note) in
        [("inf", json!([]), "proves nothing"), ("1", json!([{"rule": "sums"}]), "proves no verdict on S")]
    {
        let mut empty = certificate(&sound);
        empty["components"][0] =
            json!({"variables": ["S"], "lower": ["0"], "upper": [upper], "below_one": false, "steps": steps});
        let verified = sound.verify(&empty.to_string(), &Options::new()).unwrap();
        assert!(verified.verdict() == Verdict::Undecided && verified.notes()[0].contains(note), "{verified:?}");
    }
}

#[test]
fn another_grammar_is_rejected_and_a_malformed_file_is_bad_input() {
    let (ours, other) = (grammar("S -> S S [0.4] | 'a' [0.6]"), grammar("S -> S S [0.3] | 'a' [0.7]"));
    let honest = certificate(&ours).to_string();
    assert!(is_rejected(&other, &certificate(&ours)));
    for malformed in
        [&honest[..50], "[]", &honest.replace("[\"1\"]", "[\"-1\"]"), &honest.replace("\"version\":2", "\"version\":3")]
    {
        assert!(matches!(ours.verify(malformed, &Options::new()), Err(Error::Input(_))), "{malformed}");
    }
}

#[test]
fn the_verifier_uses_nothing_of_the_solver() {
    // Unit tests may set the search against the ledger.
    for file in sources("src/proof".as_ref()).into_iter().filter(|file| !file.ends_with("tests.rs")) {
        let source = std::fs::read_to_string(&file).unwrap();
        assert!(
            !["solve::", "linalg::", "explain::", "FixedPoint::"].iter().any(|name| source.contains(name)),
            "{file:?}"
        );
    }
}
