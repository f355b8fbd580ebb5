//! Many samples as text, drawn on threads and handed out in order.

use super::{Sample, Sampler};
use crate::error::{Error, Result, counted};
use crate::formats::strings::Words;
use crate::grammar::Grammar;
use crate::memory;
use crate::parallel::{self, WORTH_THREADS};
use crate::remedy::Setting;

/// Batches are sized to hold about this much text.
const BYTES_IN_BATCH: usize = 1 << 20;

pub(crate) enum SampleStyle<'a> {
    Words(Words<'a>),
    Sequence,
    Fasta,
}

impl SampleStyle<'_> {
    pub fn new(grammar: &Grammar, fasta: bool) -> Result<SampleStyle<'_>> {
        match (grammar.is_rna(), fasta) {
            (true, true) => Ok(SampleStyle::Fasta),
            (true, false) => Ok(SampleStyle::Sequence),
            (false, false) => Ok(SampleStyle::Words(Words::new(grammar))),
            (false, true) => {
                Err(Error::Refused("FASTA needs an RNA grammar, which has the line `%alphabet rna`".into()))
            }
        }
    }

    fn text(&self, index: usize, sample: Sample) -> String {
        sample.tree.unwrap_or_else(|| match self {
            SampleStyle::Words(words) => words.line(&sample.tokens),
            SampleStyle::Sequence => sample.tokens.into_iter().collect(),
            SampleStyle::Fasta => {
                format!(">sample{}\n{}\n{}", index + 1, sample.tokens.concat(), sample.structure.unwrap_or_default())
            }
        })
    }
}

/// Each thread may be at such a sample, and its text is copied on the way out.
fn require_memory_for_text(Sample { tokens, .. }: &Sample) -> Result<()> {
    let bytes: usize = tokens.iter().map(|token| token.len() + 1).sum();
    memory::require((2 * bytes * rayon::current_num_threads()) as f64, || {
        format!("a string of {} tokens", tokens.len())
    })
}

impl Sampler<'_> {
    /// Hands the first `count` samples to `take` in batches, and returns a note if any was drawn again.
    pub(crate) fn stream(
        &self,
        count: usize,
        style: &SampleStyle,
        mut take: impl FnMut(Vec<String>) -> Result<()>,
    ) -> Result<Option<String>> {
        let (mut done, mut size, mut redraws) = (0, rayon::current_num_threads(), 0);
        self.progress.begin("sampling", count);
        while done < count {
            let draw = |index: usize| -> Result<_> {
                let sample = self.sample(index as u64)?;
                require_memory_for_text(&sample)?;
                Ok((sample.redraws, style.text(index, sample)))
            };
            let batch = done..count.min(done.saturating_add(size));
            let mut texts = Vec::with_capacity(batch.len());
            for drawn in parallel::map(batch, WORTH_THREADS, draw) {
                let (again, text) = drawn?;
                redraws += again;
                texts.push(text);
            }
            done += texts.len();
            let bytes: usize = texts.iter().map(|text| text.len() + 32).sum();
            size = (size * BYTES_IN_BATCH / bytes).clamp(rayon::current_num_threads(), 4 * size);
            take(texts)?;
            self.progress.reach(done);
        }
        Ok((redraws > 0).then(|| {
            format!(
                "drew again {}, after passing the cap on length; {max_length} sets the cap",
                counted(redraws, "time"),
                max_length = Setting::MaxLength
            )
        }))
    }
}
