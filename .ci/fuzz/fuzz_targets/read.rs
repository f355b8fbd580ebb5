//! No input makes a reader panic, and whatever is read survives our own notation.
//! A NUL byte separates the main file from its lexicon or parameters.

#![no_main]

use scfgkit::{Grammar, ReadOptions};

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
    // Detection keeps most texts from these readers.
    for format in ["rules", "bnf", "jsgf"] {
        _ = Grammar::from_bytes(main, &options.clone().format(format));
    }
    let mut text = Vec::new();
    if let Ok(grammar) = Grammar::from_bytes(main, &options)
        && grammar.write("nltk", &mut text).is_ok()
    {
        assert_eq!(Grammar::from_bytes(&text, &ReadOptions::new()).unwrap().to_string(), grammar.to_string());
    }
});
