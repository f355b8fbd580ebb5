//! Names stored back to back, and the table that numbers them.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use prefetch_index::prefetch_index;

#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    text: String,
    ends: Vec<u32>,
}

impl Names {
    #[inline]
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> &str {
        let start = index.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.text[start as usize..self.ends[index] as usize]
    }

    #[inline]
    pub fn push(&mut self, name: &str) -> u32 {
        self.text.push_str(name);
        self.ends.push(self.text.len() as u32);
        self.ends.len() as u32 - 1
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    pub fn is_ascii(&self) -> bool {
        self.text.is_ascii()
    }

    /// The names at these places, which may be scattered.
    pub fn select(&self, places: &[u32]) -> Names {
        let mut selected = Names { text: String::new(), ends: Vec::with_capacity(places.len()) };
        for (turn, &place) in places.iter().enumerate() {
            if let Some(&[near, .., far]) = places.get(turn + 12..turn + 24) {
                prefetch_index(&self.ends, far as usize);
                prefetch_index(self.text.as_bytes(), self.ends[near as usize] as usize);
            }
            selected.push(self.get(place as usize));
        }
        selected
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.iter().position(|candidate| candidate == name)
    }

    /// The name that `name` most likely misspells.
    pub fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
        let lowercase = name.to_lowercase();
        let candidates =
            candidates.take(100_000).filter(|candidate| name.len() < 100 && candidate.len().abs_diff(name.len()) <= 3);
        let distances =
            candidates.map(|candidate| (strsim::osa_distance(&lowercase, &candidate.to_lowercase()), candidate));
        distances.min_by_key(|pair| pair.0).filter(|pair| pair.0 <= (name.chars().count() + 1) / 3).map(|pair| pair.1)
    }
}

/// A name of up to 8 bytes itself, or the hash of a longer one.
#[derive(Clone, Copy)]
pub(crate) struct Key(u64);

impl Key {
    const LONGEST_HELD: usize = size_of::<u64>();

    #[inline]
    pub fn of(name: &str) -> Key {
        Key::of_bytes(name.as_bytes())
    }

    /// The key of the first `length` bytes, which is quicker where more follow.
    #[inline(always)]
    pub fn of_prefix(bytes: &[u8], length: usize) -> Key {
        match (bytes.first_chunk(), length) {
            (Some(eight), 1..=Key::LONGEST_HELD) => Key(u64::from_le_bytes(*eight) & u64::MAX >> (64 - 8 * length)),
            _ => Key::of_bytes(&bytes[..length]),
        }
    }

    #[inline]
    fn of_bytes(bytes: &[u8]) -> Key {
        // Pieces may overlap, since each goes to its own place.
        let one = |at: usize| u64::from(bytes[at]) << (8 * at);
        let four = |at: usize| {
            u64::from(u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]])) << (8 * at)
        };
        Key(match bytes.len() {
            0 => 0,
            length @ 1..4 => one(0) | one(length / 2) | one(length - 1),
            length @ 4..=Key::LONGEST_HELD => four(0) | four(length - 4),
            _ => FixedState::default().hash_one(bytes),
        })
    }
}

#[derive(Clone, Copy, Default)]
struct Slot {
    key: u64,
    /// One more than the name's length, so that 0 marks a free slot.
    length: u32,
    index: u32,
}

/// Numbers names in the order of their first appearance.
///
/// With a million names, reading is bound by cache misses. A slot holds a short name itself, so
/// a lookup costs one miss, and [`Interner::warm`] lets the misses of many lookups overlap.
pub(crate) struct Interner {
    pub names: Names,
    slots: Vec<Slot>,
}

impl Default for Interner {
    fn default() -> Interner {
        Interner { names: Names::default(), slots: vec![Slot::default(); 64] }
    }
}

impl Interner {
    #[inline]
    fn home(&self, key: Key) -> usize {
        let product = u128::from(key.0 ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
        let mixed = ((product >> 64) as u64 ^ product as u64).wrapping_mul(0xd6e8_feb8_6659_fd93);
        (mixed >> (64 - self.slots.len().trailing_zeros())) as usize
    }

    /// Pulls the slots of these keys into the cache.
    #[inline]
    pub fn warm(&self, keys: impl Iterator<Item = Key>) {
        if self.slots.len() > 1 << 14 {
            keys.for_each(|key| prefetch_index(&self.slots, self.home(key)));
        }
    }

    /// The slot with this key and length whose name `is_it`, or else the free one where it belongs.
    #[inline(always)]
    fn search(&self, key: Key, length: usize, is_it: impl Fn(usize) -> bool) -> usize {
        let mut place = self.home(key);
        loop {
            let slot = self.slots[place];
            if (slot.key == key.0 && slot.length as usize == length + 1 && is_it(slot.index as usize))
                || slot.length == 0
            {
                return place;
            }
            place = (place + 1) & (self.slots.len() - 1);
        }
    }

    #[inline(always)]
    fn place(&self, name: &str, key: Key) -> usize {
        self.search(key, name.len(), |index| name.len() <= Key::LONGEST_HELD || self.names.get(index) == name)
    }

    /// The number of a name that is known, and so short that its key holds it.
    #[inline(always)]
    pub fn find_short(&self, key: Key, length: usize) -> Option<u32> {
        let slot = (length <= Key::LONGEST_HELD).then(|| self.slots[self.search(key, length, |_| true)])?;
        (slot.length > 0).then_some(slot.index)
    }

    pub fn find(&self, name: &str) -> Option<u32> {
        let slot = self.slots[self.place(name, Key::of(name))];
        (slot.length > 0).then_some(slot.index)
    }

    #[inline(always)]
    pub fn intern(&mut self, name: &str, key: Key) -> u32 {
        let place = self.place(name, key);
        if self.slots[place].length > 0 {
            return self.slots[place].index;
        }
        let index = self.names.push(name);
        self.slots[place] = Slot { key: key.0, length: name.len() as u32 + 1, index };
        if 2 * self.names.len() > self.slots.len() {
            self.grow();
        }
        index
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![Slot::default(); 2 * self.slots.len()];
        for slot in std::mem::replace(&mut self.slots, larger).into_iter().filter(|slot| slot.length > 0) {
            let mut place = self.home(Key(slot.key));
            while self.slots[place].length > 0 {
                place = (place + 1) & (self.slots.len() - 1);
            }
            self.slots[place] = slot;
        }
    }

    /// The numbers here of all the names of another table.
    pub fn absorb(&mut self, other: &Names) -> Vec<u32> {
        let mut indices = Vec::with_capacity(other.len());
        for first in (0..other.len()).step_by(256) {
            let batch = (first..other.len().min(first + 256)).map(|index| other.get(index));
            self.warm(batch.clone().map(Key::of));
            indices.extend(batch.map(|name| self.intern(name, Key::of(name))));
        }
        indices
    }
}
