//! Files of strings as people have them, and as `sample` prints them.

use crate::support::{Run, assert_close, scfg, scfg_in};

const RNA: &str =
    "%alphabet rna\nS -> 'a' S [0.2] | 'c' S [0.2] | 'g' S [0.2] | 'u' S [0.1] | ('g' S 'c') [0.1] | [0.2]";

fn run(grammar: &str, arguments: &[&str], strings: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("g"), grammar).unwrap();
    scfg_in(folder.path(), arguments, strings.as_bytes())
}

fn score(grammar: &str, strings: &str) -> Run {
    run(grammar, &["score", "g", "-", "--format", "csv"], strings)
}

fn column(run: &Run, index: usize) -> Vec<&str> {
    assert_eq!(run.code, 0, "{run:?}");
    run.out.lines().skip(1).map(|row| row.split(',').nth(index).unwrap()).collect()
}

#[test]
fn each_format_gives_the_same_sequences() {
    let plain = score(RNA, "GGGAAACCC\nGAUC\n");
    for (text, pairs) in [
        (">x first\nGGGAA\nACCC\n>y\nGAUC", ""),
        (">x\nGGGAAACCC\n(((...))) ( -1.20)\n>y\nGAUC\n....", "3 base pairs"),
        (">x\nGGGAA\nACCC\n<<<..\n.>>>\n>y\nGA-UC\n(...)(-0.1)", "4 base pairs"),
        (
            ">x\nGGGAAACCC\n(((...))) (-1.20)\n{((...))} [-1.5]\n frequency of mfe structure in ensemble 0.6\n>y\nGAUC",
            "3 base",
        ),
        ("@x\nGGGAAACCC\n+\nCCCGGGAAA\n@y 1\nGA\nTC\n+y\n@+\n>I", ""),
        ("CLUSTAL W (1.83)\n\nx  GGGAA 5\ny  G--A- 2\n   *  * \n\nx  ACCC\ny  U--C\n", ""),
        ("# STOCKHOLM 1.0\nx GGGAAACCC\ny G--AU---C\n#=GC SS_cons <<<___>>>\n//", "4 base pairs"),
        ("# STOCKHOLM 1.0\nx GGGAA\ny G--AU\n\nx ACCC\ny ---C\n#=GC SS_cons <<<___>>>\n//", "4 base pairs"),
        ("# STOCKHOLM 1.0\nx GGGAAACCC\ny G--AU---C\n#=GC SS_cons 123?#*!9é\n//", "not WUSS"),
        (">x\nGGGAAACCC\n:::::::::\n>y\nGAUC\n....\n,,.. [ -0.10]", "2 structures with 0 base pairs"),
        ("x GGGAAACCC (((...)))\ny\tGAUC", "3 base pairs"),
    ] {
        let run = score(RNA, text);
        assert_eq!((column(&run, 0), column(&run, 2)), (vec!["x", "y"], column(&plain, 2)), "{text}");
        assert!(run.err.contains(pairs) && run.err.is_empty() == pairs.is_empty(), "{run:?}");
    }
    assert_eq!(column(&score(RNA, "rat GGGAAAUCCC"), 1), ["10"]);
    for text in
        ["GGG AAA CCC\ng a u c", "GGGAAACCC\n(((...))) (-1.2)\nGAUC\n....", "(S g g g (S a a a) c c c)\n(S g a u c)"]
    {
        assert_eq!(column(&score(RNA, text), 2), column(&plain, 2), "{text}");
    }
}

#[test]
fn a_doubtful_or_broken_file_is_refused_with_its_line() {
    for (text, cause) in [
        ("cat GGGAAAUCCC", ":1:1: `cat` could be a name"),
        ("CAT GGGAAAUCCC", "could be a name"),
        ("# STOCKHOLM 1.0\nx GGGAAACCC\ny GAUC\n//", ":3:1: the alignment is ragged"),
        ("CLUSTAL\n\nx GGG\ny GA", "ragged"),
        (">x\nGGGAAACCC\n(((...))", ":3:1: this structure has 8 marks"),
        (">x\nGGGAAACCC\n(((....))", "never closed"),
        ("@x\nGGG\n+\nII", "cut off"),
        (">x\nGGGAAACCC\n.AAA..aaa", ":3:1: this could be a structure"),
        (">x\nGGGAAACCC\n..xxx....", ":3:1: this could be a structure"),
        ("GGGAAACCCA AAAGGGUUUA\nGGGAIACCCA AAAGGGUUUA", ":1:1: `GGGAAACCCA` could be a name"),
        ("(ROOT (S g (S a))\n(ROOT (S g (S a)))", "never closed"),
        ("(S g (S a)", "never closed"),
    ] {
        let run = score(RNA, text);
        assert!(run.code == 2 && run.err.contains(cause) && run.out.is_empty(), "{text}: {run:?}");
    }
    let overlapping = "S -> 'a b' 'c' [0.5] | 'a' 'b c' [0.5]";
    assert!(score(overlapping, "a b c").err.contains("could be `a` or `a b`"));
}

#[test]
fn what_sample_prints_score_reads() {
    // Each grammar has two strings of weight 1/2.
    for grammar in [
        "S -> 'san remo' [0.5] | 'rome' [0.5]",
        "S -> 'san remo' [0.5] | 'san' 'remo' 'x' [0.5]",
        "S -> 'a b' 'c' [0.5] | 'a' 'b c' [0.5]",
        "S -> '' 'a' ' ' [0.5] | 'x\\n' \"'\" ' b' [0.5]",
        "S -> '(' 'a' ')' [0.5] | '(' '(' ')' ')' [0.5]",
        "S -> '>' 'a' [0.5] | '@' [0.5]",
        "%alphabet rna\nS -> ('g' A 'c') [0.5] | [0.5]\nA -> 'a' [1]",
    ] {
        let styles: &[&str] =
            if grammar.starts_with('%') { &["--quiet", "--trees", "--fasta"] } else { &["--quiet", "--trees"] };
        for style in styles {
            let samples = run(grammar, &["sample", "g", "-n", "12", style], "").out;
            let scores = score(grammar, &samples);
            assert_eq!(column(&scores, 2).len(), 12, "{samples}");
            column(&scores, 2).iter().for_each(|log_p| assert_close(log_p.parse().unwrap(), 0.5_f64.ln()));
        }
    }
    assert_eq!(scfg("sample -", "S -> 'san remo' [1]").out, "san remo\n");
}

#[test]
fn a_tree_loses_its_traces_unless_the_grammar_has_them() {
    let tree = "( (S (NP-SBJ (-NONE- *)) (VP go)) )";
    assert_eq!(column(&score("S -> 'go' [1]", tree), 1), ["1"]);
    assert_eq!(column(&score(tree, tree), 1), ["2"]);
}

#[test]
fn the_first_line_does_not_decide_alone_whether_there_are_trees() {
    assert_eq!(column(&score("S -> 'a' S [0.5] | 'b' [0.5]", "(())\n(S a (S b))"), 1), ["0", "2"]);
    let sums = "E -> '(' E ')' [0.3] | 'x' [0.5] | E '+' E [0.2]";
    assert_eq!(column(&score(sums, "( y + ( x + x ) )\n( x )"), 1), ["9", "3"]);
}

#[test]
fn a_terminal_is_no_gap_in_fasta() {
    let found = score("S -> '-' S [0.3] | '.' S [0.2] | 'a' [0.5]", ">x\n-._a");
    assert_close(column(&found, 2)[0].parse().unwrap(), (0.3_f64 * 0.2 * 0.5).ln());
}
