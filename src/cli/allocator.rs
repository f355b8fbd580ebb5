//! The last resort when an estimate of memory was too low: the command says so and exits, and does not abort.

use std::alloc::{GlobalAlloc, Layout};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mimalloc::MiMalloc;

use super::exit::{Exit, exit};

/// Set once the process is the command. Under Python's interpreter, ending it is not ours to do.
static MAY_EXIT: AtomicBool = AtomicBool::new(false);

/// mimalloc, and an exit with a message where it fails.
#[derive(Debug)]
pub struct Allocator;

pub(super) fn exit_when_out_of_memory() {
    MAY_EXIT.store(true, Relaxed);
}

#[inline]
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        out_of_memory();
    }
    block
}

/// Allocates nothing. An output file has no name until it is complete, so none is left behind.
#[cold]
fn out_of_memory() {
    static IS_REPORTED: AtomicBool = AtomicBool::new(false);
    if MAY_EXIT.load(Relaxed) && !crate::memory::is_probing() {
        let mut errors = std::io::stderr().lock();
        if !IS_REPORTED.swap(true, Relaxed) {
            _ = errors.write_all(b"error: out of memory: the work needs more than this process may have\n");
        }
        exit(Exit::BadInput.code());
    }
}

// SAFETY: each call goes to mimalloc with the caller's own arguments, and returns its result or never returns.
// Nothing here unwinds.
#[expect(unsafe_code, reason = "stable Rust has no other hook for a failed allocation, which would abort")]
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { MiMalloc.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(unsafe { MiMalloc.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}
