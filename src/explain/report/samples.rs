//! A few random strings, with their structures if they are RNA, and their trees if those are a treebank's.

use super::html::{code, escaped};
use super::trees;
use crate::data::labels::Labels;
use crate::error::Result;
use crate::formats::strings::Words;
use crate::generate::{Sample, SampleOptions, Stats};
use crate::grammar::Grammar;
use crate::options::Options;
use crate::remedy::{RemedySpelling, Task};

const SENTENCES: u64 = 8;
const SEQUENCES: u64 = 5;
/// Draws are capped so many deviations above the mean, and within these lengths.
const DEVIATIONS: f64 = 10.0;
const CAPS: (f64, f64) = (1e3, 1e5);
/// Longer samples are cut.
const WORDS_SHOWN: usize = 80;
const BASES_SHOWN: usize = 2_000;
const LETTERS_SHOWN: usize = 1_000;

pub(super) fn list(grammar: &Grammar, stats: &Stats, spelling: RemedySpelling, options: &Options) -> Result<String> {
    let start = stats.nonterminal(grammar.start());
    let cap = start.map_or(0.0, |start| start.expected_length + DEVIATIONS * start.length_sd).clamp(CAPS.0, CAPS.1);
    let has_trees = Labels::differ_from_names(grammar) && !grammar.is_rna();
    let sampling = SampleOptions::new().max_length(cap as usize).trees(has_trees);
    let sampler = grammar.sampler(&sampling, options)?.in_treebank_labels();
    let count = if grammar.is_rna() { SEQUENCES } else { SENTENCES };
    let samples = (0..count).map(|index| sampler.sample(index)).collect::<Result<Vec<_>>>()?;
    let words = Words::new(grammar);
    let item = |sample: &Sample| match &sample.structure {
        _ if sample.tokens.is_empty() => "<li class=\"remark\">the empty string</li>".into(),
        Some(structure) => {
            let shown = sample.tokens.len().min(BASES_SHOWN);
            let (bases, rest) = (sample.tokens[..shown].concat(), rest(sample, shown < sample.tokens.len()));
            format!("<li><pre tabindex=\"0\">{bases}{rest}\n{}</pre></li>", &structure[..shown])
        }
        None => {
            let line = words.line(&sample.tokens[..sample.tokens.len().min(WORDS_SHOWN)]);
            let front = &line[..line.floor_char_boundary(LETTERS_SHOWN)];
            let is_cut = front != line || sample.tokens.len() > WORDS_SHOWN;
            let tree = sample.tree.as_deref().filter(|_| !is_cut).map(trees::drawing).unwrap_or_default();
            format!("<li>{}{}{tree}</li>", escaped(front), rest(sample, is_cut))
        }
    };
    let capped = match samples.iter().any(|sample| sample.redraws > 0) {
        true => format!(" from those of at most {cap:.0} tokens"),
        false => String::new(),
    };
    let legend = if grammar.is_rna() { " Below each sequence, brackets mark its base pairs." } else { "" };
    Ok(format!(
        "<ol>{}</ol><p class=\"remark\">Strings drawn at random{capped}; {} draws more.{legend}</p>",
        samples.iter().map(item).collect::<String>(),
        code(&Task::Sample.plain(), spelling)
    ))
}

fn rest(sample: &Sample, is_cut: bool) -> String {
    if is_cut { format!(" <span class=\"remark\">… {} in all</span>", sample.tokens.len()) } else { String::new() }
}
