//! One parse for each string, by either of two criteria, with what to say where there is none.

use super::strings::{Asked, fault, hint_at_start};
use crate::chart::decode::mea::require_gamma;
use crate::chart::engine::Engine;
use crate::chart::engines::Purpose;
use crate::chart::mask::Keep;
use crate::chart::{Parse, Parser, Scorer};
use crate::error::Result;
use crate::grammar::Grammar;
use crate::options::Options;

pub(crate) enum Decoder {
    Best(Parser),
    /// Maximum expected accuracy, with its γ.
    Mea(Scorer, Option<f64>),
}

impl Decoder {
    /// `engine` compiles the grammar for the purpose that the criterion needs.
    pub fn new(mea: bool, gamma: Option<f64>, engine: impl FnOnce(Purpose) -> Result<Engine>) -> Result<Decoder> {
        require_gamma(gamma)?;
        Ok(match mea {
            true => Decoder::Mea(Scorer(engine(Purpose::Sums)?), gamma),
            false => Decoder::Best(Parser(engine(Purpose::Best)?)),
        })
    }

    /// With trees in the treebank's own labels, which those of maximum expected accuracy have anyway.
    pub fn treebank_labels(self) -> Decoder {
        if let Decoder::Best(parser) = self { Decoder::Best(parser.treebank_labels()) } else { self }
    }

    pub fn engine(&self) -> &Engine {
        let (Decoder::Best(Parser(engine)) | Decoder::Mea(Scorer(engine), _)) = self;
        engine
    }

    /// What the chart of so many tokens takes at most.
    pub fn bytes(&self, tokens: usize) -> f64 {
        self.engine()
            .bytes(tokens, if matches!(self, Decoder::Best(_)) { Keep::Inside } else { Keep::InsideAndOutside })
    }

    pub fn parse(&self, tokens: &[&str]) -> Result<Parse> {
        match self {
            Decoder::Best(parser) => parser.parse(tokens),
            Decoder::Mea(scorer, gamma) => scorer.mea(tokens, *gamma),
        }
    }

    /// Why there is no parse, if there is none. With options, it looks for a start symbol that would give one.
    pub fn fault(
        &self,
        grammar: &Grammar,
        tokens: &[&str],
        parse: &Parse,
        hinting: Option<&Options>,
    ) -> Option<String> {
        let asked = if matches!(self, Decoder::Best(_)) { Asked::BestDerivation } else { Asked::Posteriors };
        let fault = fault(grammar, self.engine(), tokens, asked, parse.log_p)?;
        let hint = hinting
            .filter(|_| parse.log_p < 0.0)
            .and_then(|options| hint_at_start(grammar, self.engine(), tokens, options));
        Some(fault + &hint.unwrap_or_default())
    }
}
