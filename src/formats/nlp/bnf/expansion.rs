//! Turns groups, options and repetitions into plain rules for helper symbols.

use foldhash::HashMap;

use super::class::CharacterClass;
use super::token::Times;
use crate::error::{counted, listed};
use crate::formats::reading::{Outcome, read_weight};
use crate::formats::source::Problem;
use crate::grammar::{Builder, Item, Role};
use crate::number::{Rational, Scale};

/// A longer group gets a helper symbol, so that nested groups are not copied over and over.
const LONGEST_INLINED: usize = 16;
const WORDS_SHOWN: usize = 5;

pub(super) struct BnfAlternative<'a> {
    pub items: Vec<Item>,
    pub weight: Option<&'a str>,
    pub share: Option<&'a str>,
}

struct ExpandedRule {
    head: u32,
    items: Vec<Item>,
    weight: Option<Rational>,
    line: u32,
}

/// The rules of all definitions, whose left sides are the builder's first names.
pub(super) struct BnfExpansion<'b> {
    builder: &'b mut Builder,
    scale: Scale,
    left_sides: usize,
    rules: Vec<ExpandedRule>,
    helper_rules: Vec<ExpandedRule>,
    /// The left side and the line of the definition at hand.
    head: u32,
    line: u32,
    helpers_of: HashMap<u32, usize>,
    bare_words: Vec<u32>,
    has_repetitions: bool,
}

