//! The models that are part of the program. Their names go wherever a grammar's file does.

use std::path::Path;

use super::source::Source;
use crate::error::{Diagnostic, shown};
use crate::grammar::Grammar;

pub(crate) const BUILTIN_RNA: &str = "builtin:rna";
const PREFIX: &str = "builtin:";

impl Source {
    /// Reads a file, or the built-in model that the path names.
    pub fn open_model(path: &Path, limit: u64) -> Result<Source, Diagnostic> {
        match path.to_str() {
            Some(BUILTIN_RNA) => {
                let text = include_str!("../../models/rna.pcfg").into();
                Ok(Source { name: BUILTIN_RNA.into(), path: None, text, note: None })
            }
            Some(name) if name.starts_with(PREFIX) && !path.exists() => {
                let message = format!("there is no built-in model `{}`", shown(&name[PREFIX.len()..]));
                Err(Diagnostic::new(name, None, message).with_hint(format!("the one for RNA is {BUILTIN_RNA}")))
            }
            _ => Source::open(path, limit),
        }
    }
}

impl Grammar {
    /// Whether it is the built-in model of RNA, or was made from that.
    pub(crate) fn is_builtin_rna(&self) -> bool {
        self.about.files.first().is_some_and(|(name, _)| name == BUILTIN_RNA)
    }
}
