//! Divides each word's uses with a tag among that tag's substates.

use foldhash::HashMap;

use super::model::LatentModel;
use super::pass;
use crate::error::Result;
use crate::linalg::add_multiple;
use crate::progress::Progress;
use crate::train::induce::lexicon::Lexicon;

/// A word that occurs no more often than this is trained as its class. By itself it would fit any substate.
const MOST_USES_AS_CLASS: f64 = 5.0;
/// So many pseudo-occurrences are added: to a word from its class, to a class from all rare words, and to those from the tag.
const USES_FROM_CLASS: f64 = 1.0;
const USES_FROM_RARE_WORDS: f64 = 15.0;
const USES_FROM_TAG: f64 = 1.0;
/// A word also gets so many from the substates that share words with its own.
const USES_FROM_LIKE_SUBSTATES: f64 = 10.0;

pub(in crate::train::induce) fn training_terminal(lexicon: &Lexicon, word: usize) -> usize {
    let known = &lexicon.words[word];
    known.class.filter(|_| known.frequency <= MOST_USES_AS_CLASS).unwrap_or(word)
}

/// The expected uses of each substate, by a tag's symbol and a terminal. `None` stands for all rare words.
pub(super) struct SubstateUses(HashMap<(usize, Option<usize>), Vec<f64>>);

impl SubstateUses {
    pub fn count(model: &LatentModel, progress: &Progress) -> Result<SubstateUses> {
        let mut uses = HashMap::<_, Vec<f64>>::default();
        pass::each_node(model, progress, |node, place, tree| {
            let (Some(word), rule) = (node.word.map(|word| word as usize), model.training.rules.all[node.rule]) else {
                return;
            };
            let as_rare = (rule.terminal != Some(word)).then_some([rule.terminal, None]);
            for terminal in as_rare.into_iter().flatten().chain([Some(word)]) {
                let counts = uses.entry((rule.head, terminal)).or_insert_with(|| vec![0.0; tree.inside(place).len()]);
                let posteriors =
                    tree.inside(place).iter().zip(tree.outside(place)).map(|(inside, outside)| inside * outside);
                counts.iter_mut().zip(posteriors).for_each(|(count, posterior)| *count += posterior);
            }
        })?;
        Ok(SubstateUses(uses))
    }

    fn interpolated(&self, key: (usize, Option<usize>), strength: f64, prior: &[f64]) -> Vec<f64> {
        let Some(counts) = self.0.get(&key) else { return prior.into() };
        let total = counts.iter().sum::<f64>() + strength;
        counts.iter().zip(prior).map(|(count, prior)| (count + strength * prior) / total).collect()
    }

    /// By substate of a tag: if one use of a word has it, the probability that another use of that word has each substate.
    fn likeness(&self, symbol: usize, substates: usize, words: impl Iterator<Item = usize>) -> Vec<Vec<f64>> {
        let mut rows = vec![vec![f64::MIN_POSITIVE; substates]; substates];
        for counts in words.filter_map(|word| self.0.get(&(symbol, Some(word)))) {
            let uses: f64 = counts.iter().sum();
            // Each word that has a second use counts once.
            if uses.round() > 1.0 {
                rows.iter_mut().zip(counts).for_each(|(row, count)| add_multiple(row, count / (uses * uses), counts));
            }
        }
        for row in &mut rows {
            let total: f64 = row.iter().sum();
            row.iter_mut().for_each(|share| *share /= total);
        }
        rows
    }

    /// A word's shares of the substates, after so many pseudo-occurrences in those that are like its own.
    fn widened(
        &self,
        (symbol, word): (usize, usize),
        shares: Vec<f64>,
        strength: f64,
        likeness: &[Vec<f64>],
    ) -> Vec<f64> {
        let Some(counts) = self.0.get(&(symbol, Some(word))) else { return shares };
        let moved = strength / (counts.iter().sum::<f64>() + strength);
        let mut widened: Vec<_> = shares.iter().map(|share| (1.0 - moved) * share).collect();
        likeness.iter().zip(shares).for_each(|(row, share)| add_multiple(&mut widened, moved * share, row));
        widened
    }

    /// The terminals of a tag, each with its probability under every substate. `masses` are those under the whole tag.
    pub fn probabilities(
        &self,
        model: &LatentModel,
        symbol: usize,
        masses: &[(usize, f64)],
        lexicon: &Lexicon,
    ) -> Vec<(usize, Vec<f64>)> {
        let (frequencies, smoothing) = (&model.frequencies[symbol], model.smoothing);
        let of_tag: Vec<_> = frequencies.iter().map(|uses| uses / frequencies.iter().sum::<f64>()).collect();
        let of_rare_words = self.interpolated((symbol, None), smoothing * USES_FROM_TAG, &of_tag);
        let of_class =
            |class: usize| self.interpolated((symbol, Some(class)), smoothing * USES_FROM_RARE_WORDS, &of_rare_words);
        let words = masses.iter().map(|&(terminal, _)| terminal).filter(|&terminal| terminal < lexicon.words.len());
        let likeness = self.likeness(symbol, frequencies.len(), words);
        let divided = |&(terminal, mass): &(usize, f64)| {
            let shares = match lexicon.words.get(terminal) {
                Some(word) => {
                    let prior = word.class.map_or_else(|| of_tag.clone(), of_class);
                    let own = self.interpolated((symbol, Some(terminal)), smoothing * USES_FROM_CLASS, &prior);
                    self.widened((symbol, terminal), own, smoothing * USES_FROM_LIKE_SUBSTATES, &likeness)
                }
                None => of_class(terminal),
            };
            (terminal, shares.into_iter().map(|share| share * mass).collect::<Vec<_>>())
        };
        let mut terminals: Vec<_> = masses.iter().map(divided).collect();
        let total =
            |substate: usize| terminals.iter().map(|(_, masses)| masses[substate]).sum::<f64>().max(f64::MIN_POSITIVE);
        let totals: Vec<_> = (0..frequencies.len()).map(total).collect();
        for (_, by_substate) in &mut terminals {
            by_substate.iter_mut().zip(&totals).for_each(|(mass, total)| *mass /= total);
            *by_substate = model.smoothed(symbol, true, by_substate);
        }
        terminals
    }
}
