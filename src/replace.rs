//! Writes a file in one step, so that a run that fails or is killed leaves it as it was.
//!
//! The bytes first go to a spool without a name, which the system removes however the run ends.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;

/// As on Linux. A longer chain is taken for a loop.
const MOST_LINKS: usize = 40;

/// The output on its way to a path. It is compressed if the name ends in `.gz`.
pub(crate) struct Replacement {
    /// As the user gave it. Every error names it.
    path: PathBuf,
    sink: Sink,
    /// Where the spool goes in the end. Without one, the sink is the destination itself.
    pending: Option<PathBuf>,
    is_empty: bool,
}

enum Sink {
    Plain(File),
    Gzip(Box<GzEncoder<File>>),
}

/// What a path leads to, through all its symbolic links.
enum Target {
    /// An open descriptor, a device or a pipe, which cannot be replaced.
    Stream(File),
    /// A regular file, or the place for one.
    Place(PathBuf),
}

/// The path without a last `.gz`, if it has one.
pub(crate) fn without_gz(path: &Path) -> Option<PathBuf> {
    path.extension().filter(|extension| extension.eq_ignore_ascii_case("gz")).map(|_| path.with_extension(""))
}

fn naming(path: &Path, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
}

/// Whether one output would be lost to the other, by whatever names they lead to one file. `None` is standard output.
pub(crate) fn is_same_file(one: Option<&Path>, other: Option<&Path>) -> bool {
    if one.is_none() && other.is_none() {
        return true;
    }
    let [one, other] = [one, other].map(|path| path.unwrap_or(Path::new("/dev/stdout")));
    match (fs::metadata(one), fs::metadata(other)) {
        // A device or a pipe takes one output after the other.
        (Ok(first), Ok(second)) => first.is_file() && second.is_file() && is_one_file([(one, first), (other, second)]),
        (Err(_), Err(_)) => match (Target::of(one), Target::of(other)) {
            (Ok(Target::Place(first)), Ok(Target::Place(second))) => first == second,
            _ => false,
        },
        _ => false,
    }
}

fn is_one_file([one, other]: [(&Path, fs::Metadata); 2]) -> bool {
    cfg_select! {
        unix => {
            use std::os::unix::fs::MetadataExt;
            (one.1.dev(), one.1.ino()) == (other.1.dev(), other.1.ino())
        }
        _ => fs::canonicalize(one.0).ok() == fs::canonicalize(other.0).ok(),
    }
}

impl Replacement {
    pub fn new(path: &Path) -> io::Result<Replacement> {
        let open = || match Target::of(path)? {
            Target::Stream(file) => Ok((file, None)),
            Target::Place(place) => Ok((spool_for(&place)?, Some(path.into()))),
        };
        let (file, pending) = open().map_err(|error| naming(path, error))?;
        let sink = match without_gz(path) {
            Some(_) => Sink::Gzip(GzEncoder::new(file, Compression::default()).into()),
            None => Sink::Plain(file),
        };
        Ok(Replacement { path: path.into(), sink, pending, is_empty: true })
    }

    pub fn finish(self) -> io::Result<()> {
        let path = self.pending.clone().unwrap_or_else(|| self.path.clone());
        self.put_in_place().map_err(|error| naming(&path, error))
    }

    fn put_in_place(self) -> io::Result<()> {
        let mut file = match self.sink {
            Sink::Plain(file) => file,
            Sink::Gzip(encoder) => encoder.finish()?,
        };
        match self.pending.as_deref().map(Target::of).transpose()? {
            None => Ok(()),
            Some(Target::Stream(mut stream)) => copy(&mut file, &mut stream),
            Some(Target::Place(place)) => publish(&mut file, &place),
        }
    }

    /// Keeps an incomplete output, but not in place of an earlier file. Returns its path if that is another.
    pub fn finish_partly(self) -> io::Result<Option<PathBuf>> {
        match &self.pending {
            Some(_) if self.is_empty => Ok(None),
            Some(path) if path.exists() => self.finish_beside(),
            _ => self.finish().map(|()| None),
        }
    }

