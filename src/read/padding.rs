//! Leaving out the NULs at the end of a text, which a C string or a preallocated file leaves.

use std::collections::VecDeque;
use std::io::{self, Read};

/// A longer run of NULs is passed on, to bound memory.
const MOST_HELD: usize = 64 << 20;

/// Holds back NULs, and white space among them, until something else follows.
#[derive(Default)]
pub(super) struct Padding {
    held: VecDeque<u8>,
    /// How much of `held` has turned out not to be the end.
    released: usize,
    /// NULs that follow nothing are no padding, but a file that was wiped.
    follows_text: bool,
    /// The NULs left out, once the text has ended.
    pub dropped: u64,
}

impl Padding {
    /// Fills `buffer`, which is not empty, from `input`.
    pub fn read(
        &mut self,
        buffer: &mut [u8],
        mut input: impl FnMut(&mut [u8]) -> io::Result<usize>,
    ) -> io::Result<usize> {
        while self.released == 0 {
            let length = input(buffer)?;
            if length == 0 {
                self.dropped += self.held.drain(..).filter(|&byte| byte == 0).count() as u64;
                return Ok(0);
            }
            let text = &buffer[..length];
            let last = text.iter().rposition(|byte| !b"\0 \t\r\n".contains(byte));
            self.follows_text |= last.is_some();
            let blank = last.map_or(0, |last| last + 1);
            let first_nul = memchr::memchr(0, &text[blank..]).filter(|_| self.follows_text);
            let sure = first_nul.map_or(length, |offset| blank + offset);
            if self.held.is_empty() && sure > 0 {
                self.held.extend(&text[sure..]);
                return Ok(sure);
            } else if last.is_some() || self.held.len() > MOST_HELD {
                self.released = self.held.len() + sure;
            }
            self.held.extend(text);
        }
        let room = buffer.len().min(self.released);
        let length = self.held.read(&mut buffer[..room])?;
        self.released -= length;
        Ok(length)
    }

    /// Gives up the bytes that were taken from the input and not passed on.
    pub fn take_held(&mut self) -> Vec<u8> {
        self.released = 0;
        std::mem::take(&mut self.held).into()
    }
}
