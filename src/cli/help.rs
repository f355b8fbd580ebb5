//! `scfg --help`, with the commands grouped by job. clap can only list them in one piece.

use anstyle::Style;
use clap::{Command, CommandFactory};

use super::args::Cli;

const JOBS: [(&str, &[&str]); 7] = [
    ("Check a grammar", &["check", "solve", "report"]),
    ("Mend or rewrite it", &["normalize", "cnf", "convert", "restrict"]),
    ("See what it generates", &["sample", "enumerate", "stats", "lengths", "match"]),
    ("Use it on sentences or sequences", &["parse", "score", "posteriors", "next"]),
    ("Learn from data", &["induce", "train", "evaluate"]),
    ("Follow the proofs", &["verify", "trace"]),
    ("Get help", &["help", "man", "completions"]),
];
const HEADING: Style = Style::new().bold().underline();
const NAME: Style = Style::new().bold();

pub(super) fn command() -> Command {
    let command = Cli::command();
    let width = JOBS.iter().flat_map(|job| job.1).map(|name| name.len()).max().unwrap_or(0);
    let mut template = String::from("{about}\n\n{usage-heading} {usage}\n");
    for (job, names) in JOBS {
        template += &format!("\n{HEADING}{job}:{HEADING:#}\n");
        for name in names {
            // clap adds `help` only when it parses.
            let about = command.find_subcommand(name).and_then(Command::get_about);
            let about = about.map_or("This list, or the flags of one command".into(), ToString::to_string);
            template += &format!("  {NAME}{name:width$}{NAME:#}  {about}\n");
        }
    }
    command.help_template(template + &format!("\n{HEADING}Options:{HEADING:#}\n{{options}}{{after-help}}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_has_one_job() {
        let mut command = Cli::command();
        command.build();
        let mut commands: Vec<_> = command.get_subcommands().map(Command::get_name).collect();
        let mut listed: Vec<_> = JOBS.iter().flat_map(|job| job.1).copied().collect();
        commands.sort_unstable();
        listed.sort_unstable();
        assert_eq!(listed, commands);
    }
}
