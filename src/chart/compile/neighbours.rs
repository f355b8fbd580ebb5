//! What may stand before and after each nonterminal: an unpaired token, or one that opens or closes a pair; and
//! whether its loop may have a helix anywhere on that side.
//!
//! These are the PRECEDE and FOLLOW sets of a parser. In a given structure they tie a list such as `S → L S` to
//! the end of its loop, so that the list has one cell for each of its members, and not one for each two.

use self::SetKind::{FirstToken, HelixAfter, HelixWithin, NextToken};
use crate::grammar::{Item, Role};
use crate::transform::Binarized;

/// A set of what may be seen from a position, in one direction. A string lies between an opening and a closing token.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Marks(u8);

impl Marks {
    pub const UNPAIRED: Marks = Marks(1);
    pub const OPENING: Marks = Marks(2);
    pub const CLOSING: Marks = Marks(4);
    /// A helix of the same loop, however far away.
    pub const HELIX: Marks = Marks(8);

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

    pub fn add(&mut self, other: Marks) {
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
            before: Followers::new(is_nullable, Marks::OPENING).solve(binarized, &backwards),
            after: Followers::new(is_nullable, Marks::CLOSING).solve(binarized, &forwards),
        }
    }
}

/// The sets that each nonterminal has, in one direction of reading.
#[derive(Clone, Copy)]
enum SetKind {
    FirstToken,
    NextToken,
    HelixWithin,
    HelixAfter,
}

const SET_KINDS: usize = 4;

fn set_of(kind: SetKind, symbol: usize) -> usize {
    SET_KINDS * symbol + kind as usize
}

/// What may follow each nonterminal, as the least sets that include each other in the ways that the pieces ask.
struct Followers<'a> {
    is_nullable: &'a [bool],
    /// The token that ends a loop in this direction.
    end_of_loop: Marks,
    sets: Vec<Marks>,
    supersets: Vec<Vec<usize>>,
}

impl Followers<'_> {
    fn new(is_nullable: &[bool], end_of_loop: Marks) -> Followers<'_> {
        let count = SET_KINDS * is_nullable.len();
        Followers { is_nullable, end_of_loop, sets: vec![Marks::default(); count], supersets: vec![Vec::new(); count] }
    }

    /// `symbols` lists a piece's in the direction of reading.
    fn solve(mut self, binarized: &Binarized, symbols: &dyn Fn(usize) -> Vec<Item>) -> Vec<Marks> {
        self.sets[set_of(NextToken, binarized.start)] = self.end_of_loop;
        for head in 0..binarized.len() {
            for items in binarized.span(head).map(symbols) {
                self.add_piece(head, &items);
            }
        }
        let mut pending: Vec<_> = (0..self.sets.len()).collect();
        while let Some(set) = pending.pop() {
            let marks = self.sets[set];
            for &superset in &self.supersets[set] {
                if !self.sets[superset].contains(marks) {
                    self.sets[superset].add(marks);
                    pending.push(superset);
                }
            }
        }
        let both = |symbol| Marks(self.sets[set_of(NextToken, symbol)].0 | self.sets[set_of(HelixAfter, symbol)].0);
        (0..binarized.len()).map(both).collect()
    }

    fn add_piece(&mut self, head: usize, items: &[Item]) {
        self.add_first_token(set_of(FirstToken, head), items, None);
        self.add_helices(set_of(HelixWithin, head), items, None);
        for (place, item) in items.iter().enumerate() {
            let (Some(child), rest) = (item.nonterminal(), &items[place + 1..]) else { continue };
            self.add_first_token(set_of(NextToken, child), rest, Some(set_of(NextToken, head)));
            self.add_helices(set_of(HelixAfter, child), rest, Some(set_of(HelixAfter, head)));
        }
    }

    /// Gives a set what these items may begin with, and the set `beyond` them if they may all be empty.
    fn add_first_token(&mut self, set: usize, items: &[Item], beyond: Option<usize>) {
        for &item in items {
            let Some(symbol) = item.nonterminal() else { return self.sets[set].add(Marks::of(item)) };
            self.supersets[set_of(FirstToken, symbol)].push(set);
            if !self.is_nullable[symbol] {
                return;
            }
        }
        beyond.into_iter().for_each(|beyond| self.supersets[beyond].push(set));
    }

    /// Gives a set the helices among these items, and the set `beyond` them if the loop goes on there.
    fn add_helices(&mut self, set: usize, items: &[Item], beyond: Option<usize>) {
        for &item in items {
            match item.nonterminal() {
                Some(symbol) => self.supersets[set_of(HelixWithin, symbol)].push(set),
                None if Marks::of(item) == Marks::UNPAIRED => {}
                None if Marks::of(item) == self.end_of_loop => return,
                None => return self.sets[set].add(Marks::HELIX),
            }
        }
        beyond.into_iter().for_each(|beyond| self.supersets[beyond].push(set));
    }
}
