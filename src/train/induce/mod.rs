//! From a treebank to a grammar that parses new text.
//!
//! The constants of the smoothing were chosen by cross-validation on 650 trees of news. Those of latent
//! substates were chosen on an eighth of the training trees of GUM, which was held back.

mod latent;
mod lexicon;
mod markov;
mod rules;
mod spelling;
mod suffixes;
mod treebank;

use latent::{LatentRules, TrainingTrees};
use lexicon::{LeastTags, WordCounts};
use markov::MarkovModel;
use rules::Rules;
use treebank::Treebank;

use super::consistent::proved_consistent;
use crate::data::Corpus;
use crate::error::{Error, Result};
use crate::grammar::{Builder, Grammar, WordClasses};
use crate::options::Options;
use crate::progress::Progress;

const MOST_SIBLINGS: usize = 100;
const MOST_ANCESTORS: usize = 10;
const MOST_SMOOTHING: f64 = 1000.0;
const MOST_SPLITS: usize = 8;
/// Of siblings and of ancestors, where no substates learn such things.
const USUAL_CONTEXT: usize = 2;

/// How [`Grammar::induce`] generalises. The defaults were chosen by accuracy on held-out trees.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub struct InduceOptions {
    // Each field is also a flag of the command, and its comment is the help.
    /// How many earlier siblings a child depends on [default: 2, or 0 with --splits]
    #[cfg_attr(feature = "cli", arg(long, value_name = "H"))]
    pub(crate) horizontal: Option<usize>,
    /// How many ancestors a phrase depends on; 1 is its parent [default: 2, or 0 with --splits]
    #[cfg_attr(feature = "cli", arg(long, value_name = "V"))]
    pub(crate) vertical: Option<usize>,
    /// Words that occur at most so often teach the classes of unknown words; with 0 there are none
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = InduceOptions::new().rare))]
    pub(crate) rare: usize,
    /// Multiplies all smoothing; with 0 the weights are relative frequencies
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "FACTOR", default_value_t = 1.0, allow_negative_numbers = true)
    )]
    pub(crate) smoothing: f64,
    /// Learn latent substates, in so many rounds of splitting and merging
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = 0))]
    pub(crate) splits: usize,
    /// Chooses the noise that sets the halves of a split apart
    #[cfg_attr(feature = "cli", arg(long, default_value_t = 0))]
    pub(crate) seed: u64,
}

impl Default for InduceOptions {
    fn default() -> InduceOptions {
        InduceOptions { horizontal: None, vertical: None, rare: 2, smoothing: 1.0, splits: 0, seed: 0 }
    }
}

impl InduceOptions {
    /// The defaults.
    pub fn new() -> InduceOptions {
        InduceOptions::default()
    }

    /// How many earlier siblings a child depends on, up to 100.
    pub fn horizontal(self, siblings: usize) -> InduceOptions {
        InduceOptions { horizontal: Some(siblings), ..self }
    }

    /// How many ancestors a phrase depends on, up to 10. With 1, that is its parent.
    pub fn vertical(self, ancestors: usize) -> InduceOptions {
        InduceOptions { vertical: Some(ancestors), ..self }
    }

    /// Words that occur at most so often teach the classes of unknown words. With 0 there are no classes.
    pub fn rare(self, occurrences: usize) -> InduceOptions {
        InduceOptions { rare: occurrences, ..self }
    }

    /// Multiplies all smoothing. With 0 the weights are relative frequencies, and a sentence may have no tree.
    pub fn smoothing(self, factor: f64) -> InduceOptions {
        InduceOptions { smoothing: factor, ..self }
    }

    /// Learns latent substates, in up to 8 rounds of splitting and merging. Siblings and ancestors then default to 0.
    pub fn splits(self, rounds: usize) -> InduceOptions {
        InduceOptions { splits: rounds, ..self }
    }

    /// Chooses the noise that sets the halves of a split apart.
    pub fn seed(self, seed: u64) -> InduceOptions {
        InduceOptions { seed, ..self }
    }

    /// How many siblings, and how many ancestors.
    fn context(&self) -> [usize; 2] {
        [self.horizontal, self.vertical].map(|given| given.unwrap_or(if self.splits > 0 { 0 } else { USUAL_CONTEXT }))
    }

    fn require_limits(&self) -> Result<()> {
        let InduceOptions { smoothing, splits, .. } = *self;
        let [horizontal, vertical] = self.context();
        Err(Error::Refused(if horizontal > MOST_SIBLINGS {
            format!("{horizontal} siblings are past the limit of {MOST_SIBLINGS}")
        } else if vertical > MOST_ANCESTORS {
            format!("{vertical} ancestors are past the limit of {MOST_ANCESTORS}")
        } else if splits > MOST_SPLITS {
            format!("{splits} rounds of splits are past the limit of {MOST_SPLITS}")
        } else if !(0.0..=MOST_SMOOTHING).contains(&smoothing) {
            format!("the smoothing must be a number from 0 to {MOST_SMOOTHING}, not {smoothing}")
        } else {
            return Ok(());
        }))
    }
}

impl Grammar {
    /// A smoothed grammar of these trees, markovised or latent, which is proved consistent. It reads unknown words by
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
        let progress = options.settings()?.progress;
        let parts = || treebanks.iter().flat_map(|corpus| &corpus.parts);
        let spelled = parts().map(|part| part.spelled_trees()).collect::<Result<Vec<_>>>()?;
        let texts: Vec<_> = parts().zip(&spelled).map(|(part, spelled)| part.text().unwrap_or(spelled)).collect();
        let mut treebank = Treebank::survey(&texts, &progress)?;
        let rules_of = if how.splits > 0 { latent_rules } else { markov_rules };
        let mut builder = rules_of(&mut treebank, how, &progress)?;
        builder.about.format = "nltk";
        builder.about.word_classes = (how.rare > 0).then_some(WordClasses::Suffixes);
        builder.about.notes = treebank.notes;
        proved_consistent(builder.finish()?, "the smoothed grammar", options)
    }
}

fn markov_rules(treebank: &mut Treebank, how: &InduceOptions, progress: &Progress) -> Result<Builder> {
    let [horizontal, vertical] = how.context();
    let (mut phrases, mut words) = (MarkovModel::new(horizontal, vertical, how.smoothing), WordCounts::default());
    treebank.for_each(progress, |nodes| {
        words.count(nodes, vertical > 0);
        phrases.count(nodes)
    })?;
    let lexicon = words.into_lexicon(how.rare, how.smoothing, LeastTags::FOR_CONTEXTS);
    Rules::new(&treebank.categories, &phrases, &lexicon).build(how.smoothing > 0.0, progress)
}

fn latent_rules(treebank: &mut Treebank, how: &InduceOptions, progress: &Progress) -> Result<Builder> {
    let mut words = WordCounts::default();
    treebank.for_each(progress, |nodes| {
        words.count(nodes, false);
        Ok(())
    })?;
    let lexicon = words.into_lexicon(how.rare, how.smoothing, LeastTags::FOR_SUBSTATES);
    let [horizontal, vertical] = how.context();
    let mut training = TrainingTrees::new(horizontal, vertical);
    treebank.for_each(progress, |nodes| {
        training.add(nodes, |word| (lexicon.place(word), latent::training_terminal(&lexicon, lexicon.place(word))));
        Ok(())
    })?;
    let model = latent::train(&training, how.splits, how.smoothing, how.seed, progress)?;
    LatentRules::new(&model, &treebank.categories).build(&lexicon, progress)
}
