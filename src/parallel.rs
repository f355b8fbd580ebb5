//! Loops that use threads when the work is large. Results never depend on the number of threads.
//!
//! Tasks are passed on as trait objects, because a copy of the machinery for each closure would slow the build.

use std::convert::Infallible;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

/// Below this many elementary steps, waking the threads costs more than it gains.
pub(crate) const WORTH_THREADS: usize = 1 << 16;

/// Vectors longer than this leave the fast caches, so reads at random places are announced ahead.
pub(crate) const CACHED: usize = 1 << 16;

/// Maps `range`, whose items take `work` elementary steps in all.
#[inline]
pub(crate) fn map<T: Send>(range: Range<usize>, work: usize, item: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    fn on_threads<T: Send>(range: Range<usize>, item: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
        let mut vector = Vec::new();
        range.into_par_iter().map(item).collect_into_vec(&mut vector);
        vector
    }
    if work < WORTH_THREADS { range.map(item).collect() } else { on_threads(range, &item) }
}

#[inline]
pub(crate) fn all(mut range: Range<usize>, work: usize, holds: impl Fn(usize) -> bool + Sync + Send) -> bool {
    fn on_threads(range: Range<usize>, holds: &(dyn Fn(usize) -> bool + Sync)) -> bool {
        range.into_par_iter().all(holds)
    }
    if work < WORTH_THREADS { range.all(holds) } else { on_threads(range, &holds) }
}

/// The value that is known, or else a new one. Unlike `get_or_init` it holds no lock while it makes one, since that work
/// may use threads, which could come back here for the same value.
pub(crate) fn made_once<T>(known: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    let Ok(value) = try_made_once(known, || Ok::<T, Infallible>(make()));
    value
}

pub(crate) fn try_made_once<T, E>(known: &OnceLock<T>, make: impl FnOnce() -> Result<T, E>) -> Result<&T, E> {
    match known.get() {
        Some(value) => Ok(value),
        None => make().map(|value| known.get_or_init(|| value)),
    }
}

/// Runs both tasks, which take `work` elementary steps together.
pub(crate) fn both(work: usize, one: &mut (dyn FnMut() + Send), other: &mut (dyn FnMut() + Send)) {
    if work < WORTH_THREADS {
        one();
        other();
    } else {
        rayon::join(one, other);
    }
}

/// Runs `task` on each item, and collects the results in order.
pub(crate) fn each<I: Send, T: Send>(items: Vec<I>, work: usize, task: impl Fn(I) -> T + Sync + Send) -> Vec<T> {
    fn on_threads(count: usize, next: &(dyn Fn() + Sync)) {
        (0..count).into_par_iter().with_max_len(1).for_each(|_| next());
    }
    from_a_queue(items, work, &task, on_threads)
}

/// Like [`each`], for short rounds that follow each other closely. Threads wait for the round's end
/// awake, because one that sleeps is often woken on the core of another.
pub(crate) fn in_step<I: Send, T: Send>(items: Vec<I>, work: usize, task: impl Fn(I) -> T + Sync + Send) -> Vec<T> {
    from_a_queue(items, work, &task, stay_awake)
}

/// `run` is given the number of items, and must call the function that takes the next one so many times.
fn from_a_queue<I: Send, T: Send>(
    items: Vec<I>,
    work: usize,
    task: &(dyn Fn(I) -> T + Sync),
    run: fn(usize, &(dyn Fn() + Sync)),
) -> Vec<T> {
    let count = items.len();
    let mut done = Vec::with_capacity(count);
    if work < WORTH_THREADS {
        for item in items {
            done.push(task(item));
        }
        return done;
    }
    let mut results = Vec::new();
    results.resize_with(count, || None);
    let queue = Mutex::new(items.into_iter().zip(&mut results));
    run(count, &|| {
        let next = queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        if let Some((item, result)) = next {
            *result = Some(task(item));
        }
    });
    for result in results {
        done.push(result.expect("every item was taken"));
    }
    done
}

fn stay_awake(count: usize, next: &(dyn Fn() + Sync)) {
    /// Counts an item as done even if its task panics.
    struct Done<'a>(&'a AtomicUsize);
    impl Drop for Done<'_> {
        fn drop(&mut self) {
            self.0.fetch_add(1, Relaxed);
        }
    }
    let (begun, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = || {
        while begun.fetch_add(1, Relaxed) < count {
            let _done = Done(&done);
            next();
        }
        while done.load(Relaxed) < count {
            std::thread::yield_now();
        }
    };
    rayon::in_place_scope(|scope| {
        (1..rayon::current_num_threads().min(count)).for_each(|_| scope.spawn(|_| work()));
        work();
    });
}
