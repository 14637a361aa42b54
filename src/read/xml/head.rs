//! The start of the input, which must be read before the encoding of the rest is known.

use std::io::{self, Read};

use super::clean::end_lines_with_lf;
use super::declaration::{Declaration, Heads, OPENING};
use crate::read::decode::Encoding;
use crate::read::place::Place;
use crate::read::pump::Pump;
use crate::read::source::Patient;
use crate::read::text::skip_space;
use crate::read::{ReadError, ReadOptions};

/// Bytes read at a time in search of the declaration.
const HEAD_STEP: usize = 512;

impl<R: Read> Pump<R> {
    /// Reads past leading white space and the declaration, and takes up the encoding it names.
    /// Also returns the place where the first chunk starts.
    pub(super) fn read_head(
        &mut self,
        heads: Heads,
        options: &ReadOptions,
    ) -> Result<(Declaration, Place), ReadError> {
        let start = self.skip_leading_space()?;
        if !Declaration::starts(&self.held) {
            return Ok((Declaration::default(), start));
        }
        let end = self.declaration_end(options.max_value_size)?;
        if end as u64 > options.max_value_size {
            return Err(start.fault(options.too_long("the XML declaration")).into());
        }
        let length = end_lines_with_lf(&mut self.held[..end]);
        let text = &self.held[..length];
        // Editors that save a file in another encoding leave its declaration as it was.
        let declaration = Declaration::parse(text, heads, self.decoder.is_certain())
            .map_err(|flaw| flaw.locate(text, start))?;
        let place = start.after(text);
        self.held.drain(..end);
        match declaration.encoding {
            None | Some(Encoding::Utf8) => {}
            Some(encoding) if encoding.is_utf16() => {
                let cause = "the file declares UTF-16 but is not; --encoding names the one to use, such as utf-8";
                return Err(start.fault(cause).into());
            }
            Some(encoding) => self.decoder.switch(encoding, &std::mem::take(&mut self.held)),
        }
        Ok((declaration, place))
    }

    /// Leaves enough in `held` to tell whether a declaration starts.
    fn skip_leading_space(&mut self) -> io::Result<Place> {
        let mut place = Place::START;
        loop {
            let more = self.hold_more()?;
            let mut space = skip_space(&self.held, 0);
            if more && space == self.held.len() {
                space -= usize::from(self.held.ends_with(b"\r"));
            }
            let length = end_lines_with_lf(&mut self.held[..space]);
            place = place.after(&self.held[..length]);
            self.held.drain(..space);
            if !more || self.held.len() > OPENING.len() {
                return Ok(place);
            }
        }
    }

    /// The offset after the first `>`, or else the length of the input or something past `limit`.
    fn declaration_end(&mut self, limit: u64) -> io::Result<usize> {
        let mut searched = 0;
        loop {
            if let Some(found) = memchr::memchr(b'>', &self.held[searched..]) {
                return Ok(searched + found + 1);
            }
            searched = self.held.len();
            if searched as u64 > limit || !self.hold_more()? {
                return Ok(searched);
            }
        }
    }

    /// Returns false at the end of the input.
    fn hold_more(&mut self) -> io::Result<bool> {
        let mut step = [0; HEAD_STEP];
        let length = Patient(&mut self.decoder).read(&mut step)?;
        self.held.extend_from_slice(&step[..length]);
        Ok(length > 0)
    }
}