    /// Keeps the output under a name with `.partial`, which it returns unless the output is a stream.
    pub fn finish_beside(mut self) -> io::Result<Option<PathBuf>> {
        let beside = self.pending.as_deref().map(|path| match without_gz(path) {
            Some(inner) => inner.with_added_extension("partial.gz"),
            None => path.with_added_extension("partial"),
        });
        self.pending = beside.clone();
        self.finish().map(|()| beside)
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.is_empty &= bytes.is_empty();
        let written = match &mut self.sink {
            Sink::Plain(file) => file.write(bytes),
            Sink::Gzip(encoder) => encoder.write(bytes),
        };
        written.map_err(|error| naming(&self.path, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Target {
    fn of(path: &Path) -> io::Result<Target> {
        let mut place = std::path::absolute(path)?;
        // `canonicalize` would fail on a dangling link, and step through a descriptor to the file behind it.
        for _ in 0..MOST_LINKS {
            if place.as_os_str().to_string_lossy().ends_with(std::path::is_separator) {
                return Err(ErrorKind::IsADirectory.into());
            }
            let folder = fs::canonicalize(folder_of(&place))?;
            if let Some(file) = descriptor(&folder, &place)? {
                return Ok(Target::Stream(file));
            }
            match fs::symlink_metadata(&place) {
                Ok(found) if found.is_symlink() => place = folder.join(fs::read_link(&place)?),
                Ok(found) if !found.is_file() => return File::options().write(true).open(place).map(Target::Stream),
                Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                _ => {
                    return Ok(Target::Place(
                        place.file_name().map_or_else(|| place.clone(), |name| folder.join(name)),
                    ));
                }
            }
        }
        Err(io::Error::other("its symbolic links form a loop"))
    }
}

fn folder_of(place: &Path) -> &Path {
    place.parent().unwrap_or(place)
}

/// The open file that `place` stands for, if `folder` lists the descriptors of a process.
#[cfg(unix)]
fn descriptor(folder: &Path, place: &Path) -> io::Result<Option<File>> {
    use std::os::fd::AsFd;

    let number = place.file_name().and_then(|name| name.to_str()?.parse::<std::os::fd::RawFd>().ok());
    let is_listed = folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"));
    let Some(number) = number.filter(|_| is_listed) else { return Ok(None) };
    // The link's own permissions tell how the descriptor was opened.
    if fs::symlink_metadata(place)?.permissions().readonly() {
        return Err(io::Error::other("it is open for reading only"));
    }
    let is_ours = !folder.starts_with("/proc") || folder.starts_with(fs::canonicalize("/proc/self")?);
    // Opening the path again gives a position of its own, and the shell's next write could land on ours.
    // Safe Rust can duplicate only the standard descriptors.
    Ok(Some(match number {
        1 if is_ours => io::stdout().as_fd().try_clone_to_owned()?.into(),
        2 if is_ours => io::stderr().as_fd().try_clone_to_owned()?.into(),
        _ => File::options().append(true).open(place)?,
    }))
}

#[cfg(not(unix))]
fn descriptor(_folder: &Path, _place: &Path) -> io::Result<Option<File>> {
    Ok(None)
}

/// Renaming asks only for the folder's permission, so it would replace a file that is protected.
fn require_writable(place: &Path) -> io::Result<()> {
    match fs::metadata(place) {
        Err(_) => Ok(()),
        Ok(old) if old.permissions().readonly() => Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only")),
        Ok(_) => File::options().write(true).open(place).map(drop),
    }
}

fn spool_for(place: &Path) -> io::Result<File> {
    require_writable(place)?;
    let folder = folder_of(place);
    linkable::create(folder).or_else(|_| tempfile::tempfile_in(folder)).or_else(|refusal| {
        // A file can be writable in a folder that is not.
        File::options().write(true).open(place).map_err(|_| refusal)?;
        tempfile::tempfile()
    })
}

/// Puts the spool's bytes at `place`: by renaming where that keeps all else about the file, and else in place.
fn publish(spool: &mut File, place: &Path) -> io::Result<()> {
    let Ok(old) = fs::metadata(place) else {
        return linkable::link(spool, place).or_else(|_| rename_over(spool, place, None));
    };
    require_writable(place)?;
    if has_other_names(&old) {
        return overwrite(spool, place);
    }
    rename_over(spool, place, Some(&old)).or_else(|error| match error.kind() {
        // The folder is closed to us, a new file cannot be made like the old one, or that is mounted by itself.
        ErrorKind::PermissionDenied | ErrorKind::ResourceBusy | ErrorKind::ReadOnlyFilesystem => {
            overwrite(spool, place)
        }
        _ => Err(error),
    })
}

/// No system renames a file without a name, so it has one for this moment.
fn rename_over(spool: &mut File, place: &Path, old: Option<&fs::Metadata>) -> io::Result<()> {
    let inherit = |file: &File| old.map_or(Ok(()), |old| inherit(file, place, old));
    let named = tempfile::Builder::new().prefix(".scfg-").make_in(folder_of(place), |name| {
        inherit(spool)?;
        linkable::link(spool, name).map(|()| None).or_else(|_| File::create_new(name).map(Some))
    })?;
    let (unfilled, name) = named.into_parts();
    if let Some(mut file) = unfilled {
        inherit(&file)?;
        copy(spool, &mut file)?;
    }
    Ok(name.persist(place)?)
}

/// Gives a file the owner, the extended attributes and the permissions of the one at `place`, which it replaces.
fn inherit(file: &File, place: &Path, old: &fs::Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let new = file.metadata()?;
        let is_same_owner = (new.uid(), new.gid()) == (old.uid(), old.gid());
        let owned = if is_same_owner { Ok(()) } else { fchown(file, Some(old.uid()), Some(old.gid())) };
        let copied = owned.and_then(|()| copy_attributes(place, file));
        copied.map_err(|error| io::Error::new(ErrorKind::PermissionDenied, error))?;
    }
    file.set_permissions(old.permissions())
}

/// An access control list is one of them. Without it, the group would get all that the list gives to anyone.
#[cfg(unix)]
fn copy_attributes(from: &Path, to: &File) -> io::Result<()> {
    use xattr::FileExt;

    /// These vouch for the old bytes, and the system drops or renews them at any write.
    const OF_CONTENT: [&str; 3] = ["security.capability", "security.ima", "security.evm"];
    let names = match xattr::list(from) {
        Err(error) if error.kind() == ErrorKind::Unsupported => return Ok(()),
        names => names?,
    };
    // The new file may have been given its folder's default list.
    for name in names.chain(to.list_xattr()?).filter(|name| !OF_CONTENT.iter().any(|other| name == other)) {
        match xattr::get(from, &name)? {
            wanted if wanted == to.get_xattr(&name)? => {}
            Some(value) => to.set_xattr(&name, &value)?,
            None => to.remove_xattr(&name)?,
        }
    }
    Ok(())
}

fn has_other_names(file: &fs::Metadata) -> bool {
    cfg_select! {
        unix => std::os::unix::fs::MetadataExt::nlink(file) > 1,
        _ => false,
    }
}

/// What lies beyond the old end is written first, so that a full disk leaves the old bytes whole.
fn overwrite(spool: &mut File, place: &Path) -> io::Result<()> {
    let mut file = File::options().write(true).open(place)?;
    let (old_length, length) = (file.seek(io::SeekFrom::End(0))?, spool.metadata()?.len());
    spool.seek(io::SeekFrom::Start(old_length))?;
    io::copy(spool, &mut file).inspect_err(|_| _ = file.set_len(old_length))?;
    spool.rewind()?;
    file.rewind()?;
    io::copy(&mut io::Read::take(spool, old_length), &mut file)?;
    file.set_len(length)
}

fn copy(spool: &mut File, to: &mut File) -> io::Result<()> {
    spool.rewind()?;
    io::copy(spool, to).map(drop)
}

/// Files that are made without a name and can get one later, which saves copying them.
#[cfg(target_os = "linux")]
mod linkable {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, io};

    pub fn create(folder: &Path) -> io::Result<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        Ok(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666))?.into())
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        let own = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(rustix::fs::linkat(CWD, own, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod linkable {
    use super::{File, Path, io};

    pub fn create(_folder: &Path) -> io::Result<File> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn link(_file: &File, _name: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spool_that_cannot_be_linked_is_copied() {
        let folder = tempfile::tempdir().unwrap();
        let place = folder.path().join("z.csv");
        for text in ["the first", "next"] {
            let mut spool = tempfile::NamedTempFile::new().unwrap().into_file();
            spool.write_all(text.as_bytes()).unwrap();
            assert!(linkable::link(&spool, &folder.path().join("link")).is_err());
            publish(&mut spool, &place).unwrap();
            assert_eq!(fs::read_to_string(&place).unwrap(), text);
            assert_eq!(folder.path().read_dir().unwrap().count(), 1);
        }
    }
}
