//! Finds where mass is lost or gained: the sources, and not the symbols above them.

use std::cmp::Ordering;

use super::wording::{self, Terminology};
use crate::error::{counted, shown};
use crate::grammar::{About, FACTORS, Grammar, Names};
use crate::number::Round::Up;
use crate::number::{Arithmetic, Big, Bits, Float, Rational};
use crate::proof::{Pushdown, Verdict};
use crate::solve::{Estimate, FixedPoint, Judged};
use crate::system::{Component, Decomposition, System, strong_components};

/// Beyond this many causes of one kind, the rest become one.
const MOST_OF_A_KIND: usize = 50;

/// The kind of a [`Cause`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CauseKind {
    /// A nonterminal's weights do not sum to 1.
    Improper,
    /// A nonterminal has no rules.
    Undefined,
    /// Nonterminals have rules, yet no finite derivation.
    Unproductive,
    /// Nonterminals multiply faster than they end.
    Supercritical,
    /// The total weight becomes infinite here.
    Divergent,
}

impl CauseKind {
    /// The word that JSON uses.
    pub fn name(self) -> &'static str {
        match self {
            CauseKind::Improper => "improper",
            CauseKind::Undefined => "undefined",
            CauseKind::Unproductive => "unproductive",
            CauseKind::Supercritical => "supercritical",
            CauseKind::Divergent => "divergent",
        }
    }
}

/// One reason why a grammar is not consistent.
#[derive(Clone, Debug)]
pub struct Cause {
    kind: CauseKind,
    nonterminals: Vec<String>,
    place: Option<(String, usize)>,
    message: String,
    is_rounding: bool,
}

impl Cause {
    /// Its kind.
    pub fn kind(&self) -> CauseKind {
        self.kind
    }

    /// The nonterminals at fault.
    pub fn nonterminals(&self) -> &[String] {
        &self.nonterminals
    }

    /// The file that holds [`Cause::line`].
    pub fn file(&self) -> Option<&str> {
        self.place.as_ref().map(|place| place.0.as_str())
    }

    /// The line of the first rule concerned, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.place.as_ref().map(|place| place.1)
    }

    /// A sentence for people to read.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Whether this is a sum so near 1 that rounding explains it, and rescaling gives Z = 1.
    pub(super) fn is_rounding(&self) -> bool {
        self.is_rounding
    }
}

pub(super) fn names(grammar: &Grammar, decomposition: &Decomposition, component: Component) -> Vec<String> {
    let names = component.slots().map(|slot| grammar.nonterminals.get(decomposition.variable(slot)).into());
    grammar.about.own_names(names.collect())
}

/// A component's spectral radius at its solution, or at 1. Helpers make two steps of each factored rule.
pub(super) fn estimated_radius(grammar: &Grammar, fixed: &FixedPoint, component: Component, at_one: bool) -> Estimate {
    let (estimate, steps) = (fixed.estimate_radius(component, at_one), if grammar.format() == FACTORS { 2 } else { 1 });
    Estimate { least: estimate.least.powi(steps), most: estimate.most.powi(steps), ..estimate }
}

/// `A`, or `A (with B and 7 more)`.
fn subject(names: &[String]) -> String {
    let others = crate::error::listed(names[1..].iter(), 2);
    if others.is_empty() { shown(&names[0]) } else { format!("{} (with {others})", shown(&names[0])) }
}

/// Causes in words. Each is found as its nonterminals, its line, and what its message needs.
pub(super) struct CauseList<'a> {
    about: &'a About,
    words: Terminology,
    pub causes: Vec<Cause>,
}

