//! Reactivities from chemical probing, as RNAstructure, ViennaRNA and ShapeMapper write them.

use foldhash::HashSet;

use crate::error::{Diagnostic, counted, shown};
use crate::formats::reading::Outcome;
use crate::formats::source::{Problem, Source};
use crate::formats::text::{is_blank, trim};

/// Programs write −999 for a missing value, and take anything below this for one.
const LEAST_MEASURED: f64 = -500.0;

#[derive(Clone, Debug)]
pub(crate) struct Reactivities {
    file: String,
    entries: Vec<Reactivity>,
    /// The intercept and the slope of a paired base's log-weight, where they are not the fitted ones.
    pub intercept: Option<f64>,
    pub slope: Option<f64>,
}

#[derive(Clone, Debug)]
struct Reactivity {
    line: usize,
    /// Counted from 0.
    position: usize,
    value: Option<f64>,
}

impl Reactivities {
    /// Lines of `position value`. A base may stand between the two, and further columns are not read.
    pub fn read(source: &Source) -> Result<Reactivities, Diagnostic> {
        let lines = source.text.lines().map(trim).zip(1..);
        let (mut entries, mut seen) = (Vec::new(), HashSet::default());
        for (text, line) in lines.filter(|(text, _)| !text.is_empty() && !text.starts_with(['#', ';', '>'])) {
            let (position, value) = entry(text).map_err(|problem| source.diagnose(problem))?;
            if !seen.insert(position) {
                return Err(source.diagnose(Problem::new(text, format!("the position {} occurs twice", position + 1))));
            }
            entries.push(Reactivity { line, position, value });
        }
        if entries.is_empty() {
            return Err(Diagnostic::new(&source.name, None, "the file holds no reactivities"));
        }
        Ok(Reactivities { file: source.name.clone(), entries, intercept: None, slope: None })
    }

    /// One value for each position from the first. Those that are not finite are missing.
    pub fn of_values(values: &[f64]) -> Reactivities {
        let entry = |(position, &value)| Reactivity { line: position + 1, position, value: measured(value) };
        let entries = values.iter().enumerate().map(entry).collect();
        Reactivities { file: "<reactivities>".into(), entries, intercept: None, slope: None }
    }

    /// The reactivity of each position of a sequence of this length.
    pub fn by_position(&self, length: usize) -> Result<Vec<Option<f64>>, Diagnostic> {
        let mut values = vec![None; length];
        for &Reactivity { line, position, value } in &self.entries {
            *values.get_mut(position).ok_or_else(|| {
                let bases = counted(length, "base");
                let message = format!("the position {} is beyond the sequence, which has {bases}", position + 1);
                Diagnostic::new(&self.file, Some(line), message)
            })? = value;
        }
        Ok(values)
    }
}

fn measured(value: f64) -> Option<f64> {
    (value.is_finite() && value >= LEAST_MEASURED).then_some(value)
}

fn entry(line: &str) -> Outcome<'_, (usize, Option<f64>)> {
    let mut cells = line.split(|letter| is_blank(letter) || letter == ',').filter(|cell| !cell.is_empty());
    let first = cells.next().unwrap_or(line);
    let Some(position) = first.parse::<usize>().ok().and_then(|position| position.checked_sub(1)) else {
        return Err(Problem::new(first, format!("expected a position from 1 up, and not `{}`", shown(first)))
            .with_hint("each line has a position and a reactivity, as in `12 0.35`"));
    };
    let is_base = |cell: &&str| matches!(cell.as_bytes(), [letter] if letter.is_ascii_alphabetic());
    match cells.find(|cell| !is_base(cell)) {
        None | Some("NA") => Ok((position, None)),
        Some(cell) => match cell.parse::<f64>() {
            Ok(value) if !value.is_infinite() => Ok((position, measured(value))),
            _ => Err(Problem::new(cell, format!("expected a reactivity, and not `{}`", shown(cell)))
                .with_hint("write -999 for a missing one")),
        },
    }
}
