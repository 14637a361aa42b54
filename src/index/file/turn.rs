//! Writers of one index take turns, so that an older build never replaces a newer one.
//!
//! The lock is on the index itself, which leaves no lock file behind. It binds only writers.

use std::fs::{self, File, TryLockError};
use std::path::Path;
use std::time::SystemTime;

use super::watch::identity;

/// The right to replace an index, until this is dropped.
pub(crate) struct Turn {
    /// `None` if there is no index yet, or the system cannot lock it.
    locked: Option<File>,
    pub started: SystemTime,
}

impl Turn {
    /// `None` while another writer has its turn.
    pub fn try_take(index: &Path) -> Option<Turn> {
        let turn = |locked| Some(Turn { locked, started: SystemTime::now() });
        loop {
            // Elsewhere a lock would shut readers out too.
            let lockable = cfg!(unix) && index.is_file();
            let Some(Ok(file)) = lockable.then(|| File::open(index)) else { return turn(None) };
            match file.try_lock() {
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => return None,
                Err(TryLockError::Error(_)) => return turn(None),
            }
            // The last writer may have put another file in its place.
            match (file.metadata(), fs::metadata(index)) {
                (Ok(held), Ok(named)) if identity(&held) != identity(&named) => {}
                _ => return turn(Some(file)),
            }
        }
    }

    /// Whether no other writer can have replaced the index since the turn began.
    pub fn is_exclusive(&self) -> bool {
        self.locked.is_some()
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        // Closing is not enough, as a forked child may share the descriptor.
        let _ = self.locked.as_ref().map(File::unlock);
    }
}
