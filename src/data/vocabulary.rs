//! From the tokens of a string to the terminals of a grammar.

use std::sync::Arc;

use foldhash::HashMap;

use super::input::Input;
use crate::error::{Error, Result, shown};
use crate::grammar::{Grammar, WordClasses, base_set};

#[derive(Clone)]
pub(crate) struct Vocabulary {
    /// Empty for RNA.
    words: Arc<HashMap<Box<str>, u32>>,
    pub is_rna: bool,
    stand_in: Option<u32>,
    classes: Option<WordClasses>,
}

impl Vocabulary {
    pub fn new(grammar: &Grammar) -> Vocabulary {
        let words = grammar.terminals().filter(|_| !grammar.is_rna()).map(Box::from).zip(0..).collect();
        Vocabulary {
            words: Arc::new(words),
            is_rna: grammar.is_rna(),
            stand_in: None,
            classes: grammar.about.word_classes,
        }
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

    fn code(&self, token: &str) -> Option<u32> {
        if self.is_rna { base_set(token) } else { self.words.get(token).copied() }
    }

    /// The code of a token at this position: its own, or that of the stand-in, or that of its class.
    pub fn read(&self, token: &str, position: usize) -> Option<u32> {
        let class = || self.classes?.find(token, position == 0, |class| self.words.get(class).copied());
        self.code(token).or(self.stand_in).or_else(class)
    }

    pub fn first_unknown<'a>(&self, tokens: &'a [impl AsRef<str>]) -> Option<&'a str> {
        tokens.get(self.encode_known(tokens).len()).map(AsRef::as_ref)
    }

    /// The tokens up to the first that the grammar does not know.
    pub fn encode_known(&self, tokens: &[impl AsRef<str>]) -> Input {
        let codes = tokens.iter().zip(0..).map_while(|(token, position)| self.read(token.as_ref(), position)).collect();
        Input { codes, are_bases: self.is_rna, partners: None }
    }

    /// All tokens, if the grammar knows them.
    pub fn encode(&self, tokens: &[impl AsRef<str>]) -> Option<Input> {
        Some(self.encode_known(tokens)).filter(|input| input.len() == tokens.len())
    }
}
