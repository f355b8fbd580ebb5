//! The tables that a `.grm` file declares, in the order in which a parameter file fills them.

use std::collections::HashMap;

use super::emission_key::{EmissionKey, choices, short_name};
use super::expression::Constants;
use super::scanner::{Scanner, run_length};
use super::ties::Tie;
use super::unsupported::unsupported;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::is_blank;

/// TORNADO's own limits on one emission.
const MOST_BASES: usize = 6;
const MOST_CONTEXTS: usize = 4;

const MOST_LENGTH: usize = 10_000;
const MOST_TWO_SIDED_LENGTH: usize = 200;
const MOST_ENTRIES: usize = 5_000_000;

const KEYWORDS: [&str; 8] = ["def", "tdist", "tie", "tied", "edist", "ldist", "ldist-di", "ldist-semi"];

/// The table of an emission that names none. It needs no declaration.
pub(super) const DEFAULT_EMISSIONS: &str = "e0";

/// One distribution over the bases for each context.
pub(super) struct EmissionTable<'a> {
    pub key: EmissionKey<'a>,
    /// Each pair's kind, as a parameter file spells it, and the places of its bases.
    pub pairs: Vec<(String, usize, usize)>,
    /// The places of the pairs that must be canonical or GU.
    pub canonical_pairs: Vec<[usize; 2]>,
    /// For each context declared so far, whether nothing is emitted in it.
    pub is_silent: Vec<bool>,
    pub tie: Option<Tie>,
}

#[derive(PartialEq)]
pub(super) struct DeclaredLengths<'a> {
    pub name: &'a str,
    /// The least length of each side, if the table draws two.
    pub least_sides: Option<[usize; 2]>,
    pub least: usize,
    /// Past this length, TORNADO fits a curve to counts.
    pub fit: usize,
    pub most: usize,
    /// The lengths of both sides in each entry. A table of one length has it on the left.
    pub entries: Vec<[usize; 2]>,
}

#[derive(Default)]
pub(super) struct Declarations<'a> {
    /// The size of each rule table.
    pub rule_tables: Vec<usize>,
    /// A rule table, and two of its entries that training keeps equal.
    pub ties: Vec<(usize, [usize; 2])>,
    pub shared_tables: HashMap<&'a str, usize>,
    pub emission_tables: Vec<EmissionTable<'a>>,
    pub length_tables: Vec<DeclaredLengths<'a>>,
    /// Tables that differ only in `wccomp` share a key. Rules draw from the first.
    emission_indices: HashMap<EmissionKey<'a>, Vec<usize>>,
    length_indices: HashMap<&'a str, Vec<usize>>,
    constants: Constants<'a>,
    entries: usize,
}

/// The keyword of the declaration that a text starts with.
pub(super) fn keyword(text: &str) -> Option<&str> {
    let (word, rest) = text.split_at(run_length(text, |letter| letter.is_ascii_lowercase() || letter == '-'));
    (KEYWORDS.contains(&word) && rest.trim_start_matches(is_blank).starts_with(':')).then_some(word)
}

/// A grammar writes a cis pair as `_WW_` and a trans pair as `_ww_`. A parameter file writes `WW_C` and `WW_T`.
fn pair_kind(declared: &str) -> String {
    let edges = declared.trim_matches('_');
    format!("{}_{}", edges.to_uppercase(), if edges.contains(char::is_lowercase) { 'T' } else { 'C' })
}

/// Takes a name such as `t-S`, if one is next.
pub(super) fn shared_table_name<'a>(scanner: &mut Scanner<'a, '_>) -> Option<&'a str> {
    scanner.rest.starts_with("t-").then(|| scanner.take(run_length(scanner.rest, |letter| !is_blank(letter))))
}

/// Whether the scores of a table may be assigned to this, as in `AU`, `td(x)`, `ld,ld`, `3,4` or `lsum`.
fn is_score_target(text: &str) -> bool {
    text.split(',').map(|part| part.trim_matches(is_blank)).all(|part| {
        let word = part.strip_suffix("(x)").unwrap_or(part).trim_end_matches(is_blank);
        let is_made_of = |letters: &str| !word.is_empty() && word.chars().all(|letter| letters.contains(letter));
        is_made_of("ACGUTN")
            || is_made_of("0123456789")
            || ["td", "ld", "ldsum", "lddif", "lsum", "ldif", "lsym"].contains(&word)
    })
}

