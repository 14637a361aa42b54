//! What an index records of its making: the options, and the state of each file that was read.
//!
//! Queries need none of this. It tells whether an index may stand in for its source, and which
//! segments an update may keep.

use crate::read::source::Stamp;
use crate::read::{Format, Repairs};
use crate::wire::{Cursor, put_text, put_varint};

const FORMATS: [Option<Format>; 5] =
    [None, Some(Format::Xml), Some(Format::Json), Some(Format::JsonLines), Some(Format::Html)];
const NANOSECONDS: i128 = 1_000_000_000;

/// The options that decide which documents are read, and what they hold.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Recipe {
    /// The input as it was typed, if it was the only one.
    pub root: Option<String>,
    pub format: Option<Format>,
    pub dtd: Option<DtdFile>,
    pub globs: Vec<String>,
    pub hidden: bool,
    pub follow_links: bool,
    pub encoding: Option<String>,
    pub lenient: bool,
    pub replace_invalid: bool,
    pub max_depth: u64,
    pub max_value_size: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct DtdFile {
    /// Absolute, or relative to the index's folder.
    pub path: String,
    pub stamp: Stamp,
}

impl Recipe {
    pub(super) fn encode(&self) -> Vec<u8> {
        let mut out = Vec::new();
        put_text(&mut out, self.root.as_deref().unwrap_or_default());
        put_varint(
            &mut out,
            FORMATS.iter().position(|&format| format == self.format).unwrap_or(0) as u64,
        );
        put_varint(&mut out, self.replace_invalid.into());
        put_varint(&mut out, self.max_depth);
        put_varint(&mut out, self.max_value_size);
        put_text(&mut out, self.dtd.as_ref().map_or("", |dtd| &dtd.path));
        if let Some(dtd) = &self.dtd {
            encode_stamp(dtd.stamp, &mut out);
        }
        put_varint(&mut out, self.globs.len() as u64);
        self.globs.iter().for_each(|glob| put_text(&mut out, glob));
        let flags = u64::from(self.lenient)
            | u64::from(self.hidden) << 1
            | u64::from(self.follow_links) << 2;
        if flags != 0 || self.encoding.is_some() {
            put_varint(&mut out, flags);
            put_text(&mut out, self.encoding.as_deref().unwrap_or_default());
        }
        out
    }

    pub(super) fn decode(bytes: &[u8]) -> Option<Recipe> {
        let mut input = Cursor(bytes);
        let recipe = Recipe {
            root: Some(input.text()?).filter(|root| !root.is_empty()).map(str::to_owned),
            format: *FORMATS.get(input.small::<usize>()?)?,
            replace_invalid: input.varint()? != 0,
            max_depth: input.varint()?,
            max_value_size: input.varint()?,
            dtd: match input.text()? {
                "" => None,
                path => Some(DtdFile { path: path.to_owned(), stamp: decode_stamp(&mut input)? }),
            },
            globs: (0..input.varint()?)
                .map(|_| input.text().map(str::to_owned))
                .collect::<Option<_>>()?,
            ..Recipe::default()
        };
        if input.0.is_empty() {
            return Some(recipe);
        }
        let flags = input.varint()?;
        Some(Recipe {
            lenient: flags & 1 != 0,
            hidden: flags & 2 != 0,
            follow_links: flags & 4 != 0,
            encoding: Some(input.text()?).filter(|label| !label.is_empty()).map(str::to_owned),
            ..recipe
        })
    }
}

/// A file on disk as it was just before it was read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SourceFile {
    pub name: String,
    pub stamp: Stamp,
}

/// What came to light while reading some files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    /// Bad characters read as U+FFFD.
    pub replaced: u64,
    pub repairs: Repairs,
    /// The deepest nesting.
    pub depth: u64,
    /// A strict reading would have failed.
    pub undeclared_prefix: bool,
    /// The segments are not just what the listed files hold: something bad was skipped, or
    /// documents came from a stream or another index.
    pub inexact: bool,
}

impl Tally {
    pub fn add(&mut self, other: Tally) {
        self.replaced = self.replaced.saturating_add(other.replaced);
        self.repairs += other.repairs;
        self.depth = self.depth.max(other.depth);
        self.undeclared_prefix |= other.undeclared_prefix;
        self.inexact |= other.inexact;
    }
}

/// Files that were read together, into segments of their own. An update keeps or redoes it whole.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Batch {
    pub sources: Vec<SourceFile>,
    pub tally: Tally,
}

impl Batch {
    pub(super) fn encode(&self) -> Vec<u8> {
        let mut out = Vec::new();
        put_varint(
            &mut out,
            u64::from(self.tally.undeclared_prefix) | u64::from(self.tally.inexact) << 1,
        );
        put_varint(&mut out, self.tally.replaced);
        put_varint(&mut out, self.tally.depth);
        put_varint(&mut out, self.sources.len() as u64);
        // Like next to like compresses best.
        self.sources.iter().for_each(|source| put_text(&mut out, &source.name));
        self.sources.iter().for_each(|source| encode_stamp(source.stamp, &mut out));
        if !self.tally.repairs.is_empty() {
            self.tally.repairs.0.iter().for_each(|&count| put_varint(&mut out, count));
        }
        out
    }

    pub(super) fn decode(bytes: &[u8]) -> Option<Batch> {
        let mut input = Cursor(bytes);
        let flags = input.varint()?;
        let mut tally = Tally {
            undeclared_prefix: flags & 1 != 0,
            inexact: flags & 2 != 0,
            replaced: input.varint()?,
            depth: input.varint()?,
            repairs: Repairs::default(),
        };
        let names: Vec<&str> = (0..input.varint()?).map(|_| input.text()).collect::<Option<_>>()?;
        let source =
            |name: &str| Some(SourceFile { name: name.into(), stamp: decode_stamp(&mut input)? });
        let sources = names.into_iter().map(source).collect::<Option<_>>()?;
        for count in &mut tally.repairs.0 {
            *count = if input.0.is_empty() { 0 } else { input.varint()? };
        }
        Some(Batch { sources, tally })
    }
}

fn encode_stamp(stamp: Stamp, out: &mut Vec<u8>) {
    put_varint(out, stamp.size);
    // Two's complement keeps times before 1970.
    put_varint(out, stamp.modified.div_euclid(NANOSECONDS) as u64);
    put_varint(out, stamp.modified.rem_euclid(NANOSECONDS) as u64);
}

fn decode_stamp(input: &mut Cursor<'_>) -> Option<Stamp> {
    let (size, seconds, nanoseconds) = (input.varint()?, input.varint()?, input.varint()?);
    let modified = i128::from(seconds as i64) * NANOSECONDS + i128::from(nanoseconds);
    Some(Stamp { size, modified })
}
