//! Walking a tar archive in one pass.
//!
//! The `tar` crate decodes the headers. Its own walk is not used: it takes an archive cut between
//! members for a whole one, holds long names of any length, and its entries cannot change threads.

use std::io::{self, BufReader, Read};
use std::sync::{Arc, Mutex};

use tar::{EntryType, Header};

use super::archive::{Stored, StoredBytes};
use super::damaged;
use super::stream::{Patient, Stream};
use crate::parallel::lock;

pub(super) const BLOCK: usize = 512;
/// The most bytes in a long name or a set of extended attributes.
const MAX_EXTENSION: u64 = 16 << 20;

/// Whether `bytes` starts with a header, going by its checksum.
pub(super) fn is_header(bytes: &[u8]) -> bool {
    let Some(block) = bytes.get(..BLOCK) else { return false };
    if !block.contains(&0) {
        return false;
    }
    // The checksum counts its own field as spaces.
    let summed = block[..148].iter().chain(b"        ").chain(&block[156..]);
    let sum: u32 = summed.map(|&byte| u32::from(byte)).sum();
    Header::from_byte_slice(block).cksum().is_ok_and(|stored| stored == sum)
}

pub(super) struct Tar(Arc<Mutex<Position>>);

struct Position {
    input: BufReader<Patient<Stream>>,
    /// The number of the member in hand, its bytes left, and the padding after them.
    member: u64,
    left: u64,
    padding: u64,
    ended: bool,
}

/// What the headers before a member say of it.
#[derive(Default)]
struct Extensions {
    name: Option<Vec<u8>>,
    size: Option<u64>,
    sparse: bool,
}

impl Tar {
    pub fn new(stream: Stream) -> Tar {
        let input = BufReader::with_capacity(32 << 10, Patient(stream));
        Tar(Arc::new(Mutex::new(Position { input, member: 0, left: 0, padding: 0, ended: false })))
    }

    pub fn next_file(&mut self) -> io::Result<Option<Stored>> {
        let mut at = lock(&self.0);
        let mut extensions = Extensions::default();
        while let Some(header) = at.next_header()? {
            let kind = header.entry_type();
            // A volume label has no size. The field is empty.
            if kind.as_byte() == b'V' {
                continue;
            } else if kind.as_byte() == b'M' {
                return Err(damaged("this is a later volume of a tar archive; unpack them all"));
            }
            let size = header.entry_size().map_err(|_| bad_header())?;
            if matches!(kind, EntryType::GNULongName | EntryType::XHeader) {
                extensions.add(kind, at.extension(size)?)?;
                continue;
            }
            if matches!(kind, EntryType::GNULongLink | EntryType::XGlobalHeader) {
                at.start_member(size);
                continue;
            }
            let Extensions { name, size: long_size, sparse } = std::mem::take(&mut extensions);
            let name = name.unwrap_or_else(|| header.path_bytes().into_owned());
            let size = if kind.is_dir() { 0 } else { long_size.unwrap_or(size) };
            at.start_member(size);
            let bytes = match kind {
                _ if kind.is_dir() || name.ends_with(b"/") => continue,
                _ if sparse || kind.is_gnu_sparse() => StoredBytes::Next(Err(damaged(
                    "a sparse member cannot be read in place; unpack it",
                ))),
                EntryType::Regular | EntryType::Continuous => {
                    StoredBytes::Next(Ok(Box::new(Body {
                        archive: Arc::clone(&self.0),
                        member: at.member,
                    })))
                }
                _ => StoredBytes::Absent,
            };
            return Ok(Some(Stored { name, size, bytes }));
        }
        Ok(None)
    }
}

impl Extensions {
    fn add(&mut self, kind: EntryType, mut data: Vec<u8>) -> io::Result<()> {
        if kind == EntryType::GNULongName {
            data.truncate(memchr::memchr(0, &data).unwrap_or(data.len()));
            self.name = Some(data);
            return Ok(());
        }
        let mut rest = &data[..];
        while rest.first().is_some_and(|&byte| byte != 0) {
            match take_record(&mut rest).ok_or_else(bad_header)? {
                (b"path" | b"GNU.sparse.name", name) => self.name = Some(name.to_vec()),
                (b"size", size) => self.size = Some(decimal(size).ok_or_else(bad_header)?),
                (key, _) => self.sparse |= key.starts_with(b"GNU.sparse."),
            }
        }
        Ok(())
    }
}

