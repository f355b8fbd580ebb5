//! Chomsky normal form that keeps the weight of every string.
//!
//! The weights of the empty string, of the unit chains and of the new rules are all unknowns of
//! one positive system, so the solver proves their digits like any others.

use foldhash::HashMap;

use super::binarized::{Binarized, Body, Piece};
use super::outcome::JudgedStart;
use super::units::Units;
use crate::error::{Error, Result, counted, shown};
use crate::grammar::Grammar;
use crate::memory;
use crate::number::Round::Down;
use crate::number::{EXTRA_DIGITS, Rational};
use crate::options::Options;
use crate::proof::Verdict;
use crate::remedy::{Setting, Task, more_effort};
use crate::solve::{FixedPoint, Settings};
use crate::system::{Decomposition, System};

/// What the solver and the new grammar need for each term, roughly.
const BYTES_PER_TERM: f64 = 300.0;
/// The memory is estimated from about this many heads.
const SAMPLED_HEADS: usize = 200;

#[derive(Clone)]
pub(super) enum Weight {
    Known(Rational),
    Variable(u32),
}

/// The rules of the normal form, before their weights are solved for.
pub(super) struct Unsolved {
    /// Its first variables are the weights of the empty string.
    pub system: System,
    /// By head. They keep their numbers, and a new start may follow them.
    pub rules: Vec<Vec<(Body, Weight)>>,
    pub start: usize,
}

struct CnfPlan<'a> {
    binarized: &'a Binarized,
    units: &'a Units,
    system: System,
    rules: Vec<Vec<(Body, Weight)>>,
}

impl Grammar {
    /// The grammar in Chomsky normal form, in which every string has the same weight.
    ///
    /// Weights are exact where a short fraction holds them, and else rounded down after the digits
    /// asked for. Only the start symbol may have an empty rule, and useless symbols are left out.
    /// A note says if the verdict is no longer the same; [`Grammar::proper_cnf`] is always consistent.
    /// If some string has an infinite weight, the error is [`Error::NoAnswer`].
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "A -> B [0.5] | 'x' [0.5]\nB -> A [0.4] | 'y' [0.6]".parse()?;
    /// assert_eq!(grammar.cnf(&Options::new())?, "A -> 'x' [0.625] | 'y' [0.375]".parse()?);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn cnf(&self, options: &Options) -> Result<Grammar> {
        let settings = Settings { exact_terms: usize::MAX, ..options.settings()? };
        let binarized = Binarized::plain(self).trimmed();
        let unsolved = Unsolved::new(&binarized, &Units::new(&binarized), &settings)?;
        let moves_weight = unsolved.variables().next().is_some();
        let (mut normal, rounded) = unsolved.solve(self, settings)?;
        let is_empty = normal.pieces.is_empty();
        if is_empty {
            normal = Binarized::empty(self.start);
            for head in 0..self.nonterminals.len() {
                if head == self.start {
                    normal.push(Body::Empty, Rational::ZERO);
                }
                normal.end_head();
            }
        }
        let mut grammar = normal.into_grammar(self)?;
        grammar
            .about
            .notes
            .extend(is_empty.then(|| "the language is empty, so the normal form is one rule of weight 0".into()));
        grammar.about.notes.extend(
            (rounded > 0).then(|| format!("rounded down {} that no short fraction holds", counted(rounded, "weight"))),
        );
        if moves_weight && !is_empty {
            grammar.about.notes.extend(self.note_on_verdict(&grammar, rounded > 0, options)?);
        }
        Ok(grammar)
    }

    /// Exact weights keep Z, but not the sums on which "consistent up to rounding" rests.
    fn note_on_verdict(&self, normal: &Grammar, is_rounded: bool, options: &Options) -> Result<Option<String>> {
        let source = JudgedStart::of(self, options)?;
        if source.verdict == Verdict::Undecided || !(is_rounded || source.is_rounded) {
            return Ok(None);
        }
        let way_out = if source.verdict == Verdict::Divergent {
            String::new()
        } else {
            format!("; {} writes one that is consistent", Task::Cnf.with(Setting::Proper.on()))
        };
        let change = JudgedStart::of(normal, options)?.change_from(&source);
        Ok(change.map(|change| format!("the normal form is {change}{way_out}")))
    }
}

impl Weight {
    pub fn variable(&self) -> Option<usize> {
        match *self {
            Weight::Variable(variable) => Some(variable as usize),
            Weight::Known(_) => None,
        }
    }
}

impl<'a> CnfPlan<'a> {
    /// The pieces that the normal form can hold as they are.
    fn normal_pieces(&self, head: usize) -> impl Iterator<Item = &'a Piece> + use<'a> {
        let units = self.units;
        let yields_terminal = move |child: u32| units.yields_terminal[child as usize];
        self.binarized.pieces_of(head).iter().filter(move |piece| {
            matches!(piece.body, Body::Word(_) | Body::Pair(..)) && piece.body.children().all(yields_terminal)
        })
    }

    /// The nonterminals of the normal form.
    fn heads(&self) -> Vec<usize> {
        let mut is_head = vec![false; self.binarized.len()];
        is_head[self.binarized.start] = true;
        let children =
            (0..self.binarized.len()).flat_map(|head| self.normal_pieces(head)).flat_map(|piece| piece.body.children());
        children.for_each(|child| is_head[child as usize] = true);
        (0..is_head.len()).filter(|&head| is_head[head]).collect()
    }

