//! Every column of every table, with its type. A name means the same in all commands, and in Python.
//! Only `exact` has two meanings: a value as a fraction, and the share of parses that match exactly.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColumnType {
    Text,
    Flag,
    Integer,
    Fraction,
    /// A decimal that may only be rounded down.
    Lower,
    /// A decimal that may only be rounded up.
    Upper,
    Number,
}

#[derive(Clone, Copy)]
pub(crate) struct Column {
    pub name: &'static str,
    pub kind: ColumnType,
}

pub(crate) type Columns = &'static [Column];

macro_rules! columns {
    ($($kind:ident: $($constant:ident $name:literal),+;)+) => {
        $($(pub(crate) const $constant: Column = Column { name: $name, kind: ColumnType::$kind };)+)+

        /// Pickles hold only the names.
#[cfg(feature = "python")]
pub(crate) const ALL: &[Column] = &[$($($constant),+),+];
    };
}

columns! {
    Text:
        FILE "file", NAME "name", START "start", VERDICT "verdict", NONTERMINAL "nonterminal", TERMINAL "terminal",
        LHS "lhs", RHS "rhs", ID "id", TOKEN "token", TREE "tree", STRUCTURE "structure", VARIABLE "variable",
        ELEMENT "element", OTHER_TREE "other_tree", QUANTITY "quantity", LABEL "label", STRING "string", PATTERN "pattern", KIND "kind", FORMAT "format",
        READ_AS "read_as", SEQUENCE "sequence";
    Flag:
        ROUNDED "rounded", PROPER "proper", CRITICAL "critical", REACHABLE "reachable", BELOW_ONE "below_one";
    Integer:
        LENGTH "length", POSITION "position", STEP "step", VALID_BITS "valid_bits", GUARANTEED_BITS "guaranteed_bits",
        RANK "rank", I "i", J "j", STRINGS "strings", UNPARSED "unparsed", CORRECT "correct", TRUSTED "trusted",
        PREDICTED "predicted", ITERATION "iteration", RECORDS "records", TOKENS "tokens", PAIRS "pairs",
        HELICES "helices", HAIRPINS "hairpins", BULGES "bulges", INTERNAL_LOOPS "internal_loops",
        MULTILOOPS "multiloops", PSEUDOKNOT_PAIRS "pseudoknot_pairs", SIZE "size", COUNT "count", SAMPLE "sample";
    Fraction:
        EXACT "exact";
    Lower:
        LOWER "lower";
    Upper:
        UPPER "upper";
    Number:
        VALUE "value", WEIGHT "weight", PROBABILITY "probability", Z "z", LOG_Z "log_z", RULE_SUM "rule_sum",
        RECALL "recall", PRECISION "precision", F "f", EXACT_MATCH "exact", TAGGING "tagging", MEAN_F "mean_f",
        SENSITIVITY "sensitivity", PPV "ppv",
        LOG_LIKELIHOOD "log_likelihood", EXPECTED_LENGTH "expected_length", LENGTH_SD "length_sd",
        ENTROPY_BITS "entropy_bits", EXPECTED_COUNT "expected_count", EXPECTED_PAIRS "expected_pairs",
        GRADIENT "gradient", CUMULATIVE "cumulative", LOG_P "log_p", BIT_SCORE "bit_score", LOG_PREFIX "log_prefix",
        SURPRISAL_BITS "surprisal_bits",
        ENTROPY_REDUCTION "entropy_reduction", STRING_ENTROPY_BITS "string_entropy_bits", STANDARD_ERROR "standard_error",
        KL_BITS "kl_bits", STRING_KL_BITS "string_kl_bits", JS_BITS "js_bits", OTHER_PROBABILITY "other_probability",
        OTHER_EXPECTED_COUNT "other_expected_count";
}