/// Takes a pax record, `LENGTH KEY=VALUE` and a line break, off the front. The crate splits records
/// at line breaks, which names and binary attributes may hold too.
fn take_record<'a>(records: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let space = memchr::memchr(b' ', records)?;
    let length = decimal(&records[..space])?;
    let pair = records.split_off(..length)?.strip_suffix(b"\n")?.get(space + 1..)?;
    let sign = memchr::memchr(b'=', pair)?;
    Some((&pair[..sign], &pair[sign + 1..]))
}

fn decimal<T: std::str::FromStr>(digits: &[u8]) -> Option<T> {
    str::from_utf8(digits).ok()?.parse().ok()
}

impl Position {
    fn start_member(&mut self, size: u64) {
        (self.left, self.padding) = (size, size.wrapping_neg() % BLOCK as u64);
    }

    fn skip(&mut self, count: u64) -> io::Result<()> {
        let skipped = io::copy(&mut self.input.by_ref().take(count), &mut io::sink())?;
        if skipped < count { Err(cut_off()) } else { Ok(()) }
    }

    fn fill(&mut self, buffer: &mut [u8]) -> io::Result<()> {
        self.input.read_exact(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => cut_off(),
            _ => error,
        })
    }

    fn extension(&mut self, size: u64) -> io::Result<Vec<u8>> {
        if size > MAX_EXTENSION {
            return Err(bad_header());
        }
        let mut data = vec![0; size as usize];
        self.fill(&mut data)?;
        self.start_member(size);
        self.left = 0;
        Ok(data)
    }

    fn next_header(&mut self) -> io::Result<Option<Header>> {
        if self.ended {
            return Ok(None);
        }
        self.member += 1;
        self.skip(self.left.saturating_add(self.padding))?;
        self.start_member(0);
        let mut header = Header::new_old();
        self.fill(header.as_mut_bytes())?;
        if header.as_bytes() == &[0; BLOCK] && !self.skip_zeros(header.as_mut_bytes())? {
            self.ended = true;
            return Ok(None);
        }
        if !is_header(header.as_bytes()) {
            return Err(bad_header());
        }
        let mut more_holes = header.entry_type().is_gnu_sparse()
            && header.as_gnu().is_some_and(tar::GnuHeader::is_extended);
        while more_holes {
            let mut holes = tar::GnuExtSparseHeader::new();
            self.fill(holes.as_mut_bytes())?;
            more_holes = holes.is_extended();
        }
        Ok(Some(header))
    }

    /// Reads on past an end marker, so that the compression's checksum is reached and archives
    /// joined by `cat` are read whole. Tells whether `block` got anything but zeros.
    fn skip_zeros(&mut self, block: &mut [u8; BLOCK]) -> io::Result<bool> {
        let mut zero_blocks = 1;
        loop {
            let count = io::copy(&mut self.input.by_ref().take(BLOCK as u64), &mut &mut block[..])?;
            if block != &[0; BLOCK] {
                // A lone block of zeros is a header that was wiped.
                return if zero_blocks > 1 { Ok(true) } else { Err(bad_header()) };
            }
            if count < BLOCK as u64 {
                return Ok(false);
            }
            zero_blocks += 1;
        }
    }
}

fn cut_off() -> io::Error {
    damaged("the tar archive is cut off")
}

fn bad_header() -> io::Error {
    damaged("the tar archive has a damaged header")
}

/// The bytes of one member.
struct Body {
    archive: Arc<Mutex<Position>>,
    member: u64,
}

impl Read for Body {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut at = lock(&self.archive);
        if at.member != self.member {
            return Err(io::Error::other("the tar archive has moved on to its next member"));
        }
        let wanted = at.left.min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let count = at.input.read(&mut buffer[..wanted])?;
        at.left -= count as u64;
        if count == 0 { Err(cut_off()) } else { Ok(count) }
    }
}
