//! The best derivations of a string, read back from its chart.

use super::derivation::structure;
use super::ranking::{Derivation, Ranking};
use crate::chart::batches::{BYTES_IN_BATCH, in_batches};
use crate::chart::engine::Engine;
use crate::chart::engines::Purpose;
use crate::chart::logs::{LOG_ZERO, outward};
use crate::chart::mask::Keep;
use crate::chart::semiring::LogMaxima;
use crate::data::Example;
use crate::data::evidence::Evidence;
use crate::data::tree::Tree;
use crate::data::vocabulary::Vocabulary;
use crate::error::Result;
use crate::grammar::{Grammar, Item};
use crate::memory::Growth;
use crate::options::Options;

/// What parses take for each of their edges: text, choices and the choices left open.
const BYTES_PER_STEP: f64 = 150.0;

/// A grammar compiled for best derivations. It can be shared between threads.
#[derive(Clone, Debug)]
pub struct Parser(pub(crate) Engine);

/// A derivation of a string.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parse {
    /// The natural logarithm of its weight: −∞ if there is none, and ∞ if a cycle improves on every one.
    pub log_p: f64,
    /// The bracketed tree in the grammar's own symbols, if `log_p` is finite.
    pub tree: Option<String>,
    /// For RNA, the dot-bracket structure.
    pub structure: Option<String>,
    /// How many of its choices are not the best, or for a sample a bound on them. Each adds a rounding to `log_p`.
    pub(crate) detours: usize,
}

impl Grammar {
    /// Compiles the grammar for [`Parser::parse`].
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "S -> N 'run' [1]\nN -> 'dogs' [1]".parse()?;
    /// let parse = grammar.parser(&Options::new())?.parse(&["dogs", "run"])?;
    /// assert_eq!(parse.tree.unwrap(), "(S (N dogs) run)");
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn parser(&self, options: &Options) -> Result<Parser> {
        self.engine(Purpose::Best, options).map(Parser)
    }
}

impl Parse {
    pub(crate) fn without_tree(log_p: f64) -> Parse {
        Parse { log_p, tree: None, structure: None, detours: 0 }
    }

    /// The tree as nodes that can be walked.
    pub fn to_tree(&self) -> Option<Tree> {
        self.tree.as_ref()?.parse().ok()
    }
}

/// The leaf for a terminal at a position. Of uncertain tokens, a tree shows the one that its derivation takes.
pub(super) fn leaf<'a>(vocabulary: &Vocabulary, example: &'a Example, position: usize, terminal: Item) -> &'a str {
    let candidates = example.candidates.iter().flat_map(|positions| &positions[position]);
    let mut tokens = candidates.filter(|(_, weight)| *weight > 0.0).map(|(token, _)| &**token);
    let taken = tokens.find(|token| vocabulary.terminals(token, position).any(|other| other == terminal.index()));
    taken.unwrap_or(&example.tokens[position])
}

impl Parser {
    /// Reads every token that is no terminal as this terminal. Trees keep the token itself.
    pub fn unknown(mut self, token: &str) -> Result<Parser> {
        self.0.vocabulary.set_stand_in(token).map(|()| self)
    }

    /// Skips the unlikely cells of each chart, and with them perhaps a better derivation.
    pub fn prune(self) -> Parser {
        Parser(self.0.pruned())
    }

    /// Gives trees in the treebank's own labels. Those of a Berkeley or BUBS grammar lose their substates, and the
    /// nodes that only binarise. [`Scorer::mea`](crate::Scorer::mea) always does so.
    pub fn treebank_labels(mut self) -> Parser {
        self.0.labels = self.0.labels.of_treebank().clone();
        self
    }

    /// The best derivation. Of equally good ones it is always the same.
    pub fn parse(&self, tokens: &[impl AsRef<str>]) -> Result<Parse> {
        Ok(self.best(tokens, 1)?.pop().unwrap_or(Parse::without_tree(LOG_ZERO)))
    }

    /// Each example with its best derivation, in order. They are parsed a batch at a time, on the current `rayon`
    /// pool. An example's own tree or structure is not used. See [`Corpus::examples`](crate::Corpus::examples).
    pub fn parse_all(
        &self,
        examples: impl IntoIterator<Item = Example>,
    ) -> impl Iterator<Item = (Example, Result<Parse>)> {
        let bytes = |example: &Example| self.0.bytes(example.tokens.len(), Keep::Inside);
        in_batches(examples.into_iter(), BYTES_IN_BATCH, bytes, |example| self.parse_example(example)).flatten()
    }

    fn parse_example(&self, example: &Example) -> Result<Parse> {
        Ok(self.best_of(example, 1)?.pop().unwrap_or(Parse::without_tree(LOG_ZERO)))
    }

    /// The `count` best derivations in order, or as many as there are. If a cycle improves on every
    /// derivation, there is one entry, which has no tree. Of those that differ only in what ambiguous bases
    /// stand for, the best is listed.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "S -> S S [0.3] | S 'a' [0.2] | 'a' [0.5]".parse()?;
    /// let parses = grammar.parser(&Options::new())?.best(&["a", "a"], 5)?;
    /// let trees: Vec<_> = parses.into_iter().filter_map(|parse| parse.tree).collect();
    /// assert_eq!(trees, ["(S (S a) a)", "(S (S a) (S a))"]);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn best(&self, tokens: &[impl AsRef<str>], count: usize) -> Result<Vec<Parse>> {
        self.best_of(&Example::string(tokens), count)
    }

    /// The same for an example, with all its evidence. Its own tree or structure is not used.
    pub fn best_of(&self, example: &Example, count: usize) -> Result<Vec<Parse>> {
        let Some(evidence) = self.0.evidence(example)?.filter(|_| count > 0) else { return Ok(Vec::new()) };
        self.ranked(&evidence, count, &|position, terminal| {
            leaf(&self.0.vocabulary, example, evidence.column(position), terminal)
        })
    }

    /// `word` gives the leaf for a terminal at a position.
    fn ranked<'a>(
        &self,
        evidence: &Evidence,
        count: usize,
        word: &dyn Fn(usize, Item) -> &'a str,
    ) -> Result<Vec<Parse>> {
        let chart = self.0.chart::<LogMaxima>(evidence, Keep::Inside)?;
        match outward(chart.total().value) {
            LOG_ZERO => return Ok(Vec::new()),
            f64::INFINITY => return Ok(vec![Parse::without_tree(f64::INFINITY)]),
            _ => {}
        }
        let mut ranking = Ranking::new(&self.0.compiled, &chart, evidence);
        if count > 1 && (0..evidence.len()).any(|position| evidence.observed(position).count() > 1) {
            ranking.find_repeats(&self.0.labels);
        }
        let (mut parses, mut growth, mut bytes) = (Vec::new(), Growth::default(), 0.0);
        while parses.len() < count
            && let Some(Derivation { log_p, events, detours, is_repeat, kept_steps }) = ranking.next_best()?
        {
            self.0.progress.go_on()?;
            if !is_repeat {
                let structure = evidence.are_bases.then(|| evidence.in_columns(structure(&events)));
                parses.push(Parse { log_p, tree: Some(self.0.labels.tree(&events, word)), structure, detours });
            }
            // Nobody knows beforehand how many there are, or how large cycles make them.
            bytes += BYTES_PER_STEP * (1 + kept_steps) as f64;
            if parses.len() < count {
                growth.reach(bytes, || format!("a list of {count} parses"))?;
            }
        }
        Ok(parses)
    }
}
