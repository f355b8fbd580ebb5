//! Rule tables in CSV or TSV, with the columns `lhs`, `rhs` and `weight`.
//! The optional columns `start` and `alphabet` hold what the notation's directives do.

use std::borrow::Cow;
use std::collections::HashSet;

use super::near_names;
use super::notation::is_bare;
use crate::error::{Result, counted};
use crate::formats::reading::{FormatReading, Outcome, UsualStart, is_total, read_weight};
use crate::formats::source::Problem;
use crate::formats::spreadsheet::{SpreadsheetRow, header, read_rows};
use crate::formats::start::conventional_start;
use crate::formats::text::{fields, is_blank, is_quote, push_quoted, quoted, split_first, trim};
use crate::formats::writing::FormatOutput;
use crate::formats::{FirstLines, Fit, Format};
use crate::grammar::{Builder, Grammar, Role, Symbol};

const COLUMNS: [&str; 3] = ["lhs", "rhs", "weight"];

pub(in crate::formats) const FORMAT: Format =
    Format::new("csv", &["csv", "tsv"], |sample| Fit::signature_if(header(sample, &COLUMNS).is_some()), read);

pub(in crate::formats) fn has_header(text: &str) -> bool {
    header(&FirstLines::new(text), &COLUMNS).is_some()
}

fn read(reading: &mut FormatReading) {
    // Whether a row holds totals shows only when all rules are known.
    let mut totals: Vec<(u32, String)> = Vec::new();
    for source in reading.sources {
        read_rows(reading, source, &COLUMNS, |reading, row| {
            let (lhs, rhs) = (row.cell("lhs"), row.cell("rhs"));
            let is_sum = (rhs.is_empty() && is_total(lhs)) || (lhs.is_empty() && (rhs.is_empty() || is_total(rhs)));
            if is_sum && fields(lhs).count() != 1 && reading.builder.len() > 0 {
                totals.push((row.line, String::new()));
                return Ok(());
            }
            totals.extend((is_sum && !lhs.starts_with('`')).then(|| (row.line, lhs.into())));
            read_row(reading, row)
        });
    }
    drop_totals(&mut reading.builder, totals);
    near_names::note(&mut reading.builder);
}

/// `Total,,1` is no empty rule, unless the grammar has a use or another rule for `Total`.
fn drop_totals(builder: &mut Builder, mut totals: Vec<(u32, String)>) {
    if totals.is_empty() {
        return;
    }
    let mut is_symbol = vec![false; builder.interner.names.len()];
    for rule in builder.drafts() {
        is_symbol[rule.head] |= !rule.items.is_empty();
        rule.items.iter().filter(|item| item.role() != Role::Terminal).for_each(|item| is_symbol[item.index()] = true);
    }
    totals.retain(|(_, label)| {
        builder.interner.find(label).is_none_or(|name| label.is_empty() || !is_symbol[name as usize])
    });
    let labels: HashSet<_> = totals.iter().filter_map(|(_, label)| builder.interner.find(label)).collect();
    builder.revise(|head, _, _| !labels.contains(head));
    if let Some((file, line)) = totals.first().and_then(|(line, _)| builder.about.locate(*line)) {
        builder.note(format!("{file}:{line}: skipped {} of totals", counted(totals.len(), "row")));
    }
}

/// The first symbol of a cell, and the rest. A quote that encloses nothing is a label, as `''` is.
fn split_symbol(cell: &str) -> (Role, Cow<'_, str>, &str) {
    let role = if cell.starts_with('`') { Role::Nonterminal } else { Role::Terminal };
    let string = cell.starts_with(|letter| is_quote(letter) || letter == '`').then(|| quoted(cell).ok()).flatten();
    match string.filter(|(name, rest)| {
        (rest.is_empty() || rest.starts_with(is_blank)) && (!name.is_empty() || cell.starts_with('"'))
    }) {
        Some((name, rest)) => (role, name, trim(rest)),
        None => (Role::Either, split_first(cell).0.into(), split_first(cell).1),
    }
}

