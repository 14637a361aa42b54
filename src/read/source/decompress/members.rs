//! Decoding gzip members, zstd frames or xz streams on several threads.
//!
//! Where a member starts is guessed from its magic bytes, and another thread decodes from there.
//! The guess is right if the decoder of the bytes before it ends a member at that very place. If it
//! does not, or the other thread met a fault, that decoder just goes on. So a wrong guess costs
//! time, and the bytes and errors are those of one thread.

use std::io::{self, Cursor, ErrorKind, Read};

use bytes::Bytes;
use memchr::memmem::Finder;

use super::ahead::{Ahead, Cutter, STEP, Sequel};
use super::{Compression, Decompressor};

/// Shorter members share a piece.
const SHORTEST: usize = STEP;
/// The size of a piece that goes on with a member.
const USUAL: usize = 8 * STEP;
/// Another thread takes this much of a member, or gives this much, and leaves the rest to the
/// reader's. The second holds the 24 MiB blocks that `xz` writes by default.
const MOST_INPUT: usize = 256 * STEP;
const MOST_OUTPUT: u64 = 512 * STEP as u64;
/// More threads would only wait for the parser, and hold memory.
const MOST_THREADS: usize = 8;

pub(super) struct Members<R> {
    pieces: Ahead<R, Guesser>,
    current: Decoded,
}

/// What a decoder has given, and that decoder, to go on with.
struct Decoded {
    output: Cursor<Vec<u8>>,
    decoder: Decompressor<Feed>,
}

impl<R: Read> Members<R> {
    pub fn new(compression: Compression, magic: &'static [u8], input: R, threads: usize) -> Self {
        let (magic, threads) = (Finder::new(magic), threads.min(MOST_THREADS));
        let guesser = Guesser { compression, magic, at_member: false, searched: 0 };
        let decoder = Decompressor::new(compression, Feed::default());
        Members {
            pieces: Ahead::new(input, guesser, threads, threads + 1),
            current: Decoded { output: Cursor::default(), decoder },
        }
    }
}

impl<R: Read> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let Decoded { output, decoder } = &mut self.current;
            if let count @ 1.. = output.read(buffer)? {
                return Ok(count);
            }
            match decoder.read(buffer) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                outcome => return outcome,
            }
            match self.pieces.next()? {
                Some(Piece { decoded: Some(decoded), .. }) if decoder.is_between_members() => {
                    self.current = *decoded;
                }
                Some(Piece { bytes, .. }) => decoder.input().bytes = Cursor::new(bytes),
                None => decoder.input().has_ended = true,
            }
        }
    }
}

/// Gives the bytes of one piece, and then pauses.
#[derive(Default)]
struct Feed {
    bytes: Cursor<Bytes>,
    has_ended: bool,
}

impl Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.bytes.read(buffer)? {
            0 if !self.has_ended => Err(ErrorKind::WouldBlock.into()),
            count => Ok(count),
        }
    }
}

struct Piece {
    bytes: Bytes,
    /// It seems to start a member of this kind.
    starts: Option<Compression>,
    decoded: Option<Box<Decoded>>,
}

struct Guesser {
    compression: Compression,
    magic: Finder<'static>,
    /// The bytes held seem to start a member. The first is left to the reader's thread, which gives
    /// its bytes as they come: most files have no other.
    at_member: bool,
    /// No member that is worth a cut starts before this offset.
    searched: usize,
}

impl Guesser {
    fn next_member(&mut self, held: &[u8]) -> Option<usize> {
        const HEADER: usize = 10;
        let from = self.searched.max(if self.at_member { SHORTEST } else { 1 });
        self.searched = held.len().saturating_sub(HEADER - 1);
        let mut starts = self.magic.find_iter(held.get(from..)?).map(|at| from + at);
        starts.find(|&at| match held[at..].first_chunk::<HEADER>() {
            // Three bytes occur by chance, so the flags and the system must be known ones too.
            Some(header) if self.compression == Compression::Gzip => {
                matches!(header, [_, _, _, ..0x20, .., 0 | 2 | 4, ..20 | 255])
            }
            header => header.is_some(),
        })
    }
}

impl Cutter for Guesser {
    type Piece = Piece;

    fn cut(&mut self, held: &mut Vec<u8>, sequel: Sequel) -> io::Result<Option<Piece>> {
        let (member, longest) =
            (self.next_member(held), if self.at_member { MOST_INPUT } else { USUAL });
        let end = match member {
            Some(start) => start,
            None if sequel != Sequel::More && !held.is_empty() => held.len(),
            None if self.searched >= longest => self.searched,
            None => return Ok(None),
        };
        let rest = held.split_off(end);
        let starts = self.at_member.then_some(self.compression);
        (self.at_member, self.searched) = (member.is_some(), 0);
        Ok(Some(Piece { bytes: std::mem::replace(held, rest).into(), starts, decoded: None }))
    }

    fn is_independent(piece: &Piece) -> bool {
        piece.starts.is_some()
    }

    fn decode(piece: Piece) -> Piece {
        let decoded = piece.starts.and_then(|compression| {
            let feed = Feed { bytes: Cursor::new(piece.bytes.clone()), has_ended: false };
            let (mut decoder, mut output) = (Decompressor::new(compression, feed), Vec::new());
            match decoder.by_ref().take(MOST_OUTPUT).read_to_end(&mut output) {
                Err(error) if error.kind() != ErrorKind::WouldBlock => None,
                _ => Some(Box::new(Decoded { output: Cursor::new(output), decoder })),
            }
        });
        Piece { decoded, ..piece }
    }
}
