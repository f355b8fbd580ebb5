//! Rules as Python's tuples, in and out.

use std::fmt::Write;

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyList, PyString, PyTuple};

use crate::grammar::{GrammarBuilder, Role, Rule};
use crate::number::Rational;

/// In the order of `_rules.ROLES`.
const ROLES: [Role; 4] = [Role::Nonterminal, Role::Terminal, Role::Opening, Role::Closing];
const RULES_BETWEEN_SIGNALS: usize = 1 << 14;

/// The left side, each symbol with the number of its role, and the weight.
pub(super) type ListedRule = (String, Vec<(usize, String)>, String);

pub(super) fn listed(rule: Rule) -> ListedRule {
    let symbols =
        rule.items().iter().zip(rule.rhs()).map(|(item, symbol)| (item.role() as usize, symbol.name().into()));
    (rule.lhs().into(), symbols.collect(), rule.weight().to_string())
}

struct Reader<'py> {
    builder: GrammarBuilder,
    classes: Vec<Bound<'py, PyAny>>,
    fraction: Bound<'py, PyAny>,
    spelled: Bound<'py, PyAny>,
    text: String,
}

/// Takes the usual kinds of rule directly. Python makes others usual, or says what is wrong with them.
pub(super) fn read(rules: &Bound<'_, PyAny>) -> PyResult<GrammarBuilder> {
    let (py, module) = (rules.py(), rules.py().import("scfgkit._rules")?);
    let mut reader = Reader {
        builder: GrammarBuilder::new(),
        classes: module.getattr("ROLES")?.extract()?,
        fraction: py.import("fractions")?.getattr("Fraction")?,
        spelled: py.import("scfgkit._arguments")?.getattr("spelled")?,
        text: String::new(),
    };
    for (number, rule) in rules.try_iter()?.enumerate() {
        if number % RULES_BETWEEN_SIGNALS == 0 {
            py.check_signals()?;
        }
        let rule = rule?;
        if !reader.take(&rule)? {
            assert!(reader.take(&module.call_method1("plain", (rule,))?)?, "a plain rule is taken");
        }
    }
    Ok(reader.builder)
}

fn entries<'py>(sequence: &Bound<'py, PyAny>) -> Option<Vec<Bound<'py, PyAny>>> {
    let of_list = || sequence.cast::<PyList>().ok().map(|list| list.iter().collect());
    sequence.cast::<PyTuple>().ok().map(|tuple| tuple.iter().collect()).or_else(of_list)
}

impl<'py> Reader<'py> {
    /// Returns false, having added nothing, if the rule is of an unusual kind.
    fn take(&mut self, rule: &Bound<'py, PyAny>) -> PyResult<bool> {
        let parts = entries(rule).unwrap_or_default();
        let ([lhs, rhs] | [lhs, rhs, _]) = &parts[..] else { return Ok(false) };
        let Ok(lhs) = lhs.cast::<PyString>() else { return Ok(false) };
        if let Ok(names) = rhs.cast_exact::<PyString>() {
            // Python's `split` takes the four separators of ASCII for blanks too.
            let names =
                names.to_str()?.split(|letter: char| letter.is_whitespace() || ('\x1c'..='\x1f').contains(&letter));
            names.filter(|name| !name.is_empty()).for_each(|name| self.builder.push(Role::Either, name));
        } else if let Some(names) =
            entries(rhs).filter(|names| names.iter().all(|name| name.is_instance_of::<PyString>()))
        {
            for name in names {
                let class = name.get_type();
                let role = self.classes.iter().zip(ROLES).find(|pair| class.is(pair.0)).map(|pair| pair.1);
                self.builder.push(role.unwrap_or(Role::Either), name.cast::<PyString>()?.to_str()?);
            }
        } else {
            return Ok(false);
        }
        let weight = parts.get(2).filter(|weight| !weight.is_none()).map(|weight| self.weight(weight)).transpose()?;
        self.builder.rule(lhs.to_str()?, [], weight);
        Ok(true)
    }

    /// A float stands for its shortest decimal.
    fn weight(&mut self, weight: &Bound<'py, PyAny>) -> PyResult<Rational> {
        let py = weight.py();
        if let Some(float) = weight.cast::<PyFloat>().ok().map(|float| float.value()).filter(|float| *float > 0.0) {
            self.text.clear();
            _ = write!(self.text, "{float:e}");
            return Ok(self.builder.weight(&self.text));
        } else if let Some(whole) = weight.cast_exact::<PyInt>().ok().and_then(|whole| whole.extract::<u64>().ok()) {
            return Ok(whole.into());
        } else if let Ok(text) = weight.cast_exact::<PyString>() {
            return Ok(self.builder.weight(text.to_str()?));
        } else if weight.get_type().is(&self.fraction)
            && let Ok((over, under)) = weight.call_method0(intern!(py, "as_integer_ratio"))?.extract::<(u64, u64)>()
        {
            return Ok(Rational::ratio(over.into(), under.into()));
        }
        Ok(self.builder.weight(self.spelled.call1((weight,))?.cast::<PyString>()?.to_str()?))
    }
}
