//! From the tokens of a string to the terminals of a grammar.

use std::sync::Arc;

use super::evidence::{Evidence, terminals};
use super::example::Example;
use crate::error::{Error, Result, shown};
use crate::formats::strings::WordIndex;
use crate::grammar::{Grammar, WordClasses, base_set};

#[derive(Clone)]
pub(crate) struct Vocabulary {
    words: Arc<WordIndex>,
    pub is_rna: bool,
    stand_in: Option<u32>,
    classes: Option<WordClasses>,
}

impl Vocabulary {
    pub fn new(grammar: &Grammar, words: Arc<WordIndex>) -> Vocabulary {
        Vocabulary { words, is_rna: grammar.is_rna(), stand_in: None, classes: grammar.about.word_classes }
    }

    pub fn set_stand_in(&mut self, token: &str) -> Result<()> {
        let refusal = || {
            Error::Refused(format!(
                "`{}` cannot stand in for unknown words: it is no terminal of the grammar",
                shown(token)
            ))
        };
        self.stand_in = Some(self.code(token).ok_or_else(refusal)?);
        Ok(())
    }

    pub fn has_terminal(&self, token: &str) -> bool {
        self.words.find(token).is_some()
    }

    fn code(&self, token: &str) -> Option<u32> {
        if self.is_rna { base_set(token) } else { self.words.find(token) }
    }

    /// The code of a token at this position: its own, or that of the stand-in, or that of its class.
    pub fn read(&self, token: &str, position: usize) -> Option<u32> {
        let class = || self.classes.filter(|_| !self.is_rna)?.find(token, position == 0, |class| self.code(class));
        self.code(token).or(self.stand_in).or_else(class)
    }

    /// The terminals that a token at this position may be. An unknown one is none.
    pub fn terminals(&self, token: &str, position: usize) -> impl Iterator<Item = usize> + use<> {
        let is_rna = self.is_rna;
        self.read(token, position).into_iter().flat_map(move |code| terminals(code, is_rna))
    }

    pub fn first_unknown<'a>(&self, tokens: &'a [impl AsRef<str>]) -> Option<&'a str> {
        tokens.get(self.encode_known(tokens).len()).map(AsRef::as_ref)
    }

    /// The tokens up to the first that the grammar does not know.
    pub fn encode_known(&self, tokens: &[impl AsRef<str>]) -> Evidence {
        let codes = tokens.iter().zip(0..).map_while(|(token, position)| self.read(token.as_ref(), position));
        Evidence::of_codes(codes.collect(), self.is_rna)
    }

    /// All tokens, if the grammar knows them.
    pub fn encode(&self, tokens: &[impl AsRef<str>]) -> Option<Evidence> {
        Some(self.encode_known(tokens)).filter(|evidence| evidence.len() == tokens.len())
    }

    /// What an example says of its tokens, without its tree or structure.
    pub(super) fn encode_example(&self, example: &Example) -> Option<Evidence> {
        let Some(positions) = &example.candidates else { return self.encode(&example.tokens) };
        let weights = positions.iter().zip(0..).map(|(candidates, position)| {
            let of_token =
                |(token, weight): &(Box<str>, f64)| self.terminals(token, position).zip(std::iter::repeat(*weight));
            candidates.iter().flat_map(of_token).collect()
        });
        Some(Evidence::of_weights(weights.collect(), self.is_rna))
    }
}
