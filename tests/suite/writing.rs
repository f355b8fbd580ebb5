//! Writing and then reading is the identity, or the writer refuses.

use std::collections::BTreeMap;

use rand::RngExt;
use scfgkit::{Error, Grammar, Options, ReadOptions, Symbol};

use crate::support::{bundled, grammar, random, scfg, written};

const NAMES: [&str; 24] = [
    "S", "NP", "x", "é", "it's", "\"", "a b", "=1+1", "#", "->", "ε", "[1]", "|", "(", "\\", "ROOT", "0.5", "%start",
    "a,b", "\n", "`", "''", "-LRB-", "A|<B-.>",
];
const WEIGHTS: [&str; 6] = ["1", "0.25", "1e-300", "1e-4000", "3", "0.12345678901234567890123456789"];

fn awkward_grammar(seed: u64) -> Grammar {
    let mut random = random(seed);
    let reach = [4, NAMES.len()][seed as usize % 2];
    let mut name = |mark: char| {
        format!(
            "{mark}{}{mark}",
            NAMES[random.random_range(0..reach)]
                .replace('\\', "\\\\")
                .replace('\n', "\\n")
                .replace(mark, &format!("\\{mark}"))
        )
    };
    let (heads, words) = ([name('`'), name('`')], [name('\''), name('\'')]);
    let mut text = format!("%start {}\n", heads[seed as usize / 2 % 2]);
    for (head, word) in heads.iter().zip(&words) {
        let body = [format!("{} {}", heads[0], heads[1]), format!("{word} {head}"), String::new()];
        text += &format!(
            "{head} -> {} [{}] | {word} [0.5]\n",
            body[random.random_range(0..3)],
            WEIGHTS[random.random_range(0..WEIGHTS.len())]
        );
    }
    text.parse().unwrap()
}

/// The rules in any order, with repeated ones listed once.
fn content(grammar: &Grammar) -> (&str, BTreeMap<String, Vec<String>>) {
    let mut rules: BTreeMap<_, Vec<_>> = BTreeMap::new();
    grammar.rules().for_each(|rule| {
        rules
            .entry(format!("{:?} {:?}", rule.lhs(), rule.rhs().collect::<Vec<_>>()))
            .or_default()
            .push(rule.weight().to_string())
    });
    (grammar.start(), rules)
}

/// The rules of the start symbol and then the others, with each symbol numbered by its first occurrence.
fn without_names(grammar: &Grammar) -> Vec<(Vec<(bool, usize)>, String)> {
    let (mut rules, mut seen): (Vec<_>, Vec<_>) = (grammar.rules().collect(), Vec::new());
    rules.sort_by_key(|rule| rule.lhs() != grammar.start());
    let mut number = |symbol| {
        seen.extend((!seen.contains(&symbol)).then_some(symbol));
        (matches!(symbol, Symbol::Terminal(_)), seen.iter().position(|other| *other == symbol).unwrap())
    };
    let numbered = rules.iter().map(|rule| {
        (
            [Symbol::Nonterminal(rule.lhs())].into_iter().chain(rule.rhs()).map(&mut number).collect(),
            rule.weight().to_string(),
        )
    });
    numbered.collect()
}

#[test]
fn every_writer_reads_back_or_refuses() {
    for format in ["nltk", "csv", "nltk-strict", "johnson", "jhu", "genlm"] {
        let mut kept = 0;
        for source in (0..1500).map(awkward_grammar).filter(|source| content(source).1.len() == source.rule_count()) {
            let source = if format == "nltk-strict" {
                Grammar::from_bytes(
                    source.to_string().replace("[3]", "[0.5]").replace("[1]\n", "[0.5]\n").as_bytes(),
                    &ReadOptions::new(),
                )
                .unwrap()
            } else {
                source
            };
            let mut text = Vec::new();
            match source.write(format, &mut text) {
                Err(Error::Refused(_)) if !["nltk", "csv"].contains(&format) => {}
                notes => {
                    let text = String::from_utf8(text).unwrap();
                    let back = text.parse().unwrap_or_else(|error| panic!("{format}: {error}\n{text}"));
                    if notes.unwrap().iter().any(|note| note.contains("another name")) {
                        assert_eq!(without_names(&back), without_names(&source), "{format}\n{text}");
                    } else {
                        assert_eq!(content(&back), content(&source), "{format}\n{text}");
                        kept += 1;
                    }
                }
            }
        }
        assert!(kept >= 5, "{format} kept {kept}");
    }
}

#[test]
fn equations_keep_z_and_tables_keep_pairs() {
    for source in (0..200).map(awkward_grammar) {
        let z = |grammar: &Grammar| grammar.check(&Options::new()).unwrap().value().z().to_f64();
        let text = written(&source, "equations").unwrap();
        crate::support::assert_close(z(&text.parse().unwrap_or_else(|error| panic!("{error}\n{text}"))), z(&source));
    }
    let rna = bundled("knudsen-hein.pcfg");
    ["nltk", "csv"]
        .iter()
        .for_each(|format| assert_eq!(written(&rna, format).unwrap().parse::<Grammar>().unwrap(), rna));
}

#[test]
fn names_stay_text_in_csv_dot_and_html() {
    let text = "`=1+1` -> `a\"\\\\N,b` `</script><b>` [1]\n`a\"\\\\N,b` -> 'x' [1]\n`</script><b>` -> 'y' [0.5]";
    let run = scfg("solve - --format csv", text);
    assert!(
        run.out.contains("\n'=1+1,")
            && run.out.contains("\n\"a\"\"\\N,b\",")
            && run.err.matches("--raw-names").count() == 1
    );
    assert!(scfg("solve - --format csv --raw-names", text).out.contains("\n=1+1,"));
    assert!(scfg("solve - --format json", text).out.starts_with("{\"nonterminal\":\"=1+1\","));
    assert!(written(&grammar(text), "dot").unwrap().contains(r#"label="a\"\\N,b""#));
    let page = grammar(text).report(&Options::new()).unwrap();
    assert!(page.matches("</script>").count() == 1 && !page.contains("<b>"));
}
