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
    /// By set of the pattern, for later tokens and for the first: the classes that it names, in order.
    named: Vec<[Vec<u32>; 2]>,
    /// By set, whether it holds the other classes instead.
    is_negated: Vec<bool>,
}

/// The bases that an IUPAC letter stands for.
pub(super) fn bases(letter: &str) -> Option<impl Iterator<Item = usize> + use<>> {
    base_set(letter).map(|set| (0..BASES.len()).filter(move |base| set >> base & 1 == 1))
}

impl Alphabet {
    /// Also returns notes on the tokens that are no terminals. They are read as in a string, so a grammar with word
    /// classes may read one otherwise where it comes first.
    pub fn new(grammar: &Grammar, sets: &[TokenSet]) -> (Alphabet, Vec<String>) {
        let terminals: HashMap<&str, usize> = grammar.terminals().zip(0..).collect();
        let read = |name: &str, is_first: bool| -> Vec<usize> {
            let terminal = |name: &str| terminals.get(name).copied();
            let stand_in = || grammar.about.word_classes?.find(name, is_first, terminal);
            match grammar.is_rna() {
                true => bases(name).into_iter().flatten().collect(),
                false => terminal(name).or_else(stand_in).into_iter().collect(),
            }
        };
        // By terminal, each set that names it, and whether that is at the first token.
        let mut sets_of = vec![Vec::new(); grammar.terminals.len()];
        let (mut unknown, mut readings, mut seen) = (Vec::new(), Vec::new(), HashSet::default());
        for (index, set) in sets.iter().enumerate() {
            for name in &set.names {
                let [later, first] = [false, true].map(|is_first| read(name, is_first));
                later.iter().for_each(|&terminal| sets_of[terminal].push((index, false)));
                first.iter().for_each(|&terminal| sets_of[terminal].push((index, true)));
                if later.is_empty() && first.is_empty() {
                    unknown.extend(seen.insert(name).then_some(name.as_str()));
                } else if !grammar.is_rna() && !terminals.contains_key(name.as_str()) && seen.insert(name) {
                    readings.push(reading(grammar, name, later.first(), first.first()));
                }
            }
        }
        for own in &mut sets_of {
            own.sort_unstable();
            own.dedup();
        }

        let mut named = vec![[Vec::new(), Vec::new()]; sets.len()];
        let mut classes: HashMap<&[(usize, bool)], u32> = HashMap::default();
        let mut class_of = Vec::with_capacity(sets_of.len());
        for own in &sets_of {
            let next = classes.len() as u32;
            class_of.push(*classes.entry(own).or_insert_with(|| {
                own.iter().for_each(|&(set, is_first)| named[set][usize::from(is_first)].push(next));
                next
            }));
        }
        let is_negated = sets.iter().map(|set| set.is_negated).collect();
        let notes = note(grammar, &unknown).into_iter().chain(note_on_readings(&readings)).collect();
        (Alphabet { class_of, classes: classes.len(), named, is_negated }, notes)
    }

    /// Whether some set reads other classes at the first token than later.
    pub fn tells_first_token(&self) -> bool {
        self.named.iter().any(|[later, first]| later != first)
    }

    /// The classes that an arc with this set reads.
    pub fn members(&self, set: usize, is_first: bool) -> impl Iterator<Item = usize> {
        let named = &self.named[set][usize::from(is_first)];
        let (own, all) = if self.is_negated[set] { (&[][..], self.classes as u32) } else { (&named[..], 0) };
        let others = (0..all).filter(|class| named.binary_search(class).is_err());
        own.iter().copied().chain(others).map(|class| class as usize)
    }
}

/// What an unknown word is read as, after the first token and at it.
fn reading(grammar: &Grammar, word: &str, later: Option<&usize>, first: Option<&usize>) -> String {
    let spelled = |terminal: Option<&usize>| {
        terminal.map_or("nothing".into(), |&terminal| format!("`{}`", shown(grammar.terminals.get(terminal))))
    };
    let at_first = if first == later { String::new() } else { format!(" (as the first word, {})", spelled(first)) };
    format!("`{}` as {}{at_first}", shown(word), spelled(later))
}

fn note_on_readings(readings: &[String]) -> Option<String> {
    let named = Some(&readings[..readings.len().min(TOKENS_NAMED)]).filter(|named| !named.is_empty())?;
    let rest = if readings.len() > named.len() {
        format!(", and {} more", readings.len() - named.len())
    } else {
        String::new()
    };
    Some(format!("the pattern's unknown words match all that is read as they are: {}{rest}", named.join(", ")))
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
