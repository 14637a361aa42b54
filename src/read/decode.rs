//! Any encoding to UTF-8.
//!
//! Invariant: decoding never fails. UTF-8 passes through unchecked, and in other encodings each
//! undecodable sequence becomes one byte that UTF-8 forbids. So a reader checks a chunk once, with
//! [`first_invalid`], and finds every bad character at its place.

use std::io::{self, Read};

use encoding_rs::DecoderResult;

use super::ReadOptions;
use super::padding::Padding;
use super::repair::{Repair, Repairs};
use super::text::UTF8_MARK;

/// Stands for an undecodable sequence.
const INVALID: u8 = 0xFF;
/// The most bytes transcoded at a time.
const STEP: usize = 32 << 10;

/// The cause of a fault that `--replace-invalid` would mend.
pub(crate) fn bad_character(what: &str) -> String {
    format!("{what}; --replace-invalid reads each bad character as U+FFFD")
}

/// The offset of the first byte that is not part of a UTF-8 character.
pub(crate) fn first_invalid(text: &[u8]) -> Option<usize> {
    simdutf8::compat::from_utf8(text).err().map(|error| error.valid_up_to())
}

/// The length of `text` without a last character that more bytes might complete.
pub(crate) fn whole_characters(text: &[u8]) -> usize {
    let lacks_bytes = |back: &usize| text[text.len() - back].leading_ones() as usize > *back;
    let lead = (1..=text.len().min(3)).find(|back| text[text.len() - back] & 0xC0 != 0x80);
    text.len() - lead.filter(lacks_bytes).unwrap_or(0)
}

/// Appends `text` to `out` with U+FFFD for each invalid sequence, and counts those.
pub(crate) fn replace_invalid(text: &[u8], out: &mut Vec<u8>) -> u64 {
    let mut replaced = 0;
    for run in text.utf8_chunks() {
        out.extend_from_slice(run.valid().as_bytes());
        if !run.invalid().is_empty() {
            out.extend_from_slice("\u{FFFD}".as_bytes());
            replaced += 1;
        }
    }
    replaced
}

/// How bytes stand for characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8,
    /// True ASCII and ISO-8859-1; browsers, and so encoding_rs, take both for windows-1252.
    Ascii,
    Latin1,
    Other(&'static encoding_rs::Encoding),
}

impl From<&'static encoding_rs::Encoding> for Encoding {
    fn from(encoding: &'static encoding_rs::Encoding) -> Encoding {
        if encoding == encoding_rs::UTF_8 { Encoding::Utf8 } else { Encoding::Other(encoding) }
    }
}

impl Encoding {
    /// The encoding that a declaration names, in any letter case.
    pub fn for_label(label: &str) -> Option<Encoding> {
        let label = label.to_ascii_lowercase();
        // Spellings that Java, Python and Windows write, and browsers do not know.
        let label = match label.as_str() {
            "latin-1" | "latin_1" | "iso8859_1" => "latin1",
            "utf_8" | "utf-8-sig" => "utf-8",
            "utf16" | "utf_16" => "utf-16",
            "cp932" => "shift_jis",
            "cp936" | "ms936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            label => label,
        };
        Some(match encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())? {
            found if found != encoding_rs::WINDOWS_1252 || label.ends_with("1252") => found.into(),
            _ if label.ends_with("ascii") || label.starts_with("ansi") => Encoding::Ascii,
            _ => Encoding::Latin1,
        })
    }

    /// The encoding that the first bytes show, and the length of its byte order mark. XML and JSON
    /// start with ASCII, so a zero among the first two bytes is UTF-16.
    pub(super) fn sniff(head: &[u8]) -> (Encoding, usize) {
        match head {
            _ if let Some((marked, length)) = encoding_rs::Encoding::for_bom(head) => {
                (marked.into(), length)
            }
            [1..0x80, 0, ..] => (Encoding::Other(encoding_rs::UTF_16LE), 0),
            [0, 1..0x80, ..] => (Encoding::Other(encoding_rs::UTF_16BE), 0),
            _ => (Encoding::Utf8, 0),
        }
    }

    pub fn is_utf16(self) -> bool {
        [encoding_rs::UTF_16LE, encoding_rs::UTF_16BE].map(Encoding::Other).contains(&self)
    }

    /// The cause of a fault at an offset that [`first_invalid`] gave.
    pub fn invalid_bytes(self) -> String {
        let name = match self {
            Encoding::Utf8 => "UTF-8",
            Encoding::Ascii => "ASCII",
            Encoding::Latin1 => "ISO-8859-1",
            Encoding::Other(encoding) => encoding.name(),
        };
        let cause = bad_character(&format!("bytes that are not valid {name}"));
        format!("{cause}, and --encoding names another encoding")
    }
}

