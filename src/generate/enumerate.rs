//! Distinct strings in the order of their best derivations.
//!
//! Each nonterminal lists its own strings, from pairs of ranks in its children's lists. Listing strings
//! and not derivations keeps ambiguity from costing anything. One agenda serves all lists, ordered by
//! what a string loses against the best of all, so no list grows further than the answer needs.
//! A listed string only points to its parts, so that the tails of a long rule take no more room than its symbols.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashSet;

use super::fingerprint::Fingerprint;
use super::language_size::LanguageSize;
use crate::chart::best_weights;
use crate::error::{Error, Result};
use crate::grammar::{BASE_LETTERS, Grammar};
use crate::memory::{self, Growth};
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Wide, Word};
use crate::options::Options;
use crate::progress::Progress;
use crate::transform::{Binarized, Body};

/// What a listed string takes, with the candidates that it opens.
const BYTES_PER_STRING: f64 = 200.0;
/// And each token of the answer, up to the printed row.
const BYTES_PER_TOKEN: f64 = 20.0;
/// A search of so many bytes first asks whether its answer can fit, and then whenever it has grown by this factor.
const FIRST_FORECAST: f64 = 1e6;
const GROWTH_BETWEEN_FORECASTS: f64 = 4.0;

/// What [`Grammar::enumerate`] finds.
#[derive(Clone, Debug)]
pub struct Enumeration<'a> {
    strings: Vec<Ranked<'a>>,
}

/// One of the likeliest strings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ranked<'a> {
    /// Its terminals. Bases are capitals.
    pub tokens: Vec<&'a str>,
    /// The natural logarithm of the weight of its best derivation.
    pub log_p: f64,
    /// The pieces of that derivation, each of which adds a rounding.
    pub(crate) steps: f64,
}

#[derive(Clone)]
struct Listed {
    tokens: ListedTokens,
    /// It may be exponential in the size of the grammar.
    length: f64,
    first_terminal: Option<u32>,
    fingerprint: Fingerprint,
    weight: Wide,
    steps: f64,
}

#[derive(Clone, Copy)]
enum ListedTokens {
    None,
    One(u32),
    /// Two strings that are not empty, each as a nonterminal and a rank in its list.
    Joined([(u32, usize); 2]),
}

/// A piece over the strings of these ranks in its children's lists.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    head: usize,
    piece: usize,
    ranks: [usize; 2],
}

#[derive(Clone, Default)]
struct List {
    strings: Vec<Listed>,
    seen: HashSet<Fingerprint>,
    /// The candidates that need the next string.
    waiting: Vec<Candidate>,
}

struct BestFirstSearch<'a> {
    binarized: &'a Binarized,
    weights: Vec<Wide>,
    /// By nonterminal, the best weight of all the rest of a derivation around it.
    outside: Vec<Wide>,
    lists: Vec<List>,
    /// Of equals the oldest comes first, so that none waits for ever.
    agenda: BinaryHeap<(Wide, Reverse<usize>, Candidate)>,
    offered: usize,
}

impl Grammar {
    /// The `count` strings whose best derivations weigh most, in that order, or all if there are fewer.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "L -> 'nil' [0.5] | 'rev' L [0.3] | 'cat' L L [0.2]".parse()?;
    /// assert_eq!(grammar.enumerate(3, &Options::new())?.strings()[2].tokens, ["cat", "nil", "nil"]);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn enumerate(&self, count: usize, options: &Options) -> Result<Enumeration<'_>> {
        let (progress, binarized) = (options.settings()?.progress, Binarized::plain(self).trimmed());
        let best = best_weights(&binarized)?;
        if !best[self.start].is_finite() {
            return Err(Error::NoAnswer(
                "no string is the likeliest: a cycle of weight above 1 improves on each".into(),
            ));
        }
        let word = |terminal: u32| match self.is_rna() {
            true => BASE_LETTERS[terminal as usize],
            false => self.terminals.get(terminal as usize),
        };
        let mut search = BestFirstSearch::new(&binarized, &best);
        search.run(count, &progress)?;
        let ranked = |listed: &Listed| {
            let mut tokens = Vec::with_capacity(listed.length as usize);
            tokens.extend(search.terminals(listed).map(word));
            progress.go_on().map(|()| Ranked { tokens, log_p: listed.weight.ln(), steps: listed.steps })
        };
        let strings = search.lists[binarized.start].strings.iter().map(ranked).collect::<Result<_>>()?;
        Ok(Enumeration { strings })
    }
}

