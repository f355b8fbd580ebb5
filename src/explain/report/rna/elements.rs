//! How many helices and loops a grammar makes, and of which sizes, beside those of a file.

use std::path::Path;

use plotters::prelude::*;

use crate::data::Description;
use crate::error::{Error, Result, counted, shown};
use crate::explain::report::charts::{ACCENT, Area, DOUBT, Drawn, axes, plain_label, svg};
use crate::explain::report::html::{escaped, figure};
use crate::explain::report::symbols::short;
use crate::generate::census::StructureDistribution;
use crate::generate::{ExpectedElements, ExpectedSizes};
use crate::number::Wide;
use crate::rna::elements::Element;

const GREATEST_SIZE: usize = 30;
const PANELS_IN_ROW: usize = 2;
const PANEL_HEIGHT: u32 = 230;

fn title(element: Element) -> String {
    element.name().replace('_', " ")
}

pub(super) fn table(expected: &ExpectedElements, mean_length: f64, data: Option<&Description>) -> String {
    let cell =
        |value: f64| format!("<td>{}</td>", if value.is_nan() { String::new() } else { short(value).to_string() });
    let cells = |count: f64, records: f64, bases: f64| cell(count / records) + &cell(100.0 * count / bases);
    let row = |&(element, count): &(Element, Wide)| {
        let observed = data.and_then(|data| {
            Some(cells(data.elements?.count(element) as f64, data.records as f64, data.tokens as f64))
        });
        let own = cells(count.approximate(0), 1.0, mean_length);
        format!("\n<tr><td>{}</td>{own}{}</tr>", title(element), observed.unwrap_or_default())
    };
    let headings = |whose: &str| format!("<th>{whose}: in a structure</th><th>in 100 bases</th>");
    let source = data.map_or(String::new(), |data| {
        let (records, length) = (counted(data.records, "record"), short(data.tokens as f64 / data.records as f64));
        format!(
            " The data are the {records} of {}, of {length} bases on average, without pseudoknots.",
            shown(&Path::new(&data.file).file_name().unwrap_or_default().to_string_lossy())
        )
    });
    format!(
        "<div class=\"rows\" tabindex=\"0\"><table><thead><tr><th>Element</th>{}{}</tr></thead><tbody>{}</tbody></table></div>\
         <p class=\"remark\">Expected numbers, among all that the grammar derives.{}</p>",
        headings("Grammar"),
        data.map_or(String::new(), |_| headings("Data")),
        expected.counts.iter().map(row).collect::<String>(),
        escaped(&source),
    )
}

/// Each size of one element, with its share of them all.
type Shares = Vec<(f64, f64)>;

pub(super) fn sizes(
    structures: &StructureDistribution,
    totals: &ExpectedElements,
    data: Option<&Description>,
) -> Result<String> {
    let sizes = ExpectedSizes::of(structures, GREATEST_SIZE)?;
    let mut panels = Vec::new();
    for (element, total) in totals.counts.iter().copied().filter(|&(element, _)| element != Element::Pairs) {
        if total.approximate(0).is_infinite() {
            return Err(Error::NoAnswer(
                "the grammar makes infinitely many on average, so their sizes have no shares".into(),
            ));
        }
        let own = sizes.counts.iter().filter(|counted| counted.0 == element);
        let expected: Shares = own.map(|&(_, size, count)| (size as f64, count.ratio(total, 0))).collect();
        let observed = data.map_or(Vec::new(), |data| observed_shares(data, element));
        panels.extend((!expected.is_empty() || !observed.is_empty()).then_some((element, expected, observed)));
    }
    if panels.is_empty() {
        return Err(Error::NoAnswer(format!("there are none of a size up to {GREATEST_SIZE}")));
    }
    let rows = panels.len().div_ceil(PANELS_IN_ROW);
    let picture = svg(rows as u32 * PANEL_HEIGHT, |area| {
        let areas = area.split_evenly((rows, PANELS_IN_ROW));
        areas
            .iter()
            .zip(&panels)
            .try_for_each(|(area, (element, expected, observed))| draw_panel(area, *element, expected, observed))
    })?;
    let legend = if data.is_some() { " Bars are the grammar's, and rings the data's." } else { "" };
    let caption = format!("The share of each size, up to {GREATEST_SIZE}, among all elements of its kind.{legend}");
    Ok(figure(&picture, "Sizes of helices and loops", &caption))
}

fn observed_shares(data: &Description, element: Element) -> Shares {
    let total = data.elements.unwrap_or_default().count(element) as f64;
    let counts = data.element_sizes.0.range((element, 0)..=(element, GREATEST_SIZE));
    counts.map(|(&(_, size), &count)| (size as f64, count as f64 / total)).collect()
}

fn draw_panel(area: &Area, element: Element, expected: &Shares, observed: &Shares) -> Drawn {
    let tallest = expected.iter().chain(observed).map(|share| share.1).fold(1e-12, f64::max);
    let unit = if element == Element::Helices { "pairs" } else { "unpaired bases" };
    let ranges = [-0.5..GREATEST_SIZE as f64 + 0.5, 0.0..tallest * 1.1];
    let mut chart = axes(area, ranges, [&format!("{}: {unit}", title(element)), "share"], &plain_label)?;
    let bar = |&(size, share): &(f64, f64)| Rectangle::new([(size - 0.42, 0.0), (size + 0.42, share)], ACCENT.filled());
    chart.draw_series(expected.iter().map(bar))?;
    chart.draw_series(observed.iter().map(|&point| Circle::new(point, 4, DOUBT.stroke_width(2))))?;
    Ok(())
}
