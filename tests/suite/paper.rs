//! The examples and theorems of Esparza, Kiefer and Luttenberger.

use rand::RngExt;
use scfgkit::Method::{Decomposed, Kleene, Newton, Tangent};
use scfgkit::{CauseKind, Error, Grammar, Iterate, Method, Options, Symbol, TraceOptions, Verdict};

use crate::support::{assert_close, bundled, check, grammar, random, scfg};

fn steps(grammar: &Grammar, tracing: TraceOptions) -> Vec<Vec<Iterate>> {
    grammar.trace(&tracing, &Options::new()).unwrap().steps().map(<[_]>::to_vec).collect()
}

fn values(grammar: &Grammar, method: Method, count: usize) -> Vec<Vec<f64>> {
    steps(grammar, TraceOptions::new(method, count))
        .iter()
        .map(|step| step.iter().map(|iterate| iterate.value.to_f64()).collect())
        .collect()
}

fn bits(step: &[Iterate]) -> usize {
    step.iter().map(|iterate| iterate.valid_bits.unwrap()).min().unwrap()
}

/// f(x), for a system whose variables are in the order of their equations.
fn image(system: &Grammar, x: &[f64]) -> Vec<f64> {
    let value = |symbol: Symbol| x[system.nonterminals().position(|name| name == symbol.name()).unwrap()];
    let row = |name| {
        system
            .rules()
            .filter(|rule| rule.lhs() == name)
            .map(|rule| rule.weight().to_f64() * rule.rhs().map(value).product::<f64>())
            .sum()
    };
    system.nonterminals().map(row).collect()
}

fn solution(system: &Grammar) -> Vec<f64> {
    system.solve(&Options::new()).unwrap().entries().map(|entry| entry.value.z().to_f64()).collect()
}

#[test]
fn the_back_button_process_in_all_four_notations() {
    let reference = steps(&bundled("paper/back-button.spp"), TraceOptions::new(Newton, 14));
    for extension in ["spp", "csv", "ppda", "pcfg"] {
        let system = bundled(&format!("paper/back-button.{extension}"));
        assert_eq!(steps(&system, TraceOptions::new(Newton, 14)), reference);
        assert_eq!(system.guarantees(false, &Options::new()).unwrap().threshold, Some(6));
        assert_eq!(system.check(&Options::new()).unwrap().verdict(), Verdict::Inconsistent);
    }
    for (variable, least) in [0.9828, 0.9738, 0.9926].into_iter().enumerate() {
        let Iterate { value, upper, .. } = &reference[10][variable];
        assert!(
            (least..least + 0.0001).contains(&value.to_f64())
                && upper.as_ref().unwrap().to_f64() - value.to_f64() <= 0.00009
        );
        assert_eq!(reference[14][variable].guaranteed_bits, Some(8));
    }
    // The coefficients are ratios of 4-bit integers, and there are 3 variables.
    let sizes = bundled("paper/back-button.spp").guarantees(false, &Options::new()).unwrap().size_thresholds;
    assert_eq!(sizes.map(|threshold| threshold.unwrap().to_f64()), [49.0, 384.0, 84.0, 28.0]);
}

#[test]
fn the_systems_of_the_figures() {
    for system in ["paper/first-figure.spp", "paper/geometry.spp", "branching.spp"].map(bundled) {
        let limit = (0..5000).fold(vec![0.0; 2], |x, _| image(&system, &x));
        solution(&system).into_iter().zip(limit).for_each(|(found, wanted)| assert_close(found, wanted));
    }
    // From 0 the curves are met at 1 − √½ and 2 − √3, where the tangents are solved by hand.
    let (x, y) = (1.0 - 0.5f64.sqrt(), 2.0 - 3f64.sqrt());
    let first = &values(&bundled("paper/geometry.spp"), Tangent, 1)[1];
    assert_close(first[0], x);
    assert_close(first[1], y + (1.0 + y) / 4.0 * x / (1.0 - y / 2.0));
}

#[test]
fn at_a_critical_point_kleene_is_logarithmic_and_newton_linear() {
    let system = grammar("X = 1/2 X^2 + 1/2");
    for (step, x) in values(&system, Kleene, 2000).iter().enumerate() {
        assert!(x[0] <= 1.0 - 1.0 / (step as f64 + 1.0));
    }
    assert!(
        steps(&system, TraceOptions::new(Newton, 300))
            .iter()
            .enumerate()
            .all(|(step, iterates)| bits(iterates) == step)
    );
}

