//! Searches for the witnesses of the rules that hold of pushdown automata only.

use super::counter::{self, Walk};
use super::exact::solve_sparse;
use super::ladder::{FixedPoint, SIDE_EFFORT, with_ledger};
use super::settings::Settings;
use crate::error::Result;
use crate::number::Round::Up;
use crate::number::{Arithmetic, Big, Float, Rational, Wide, Word};
use crate::proof::{AutomatonStep, Pushdown};
use crate::system::{Decomposition, System};

/// Upper bounds are raised to 2 to this power, which keeps them bounds, and their fractions short.
const LEAST_CHANCE: i64 = -1_000;
/// Running times beyond 2 to this power are not worth a fraction.
const LONGEST_TIME: usize = 1 << 20;

/// The state of the search beyond an automaton's system.
#[derive(Debug, Default)]
pub(crate) struct Termination {
    /// They do not depend on the precision, so they are sought once, when they are first needed.
    walks: Option<Vec<Walk>>,
    /// The steps that the ledger took on the last rung, after conservation.
    pub accepted: Vec<AutomatonStep>,
    /// The pairs of each bottom component in which the counter is proved to grow.
    pub growing: Vec<Vec<usize>>,
}

impl Termination {
    /// Proposes whatever may settle the start's total on this rung.
    pub(super) fn conclude(
        &mut self,
        fixed: &mut FixedPoint,
        pushdown: &Pushdown,
        wanted: Option<&[bool]>,
    ) -> Result<()> {
        fixed.conserve(wanted, |fixed| _ = fixed.take(&AutomatonStep::Conservation))?;
        self.accepted.clear();
        self.growing.clear();
        // Bounds alone decide most automata, and exact elimination is slow for many states.
        let is_enclosed = fixed.decomposition.components().all(|component| {
            !component.is_recursive()
                || wanted.is_some_and(|wanted| !wanted[component.start])
                || fixed.is_subcritical(component.start)
        });
        if self.walks.is_none() && (!is_enclosed || fixed.bits() > Word.bits()) {
            self.walks = Some(counter::walks(pushdown, &fixed.context().budget));
        }
        for walk in self.walks.iter().flatten().filter(|walk| fixed.take(&walk.step)) {
            self.accepted.push(walk.step.clone());
            self.growing.extend(walk.grows.then(|| walk.pairs.clone()));
        }
        if fixed.exact(pushdown.total).is_none() {
            let times = running_times(fixed, pushdown, &self.growing.concat())?;
            self.accepted.extend(times.filter(|step| fixed.take(step)));
        }
        if fixed.exact(pushdown.total).is_none() {
            self.accepted.extend(totals(fixed, pushdown).filter(|step| fixed.take(step)));
        }
        Ok(())
    }
}

/// By pair: whether it may be sure but is not yet proved to be. No such pair leads to a hopeless one.
fn hopeful_pairs(fixed: &FixedPoint, pushdown: &Pushdown, growing: &[usize]) -> Vec<bool> {
    let (automaton, is_productive) = (&pushdown.automaton, |variable| fixed.decomposition.is_productive(variable));
    let (mut is_hopeful, mut sources) = (vec![false; pushdown.sums.len()], vec![Vec::new(); pushdown.sums.len()]);
    let mut hopeless = growing.to_vec();
    for &pair in &pushdown.reachable {
        let (is_sure, leaks) =
            with_ledger!(&fixed.stage.rung, ledger => (ledger.is_sure(pair), ledger.leaks(pushdown, pair)));
        is_hopeful[pair] = !is_sure;
        hopeless.extend((leaks || !pushdown.sums[pair].is_one()).then_some(pair));
        for step in automaton.live_moves(pair) {
            automaton.targets(step, &is_productive).for_each(|(target, _)| sources[target].push(pair as u32));
        }
    }
    while let Some(pair) = hopeless.pop() {
        if std::mem::take(&mut is_hopeful[pair]) {
            hopeless.extend(sources[pair].iter().map(|&source| source as usize));
        }
    }
    is_hopeful
}

