//! A grammar whose weights count the features of RNA structures, such as loops by their size.
//!
//! A feature arises in one piece of a derivation. So its expected number is the weight of all that can stand outside
//! that piece's head, times the weight of the ways in which the piece has the feature. Both are nonterminals here.

use std::collections::{BTreeMap, VecDeque};

use foldhash::{HashMap, HashSet};

use super::{Binarized, Body};
use crate::grammar::{Item, Role};
use crate::number::Rational;
use crate::rna::census::StructureCensus;

/// The source's nonterminals keep their numbers, and so does its start.
pub(crate) struct CensusGrammar<F> {
    pub binarized: Binarized,
    /// The derivations, each once for every such feature in it, are those of these nonterminals taken two at a time.
    pub features: BTreeMap<F, Vec<[usize; 2]>>,
}

/// The bodies of each nonterminal, with their weights.
type PiecesByHead = Vec<Vec<(Body, Rational)>>;

struct Marking<'a, C: StructureCensus> {
    census: &'a C,
    source: PiecesByHead,
    /// By nonterminal, the outer levels that its strings have, each with a copy that derives just those.
    marks: Vec<Vec<(C::Level, u32)>>,
}

/// A body over marked children.
struct MarkedBody<C: StructureCensus> {
    body: Body,
    level: Option<C::Level>,
}

/// The two bases and the inside of a piece that is a base pair.
fn as_pair(body: Body) -> Option<([Item; 2], u32)> {
    match body {
        Body::Emission(Some(left), inside, Some(right)) if left.role() == Role::Opening => {
            Some(([left, right], inside))
        }
        _ => None,
    }
}

impl Binarized {
    /// Base pairs must be pieces, as for charts. There is none if its marked copies would have more than `most_pieces`.
    pub fn with_census<C: StructureCensus>(&self, census: &C, most_pieces: usize) -> Option<CensusGrammar<C::Feature>> {
        let source = self.with_bases_merged(C::TELLS_PAIRS_APART);
        let mut marking = Marking { census, marks: vec![Vec::new(); source.len()], source };
        let mut rules = [marking.source.clone(), outside_rules(&marking.source, self.start)].concat();
        let outside = |head: usize| self.len() + head;
        marking.find_levels(&mut rules, most_pieces)?;

        let mut features: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (head, pieces) in marking.source.iter().enumerate() {
            let mut by_feature: BTreeMap<_, Vec<_>> = BTreeMap::new();
            for (body, weight) in pieces {
                marking.each_feature(*body, |feature, body| {
                    by_feature.entry(feature).or_default().push((body, weight.clone()))
                });
                for MarkedBody { body, level } in marking.marked_bodies(*body) {
                    let copy = marking.marks[head].iter().find(|mark| Some(mark.0) == level);
                    copy.into_iter().for_each(|mark| rules[mark.1 as usize].push((body, weight.clone())));
                }
            }
            for (feature, bodies) in by_feature {
                features.entry(feature).or_default().push([outside(head), rules.len()]);
                rules.push(bodies);
            }
        }
        // The ends of the sequence are to its outer level as an unpaired base is. Nothing stands outside the whole.
        let nothing = rules.len();
        rules.push(vec![(Body::Empty, Rational::ONE)]);
        for &(level, copy) in &marking.marks[self.start] {
            let feature = census.ended_by(level, census.unpaired());
            feature.into_iter().for_each(|feature| features.entry(feature).or_default().push([nothing, copy as usize]));
        }

        let mut binarized = Binarized::empty(self.start);
        for pieces in rules {
            pieces.into_iter().for_each(|(body, weight)| binarized.push(body, weight));
            binarized.end_head();
        }
        let wanted = features.values().flatten().flatten().copied().chain([self.start]);
        Some(CensusGrammar { binarized: binarized.start_with(wanted), features })
    }

    /// Pieces that differ only in their bases become one.
    fn with_bases_merged(&self, keeps_pairs: bool) -> PiecesByHead {
        let any = |base: Item| Item::new(base.role(), 0);
        let merged = |head: usize| {
            let (mut pieces, mut places) = (Vec::<(Body, Rational)>::new(), HashMap::default());
            for piece in self.pieces_of(head) {
                let body = match piece.body {
                    body if keeps_pairs && as_pair(body).is_some() => body,
                    Body::Word(base) => Body::Word(any(base)),
                    Body::Emission(left, child, right) => Body::Emission(left.map(any), child, right.map(any)),
                    body => body,
                };
                match *places.entry(body).or_insert(pieces.len()) {
                    place if place == pieces.len() => pieces.push((body, piece.weight.clone())),
                    place => pieces[place].1 = pieces[place].1.plus(&piece.weight),
                }
            }
            pieces
        };
        (0..self.len()).map(merged).collect()
    }
}

