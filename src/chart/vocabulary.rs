//! From the tokens of a string to the terminals of a grammar.

use foldhash::HashMap;

use super::fill::Input;
use crate::error::shown;
use crate::{Error, Grammar, Result};

/// The IUPAC code of each set of bases, with a, c, g and u as the bits from the lowest.
const CODES: &[u8; 16] = b"-ACMGRSVUWYHKDBN";

pub(super) struct Vocabulary {
    /// Empty for RNA.
    words: HashMap<Box<str>, u32>,
    is_rna: bool,
    stand_in: Option<u32>,
}

/// The tokens up to the first that the grammar does not know.
pub(super) enum Encoded {
    Words(Vec<u32>),
    Bases(Vec<u8>),
}

impl Encoded {
    pub fn input(&self) -> Input<'_> {
        match self {
            Encoded::Words(words) => Input::Words(words),
            Encoded::Bases(bases) => Input::Bases(bases),
        }
    }
}

impl Vocabulary {
    pub fn new(grammar: &Grammar) -> Vocabulary {
        let words = grammar.terminals().filter(|_| !grammar.is_rna()).map(Box::from).zip(0..).collect();
        Vocabulary { words, is_rna: grammar.is_rna(), stand_in: None }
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
        match token.as_bytes() {
            _ if !self.is_rna => self.words.get(token).copied(),
            [b't' | b'T'] => Some(8),
            [b'x' | b'X'] => Some(15),
            [letter] => {
                CODES.iter().zip(0..).skip(1).find(|(code, _)| code.eq_ignore_ascii_case(letter)).map(|pair| pair.1)
            }
            _ => None,
        }
    }

    pub fn first_unknown<'a>(&self, tokens: &'a [impl AsRef<str>]) -> Option<&'a str> {
        tokens.iter().map(AsRef::as_ref).find(|token| self.code(token).or(self.stand_in).is_none())
    }

    pub fn encode(&self, tokens: &[impl AsRef<str>]) -> Encoded {
        let codes = tokens.iter().map_while(|token| self.code(token.as_ref()).or(self.stand_in));
        if self.is_rna {
            Encoded::Bases(codes.map(|code| code as u8).collect())
        } else {
            Encoded::Words(codes.collect())
        }
    }
}
