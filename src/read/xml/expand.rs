//! Attribute value normalisation, and the limit on what entities and defaults may add.

use super::dtd::Declarations;
use super::flaw::quoted;
use super::search::Stops;
use super::syntax::{self, Reference, STRAY_AMPERSAND};
use crate::read::ReadOptions;

/// Expansion is free up to here, and past it limited to a multiple of the input.
const FREE_BYTES: u64 = 8 << 20;
const MOST_PER_INPUT_BYTE: u64 = 100;

/// Expands references for one file. Its errors are causes, which the caller places.
#[derive(Debug)]
pub(super) struct Expander<'a> {
    pub options: &'a ReadOptions,
    /// The bytes of input up to the markup at hand.
    pub input: u64,
    /// Bad characters read as U+FFFD.
    pub replaced: u64,
    added: u64,
}

impl<'a> Expander<'a> {
    pub fn new(options: &'a ReadOptions) -> Expander<'a> {
        Expander { options, input: 0, replaced: 0, added: 0 }
    }

    /// Accounts for one use of an entity or a default.
    pub fn add(&mut self, length: usize) -> Result<(), String> {
        self.added += length.max(1) as u64;
        if self.added > FREE_BYTES.max(self.input.saturating_mul(MOST_PER_INPUT_BYTE)) {
            return Err(format!(
                "the expansion of entities, defaults and names passes its limit: \
                 {MOST_PER_INPUT_BYTE} times the input, once past {} MiB",
                FREE_BYTES >> 20
            ));
        }
        Ok(())
    }

    /// Accounts for entering an entity below `depth` others, of `declared` in all. A chain
    /// that is longer than the list of entities must repeat one, so cycles need no bookkeeping.
    pub fn enter(&mut self, length: usize, depth: usize, declared: usize) -> Result<(), String> {
        if depth >= declared {
            return Err("an entity refers to itself, directly or through others".to_owned());
        }
        self.add(length)
    }

    /// What a [`Reference::Forbidden`] reads as.
    pub fn forbidden(&mut self, spelling: &[u8]) -> Result<char, String> {
        if !self.options.replace_invalid {
            return Err(syntax::forbidden_reference(spelling));
        }
        self.replaced += 1;
        Ok(char::REPLACEMENT_CHARACTER)
    }

    /// Puts into `out` the value of an attribute that is written as `raw` (XML 1.0, 3.3.3). An
    /// error comes with the offset in `raw` of the reference that led to it.
    pub fn normalise(
        &mut self,
        raw: &[u8],
        dtd: &Declarations,
        out: &mut Vec<u8>,
    ) -> Result<(), (usize, String)> {
        out.clear();
        let (mut rest, mut outer, mut place) = (raw, Vec::new(), 0);
        loop {
            let stop = Stops { bytes: *b"&<<", controls: true }.find(rest, 0);
            out.extend_from_slice(&rest[..stop]);
            rest = &rest[stop..];
            if outer.is_empty() {
                place = raw.len() - rest.len();
            }
            if out.len() as u64 > self.options.max_value_size {
                return Err((0, self.options.too_long("an attribute value")));
            } else if !rest.is_empty() {
                self.step(&mut rest, &mut outer, dtd, out).map_err(|cause| (place, cause))?;
            } else if let Some(resumed) = outer.pop() {
                rest = resumed;
            } else {
                return Ok(());
            }
        }
    }

    /// Takes the reference or white space that `rest` starts with.
    fn step<'t>(
        &mut self,
        rest: &mut &'t [u8],
        outer: &mut Vec<&'t [u8]>,
        dtd: &'t Declarations,
        out: &mut Vec<u8>,
    ) -> Result<(), String> {
        let (reference, length) = match rest[0] {
            b'&' => syntax::reference(rest, 0).ok_or(STRAY_AMPERSAND)?,
            b'<' => return Err(format!("an attribute value gets a `<`: {}", quoted(*rest))),
            _ => (Reference::Character(' '), 1),
        };
        let spelling = &rest[..length];
        *rest = &rest[length..];
        match reference {
            Reference::Character(c) | Reference::Predefined(c) => push(out, c),
            Reference::Forbidden => push(out, self.forbidden(spelling)?),
            Reference::Entity(name) => {
                let text = dtd.entity(name)?.text.as_bytes();
                self.enter(text.len(), outer.len(), dtd.entity_count())?;
                outer.push(std::mem::replace(rest, text));
            }
        }
        Ok(())
    }
}

fn push(out: &mut Vec<u8>, c: char) {
    out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
}

/// The further normalisation of every type but CDATA: one space between tokens, none around them.
pub(super) fn collapse_spaces(value: &mut Vec<u8>) {
    let mut previous = b' ';
    value.retain(|&byte| std::mem::replace(&mut previous, byte) != b' ' || byte != b' ');
    value.pop_if(|last| *last == b' ');
}
