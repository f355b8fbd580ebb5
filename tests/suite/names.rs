//! A name means one thing in the whole source.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::support::sources;

/// The name of the type that a line defines at the top level of its file.
fn defined(line: &str) -> Option<&str> {
    let line = if line.starts_with("pub") { line.split_once(' ')?.1 } else { line };
    let rest = ["struct ", "enum ", "trait ", "type "].iter().find_map(|keyword| line.strip_prefix(keyword))?;
    rest.split(|letter: char| !letter.is_alphanumeric()).next()
}

#[test]
fn no_two_types_have_one_name() {
    let mut places = HashMap::<String, Vec<PathBuf>>::new();
    for path in sources(Path::new("src")) {
        for name in fs::read_to_string(&path).unwrap().lines().filter_map(defined) {
            places.entry(name.into()).or_default().push(path.clone());
        }
    }
    assert!(places.contains_key("Grammar"));
    places.retain(|_, paths| paths.len() > 1);
    assert!(places.is_empty(), "{places:#?}");
}
