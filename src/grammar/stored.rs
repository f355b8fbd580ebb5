//! A grammar as versioned JSON that keeps everything, for pickles. Fields are only ever added.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{About, Automaton, BASES, Grammar, Item, Model, Names, Parameters, Role, StoredParameters, WordClasses};
use crate::error::{Error, Result};
use crate::number::Rational;

const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Stored {
    version: u64,
    nonterminals: Vec<String>,
    terminals: Vec<String>,
    start: usize,
    rule_starts: Vec<u32>,
    item_starts: Vec<u32>,
    /// 8 · index, plus 0 for a nonterminal, 1 for a terminal, and 2 and 3 for the bases of a pair.
    items: Vec<u32>,
    weights: Vec<Rational>,
    lines: Vec<u32>,
    files: Vec<(String, u32)>,
    format: String,
    model: StoredModel,
    name: Option<String>,
    is_rna: bool,
    /// The bits of the doubles.
    background: Option<[u64; 4]>,
    generated: BTreeMap<String, Option<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    annotation: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    word_classes: Option<WordClasses>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    shared_tables: Option<StoredParameters>,
    notes: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum StoredModel {
    Grammar,
    Equations,
    Links,
    Automaton(Automaton),
}

impl Grammar {
    pub(crate) fn to_stored(&self) -> Result<Vec<u8>> {
        let About {
            files,
            format,
            model,
            name,
            is_rna,
            background,
            generated,
            annotation,
            word_classes,
            parameters,
            notes,
        } = self.about.clone();
        let stored = Stored {
            version: VERSION,
            nonterminals: self.nonterminals().map(String::from).collect(),
            terminals: self.terminals().map(String::from).collect(),
            start: self.start,
            rule_starts: self.rule_starts.to_vec(),
            item_starts: self.item_starts.to_vec(),
            items: self.items.iter().map(|item| item.0).collect(),
            weights: self.weights.clone(),
            lines: self.lines.to_vec(),
            files,
            format: format.into(),
            model: match model {
                Model::Grammar => StoredModel::Grammar,
                Model::Equations => StoredModel::Equations,
                Model::Links => StoredModel::Links,
                Model::Automaton(automaton) => StoredModel::Automaton(Automaton::clone(&automaton)),
            },
            name,
            is_rna,
            background: background.map(|frequencies| frequencies.map(f64::to_bits)),
            generated: generated.into_iter().collect(),
            annotation,
            word_classes,
            shared_tables: parameters.as_ref().map(Parameters::stored),
            notes,
        };
        Ok(serde_json::to_vec(&stored).map_err(std::io::Error::from)?)
    }

    /// `format_named` gives the lasting name of a format.
    pub(crate) fn from_stored(bytes: &[u8], format_named: impl Fn(&str) -> &'static str) -> Result<Grammar> {
        #[derive(Deserialize)]
        struct Header {
            version: u64,
        }
        let damaged = |why: &dyn std::fmt::Display| Error::Refused(format!("the stored grammar is damaged: {why}"));
        let Header { version } = serde_json::from_slice(bytes).map_err(|error| damaged(&error))?;
        if version != VERSION {
            return Err(Error::Refused(format!(
                "the grammar was stored in format version {version}, and this release reads version {VERSION}; upgrade scfgkit"
            )));
        }
        let stored: Stored = serde_json::from_slice(bytes).map_err(|error| damaged(&error))?;
        if !stored.fits_together() {
            return Err(damaged(&"its parts do not fit together"));
        }
        let names = |strings: &[String]| {
            let mut names = Names::default();
            strings.iter().for_each(|name| _ = names.push(name));
            names
        };
        let Stored { start, rule_starts, item_starts, weights, lines, files, name, is_rna, annotation, notes, .. } =
            stored;
        let model = match stored.model {
            StoredModel::Grammar => Model::Grammar,
            StoredModel::Equations => Model::Equations,
            StoredModel::Links => Model::Links,
            StoredModel::Automaton(automaton) => Model::Automaton(automaton.into()),
        };
        let (background, generated) =
            (stored.background.map(|bits| bits.map(f64::from_bits)), stored.generated.into_iter().collect());
        let parameters = stored
            .shared_tables
            .map(|tables| {
                Parameters::from_stored(tables, weights.len())
                    .ok_or_else(|| damaged(&"its tables do not fit its rules"))
            })
            .transpose()?;
        let about = About {
            files,
            format: format_named(&stored.format),
            model,
            name,
            is_rna,
            background,
            generated,
            annotation,
            word_classes: stored.word_classes,
            parameters,
            notes,
        };
        Ok(Grammar {
            nonterminals: names(&stored.nonterminals).into(),
            terminals: names(&stored.terminals).into(),
            rule_starts: rule_starts.into(),
            item_starts: item_starts.into(),
            items: Vec::from_iter(stored.items.into_iter().map(Item)).into(),
            weights,
            lines: lines.into(),
            start,
            about,
        })
    }
}

impl Stored {
    fn fits_together(&self) -> bool {
        let spans = |starts: &[u32], count: usize, total: usize| {
            starts.len() == count + 1 && starts.is_sorted() && starts[0] == 0 && starts[count] as usize == total
        };
        let is_known = |item: Item| match item.role() {
            Role::Nonterminal => item.index() < self.nonterminals.len(),
            role => role != Role::Either && item.index() < self.terminals.len(),
        };
        let is_sound = |Automaton { states, symbols, moves, start }: &Automaton| {
            let fits = |step: &super::Move| {
                step.state < states.len()
                    && step.pushed.len() <= 2
                    && step.pushed.iter().all(|&symbol| symbol < symbols.len())
            };
            moves.len() == states.len() * symbols.len()
                && *start < moves.len()
                && self.nonterminals.len() == 1 + moves.len() * states.len()
                && moves.iter().flatten().all(fits)
        };
        self.start < self.nonterminals.len()
            && spans(&self.rule_starts, self.nonterminals.len(), self.weights.len())
            && spans(&self.item_starts, self.weights.len(), self.items.len())
            && self.lines.len() == self.weights.len()
            && self.items.iter().all(|&item| is_known(Item(item)))
            && (!self.is_rna || self.terminals == BASES)
            && if let StoredModel::Automaton(automaton) = &self.model { is_sound(automaton) } else { true }
    }
}
