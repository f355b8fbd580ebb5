//! One vocabulary for two grammars that read unknown words by classes, and know different words.
//!
//! A class of one grammar may hold words that the other knows. So their strings are compared after each word that only
//! one has is replaced by the narrowest class that both have.

use foldhash::{HashMap, HashSet};

use crate::data::evidence::Evidence;
use crate::grammar::{Grammar, WordClasses};

/// By shared terminal, those of one grammar that it stands for, each with the weight 1.
type MembersByName<'a> = HashMap<&'a str, Vec<(usize, f64)>>;

pub(super) struct SharedVocabulary<'a> {
    classes: WordClasses,
    shared: HashSet<&'a str>,
    /// By grammar, and then for later tokens and for the first.
    members: [[MembersByName<'a>; 2]; 2],
    /// How many terminals only one grammar has.
    pub unshared: usize,
}

impl<'a> SharedVocabulary<'a> {
    /// There is none if the grammars have the same terminals, as those of RNA do, or not the same kind of classes.
    pub fn new(grammars: [&'a Grammar; 2]) -> Option<SharedVocabulary<'a>> {
        let classes = grammars[0].about.word_classes.filter(|&own| Some(own) == grammars[1].about.word_classes)?;
        let of_second: HashSet<_> = grammars[1].terminals().collect();
        let shared: HashSet<_> = grammars[0].terminals().filter(|word| of_second.contains(word)).collect();
        let unshared = grammars[0].terminals.len() + of_second.len() - 2 * shared.len();
        let mut vocabulary = SharedVocabulary { classes, shared, members: Default::default(), unshared };
        vocabulary.members = grammars.map(|grammar| {
            [false, true].map(|is_first| {
                let mut members = MembersByName::default();
                for (terminal, word) in grammar.terminals().enumerate() {
                    members.entry(vocabulary.read(word, is_first).unwrap_or(word)).or_default().push((terminal, 1.0));
                }
                members
            })
        });
        (unshared > 0).then_some(vocabulary)
    }

    fn read(&self, word: &str, is_first: bool) -> Option<&'a str> {
        let shared = |word: &str| self.shared.get(word).copied();
        shared(word).or_else(|| self.wider_class(word)).or_else(|| self.classes.find(word, is_first, shared))
    }

    /// The narrowest shared class around a class. A word has none.
    fn wider_class(&self, class: &str) -> Option<&'a str> {
        let mut wider = std::iter::successors(self.classes.wider(class), |class| self.classes.wider(class));
        wider.find_map(|class| self.shared.get(class.as_str()).copied())
    }

    /// A terminal as a list of changes has it. A new word is a change, but a class that was only split or joined is none.
    pub fn listed_as(&self, terminal: &'a str) -> &'a str {
        if self.shared.contains(terminal) { terminal } else { self.wider_class(terminal).unwrap_or(terminal) }
    }

    /// All strings of one of the grammars that are read as this one is.
    pub fn evidence(&self, side: usize, tokens: &[&str]) -> Evidence {
        let alike = |(position, &token): (usize, &&str)| {
            let members = &self.members[side][usize::from(position == 0)];
            members.get(self.read(token, position == 0).unwrap_or(token)).cloned().unwrap_or_default()
        };
        Evidence::of_weights(tokens.iter().enumerate().map(alike).collect(), false)
    }
}
