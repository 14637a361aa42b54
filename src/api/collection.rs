//! Documents that are loaded whole, to be queried many times.

use std::fmt;
use std::io::Read;
use std::ops::ControlFlow::Continue;
use std::path::Path;
use std::sync::Arc;

use super::count::has_match;
use super::spread::spread;
use super::{Batches, Query, Results, Table};
use crate::eval::{Settings, Strategy};
use crate::index::Part;
use crate::inputs::{self, Format, Inputs, Tuning};
use crate::{Cancel, Result};

/// Any number of documents, ready to be queried.
///
/// An index is mapped and opens at once. Any other input is read once into the same succinct form.
/// Clones share the data, and any number of threads can query it. To ask one question of data that
/// may not fit in memory, use [`Inputs`].
///
/// If another program overwrites a mapped index in place, as `cp` does, the collection and its
/// nodes give [`Error::Index`](crate::Error::Index) from then on. A rename over it does no harm.
///
/// ```
/// use twigq::{Collection, Query};
///
/// let shelf = Collection::from_bytes("<shelf><book>Emma</book><book>Kim</book></shelf>")?;
/// let books = Query::new("//book")?;
/// assert_eq!(shelf.count(&books)?, 2);
/// for book in shelf.select(&books).nodes() {
///     println!("{}", book?.text()?);
/// }
/// # Ok::<(), twigq::Error>(())
/// ```
#[derive(Clone)]
pub struct Collection {
    pub(super) parts: Arc<[Arc<Part>]>,
    pub(super) settings: Settings,
}

impl Inputs {
    /// Reads everything, for a [`Collection`] with these reading options.
    pub fn load(self) -> Result<Collection> {
        let (parts, settings) = self.load_parts(false)?;
        Ok(Collection { parts: parts.into(), settings })
    }
}

impl Collection {
    /// Opens an index, or reads a file, folder or archive. An index beside a source is used if it
    /// is up to date. [`Inputs::load`] takes options.
    pub fn open(path: impl AsRef<Path>) -> Result<Collection> {
        Inputs::new().path(path.as_ref()).load()
    }

    /// Reads XML, JSON or JSON Lines from memory. Its file is named `-`.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Result<Collection> {
        Inputs::new().bytes("-", bytes).load()
    }

    /// Reads a stream to its end. Its file is named `-`.
    pub fn from_reader(reader: impl Read + Send + 'static) -> Result<Collection> {
        Inputs::new().reader("-", reader).load()
    }

    /// Makes one document of a JSON value. Its file is named `-`.
    pub fn from_json(value: &serde_json::Value) -> Result<Collection> {
        Inputs::new().bytes("-", value.to_string()).format(Format::Json).load()
    }

    /// Writes an index that [`open`](Collection::open) can map. A file at `path` is replaced only
    /// once the new one is whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        inputs::save(&self.parts, path.as_ref())
    }

    /// The same documents, whose queries stop with [`Error::Cancelled`](crate::Error::Cancelled)
    /// once `cancel` is set.
    ///
    /// ```
    /// use twigq::{Cancel, Collection, Error, Query};
    ///
    /// let cancel = Cancel::new();
    /// let shelf = Collection::from_bytes("<shelf><book/></shelf>")?.cancel_with(&cancel);
    /// cancel.cancel();
    /// assert!(matches!(shelf.count(&Query::new("//*[book]")?), Err(Error::Cancelled)));
    /// # Ok::<(), twigq::Error>(())
    /// ```
    #[must_use]
    pub fn cancel_with(&self, cancel: &Cancel) -> Collection {
        let settings = Settings { cancel: Some(cancel.clone()), ..self.settings.clone() };
        Collection { parts: self.parts.clone(), settings }
    }

    /// The number of results in all documents, without making them.
    ///
    /// # Errors
    /// A query that gives one number, string or boolean for each document cannot be counted.
    pub fn count(&self, query: &Query) -> Result<u64> {
        query.check_countable()?;
        let count = |part: &Arc<Part>, threads| {
            let settings = Settings { threads, ..self.settings.clone() };
            part.while_unchanged(|| Ok(query.run(part, &settings).count()?))
        };
        if let [part] = &*self.parts {
            return count(part, self.settings.threads);
        }
        let mut total = 0u64;
        spread(self.settings.threads, self.parts.iter().map(Ok), count, |count| {
            total = total.saturating_add(count);
            Ok(Continue(()))
        })?;
        Ok(total)
    }

    /// Whether there is any result other than `false`. It stops at the first.
    pub fn exists(&self, query: &Query) -> Result<bool> {
        for part in self.parts.iter() {
            if part.while_unchanged(|| has_match(&mut query.run(part, &self.settings)))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The results for each document in turn, worked out as they are asked for.
    pub fn select(&self, query: &Query) -> Results {
        Results::new(self, query)
    }

    /// The rows of a table, in batches that are worked out as they are asked for.
    pub fn rows(&self, table: &Table) -> Batches {
        Batches::new(self, table)
    }

    /// These documents as [`Inputs`], for printing, outlines, grouped counts and the rest.
    ///
    /// ```
    /// let shelf = twigq::Collection::from_bytes("<shelf><book/><book/></shelf>")?;
    /// assert_eq!(shelf.inputs().tags(false)?, [("book".into(), 2), ("shelf".into(), 1)]);
    /// # Ok::<(), twigq::Error>(())
    /// ```
    pub fn inputs(&self) -> Inputs {
        let probe = match self.settings.strategy {
            Strategy::Auto => None,
            forced => Some(forced == Strategy::Probe),
        };
        let inputs = Inputs::new().parts(self.parts.clone()).threads(self.settings.threads);
        let inputs = inputs.tuning(Tuning { probe, ..Tuning::default() });
        match &self.settings.cancel {
            Some(cancel) => inputs.cancel_with(cancel),
            None => inputs,
        }
    }

    /// The number of documents.
    pub fn document_count(&self) -> u64 {
        self.parts.iter().map(|part| part.segment.document_count()).sum()
    }
}

impl fmt::Debug for Collection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Collection").field("documents", &self.document_count()).finish()
    }
}
