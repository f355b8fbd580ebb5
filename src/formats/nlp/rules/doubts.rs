//! A reading must explain every token. These are the signs that it has not.

use std::cell::OnceCell;

use super::attempt::DialectAttempt;
use super::conventions::is_indexed_capital;
use super::dialect::{Dialect, Gap, Mark, RARE_ARROWS, SEPARATORS, WeightPosition};
use super::looks::{Look, look, marked_number, starts_comment};
use super::weights::{is_fraction, is_whole_number};
use crate::formats::cohesion::{self, Doubt};
use crate::formats::text::is_arrow;
use crate::grammar::{Builder, Draft, Item, Role};
use crate::number::Rational;
use crate::remedy::Setting;

/// A separator that ends so few of the rules is a word.
const RARELY: f64 = 0.1;
/// In a grammar of so many rules, an odd word here and there is to be expected.
const MANY_RULES: usize = 100;
const MOSTLY: f64 = 0.5;
const NEARLY_ALWAYS: f64 = 0.9;

/// Splits off the symbol at one end of a right side.
type End = fn(&[Item]) -> Option<(&Item, &[Item])>;
const ENDS: [End; 2] = [<[Item]>::split_last, <[Item]>::split_first];

pub(super) struct DialectDoubt {
    pub doubt: Doubt,
    /// Whether the token is a mark, which a format that knows no such mark, or a rule further down, makes a symbol.
    pub is_about_mark: bool,
}

pub(super) struct Review<'a> {
    dialect: &'a Dialect,
    builder: &'a Builder,
    is_left_side: Vec<bool>,
    looks: Vec<Look>,
    rules_of_each: OnceCell<Vec<u32>>,
}

