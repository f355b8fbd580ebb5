//! Generates the parsers, and links OpenBLAS where the machine has it.

use std::{env, error::Error, fs, path::PathBuf, process::Command};

fn main() -> Result<(), Box<dyn Error>> {
    // Cargo watches only the grammars that were there at the last run. After adding one, touch this file.
    lalrpop::Configuration::new().emit_rerun_directives(true).set_in_dir("src").process()?;

    println!("cargo::rerun-if-env-changed=SCFG_BLAS");
    println!("cargo::rustc-check-cfg=cfg(openblas)");
    let use_openblas = match env::var("SCFG_BLAS").as_deref() {
        Ok("off") => false,
        Ok("on") if openblas_links()? => true,
        Ok("on") => return Err("SCFG_BLAS=on, but -lopenblas does not link".into()),
        // A wheel must run without any system package.
        Ok("") | Err(_) => env::var_os("CARGO_FEATURE_PYTHON").is_none() && openblas_links()?,
        Ok(other) => return Err(format!("SCFG_BLAS is `{other}`; use `on` or `off`").into()),
    };
    if use_openblas {
        println!("cargo::rustc-cfg=openblas");
        println!("cargo::rustc-link-lib=openblas");
    }
    Ok(())
}

/// Links a small program with the build's own compiler, target and flags.
/// It names a LAPACK routine too, because some OpenBLAS builds leave those out.
fn openblas_links() -> Result<bool, Box<dyn Error>> {
    let folder = PathBuf::from(env::var("OUT_DIR")?);
    let source = folder.join("probe.rs");
    fs::write(
        &source,
        r#"extern "C" { fn dgetrf_(); fn openblas_set_num_threads(); }
           fn main() { unsafe { dgetrf_(); openblas_set_num_threads() } }"#,
    )?;
    let mut rustc = Command::new(env::var("RUSTC")?);
    rustc.arg(&source).args(["-lopenblas", "--target", &env::var("TARGET")?, "--out-dir"]).arg(&folder);
    if let Ok(linker) = env::var("RUSTC_LINKER") {
        rustc.arg(format!("-Clinker={linker}"));
    }
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    rustc.args(flags.split('\x1f').filter(|flag| !flag.is_empty()));
    Ok(rustc.output()?.status.success())
}
