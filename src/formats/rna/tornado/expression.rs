//! Arithmetic over the constants of a `.grm` file, in doubles as in TORNADO.

use std::collections::HashMap;

use super::scanner::{Scanner, digits, run_length};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;

const DEEPEST: usize = 100;

/// A name, the number of arguments and the function. A name comes before those that it starts with.
type Function = (&'static str, usize, fn(&[f64]) -> f64);

const FUNCTIONS: [Function; 9] = [
    ("sqrt", 1, |x| x[0].sqrt()),
    ("log", 1, |x| x[0].ln()),
    ("exp", 1, |x| x[0].exp()),
    ("SIN", 1, |x| x[0].sin()),
    ("COS", 1, |x| x[0].cos()),
    ("MAXCOND", 4, |x| if x[0] > x[1] { x[2] } else { x[3] }),
    ("MINCOND", 4, |x| if x[0] < x[1] { x[2] } else { x[3] }),
    ("MAX", 2, |x| x[0].max(x[1])),
    ("MIN", 2, |x| x[0].min(x[1])),
];

#[derive(Default)]
pub(super) struct Constants<'a>(HashMap<&'a str, f64>);

fn constant_name<'a>(scanner: &mut Scanner<'a, '_>) -> Option<&'a str> {
    let name = scanner.rest.strip_prefix("p-")?;
    Some(scanner.take("p-".len() + run_length(name, |letter| letter.is_ascii_alphanumeric() || letter == '_')))
}

/// The length of a number such as `12`, `0.5` or `1.5E-3` at the start of a text.
fn number_length(text: &str) -> usize {
    let mut length = digits(text);
    for mark in [".", "E", "E+", "E-"] {
        if let Some(more @ 1..) = text[length..].strip_prefix(mark).map(digits).filter(|_| length > 0) {
            length += mark.len() + more;
        }
    }
    length
}

impl<'a> Constants<'a> {
    /// Reads `p-NAME : expression`.
    pub fn define(&mut self, scanner: &mut Scanner<'a, '_>) -> Outcome<'a> {
        let name = constant_name(scanner).ok_or_else(|| scanner.expected("a name such as p-MAX"))?;
        scanner.expect(":")?;
        let value = self.value(scanner)?;
        self.0.insert(name, value);
        Ok(())
    }

    pub fn value(&self, scanner: &mut Scanner<'a, '_>) -> Outcome<'a, f64> {
        self.sum(scanner, 0)
    }

    /// A length or a count, and its text. As in TORNADO, a fraction is cut off.
    pub fn whole(&self, scanner: &mut Scanner<'a, '_>) -> Outcome<'a, (usize, &'a str)> {
        let start = scanner.rest;
        let (value, text) = (self.value(scanner)?.trunc(), scanner.since(start));
        if !(0.0..=f64::from(i32::MAX)).contains(&value) {
            return Err(Problem::new(text, format!("this comes to {value}, which is no length or count")));
        }
        Ok((value as usize, text))
    }

    fn sum(&self, scanner: &mut Scanner<'a, '_>, depth: usize) -> Outcome<'a, f64> {
        let mut sum = self.product(scanner, depth)?;
        loop {
            if scanner.eat("+") {
                sum += self.product(scanner, depth)?;
            } else if scanner.eat("-") {
                sum -= self.product(scanner, depth)?;
            } else {
                return Ok(sum);
            }
        }
    }

    fn product(&self, scanner: &mut Scanner<'a, '_>, depth: usize) -> Outcome<'a, f64> {
        let mut product = self.factor(scanner, depth)?;
        loop {
            if scanner.eat("*") {
                product *= self.factor(scanner, depth)?;
            } else if scanner.eat("/") {
                let start = scanner.rest;
                let divisor = self.factor(scanner, depth)?;
                if divisor == 0.0 {
                    return Err(Problem::new(scanner.since(start), "this divisor is 0"));
                }
                product /= divisor;
            } else {
                return Ok(product);
            }
        }
    }

    fn factor(&self, scanner: &mut Scanner<'a, '_>, depth: usize) -> Outcome<'a, f64> {
        if depth == DEEPEST {
            Err(Problem::new(scanner.rest, format!("this is past the limit of {DEEPEST} nested expressions")))
        } else if let length @ 1.. = number_length(scanner.rest) {
            let number = scanner.take(length);
            number.parse().map_err(|_| Problem::new(number, "this is no number"))
        } else if let Some(name) = constant_name(scanner) {
            self.0.get(name).copied().ok_or_else(|| Problem::new(name, "no `def` before this defines the constant"))
        } else if scanner.eat("-") {
            Ok(-self.factor(scanner, depth + 1)?)
        } else if scanner.rest.starts_with('(') {
            Ok(self.arguments(scanner, 1, depth)?[0])
        } else if let Some((_, count, function)) = FUNCTIONS.iter().find(|(name, ..)| scanner.eat(name)) {
            Ok(function(&self.arguments(scanner, *count, depth)?))
        } else {
            Err(scanner.expected("a number, a constant such as p-MAX, or a function"))
        }
    }

    fn arguments(&self, scanner: &mut Scanner<'a, '_>, count: usize, depth: usize) -> Outcome<'a, Vec<f64>> {
        let mut arguments = Vec::new();
        for place in 0..count {
            scanner.expect(if place == 0 { "(" } else { "," })?;
            arguments.push(self.sum(scanner, depth + 1)?);
        }
        scanner.expect(")")?;
        Ok(arguments)
    }
}
