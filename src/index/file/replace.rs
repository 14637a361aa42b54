//! Replacing a file all at once: write a new one, sync it, and rename it over the old.
//!
//! Until the rename the old file is whole. The new one has no name until it is complete, so neither
//! a failure nor a signal leaves anything behind.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use tempfile::{Builder, TempPath};

/// A file being written, which takes the place of another when committed.
pub(crate) struct Replacement {
    file: Arc<File>,
    /// The file can be given a name. Otherwise it is copied to one.
    linkable: bool,
    permissions: Option<Permissions>,
    modified: Option<SystemTime>,
    target: PathBuf,
}

/// A complete file under a hidden name, which is removed when this is dropped.
pub(crate) struct Finished {
    name: TempPath,
    target: PathBuf,
}

impl Replacement {
    /// If `target` is a symbolic link, the file that it leads to is replaced.
    pub fn new(target: &Path) -> io::Result<Replacement> {
        let (target, permissions) = match fs::metadata(target) {
            Ok(old) if old.is_file() => (fs::canonicalize(target)?, Some(old.permissions())),
            Ok(_) => return Err(io::Error::other("it exists and is not a regular file")),
            Err(error) if error.kind() == ErrorKind::NotFound => {
                (std::path::absolute(target)?, None)
            }
            Err(error) => return Err(error),
        };
        let (file, linkable) = match nameless::create(folder_of(&target)) {
            Some(file) => (file, true),
            None => (tempfile::tempfile_in(folder_of(&target))?, false),
        };
        Ok(Replacement { file: Arc::new(file), linkable, permissions, modified: None, target })
    }

    /// Gives the new file this modification time.
    pub fn dated(self, modified: SystemTime) -> Replacement {
        Replacement { modified: Some(modified), ..self }
    }

    pub fn file(&self) -> &Arc<File> {
        &self.file
    }

    pub fn folder(&self) -> &Path {
        folder_of(&self.target)
    }

    /// Puts the first `len` bytes of the file in the target's place.
    pub fn commit(self, len: u64) -> io::Result<()> {
        self.finish(len)?.replace()
    }

    /// Syncs the first `len` bytes of the file.
    pub fn finish(self, len: u64) -> io::Result<Finished> {
        let describe = |file: &File| {
            // Some file systems keep no permissions, or let no time be set.
            let _ = self.permissions.clone().map(|kept| file.set_permissions(kept));
            let _ = self.modified.map(|time| file.set_modified(time));
        };
        self.file.set_len(len)?;
        let name = if self.linkable {
            describe(&self.file);
            self.file.sync_all()?;
            let link = |path: &Path| nameless::link(&self.file, path);
            hidden_name().make_in(self.folder(), link)?.into_temp_path()
        } else {
            // tempfile's own files are private; this one gets what the umask allows.
            let create = |path: &Path| File::create_new(path);
            let (mut copy, name) = hidden_name().make_in(self.folder(), create)?.into_parts();
            describe(&copy);
            (&*self.file).rewind()?;
            io::copy(&mut &*self.file, &mut copy)?;
            describe(&copy);
            copy.sync_all()?;
            name
        };
        Ok(Finished { name, target: self.target })
    }
}

impl Finished {
    pub fn replace(self) -> io::Result<()> {
        self.name.persist(&self.target)?;
        sync_folder_of(&self.target);
        Ok(())
    }

    /// Takes the target's name if that is free, and otherwise gives itself back.
    pub fn create(self) -> Result<(), Finished> {
        match self.name.persist_noclobber(&self.target) {
            Ok(()) => sync_folder_of(&self.target),
            Err(refusal) => return Err(Finished { name: refusal.path, target: self.target }),
        }
        Ok(())
    }
}

/// The rename has happened either way, and not every system can sync a folder.
fn sync_folder_of(file: &Path) {
    let _ = File::open(folder_of(file)).and_then(|folder| folder.sync_all());
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// Hidden, so that a walk of the folder passes it over.
fn hidden_name() -> Builder<'static, 'static> {
    let mut builder = Builder::new();
    builder.prefix(".twigq-").suffix(".tmp");
    builder
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    /// `None` where the file system cannot, or there would be no way to name the file later.
    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub fn create(_folder: &Path) -> Option<File> {
        None
    }

    pub fn link(_file: &File, _path: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_file_that_cannot_be_linked_is_copied() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("a");
        fs::write(&target, "old").unwrap();
        let file = Arc::new(tempfile::tempfile_in(&folder).unwrap());
        let mut new = Replacement { file, linkable: false, ..Replacement::new(&target).unwrap() };
        new.file.write_all(b"newer, and more").unwrap();
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        new.commit(5).unwrap();
        assert_eq!(fs::read(&target).unwrap(), b"newer");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}
