//! Reading the members of a zip archive in place.
//!
//! The `zip` crate reads the directory. Each member is then a stream of its own over the file, so
//! that several can be read at once, and is checked against its size and checksum.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use zip::read::{ArchiveOffset, Config};
use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::archive::{Stored, StoredBytes};
use super::checked::Checked;
use super::decompress::Compression;
use super::seekable::Seekable;
use super::{damaged, decompress};

const LOCAL_HEADER: usize = 30;
/// Where a local header has its flags, and one of them.
const FLAGS: usize = 6;
const LZMA_END_MARKER: u8 = 2;
const DIRECTORY_HEADER: usize = 46;
const END_RECORD: usize = 22;

pub(super) struct Zip(std::vec::IntoIter<(Vec<u8>, ZipMember)>);

pub(super) struct ZipMember {
    file: Seekable,
    header_start: u64,
    pub stored_size: u64,
    size: u64,
    checksum: u32,
    method: CompressionMethod,
    encrypted: bool,
}

impl Zip {
    /// `has_stub`: the archive follows something else, as in a self-extracting program.
    pub fn new(file: Seekable, has_stub: bool) -> io::Result<Zip> {
        let end = end_record(&mut file.uncounted())?;
        let mut signature = [0; 4];
        file.uncounted().read_exact(&mut signature)?;
        // The record tells which part it is in. Only the first part has the signature.
        if end.map_or(signature == *b"PK\x07\x08", |record| record[4..6] != [0, 0]) {
            let cause = "this is one part of a split zip archive; `zip -s 0 NAME.zip --out \
                         whole.zip` joins the parts";
            return Err(damaged(cause));
        }
        let failure = |error| damaged(format!("the zip archive is cut off or damaged ({error})"));
        // With any offset allowed, a cut-off archive could pass for a smaller one stored inside it.
        let archive_offset = if has_stub { ArchiveOffset::Detect } else { ArchiveOffset::Known(0) };
        let directory = BufReader::new(file.uncounted());
        let archive =
            ZipArchive::with_config(Config { archive_offset }, directory).map_err(failure)?;
        if archive.has_duplicate_names() {
            // The crate keeps only one of them.
            return Err(damaged("the zip archive has several members of one name; unpack it"));
        }
        // The crate reads as many as the archive's last record claims. That number may be damaged,
        // or have wrapped round in a writer that lacks Zip64.
        if listed(file.uncounted(), archive.central_directory_start())? != archive.len() {
            return Err(damaged("the zip archive miscounts its members; unpack it"));
        }
        let members = members(&archive, &file).map_err(failure)?;
        // Members that share their bytes would multiply the work without bound.
        let stored = members.iter().fold(0, |sum, (_, it)| it.stored_size.saturating_add(sum));
        if stored > file.length {
            return Err(damaged("the zip archive is damaged (its members overlap)"));
        }
        Ok(Zip(members.into_iter()))
    }

    pub fn next_file(&mut self) -> Option<Stored> {
        let (name, member) = self.0.next()?;
        Some(Stored { name, size: member.size, bytes: StoredBytes::Anywhere(member) })
    }
}

impl ZipMember {
    pub fn open(&self, threads: usize) -> io::Result<Box<dyn Read + Send>> {
        let compression = match self.method {
            _ if self.encrypted => return Err(damaged("the member is encrypted; unpack it")),
            CompressionMethod::STORE => None,
            CompressionMethod::DEFLATE => Some(Compression::Deflate),
            CompressionMethod::DEFLATE64 => Some(Compression::Deflate64),
            CompressionMethod::BZIP2 => Some(Compression::Bzip2),
            CompressionMethod::ZSTD => Some(Compression::Zstd),
            CompressionMethod::LZMA => Some(Compression::Lzma),
            CompressionMethod::XZ => Some(Compression::Xz),
            other => {
                return Err(damaged(format!("zip method {other} is not supported; unpack it")));
            }
        };
        let mut place = self.file.clone();
        place.seek(SeekFrom::Start(self.header_start))?;
        let mut header = [0; LOCAL_HEADER];
        if !fill(&mut place, &mut header)? || !header.starts_with(b"PK\x03\x04") {
            return Err(damaged("the zip member has a damaged header"));
        }
        // A name and extra fields come before the data; the header ends with their lengths.
        let length = |at: usize| i64::from(u16::from_le_bytes([header[at], header[at + 1]]));
        place.seek_relative(length(LOCAL_HEADER - 4) + length(LOCAL_HEADER - 2))?;
        let mut stored = place.take(self.stored_size);
        let bytes: Box<dyn Read + Send> = match compression {
            Some(Compression::Lzma) => {
                let header = self.lzma_header(&mut stored, header[FLAGS] & LZMA_END_MARKER != 0)?;
                decompress(Compression::Lzma, io::Cursor::new(header).chain(stored), threads)?
            }
            Some(compression) => decompress(compression, stored, threads)?,
            None => Box::new(stored),
        };
        Ok(Box::new(Checked::new(bytes, self.size, Some(self.checksum))))
    }