impl CauseList<'_> {
    pub fn new(about: &About) -> CauseList<'_> {
        CauseList { about, words: Terminology::of(&about.model), causes: Vec::new() }
    }

    /// Adds causes of one kind from their nonterminals, line and whatever `message` needs.
    fn add<T>(
        &mut self,
        kind: CauseKind,
        found: Vec<(Vec<String>, u32, T)>,
        message: impl Fn(&Terminology, &str, T) -> String,
    ) {
        let about = self.about;
        let place = |line| about.locate(line).map(|(file, line)| (file.to_owned(), line));
        let mut found = found.into_iter();
        for (nonterminals, line, detail) in found.by_ref().take(MOST_OF_A_KIND) {
            let is_part = kind == CauseKind::Improper && about.owner_of(&nonterminals[0]).is_some();
            let nonterminals = about.own_names(nonterminals);
            let subject = if is_part { "a group in " } else { "" }.to_owned() + &subject(&nonterminals);
            let message = message(&self.words, &subject, detail);
            self.causes.push(Cause { kind, nonterminals, place: place(line), message, is_rounding: false });
        }
        if let Some(&(_, line, _)) = found.as_slice().first() {
            let nonterminals: Vec<_> = found.flat_map(|(names, _, _)| about.own_names(names)).collect();
            let message = format!(
                "also {}: {}",
                kind.name(),
                counted(nonterminals.len(), &format!("more {}", self.words.symbol))
            );
            self.causes.push(Cause { kind, nonterminals, place: place(line), message, is_rounding: false });
        }
    }

    pub fn supercritical<T>(&mut self, found: Vec<(Vec<String>, u32, T)>, radius: impl Fn(T) -> Estimate) {
        self.add(CauseKind::Supercritical, found, |words, subject, component| {
            let yielded = wording::radius(&radius(component), Ordering::Greater);
            format!("{subject} {} {yielded} more on average", words.multiplies)
        });
    }

    /// `is_rounding` says that the sums are all within the tolerance, and that nothing else is at fault.
    pub fn improper(&mut self, mut sums: Vec<(String, u32, Rational)>, is_rounding: bool) {
        sums.sort_by_cached_key(|sum| std::cmp::Reverse((sum.2.approximate() - 1.0).abs().to_bits()));
        let found = sums.into_iter().map(|(name, line, sum)| (vec![name], line, sum)).collect();
        self.add(CauseKind::Improper, found, |words, subject, sum| {
            let (sum, weights) = (wording::sum(&sum), words.weights);
            match is_rounding {
                true => format!("{subject} sums to {sum}: rounding of its {weights}, which this grammar magnifies beyond the tolerance"),
                false => format!("{subject} sums to {sum}: its {weights} should sum to 1"),
            }
        });
        self.causes.iter_mut().for_each(|cause| cause.is_rounding = is_rounding);
    }

    pub fn divergent<T>(&mut self, found: Vec<(Vec<String>, u32, T)>) {
        self.add(CauseKind::Divergent, found, |words, subject, _| format!("{subject} {}", words.diverges));
    }
}

struct Finder<'a> {
    grammar: &'a Grammar,
    judged: &'a Judged,
    list: CauseList<'a>,
    is_mended_by_rescaling: bool,
}

/// `reachable` is by nonterminal, and `used` by slot.
pub(super) fn find(grammar: &Grammar, judged: &Judged, reachable: &[bool], used: &[bool]) -> Vec<Cause> {
    let is_mended_by_rescaling =
        judged.fixed.is_mended_by_rescaling(judged.fixed.decomposition.slot(grammar.start)) == Some(true);
    let mut finder = Finder { grammar, judged, list: CauseList::new(&grammar.about), is_mended_by_rescaling };
    let sums: Vec<_> = match judged.fixed.problem().pushdown() {
        Some(pushdown) => finder.automaton(pushdown),
        None => {
            finder.undefined(reachable);
            finder.unproductive(reachable);
            finder.supercritical(used);
            let sums =
                (0..reachable.len()).filter(|&head| reachable[head]).map(|head| (head, grammar.rule_sum(head).total()));
            let sums = sums.filter(|(_, sum)| !sum.is_zero() && !sum.is_one());
            sums.map(|(head, sum)| (grammar.nonterminals.get(head).into(), finder.first_line(head), sum)).collect()
        }
    };
    finder.improper(sums);
    finder.divergent(used);
    finder.list.causes
}