impl<'a> Declarations<'a> {
    /// Reads the declaration that starts with `keyword`, and the scores under it.
    pub fn read(&mut self, keyword: &'a str, scanner: &mut Scanner<'a, '_>) -> Outcome<'a> {
        scanner.take(keyword.len());
        scanner.expect(":")?;
        match keyword {
            "def" => return self.constants.define(scanner),
            "tdist" => self.read_rule_table(scanner)?,
            "tie" => self.read_tie(scanner)?,
            "edist" => self.read_emission_table(keyword, scanner)?,
            "tied" => self.read_emission_tie(keyword, scanner)?,
            "ldist-semi" => return Err(unsupported(keyword, "semi-joint length tables")),
            _ => self.read_length_table(keyword, scanner)?,
        }
        self.skip_scores(scanner)
    }

    /// Scores are often energies, and never used.
    fn skip_scores(&self, scanner: &mut Scanner<'a, '_>) -> Outcome<'a> {
        loop {
            if scanner.eat("fit") {
                scanner.expect(":")?;
                if !scanner.eat("affine") && !scanner.eat("linear") {
                    return Err(scanner.expected("`affine` or `linear`"));
                }
                scanner.expect(":")?;
            } else if let Some((target, _)) = scanner.rest.split_once('=')
                && is_score_target(target.trim_end_matches(|letter| is_blank(letter) || letter == '+'))
            {
                scanner.take(target.len() + 1);
                // As in `lsum = 5 += 1.2`.
                if ["lsum", "ldif", "lsym"].iter().any(|word| target.starts_with(word)) {
                    scanner.whole()?;
                    scanner.eat("+");
                    scanner.expect("=")?;
                }
                if scanner.table_name('e').is_some() && !scanner.eat(":") {
                    continue;
                }
            } else {
                return Ok(());
            }
            self.skip_values(scanner)?;
        }
    }

