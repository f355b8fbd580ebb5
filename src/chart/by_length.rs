//! The total weight of each nonterminal's strings, length by length.

use super::compiled::Compiled;
use super::fill::close;
use super::logs::{self, Mode, Reducer, ZERO};
use crate::{Error, Progress, Result, memory};

/// More products than this would take hours.
const MOST_PRODUCTS: f64 = 2e12;

/// Logarithms by nonterminal, each from length 0 to its longest.
pub(crate) struct LengthTable(Vec<Vec<f64>>);

impl LengthTable {
    pub fn new(compiled: &Compiled, most: usize, progress: &Progress) -> Result<LengthTable> {
        let length = |head: usize| compiled.longest[head].min(most);
        let heads = 0..compiled.binarized.len();
        let what = || format!("the table of lengths up to {most}");
        memory::require(heads.clone().map(|head| 8.0 * length(head) as f64).sum::<f64>() + 40.0 * most as f64, what)?;
        let pairs = compiled.productions.iter().flat_map(|productions| &productions.pairs);
        let products: f64 =
            pairs.map(|&(left, right, _)| length(left as usize) as f64 * length(right as usize) as f64 / 2.0).sum();
        if products > MOST_PRODUCTS {
            return Err(Error::Refused(format!(
                "{} would take about {products:.1e} multiplications, and the limit is {MOST_PRODUCTS:e}",
                what()
            )));
        }
        let mut words = vec![ZERO; heads.len()];
        compiled
            .lexicon
            .iter()
            .flatten()
            .for_each(|&(head, weight)| words[head] = Mode::Total.plus(words[head], weight));
        let mut table = LengthTable(compiled.closures.empty.iter().map(|&empty| vec![empty]).collect());
        let (mut terms, mut values, mut reducer) = (Vec::new(), Vec::new(), Reducer::new(Mode::Total, 1));
        progress.begin("summing by length", most);
        for span in 1..=heads.map(length).max().unwrap_or(0) {
            progress.go_on()?;
            progress.reach(span);
            for group in compiled.closures.groups.iter().filter(|group| length(group.members[0]) >= span) {
                values.clear();
                for &head in &group.members {
                    terms.clear();
                    terms.extend((span == 1).then_some(words[head]));
                    table.push_terms(compiled, head, span, &mut terms);
                    values.push(logs::total(&mut terms));
                }
                close(&group.closure, &mut values, 1, &mut reducer);
                group.members.iter().zip(&values).for_each(|(&head, &value)| table.0[head].push(value));
            }
        }
        Ok(table)
    }

    fn push_terms(&self, compiled: &Compiled, head: usize, span: usize, terms: &mut Vec<f64>) {
        let productions = &compiled.productions[head];
        for &(left, right, weight) in &productions.pairs {
            let (left, right) = (&self.0[left as usize], &self.0[right as usize]);
            let (least, most) = ((span + 1).saturating_sub(right.len()).max(1), left.len().min(span) - 1);
            if least <= most {
                terms.extend(
                    left[least..=most]
                        .iter()
                        .zip(right[span - most..=span - least].iter().rev())
                        .map(|(a, b)| weight + a + b),
                );
            }
            if terms.len() > 1 << 14 {
                let so_far = logs::total(terms);
                terms.splice(.., [so_far]);
            }
        }
        let wraps = productions.wraps.iter().filter(|wrap| wrap.width() <= span);
        terms.extend(wraps.map(|wrap| wrap.weight + self.get(wrap.child, span - wrap.width())));
        terms.extend(productions.units.iter().map(|&(child, weight)| weight + self.get(child, span)));
    }

    #[inline]
    pub fn get(&self, nonterminal: usize, length: usize) -> f64 {
        self.0[nonterminal].get(length).copied().unwrap_or(ZERO)
    }
}
