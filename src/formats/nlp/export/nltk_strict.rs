//! Writes what NLTK's own `PCFG.fromstring` takes.

use super::rename::{NamingRules, Renamed};
use crate::error::{Error, Result, shown};
use crate::formats::text::quoted;
use crate::formats::writing::FormatOutput;
use crate::grammar::{Grammar, Symbol};
use crate::number::Rational;
use crate::remedy::Setting;

/// NLTK has no escapes, so a word needs a quote that it does not contain.
fn in_quotes(word: &str) -> Option<String> {
    let mark = ['\'', '"'].into_iter().find(|&mark| !word.contains(mark))?;
    let text = format!("{mark}{word}{mark}");
    (!word.contains(char::is_control) && quoted(&text).is_ok_and(|(back, _)| back == word)).then_some(text)
}

fn is_nonterminal(name: &str) -> bool {
    let is_first = |letter: char| letter.is_alphabetic() || letter.is_ascii_digit() || "_/".contains(letter);
    name.starts_with(is_first)
        && name.chars().all(|letter| is_first(letter) || "^<>-".contains(letter))
        && !matches!(name, "ε" | "ϵ")
}

const SPELLING: NamingRules =
    NamingRules { is_nonterminal, is_word: |word| in_quotes(word).is_some(), shares_names: false, start: None };

pub(in crate::formats) fn write(grammar: &Grammar, output: &mut FormatOutput) -> Result<()> {
    output.require_rules(grammar, |rule| {
        (*rule.weight() > Rational::ONE)
            .then(|| format!("its weights are at most 1; {} rescales them", Setting::Normalize.on()))
    })?;
    let is_near_one = |sum: Rational| Rational::decimal(99, -2) < sum && sum < Rational::decimal(101, -2);
    if let Some(head) = (0..grammar.nonterminals.len())
        .find(|&head| grammar.has_rules(head) && !is_near_one(grammar.rule_sum(head).total()))
    {
        let what = format!("the weights of {}", shown(grammar.nonterminals.get(head)));
        return Err(output.cannot_hold(
            &what,
            &format!("they must sum to within 0.01 of 1; {} rescales them", Setting::Normalize.on()),
        ));
    }
    let names = Renamed::new(grammar, &SPELLING, output)?;
    output.text(&format!("%start {}\n", names.start()))?;
    output.rules(grammar, grammar.rules(), |text, rule| {
        text.extend([names.lhs(rule), " ->"]);
        for symbol in names.rhs(rule) {
            match symbol {
                Symbol::Nonterminal(name) => text.extend([" ", name]),
                word => text.extend([" ", &in_quotes(word.name()).unwrap_or_default()]),
            }
        }
        let weight = FormatOutput::decimal(rule.weight())?.without_exponent();
        if weight.len() > crate::number::MAX_DIGITS {
            return Err(Error::Refused(format!(
                "nltk-strict cannot hold a weight of {}: it has no exponents, and that many zeros are past the limit",
                shown(rule.lhs())
            )));
        }
        text.extend([" [", &weight, "]"]);
        Ok(())
    })
}
