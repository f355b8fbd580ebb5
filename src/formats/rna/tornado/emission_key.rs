//! How emission tables are named, and how their entries are numbered.

/// An emission table is known by its name and its numbers of bases, context bases and pairs together.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct EmissionKey<'a> {
    pub name: &'a str,
    pub bases: usize,
    pub contexts: usize,
    pub pairs: usize,
}

/// `e1` of `e1_2_0`.
pub(super) fn short_name(name: &str) -> &str {
    name.split_once('_').map_or(name, |parts| parts.0)
}

/// The bases, context bases and context that a name such as `e1_2_2_6` gives, as far as it goes.
pub(super) fn suffixes(name: &str) -> Vec<usize> {
    name.split('_').skip(1).map(|number| number.parse().unwrap_or(usize::MAX)).collect()
}

/// The number of ways to choose so many bases.
pub(super) fn choices(bases: usize) -> usize {
    1 << (2 * bases)
}

/// Base number `place` in a choice of `bases` bases, of which the first is the highest digit.
pub(super) fn base_in(choice: usize, bases: usize, place: usize) -> usize {
    choice / choices(bases - 1 - place) % choices(1)
}

/// All bases of a choice.
pub(super) fn spelled(choice: usize, bases: usize) -> Vec<usize> {
    (0..bases).map(|place| base_in(choice, bases, place)).collect()
}

/// The choice that has these bases.
pub(super) fn number_of(bases: &[usize]) -> usize {
    bases.iter().fold(0, |number, base| number * choices(1) + base)
}
