//! Learns which suffixes tell the tag of an unknown word, from the rare words of a treebank.

use std::collections::BTreeMap;

use crate::grammar::{ANY_WORD, suffix_classes};

/// How many words a class borrows from the wider one.
const LEAN_OF_SHAPE: f64 = 1.0;
const LEAN_OF_SUFFIX: f64 = 5.0;
/// A suffix is kept if so many rare words have it, and it raises the log-likelihood of their tags by so much.
const LEAST_WORDS: f64 = 3.0;
const LEAST_GAIN: f64 = 2.0;

/// A number for each tag.
pub(super) type ByTag = BTreeMap<u32, f64>;

/// One use of a rare word.
pub(super) struct RareWord<'a> {
    pub word: &'a str,
    pub is_first: bool,
    pub tag: u32,
}

pub(super) struct Class {
    /// The probability of each tag, given a word of the class.
    pub tags: ByTag,
    /// How many rare words have no narrower class.
    pub frequency: f64,
}

/// The classes by their names.
pub(super) struct Classes(pub BTreeMap<String, Class>);

/// The probabilities that these counts give, after adding so many pseudocounts in the proportions of the prior.
pub(super) fn interpolated(counts: &ByTag, strength: f64, prior: &ByTag) -> ByTag {
    let strength = if prior.is_empty() { 0.0 } else { strength };
    let total = counts.values().sum::<f64>() + strength;
    let borrowed = prior.iter().filter(|_| strength > 0.0).map(|(&tag, share)| (tag, strength * share / total));
    let mut shares: ByTag = borrowed.collect();
    counts.iter().for_each(|(&tag, count)| *shares.entry(tag).or_default() += count / total);
    shares
}

impl Classes {
    /// `all_tags` counts the different words of each tag. It serves where no word is rare.
    pub fn learn(rare_words: &[RareWord], all_tags: &ByTag, smoothing: f64) -> Classes {
        // By their depth, so that each class comes after the wider ones.
        let mut candidates = BTreeMap::<(usize, String), (Option<String>, ByTag)>::new();
        for RareWord { word, is_first, tag } in rare_words {
            let names = suffix_classes(word, *is_first);
            for (depth, name) in names.iter().enumerate() {
                let wider = || (depth.checked_sub(1).map(|wider| names[wider].clone()), ByTag::new());
                *candidates.entry((depth, name.clone())).or_insert_with(wider).1.entry(*tag).or_default() += 1.0;
            }
        }
        candidates.entry((0, ANY_WORD.into())).or_insert_with(|| (None, all_tags.clone()));
        // For each candidate, the narrowest class around it that is kept.
        let (mut classes, mut kept_around) = (Classes(BTreeMap::new()), BTreeMap::<String, String>::new());
        for ((depth, name), (wider, counts)) in candidates {
            let wider = wider.map(|wider| kept_around[&wider].clone());
            let prior = wider.as_ref().map_or_else(ByTag::new, |wider| classes.0[wider].tags.clone());
            let strength = if depth > 1 { LEAN_OF_SUFFIX } else { LEAN_OF_SHAPE };
            let tags = interpolated(&counts, strength * smoothing, &prior);
            let gain = || counts.iter().map(|(tag, count)| count * (tags[tag] / prior[tag]).ln()).sum::<f64>();
            match wider {
                Some(wider) if depth > 1 && (counts.values().sum::<f64>() < LEAST_WORDS || gain() < LEAST_GAIN) => {
                    kept_around.insert(name, wider);
                }
                _ => {
                    kept_around.insert(name.clone(), name.clone());
                    classes.0.insert(name, Class { tags, frequency: 0.0 });
                }
            }
        }
        for RareWord { word, is_first, .. } in rare_words {
            let name = classes.name_of(word, *is_first);
            classes.0.entry(name).and_modify(|class| class.frequency += 1.0);
        }
        classes
    }

    pub fn name_of(&self, word: &str, is_first: bool) -> String {
        suffix_classes(word, is_first).into_iter().rfind(|name| self.0.contains_key(name)).unwrap_or(ANY_WORD.into())
    }

    pub fn of(&self, word: &str, is_first: bool) -> &Class {
        &self.0[&self.name_of(word, is_first)]
    }
}