/// Reads `input` as UTF-8, without its byte order mark. `WouldBlock` passes on, losing nothing.
pub(crate) struct Decoder<R> {
    input: R,
    encoding: Encoding,
    /// The state of an [`Encoding::Other`].
    state: Option<encoding_rs::Decoder>,
    sniffed: bool,
    /// What `--encoding` gave.
    forced: Option<Encoding>,
    marked: bool,
    /// Present under `--lenient`.
    padding: Option<Padding>,
    ended: bool,
    /// Bytes read and not yet decoded.
    raw: Vec<u8>,
    /// Bytes decoded, of which `given` were handed out.
    decoded: Vec<u8>,
    given: usize,
}

impl<R: Read> Decoder<R> {
    /// Tells UTF-16 from UTF-8 by the first bytes, unless the options name an encoding.
    pub fn new(input: R, options: &ReadOptions) -> Decoder<R> {
        Decoder {
            input,
            encoding: Encoding::Utf8,
            state: None,
            sniffed: false,
            forced: options.encoding,
            marked: false,
            padding: options.lenient.then(Padding::default),
            ended: false,
            raw: Vec::new(),
            decoded: Vec::new(),
            given: 0,
        }
    }

    /// Known once a read has given bytes.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// Whether a byte order mark, UTF-16's zeros or the options overrule any declaration.
    pub fn is_certain(&self) -> bool {
        self.marked || self.forced.is_some() || self.encoding.is_utf16()
    }

    /// The NULs left out at the end.
    pub fn repairs(&self) -> Repairs {
        let mut repairs = Repairs::default();
        repairs.add(Repair::TrailingNul, self.padding.as_ref().map_or(0, |it| it.dropped));
        repairs
    }

    /// Goes on in `encoding`, starting again with `unread`: the last bytes passed through as UTF-8.
    pub fn switch(&mut self, encoding: Encoding, unread: &[u8]) {
        let held = self.padding.as_mut().map(Padding::take_held).unwrap_or_default();
        self.raw = [unread, &held, &self.decoded[self.given..]].concat();
        self.encoding = encoding;
        if let Encoding::Other(encoding) = encoding {
            self.state = Some(encoding.new_decoder_without_bom_handling());
        }
        self.transcode();
    }

    fn read_input(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.ended {
            match self.input.read(buffer) {
                Ok(0) => self.ended = true,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result,
            }
        }
        Ok(0)
    }

    /// Reads the first bytes. Returns how many of them can stay in `buffer` as they are.
    fn sniff(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.read_input(buffer)?;
        let head = &buffer[..length];
        let is_plain = length > 2 && Encoding::sniff(head) == (Encoding::Utf8, 0);
        if is_plain && self.raw.is_empty() && self.forced.is_none() {
            self.sniffed = true;
            return Ok(length);
        }
        self.raw.extend_from_slice(head);
        if self.ended || self.raw.len() >= 2 && self.raw != UTF8_MARK[..2] {
            let head = std::mem::take(&mut self.raw);
            let (encoding, mark) = Encoding::sniff(&head);
            (self.sniffed, self.marked) = (true, mark > 0);
            // The label `utf-16` leaves the order of bytes open.
            let holds =
                |forced: &Encoding| mark == 0 && !(forced.is_utf16() && encoding.is_utf16());
            self.switch(self.forced.filter(holds).unwrap_or(encoding), &head[mark..]);
        }
        Ok(0)
    }

    fn read_decoded(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.given == self.decoded.len() {
            if self.ended || buffer.is_empty() {
                return Ok(0);
            } else if !self.sniffed {
                if let length @ 1.. = self.sniff(buffer)? {
                    return Ok(length);
                }
            } else if self.encoding == Encoding::Utf8 {
                return self.read_input(buffer);
            } else {
                let room = buffer.len().min(STEP);
                let length = self.read_input(&mut buffer[..room])?;
                self.raw.extend_from_slice(&buffer[..length]);
                self.transcode();
            }
        }
        let length = (&self.decoded[self.given..]).read(buffer)?;
        self.given += length;
        Ok(length)
    }

    /// Turns all of `raw` into `decoded`.
    fn transcode(&mut self) {
        let Decoder { raw, decoded, .. } = self;
        decoded.clear();
        match (&mut self.state, self.encoding) {
            (Some(state), _) => decode(state, raw, self.ended, decoded),
            (None, Encoding::Latin1) => {
                decoded.resize(2 * raw.len(), 0);
                let length = encoding_rs::mem::convert_latin1_to_utf8(raw, decoded);
                decoded.truncate(length);
            }
            (None, Encoding::Ascii) => {
                decoded.extend(raw.iter().map(|&byte| if byte < 0x80 { byte } else { INVALID }));
            }
            (None, _) => std::mem::swap(raw, decoded),
        }
        self.raw.clear();
        self.given = 0;
    }
}