/// Solves r = 1 + M r among the hopeful pairs, where M has upper bounds in place of the return probabilities.
fn running_times(fixed: &FixedPoint, pushdown: &Pushdown, growing: &[usize]) -> Result<Option<AutomatonStep>> {
    let is_hopeful = hopeful_pairs(fixed, pushdown, growing);
    if !is_hopeful.contains(&true) {
        return Ok(None);
    }
    let (automaton, decomposition) = (&pushdown.automaton, &fixed.decomposition);
    let is_productive = |variable| decomposition.is_productive(variable);
    let (pairs, mut system) = (is_hopeful.len(), System::default());
    for pair in 0..pairs {
        for step in automaton.live_moves(pair).filter(|_| is_hopeful[pair]) {
            for (target, through) in automaton.targets(step, &is_productive).filter(|target| is_hopeful[target.0]) {
                let factors = [target].into_iter().chain(through.map(|variable| pairs + variable));
                system.push_term(step.weight.clone(), factors.map(|factor| factor as u32));
            }
        }
        system.push_term(Rational::ONE, []);
        system.end_row();
    }
    let floor = Wide::power_of_two(LEAST_CHANCE).to_big();
    for variable in 0..decomposition.system.len() {
        let upper = fixed.bound(decomposition.slot(variable), Up).clamp(floor.clone(), Big::ONE);
        system.push_term(upper.to_rational(usize::MAX).unwrap_or(Rational::ONE), []);
        system.end_row();
    }
    let effort = if fixed.bits() > Word.bits() { SIDE_EFFORT * fixed.settings().effort } else { 0.0 };
    let settings = Settings { digits: 1, effort, keep_evidence: false, ..fixed.settings().clone() };
    let mut times = FixedPoint::new(Decomposition::new(system), None, settings)?;
    times.reach_digits(
        (0..pairs).filter(|&pair| is_hopeful[pair]).map(|pair| times.decomposition.slot(pair)).collect(),
    )?;
    let time = |pair: usize| {
        is_hopeful[pair].then(|| times.bound(times.decomposition.slot(pair), Up).to_rational(LONGEST_TIME))?
    };
    let times: Vec<_> = (0..pairs).map(time).collect();
    Ok(times.iter().any(Option::is_some).then_some(AutomatonStep::RunningTimes(times)))
}

/// Solves the linear equations of the totals, if those of all pairs that the start depends on are linear.
fn totals(fixed: &FixedPoint, pushdown: &Pushdown) -> Option<AutomatonStep> {
    let automaton = &pushdown.automaton;
    let (mut pairs, mut rows, mut constants) = (vec![automaton.start], Vec::new(), Vec::new());
    let mut row_of = vec![None; pushdown.sums.len()];
    row_of[automaton.start] = Some(0);
    while let Some(&pair) = pairs.get(rows.len()) {
        let (mut row, mut constant) = (Vec::new(), Rational::ZERO);
        for step in automaton.live_moves(pair) {
            let weight =
                step.weight.times(&with_ledger!(&fixed.stage.rung, ledger => ledger.total_below(pushdown, step))?);
            let Some(top) = step.pushed.first().map(|&symbol| automaton.pair(step.state, symbol)) else {
                constant = constant.plus(&weight);
                continue;
            };
            if let Some(total) = with_ledger!(&fixed.stage.rung, ledger => ledger.total(top)) {
                constant = constant.plus(&weight.times(total));
            } else {
                let column = *row_of[top].get_or_insert(pairs.len());
                pairs.extend((column == pairs.len()).then_some(top));
                row.push((column, weight));
            }
        }
        rows.push(row);
        constants.push(constant);
    }
    let [totals] = solve_sparse(&rows, [&constants], &fixed.context().budget)?;
    Some(AutomatonStep::Totals(row_of.into_iter().map(|row| Some(totals[row?].clone())).collect()))
}
