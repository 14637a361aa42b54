//! Replacing a file all at once: write a new one, sync it, and rename it over the old.
//!
//! Until the rename the old file is whole, and a failure leaves nothing behind. On Linux the new
//! file has no name until it is complete, so not even a kill does.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::{Builder, TempPath};

/// A file being written, which takes the place of another when committed.
pub(crate) struct Replacement {
    file: Arc<File>,
    /// Removes the file when dropped.
    temporary_name: Option<TempPath>,
    target: PathBuf,
}

impl Replacement {
    /// If `target` is a symbolic link, the file that it leads to is replaced.
    pub fn new(target: &Path) -> io::Result<Replacement> {
        let old = fs::metadata(target).ok();
        let target = match &old {
            None => std::path::absolute(target)?,
            Some(old) if old.is_file() => fs::canonicalize(target)?,
            Some(_) => return Err(io::Error::other("it exists and is not a regular file")),
        };
        let folder = folder_of(&target);
        let (file, temporary_name) = match nameless::create(folder) {
            Some(file) => (file, None),
            None => {
                // tempfile's own files are private; an index gets what the umask allows.
                let create = |path: &Path| {
                    File::options().read(true).write(true).create_new(true).open(path)
                };
                let (file, name) = hidden_name().make_in(folder, create)?.into_parts();
                (file, Some(name))
            }
        };
        if let Some(old) = old {
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(old.permissions());
        }
        Ok(Replacement { file: Arc::new(file), temporary_name, target })
    }

    pub fn file(&self) -> &Arc<File> {
        &self.file
    }

    pub fn folder(&self) -> &Path {
        folder_of(&self.target)
    }

    /// Puts the first `len` bytes of the file in the target's place.
    pub fn commit(self, len: u64) -> io::Result<()> {
        self.file.set_len(len)?;
        self.file.sync_all()?;
        let folder = folder_of(&self.target);
        let name = match self.temporary_name {
            Some(name) => name,
            None => {
                let link = |path: &Path| nameless::link(&self.file, path);
                hidden_name().make_in(folder, link)?.into_temp_path()
            }
        };
        name.persist(&self.target)?;
        // The rename has happened either way, and not every system can sync a folder.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(())
    }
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
