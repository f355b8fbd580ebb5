//! One self-contained HTML page about a grammar.

mod charts;
mod components;
mod html;
mod picture;
mod rna;
mod rules;
mod samples;
mod symbols;
mod trees;

use html::{code, escaped, figure, omitted, optional, section};

use super::Check;
use crate::data::Description;
use crate::error::{Error, Result, counted};
use crate::generate::Stats;
use crate::grammar::Grammar;
use crate::number::Round::{Down, Up};
use crate::number::{Wide, Word};
use crate::options::Options;
use crate::paper::{Form, Iteration, Method, Polynomials, valid_bits};
use crate::remedy::{Message, Remedy, RemedySpelling, Task};
use crate::solve::Settings;

const CAUSES_SHOWN: usize = 12;
const NOTES_SHOWN: usize = 20;
const MOST_BARS: usize = 150;
/// A histogram that would lack more of the probability is left out.
const MOST_PERCENT_UNSHOWN: f64 = 90.0;
/// The operations that one picture may take.
const PICTURE_WORK: f64 = 1e9;
const STEPS: usize = 30;
/// 64-bit iterates show the true ones up to about here, even at a critical point.
const BITS_SHOWN: f64 = 28.0;

impl Grammar {
    /// A page in HTML with the verdict, its causes and pictures. It loads nothing from outside,
    /// and stays under 5 MB by showing only the part of a large grammar that matters.
    ///
    /// ```
    /// let grammar: scfgkit::Grammar = "T -> T T [0.6] | 'leaf' [0.4]".parse()?;
    /// assert!(grammar.report(&scfgkit::Options::new())?.contains("exactly 2/3"));
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn report(&self, options: &Options) -> Result<String> {
        self.report_with(None, Remedy::to_string, options)
    }

    /// The same for an RNA grammar, with the helices and loops of a file's structures beside its own.
    pub fn report_beside(&self, data: &Description, options: &Options) -> Result<String> {
        self.report_with(Some(data), Remedy::to_string, options)
    }

    pub(crate) fn report_with(
        &self,
        data: Option<&Description>,
        spelling: RemedySpelling,
        options: &Options,
    ) -> Result<String> {
        data.map_or(Ok(()), |data| rna::require_comparable(self, data))?;
        let omitted = |reason: &str| omitted(&Message::read(reason).spelled(spelling));
        let solution = self.solve(options)?;
        let (check, stats) = (Check::new(self, &solution.judged), optional(self.stats(options))?);
        let of_strings = |part: &dyn Fn(&Stats) -> Result<String>| match &stats {
            Ok(_) if !self.has_terminals() => Ok(omitted("there are no terminals, and so no strings")),
            Ok(stats) => Ok::<_, Error>(optional(part(stats))?.unwrap_or_else(|reason| omitted(&reason))),
            Err(reason) => Ok(omitted(reason)),
        };
        // The section on lengths says why these are missing.
        let typical = match stats.as_ref().ok().filter(|_| self.has_terminals()) {
            Some(stats) => {
                section("samples", "Samples", &of_strings(&|stats| samples::list(self, stats, spelling, options))?)
                    + &section("rules", "Most used rules", &rules::tables(self, stats, spelling))
            }
            None => String::new(),
        };
        let polynomials = optional(Polynomials::new(
            self,
            Form::Used,
            options.settings().map(|settings| Settings { digits: 12, ..settings })?,
        ))?;
        let convergence = match &polynomials {
            Ok(polynomials) => optional(convergence_sections(polynomials))?,
            Err(reason) => Err(reason.clone()),
        };
        let graph = components::figure(&solution, &check, stats.as_ref().ok())?;
        let lengths = section("lengths", "Lengths", &of_strings(&|stats| self.length_figure(stats, options))?);
        let middle = match check.causes() {
            [] => [typical, lengths, section("components", "Components", &graph)],
            _ => [section("components", "Where mass is lost", &graph), typical, lengths],
        };
        let body = [
            findings(self, &check, spelling),
            middle.concat(),
            rna::sections(self, stats.as_ref().ok(), data, spelling, options)?,
            section("symbols", "Nonterminals", &symbols::table(&solution, &check, stats.as_ref().ok(), spelling)),
            convergence.unwrap_or_else(|reason| section("convergence", "Convergence", &omitted(&reason))),
        ];
        Ok(html::page(&format!("{}: {}", file_name(&check), check.verdict()), &body.concat()))
    }

    fn length_figure(&self, stats: &Stats, options: &Options) -> Result<String> {
        let (mean, deviation) =
            stats.nonterminal(self.start()).map_or((0.0, 0.0), |start| (start.expected_length, start.length_sd));
        let splits: usize = self.rules().map(|rule| rule.children().count().saturating_sub(1)).sum();
        let affordable =
            (PICTURE_WORK / splits.max(1) as f64).sqrt().min(PICTURE_WORK / 4.0 / self.rule_count() as f64).max(5.0);
        let wanted = if mean.is_finite() { (mean + 3.0 * deviation.min(mean)).clamp(12.0, 5_000.0) } else { 60.0 };
        let most = wanted.min(affordable).ceil() as usize;
        let lengths = self.lengths(most, options)?;
        let moments = if mean.is_finite() {
            format!("The mean is {}, with a deviation of {}.", symbols::short(mean), symbols::short(deviation))
        } else {
            "The mean is infinite.".into()
        };
        let rest = 100.0 * (1.0 - lengths.cumulative(most).unwrap_or(1.0));
        if deviation == 0.0 {
            return Ok(format!("<p>Every string has the length {}.</p>", symbols::short(mean)));
        } else if rest > MOST_PERCENT_UNSHOWN {
            return Ok(format!("<p>{moments}</p>"));
        }
        let bins = lengths.bins(MOST_BARS);
        let joined = match bins[0].1 + 1 {
            1 => String::new(),
            width => format!(" Each bar joins {width} lengths, and its height is their mean probability."),
        };
        let caption = format!(
            "The length of a string, given that its derivation ends. {moments}{joined} Lengths above {most} are left out, and have {rest:.1}% of the probability."
        );
        Ok(figure(&charts::histogram(&bins)?, "Histogram of lengths", &caption))
    }
}

