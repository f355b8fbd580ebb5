//! Sorts a grammar's terminals into the classes that a pattern cannot tell apart.

use foldhash::{HashMap, HashSet};

use super::nfa::TokenSet;
use crate::error::{listed, shown};
use crate::grammar::{BASES, Grammar, Names, base_set};

/// A note names at most this many unknown tokens.
const TOKENS_NAMED: usize = 5;

pub(super) struct Alphabet {
    /// By terminal.
    pub class_of: Vec<u32>,
    pub classes: usize,
    /// By set of the pattern: the classes that it names, in order, and whether it holds the others instead.
    sets: Vec<(Vec<u32>, bool)>,
}

/// The bases that an IUPAC letter stands for.
pub(super) fn bases(letter: &str) -> Option<impl Iterator<Item = usize> + use<>> {
    base_set(letter).map(|set| (0..BASES.len()).filter(move |base| set >> base & 1 == 1))
}

impl Alphabet {
    /// Also returns a note on the tokens that are no terminals.
    pub fn new(grammar: &Grammar, sets: &[TokenSet]) -> (Alphabet, Vec<String>) {
        let terminals: HashMap<&str, usize> = grammar.terminals().zip(0..).collect();
        let mut sets_of = vec![Vec::new(); grammar.terminals.len()];
        let (mut unknown, mut seen) = (Vec::new(), HashSet::default());
        for (index, set) in sets.iter().enumerate() {
            for name in &set.names {
                let members: Vec<usize> = match grammar.is_rna() {
                    true => bases(name).into_iter().flatten().collect(),
                    false => terminals.get(name.as_str()).copied().into_iter().collect(),
                };
                unknown.extend((members.is_empty() && seen.insert(name)).then_some(name.as_str()));
                members.into_iter().for_each(|terminal| sets_of[terminal].push(index));
            }
        }
        sets_of.iter_mut().for_each(Vec::dedup);

        let mut sets: Vec<_> = sets.iter().map(|set| (Vec::new(), set.is_negated)).collect();
        let mut classes: HashMap<&[usize], u32> = HashMap::default();
        let mut class_of = Vec::with_capacity(sets_of.len());
        for own in &sets_of {
            let next = classes.len() as u32;
            class_of.push(*classes.entry(own).or_insert_with(|| {
                own.iter().for_each(|&set| sets[set].0.push(next));
                next
            }));
        }
        (Alphabet { class_of, classes: classes.len(), sets }, note(grammar, &unknown).into_iter().collect())
    }

    /// The classes that an arc with this set reads.
    pub fn members(&self, set: usize) -> impl Iterator<Item = usize> {
        let (named, is_negated) = &self.sets[set];
        let (own, all) = if *is_negated { (&[][..], self.classes as u32) } else { (&named[..], 0) };
        let others = (0..all).filter(|class| named.binary_search(class).is_err());
        own.iter().copied().chain(others).map(|class| class as usize)
    }
}

fn note(grammar: &Grammar, unknown: &[&str]) -> Option<String> {
    let first = *unknown.first()?;
    let is_terminal = |name: &str| grammar.terminals.find(name).is_some();
    let hint = if grammar.nonterminals.find(first).is_some() {
        "; a pattern holds words, and no nonterminals".into()
    } else if first.contains('.') && first.split('.').all(|part| part.is_empty() || is_terminal(part)) {
        "; a dot that stands for any token needs a blank between it and a word or another dot".into()
    } else if first.len() > 1 && first.chars().all(|letter| is_terminal(letter.encode_utf8(&mut [0; 4]))) {
        "; tokens are split at blanks".into()
    } else {
        let nearest = Names::nearest(first, grammar.terminals());
        nearest.map_or(String::new(), |nearest| format!("; did you mean `{}`?", shown(nearest)))
    };
    let names = listed(unknown.iter().map(|name| format!("`{name}`")), TOKENS_NAMED);
    Some(format!("the grammar lacks the pattern's {names}, which no string can hold{hint}"))
}
