//! The documents in an archive, chosen as those of a folder are.

use std::io::{self, Read};
use std::path::{Component, PathBuf};

use foldhash::HashSet;

use super::filter::{Filter, PassedOver, Verdict};
use super::relay::Relay;
use super::sniff::{self, Content};
use super::stream::{Origin, Stream};
use super::tar::Tar;
use super::zip::Zip;
use super::{Document, Opener, unwrap};

const LARGE_MEMBER: u64 = 4 << 20;

pub(crate) struct Archive {
    format: Format,
    /// Large members are decompressed on a thread of their own.
    beside: bool,
    passed_over: PassedOver,
    /// The names of the members read.
    names: HashSet<PathBuf>,
}

enum Format {
    Tar(Tar),
    Zip(Zip),
}

/// A file in an archive that is to be read.
pub(crate) struct Member {
    /// A relative path.
    pub name: PathBuf,
    /// Its size once out of the archive, where it may still be compressed.
    pub size: u64,
    /// An earlier member had this name too, as after `tar --update`.
    pub is_repeated: bool,
    /// An error here spoils no other member.
    pub document: io::Result<Document>,
}

/// A file as an archive holds it. Folders and symbolic links are none.
pub(super) struct Stored {
    pub name: Vec<u8>,
    pub size: u64,
    /// `None` for what has no bytes of its own: a hard link, a device.
    pub bytes: Option<io::Result<Box<dyn Read + Send>>>,
}

impl Archive {
    fn new(format: Format, beside: bool) -> Archive {
        Archive { format, beside, passed_over: PassedOver::default(), names: HashSet::default() }
    }

    pub(super) fn tar(stream: Stream) -> Archive {
        Archive::new(Format::Tar(Tar::new(stream)), false)
    }

    pub(super) fn zip(stream: Stream, opener: &Opener) -> io::Result<Archive> {
        Ok(Archive::new(Format::Zip(Zip::new(stream, opener)?), opener.threads > 1))
    }

    /// What has been passed over so far.
    pub fn passed_over(&self) -> PassedOver {
        self.passed_over
    }

    /// The next member to read, in stored order. In a tar archive, this ends the one before.
    pub fn next_member(&mut self, filter: &Filter) -> io::Result<Option<Member>> {
        loop {
            let stored = match &mut self.format {
                Format::Tar(tar) => tar.next_file()?,
                Format::Zip(zip) => zip.next_file(),
            };
            let Some(Stored { name, size, bytes }) = stored else { return Ok(None) };
            let name = relative_path(name);
            let document = match filter.judge(&name) {
                Verdict::Unseen => continue,
                Verdict::Hidden => {
                    self.passed_over.hidden += 1;
                    continue;
                }
                Verdict::Other => None,
                Verdict::Read if self.beside && size >= LARGE_MEMBER => bytes.and_then(|bytes| {
                    open(bytes.and_then(|bytes| Ok(Box::new(Relay::ahead(bytes)?) as _)))
                }),
                Verdict::Read => bytes.and_then(open),
                Verdict::Sniff => match bytes.and_then(open) {
                    Some(Ok(found)) if !sniff::has_xml_declaration(&found.stream) => None,
                    document_or_fault => document_or_fault,
                },
            };
            if let Some(document) = document {
                let is_repeated = !self.names.insert(name.clone());
                return Ok(Some(Member { name, size, is_repeated, document }));
            }
            self.passed_over.others += 1;
        }
    }
}

/// The document in a member, unless it is an index or another archive.
fn open(bytes: io::Result<Box<dyn Read + Send>>) -> Option<io::Result<Document>> {
    match bytes.and_then(|bytes| unwrap(Stream::new(bytes, Origin::Steady), false)) {
        Ok((Content::Text(syntax), stream)) => Some(Ok(Document { syntax, stream })),
        Ok(_) => None,
        Err(error) => Some(Err(error)),
    }
}

fn relative_path(name: Vec<u8>) -> PathBuf {
    #[cfg(unix)]
    let name = <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(name);
    #[cfg(not(unix))]
    let name = String::from_utf8_lossy(&name).into_owned();
    let is_named = |part: &Component| matches!(part, Component::Normal(_) | Component::ParentDir);
    PathBuf::from(name).components().filter(is_named).collect()
}
