//! gzip, zstd, bzip2 and xz behind one reader, on one thread.
//!
//! Every member is read; a member cut short, or followed by anything but another, is an error.
//! The crates' own readers are not used: most ask for input before they have given all the output
//! they hold, which would keep records back when a pipe pauses.

use std::io::{self, BufRead, BufReader, Read};

use zstd::stream::raw::{DParameter, Operation};

use super::Compression;

const INPUT_BUFFER: usize = 64 << 10;
/// The window of `zstd --long=31`. The library's default refuses any above 27.
const ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };

/// The decoder of one member.
enum Codec {
    Flate(flate2::Decompress),
    Deflate64(Box<deflate64::InflaterManaged>),
    Zstd(zstd::stream::raw::Decoder<'static>),
    Bzip2(bzip2::Decompress),
    Xz(liblzma::stream::Stream),
}

struct Step {
    read: usize,
    written: usize,
    member_ended: bool,
}

impl Codec {
    fn new(compression: Compression) -> io::Result<Codec> {
        Ok(match compression {
            Compression::Gzip => Codec::Flate(flate2::Decompress::new_gzip(15)),
            Compression::Deflate => Codec::Flate(flate2::Decompress::new(false)),
            Compression::Deflate64 => Codec::Deflate64(Box::new(deflate64::InflaterManaged::new())),
            Compression::Zstd => {
                let mut decoder = zstd::stream::raw::Decoder::new()?;
                decoder.set_parameter(DParameter::WindowLogMax(ZSTD_WINDOW_LOG))?;
                Codec::Zstd(decoder)
            }
            Compression::Bzip2 => Codec::Bzip2(bzip2::Decompress::new(false)),
            Compression::Xz => Codec::Xz(liblzma::stream::Stream::new_stream_decoder(u64::MAX, 0)?),
            Compression::Lzma => Codec::Xz(liblzma::stream::Stream::new_lzma_decoder(u64::MAX)?),
        })
    }

    fn totals(&self) -> (u64, u64) {
        match self {
            Codec::Flate(codec) => (codec.total_in(), codec.total_out()),
            Codec::Bzip2(codec) => (codec.total_in(), codec.total_out()),
            Codec::Xz(codec) => (codec.total_in(), codec.total_out()),
            Codec::Zstd(_) | Codec::Deflate64(_) => (0, 0),
        }
    }

    fn step(&mut self, input: &[u8], output: &mut [u8]) -> io::Result<Step> {
        let before = self.totals();
        let member_ended = match self {
            Codec::Flate(codec) => {
                codec.decompress(input, output, flate2::FlushDecompress::None)?
                    == flate2::Status::StreamEnd
            }
            Codec::Bzip2(codec) => {
                match codec.decompress(input, output).map_err(io::Error::other)? {
                    bzip2::Status::MemNeeded => return Err(io::ErrorKind::OutOfMemory.into()),
                    status => status == bzip2::Status::StreamEnd,
                }
            }
            Codec::Xz(codec) => {
                codec.process(input, output, liblzma::stream::Action::Run)?
                    == liblzma::stream::Status::StreamEnd
            }
            Codec::Deflate64(codec) => {
                let result = codec.inflate(input, output);
                if codec.errored() {
                    return Err(io::Error::other("invalid Deflate64 codes"));
                }
                let (read, written) = (result.bytes_consumed, result.bytes_written);
                return Ok(Step { read, written, member_ended: codec.finished() });
            }
            Codec::Zstd(codec) => {
                let status = codec.run_on_buffers(input, output)?;
                let (read, written) = (status.bytes_read, status.bytes_written);
                return Ok(Step { read, written, member_ended: status.remaining == 0 });
            }
        };
        let after = self.totals();
        let (read, written) = ((after.0 - before.0) as usize, (after.1 - before.1) as usize);
        Ok(Step { read, written, member_ended })
    }
}

/// The decompressed bytes. `WouldBlock` from the input passes through, and loses nothing.
pub(super) struct Decompressor<R> {
    compression: Compression,
    input: BufReader<R>,
    codec: Option<Codec>,
    in_member: bool,
    /// The last step filled its buffer, so the codec may hold more.
    holds_output: bool,
    /// Zeros have been met after the last member.
    padded: bool,
    /// The member in hand is not the first, and has given nothing yet.
    doubtful: bool,
}

impl<R: Read> Decompressor<R> {
    pub fn new(compression: Compression, input: R) -> Decompressor<R> {
        Decompressor {
            compression,
            input: BufReader::with_capacity(INPUT_BUFFER, input),
            codec: None,
            in_member: false,
            holds_output: false,
            padded: false,
            doubtful: false,
        }
    }

    pub fn input(&mut self) -> &mut R {
        self.input.get_mut()
    }

    /// Whether all that was read has been given, and a member may come next.
    pub fn is_between_members(&self) -> bool {
        !self.in_member && (!self.padded || self.compression == Compression::Xz)
    }

    /// Gets ready for the next member, if there is one.
    fn start_member(&mut self) -> io::Result<bool> {
        // Zeros may end a gzip or bzip2 file (tar pads them for tapes), and follow any xz stream.
        let may_pad =
            matches!(self.compression, Compression::Gzip | Compression::Bzip2 | Compression::Xz);
        loop {
            match self.input.fill_buf()? {
                [] => return Ok(false),
                [0, ..] if may_pad => self.input.consume(1),
                _ => break,
            }
            self.padded = true;
        }
        if !self.is_between_members() {
            return Err(self.compression.fault("followed by something else"));
        }
        if self.codec.is_none() {
            self.codec = Some(Codec::new(self.compression)?);
        }
        self.in_member = true;
        Ok(true)
    }

    fn failure(&self, cause: impl std::fmt::Display) -> io::Error {
        let or_else = if self.doubtful { " or followed by something else" } else { "" };
        self.compression.fault(&format!("damaged{or_else} ({cause})"))
    }
}

impl<R: Read> Read for Decompressor<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() && (self.in_member || self.start_member()?) {
            if !self.holds_output && self.input.fill_buf()?.is_empty() {
                return Err(self.compression.fault("cut off"));
            }
            let codec = self.codec.as_mut().expect("a member has a codec");
            let step = codec.step(self.input.buffer(), buffer).map_err(|e| self.failure(e))?;
            if step.read + step.written == 0 && !step.member_ended && !self.holds_output {
                return Err(self.failure("decoding is stuck"));
            }
            self.input.consume(step.read);
            // This decoder may stop for input while its window still holds output.
            let buffered =
                matches!(&self.codec, Some(Codec::Deflate64(it)) if it.available_output() > 0);
            self.in_member = !step.member_ended;
            // zstd goes on to the next frame by itself. The others give up their tables at once, so
            // that the thread's next block reuses that memory while it is in the processor's cache.
            self.codec.take_if(|codec| step.member_ended && !matches!(codec, Codec::Zstd(_)));
            self.holds_output = self.in_member && (step.written == buffer.len() || buffered);
            self.doubtful = step.member_ended || self.doubtful && step.written == 0;
            if step.written > 0 {
                return Ok(step.written);
            }
        }
        Ok(0)
    }
}
