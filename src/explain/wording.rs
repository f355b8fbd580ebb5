//! Findings in the words of each model.

use std::cmp::Ordering;

use super::Value;
use crate::error::shown;
use crate::grammar::Model;
use crate::number::{Decimal, Rational};
use crate::solve::Estimate;

/// Longer fractions are left to the `exact` column.
const LONGEST_FRACTION: usize = 70;
/// A radius this close to 1 is given in words.
const HAIR: f64 = 1e-6;

pub(crate) struct Terminology {
    pub symbol: &'static str,
    pub weights: &'static str,
    /// What is infinite at a critical point.
    pub size: &'static str,
    pub never_ends: &'static str,
    pub multiplies: &'static str,
    pub diverges: &'static str,
}

impl Terminology {
    pub fn of(model: &Model) -> Terminology {
        let usual = Terminology {
            symbol: "nonterminal",
            weights: "weights",
            size: "the expected size of a derivation",
            never_ends: "can never finish a derivation",
            multiplies: "multiplies faster than it ends: each one yields",
            diverges: "diverges: its derivations grow in number faster than their weights shrink",
        };
        match model {
            Model::Grammar => usual,
            Model::Equations => Terminology {
                symbol: "variable",
                weights: "coefficients",
                size: "the solution's sensitivity to the coefficients",
                never_ends: "is 0: each of its terms has a factor that is 0",
                multiplies: "grows faster than it dies out: each one yields",
                diverges: "diverges: its polynomial stays above it for ever",
            },
            Model::Links => Terminology {
                symbol: "page",
                weights: "probabilities",
                size: "the expected number of clicks",
                never_ends: "is never left by the back button",
                multiplies: "lengthens the history faster than the back button shortens it: each entry yields",
                ..usual
            },
            Model::Automaton(_) => Terminology {
                symbol: "variable",
                weights: "probabilities",
                size: "the expected running time",
                never_ends: "can never empty the stack",
                diverges: "diverges: its runs grow in number faster than their weights shrink",
                ..usual
            },
        }
    }
}

/// What the value says of the start symbol.
pub(super) fn summary(
    model: &Model,
    start: &str,
    value: &Value,
    against_one: Option<Ordering>,
    is_probability: bool,
    digits: usize,
) -> String {
    let is_probability = is_probability && against_one != Some(Ordering::Greater);
    let verb = match model {
        Model::Equations => "has the least solution",
        _ if !is_probability => "has total weight",
        Model::Grammar => "terminates with probability",
        Model::Links => "is revoked with probability",
        Model::Automaton(_) => "empties its stack with probability",
    };
    if !value.lower().is_finite() {
        let is_system = matches!(model, Model::Equations);
        return format!(
            "{} has {}",
            shown(start),
            if is_system { "no finite solution" } else { "infinite total weight" }
        );
    }
    let short = value.z().clone().rounded(digits, None).to_string();
    let number = match against_one {
        _ if !value.has_digits() && !value.upper().is_finite() => format!("at least {}", value.lower()),
        _ if !value.has_digits() => format!("between {} and {}", value.lower(), value.upper()),
        Some(Ordering::Less) if short == "1" => "just below 1".into(),
        Some(Ordering::Greater) if short == "1" => "just above 1".into(),
        None if short == "1" => format!("1 to {digits} digits"),
        _ => short,
    };
    let is_plain = |exact: &&Rational| number.parse().is_ok_and(|printed: Rational| printed == **exact);
    let exact = value
        .exact()
        .filter(|exact| !is_plain(exact))
        .map(Rational::to_string)
        .filter(|text| text.len() <= LONGEST_FRACTION);
    format!("{} {verb} {number}{}", shown(start), exact.map_or(String::new(), |exact| format!(" (exactly {exact})")))
}

/// A sum that is not 1, with enough digits to show it.
pub(super) fn sum(sum: &Rational) -> String {
    let short = Decimal::from_rational(sum, 9, None).to_string();
    let gap = |gap: Rational| Decimal::from_rational(&gap, 3, None);
    match (sum.minus(&Rational::ONE), Rational::ONE.minus(sum)) {
        (Some(excess), _) if short == "1" => format!("1 + {}", gap(excess)),
        (_, Some(lack)) if short == "1" => format!("1 − {}", gap(lack)),
        _ => short,
    }
}

/// An estimated radius that is proved to lie on one side of 1, to the places that the estimate fixes.
pub(super) fn radius(estimate: &Estimate, side: Ordering) -> String {
    let (least, most) = match side {
        Ordering::Less => (estimate.least.min(1.0), estimate.most.min(1.0)),
        _ => (estimate.least.max(1.0), estimate.most.max(1.0)),
    };
    let gap = (1.0 - least).max(most - 1.0);
    if gap < HAIR {
        return if side.is_lt() { "just below 1" } else { "just over 1" }.into();
    }
    let spelled = |number: f64, places: usize| {
        format!("{number:.places$}").trim_end_matches('0').trim_end_matches('.').to_owned()
    };
    let places = (2.0 - gap.log10().floor()).clamp(2.0, 7.0) as usize;
    let known = (1..=places).rev().find(|&places| most - least <= 10f64.powi(-(places as i32)));
    known.map(|places| spelled((least + most) / 2.0, places)).filter(|middle| middle != "1").unwrap_or_else(|| {
        let unit = 10f64.powi(-(places as i32));
        let (least, most) = ((least / unit).floor() * unit, (most / unit).ceil() * unit);
        format!("between {} and {}", spelled(least, places), spelled(most, places))
    })
}
