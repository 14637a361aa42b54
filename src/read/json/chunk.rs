//! Where JSON is cut into chunks, and what one thread can find out about a chunk alone.

use super::tokenizer::Tokenizer;
use super::tokens::Tokens;
use crate::read::place::Place;
use crate::read::pump::{self, Ending};
use crate::read::{ReadOptions, decode};

/// Keeps offsets within 32 bits, even if a chunk is twice this and every byte is replaced by three.
pub(super) const LARGEST_CHUNK: usize = 1 << 28;

pub(super) type Chunk = pump::Chunk<Prepared>;

#[derive(Default)]
pub(super) struct Prepared {
    pub tokens: Tokens,
    /// Where the chunk would end if it began the file. Not measured if nothing follows.
    pub extent: Option<Place>,
    /// The invalid sequences that U+FFFD was put for.
    pub replaced: u64,
}

/// The work that needs no other chunk.
pub(super) fn prepare(chunk: &mut Chunk, tokenizer: &Tokenizer, options: &ReadOptions) {
    let mut invalid = decode::first_invalid(chunk.text());
    chunk.prepared.replaced = 0;
    if options.replace_invalid && invalid.take().is_some() {
        let mut mended = Vec::with_capacity(chunk.buffer.len());
        chunk.prepared.replaced = decode::replace_invalid(chunk.text(), &mut mended);
        (chunk.length, chunk.buffer) = (mended.len(), mended);
    }
    let text = &chunk.buffer[..chunk.length];
    tokenizer.run(&text[..invalid.unwrap_or(text.len())], &mut chunk.prepared.tokens);
    let is_last = matches!(chunk.ending, Ending::Last);
    chunk.prepared.extent = (!is_last).then(|| Place::START.after(text));
}

/// A place in the second half of `text` that is likely to lie between two values.
pub(super) fn guess_boundary(text: &[u8]) -> Option<usize> {
    let half = text.len() / 2;
    let tail = &text[half..];
    // No string holds a line break.
    memchr::memrchr(b'\n', tail)
        .or_else(|| comma_before_string(tail))
        .or_else(|| memchr::memrchr(b',', tail))
        .map(|at| half + at + 1)
}

/// The last comma before a quote that cannot be a closing one, going by what follows it.
fn comma_before_string(text: &[u8]) -> Option<usize> {
    memchr::memrchr_iter(b'"', text).find_map(|quote| {
        let opens = !b",:]} \t\r".contains(text.get(quote + 1)?);
        let before = text[..quote].trim_ascii_end();
        (opens && before.ends_with(b",")).then(|| before.len() - 1)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_avoids_strings_that_look_like_structure() {
        for (head, tail) in [
            ("{\"a\":1}\n", "{\"b\":1,\"c\":2"),
            (r#"{"a":1,"#, r#""b":"x,y,\"z,"}"#),
            (r#"{"a": 1,"#, r#" "b": "x, y"#),
            ("[[1,2],[3,", "45"),
        ] {
            let text = format!("{:40}{head}{tail}", "");
            assert_eq!(&text[guess_boundary(text.as_bytes()).unwrap()..], tail);
        }
        assert_eq!(guess_boundary(b"\"\xE2\x82"), None);
    }
}
