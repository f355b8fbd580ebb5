//! Files of data: sentences, sequences with their structures, and trees.

mod alignment;
mod bases;
mod checked;
pub(super) mod columns;
mod commented;
mod data_text;
mod fasta;
mod fastq;
mod folded;
mod judgement;
mod leaves;
mod local_structures;
mod nesting;
mod pair_list;
mod pair_table;
mod record;
mod seq;
pub(super) mod sequence_format;
mod sequence_lines;
mod structure;
mod table;
mod tagged;
mod words;

pub(crate) use checked::{Annotations, Strings};
pub(crate) use data_text::{DataReading, DataText};
pub(crate) use record::{Annotation, Candidates, Omissions, Record, Records};
pub(crate) use structure::Structure;
pub(crate) use words::{WordIndex, Words};
