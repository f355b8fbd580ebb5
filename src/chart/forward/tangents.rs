//! What a chart needs beside weights to sum entropies: each weight times the surprisal that comes with it.
//!
//! A rule's surprisal is −ln of its probability among the derivations that end. So none is negative, whatever the
//! weights are, and those of a derivation add up to −ln(its weight / Z).

use crate::chart::compile::compiled::Compiled;
use crate::chart::compile::totals::LEAST_DIGITS;
use crate::error::{Error, Result};
use crate::grammar::{Grammar, Rule};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Decimal, ExactSum, Float, Wide, Word};
use crate::remedy::more_effort;
use crate::solve::{FixedPoint, Settings};
use crate::system::{Decomposition, System};
use crate::transform::{shares, surprisals};

/// An infinite tangent stands as 2 to this power, because true infinity would give NaN in a product with 0.
/// Tangents are never multiplied by each other, so it stays far above all others.
pub(super) const INFINITE_POWER: i64 = 1 << 52;
/// The solver takes fractions, and gets the tangents of pieces with so many digits.
const DIGITS: usize = 17;

pub(crate) struct Tangents {
    pub(super) pieces: Vec<Wide>,
    /// By symbol, summed over its derivations of the empty string.
    pub(super) empty: Vec<Wide>,
    /// The relative error of those sums.
    pub error: f64,
}

impl Tangents {
    /// `compiled` is the grammar of prefixes and strings, and Z must be finite.
    pub fn new(grammar: &Grammar, compiled: &Compiled, settings: Settings) -> Result<Tangents> {
        let by_rule = of_rules(grammar, &compiled.closures.empty[2 * (compiled.shape.len() / 3)..]);
        let pieces = compiled.shape.binarized.piece_weights(Wide::ZERO, |rule| by_rule[rule], |a, b| a.add(b, Down));
        let (symbols, system) = (compiled.shape.len(), empty_system(compiled, &pieces)?);
        let mut fixed =
            FixedPoint::new(Decomposition::new(system), None, Settings { digits: LEAST_DIGITS, ..settings })?;
        let slots: Vec<_> = (symbols..2 * symbols).map(|variable| fixed.decomposition.slot(variable)).collect();
        if !fixed.reach_digits(slots.clone())? {
            let cause = "the work budget ran out before the entropies of the nonterminals had their digits";
            return Err(Error::Undecided(format!("{cause}; try {}", more_effort())));
        }
        let error = slots.iter().map(|&slot| fixed.value_error(Word, slot)).max().unwrap_or(Wide::ZERO);
        let value = |&slot: &usize| match fixed.is_infinite(slot) {
            true => Wide::power_of_two(INFINITE_POWER),
            false => fixed.wide(slot, Down),
        };
        Ok(Tangents { pieces, empty: slots.iter().map(value).collect(), error: error.approximate(0) })
    }
}

/// `z` is by nonterminal, and 0 for those that the start does not use.
fn of_rules(grammar: &Grammar, z: &[Wide]) -> Vec<Wide> {
    let mut tangents = vec![Wide::ZERO; grammar.rule_count()];
    let weight = |rule: Rule| Word.round(rule.weight(), Down);
    for head in (0..grammar.nonterminals.len()).filter(|&head| !z[head].is_zero()) {
        let mass = |rule: Rule| rule.children().fold(weight(rule), |mass, child| mass.mul(z[child], Down));
        let probabilities = shares(Word, grammar.rules_of(head).map(mass).collect());
        for (rule, surprisal) in grammar.rules_of(head).zip(surprisals(&probabilities)) {
            tangents[rule.index] = weight(rule).mul(surprisal, Down);
        }
    }
    tangents
}

/// The equations of the empty string's weights, and after them their derivatives, which the tangents solve.
fn empty_system(compiled: &Compiled, tangents: &[Wide]) -> Result<System> {
    let (shape, mut system) = (&compiled.shape, System::default());
    let weight = |piece: usize| &compiled.closures.exact_in_empty[&piece];
    let children = |piece: usize| shape.binarized.pieces[piece].body.children();
    // A lexicon becomes one constant.
    let constants_and_others = |head: usize| -> (Vec<_>, Vec<_>) {
        shape.units.empty_pieces(&shape.binarized, head).partition(|&piece| children(piece).next().is_none())
    };
    let fraction = |tangent: Wide| Decimal::from_float(&tangent, DIGITS, None).to_weight();
    for (constants, others) in (0..shape.len()).map(constants_and_others) {
        let mut constant = ExactSum::default();
        constants.into_iter().for_each(|piece| constant.add(weight(piece)));
        system.push_term(constant.total(), []);
        others.into_iter().for_each(|piece| system.push_term(weight(piece).clone(), children(piece)));
        system.end_row();
    }
    for (constants, others) in (0..shape.len()).map(constants_and_others) {
        system.push_term(fraction(Word.sum(constants.into_iter().map(|piece| tangents[piece]), Down))?, []);
        for piece in others {
            system.push_term(fraction(tangents[piece])?, children(piece));
            for derived in 0..children(piece).count() {
                let factor = |(place, child)| if place == derived { child + shape.len() as u32 } else { child };
                system.push_term(weight(piece).clone(), children(piece).enumerate().map(factor));
            }
        }
        system.end_row();
    }
    Ok(system)
}
