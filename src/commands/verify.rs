//! `verify`: what a certificate proves.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Args;

use super::{Command, Ending, Handle, Run};
use crate::certificate::{Proved, Verified};
use crate::error::Result;
use crate::formats::Source;
use crate::number::Round::{Down, Up};
use crate::number::{Decimal, Rational};
use crate::proof::Verdict;
use crate::table::column::*;
use crate::table::{Columns, RowWriter, Table};

/// What a certificate from `solve --certificate` proves, checked in exact fractions
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct VerifyRequest {
    /// The certificate, plain or gzipped
    certificate: CertificateSource,
}

#[derive(Clone)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
enum CertificateSource {
    #[cfg(feature = "python")]
    Text(String),
    File(PathBuf),
}

impl From<OsString> for CertificateSource {
    fn from(path: OsString) -> CertificateSource {
        CertificateSource::File(path.into())
    }
}

impl Command for VerifyRequest {
    fn run(&self, Handle { grammar, .. }: &Handle, run: &mut Run) -> Result<Ending> {
        let verified = match &self.certificate {
            #[cfg(feature = "python")]
            CertificateSource::Text(text) => grammar.verify(text, run.options)?,
            CertificateSource::File(path) => {
                let source = Source::open(path, run.max_input)?;
                grammar.verify_file(&source.name, &source.text, run.options)?
            }
        };
        // A proved verdict is in the table. Only its absence needs a note.
        if verified.verdict() == Verdict::Undecided {
            run.notes(verified.notes())
        } else {
            run.remarks(verified.notes())
        }
        run.answer(&verified)
    }

    fn inputs(&self) -> Vec<&Path> {
        match &self.certificate {
            #[cfg(feature = "python")]
            CertificateSource::Text(_) => Vec::new(),
            CertificateSource::File(path) => vec![path],
        }
    }
}

impl Table for Verified {
    fn columns(&self) -> Columns {
        &[NONTERMINAL, LOWER, UPPER, EXACT, BELOW_ONE, VERDICT, ROUNDED]
    }

    fn rows(&self) -> usize {
        self.entries.len()
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        let Proved { nonterminal, lower, upper, below_one, verdict, rounded } = &self.entries[index];
        let print = |bound: &Option<Rational>, side| {
            bound
                .as_ref()
                .map_or(Decimal::INFINITY, |bound| Decimal::from_rational(bound, self.significant, Some(side)))
        };
        row.name(nonterminal).decimal(&print(lower, Down)).decimal(&print(upper, Up));
        row.optional(lower.as_ref().filter(|_| lower == upper), RowWriter::fraction).flag(*below_one);
        row.word(verdict.name()).flag(*rounded);
    }
}
