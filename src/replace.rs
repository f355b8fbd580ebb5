//! Writes a file in one step, so that a failed run leaves it as it was.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

pub(crate) enum Replacement {
    /// A device or a named pipe, which cannot be replaced.
    Special(File),
    Pending(NamedTempFile, PathBuf),
}

impl Replacement {
    pub fn new(path: &Path) -> io::Result<Replacement> {
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Ok(Replacement::Special(File::options().write(true).open(path)?));
        }
        // A link keeps pointing at the file, and the file keeps its permissions.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let create = |path: &Path| File::create_new(path);
        let temporary = tempfile::Builder::new().prefix(".scfg-").make_in(path.parent().unwrap_or(&path), create)?;
        old.map_or(Ok(()), |old| temporary.as_file().set_permissions(old.permissions()))?;
        Ok(Replacement::Pending(temporary, path))
    }

    pub fn finish(self) -> io::Result<()> {
        let Replacement::Pending(temporary, path) = self else { return Ok(()) };
        Ok(temporary.persist(path).map(drop)?)
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Replacement::Special(file) => file.write(bytes),
            Replacement::Pending(temporary, _) => temporary.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
