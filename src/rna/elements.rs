//! The elements of a secondary structure, counted.

use std::collections::BTreeMap;

/// What a pair may close.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ClosedLoop {
    Stack,
    Hairpin,
    Bulge,
    Internal,
    Multi,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Element {
    Pairs,
    Helices,
    Loops(ClosedLoop),
}

impl Element {
    pub const ALL: [Element; 6] = {
        use {ClosedLoop::*, Element::*};
        [Pairs, Helices, Loops(Hairpin), Loops(Bulge), Loops(Internal), Loops(Multi)]
    };

    pub fn name(self) -> &'static str {
        match self {
            Element::Pairs => "pairs",
            Element::Helices => "helices",
            Element::Loops(ClosedLoop::Stack) => "stacks",
            Element::Loops(ClosedLoop::Hairpin) => "hairpins",
            Element::Loops(ClosedLoop::Bulge) => "bulges",
            Element::Loops(ClosedLoop::Internal) => "internal_loops",
            Element::Loops(ClosedLoop::Multi) => "multiloops",
        }
    }

    /// Whether there is one for each pair that closes this. A helix ends in a loop that is no stack.
    pub fn counts(self, closed: ClosedLoop) -> bool {
        match self {
            Element::Pairs => true,
            Element::Helices => closed != ClosedLoop::Stack,
            Element::Loops(kind) => kind == closed,
        }
    }
}

/// How many of each element some nested structures have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Elements {
    /// Base pairs.
    pub pairs: usize,
    /// Maximal runs of stacked pairs.
    pub helices: usize,
    /// Pairs that close no other pair.
    pub hairpins: usize,
    /// Pairs that close one pair, with unpaired bases on one side of it.
    pub bulges: usize,
    /// Pairs that close one pair, with unpaired bases on both sides of it.
    pub internal_loops: usize,
    /// Pairs that close two or more pairs.
    pub multiloops: usize,
}

impl Elements {
    pub(crate) fn count(&self, element: Element) -> usize {
        let Elements { pairs, helices, hairpins, bulges, internal_loops, multiloops } = *self;
        let all = Element::ALL.into_iter().zip([pairs, helices, hairpins, bulges, internal_loops, multiloops]);
        all.filter(|&(other, _)| other == element).map(|(_, count)| count).sum()
    }
}

/// How many helices and loops of each size some nested structures have. The size of a helix is its number of pairs,
/// and that of a loop its number of unpaired bases.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ElementSizes(pub(crate) BTreeMap<(Element, usize), usize>);

impl ElementSizes {
    /// An element, a size and their number, for all that occur.
    pub fn counts(&self) -> impl ExactSizeIterator<Item = (&'static str, usize, usize)> {
        self.0.iter().map(|(&(element, size), &count)| (element.name(), size, count))
    }

    pub(crate) fn totals(&self) -> Elements {
        let of = |element: Element| self.0.range((element, 0)..=(element, usize::MAX));
        let [_, helices, hairpins, bulges, internal_loops, multiloops] =
            Element::ALL.map(|element| of(element).map(|(_, count)| count).sum());
        let pairs = of(Element::Helices).map(|((_, size), count)| size * count).sum();
        Elements { pairs, helices, hairpins, bulges, internal_loops, multiloops }
    }

    /// Adds those of one structure, whose pairs must not cross.
    pub(crate) fn add(&mut self, pairs: &[(u32, u32)]) {
        let mut pairs = pairs.to_vec();
        pairs.sort_unstable();
        // In this order, the pairs of a helix follow each other.
        let mut helix = 0;
        for (place, &(left, right)) in pairs.iter().enumerate() {
            let after = |&branch: &usize| {
                Some(pairs.partition_point(|pair| pair.0 < pairs.get(branch).map_or(0, |pair| pair.1)))
            };
            let places = std::iter::successors(Some(place + 1), after);
            let branches: Vec<_> = places.map_while(|branch| pairs.get(branch).filter(|pair| pair.0 < right)).collect();
            let unpaired = right - left - 1 - branches.iter().map(|(first, last)| last - first + 1).sum::<u32>();
            let kind = match branches[..] {
                [] => ClosedLoop::Hairpin,
                [_] if unpaired == 0 => ClosedLoop::Stack,
                [&(first, last)] if first == left + 1 || last + 1 == right => ClosedLoop::Bulge,
                [_] => ClosedLoop::Internal,
                _ => ClosedLoop::Multi,
            };
            helix += 1;
            if kind != ClosedLoop::Stack {
                for key in [(Element::Helices, std::mem::take(&mut helix)), (Element::Loops(kind), unpaired as usize)] {
                    *self.0.entry(key).or_default() += 1;
                }
            }
        }
    }
}
