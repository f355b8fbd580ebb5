//! Structures, trees and tables as people have them, and what `describe` says of them.

use rand::RngExt;
use scfgkit::{FileKind, Options};

use crate::support::{Random, Run, assert_close, case, describe, grammar, probability, random, scfg_with, totals};

/// With the grammar of `rna.pcfg`, GGAACC has these logarithms: in all, with two pairs, and with one.
const GGAACC: [f64; 3] = [-8.770795950215, -9.186623845359, -11.266065387039];

fn on_rna(arguments: &str, name: &str, text: &str) -> Run {
    scfg_with(&[("g", &case("rna.pcfg")), (name, text)], &format!("{arguments} g {name} --format csv"), "")
}

#[track_caller]
fn assert_scores(run: &Run, wanted: &[f64]) {
    let found: Vec<f64> = run.out.lines().skip(1).map(|row| row.split(',').nth(2).unwrap().parse().unwrap()).collect();
    assert_eq!(found.len(), wanted.len(), "{run:?}");
    found.into_iter().zip(wanted).for_each(|(found, wanted)| assert_close(found, *wanted));
}

#[test]
fn a_structure_file_is_one_sequence_with_its_pairs() {
    let crw = format!("Filename: pin\nOrganism: none\n{}", case("pin.bpseq"));
    let typed = [
        ("a.bpseq", crw.as_str()),
        ("a.bpseq", "10 G 15 0.9\n11 G 14 0.8\n12 A 0 1\n13 A 0 1\n14 C 11 0.8\n15 C 10 0.9"),
        ("a.st", "GGAACC\n((..))\nSSHHSS\nNNNNNN"),
        ("a.dbn", "#Name: pin\n#Length: 6\nGGAACC\n((..))"),
        ("a.dp", "# File pin\n# Source: none\n\nGGA\nACC\n\n((.\n.))\n"),
        ("a.txt", "pin -GGAACC\n#=GR pin PP .******\n#=GC SS_cons .<<..>>\n\n"),
        ("a.txt", "pin GGA\n#=GR pin SS <<.\n\npin ACC\n#=GR pin SS .>>\n//\n"),
        ("a.txt", "pin_1\nGGAACC\n((..))"),
        ("a.csv", "Pins\n\nStructure,Name,Sequence\n((..)),pin,GGAACC\n"),
        ("a.txt", "id;seq;pairs\npin;GGAACC;\"[[1, 6], [2, 5]]\""),
        ("a.txt", "id,seq,pairs\npin,GGAACC,\"[(0, 5), (1, 4)]\""),
        ("a.txt", "pin,0.9,GGAACC,((..))"),
    ];
    let cases = ["pin.ct", "pin.bpseq", "pin.st"].map(|name| (name, case(name)));
    for (name, text) in cases.iter().map(|(name, text)| (*name, text.as_str())).chain(typed) {
        for name in [name, "unnamed"].into_iter().take(if text.starts_with("Pins") { 1 } else { 2 }) {
            assert_eq!(totals(name, text), [1, 6, 2], "{text}");
            assert_scores(&on_rna("score", name, text), &GGAACC[..1]);
            assert_scores(&on_rna("score --given", name, text), &GGAACC[1..2]);
        }
    }
}

#[test]
fn the_table_that_parse_prints_reads_back() {
    assert_scores(&on_rna("score", "b", &on_rna("parse", "a", "GGAACC").out), &GGAACC[..1]);
}

#[test]
fn the_letter_rows_of_bprna_teach_nothing() {
    let trained =
        |name: &str, text: &str| scfg_with(&[("g", &case("rna.pcfg")), (name, text)], &format!("train g {name}"), "");
    let (found, wanted) =
        (trained("a.st", &case("pin.st").repeat(2)), trained("a.fa", ">a\nGGAACC\n((..))\n>b\nGGAACC\n((..))"));
    assert!(found.code == 0 && found.out == wanted.out && found.err.contains("a.st:6: skipped the rows"), "{found:?}");
}

