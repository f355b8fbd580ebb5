//! Tests of the library and the command as users meet them. One binary keeps linking short.

mod accuracy;
mod certificates;
mod command;
mod compatibility;
mod docs;
mod formats;
mod generation;
mod ledger;
mod oracle;
mod output;
mod paper;
mod planted;
mod rna_formats;
mod strings;
mod support;
mod user_cases;
mod writing;
