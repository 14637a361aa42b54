//! Mapping files into memory. This is the only module that does; the rest see `Bytes`.
//!
//! The risk: the operating system does not stop another program from changing a mapped file.
//! twigq itself only ever appends to its files or replaces them whole.

use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex, Weak};

use bytes::Bytes;
use memmap2::{Mmap, MmapOptions};

use crate::parallel::lock;

/// Fewer bytes than this are not worth releasing.
const LARGE: usize = 64 << 20;

/// Only the pages of a mapping may be released, and `Bytes` do not say where they lie.
static LARGE_MAPPINGS: Mutex<Vec<Weak<Mmap>>> = Mutex::new(Vec::new());

struct Mapping(Arc<Mmap>);

impl AsRef<[u8]> for Mapping {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// Maps `len` bytes from `offset`, all of which the file must hold.
#[allow(unsafe_code)]
pub(super) fn map(file: &File, offset: u64, len: u64) -> io::Result<Bytes> {
    if len == 0 {
        return Ok(Bytes::new());
    }
    let len = usize::try_from(len).map_err(|_| io::ErrorKind::FileTooLarge)?;
    // SAFETY: the mapping is read-only and is seen only as bytes, of which every value is valid
    // and none is trusted, so a damaged file is harmless. The range must not change while it is
    // mapped: twigq never rewrites what it has mapped. Another program that does so is beyond any
    // check; if it cuts the file short, this process gets SIGBUS.
    let mapping = unsafe { MmapOptions::new().offset(offset).len(len).map(file) }?;
    let mapping = Arc::new(mapping);
    if len >= LARGE {
        let mut all = lock(&LARGE_MAPPINGS);
        all.retain(|other| other.strong_count() > 0);
        all.push(Arc::downgrade(&mapping));
    }
    Ok(Bytes::from_owner(Mapping(mapping)))
}

/// If `bytes` are many and mapped, takes their pages out of this process's resident memory. They
/// come back from the file when they are next read.
#[allow(unsafe_code)]
pub(crate) fn release(bytes: &[u8]) {
    if bytes.len() < LARGE {
        return;
    }
    let holds = |mapping: &Arc<Mmap>| mapping.as_ptr_range().contains(&bytes.as_ptr());
    let _mapping = lock(&LARGE_MAPPINGS).iter().filter_map(Weak::upgrade).find(holds);
    #[cfg(unix)]
    if let Some(mapping) = _mapping {
        let (advice, start) = (memmap2::UncheckedAdvice::DontNeed, mapping.as_ptr().addr());
        // SAFETY: the range lies in a shared, read-only mapping of a file, which has no bytes of
        // its own to lose. A refusal only leaves the pages where they are.
        _ = unsafe {
            mapping.unchecked_advise_range(advice, bytes.as_ptr().addr() - start, bytes.len())
        };
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::os::unix::fs::FileExt;

    use super::*;

    /// The resident kilobytes of the mapping that starts with `bytes`.
    fn resident(bytes: &[u8]) -> u64 {
        let maps = std::fs::read_to_string("/proc/self/smaps").unwrap();
        let own = maps.split_once(&format!("{:x}-", bytes.as_ptr().addr())).unwrap().1;
        own.split_whitespace().skip_while(|word| *word != "Rss:").nth(1).unwrap().parse().unwrap()
    }

    #[test]
    fn releasing_frees_mapped_pages_and_changes_no_byte() {
        let file = tempfile::tempfile().unwrap();
        file.write_all_at(b"x", LARGE as u64).unwrap();
        let mapped = map(&file, 0, LARGE as u64 + 1).unwrap();
        assert!(mapped[LARGE] == b'x' && resident(&mapped) > 0);
        release(&mapped);
        assert!(resident(&mapped) == 0 && mapped[LARGE] == b'x');
        let mut heap = vec![0; LARGE];
        heap[LARGE / 2] = 1;
        release(&heap);
        assert_eq!(heap[LARGE / 2], 1);
    }
}
