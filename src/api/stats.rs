//! The size of documents as an index.

use foldhash::HashMap;

use crate::index::Sizes;
use crate::inputs::source_and_index_bytes;
use crate::{Inputs, Result};

/// What documents hold, and what each part of their index takes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Documents.
    pub documents: u64,
    /// Segments: the runs of documents that are indexed and queried on their own.
    pub segments: u64,
    /// Nodes of the tree: documents, elements, JSON values, comments and processing instructions.
    pub nodes: u64,
    /// Distinct labels of those nodes.
    pub labels: u64,
    /// The zero-order entropy of the labels, H0, in bits for each node.
    pub entropy_bits: f64,
    /// The tree's shape and labels, with all that makes them fast.
    pub tree_bytes: u64,
    /// The names.
    pub name_bytes: u64,
    /// Texts and attributes, compressed.
    pub value_bytes: u64,
    /// The tables that [`Inputs::search`] adds; 0 without them.
    pub search_bytes: u64,
    /// The whole index file.
    pub index_bytes: u64,
    /// The sources, uncompressed.
    pub source_bytes: u64,
    /// For `twigq stats`, and not part of the stable API: the bytes of the index by what they hold,
    /// with those of one part together.
    #[doc(hidden)]
    pub sections: Vec<SectionSize>,
    /// The columns of values, largest first.
    pub columns: Vec<ColumnSize>,
}

/// The size of one kind of section of an index. Not part of the stable API.
#[doc(hidden)]
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SectionSize {
    /// `tree`, `names`, `values`, `search` or `other`.
    pub part: &'static str,
    /// Such as `labels` or `typed runs`.
    pub name: &'static str,
    /// In the index.
    pub bytes: u64,
}

/// The size of the values that share a name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ColumnSize {
    /// Such as `title` or `title/@lang`.
    pub name: String,
    /// Before compression.
    pub raw_bytes: u64,
    /// In the index.
    pub stored_bytes: u64,
}

impl Inputs {
    /// Measures an index, or the one that these inputs would give.
    ///
    /// ```
    /// let stats = twigq::Inputs::new().bytes("tiny", "<r><a/><a/></r>").stats()?;
    /// assert_eq!((stats.nodes, stats.labels, stats.entropy_bits), (4, 3, 1.5));
    /// # Ok::<(), twigq::Error>(())
    /// ```
    pub fn stats(self) -> Result<Stats> {
        let (parts, _) = self.load_parts(true)?;
        let (source_bytes, index_bytes) = source_and_index_bytes(&parts)?;
        let mut stats = Stats { source_bytes, index_bytes, ..Stats::default() };
        let mut labels: HashMap<_, u64> = HashMap::default();
        let mut columns: HashMap<String, (u64, u64)> = HashMap::default();
        for segment in parts.iter().map(|part| &part.segment) {
            let Sizes { sections, columns: sizes } = segment.sizes();
            stats.segments += 1;
            add(&mut stats.documents, segment.document_count());
            for (part, name, bytes) in sections.into_iter().filter(|section| section.2 > 0) {
                stats.add_section(SectionSize { part, name, bytes });
            }
            for (id, count) in segment.label_counts().into_iter().filter(|&(_, count)| count > 0) {
                // Segments number their names apart, but agree on the unnamed labels.
                add(labels.entry(segment.name(id).ok_or(id)).or_default(), count);
                add(&mut stats.nodes, count);
            }
            for (name, raw, stored) in sizes {
                let column = columns.entry(name).or_default();
                add(&mut column.0, raw);
                add(&mut column.1, stored);
            }
            segment.check()?;
        }
        stats.tree_bytes = stats.bytes_of("tree");
        stats.name_bytes = stats.bytes_of("names");
        stats.value_bytes = stats.bytes_of("values");
        stats.search_bytes = stats.bytes_of("search");
        stats.labels = labels.len() as u64;
        stats.entropy_bits = entropy(labels.into_values().collect(), stats.nodes);
        let column =
            |(name, (raw_bytes, stored_bytes))| ColumnSize { name, raw_bytes, stored_bytes };
        stats.columns = columns.into_iter().map(column).collect();
        stats.columns.sort_by(|a, b| b.stored_bytes.cmp(&a.stored_bytes).then(a.name.cmp(&b.name)));
        Ok(stats)
    }
}

impl Stats {
    fn add_section(&mut self, new: SectionSize) {
        let sections = &mut self.sections;
        match sections.iter_mut().find(|old| (old.part, old.name) == (new.part, new.name)) {
            Some(old) => add(&mut old.bytes, new.bytes),
            None => {
                let last = sections.iter().rposition(|old| old.part == new.part);
                sections.insert(last.map_or(sections.len(), |last| last + 1), new);
            }
        }
    }

    fn bytes_of(&self, part: &str) -> u64 {
        let sections = self.sections.iter().filter(|section| section.part == part);
        sections.map(|section| section.bytes).fold(0, u64::saturating_add)
    }
}

/// The figures of a damaged index may be anything.
fn add(total: &mut u64, amount: u64) {
    *total = total.saturating_add(amount);
}

fn entropy(mut counts: Vec<u64>, total: u64) -> f64 {
    // A fixed order of summing makes the last digits repeatable.
    counts.sort_unstable();
    let shares = counts.into_iter().map(|count| count as f64 / total as f64);
    shares.fold(0.0, |bits, share| bits - share * share.log2())
}
