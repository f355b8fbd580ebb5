//! What can be counted in all structures of a grammar at once: loops, helices and stacks.
//!
//! The *outer level* of a string is what it has outside its pairs. Each census keeps of that only what it needs.

use std::hash::Hash;

use super::elements::ClosedLoop;
use crate::grammar::Item;

pub(crate) trait StructureCensus {
    type Level: Copy + Eq + Hash;
    type Feature: Copy + Ord;
    /// The level of the empty string.
    const NOTHING: Self::Level;
    /// Whether [`StructureCensus::pair`] depends on the inside, and whether anything depends on the bases.
    const LOOKS_INSIDE_PAIRS: bool = false;
    const TELLS_PAIRS_APART: bool = false;

    /// The level of one unpaired base.
    fn unpaired(&self) -> Self::Level;

    fn pair(&self, bases: [Item; 2], inside: Self::Level) -> Self::Level;

    /// The level of two strings in a row. There is none if it can make no feature any more.
    fn joined(&self, first: Self::Level, second: Self::Level) -> Option<Self::Level>;

    /// What a pair makes of the level inside it.
    fn closed_by(&self, _bases: [Item; 2], _inside: Self::Level) -> Option<Self::Feature> {
        None
    }

    /// What a level turns out to be once it has a neighbour, on either side.
    fn ended_by(&self, _level: Self::Level, _neighbour: Self::Level) -> Option<Self::Feature> {
        None
    }
}

/// Loops by their kind and their number of unpaired bases. Without a greatest size, all have the size 0.
pub(crate) struct Loops {
    pub greatest_size: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum LoopShape {
    Nothing,
    Unpaired,
    /// With whether unpaired bases stand before it and after it.
    OnePair(bool, bool),
    SeveralPairs,
}

impl StructureCensus for Loops {
    type Level = (LoopShape, usize);
    type Feature = (ClosedLoop, usize);
    const NOTHING: Self::Level = (LoopShape::Nothing, 0);

    fn unpaired(&self) -> Self::Level {
        (LoopShape::Unpaired, usize::from(self.greatest_size.is_some()))
    }

    fn pair(&self, _: [Item; 2], _: Self::Level) -> Self::Level {
        (LoopShape::OnePair(false, false), 0)
    }

    fn joined(&self, first: Self::Level, second: Self::Level) -> Option<Self::Level> {
        use LoopShape::*;
        let shape = match (first.0, second.0) {
            (Nothing, other) | (other, Nothing) => other,
            (Unpaired, Unpaired) => Unpaired,
            (Unpaired, OnePair(_, after)) => OnePair(true, after),
            (OnePair(before, _), Unpaired) => OnePair(before, true),
            _ => SeveralPairs,
        };
        Some((shape, first.1 + second.1)).filter(|&(_, size)| size <= self.greatest_size.unwrap_or(0))
    }

    fn closed_by(&self, _: [Item; 2], (shape, size): Self::Level) -> Option<Self::Feature> {
        let kind = match shape {
            LoopShape::Nothing | LoopShape::Unpaired => ClosedLoop::Hairpin,
            LoopShape::OnePair(false, false) => ClosedLoop::Stack,
            LoopShape::OnePair(true, true) => ClosedLoop::Internal,
            LoopShape::OnePair(..) => ClosedLoop::Bulge,
            LoopShape::SeveralPairs => ClosedLoop::Multi,
        };
        Some((kind, size))
    }
}

/// An outer level, as far as a pair around it could stack on it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Stackable<T> {
    Nothing,
    /// One pair and no more, with what is known of it.
    BarePair(T),
    Other,
}

impl<T> Stackable<T> {
    fn joined(self, next: Stackable<T>) -> Stackable<T> {
        match (self, next) {
            (Stackable::Nothing, only) | (only, Stackable::Nothing) => only,
            _ => Stackable::Other,
        }
    }

    fn bare_pair(self) -> Option<T> {
        if let Stackable::BarePair(pair) = self { Some(pair) } else { None }
    }
}

/// Helices by their number of pairs.
pub(crate) struct Helices {
    pub greatest_size: usize,
}

impl StructureCensus for Helices {
    /// A bare pair has the size of its helix so far. All that are too long have the same.
    type Level = Stackable<usize>;
    type Feature = usize;
    const NOTHING: Self::Level = Stackable::Nothing;
    const LOOKS_INSIDE_PAIRS: bool = true;

    fn unpaired(&self) -> Self::Level {
        Stackable::Other
    }

    fn pair(&self, _: [Item; 2], inside: Self::Level) -> Self::Level {
        Stackable::BarePair(inside.bare_pair().unwrap_or(0).min(self.greatest_size) + 1)
    }

    fn joined(&self, first: Self::Level, second: Self::Level) -> Option<Self::Level> {
        Some(first.joined(second))
    }

    fn ended_by(&self, level: Self::Level, neighbour: Self::Level) -> Option<usize> {
        level.bare_pair().filter(|&size| neighbour != Stackable::Nothing && size <= self.greatest_size)
    }
}

/// Pairs by the numbers of their two terminals, and by those of the pair that they stack on, if they do.
pub(crate) struct Stacks;

impl StructureCensus for Stacks {
    type Level = Stackable<[usize; 2]>;
    type Feature = ([usize; 2], Option<[usize; 2]>);
    const NOTHING: Self::Level = Stackable::Nothing;
    const TELLS_PAIRS_APART: bool = true;

    fn unpaired(&self) -> Self::Level {
        Stackable::Other
    }

    fn pair(&self, bases: [Item; 2], _: Self::Level) -> Self::Level {
        Stackable::BarePair(bases.map(Item::index))
    }

    fn joined(&self, first: Self::Level, second: Self::Level) -> Option<Self::Level> {
        Some(first.joined(second))
    }

    fn closed_by(&self, bases: [Item; 2], inside: Self::Level) -> Option<Self::Feature> {
        Some((bases.map(Item::index), inside.bare_pair()))
    }
}
