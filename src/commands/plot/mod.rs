//! Posteriors as SVG: a dot plot of base pairs, or a chart of spans. Strings stand one below the other.

mod dots;

pub(crate) use dots::DrawnStructure;

use crate::chart::decode::posteriors::{Posterior, Posteriors};
use crate::error::{counted, printable, shown};
use crate::formats::strings::Record;

const MOST_STRINGS: usize = 20;
/// All lengths are in pixels.
const MARGIN: f64 = 40.0;
const LINE_HEIGHT: f64 = 20.0;
const LETTER_WIDTH: f64 = 7.5;
const LEAST_WIDTH: f64 = 640.0;
/// The least likely spans are left out beyond so many for each token.
const SPANS_FOR_EACH_TOKEN: usize = 6;
const INK: &str = "#1f66c1";
const RULER: &str = "#d0d7de";

#[derive(Default)]
pub(crate) struct Plot {
    body: String,
    width: f64,
    height: f64,
    pub strings: usize,
}

/// A user's text as the content of an element. XML has no place for the last two code points of the first plane.
fn escaped(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

impl Plot {
    /// `structure` is asked for only if a dot plot is drawn.
    pub fn add(&mut self, record: &Record, posteriors: &Posteriors, structure: impl FnOnce() -> DrawnStructure) {
        self.strings += 1;
        if self.strings > MOST_STRINGS {
            return;
        }
        let structure = (!posteriors.unpaired.is_empty()).then(structure);
        let legend = match &structure {
            _ if !posteriors.log_p.is_finite() => "no posteriors",
            Some(DrawnStructure { is_trusted: true, .. }) => {
                "above, the probability of each pair; below, the trusted structure"
            }
            Some(_) => "above, the probability of each pair; below, the predicted structure",
            None => "darker spans are likelier",
        };
        self.height += MARGIN;
        self.text((MARGIN, self.height), "start", 14.0, &format!("{}: {legend}", shown(&record.id)));
        match structure {
            _ if !posteriors.log_p.is_finite() => {}
            Some(structure) => self.dots(&record.tokens, &posteriors.entries, &structure),
            None => self.spans(&record.tokens, &posteriors.entries),
        }
    }

    fn text(&mut self, (x, y): (f64, f64), anchor: &str, size: f64, text: &str) {
        let place = format!("x=\"{x:.2}\" y=\"{y:.2}\" text-anchor=\"{anchor}\" font-size=\"{size:.1}\"");
        self.body += &format!("<text {place}>{}</text>\n", escaped(text));
    }

    fn line(&mut self, from: (f64, f64), to: (f64, f64)) {
        self.body +=
            &format!("<path d=\"M{:.2} {:.2}L{:.2} {:.2}\" stroke=\"{RULER}\"/>\n", from.0, from.1, to.0, to.1);
    }

    fn mark(&mut self, (x, y): (f64, f64), (width, height): (f64, f64), opacity: f64, entry: &Posterior) {
        let place = format!("x=\"{x:.2}\" y=\"{y:.2}\" width=\"{width:.2}\" height=\"{height:.2}\"");
        let label = entry.label.map_or(String::new(), |label| escaped(label) + " ");
        let title = format!("{label}{}–{}: {:.3}", entry.first + 1, entry.last + 1, entry.probability);
        self.body +=
            &format!("<rect {place} fill=\"{INK}\" fill-opacity=\"{opacity:.3}\"><title>{title}</title></rect>\n");
    }

    /// Each span lies above all shorter ones that it overlaps, and the words lie at the bottom.
    fn spans(&mut self, words: &[&str], entries: &[Posterior]) {
        let mut spans: Vec<_> = entries.iter().collect();
        spans.sort_by(|a, b| b.probability.total_cmp(&a.probability));
        spans.truncate(SPANS_FOR_EACH_TOKEN * words.len());
        spans.sort_by_key(|span| span.last - span.first);
        let caption = |span: &Posterior| format!("{} {:.2}", shown(span.label.unwrap_or_default()), span.probability);
        let mut letters: Vec<_> = words.iter().map(|word| shown(word).chars().count()).collect();
        let (mut heights, mut levels) = (vec![0; words.len()], Vec::new());
        for span in &spans {
            let places = span.first..=span.last;
            let needed = caption(span).chars().count().div_ceil(span.last + 1 - span.first);
            letters[places.clone()].iter_mut().for_each(|letters| *letters = needed.max(*letters));
            let level = 1 + heights[places.clone()].iter().copied().max().unwrap_or(0);
            heights[places].fill(level);
            levels.push(level);
        }
        let mut edges = vec![MARGIN];
        letters.iter().for_each(|&letters| edges.push(edges[edges.len() - 1] + LETTER_WIDTH * (letters + 2) as f64));
        let bottom = self.height + LINE_HEIGHT * f64::from(heights.into_iter().max().unwrap_or(0) + 1);
        for (span, level) in spans.into_iter().zip(levels) {
            let (left, right, top) = (edges[span.first], edges[span.last + 1], bottom - LINE_HEIGHT * f64::from(level));
            self.mark((left + 2.0, top), (right - left - 4.0, LINE_HEIGHT - 3.0), 0.06 + 0.5 * span.probability, span);
            self.text((left.midpoint(right), top + 13.0), "middle", 12.0, &caption(span));
        }
        for (word, edges) in words.iter().zip(edges.windows(2)) {
            self.text((edges[0].midpoint(edges[1]), bottom + 14.0), "middle", 13.0, &shown(word));
        }
        (self.width, self.height) = (self.width.max(edges[words.len()] + MARGIN), bottom + LINE_HEIGHT);
    }

    /// The document, and a note if strings were left out.
    pub fn finish(self) -> (String, Option<String>) {
        let (width, height) = (self.width.max(LEAST_WIDTH).ceil(), (self.height + MARGIN).ceil());
        let size = format!("width=\"{width}\" height=\"{height}\"");
        let svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" {size} viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\">\n\
             <rect {size} fill=\"white\"/>\n{}</svg>\n",
            self.body
        );
        let note = || format!("the plot shows the first {MOST_STRINGS} of {}", counted(self.strings, "string"));
        (svg, (self.strings > MOST_STRINGS).then(note))
    }
}
