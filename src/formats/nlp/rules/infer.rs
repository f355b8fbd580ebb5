//! Chooses the one reading of a file that explains it, or says why there is none.

use super::attempt::DialectAttempt;
use super::comments::is_comment;
use super::declarations::FramedRules;
use super::dialect::{Dialect, MORE_ALTERNATIVES, Mark, Quotes, WeightPosition};
use super::doubts::{DialectDoubt, Review};
use super::named::{self, NamedDialect};
use super::{candidates, unmarked};
use crate::error::{Diagnostic, counted, shown};
use crate::formats::cohesion::Doubt;
use crate::formats::reading::FormatReading;
use crate::formats::source::{Problem, Source};
use crate::formats::text::{ARROWS, has_repeated_group, push_quoted, trim};
use crate::grammar::{Builder, Draft, Item, Role};
use crate::remedy::Setting;

/// Of a longer text, this much is read first, to tell which dialects are worth reading it all in.
const TRIAL_BYTES: usize = 1 << 16;
/// So many lines may follow the last rule.
const MOST_EXAMPLES: usize = 1_000;
const WORDS_PER_FOREIGN: usize = 10;
/// Where so many bare words stand for each quoted one, the quotes are letters, as in `rock 'n' roll`.
const BARE_WORDS_PER_QUOTED: usize = 50;

pub(super) struct ChosenDialect {
    pub attempt: DialectAttempt,
    /// The format whose conventions hold, because the file has its extension or is spelled as we write it.
    pub owner: Option<&'static NamedDialect>,
}

type Chosen = Result<ChosenDialect, Vec<Diagnostic>>;

/// Reads the file in a dialect that the user has shown.
pub(super) fn in_dialect(dialect: Dialect, source: &Source, reading: &FormatReading) -> Chosen {
    let attempt = with_fitting_quotes(dialect, Quotes::Literal, BARE_WORDS_PER_QUOTED, |dialect| {
        DialectAttempt::of_whole(dialect, None, source, reading)
    });
    let inference = Inference { source, text: &source.text, reading, has_rules_elsewhere: &|_| false };
    let faults = if reading.options.is_trial { inference.faults(&attempt) } else { attempt.faults.clone() };
    if faults.is_empty() { Ok(ChosenDialect { attempt, owner: None }) } else { Err(faults) }
}

/// `others` are the rules of the files that have been read.
pub(super) fn choose(source: &Source, reading: &FormatReading, others: &[&Builder]) -> Chosen {
    let left_sides: Vec<_> = others.iter().map(|other| other.left_sides()).collect();
    let has_rules_elsewhere = |name: &str| {
        let mut files = others.iter().zip(&left_sides);
        files.any(|(other, is_left_side)| other.is_name_in(is_left_side, name))
    };
    let inference = Inference { source, text: &source.text, reading, has_rules_elsewhere: &has_rules_elsewhere };
    let dialects = candidates::of(&source.text, has_rules_elsewhere("#"));
    if let Some(choice) = inference.by_owner(&dialects) {
        return Ok(choice);
    }
    let otherwise = |faults| {
        inference
            .before_examples()
            .or_else(|| inference.among_declarations())
            .or_else(|| inference.unmarked())
            .ok_or(faults)
    };
    let attempt = inference.among(&dialects).or_else(otherwise)?;
    Ok(ChosenDialect { attempt, owner: None })
}

/// Reads with quoted words, and again with `otherwise` if more than `most_bare` words are bare for each quoted one.
fn with_fitting_quotes(
    dialect: Dialect,
    otherwise: Quotes,
    most_bare: usize,
    read: impl Fn(Dialect) -> DialectAttempt,
) -> DialectAttempt {
    let attempt = read(dialect);
    let (quoted, bare) = super::words::count(&attempt.builder);
    if quoted > 0 && bare > most_bare * quoted { read(Dialect { quotes: otherwise, ..dialect }) } else { attempt }
}

struct Inference<'a> {
    source: &'a Source,
    /// The part of the source that holds rules.
    text: &'a str,
    reading: &'a FormatReading<'a>,
    has_rules_elsewhere: &'a dyn Fn(&str) -> bool,
}

