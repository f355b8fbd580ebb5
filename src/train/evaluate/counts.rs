//! How much of what was predicted is right, for one string and for many.

use super::brackets::{Constituents, Convention};
use crate::formats::strings::Record;

/// Counts of brackets or of base pairs, pooled over all strings.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// How many strings were compared.
    pub strings: usize,
    /// Those of them that got no parse, and so predict nothing.
    pub unparsed: usize,
    /// What is both trusted and predicted.
    pub correct: usize,
    /// What the data has.
    pub trusted: usize,
    /// What the parses have.
    pub predicted: usize,
    /// What the user should know, such as which strings got no parse.
    pub notes: Vec<String>,
    /// Each string's own counts, if [`EvaluateOptions::by_string`](crate::EvaluateOptions::by_string) asks for them.
    pub by_string: Vec<StringEvaluation>,
    exact_strings: usize,
    sum_of_f: f64,
    trusted_tags: usize,
    correct_tags: usize,
}

/// One string of an [`Evaluation`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StringEvaluation {
    /// Its name in the trusted data, which for a tree is its number.
    pub id: String,
    /// The number of its tokens.
    pub length: usize,
    /// The evaluation of this string alone.
    pub counts: Evaluation,
}

impl Evaluation {
    /// The share of what is trusted that was predicted, unless nothing is trusted. For RNA, the sensitivity.
    pub fn recall(&self) -> Option<f64> {
        ratio(self.correct, self.trusted)
    }

    /// The share of what was predicted that is trusted, unless nothing was predicted. For RNA, the PPV.
    pub fn precision(&self) -> Option<f64> {
        ratio(self.correct, self.predicted)
    }

    /// The harmonic mean of the two.
    pub fn f(&self) -> Option<f64> {
        ratio(2 * self.correct, self.trusted + self.predicted)
    }

    /// The share of the strings whose parse has all that is trusted, and nothing else.
    pub fn exact(&self) -> Option<f64> {
        ratio(self.exact_strings, self.strings)
    }

    /// The share of the trusted tags that were predicted. Unlabelled brackets have none, except by EVALB's rules.
    pub fn tagging(&self) -> Option<f64> {
        ratio(self.correct_tags, self.trusted_tags)
    }

    /// The mean of each string's own F. That is 1 for a parse that rightly predicts nothing.
    pub fn mean_f(&self) -> Option<f64> {
        (self.strings > 0).then(|| self.sum_of_f / self.strings as f64)
    }

    /// For one string. What occurs twice on both sides is correct twice.
    pub(super) fn of_items<T: Ord>(mut trusted: Vec<T>, predicted: Option<Vec<T>>) -> Evaluation {
        let unparsed = usize::from(predicted.is_none());
        let mut predicted = predicted.unwrap_or_default();
        let mut counts =
            Evaluation { strings: 1, unparsed, trusted: trusted.len(), predicted: predicted.len(), ..Self::default() };
        trusted.sort_unstable();
        predicted.sort_unstable();
        counts.exact_strings = usize::from(unparsed == 0 && trusted == predicted);
        let mut unmatched = trusted.into_iter().peekable();
        for item in predicted {
            while unmatched.next_if(|other| *other < item).is_some() {}
            counts.correct += usize::from(unmatched.next_if_eq(&item).is_some());
        }
        Evaluation { sum_of_f: counts.f().unwrap_or(counts.exact_strings as f64), ..counts }
    }

    /// For one sentence. Both trees must have the same number of words.
    pub(super) fn of_trees(trusted: &Constituents, predicted: Option<&Constituents>, how: Convention) -> Evaluation {
        let (sentence, no_tree) = (how.for_sentence(trusted), Constituents::default());
        let mut counts = Self::of_items(sentence.brackets(trusted), predicted.map(|tree| sentence.brackets(tree)));
        if how.evalb || !how.unlabelled {
            for is_right in sentence.tagged_rightly(trusted, predicted.unwrap_or(&no_tree)) {
                counts.trusted_tags += 1;
                counts.correct_tags += usize::from(is_right);
            }
        }
        counts
    }

    /// Pools the counts of one more string, and lists them too if they are `kept`.
    pub(super) fn add(&mut self, record: &Record, counts: Evaluation, kept: bool) {
        self.strings += counts.strings;
        self.unparsed += counts.unparsed;
        self.correct += counts.correct;
        self.trusted += counts.trusted;
        self.predicted += counts.predicted;
        self.exact_strings += counts.exact_strings;
        self.sum_of_f += counts.sum_of_f;
        self.trusted_tags += counts.trusted_tags;
        self.correct_tags += counts.correct_tags;
        let listed = || StringEvaluation { id: record.id.to_string(), length: record.tokens.len(), counts };
        self.by_string.extend(kept.then(listed));
    }
}

fn ratio(part: usize, whole: usize) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}