impl<'a> BestFirstSearch<'a> {
    fn new(binarized: &'a Binarized, best: &[Wide]) -> BestFirstSearch<'a> {
        let weights: Vec<_> = binarized.pieces.iter().map(|piece| Word.round(&piece.weight, Down)).collect();
        // Dijkstra's search for the best whole derivation through each nonterminal.
        let mut outside = vec![Wide::ZERO; binarized.len()];
        let mut pending = BinaryHeap::from([(best[binarized.start], binarized.start)]);
        while let Some((whole, head)) = pending.pop() {
            if outside[head].is_zero() && !whole.is_zero() {
                outside[head] = whole.div(best[head], Up);
                for piece in binarized.span(head) {
                    let children = binarized.pieces[piece].body.children().map(|child| child as usize);
                    let own = outside[head].mul(weights[piece], Up);
                    let through = children.clone().fold(own, |weight, child| weight.mul(best[child], Up));
                    pending.extend(children.filter(|&child| outside[child].is_zero()).map(|child| (through, child)));
                }
            }
        }
        let lists = vec![List::default(); binarized.len()];
        BestFirstSearch { binarized, weights, outside, lists, agenda: BinaryHeap::new(), offered: 0 }
    }

    fn parts(&self, candidate: Candidate) -> impl Iterator<Item = &Listed> + Clone {
        let children = self.binarized.pieces[candidate.piece].body.children();
        children.zip(candidate.ranks).map(|(child, rank)| &self.lists[child as usize].strings[rank])
    }

    fn weight(&self, candidate: Candidate) -> Wide {
        self.parts(candidate).fold(self.weights[candidate.piece], |weight, part| weight.mul(part.weight, Down))
    }

    fn offer(&mut self, candidate: Candidate) {
        let mut children = self.binarized.pieces[candidate.piece].body.children().zip(candidate.ranks);
        match children.find(|&(child, rank)| self.lists[child as usize].strings.len() <= rank) {
            Some((child, _)) => self.lists[child as usize].waiting.push(candidate),
            None => {
                self.offered += 1;
                let whole = self.weight(candidate).mul(self.outside[candidate.head], Down);
                self.agenda.push((whole, Reverse(self.offered), candidate));
            }
        }
    }

    fn listed(&self, candidate: Candidate) -> Listed {
        let (body, parts) = (self.binarized.pieces[candidate.piece].body, self.parts(candidate));
        let (weight, steps) = (self.weight(candidate), 1.0 + parts.clone().map(|part| part.steps).sum::<f64>());
        let mut filled = body.children().zip(candidate.ranks).zip(parts).filter(|(_, part)| part.length > 0.0);
        let (tokens, length, first_terminal, fingerprint) = match (body, filled.next(), filled.next()) {
            (Body::Word(word), ..) => {
                let terminal = word.index() as u32;
                (ListedTokens::One(terminal), 1.0, Some(terminal), Fingerprint::of_terminal(word.index()))
            }
            (_, None, _) => (ListedTokens::None, 0.0, None, Fingerprint::EMPTY),
            (_, Some((_, only)), None) => return Listed { weight, steps, ..*only },
            (_, Some((left_place, left)), Some((right_place, right))) => (
                ListedTokens::Joined([left_place, right_place]),
                left.length + right.length,
                left.first_terminal,
                left.fingerprint.followed_by(right.fingerprint),
            ),
        };
        Listed { tokens, length, first_terminal, fingerprint, weight, steps }
    }

    fn terminals(&self, listed: &Listed) -> impl Iterator<Item = u32> {
        let mut pending = vec![listed.tokens];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    ListedTokens::None => {}
                    ListedTokens::One(terminal) => return Some(terminal),
                    ListedTokens::Joined([left, right]) => {
                        pending.extend([right, left].map(|(head, rank)| self.lists[head as usize].strings[rank].tokens))
                    }
                }
            }
        })
    }

    /// What an answer of `count` strings will take at least, as far as the lists show by now.
    fn least_bytes(&self, count: usize) -> f64 {
        // None of the strings of one length begins another, nor does one of those with different first tokens.
        let prefix_free = |head: usize| {
            let strings = &self.lists[head].strings;
            let mut lengths: Vec<_> = strings.iter().map(|string| string.length as u64).collect();
            lengths.sort_unstable();
            let firsts: HashSet<_> = strings.iter().filter_map(|string| string.first_terminal).collect();
            lengths.chunk_by(u64::eq).map(<[_]>::len).fold(firsts.len(), usize::max)
        };
        let LanguageSize { least_strings, least_length } = LanguageSize::of(self.binarized, prefix_free);
        least_strings.min(count as f64) * (BYTES_PER_STRING + BYTES_PER_TOKEN * least_length)
    }

    /// Fills the lists, until the start's has `count` strings or all that there are.
    fn run(&mut self, count: usize, progress: &Progress) -> Result<()> {
        let (binarized, what) = (self.binarized, || format!("listing the {count} likeliest strings"));
        let (mut growth, mut bytes) = (Growth::default(), 0.0);
        // A forecast reads the whole grammar, which only a search of that size repays.
        let mut next_forecast = FIRST_FORECAST.max(BYTES_PER_STRING * binarized.pieces.len() as f64);
        for head in 0..binarized.len() {
            binarized.span(head).for_each(|piece| self.offer(Candidate { head, piece, ranks: [0, 0] }));
        }
        progress.begin("listing strings", count);
        while self.lists[binarized.start].strings.len() < count
            && let Some((_, _, candidate @ Candidate { head, piece, ranks: [left, right] })) = self.agenda.pop()
        {
            progress.go_on()?;
            // Two different parts never give the same string in the same place, so `count` of each are enough.
            if self.lists[head].strings.len() == count {
                continue;
            }
            let listed = self.listed(candidate);
            if self.lists[head].seen.insert(listed.fingerprint) {
                bytes += BYTES_PER_STRING + if head == binarized.start { BYTES_PER_TOKEN * listed.length } else { 0.0 };
                growth.reach(bytes, what)?;
                self.lists[head].strings.push(listed);
                std::mem::take(&mut self.lists[head].waiting).into_iter().for_each(|waiting| self.offer(waiting));
                progress.reach(self.lists[binarized.start].strings.len());
            }
            if bytes > next_forecast {
                memory::require(Growth::ROOM * self.least_bytes(count), what)?;
                next_forecast = GROWTH_BETWEEN_FORECASTS * bytes;
            }
            let children = binarized.pieces[piece].body.children().count();
            if children > 0 && right == 0 {
                self.offer(Candidate { ranks: [left + 1, 0], ..candidate });
            }
            if children > 1 {
                self.offer(Candidate { ranks: [left, right + 1], ..candidate });
            }
        }
        Ok(())
    }
}

impl<'a> Enumeration<'a> {
    /// The strings, likeliest first.
    pub fn strings(&self) -> &[Ranked<'a>] {
        &self.strings
    }
}
