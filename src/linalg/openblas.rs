//! Keeps OpenBLAS's threads and buffers from harming the process.
#![expect(unsafe_code, reason = "no maintained crate binds these functions without building OpenBLAS")]

use std::ffi::c_int;
use std::sync::{LazyLock, Once};

// SAFETY: the signatures are those of OpenBLAS's `cblas.h` and of the C library, `build.rs` has linked OpenBLAS, and
// both functions take any value.
unsafe extern "C" {
    safe fn openblas_set_num_threads(threads: c_int);
    /// An ordinary exit waits for OpenBLAS's threads, and so for ever if one could not map its buffer.
    #[cfg(feature = "cli")]
    #[link_name = "_exit"]
    pub safe fn exit_at_once(code: c_int) -> !;
}

/// Whether the address space has room for OpenBLAS. It maps a buffer for each thread that calls it, and retries for
/// ever if it cannot.
pub(super) fn has_room() -> bool {
    const BUFFER: f64 = 256e6;
    static HAS_ROOM: LazyLock<bool> =
        LazyLock::new(|| crate::memory::can_map(2.0 * BUFFER * rayon::current_num_threads() as f64));
    *HAS_ROOM
}

/// Turns OpenBLAS's threads off. Its threaded LU takes half a megabyte of stack at each level of recursion, which
/// overflows a worker thread's stack. On a busy machine it was also 20 times slower at 200 rows.
pub(super) fn use_one_thread() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| openblas_set_num_threads(1));
}

/// OpenBLAS starts its threads when it is loaded. They spin for about 0.1 s, which halves the speed of reading a file
/// on two cores. Only a process that is ours alone may call this, and before any work.
#[cfg(all(feature = "cli", target_os = "linux"))]
pub(crate) fn end_idle_threads() {
    use std::ffi::{c_char, c_void};

    unsafe extern "C" {
        fn dlsym(library: *mut c_void, name: *const c_char) -> Option<extern "C" fn() -> c_int>;
    }
    // Ending them waits for each, and under a limit on addresses one may be trying to map its buffer.
    if crate::memory::can_map(f64::INFINITY) {
        use_one_thread();
        // SAFETY: a null library stands for all that are loaded, the name ends in a zero, and OpenBLAS declares the
        // function with this type. Builds without threads lack it. On one thread, no routine needs those that it ends.
        if let Some(shut_down) = unsafe { dlsym(std::ptr::null_mut(), c"blas_thread_shutdown_".as_ptr()) } {
            shut_down();
        }
    }
}
