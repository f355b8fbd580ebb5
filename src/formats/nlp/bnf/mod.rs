//! The family of BNF. Each dialect's lexer makes the same tokens, which one parser expands into plain rules.

mod bare;
mod class;
mod exceptions;
mod expansion;
pub(in crate::formats) mod home_made;
mod imports;
pub(in crate::formats) mod jsgf;
mod jsgf_lexer;
mod layout;
pub(in crate::formats) mod owners;
mod quoted;
mod regex;
pub(in crate::formats) mod rsg;
mod rules;
mod shorthand;
mod square_brackets;
mod style;
mod token;
