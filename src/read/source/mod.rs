//! From paths and streams to the decompressed bytes of documents.
//!
//! What an input is, is told by its content. Nothing is unpacked to disk but a zip or 7z archive
//! that cannot be read in place, and memory does not grow with the size of an input.

mod archive;
mod checked;
mod decompress;
mod filter;
mod folder;
mod relay;
mod seekable;
#[cfg(feature = "sevenz")]
mod sevenz;
mod sniff;
mod stream;
mod tar;
#[cfg(test)]
mod tests;
mod whole;
mod zip;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

pub(crate) use archive::{Archive, Contents, OpenMember};
pub(crate) use filter::{Filter, FilterOptions, PassedOver};
pub(super) use filter::{HTML_SUFFIXES, is_named};
pub(crate) use folder::{Listed, Stamp, list};
pub(crate) use sniff::{INDEX_MAGIC, Syntax};
pub(crate) use stream::{Patient, Stream};

use crate::Cancel;
use decompress::Compression;
use relay::Relay;
use sniff::Content;
use stream::{Counted, Origin};
use whole::WholeFile;

/// A file can be made to decompress to itself, so the layers are counted.
const MAX_LAYERS: usize = 4;
/// Less than this is decompressed sooner than a thread is started.
const WORTH_A_THREAD: u64 = 32 << 10;

/// An input, with its compression undone.
pub(crate) enum Source {
    Document(Document),
    /// All the bytes of an index.
    Index(Stream),
    Archive(Archive),
}

/// XML or JSON text, from its very first byte.
pub(crate) struct Document {
    pub syntax: Syntax,
    pub stream: Stream,
}

/// Opens inputs. Each method returns once enough has been read to tell what the input is.
#[derive(Clone, Debug, Default)]
pub(crate) struct Opener {
    /// The most threads that decompress. With more than one, that runs beside the reader.
    pub threads: usize,
    /// The raw bytes read are added to this.
    pub consumed: Arc<AtomicU64>,
    /// Either flag ends a wait on a live stream, with an error.
    pub stop: [Cancel; 2],
}

impl Opener {
    /// Opens a path. Anything but a regular file is read as a live stream.
    pub fn file(&self, path: &Path) -> io::Result<Source> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return self.stream(file);
        }
        let (file, size) = (Arc::new(file), metadata.len());
        let whole = WholeFile::new(Arc::clone(&file), size);
        self.open(whole, Origin::File(file), Some(size), Some(path))
    }

    /// Opens standard input, which is live unless it was redirected from a file.
    pub fn stdin(&self) -> io::Result<Source> {
        #[cfg(unix)]
        {
            use std::os::fd::AsFd;
            let file = File::from(io::stdin().as_fd().try_clone_to_owned()?);
            let metadata = file.metadata()?;
            if metadata.is_file() {
                let whole = WholeFile::new(file.into(), metadata.len());
                return self.open(whole, Origin::Steady, Some(metadata.len()), None);
            }
        }
        self.stream(io::stdin())
    }

    /// Opens a live stream: whenever it pauses, one read fails with `WouldBlock`.
    pub fn stream(&self, reader: impl Read + Send + 'static) -> io::Result<Source> {
        self.open(Relay::live(reader, self.stop.clone())?, Origin::Live, None, None)
    }

    pub fn bytes(&self, bytes: Vec<u8>) -> io::Result<Source> {
        let size = bytes.len() as u64;
        self.open(Cursor::new(bytes), Origin::Steady, Some(size), None)
    }

    /// The threads that decompress an input of this size.
    fn threads_for(&self, size: Option<u64>) -> usize {
        if size.is_some_and(|size| size < WORTH_A_THREAD) { 1 } else { self.threads }
    }

    fn open(
        &self,
        raw: impl Read + Send + 'static,
        origin: Origin,
        size: Option<u64>,
        path: Option<&Path>,
    ) -> io::Result<Source> {
        let stream = Stream::new(Counted::new(raw, &self.consumed), origin);
        let (content, mut stream) = unwrap(stream, self.threads_for(size))?;
        // Two kinds of archive do not show in their first bytes. Zeros under another name than a
        // tar archive's are more likely a file that was wiped.
        let may_be_tar =
            || path.is_none_or(|path| is_named(path, &[".tar", ".tgz", ".tbz2", ".txz"]));
        let may_be_zip = |head: &[u8]| {
            path.is_some_and(|path| is_named(path, &[".zip"])) || sniff::may_be_stub(head)
        };
        Ok(match content {
            Content::Text(Syntax::Json) if may_be_tar() && sniff::is_empty_tar(&mut stream)? => {
                Source::Archive(Archive::tar(stream))
            }
            Content::Text(_)
                if may_be_zip(stream.head())
                    && let Some(file) = stream.file()
                    && zip::ends_as_zip(file)? =>
            {
                Source::Archive(Archive::zip(stream, true, self)?)
            }
            Content::Text(syntax) => Source::Document(Document { syntax, stream }),
            Content::Index => Source::Index(stream),
            Content::Tar => Source::Archive(Archive::tar(stream)),
            Content::Zip => Source::Archive(Archive::zip(stream, false, self)?),
            Content::SevenZ => Source::Archive(Archive::sevenz(stream, self)?),
        })
    }
}

/// Undoes every layer of compression, and tells what lies beneath.
fn unwrap(mut stream: Stream, threads: usize) -> io::Result<(Content, Stream)> {
    for _ in 0..=MAX_LAYERS {
        let Some(compression) = sniff::compression(&mut stream)? else {
            return sniff::content(stream);
        };
        let origin = if stream.is_live() { Origin::Live } else { Origin::Steady };
        stream = Stream::new(decompress(compression, stream, threads)?, origin);
    }
    Err(damaged(format!("the data is compressed more than {MAX_LAYERS} times over")))
}

/// With more than one thread, this runs ahead of the reader.
fn decompress(
    compression: Compression,
    input: impl Read + Send + 'static,
    threads: usize,
) -> io::Result<Box<dyn Read + Send>> {
    let bytes = compression.undo(input, threads);
    Ok(if threads > 1 { Box::new(Relay::ahead(bytes)?) } else { bytes })
}

fn damaged(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}
