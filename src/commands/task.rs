//! What the front ends ask of each string, and the answer.

use std::sync::Arc;

use super::other_start::other_start;
use crate::chart::decode::counter::Counter;
use crate::chart::decode::mea::require_gamma;
use crate::chart::decode::next::{END, Prefix};
use crate::chart::decode::posteriors::{Posteriors, require_probability};
use crate::chart::engine::Engine;
use crate::chart::engines::{Engines, Purpose};
use crate::chart::logs::LOG_ZERO;
use crate::chart::mask::Keep;
use crate::chart::{Parse, Parser, PrefixScorer, Scorer};
use crate::data::example::Example;
use crate::error::{Error, Result, shown};
use crate::formats::strings::{Annotation, Record};
use crate::grammar::Grammar;
use crate::number::Wide;
use crate::options::Options;
use crate::remedy::Setting;

/// What one token of a row of the answer takes, roughly.
const BYTES_PER_TOKEN: f64 = 64.0;

#[derive(Clone, Copy)]
pub(crate) enum Question {
    Score,
    /// The weight of the derivations that agree with the string's tree or structure.
    Given,
    Prefixes {
        with_end: bool,
    },
    Parse,
    Ranked {
        count: usize,
    },
    Mea {
        gamma: Option<f64>,
    },
    Posteriors {
        least: f64,
    },
    Next {
        top: Option<usize>,
    },
}

pub(crate) struct Request<'a> {
    pub question: Question,
    /// The terminal that stands in for unknown tokens.
    pub unknown: Option<&'a str>,
    pub prunes: bool,
}

enum Worker<'a> {
    Scorer(Scorer),
    Counter(Box<Counter<'a>>),
    /// With a scorer for the ends of strings.
    Prefixes(PrefixScorer, Option<Scorer>),
    Parser(Parser),
    Next(Prefix),
}

pub(crate) struct Task<'a> {
    pub(crate) question: Question,
    pub(crate) grammar: &'a Grammar,
    worker: Worker<'a>,
    is_asked_to_prune: bool,
    options: Options,
}

pub(crate) enum Answer<'a> {
    /// With the error of the logarithm.
    Score(f64, f64),
    /// From the empty prefix on, and perhaps at last the whole string.
    Prefixes(Vec<f64>),
    /// At least one.
    Parses(Vec<Parse>),
    Posteriors(Posteriors<'a>),
    /// The logarithm of the prefix's weight, and the tokens.
    Next(f64, Vec<(Box<str>, Wide)>),
}

impl<'a> Task<'a> {
    pub fn new(grammar: &'a Grammar, engines: &Arc<Engines>, request: Request, options: &Options) -> Result<Task<'a>> {
        let Request { question, unknown, prunes } = request;
        match question {
            Question::Mea { gamma } => require_gamma(gamma)?,
            Question::Posteriors { least } => require_probability(least)?,
            Question::Ranked { count: 0 } | Question::Next { top: Some(0) } => {
                return Err(Error::Refused("ask for at least one row for each string".into()));
            }
            _ => {}
        }
        let engine = |purpose: Purpose| -> Result<Engine> {
            let mut engine = engines.get(grammar, purpose, options)?;
            if prunes && !matches!(question, Question::Prefixes { .. } | Question::Next { .. }) {
                engine = engine.pruned();
            }
            unknown.map_or(Ok(()), |token| engine.vocabulary.set_stand_in(token)).map(|()| engine)
        };
        let worker = match question {
            Question::Score | Question::Mea { .. } | Question::Posteriors { .. } => {
                Worker::Scorer(Scorer(engine(Purpose::Sums)?))
            }
            Question::Given => {
                let counter = Counter::new(grammar, engines.clone(), options).reading(unknown, prunes)?;
                counter.engine_for(!grammar.is_rna())?;
                Worker::Counter(counter.into())
            }
            Question::Prefixes { with_end } => {
                let ends = with_end.then(|| engine(Purpose::Sums)).transpose()?;
                Worker::Prefixes(PrefixScorer(engine(Purpose::Prefixes)?), ends.map(Scorer))
            }
            Question::Parse | Question::Ranked { .. } => Worker::Parser(Parser(engine(Purpose::Best)?)),
            Question::Next { .. } => Worker::Next(Prefix::new(grammar, engine(Purpose::NextToken)?)?),
        };
        Ok(Task { question, grammar, worker, is_asked_to_prune: prunes, options: options.clone() })
    }

    pub(crate) fn engine(&self) -> &Engine {
        match &self.worker {
            Worker::Scorer(Scorer(engine))
            | Worker::Prefixes(PrefixScorer(engine), _)
            | Worker::Parser(Parser(engine)) => engine,
            Worker::Counter(counter) => counter.engine_for(!self.grammar.is_rna()).expect("the task has compiled it"),
            Worker::Next(prefix) => &prefix.engine,
        }
    }

    /// What the user should know before any row.
    pub(crate) fn notes(&self) -> impl Iterator<Item = String> {
        let names_the_end = matches!(self.question, Question::Next { .. } | Question::Prefixes { with_end: true });
        let is_word = names_the_end && self.grammar.terminals().any(|word| word == END);
        let notes = [
            self.is_asked_to_prune.then(|| match self.engine().prunes() {
                true => "unlikely cells are skipped, so weights are lower bounds".into(),
                false if matches!(self.question, Question::Given) => {
                    "no cell is skipped, since a tree leaves few".into()
                }
                false => "no cell is skipped, since any may matter to what follows a prefix".into(),
            }),
            is_word.then(|| format!("the token {END} is both a terminal of the grammar and the end of a string")),
        ];
        notes.into_iter().flatten()
    }

    /// What the work on a string takes at most, with its answer.
    pub(crate) fn bytes(&self, record: &Record) -> f64 {
        let (engine, length) = (self.engine(), record.tokens.len());
        match (&self.worker, self.question) {
            (Worker::Next(prefix), _) => prefix.bytes(length) + BYTES_PER_TOKEN * self.grammar.terminals.len() as f64,
            (_, Question::Parse) => engine.bytes(length, Keep::Inside),
            (_, Question::Ranked { count }) => {
                engine.bytes(length, Keep::Inside) + BYTES_PER_TOKEN * count as f64 * length as f64
            }
            (_, Question::Mea { .. } | Question::Posteriors { .. }) => engine.bytes(length, Keep::InsideAndOutside),
            (_, Question::Given) if let Some(Annotation::Tree(tree)) = &record.annotation => {
                engine.bytes(tree.events.len(), Keep::Totals)
            }
            _ => engine.bytes(length, Keep::Totals),
        }
    }

    pub(crate) fn answer(&self, record: &Record) -> Result<Answer<'_>> {
        let tokens = &record.tokens[..];
        Ok(match (&self.worker, self.question) {
            (Worker::Scorer(scorer), Question::Mea { gamma }) => Answer::Parses(vec![scorer.mea(tokens, gamma)?]),
            (Worker::Scorer(scorer), Question::Posteriors { least }) => {
                Answer::Posteriors(scorer.posteriors(tokens, least)?)
            }
            (Worker::Scorer(scorer), _) => {
                let log_p = scorer.score(tokens)?;
                Answer::Score(log_p, scorer.0.compiled.error(tokens.len(), log_p))
            }
            (Worker::Counter(counter), _) => {
                let (log_p, error) = counter.score_with_error(&Example::of_record(record))?;
                Answer::Score(log_p, error)
            }
            (Worker::Prefixes(scorer, ends), _) => {
                let mut logs = scorer.score(tokens)?;
                logs.extend(ends.as_ref().map(|ends| ends.score(tokens)).transpose()?);
                Answer::Prefixes(logs)
            }
            (Worker::Parser(parser), Question::Ranked { count }) => {
                let parses = Some(parser.best(tokens, count)?).filter(|parses| !parses.is_empty());
                Answer::Parses(parses.unwrap_or_else(|| vec![Parse::without_tree(LOG_ZERO)]))
            }
            (Worker::Parser(parser), _) => Answer::Parses(vec![parser.parse(tokens)?]),
            (Worker::Next(empty), question) => {
                let (mut prefix, top) = (empty.clone(), if let Question::Next { top } = question { top } else { None });
                prefix.require_room(tokens.len())?;
                tokens.iter().try_for_each(|token| prefix.push(token))?;
                let ranked = prefix.ranked(top.unwrap_or(usize::MAX)).into_iter();
                Answer::Next(
                    prefix.log_weight(),
                    ranked.map(|(token, share)| (token.unwrap_or(END).into(), share)).collect(),
                )
            }
        })
    }

