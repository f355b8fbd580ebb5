//! The dialects that a sample of a file could be in.

use super::comments::{is_comment, is_heading, is_rule_for_mark, is_setting};
use super::conventions;
use super::dialect::{
    BRACKETS, Comments, Dialect, ENDINGS, EXTRA_COLUMN, Gap, MORE_ALTERNATIVES, Mark, Quotes, RARE_ARROWS, SEPARATORS,
    WRAPPERS, WeightPosition,
};
use super::line::AlternativeText;
use super::symbols::is_quoted;
use super::weights::is_fraction;
use crate::formats::text::{
    ARROWS, fields, is_arrow, is_blank, is_quote, split_first, split_last, start_directive, trim,
};

/// The sample has so many lines from the start of a text, and as many from its end.
const SAMPLED_LINES: usize = 100;
/// A sampled line is cut at a bar before this many bytes.
const LONGEST_LINE: usize = 1 << 12;
/// Hundreds of dialects could fit a line without a usual arrow, and each takes a pass over it. A longer one is not sampled.
const LONGEST_WITHOUT_ARROW: usize = 1 << 15;
/// A rule for `#` is looked for at so many places.
const MOST_HASHES: usize = 1 << 20;
/// One line in so many may have lost its separator.
const LINES_PER_SLIP: usize = 8;
const PLACES: [WeightPosition; 4] =
    [WeightPosition::Last, WeightPosition::First, WeightPosition::AfterLeftSide, WeightPosition::AfterArrow];

/// Lines that should be rules.
pub(super) fn sample(text: &str) -> Vec<&str> {
    let is_rule = |line: &&str| {
        !line.is_empty()
            && !is_comment(line)
            && start_directive(line).is_none()
            && !is_heading(line)
            && !is_setting(line)
            && (line.len() <= LONGEST_WITHOUT_ARROW || ARROWS.iter().any(|arrow| line.contains(arrow)))
    };
    let mut lines = text.lines().map(trim).map(shortened).filter(is_rule);
    let mut sample: Vec<_> = lines.by_ref().take(SAMPLED_LINES).collect();
    sample.extend(lines.rev().take(SAMPLED_LINES));
    sample
}

fn shortened(line: &str) -> &str {
    let front = &line[..line.floor_char_boundary(LONGEST_LINE)];
    if front.len() == line.len() { line } else { front.rsplit_once(" |").map_or(line, |(rule, _)| trim(rule)) }
}

/// Whether the text has a rule for the symbol `#`.
fn defines_hash(text: &str) -> bool {
    memchr::memchr_iter(b'#', text.as_bytes()).take(MOST_HASHES).any(|at| {
        let rest = &text[at..text.ceil_char_boundary(text.len().min(at + 32))];
        let rest = trim(rest.lines().next().unwrap_or(rest));
        let is_left_side = split_first(rest).0 == "#" && (is_rule_for_mark(rest, "#") || trim(&rest[1..]) == "#");
        is_left_side && text[..at].chars().next_back().is_none_or(is_blank)
    })
}

/// The arrows that half of the lines have. A usual one leaves no room for another.
fn arrows(lines: &[&str]) -> Vec<Option<&'static str>> {
    let is_common = |count: usize| 2 * count >= lines.iter().filter(|line| !line.starts_with('|')).count().max(1);
    // Of the arrows that end at the same place, the longest is meant.
    let first_arrow = |line: &str| {
        let known = ARROWS.iter().chain(&RARE_ARROWS).filter(|arrow| arrow.len() > 1 && **arrow != "|||");
        let is_word = |at: usize| line[..at].strip_suffix(is_quote).is_some_and(|front| front.ends_with(is_blank));
        let places =
            known.filter_map(|arrow| Some((line.find(arrow).filter(|&at| !is_word(at))?, arrow.len(), *arrow)));
        places.min_by_key(|&(at, length, _)| (at, usize::MAX - length)).map(|(_, _, arrow)| arrow)
    };
    let found: Vec<_> = lines.iter().filter_map(|line| first_arrow(line)).collect();
    let count = |arrow: &str| found.iter().filter(|other| **other == arrow).count();
    let usual = ARROWS.into_iter().filter(|arrow| count(arrow) > 0).max_by_key(|arrow| count(arrow));
    // Alternatives may go on over many lines without an arrow.
    let is_continued = lines.iter().any(|line| line.ends_with(['|', '\\']));
    if usual.is_some() && (is_continued || is_common(found.iter().filter(|arrow| is_arrow(arrow)).count())) {
        return vec![usual];
    }
    let longer = RARE_ARROWS.into_iter().filter(|arrow| is_common(count(arrow)));
    let is_own = |arrow: &&str| longer.clone().all(|long| !long.contains(arrow));
    let shorter = RARE_ARROWS.into_iter().filter(|arrow| arrow.len() == 1 || *arrow == "|||").filter(is_own);
    let shorter = shorter.filter(|arrow| is_common(lines.iter().filter(|line| line.contains(arrow)).count()));
    longer.clone().chain(shorter).map(Some).chain([None]).collect()
}

