//! Classes of unknown words. Each class is a terminal of the grammar, and a word is read as the narrowest that is there.

use serde::{Deserialize, Serialize};

use super::Grammar;

/// The class of any word, where the grammar has no narrower one.
pub(crate) const ANY_WORD: &str = "<unk>";
const LONGEST_SUFFIX: usize = 4;

const BERKELEY_ANY_WORD: &str = "UNK";
/// The first that fits counts.
const BERKELEY_SUFFIXES: [&str; 9] = ["ed", "ing", "ion", "er", "est", "ly", "ity", "y", "al"];
/// The shortest words that get the plural's suffix, and any other.
const BERKELEY_SHORTEST_PLURAL: usize = 3;
const BERKELEY_SHORTEST_SUFFIXED: usize = 5;

/// How a word that is no terminal finds its class. Written grammars rely on every detail, so a change needs a new name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum WordClasses {
    /// By shape and suffix, as in `<unk-lower-ing>`.
    Suffixes,
    /// The English signatures of the Berkeley and BUBS parsers, as in `UNK-LC-ing`.
    Berkeley,
}

impl WordClasses {
    pub fn named(name: &str) -> Option<WordClasses> {
        [WordClasses::Suffixes, WordClasses::Berkeley].into_iter().find(|classes| classes.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            WordClasses::Suffixes => "suffixes",
            WordClasses::Berkeley => "berkeley",
        }
    }

    /// Whether the grammar comes from one of those parsers, and has their classes.
    pub fn are_berkeley(grammar: &Grammar) -> bool {
        let is_class = |word: &str| matches!(word.strip_prefix(BERKELEY_ANY_WORD), Some("" | "-LC" | "-CAPS"));
        matches!(grammar.format(), "berkeley" | "puck" | "bubs") && grammar.terminals().any(is_class)
    }

    /// The class just around this one. There is none for a word, or for the widest class.
    pub fn wider(self, class: &str) -> Option<String> {
        if self == WordClasses::Berkeley {
            let (wider, _) = class.rsplit_once('-')?;
            return (wider.split('-').next() == Some(BERKELEY_ANY_WORD)).then(|| wider.into());
        }
        let features = class.strip_prefix("<unk-")?.strip_suffix('>')?;
        let Some((shape, suffix)) = features.split_once('-') else { return Some(ANY_WORD.into()) };
        Some(match &suffix[suffix.ceil_char_boundary(1)..] {
            "" => format!("<unk-{shape}>"),
            shorter => format!("<unk-{shape}-{shorter}>"),
        })
    }

    /// What `terminal` gives for the terminal that stands in for this word.
    pub fn find<T>(self, word: &str, is_first: bool, terminal: impl Fn(&str) -> Option<T>) -> Option<T> {
        let escaped = match word {
            "(" => terminal("-LRB-"),
            ")" => terminal("-RRB-"),
            _ => None,
        };
        escaped.or_else(|| match self {
            WordClasses::Suffixes => {
                let lowered = is_first.then(|| terminal(&word.to_lowercase())).flatten();
                lowered.or_else(|| suffix_classes(word, is_first).iter().rev().find_map(|class| terminal(class)))
            }
            WordClasses::Berkeley => {
                let features = berkeley_features(word, is_first, |lowered| terminal(lowered).is_some());
                (1..=features.len()).rev().find_map(|count| terminal(&features[..count].join("-")))
            }
        })
    }
}

/// The classes of a word, from the widest: any word, its shape, and its shape with ever longer suffixes.
pub(crate) fn suffix_classes(word: &str, is_first: bool) -> Vec<String> {
    let shape = shape(word, is_first);
    let letters: Vec<_> = word.to_lowercase().chars().map(|sign| if sign.is_numeric() { '0' } else { sign }).collect();
    let suffixes = (1..letters.len().min(LONGEST_SUFFIX + 1))
        .map(|length| format!("<unk-{shape}-{}>", String::from_iter(&letters[letters.len() - length..])));
    [ANY_WORD.into(), format!("<unk-{shape}>")].into_iter().chain(suffixes).collect()
}

fn shape(word: &str, is_first: bool) -> &'static str {
    let has = |test: fn(char) -> bool| word.contains(test);
    match () {
        _ if has(char::is_numeric) && has(char::is_alphabetic) => "code",
        _ if has(char::is_numeric) => "number",
        _ if !has(char::is_alphabetic) => "sign",
        _ if has(char::is_uppercase) && !has(char::is_lowercase) => "upper",
        _ if word.starts_with(char::is_uppercase) && is_first => "first",
        _ if has(char::is_uppercase) => "capital",
        _ if word.contains('-') => "hyphen",
        _ if has(char::is_lowercase) => "lower",
        _ => "caseless",
    }
}

/// The parts of the signature that Klein, Manning and Petrov's parsers call level 5. BUBS drops them from the end.
fn berkeley_features(word: &str, is_first: bool, is_known: impl Fn(&str) -> bool) -> Vec<&'static str> {
    let (lowered, length) = (word.to_lowercase(), word.chars().count());
    // Letters without a case count as capitals there.
    let capitals = word.chars().filter(|letter| letter.is_alphabetic() && !letter.is_lowercase()).count();
    let (has_digit, has_dash) = (word.contains(char::is_numeric), word.contains('-'));
    let case: &[&str] = match word.starts_with(char::is_uppercase) {
        true if is_first && capitals == 1 && is_known(&lowered) => &["INITC", "KNOWNLC"],
        true if is_first && capitals == 1 => &["INITC"],
        true => &["CAPS"],
        false if capitals > 0 && !word.starts_with(char::is_alphabetic) => &["CAPS"],
        false if word.contains(char::is_lowercase) => &["LC"],
        false => &[],
    };
    let suffix = match lowered.strip_suffix('s') {
        Some(stem) => (length >= BERKELEY_SHORTEST_PLURAL && !stem.ends_with(['s', 'i', 'u'])).then_some("s"),
        None if length < BERKELEY_SHORTEST_SUFFIXED || has_dash || (has_digit && capitals > 0) => None,
        None => BERKELEY_SUFFIXES.into_iter().find(|suffix| lowered.ends_with(suffix)),
    };
    let marks = [has_digit.then_some("NUM"), has_dash.then_some("DASH"), suffix];
    [BERKELEY_ANY_WORD].into_iter().chain(case.iter().copied()).chain(marks.into_iter().flatten()).collect()
}
