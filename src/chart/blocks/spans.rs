//! Binary trees as lists of spans.

use ndarray::Array2;

use crate::chart::decode::derivation::Event;
use crate::grammar::{Item, Role};

/// The words from `start` up to `end`, counted from 0 and without the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct TreeSpan {
    /// Its first word.
    pub start: usize,
    /// The word after its last.
    pub end: usize,
    /// Its symbol, if it has a label. Phrases come before tags.
    pub symbol: Option<usize>,
}

/// The binary tree with the most spans that are expected to be right, each before its children, down to single words.
/// `posteriors` is by width and start.
pub(crate) fn least_risk(posteriors: &Array2<f64>) -> Vec<TreeSpan> {
    let (length, mut gains) = (posteriors.ncols(), posteriors.clone());
    let mut left_widths = Array2::zeros(posteriors.dim());
    for width in 2..=length {
        for start in 0..=length - width {
            let splits = (1..width).map(|left| (left, gains[[left, start]] + gains[[width - left, start + left]]));
            let (left, gain) = splits.fold((1, 0.0), |best, next| if next.1 > best.1 { next } else { best });
            left_widths[[width, start]] = left;
            gains[[width, start]] += gain;
        }
    }
    let (mut spans, mut pending) = (Vec::new(), vec![(0, length)]);
    while let Some((start, end)) = pending.pop() {
        spans.push(TreeSpan { start, end, symbol: None });
        if end - start > 1 {
            let middle = start + left_widths[[end - start, start]];
            pending.extend([(middle, end), (start, middle)]);
        }
    }
    spans
}

/// The derivation from the root, for labelled spans that each come before their children.
pub(crate) fn events(spans: &[TreeSpan], words: &[usize]) -> Vec<Event> {
    let (mut events, mut open_ends) = (vec![Event::Open(0)], vec![words.len()]);
    for &TreeSpan { start, end, symbol } in spans {
        events.push(Event::Open(symbol.map_or(0, |symbol| 1 + symbol as u32)));
        open_ends.push(end);
        if end - start == 1 {
            events.push(Event::Leaf(Item::new(Role::Terminal, words[start])));
            while open_ends.pop_if(|open| *open == end).is_some() {
                events.push(Event::Close);
            }
        }
    }
    events
}