fn decode(state: &mut encoding_rs::Decoder, mut raw: &[u8], last: bool, out: &mut Vec<u8>) {
    // No byte gives more than three, and the state holds back only a few.
    out.resize(3 * raw.len() + 32, 0);
    let mut length = 0;
    loop {
        let (result, read, written) =
            state.decode_to_utf8_without_replacement(raw, &mut out[length..], last);
        raw = &raw[read..];
        length += written;
        match result {
            DecoderResult::InputEmpty => return out.truncate(length),
            DecoderResult::OutputFull => out.resize(2 * out.len(), 0),
            DecoderResult::Malformed(..) => {
                out[length] = INVALID;
                length += 1;
            }
        }
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(mut padding) = self.padding.take_if(|_| !buffer.is_empty()) else {
            return self.read_decoded(buffer);
        };
        let outcome = padding.read(buffer, |buffer| self.read_decoded(buffer));
        self.padding = Some(padding);
        outcome
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives `step` bytes at a time and pauses before each.
    struct Trickle<'a> {
        bytes: &'a [u8],
        step: usize,
        paused: bool,
    }

    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.paused = !self.paused;
            if self.paused {
                return Err(io::ErrorKind::WouldBlock.into());
            }
            let room = buffer.len().min(self.step);
            self.bytes.read(&mut buffer[..room])
        }
    }

    fn drain(mut decoder: impl Read) -> Vec<u8> {
        let mut out = Vec::new();
        while decoder.read_to_end(&mut out).is_err() {}
        out
    }

    #[test]
    fn the_first_bytes_decide_however_they_arrive() {
        let cases: [(&[u8], &[u8]); 10] = [
            (b"", b""),
            (b"1", b"1"),
            (b"\xEF\xBB", b"\xEF\xBB"),
            (b"<a\xFF/>", b"<a\xFF/>"),
            (b"\xEF\xBB\xBF[1]", b"[1]"),
            (b"\xFF\xFE[\0\x34\xD8\x1E\xDD", "[𝄞".as_bytes()),
            (b"\xFE\xFF\0[\0\xE9", "[é".as_bytes()),
            (b"\0<\0a", b"<a"),
            (b"<\0\x34\xD8a\0", b"<\xFFa"),
            (b"<\0a", b"<\xFF"),
        ];
        for (bytes, expected) in cases {
            for step in [1, 2, 3, 64] {
                let input = Trickle { bytes, step, paused: false };
                let decoder = Decoder::new(input, &ReadOptions::default());
                assert_eq!(drain(decoder), expected, "{bytes:?} by {step}");
            }
        }
    }

    #[test]
    fn a_declared_encoding_takes_over() {
        let cases: [(&str, &[u8], &[u8]); 4] = [
            ("ISO-8859-1", b"<p>\x80\xE9", "<p>\u{80}é".as_bytes()),
            ("Windows-1252", b"<p>\x80\xE9", "<p>€é".as_bytes()),
            ("US-ASCII", b"<p>\xC3\xA9", b"<p>\xFF\xFF"),
            ("Shift_JIS", b"<p>\x90\x85\x90", b"<p>\xE6\xB0\xB4\xFF"),
        ];
        for (label, bytes, expected) in cases {
            let (mut decoder, mut head) = (Decoder::new(bytes, &ReadOptions::default()), [0; 4]);
            decoder.read_exact(&mut head).unwrap();
            decoder.switch(Encoding::for_label(label).unwrap(), &head);
            assert_eq!(drain(decoder), expected, "{label}");
        }
        assert_eq!(Encoding::for_label("EBCDIC"), None);
    }

    #[test]
    fn a_given_encoding_yields_only_to_a_mark_and_only_the_last_nuls_are_dropped() {
        let encoding = Encoding::for_label("windows-1252");
        let options = ReadOptions { encoding, lenient: true, ..ReadOptions::default() };
        let cases: [(&[u8], &str); 7] = [
            (b"[\x80]", "[€]"),
            (b"\xEF\xBB\xBF[\xC3\xA9]", "[é]"),
            (b"\xFF\xFE1\0\0\0", "1"),
            (b"[1]\n\0\0 \0\r\n", "[1]\n"),
            (b"[1]\0\n\0[2]\0", "[1]\0\n\0[2]"),
            (b"\0\0\0\0", "\0\0\0\0"),
            (b"", ""),
        ];
        for (bytes, expected) in cases {
            for step in [1, 2, 3, 64] {
                let decoder = Decoder::new(Trickle { bytes, step, paused: false }, &options);
                assert_eq!(drain(decoder), expected.as_bytes(), "{bytes:?} by {step}");
            }
        }
    }

    #[test]
    fn bad_bytes_are_found_and_replaced() {
        let text = b"a\xFFb\xE6\xB0";
        assert_eq!((first_invalid(text), first_invalid("水".as_bytes())), (Some(1), None));
        assert_eq!((whole_characters(text), whole_characters("a𝄞".as_bytes())), (3, 5));
        let mut out = Vec::new();
        assert_eq!(replace_invalid(text, &mut out), 2);
        assert_eq!(out, "a\u{FFFD}b\u{FFFD}".as_bytes());
    }
}