fn file_name(check: &Check) -> String {
    let file = std::path::Path::new(&check.file).file_name().map_or("grammar".into(), |name| name.to_string_lossy());
    crate::error::shown(&check.name.as_ref().map_or(file.to_string(), |name| format!("{file} ({name})")))
}

fn findings(grammar: &Grammar, check: &Check, spelling: RemedySpelling) -> String {
    let (verdict, summary) = check.headline();
    let item = |text: String| format!("<li>{text}</li>");
    let mut items: Vec<_> = check
        .causes()
        .iter()
        .take(CAUSES_SHOWN)
        .map(|cause| {
            item(
                cause.line().map_or(String::new(), |line| format!("<span class=\"place\">line {line}</span> "))
                    + &escaped(cause.message()),
            )
        })
        .collect();
    items.extend(check.causes().get(CAUSES_SHOWN..).filter(|rest| !rest.is_empty()).map(|rest| {
        item(format!("and {}, which {} lists", counted(rest.len(), "more cause"), code(&Task::Check.plain(), spelling)))
    }));
    let remark =
        |remark: &String| format!("<li class=\"remark\">{}</li>", escaped(&Message::read(remark).spelled(spelling)));
    items.extend(check.remarks().iter().map(remark));
    items.extend(
        check
            .remedies
            .iter()
            .map(|way_out| item(format!("{}: {}", escaped(way_out.purpose), code(&way_out.remedy, spelling)))),
    );
    items.extend(grammar.notes().iter().take(NOTES_SHOWN).map(remark));
    let (value, size) = (
        check.value(),
        [counted(grammar.nonterminals.len(), "nonterminal"), counted(grammar.rule_count(), "rule")].join(", "),
    );
    format!(
        "<header class=\"{}\"><p class=\"source\">{} · format {} · {size}</p><h1><span class=\"verdict\">{verdict}</span> {}</h1>\
         <p class=\"bounds\">Proved: {}</p><ul>{}</ul></header>",
        check.verdict(),
        escaped(&file_name(check)),
        grammar.format(),
        escaped(summary),
        if value.lower() == value.upper() {
            format!("Z = {}", value.z())
        } else {
            format!("{} ≤ Z ≤ {}", value.lower(), value.upper())
        },
        items.concat(),
    )
}

fn convergence_sections(polynomials: &Polynomials) -> Result<String> {
    let fixed = &polynomials.fixed;
    let slots: Vec<_> = polynomials
        .variables
        .iter()
        .map(|variable| variable.1)
        .filter(|&slot| polynomials.is_productive(slot))
        .collect();
    if slots.is_empty() || !slots.iter().all(|&slot| fixed.has_digits(slot)) {
        return Err(Error::Undecided("there is no positive, proved solution to measure against".into()));
    }
    let (mut curves, mut paths, mut skipped) = (Vec::new(), Vec::new(), String::new());
    let affordable = |method| {
        let is_small = method == Method::Kleene || polynomials.system().len() <= 50_000;
        let iteration = is_small.then(|| Iteration::new(polynomials, method).ok()).flatten();
        iteration.filter(|iteration| iteration.operations(STEPS) <= PICTURE_WORK)
    };
    // The chart sets Newton's method against Kleene's, and has nothing to say with only one of them.
    let (Some(kleene), Some(newton)) = (affordable(Method::Kleene), affordable(Method::Newton)) else {
        return Ok(String::new());
    };
    for (iteration, name) in
        [(Some(kleene), "Kleene"), (Some(newton), "Newton"), (affordable(Method::Tangent), "Tangent")]
    {
        let Some(iteration) = iteration else {
            skipped += &format!(" {name} is left out, because the system is too large.");
            continue;
        };
        let (mut bits, mut path) = (Vec::new(), Vec::new());
        iteration.run(Word, STEPS, &fixed.settings().progress, |x: &[Wide]| {
            bits.push(
                slots.iter().map(|&slot| valid_bits(Word, &x[slot], &fixed.wide(slot, Up))).fold(BITS_SHOWN, f64::min),
            );
            path.extend(
                <[usize; 2]>::try_from(&slots[..])
                    .map(|pair| pair.map(|slot| x[slot].ratio(fixed.wide(slot, Down), 0))),
            );
        })?;
        curves.push((name, bits));
        paths.push((name, path));
    }
    let caption = format!(
        "How fast each method approaches Z from 0: the correct bits of the worst nonterminal after each step, counted up to {BITS_SHOWN}. Kleene is plain iteration.{skipped}"
    );
    let mut sections = section(
        "convergence",
        "Convergence",
        &figure(&charts::convergence(&curves, BITS_SHOWN)?, "Valid bits per step", &caption),
    );
    if let Ok(pair) = <[usize; 2]>::try_from(&slots[..]) {
        sections += &section("geometry", "Geometry", &picture::figure(polynomials, pair, &paths)?);
    }
    Ok(sections)
}
