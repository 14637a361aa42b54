//! From nodes to rows: which nodes a group holds, and which row of each attribute column is theirs.

use std::sync::{Arc, OnceLock};

use super::{LabelMap, Shape, Slab};
use crate::index::cache::Decoded;
use crate::index::{Segment, bitmap};
use crate::read::NameId;
use crate::succinct::{Label, kernel};

/// The builder ends a slab long before it holds this many attributes, but never within an element.
const MOST_ATTRIBUTES: usize = 1 << 20;

/// The decoded form of a group. Each part is made when it is first needed.
pub(crate) struct GroupRows {
    group: usize,
    rows: usize,
    attribute_count: usize,
    /// A bit for each node of the block that is in the group.
    pub members: Box<[u64]>,
    /// The members before each run of words.
    ranks: OnceLock<Box<[u32]>>,
    shapes: OnceLock<Shapes>,
    attribute_rows: OnceLock<AttributeRows>,
}

pub(crate) struct Shapes {
    /// Never empty.
    pub distinct: Vec<Shape>,
    /// The number of each row's shape; empty if there is only one.
    pub numbers: Vec<u16>,
}

impl Shapes {
    #[inline]
    pub fn number(&self, row: usize) -> usize {
        self.numbers.get(row).map_or(0, |&number| number.into())
    }

    #[inline]
    pub fn of_row(&self, row: usize) -> &Shape {
        &self.distinct[self.number(row)]
    }
}

/// For each attribute of each row, in order, its row in its own column.
#[derive(Default)]
struct AttributeRows {
    starts: Vec<u32>,
    rows: Vec<u32>,
}

impl Decoded for GroupRows {
    fn weight(&self) -> usize {
        size_of_val(&*self.members) + 6 * self.rows + 4 * self.attribute_count
    }
}

impl GroupRows {
    /// The row of the member at this offset in the block.
    pub fn row_of(&self, offset: usize) -> usize {
        const RUN: usize = 16;
        let ranks = self.ranks.get_or_init(|| {
            let counts = self.members.chunks(RUN).map(|run| kernel::count_ones(run) as u32);
            counts.scan(0, |sum, count| Some(std::mem::replace(sum, *sum + count))).collect()
        });
        let (word, run) = (offset / 64, offset / 64 / RUN);
        let within = self.members[word] & kernel::low_bits(offset % 64);
        let before = ranks[run] + within.count_ones();
        before as usize + kernel::count_ones(&self.members[RUN * run..word]) as usize
    }

    #[inline]
    pub fn shapes(&self, segment: &Segment, slab: &Slab) -> &Shapes {
        self.shapes.get_or_init(|| {
            self.read_shapes(segment, slab).unwrap_or_else(|| {
                segment.report_slab(slab);
                Shapes { distinct: vec![Shape::default()], numbers: Vec::new() }
            })
        })
    }

    fn read_shapes(&self, segment: &Segment, slab: &Slab) -> Option<Shapes> {
        let group = &slab.groups[self.group];
        let (mut distinct, mut numbers) = (Vec::new(), Vec::new());
        for number in group.shapes.chunks() {
            let (chunk, first) = (segment.chunk(slab, number), distinct.len());
            for value in 0..chunk.count {
                distinct
                    .push(Shape::parse(chunk.value(value), |name| group.attribute_number(name))?);
            }
            (first < distinct.len() && distinct.len() <= 1 << 16).then_some(())?;
            if distinct.len() > 1 || group.shapes.chunks().len() > 1 {
                let rows = 0..slab.chunks[number].rows.len();
                numbers.extend(rows.map(|row| (first + chunk.number(row)) as u16));
            }
        }
        if distinct.is_empty() {
            distinct.push(Shape::default());
        }
        Some(Shapes { distinct, numbers })
    }

    /// The row, in its own column, of the attribute at `position` in this row.
    #[inline]
    pub fn attribute_row(
        &self,
        segment: &Segment,
        slab: &Slab,
        row: usize,
        position: usize,
    ) -> u32 {
        let shapes = self.shapes(segment, slab);
        if shapes.numbers.is_empty() {
            return row as u32;
        }
        let found = self.attribute_rows.get_or_init(|| {
            self.number_attributes(shapes, slab).unwrap_or_else(|| {
                segment.report_slab(slab);
                AttributeRows::default()
            })
        });
        let start = found.starts.get(row).map_or(0, |&start| start as usize);
        found.rows.get(start + position).copied().unwrap_or_default()
    }