    /// The error as it concerns one string.
    pub(crate) fn refusal(&self, record: &Record, error: &Error) -> Error {
        let could_prune = !self.engine().prunes()
            && !matches!(self.worker, Worker::Prefixes(..) | Worker::Next(_))
            && !matches!((self.question, &record.annotation), (Question::Given, Some(Annotation::Tree(_))))
            && self.bytes(record) > crate::memory::available();
        let way_out =
            if could_prune { format!("; {} skips unlikely cells", Setting::Prune.on()) } else { String::new() };
        Error::Refused(format!("string {}: {error}{way_out}", shown(&record.id)))
    }

    /// For a string without a parse, the start symbol that would give it one.
    pub(crate) fn hint_at_start(&self, record: &Record, answer: &Answer) -> Option<String> {
        let Answer::Parses(parses) = answer else { return None };
        let is_known = self.engine().vocabulary.first_unknown(&record.tokens).is_none();
        // Most states of an RNA model derive any short sequence.
        let is_open = parses.first()?.log_p == LOG_ZERO && is_known && !self.grammar.is_rna();
        let other = is_open.then(|| other_start(self.grammar, &record.tokens, &self.options))??;
        Some(format!("; {} derives it, so try {}", shown(other), Setting::Start.text(other)))
    }

    /// Why a string has no finite logarithm, if it has none.
    pub(crate) fn remark(&self, record: &Record, answer: &Answer) -> Option<String> {
        let log_p = match answer {
            Answer::Score(log_p, _) | Answer::Next(log_p, _) | Answer::Posteriors(Posteriors { log_p, .. }) => *log_p,
            Answer::Prefixes(logs) => *logs.last()?,
            Answer::Parses(parses) => parses.first()?.log_p,
        };
        let what = match (self.engine().vocabulary.first_unknown(&record.tokens), self.question, &record.annotation) {
            _ if log_p.is_finite() => return None,
            (Some(token), ..) => {
                &format!("has the unknown token `{}`; {} names a stand-in", shown(token), Setting::Unknown)
            }
            (_, Question::Parse | Question::Ranked { .. }, _) if log_p > 0.0 => {
                "has no best derivation: a cycle of weight above 1 makes it infinite"
            }
            (_, Question::Mea { .. } | Question::Posteriors { .. }, _) if log_p > 0.0 => {
                "has infinite weight, and so no posteriors"
            }
            _ if log_p > 0.0 => "has infinite weight",
            (_, Question::Given, Some(_)) if let Worker::Counter(counter) = &self.worker => {
                let example = Example::of_record(record);
                &crate::explain::obstacles::describe(&counter.obstacle(&example), &example, self.grammar)
            }

            (_, Question::Next { .. }, _) => "begins no string of the language",
            _ => &format!("is outside the language of {}", shown(self.grammar.start())),
        };
        Some(format!("string {} {what}", shown(&record.id)))
    }
}