#[test]
fn several_structures_are_one_record_each() {
    let [_, two_pairs, one_pair] = GGAACC;
    assert_scores(&on_rna("score --given", "a", &case("two.ct")), &[two_pairs, one_pair]);
    assert_scores(&on_rna("score --given", "a", &case("alternatives.fa")), &[two_pairs, one_pair, one_pair]);
    assert_eq!(totals("a", &case("suboptimal.fa")), [2, 20, 5]);
    assert_eq!(totals("a", "GGGAAAACCC -120 100\n.......... 0.00\n(((....))) -1.20\nGGAACC\n((..))"), [3, 26, 5]);
    assert_eq!(totals("a", ";\npin 1\nGGA\nACC1\n; more\npin2\nGGAACC1"), [2, 12, 0]);
    assert_eq!(totals("a", "     GGAACC\n   1 ((..))  -1.0  0\n   2 (....)  -0.5  1"), [2, 12, 3]);
    assert_eq!(totals("a", &case("pin.bpseq").repeat(3)), [3, 18, 6]);
}

#[test]
fn what_else_vienna_prints_is_skipped_with_a_note() {
    for (text, wanted, note) in [
        (case("ensemble.txt").as_str(), [1, 10, 3], "centroid"),
        (&case("quadruplex.fa"), [1, 15, 0], "G-quadruplex"),
        (">a\nGGG&CCC\n(((&))) ( -1.20)\nFree Energies:\nAB\t\tAA\t\tBB\n-1.5\t-0.1\t0.0", [1, 6, 3], "two strands"),
        ("2 sequences; length of alignment 7.\nGGA_ACC\n((...)) ( -1.0 = -1.0 + 0.0)", [1, 6, 2], "other results"),
        ("GGAACC\n((..))\n minimum free energy =  -1.00 kcal/mol", [1, 6, 2], "energies"),
        (">a\n((..)) ( -1.00)    3\n(..) ( -0.10)    1\nAAGGAACCAA\n ( -1.00)", [2, 10, 3], "outside the local"),
    ] {
        assert_eq!(totals("a", text), wanted, "{text}");
        assert!(on_rna("score", "a", text).err.contains(note), "{text}");
    }
}

#[test]
fn a_structure_that_an_alignment_loses_gets_a_note() {
    for (body, note) in [
        ("x GGA\n#=GC SS_cons <<.\n\nx ACC", "a:3: skipped a structure that some blocks lack"),
        ("x GGAACC\n#=GR y SS <<..>>", "a:3: skipped a structure whose name has no row"),
    ] {
        let text = format!("# STOCKHOLM 1.0\n{body}\n//");
        let train = scfg_with(&[("g", &case("rna.pcfg")), ("a", &text)], "train g a", "");
        assert!(on_rna("score", "a", &text).err.contains(note) && train.err.contains(note), "{train:?}");
    }
    assert_eq!(totals("a", "# STOCKHOLM 1.0\nx GGA\ny GGA\nx ACC\ny ACC\n//"), [2, 12, 0]);
}

#[test]
fn pairs_in_letters_are_not_trusted() {
    let found = describe("a", &case("letters.sto")).unwrap();
    assert_eq!((found.elements.unwrap().pairs, found.pseudoknot_pairs), (3, 3));
    let run = on_rna("evaluate", "a", &case("letters.sto"));
    let row: Vec<_> = run.out.lines().map(|line| line.split(',').collect::<Vec<_>>()).collect();
    assert_eq!(row[1][row[0].iter().position(|name| *name == "trusted").unwrap()], "3", "{run:?}");
}

#[test]
fn a_broken_or_foreign_file_of_sequences_is_refused_with_its_line() {
    let ct = case("pin.ct");
    for (text, cause) in [
        (case("repeated-name.sto").as_str(), "a:3:1: the name s1 occurs twice"),
        (&ct.replace("5 C 4 6 2 5", "5 C 4 6 1 5"), "a:3:1: this base pairs with 5, whose partner is 1"),
        (&ct.replace("6 C 5 0 1 6\n", ""), "promises 6 bases"),
        (&ct.replace("3 A 2 4 0 3\n", ""), "a:4:1: expected the base at position 3"),
        (&ct.replace("3 A 2 4 0 3", "3 A 2 4 O 3"), "a:4:1: expected a row"),
        (&case("pin.bpseq").replace("1 G 6", "1 G 9"), "beyond the sequence"),
        ("sequence,structure\nGGAACC,((..))\nGGAACC,((...))", "a:3:1: this structure has 7 marks"),
        (">a\nGGAACC\n0.1 0.2 0.9 0.9 0.2 0.1", "a:3:1: this line is neither"),
        ("LOCUS       pin  6 bp\nORIGIN\n        1 ggaacc\n//", "GenBank"),
        ("id,sequence\na,\"GGAACC\nb,GGAACC", "a:2:1: a double quote"),
        ("2 6\nx GGAACC\ny GGAACC", "PHYLIP"),
        ("{\"sequence\": \"GGAACC\"}", "JSON"),
        ("Position 1: 0.25\nPosition 2: 0.75\nPosition 3: 0.10", "no sequences"),
    ] {
        let run = on_rna("score", "a", text);
        assert!(run.code == 2 && run.err.contains(cause) && run.out.is_empty(), "{text}: {run:?}");
    }
}

