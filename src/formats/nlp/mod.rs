//! Grammars over words: our notation, lists of rules, BNF, parsers' dumps and treebanks.

pub(super) mod berkeley;
pub(super) mod bitpar;
pub(super) mod bnf;
pub(super) mod bubs;
pub(super) mod earleyx;
pub(super) mod export;
pub(super) mod json;
mod near_names;
pub(super) mod notation;
pub(super) mod rules;
pub(super) mod table;
pub(super) mod treebank;
mod unary_closure;