    fn number_attributes(&self, shapes: &Shapes, slab: &Slab) -> Option<AttributeRows> {
        let mut next = vec![0; slab.groups[self.group].attributes.len()];
        let mut found = AttributeRows::default();
        for row in 0..self.rows {
            (found.rows.len() <= MOST_ATTRIBUTES).then_some(())?;
            found.starts.push(found.rows.len() as u32);
            for &column in &shapes.of_row(row).columns {
                found.rows.push(next[column as usize]);
                next[column as usize] += 1;
            }
        }
        Some(found)
    }
}

/// The label, group and row of every node of a slab, for reading many of them.
pub(crate) struct Placement(pub Vec<(NameId, u16, u16)>);

impl Decoded for Placement {
    fn weight(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

impl Segment {
    pub(in crate::index) fn group_rows(&self, slab: &Slab, group: usize) -> Arc<GroupRows> {
        self.cache.get_or(slab.number, group as u32, || self.read_group(slab, group))
    }

    pub(super) fn group_to_scan(&self, slab: &Slab, group: usize) -> Arc<GroupRows> {
        // The shared group's members take a pass over most of the block's labels.
        let is_cheap = group < slab.shared_group();
        self.cache.get_to_scan(slab.number, group as u32, is_cheap, || self.read_group(slab, group))
    }

    fn read_group(&self, slab: &Slab, group: usize) -> GroupRows {
        let (members, stored) = (self.members(slab, group), &slab.groups[group]);
        if kernel::count_ones(&members) != u64::from(stored.rows) {
            self.report_slab(slab);
        }
        let counts = stored.attributes.iter().map(|&(_, column)| slab.rows_of(column) as usize);
        GroupRows {
            group,
            rows: stored.rows as usize,
            attribute_count: counts.sum(),
            members,
            ranks: OnceLock::new(),
            shapes: OnceLock::new(),
            attribute_rows: OnceLock::new(),
        }
    }

    fn members(&self, slab: &Slab, group: usize) -> Box<[u64]> {
        let (tree, bits) = (self.tree(), self.tree().block_bits());
        let block = slab.nodes.start >> bits;
        let mut members = vec![0; 1 << (bits - 6)].into_boxed_slice();
        if slab.nodes.is_empty() {
            return members;
        }
        if group < slab.shared_group() {
            tree.label_bitmap(Label(slab.groups[group].label), block, &mut members);
        } else {
            let own: Vec<_> = slab.groups[..group].iter().map(|own| Label(own.label)).collect();
            tree.labels_bitmap(&own, block, &mut members);
            members.iter_mut().for_each(|word| *word = !*word);
        }
        let first = block << bits;
        bitmap::keep_range(
            &mut members,
            (slab.nodes.start - first) as usize..(slab.nodes.end - first) as usize,
        );
        members
    }

    pub(in crate::index) fn cached_placement(&self, slab: &Slab) -> Option<Arc<Placement>> {
        self.cache.get(slab.number, 0)
    }

    pub(in crate::index) fn placement(&self, slab: &Slab) -> Arc<Placement> {
        self.cache.get_or(slab.number, 0, || {
            let bits = self.tree().block_bits();
            let mut labels = Vec::new();
            self.tree().block_labels(slab.nodes.start >> bits, &mut labels);
            let skipped = (slab.nodes.start % (1 << bits)) as usize;
            let (mut groups, mut rows) = (LabelMap::default(), vec![0u16; slab.groups.len()]);
            let place = |&Label(label): &Label| {
                let label = NameId(label);
                let group = groups.get_or(label, || slab.group_of(label) as u16);
                let row = rows[usize::from(group)];
                rows[usize::from(group)] = row.wrapping_add(1);
                (label, group, row)
            };
            let count = (slab.nodes.end - slab.nodes.start) as usize;
            Placement(labels.iter().skip(skipped).take(count).map(place).collect())
        })
    }
}
