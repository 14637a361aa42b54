//! Undoing compression, on several threads where the format allows it.
//!
//! [`serial`] decodes every format from front to back. The other modules cut the compressed bytes
//! into pieces that it can decode apart, which [`ahead`] has done on other threads.
//!
//! Invariant: sound data gives the same bytes on any number of threads, and damaged data an error.

mod ahead;
mod bzip2_blocks;
mod members;
mod serial;
#[cfg(test)]
pub(super) mod tests;
mod xz_blocks;

use std::io::{self, Read};

use self::bzip2_blocks::Bzip2Blocks;
use self::members::Members;
use self::serial::Decompressor;
use self::xz_blocks::BlocksAsStreams;
use super::damaged;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Compression {
    Gzip,
    /// Without header or checksum, as in a zip archive.
    Deflate,
    /// Likewise, with a larger window. Windows uses it for large files.
    Deflate64,
    Zstd,
    Bzip2,
    Xz,
    /// What came before xz. 7-Zip and Python can put it into a zip archive.
    Lzma,
}

impl Compression {
    /// The compression of a file that starts with `head`.
    pub fn by_signature(head: &[u8]) -> Option<Compression> {
        Some(match head {
            [0x1F, 0x8B, ..] => Compression::Gzip,
            // A frame, or a skippable one such as `pzstd` writes first.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Compression::Zstd,
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Compression::Bzip2,
            _ if head.starts_with(xz_blocks::MAGIC) => Compression::Xz,
            _ => return None,
        })
    }

    /// The decompressed bytes of `input`, with `threads` at work on them, the reader's included.
    pub fn undo(self, input: impl Read + Send + 'static, threads: usize) -> Box<dyn Read + Send> {
        match self {
            Compression::Bzip2 if threads > 1 => Box::new(Bzip2Blocks::new(input, threads)),
            Compression::Xz if threads > 1 => {
                Box::new(Members::new(self, xz_blocks::MAGIC, BlocksAsStreams::new(input), threads))
            }
            Compression::Gzip if threads > 1 => {
                Box::new(Members::new(self, b"\x1F\x8B\x08", input, threads))
            }
            Compression::Zstd if threads > 1 => {
                Box::new(Members::new(self, b"\x28\xB5\x2F\xFD", input, threads))
            }
            _ => Box::new(Decompressor::new(self, input)),
        }
    }

    /// `state` is, for example, "cut off".
    fn fault(self, state: &str) -> io::Error {
        let name = match self {
            Compression::Gzip => "gzip",
            Compression::Deflate | Compression::Deflate64 => "deflate",
            Compression::Zstd => "zstd",
            Compression::Bzip2 => "bzip2",
            Compression::Xz => "xz",
            Compression::Lzma => "LZMA",
        };
        damaged(format!("the {name} data is {state}"))
    }
}
