//! Sorts a stage's values into columns: a group of them for each frequent label, and one for the
//! rest.

use foldhash::HashMap;

use super::stage::{Field, FieldKind, Stage};
use crate::index::values::{Content, END, LabelMap, put_shape_name};
use crate::read::NameId;

/// Values, each followed by [`END`].
#[derive(Default)]
pub(super) struct Column {
    pub bytes: Vec<u8>,
    pub rows: usize,
}

impl Column {
    #[inline]
    fn push(&mut self, value: &[u8]) {
        self.bytes.extend_from_slice(value);
        self.end_row();
    }

    #[inline]
    fn end_row(&mut self) {
        self.bytes.push(END);
        self.rows += 1;
    }
}

#[derive(Default)]
pub(super) struct Group {
    /// `None` for the group that rare labels share.
    pub label: Option<NameId>,
    pub rows: usize,
    /// Whether any row has something to store.
    kept: bool,
    pub shapes: Column,
    pub text: Column,
    pub attributes: Vec<(NameId, Column)>,
    attribute_numbers: HashMap<NameId, usize>,
    /// For each position, the column of the last attribute that stood there.
    recent: Vec<usize>,
}

impl Group {
    #[inline]
    fn attribute(&mut self, position: usize, name: NameId) -> &mut Column {
        let guess = self.recent.get(position).copied().filter(|&at| self.attributes[at].0 == name);
        let number = guess.unwrap_or_else(|| {
            let number = *self.attribute_numbers.entry(name).or_insert_with(|| {
                self.attributes.push((name, Column::default()));
                self.attributes.len() - 1
            });
            self.recent.resize(self.recent.len().max(position + 1), number);
            self.recent[position] = number;
            number
        });
        &mut self.attributes[number].1
    }

    /// Adds a node's row. Its values start at `start` in `text`.
    #[inline]
    fn push(&mut self, content: Content, fields: &[Field], text: &[u8], mut start: usize) {
        self.shapes.bytes.push(content.code());
        let mut position = 0;
        for field in fields {
            let value = &text[start..field.end];
            start = field.end;
            match field.kind {
                FieldKind::Namespace => put_shape_name(&mut self.shapes.bytes, field.name, true),
                FieldKind::Attribute => {
                    put_shape_name(&mut self.shapes.bytes, field.name, false);
                    self.attribute(position, field.name).push(value);
                    position += 1;
                }
                FieldKind::Lead => self.text.bytes.extend_from_slice(value),
            }
        }
        self.shapes.end_row();
        self.text.end_row();
    }
}

/// The groups in label order, the shared one last. A label is frequent with `least_rows` nodes.
pub(super) fn sort_into_groups(stage: &Stage, least_rows: usize) -> Vec<Group> {
    let (mut groups, group_of) = assign_groups(&stage.labels, least_rows);
    for (&group, &content) in group_of.iter().zip(&stage.contents) {
        groups[usize::from(group)].kept |= content != Content::LeftOut;
    }
    for field in &stage.fields {
        groups[usize::from(group_of[usize::from(field.node)])].kept = true;
    }
    let (mut fields, mut start) = (&stage.fields[..], 0);
    for (node, (&group, &content)) in group_of.iter().zip(&stage.contents).enumerate() {
        let group = &mut groups[usize::from(group)];
        if group.kept {
            let count = fields.iter().take_while(|field| usize::from(field.node) == node).count();
            let (own, later) = fields.split_at(count);
            group.push(content, own, &stage.text, start);
            (fields, start) = (later, own.last().map_or(start, |field| field.end));
        }
    }
    for group in &mut groups {
        group.attributes.sort_unstable_by_key(|(name, _)| *name);
    }
    groups
}

/// The empty groups, and the number of each node's group.
fn assign_groups(labels: &[NameId], least_rows: usize) -> (Vec<Group>, Vec<u16>) {
    let (mut numbers, mut counts) = (LabelMap::default(), Vec::<(NameId, usize)>::new());
    let mut group_of = vec![0; labels.len()];
    for (number, &label) in group_of.iter_mut().zip(labels) {
        *number = numbers.get_or(label, || {
            counts.push((label, 0));
            (counts.len() - 1) as u16
        });
        counts[usize::from(*number)].1 += 1;
    }

    let mut frequent: Vec<usize> =
        (0..counts.len()).filter(|&at| counts[at].1 >= least_rows).collect();
    frequent.sort_unstable_by_key(|&at| counts[at].0);
    let mut renumbered = vec![frequent.len() as u16; counts.len()];
    let mut groups = Vec::with_capacity(frequent.len() + 1);
    for &at in &frequent {
        renumbered[at] = groups.len() as u16;
        groups.push(Group { label: Some(counts[at].0), rows: counts[at].1, ..Group::default() });
    }
    let rows = labels.len() - groups.iter().map(|group| group.rows).sum::<usize>();
    groups.push(Group { rows, ..Group::default() });
    for number in &mut group_of {
        *number = renumbered[usize::from(*number)];
    }
    (groups, group_of)
}