fn marks(lines: &[&str]) -> Vec<Mark> {
    let occurs = |text: &str| lines.iter().any(|line| line.contains(text));
    let separators = SEPARATORS.into_iter().filter(|separator| occurs(separator)).map(Some).chain([None]);
    let brackets = BRACKETS.into_iter().filter(|pair| lines.iter().any(|line| line.contains(pair.1)));
    let brackets: Vec<_> = brackets.map(Some).chain([None]).collect();
    separators.flat_map(|separator| brackets.iter().map(move |&brackets| Mark { separator, brackets })).collect()
}

fn informal(arrow: Option<&'static str>, place: WeightPosition, mark: Mark, hash_is_symbol: bool) -> Dialect {
    let is_bar_taken = [arrow, mark.separator].into_iter().flatten().any(|spelling| spelling.starts_with('|'));
    let is_delimiter =
        arrow.is_none_or(|arrow| Some(arrow) == mark.separator || matches!(arrow, "," | ";" | "|" | ">"));
    Dialect {
        is_weight_optional: !is_delimiter,
        has_extra_column: arrow == Some("|||") && mark.separator == arrow,
        has_bias: place == WeightPosition::First && mark == Mark::BARE && arrow.is_some_and(is_long_arrow),
        has_bars: matches!(place, WeightPosition::Nowhere | WeightPosition::AfterArrow | WeightPosition::Last)
            && !is_bar_taken,
        quotes: Quotes::Words,
        comments: Comments::Evident { hash_is_symbol },
        is_informal: true,
        ..Dialect::plain(arrow, place, mark)
    }
}

/// Johnson's arrow, or what a word processor makes of it.
pub(super) fn is_long_arrow(arrow: &str) -> bool {
    is_arrow(arrow) && !matches!(arrow, "->" | "::=")
}

/// The dialects that take half of the sample for rules, those that find the most weights first.
pub(super) fn of(text: &str, hash_has_rules: bool) -> Vec<Dialect> {
    let (lines, hash_is_symbol) = (sample(text), hash_has_rules || defines_hash(text));
    let marks = marks(&lines);
    let mut found = Vec::new();
    for arrow in arrows(&lines) {
        let weighted = PLACES.into_iter().flat_map(|place| marks.iter().map(move |&mark| (place, mark)));
        for (place, mark) in weighted.chain([(WeightPosition::Nowhere, Mark::BARE)]) {
            // Without an arrow, a weight after it is one after the left side.
            if arrow.is_none() && place == WeightPosition::AfterArrow {
                continue;
            }
            let dialect = informal(arrow, place, mark, hash_is_symbol).with_ending(&lines);
            let rules: Vec<bool> = lines.iter().filter_map(|line| dialect.weighs(line)).collect();
            let weights = rules.iter().filter(|&&has_weight| has_weight).count();
            let is_continued = |line: &&&str| dialect.has_bars && line.ends_with(['|', '\\']);
            let explained = rules.len() + lines.iter().filter(is_continued).count();
            if 2 * explained >= lines.len() && !rules.is_empty() && (weights > 0 || place == WeightPosition::Nowhere) {
                found.extend(dialect.variants(&lines).into_iter().map(|dialect| (weights, dialect)));
            }
        }
    }
    found.sort_by_cached_key(|&(weights, _)| usize::MAX - weights);
    found.into_iter().map(|(_, dialect)| dialect).collect()
}

