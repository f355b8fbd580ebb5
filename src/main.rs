//! The command `scfg`.

use std::io::Write;

#[cfg(not(feature = "python"))]
#[global_allocator]
static ALLOCATOR: scfgkit::cli::Allocator = scfgkit::cli::Allocator;

fn main() {
    let code = scfgkit::cli::run(std::env::args_os());
    _ = std::io::stdout().flush();
    scfgkit::cli::exit(code)
}
