//! Reading the members of a 7z archive, with sevenz-rust2.
//!
//! Members are compressed together in blocks, and the crate hands those of a block to a callback.
//! So a thread decodes the block and sends its members on in order. That thread starts when one of
//! them is first read, so a block of members that are all passed over is never decoded.

use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};

use sevenz_rust2::{Archive, ArchiveEntry, BlockDecoder, EncoderMethod, Error, Password};

use super::archive::{Stored, StoredBytes};
use super::checked::Checked;
use super::damaged;
use super::decompress::Compression;
use super::seekable::Seekable;
use crate::parallel::lock;

/// The signature, the version, and where the directory is.
const HEADER: u64 = 32;
const CHUNK: u64 = 128 << 10;
const CHUNKS_AHEAD: usize = 8;
/// The directory is compressed too. It, and its decoder's window, may each take this much memory
/// and [`DIRECTORY_PER_BYTE`] times the size of the archive.
const FREE_DIRECTORY: u64 = 20 << 20;
const DIRECTORY_PER_BYTE: u64 = 100;

/// Bytes of the member with this number; none, at its end.
type Chunk = (usize, Vec<u8>);

pub(super) struct SevenZ {
    blocks: Arc<Mutex<Blocks>>,
    archive: Arc<Archive>,
    next: usize,
}

/// What the members of an archive share.
struct Blocks {
    archive: Arc<Archive>,
    file: Seekable,
    threads: usize,
    /// The block that is being decoded.
    current: Option<(usize, Receiver<Result<Chunk, String>>)>,
    /// Why that ended early. It spoils the later members of the block too.
    failure: Option<String>,
}

impl SevenZ {
    pub fn new(file: Seekable, threads: usize) -> io::Result<SevenZ> {
        let archive = Arc::new(read_directory(&file)?);
        let blocks =
            Blocks { archive: Arc::clone(&archive), file, threads, current: None, failure: None };
        Ok(SevenZ { blocks: Arc::new(Mutex::new(blocks)), archive, next: 0 })
    }

    pub fn next_file(&mut self) -> Option<Stored> {
        let is_file = |entry: &ArchiveEntry| !entry.is_directory && !entry.is_anti_item;
        let member = self.next + self.archive.files[self.next..].iter().position(is_file)?;
        self.next = member + 1;
        let entry = &self.archive.files[member];
        let bytes = match self.archive.stream_map.file_block_index[member] {
            _ if is_link(entry) => StoredBytes::Absent,
            Some(block) if entry.has_stream => {
                let (blocks, chunk) = (Arc::clone(&self.blocks), Cursor::default());
                StoredBytes::Next(Ok(Box::new(Body { blocks, block, member, chunk, ended: false })))
            }
            _ => StoredBytes::Next(Ok(Box::new(io::empty()))),
        };
        let name = entry.name.replace('\\', "/").into_bytes();
        Some(Stored { name, size: entry.size, bytes })
    }
}

fn read_directory(file: &Seekable) -> io::Result<Archive> {
    // An empty archive has no directory, which the crate takes for one that is cut off. After its
    // signature and version come a checksum and the directory's place, size and checksum, all zero.
    let (mut head, nowhere) = (Vec::new(), [0; 20]);
    file.uncounted().take(HEADER + 1).read_to_end(&mut head)?;
    if head.get(8..) == Some(&[&crc32fast::hash(&nowhere).to_le_bytes()[..], &nowhere].concat()) {
        return Ok(Archive::default());
    }
    let limit = file.length.saturating_mul(DIRECTORY_PER_BYTE).saturating_add(FREE_DIRECTORY);
    let kibibytes = usize::try_from(limit >> 10).unwrap_or(usize::MAX);
    let mut directory = BufReader::new(file.uncounted());
    Archive::read_with_memory_limit(&mut directory, &Password::empty(), kibibytes)
        .map_err(|error| damaged(explain(error)))
}

/// Unix programs put a file's mode in the upper half of its attributes, and flag that in bit 15.
fn is_link(entry: &ArchiveEntry) -> bool {
    let attributes = entry.windows_attributes;
    entry.has_windows_attributes && attributes & 0x8000 != 0 && attributes >> 28 == 0xA
}

fn explain(error: Error) -> String {
    let detail = match error {
        Error::UnsupportedCompressionMethod(method) if method.starts_with("AES") => {
            return "the 7z archive is encrypted; unpack it".to_owned();
        }
        Error::UnsupportedCompressionMethod(method) => {
            return format!("7z method {method} is not supported; unpack it");
        }
        Error::MaxMemLimited { max_kb, .. } => {
            return format!("the 7z archive's directory passes its limit of {max_kb} KiB");
        }
        Error::Io(error, _) => error.to_string(),
        Error::Other(detail) | Error::Unsupported(detail) => detail.into_owned(),
        other => other.to_string(),
    };
    format!("the 7z archive is cut off, damaged or one part of several ({detail})")
}

