//! The XML declaration of a document, and the text declaration of a DTD file.

use super::flaw::{Checked, Flaw, quoted};
use crate::read::decode::Encoding;
use crate::read::text::{is_space, skip_space};

pub(super) const OPENING: &[u8] = b"<?xml";

/// What kind of file a declaration heads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Heads {
    Document,
    Dtd,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Declaration {
    pub encoding: Option<Encoding>,
    pub standalone: bool,
}

impl Declaration {
    pub fn starts(text: &[u8]) -> bool {
        text.strip_prefix(OPENING).and_then(<[u8]>::first).is_some_and(|&byte| is_space(byte))
    }

    /// Parses `text`, which [`starts`](Self::starts) a declaration and ends at its first `>`. It
    /// is not decoded yet, so it may hold any bytes.
    ///
    /// If the encoding `is_settled` by other means, the one named here is not looked at.
    pub fn parse(text: &[u8], heads: Heads, is_settled: bool) -> Checked<Declaration> {
        let mut fields = Fields { text, at: OPENING.len() };
        let mut declaration = Declaration::default();
        match fields.take("version")? {
            Some((_, [b'1', b'.', minor @ ..]))
                if !minor.is_empty() && minor.iter().all(u8::is_ascii_digit) => {}
            Some((at, other)) => {
                return Err(Flaw::new(at, format!("unknown XML version {}", quoted(other))));
            }
            None if heads == Heads::Dtd => {}
            None => return Err(fields.expected("`version`")),
        }
        if let Some((at, label)) = fields.take("encoding")?.filter(|_| !is_settled) {
            let remedy = "--encoding names the one to use";
            let unknown = || Flaw::new(at, format!("unknown encoding {}; {remedy}", quoted(label)));
            declaration.encoding = Some(encoding(label).ok_or_else(unknown)?);
        }
        if heads == Heads::Document {
            declaration.standalone = match fields.take("standalone")? {
                Some((_, b"yes")) => true,
                Some((_, b"no")) | None => false,
                Some((at, _)) => return Err(Flaw::new(at, "`standalone` must be `yes` or `no`")),
            };
        }
        match &text[skip_space(text, fields.at)..] {
            b"?>" => Ok(declaration),
            _ => Err(fields.expected("`?>`")),
        }
    }
}

/// The encoding named by the declaration that `head` starts with, if that is well-formed.
#[cfg(feature = "html")]
pub(in crate::read) fn declared_encoding(head: &[u8]) -> Option<Encoding> {
    let text =
        head.split_inclusive(|&byte| byte == b'>').next().filter(|it| Declaration::starts(it))?;
    Declaration::parse(text, Heads::Document, false).ok()?.encoding
}

fn encoding(label: &[u8]) -> Option<Encoding> {
    let allowed = |byte: &u8| byte.is_ascii_alphanumeric() || b"._-".contains(byte);
    let well_formed = label.first()?.is_ascii_alphabetic() && label.iter().all(allowed);
    Encoding::for_label(str::from_utf8(label).ok().filter(|_| well_formed)?)
}

struct Fields<'a> {
    text: &'a [u8],
    at: usize,
}

impl<'a> Fields<'a> {
    /// The offset and the value of the field `name`, if it comes next.
    fn take(&mut self, name: &str) -> Checked<Option<(usize, &'a [u8])>> {
        let text = self.text;
        let start = skip_space(text, self.at);
        if start == self.at || !text[start..].starts_with(name.as_bytes()) {
            return Ok(None);
        }
        self.at = skip_space(text, start + name.len());
        if text.get(self.at) != Some(&b'=') {
            return Err(self.expected("`=`"));
        }
        self.at = skip_space(text, self.at + 1);
        let value = match &text[self.at..] {
            [quote @ (b'"' | b'\''), rest @ ..] => memchr::memchr(*quote, rest).map(|n| &rest[..n]),
            _ => None,
        };
        let value = value.ok_or_else(|| self.expected("a quoted value"))?;
        let start = self.at + 1;
        self.at = start + value.len() + 1;
        Ok(Some((start, value)))
    }

    fn expected(&self, what: &str) -> Box<Flaw> {
        let at = skip_space(self.text, self.at);
        Flaw::new(at, format!("expected {what} in the XML declaration"))
    }
}
