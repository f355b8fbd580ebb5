//! A grammar whose derivations single out one element of a structure, so that its weights count those elements.

use foldhash::HashMap;

use super::{Binarized, Body};
use crate::grammar::Role;
use crate::number::Rational;

/// What a pair may close.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ClosedLoop {
    Stack,
    Hairpin,
    Bulge,
    Internal,
    Multi,
}

const LOOPS: [ClosedLoop; 5] =
    [ClosedLoop::Stack, ClosedLoop::Hairpin, ClosedLoop::Bulge, ClosedLoop::Internal, ClosedLoop::Multi];

/// What a string has outside its pairs, as far as that tells the loop of a pair around it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum OuterLevel {
    Nothing,
    Unpaired,
    /// With whether unpaired bases stand before it and after it.
    OnePair(bool, bool),
    SeveralPairs,
}

impl OuterLevel {
    fn followed_by(self, next: OuterLevel) -> OuterLevel {
        use OuterLevel::*;
        match (self, next) {
            (Nothing, other) | (other, Nothing) => other,
            (Unpaired, Unpaired) => Unpaired,
            (Unpaired, OnePair(_, after)) => OnePair(true, after),
            (OnePair(before, _), Unpaired) => OnePair(before, true),
            _ => SeveralPairs,
        }
    }

    fn closed(self) -> ClosedLoop {
        match self {
            OuterLevel::Nothing | OuterLevel::Unpaired => ClosedLoop::Hairpin,
            OuterLevel::OnePair(false, false) => ClosedLoop::Stack,
            OuterLevel::OnePair(true, true) => ClosedLoop::Internal,
            OuterLevel::OnePair(..) => ClosedLoop::Bulge,
            OuterLevel::SeveralPairs => ClosedLoop::Multi,
        }
    }
}

fn inside_of_pair(body: Body) -> Option<u32> {
    if let Body::Emission(Some(left), inside, _) = body {
        (left.role() == Role::Opening).then_some(inside)
    } else {
        None
    }
}

/// The source's nonterminals keep their numbers. A pointed copy of all follows for each kind of loop, and then the
/// marked nonterminals, each of which has just the strings with one outer level.
struct ElementCounter<'a> {
    source: &'a Binarized,
    /// By nonterminal, the levels that it has.
    levels: Vec<Vec<OuterLevel>>,
    marked: HashMap<(u32, OuterLevel), u32>,
}

impl Binarized {
    /// Also returns, for each kind of loop, the nonterminal that has each derivation once for each such loop in it.
    /// Base pairs must be pieces, as for charts. The source's start keeps its number.
    pub fn with_loops_counted(&self) -> (Binarized, [(ClosedLoop, usize); LOOPS.len()]) {
        let counter = ElementCounter::new(self);
        let mut counted = Binarized::empty(0);
        counted.append_copies(self, |body, add| add(body));
        for (kind, copy) in LOOPS.into_iter().zip(1..) {
            counted.append_copies(self, |body, add| counter.point(body, kind, copy * self.len() as u32, add));
        }
        for head in 0..self.len() {
            let mut pieces: Vec<Vec<(Body, &Rational)>> = vec![Vec::new(); counter.levels[head].len()];
            for piece in self.pieces_of(head) {
                for (level, body) in counter.marked_bodies(piece.body) {
                    let place =
                        counter.levels[head].iter().position(|&own| own == level).expect("all levels were found");
                    pieces[place].push((body, &piece.weight));
                }
            }
            for of_level in pieces {
                of_level.into_iter().for_each(|(body, weight)| counted.push(body, weight.clone()));
                counted.end_head();
            }
        }
        let starts = LOOPS.map(|kind| (kind, self.start + (1 + kind as usize) * self.len()));
        (counted.start_with(starts.iter().map(|start| start.1).chain([self.start])), starts)
    }
}

impl ElementCounter<'_> {
    fn new(source: &Binarized) -> ElementCounter<'_> {
        let mut counter = ElementCounter { source, levels: vec![Vec::new(); source.len()], marked: HashMap::default() };
        counter.find_levels();
        let all = (0..).zip(&counter.levels).flat_map(|(head, levels)| levels.iter().map(move |&level| (head, level)));
        counter.marked = all.zip(((1 + LOOPS.len()) * source.len()) as u32..).collect();
        counter
    }

    fn find_levels(&mut self) {
        let mut users = vec![Vec::new(); self.source.len()];
        for head in 0..self.source.len() {
            self.source.pieces_of(head).iter().for_each(|piece| {
                piece.body.children().for_each(|child| users[child as usize].push((head, piece.body)))
            });
        }
        let all = (0..self.source.len())
            .flat_map(|head| self.source.pieces_of(head).iter().map(move |piece| (head, piece.body)));
        let mut due: Vec<_> = all.collect();
        while let Some((head, body)) = due.pop() {
            for (level, _) in self.marked_bodies(body) {
                if !self.levels[head].contains(&level) {
                    self.levels[head].push(level);
                    due.extend(&users[head]);
                }
            }
        }
    }

    /// The levels of a nonterminal, each with its marked copy. Those have no numbers until all levels are found.
    fn marks(&self, head: u32) -> impl Iterator<Item = (OuterLevel, u32)> {
        self.levels[head as usize]
            .iter()
            .map(move |&level| (level, self.marked.get(&(head, level)).copied().unwrap_or(head)))
    }

    /// The body over each choice of marked children, with the level that it then has.
    fn marked_bodies(&self, body: Body) -> Vec<(OuterLevel, Body)> {
        let of_base = |base: Option<_>| base.map_or(OuterLevel::Nothing, |_| OuterLevel::Unpaired);
        match body {
            _ if inside_of_pair(body).is_some() => vec![(OuterLevel::OnePair(false, false), body)],
            Body::Empty => vec![(OuterLevel::Nothing, body)],
            Body::Word(_) => vec![(OuterLevel::Unpaired, body)],
            Body::Unit(child) => self.marks(child).map(|(level, child)| (level, Body::Unit(child))).collect(),
            Body::Emission(left, child, right) => {
                let around = |(level, child)| {
                    (of_base(left).followed_by(level).followed_by(of_base(right)), Body::Emission(left, child, right))
                };
                self.marks(child).map(around).collect()
            }
            Body::Pair(left, right) => {
                let both = self.marks(left).flat_map(|left| self.marks(right).map(move |right| (left, right)));
                both.map(|(left, right)| (left.0.followed_by(right.0), Body::Pair(left.1, right.1))).collect()
            }
        }
    }

    /// The bodies that single out a loop of this kind: the one that the body closes, or one in a child.
    fn point(&self, body: Body, kind: ClosedLoop, offset: u32, add: &mut dyn FnMut(Body)) {
        for inside in inside_of_pair(body)
            .into_iter()
            .flat_map(|inside| self.marks(inside))
            .filter(|(level, _)| level.closed() == kind)
        {
            add(body.with_children(|_| inside.1));
        }
        match body {
            Body::Empty | Body::Word(_) => {}
            Body::Pair(left, right) => {
                [Body::Pair(left + offset, right), Body::Pair(left, right + offset)].into_iter().for_each(add)
            }
            Body::Unit(_) | Body::Emission(..) => add(body.with_children(|child| child + offset)),
        }
    }
}
