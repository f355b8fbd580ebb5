//! Proved checks of a batch of grammars, and the gradient of ln Z.

use super::shaped::{BatchFloat, Batched, Gradients, MemberGradient, Shaped, gradients, in_rounds, phrases_of};
use crate::error::{Error, Result};
use crate::explain::Check;
use crate::grammar::{Arrays, Blocks, Grammar};
use crate::number::Round::{Down, Up};
use crate::number::double_toward;
use crate::options::Options;
use crate::proof::Verdict;
use crate::solve::SolvedBlocks;

/// What a weight takes in the blocks and in a gradient.
const BYTES_PER_WEIGHT: f64 = 24.0;

/// Neural PCFGs of one shape. Each is what [`Arrays`] makes of its part of the arrays.
#[derive(Clone, Debug)]
pub struct Grammars<'a, F> {
    arrays: [Batched<'a, F>; 3],
    count: usize,
    is_log: bool,
}

/// What is proved of one grammar.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Checked {
    /// The verdict. A softmax is consistent up to rounding.
    pub verdict: Verdict,
    /// Z, as well as the bounds give it.
    pub z: f64,
    /// A proved lower bound.
    pub lower: f64,
    /// A proved upper bound.
    pub upper: f64,
}

impl<'a, F: BatchFloat> Grammars<'a, F> {
    /// If no array has a batch axis, there is one grammar.
    pub fn new(root: Shaped<'a, F>, binary: Shaped<'a, F>, lexical: Shaped<'a, F>) -> Result<Grammars<'a, F>> {
        let (root, binary) =
            (Batched::new("root", root, &["N"])?, Batched::new("binary", binary, &["N", "N + T", "N + T"])?);
        let lexical = Batched::new("lexical", lexical, &["T", "V"])?;
        if lexical.own_size() == 0 {
            return Err(lexical.misshapen("(B, T, V), with a T and a V from 1"));
        }
        let count = lexical.batch.or(root.batch).or(binary.batch).unwrap_or(1);
        phrases_of(&root, &binary, count, lexical.own_shape()[0])?;
        Ok(Grammars { arrays: [root, binary, lexical], count, is_log: false })
    }

    /// Whether the floats are natural logarithms.
    pub fn log(self, is_log: bool) -> Grammars<'a, F> {
        Grammars { is_log, ..self }
    }

    /// The verdict and the bounds of [`Grammar::check`] for each grammar.
    pub fn check(&self, options: &Options) -> Result<Vec<Checked>> {
        let check = |member: usize| {
            if let Some(blocks) = self.blocks(member)?
                && let Some(SolvedBlocks { ledger, .. }) = SolvedBlocks::new(&blocks, options)?
            {
                let [lower, upper] = ledger.total();
                return Ok(Checked { verdict: ledger.verdict(), z: lower.midpoint(upper), lower, upper });
            }
            Ok(Checked::of(&self.rules(member)?.check(options)?))
        };
        let mut checked = Vec::with_capacity(self.count);
        in_rounds(self.count, self.bytes(), check, |_, one| checked.push(one)).map(|()| checked)
    }

    /// ln Z of each grammar.
    pub fn log_z(&self, options: &Options) -> Result<Vec<f64>> {
        let (mut logarithms, log_z) = (Vec::with_capacity(self.count), |member| self.log_z_of(member, false, options));
        in_rounds(self.count, self.bytes(), log_z, |_, (log_z, _)| logarithms.push(log_z)).map(|()| logarithms)
    }

    /// The same, with the gradient of their sum, in which each is multiplied by its coefficient. The gradient is in
    /// the floats as they were given. It is computed and not proved, and infinite at a critical point.
    pub fn gradients(&self, coefficients: &[f64], options: &Options) -> Result<Gradients<F>> {
        let log_z = |member: usize| self.log_z_of(member, true, options);
        gradients(self.arrays.each_ref(), coefficients, self.count, self.bytes(), log_z)
    }

    fn log_z_of(&self, member: usize, with_gradient: bool, options: &Options) -> Result<(f64, MemberGradient)> {
        if let Some(blocks) = self.blocks(member)?
            && let Some(solved) = SolvedBlocks::new(&blocks, options)?
        {
            let [lower, upper] = solved.ledger.total();
            let log_z = lower.midpoint(upper).ln();
            if !with_gradient || log_z.is_infinite() {
                return Ok((log_z, None));
            } else if let Some(gradient) = solved.log_z_gradient(self.is_log) {
                return Ok((log_z, Some(gradient)));
            }
        }
        self.log_z_of_rules(member, with_gradient, options)
    }

    fn log_z_of_rules(&self, member: usize, with_gradient: bool, options: &Options) -> Result<(f64, MemberGradient)> {
        let grammar = self.rules(member)?;
        let value = grammar.check(options)?.value().clone();
        if !value.has_digits() {
            let bounds = format!("between {} and {}", value.lower(), value.upper());
            return Err(Error::Undecided(format!("Z of grammar {member} is only proved to lie {bounds}")));
        } else if !with_gradient || !value.log_z().is_finite() {
            return Ok((value.log_z(), None));
        }
        // The derivative in a weight's logarithm is the rule's expected count.
        let mut slopes = match self.is_log {
            true => grammar.stats(options)?.rules().map(|(_, count)| count).collect(),
            false => grammar.log_z_gradient(options)?.values,
        }
        .into_iter();
        Ok((value.log_z(), Some(self.arrays.map(|array| slopes.by_ref().take(array.own_size()).collect()))))
    }

    fn bytes(&self) -> f64 {
        BYTES_PER_WEIGHT * self.arrays.iter().map(Batched::own_size).sum::<usize>() as f64
    }

    fn member(&self, member: usize) -> Arrays<'a, F> {
        let [root, binary, lexical] = self.arrays.map(|array| array.member(member));
        Arrays::new(root, binary, lexical).log(self.is_log)
    }

    fn blocks(&self, member: usize) -> Result<Option<Blocks>> {
        Blocks::of_cube(&self.member(member)).map_err(|error| self.located(error, member))
    }

    fn rules(&self, member: usize) -> Result<Grammar> {
        Grammar::from_arrays(&self.member(member)).map_err(|error| self.located(error, member))
    }

    /// Puts the member's place in the batch before the index of a bad entry.
    fn located(&self, mut error: Error, member: usize) -> Error {
        if let Error::Input(faults) = &mut error {
            for fault in faults {
                let is_at_fault = |array: &&Batched<F>| array.batch.is_some() && fault.message.starts_with(array.name);
                if let Some(array) = self.arrays.iter().find(is_at_fault) {
                    fault.message.insert_str(array.name.len() + "[".len(), &format!("{member}, "));
                }
            }
        }
        error
    }
}

impl Checked {
    fn of(check: &Check) -> Checked {
        let value = check.value();
        let lower = double_toward(&value.lower().to_string(), Down).unwrap_or(0.0);
        let upper = double_toward(&value.upper().to_string(), Up).unwrap_or(f64::INFINITY);
        Checked { verdict: check.verdict(), z: value.z().to_f64(), lower, upper }
    }
}
