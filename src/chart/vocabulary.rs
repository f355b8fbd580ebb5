//! From the tokens of a string to the terminals of a grammar.

use std::sync::Arc;

use foldhash::HashMap;

use super::input::Input;
use crate::error::shown;
use crate::grammar::base_set;
use crate::{Error, Grammar, Result};

#[derive(Clone)]
pub(super) struct Vocabulary {
    /// Empty for RNA.
    words: Arc<HashMap<Box<str>, u32>>,
    pub is_rna: bool,
    stand_in: Option<u32>,
}

impl Vocabulary {
    pub fn new(grammar: &Grammar) -> Vocabulary {
        let words = grammar.terminals().filter(|_| !grammar.is_rna()).map(Box::from).zip(0..).collect();
        Vocabulary { words: Arc::new(words), is_rna: grammar.is_rna(), stand_in: None }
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

    /// The token's own code, or that of the stand-in.
    pub fn read(&self, token: &str) -> Option<u32> {
        self.code(token).or(self.stand_in)
    }

    pub fn first_unknown<'a>(&self, tokens: &'a [impl AsRef<str>]) -> Option<&'a str> {
        tokens.iter().map(AsRef::as_ref).find(|token| self.read(token).is_none())
    }

    /// The tokens up to the first that the grammar does not know.
    pub fn encode_known(&self, tokens: &[impl AsRef<str>]) -> Input {
        let codes = tokens.iter().map_while(|token| self.read(token.as_ref())).collect();
        Input { codes, are_bases: self.is_rna, partners: None }
    }

    /// All tokens, if the grammar knows them.
    pub fn encode(&self, tokens: &[impl AsRef<str>]) -> Option<Input> {
        Some(self.encode_known(tokens)).filter(|input| input.len() == tokens.len())
    }
}
