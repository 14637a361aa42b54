//! Writes the label directory: for each label, the blocks that hold it, with running counts.
//!
//! Until the end, an entry (a label in a block) takes two or three bytes of memory.

use super::encode::Tally;
use crate::succinct::blocks::write_extents;
use crate::succinct::layout::Writer;
use crate::succinct::monotone::{Coding, Monotone};
use crate::succinct::packed::Packed;
use crate::succinct::{Extent, Label};
use crate::wire::{Cursor, put_varint};

/// A sequence stays plain, and quickest to read, while it has at most a value for this many nodes.
const NODES_PER_PLAIN_VALUE: u64 = 256;

/// A block's labels with their counts: the gaps between the labels, and the counts, in LEB128.
pub(in crate::succinct) struct Census {
    bytes: Vec<u8>,
    entries: usize,
    greatest: u32,
}

impl Census {
    pub(super) fn new(tallies: &[Tally]) -> Census {
        let (mut bytes, mut greatest) = (Vec::with_capacity(2 * tallies.len()), 0);
        for tally in tallies {
            put_varint(&mut bytes, (tally.label.0 - greatest).into());
            put_varint(&mut bytes, tally.count.into());
            greatest = tally.label.0;
        }
        bytes.shrink_to_fit();
        Census { bytes, entries: tallies.len(), greatest }
    }

    fn tallies(&self) -> impl Iterator<Item = Tally> + '_ {
        let (mut numbers, mut label) = (Cursor(&self.bytes), 0);
        std::iter::from_fn(move || {
            label += numbers.small::<u32>()?;
            Some(Tally { label: Label(label), count: numbers.small()? })
        })
    }
}

#[derive(Default)]
pub(in crate::succinct) struct LabelDirectory {
    extents: Vec<Extent>,
    censuses: Vec<Census>,
}

impl LabelDirectory {
    pub fn push(&mut self, extent: Extent, census: Census) {
        self.extents.push(extent);
        self.censuses.push(census);
    }

    fn tallies(&self) -> impl Iterator<Item = Tally> + '_ {
        self.censuses.iter().flat_map(Census::tallies)
    }

    pub fn write(self, nodes: u64, out: &mut Writer) {
        let entries = self.censuses.iter().map(|census| census.entries).sum::<usize>();
        let greatest = self.censuses.iter().map(|census| census.greatest).max().unwrap_or(0);
        // Labels are their own slots unless that would leave most slots empty.
        let (mut sparse, mut slots) = (Vec::new(), greatest as usize + 1);
        if slots > 2 * entries + 256 {
            sparse
                .extend(self.tallies().map(|tally| tally.label).collect::<foldhash::HashSet<_>>());
            sparse.sort_unstable();
            slots = sparse.len();
        }
        let slot = |label: Label| sparse.binary_search(&label).unwrap_or(label.0 as usize);

        // A counting sort by slot: `starts[slot + 1]` moves from the slot's start to its end.
        let mut starts = vec![0; slots + 2];
        self.tallies().for_each(|tally| starts[slot(tally.label) + 2] += 1);
        (2..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let (mut blocks, mut counts_less_one) = (vec![0_u32; entries], vec![0_u16; entries]);
        for (block, census) in (0..).zip(&self.censuses) {
            for tally in census.tallies() {
                let next = &mut starts[slot(tally.label) + 1];
                (blocks[*next], counts_less_one[*next]) = (block, (tally.count - 1) as u16);
                *next += 1;
            }
        }

        let plain_up_to = (nodes / NODES_PER_PLAIN_VALUE).max(64);
        let coding = |len| if len as u64 <= plain_up_to { Coding::Plain } else { Coding::Grouped };
        let sums = counts_less_one.iter().scan(0, |sum, &count| {
            *sum += u64::from(count) + 1;
            Some(*sum)
        });
        write_extents(&self.extents, out);
        Monotone::write(sparse.iter().map(|label| label.0.into()), coding(sparse.len()), out);
        Monotone::write(starts[..=slots].iter().map(|&start| start as u64), coding(slots), out);
        Monotone::write(std::iter::once(0).chain(sums), coding(entries), out);
        Packed::write(blocks.iter().map(|&block| block.into()), out);
    }
}
