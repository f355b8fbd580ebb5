//! Tells the format of a grammar: its [`Family`] first, and then which of that family's formats reads it.
//!
//! Lines of rules have many formats, which are tried in the order of their [`Fit`]. The faults that a format with a
//! signature finds are final, unless it declines the file. Of the likely formats the first that reads or claims the file
//! wins, and all others must agree.

use super::family::Family;
use super::foreign::Foreign;
use super::nlp::rules::is_fraction;
use super::nlp::{json, treebank};
use super::reading::{Claim, FormatReading};
use super::source::{Problem, Source};
use super::strings::columns::has_table_extension;
use super::text::{ARROWS, fields, has_repeated_group, looks_numeric, split_first, split_last, trim};
use super::{FORMATS, FirstLines, Fit, Format, ReadOptions, finish};
use crate::error::{Diagnostic, Error, Result, shown};
use crate::grammar::{Grammar, Rule};
use crate::parallel;
use crate::remedy::Setting;

/// A search passes so many bytes in one elementary step.
const BYTES_PER_STEP: usize = 32;

/// Why a format gave no grammar.
struct Failure {
    error: Error,
    claim: Claim,
}

/// Groups of formats to try, the surest first.
type Rounds = Vec<(Fit, Vec<&'static Format>)>;

pub(super) fn read(sources: &[Source], options: &ReadOptions) -> Result<Grammar> {
    let source = &sources[0];
    let refusal = |problem| Error::from(source.diagnose(problem));
    let among = |formats| first_reading(vec![(Fit::Signature, formats)], sources, options);
    let holds_data = |what: &str| {
        let problem = Problem::new(source.first_line(), format!("this is {what}, and no grammar"));
        refusal(problem.with_hint("a grammar is named first, and a file of data after it"))
    };
    let as_lines = || first_reading(rounds(sources), sources, options);
    let with_likely_name = |error| match (error, Foreign::likely(source)) {
        (Error::Input(faults), Some(kind)) => Error::Input(vec![kind.explain(faults)]),
        (error, _) => error,
    };
    match Family::of(source) {
        Family::Foreign(kind) => Err(refusal(kind.refusal(source))),
        Family::Sequences(format) => Err(holds_data(&format!("a file of sequences in the format {}", format.name()))),
        Family::Table(columns) if columns.is_unlike_rules() => Err(holds_data("a table of examples")),
        // A right side looks like a sentence, or like bases.
        Family::Table(_) => as_lines().map_err(|error| match error {
            Error::Input(_) if !resembles_rules(source) => holds_data("a table of examples"),
            error => error,
        }),
        Family::Literal => among(vec![&json::FORMAT]),
        Family::Brackets | Family::Trees(_) => among(vec![&treebank::FORMAT]).map_err(with_likely_name),
        Family::Bnf(dialects) => among(dialects),
        Family::Lines => as_lines().map_err(with_likely_name),
    }
}

/// Whether lines that no format reads were more likely meant as a grammar than as sentences.
pub(super) fn resembles_rules(source: &Source) -> bool {
    const LINES_PER_RULE: usize = 3;
    let sample = FirstLines::new(&source.text);
    LINES_PER_RULE * sample.content().filter(|line| resembles_rule(line)).count() > sample.content().count()
        || FORMATS.iter().any(|format| (format.fit)(&sample) == Fit::Signature)
        || (!has_table_extension(source)
            && FORMATS.iter().any(|format| format.extensions.contains(&source.extension().as_str())))
        || Foreign::likely(source).is_some()
}

fn resembles_rule(line: &str) -> bool {
    let (first, rest) = split_first(line);
    let second = split_first(rest).0;
    let has_rare_arrow = first.starts_with(char::is_uppercase) && matches!(second, ">" | "=>" | "==>");
    let is_definition = first.ends_with(':') || matches!(second, ":" | "=" | ":=");
    let is_ebnf = matches!(first, "|" | ":") || (is_definition && (rest.contains('|') || has_repeated_group(rest)));
    let has_weight = is_fraction(first) || is_fraction(split_last(line).1);
    ARROWS.iter().any(|arrow| line.contains(arrow)) || has_rare_arrow || is_ebnf || has_weight
}

fn first_reading(rounds: Rounds, sources: &[Source], options: &ReadOptions) -> Result<Grammar> {
    let mut failures: Vec<Failure> = Vec::new();
    for (fit, formats) in rounds {
        let mut grammars = Vec::new();
        for format in formats {
            match attempt(format, sources, options) {
                Ok(grammar) => grammars.push((format, grammar)),
                Err(Failure { error: Error::Cancelled, .. }) => return Err(Error::Cancelled),
                Err(Failure { error, claim: Claim::Claimed }) if fit == Fit::Likely => return Err(error),
                Err(failure) => failures.push(failure),
            }
        }
        if !grammars.is_empty() {
            return agreed(grammars, sources).and_then(|grammar| unless_a_lexicon(grammar, sources));
        } else if fit == Fit::Signature && failures.iter().any(|failure| failure.claim != Claim::Declined) {
            break;
        }
    }
    Err(with_percent_hint(furthest(failures), &sources[0]))
}

/// The formats for lines of rules. The file that shows its format best decides.
fn rounds(sources: &[Source]) -> Rounds {
    let fits_of = |source: &Source| {
        let (sample, extension) = (FirstLines::new(&source.text), source.extension());
        let fit = |format: &Format| match (format.fit)(&sample) {
            Fit::Shape(_) if format.extensions.contains(&extension.as_str()) => Fit::Likely,
            Fit::Shape(_) => Fit::Shape(0.0),
            fit => fit,
        };
        // Some formats search the whole text for their marks.
        parallel::map(0..FORMATS.len(), source.text.len() / BYTES_PER_STEP, |index| fit(&FORMATS[index]))
    };
    let mut all: Vec<_> = sources.iter().map(fits_of).collect();
    let showing = |fit: Fit| all.iter().position(|fits| fits.contains(&fit));
    let fits = all.swap_remove(showing(Fit::Signature).or(showing(Fit::Likely)).unwrap_or(0));
    let with = |fit: Fit| FORMATS.iter().zip(&fits).filter(move |pair| *pair.1 == fit).map(|pair| pair.0);
    let together = |fit: Fit| (fit, with(fit).collect());
    let likely = with(Fit::Likely).map(|format| (Fit::Likely, vec![format]));
    [together(Fit::Signature)].into_iter().chain(likely).chain([together(Fit::Shape(0.0))]).collect()
}

fn attempt(format: &Format, sources: &[Source], options: &ReadOptions) -> Result<Grammar, Failure> {
    let failure = |claim| move |error| Failure { error, claim };
    format.require_memory(sources).map_err(Error::from).map_err(failure(Claim::Open))?;
    let mut reading = FormatReading::in_format(format, sources, options);
    (format.parse)(&mut reading);
    let claim = reading.claim;
    let grammar = options.progress.go_on().and_then(|()| finish::grammar(reading)).map_err(failure(claim))?;
    format.judged(grammar, sources).map_err(failure(Claim::Claimed))
}

/// The grammar that all readings give. Those in a format with the file's extension overrule the others.
fn agreed(mut grammars: Vec<(&Format, Grammar)>, sources: &[Source]) -> Result<Grammar> {
    let extension = sources[0].extension();
    let has_extension = |(format, _): &(&Format, Grammar)| format.extensions.contains(&extension.as_str());
    if grammars.iter().any(has_extension) {
        grammars.retain(has_extension);
    }
    let (format, grammar) = grammars.remove(0);
    match grammars.iter().find(|(_, other)| *other != grammar) {
        None => Ok(grammar),
        Some((other_format, other)) => {
            let [one, other_one] = [format, other_format].map(|format| Setting::Format.text(format.name));
            let hint = format!("{one} takes the first; {other_one} takes the second");
            Err(difference([(format.name, &grammar), (other_format.name, other)], sources).with_hint(hint).into())
        }
    }
}

/// A lexicon without its rules reads as a list of rules too.
fn unless_a_lexicon(grammar: Grammar, sources: &[Source]) -> Result<Grammar> {
    if sources.iter().all(Source::is_named_as_lexicon) && grammar.rules().all(|rule| rule.children().next().is_none()) {
        let hint = format!("name the file of rules first, and this one with {}", Setting::With);
        return Err(Diagnostic::new(&sources[0].name, None, "this is a lexicon without its rules")
            .with_hint(hint)
            .into());
    }
    Ok(grammar)
}

/// The first line that two readings have differently, shown both ways.
fn difference([(name, one), (other_name, other)]: [(&str, &Grammar); 2], sources: &[Source]) -> Diagnostic {
    let differ = |(a, b): &(Rule, Rule)| a.lhs() != b.lhs() || a.weight() != b.weight() || !a.rhs().eq(b.rhs());
    let both_ways = one.rules().zip(other.rules()).find(differ).and_then(|(rule, other_rule)| {
        let (file, line) = one.about.locate(rule.line())?;
        let source = sources.iter().find(|source| source.name == file)?;
        let [rule, other_rule] = [rule, other_rule].map(|rule| shown(&rule.to_string()));
        let message = format!("this is `{rule}` in the format {name}, and `{other_rule}` in the format {other_name}");
        Some(source.diagnose(Problem::new(trim(source.line(line as u32)), message)))
    });
    both_ways.unwrap_or_else(|| {
        let message = format!("this fits the formats {name} and {other_name}, which read it differently");
        Diagnostic::new(&sources[0].name, None, message)
    })
}

/// The error of the reader that got furthest before its first fault.
fn furthest(failures: Vec<Failure>) -> Error {
    let progress = |failure: &Failure| match &failure.error {
        Error::Input(faults) => (failure.claim != Claim::Declined, faults[0].line.unwrap_or(0)),
        _ => (true, usize::MAX),
    };
    // Of equals the last is taken, and the surest format came first.
    failures.into_iter().rev().max_by_key(progress).expect("any text may be a list of rules").error
}

fn with_percent_hint(mut error: Error, source: &Source) -> Error {
    let has_loose_percent = |line: &&str| {
        fields(line).zip(fields(line).skip(1)).any(|(number, sign)| looks_numeric(number) && sign.starts_with('%'))
    };
    if let Error::Input(faults) = &mut error
        && FirstLines::new(&source.text).lines.iter().any(has_loose_percent)
    {
        faults[0].hint.get_or_insert("in this format a percentage has no blank before its `%`".into());
    }
    error
}