impl<'b> BnfExpansion<'b> {
    pub fn new(builder: &'b mut Builder, scale: Scale) -> BnfExpansion<'b> {
        BnfExpansion {
            left_sides: builder.interner.names.len(),
            builder,
            scale,
            rules: Vec::new(),
            helper_rules: Vec::new(),
            head: 0,
            line: 0,
            helpers_of: HashMap::default(),
            bare_words: Vec::new(),
            has_repetitions: false,
        }
    }

    pub fn begin(&mut self, name: &str, line: u32) {
        (self.head, self.line) = (self.builder.name(name), line);
    }

    pub fn end<'a>(&mut self, alternatives: Vec<BnfAlternative<'a>>) -> Outcome<'a> {
        let rules = self.weighed(self.head, alternatives)?;
        self.rules.extend(rules);
        Ok(())
    }

    pub fn item(&mut self, role: Role, name: &str) -> Item {
        self.builder.item(role, name)
    }

    pub fn bare(&mut self, name: &str) -> Item {
        let name = self.builder.name(name);
        if (name as usize) < self.left_sides {
            return Item::new(Role::Nonterminal, name as usize);
        }
        self.bare_words.push(name);
        Item::new(Role::Terminal, name as usize)
    }

    pub fn class(&mut self, class: &CharacterClass) -> Vec<Item> {
        let word = |letter: char| vec![self.item(Role::Terminal, letter.encode_utf8(&mut [0; 4]))];
        let words: Vec<_> = class.letters().map(word).collect();
        vec![self.choice(|_| words)]
    }

    pub fn group<'a>(&mut self, mut alternatives: Vec<BnfAlternative<'a>>) -> Outcome<'a, Vec<Item>> {
        if let [BnfAlternative { items, weight: None, share: None }] = &mut alternatives[..]
            && items.len() <= LONGEST_INLINED
        {
            return Ok(std::mem::take(items));
        }
        let helper = self.helper();
        let rules = self.weighed(helper.index() as u32, alternatives)?;
        self.helper_rules.extend(rules);
        Ok(vec![helper])
    }

    /// After the least number of times, each further one is taken with probability 1/2.
    pub fn repeat(&mut self, mut items: Vec<Item>, Times { least, most }: Times) -> Vec<Item> {
        if items.len() > 1 && least.max(most.unwrap_or(0)) > 1 || items.len() > LONGEST_INLINED {
            items = vec![self.choice(|_| vec![items])];
        }
        self.has_repetitions |= most != Some(least);
        let followed_by = |more: Option<Item>| items.iter().copied().chain(more).collect::<Vec<_>>();
        let (required, more) = match most {
            None if least > 0 => {
                (least - 1, Some(self.choice(|more| vec![followed_by(Some(more)), followed_by(None)])))
            }
            None => (0, Some(self.choice(|more| vec![followed_by(Some(more)), Vec::new()]))),
            Some(most) => {
                (least, (least..most).fold(None, |more, _| Some(self.choice(|_| vec![followed_by(more), Vec::new()]))))
            }
        };
        items.repeat(required).into_iter().chain(more).collect()
    }

    fn helper(&mut self) -> Item {
        let number = self.helpers_of.entry(self.head).or_default();
        *number += 1;
        let stem = format!("{}.{number}", self.builder.spelling(self.head as usize));
        Item::new(Role::Nonterminal, self.builder.auxiliary(&stem) as usize)
    }

    /// A new helper with a uniform choice among right sides, which may use it.
    fn choice(&mut self, sides: impl FnOnce(Item) -> Vec<Vec<Item>>) -> Item {
        let (helper, line) = (self.helper(), self.line);
        let rule = |items| ExpandedRule { head: helper.index() as u32, items, weight: None, line };
        self.helper_rules.extend(sides(helper).into_iter().map(rule));
        helper
    }

    fn weighed<'a>(&self, head: u32, alternatives: Vec<BnfAlternative<'a>>) -> Outcome<'a, Vec<ExpandedRule>> {
        let first_share = alternatives.iter().find_map(|alternative| alternative.share);
        let is_each_shared = alternatives.iter().all(|alternative| alternative.share.is_some());
        let rule = |BnfAlternative { items, weight, share }| {
            let weight = weight.or(share).map(|field| read_weight(self.scale, field)).transpose()?;
            Ok(ExpandedRule { head, items, weight, line: self.line })
        };
        let mut rules = alternatives.into_iter().map(rule).collect::<Outcome<Vec<_>>>()?;
        let Some(share) = first_share else { return Ok(rules) };
        let sum = rules.iter().flat_map(|rule| &rule.weight).fold(Rational::ZERO, |sum, weight| sum.plus(weight));
        if !is_each_shared {
            return Err(Problem::new(share, "this alternative has a weight, and another beside it has none")
                .with_hint("in JSGF all the alternatives of a set have a weight, or none has"));
        } else if sum.is_zero() {
            return Err(Problem::new(share, "the weights of these alternatives are all 0"));
        }
        rules.iter_mut().flat_map(|rule| &mut rule.weight).for_each(|weight| *weight = weight.over(&sum));
        Ok(rules)
    }

    /// Hands the rules to the builder, the user's own first.
    pub fn finish(mut self) {
        self.rules.append(&mut self.helper_rules);
        // For each name, its number of rules, unless one of them has a weight.
        let mut uniform = vec![Some(0); self.builder.interner.names.len()];
        for rule in &self.rules {
            let count = &mut uniform[rule.head as usize];
            *count = count.filter(|_| rule.weight.is_none()).map(|count: u64| count + 1);
        }
        for ExpandedRule { head, items, weight, line } in self.rules {
            items.into_iter().for_each(|item| self.builder.push(item));
            let share = uniform[head as usize].map(|count| Rational::ONE.over(&count.into()));
            self.builder.end_rule(head, weight.or(share), line);
        }
        if self.has_repetitions {
            self.builder.note("a choice without weights is uniform: an option is taken, and a repetition goes on, with probability 1/2");
        } else if uniform.iter().flatten().any(|&count| count > 1) {
            self.builder.note("a choice without weights is uniform");
        }
        self.bare_words.sort_unstable();
        self.bare_words.dedup();
        if !self.bare_words.is_empty() {
            let words = listed(self.bare_words.iter().map(|&word| self.builder.spelling(word as usize)), WORDS_SHOWN);
            self.builder
                .note(format!("read {} without rules as words: {words}", counted(self.bare_words.len(), "symbol")));
        }
    }
}
