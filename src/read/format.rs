//! The formats that a reader can be told to expect.

/// A format to read every file as, in place of telling it by content.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// One XML document.
    Xml,
    /// Exactly one JSON value.
    Json,
    /// One JSON value on each line that is not blank.
    JsonLines,
    /// One HTML page, parsed as browsers parse it. In folders and archives, the files named
    /// `*.html` or `*.htm` are then the ones to read. This needs the `html` feature.
    Html,
}
