//! Refuses work that would not fit in memory, before it begins or as it grows.

mod limits;
#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "portable.rs")]
mod system;

use std::cell::Cell;

use bytesize::ByteSize;
#[cfg(feature = "cli")]
pub(crate) use limits::allow;

use crate::error::{Error, Result};

/// Estimates are rough, so one piece of work may take only this share of what is free.
const SHARE: f64 = 0.75;
/// Less than this is not worth asking the system about.
pub(crate) const NEGLIGIBLE: f64 = 1e7;
/// A probe takes its memory in pieces of this size, as real work would.
const PIECE: usize = 8 << 20;
/// Something that grows is checked again when it is so many times as large.
const GROWTH_BETWEEN_CHECKS: f64 = 1.25;

thread_local! {
    static IS_PROBING: Cell<bool> = const { Cell::new(false) };
}

/// The bytes that one more piece of work may take.
pub(crate) fn available() -> f64 {
    SHARE * limits::free()
}

pub(crate) fn fits(bytes: f64) -> bool {
    bytes < NEGLIGIBLE || (bytes <= available() && can_allocate((bytes / SHARE) as usize / PIECE, PIECE))
}

/// Whether a library that maps memory by itself, and not through our allocator, can have so much.
#[cfg(openblas)]
pub(crate) fn can_map(bytes: f64) -> bool {
    system::address_limit().is_none_or(|limit| system::mapped() + bytes <= limit)
}

/// Libraries and the allocator's reserves count against a limit on addresses, so only trying tells what is left.
fn can_allocate(pieces: usize, size: usize) -> bool {
    if system::address_limit().is_none() {
        return true;
    }
    let piece = |_| {
        let mut piece = Vec::<u8>::new();
        piece.try_reserve_exact(size).ok().map(|()| std::hint::black_box(piece))
    };
    IS_PROBING.set(true);
    let pieces: Option<Vec<_>> = (0..pieces).map(piece).collect();
    IS_PROBING.set(false);
    pieces.is_some()
}

/// Whether this thread expects that an allocation may fail.
pub(crate) fn is_probing() -> bool {
    IS_PROBING.get()
}

pub(crate) fn require(bytes: f64, what: impl FnOnce() -> String) -> Result<()> {
    if fits(bytes) { Ok(()) } else { Err(refusal(bytes, &what())) }
}

/// For one vector. Under a limit on addresses, the allocator may have room only for small pieces.
pub(crate) fn require_in_one_piece(bytes: f64, what: impl FnOnce() -> String) -> Result<()> {
    let has_room = fits(bytes) && (bytes < NEGLIGIBLE || can_allocate(1, bytes as usize));
    if has_room { Ok(()) } else { Err(refusal(bytes, &what())) }
}

/// Watches something whose final size nobody knows beforehand.
#[derive(Default)]
pub(crate) struct Growth {
    next_check: f64,
}

impl Growth {
    /// There must be room for so many times its size, since a full vector moves to a larger one.
    pub const ROOM: f64 = 2.0;

    /// It is about to have this size.
    #[inline]
    pub fn reach(&mut self, bytes: f64, what: impl FnOnce() -> String) -> Result<()> {
        if bytes > self.next_check {
            require_in_one_piece(Growth::ROOM * bytes, what)?;
            self.next_check = GROWTH_BETWEEN_CHECKS * bytes;
        }
        Ok(())
    }
}

#[cold]
fn refusal(bytes: f64, what: &str) -> Error {
    let (needed, spare) = (ByteSize(bytes as u64), ByteSize(available() as u64));
    let is_clearly_less = spare < needed && spare.to_string() != needed.to_string();
    let limit = if is_clearly_less { format!("past the {spare} that") } else { "more than".to_owned() };
    Error::Refused(format!("{what} would take about {needed} of memory, which is {limit} can be spared"))
}