fn read_row<'a>(reading: &mut FormatReading, row: &SpreadsheetRow<'a>) -> Outcome<'a> {
    let builder = &mut reading.builder;
    let head = match split_symbol(row.cell("lhs")) {
        (Role::Nonterminal | Role::Either, name, "") if !name.is_empty() => name,
        _ => {
            return Err(Problem::new(row.cell("lhs"), "a left side is one nonterminal")
                .with_hint("backquotes hold a name with blanks"));
        }
    };
    match row.cell("start").to_lowercase().as_str() {
        "" | "false" | "no" | "0" => {}
        "true" | "yes" | "1" | "x" if builder.start.as_ref().is_none_or(|start| start.0 == head) => {
            builder.start = Some((head.to_string(), row.line))
        }
        _ => {
            return Err(Problem::new(
                row.cell("start"),
                "the column `start` holds `true` for one left side, and else `false` or nothing",
            ));
        }
    }
    builder.about.is_rna |= row.cell("alphabet").eq_ignore_ascii_case("rna");
    let weight = Some(row.cell("weight"))
        .filter(|cell| !cell.is_empty())
        .map(|cell| read_weight(reading.scale, cell))
        .transpose()?;
    let head = builder.name(&head);
    let (mut rest, mut open_pairs, mut opens) = (row.cell("rhs"), 0, false);
    while !rest.is_empty() {
        let (mut role, name, after) = split_symbol(rest);
        rest = after;
        match (role, name.as_ref()) {
            (Role::Either, "ε") => continue,
            (Role::Either, "(") if builder.about.is_rna && !opens => {
                (open_pairs, opens) = (open_pairs + 1, true);
                continue;
            }
            (Role::Terminal, _) if opens => (role, opens) = (Role::Opening, false),
            (Role::Terminal, _) if open_pairs > 0 && split_first(rest).0 == ")" => {
                (role, open_pairs, rest) = (Role::Closing, open_pairs - 1, split_first(rest).1)
            }
            _ if opens => break,
            (Role::Either, _) if builder.about.is_rna => role = Role::Nonterminal,
            _ => {}
        }
        let item = builder.item(role, &name);
        builder.push(item);
    }
    if open_pairs > 0 {
        return Err(Problem::new(
            row.cell("rhs"),
            "a base pair begins and ends with a quoted base, as in ( 'g' F 'c' )",
        ));
    }
    builder.end_rule(head, weight, row.line);
    Ok(())
}

/// A name as a cell has it. Backquotes keep a spreadsheet from evaluating it.
fn push_name(text: &mut String, name: &str, has_rules: bool) {
    if has_rules && is_bare(name) && !name.starts_with(['=', '+', '-', '@']) && !is_total(name) {
        text.push_str(name)
    } else {
        push_quoted(text, name, '`')
    }
}

pub(in crate::formats) fn write(grammar: &Grammar, output: &mut FormatOutput) -> Result<()> {
    let names_start = conventional_start(grammar, &UsualStart::None) != grammar.start;
    let mut writer = csv::Writer::from_writer(output.sink());
    let optional = |start: &'static str, alphabet: &'static str| {
        [(start, names_start), (alphabet, grammar.is_rna())]
            .into_iter()
            .filter(|column| column.1)
            .map(|column| column.0)
    };
    writer.write_record(COLUMNS.into_iter().chain(optional("start", "alphabet"))).map_err(csv_error)?;
    for rule in grammar.rules() {
        let (mut lhs, mut rhs) = (String::new(), String::new());
        push_name(&mut lhs, rule.lhs(), true);
        for (item, symbol) in rule.items().iter().zip(rule.rhs()) {
            rhs.push_str(if item.role() == Role::Opening { " ( " } else { " " });
            match symbol {
                Symbol::Nonterminal(name) => push_name(&mut rhs, name, grammar.has_rules(item.index())),
                word => push_quoted(&mut rhs, word.name(), if word.name().is_empty() { '"' } else { '\'' }),
            }
            rhs.push_str(if item.role() == Role::Closing { " )" } else { "" });
        }
        let cells = [&lhs, rhs.trim_start(), &FormatOutput::exact(rule.weight())?];
        cells.iter().try_for_each(|cell| writer.write_field(cell)).map_err(csv_error)?;
        writer
            .write_record(optional(if rule.head == grammar.start { "true" } else { "false" }, "rna"))
            .map_err(csv_error)?;
    }
    Ok(writer.flush()?)
}

/// Keeps the kind of an I/O error, so that a closed pipe is still known as one.
fn csv_error(error: csv::Error) -> std::io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => std::io::Error::other(format!("{other:?}")),
    }
}