impl Finder<'_> {
    fn first_line(&self, head: usize) -> u32 {
        self.grammar.rules_of(head).next().map_or(0, |rule| rule.line())
    }

    fn undefined(&mut self, reachable: &[bool]) {
        let grammar = self.grammar;
        let mut is_new: Vec<_> = (0..reachable.len()).map(|head| reachable[head] && !grammar.has_rules(head)).collect();
        if !is_new.contains(&true) {
            return;
        }
        let rules = grammar.rules().filter(|rule| reachable[rule.head] && !rule.weight().is_zero());
        let uses = rules.flat_map(|rule| rule.children().map(move |child| (child, rule.line())));
        let first_uses = uses.filter(|&(child, _)| std::mem::take(&mut is_new[child]));
        let found =
            first_uses.map(|(child, line)| (vec![grammar.nonterminals.get(child).into()], line, child)).collect();
        self.list.add(CauseKind::Undefined, found, |_, _, child| undefined_message(grammar, child));
    }

    /// A source would stay unproductive even if all outside its own component were productive.
    fn unproductive(&mut self, reachable: &[bool]) {
        let (grammar, decomposition) = (self.grammar, &self.judged.fixed.decomposition);
        let is_dead = |head: usize| reachable[head] && grammar.has_rules(head) && !decomposition.is_productive(head);
        if !(0..reachable.len()).any(is_dead) {
            return;
        }
        let restricted = |keeps: &dyn Fn(usize, usize) -> bool| {
            let mut system = System::default();
            for head in 0..reachable.len() {
                for rule in grammar.live_rules(head).filter(|_| is_dead(head)) {
                    system.push_term(
                        Rational::ONE,
                        rule.children().filter(|&child| keeps(head, child)).map(|child| child as u32),
                    );
                }
                system.end_row();
            }
            system
        };
        let among_dead = restricted(&|_, child| is_dead(child));
        let labels = strong_components(reachable.len(), |head| among_dead.factors_of(head)).0;
        let alone = Decomposition::new(restricted(&|head, child| labels[head] == labels[child]));
        let mut sources: Vec<_> =
            (0..reachable.len()).filter(|&head| is_dead(head) && !alone.is_productive(head)).collect();
        sources.sort_by_cached_key(|&head| labels[head] as usize);
        let group = |heads: &[usize]| {
            (heads.iter().map(|&head| grammar.nonterminals.get(head).into()).collect(), self.first_line(heads[0]), ())
        };
        let found = sources.chunk_by(|&a, &b| labels[a] == labels[b]).map(group).collect();
        self.list.add(CauseKind::Unproductive, found, |words, subject, ()| {
            format!("{subject} is unproductive: it {}", words.never_ends)
        });
    }

    fn components<'c>(
        &self,
        components: impl Iterator<Item = Component<'c>>,
    ) -> Vec<(Vec<String>, u32, Component<'c>)> {
        let decomposition = &self.judged.fixed.decomposition;
        let line = |component: Component| self.first_line(decomposition.variable(component.start));
        components
            .map(|component| (names(self.grammar, decomposition, component), line(component), component))
            .collect()
    }

    fn supercritical(&mut self, used: &[bool]) {
        let fixed = &self.judged.fixed;
        let is_near = |slot| fixed.problem().near_one().contains(&fixed.decomposition.system.row_sum(slot).total());
        let (mut supercritical, mut is_mended) = (Vec::new(), true);
        for component in fixed.decomposition.components().filter(|component| used[component.start]) {
            let is_supercritical = component.slots().all(is_near).then(|| fixed.is_supercritical(component)).flatten();
            let is_whole =
                component.slots().all(|slot| !fixed.decomposition.lost_terms(fixed.decomposition.variable(slot)));
            is_mended &= is_whole && is_supercritical == Some(false);
            supercritical.extend((is_supercritical == Some(true)).then_some(component));
        }
        self.is_mended_by_rescaling = is_mended;
        let found = self.components(supercritical.into_iter());
        self.list.supercritical(found, |component| estimated_radius(self.grammar, fixed, component, true));
    }

    fn is_decided(&self) -> bool {
        self.judged.verdict(self.judged.fixed.decomposition.slot(self.grammar.start)).0 != Verdict::Undecided
    }

    /// Sums within the tolerance count only where nothing else explains the verdict.
    fn improper(&mut self, mut sums: Vec<(String, u32, Rational)>) {
        let is_far = |sum: &(String, u32, Rational)| !self.judged.fixed.problem().near_one().contains(&sum.2);
        if !self.list.causes.is_empty() || sums.iter().any(is_far) {
            sums.retain(is_far);
        }
        let is_rounding =
            self.is_mended_by_rescaling && self.list.causes.is_empty() && !sums.iter().any(is_far) && self.is_decided();
        self.list.improper(sums, is_rounding);
    }

    fn divergent(&mut self, used: &[bool]) {
        let fixed = &self.judged.fixed;
        let is_source = |component: &Component| {
            used[component.start]
                && fixed.is_infinite(component.start)
                && !component.inputs().any(|input| fixed.is_infinite(input))
        };
        let found = self.components(fixed.decomposition.components().filter(is_source));
        self.list.divergent(found);
    }

    /// Adds the causes among an automaton's pairs, and returns the sums that are not 1.
    fn automaton(&mut self, Pushdown { automaton, reachable, .. }: &Pushdown) -> Vec<(String, u32, Rational)> {
        let (fixed, bits) = (&self.judged.fixed, Bits(self.judged.fixed.bits()));
        let is_productive = |variable| fixed.decomposition.is_productive(variable);
        let mut lines: Vec<_> = automaton.moves.iter().map(|moves| moves.first().map_or(0, |step| step.line)).collect();
        let mut successors = vec![Vec::new(); lines.len()];
        for (pair, step) in
            reachable.iter().flat_map(|&pair| automaton.moves[pair].iter().map(move |step| (pair, step)))
        {
            for (target, _) in automaton.targets(step, &is_productive) {
                successors[pair].push(target as u32);
                lines[target] = if lines[target] == 0 { step.line } else { lines[target] };
            }
        }
        let (stuck, moving): (Vec<usize>, Vec<usize>) =
            reachable.iter().partition(|&&pair| automaton.sum(pair).is_zero());
        let group =
            |pairs: &[usize]| (pairs.iter().map(|&pair| automaton.pair_name(pair)).collect(), lines[pairs[0]], ());
        self.list.add(CauseKind::Undefined, stuck.chunks(1).map(group).collect(), |_, subject, ()| {
            format!("{subject} has no moves, so a run that reaches it is stuck")
        });

        let slots = |pair| automaton.variables(pair).map(|variable| fixed.decomposition.slot(variable));
        let mut grows = vec![false; lines.len()];
        self.judged.termination.growing.iter().flatten().for_each(|&pair| grows[pair] = true);
        let leaks = |pair: usize| match automaton.states.len() {
            _ if grows[pair] => true,
            1 => slots(pair).all(|slot| fixed.compare(slot, &Rational::ONE) == Some(Ordering::Less)),
            _ => bits.sum(slots(pair).map(|slot| fixed.bound(slot, Up)), Up) < Big::ONE,
        };
        let labels = strong_components(lines.len(), |pair| &successors[pair]).0;
        let mut pairs = moving.clone();
        pairs.sort_by_cached_key(|&pair| labels[pair] as usize);
        let is_own_fault = |&pair: &usize| {
            let mut below =
                successors[pair].iter().map(|&next| next as usize).filter(|&next| labels[next] != labels[pair]);
            leaks(pair) && self.judged.fixed.problem().near_one().contains(&automaton.sum(pair)) && !below.any(leaks)
        };
        let sources = pairs.chunk_by(|&a, &b| labels[a] == labels[b]).filter(|pairs| pairs.iter().all(is_own_fault));
        let (growing, dead): (Vec<_>, Vec<_>) =
            sources.partition(|pairs| automaton.variables(pairs[0]).any(is_productive));
        let growing =
            growing.into_iter().filter(|pairs| pairs.iter().all(|&pair| automaton.sum(pair) >= Rational::ONE));
        self.list.add(CauseKind::Unproductive, dead.into_iter().map(group).collect(), |words, subject, ()| {
            format!("{subject} {}", words.never_ends)
        });
        self.list.add(CauseKind::Supercritical, growing.map(group).collect(), |_, subject, ()| {
            format!("{subject} pushes faster than it pops, so the stack may grow for ever")
        });
        moving
            .into_iter()
            .map(|pair| (automaton.pair_name(pair), lines[pair], automaton.sum(pair)))
            .filter(|sum| !sum.2.is_one())
            .collect()
    }
}

