//! HTML, as the WHATWG's standard parses it, with html5ever.
//!
//! A later tag can move earlier nodes, so a page is built whole, as a [`tree`], and only then sent
//! to the sink. Memory is therefore linear in the page. The standard's algorithm can take quadratic
//! time and space on unclosed tags, so the [`parser`] counts its work and refuses such a page.

mod emit;
mod parser;
#[cfg(test)]
mod tests;
mod tree;

use std::io::Read;

use encoding_rs::{WINDOWS_1252, X_USER_DEFINED};

use self::parser::Parser;
use super::decode::{self, Decoder, Encoding};
use super::source::Patient;
use super::{Flow, ReadError, ReadOptions, Report, Sink, xml};

/// How far into a page a `<meta>` may name its encoding.
const HEAD: u64 = 64 << 10;

/// What one of HTML's named entities stands for, such as `nbsp`.
pub(super) fn entity(name: &[u8]) -> Option<String> {
    let key = [&*String::from_utf8_lossy(name), ";"].concat();
    let &(first, second) = html5ever::data::NAMED_ENTITIES.get(&key)?;
    [first, second].into_iter().filter(|&code| code != 0).map(char::from_u32).collect()
}

/// Reads one page from decompressed bytes. As in a browser, bad bytes become U+FFFD.
pub(super) fn read(
    input: &mut (dyn Read + Send),
    options: &ReadOptions,
    sink: &mut impl Sink,
) -> Result<Report, ReadError> {
    let (mut input, mut head) = (Patient(input), Vec::new());
    input.by_ref().take(HEAD).read_to_end(&mut head)?;
    let encoding = options.encoding.or_else(|| declared_encoding(&head, options));
    let decoding = ReadOptions { encoding, ..options.clone() };
    let mut decoder = Decoder::new(head.as_slice().chain(input), &decoding);
    let (mut parser, mut report) = (Parser::new(options), Report::default());
    let (mut bytes, mut text) = (Vec::new(), Vec::new());
    loop {
        let step = options.chunk_size.max(1) as u64;
        let ended = decoder.by_ref().take(step).read_to_end(&mut bytes)? == 0;
        let whole = if ended { bytes.len() } else { decode::whole_characters(&bytes) };
        text.clear();
        report.replaced += decode::replace_invalid(&bytes[..whole], &mut text);
        bytes.drain(..whole);
        parser.feed(str::from_utf8(&text).expect("invalid bytes have been replaced"))?;
        if ended {
            break;
        } else if sink.poll() == Flow::Stop {
            return Ok(report);
        }
    }
    report.depth = emit::send(&parser.finish()?, options, sink)?;
    Ok(Report { repairs: decoder.repairs(), ..report })
}

/// The encoding that a page names in a `<meta>` or else an XML declaration, as browsers take it.
fn declared_encoding(head: &[u8], options: &ReadOptions) -> Option<Encoding> {
    let may_have_meta = memchr::memmem::find(&head.to_ascii_lowercase(), b"charset").is_some();
    let in_meta = may_have_meta.then(|| Parser::new(options).find_charset(head)).flatten();
    let declared = in_meta.map(Encoding::from).or_else(|| xml::declared_encoding(head))?;
    Some(match declared {
        // The declaration was readable as ASCII, so the page is not UTF-16.
        _ if declared.is_utf16() => Encoding::Utf8,
        Encoding::Other(other) if other == X_USER_DEFINED => Encoding::Other(WINDOWS_1252),
        Encoding::Ascii | Encoding::Latin1 => Encoding::Other(WINDOWS_1252),
        _ => declared,
    })
}
