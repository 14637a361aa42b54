//! Stands in for the HTML reader in a build without the `html` feature.

use std::io::{self, Read};

use super::{ReadError, ReadOptions, Report, Sink};

pub(super) fn entity(_: &[u8]) -> Option<String> {
    None
}

pub(super) fn read(
    _: &mut dyn Read,
    _: &ReadOptions,
    _: &mut impl Sink,
) -> Result<Report, ReadError> {
    let cause = "twigq was built without its `html` feature";
    Err(io::Error::new(io::ErrorKind::Unsupported, cause).into())
}
