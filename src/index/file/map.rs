//! Mapping files into memory. This is the only module that does; the rest see `Bytes`.
//!
//! The risk: the operating system does not stop another program from changing a mapped file.
//! twigq itself only ever appends to its files or replaces them whole.

use std::fs::File;
use std::io;

use bytes::Bytes;
use memmap2::MmapOptions;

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
    Ok(Bytes::from_owner(mapping))
}
