//! The words of each tag, and the classes that stand in for new words.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::suffixes::{ByTag, Classes, RareWord, interpolated};
use super::treebank::TreebankNode;

/// A tag gets a nonterminal of its own for one kind of parent if it occurs so often there, and if that is this share
/// of all its occurrences.
const LEAST_USES_BELOW_PARENT: f64 = 10.0;
const LEAST_SHARE_BELOW_PARENT: f64 = 0.02;
/// Smoothing adds pseudo-occurrences to each word: so many that are spread over the tags of its class, and so many
/// that are spread over the parents of each of its tags.
const USES_FROM_CLASS: f64 = 0.5;
const USES_FROM_TAG: f64 = 3.0;

/// How unlikely a tag may be, and still get a rule.
#[derive(Clone, Copy)]
pub(super) struct LeastTags {
    /// Its probability, for a word that never had it.
    of_word: f64,
    /// For a class, its share of the probability of the likeliest tag.
    of_class: f64,
}

impl LeastTags {
    pub const FOR_CONTEXTS: LeastTags = LeastTags { of_word: 0.01, of_class: 0.003 };
    /// Substates can tell from the words around it that an unlikely tag is the right one.
    pub const FOR_SUBSTATES: LeastTags = LeastTags { of_word: 0.002, of_class: 0.0005 };
}

/// A tag below one kind of phrase, or below any that has no tag of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Tag {
    pub category: u32,
    pub parent: Option<u32>,
}

#[derive(Default)]
struct Uses {
    by_tag: BTreeMap<Tag, f64>,
    /// How many of them begin a sentence.
    first: f64,
}

/// The uses of each word, in the order in which the words first occur.
#[derive(Default)]
pub(super) struct WordCounts<'a> {
    words: Vec<(&'a str, Uses)>,
    places: HashMap<&'a str, usize>,
}

pub(super) struct Lexicon {
    /// By tag, its words as places among the terminals, each with a mass that is proportional to its probability.
    pub masses: BTreeMap<Tag, Vec<(usize, f64)>>,
    /// The words, and then the classes.
    pub terminals: Vec<String>,
    pub words: Vec<KnownWord>,
    places: HashMap<String, usize>,
}

pub(super) struct KnownWord {
    pub frequency: f64,
    /// The terminal that it would be read as if it were unknown.
    pub class: Option<usize>,
}

impl Uses {
    fn total(&self) -> f64 {
        self.by_tag.values().sum()
    }

    fn is_mostly_first(&self) -> bool {
        2.0 * self.first > self.total()
    }

    fn by_category(&self) -> ByTag {
        let mut counts = ByTag::new();
        self.by_tag.iter().for_each(|(tag, count)| *counts.entry(tag.category).or_default() += count);
        counts
    }
}

