//! What follows every reader: the start symbol, `--normalize`, and hints on doubtful weights.

use super::reading::FormatReading;
use super::{checkpoint, equations, remarks, start};
use crate::error::{Diagnostic, Error, Result, shown};
use crate::grammar::{Grammar, Model, WordClasses};
use crate::number::Scale;
use crate::remedy::Setting;

pub(super) fn grammar(reading: FormatReading) -> Result<Grammar> {
    let FormatReading { sources, options, mut builder, scale, faults, usual_start, .. } = reading;
    let file = &sources[0].name;
    if !faults.is_empty() {
        return Err(Error::Input(faults));
    }
    if builder.len() == 0 {
        return Err(Diagnostic::new(file, None, "the file holds no rules").into());
    }
    if let Some(model) = options.model.as_ref().filter(|_| builder.about.name.is_none()) {
        return Err(Diagnostic::new(
            file,
            None,
            format!("there is no model `{}`: the file holds one grammar, with no name", shown(model)),
        )
        .into());
    }
    let declared = builder.start.take();
    let is_start_named = declared.is_some() || options.start.is_some();
    let mut grammar = builder.finish()?;
    if grammar.format() == "nltk" {
        checkpoint::restore(&mut grammar, &sources[0].text);
    }
    if WordClasses::are_berkeley(&grammar) {
        grammar.about.word_classes = Some(WordClasses::Berkeley);
    }
    if matches!(grammar.about.model, Model::Equations) {
        equations::check_definitions(&grammar)?;
    }
    grammar.start = match options.start.clone().map(|name| (name, 0)).or(declared) {
        Some((name, line)) => grammar
            .named_start(&name, grammar.about.locate(line).map_or((file, None), |(file, line)| (file, Some(line))))?,
        None => start::conventional_start(&grammar, &usual_start),
    };
    if !is_start_named && matches!(grammar.about.model, Model::Grammar) {
        let note = start::note(&grammar, &usual_start);
        grammar.about.notes.extend(note);
    }
    if matches!(grammar.about.model, Model::Grammar)
        && scale == Scale::Plain
        && options.scale.is_none()
        && looks_like_bits(&grammar)
    {
        grammar.about.notes.push(format!(
            "the weights look like −log2 of probabilities; if they are, say so with {}",
            Setting::Weights.text("bits")
        ));
    }
    let remarks = remarks::of(&grammar, sources);
    grammar.about.notes.extend(remarks);
    // An automaton's reader has rescaled its pairs; its variables need not sum to 1.
    if options.normalize && !grammar.is_automaton() {
        grammar.rescale();
    }
    Ok(grammar)
}

/// Whether the weights would sum to 1 more often as bits, and some weight would be odd as a count.
fn looks_like_bits(grammar: &Grammar) -> bool {
    let heads = (0..grammar.nonterminals.len().min(100)).filter(|&head| grammar.rule_span(head).len() <= 5_000);
    let weights = |head: usize| grammar.rules_of(head).map(|rule| rule.weight().approximate());
    let sums_to_one = |read: fn(f64) -> f64| {
        heads.clone().filter(|&head| (weights(head).map(read).sum::<f64>() - 1.0).abs() < 0.05).count()
    };
    let is_odd = |weight: f64| weight > 1.0 && (weight - weight.round()).abs() > 1e-9;
    heads
        .clone()
        .flat_map(|head| grammar.rules_of(head))
        .any(|rule| rule.weight().is_zero() || is_odd(rule.weight().approximate()))
        && sums_to_one(|bits| (-bits).exp2()) > sums_to_one(|plain| plain).max(heads.clone().count() / 3)
}
