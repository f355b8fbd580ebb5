//! The command `scfg`.

use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    scfgkit::cli::run(std::env::args_os()).into()
}
