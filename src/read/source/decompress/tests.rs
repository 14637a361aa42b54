use std::io::{ErrorKind, Write};

use fastrand::Rng;

use super::Compression::{Bzip2, Gzip, Xz, Zstd};
use super::*;

pub const ALL: [Compression; 4] = [Gzip, Zstd, Bzip2, Xz];

pub fn pack(compression: Compression, data: &[u8]) -> Vec<u8> {
    pack_in_blocks(compression, &[data])
}

/// One member. In bzip2 and xz, each of `blocks` ends a block.
fn pack_in_blocks(compression: Compression, blocks: &[&[u8]]) -> Vec<u8> {
    let mut packed = Vec::new();
    let mut encoder: Box<dyn Write> = match compression {
        Zstd => Box::new(zstd::Encoder::new(&mut packed, 1).unwrap().auto_finish()),
        Bzip2 => Box::new(bzip2::write::BzEncoder::new(&mut packed, bzip2::Compression::fast())),
        Xz => Box::new(liblzma::write::XzEncoder::new(&mut packed, 0)),
        _ => Box::new(flate2::write::GzEncoder::new(&mut packed, flate2::Compression::fast())),
    };
    for block in blocks {
        encoder.write_all(block).and_then(|()| encoder.flush()).unwrap();
    }
    drop(encoder);
    packed
}

/// Gives a few bytes at a time, and now and then pauses.
struct Fitful(io::Cursor<Vec<u8>>, Rng);

impl Read for Fitful {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.u8(..30) == 0 {
            return Err(ErrorKind::WouldBlock.into());
        }
        let room = self.1.usize(1..=buffer.len().min(999));
        self.0.read(&mut buffer[..room])
    }
}

fn unpack(compression: Compression, packed: &[u8], threads: usize) -> Result<Vec<u8>, String> {
    let input = Fitful(io::Cursor::new(packed.to_vec()), Rng::with_seed(packed.len() as u64));
    let (mut reader, mut bytes) = (compression.undo(input, threads), Vec::new());
    loop {
        match reader.read_to_end(&mut bytes) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            outcome => return outcome.map(|_| bytes).map_err(|error| error.to_string()),
        }
    }
}

/// Text, noise, a long run, or what looks like the start of a member.
fn random_block(compression: Compression, random: &mut Rng) -> Vec<u8> {
    let length = random.usize(..3000);
    let noise = |random: &mut Rng| Vec::from_iter((0..length).map(|_| random.u8(..)));
    match random.u8(..5) {
        0 => noise(random),
        1 => vec![b' '; 10 * length],
        2 => [noise(random), pack(compression, b"inner"), noise(random)].concat(),
        _ => (0..length).map(|_| random.u8(b'a'..b'h')).collect(),
    }
}

#[test]
fn any_members_and_blocks_give_their_bytes_and_damage_never_gives_others() {
    for (seed, compression) in (0..120).zip(ALL.into_iter().cycle()) {
        let (random, mut data, mut packed) = (&mut Rng::with_seed(seed), Vec::new(), Vec::new());
        for _ in 0..random.usize(1..6) {
            let blocks = (0..random.usize(..4)).map(|_| random_block(compression, random));
            let blocks: Vec<_> = blocks.collect();
            packed.extend(pack_in_blocks(
                compression,
                &Vec::from_iter(blocks.iter().map(|it| &it[..])),
            ));
            data.extend(blocks.concat());
        }
        assert!(unpack(compression, &packed, 3).as_ref() == Ok(&data), "seed {seed}");
        for _ in 0..4 {
            let (mut damaged, at) = (packed.clone(), random.usize(6..packed.len()));
            match random.u8(..3) {
                0 => damaged.truncate(at),
                1 => damaged[at] ^= 1 << random.u8(..8),
                _ => damaged.extend([&b"\0\0\0\0"[..], b"\0\0\0\0x", b"x"][random.usize(..3)]),
            }
            let [serial, parallel] = [1, 3].map(|threads| unpack(compression, &damaged, threads));
            assert!(serial.as_ref().ok() == parallel.as_ref().ok(), "seed {seed}");
        }
    }
}

#[test]
fn every_cut_and_every_wrong_bit_is_noticed_as_on_one_thread() {
    for compression in [Bzip2, Xz] {
        let packed = pack_in_blocks(compression, &[b"[1,", b"2]"]);
        for at in 6..packed.len() {
            let message = unpack(compression, &packed[..at], 2).unwrap_err();
            assert!(message.contains("cut off"), "{compression:?} {at}: {message}");
            let mut damaged = packed.clone();
            damaged[at] ^= 1 << (at % 8);
            let [serial, parallel] = [1, 2].map(|threads| unpack(compression, &damaged, threads));
            assert_eq!(serial.ok(), parallel.ok(), "{compression:?} {at}");
        }
    }
}

#[test]
fn a_bzip2_block_may_hold_the_bits_that_start_one_or_end_a_stream() {
    for magic in [[0x3141u16, 0x5926, 0x5359], [0x1772, 0x4538, 0x5090]] {
        // A block's header has 16 bits for each 16 byte values, which say those that occur.
        let occurs = |&byte: &u8| magic[usize::from(byte / 16)] << (byte % 16) >= 0x8000;
        let block: Vec<u8> = (0..48).filter(occurs).collect();
        let packed = pack_in_blocks(Bzip2, &[&block, b"plain", &block]);
        assert_eq!(unpack(Bzip2, &packed, 2), Ok([&block[..], b"plain", &block].concat()));
    }
}

#[test]
fn endless_bzip2_padding_is_dropped_and_other_bytes_are_refused() {
    let padded = |byte| {
        Bzip2.undo(io::Cursor::new(pack(Bzip2, b"1")).chain(io::repeat(byte).take(4 << 20)), 2)
    };
    assert_eq!(io::read_to_string(padded(0)).unwrap(), "1");
    assert!(io::read_to_string(padded(1)).is_err());
}