fn random_structure(random: &mut Random, length: usize) -> String {
    match random.random_range(0..3) {
        _ if length == 0 => String::new(),
        choice if choice == 0 || length < 3 => format!(".{}", random_structure(random, length - 1)),
        _ => {
            let inside = random.random_range(1..=length - 2).max(random.random_range(1..=length - 2));
            format!("({}){}", random_structure(random, inside), random_structure(random, length - 2 - inside))
        }
    }
}

#[test]
fn every_format_gives_the_elements_that_their_definitions_do() {
    for seed in 0..60 {
        let (mut random, length) = (random(seed), 40);
        let marks = random_structure(&mut random, length);
        let bases: String = (0..length).map(|_| ['A', 'C', 'G', 'U'][random.random_range(0..4)]).collect();
        let (mut partner, mut open) = (vec![0; length + 1], Vec::new());
        for (position, mark) in (1..).zip(marks.chars()) {
            open.extend((mark == '(').then_some(position));
            if let Some(left) = open.pop_if(|_| mark == ')') {
                (partner[left], partner[position]) = (position, left);
            }
        }
        // What each pair closes, with every helix in it shrunk to one letter.
        let closed = (1..=length).filter(|&left| partner[left] > left).map(|left| {
            let next =
                |&position: &usize| Some(position.max(partner[position]) + 1).filter(|&next| next < partner[left]);
            std::iter::successors(Some(left + 1), next)
                .map(|position| if partner[position] > 0 { 'H' } else { '.' })
                .collect()
        });
        let closed: Vec<String> = closed.collect();
        let count = |test: fn(&str) -> bool| closed.iter().filter(|inside| test(inside)).count();
        let wanted = [
            closed.len(),
            count(|inside| inside != "H"),
            count(|inside| !inside.contains('H')),
            count(|inside| {
                inside != "H" && (inside.trim_start_matches('.') == "H" || inside.trim_end_matches('.') == "H")
            }),
            count(|inside| inside.contains(".H.") && inside.matches('H').count() == 1),
            count(|inside| inside.matches('H').count() > 1),
        ];
        let rows = || (1..).zip(bases.chars()).map(|(position, base)| (position, base, partner[position]));
        for text in [
            format!(">a\n{bases}\n{marks}"),
            format!("# STOCKHOLM 1.0\na {bases}\n#=GC SS_cons {marks}\n//"),
            format!("sequence\tstructure\n{bases}\t{marks}"),
            rows().fold(format!("{length} a"), |text, (i, base, j)| {
                text + &format!("\n{i}\t{base}\t{}\t{}\t{j}\t{i}", i - 1, i + 1)
            }),
            rows().fold(String::new(), |text, (i, base, j)| text + &format!("{i} {base} {j}\n")),
        ] {
            let found = describe("a", &text).unwrap();
            let counts =
                found.elements.map(|e| [e.pairs, e.helices, e.hairpins, e.bulges, e.internal_loops, e.multiloops]);
            assert_eq!(
                (counts, found.first_record),
                (Some(wanted), format!("{bases}\n{marks}")),
                "seed {seed}: {text}"
            );
        }
    }
}

#[test]
fn of_two_helices_that_cross_in_a_table_of_pairs_the_longer_is_kept() {
    let text = "1 G 7\n2 A 0\n3 G 11\n4 G 10\n5 A 0\n6 A 0\n7 C 1\n8 A 0\n9 A 0\n10 C 4\n11 C 3";
    let found = describe("a", text).unwrap();
    assert_eq!((found.first_record.as_str(), found.pseudoknot_pairs), ("GAGGAACAACC\n..((.....))", 1));
}

