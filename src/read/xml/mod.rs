//! XML.
use super::{ReadError, ReadOptions, Report, Sink};
use std::io::Read;

/// The declarations of a `--dtd` file.
#[derive(Debug)]
pub(crate) struct Dtd;
impl Dtd {
    pub fn parse(bytes: &[u8], options: &ReadOptions) -> Result<Dtd, ReadError> {
        todo!()
    }
}

/// Reads one document from decompressed bytes in any encoding. `WouldBlock` from `input` means that
/// a pipe has paused; the next read blocks.
pub(crate) fn read(
    input: &mut (dyn Read + Send),
    dtd: Option<&Dtd>,
    options: &ReadOptions,
    sink: &mut impl Sink,
) -> Result<Report, ReadError> {
    todo!()
}
