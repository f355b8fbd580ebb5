//! Every reader, on clean files, on files as people save them, and on broken ones.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use rand::RngExt;
use scfgkit::{Error, Grammar, Options, ReadOptions, Scale};

use crate::support::{assert_close, grammar, probability, random, scfg, scfg_in};

/// Each format's fixture with its companions. All spell the grammar of `toy.pcfg`.
const TOYS: [(&str, &[&str]); 20] = [
    ("nltk", &["toy.pcfg"]),
    ("nltk-printed", &["printed.txt"]),
    ("berkeley", &["berkeley.grammar", "berkeley.lexicon"]),
    ("puck", &["puck.binary", "puck.unary", "berkeley.lexicon"]),
    ("bitpar", &["bitpar.gram", "bitpar.lex"]),
    ("discodop", &["discodop.rules", "bitpar.lex"]),
    ("ruleslex", &["ruleslex.rules", "ruleslex.lexicon"]),
    ("johnson", &["johnson.lt"]),
    ("clark", &["clark.pcfg"]),
    ("jhu", &["jhu.gr"]),
    ("columbia", &["columbia.pcfg"]),
    ("hash", &["hash.pcfg"]),
    ("earleyx", &["earleyx.grammar"]),
    ("bubs", &["bubs.gr"]),
    ("genlm", &["genlm.txt"]),
    ("rules", &["rules.txt"]),
    ("bnf", &["toy.bnf"]),
    ("jsgf", &["toy.jsgf"]),
    ("csv", &["table.csv"]),
    ("treebank", &["treebank.mrg"]),
];
const OTHERS: [&[&str]; 5] = [
    &["model.cm"],
    &["stem.grm", "stem.counts"],
    &["../../grammars/paper/two-states.ppda"],
    &["../../grammars/paper/back-button.csv"],
    &["../../grammars/branching.spp"],
];

fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("tests/formats/{name}")).unwrap()
}

/// Reads a fixture whose first file is replaced by these bytes.
fn read(bytes: &[u8], files: &[&str]) -> scfgkit::Result<Grammar> {
    Grammar::from_bytes(
        bytes,
        &files[1..].iter().fold(ReadOptions::new(), |options, name| options.with(format!("tests/formats/{name}"))),
    )
}