impl Inference<'_> {
    fn among(&self, dialects: &[Dialect]) -> Result<DialectAttempt, Vec<Diagnostic>> {
        let lines = candidates::sample(self.text);
        let (promising, others): (Vec<_>, Vec<_>) =
            dialects.iter().copied().enumerate().partition(|(_, dialect)| self.is_promising(*dialect));
        let mixed = || (dialects.len()..).zip(candidates::mixed(dialects, &lines)).collect();
        let mut failures = Vec::new();
        for round in [promising, others].into_iter().chain(std::iter::once_with(mixed)) {
            let mut fitting: Vec<DialectAttempt> = Vec::new();
            for (rank, dialect) in round {
                let attempt = with_fitting_quotes(dialect, Quotes::Literal, BARE_WORDS_PER_QUOTED, |dialect| {
                    DialectAttempt::new(dialect, self.source, self.text, self.reading)
                });
                match self.faults(&attempt) {
                    faults if faults.is_empty() => fitting.push(attempt),
                    faults => failures.push((rank, dialect, faults)),
                }
            }
            if let Some(fault) = fitting.iter().skip(1).find_map(|other| self.difference(&fitting[0], other)) {
                return Err(vec![fault]);
            }
            // Numbers that end every line are weights, also where the reading with weights has a fault.
            let has_weights = || failures.iter().any(|(_, dialect, _)| dialect.weighs_each_line(&lines));
            let first = fitting.into_iter().next();
            if let Some(attempt) =
                first.filter(|attempt| attempt.dialect.place != WeightPosition::Nowhere || !has_weights())
            {
                return Ok(attempt);
            }
        }
        let unknown = || {
            vec![
                Diagnostic::new(&self.source.name, Some(1), "this is no list of rules")
                    .with_hint(format!("name its format with {}", Setting::Format)),
            ]
        };
        Err(failures.into_iter().min_by_key(|(rank, ..)| *rank).map_or_else(unknown, |(.., faults)| faults))
    }

    /// The weighted rules of a file that ends in strings of their own words, apart from them.
    fn before_examples(&self) -> Option<DialectAttempt> {
        let is_rule = |line: &str| ARROWS.iter().any(|arrow| line.contains(arrow));
        let last_rule = self.text.lines().rev().take(MOST_EXAMPLES).find(|line| is_rule(line))?;
        let (text, rest) = self.text.split_at(self.source.offset(last_rule)? + last_rule.len());
        let is_example = |line: &&str| !line.is_empty() && !is_comment(line);
        let examples: Vec<_> = rest.lines().map(trim).filter(is_example).collect();
        if examples.is_empty() || rest.lines().map(trim).nth(1).is_some_and(|line| is_example(&line)) {
            return None;
        }
        let mut attempt = Inference { text, ..*self }.among(&candidates::of(text, false)).ok()?;
        let (has_rules, mut kinds) = (attempt.builder.left_sides(), Vec::new());
        let has_rules = |name: &str| attempt.builder.interner.find(name).map(|name| has_rules[name as usize]);
        examples.iter().for_each(|example| attempt.dialect.symbols(example, |_, name| kinds.push(has_rules(name))));
        // An example outside the language may have a foreign word.
        let are_words = !attempt.builder.has_unweighted()
            && !kinds.contains(&Some(true))
            && WORDS_PER_FOREIGN * kinds.iter().filter(|kind| kind.is_none()).count() <= kinds.len();
        let skipped = counted(examples.len(), "string");
        attempt.builder.note(format!("skipped {skipped} after the rules, from `{}` on", shown(examples[0])));
        are_words.then_some(attempt)
    }

    fn among_declarations(&self) -> Option<DialectAttempt> {
        let framed = FramedRules::of(self.text)?;
        let mut attempt = Inference { text: framed.rules, ..*self }.among(&candidates::of(framed.rules, false)).ok()?;
        framed.confirm(&mut attempt.builder).then_some(attempt)
    }

    fn unmarked(&self) -> Option<DialectAttempt> {
        let dialect = Dialect::plain(None, WeightPosition::Nowhere, Mark::BARE);
        let attempt = DialectAttempt { dialect, builder: unmarked::read(self.text)?, faults: Vec::new() };
        self.doubt(&attempt).is_none().then_some(attempt)
    }

    fn doubt(&self, attempt: &DialectAttempt) -> Option<DialectDoubt> {
        let is_alone = self.reading.sources.len() == 1;
        // A lexicon has any word, and in either column.
        let is_reviewed = is_alone || !attempt.could_be_lexicon();
        is_reviewed.then(|| Review::new(attempt, self.has_rules_elsewhere).doubt(is_alone)).flatten()
    }

    fn is_promising(&self, dialect: Dialect) -> bool {
        let text = self.text;
        let Some(end) = memchr::memchr(b'\n', text.as_bytes().get(TRIAL_BYTES..).unwrap_or_default()) else {
            return true;
        };
        let trial = DialectAttempt::new(dialect, self.source, &text[..TRIAL_BYTES + end], self.reading);
        trial.faults.is_empty()
            && Review::new(&trial, self.has_rules_elsewhere).doubt(false).is_none_or(|doubt| doubt.is_about_mark)
    }

    /// The reading of the program that the file belongs to, if it shows one.
    fn by_owner(&self, dialects: &[Dialect]) -> Option<ChosenDialect> {
        if self.reading.options.format.is_some() {
            return None;
        }
        let lines = self.source.text.lines().filter(|line| !line.starts_with("# ") && !line.is_empty());
        let is_as_written = |named: &NamedDialect| lines.clone().all(named.is_as_written);
        let has_extension = |named: &NamedDialect| named.extensions.contains(&self.source.extension().as_str());
        let is_usual = |named: &NamedDialect| {
            let is_laid_out_so = |dialect: &Dialect| {
                let is_unweighted = dialect.place == WeightPosition::Nowhere && dialect.arrow == Some("-->");
                let is_matching = NamedDialect::matching(dialect).is_some_and(|matching| matching.name == named.name);
                (has_extension(named) && is_matching && !dialect.has_extra_column)
                    || (is_unweighted && named.weighs_one_by_default)
            };
            dialects.first().is_some_and(is_laid_out_so)
        };
        named::DETECTED.into_iter().find_map(|named| {
            let is_ours = is_as_written(named);
            if !is_ours && !is_usual(named) {
                return None;
            }
            let mut attempt = with_fitting_quotes(
                Dialect { quotes: Quotes::Words, ..named.dialect },
                named.dialect.quotes,
                0,
                |dialect| DialectAttempt::of_whole(dialect, named.start_rule, self.source, self.reading),
            );
            let has_weights = attempt.builder.drafts().any(|rule| rule.weight.is_some());
            // Without weights, only the arrow speaks for Johnson's format.
            let is_foreign = || {
                attempt.dialect.quotes == Quotes::Words && self.source.text.contains(['|', 'ε'])
                    || super::words::count(&attempt.builder).0 > 0
            };
            if !attempt.faults.is_empty() || attempt.builder.len() == 0 || (!has_weights && is_foreign()) {
                return None;
            }
            if let Some(DialectDoubt { doubt, is_about_mark }) = self.doubt(&attempt) {
                // With its arrow, its weights and its extension, a file can be nothing else.
                let is_unmistakable =
                    has_extension(named) && named.dialect.arrow.is_some() && !attempt.builder.has_unweighted();
                let is_overruled = is_ours || is_unmistakable || (is_about_mark && has_weights);
                let note = format!(
                    "{}:{}: {}; it was read as the format {} has it",
                    self.source.name, doubt.line, doubt.message, named.name
                );
                attempt.builder.note(Some(note).filter(|_| is_overruled)?);
            }
            Some(ChosenDialect { attempt, owner: Some(named) })
        })
    }

    fn faults(&self, attempt: &DialectAttempt) -> Vec<Diagnostic> {
        if !attempt.faults.is_empty() {
            return attempt.faults.clone();
        }
        let Some(DialectDoubt { doubt: Doubt { line, token, message }, .. }) = self.doubt(attempt) else {
            return Vec::new();
        };
        let text = self.source.line(line);
        let at = text.rmatch_indices(&token).next().map_or(text, |(_, token)| token);
        let mut hint = String::from("mend the line, or put all words in quotes");
        if token.starts_with('#') {
            hint += &format!("; {} takes it for a comment", Setting::Like.text(example(attempt) + " # comment"));
        } else if has_repeated_group(text) {
            hint += &format!("; {} reads its brackets as groups", Setting::Format.text("bnf"));
        }
        vec![self.source.diagnose(Problem::new(at, message).with_hint(hint))]
    }

    /// The first line that two readings have differently, shown both ways.
    fn difference(&self, first: &DialectAttempt, second: &DialectAttempt) -> Option<Diagnostic> {
        fn rules(attempt: &DialectAttempt) -> impl Iterator<Item = Option<(u32, String)>> {
            let builder = &attempt.builder;
            builder.drafts().map(|rule| Some((rule.line, spelled(builder, rule)))).chain([None])
        }
        let (one, other) = rules(first).zip(rules(second)).find(|(one, other)| one != other)?;
        let line = one.into_iter().chain(other).map(|(line, _)| line).min()?;
        let [one, other] = [first, second].map(|attempt| {
            let on_line: Vec<_> = rules(attempt).flatten().filter(|rule| rule.0 == line).map(|rule| rule.1).collect();
            if on_line.is_empty() { "no rule".into() } else { format!("`{}`", shown(&on_line.join("; "))) }
        });
        let problem = Problem::new(trim(self.source.line(line)), format!("this could be {one}, or {other}"));
        let offer = |(attempt, which): (&DialectAttempt, &str)| {
            let shown = in_dialect(candidates::like(&example(attempt))?, self.source, self.reading).ok()?;
            rules(&shown.attempt)
                .eq(rules(attempt))
                .then(|| format!("; {} takes the {which}", Setting::Like.text(example(attempt))))
        };
        let offers: String = [(first, "first"), (second, "second")].into_iter().filter_map(offer).collect();
        let hint = format!("put the words in quotes{offers}");
        Some(self.source.diagnose(problem.with_hint(hint)))
    }
}

/// What to give `--like` for this reading.
fn example(attempt: &DialectAttempt) -> String {
    let lines = || attempt.builder.drafts().map(|rule| rule.line);
    let has_alternatives = lines().zip(lines().skip(1)).any(|(line, next)| line == next);
    attempt.dialect.example() + if has_alternatives { MORE_ALTERNATIVES } else { "" }
}

/// A rule in our notation.
fn spelled(builder: &Builder, rule: Draft) -> String {
    let mut text = format!("{} ->", builder.spelling(rule.head));
    let is_word = |item: &Item| item.role() == Role::Terminal;
    for item in rule.items {
        text.push(' ');
        match builder.spelling(item.index()) {
            word if is_word(item) || !word.starts_with(char::is_alphabetic) => push_quoted(&mut text, word, '\''),
            name => text.push_str(name),
        }
    }
    text + &rule.weight.map_or(String::new(), |weight| format!(" [{}]", weight.spelling()))
}
