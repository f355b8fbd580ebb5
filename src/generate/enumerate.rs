//! Distinct strings in the order of their best derivations.
//!
//! Each nonterminal lists its own strings, from pairs of ranks in its children's lists. Listing strings
//! and not derivations keeps ambiguity from costing anything. One agenda serves all lists, ordered by
//! what a string loses against the best of all, so no list grows further than the answer needs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use foldhash::HashSet;

use crate::chart::best_weights;
use crate::error::{Error, Result};
use crate::grammar::Grammar;
use crate::memory;
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Wide, Word};
use crate::options::Options;
use crate::progress::Progress;
use crate::transform::{Binarized, Body};

/// What a listed string takes beside its tokens, with the candidates that it opens.
const BYTES_PER_STRING: f64 = 200.0;
/// And each of its tokens, up to the printed row.
const BYTES_PER_TOKEN: f64 = 24.0;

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
    terminals: Rc<[u32]>,
    weight: Wide,
    steps: f64,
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
    seen: HashSet<Rc<[u32]>>,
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
        let word = |&terminal: &u32| match self.is_rna() {
            true => ["A", "C", "G", "U"][terminal as usize],
            false => self.terminals.get(terminal as usize),
        };
        let ranked = |Listed { terminals, weight, steps }| Ranked {
            tokens: terminals.iter().map(word).collect(),
            log_p: weight.ln(),
            steps,
        };
        let strings = BestFirstSearch::new(&binarized, &best).run(count, &progress)?.into_iter().map(ranked).collect();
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

    fn run(mut self, count: usize, progress: &Progress) -> Result<Vec<Listed>> {
        let (binarized, mut bytes, mut checked) = (self.binarized, 0.0, 0.0);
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
            let body = binarized.pieces[piece].body;
            let length: usize = self.parts(candidate).map(|part| part.terminals.len()).sum();
            let own_bytes = BYTES_PER_STRING + BYTES_PER_TOKEN * length as f64;
            if bytes + own_bytes > checked {
                checked = 2.0 * (bytes + own_bytes);
                memory::require(checked, || format!("listing the {count} likeliest strings"))?;
            }
            let terminals: Rc<[u32]> = match body {
                Body::Word(word) => [word.index() as u32].into(),
                _ => self.parts(candidate).map(|part| &part.terminals[..]).collect::<Vec<_>>().concat().into(),
            };
            if self.lists[head].seen.insert(terminals.clone()) {
                let steps = 1.0 + self.parts(candidate).map(|part| part.steps).sum::<f64>();
                let listed = Listed { terminals, weight: self.weight(candidate), steps };
                self.lists[head].strings.push(listed);
                std::mem::take(&mut self.lists[head].waiting).into_iter().for_each(|waiting| self.offer(waiting));
                bytes += own_bytes;
                progress.reach(self.lists[binarized.start].strings.len());
            }
            let children = body.children().count();
            if children > 0 && right == 0 {
                self.offer(Candidate { ranks: [left + 1, 0], ..candidate });
            }
            if children > 1 {
                self.offer(Candidate { ranks: [left, right + 1], ..candidate });
            }
        }
        Ok(std::mem::take(&mut self.lists[binarized.start].strings))
    }
}

impl<'a> Enumeration<'a> {
    /// The strings, likeliest first.
    pub fn strings(&self) -> &[Ranked<'a>] {
        &self.strings
    }
}
