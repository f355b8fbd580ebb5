//! The parses of each string, by one of three criteria, with what to say where there is none.

use super::strings::{Asked, fault_of_record, hint_at_start};
use crate::chart::decode::mea::require_gamma;
use crate::chart::engine::Engine;
use crate::chart::engines::Purpose;
use crate::chart::logs::LOG_ZERO;
use crate::chart::mask::Keep;
use crate::chart::{Parse, Parser, Scorer};
use crate::data::Example;
use crate::error::Result;
use crate::formats::strings::Record;
use crate::grammar::Grammar;
use crate::options::Options;

pub(crate) enum Decoder {
    Best(Parser),
    /// Maximum expected accuracy, with its γ.
    Mea(Scorer, Option<f64>),
    /// Draws from the posterior, with their seed.
    Samples(Scorer, u64),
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
        match self {
            Decoder::Best(parser) => Decoder::Best(parser.treebank_labels()),
            Decoder::Samples(Scorer(engine), seed) => {
                Decoder::Samples(Scorer(Parser(engine).treebank_labels().0), seed)
            }
            Decoder::Mea(..) => self,
        }
    }

    pub fn engine(&self) -> &Engine {
        let (Decoder::Best(Parser(engine)) | Decoder::Mea(Scorer(engine), _) | Decoder::Samples(Scorer(engine), _)) =
            self;
        engine
    }

    /// What the chart of so many tokens takes at most.
    pub fn bytes(&self, tokens: usize) -> f64 {
        self.engine()
            .bytes(tokens, if matches!(self, Decoder::Mea(..)) { Keep::InsideAndOutside } else { Keep::Inside })
    }

    /// At least one parse, and at most `count`. That of maximum expected accuracy is the only one.
    pub fn parses(&self, record: &Record, count: usize) -> Result<Vec<Parse>> {
        let example = Example::of_record(record);
        let parses = match self {
            Decoder::Best(parser) => parser.best_of(&example, count)?,
            Decoder::Mea(scorer, gamma) => vec![scorer.mea_of(&example, *gamma)?],
            Decoder::Samples(scorer, seed) => scorer.samples(&example, count, *seed)?,
        };
        Ok(if parses.is_empty() { vec![Parse::without_tree(LOG_ZERO)] } else { parses })
    }

    /// Why there is no parse, if there is none. With options, it looks for a start symbol that would give one.
    pub fn fault(
        &self,
        grammar: &Grammar,
        record: &Record,
        parse: &Parse,
        hinting: Option<&Options>,
    ) -> Option<String> {
        let asked = if matches!(self, Decoder::Best(_)) { Asked::BestDerivation } else { Asked::Posteriors };
        let fault = fault_of_record(grammar, self.engine(), record, asked, parse.log_p)?;
        let hint = hinting
            .filter(|_| parse.log_p < 0.0 && record.clues.constraint.is_none())
            .and_then(|options| hint_at_start(grammar, self.engine(), &record.tokens, options));
        Some(fault + &hint.unwrap_or_default())
    }
}