/// For each nonterminal one that derives all around it. They are numbered after the source's. Only their weights and
/// lengths have a meaning, and not the order of their bases.
fn outside_rules(source: &PiecesByHead, start: usize) -> PiecesByHead {
    let mut rules = vec![Vec::new(); source.len()];
    rules[start].push((Body::Empty, Rational::ONE));
    for (pieces, outside) in source.iter().zip(source.len() as u32..) {
        for (body, weight) in pieces {
            let mut add = |child: u32, body: Body| rules[child as usize].push((body, weight.clone()));
            match *body {
                Body::Empty | Body::Word(_) => {}
                Body::Unit(child) | Body::Emission(_, child, _) => add(child, body.with_children(|_| outside)),
                Body::Pair(left, right) => {
                    add(left, Body::Pair(outside, right));
                    add(right, Body::Pair(left, outside));
                }
            }
        }
    }
    rules
}

impl<C: StructureCensus> Marking<'_, C> {
    /// Adds each marked copy to `rules`, without its pieces. It gives up once those would be too many.
    fn find_levels(&mut self, rules: &mut PiecesByHead, most_pieces: usize) -> Option<()> {
        let mut users = vec![Vec::new(); self.source.len()];
        for (head, pieces) in self.source.iter().enumerate() {
            pieces.iter().flat_map(|(body, _)| body.children()).for_each(|child| users[child as usize].push(head));
        }
        let (mut due, mut is_due): (VecDeque<_>, _) = ((0..self.source.len()).collect(), vec![true; self.source.len()]);
        let (mut sizes, mut total) = (vec![0; self.source.len()], 0);
        while let Some(head) = due.pop_front() {
            is_due[head] = false;
            let marked = self.source[head].iter().flat_map(|(body, _)| self.marked_bodies(*body));
            let levels: Vec<_> = marked.filter_map(|marked| marked.level).take(most_pieces + 1).collect();
            total = total + levels.len() - std::mem::replace(&mut sizes[head], levels.len());
            (total <= most_pieces).then_some(())?;
            let mut known: HashSet<_> = self.marks[head].iter().map(|mark| mark.0).collect();
            let before = known.len();
            for level in levels.into_iter().filter(|&level| known.insert(level)) {
                self.marks[head].push((level, rules.len() as u32));
                rules.push(Vec::new());
            }
            if known.len() > before {
                due.extend(users[head].iter().filter(|&&user| !std::mem::replace(&mut is_due[user], true)));
            }
        }
        Some(())
    }

    fn marks_of(&self, head: u32) -> impl Iterator<Item = (C::Level, u32)> {
        self.marks[head as usize].iter().copied()
    }

    /// The body over each choice of marked children.
    fn marked_bodies(&self, body: Body) -> Vec<MarkedBody<C>> {
        let census = self.census;
        let marked = |body: Body, level: Option<C::Level>| MarkedBody { body, level };
        let around = |child: u32, level_of: &dyn Fn(C::Level) -> Option<C::Level>| {
            self.marks_of(child).map(|(level, copy)| marked(body.with_children(|_| copy), level_of(level))).collect()
        };
        match (body, as_pair(body)) {
            (_, Some((bases, inside))) if C::LOOKS_INSIDE_PAIRS => {
                around(inside, &|level| Some(census.pair(bases, level)))
            }
            (_, Some((bases, _))) => vec![marked(body, Some(census.pair(bases, C::NOTHING)))],
            (Body::Empty, _) => vec![marked(body, Some(C::NOTHING))],
            (Body::Word(_), _) => vec![marked(body, Some(census.unpaired()))],
            (Body::Unit(child), _) => around(child, &Some),
            (Body::Emission(left, child, right), _) => {
                let [before, after] = [left, right].map(|base| base.map_or(C::NOTHING, |_| census.unpaired()));
                around(child, &|level| census.joined(census.joined(before, level)?, after))
            }
            (Body::Pair(left, right), _) => {
                let both = self.marks_of(left).flat_map(|left| self.marks_of(right).map(move |right| (left, right)));
                both.map(|(left, right)| marked(Body::Pair(left.1, right.1), census.joined(left.0, right.0))).collect()
            }
        }
    }

    /// Gives each feature that a body can make, with the body over the marked children that make it.
    fn each_feature(&self, body: Body, mut take: impl FnMut(C::Feature, Body)) {
        let census = self.census;
        match body {
            Body::Empty | Body::Word(_) | Body::Unit(_) => {}
            Body::Emission(_, child, _) => {
                for (level, copy) in self.marks_of(child) {
                    let feature = match as_pair(body) {
                        Some((bases, _)) => census.closed_by(bases, level),
                        None => census.ended_by(level, census.unpaired()),
                    };
                    feature.into_iter().for_each(|feature| take(feature, body.with_children(|_| copy)));
                }
            }
            Body::Pair(left, right) => {
                for (left, right) in
                    self.marks_of(left).flat_map(|left| self.marks_of(right).map(move |right| (left, right)))
                {
                    let features = [census.ended_by(left.0, right.0), census.ended_by(right.0, left.0)];
                    features.into_iter().flatten().for_each(|feature| take(feature, Body::Pair(left.1, right.1)));
                }
            }
        }
    }
}
