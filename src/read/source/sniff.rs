//! Telling what a stream holds by how it starts.
//!
//! A live stream is waited for only while its start is ambiguous, so that a first short record is
//! answered at once.

use std::io::{self, Cursor, Read};

use super::decompress::Compression;
use super::stream::{Arrival, Stream};
use super::tar;
use crate::read::Encoding;
use crate::read::foreign::{Foreign, is_binary, resembles_html};
use crate::read::text::{UTF8_MARK, is_space};

/// The first bytes of an index.
pub(crate) const INDEX_MAGIC: [u8; 8] = *b"\x89TWQ\r\n\x1a\n";

/// Which reader a text is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    Xml,
    /// Markup with HTML's tags, which may be XML all the same.
    Html,
    /// Also whatever is not recognised: the JSON reader says what is wrong with it.
    Json,
    /// Like another kind of text, but the JSON reader decides.
    Resembles(Foreign),
    /// For no reader.
    Foreign(Foreign),
    /// Nothing but a byte order mark and white space.
    Empty,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    Text(Syntax),
    Index,
    Tar,
    Zip,
    SevenZ,
}

/// Waits until the head is `length` long, the stream ends, or it pauses after what may be a record.
fn look_at(stream: &mut Stream, length: usize) -> io::Result<()> {
    while stream.head().len() < length && !(stream.is_paused() && may_hold_a_record(stream.head()))
    {
        if stream.look_further()? == Arrival::End {
            break;
        }
    }
    Ok(())
}

/// Whether this is text in which a record may have ended, and not the start of a binary header.
fn may_hold_a_record(head: &[u8]) -> bool {
    significant(head).any(|byte| b"\n}]>\"".contains(&byte))
        && !INDEX_MAGIC.starts_with(head)
        && !head.windows(3).any(|bytes| bytes == [0; 3])
}

pub(super) fn compression(stream: &mut Stream) -> io::Result<Option<Compression>> {
    look_at(stream, INDEX_MAGIC.len())?;
    Ok(Compression::by_signature(stream.head()))
}

/// Tells what an uncompressed stream holds.
pub(super) fn content(mut stream: Stream) -> io::Result<(Content, Stream)> {
    look_at(&mut stream, tar::BLOCK)?;
    let first = significant(stream.head()).next();
    let content = match stream.head() {
        head if head.starts_with(&INDEX_MAGIC) => Content::Index,
        head if tar::is_header(head) => Content::Tar,
        // A member, the end of an empty archive, or the marks of one that was to be split.
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..] => Content::Zip,
        head if head.starts_with(b"PK00PK") => Content::Zip,
        [b'7', b'z', 0xBC, 0xAF, 0x27, 0x1C, ..] => Content::SevenZ,
        head if let Some(format) = Foreign::by_signature(head) => {
            Content::Text(Syntax::Foreign(format))
        }
        head => match first {
            Some(first) => Content::Text(refine(syntax_of(first), head)),
            None if head.len() >= tar::BLOCK => return after_long_blank(stream),
            None if head.contains(&0) => Content::Text(Syntax::Json),
            None => Content::Text(Syntax::Empty),
        },
    };
    Ok((content, stream))
}

/// Whether a stream holds just the zeros that end a tar archive, up to one record of 20 blocks.
pub(super) fn is_empty_tar(stream: &mut Stream) -> io::Result<bool> {
    const MOST: usize = 20 * tar::BLOCK;
    while stream.head().len() <= MOST && stream.head().iter().all(|&byte| byte == 0) {
        if stream.look_further()? == Arrival::End {
            return Ok([2 * tar::BLOCK, MOST].contains(&stream.head().len()));
        }
    }
    Ok(false)
}

/// Whether `head` starts a program, or is otherwise unlike text.
pub(super) fn may_be_stub(head: &[u8]) -> bool {
    head.starts_with(b"MZ")
        || head.starts_with(b"#!")
        || is_binary(&head[..head.len().min(tar::BLOCK)])
}

