//! The ways in which people spell a list of rules.

/// Arrows that may also be words or separators, so that only a whole file shows them to be arrows.
pub(super) const RARE_ARROWS: [&str; 15] =
    ["--->", "==>", "->>", "|||", "=>", ":=", ":-", "::", ">>", ":", "=", ">", ";", ",", "|"];
/// What may stand between a weight and its rule.
pub(super) const SEPARATORS: [&str; 14] = ["|||", "::", "=>", "->", "//", ":", ";", ",", "#", "@", "|", "=", "~", "%"];
pub(super) const BRACKETS: [(char, char); 5] = [('[', ']'), ('(', ')'), ('{', '}'), ('<', '>'), ('/', '/')];
pub(super) const WRAPPERS: [(&str, &str); 4] = [("[", "]"), ("(", ")"), ("{", "}"), ("", ".")];
/// What may close each line.
pub(super) const ENDINGS: [char; 3] = [';', '.', ','];

/// Where the weight stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum WeightPosition {
    Nowhere,
    First,
    AfterLeftSide,
    AfterArrow,
    Last,
}

/// What sets the weight apart. With neither, a blank does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Mark {
    pub separator: Option<&'static str>,
    pub brackets: Option<(char, char)>,
}

impl Mark {
    pub const BARE: Mark = Mark { separator: None, brackets: None };

    pub const fn separator(separator: &'static str) -> Mark {
        Mark { separator: Some(separator), brackets: None }
    }
}

/// What stands between the symbols of a right side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Gap {
    Blanks,
    Commas,
    /// Each character is a symbol, as in `aSb`.
    Nothing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quotes {
    /// They are letters like any other.
    Literal,
    /// Double quotes around a field make it a word, without escapes.
    Double,
    /// They make a word, as in our notation.
    Words,
    /// Left sides have them too, so they only hold a name together.
    Names,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Comments {
    /// Lines that start with `#`.
    WholeLines,
    /// From any `#` on.
    Anywhere,
    /// Lines that start with `#`, and `(* … *)` at the end of a line.
    Starred,
    /// Any usual mark, where the line shows that it is no word. `#` is left out if it has rules.
    Evident { hash_is_symbol: bool },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Dialect {
    /// Between blanks, all the usual arrows stand for each other.
    pub arrow: Option<&'static str>,
    pub place: WeightPosition,
    pub mark: Mark,
    /// How the lines spell their weights that do not have them at `place`.
    pub otherwise: Option<(WeightPosition, Mark)>,
    pub is_weight_optional: bool,
    /// Whether a second number may follow a leading weight, as Johnson's bias does.
    pub has_bias: bool,
    /// Whether a number after the last tab, or a feature such as `Binary=1`, is no part of the rule.
    pub has_extra_column: bool,
    pub has_bars: bool,
    pub has_empty_rules: bool,
    pub gap: Gap,
    /// What stands before and after each right side.
    pub wrapper: Option<(&'static str, &'static str)>,
    pub ending: Option<char>,
    pub quotes: Quotes,
    pub comments: Comments,
    /// Whether it takes what people add by hand: `ε`, `%start`, headings, backquotes and continued lines.
    pub is_informal: bool,
}

impl Dialect {
    /// One weighted rule a line, and nothing else.
    pub const fn plain(arrow: Option<&'static str>, place: WeightPosition, mark: Mark) -> Dialect {
        Dialect {
            arrow,
            place,
            mark,
            otherwise: None,
            is_weight_optional: false,
            has_bias: false,
            has_extra_column: false,
            has_bars: false,
            has_empty_rules: true,
            gap: Gap::Blanks,
            wrapper: None,
            ending: None,
            quotes: Quotes::Literal,
            comments: Comments::WholeLines,
            is_informal: false,
        }
    }

    /// Whether it was found from the file. One that a name or an example gives takes each symbol as it stands.
    pub fn is_inferred(&self) -> bool {
        matches!(self.comments, Comments::Evident { .. })
    }

    /// The rule from A to B C with the weight 0.5, which messages show and `--like` takes.
    pub fn example(&self) -> String {
        let (open, close) = self.mark.brackets.unzip();
        let weight: String = open.into_iter().chain("0.5".chars()).chain(close).collect();
        let body = match self.gap {
            Gap::Blanks => "B C",
            Gap::Commas => "B, C",
            Gap::Nothing => "BC",
        };
        let body = &self.wrapper.map_or(body.into(), |(open, close)| format!("{open}{body}{close}"));
        let (arrow, separator) = (self.arrow.unwrap_or(""), self.mark.separator.unwrap_or(""));
        let parts: [&str; 5] = match self.place {
            WeightPosition::Nowhere => ["A", arrow, body, "", ""],
            WeightPosition::First => [&weight, separator, "A", arrow, body],
            WeightPosition::AfterLeftSide => ["A", separator, &weight, arrow, body],
            WeightPosition::AfterArrow => ["A", arrow, &weight, separator, body],
            WeightPosition::Last => ["A", arrow, body, separator, &weight],
        };
        let mut text = parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ");
        text.extend(self.has_extra_column.then_some(EXTRA_COLUMN));
        text.extend(self.ending);
        text
    }
}

/// How an example shows a column that is no part of the rule, and that bars separate alternatives.
pub(super) const EXTRA_COLUMN: &str = " 9";
pub(super) const MORE_ALTERNATIVES: &str = " | ...";