impl Grammar {
    /// Warnings on the first few nonterminals that have no rules.
    pub(crate) fn warnings(&self) -> Vec<String> {
        const MOST: usize = 3;
        let undefined = (0..self.nonterminals.len()).rev().take_while(|&head| !self.has_rules(head)).count();
        let warning = |head: usize| {
            let place = self
                .rules()
                .find(|rule| rule.children().any(|child| child == head))
                .and_then(|rule| self.about.locate(rule.line()));
            place.map_or(String::new(), |(file, line)| format!("{file}:{line}: ")) + &undefined_message(self, head)
        };
        let rest =
            (undefined > MOST).then(|| format!("and {} without rules", counted(undefined - MOST, "more nonterminal")));
        (self.nonterminals.len() - undefined..self.nonterminals.len()).take(MOST).map(warning).chain(rest).collect()
    }
}

/// Says that a nonterminal has no rules, and what may have been meant.
fn undefined_message(grammar: &Grammar, nonterminal: usize) -> String {
    let name = grammar.nonterminals.get(nonterminal);
    let defined = grammar.nonterminals().enumerate().take_while(|pair| grammar.has_rules(pair.0)).map(|pair| pair.1);
    let guess =
        Names::nearest(name, defined).map_or(String::new(), |nearest| format!("did you mean {}? ", shown(nearest)));
    format!("{0} has no rules, so its Z is 0: {guess}if it is a word, write '{0}'", shown(name))
}
