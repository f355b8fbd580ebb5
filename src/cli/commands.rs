//! From a parsed command to the library and back.

use std::io::Write;

use anyhow::{Context, Result};
use clap::CommandFactory;

use super::args::{Cli, Command};
use super::console::Console;
use super::{Exit, check};

pub(super) fn run(command: Command, console: &Console) -> Result<Exit> {
    match command {
        Command::Check { files, reading, solving, output } => {
            return check::run(&files, &reading, &solving, &output, console);
        }
        Command::Solve { input, output } => {
            let (grammar, options) = input.load(console)?;
            let solution = grammar.solve(&options)?;
            output.write(&grammar, &solution, console)?;
            if !solution.has_digits() {
                console.notes(["the work budget ran out before all digits were proved; the bounds hold, and --effort 10 works longer"]);
                return Ok(Exit::Undecided);
            }
        }
        Command::Cnf { binary, input, output } => {
            let (grammar, options) = input.load(console)?;
            let normal = if binary { grammar.binarize()? } else { grammar.cnf(&options)? };
            console.notes(normal.notes());
            output.write(&normal, console)?;
        }
        Command::Convert { input, output } => output.write(&input.load(console)?.0, console)?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "scfg", &mut script);
            std::io::stdout().write_all(&script)?;
        }
        Command::Man { command } => {
            let mut page = Cli::command();
            page.build();
            if let Some(name) = command {
                page = page.find_subcommand(&name).with_context(|| format!("there is no command `{name}`"))?.clone();
            }
            clap_mangen::Man::new(page).render(&mut std::io::stdout())?;
        }
    }
    Ok(Exit::Answered)
}