impl<'a> WordCounts<'a> {
    pub fn count(&mut self, nodes: &[TreebankNode<'a>], with_parents: bool) {
        for (position, (word, node)) in nodes.iter().filter_map(|node| Some((node.word?, node))).enumerate() {
            let place = *self.places.entry(word).or_insert(self.words.len());
            self.words.extend((place == self.words.len()).then(|| (word, Uses::default())));
            let parent = node.parent.filter(|_| with_parents).map(|parent| nodes[parent].category);
            let uses = &mut self.words[place].1;
            *uses.by_tag.entry(Tag { category: node.category, parent }).or_default() += 1.0;
            uses.first += f64::from(position == 0);
        }
    }

    /// Merges the tags below parents that are too rare, and returns the share of each tag in its category.
    fn merge_rare_tags(&mut self, smoothing: f64) -> BTreeMap<u32, Vec<(Tag, f64)>> {
        let mut all = Uses::default();
        for (&tag, count) in self.words.iter().flat_map(|(_, uses)| &uses.by_tag) {
            *all.by_tag.entry(tag).or_default() += count;
        }
        let (counts, totals) = (all.by_tag.clone(), all.by_category());
        let merged = |tag: Tag| match counts[&tag]
            < smoothing * LEAST_USES_BELOW_PARENT.max(LEAST_SHARE_BELOW_PARENT * totals[&tag.category])
        {
            true => Tag { parent: None, ..tag },
            false => tag,
        };
        for uses in self.words.iter_mut().map(|(_, uses)| uses).chain([&mut all]) {
            for (tag, count) in std::mem::take(&mut uses.by_tag) {
                *uses.by_tag.entry(merged(tag)).or_default() += count;
            }
        }
        // Smoothed phrases put tags below parents that they never had.
        for &category in totals.keys().filter(|_| smoothing > 0.0) {
            all.by_tag.entry(Tag { category, parent: None }).or_insert(1.0);
        }
        let (totals, mut shares) = (all.by_category(), BTreeMap::<_, Vec<_>>::new());
        for (tag, count) in all.by_tag {
            shares.entry(tag.category).or_default().push((tag, count / totals[&tag.category]));
        }
        shares
    }

    fn classes(&self, rare: usize, smoothing: f64) -> Classes {
        let (mut rare_words, mut all_tags) = (Vec::new(), ByTag::new());
        for &(word, ref uses) in &self.words {
            for tag in uses.by_category().into_keys() {
                *all_tags.entry(tag).or_default() += 1.0;
                if uses.total() <= rare as f64 {
                    rare_words.push(RareWord { word, is_first: uses.is_mostly_first(), tag });
                }
            }
        }
        Classes::learn(&rare_words, &all_tags, smoothing)
    }

    /// Each word's frequency is divided among the tags by its own uses, and a little by those of its class.
    pub fn into_lexicon(mut self, rare: usize, smoothing: f64, least: LeastTags) -> Lexicon {
        let tags = self.merge_rare_tags(smoothing);
        let classes = (rare > 0).then(|| self.classes(rare, smoothing));
        let mut lexicon =
            Lexicon { masses: BTreeMap::new(), terminals: Vec::new(), words: Vec::new(), places: HashMap::default() };
        let class_names: Vec<_> = classes.iter().flat_map(|classes| classes.0.keys()).collect();
        let no_class = ByTag::new();
        for (word, uses) in &self.words {
            let (counts, frequency) = (uses.by_category(), uses.total());
            let class = classes.as_ref().map_or(&no_class, |classes| &classes.of(word, uses.is_mostly_first()).tags);
            for (category, share) in interpolated(&counts, USES_FROM_CLASS * smoothing, class) {
                let (count, strength) = (counts.get(&category).copied().unwrap_or(0.0), USES_FROM_TAG * smoothing);
                for &(tag, prior) in tags[&category].iter().filter(|_| count > 0.0 || share >= least.of_word) {
                    let own = uses.by_tag.get(&tag).copied().unwrap_or(0.0);
                    lexicon.add(tag, frequency * share * (own + strength * prior) / (count + strength));
                }
            }
            let name = classes.as_ref().map(|classes| classes.name_of(word, uses.is_mostly_first()));
            let class =
                name.and_then(|name| class_names.binary_search(&&name).ok()).map(|place| self.words.len() + place);
            lexicon.words.push(KnownWord { frequency, class });
            lexicon.places.insert((*word).into(), lexicon.terminals.len());
            lexicon.terminals.push((*word).into());
        }
        for (name, class) in classes.into_iter().flat_map(|classes| classes.0) {
            let likeliest = class.tags.values().copied().fold(0.0, f64::max);
            for (category, share) in class.tags.into_iter().filter(|&(_, share)| share >= least.of_class * likeliest) {
                // A class may have lost all its rare words to narrower classes. New words can still fall into it, so it keeps a rule.
                let frequency = class.frequency.max(1.0);
                tags[&category].iter().for_each(|&(tag, prior)| lexicon.add(tag, frequency * share * prior));
            }
            lexicon.terminals.push(name);
        }
        lexicon
    }
}

impl Lexicon {
    /// Lets the tag make the next terminal.
    fn add(&mut self, tag: Tag, mass: f64) {
        if mass > 0.0 {
            self.masses.entry(tag).or_default().push((self.terminals.len(), mass));
        }
    }

    /// The place of a word of the treebank among the terminals.
    pub fn place(&self, word: &str) -> usize {
        self.places[word]
    }

    /// The tag that a category has below this parent.
    pub fn tag(&self, category: u32, parent: u32) -> Tag {
        let below_parent = Tag { category, parent: Some(parent) };
        if self.masses.contains_key(&below_parent) { below_parent } else { Tag { category, parent: None } }
    }
}
