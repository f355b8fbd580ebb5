//! A grammar's parameters: the numbers that its weights are products of.

use std::sync::Arc;

use super::sharing::{Sharing, StoredParameters};
use super::{About, Grammar};
use crate::number::Rational;

/// Weights and parameters that were rounded apart still agree to this share.
const AGREEMENT: f64 = 1e-9;

/// Tables that rules share. A grammar has them only while its weights are their products, up to the last of 12
/// digits. Whatever changes the weights otherwise drops them, with a note.
#[derive(Clone, Debug)]
pub(crate) struct Parameters {
    /// New values keep it.
    pub sharing: Arc<Sharing>,
    pub values: Arc<[Rational]>,
}

impl Parameters {
    pub fn stored(&self) -> StoredParameters {
        self.sharing.stored_with(&self.values)
    }

    /// There are none unless their parts fit each other, and so many rules.
    pub fn from_stored(stored: StoredParameters, rules: usize) -> Option<Parameters> {
        let (sharing, values) = stored.unpack(rules)?;
        Some(Parameters { sharing: sharing.into(), values: values.into() })
    }

    /// Whether these weights are the products.
    pub fn agree_with(&self, weights: &[Rational]) -> bool {
        let products = self.sharing.weights(&self.values.iter().map(Rational::to_f64).collect::<Vec<_>>());
        products.iter().zip(weights).all(|(product, weight)| (product - weight.to_f64()).abs() <= AGREEMENT * product)
    }
}

impl About {
    /// For a grammar whose weights no longer follow from its parameters.
    pub fn lose_sharing(&mut self) {
        if self.parameters.take().is_some() {
            self.notes.push("the rules no longer share their tables, so training would fit each one by itself".into());
        }
    }
}

impl Grammar {
    /// Its shared tables, or else one table for each nonterminal, with one parameter for each rule.
    pub(crate) fn tables(&self) -> Parameters {
        self.about.parameters.clone().unwrap_or_else(|| {
            let mut sharing = Sharing::new((0..self.nonterminals.len()).map(|head| self.rule_span(head).len()));
            (0..self.rule_count()).for_each(|rule| sharing.push_rule([rule], &Rational::ONE));
            Parameters { sharing: sharing.into(), values: self.weights.as_slice().into() }
        })
    }

    /// Whether it has tables that TORNADO's parameter file can hold.
    pub(crate) fn has_parameter_file(&self) -> bool {
        self.about.parameters.as_ref().is_some_and(|parameters| !parameters.sharing.roles.is_empty())
    }

    /// The same model with other values. `weights` must be their products, which may be rounded.
    pub(crate) fn with_values(&self, values: Vec<Rational>, weights: Vec<Rational>) -> Grammar {
        let mut grammar = self.with_fractions(weights);
        let with_values = |own: &Parameters| Parameters { sharing: own.sharing.clone(), values: values.into() };
        grammar.about.parameters = self.about.parameters.as_ref().map(with_values);
        grammar.about.notes.clear();
        grammar
    }
}
