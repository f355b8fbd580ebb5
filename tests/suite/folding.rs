//! `fold`: the built-in model, alignments, the formats of structures, bad evidence, and the dot plot.

use scfgkit::{Ambiguity, Corpus, Example, Grammar, Options, Verdict};

use crate::support::{assert_close, bundled, case, scfg, scfg_with, shell};

const SMALL: &str = "--grammar grammars/knudsen-hein.pcfg";
const HAIRPIN: &str = "GGGCGCAAGCCC";
/// The first row can slip, and only the changes in the others tell which pairs are right. The second has an insertion.
const ALIGNMENT: &str = "# STOCKHOLM 1.0\n#=GF ID slip\n\
    a AGGGG-GAAAACCCCCCCA\nb AGCAGUGAAAAAACCUGCA\nc ACGUG-CAAAACAGCACGA\nd AGACC-GAACAAACGGUAA\n//\n";

#[test]
fn the_built_in_model_is_unambiguous_and_consistent() {
    let (model, options) = (Grammar::builtin_rna(), Options::new());
    assert!(matches!(model.ambiguity(0, &options).unwrap(), Ambiguity::Unambiguous));
    assert_eq!(model.check(&options).unwrap().verdict(), Verdict::Consistent);
    assert!(scfg("check builtin:dna", "").err.contains("builtin:rna"));
}

#[test]
fn fold_reads_and_prints_as_rnafold_does() {
    let run = scfg("fold", ">one a hairpin\ngggcgc\naagccc\n>two\nTTTT\n");
    assert_eq!((run.code, run.out.as_str()), (0, ">one\nGGGCGCAAGCCC\n((((....))))\n>two\nUUUU\n....\n"));
    assert_eq!(scfg("fold - --format csv", HAIRPIN).out, "id,sequence,structure\n1,GGGCGCAAGCCC,((((....))))\n");
    assert_eq!(scfg("fold --grammar grammars/english.pcfg", HAIRPIN).code, 2);
}

#[test]
fn ambiguous_bases_stay_unpaired() {
    let masked = format!("{HAIRPIN}AAAA{}AAAA{HAIRPIN}", "N".repeat(20));
    let wanted = format!("((((....)))){}((((....))))", ".".repeat(28));
    assert_eq!(scfg("fold", &masked).out.lines().last(), Some(&*wanted));
    let drawn = scfg("fold --samples 20", &masked).out;
    assert!(drawn.lines().count() == 22 && drawn.lines().skip(2).all(|marks| !marks[16..36].contains(['(', ')'])));
    assert!(scfg("fold --constrained", "GGGCGCAAGCCN\n(..........)").out.ends_with("((((....))))\n"));
}

#[test]
fn a_partial_constraint_has_its_known_weight() {
    let run = scfg_with(
        &[("rna.pcfg", &case("rna.pcfg"))],
        "score rna.pcfg - --constrained --format csv",
        ">one\nGGAACC\n.....x",
    );
    assert_close(run.out.trim().rsplit(',').next().unwrap().parse().unwrap(), -10.512293584662);
}

#[test]
fn each_format_reads_back() {
    let (model, input) = (bundled("knudsen-hein.pcfg"), ">x\nGGGGGAAAACCCCCAUGCGCGAAAGCGC\n>y\nAAAA\n");
    let read = |text: &str| -> Vec<_> {
        let parts = |example: Example| {
            let mut pairs: Vec<_> = example.pairs().unwrap().collect();
            pairs.sort_unstable();
            (example.id().unwrap().to_owned(), example.tokens().collect::<String>(), pairs)
        };
        text.parse::<Corpus>().unwrap().examples(&model).map(Result::unwrap).map(parts).collect()
    };
    for flags in ["", " --samples 3"] {
        let wanted = read(&scfg(&format!("fold {SMALL}{flags} --format csv"), input).out);
        assert!(wanted.len() >= 2 && !wanted[0].2.is_empty());
        for format in ["fasta", "ct", "bpseq", "stockholm"] {
            assert_eq!(read(&scfg(&format!("fold {SMALL}{flags} --format {format}"), input).out), wanted, "{format}");
        }
    }
    let parsed = scfg("parse grammars/knudsen-hein.pcfg - --mea --format ct", input).out;
    assert_eq!(parsed, scfg(&format!("fold {SMALL} --format ct"), input).out);
}

#[cfg(unix)]
#[test]
fn an_extension_chooses_the_format_or_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let run = |script: &str| shell(folder.path(), &format!("echo {HAIRPIN} | scfg {script}"));
    assert!(run("fold -o x.bpseq && cat x.bpseq").out.contains("\n1 G 12\n"));
    assert!(run("fold -o x.csv && cat x.csv").out.starts_with("id,sequence,structure\n"));
    assert_eq!(run("score builtin:rna - -o x.ct").code, 2);
    assert!(!folder.path().join("x.ct").exists());
    assert_eq!(scfg("parse grammars/english.pcfg - --format ct", "she sleeps").code, 2);
}

