//! How a line spells a grammar's terminals, also those with blanks in them. Printing and reading are inverses.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::bases::{is_gap, letters_and_gaps};
use super::clues::ClueReading;
use crate::error::shown;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{fields, is_blank, push_quoted, quoted, split_first, trim};
use crate::formats::trees::{EMPTY_ELEMENT, needs_spelling, spellings};
use crate::grammar::{Grammar, Interner};

#[derive(Clone)]
pub(crate) struct Words<'a> {
    /// There is none where a file is only described.
    grammar: Option<&'a Grammar>,
    index: Arc<WordIndex>,
    are_bases: bool,
    /// Whether a token that is no terminal may still be read as one.
    takes_unknown: bool,
    /// Whether nobody has said that the file holds strings, so that its lines must look like some.
    is_kind_unknown: bool,
    pub clue_reading: ClueReading,
}

/// What takes a pass over all terminals to find, so that a grammar that is used often can keep it.
#[derive(Default)]
pub(crate) struct WordIndex {
    terminals: Interner,
    /// The terminals that no one field spells, by how a tree spells them, and those with brackets likewise.
    leaves: HashMap<String, usize>,
    /// The terminals of several fields, by their first.
    phrases: HashMap<Box<str>, Vec<usize>>,
    /// What annotated nonterminals are called in trees.
    labels: HashSet<String>,
    has_awkward: bool,
    has_empty_elements: bool,
}

/// Whether a line cannot hold the word as one field.
fn is_awkward(word: &str) -> bool {
    word.is_empty() || word.contains(|letter: char| is_blank(letter) || letter.is_control())
}

impl WordIndex {
    pub fn new(grammar: &Grammar) -> WordIndex {
        let (mut leaves, mut phrases) = (HashMap::default(), HashMap::<_, Vec<_>>::default());
        for (terminal, word) in grammar.terminals().enumerate().filter(|(_, word)| needs_spelling(word)) {
            spellings(word).into_iter().for_each(|leaf| _ = leaves.entry(leaf).or_insert(terminal));
            if word.contains(' ') && !word.split(' ').any(is_awkward) {
                phrases.entry(split_first(word).0.into()).or_default().push(terminal);
            }
        }
        let mut terminals = Interner::default();
        terminals.absorb(&grammar.terminals);
        let has_awkward = grammar.terminals().any(is_awkward);
        let has_empty_elements = grammar.nonterminals.find(EMPTY_ELEMENT).is_some();
        let labels = grammar.about.generated.values().flatten().cloned().collect();
        WordIndex { terminals, leaves, phrases, labels, has_awkward, has_empty_elements }
    }

    /// The number of the terminal that is spelled so.
    pub fn find(&self, word: &str) -> Option<u32> {
        self.terminals.find(word)
    }
}

impl<'a> Words<'a> {
    pub fn new(grammar: &'a Grammar) -> Words<'a> {
        Words::with_index(grammar, Arc::new(WordIndex::new(grammar)))
    }

    pub fn with_index(grammar: &'a Grammar, index: Arc<WordIndex>) -> Words<'a> {
        let takes_unknown = grammar.about.word_classes.is_some();
        Words {
            grammar: Some(grammar),
            index,
            are_bases: grammar.is_rna(),
            takes_unknown,
            is_kind_unknown: false,
            clue_reading: ClueReading::default(),
        }
    }

    /// For reading a file without a grammar.
    pub fn any(are_bases: bool) -> Words<'a> {
        Words {
            grammar: None,
            index: Arc::default(),
            are_bases,
            takes_unknown: !are_bases,
            is_kind_unknown: false,
            clue_reading: ClueReading::default(),
        }
    }

    /// For a file that may be anything.
    pub fn of_unknown_kind(are_bases: bool) -> Words<'a> {
        Words { is_kind_unknown: true, ..Words::any(are_bases) }
    }

