//! The shapes in which JSON holds rules: a list of them, or a map from each left side to its alternatives.

use jsonc_parser::ast::{Object, ObjectProp, Value};

use super::literal::Literals;
use crate::error::shown;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::grammar::{Role, WordClasses};

/// The keys of each thing, in lower case and without marks.
const LEFT_SIDE: [&str; 12] = [
    "lhs",
    "left",
    "leftside",
    "lefthandside",
    "head",
    "nonterminal",
    "parent",
    "from",
    "variable",
    "var",
    "symbol",
    "name",
];
const RIGHT_SIDE: [&str; 14] = [
    "rhs",
    "right",
    "rightside",
    "righthandside",
    "body",
    "expansion",
    "children",
    "to",
    "production",
    "derives",
    "symbols",
    "rule",
    "replacement",
    "value",
];
const ALTERNATIVES: [&str; 5] = ["alternatives", "productions", "expansions", "rules", "options"];
const WEIGHT: [&str; 8] = ["weight", "probability", "prob", "proba", "p", "w", "count", "frequency"];
const START: [&str; 8] =
    ["start", "startsymbol", "startvariable", "startvar", "startingsymbol", "root", "axiom", "initial"];
const TERMINALS: [&str; 4] = ["terminals", "terminalsymbols", "sigma", "vocabulary"];
const NONTERMINALS: [&str; 5] = ["nonterminals", "nonterminalsymbols", "variables", "vars", "preterminals"];
const SYMBOL_NAME: [&str; 4] = ["name", "value", "symbol", "text"];

/// A part of a right side.
pub(super) enum JsonSymbols<'a> {
    One(Role, &'a str),
    /// A string that may hold several symbols.
    Text(&'a str),
}

pub(super) struct JsonRule<'a> {
    pub lhs: &'a str,
    pub rhs: Vec<JsonSymbols<'a>>,
    /// As it stands in the file.
    pub weight: Option<&'a str>,
    pub at: &'a str,
    pub is_lexical: bool,
}

/// What a file says.
#[derive(Default)]
pub(super) struct JsonGrammar<'a> {
    pub rules: Vec<JsonRule<'a>>,
    pub start: Option<&'a str>,
    /// The symbols whose role is declared.
    pub roles: Vec<(Role, &'a str)>,
    pub is_rna: bool,
    pub annotation: Option<&'a str>,
    pub word_classes: Option<WordClasses>,
    /// The keys that mean nothing to a grammar.
    pub skipped: Vec<&'a str>,
}

fn plain(key: &str) -> String {
    key.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "")
}

fn field<'a, 'b>(object: &'a Object<'b>, keys: &[&str]) -> Option<&'a ObjectProp<'b>> {
    let is_key = |property: &&ObjectProp, key: &str| {
        let letters = property.name.as_str().bytes().filter(u8::is_ascii_alphanumeric);
        letters.map(|letter| letter.to_ascii_lowercase()).eq(key.bytes())
    };
    keys.iter().find_map(|key| object.properties.iter().find(|property| is_key(property, key)))
}

pub(super) fn text_of<'a>(value: &'a Value) -> Option<&'a str> {
    if let Value::StringLit(text) = value { Some(&text.value) } else { None }
}

/// Whether this property of the outermost map holds rules, where the others say more about the grammar.
fn holds_rules(property: &ObjectProp) -> bool {
    let key = plain(property.name.as_str());
    let is_named_so = ["rules", "productions", "grammar", "cfg", "lexicon"].iter().any(|name| key.ends_with(name));
    is_named_so
        && match &property.value {
            Value::Object(map) => !map.properties.iter().all(|entry| matches!(entry.value, Value::NumberLit(_))),
            Value::Array(list) => match list.elements.first() {
                Some(Value::Object(rule)) => field(rule, &LEFT_SIDE).is_some(),
                Some(Value::Array(_)) => key != "grammar",
                _ => false,
            },
            _ => false,
        }
}

pub(super) struct ShapeReader<'a> {
    literals: &'a Literals<'a>,
    pub grammar: JsonGrammar<'a>,
    is_in_lexicon: bool,
}

