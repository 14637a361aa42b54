//! Rewriting xz data so that each block is a stream of its own, which can be decoded apart.
//!
//! Nothing is decoded here: the headers of LZMA2's chunks give every size. The index that ends a
//! stream is compared with those sizes, and the decoder checks all else. The layout is that of
//! "The .xz File Format", version 1.

use std::io::{self, Cursor, Read};

use super::Compression::Xz;
use super::ahead::append;
use crate::wire::put_varint;

pub(super) const MAGIC: &[u8] = b"\xFD7zXZ\0";
const STREAM_HEADER: usize = 12;

pub(super) struct BlocksAsStreams<R> {
    input: R,
    /// Read, and not yet rewritten.
    held: Vec<u8>,
    rewritten: Cursor<Vec<u8>>,
    stream: Option<Stream>,
}

struct Stream {
    header: [u8; STREAM_HEADER],
    /// Of the blocks that have ended.
    index: Index,
    /// The bytes so far of the block at hand, and those that they stand for.
    block: Option<(u64, u64)>,
    /// What must follow the last block, once that has come.
    ending: Option<Vec<u8>>,
}

#[derive(Default)]
struct Index {
    blocks: u64,
    records: Vec<u8>,
}

impl<R: Read> BlocksAsStreams<R> {
    pub fn new(input: R) -> Self {
        BlocksAsStreams { input, held: Vec::new(), rewritten: Cursor::default(), stream: None }
    }

    /// Rewrites the part that starts at `at` and gives its length, unless it is not held whole.
    fn rewrite(&mut self, at: usize) -> io::Result<Option<usize>> {
        let (rest, out) = (&self.held[at..], self.rewritten.get_mut());
        let Some(stream) = &mut self.stream else {
            if rest.first() == Some(&0) {
                return Ok(Some(1));
            } else if MAGIC.iter().zip(rest).any(|(expected, found)| expected != found) {
                return Err(Xz.fault("followed by something else"));
            }
            let Some(&header) = rest.first_chunk() else { return Ok(None) };
            self.stream =
                Some(Stream { header, index: Index::default(), block: None, ending: None });
            return Ok(Some(STREAM_HEADER));
        };
        if stream.block.is_some() {
            return Ok(stream.chunk(rest, out));
        } else if rest.first() != Some(&0) {
            return Ok(stream.block_header(rest, out));
        }
        let ending = stream.ending.get_or_insert_with(|| stream.index.ending(&stream.header));
        let Some(found) = rest.get(..ending.len()) else { return Ok(None) };
        if found != ending {
            return Err(Xz.fault("damaged (its index does not match its blocks)"));
        } else if stream.index.blocks == 0 {
            out.extend([&stream.header, found].concat());
        }
        self.stream = None;
        Ok(Some(found.len()))
    }
}

impl Stream {
    fn block_header(&mut self, rest: &[u8], out: &mut Vec<u8>) -> Option<usize> {
        let header = rest.get(..4 * (usize::from(*rest.first()?) + 1))?;
        out.extend([&self.header, header].concat());
        self.block = Some((header.len() as u64, 0));
        Some(header.len())
    }

    /// Passes on a chunk, or else the end of the block.
    fn chunk(&mut self, rest: &[u8], out: &mut Vec<u8>) -> Option<usize> {
        let (stored, size) = self.block?;
        let field = |at| Some(usize::from(u16::from_be_bytes(*rest.get(at..)?.first_chunk()?)) + 1);
        let (length, decoded) = match *rest.first()? {
            0 => return self.end_block(stored + 1, size, rest, out),
            1..0x80 => (3 + field(1)?, field(1)?),
            control => {
                let header = if control >= 0xC0 { 6 } else { 5 };
                (header + field(3)?, (usize::from(control & 0x1F) << 16) + field(1)?)
            }
        };
        out.extend_from_slice(rest.get(..length)?);
        self.block = Some((stored + length as u64, size + decoded as u64));
        Some(length)
    }

    /// Passes on the end marker, the padding and the checksum, and ends the block's own stream.
    fn end_block(
        &mut self,
        stored: u64,
        size: u64,
        rest: &[u8],
        out: &mut Vec<u8>,
    ) -> Option<usize> {
        let checksum: u64 = match self.header[MAGIC.len() + 1] & 0xF {
            0 => 0,
            kind => 4 << ((kind - 1) / 3),
        };
        let length = (1 + stored.wrapping_neg() % 4 + checksum) as usize;
        out.extend_from_slice(rest.get(..length)?);
        let mut own = Index::default();
        own.add(stored + checksum, size);
        out.extend(own.ending(&self.header));
        self.index.add(stored + checksum, size);
        self.block = None;
        Some(length)
    }
}

impl Index {
    fn add(&mut self, stored: u64, size: u64) {
        self.blocks += 1;
        put_varint(&mut self.records, stored);
        put_varint(&mut self.records, size);
    }

    /// The index and the footer of the stream that has this header. They have only one spelling.
    fn ending(&self, header: &[u8; STREAM_HEADER]) -> Vec<u8> {
        let mut index = vec![0];
        put_varint(&mut index, self.blocks);
        index.extend_from_slice(&self.records);
        index.resize(index.len().next_multiple_of(4), 0);
        let flags = &header[MAGIC.len()..][..2];
        let footer = [&((index.len() / 4) as u32).to_le_bytes(), flags].concat();
        let [index_sum, footer_sum] = [&index, &footer].map(|it| crc32fast::hash(it).to_le_bytes());
        [&index[..], &index_sum, &footer_sum, &footer, b"YZ"].concat()
    }
}

impl<R: Read> Read for BlocksAsStreams<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.rewritten.position() == self.rewritten.get_ref().len() as u64 {
            self.rewritten.get_mut().clear();
            self.rewritten.set_position(0);
            let mut at = 0;
            loop {
                match self.rewrite(at) {
                    Ok(Some(length)) => at += length,
                    Err(fault) if at == 0 => return Err(fault),
                    // A fault is met again, once the bytes before it have been given.
                    Ok(None) | Err(_) => break,
                }
            }
            self.held.drain(..at);
            if at == 0 && append(&mut self.input, &mut self.held)? == 0 {
                let is_whole = self.stream.is_none() && self.held.is_empty();
                return if is_whole { Ok(0) } else { Err(Xz.fault("cut off")) };
            }
        }
        self.rewritten.read(buffer)
    }
}