/// Pairs of dialects, of which the second has the weights of just those lines where the first finds none.
pub(super) fn mixed(dialects: &[Dialect], lines: &[&str]) -> Vec<Dialect> {
    let is_clear = |dialect: &Dialect, line: &str| {
        let Some(parts) = dialect.split(dialect.without_comment(line)) else { return false };
        let is_clear = |weight: &str| dialect.mark != Mark::BARE || is_fraction(weight);
        dialect.alternatives(parts).all(|alternative| alternative.weight.is_some_and(is_clear))
    };
    let marks = marks(lines);
    let with_second = |first: &Dialect| {
        let rest: Vec<_> = lines.iter().filter(|line| first.weighs(line) == Some(false)).collect();
        // A separator that few lines have is more likely a word.
        let is_slip = first.mark.separator.is_some() && LINES_PER_SLIP * rest.len() <= lines.len();
        let spellings = PLACES.into_iter().flat_map(|place| marks.iter().map(move |&mark| (place, mark)));
        let is_apart = |&(place, mark): &(WeightPosition, Mark)| match place == first.place {
            true => is_slip && mark == Mark { separator: None, ..first.mark },
            false => mark == first.mark,
        };
        let mut pairs = spellings.filter(is_apart).map(|spelling| Dialect { otherwise: Some(spelling), ..*first });
        let completes = |second: Dialect| !rest.is_empty() && rest.iter().all(|line| is_clear(&second, line));
        pairs.find(|pair| pair.second().is_some_and(completes))
    };
    let has_weights =
        |dialect: &&Dialect| dialect.arrow.is_some_and(is_arrow) && dialect.place != WeightPosition::Nowhere;
    dialects.iter().filter(has_weights).filter_map(with_second).collect()
}

/// Whether some dialect finds a weight for each alternative, where BNF has none.
pub(in crate::formats) fn is_weighted_throughout(text: &str) -> bool {
    let lines = sample(text);
    let has_repeat_count = lines.iter().any(|line| line.match_indices('{').any(|(at, _)| !is_blank_before(line, at)));
    let is_bnf = |dialect: &Dialect| match (dialect.place, dialect.mark.brackets) {
        (WeightPosition::Last, Some(('[', ']'))) => true,
        (WeightPosition::Last, Some(('{', '}'))) => has_repeat_count,
        _ => false,
    };
    of(text, false).iter().any(|dialect| !is_bnf(dialect) && dialect.weighs_each_alternative(&lines))
}

/// The dialect in which `example` is the rule from A to B C, with the weight 0.5 or none.
pub(super) fn like(example: &str) -> Option<Dialect> {
    let (example, has_comments) = example.strip_suffix(" # comment").map_or((example, false), |rule| (rule, true));
    let (example, has_bars) = example.strip_suffix(MORE_ALTERNATIVES).map_or((example, false), |rule| (rule, true));
    let (example, has_extra_column) = example.strip_suffix(EXTRA_COLUMN).map_or((example, false), |rule| (rule, true));
    let is_meant = |dialect: &Dialect| {
        let Some(parts) = dialect.split(trim(example)) else { return false };
        let mut symbols = String::new();
        let weights: Vec<_> = dialect
            .alternatives(parts)
            .inspect(|alternative| dialect.symbols(alternative.body, |_, name| symbols.extend([name, " "])))
            .map(|alternative| alternative.weight)
            .collect();
        parts.head == "A"
            && symbols == "B C "
            && weights == [(dialect.place != WeightPosition::Nowhere).then_some("0.5")]
    };
    // An ending shows only by being repeated.
    let spellings = of(&format!("{example}\n{example}"), false).into_iter();
    let dialect = spellings.flat_map(|dialect| [dialect, Dialect { gap: Gap::Nothing, ..dialect }]).find(is_meant)?;
    let comments = if has_comments { Comments::Anywhere } else { Comments::WholeLines };
    Some(Dialect { has_bars, has_extra_column, comments, ..dialect })
}

