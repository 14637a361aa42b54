//! The namespace bindings in scope.
//!
//! Cost: a look-up is one array access, however many bindings there are and however deep they nest.

use foldhash::fast::RandomState;
use string_interner::backend::StringBackend;
use string_interner::symbol::SymbolUsize;
use string_interner::{StringInterner, Symbol};

use super::flaw::quoted;

pub(crate) const XML_URI: &str = "http://www.w3.org/XML/1998/namespace";
const XMLNS_URI: &str = "http://www.w3.org/2000/xmlns/";

type Interner = StringInterner<StringBackend<SymbolUsize>, RandomState>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Prefix(usize);

impl Prefix {
    /// Of an element without a prefix.
    pub const DEFAULT: Prefix = Prefix(0);
    /// Of an attribute without a prefix. Never bound.
    pub const NONE: Prefix = Prefix(1);
    const XML: Prefix = Prefix(2);
    const FIRST_INTERNED: usize = 3;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Uri(usize);

impl Uri {
    pub const NONE: Uri = Uri(0);
    const XML: Uri = Uri(1);
    const FIRST_INTERNED: usize = 2;
    /// What no prefix is ever bound to.
    pub const UNKNOWN: Uri = Uri(usize::MAX);
}

/// A binding that returns when the element at `depth` closes.
#[derive(Debug)]
struct Hidden {
    depth: u64,
    prefix: Prefix,
    uri: Uri,
}

#[derive(Debug)]
pub(super) struct Namespaces {
    prefixes: Interner,
    uris: Interner,
    /// By prefix.
    bound: Vec<Uri>,
    hidden: Vec<Hidden>,
    /// By interned URI: the first prefix bound to it, other than the default.
    first_prefix: Vec<Prefix>,
    aliased: bool,
}

impl Namespaces {
    pub fn new() -> Namespaces {
        Namespaces {
            prefixes: Interner::new(),
            uris: Interner::new(),
            bound: vec![Uri::NONE, Uri::NONE, Uri::XML],
            hidden: Vec::new(),
            first_prefix: Vec::new(),
            aliased: false,
        }
    }

    pub fn prefix(&mut self, prefix: &str) -> Prefix {
        match prefix {
            "" => Prefix::DEFAULT,
            "xml" => Prefix::XML,
            _ => {
                let index = Prefix::FIRST_INTERNED + self.prefixes.get_or_intern(prefix).to_usize();
                self.bound.resize(self.bound.len().max(index + 1), Uri::NONE);
                Prefix(index)
            }
        }
    }

    #[inline]
    pub fn bound(&self, prefix: Prefix) -> Uri {
        self.bound[prefix.0]
    }

    pub fn text(&self, uri: Uri) -> &str {
        let symbol = uri.0.checked_sub(Uri::FIRST_INTERNED).and_then(SymbolUsize::try_from_usize);
        let fixed = if uri == Uri::XML { XML_URI } else { "" };
        symbol.and_then(|symbol| self.uris.resolve(symbol)).unwrap_or(fixed)
    }

    /// Whether two prefixes have ever had one URI. Until then, attributes that are spelled
    /// differently have different names.
    pub fn has_aliases(&self) -> bool {
        self.aliased
    }

    /// Binds `prefix` until the element at `depth` closes, or says why that is forbidden.
    pub fn declare(&mut self, prefix: &str, uri: &str, depth: u64) -> Result<(), String> {
        match (prefix, uri) {
            ("xml", XML_URI) => return Ok(()),
            ("xml" | "xmlns", _) => return Err(format!("the prefix `{prefix}` is reserved")),
            (_, XML_URI | XMLNS_URI) => return Err(format!("the namespace `{uri}` is reserved")),
            (_, "") if !prefix.is_empty() => {
                return Err(format!("the prefix {} cannot be bound to nothing", quoted(prefix)));
            }
            _ => {}
        }
        let prefix = self.prefix(prefix);
        let uri = if uri.is_empty() { Uri::NONE } else { self.intern_uri(uri, prefix) };
        let uri = std::mem::replace(&mut self.bound[prefix.0], uri);
        self.hidden.push(Hidden { depth, prefix, uri });
        Ok(())
    }

    fn intern_uri(&mut self, uri: &str, prefix: Prefix) -> Uri {
        let index = self.uris.get_or_intern(uri).to_usize();
        self.first_prefix.resize(self.uris.len(), Prefix::DEFAULT);
        match &mut self.first_prefix[index] {
            first @ &mut Prefix::DEFAULT => *first = prefix,
            first => self.aliased |= prefix != *first && prefix != Prefix::DEFAULT,
        }
        Uri(Uri::FIRST_INTERNED + index)
    }

    /// Ends the bindings of the element at `depth`.
    #[inline]
    pub fn close(&mut self, depth: u64) {
        while let Some(hidden) = self.hidden.pop_if(|hidden| hidden.depth == depth) {
            self.bound[hidden.prefix.0] = hidden.uri;
        }
    }
}