impl Blocks {
    /// The next bytes of a member, or none at its end.
    fn next_chunk(&mut self, block: usize, member: usize) -> io::Result<Vec<u8>> {
        let chunks = match self.current.take() {
            Some((current, chunks)) if current == block => chunks,
            _ => self.start(block)?,
        };
        let (_, chunks) = self.current.insert((block, chunks));
        loop {
            let cause = match chunks.recv() {
                Ok(Ok((number, _))) if number < member => continue,
                Ok(Ok((number, bytes))) if number == member => return Ok(bytes),
                Ok(Err(cause)) => self.failure.insert(cause).as_str(),
                _ => self.failure.as_deref().unwrap_or("the 7z archive's decoder has stopped"),
            };
            return Err(damaged(cause));
        }
    }

    fn start(&mut self, block: usize) -> io::Result<Receiver<Result<Chunk, String>>> {
        let (send, chunks) = mpsc::sync_channel(CHUNKS_AHEAD);
        let (archive, file, threads) = (Arc::clone(&self.archive), self.file.clone(), self.threads);
        std::thread::Builder::new().spawn(move || {
            if let Err(error) = decode(&archive, file, block, threads, &send) {
                // If nobody listens, nobody reads the members that it spoils.
                let _ = send.send(Err(explain(error)));
            }
        })?;
        self.failure = None;
        Ok(chunks)
    }
}

/// Sends the members of a block, until nobody listens. Each is checked before its end is sent.
fn decode(
    archive: &Archive,
    mut file: Seekable,
    block: usize,
    threads: usize,
    to: &SyncSender<Result<Chunk, String>>,
) -> Result<bool, Error> {
    let map = &archive.stream_map;
    let mut member = map.block_first_file_index[block];
    let mut send = |entry: &ArchiveEntry, bytes: &mut dyn Read| loop {
        let mut chunk = Vec::with_capacity(entry.size.min(CHUNK) as usize);
        let ended = bytes.take(CHUNK).read_to_end(&mut chunk)? == 0;
        let is_heard = to.send(Ok((member, chunk))).is_ok();
        if ended || !is_heard {
            member += 1;
            return Ok(is_heard);
        }
    };
    let Some((start, length)) = plain_bzip2(archive, block) else {
        let (password, mut file) = (Password::empty(), BufReader::with_capacity(64 << 10, file));
        return BlockDecoder::new(1, block, archive, &password, &mut file)
            .for_each_entries(&mut send);
    };
    file.seek(SeekFrom::Start(start))?;
    let mut bytes = Compression::Bzip2.undo(file.take(length), threads);
    let entries =
        archive.files.iter().zip(&map.file_block_index).skip(map.block_first_file_index[block]);
    for (entry, _) in entries.take_while(|(_, its)| its.is_none_or(|its| its == block)) {
        let size = if entry.has_stream { entry.size } else { 0 };
        let checksum = (entry.has_stream && entry.has_crc).then_some(entry.crc as u32);
        if !send(entry, &mut Checked::new(bytes.by_ref().take(size), size, checksum))? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Where a block lies in the file, if it is bzip2 with no filter. Large dumps often are, and the
/// crate would decode them on one thread.
fn plain_bzip2(archive: &Archive, block: usize) -> Option<(u64, u64)> {
    let [coder] = &archive.blocks[block].coders[..] else { return None };
    let stream = *archive.stream_map.block_first_pack_stream_index().get(block)?;
    let offset = *archive.stream_map.pack_stream_offsets().get(stream)?;
    let start = HEADER.checked_add(archive.pack_pos())?.checked_add(offset)?;
    let length = *archive.pack_sizes().get(stream)?;
    (coder.encoder_method_id() == EncoderMethod::ID_BZIP2).then_some((start, length))
}

/// The bytes of one member, which must be read before those of the next.
struct Body {
    blocks: Arc<Mutex<Blocks>>,
    block: usize,
    member: usize,
    chunk: Cursor<Vec<u8>>,
    ended: bool,
}

impl Read for Body {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.ended && self.chunk.position() == self.chunk.get_ref().len() as u64 {
            self.chunk = Cursor::new(lock(&self.blocks).next_chunk(self.block, self.member)?);
            self.ended = self.chunk.get_ref().is_empty();
        }
        self.chunk.read(buffer)
    }
}