impl Dialect {
    fn rules<'a>(&self, lines: &[&'a str]) -> Vec<Vec<AlternativeText<'a>>> {
        let rules = lines.iter().filter_map(|line| self.split(self.without_comment(line)));
        rules.map(|parts| self.alternatives(parts).collect()).collect()
    }

    fn weighs_each_alternative(&self, lines: &[&str]) -> bool {
        // A whole number that stands alone is more likely a word than the weight of an empty rule.
        let is_weighted = |alternative: &AlternativeText| {
            alternative.weight.is_some_and(|weight| !alternative.body.is_empty() || is_fraction(weight))
        };
        let rules = self.rules(lines);
        rules.iter().flatten().all(is_weighted)
            && rules.iter().flatten().any(|alternative| !alternative.body.is_empty())
    }

    /// Whether each line's last alternative has a weight, and most have symbols too.
    pub(super) fn weighs_each_line(&self, lines: &[&str]) -> bool {
        let rules = self.rules(lines);
        let lasts = || rules.iter().filter_map(|alternatives| alternatives.last());
        lasts().all(|last| last.weight.is_some())
            && 2 * lasts().filter(|last| !last.body.is_empty()).count() > rules.len()
    }

    fn with_ending(self, lines: &[&str]) -> Dialect {
        let closes_rules = |&ending: &char| {
            let dialect = Dialect { ending: Some(ending), ..self };
            let is_followed = |pair: &&[&str]| self.has_bars && pair[1].starts_with('|');
            let open = lines.windows(2).filter(is_followed).count();
            let closed = lines.iter().filter(|line| dialect.without_comment(line).ends_with(ending)).count();
            (closed >= 2 || ending == ';') && closed > 0 && 10 * (closed + open) >= 9 * lines.len()
        };
        Dialect { ending: ENDINGS.into_iter().find(closes_rules), ..self }
    }

    /// The left sides and right sides of the lines that are rules.
    fn sides<'a>(&self, lines: &[&'a str]) -> (Vec<&'a str>, Vec<&'a str>) {
        let parts = || lines.iter().filter_map(|line| self.split(self.without_comment(line)));
        let bodies = parts().flat_map(|parts| self.alternatives(parts)).map(|alternative| alternative.body);
        (parts().map(|parts| parts.head).filter(|head| !head.is_empty()).collect(), bodies.collect())
    }

    /// Settles how the right sides are spelled. Where the sample leaves that open, each way is a variant.
    fn variants(mut self, lines: &[&str]) -> Vec<Dialect> {
        let (heads, bodies) = self.sides(lines);
        if !heads.is_empty() && heads.iter().all(|head| is_quoted(head)) {
            self.quotes = Quotes::Names;
        }
        // A bracket between blanks is a word, as in `( S )`.
        let wraps = |&(open, close): &(&str, &str)| {
            let inside =
                |body: &&str| body.strip_prefix(open)?.strip_suffix(close).map(|inside| inside == trim(inside));
            let is_ending = open.is_empty() && (self.place != WeightPosition::Last || self.mark == Mark::BARE);
            bodies.len() > 1 && !is_ending && bodies.iter().all(|body| inside(body) == Some(true))
        };
        self.wrapper = WRAPPERS.into_iter().find(wraps);
        let bodies = self.sides(lines).1;
        let is_listed = |body: &&str| {
            let mut outside =
                self.unquoted(body).filter(|&(at, letter)| is_blank(letter) && !is_blank_before(body, at));
            outside.all(|(at, _)| body[..at].ends_with(','))
        };
        let has_comma_after_head = |body: &&str| {
            let cells = || body.split(',').map(trim);
            cells().count() > 1 && cells().any(|cell| heads.contains(&cell) || is_quoted(cell))
        };
        let is_comma_separated = self.arrow == Some(",") && bodies.iter().all(|body| !body.contains(is_blank));
        if bodies.iter().all(is_listed) && (is_comma_separated || bodies.iter().any(has_comma_after_head)) {
            self.gap = Gap::Commas;
        }
        let is_letter = |head: &&str| head.len() == 1 && head.starts_with(|letter: char| letter.is_ascii_uppercase());
        let is_run = |body: &&str| body.chars().count() > 1 && heads.iter().any(|head| body.contains(head));
        let may_be_letters = self.gap == Gap::Blanks
            && heads.iter().all(is_letter)
            && bodies.iter().all(|body| !body.contains(is_blank) && !is_quoted(body))
            && bodies.iter().any(is_run)
            && !bodies.iter().any(|body| conventions::is_joined(body, &heads));
        let mut variants = self.column_variants(lines);
        variants.extend(may_be_letters.then_some(Dialect { gap: Gap::Nothing, ..self }));
        variants
    }

    /// A number after the last tab is a column of its own if blanks separate the symbols, and a word if tabs do.
    fn column_variants(self, lines: &[&str]) -> Vec<Dialect> {
        let with_column = Dialect { has_extra_column: true, ..self };
        let has_column = |line: &&str| {
            with_column.split(with_column.without_comment(line)).is_some_and(|parts| parts.has_extra_column)
        };
        if !lines.iter().any(has_column) {
            return vec![Dialect { has_extra_column: false, ..self }];
        } else if self.has_extra_column {
            return vec![self];
        }
        let bodies = with_column.sides(lines).1;
        let has_gap = |gap: char| bodies.iter().any(|body| fields(body).count() > 1 && body.contains(gap));
        let is_in_every_line = lines.iter().all(|line| has_column(line) || split_last(line).0.is_empty());
        match (has_gap(' '), has_gap('\t')) {
            (_, true) if !is_in_every_line => vec![self],
            (true, false) if self.place != WeightPosition::Last => vec![with_column],
            _ => vec![with_column, self],
        }
    }
}

fn is_blank_before(text: &str, at: usize) -> bool {
    text[..at].ends_with(is_blank)
}