fn all_fixtures() -> impl Iterator<Item = &'static [&'static str]> {
    TOYS.iter().map(|toy| toy.1).chain(OTHERS)
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn each_format_is_detected_and_read() {
    let bits = Grammar::load("tests/formats/jhu-bits.gr", &ReadOptions::new().weights(Scale::Bits)).unwrap();
    let toys = TOYS.map(|(format, files)| {
        (format, read(fixture(files[0]).as_bytes(), files).unwrap_or_else(|error| panic!("{format}: {error}")))
    });
    for (format, toy) in toys.into_iter().chain([("jhu", bits)]) {
        assert_eq!(toy.format(), format);
        // In the treebank, 7 of the 13 noun phrases are dogs.
        let [cafe, dogs] = if format == "treebank" { [6.0 / 13.0, 7.0 / 13.0] } else { [0.5; 2] };
        assert_close(probability(&toy, "café run dogs"), 0.75 * cafe * 0.25 * 0.75 * dogs);
        assert_close(probability(&toy, "run"), 0.25 * 0.75);
    }
}

#[test]
fn rna_formats_keep_their_pairs() {
    let model = read(fixture("model.cm").as_bytes(), &["model.cm"]).unwrap();
    assert!((probability(&model, "g a c") - (0.5 * 0.25 * 0.25 * 0.125 + 0.5 * 0.125f64.powi(3))).abs() < 1e-6);
    let stem = read(fixture("stem.grm").as_bytes(), OTHERS[1]).unwrap();
    assert_close(probability(&stem, "g c"), 0.75 / 3.0 * 0.25 * 0.5 + 0.25 * 0.125 * 0.125 * 0.5);
    for (grammar, pairs) in [(model, 0.5), (stem, 3.0)] {
        assert_close(
            grammar.stats(&Options::new()).unwrap().nonterminal(grammar.start()).unwrap().expected_pairs,
            pairs,
        );
    }
}

#[test]
fn saved_forms_read_like_the_clean_file() {
    for files in all_fixtures() {
        let text = fixture(files[0]);
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
        let marked = format!("\u{feff}{text}");
        let forms = [
            marked.clone().into_bytes(),
            utf16(&text, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            text.chars().map(|letter| letter as u8).collect(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace(' ', "\u{a0}").into_bytes(),
            text.replace(' ', "\t").into_bytes(),
            text.replace("-->", "→").replace("->", "→").into_bytes(),
            text.trim_end().into(),
            gzipped(text.as_bytes()),
        ];
        let clean = read(text.as_bytes(), files).unwrap();
        for (form, bytes) in forms.iter().enumerate() {
            let found = read(bytes, files).unwrap_or_else(|error| panic!("{files:?}, form {form}: {error}"));
            assert_eq!(found, clean, "{files:?}, form {form}");
        }
    }
}

#[test]
fn typed_forms_read_like_the_clean_file() {
    let clean = grammar("S -> 'é' S [0.25] | 'b' [0.75]");
    let forms = [
        "S → ‘é’ S [0,25] | “b” [75%]",
        "S ::= 'é' S [1/4]\n  | \"b\" [ 75 % ]",
        "My grammar;;\n\nWeight;RHS;Lhs\n0,25;é S;S\n;;\n75%;b;S\n",
        "LHS\tweight\trhs\nS\t0.25\té S\nS\t0.75\tb",
    ];
    forms.iter().for_each(|form| assert_eq!(form.parse::<Grammar>().unwrap(), clean, "{form}"));
    assert_eq!(Grammar::from_bytes(b"S -> \x91\xe9\x92 S [0.25] | 'b' [0.75]", &ReadOptions::new()).unwrap(), clean);
}

#[test]
fn labels_may_end_in_a_dash_or_be_raw_brackets() {
    assert_close(probability(&grammar("ROOT->[-LRB-] : 1.0\n-LRB-->[_x] : 0.5"), "x"), 0.5);
    assert_close(probability(&grammar("(S (( () (N x) () )))"), "( x )"), 1.0);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let (model, toy) = (fixture("model.cm"), gzipped(fixture("toy.pcfg").as_bytes()));
    let long_number = format!("S -> 'a' [0.{}]", "7".repeat(3_000_000));
    let cases: [(&[u8], &str, &str); 19] = [
        (b"", "", "empty"),
        (b"S -> 'a' [1]\nS -> 'b [1]", "", ":2:6: this quote is never closed"),
        (b"S -> 'a' [-0.5]", "", "--weights"),
        (b"S -> 'a' [half]", "", "not a number"),
        (b"S -> 'a' [1,000]", "", "ambiguous"),
        (b"S -> 'a' [1e999999]", "", "100,000"),
        (long_number.as_bytes(), "", "10,000 digits"),
        (b"S -> 'a' [1] | 'b'", "", "nothing is left"),
        (b"Sent -> 'a' [1]", "--start=Sant", "did you mean Sent?"),
        (b"S -> 'a' [1]", "--digits=10001", "10000"),
        (&toy[..toy.len() - 9], "", "cut off"),
        (&gzipped(&[b'#'; 1 << 20]), "--max-input=64KiB", "--max-input"),
        (&[0, 1, 2, 3, 255, 0, 0, 7], "", "binary"),
        (&model.as_bytes()[..model.len() - 9], "", "cut off"),
        (b"### cove V2\n72 nodes", "", "Cove"),
        (b"ROOT_0 -> A_0 B_0 0.5\nROOT_0 -> A_0 0.5", "", "--with"),
        (b"ROOT\tA\tB\t0,1\t1/2\n", "--with=tests/formats/bitpar.lex", "discontinuous"),
        (b"\\include nowhere.txt\nS --> a S | e", "", "nowhere.txt"),
        (b"edist : 1 : 0 : 0 : e1\nS --> a:i S(i+1,j) e1 | e", "--with=tests/formats/stem.counts", "another grammar"),
    ];
    for (input, flag, cause) in cases {
        let arguments: Vec<_> = ["check", "-", flag].into_iter().filter(|word| !word.is_empty()).collect();
        let run = scfg_in(".".as_ref(), &arguments, input);
        assert!(run.code == 2 && run.err.contains(cause) && run.out.is_empty(), "{cause}: {run:?}");
    }
    let Err(Error::Input(faults)) = "S -> [x]\nS -> 'a' [1]\nS -> -> [1]".parse::<Grammar>() else { panic!() };
    assert_eq!(faults.iter().map(|fault| fault.line().unwrap()).collect::<Vec<_>>(), [1, 3]);
}

#[test]
fn a_looser_reader_never_hides_a_fault() {
    let cases = [
        ("# one\n# two\nS → S S [0.4]\nS → b [-0.7]", ":4:"),
        ("S → S S 1,000\nS → a 500", "ambiguous"),
        ("S → S S ; 0.5\nS → a ; 0.25\nS → b ;", ":3:"),
        ("S -> 'a' [0.5] # rule 1\nS -> 'b [0.5] # rule 2", "never closed"),
        ("TOP ; 1.0\nTOP -> a ; 0.5\nTOP -> b ; O.5", ":3:"),
        ("S\nS -> S S # 0.6\nS -> A # 0.4\nA -> a # 1\nA", ":5:"),
        ("50 %\tROOT\ta\n50 %\tROOT\tb", "rest of the weight"),
        ("1\u{202f}000\tROOT\ta", "rest of the weight"),
        ("0.5: S -> a\n25 %: S -> b\n0.25: S -> c", "percentage"),
        ("lhs,weight,rhs\nS,0.5,\"a\nS,0.5,b\n", "not closed"),
        ("lhs,rhs,weight,\nS,a,0,5", "decimal comma"),
        ("lhs,rhs,weight,start\nS,a,1,WAHR", "`start`"),
        ("edist : 1 : 0 : 0 : e1\nS --> a:i S(i+1,j) e1\nS => e", ":3:"),
    ];
    for (text, cause) in cases {
        let run = scfg("convert -", text);
        assert!(run.code == 2 && run.err.contains(cause), "{text}: {run:?}");
    }
    for alone in ["bitpar.gram", "bitpar.lex", "stem.counts"] {
        assert!(scfg(&format!("check tests/formats/{alone}"), "").err.contains("--with"), "{alone}");
    }
}

#[test]
fn comments_and_typed_arrows_do_not_change_the_format() {
    let cases = [
        ("# one\n# two\nS → S S [0.5]\nS → \"b\" [0.5]", "nltk"),
        ("S -> 'a' [0.5] # 1\nS -> 'b' [0.5] # 2", "nltk"),
        ("S → S 'a'\nS → ε", "nltk"),
        ("S → NP NP 1.0\nNP → a 0.5", "ruleslex"),
        ("S → NP NP ; 1.0\nNP → a ; 0.5", "columbia"),
        ("S --> NP POS\nNP --> dogs\nPOS --> 's", "johnson"),
        ("# induced\nS -> # A [1.0]\n# -> '#' [1.0]\nA -> 'a' [1.0]", "nltk-printed"),
    ];
    cases.iter().for_each(|(text, format)| assert_eq!(text.parse::<Grammar>().unwrap().format(), *format));
}

#[test]
fn a_circular_include_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.grm"), "\\include b.txt\nS --> a S | e").unwrap();
    std::fs::write(folder.path().join("b.txt"), "\\include a.grm").unwrap();
    let run = scfg_in(folder.path(), &["check", "a.grm"], b"");
    assert!(run.code == 2 && run.err.contains("circular"), "{run:?}");
}

#[test]
fn each_model_of_a_file_is_checked_and_one_can_be_chosen() {
    let models = fixture("model.cm") + &fixture("model.cm").replace("tiny", "other");
    assert_eq!(scfg("check - --format csv", &models).out.lines().count(), 3);
    assert!(scfg("solve -", &models).err.contains("--model"));
    assert_eq!(scfg("solve - --model other", &models).code, 0);
}

#[test]
fn cut_and_mutated_fixtures_never_panic() {
    let mut random = random(3);
    let (mut read_whole, mut refused) = (0, 0);
    for files in all_fixtures() {
        let clean = fixture(files[0]).into_bytes();
        for _ in 0..250 {
            let mut bytes = clean.clone();
            for _ in 0..random.random_range(1..4) {
                let (at, from) = (random.random_range(0..=bytes.len()), random.random_range(0..clean.len()));
                match random.random_range(0..4) {
                    0 => bytes.truncate(at),
                    1 => bytes.insert(at, b"\n\t '\"[]()|#-:;,0e9\xff"[from % 19]),
                    2 => _ = bytes.drain(at..bytes.len().min(at + 3)),
                    _ => _ = bytes.splice(at..at, clean[from..clean.len().min(from + 9)].iter().copied()),
                }
            }
            match read(&bytes, files) {
                Ok(grammar) => read_whole += usize::from(grammar.check(&Options::new().effort(0.001)).is_ok()),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(read_whole > 500 && refused > 500);
}

#[test]
fn nesting_has_no_limit() {
    let deep = grammar(&format!("{}x{}", "(A ".repeat(100_000), ")".repeat(100_000)));
    assert_eq!(deep, grammar("A -> 'x' [1/100000] | A [99999/100000]"));
}

#[test]
#[cfg(target_os = "linux")]
fn rules_that_would_not_fit_in_memory_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let check_in_a_gigabyte = |opening: &str, piece: &str| {
        let path = folder.path().join("large");
        std::fs::write(&path, opening.to_owned() + &piece.repeat(100_000_000 / piece.len())).unwrap();
        let script = r#"ulimit -d 1000000; OPENBLAS_NUM_THREADS=1 exec "$0" check --threads 1 "$1""#;
        let mut shell = std::process::Command::new("sh");
        let output = shell.args(["-c", script, env!("CARGO_BIN_EXE_scfg")]).arg(path).output().unwrap();
        (output.status.code(), String::from_utf8(output.stderr).unwrap())
    };
    for (opening, piece) in [
        ("", "S -> 'a' [1]\n"),
        ("S -> 'a' [1]\nS -> 'a'", " | 'a'"),
        ("lhs,rhs,weight\n", "S,a,1\n"),
        ("", "p X -> q [1]\n"),
        ("INFERNAL1/a\nCM\n", "a\n"),
        ("(S a)\n", "(S "),
    ] {
        let (code, message) = check_in_a_gigabyte(opening, piece);
        assert!(code == Some(2) && message.contains("of memory"), "{piece}: {code:?} {message}");
    }
    assert_eq!(check_in_a_gigabyte("S -> 'a' [1]\n", "# a comment\n").0, Some(0));
}

#[test]
fn roots_that_differ_are_counted_under_a_new_start() {
    let trees: Grammar = "(S a)\n(NP b)\n(S a)\n( (S c))".parse().unwrap();
    for (sentence, share) in [("a", 0.5), ("b", 0.25), ("c", 0.25)] {
        assert_close(probability(&trees, sentence), share);
    }
}

#[test]
fn a_format_is_detected_from_one_very_long_line() {
    // In each, the first 16 MiB end inside a number.
    let trees = format!("(S {})", format!("(CD {})", "1".repeat(995)).repeat(17_000));
    let moves = format!("p X -> q [0.5]{}", format!(" | q [0.{}1]", "0".repeat(990)).repeat(17_000));
    for (format, text) in [("treebank", trees), ("ppda", moves)] {
        assert!(text[..1 << 24].ends_with(|letter: char| letter.is_ascii_digit()));
        assert_eq!(text.parse::<Grammar>().unwrap().format(), format);
    }
}

#[test]
fn plain_lines_are_read_as_they_are_with_a_comment_after_them() {
    const PIECES: [&str; 16] =
        ["A", "b", "7", "NP", "Z", "z", "_", "-", "@", ":", "^", "é", "word", "N12345", "=", "{"];
    let (mut random, options) = (random(5), ReadOptions::new().format("nltk"));
    for _ in 0..300 {
        let mut name = || -> String {
            let pieces = (0..random.random_range(0..4)).map(|_| PIECES[random.random_range(0..PIECES.len())]);
            ["x"].into_iter().chain(pieces).collect()
        };
        let names: Vec<String> = (0..6).map(|_| name()).collect();
        let mut line = |_| {
            let mut pick = || &names[random.random_range(0..names.len())];
            let [head, child, word] = [pick(), pick(), pick()];
            let blank = [" ", "  ", "\t"][random.random_range(0..3)];
            let weight = random.random::<u64>() >> random.random_range(0..64);
            format!(
                "{head} -> {child}{blank}'{word} {word}'{blank}[0.{weight}] |{blank}\"{word}\" {head} [{weight}e-3]"
            )
        };
        let lines: Vec<String> = (0..12).map(&mut line).collect();
        let [plain, commented] = ["\n", " # so\n"].map(|end| (lines.join(end) + end).into_bytes());
        assert_eq!(Grammar::from_bytes(&plain, &options).unwrap(), Grammar::from_bytes(&commented, &options).unwrap());
    }
}

#[test]
fn a_long_file_keeps_every_rule_and_its_symbols_in_the_order_of_their_uses() {
    let rules = 150_000;
    let line =
        |rule: usize| format!("N{} -> N{} 'w{}' lost{} [0.{rule}1]\n", rule / 2, rule * 7 % 75_000, rule / 3, rule / 5);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, (0..rules).map(line).collect::<String>()).unwrap();
    let long = Grammar::load(&file, &ReadOptions::new()).unwrap();
    assert!(long.rules().map(|rule| format!("{rule}\n")).skip(100).eq((100..rules).map(line)));
    assert!(long.terminals().eq((0..rules / 3).map(|word| format!("w{word}"))));
    assert!(long.nonterminals().skip(rules / 2).eq((0..rules / 5).map(|name| format!("lost{name}"))));
}
