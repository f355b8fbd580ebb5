//! Tests of the library and the command as users meet them. One binary keeps linking short.

mod accuracy;
mod arrays;
mod bnf;
mod certificates;
mod charts;
mod command;
mod compatibility;
mod decoding;
mod dialects;
mod docs;
mod formats;
mod generation;
mod ledger;
mod listing;
mod oracle;
mod output;
mod paper;
mod patterns;
mod planted;
mod reading;
mod rna_formats;
mod string_files;
mod strings;
mod support;
mod user_cases;
mod writing;
