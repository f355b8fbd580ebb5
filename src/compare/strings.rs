//! The divergence of strings, estimated from samples of the first grammar.

use super::comparison::Comparison;
use super::vocabulary::SharedVocabulary;
use crate::chart::decode::whole_weight::StringWeigher;
use crate::chart::logs::LOG_ZERO;
use crate::error::{Result, counted, printable};
use crate::formats::strings::Words;
use crate::generate::SampledBits;
use crate::options::Options;

/// A note shows at most so many tokens of a string.
const TOKENS_SHOWN: usize = 300;

impl Comparison<'_> {
    /// The divergence of the second grammar's strings from the first's, whatever their rules are. It is estimated from
    /// the strings that the first grammar's [sampler](crate::Grammar::sampler) draws with this seed.
    pub fn string_kl(&self, samples: usize, seed: u64, options: &Options) -> Result<SampledBits> {
        let grammars = self.uses.each_ref().map(|uses| uses.grammar);
        let weighers = [&StringWeigher::new(grammars[0], options)?, &StringWeigher::new(grammars[1], options)?];
        let vocabulary = SharedVocabulary::new(grammars);
        let log_probability = |side: usize, tokens: &[&str]| -> Result<f64> {
            let weigher = weighers[side];
            // A class would stand in for the word, and weigh more than the word could.
            let lacks_word =
                || !grammars[side].is_rna() && !tokens.iter().all(|word| weigher.engine.vocabulary.has_terminal(word));
            let log_weight = match &vocabulary {
                Some(vocabulary) => weigher.log_weight(&vocabulary.evidence(side, tokens))?,
                None if lacks_word() => LOG_ZERO,
                None => weigher.log_weight_of_tokens(tokens)?,
            };
            Ok(log_weight - self.uses[side].log_z)
        };
        let log_ratio = |tokens: &[&str]| Ok(log_probability(0, tokens)? - log_probability(1, tokens)?);
        let (mut sampled, impossible) = self.uses[0].mean_over_strings(samples, seed, &weighers, options, log_ratio)?;
        sampled.notes.extend(vocabulary.map(|vocabulary| {
            let words = counted(vocabulary.unshared, "terminal");
            format!("for the strings, classes that both grammars have stand in for the {words} that only one has")
        }));
        sampled.notes.extend(impossible.map(|tokens| {
            let front = &tokens[..tokens.len().min(TOKENS_SHOWN)];
            let line = if grammars[0].is_rna() { front.concat() } else { Words::new(grammars[0]).line(front) };
            let string = match tokens.len() {
                0 => "the empty string".into(),
                1..=TOKENS_SHOWN => format!("`{}`", printable(&line)),
                length => format!("a string of {length} tokens that begins `{}`", printable(&line)),
            };
            format!("the divergence of strings is infinite: the second grammar cannot derive {string}")
        }));
        Ok(sampled)
    }
}