#[test]
fn each_style_of_trees_has_its_words() {
    for (text, wanted, first) in [
        (case("id-nodes.psd").as_str(), [2, 3, 0], "(IP-MAT (VB hoot))"),
        ("/* a note */\n( (CODE <P_1>))\n( (IP (C 0) (NUM 0) (NP *T*-1) (CODE x)) (ID A))", [1, 1, 0], "(IP (NUM 0))"),
        ("( (IP (NP *pro*) (V hoot (lemma hoot))))", [1, 1, 0], "(IP (V hoot))"),
        ("( (IP (NP *pro*) (CD 0)))", [1, 1, 0], "(IP (CD 0))"),
        ("(TOP (S (NP *pro*) (V hoot)) (ID 1_owls;EN))", [1, 1, 0], "(TOP (S (V hoot)))"),
        ("(IP (N owls) (V hoot) (ID a.1))\n(IP (V fly) (ID a.2))", [2, 3, 0], "(IP (N owls) (V hoot))"),
        ("(SUM (NUM 1) (OP +) (ID x1))", [1, 3, 0], "(SUM (NUM 1) (OP +) (ID x1))"),
        ("(SUM (ID x_1) (OP +) (ID x_2))", [1, 3, 0], "(SUM (ID x_1) (OP +) (ID x_2))"),
        (
            "(S (N (owls)) (SBAR (0) (NP (*T*-1)) (V (hoot)) (V (fly)) (V (eat))))",
            [1, 4, 0],
            "(S (N owls) (SBAR (V hoot) (V fly) (V eat)))",
        ),
        (&case("bracketed-words.mrg"), [2, 4, 0], "(S (NP (N owls)) (VP (V hoot)))"),
        (&case("escaped.mrg"), [1, 3, 0], "(S (L () (N owls) (R )))"),
        ("(S (SYM \\) (N owls))", [1, 2, 0], "(S (SYM \\ ) (N owls))"),
        ("(3 (2 It) (4 (2 's) (4 good)))", [1, 3, 0], "(3 (2 It) (4 (2 's) (4 good)))"),
        ("id,tree\n7,\"(S (N \"\"owls,) (V hoot))\"", [1, 2, 0], "(S (N \"owls,) (V hoot))"),
        ("7\t(S (N owls) (V hoot))\n8\t(S (N owls) (V fly))", [2, 4, 0], "(S (N owls) (V hoot))"),
    ] {
        let found = describe("a", text).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!((found.kind, totals("a", text), found.first_record.as_str()), (FileKind::Trees, wanted, first));
        assert_eq!(scfg_with(&[("a", text)], "induce a", "").code, 0, "{text}");
    }
    let induced = scfg_with(&[("a", &case("id-nodes.psd"))], "induce a", "").out;
    assert!(induced.contains("'hoot'") && !induced.contains("ID") && !induced.contains("pro"), "{induced}");
    let annotated = "%annotation @\nS@ -> @H [1]\n@H -> 'a' [0.5] | 'b' [0.5]";
    assert_scores(&scfg_with(&[("g", annotated)], "score g - --format csv", "(S a)"), &[0.5_f64.ln()]);
    let counted: scfgkit::Grammar = case("bracketed-words.mrg").parse().unwrap();
    assert_close(counted.scorer(&Options::new()).unwrap().score(&["barn owls", "fly"]).unwrap(), 0.25_f64.ln());
}

#[test]
fn an_empty_bracket_within_a_tree_is_refused_as_such() {
    let error = describe("a", "(S (N owls) (V hoot))\n(S (N owls) ( ) (V fly))").unwrap_err().to_string();
    assert!(error.contains("a:2:13: this bracket is empty"), "{error}");
}

#[test]
fn a_table_gives_its_sentences() {
    let toy = "S -> 'owls' 'hoot' [0.25] | 'owls' ',' 'fly' [0.5] | '\"' 'hoot' [0.25]";
    let wanted = [0.25_f64.ln(), 0.5_f64.ln(), 0.25_f64.ln(), 0.25_f64.ln()];
    for (name, text) in [
        ("a", "id,sentence,label\n1,owls hoot,x\n2,\"owls , fly\",y\n3,\"\"\" hoot\",z\n4,owls hoot,x"),
        ("a", "label\tSentence\nx\towls hoot\ny\towls , fly\nz\t\" hoot\nx\towls hoot"),
        ("a", "owls/N hoot/V\nowls/N ,/, */-NONE- fly/V\n\"/`` hoot/V\nowls/N hoot/V"),
        ("a.csv", "sentence\nowls hoot\n\"owls , fly\"\n\"\"\" hoot\"\nowls hoot"),
        ("a", "Item no.\tWhat was said\n1\towls hoot\n2\towls , fly\n3\t\" hoot\n4\towls hoot"),
        ("a", "g1\t1\towls hoot\ng1\t0\towls , fly\ng2\t1\t\" hoot\ng2\t1\towls hoot"),
    ] {
        assert_scores(&scfg_with(&[("g", toy), (name, text)], &format!("score g {name} --format csv"), ""), &wanted);
        assert_eq!((describe(name, text).unwrap().kind, totals(name, text)), (FileKind::Sentences, [4, 9, 0]));
    }
}

