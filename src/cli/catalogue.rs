//! The list of commands, grouped by job, and the flags that each gets beside its own.

use std::io::Write;
use std::path::PathBuf;
use std::sync::LazyLock;

use anstyle::Style;
use anyhow::{Context, Result};
use clap::{ArgMatches, Args, FromArgMatches};

use super::console::Console;
use super::exit::Exit;
use super::flags::{Destination, GrammarOutput, ParseOutput, TableOutput};
use super::results::OutputFlags;
use super::run;
use crate::commands::flags::{ReadingFlags, SolvingFlags, bytes};
use crate::commands::{self, Command};
use crate::linalg::BACKEND;

const JOBS: [(&str, &[Subcommand]); 7] = {
    use commands::*;
    [
        (
            "Check a grammar",
            &[
                Subcommand { name: "check", define: super::check::define, run: super::check::run },
                with::<solve::SolveRequest, TableOutput>("solve"),
                with::<ambiguity::AmbiguityRequest, TableOutput>("ambiguity"),
                with::<report::ReportRequest, Destination>("report"),
                Subcommand { name: "describe", define: run::define_describe, run: run::describe },
            ],
        ),
        (
            "Mend or rewrite it",
            &[
                with::<normalize::NormalizeRequest, GrammarOutput>("normalize"),
                with::<cnf::CnfRequest, GrammarOutput>("cnf"),
                with::<convert::ConvertRequest, GrammarOutput>("convert"),
                with::<restrict::RestrictRequest, GrammarOutput>("restrict"),
            ],
        ),
        (
            "See what it generates",
            &[
                with::<sample::SampleRequest, Destination>("sample"),
                with::<enumerate::EnumerateRequest, TableOutput>("enumerate"),
                with::<stats::StatsRequest, TableOutput>("stats"),
                with::<lengths::LengthsRequest, TableOutput>("lengths"),
                with::<matching::MatchRequest, TableOutput>("match"),
                Subcommand { name: "compare", define: super::compare::define, run: super::compare::run },
            ],
        ),
        (
            "Use it on sentences or sequences",
            &[
                Subcommand { name: "fold", define: super::fold::define, run: super::fold::run },
                with::<parse::ParseRequest, ParseOutput>("parse"),
                with::<score::ScoreRequest, TableOutput>("score"),
                with::<posteriors::PosteriorsRequest, TableOutput>("posteriors"),
                with::<next::NextRequest, TableOutput>("next"),
            ],
        ),
        (
            "Learn from data",
            &[
                Subcommand { name: "induce", define: run::define_induce, run: run::induce },
                with::<train::TrainRequest, GrammarOutput>("train"),
                Subcommand { name: "evaluate", define: super::evaluate::define, run: super::evaluate::run },
            ],
        ),
        (
            "Follow the proofs",
            &[with::<verify::VerifyRequest, TableOutput>("verify"), with::<trace::TraceRequest, TableOutput>("trace")],
        ),
        (
            "Get help",
            &[
                Subcommand { name: "man", define: ManRequest::augment_args, run: man },
                Subcommand { name: "completions", define: CompletionsRequest::augment_args, run: completions },
            ],
        ),
    ]
};

const HEADING: Style = Style::new().bold().underline();
const NAME: Style = Style::new().bold();
static VERSION: LazyLock<String> = LazyLock::new(|| format!("{} ({BACKEND})", env!("CARGO_PKG_VERSION")));

struct Subcommand {
    name: &'static str,
    /// Adds its description and its flags.
    define: fn(clap::Command) -> clap::Command,
    run: fn(&ArgMatches, &Console) -> Result<Exit>,
}

/// In a help, the flags of all commands follow those of the one command.
const AFTER_OWN_FLAGS: usize = 100;

