//! Document type declarations: the internal subset, and the file that `--dtd` names.
//!
//! Every declaration is checked, but only entities, attribute types and attribute defaults are
//! kept. Invariant: nothing that a declaration points to is ever opened.

mod cursor;
mod declarations;
mod element;
mod parser;

pub(super) use self::declarations::{
    AttributeList, AttributeType, Declarations, InternalEntity, ListId,
};
use self::parser::Parser;
use super::clean::clean;
use super::declaration::Heads;
use super::expand::Expander;
use super::flaw::{Checked, Flaw};
use super::syntax::as_str;
use crate::read::place::Place;
use crate::read::pump::{Chunk, Pump};
use crate::read::repair::Repair;
use crate::read::{Fault, ReadError, ReadOptions};

/// The declarations of a `--dtd` file.
#[derive(Debug)]
pub(crate) struct Dtd {
    /// Clean, and without its text declaration, which ends at `start`.
    text: String,
    start: Place,
    declarations: Declarations,
}

impl Dtd {
    /// Reads an external subset in any encoding.
    pub fn parse(bytes: &[u8], options: &ReadOptions) -> Result<Dtd, ReadError> {
        // `--encoding` speaks of the documents.
        let whole = ReadOptions { chunk_size: usize::MAX, encoding: None, ..options.clone() };
        let (mut pump, mut chunk) = (Pump::new(bytes, |_| None, &whole), Chunk::<()>::default());
        let (_, start) = pump.read_head(Heads::Dtd, options)?;
        pump.fill(&mut chunk);
        let Chunk { mut buffer, length, encoding, .. } = chunk;
        let cleaned = clean(&mut buffer, length, encoding, options.replace_invalid);
        let text = &buffer[..cleaned.length];
        if let Some(cause) = cleaned.bad {
            return Err(start.after(text).fault(cause).into());
        }
        let text = as_str(text).to_owned();
        let mut dtd = Dtd { text, start, declarations: Declarations::default() };
        dtd.declarations = dtd.read_after(Declarations::default(), options)?;
        Ok(dtd)
    }

    /// What the file declares for a document that declares nothing itself.
    pub(super) fn declarations(&self) -> &Declarations {
        &self.declarations
    }

    /// Adds the file's declarations to `earlier` ones, which take precedence.
    fn read_after(
        &self,
        earlier: Declarations,
        options: &ReadOptions,
    ) -> Result<Declarations, Fault> {
        let mut expander = Expander::new(options);
        expander.input = self.text.len() as u64 + earlier.source_length;
        Parser::external_subset(&self.text, earlier, &mut expander)
            .map_err(|flaw| flaw.locate(self.text.as_bytes(), self.start))
    }
}

/// Reads `<!DOCTYPE … >`. Returns all that is then declared, unless it adds nothing to `external`.
pub(super) fn parse_doctype(
    text: &str,
    standalone: bool,
    external: Option<&Dtd>,
    expander: &mut Expander<'_>,
) -> Checked<Option<Declarations>> {
    let mut internal = match Parser::doctype(text, standalone, external.is_some(), expander) {
        Ok(internal) => internal,
        Err(flaw) if expander.passed_limit => return Err(flaw),
        Err(_) if expander.options.lenient => {
            expander.repairs.add(Repair::MalformedDtd, 1);
            return Ok(None);
        }
        Err(flaw) => {
            return Err(Flaw::new(flaw.at, flaw.cause + "; --lenient ignores a malformed DTD"));
        }
    };
    internal.source_length = text.len() as u64;
    match external {
        _ if internal.is_empty() => Ok(None),
        None => Ok(Some(internal)),
        // The file is read again because the document's parameter entities may switch parts of it.
        Some(dtd) => dtd.read_after(internal, expander.options).map(Some).map_err(|fault| {
            Flaw::new(0, format!("in line {} of the --dtd file: {}", fault.line, fault.cause))
        }),
    }
}