    /// What unit steps lead to from `head`, itself first, and the place of each in that list.
    fn closure(&self, head: usize) -> (Vec<usize>, HashMap<usize, usize>) {
        let (mut members, mut places) = (vec![head], HashMap::from_iter([(head, 0)]));
        let mut next = 0;
        while let Some(&member) = members.get(next) {
            for &child in self.units.graph.row(member) {
                places.entry(child as usize).or_insert_with(|| {
                    members.push(child as usize);
                    members.len() - 1
                });
            }
            next += 1;
        }
        (members, places)
    }

    /// Estimates from a sample where there are many heads, since counting takes as long as building.
    fn require_memory(&self, heads: &[usize]) -> Result<()> {
        let stride = heads.len().div_ceil(SAMPLED_HEADS);
        let size = |head: usize| {
            self.closure(head).0.iter().map(|&member| 1 + self.binarized.span(member).len()).sum::<usize>()
        };
        let terms = heads.iter().step_by(stride).map(|&head| size(head) as f64).sum::<f64>() * stride as f64;
        memory::require(terms * BYTES_PER_TERM, || format!("the normal form ({} is smaller)", Setting::Binary.on()))
    }

    fn add_rules(&mut self, head: usize) {
        if self.units.steps(head).is_empty() {
            self.rules[head] =
                self.normal_pieces(head).map(|piece| (piece.body, Weight::Known(piece.weight.clone()))).collect();
            return;
        }
        // One variable for each member: the total weight of the unit chains from `head` to it.
        let (members, places) = self.closure(head);
        let chains = |place: usize| (self.system.len() + place) as u32;
        let mut rows = vec![Vec::new(); members.len()];
        let one = Rational::ONE;
        rows[0].push((&one, [None, None]));
        let (mut rules, mut rule_rows) = (Vec::new(), HashMap::default());
        let (binarized, units) = (self.binarized, self.units);
        for (place, &member) in members.iter().enumerate() {
            for step in units.steps(member) {
                rows[places[&(step.child as usize)]]
                    .push((&binarized.pieces[step.piece].weight, [Some(chains(place)), step.nulled]));
            }
            for piece in self.normal_pieces(member) {
                let row = *rule_rows.entry(piece.body).or_insert_with(|| {
                    rules.push((piece.body, Weight::Variable(chains(rows.len()))));
                    rows.push(Vec::new());
                    rows.len() - 1
                });
                rows[row].push((&piece.weight, [Some(chains(place)), None]));
            }
        }
        for row in rows {
            row.into_iter()
                .for_each(|(weight, factors)| self.system.push_term(weight.clone(), factors.into_iter().flatten()));
            self.system.end_row();
        }
        self.rules[head] = rules;
    }
}

impl Unsolved {
    /// `binarized` must be trimmed.
    pub fn new(binarized: &Binarized, units: &Units, settings: &Settings) -> Result<Unsolved> {
        let mut plan = CnfPlan { binarized, units, system: units.empty_weights.clone(), rules: Vec::new() };
        let heads = plan.heads();
        plan.require_memory(&heads)?;
        plan.rules.resize_with(binarized.len(), Vec::new);
        for head in heads {
            settings.progress.go_on()?;
            plan.add_rules(head);
        }
        let (CnfPlan { system, mut rules, .. }, mut start) = (plan, binarized.start);
        if units.is_nullable[start] {
            if rules.iter().flatten().any(|(body, _)| body.children().any(|child| child as usize == start)) {
                rules.push(rules[start].clone());
                start = rules.len() - 1;
            }
            rules[start].push((Body::Empty, Weight::Variable(binarized.start as u32)));
        }
        Ok(Unsolved { system, rules, start })
    }

    /// The variables that are weights of rules.
    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.rules.iter().flatten().filter_map(|(_, weight)| weight.variable())
    }

    /// The normal form, and how many of its weights are rounded.
    fn solve(mut self, source: &Grammar, settings: Settings) -> Result<(Binarized, usize)> {
        let mut normal = Binarized::empty(self.start);
        let decomposition = Decomposition::new(std::mem::take(&mut self.system));
        let slots: Vec<_> = self.variables().map(|variable| decomposition.slot(variable)).collect();
        let (wanted, significant) = (decomposition.used_by(slots.iter().copied()), settings.digits + EXTRA_DIGITS);
        let mut fixed = FixedPoint::new(decomposition, Some(&wanted), settings)?;
        let has_digits = slots.iter().any(|&slot| fixed.is_infinite(slot)) || fixed.reach_digits(slots.clone())?;
        if slots.iter().any(|&slot| fixed.is_infinite(slot)) {
            let start = shown(source.start());
            return Err(Error::NoAnswer(format!(
                "some string from {start} has infinite weight, through empty rules or a cycle of unit rules, so there is no normal form; {} keeps such rules",
                Task::Cnf.with(Setting::Binary.on())
            )));
        } else if !has_digits {
            return Err(Error::Undecided(format!(
                "the work budget ran out before the weights of the empty and unit rules were proved; try {}",
                more_effort()
            )));
        }
        let mut rounded = 0;
        for rules in self.rules {
            for (body, weight) in rules {
                let weight = match weight {
                    Weight::Known(weight) => weight,
                    Weight::Variable(variable) => {
                        let slot = fixed.decomposition.slot(variable as usize);
                        rounded += usize::from(fixed.exact(slot).is_none());
                        fixed
                            .exact(slot)
                            .cloned()
                            .map_or_else(|| fixed.decimal(slot, significant, Some(Down)).to_weight(), Ok)?
                    }
                };
                normal.push(body, weight);
            }
            normal.end_head();
        }
        Ok((normal, rounded))
    }
}
