//! The inner loops, each through the smallest public call that runs it.

use std::hint::black_box;

use criterion::Criterion;
use scfgkit::{Grammar, LinearSolver, Options, ReadOptions, SampleOptions};

/// One component in which each nonterminal uses its neighbours at these distances.
fn ring(size: usize, distances: [usize; 2]) -> String {
    let line = |a: usize| {
        format!(
            "N{a} -> N{} N{} [0.{}] | 'w' [0.4123456789]\n",
            (a + distances[0]) % size,
            (a * distances[1] + 1) % size,
            5000 + a % 97
        )
    };
    (0..size).map(line).collect()
}

fn main() -> scfgkit::Result<()> {
    let (mut criterion, options) = (Criterion::default().sample_size(20).configure_from_args(), Options::new());
    let text = ring(20_000, [1, 7]);
    criterion.bench_function("read", |bencher| bencher.iter(|| text.parse::<Grammar>()));
    let shapes = [
        ("dense", ring(400, [1, 7]), LinearSolver::Dense),
        ("sparse", ring(20_000, [2, 1]), LinearSolver::Sparse),
        ("iterative", text, LinearSolver::Iterative),
    ];
    for (name, text, solver) in shapes {
        let (grammar, options): (Grammar, _) = (text.parse()?, options.clone().linear_solver(solver));
        criterion.bench_function(&format!("solve {name}"), |bencher| bencher.iter(|| grammar.solve(&options).is_ok()));
    }
    let grammar: Grammar = ring(20_000, [1, 7]).parse()?;
    let solution = grammar.solve(&options)?;
    criterion.bench_function("directed decimals", |bencher| bencher.iter(|| solution.entries().map(black_box).count()));

    let rna = Grammar::load("grammars/knudsen-hein.pcfg", &ReadOptions::new())?;
    let bases = rna.sampler(&SampleOptions::new().length(200), &options)?.sample(0)?.tokens;
    let (scorer, parser, sampler) =
        (rna.scorer(&options)?, rna.parser(&options)?, rna.sampler(&SampleOptions::new(), &options)?);
    criterion.bench_function("inside", |bencher| bencher.iter(|| scorer.score(&bases)));
    criterion.bench_function("best parse", |bencher| bencher.iter(|| parser.parse(&bases)));
    criterion.bench_function("sample", |bencher| {
        bencher.iter(|| (0..100).filter(|&index| sampler.sample(index).is_ok()).count())
    });
    criterion.final_summary();
    Ok(())
}