#[test]
fn newton_solves_a_linear_system_in_one_step() {
    for percent in 1..100 {
        let system = grammar(&format!("X = {percent}/100 X + {}/100", 100 - percent));
        assert_eq!(values(&system, Newton, 3).concat(), [0.0, 1.0, 1.0, 1.0]);
    }
}

fn worst_case(size: usize) -> Grammar {
    let equation = |i: usize| format!("X{i} = 1/4 X{0}^2 + 1/2 X{0} X{i} + 1/4 X{i}^2\n", i - 1);
    grammar(&((2..=size).rev().map(equation).collect::<String>() + "X1 = 1/2 + 1/2 X1^2"))
}

#[test]
fn the_worst_case_family() {
    for size in 2..=8 {
        let trace = steps(&worst_case(size), TraceOptions::new(Newton, 3 << (size - 1)));
        assert!((1..=3).all(|k| bits(&trace[k << (size - 1)]) < k));
    }
    assert_eq!(worst_case(200).check(&Options::new()).unwrap().value().exact().unwrap().to_string(), "1");
    // Step i gives the bottom variable i · 2^t iterations, and each of those one bit.
    assert_eq!(steps(&worst_case(4), TraceOptions::new(Decomposed, 3))[3][3].valid_bits, Some(24));
    let refusal = worst_case(41).trace(&TraceOptions::new(Decomposed, 1), &Options::new()).unwrap_err();
    assert!(
        matches!(&refusal, Error::Refused(reason) if reason.contains(&((1u64 << 41) - 1).to_string())),
        "{refusal}"
    );
}

/// Strongly connected, with sums of at most 1.
fn random_system(seed: u64, degree: usize) -> Grammar {
    let mut random = random(seed);
    let size = random.random_range(1..=4);
    let equation = |i: usize| {
        let mut term = |first: usize| {
            let rest: String =
                (0..random.random_range(0..degree)).map(|_| format!(" X{}", random.random_range(0..size))).collect();
            format!("{}/100 X{first}{rest}", random.random_range(5..40))
        };
        format!("X{i} = {} + {} + 0.2\n", term((i + 1) % size), term(i))
    };
    grammar(&(0..size).map(equation).collect::<String>())
}

fn is_at_most(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| *a <= b * (1.0 + 1e-13))
}

#[test]
fn the_methods_are_ordered_rise_and_stay_in_the_region() {
    for system in (0..40).map(|seed| random_system(seed, 2 + seed as usize % 3)) {
        let (limit, [kleene, newton, tangent]) =
            (solution(&system), [Kleene, Newton, Tangent].map(|method| values(&system, method, 6)));
        assert_eq!(values(&system, Decomposed, 6), newton);
        for step in 0..6 {
            assert!(
                [&kleene[step], &newton[step], &tangent[step], &limit]
                    .windows(2)
                    .all(|pair| is_at_most(pair[0], pair[1])),
                "{system}"
            );
            assert!(
                [&kleene, &newton, &tangent]
                    .iter()
                    .all(|x| is_at_most(&x[step], &x[step + 1]) && is_at_most(&x[step], &image(&system, &x[step])))
            );
        }
    }
}

#[test]
fn the_quadratic_reduction_keeps_the_solution_and_is_no_faster() {
    for system in (0..30).map(|seed| random_system(seed, 5)) {
        let reduced = steps(&system, TraceOptions::new(Newton, 14).quadratic(true));
        let reduced: Vec<Vec<_>> =
            reduced.iter().map(|step| step.iter().map(|iterate| iterate.value.to_f64()).collect()).collect();
        assert!(
            reduced.iter().zip(values(&system, Newton, 14)).all(|(reduced, written)| is_at_most(reduced, &written))
        );
        solution(&system).into_iter().zip(&reduced[14]).for_each(|(wanted, &found)| assert_close(found, wanted));
        assert!(system.guarantees(true, &Options::new()).unwrap().threshold.is_some());
    }
}

