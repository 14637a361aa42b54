//! Which file each document of a segment came from.

pub(crate) struct Files;

/// Where a document came from.
pub(crate) struct Origin<'a> {
    /// FILE, as output shows it.
    pub file: &'a str,
    /// The file's number in `Files::iter`.
    pub index: usize,
    /// From 1.
    pub record: u64,
    /// The file holds several documents.
    pub several: bool,
}

/// A file that has documents in a segment, or that has none at all and came at this point.
pub(crate) struct FileEntry<'a> {
    pub file: &'a str,
    /// Numbers of its documents in the segment.
    pub documents: std::ops::Range<u64>,
    /// The file began in an earlier segment.
    pub continued: bool,
}

impl Files {
    /// Of the document with this number, from 0, in the segment.
    pub fn origin(&self, document: u64) -> Result<Origin<'_>, super::IndexError> {
        todo!()
    }
    pub fn iter(&self) -> Result<impl Iterator<Item = FileEntry<'_>>, super::IndexError> {
        Ok(std::iter::empty())
    }
}
