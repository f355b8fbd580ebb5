//! No input makes a reader panic, and whatever is read survives our own notation.
//! A NUL byte separates the main file from its lexicon or parameters.

#![no_main]

use std::sync::LazyLock;

use scfgkit::{Corpus, Description, Grammar, ReadOptions};

/// Detection keeps most texts from these readers.
const FORMATS: [&str; 12] =
    ["rules", "bnf", "jsgf", "rsg", "abnf", "gbnf", "lark", "w3c-ebnf", "iso-ebnf", "json", "tracery", "treebank"];
/// Data is read differently for bases and for words.
static GRAMMARS: LazyLock<[Grammar; 2]> =
    LazyLock::new(|| ["%alphabet rna\nS -> 'a' [1]", "S -> 'owls' 'a b' [1]"].map(|text| text.parse().unwrap()));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut options, mut parts) = (ReadOptions::new().max_input(1 << 16), bytes.splitn(2, |&byte| byte == 0));
    let main = parts.next().unwrap_or_default();
    // An include would read files that are no part of the input.
    if bytes.windows(7).any(|window| window == b"include") {
        return;
    }
    if let Some(second) = parts.next() {
        let path = std::env::temp_dir().join(format!("scfgkit-fuzz-{}", std::process::id()));
        std::fs::write(&path, second).unwrap();
        options = options.with(path);
    }
    _ = Grammar::from_bytes(main, &options.clone().format(FORMATS[bytes.len() % FORMATS.len()]));
    if let Ok(corpus) = String::from_utf8_lossy(main).parse::<Corpus>() {
        GRAMMARS.iter().for_each(|grammar| corpus.examples(grammar).for_each(drop));
    }
    let extension = ["txt", "csv", "py", "json"][bytes.len() % 4];
    let path = std::env::temp_dir().join(format!("scfgkit-fuzz-{}.{extension}", std::process::id()));
    std::fs::write(&path, main).unwrap();
    _ = Description::load(&path, &ReadOptions::new().max_input(1 << 16));
    let mut text = Vec::new();
    if let Ok(grammar) = Grammar::from_bytes(main, &options)
        && grammar.write("nltk", &mut text).is_ok()
    {
        assert_eq!(Grammar::from_bytes(&text, &ReadOptions::new()).unwrap().to_string(), grammar.to_string());
    }
});