#[test]
fn guarantees_hold_and_are_empty_outside_their_theorems() {
    for system in (0..30).map(|seed| random_system(seed, 2)) {
        let (limit, guarantees) = (solution(&system), system.guarantees(false, &Options::new()).unwrap());
        for (step, iterates) in steps(&system, TraceOptions::new(Newton, 30)).iter().enumerate() {
            assert!(
                bits(iterates)
                    >= iterates[0]
                        .guaranteed_bits
                        .unwrap()
                        .max(step.saturating_sub(guarantees.cone_threshold.unwrap() as usize))
            );
            assert!(
                step == 0
                    || is_at_most(
                        &limit,
                        &iterates.iter().map(|iterate| iterate.upper.as_ref().unwrap().to_f64()).collect::<Vec<_>>()
                    )
            );
        }
        let moved: Vec<_> = limit.iter().zip(guarantees.cone_vector.unwrap()).map(|(x, (_, d))| x + 1e-6 * d).collect();
        assert!(is_at_most(&image(&system, &moved), &moved));
    }
    for (system, method) in
        [(worst_case(2), Newton), (grammar("X = 0.2 X^3 + 0.5"), Newton), (grammar("X = 0.2 X^2 + 0.5"), Kleene)]
    {
        assert!(
            steps(&system, TraceOptions::new(method, 9))
                .concat()
                .iter()
                .all(|iterate| iterate.upper.is_none() && iterate.guaranteed_bits.is_none())
        );
    }
    let shape = worst_case(4).guarantees(false, &Options::new()).unwrap();
    assert_eq!((shape.components, shape.height, shape.width, shape.eventually_quadratic), (4, 3, 1, Some(false)));
}

#[test]
fn automata_terminate_by_their_running_time() {
    let automaton = bundled("paper/two-states.ppda");
    let solution = automaton.solve(&Options::new()).unwrap();
    assert_eq!(solution.get("p.X").unwrap().value.exact().unwrap().to_string(), "1");
    assert!(solution.get("p.X.q").unwrap().value.exact().is_none());

    let growing = check("p X -> p X X X [0.5] | q [0.2] | p [0.3]; q X -> q X X X [0.5] | p [0.5]");
    assert_close(growing.value().z().to_f64(), (5f64.sqrt() - 1.0) / 2.0);
    assert_eq!((growing.verdict(), growing.causes()[0].kind()), (Verdict::Inconsistent, CauseKind::Supercritical));
    let stuck = check("p X -> p X X [0.25] | q [0.75]");
    assert_eq!(
        (stuck.value().z().to_f64(), stuck.is_proper(), stuck.causes()[0].nonterminals()),
        (0.75, false, &["q.X".into()][..])
    );
    assert!(check("p X -> p X X [0.3] | q [0.3] | p [0.39999]; q X -> q X X [0.2] | p [0.5] | q [0.3]").is_rounded());
}

#[test]
fn a_critical_automaton_still_gets_its_digits() {
    let automaton = grammar("p X -> p X X [0.5] | q [0.2] | p [0.3]; q X -> q X X [0.5] | p [0.4] | q [0.1]");
    let (solution, certificate) = automaton.solve_certified(&Options::new().effort(0.02)).unwrap();
    assert!(solution.has_digits() && solution.get("p.X").unwrap().verdict == Verdict::Consistent);
    assert_close(
        automaton.verify(&certificate, &Options::new()).unwrap().entries()[0].lower.as_ref().unwrap().to_f64(),
        1.0,
    );
}

#[test]
fn faults_of_each_model_have_their_line() {
    let faults = [
        ("X = 0.5 X^2\nY = 0.5 - 0.1 X", ":2:", "negative"),
        ("X = 0.5\nX = 0.2", ":2:", "defined twice"),
        ("X = 0.5 Y", ":1:", "never defined"),
        ("X = X^10001 + 1", ":1:", "10,000"),
        ("from,to,probability\nA,B,0.7\nA,C,0.4", ":3:", "sum to 1.1"),
        ("p X -> p [0.5]\np X -> [0.5]", ":2:", "needs a state"),
    ];
    for (text, line, cause) in faults {
        let run = scfg("solve -", text);
        assert!(run.code == 2 && run.err.contains(line) && run.err.contains(cause), "{run:?}");
    }
    assert_eq!(scfg("trace -", "X = X^2 + 1").code, 1);
}

#[test]
fn kleene_lags_far_behind_on_the_back_button_process() {
    let last = |method| steps(&bundled("paper/back-button.spp"), TraceOptions::new(method, 14)).remove(14);
    let is_behind =
        |(iterate, most): (&Iterate, f64)| iterate.value.to_f64() < most && iterate.valid_bits.unwrap() <= 4;
    assert!(last(Kleene).iter().zip([0.89, 0.83, 0.96]).all(is_behind));
    assert!(bits(&last(Newton)) > 30);
}