#[test]
fn a_bad_record_gets_its_line_and_stops_no_other() {
    for (marks, words) in [
        ("((...", ["<stdin>:3", "5 marks"]),
        ("....()......", ["<stdin>:3", "obeys"]),
        ("(...........", ["<stdin>:3", "never closed"]),
        ("..[......]..", ["<stdin>:3", "`[` is no mark"]),
        (">...........", ["<stdin>:3", "obeys"]),
    ] {
        let run = scfg("fold --constrained", &format!(">bad\n{HAIRPIN}\n{marks}\n>good\n{HAIRPIN}\nx|....\n......\n"));
        assert!(run.code == 2 && words.iter().all(|word| run.err.contains(word)), "{run:?}");
        assert_eq!(run.out, format!(">good\n{HAIRPIN}\n.(((....))).\n"));
    }
    let run =
        scfg_with(&[("r.shape", "1 0.1\n2 -999\n9 0.4\n")], "fold --shape r.shape", &format!("GGGAAA\n{HAIRPIN}"));
    assert!(
        run.code == 2 && run.err.contains("r.shape:3: the position 9 is beyond") && run.out.contains(HAIRPIN),
        "{run:?}"
    );
    for (shape, cause) in [("1 0.1\n1 0.2", "twice"), ("1 0.1\n0 0.2", "from 1 up"), ("1 0.1\n2 high", "`high`")] {
        let run = scfg_with(&[("r.shape", shape)], "fold --shape r.shape", HAIRPIN);
        assert!(run.code == 2 && run.err.contains("r.shape:2") && run.err.contains(cause), "{run:?}");
    }
}

#[test]
fn a_tree_must_have_the_rows_as_its_leaves() {
    let fold = |tree: &str| scfg_with(&[("t.nwk", tree)], "fold --consensus --tree t.nwk", ALIGNMENT);
    for (tree, words) in [
        ("((a,b),\n(c,e));", ["t.nwk:2", "e is no row"]),
        ("((a,b),c);", ["t.nwk:1", "no leaf for the row d"]),
        ("((a,b),(c,d),\n\na);", ["t.nwk:3", "twice"]),
        ("((a,b),(c,d)\n", ["t.nwk:1", "expected `,` or `)`"]),
        ("((a:x,b),(c,d));", ["t.nwk:1", "length"]),
    ] {
        let run = fold(tree);
        assert!(run.code == 2 && words.iter().all(|word| run.err.contains(word)), "{run:?}");
    }
    let run = fold("[&R] (('a':0.3, b:0.3)95:0.1, c:3e-1, d:0.4)root;\n");
    assert_eq!(run.out.lines().last(), Some(".((((.(......)))))."), "{run:?}");
}

#[test]
fn covariation_decides_the_consensus_and_each_row_keeps_what_it_can_form() {
    let text = scfg("fold --consensus --format stockholm", ALIGNMENT).out;
    let marks = |tag: &str| text.lines().find(|line| line.starts_with(tag)).unwrap().split(' ').next_back().unwrap();
    assert_eq!((marks("#=GC SS_cons"), marks("#=GR b SS")), (".((((.(......))))).", ".((((.(......)))))."));
    assert_eq!(marks("#=GR d SS"), "..(((.(......))))..");
    let row = scfg("evaluate builtin:rna - --consensus --mea --format csv", &text).out;
    assert!(row.ends_with("1,0,5,5,5,1,1,1\n"), "{row}");
}

#[test]
fn an_alignment_of_one_row_folds_as_that_row_does() {
    let (scorer, row) = (Grammar::builtin_rna().scorer(&Options::new()).unwrap(), "GG-GCGCA--NGCCCAUGC.GCGAAAGCGC");
    let columns: Vec<_> = row.match_indices(char::is_alphabetic).collect();
    let alone = Example::string(&columns.iter().map(|(_, base)| base).collect::<Vec<_>>());
    let aligned = Example::alignment(&[("only", row)], None).unwrap();
    let [of_row, of_alignment] = [&alone, &aligned].map(|example| scorer.posteriors_of(example, 0.01).unwrap().entries);
    let in_columns = of_row.iter().map(|pair| (columns[pair.first].0, columns[pair.last].0, pair.probability));
    assert!(
        !of_row.is_empty() && in_columns.eq(of_alignment.iter().map(|pair| (pair.first, pair.last, pair.probability)))
    );
    let [of_row, of_alignment] =
        [&alone, &aligned].map(|example| scorer.fold(example, None).unwrap().structure.unwrap());
    assert_eq!(of_row, columns.iter().map(|&(column, _)| &of_alignment[column..=column]).collect::<String>());
}

