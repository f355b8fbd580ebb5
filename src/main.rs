//! The command `scfg`.

use std::process::ExitCode;

#[cfg(not(feature = "python"))]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    scfgkit::cli::run(std::env::args_os()).into()
}
