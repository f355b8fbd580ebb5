//! The best choice among base pairs or spans that may not cross.

use std::ops::Range;

pub(super) struct Interval {
    pub span: Range<usize>,
    /// Where other intervals may lie within it.
    pub inner: Range<usize>,
    pub gain: f64,
}

/// The places of intervals that do not cross and have the greatest gain. They are sorted by their starts.
pub(super) fn best_nesting(intervals: &[Interval], length: usize) -> Vec<usize> {
    // The best choice of intervals that lie side by side within a range, and its worth. `worth` includes what is
    // nested in each interval. `parent` is the interval around the range, which must not be chosen again.
    let side_by_side = |range: &Range<usize>, parent: Option<usize>, worth: &[f64]| {
        let from = |position: usize| intervals.partition_point(|interval| interval.span.start < position);
        let (mut best, mut firsts) = (vec![0.0; range.len() + 1], vec![None; range.len() + 1]);
        let mut places = (from(range.start)..from(range.end)).rev().peekable();
        for offset in (0..range.len()).rev() {
            (best[offset], firsts[offset]) = (best[offset + 1], firsts[offset + 1]);
            while let Some(place) = places.next_if(|&place| intervals[place].span.start == range.start + offset) {
                if let Some(rest) = best.get(intervals[place].span.end - range.start).filter(|_| Some(place) != parent)
                    && worth[place] + rest > best[offset]
                {
                    (best[offset], firsts[offset]) = (worth[place] + rest, Some(place));
                }
            }
        }
        let chosen = std::iter::successors(firsts[0], |&place| firsts[intervals[place].span.end - range.start]);
        (best[0], chosen.collect::<Vec<_>>())
    };
    let (mut shortest_first, mut worth): (Vec<_>, _) = ((0..intervals.len()).collect(), vec![0.0; intervals.len()]);
    shortest_first.sort_by_key(|&place| intervals[place].span.len());
    for place in shortest_first {
        worth[place] = intervals[place].gain + side_by_side(&intervals[place].inner, Some(place), &worth).0;
    }
    let (mut chosen, mut pending) = (Vec::new(), side_by_side(&(0..length), None, &worth).1);
    while let Some(place) = pending.pop() {
        chosen.push(place);
        pending.extend(side_by_side(&intervals[place].inner, Some(place), &worth).1);
    }
    chosen
}