/// Proved consistency checks and partition functions for stochastic context-free grammars
#[derive(Args)]
pub(super) struct GlobalFlags {
    /// Print no notes, warnings or progress
    #[arg(short, long, global = true, display_order = AFTER_OWN_FLAGS)]
    pub quiet: bool,
    /// How many threads to use [default: one for each core]
    #[arg(long, global = true, display_order = AFTER_OWN_FLAGS, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Refuse work that would take more memory, such as 16GiB [default: what the system has left]
    #[arg(long, global = true, display_order = AFTER_OWN_FLAGS, value_name = "SIZE", value_parser = bytes)]
    pub memory: Option<u64>,
}

#[derive(Args)]
struct GrammarFile {
    /// The grammar, plain or gzipped; `-` is standard input
    file: PathBuf,
}

/// A command on one grammar, with the request `R` and the output flags `O`.
const fn with<R: Command + Args, O: Args + Into<OutputFlags>>(name: &'static str) -> Subcommand {
    Subcommand {
        name,
        define: |command| {
            let own = R::augment_args(GrammarFile::augment_args(command));
            run::with_flags(own, &[ReadingFlags::augment_args, SolvingFlags::augment_args, O::augment_args])
        },
        run: |matches, console| {
            let (request, form) = (R::from_arg_matches(matches)?, O::from_arg_matches(matches)?.into());
            run::on_grammar(&request, &GrammarFile::from_arg_matches(matches)?.file, form, matches, console)
        },
    }
}

fn subcommands() -> impl Iterator<Item = &'static Subcommand> {
    JOBS.iter().flat_map(|job| job.1)
}

/// The whole command line. clap can only list commands in one piece, so the help has a template of ours.
pub(super) fn command() -> clap::Command {
    let exit_codes = "Exit codes: 0 consistent or answered; 1 not consistent, or no answer; 2 bad input; 3 undecided.";
    let command = GlobalFlags::augment_args(clap::Command::new("scfg"))
        .bin_name("scfg")
        .version(VERSION.as_str())
        .max_term_width(110)
        .after_help(exit_codes)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands(subcommands().map(|subcommand| (subcommand.define)(clap::Command::new(subcommand.name))));
    let width = subcommands().map(|subcommand| subcommand.name.len()).max().unwrap_or(0);
    let line = |name: &str, about: &str| format!("  {NAME}{name:width$}{NAME:#}  {about}\n");
    let mut template = String::from("{about}\n\n{usage-heading} {usage}\n");
    for (job, subcommands) in JOBS {
        template += &format!("\n{HEADING}{job}:{HEADING:#}\n");
        for Subcommand { name, .. } in subcommands {
            let about = command.find_subcommand(name).and_then(clap::Command::get_about);
            template += &line(name, &about.map(ToString::to_string).unwrap_or_default());
        }
    }
    // clap adds this command only when it parses.
    template += &line("help", "This list, or the flags of one command");
    command.help_template(template + &format!("\n{HEADING}Options:{HEADING:#}\n{{options}}{{after-help}}"))
}

pub(super) fn dispatch(matches: &ArgMatches, console: &Console) -> Result<Exit> {
    let (name, own) = matches.subcommand().expect("clap requires a command");
    let subcommand = subcommands().find(|subcommand| subcommand.name == name).expect("clap knows only these");
    (subcommand.run)(own, console)
}

/// The manual page, in roff
#[derive(Args)]
struct ManRequest {
    /// The page of this command instead
    command: Option<String>,
}

fn man(matches: &ArgMatches, _: &Console) -> Result<Exit> {
    let mut page = command();
    page.build();
    if let Some(name) = ManRequest::from_arg_matches(matches)?.command {
        page = page.find_subcommand(&name).with_context(|| format!("there is no command `{name}`"))?.clone();
    }
    clap_mangen::Man::new(page).render(&mut std::io::stdout())?;
    Ok(Exit::Answered)
}

/// Completions for a shell
#[derive(Args)]
struct CompletionsRequest {
    shell: clap_complete::Shell,
}

fn completions(matches: &ArgMatches, _: &Console) -> Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(CompletionsRequest::from_arg_matches(matches)?.shell, &mut command(), "scfg", &mut script);
    std::io::stdout().write_all(&script)?;
    Ok(Exit::Answered)
}
