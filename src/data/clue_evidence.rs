//! From a string with its clues to the evidence that a chart reads.

use super::evidence::Evidence;
use super::example::Example;
use super::vocabulary::Vocabulary;
use crate::error::{Error, Result};
use crate::formats::strings::{AlignedRow, BaseConstraint, Clues, Demands, GAP};
use crate::progress::Progress;
use crate::rna::columns;

impl Vocabulary {
    /// What an example says, but for its tree or structure. There is none if the grammar lacks a token.
    pub fn evidence_of(&self, example: &Example, progress: &Progress) -> Result<Option<Evidence>> {
        match example.candidates {
            Some(_) => self.encode_example(example).map(|plain| with_clues(plain, &example.clues)).transpose(),
            None => self.evidence(&example.tokens, &example.clues, progress),
        }
    }

    /// The same for tokens that are certain.
    pub fn evidence(&self, tokens: &[impl AsRef<str>], clues: &Clues, progress: &Progress) -> Result<Option<Evidence>> {
        if let Some(fault) = &clues.fault {
            return Err((**fault).clone().into());
        }
        let plain = match &clues.rows {
            Some(rows) => self.of_alignment(tokens, rows, clues, progress)?,
            None => self.encode(tokens),
        };
        plain.map(|plain| with_clues(plain, clues)).transpose()
    }

    /// A column whose consensus is a gap is left out, unless it must pair.
    fn of_alignment(
        &self,
        consensus: &[impl AsRef<str>],
        rows: &[AlignedRow],
        clues: &Clues,
        progress: &Progress,
    ) -> Result<Option<Evidence>> {
        require_rna(self.is_rna, "an alignment")?;
        let must_pair = |column: usize| match clues.constraint.as_ref().map(|constraint| &constraint.demands) {
            Some(Demands::Bases(bases)) => !bases[column].may_be_unpaired(),
            _ => false,
        };
        let is_kept = |&column: &usize| consensus[column].as_ref() != GAP || must_pair(column);
        let kept: Vec<_> = (0..consensus.len()).filter(is_kept).collect();
        let evidence = if let [row] = rows {
            clues
                .phylogeny
                .iter()
                .try_for_each(|phylogeny| phylogeny.over([row.name.as_str()].into_iter()).map(drop))?;
            self.encode(&kept.iter().map(|&column| &row.letters[column..=column]).collect::<Vec<_>>())
        } else {
            let max_span = clues.max_span.unwrap_or(usize::MAX);
            Some(Evidence::of_columns(columns::weigh(rows, &kept, clues.phylogeny.as_deref(), max_span, progress)?))
        };
        Ok(evidence.map(|evidence| evidence.at_columns(kept, consensus.len())))
    }
}

pub(crate) fn require_rna(is_rna: bool, what: &str) -> Result<()> {
    is_rna.then_some(()).ok_or_else(|| Error::Refused(format!("{what} needs a grammar of RNA")))
}

fn with_clues(mut evidence: Evidence, clues: &Clues) -> Result<Evidence> {
    match clues.constraint.as_ref().map(|constraint| &constraint.demands) {
        None => {}
        Some(Demands::Brackets(spans)) => evidence.uncrossed = spans.clone(),
        Some(Demands::Bases(bases)) => {
            require_rna(evidence.are_bases, "a constraint on bases")?;
            evidence.constraints = evidence.columns().map(|column| bases[column]).collect();
        }
    }
    if let Some(reactivities) = &clues.reactivities {
        require_rna(evidence.are_bases, "a reactivity")?;
        let values = reactivities.by_position(evidence.width())?;
        let weight = |column: usize| values[column].map_or(1.0, |value| reactivities.pairing_weight(value));
        evidence.pairing_weights = evidence.columns().map(weight).collect();
    }
    if clues.max_span.is_some() {
        require_rna(evidence.are_bases, "a maximum span")?;
        evidence.max_span = clues.max_span;
    }
    Ok(evidence)
}

impl Evidence {
    /// The same, but a token such as N stays unpaired unless its constraint says otherwise. It would pair with anything.
    pub fn without_ambiguous_pairs(mut self, tokens: &[impl AsRef<str>], vocabulary: &Vocabulary) -> Evidence {
        let is_ambiguous = |column: usize| vocabulary.terminals(tokens[column].as_ref(), column).count() > 1;
        let ambiguous: Vec<_> = (0..self.len()).filter(|&position| is_ambiguous(self.column(position))).collect();
        for position in ambiguous {
            self.constraints.resize(self.len(), BaseConstraint::Free);
            if self.constraints[position] == BaseConstraint::Free {
                self.constraints[position] = BaseConstraint::Unpaired;
            }
        }
        self
    }
}
