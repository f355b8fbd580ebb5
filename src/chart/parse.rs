//! The best derivation of a string, read back from its chart.

use std::collections::{HashSet, VecDeque};

use super::derivation::{Choice, Labels, MOST_STEPS, Node, structure};
use super::fill::{Chart, Input};
use super::logs::{Mode, ZERO, outward};
use super::score::Engine;
use crate::grammar::Item;
use crate::transform::Binarized;
use crate::{Error, Grammar, Options, Result};

/// Derivations whose weights are within this share of each other are equally good.
const TIE: f64 = 1e-11;
/// The share of a logarithm that may be rounding.
const ROUNDING: f64 = 1e-14;

/// A grammar compiled for best derivations. It can be shared between threads.
pub struct Parser {
    pub(super) engine: Engine,
    labels: Labels,
}

/// The best derivation of a string.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parse {
    /// The natural logarithm of its weight: −∞ if there is none, and ∞ if a cycle improves on every one.
    pub log_p: f64,
    /// The bracketed tree in the grammar's own symbols, if `log_p` is finite.
    pub tree: Option<String>,
    /// For RNA, the dot-bracket structure.
    pub structure: Option<String>,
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
        Ok(Parser {
            engine: Engine::new(self, Binarized::for_charts(self), Mode::Best, options)?,
            labels: Labels::new(self),
        })
    }
}

impl Parser {
    /// Reads every token that is no terminal as this terminal. Trees keep the token itself.
    pub fn unknown(mut self, token: &str) -> Result<Parser> {
        self.engine.vocabulary.set_stand_in(token).map(|()| self)
    }

    /// The best derivation. Of equally good ones it is always the same.
    pub fn parse(&self, tokens: &[impl AsRef<str>]) -> Result<Parse> {
        let Engine { compiled, vocabulary, progress, .. } = &self.engine;
        let encoded = vocabulary.encode(tokens);
        let input = encoded.input();
        if input.len() < tokens.len() {
            return Ok(Parse { log_p: ZERO, tree: None, structure: None });
        }
        let chart = Chart::fill(compiled, input, true, progress)?;
        let log_p = outward(chart.prefixes[tokens.len()]);
        if !log_p.is_finite() {
            return Ok(Parse { log_p, tree: None, structure: None });
        }
        let events = compiled.derive(tokens.len(), true, |node| self.choose(&chart, input, node));
        let events =
            events.ok_or_else(|| Error::Refused(format!("the best tree is past the limit of {MOST_STEPS} nodes")))?;
        let tree = Some(self.labels.tree(&events, |position, _| tokens[position].as_ref()));
        Ok(Parse { log_p, tree, structure: matches!(input, Input::Bases(_)).then(|| structure(&events)) })
    }

    /// The first step of a shortest way from the node out of its unit cycles that loses no weight.
    fn choose(&self, chart: &Chart, input: Input, node: Node) -> Option<Choice> {
        let compiled = &self.engine.compiled;
        if node.length == 0 {
            return Some(Choice { piece: compiled.closures.empty_piece[node.head], split: 0 });
        }
        let value = |item: Item, part: Node| match item.terminal() {
            Some(terminal) if input.matches(part.at, terminal) => 0.0,
            Some(_) => ZERO,
            None => chart.value(part.head, part.at, part.length),
        };
        let group = |head: usize| compiled.closures.group_of[head];
        let (mut queue, mut seen) = (VecDeque::from([(node, None)]), HashSet::from([node.head]));
        while let Some((current, first)) = queue.pop_front() {
            let best = chart.value(current.head, node.at, node.length);
            // The chart added the same terms in another order, and large ones may have cancelled.
            let is_best = |&(choice, weight): &(Choice, f64)| {
                let terms = compiled.parts(current, choice).map(|(item, part)| value(item, part).abs());
                weight >= best - TIE - ROUNDING * (compiled.weights[choice.piece].abs() + terms.sum::<f64>())
            };
            for (choice, _) in compiled.choices(current, &value).filter(is_best) {
                let stays = |(item, part): &(Item, Node)| {
                    item.terminal().is_none() && part.length == node.length && group(part.head) == group(node.head)
                };
                match compiled.parts(current, choice).find(stays) {
                    None => return first.or(Some(choice)),
                    Some((_, next)) if seen.insert(next.head) => queue.push_back((next, first.or(Some(choice)))),
                    Some(_) => {}
                }
            }
        }
        None
    }
}
