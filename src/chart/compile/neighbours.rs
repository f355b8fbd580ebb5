//! What may stand before and after each nonterminal: an unpaired token, or one that opens or closes a pair.
//!
//! These are the PRECEDE and FOLLOW sets of a parser. In a given structure they tie a list such as `S → L S` to
//! the end of its loop, so that the list has one cell for each of its members, and not one for each two.

use crate::grammar::{Item, Role};
use crate::transform::Binarized;

/// A set of the three kinds of token. A string lies between an opening and a closing one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Marks(u8);

impl Marks {
    pub const UNPAIRED: Marks = Marks(1);
    pub const OPENING: Marks = Marks(2);
    pub const CLOSING: Marks = Marks(4);

    fn of(terminal: Item) -> Marks {
        match terminal.role() {
            Role::Opening => Marks::OPENING,
            Role::Closing => Marks::CLOSING,
            _ => Marks::UNPAIRED,
        }
    }

    #[inline]
    pub fn contains(self, other: Marks) -> bool {
        self.0 & other.0 == other.0
    }

    fn add(&mut self, other: Marks) {
        self.0 |= other.0;
    }
}

/// By nonterminal.
pub(crate) struct Neighbours {
    pub before: Vec<Marks>,
    pub after: Vec<Marks>,
}

impl Neighbours {
    pub fn new(binarized: &Binarized, is_nullable: &[bool]) -> Neighbours {
        let forwards = |piece: usize| binarized.pieces[piece].body.items().collect();
        let backwards = |piece: usize| binarized.pieces[piece].body.items().rev().collect();
        Neighbours {
            before: followers(binarized, is_nullable, &backwards, Marks::OPENING),
            after: followers(binarized, is_nullable, &forwards, Marks::CLOSING),
        }
    }
}

/// What may follow each nonterminal, where `symbols` lists a piece's in the direction of reading.
fn followers(
    binarized: &Binarized,
    is_nullable: &[bool],
    symbols: &dyn Fn(usize) -> Vec<Item>,
    after_string: Marks,
) -> Vec<Marks> {
    // Each nonterminal has two sets: what it may begin with, and what may follow it.
    let (first, follow) = (|symbol: usize| symbol, |symbol: usize| binarized.len() + symbol);
    let mut sets = vec![Marks::default(); 2 * binarized.len()];
    let mut supersets = vec![Vec::new(); sets.len()];
    sets[follow(binarized.start)] = after_string;
    // Gives a set what these symbols may begin with. Returns the set's number if they may all be empty.
    let mut begin_with = |set: usize, items: &[Item], supersets: &mut [Vec<usize>]| {
        for &item in items {
            match item.nonterminal() {
                Some(symbol) => supersets[first(symbol)].push(set),
                None => sets[set].add(Marks::of(item)),
            }
            item.nonterminal().filter(|&symbol| is_nullable[symbol])?;
        }
        Some(set)
    };
    for head in 0..binarized.len() {
        for items in binarized.span(head).map(symbols) {
            begin_with(first(head), &items, &mut supersets);
            for (place, item) in items.iter().enumerate() {
                let Some(child) = item.nonterminal() else { continue };
                let ends_with_head = begin_with(follow(child), &items[place + 1..], &mut supersets);
                supersets[follow(head)].extend(ends_with_head);
            }
        }
    }
    let mut pending: Vec<_> = (0..sets.len()).collect();
    while let Some(set) = pending.pop() {
        let marks = sets[set];
        for &superset in &supersets[set] {
            if !sets[superset].contains(marks) {
                sets[superset].add(marks);
                pending.push(superset);
            }
        }
    }
    sets.split_off(binarized.len())
}
