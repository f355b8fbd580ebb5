//! From a treebank to a grammar that parses new text.
//!
//! The constants of the smoothing were chosen by cross-validation on 650 trees of news.

mod lexicon;
mod markov;
mod rules;
mod suffixes;
mod treebank;

use lexicon::WordCounts;
use markov::MarkovModel;
use rules::Rules;
use treebank::Treebank;

use super::consistent::proved_consistent;
use crate::data::Corpus;
use crate::error::{Error, Result};
use crate::grammar::{Grammar, WordClasses};
use crate::options::Options;

const MOST_SIBLINGS: usize = 100;
const MOST_ANCESTORS: usize = 10;
const MOST_SMOOTHING: f64 = 1000.0;

/// How [`Grammar::induce`] generalises. The defaults were chosen by accuracy on held-out trees.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub struct InduceOptions {
    // Each field is also a flag of the command, and its comment is the help.
    /// How many earlier siblings a child depends on
    #[cfg_attr(feature = "cli", arg(long, value_name = "H", default_value_t = InduceOptions::new().horizontal))]
    pub(crate) horizontal: usize,
    /// How many ancestors a phrase depends on; 1 is its parent
    #[cfg_attr(feature = "cli", arg(long, value_name = "V", default_value_t = InduceOptions::new().vertical))]
    pub(crate) vertical: usize,
    /// Words that occur at most so often teach the classes of unknown words; with 0 there are none
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = InduceOptions::new().rare))]
    pub(crate) rare: usize,
    /// Multiplies all smoothing; with 0 the weights are relative frequencies
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "FACTOR", default_value_t = 1.0, allow_negative_numbers = true)
    )]
    pub(crate) smoothing: f64,
}

impl Default for InduceOptions {
    fn default() -> InduceOptions {
        InduceOptions { horizontal: 2, vertical: 2, rare: 2, smoothing: 1.0 }
    }
}

impl InduceOptions {
    /// The defaults.
    pub fn new() -> InduceOptions {
        InduceOptions::default()
    }

    /// How many earlier siblings a child depends on, up to 100.
    pub fn horizontal(self, siblings: usize) -> InduceOptions {
        InduceOptions { horizontal: siblings, ..self }
    }

    /// How many ancestors a phrase depends on, up to 10. With 1, that is its parent.
    pub fn vertical(self, ancestors: usize) -> InduceOptions {
        InduceOptions { vertical: ancestors, ..self }
    }

    /// Words that occur at most so often teach the classes of unknown words. With 0 there are no classes.
    pub fn rare(self, occurrences: usize) -> InduceOptions {
        InduceOptions { rare: occurrences, ..self }
    }

    /// Multiplies all smoothing. With 0 the weights are relative frequencies, and a sentence may have no tree.
    pub fn smoothing(self, factor: f64) -> InduceOptions {
        InduceOptions { smoothing: factor, ..self }
    }

    fn require_limits(&self) -> Result<()> {
        let InduceOptions { horizontal, vertical, smoothing, .. } = *self;
        Err(Error::Refused(if horizontal > MOST_SIBLINGS {
            format!("{horizontal} siblings are past the limit of {MOST_SIBLINGS}")
        } else if vertical > MOST_ANCESTORS {
            format!("{vertical} ancestors are past the limit of {MOST_ANCESTORS}")
        } else if !(0.0..=MOST_SMOOTHING).contains(&smoothing) {
            format!("the smoothing must be a number from 0 to {MOST_SMOOTHING}, not {smoothing}")
        } else {
            return Ok(());
        }))
    }
}

impl Grammar {
    /// A markovised and smoothed grammar of these trees, which is proved consistent. It reads unknown words by
    /// their shapes and suffixes, and its parses have the treebank's own labels.
    ///
    /// ```
    /// use scfgkit::{Grammar, InduceOptions, Options};
    ///
    /// let trees = "(S (NP (N dogs)) (VP (V bark))) (S (NP (N cats)) (VP (V purr)))".parse()?;
    /// let grammar = Grammar::induce(&[trees], &InduceOptions::new(), &Options::new())?;
    /// let parse = grammar.parser(&Options::new())?.parse(&["owls", "hoot"])?;
    /// assert_eq!(parse.tree.unwrap(), "(S (NP (N owls)) (VP (V hoot)))");
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn induce(treebanks: &[Corpus], how: &InduceOptions, options: &Options) -> Result<Grammar> {
        how.require_limits()?;
        let InduceOptions { horizontal, vertical, rare, smoothing } = *how;
        let progress = options.settings()?.progress;
        let parts = || treebanks.iter().flat_map(|corpus| &corpus.parts);
        let spelled = parts().map(|part| part.spelled_trees()).collect::<Result<Vec<_>>>()?;
        let texts: Vec<_> = parts().zip(&spelled).map(|(part, spelled)| part.text().unwrap_or(spelled)).collect();
        let mut treebank = Treebank::survey(&texts, &progress)?;
        let (mut phrases, mut words) = (MarkovModel::new(horizontal, vertical, smoothing), WordCounts::default());
        treebank.for_each(&progress, |nodes| {
            words.count(nodes, vertical > 0);
            phrases.count(nodes)
        })?;
        let lexicon = words.into_lexicon(rare, smoothing);
        let mut builder = Rules::new(&treebank.categories, &phrases, &lexicon).build(smoothing > 0.0, &progress)?;
        builder.about.format = "nltk";
        builder.about.word_classes = (rare > 0).then_some(WordClasses::Suffixes);
        builder.about.notes = treebank.notes;
        proved_consistent(builder.finish()?, "the smoothed grammar", options)
    }
}