#[test]
fn the_samples_and_scores_of_an_alignment_agree_with_its_posteriors() {
    let rows = [("a", "GA-AC"), ("b", "CAGAG"), ("c", "GU--U")];
    let (model, options) = (bundled("knudsen-hein.pcfg"), Options::new());
    let example = Example::alignment(&rows, None).unwrap().with_reactivities(&[0.0, 1.0, 0.3, 0.6, 0.1]);
    let scorer = model.scorer(&options).unwrap();
    let (found, drawn) = (scorer.posteriors_of(&example, 0.0).unwrap(), scorer.samples(&example, 2000, 0).unwrap());
    assert_eq!(found.entries.iter().map(|pair| (pair.first, pair.last)).collect::<Vec<_>>(), [(0, 4)]);
    let paired = drawn.iter().filter(|parse| parse.structure.as_deref() == Some("(...)")).count();
    assert!((paired as f64 / 2000.0 - found.entries[0].probability).abs() < 0.04);
    let forced = model.counter(&options).score(&example.with_constraint("(...)").unwrap()).unwrap();
    assert_close((forced - found.log_p).exp(), found.entries[0].probability);
}

#[test]
fn a_deep_and_gappy_alignment_folds() {
    let pairs = ["GC", "CG", "AU", "UA", "GU"];
    let row = |number: usize| {
        let stem: Vec<_> = (0..5).map(|place| pairs[number / 5usize.pow(place) % 5]).collect();
        let (left, right): (String, String) =
            (stem.iter().map(|pair| &pair[..1]).collect(), stem.iter().rev().map(|pair| &pair[1..]).collect());
        format!(">r{number}\n{left}GAAA{}{right}\n", if number.is_multiple_of(10) { "CCCC" } else { "----" })
    };
    let rows: String = (0..3000).map(row).collect();
    let star = (0..3000).map(|number| format!("r{number}:0.5")).collect::<Vec<_>>().join(",");
    for flags in ["", "--tree star.nwk"] {
        let run = scfg_with(&[("star.nwk", &format!("({star});"))], &format!("fold --consensus {flags}"), &rows);
        assert_eq!(run.out.lines().last(), Some("(((((........)))))"), "{run:?}");
    }
}

#[cfg(unix)]
#[test]
fn a_dot_plot_has_few_elements_no_tiny_dots_and_a_structure() {
    let (folder, bases) = (tempfile::tempdir().unwrap(), "GGCAUCGAUGCAGUC".repeat(100));
    let plot = |input: &str, flags: &str| {
        let model = std::env::current_dir().unwrap().join("grammars/knudsen-hein.pcfg");
        let command = format!("scfg posteriors '{}' - {flags} --plot p.svg -o p.csv", model.display());
        shell(folder.path(), &format!("printf '{input}' | {command} && cat p.svg")).out
    };
    let long = plot(&bases, "--max-span 30 --min 0");
    assert!(long.contains("predicted structure") && long.matches('<').count() < 5000);
    let mut widths =
        long.split(" width=\"").skip(1).map(|rest| rest.split('"').next().unwrap().parse::<f64>().unwrap());
    assert!(widths.all(|width| width >= 2.0));
    let short = plot(">x\\nGGGAAACCC\\n((.....))", "");
    let lower = short.lines().find(|line| line.contains("#c2410c")).unwrap();
    assert!(short.contains("trusted structure") && lower.matches('z').count() == 2);
}

#[test]
fn a_malformed_record_stops_no_other() {
    let run = scfg("fold", &format!(">one\n{HAIRPIN}\n>bad\n{HAIRPIN}\n(((....)))\n>two\n{HAIRPIN}\n"));
    assert!(run.code == 2 && run.err.contains("<stdin>:5"), "{run:?}");
    assert_eq!(run.out.lines().filter(|line| line.starts_with('>')).collect::<Vec<_>>(), [">one", ">two"]);
}

#[test]
fn one_row_obeys_angle_marks_as_its_sequence_does() {
    for marks in ["<........>..", "x<.........."] {
        let [alone, as_row] = ["", " --consensus"]
            .map(|flag| scfg(&format!("fold --constrained{flag}"), &format!(">a\n{HAIRPIN}\n{marks}\n")));
        assert_eq!((as_row.code, as_row.out.lines().last()), (0, alone.out.lines().last()), "{as_row:?}");
    }
}

#[test]
fn too_many_samples_are_refused_before_the_first() {
    let run = scfg("fold --samples 100000000000", HAIRPIN);
    assert!(run.code == 2 && run.err.contains("100000000000 samples"), "{run:?}");
}
