//! A note on sentences whose punctuation still hangs on their words.

use crate::chart::Engines;
use crate::data::Corpus;
use crate::data::vocabulary::Vocabulary;
use crate::error::{counted, listed, shown};
use crate::formats::strings::{Record, Words};
use crate::formats::trees::spellings;
use crate::grammar::Grammar;

/// Marks that treebanks never leave at the edge of a word. A full stop may be an abbreviation's.
const PUNCTUATION: &str = ",;:!?\"()[]“”„«»¿¡，。、！？";
const APOSTROPHES: [char; 2] = ['\'', '’'];
/// The longest ending such as `'ll` or `n't`, in letters.
const LONGEST_CLITIC: usize = 3;
const PARTS_NAMED: usize = 5;

impl Grammar {
    /// A note if the corpus's sentences are plainly not tokenised: if they have tokens that the grammar lacks, although
    /// it has their parts. The commands give this note by themselves.
    ///
    /// ```
    /// let grammar: scfgkit::Grammar = "S -> 'Smith' ',' 'go' [1]".parse()?;
    /// assert!(grammar.note_on_tokenisation(&"Smith, go".parse()?).unwrap().contains("`Smith` and `,`"));
    /// assert_eq!(grammar.note_on_tokenisation(&"Smith , go".parse()?), None);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn note_on_tokenisation(&self, corpus: &Corpus) -> Option<String> {
        UntokenisedStrings::new(self, &Engines::default(), false).note_on(corpus)
    }
}

/// Finds the tokens that a grammar lacks, although it has their parts.
pub(crate) struct UntokenisedStrings<'a> {
    words: Words<'a>,
    vocabulary: Vocabulary,
    /// Whether unknown tokens are read as some terminal. They are common then, so only plain cases count.
    takes_unknown: bool,
    first: Option<String>,
    strings: usize,
}

impl<'a> UntokenisedStrings<'a> {
    pub fn new(grammar: &'a Grammar, engines: &Engines, has_stand_in: bool) -> UntokenisedStrings<'a> {
        let takes_unknown = has_stand_in || grammar.about.word_classes.is_some();
        let words = engines.words(grammar).taking_unknown(has_stand_in);
        UntokenisedStrings { words, vocabulary: engines.vocabulary(grammar), takes_unknown, first: None, strings: 0 }
    }

    pub fn see(&mut self, Record { id, tokens, annotation, .. }: &Record) {
        if self.vocabulary.is_rna || annotation.is_some() {
            return;
        }
        let glued = |(at, &token)| Some((token, self.parts(token, at + 1 == tokens.len())?));
        let Some((token, parts)) = tokens.iter().enumerate().find_map(glued) else { return };
        self.strings += 1;
        self.first.get_or_insert_with(|| {
            let parts = listed(parts.iter().map(|part| format!("`{part}`")), PARTS_NAMED);
            format!("string {} has `{}`, where the grammar knows {parts}", shown(id), shown(token))
        });
    }

    pub fn note(&self) -> Option<String> {
        let (first, strings) = (self.first.as_ref()?, counted(self.strings, "string"));
        Some(format!("the input seems not to be tokenised, in {strings}: {first}; put blanks between the tokens"))
    }

    /// The note on a whole corpus. Its faults are left for its user to report.
    pub fn note_on(mut self, corpus: &Corpus) -> Option<String> {
        let (words, is_rna) = (self.words.clone(), self.vocabulary.is_rna);
        for part in corpus.parts.iter().filter(|_| !is_rna) {
            part.records(&words).flatten().for_each(|record| self.see(&record));
        }
        self.note()
    }

    /// The terminals that an unknown token consists of.
    fn parts<'t>(&self, token: &'t str, is_last: bool) -> Option<Vec<&'t str>> {
        if token.chars().all(char::is_alphanumeric) || self.vocabulary.has_terminal(token) {
            return None;
        }
        let is_mark = |letter: char| PUNCTUATION.contains(letter);
        let opened = token.trim_start_matches(is_mark);
        let word = opened.trim_end_matches(|letter| is_mark(letter) || (is_last && letter == '.'));
        let letters = |marks: &'t str| marks.split_inclusive(|_| true);
        let (before, after) = (letters(&token[..token.len() - opened.len()]), letters(&opened[word.len()..]));
        let at_edges = self.without_clitic(word).map(|inner| before.chain(inner).chain(after).collect());
        let anywhere = (!self.takes_unknown).then(|| words_and_signs(token));
        let are_known = |parts: &Vec<&str>| parts.len() > 1 && parts.iter().all(|part| self.knows(part));
        at_edges.into_iter().chain(anywhere).find(are_known)
    }

    /// A known word, or one with an ending as in `Smith's` and `didn't`.
    fn without_clitic<'t>(&self, word: &'t str) -> Option<Vec<&'t str>> {
        if self.knows(word) {
            return Some(vec![word]);
        }
        let mut cuts = word.char_indices().rev().take(LONGEST_CLITIC).skip(1).map(|(at, _)| word.split_at(at));
        let found = cuts.find(|(stem, clitic)| clitic.contains(APOSTROPHES) && self.knows(stem) && self.knows(clitic));
        found.map(|(stem, clitic)| vec![stem, clitic])
    }

    /// Treebanks spell brackets in their own way, and a sentence's first word has a capital.
    fn knows(&self, part: &str) -> bool {
        let others = || [part.to_lowercase(), spellings(part)[0].clone()];
        let has = |spelling: &str| self.vocabulary.has_terminal(spelling);
        !part.is_empty() && (has(part) || (self.takes_unknown && others().iter().any(|other| has(other))))
    }
}

/// Runs of letters and digits, and each other character by itself.
fn words_and_signs(mut text: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    while let Some(first) = text.chars().next() {
        let word = text.find(|letter: char| !letter.is_alphanumeric()).unwrap_or(text.len());
        let (part, rest) = text.split_at(word.max(first.len_utf8()));
        parts.push(part);
        text = rest;
    }
    parts
}
