//! The command `scfg`.

use std::io::Write;

#[cfg(not(feature = "python"))]
#[global_allocator]
static ALLOCATOR: scfgkit::cli::Allocator = scfgkit::cli::Allocator;

/// Rust's own exit code for a panic.
const PANICKED: u8 = 101;

fn main() {
    // A release build would abort, with a signal and perhaps a core dump.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        scfgkit::cli::exit(PANICKED)
    }));
    let code = scfgkit::cli::run(std::env::args_os());
    _ = std::io::stdout().flush();
    scfgkit::cli::exit(code)
}
