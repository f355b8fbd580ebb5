//! The plots with axes, as SVG. The style sheet maps their colours to those of the theme.

use std::error::Error;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use crate::error::Result;

pub(super) const WIDTH: u32 = 900;
pub(super) const FAINT: RGBColor = RGBColor(0x59, 0x63, 0x6e);
pub(super) const GOOD: RGBColor = RGBColor(0x17, 0x75, 0x3a);
pub(super) const BAD: RGBColor = RGBColor(0xc0, 0x26, 0x2d);
pub(super) const DOUBT: RGBColor = RGBColor(0x8a, 0x5a, 0x00);
pub(super) const ACCENT: RGBColor = RGBColor(0x1f, 0x66, 0xc1);
pub(super) const FONT: (&str, u32) = ("sans-serif", 17);

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type PlotAxes<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
pub(super) type Drawn<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

pub(super) fn svg(height: u32, draw: impl FnOnce(&Area) -> Drawn) -> Result<String> {
    let mut text = String::new();
    {
        let area = SVGBackend::with_string(&mut text, (WIDTH, height)).into_drawing_area();
        draw(&area).and_then(|()| Ok(area.present()?)).map_err(std::io::Error::other)?;
    }
    // Inside HTML the namespace is implied, and the page should name no address.
    Ok(text.replace(" xmlns=\"http://www.w3.org/2000/svg\"", ""))
}

pub(super) fn axes<'a, 'b>(
    area: &'a Area<'b>,
    ranges: [Range<f64>; 2],
    titles: [&str; 2],
    label: &dyn Fn(usize, f64) -> String,
) -> Drawn<PlotAxes<'a, 'b>> {
    let [x, y] = ranges;
    let mut chart =
        ChartBuilder::on(area).margin(14).x_label_area_size(46).y_label_area_size(72).build_cartesian_2d(x, y)?;
    let (x_label, y_label) = (|value: &f64| label(0, *value), |value: &f64| label(1, *value));
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0).bold_line_style(BLACK.mix(0.1)).axis_style(FAINT).label_style(FONT).y_labels(6);
    mesh.x_desc(titles[0]).y_desc(titles[1]).x_label_formatter(&x_label).y_label_formatter(&y_label).draw()?;
    Ok(chart)
}

pub(super) fn plain_label(_: usize, value: f64) -> String {
    if value < 0.0 { String::new() } else { super::symbols::short(value).to_string() }
}

/// One method's iterates as a line, each with a marker of its own so that colour is not needed.
pub(super) fn draw_method<'a, 'b: 'a>(chart: &mut PlotAxes<'a, 'b>, name: &str, points: &[(f64, f64)]) -> Drawn {
    let (style, size) = match name {
        "Kleene" => (DOUBT.filled(), 3),
        "Newton" => (ACCENT.stroke_width(2), 6),
        _ => (GOOD.filled(), 4),
    };
    chart.draw_series(LineSeries::new(points.iter().copied(), style.stroke_width(1)))?;
    if name == "Kleene" {
        chart
            .draw_series(points.iter().map(|&point| TriangleMarker::new(point, 5, style)))?
            .label(name)
            .legend(move |(x, y)| TriangleMarker::new((x + 10, y), 5, style));
    } else {
        chart
            .draw_series(points.iter().map(|&point| Circle::new(point, size, style)))?
            .label(name)
            .legend(move |(x, y)| Circle::new((x + 10, y), size, style));
    }
    Ok(())
}

pub(super) fn draw_legend<'a, 'b: 'a>(chart: &mut PlotAxes<'a, 'b>, position: SeriesLabelPosition) -> Drawn {
    Ok(chart
        .configure_series_labels()
        .position(position)
        .label_font(FONT)
        .background_style(WHITE)
        .border_style(FAINT)
        .draw()?)
}

pub(super) fn histogram(bins: &[(usize, usize, f64)]) -> Result<String> {
    let height = |&(first, last, probability): &(usize, usize, f64)| probability / (last + 1 - first) as f64;
    let (longest, tallest) = (bins.last().map_or(1, |bin| bin.1) as f64, bins.iter().map(height).fold(1e-12, f64::max));
    svg(300, |area| {
        let mut chart =
            axes(area, [-0.5..longest + 0.5, 0.0..tallest * 1.05], ["length", "probability"], &plain_label)?;
        let bar = |bin: &(usize, usize, f64)| {
            Rectangle::new([(bin.0 as f64 - 0.42, 0.0), (bin.1 as f64 + 0.42, height(bin))], ACCENT.filled())
        };
        chart.draw_series(bins.iter().filter(|bin| bin.2 > 0.0).map(bar))?;
        Ok(())
    })
}

pub(super) fn convergence(curves: &[(&str, Vec<f64>)], most: f64) -> Result<String> {
    let steps = curves.iter().map(|curve| curve.1.len()).max().unwrap_or(2) as f64;
    svg(320, |area| {
        let mut chart = axes(area, [0.0..1.15 * steps, 0.0..most + 2.0], ["step", "valid bits"], &plain_label)?;
        for (name, bits) in curves {
            let shown = bits.iter().position(|&bits| bits >= most).map_or(bits.len(), |last| last + 1);
            draw_method(&mut chart, name, &(0..shown).map(|step| (step as f64, bits[step])).collect::<Vec<_>>())?;
        }
        draw_legend(&mut chart, SeriesLabelPosition::MiddleRight)
    })
}
