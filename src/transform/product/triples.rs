//! Sets of triples (p, A, q): a nonterminal A with the states before and after its string.

const WORD: usize = u64::BITS as usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Triple {
    pub from: usize,
    pub symbol: usize,
    pub to: usize,
}

impl Triple {
    #[inline]
    pub fn new(from: usize, symbol: usize, to: usize) -> Triple {
        Triple { from, symbol, to }
    }

    #[inline]
    pub fn reversed(self) -> Triple {
        Triple { from: self.to, to: self.from, ..self }
    }
}

/// A row of bits over q for each A and p, so that a rule tries 64 states at once.
pub(super) struct Triples {
    states: usize,
    width: usize,
    bits: Vec<u64>,
}

impl Triples {
    pub fn bytes(symbols: usize, states: usize) -> f64 {
        symbols as f64 * states as f64 * (states.div_ceil(WORD) * size_of::<u64>()) as f64
    }

    pub fn new(symbols: usize, states: usize) -> Triples {
        let width = states.div_ceil(WORD);
        Triples { states, width, bits: vec![0; symbols * states * width] }
    }

    /// The words in a row.
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn row(&self, symbol: usize, from: usize) -> &[u64] {
        &self.bits[(symbol * self.states + from) * self.width..][..self.width]
    }

    #[inline]
    fn place(&self, Triple { from, symbol, to }: Triple) -> (usize, u64) {
        ((symbol * self.states + from) * self.width + to / WORD, 1 << (to % WORD))
    }

    #[inline]
    pub fn contains(&self, triple: Triple) -> bool {
        let (word, bit) = self.place(triple);
        self.bits[word] & bit != 0
    }

    /// Returns whether the triple is new.
    #[inline]
    pub fn insert(&mut self, triple: Triple) -> bool {
        let ((word, bit), is_new) = (self.place(triple), !self.contains(triple));
        self.bits[word] |= bit;
        is_new
    }

    /// By nonterminal, and then by states.
    pub fn iter(&self) -> impl Iterator<Item = Triple> {
        self.bits.chunks(self.width).enumerate().flat_map(move |(row, words)| {
            ones(words.iter().copied()).map(move |to| Triple::new(row % self.states, row / self.states, to))
        })
    }
}

/// The places of the bits that are set.
#[inline]
pub(super) fn ones(words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    words.enumerate().flat_map(|(index, mut word)| {
        std::iter::from_fn(move || {
            let place = (word != 0).then(|| index * WORD + word.trailing_zeros() as usize)?;
            word &= word - 1;
            Some(place)
        })
    })
}

/// A set whose triples are numbered in its order.
pub(super) struct NumberedTriples {
    pub triples: Triples,
    /// By word, the triples before it.
    before: Vec<u32>,
    pub count: usize,
}

impl NumberedTriples {
    pub fn new(triples: Triples) -> NumberedTriples {
        let mut count = 0;
        let before = triples.bits.iter().map(|word| {
            count += word.count_ones();
            count - word.count_ones()
        });
        NumberedTriples { before: before.collect(), count: count as usize, triples }
    }

    #[inline]
    pub fn number(&self, triple: Triple) -> usize {
        let (word, bit) = self.triples.place(triple);
        (self.before[word] + (self.triples.bits[word] & (bit - 1)).count_ones()) as usize
    }
}