    /// For work in which some terminal may stand in for unknown tokens.
    pub fn taking_unknown(self, has_stand_in: bool) -> Words<'a> {
        Words { takes_unknown: self.takes_unknown || has_stand_in, ..self }
    }

    /// For work in which the strings have these clues.
    pub fn with_clues(self, clue_reading: ClueReading) -> Words<'a> {
        Words { clue_reading, ..self }
    }

    pub(super) fn is_kind_unknown(&self) -> bool {
        self.is_kind_unknown
    }

    pub(super) fn has_word_classes(&self) -> bool {
        self.grammar.is_some_and(|grammar| grammar.about.word_classes.is_some())
    }

    pub(super) fn takes_unknown(&self) -> bool {
        self.takes_unknown
    }

    fn spelling(&self, terminal: usize) -> &'a str {
        self.grammar.map_or("", |grammar| grammar.terminals.get(terminal))
    }

    pub(super) fn contains(&self, word: &str) -> bool {
        self.index.find(word).is_some()
    }

    pub(super) fn has_empty_elements(&self) -> bool {
        self.index.has_empty_elements
    }

    pub(super) fn is_label(&self, name: &str) -> bool {
        self.index.labels.contains(name)
            || self.grammar.is_some_and(|grammar| grammar.nonterminals.find(name).is_some())
    }

    pub(super) fn are_bases(&self) -> bool {
        self.are_bases
    }

    pub(super) fn are_letters(&self) -> bool {
        self.grammar.map_or(self.are_bases, |grammar| grammar.terminals().all(|word| word.len() == 1))
    }

    /// The terminal that a tree's leaf stands for.
    pub fn of_leaf(&self, leaf: &'a str) -> &'a str {
        if self.contains(leaf) {
            leaf
        } else {
            self.index.leaves.get(leaf).map_or(leaf, |&terminal| self.spelling(terminal))
        }
    }

    /// The tokens of a line: its bases without gaps for RNA, and else its words.
    pub fn of_line<'b>(&self, line: &'b str) -> Outcome<'b, Vec<&'b str>>
    where
        'a: 'b,
    {
        if self.are_bases() {
            return Ok(letters_and_gaps(line).filter(|column| !is_gap(column)).collect());
        } else if !self.index.has_awkward || fields(line).all(|field| self.contains(field)) {
            return Ok(fields(line).collect());
        }
        let (mut tokens, mut bare, mut rest) = (Vec::new(), Vec::new(), trim(line));
        while !rest.is_empty() {
            let (field, after) = split_first(rest);
            rest = match self.quoted_word(rest).filter(|_| !self.contains(field)) {
                Some((word, after)) => {
                    tokens.extend(self.joined(&std::mem::take(&mut bare))?.into_iter().chain([word]));
                    trim(after)
                }
                None => {
                    bare.push(field);
                    after
                }
            };
        }
        tokens.extend(self.joined(&bare)?);
        Ok(tokens)
    }

    fn quoted_word<'b>(&self, text: &'b str) -> Option<(&'a str, &'b str)> {
        let (word, after) = quoted(Some(text).filter(|text| text.starts_with(['\'', '"']))?).ok()?;
        Some((self.spelling(self.index.find(&word)? as usize), after))
            .filter(|_| after.is_empty() || after.starts_with(is_blank))
    }

    /// Joins fields into phrases, where that leaves fewer of them unknown.
    fn joined<'b>(&self, bare: &[&'b str]) -> Outcome<'b, Vec<&'b str>>
    where
        'a: 'b,
    {
        if bare.iter().all(|field| self.contains(field)) {
            return Ok(bare.to_vec());
        }
        // From each field on: the fewest unknown tokens, and the first tokens of the ways to have so few.
        let mut best = vec![(0, Vec::new()); bare.len() + 1];
        for (at, &field) in bare.iter().enumerate().rev() {
            let fits = |phrase: &&str| phrase.split(' ').eq(bare[at..].iter().copied().take(fields(phrase).count()));
            let phrases = self.index.phrases.get(field).into_iter().flatten();
            let phrases = phrases.map(|&terminal| self.spelling(terminal)).filter(fits);
            let unknown = |token: &str| usize::from(!self.contains(token)) + best[at + fields(token).count()].0;
            let fewest = phrases.clone().map(unknown).fold(unknown(field), usize::min);
            best[at] = (fewest, [field].into_iter().chain(phrases).filter(|token| unknown(token) == fewest).collect());
        }
        let (mut tokens, mut at) = (Vec::new(), 0);
        while let [token, others @ ..] = &best[at].1[..] {
            if let Some(other) = others.first() {
                let message = format!("the word here could be `{}` or `{}`", shown(token), shown(other));
                return Err(Problem::new(bare[at], message).with_hint("put quotes around the one that is meant"));
            }
            tokens.push(*token);
            at += fields(token).count();
        }
        Ok(tokens)
    }

    /// A line that [`Words::of_line`] reads back as these words. It has quotes only if it needs them.
    pub fn line(&self, words: &[impl AsRef<str>]) -> String {
        let words = || words.iter().map(AsRef::as_ref);
        let plain = words().collect::<Vec<_>>().join(" ");
        let is_read_back =
            || !plain.contains(char::is_control) && self.of_line(&plain).is_ok_and(|read| read.into_iter().eq(words()));
        if !self.index.has_awkward || is_read_back() {
            return plain;
        }
        let spelled = |word| if is_awkward(word) { Cow::Owned(self.in_quotes(word)) } else { Cow::Borrowed(word) };
        words().map(spelled).collect::<Vec<_>>().join(" ")
    }

    /// The first field of the quoted word must not be a terminal itself, as a lone quote may be.
    fn in_quotes(&self, word: &str) -> String {
        let mut text = String::new();
        push_quoted(&mut text, word, '\'');
        if self.contains(split_first(&text).0) {
            text.clear();
            push_quoted(&mut text, word, '"');
        }
        if self.contains(split_first(&text).0) { text.replace(' ', "\\x20") } else { text }
    }
}
