//! How much a long text holds, from samples of it.

use memchr::{memchr, memrchr};

const WINDOWS: usize = 256;
const WINDOW: usize = 256;

/// What a short rule takes while it is read and sorted.
const BYTES_PER_RULE: usize = 64;
const BYTES_PER_WORD: usize = 4;
/// A line is parsed whole, and each of its symbols can take 32 bytes in an array that doubles.
const BYTES_PER_BYTE_OF_LINE: usize = 32;

/// Evenly spaced places, each with a window after it. A short text has none.
fn places(text: &str) -> impl Iterator<Item = usize> {
    let step = text.len() / WINDOWS;
    (0..if step < WINDOW { 0 } else { WINDOWS }).map(move |window| window * step)
}

/// About how many pairs of adjacent bytes pass `test`.
fn pairs(text: &str, test: impl Fn(u8, u8) -> bool) -> usize {
    // A window has fewer than 256 pairs, and counting them in a byte lets many be tested at once.
    let count = |place: usize| {
        let window = &text.as_bytes()[place..][..WINDOW];
        window.iter().zip(&window[1..]).map(|(&first, &second)| u8::from(test(first, second))).sum::<u8>()
    };
    text.len() / WINDOW * places(text).map(count).map(usize::from).sum::<usize>() / WINDOWS
}

/// About how many lines are neither empty nor comments.
pub(super) fn lines(text: &str) -> usize {
    pairs(text, |first, second| first == b'\n' && !matches!(second, b'#' | b'\n'))
}

/// The length of the longest sampled line that is no comment.
fn longest_line(text: &str) -> usize {
    let (bytes, mut end, mut longest) = (text.as_bytes(), 0, 0);
    for place in places(text) {
        if place >= end {
            let start = memrchr(b'\n', &bytes[..place]).map_or(0, |newline| newline + 1);
            end = memchr(b'\n', &bytes[place..]).map_or(bytes.len(), |length| place + length);
            longest = longest.max(if bytes[start] == b'#' { 0 } else { end - start });
        }
    }
    longest
}

/// About how many bytes the rules of a text take while they are read.
pub(super) fn of_rules(text: &str) -> usize {
    let alternatives = pairs(text, |first, second| matches!((first, second), (b' ' | b']', b'|' | b'+')));
    let (lines, comments) = (lines(text), pairs(text, |first, second| [first, second] == *b"\n#"));
    let share_of_rules = (1 + lines) as f64 / (1 + lines + comments) as f64;
    let words = (share_of_rules * pairs(text, |first, second| first <= b' ' && second > b' ') as f64) as usize;
    (lines + alternatives) * BYTES_PER_RULE + words * BYTES_PER_WORD + longest_line(text) * BYTES_PER_BYTE_OF_LINE
}