impl<'a> ShapeReader<'a> {
    pub fn new(literals: &'a Literals<'a>) -> ShapeReader<'a> {
        ShapeReader { literals, grammar: JsonGrammar::default(), is_in_lexicon: false }
    }

    fn expected(&self, value: &Value, what: &str) -> Problem<'a> {
        Problem::new(self.literals.at(value), format!("expected {what}"))
    }

    pub fn document(&mut self, value: &'a Value<'a>) -> Outcome<'a> {
        match value {
            Value::Array(rules) => rules.elements.iter().try_for_each(|rule| self.rule(rule)),
            Value::Object(map) if map.properties.iter().any(holds_rules) => {
                map.properties.iter().try_for_each(|property| self.section(property))
            }
            Value::Object(map) => {
                map.properties.iter().try_for_each(|entry| self.alternatives(entry.name.as_str(), &entry.value))
            }
            _ => Err(self.expected(value, "a list of rules, or a map from left sides to their alternatives")),
        }
    }

    fn section(&mut self, property: &'a ObjectProp<'a>) -> Outcome<'a> {
        let (name, value) = (property.name.as_str(), &property.value);
        let key = plain(name);
        let is_among = |keys: &[&str]| keys.contains(&key.as_str());
        let declared = |role| {
            let symbols = value.as_array().into_iter().flat_map(|list| &list.elements);
            symbols.filter_map(text_of).map(move |symbol| (role, symbol))
        };
        match value {
            _ if holds_rules(property) => {
                self.is_in_lexicon = key.ends_with("lexicon");
                return self.document(value);
            }
            Value::StringLit(start) if is_among(&START) => self.grammar.start = Some(&start.value),
            Value::StringLit(alphabet) if key == "alphabet" => {
                self.grammar.is_rna = alphabet.value.eq_ignore_ascii_case("rna")
            }
            Value::StringLit(mark) if key == "annotation" && !mark.value.is_empty() => {
                self.grammar.annotation = Some(&mark.value)
            }
            Value::StringLit(name)
                if key == "unknown"
                    && let Some(classes) = WordClasses::named(&name.value) =>
            {
                self.grammar.word_classes = Some(classes)
            }
            Value::Array(_) if is_among(&TERMINALS) || key == "alphabet" => {
                self.grammar.roles.extend(declared(Role::Terminal))
            }
            Value::Array(_) if is_among(&NONTERMINALS) => self.grammar.roles.extend(declared(Role::Nonterminal)),
            Value::Array(_) | Value::Object(_) if !key.starts_with("meta") => {
                let message =
                    format!("`{}` may hold a part of the grammar, in a shape that scfg does not know", shown(name));
                return Err(Problem::new(self.literals.at(&property.name), message)
                    .with_hint("delete it, or move it into the rules"));
            }
            _ => self.grammar.skipped.push(name),
        }
        Ok(())
    }

    /// `{"lhs": "S", "rhs": ["a", "S"], "weight": 0.5}` or `["S", ["a", "S"], 0.5]`.
    fn rule(&mut self, value: &'a Value<'a>) -> Outcome<'a> {
        let malformed =
            || self.expected(value, "a rule such as {\"lhs\": \"S\", \"rhs\": [\"a\", \"S\"], \"weight\": 0.5}");
        match value {
            Value::Object(rule) => {
                let lhs = field(rule, &LEFT_SIDE).ok_or_else(malformed)?;
                let name = match &lhs.value {
                    Value::Object(symbol) => self.symbol(symbol).map(|(_, name)| name),
                    name => text_of(name),
                };
                let name = name.ok_or_else(malformed)?;
                let is_nested = |rhs: &&ObjectProp| {
                    rhs.value.as_array().is_some_and(|list| matches!(list.elements[..], [Value::Array(_), ..]))
                };
                match field(rule, &RIGHT_SIDE).map_or(field(rule, &ALTERNATIVES), |rhs| Some(rhs).filter(is_nested)) {
                    Some(several) if field(rule, &WEIGHT).is_none() => self.alternatives(name, &several.value),
                    _ => self.keyed_alternative(name, rule, Some(lhs)),
                }
            }
            Value::Array(cells) => {
                let (weight, cells) = self.split_weight(&cells.elements);
                let (lhs, rhs) =
                    cells.split_first().and_then(|(lhs, rhs)| Some((text_of(lhs)?, rhs))).ok_or_else(malformed)?;
                let (inner_weight, rhs) = self.split_weight(rhs);
                self.listed_alternative(lhs, rhs, weight.or(inner_weight), value)
            }
            _ => Err(malformed()),
        }
    }

    fn alternatives(&mut self, lhs: &'a str, value: &'a Value<'a>) -> Outcome<'a> {
        match value {
            Value::StringLit(text) => {
                text.value
                    .split(" | ")
                    .for_each(|side| self.add(lhs, vec![JsonSymbols::Text(side)], None, self.literals.at(value)));
                Ok(())
            }
            Value::Array(list) => list.elements.iter().try_for_each(|alternative| self.alternative(lhs, alternative)),
            Value::Object(map) if map.properties.iter().all(|entry| matches!(entry.value, Value::NumberLit(_))) => {
                for ObjectProp { name, value, .. } in &map.properties {
                    self.add(
                        lhs,
                        vec![JsonSymbols::Text(name.as_str())],
                        Some(self.literals.at(value)),
                        self.literals.at(name),
                    );
                }
                Ok(())
            }
            Value::Object(map)
                if map
                    .properties
                    .iter()
                    .all(|entry| entry.value.as_object().is_some_and(|more| field(more, &WEIGHT).is_some())) =>
            {
                for (name, more) in
                    map.properties.iter().filter_map(|entry| Some((&entry.name, entry.value.as_object()?)))
                {
                    let weight = field(more, &WEIGHT);
                    let others = more
                        .properties
                        .iter()
                        .filter(|other| !weight.is_some_and(|weight| std::ptr::eq(weight, *other)));
                    self.grammar.skipped.extend(others.map(|other| other.name.as_str()));
                    let weight = weight.map(|weight| self.literals.at(&weight.value));
                    self.add(lhs, vec![JsonSymbols::Text(name.as_str())], weight, self.literals.at(name));
                }
                Ok(())
            }
            Value::Object(map) if let ([_], Some(only)) = (&map.properties[..], field(map, &ALTERNATIVES)) => {
                self.alternatives(lhs, &only.value)
            }
            _ => Err(self.expected(
                value,
                &format!("the alternatives of `{}`, as a list or as a map to their weights", shown(lhs)),
            )),
        }
    }

    fn alternative(&mut self, lhs: &'a str, value: &'a Value<'a>) -> Outcome<'a> {
        match value {
            Value::StringLit(_) => self.listed_alternative(lhs, std::slice::from_ref(value), None, value),
            Value::Array(cells) => {
                let (weight, rhs) = self.split_weight(&cells.elements);
                self.listed_alternative(lhs, rhs, weight, value)
            }
            Value::Object(alternative) => self.keyed_alternative(lhs, alternative, None),
            _ => Err(self.expected(value, "an alternative, such as \"a S\" or [[\"a\", \"S\"], 0.5]")),
        }
    }

    /// A number at either end of a list, or a last `{"prob": 0.5}`, and the other cells.
    fn split_weight(&self, cells: &'a [Value<'a>]) -> (Option<&'a str>, &'a [Value<'a>]) {
        match cells {
            [rest @ .., weight @ Value::NumberLit(_)] | [weight @ Value::NumberLit(_), rest @ ..]
                if !rest.is_empty() =>
            {
                (Some(self.literals.at(weight)), rest)
            }
            [rest @ .., Value::Object(options)]
                if let ([_], Some(weight)) = (&options.properties[..], field(options, &WEIGHT)) =>
            {
                (Some(self.literals.at(&weight.value)), rest)
            }
            _ => (None, cells),
        }
    }

    fn listed_alternative(
        &mut self,
        lhs: &'a str,
        cells: &'a [Value<'a>],
        weight: Option<&'a str>,
        whole: &Value,
    ) -> Outcome<'a> {
        let rhs = match cells {
            [Value::StringLit(text)] if weight.is_some() || whole.as_array().is_none() => {
                vec![JsonSymbols::Text(&text.value)]
            }
            [Value::Array(symbols)] => self.symbols(&symbols.elements)?,
            symbols => self.symbols(symbols)?,
        };
        self.add(lhs, rhs, weight, self.literals.at(whole));
        Ok(())
    }

    fn keyed_alternative(
        &mut self,
        lhs: &'a str,
        object: &'a Object<'a>,
        left: Option<&'a ObjectProp<'a>>,
    ) -> Outcome<'a> {
        let at = self.literals.at(object);
        let right =
            field(object, &RIGHT_SIDE).ok_or_else(|| Problem::new(at, "this rule has no key such as \"rhs\""))?;
        let weight = field(object, &WEIGHT);
        let is_used = |other: &&ObjectProp| {
            [left, Some(right), weight].into_iter().flatten().any(|used| std::ptr::eq(used, *other))
        };
        for other in object.properties.iter().filter(|other| !is_used(other)) {
            let is_fraction = matches!(&other.value, Value::NumberLit(number) if number.value.contains('.'));
            if (is_fraction && weight.is_none())
                || matches!(other.value, Value::Array(_) | Value::Object(_))
                || plain(other.name.as_str()).starts_with("right")
            {
                let message = format!(
                    "`{}` may be a part of this rule, and is no key that scfg knows",
                    shown(other.name.as_str())
                );
                return Err(Problem::new(self.literals.at(&other.name), message)
                    .with_hint("a rule has the keys lhs, rhs and weight"));
            }
            self.grammar.skipped.push(other.name.as_str());
        }
        let rhs = match &right.value {
            Value::StringLit(text) => vec![JsonSymbols::Text(&text.value)],
            Value::Array(symbols) => self.symbols(&symbols.elements)?,
            other => self.symbols(std::slice::from_ref(other))?,
        };
        let weight = weight.filter(|weight| !matches!(weight.value, Value::NullKeyword(_)));
        self.add(lhs, rhs, weight.map(|weight| self.literals.at(&weight.value).trim_matches(['"', '\''])), at);
        Ok(())
    }

    fn symbols(&self, values: &'a [Value<'a>]) -> Outcome<'a, Vec<JsonSymbols<'a>>> {
        let piece = |value: &'a Value<'a>| {
            let symbol =
                value.as_object().map_or(text_of(value).map(|name| (Role::Either, name)), |object| self.symbol(object));
            symbol
                .map(|(role, name)| JsonSymbols::One(role, name))
                .ok_or_else(|| self.expected(value, "a symbol, such as \"S\" or {\"terminal\": \"a\"}"))
        };
        values.iter().map(piece).collect()
    }

    /// `{"terminal": "a"}`, `{"name": "a", "is_terminal": true}` or `{"type": "terminal", "value": "a"}`.
    fn symbol(&self, object: &'a Object<'a>) -> Option<(Role, &'a str)> {
        let text = |keys: &[&str]| field(object, keys).and_then(|property| text_of(&property.value));
        if let Some(word) = text(&["terminal", "literal"]) {
            let roles = [("open", Role::Opening), ("close", Role::Closing)];
            let role =
                text(&["pair"]).map_or(Some(Role::Terminal), |side| Some(roles.iter().find(|role| role.0 == side)?.1));
            return role.zip(Some(word));
        } else if let Some(name) = text(&["nonterminal"]) {
            return Some((Role::Nonterminal, name));
        }
        let flag = field(object, &["isterminal", "terminal"]).and_then(|flag| flag.value.as_boolean_lit());
        let role = match (flag.map(|flag| flag.value), text(&["type", "kind"]).map(plain).as_deref()) {
            (Some(true), _) | (_, Some("terminal" | "t" | "literal")) => Role::Terminal,
            (Some(false), _) | (_, Some("nonterminal" | "nt" | "variable")) => Role::Nonterminal,
            (None, None) if object.properties.len() == 1 => Role::Either,
            _ => return None,
        };
        Some((role, text(&SYMBOL_NAME)?))
    }

    fn add(&mut self, lhs: &'a str, rhs: Vec<JsonSymbols<'a>>, weight: Option<&'a str>, at: &'a str) {
        self.grammar.rules.push(JsonRule { lhs, rhs, weight, at, is_lexical: self.is_in_lexicon });
    }
}