#[test]
fn titles_beside_structures_and_rules_among_commands_are_no_sentences() {
    let rows = "1\tShort pin\tGGAACC\tGCAAGC\t((..))\n2\tLong pin\tGGAAACC\tGCAAAGC\t((...))\n";
    let error = describe("a.tsv", &format!("No\tTitle\tFirst\tSecond\tTarget\n{rows}{rows}")).unwrap_err().to_string();
    assert!(error.contains("a.tsv:1:1: this is a table"), "{error}");
    let error = describe("a", "run 1\nS > A B | c\nA > a\nB > b\nend of run\n[ a b ]").unwrap_err().to_string();
    assert!(error.contains("a:1"), "{error}");
}

#[test]
fn strings_outside_the_language_keep_their_rows_and_other_files_are_refused() {
    let score = |toy: &str, text: &str| scfg_with(&[("g", toy)], "score g - --format csv", text);
    let (words, json) = ("S -> 'owls' 'hoot' [1]", "V -> '{' '\"a\"' ':' V '}' [0.5] | '1' [0.5]");
    let unknown = "zebras graze\nThe quick fox jumped, didn't it?\nfoo bar\nbaz\nquux";
    assert_scores(&score(words, unknown), &[f64::NEG_INFINITY; 5]);
    assert_scores(&score(json, "{ \"a\" : 1 }\n{ \"b\" : 1 }"), &[0.25_f64.ln(), f64::NEG_INFINITY]);
    assert_scores(&score("E -> E '+' E [0.4] | '1' [0.6]", "3 + 4\n5 * 6\n7 + 8"), &[f64::NEG_INFINITY; 3]);
    assert_scores(&score("S -> 'text' 'hoot' [0.5] | 'id,text' [0.5]", "text\thoot\ntext\thoot"), &[0.5_f64.ln(); 2]);
    assert_scores(&score(words, "aaaaaaaaaaaaaaaa\nx = y\nX b"), &[f64::NEG_INFINITY; 3]);
    assert_scores(&score(words, "<s> owls </s>\n<s> hoot </s>"), &[f64::NEG_INFINITY; 2]);
    assert_scores(
        &on_rna("score", "a", "hello\nworld\n123\nGGAACC"),
        &[f64::NEG_INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY, GGAACC[0]],
    );
    for (text, cause) in [
        ("S -> N V [1]\nN -> 'owls' [1]\nV -> 'hoot' [1]", "rules"),
        ("0.1 0.2 7\n0.3 0.1 8\n0.9 0.5 9", "look like no words"),
        ("1\towls\t_\tN\t_\t2\n2\thoot\t_\tV\t_\t0", "CoNLL"),
        ("<corpus>\n<s>owls hoot</s>\n</corpus>", "XML"),
        ("a b\tc d\ne f\tg h\ni j\tk l", "names no column"),
    ] {
        let run = score(words, text);
        assert!(run.code == 2 && run.err.contains(cause) && run.err.contains("<stdin>:1"), "{text}: {run:?}");
    }
}

#[test]
fn what_parse_prints_reads_back_as_a_tree() {
    let rules = "S -> `f(x)` 'x' [0.5] | `f(y)` 'x' [0.5]; `f(y)` -> 'y' [1]";
    for word in ["\u{2028}", "\u{feff}a", "\u{3000}", "a\u{85}b", " ", "\n", "_", "(", "\\"] {
        let others = ["\u{2029}", "\t", "z"]
            .map(|other| format!(" | '{}' [0.25]", other.escape_default().to_string().replace(['{', '}'], "")));
        let spelled: String = word.chars().map(|letter| format!("\\u{:04x}", letter as u32)).collect();
        let toy = grammar(&format!("{rules}; `f(x)` -> '{spelled}' [0.25]{}", others.concat()));
        let tree = toy.parser(&Options::new()).unwrap().parse(&[word, "x"]).unwrap().tree.unwrap();
        let files = [("g", toy.to_string()), ("t", format!("{tree}\n(S (f-LRB-y-RRB- y) x)"))];
        let run = |arguments: &str| scfg_with(&[("g", &files[0].1), ("t", &files[1].1)], arguments, "");
        assert_scores(&run("score g t --given --format csv"), &[0.125_f64.ln(), 0.5_f64.ln()]);
        let induced: scfgkit::Grammar = run("induce t --rare 0 --smoothing 0").out.parse().unwrap();
        assert_close(probability(&induced, "y x"), 0.5);
        let again = induced.parser(&Options::new()).unwrap().parse(&["y", "x"]).unwrap().tree.unwrap();
        assert_eq!(again, "(S (f-LRB-y-RRB- y) x)");
    }
}

