//! The dialects that some program reads, with that program's conventions.

use super::candidates;
use super::dialect::{Comments, Dialect, Mark, Quotes, WeightPosition};
use crate::formats::reading::UsualStart;
use crate::formats::text::{is_arrow, looks_numeric};
use crate::formats::writing::StartRule;

pub(super) struct NamedDialect {
    pub name: &'static str,
    pub dialect: Dialect,
    pub start: UsualStart,
    pub start_rule: Option<&'static StartRule>,
    /// The extensions that only this program uses.
    pub extensions: &'static [&'static str],
    /// Whether a line is spelled just as we write this format.
    pub is_as_written: fn(&str) -> bool,
    pub weighs_one_by_default: bool,
    pub has_capital_nonterminals: bool,
    pub may_have_lexicon: bool,
}

const ARROW: Option<&str> = Some("->");

impl NamedDialect {
    const fn new(name: &'static str, dialect: Dialect, start: UsualStart) -> NamedDialect {
        NamedDialect {
            name,
            dialect,
            start,
            start_rule: None,
            extensions: &[],
            is_as_written: |_| false,
            weighs_one_by_default: false,
            has_capital_nonterminals: false,
            may_have_lexicon: false,
        }
    }

    /// The format that has the arrow and the weight where this dialect has them.
    pub fn matching(dialect: &Dialect) -> Option<&'static NamedDialect> {
        let is_long = dialect.arrow.is_some_and(candidates::is_long_arrow);
        let matches = |named: &&NamedDialect| {
            let own = &named.dialect;
            (own.place, own.mark) == (dialect.place, dialect.mark)
                && own.arrow.map(is_arrow) == dialect.arrow.map(is_arrow)
                && (!own.has_bias || is_long)
        };
        DETECTED.into_iter().find(matches)
    }
}

/// Mark Johnson's `[weight [bias]] A --> B C`.
pub(super) const JOHNSON: NamedDialect = NamedDialect {
    extensions: &["lt", "gra"],
    is_as_written: |line| {
        let cells: Vec<_> = line.splitn(4, '\t').collect();
        let (&[weight, rule] | &[weight, "0", rule]) = &cells[..] else { return false };
        looks_numeric(weight) && rule.split(' ').nth(1) == Some("-->") && !rule.contains("(*")
    },
    weighs_one_by_default: true,
    ..NamedDialect::new(
        "johnson",
        Dialect {
            is_weight_optional: true,
            has_bias: true,
            has_empty_rules: false,
            quotes: Quotes::Double,
            comments: Comments::Starred,
            ..Dialect::plain(Some("-->"), WeightPosition::First, Mark::BARE)
        },
        UsualStart::FirstLeftSide,
    )
};

/// syntheticpcfg's `0.5 A -> B C`.
pub(super) const CLARK: NamedDialect =
    NamedDialect::new("clark", Dialect::plain(ARROW, WeightPosition::First, Mark::BARE), UsualStart::Named("S"));

pub(in crate::formats) const JHU_START: StartRule = StartRule { symbol: "ROOT", front: "1\tROOT\t" };

/// The Johns Hopkins course's `0.5 A B C`.
pub(super) const JHU: NamedDialect = NamedDialect {
    start_rule: Some(&JHU_START),
    extensions: &["gr"],
    is_as_written: |line| matches!(line.splitn(4, '\t').collect::<Vec<_>>()[..], [weight, head, _] if looks_numeric(weight) && !head.contains(' ')),
    ..NamedDialect::new(
        "jhu",
        Dialect {
            has_empty_rules: false,
            comments: Comments::Anywhere,
            ..Dialect::plain(None, WeightPosition::First, Mark::BARE)
        },
        UsualStart::Named("ROOT"),
    )
};

/// The same, in competitive grammar writing.
pub(super) const CGW: NamedDialect = NamedDialect { name: "cgw", start: UsualStart::Named("TOP"), ..JHU };

/// The Columbia course's `A -> B C ; 0.5`, and its dialect with `#`.
pub(super) const COLUMBIA: NamedDialect =
    NamedDialect::new("columbia", Dialect::plain(ARROW, WeightPosition::Last, Mark::separator(";")), UsualStart::None);
pub(super) const HASH: NamedDialect =
    NamedDialect::new("hash", Dialect::plain(ARROW, WeightPosition::Last, Mark::separator("#")), UsualStart::None);

pub(in crate::formats) const GENLM_START: StartRule = StartRule { symbol: "S", front: "1: S -> " };

/// genlm-grammar's `0.5: S -> A b`.
pub(super) const GENLM: NamedDialect = NamedDialect {
    start_rule: Some(&GENLM_START),
    is_as_written: |line| {
        let mut fields = line.split(' ');
        fields.next().and_then(|weight| weight.strip_suffix(':')).is_some_and(looks_numeric)
            && fields.next().is_some_and(|head| head.starts_with(char::is_uppercase))
            && fields.next() == ARROW
            && fields.all(|field| !field.is_empty() && !field.contains('\t'))
    },
    has_capital_nonterminals: true,
    ..NamedDialect::new(
        "genlm",
        Dialect::plain(ARROW, WeightPosition::First, Mark::separator(":")),
        UsualStart::Named("S"),
    )
};

/// `A -> B C 0.5`, with a lexicon `TAG word 0.5`.
pub(super) const RULESLEX: NamedDialect = NamedDialect {
    may_have_lexicon: true,
    ..NamedDialect::new("ruleslex", Dialect::plain(ARROW, WeightPosition::Last, Mark::BARE), UsualStart::Named("ROOT"))
};

pub(super) const DETECTED: [&NamedDialect; 7] = [&JOHNSON, &CLARK, &JHU, &COLUMBIA, &HASH, &GENLM, &RULESLEX];
