//! The nodes that are a table's rows, with their positions if a column asks for those.

use std::sync::Arc;

use crate::Result;
use crate::api::Query;
use crate::eval::{Contexts, Item, Plan, Run, Settings};
use crate::index::{NodeRef, Part};

/// The rows of one part. Positions count within a document.
pub(super) struct RowSource {
    part: Arc<Part>,
    query: Query,
    run: Run,
    /// Rows that have been read and not yet taken, from `taken` on.
    ahead: Contexts,
    taken: usize,
    wants_positions: bool,
    /// A document's rows then wait for its last.
    wants_sizes: bool,
    /// The document of the latest row, and how many rows it has so far.
    latest: (Option<u64>, usize),
    has_ended: bool,
}

impl RowSource {
    pub fn new<'p>(
        part: &Arc<Part>,
        settings: &Settings,
        query: &Query,
        mut columns: impl Iterator<Item = &'p Plan> + Clone,
    ) -> RowSource {
        let wants_sizes = columns.clone().any(Plan::uses_size);
        RowSource {
            part: part.clone(),
            query: query.clone(),
            run: query.run(part, settings),
            ahead: Contexts::default(),
            taken: 0,
            wants_positions: wants_sizes || columns.any(Plan::uses_position),
            wants_sizes,
            latest: (None, 0),
            has_ended: false,
        }
    }

    /// The next rows, never none: `count` of them, unless the part ends first.
    pub fn next(&mut self, count: usize) -> Result<Option<Contexts>> {
        self.take(count, |_| count)
    }

    /// Reads until `least` rows are ready or the part ends. Of those that are, takes as many as
    /// `choose` says.
    pub fn take(
        &mut self,
        least: usize,
        choose: impl FnOnce(&[NodeRef]) -> usize,
    ) -> Result<Option<Contexts>> {
        while self.ready().len() < least && !self.has_ended {
            self.read()?;
        }
        let ready = self.ready();
        if ready.is_empty() {
            return Ok(None);
        }
        let rows = self.taken..self.taken + choose(ready).min(ready.len());
        self.taken = rows.end;
        let Contexts { nodes, positions, sizes } = &self.ahead;
        let own = |all: &[f64]| all.get(rows.clone()).unwrap_or_default().to_vec();
        Ok(Some(Contexts {
            positions: own(positions),
            sizes: own(sizes),
            nodes: nodes[rows].to_vec(),
        }))
    }

    fn ready(&self) -> &[NodeRef] {
        let Contexts { nodes, sizes, .. } = &self.ahead;
        &nodes[self.taken..if self.wants_sizes { sizes.len() } else { nodes.len() }]
    }

    fn read(&mut self) -> Result<()> {
        let (Contexts { nodes, positions, sizes }, taken) =
            (&mut self.ahead, std::mem::take(&mut self.taken));
        nodes.drain(..taken);
        positions.drain(..taken.min(positions.len()));
        sizes.drain(..taken.min(sizes.len()));
        let mut end_document = |rows: usize| {
            sizes.extend(std::iter::repeat_n(rows as f64, if self.wants_sizes { rows } else { 0 }))
        };
        let Some(batch) = self.run.next_batch()? else {
            end_document(self.latest.1);
            self.has_ended = true;
            return Ok(());
        };
        let (segment, mut reader) = (&self.part.segment, self.part.segment.reader());
        for item in batch.items {
            let node = match item {
                Item::Node(node) => node,
                Item::Foreign(..) => {
                    let message = "rows must be nodes of the input, but this gives a variable's";
                    return Err(self.query.refusal(message));
                }
                _ => return Err(self.query.not_nodes()),
            };
            nodes.push(node);
            if self.wants_positions {
                let document =
                    reader.document_number(node.owner()).filter(|_| !segment.is_slurped());
                if document != self.latest.0 {
                    end_document(std::mem::replace(&mut self.latest, (document, 0)).1);
                }
                self.latest.1 += 1;
                positions.push(self.latest.1 as f64);
            }
        }
        Ok(())
    }
}
