//! Grammars over words: our notation, lists of rules, parsers' dumps and treebanks.

pub(super) mod berkeley;
pub(super) mod bitpar;
pub(super) mod bubs;
pub(super) mod columbia;
pub(super) mod earleyx;
pub(super) mod genlm;
pub(super) mod jhu;
pub(super) mod johnson;
pub(super) mod nltk_strict;
pub(super) mod notation;
pub(super) mod ruleslex;
pub(super) mod table;
pub(super) mod treebank;