#[test]
fn describe_goes_through_all_files_and_shows_their_first_records() {
    let files = [
        ("g", "S -> a S : 0.25 | b : 0.75"),
        ("p.ct", &case("pin.ct")),
        ("s", "owls hoot .\nowls fly"),
        ("y.yaml", "a: b"),
    ];
    let run = scfg_with(&files, "describe g y.yaml p.ct s --format csv", "");
    let wanted = "file,kind,format,records,tokens,pairs,helices,hairpins,bulges,internal_loops,multiloops,pseudoknot_pairs\n\
        g,grammar,rules,2,2,,,,,,,\np.ct,sequences,ct,1,6,2,1,1,0,0,0,0\ns,sentences,lines,2,5,,,,,,,\n";
    assert!(run.code == 2 && run.err.contains("YAML") && run.out == wanted, "{run:?}");
    let text = scfg_with(&files, "describe g p.ct", "").out;
    assert!(text.contains("S -> 'a' S [0.25]") && text.contains("GGAACC\n  ((..))"), "{text}");
    assert!(describe("a", "S -> a S 0.25 b 0.75").is_err());
}

#[test]
fn trees_among_other_lines_and_structures_alone_are_no_sentences() {
    let tree = "(S\n  (NP owls)\n  (VP hoot))";
    for text in [format!("1 -\n{tree}\n2 -\n{tree}\n"), format!("owls hoot\n{tree}\n-3.5\n")] {
        let error = describe("a.txt", &text).unwrap_err().to_string();
        assert!(error.contains("a.txt:2") && error.contains("a tree begins here"), "{error}");
    }
    assert_eq!(totals("a.txt", &format!("# 1 -\n{tree}\n# 2 -\n{tree}\n")), [2, 4, 0]);
    assert_eq!(totals("a.txt", "owls hoot\n(See (a) and (b) above)\n"), [2, 7, 0]);
    let error = describe("a.txt", "....((((..\n..((....))\n..))))....\n").unwrap_err().to_string();
    assert!(error.contains("without their sequences"), "{error}");
}

#[test]
fn a_list_of_pairs_keeps_as_many_as_can_nest() {
    let mut random = random(9);
    for _ in 0..200 {
        let (mut partners, mut pairs) = ([0; 21], Vec::new());
        for _ in 0..8 {
            let (left, right) = (random.random_range(1..=18), random.random_range(3..=20));
            for (left, right) in (0..random.random_range(1..=2)).map(|step| (left + step, right - step)) {
                if left < right && partners[left] + partners[right] == 0 {
                    (partners[left], partners[right]) = (right, left);
                    pairs.push((left, right));
                }
            }
        }
        let nests = |set: &u32| {
            let kept = || (0..pairs.len()).filter(|pair| set >> pair & 1 == 1).map(|pair| pairs[pair]);
            !kept().any(|a| kept().any(|b| a.0 < b.0 && b.0 < a.1 && a.1 < b.1))
        };
        let most = (0..1u32 << pairs.len()).filter(nests).map(u32::count_ones).max().unwrap();
        let text: String = (1..=20).map(|base| format!("{base} A {}\n", partners[base])).collect();
        assert_eq!(totals("a.bpseq", &text)[2], most as usize, "{pairs:?}");
    }
}

#[test]
fn numbered_blocks_are_one_sequence() {
    let text = "# a pin\n   1 ggaaccggaa ccggaaccgg\n  21 aacc\n//\n";
    assert_eq!(totals("a.txt", text), [1, 24, 0]);
    let error = describe("a.txt", &text.replace("21", "31")).unwrap_err().to_string();
    assert!(error.contains("a.txt:3:") && error.contains("position 21"), "{error}");
    assert_eq!(totals("a.txt", "GGAACC\n((..))\n@\n"), [1, 6, 2]);
}

#[test]
fn a_clustal_file_may_end_as_stockholm_does() {
    assert_eq!(totals("a", "CLUSTAL W\n\npin GGAA-CC\npen GCAAAGC\n//\n"), [2, 13, 0]);
}