impl<'a> Review<'a> {
    /// `has_rules_elsewhere` tells the nonterminals of the other files.
    pub fn new(attempt: &'a DialectAttempt, has_rules_elsewhere: &dyn Fn(&str) -> bool) -> Review<'a> {
        let (builder, is_left_side) = (&attempt.builder, attempt.builder.left_sides());
        let has_rules = |name: &str| builder.is_name_in(&is_left_side, name) || has_rules_elsewhere(name);
        let look = |(name, &is_left_side): (&str, &bool)| match look(name, &has_rules) {
            Look::Plain => Look::Plain,
            _ if is_left_side || has_rules_elsewhere(name) => Look::Plain,
            look => look,
        };
        let looks = builder.interner.names.iter().zip(&is_left_side).map(look).collect();
        Review { dialect: &attempt.dialect, builder, is_left_side, looks, rules_of_each: OnceCell::new() }
    }

    /// The first doubt. Those about marks come last, because a format may overrule them.
    pub fn doubt(&self, is_alone: bool) -> Option<DialectDoubt> {
        let has_odd_words = self.looks.iter().any(|&look| look != Look::Plain);
        let rules = || self.builder.drafts().take(if has_odd_words { usize::MAX } else { 0 });
        let of_words = || {
            let stray_weight = rules().find_map(|rule| self.stray_weight(rule));
            stray_weight.or_else(|| self.stray_counts()).or_else(|| self.open_quote()).or_else(|| self.repeated_mark())
        };
        let of_structure = (self.odd_left_side().or_else(|| self.missing_weight()))
            .or_else(|| self.line_numbers())
            .or_else(|| self.unconnected(is_alone))
            .or_else(|| self.run_together());
        match of_structure.or_else(|| has_odd_words.then(of_words).flatten()) {
            Some(doubt) => Some(DialectDoubt { doubt, is_about_mark: false }),
            None => {
                rules().find_map(|rule| self.stray_mark(rule)).map(|doubt| DialectDoubt { doubt, is_about_mark: true })
            }
        }
    }

    fn look(&self, item: &Item) -> Look {
        if item.role() == Role::Either { self.looks[item.index()] } else { Look::Plain }
    }

    fn name(&self, item: &Item) -> &str {
        self.builder.spelling(item.index())
    }

    fn share(&self, holds: impl Fn(&Draft) -> bool) -> f64 {
        self.builder.drafts().filter(holds).count() as f64 / self.builder.len() as f64
    }

    fn rules_of(&self, head: usize) -> u32 {
        let count = || {
            let mut counts = vec![0; self.is_left_side.len()];
            self.builder.drafts().for_each(|rule| counts[rule.head] += 1);
            counts
        };
        self.rules_of_each.get_or_init(count)[head]
    }

    fn heads(&self) -> impl Iterator<Item = &str> + Clone {
        self.builder.names_in(&self.is_left_side)
    }

    fn about(&self, rule: Draft, name: usize, what: &str) -> Doubt {
        Doubt::new(self.builder, rule.line, name, what)
    }

    fn odd_left_side(&self) -> Option<Doubt> {
        let first = self.builder.drafts().next()?;
        let has_mark = |head: &str| {
            let ends = [head.chars().next(), head.chars().next_back()];
            let is_angled = ends == [Some('<'), Some('>')];
            let opens_bracket = head.starts_with(['(', '[']) && !head.contains([')', ']']);
            (marked_number(head).is_some() && !is_angled)
                || opens_bracket
                || ends.into_iter().flatten().any(|end| ":;,=#@|~".contains(end))
        };
        if self.heads().all(has_mark) {
            return Some(self.about(
                first,
                first.head,
                "would be a left side, but holds a weight, a separator or a bracket",
            ));
        }
        let holds_a_rule = |head: &str, arrow: &str| {
            let front = head.split_once(arrow).map(|(front, _)| front);
            is_arrow(arrow) && front.is_some_and(|front| self.builder.is_name_in(&self.is_left_side, front))
        };
        // As in a treebank's `NP=1-3`.
        let is_index = |number: &str| number.split_once('-').is_some_and(|(front, _)| is_whole_number(front));
        let is_odd = |head: &str| {
            (self.dialect.arrow.is_none_or(|arrow| !is_arrow(arrow)) && (is_fraction(head) || is_arrow(head)))
                || marked_number(head).is_some_and(|number| is_fraction(number) && !is_index(number))
                || (self.dialect.arrow.is_none() && is_whole_number(head))
                || self.dialect.arrow.is_some_and(|arrow| holds_a_rule(head, arrow))
        };
        let odd = self.builder.interner.find(self.heads().find(|head| is_odd(head))?)? as usize;
        let rule = self.builder.drafts().find(|rule| rule.head == odd)?;
        Some(self.about(rule, odd, "would be a left side, but looks like a weight or an arrow"))
    }

    /// Only its own number shows a bare weight, so one may be left out only where it is plainly 1.
    fn missing_weight(&self) -> Option<Doubt> {
        let Dialect { place, mark, has_bias, .. } = *self.dialect;
        if mark != Mark::BARE || place == WeightPosition::Nowhere || has_bias {
            return None;
        }
        let mut unweighted = self.builder.drafts().filter(|rule| rule.weight.is_none()).peekable();
        let first = *unweighted.peek()?;
        let weights = || self.builder.drafts().filter_map(|rule| rule.weight);
        let are_probabilities = matches!(place, WeightPosition::First | WeightPosition::AfterLeftSide)
            || (weights().all(|weight| *weight <= Rational::ONE)
                && weights().any(|weight| !weight.is_one() && !weight.is_zero())
                && self.builder.drafts().all(|rule| !rule.items.is_empty()));
        let rule = if are_probabilities { unweighted.find(|rule| self.rules_of(rule.head) > 1)? } else { first };
        Some(self.about(rule, rule.head, "has an alternative without a weight here, and other rules have one"))
    }

    fn line_numbers(&self) -> Option<Doubt> {
        const COUNTED_LINES: usize = 6;
        let first = self.builder.drafts().next().filter(|_| self.dialect.place == WeightPosition::First)?;
        let is_numbered = |(rule, number): &(Draft, u64)| rule.weight == Some(&Rational::from(*number));
        (self.builder.drafts().zip(1..).take(COUNTED_LINES).filter(is_numbered).count() == COUNTED_LINES).then(|| {
            self.about(first, first.head, "would have the weight 1, but the first numbers only count the lines")
        })
    }

    /// Without an arrow almost any table is a list of rules, so they must also hang together.
    fn unconnected(&self, is_alone: bool) -> Option<Doubt> {
        if self.dialect.arrow.is_some_and(is_arrow) || !is_alone {
            return None;
        }
        if let Some(doubt) = cohesion::doubt(self.builder) {
            return Some(Doubt {
                message: format!("{}; a lexicon goes after {}", doubt.message, Setting::With),
                ..doubt
            });
        }
        let lone = self.builder.drafts().filter(|rule| rule.items.is_empty() && self.rules_of(rule.head) == 1).find(
            |rule| !self.builder.drafts().any(|other| other.items.iter().any(|item| item.index() == rule.head)),
        )?;
        Some(self.about(lone, lone.head, "would be a left side, but has no right side and is used nowhere"))
    }

    /// Where all nonterminals are capitals, `aSb` is no word, and `NP` no pair of symbols. Where no rule uses a
    /// nonterminal, `NP-VP` is two of them.
    fn run_together(&self) -> Option<Doubt> {
        let is_capital = |name: &str| name.len() == 1 && name.starts_with(|letter: char| letter.is_ascii_uppercase());
        let has_rules = |name: &str| self.builder.is_name_in(&self.is_left_side, name);
        let is_bare_word = |item: &&Item| item.role() == Role::Either && !self.is_left_side[item.index()];
        let are_capitals = self.heads().all(is_indexed_capital);
        let are_unused = self.builder.items().iter().all(|item| is_bare_word(&item) || item.role() == Role::Terminal);
        let is_head = |letter: char| has_rules(letter.encode_utf8(&mut [0; 4]));
        let is_run = |name: &str| match self.dialect.gap {
            _ if are_unused && name.split(|letter: char| !letter.is_alphanumeric()).all(has_rules) => true,
            _ if !are_capitals => false,
            Gap::Nothing => is_capital(name),
            _ => name.chars().skip(1).any(is_head) && name.chars().filter(char::is_ascii_uppercase).all(is_head),
        };
        self.builder.drafts().filter(|_| are_capitals || are_unused).find_map(|rule| {
            let word = rule.items.iter().filter(is_bare_word).find(|item| is_run(self.name(item)))?;
            Some(self.about(
                rule,
                word.index(),
                "would be a word, but looks like nonterminals without blanks between them",
            ))
        })
    }

    fn stray_weight(&self, rule: Draft) -> Option<Doubt> {
        let is_alone = rule.items.len() == 1;
        let is_stray = |item: &&Item| match self.look(item) {
            Look::MarkedWeight => rule.weight.is_none() || !is_alone,
            // A number alone is a word, as in `CD -> 3.5`.
            Look::Fraction if is_alone => false,
            Look::Fraction => {
                rule.weight.is_none() || !self.name(item).parse().is_ok_and(|size: Rational| size > Rational::ONE)
            }
            Look::Arrow => !is_alone || self.dialect.arrow.is_none(),
            Look::GluedSymbol => !is_alone || self.builder.len() < MANY_RULES,
            _ => false,
        };
        let stray = rule.items.iter().find(is_stray)?;
        Some(self.about(
            rule,
            stray.index(),
            match self.look(stray) {
                Look::Arrow => "would be a word, but looks like an arrow",
                Look::GluedSymbol => "would be a word, but looks like a nonterminal with marks around it",
                _ => "would be a word, but looks like a weight",
            },
        ))
    }

    /// Whole numbers at one end of most rules are counts, unless they also stand where no count would.
    fn stray_counts(&self) -> Option<Doubt> {
        let is_number = |item: &Item| matches!(self.look(item), Look::WholeNumber | Look::Fraction);
        let is_weighted = self.dialect.place != WeightPosition::Nowhere;
        ENDS.into_iter().find_map(|end| {
            let has_number = |rule: &Draft| end(rule.items).is_some_and(|(number, _)| is_number(number));
            let is_counted = |rule: &Draft| has_number(rule) && rule.items.len() > 1;
            let is_uncounted = |rule: Draft| {
                end(rule.items).is_some_and(|(number, rest)| {
                    self.name(number) == "0" || (is_number(number) && rest.is_empty()) || rest.iter().any(is_number)
                })
            };
            let is_lone_fraction = |rule: &Draft| matches!(rule.items, [item] if self.look(item) == Look::Fraction);
            let is_doubtful = match is_weighted {
                true => self.builder.len() > 1 && self.share(is_counted) >= NEARLY_ALWAYS,
                false if self.share(is_lone_fraction) >= MOSTLY / 2.0 => true,
                false => self.share(is_counted) >= MOSTLY && !self.builder.drafts().any(is_uncounted),
            };
            let rule = self.builder.drafts().find(has_number).filter(|_| is_doubtful)?;
            Some(self.about(rule, end(rule.items)?.0.index(), "would be a word, but most rules have a number there"))
        })
    }

    /// Among many bare words, `'s` is one too.
    fn open_quote(&self) -> Option<Doubt> {
        let items = || self.builder.drafts().flat_map(|rule| rule.items.iter().map(move |item| (rule, item)));
        let (rule, open) = items().find(|(_, item)| self.look(item) == Look::OpenQuote)?;
        let is_bare = |item: &Item| item.role() == Role::Either && !self.is_left_side[item.index()];
        let plain = items().filter(|(_, item)| is_bare(item) && self.look(item) != Look::OpenQuote).count();
        let quoted = items().filter(|(_, item)| item.role() == Role::Terminal).count();
        (plain <= quoted).then(|| self.about(rule, open.index(), "has a quote that is never closed"))
    }

    /// The same punctuation at the same end of nearly all lines is an arrow or a separator that we do not know.
    fn repeated_mark(&self) -> Option<Doubt> {
        ENDS.into_iter().find_map(|split| {
            let end = |items: &[Item]| split(items).map(|(end, _)| *end);
            let is_mark = |item: &Item| matches!(self.look(item), Look::Punctuation | Look::Bar);
            let (rule, mark) = self.builder.drafts().find_map(|rule| Some((rule, end(rule.items).filter(is_mark)?)))?;
            let mut line = 0;
            let mut openers = self.builder.drafts().filter(|rule| std::mem::replace(&mut line, rule.line) != rule.line);
            let may_be_arrow = self.dialect.arrow.is_none() && RARE_ARROWS.contains(&self.name(&mark));
            let is_repeated = (may_be_arrow && openers.all(|rule| rule.items.first() == Some(&mark)))
                || (self.builder.len() > 1 && self.share(|rule| end(rule.items) == Some(mark)) >= NEARLY_ALWAYS);
            is_repeated.then(|| self.about(rule, mark.index(), "would be a word, but nearly every rule has it there"))
        })
    }

    fn stray_mark(&self, rule: Draft) -> Option<Doubt> {
        let Dialect { place, mark, .. } = *self.dialect;
        let is_stray = |&(index, item): &(usize, &Item)| {
            let (name, is_last) = (self.name(item), index + 1 == rule.items.len());
            let is_at_weight = match place {
                WeightPosition::Last => is_last,
                WeightPosition::AfterArrow => index == 0,
                WeightPosition::AfterLeftSide => index == 0 && self.dialect.arrow.is_none(),
                WeightPosition::First | WeightPosition::Nowhere => false,
            };
            let ends_in_weight = place == WeightPosition::Last && rule.weight.is_some();
            let is_frequent =
                || self.builder.len() < MANY_RULES && self.share(|rule| rule.items.contains(item)) >= RARELY;
            match self.look(item) {
                Look::Bar => rule.items.len() > 1,
                Look::Punctuation if rule.weight.is_none() && mark.separator == Some(name) => true,
                Look::Punctuation if starts_comment(name) && index > 0 && !ends_in_weight => true,
                Look::Punctuation => {
                    mark == Mark::BARE
                        && is_at_weight
                        && rule.items.len() > 1
                        && SEPARATORS.contains(&name)
                        && is_frequent()
                }
                _ => false,
            }
        };
        let (_, stray) = rule.items.iter().enumerate().find(is_stray)?;
        let what = match self.name(stray) {
            "|" => "would be a word, but could separate alternatives",
            name if starts_comment(name) => "would be a word, but could start a comment",
            _ => "would be a word, but could set off a weight",
        };
        Some(self.about(rule, stray.index(), what))
    }
}
