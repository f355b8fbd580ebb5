//! The refusal of what is valid in TORNADO and has no reading here.

use crate::formats::source::Problem;

/// `feature` is a plural, such as "crossing pairs".
pub(super) fn unsupported<'a>(at: &'a str, feature: &str) -> Problem<'a> {
    Problem::new(at, format!("TORNADO's {feature} are not supported")).with_hint(
        "scfg reads bases, pairs, length tables, stems, tied tables, and contexts within a rule or next to it",
    )
}