    fn skip_values(&self, scanner: &mut Scanner<'a, '_>) -> Outcome<'a> {
        self.constants.value(scanner)?;
        while scanner.eat(":") {
            self.constants.value(scanner)?;
        }
        Ok(())
    }

    fn count_entries(&mut self, at: &'a str, entries: usize) -> Outcome<'a> {
        self.entries = self.entries.saturating_add(entries);
        if self.entries > MOST_ENTRIES {
            return Err(Problem::new(at, "this is past the limit of 5 million entries in all tables"));
        }
        Ok(())
    }

    /// `rules : t-NAME`
    fn read_rule_table(&mut self, scanner: &mut Scanner<'a, '_>) -> Outcome<'a> {
        let (size, at) = self.constants.whole(scanner)?;
        self.count_entries(at, size)?;
        scanner.expect(":")?;
        let name = shared_table_name(scanner).ok_or_else(|| scanner.expected("a name such as t-S"))?;
        if *self.shared_tables.entry(name).or_insert(self.rule_tables.len()) == self.rule_tables.len() {
            self.rule_tables.push(size);
            return Ok(());
        }
        Err(Problem::new(name, "a table of this name is declared already"))
    }

    /// `entry : entry`, of the rule table above.
    fn read_tie(&mut self, scanner: &mut Scanner<'a, '_>) -> Outcome<'a> {
        let mut entries = Vec::new();
        while entries.is_empty() || scanner.eat(":") {
            let (entry, at) = self.constants.whole(scanner)?;
            if self.rule_tables.last().is_none_or(|&size| entry >= size) {
                return Err(Problem::new(at, "a tie names entries of the `tdist` above it, counted from 0"));
            }
            entries.push(entry);
        }
        self.ties.extend(entries[1..].iter().map(|&other| (self.rule_tables.len() - 1, [entries[0], other])));
        Ok(())
    }

    /// `bases : contexts : pairs : [_WW_ : [left : right :] [wccomp :]]... name [: context [: silent]]`
    fn read_emission_table(&mut self, at: &'a str, scanner: &mut Scanner<'a, '_>) -> Outcome<'a> {
        let field = |scanner: &mut Scanner<'a, '_>| {
            let number = scanner.whole()? as usize;
            scanner.expect(":").map(|()| number)
        };
        let (bases, contexts, pairs) = (field(scanner)?, field(scanner)?, field(scanner)?);
        let (mut all_pairs, mut canonical_pairs) = (Vec::new(), Vec::new());
        while scanner.rest.starts_with('_') {
            let kind = scanner.take(run_length(scanner.rest, |letter| letter == '_' || letter.is_ascii_alphabetic()));
            scanner.expect(":")?;
            let has_places = scanner.rest.starts_with(|letter: char| letter.is_ascii_digit());
            let places = if has_places { [field(scanner)?, field(scanner)?] } else { [0, 1] };
            if places[0] >= places[1] || places[1] >= bases {
                return Err(Problem::new(kind, "this pair's places must be two of the table's bases, in order"));
            }
            all_pairs.push((pair_kind(kind), places[0], places[1]));
            if scanner.eat("wccomp") {
                scanner.expect(":")?;
                canonical_pairs.push(places);
            }
        }
        let name = scanner.table_name('e').ok_or_else(|| scanner.expected("the table's name, such as e1,"))?;
        let key = EmissionKey { name: short_name(name), bases, contexts, pairs };
        let table = self.add_emission_table(at, key, canonical_pairs)?;
        self.emission_tables[table].pairs = all_pairs;
        let declared = &mut self.emission_tables[table].is_silent;
        if !scanner.eat(":") {
            declared.resize(choices(contexts), false);
            return Ok(());
        }
        let (at, context) = (scanner.rest, scanner.whole()? as usize);
        if context > declared.len() || context >= choices(contexts) {
            let message = format!("a table's contexts are declared in order, from 0 to {}", choices(contexts) - 1);
            return Err(Problem::new(scanner.since(at), message));
        }
        let is_silent = scanner.eat(":") && scanner.expect("silent").map(|()| true)?;
        declared.extend((context == declared.len()).then_some(is_silent));
        Ok(())
    }

    /// Ties the emission table above.
    fn read_emission_tie(&mut self, at: &'a str, scanner: &mut Scanner<'a, '_>) -> Outcome<'a> {
        let is_whole = |table: &EmissionTable| table.is_silent.len() == choices(table.key.contexts);
        let Some((tied, earlier)) =
            self.emission_tables.split_last_mut().filter(|(tied, _)| is_whole(tied) && tied.tie.is_none())
        else {
            return Err(Problem::new(at, "a tie stands right after the `edist` that it ties, with all its contexts"));
        };
        let find = |key| earlier.iter().position(|table| table.key == key && is_whole(table));
        tied.tie = Some(Tie::read(scanner, tied.key, find)?);
        Ok(())
    }

    pub fn has_tied_tables(&self) -> bool {
        self.emission_tables.iter().any(|table| table.tie.is_some())
    }

    /// The index of such a table, which is added if it is new.
    fn add_emission_table(
        &mut self,
        at: &'a str,
        key: EmissionKey<'a>,
        canonical_pairs: Vec<[usize; 2]>,
    ) -> Outcome<'a, usize> {
        if !(1..=MOST_BASES).contains(&key.bases) || key.contexts > MOST_CONTEXTS {
            let message = format!("an emission has 1 to {MOST_BASES} bases, and at most {MOST_CONTEXTS} as context");
            return Err(Problem::new(at, message));
        }
        let indices = self.emission_indices.entry(key).or_default();
        if let Some(&index) =
            indices.iter().find(|&&index| self.emission_tables[index].canonical_pairs == canonical_pairs)
        {
            return Ok(index);
        }
        indices.push(self.emission_tables.len());
        self.emission_tables.push(EmissionTable {
            key,
            pairs: Vec::new(),
            canonical_pairs,
            is_silent: Vec::new(),
            tie: None,
        });
        self.count_entries(at, choices(key.bases + key.contexts))?;
        Ok(self.emission_tables.len() - 1)
    }

    /// `[least left : least right :] least : [fit :] most : name`
    fn read_length_table(&mut self, keyword: &'a str, scanner: &mut Scanner<'a, '_>) -> Outcome<'a> {
        let (mut numbers, mut last) = (Vec::new(), keyword);
        let name = loop {
            if let Some(name) = scanner.table_name('l') {
                break name;
            }
            let number;
            (number, last) = self.constants.whole(scanner)?;
            numbers.push(number);
            scanner.expect(":")?;
        };
        let (sides, [least, fit, most]) = match numbers[..] {
            [least, most] => ([0, 0], [least, most, most]),
            [least, fit, most] => ([0, 0], [least, fit, most]),
            [left, right, least, most] => ([left, right], [least, most, most]),
            [left, right, least, fit, most] => ([left, right], [least, fit, most]),
            _ => return Err(Problem::new(keyword, "a length table has 2 to 5 numbers, as in `ldist : 3 : 30 : l1`")),
        };
        let least_sides = (keyword == "ldist-di").then_some(sides);
        let entries: Vec<_> = match least_sides {
            None if sides != [0, 0] => return Err(Problem::new(keyword, "only an `ldist-di` has two sides")),
            None if most > MOST_LENGTH => {
                return Err(unsupported(last, &format!("length tables that go past {MOST_LENGTH}")));
            }
            Some(_) if most > MOST_TWO_SIDED_LENGTH => {
                return Err(unsupported(last, &format!("`ldist-di` tables that go past {MOST_TWO_SIDED_LENGTH}")));
            }
            None => (least..=most).map(|length| [length, 0]).collect(),
            Some([least_left, least_right]) => (least..=most)
                .flat_map(|total| (least_left..=total).map(move |left| [left, total - left]))
                .filter(|[_, right]| *right >= least_right)
                .collect(),
        };
        if entries.is_empty() {
            return Err(Problem::new(name, "this table allows no length"));
        }
        self.count_entries(name, entries.len())?;
        let table = DeclaredLengths { name, least_sides, least, fit, most, entries };
        let indices = self.length_indices.entry(name).or_default();
        if !indices.iter().any(|&index| self.length_tables[index] == table) {
            indices.push(self.length_tables.len());
            self.length_tables.push(table);
        }
        Ok(())
    }

    /// The index of the table that an emission draws from. A default table is added on its first use.
    pub fn emission_table(&mut self, at: &'a str, key: EmissionKey<'a>) -> Outcome<'a, usize> {
        if key.name == DEFAULT_EMISSIONS {
            let table = self.add_emission_table(at, key, Vec::new())?;
            self.emission_tables[table].is_silent.resize(choices(key.contexts), false);
        }
        let EmissionKey { name, bases, contexts, pairs } = key;
        let Some(&index) = self.emission_indices.get(&key).and_then(|indices| indices.first()) else {
            let kinds = "_WW_ : ".repeat(pairs);
            let hint = format!("before the rules, write `edist : {bases} : {contexts} : {pairs} : {kinds}{name}`");
            return Err(Problem::new(at, format!("no table {name} is declared for such an emission")).with_hint(hint));
        };
        match self.emission_tables[index].is_silent.len() {
            declared if declared == choices(contexts) => Ok(index),
            declared => Err(Problem::new(at, format!("context {declared} of the table {name} is not declared"))),
        }
    }

    /// A table that was never declared has the pairs of the first emission that draws from it.
    pub fn suggest_pairs(&mut self, table: usize, places: &[[usize; 2]]) {
        let pairs = &mut self.emission_tables[table].pairs;
        if pairs.is_empty() {
            pairs.extend(places.iter().map(|&[left, right]| (pair_kind("_WW_"), left, right)));
        }
    }

    pub fn has_emission_table(&self, key: EmissionKey) -> bool {
        self.emission_indices.contains_key(&key)
    }

    pub fn length_table(&self, name: &str) -> Option<usize> {
        self.length_indices.get(name)?.first().copied()
    }
}
