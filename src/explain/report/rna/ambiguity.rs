//! Whether a structure has only one derivation.

use crate::ambiguity::Ambiguity;
use crate::error::Result;
use crate::explain::report::html::{code, escaped};
use crate::grammar::Grammar;
use crate::options::Options;
use crate::remedy::{RemedySpelling, Task};

/// Longer lines of a witness are cut.
const LETTERS_SHOWN: usize = 2_000;

pub(super) fn finding(grammar: &Grammar, spelling: RemedySpelling, options: &Options) -> Result<String> {
    let lines = |lines: &[&str]| {
        let cut = |line: &&str| escaped(&line[..line.floor_char_boundary(LETTERS_SHOWN)]);
        format!("<pre tabindex=\"0\">{}</pre>", lines.iter().map(cut).collect::<Vec<_>>().join("\n"))
    };
    Ok(match grammar.ambiguity_in_passing(options)? {
        Some(Ambiguity::Unambiguous) => {
            "<p><strong>Unambiguous.</strong> It is proved that a sequence has at most one \
            derivation for each structure, so the best parse is the likeliest structure.</p>"
                .into()
        }
        Some(Ambiguity::Ambiguous(witness)) => {
            let example = match &witness.structure {
                Some(structure) if !structure.is_empty() => lines(&[&witness.tokens.concat(), structure]),
                _ => lines(&["the empty sequence"]),
            };
            format!(
                "<p><strong>Ambiguous,</strong> so the best parse need not have the likeliest structure. A shortest example is</p>\
                 {example}<p>It has the derivations</p>{}<p>which part at</p>{}",
                lines(&witness.trees.each_ref().map(String::as_str)),
                lines(&witness.parting_rules.each_ref().map(|rule| without_folder(rule))),
            )
        }
        _ => {
            format!("<p>A quick look did not decide it; {} works harder.</p>", code(&Task::Ambiguity.plain(), spelling))
        }
    })
}

/// A rule after its place. The page may be passed on, so it names files without their folders.
fn without_folder(rule: &str) -> &str {
    let place = rule.split_once("  ").map_or("", |(place, _)| place);
    &rule[place.rfind(std::path::is_separator).map_or(0, |separator| separator + 1)..]
}