/// Whether a text that [`content`] has looked at starts with an XML declaration.
pub(super) fn has_xml_declaration(stream: &Stream) -> bool {
    let mut start = significant(stream.head());
    start.by_ref().take(5).eq(*b"<?xml") && start.next().is_some_and(is_space)
}

/// The bytes after a byte order mark and white space, less the zeros of UTF-16.
fn significant(head: &[u8]) -> impl Iterator<Item = u8> {
    let (_, mark) = Encoding::sniff(head);
    head[mark..].iter().copied().filter(|&byte| byte != 0).skip_while(|&byte| is_space(byte))
}

fn syntax_of(first: u8) -> Syntax {
    if first == b'<' { Syntax::Xml } else { Syntax::Json }
}

/// Notes what else a text resembles.
fn refine(syntax: Syntax, head: &[u8]) -> Syntax {
    // How much more has been read depends on how the bytes arrived.
    let head = &head[..head.len().min(tar::BLOCK)];
    let head = head.strip_prefix(UTF8_MARK).unwrap_or(head);
    match syntax {
        // No name starts with a digit, but each line of a syslog starts like `<34>`.
        Syntax::Xml if matches!(head, [b'<', b'0'..=b'9', ..]) => Syntax::Json,
        Syntax::Xml if resembles_html(head) => Syntax::Html,
        Syntax::Json => Foreign::by_likeness(head).map_or(syntax, Syntax::Resembles),
        _ => syntax,
    }
}

/// Looks past a head that is all white space. However much follows, only its shape is kept.
fn after_long_blank(mut stream: Stream) -> io::Result<(Content, Stream)> {
    let start = stream.head()[..tar::BLOCK].to_vec();
    stream.consume(start.len());
    let (width, low_byte) = match start[start.len() - 2..] {
        [_, 0] => (2, 0),
        [0, _] => (2, 1),
        _ => (1, 0),
    };
    let mut blank = Blank { width, low_byte, ..Blank::default() };
    let syntax = loop {
        let count = blank.absorb(stream.head());
        stream.consume(count);
        if stream.head().len() >= width {
            break syntax_of(stream.head()[low_byte]);
        }
        if stream.look_further()? == Arrival::End {
            break if stream.head().is_empty() { Syntax::Empty } else { Syntax::Json };
        }
    };
    Ok((Content::Text(syntax), stream.after(Cursor::new(start).chain(blank))))
}

/// Stands for white space, with as many bytes and lines and as long a last line.
#[derive(Default)]
struct Blank {
    /// Bytes to a character, and which of them is not zero.
    width: usize,
    low_byte: usize,
    characters: u64,
    lines: u64,
    last_line: u64,
    bytes_read: u64,
}

impl Blank {
    /// Takes in the white space that `bytes` starts with, and gives its length.
    fn absorb(&mut self, bytes: &[u8]) -> usize {
        let mut count = 0;
        for unit in bytes.chunks_exact(self.width) {
            let byte = unit[self.low_byte];
            if !is_space(byte) || self.width == 2 && unit[1 - self.low_byte] != 0 {
                break;
            }
            self.characters += 1;
            self.lines += u64::from(byte == b'\n');
            self.last_line = if byte == b'\n' { 0 } else { self.last_line + 1 };
            count += self.width;
        }
        count
    }
}

impl Read for Blank {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let width = self.width as u64;
        let breaks_end = (self.characters - self.last_line) * width;
        let breaks = breaks_end - self.lines * width..breaks_end;
        let count = (self.characters * width - self.bytes_read).min(buffer.len() as u64) as usize;
        for (byte, at) in buffer[..count].iter_mut().zip(self.bytes_read..) {
            let space = if breaks.contains(&at) { b'\n' } else { b' ' };
            *byte = if at & (width - 1) == self.low_byte as u64 { space } else { 0 };
        }
        self.bytes_read += count as u64;
        Ok(count)
    }
}
