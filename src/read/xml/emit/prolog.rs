//! What precedes a root element: the DTD and, under `--lenient`, the end of an earlier document.

use std::ops::{Deref, Range};
use std::rc::Rc;

use super::Emitter;
use crate::read::decode::Encoding;
use crate::read::repair::Repair;
use crate::read::xml::declaration::{Declaration, Heads};
use crate::read::xml::dtd::{self, Declarations, Dtd};
use crate::read::xml::flaw::{Checked, Flaw};
use crate::read::xml::syntax::{MISPLACED_DECLARATION, as_str};
use crate::read::{Flow, NameId, Sink};

const XHTML_URI: &str = "http://www.w3.org/1999/xhtml";

/// What is known of the document at hand from outside its root element.
pub(in crate::read::xml) struct Prolog<'a> {
    standalone: bool,
    /// The encoding of the file, unless it holds whatever a declaration says.
    declared_encoding: Option<Encoding>,
    external: Option<&'a Dtd>,
    has_doctype: bool,
    /// The document type is named `html`.
    names_html: bool,
    pub(super) has_root: bool,
}

impl<'a> Prolog<'a> {
    pub fn new(
        standalone: bool,
        declared_encoding: Option<Encoding>,
        external: Option<&'a Dtd>,
    ) -> Self {
        Prolog {
            standalone,
            declared_encoding,
            external,
            has_doctype: false,
            names_html: false,
            has_root: false,
        }
    }

    /// The declarations of a document that has none of its own.
    pub(super) fn shared(&self) -> ActiveDtd<'a> {
        ActiveDtd::Shared(self.external.map_or(Declarations::none(), Dtd::declarations))
    }
}

/// The declarations in force. A clone is cheap, and outlives a borrow of the emitter.
#[derive(Clone)]
pub(super) enum ActiveDtd<'a> {
    Shared(&'a Declarations),
    Own(Rc<Declarations>),
}

impl Deref for ActiveDtd<'_> {
    type Target = Declarations;

    #[inline(always)]
    fn deref(&self) -> &Declarations {
        match self {
            ActiveDtd::Shared(declarations) => declarations,
            ActiveDtd::Own(declarations) => declarations,
        }
    }
}

impl<S: Sink> Emitter<'_, S> {
    /// Whether the root element has closed.
    pub(super) fn is_after_root(&self) -> bool {
        self.depth == 0 && self.prolog.has_root
    }

    pub(super) fn doctype(&mut self, text: &[u8], range: Range<usize>) -> Checked {
        let cause = "a document type is declared only once, before the root element";
        if self.is_after_root() {
            self.next_document(range.start, cause)?;
        } else if self.prolog.has_root || self.prolog.has_doctype {
            return Err(Flaw::new(range.start, cause));
        }
        let doctype = as_str(&text[range.clone()]);
        let head = doctype.split_once('[').map_or(doctype, |(head, _)| head).to_ascii_lowercase();
        self.prolog.has_doctype = true;
        self.prolog.names_html =
            head.trim_end_matches('>').split_whitespace().nth(1) == Some("html");
        self.expander.is_xhtml =
            head.find(['"', '\'']).is_some_and(|ids| head[ids..].contains("xhtml"));
        let Prolog { standalone, external, .. } = self.prolog;
        let declared = dtd::parse_doctype(doctype, standalone, external, &mut self.expander)
            .map_err(|flaw| Flaw::new(range.start + flaw.at, flaw.cause))?;
        if let Some(declared) = declared {
            self.dtd = ActiveDtd::Own(Rc::new(declared));
            self.forget_names();
        }
        Ok(())
    }

    /// XHTML 5 has the doctype of HTML, and only the namespace of its root tells it apart.
    pub(super) fn is_xhtml_root(&self, uri: &str) -> bool {
        self.prolog.names_html && self.depth == 1 && uri == XHTML_URI
    }

    /// Starts the document that the XML declaration at `range` heads.
    pub(super) fn further_declaration(&mut self, text: &[u8], range: Range<usize>) -> Checked {
        let (start, expected) = (range.start, self.prolog.declared_encoding);
        self.next_document(start, MISPLACED_DECLARATION)?;
        let declaration = Declaration::parse(&text[range], Heads::Document, expected.is_none())
            .map_err(|flaw| Flaw::new(start + flaw.at, flaw.cause))?;
        self.prolog.standalone = declaration.standalone;
        if expected.is_some_and(|it| it != declaration.encoding.unwrap_or(Encoding::Utf8)) {
            let cause = "this document declares another encoding than the first; \
                         --encoding names one for all";
            return Err(Flaw::new(start, cause));
        }
        Ok(())
    }

    /// Ends the document at hand and starts another at `at`, or else fails with `cause`.
    pub(super) fn next_document(&mut self, at: usize, cause: &str) -> Checked {
        if !self.options.lenient {
            return Err(Flaw::new(
                at,
                format!("{cause}; --lenient reads documents in a row as records"),
            ));
        }
        self.end_document();
        let flow = self.sink.start_document();
        self.prolog = Prolog::new(false, self.prolog.declared_encoding, self.prolog.external);
        if flow == Flow::Stop {
            self.stopped = true;
            return Err(Flaw::new(at, "reading was stopped"));
        }
        self.sink.line(self.line);
        self.sink.open(NameId::XML_DOCUMENT);
        self.expander.repairs.add(Repair::FurtherDocument, 1);
        self.expander.is_xhtml = false;
        self.several = true;
        let dtd = std::mem::replace(&mut self.dtd, self.prolog.shared());
        if flow == Flow::ForgetNames || matches!(dtd, ActiveDtd::Own(_)) {
            self.forget_names();
        }
        Ok(())
    }

    pub(super) fn end_document(&mut self) {
        self.sink.close();
        self.sink.end_document();
    }

    /// Called after a fault. One that lies between two records does not spoil the earlier.
    pub fn abandon(&mut self) {
        if self.several && self.is_after_root() {
            self.end_document();
        }
    }

    #[cold]
    pub(super) fn forget_names(&mut self) {
        self.generation += 1;
        self.entities = None;
        self.costly_names.clear();
    }
}