    /// Reads the member's own header, which is a version, a length and five bytes of settings, and
    /// gives that of a `.lzma` file, which is the settings and the size.
    fn lzma_header(&self, stored: &mut impl Read, has_end_marker: bool) -> io::Result<Vec<u8>> {
        let mut own = [0; 9];
        if !fill(stored, &mut own)? || own[2..4] != [5, 0] {
            return Err(damaged("the zip member has a damaged LZMA header"));
        }
        let size = if has_end_marker { u64::MAX } else { self.size };
        Ok([&own[4..], &size.to_le_bytes()].concat())
    }
}

/// Whether a file ends as a zip archive does. Its position stays where it is.
pub(super) fn ends_as_zip(mut file: &File) -> io::Result<bool> {
    let position = file.stream_position()?;
    let end = end_record(&mut file)?;
    file.seek(SeekFrom::Start(position))?;
    Ok(end.is_some())
}

/// The record that ends an archive, but for a comment whose length it gives.
fn end_record(file: &mut (impl Read + Seek)) -> io::Result<Option<[u8; END_RECORD]>> {
    let reach = file.seek(SeekFrom::End(0))?.min(END_RECORD as u64 + u64::from(u16::MAX));
    file.seek_relative(-(reach as i64))?;
    let mut tail = Vec::with_capacity(reach as usize);
    file.take(reach).read_to_end(&mut tail)?;
    Ok(memchr::memmem::rfind_iter(&tail, b"PK\x05\x06").find_map(|at| {
        let (&record, comment) = tail[at..].split_first_chunk::<END_RECORD>()?;
        (comment.len() == usize::from(u16::from_le_bytes([record[20], record[21]])))
            .then_some(record)
    }))
}

/// The files of an archive, with their names.
fn members(
    archive: &ZipArchive<impl Read + Seek>,
    file: &Seekable,
) -> Result<Vec<(Vec<u8>, ZipMember)>, ZipError> {
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_data(index)?;
        if entry.is_file() {
            // Some Windows programs write their own separator.
            let name = entry.name()?.replace('\\', "/").into_bytes();
            let member = ZipMember {
                file: file.clone(),
                header_start: entry.header_start(),
                stored_size: entry.compressed_size(),
                size: entry.size(),
                checksum: entry.crc32(),
                method: entry.compression(),
                encrypted: entry.encrypted(),
            };
            members.push((name, member));
        }
    }
    Ok(members)
}

/// The number of entries in the directory at `start`.
fn listed(file: Seekable, start: u64) -> io::Result<usize> {
    let (mut directory, mut header, mut count) = (BufReader::new(file), [0; DIRECTORY_HEADER], 0);
    directory.seek(SeekFrom::Start(start))?;
    while fill(&mut directory, &mut header)? && header.starts_with(b"PK\x01\x02") {
        // A name, extra fields and a comment follow.
        let lengths = header[28..34].as_chunks().0.iter().map(|&two| u16::from_le_bytes(two));
        directory.seek_relative(lengths.map(i64::from).sum())?;
        count += 1;
    }
    Ok(count)
}

/// Fills `buffer`, or tells that the file ends first.
fn fill(file: &mut impl Read, buffer: &mut [u8]) -> io::Result<bool> {
    match file.read_exact(buffer) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(false),
        outcome => outcome.map(|()| true),
    }
}
