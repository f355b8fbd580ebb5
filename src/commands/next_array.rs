//! The distribution of the next token after every prefix of some strings. Only Python asks for it, as an array.

use super::strings::StringFlags;
use super::{Handle, Run};
use crate::chart::NextTokenProbabilities;
use crate::error::{Result, counted, listed, shown};
use crate::formats::strings::{Annotations, Strings};

const STRINGS_NAMED: usize = 10;

pub(crate) fn run(strings: &StringFlags, handle: &Handle, run: &mut Run) -> Result<NextTokenProbabilities> {
    strings.read(&handle.words(), Annotations::Unused, run.max_input, |Strings { records, notes, .. }| {
        run.notes(notes);
        let (ids, tokens): (Vec<_>, Vec<_>) = records.map(|record| (record.id, record.tokens)).unzip();
        let unknown = strings.unknown.as_deref();
        let next = NextTokenProbabilities::new(&handle.grammar, &handle.engines, unknown, &tokens, run.options)?;
        if !next.impossible.is_empty() {
            let names = listed(next.impossible.iter().map(|&place| shown(&ids[place])), STRINGS_NAMED);
            let count = counted(next.impossible.len(), "string");
            run.notes([format!("the rows are 0 after a token that is unknown or cannot occur, in {count}: {names}")]);
        }
        Ok(next)
    })
}
