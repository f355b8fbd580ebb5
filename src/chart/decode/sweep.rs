//! One pass over a stream of examples, on all threads and in constant memory.
//!
//! Examples are cut into blocks by their sizes alone, and the blocks' tallies are added in order. So no sum
//! depends on the number of threads.

use std::borrow::Borrow;

use rayon::prelude::*;

use super::counter::Counter;
use crate::chart::bands::Keep;
use crate::chart::logs::ZERO;
use crate::chart::pass::tally::Tally;
use crate::chart::semiring::{LogSums, ScaledSums, Semiring};
use crate::chart::store::rows::Stop;
use crate::data::example::Example;
use crate::error::Result;
use crate::memory;

/// A block ends when its charts have so many bytes, and so many times those of its tally.
const LEAST_BYTES_IN_BLOCK: f64 = 2e6;
const CHARTS_OVER_TALLY: f64 = 16.0;
const MOST_EXAMPLES_IN_BLOCK: usize = 64;
/// Threads wait for each other after a batch, so it is as large as its tallies allow.
const MOST_BLOCKS_FOR_EACH_THREAD: usize = 32;
const TALLY_BYTES_FOR_EACH_THREAD: f64 = 3.2e7;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    Weights,
    Counts,
}

/// One for strings and structures, and one for trees.
type Tallies = [Option<Tally>; 2];

/// Each example with the caller's tag, and the logarithm of its weight.
struct Block<T, E> {
    examples: Vec<(T, E, f64)>,
    largest_chart: f64,
    tally_bytes: f64,
}

impl Counter<'_> {
    /// Shows each example to `seen` in order, with the logarithm of its weight. Returns each rule's expected
    /// uses, which are 0 unless they are wanted.
    pub(crate) fn sweep<T: Send, E: Borrow<Example> + Send>(
        &self,
        mut examples: impl Iterator<Item = (T, E)>,
        wanted: Wanted,
        mut seen: impl FnMut(T, &Example, f64),
    ) -> Result<Vec<f64>> {
        let (threads, mut totals) = (rayon::current_num_threads(), Tallies::default());
        let share = memory::available() / threads as f64;
        loop {
            let (mut batch, mut bytes) = (Vec::new(), 0.0);
            while (batch.len() < threads
                || (batch.len() < MOST_BLOCKS_FOR_EACH_THREAD * threads
                    && bytes < TALLY_BYTES_FOR_EACH_THREAD * threads as f64))
                && let Some(block) = self.next_block(&mut examples)?
            {
                bytes += block.tally_bytes;
                batch.push(block);
            }
            if batch.is_empty() {
                return self.by_rule(totals);
            }
            let run = |block: &mut Block<T, E>| self.run_block(block, wanted);
            // Charts too large to share the memory run one after the other.
            let tallies: Vec<_> = match batch.iter().all(|block| block.largest_chart <= share) {
                true => batch.par_iter_mut().with_max_len(1).map(run).collect::<Result<_>>()?,
                false => batch.iter_mut().map(run).collect::<Result<_>>()?,
            };
            for tallies in tallies {
                for (total, tally) in totals.iter_mut().zip(tallies) {
                    match (total, tally) {
                        (Some(total), Some(tally)) => total.add(&tally),
                        (total @ None, tally) => *total = tally,
                        _ => {}
                    }
                }
            }
            for (tag, example, log_p) in batch.into_iter().flat_map(|block| block.examples) {
                seen(tag, example.borrow(), log_p);
            }
        }
    }

    fn next_block<T, E: Borrow<Example>>(
        &self,
        examples: &mut impl Iterator<Item = (T, E)>,
    ) -> Result<Option<Block<T, E>>> {
        let (mut block, mut bytes) = (Block { examples: Vec::new(), largest_chart: 0.0, tally_bytes: 0.0 }, 0.0);
        while block.examples.len() < MOST_EXAMPLES_IN_BLOCK
            && bytes < LEAST_BYTES_IN_BLOCK.max(CHARTS_OVER_TALLY * block.tally_bytes)
            && let Some((tag, example)) = examples.next()
        {
            let engine = self.engine_for(example.borrow().has_tree())?;
            let chart = engine.bytes(example.borrow().input_length(), Keep::InsideAndOutside);
            bytes += chart;
            block.largest_chart = block.largest_chart.max(chart);
            block.tally_bytes = block.tally_bytes.max(Tally::bytes(&engine.compiled.shape));
            block.examples.push((tag, example, ZERO));
        }
        Ok(Some(block).filter(|block| !block.examples.is_empty()))
    }

    /// Logarithms are several times slower than doubles, so only the examples that need them get them.
    fn run_block<T, E: Borrow<Example>>(&self, block: &mut Block<T, E>, wanted: Wanted) -> Result<Tallies> {
        let (mut tallies, mut needs_logarithms) = (Tallies::default(), vec![false; block.examples.len()]);
        let mut place = 0;
        while let Some((_, example, log_p)) = block.examples.get_mut(place) {
            let (example, mut has_counted) = ((*example).borrow(), false);
            let outcome = match needs_logarithms[place] {
                true => self.run_example::<LogSums>(example, wanted, &mut tallies, &mut has_counted),
                false => self.run_example::<ScaledSums>(example, wanted, &mut tallies, &mut has_counted),
            };
            match outcome {
                Ok(logarithm) => (*log_p, place) = (logarithm, place + 1),
                Err(Stop::OutOfRange) if !std::mem::replace(&mut needs_logarithms[place], true) => {
                    // A part of its counts is in the tally, so that must be made again.
                    if has_counted {
                        (tallies, place) = Default::default();
                    }
                }
                Err(stop) => return Err(stop.into()),
            }
        }
        Ok(tallies)
    }

    fn run_example<S: Semiring>(
        &self,
        example: &Example,
        wanted: Wanted,
        tallies: &mut Tallies,
        has_counted: &mut bool,
    ) -> Result<f64, Stop> {
        let (engine, Some(input)) = self.encode(example)? else { return Ok(ZERO) };
        engine.progress.go_on()?;
        let keep = if wanted == Wanted::Counts { Keep::InsideAndOutside } else { Keep::Totals };
        let chart = engine.chart::<S>(&input, keep)?;
        let log_p = S::logarithm(chart.total());
        if log_p.is_finite() && wanted == Wanted::Counts {
            let new = || Tally::new(&engine.compiled.shape, self.grammar.nonterminals.len());
            *has_counted = true;
            tallies[usize::from(example.has_tree())].get_or_insert_with(new).add_chart(&chart, &engine.progress)?;
        }
        Ok(log_p)
    }

    fn by_rule(&self, tallies: Tallies) -> Result<Vec<f64>> {
        let mut by_rule = vec![0.0; self.grammar.rule_count()];
        for (tally, has_tree) in tallies.into_iter().zip([false, true]) {
            if let Some(tally) = tally {
                let engine = self.engine_for(has_tree)?;
                self.add_to_rules(engine, &tally.into_pieces(&engine.compiled)?, &mut by_rule);
            }
        }
        Ok(by_rule)
    }
}
