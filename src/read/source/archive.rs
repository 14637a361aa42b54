//! The documents in an archive, chosen as those of a folder are.

use std::io::{self, Read};
use std::path::{Component, PathBuf};

use foldhash::HashSet;

use super::filter::{Filter, PassedOver, Verdict};
use super::seekable::Seekable;
#[cfg(feature = "sevenz")]
use super::sevenz::SevenZ;
use super::sniff::{self, Content};
use super::stream::{Origin, Stream};
use super::tar::Tar;
use super::zip::{Zip, ZipMember};
use super::{Document, Opener, unwrap};

pub(crate) struct Archive {
    format: Format,
    passed_over: PassedOver,
    /// The names of the members read.
    names: HashSet<PathBuf>,
    is_empty: bool,
}

enum Format {
    Tar(Tar),
    Zip(Zip),
    #[cfg(feature = "sevenz")]
    SevenZ(SevenZ),
}

/// A file in an archive that is to be read.
pub(crate) struct Member {
    /// A relative path.
    pub name: PathBuf,
    /// Its size once out of the archive, where it may still be compressed.
    pub size: u64,
    /// An earlier member had this name too, as after `tar --update`.
    pub is_repeated: bool,
    pub contents: Contents,
}

pub(crate) enum Contents {
    /// To be read before the next member. An error here spoils no other.
    Open(io::Result<Document>),
    /// To be opened at any time, on any thread.
    Closed(OpenMember),
}

/// Gives no document if the member turns out to be an index or another archive.
pub(crate) type OpenMember = Box<dyn FnOnce(&Opener) -> io::Result<Option<Document>> + Send>;

/// A file as an archive holds it. Folders are none.
pub(super) struct Stored {
    pub name: Vec<u8>,
    pub size: u64,
    pub bytes: StoredBytes,
}

pub(super) enum StoredBytes {
    /// A link or a device has none of its own.
    Absent,
    /// They end when the next file is asked for.
    Next(io::Result<Box<dyn Read + Send>>),
    Anywhere(ZipMember),
}

impl Archive {
    fn new(format: Format) -> Archive {
        Archive {
            format,
            passed_over: PassedOver::default(),
            names: HashSet::default(),
            is_empty: true,
        }
    }

    pub(super) fn tar(stream: Stream) -> Archive {
        Archive::new(Format::Tar(Tar::new(stream)))
    }

    pub(super) fn zip(stream: Stream, has_stub: bool, opener: &Opener) -> io::Result<Archive> {
        let zip = Zip::new(Seekable::new(stream, opener)?, has_stub)?;
        Ok(Archive::new(Format::Zip(zip)))
    }

    #[cfg(feature = "sevenz")]
    pub(super) fn sevenz(stream: Stream, opener: &Opener) -> io::Result<Archive> {
        Ok(Archive::new(Format::SevenZ(SevenZ::new(
            Seekable::new(stream, opener)?,
            opener.threads,
        )?)))
    }

    #[cfg(not(feature = "sevenz"))]
    pub(super) fn sevenz(_: Stream, _: &Opener) -> io::Result<Archive> {
        let cause = "this is a 7z archive, and twigq was built without its `sevenz` feature";
        Err(io::Error::new(io::ErrorKind::Unsupported, cause))
    }

    /// Whether no file has been met so far, not even one to pass over.
    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    /// What has been passed over so far.
    pub fn passed_over(&self) -> PassedOver {
        self.passed_over
    }

    /// The next member to read, in stored order. In a tar or 7z archive, this ends the one before.
    pub fn next_member(&mut self, filter: &Filter) -> io::Result<Option<Member>> {
        loop {
            let stored = match &mut self.format {
                Format::Tar(tar) => tar.next_file()?,
                Format::Zip(zip) => zip.next_file(),
                #[cfg(feature = "sevenz")]
                Format::SevenZ(sevenz) => sevenz.next_file(),
            };
            let Some(Stored { name, size, bytes }) = stored else { return Ok(None) };
            self.is_empty = false;
            let name = relative_path(name);
            let contents = match (filter.judge(&name), bytes) {
                (Verdict::Unseen, _) => continue,
                (Verdict::Hidden, _) => {
                    self.passed_over.hidden += 1;
                    continue;
                }
                (Verdict::Other, _) | (_, StoredBytes::Absent) => None,
                (Verdict::Read, StoredBytes::Anywhere(member)) => Some(closed(member)),
                (Verdict::Read, StoredBytes::Next(bytes)) => open(bytes, 1).map(Contents::Open),
                (Verdict::Sniff, StoredBytes::Next(bytes)) => declared(bytes).map(Contents::Open),
                (Verdict::Sniff, StoredBytes::Anywhere(member)) => {
                    declared(member.open(1)).map(|_| closed(member))
                }
            };
            if let Some(contents) = contents {
                let is_repeated = !self.names.insert(name.clone());
                return Ok(Some(Member { name, size, is_repeated, contents }));
            }
            self.passed_over.others += 1;
        }
    }
}

/// The document in a member, unless it is an index or another archive.
fn open(bytes: io::Result<Box<dyn Read + Send>>, threads: usize) -> Option<io::Result<Document>> {
    match bytes.and_then(|bytes| unwrap(Stream::new(bytes, Origin::Steady), threads)) {
        Ok((Content::Text(syntax), stream)) => Some(Ok(Document { syntax, stream })),
        Ok(_) => None,
        Err(error) => Some(Err(error)),
    }
}

/// The same, if it starts with an XML declaration.
fn declared(bytes: io::Result<Box<dyn Read + Send>>) -> Option<io::Result<Document>> {
    let is_declared = |it: &Document| sniff::has_xml_declaration(&it.stream);
    open(bytes, 1).filter(|it| it.as_ref().map_or(true, is_declared))
}

fn closed(member: ZipMember) -> Contents {
    Contents::Closed(Box::new(move |opener| {
        let threads = opener.threads_for(Some(member.stored_size));
        open(member.open(threads), threads).transpose()
    }))
}

fn relative_path(name: Vec<u8>) -> PathBuf {
    #[cfg(unix)]
    let name = <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(name);
    #[cfg(not(unix))]
    let name = String::from_utf8_lossy(&name).into_owned();
    let is_named = |part: &Component| matches!(part, Component::Normal(_) | Component::ParentDir);
    PathBuf::from(name).components().filter(is_named).collect()
}
