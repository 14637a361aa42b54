//! The open nodes near the root, which a [fragment](crate::index::fragment) would have to repeat.
//!
//! An event only notes a node's number. Its name and attributes are copied from the stage if it is
//! still open when the stage leaves, or when a cut is considered.

use super::stage::FieldKind;
use super::{Output, SegmentBuilder};
use crate::index::fragment::{Ancestor, MAX_CUT_DEPTH, OwnedName};
use crate::index::values::Content;
use crate::read::{NameId, NameKind};

/// Each fragment copies its ancestors, so there is no cut in one with more bytes of attributes, or
/// with more distinct names to count among its children.
const MOST_MARKUP_BYTES: usize = 64 << 10;
const MOST_COUNTED_NAMES: usize = 4 << 10;

/// The levels that are followed: the hidden root, those of a cut, and one below them.
const LEVELS: usize = MAX_CUT_DEPTH + 2;

#[derive(Default)]
pub(super) struct Spine {
    /// The node that opened last at each level.
    nodes: [u64; LEVELS],
    /// Whether open nodes are copied at all.
    is_kept: bool,
    /// The copies from the document down, and their nodes. The last may have closed since.
    ancestors: Vec<Ancestor>,
    copied: Vec<u64>,
    /// For each level, the children of its open node in this segment, if paths are wanted.
    children: Option<Box<[Children; LEVELS]>>,
}

#[derive(Default)]
struct Children {
    /// By label.
    counts: Vec<u64>,
    /// Those whose count is not 0.
    labels: Vec<NameId>,
    texts: u64,
    /// How many tags came before the last text, whose pieces count once.
    last_text: u64,
}

impl Spine {
    /// A node opens below `level` others.
    #[inline(always)]
    pub fn open(&mut self, level: u64, node: u64, name: NameId) {
        let Some(slot) = self.nodes.get_mut(level as usize) else { return };
        *slot = node;
        if let Some(children) = &mut self.children {
            count_child(children, level as usize, name);
        }
    }

    /// No later document is cut.
    pub fn end_document(&mut self) {
        (self.is_kept, self.children) = (false, None);
    }

    #[inline(always)]
    pub fn text(&mut self, level: u64, tags: impl FnOnce() -> u64) {
        let children = self.children.as_mut().and_then(|all| all.get_mut(level as usize - 1));
        if let Some(Children { texts, last_text, .. }) = children {
            let tags = tags();
            *texts += u64::from(std::mem::replace(last_text, tags) != tags);
        }
    }
}

#[inline(never)]
fn count_child(levels: &mut [Children; LEVELS], level: usize, name: NameId) {
    let (Children { counts, labels, .. }, label) = (&mut levels[level - 1], name.0 as usize);
    counts.resize(counts.len().max(label + 1), 0);
    labels.extend((counts[label] == 0).then_some(name));
    counts[label] += 1;
    let Children { counts, labels, texts, .. } = &mut levels[level];
    labels.drain(..).for_each(|label| counts[label.0 as usize] = 0);
    *texts = 0;
}

impl<O: Output> SegmentBuilder<O> {
    /// Lets the first document be cut. It must not have started.
    pub fn prepare_for_cuts(&mut self, count_siblings: bool) {
        self.spine.is_kept = true;
        self.spine.children = count_siblings.then(Box::default);
    }

    /// The open nodes, the document among them.
    #[inline(always)]
    pub fn open_count(&self) -> usize {
        self.depth as usize - 1 + self.spare.len()
    }

    /// The first of the open nodes, from the document down.
    pub fn ancestors(&mut self) -> &[Ancestor] {
        self.copy_ancestors();
        &self.spine.ancestors
    }

    /// How many of the [`ancestors`](Self::ancestors) are cheap to repeat.
    pub fn repeatable_count(&mut self) -> usize {
        self.copy_ancestors();
        let Spine { ancestors, children, .. } = &self.spine;
        let is_cheap = |&(at, ancestor): &(usize, &Ancestor)| {
            let names = children.as_ref().map_or(0, |levels| levels[at + 1].labels.len());
            let size = |(_, value): &(_, Box<[u8]>)| size_of::<OwnedName>() + value.len();
            names + ancestor.earlier.by_name.len() <= MOST_COUNTED_NAMES
                && ancestor.markup.iter().map(size).sum::<usize>() <= MOST_MARKUP_BYTES
        };
        ancestors.iter().enumerate().take_while(is_cheap).count()
    }

    /// How many tags, opening and closing, the document had when just `open` of the nodes that are
    /// open now were the open ones, for the last time.
    pub fn tags_within(&self, open: usize) -> u64 {
        let next =
            if open < self.open_count() { self.spine.nodes[open + 1] } else { self.node_count() };
        2 * (next - 1) - open as u64
    }

    pub(super) fn copy_ancestors(&mut self) {
        if !self.spine.is_kept || self.depth == 0 {
            return;
        }
        let open = (self.depth as usize - 1).min(MAX_CUT_DEPTH);
        let Spine { nodes, copied, ancestors, .. } = &mut self.spine;
        let still_open = copied.iter().zip(&nodes[1..=open]).take_while(|(a, b)| a == b).count();
        copied.truncate(still_open);
        ancestors.truncate(still_open);
        for level in still_open + 1..=open {
            let node = self.spine.nodes[level];
            let ancestor = self.staged(node);
            self.spine.ancestors.push(ancestor);
            self.spine.copied.push(node);
        }
    }

    fn staged(&self, node: u64) -> Ancestor {
        let (stage, at) = (&self.stage, (node - self.stage.first_node) as usize);
        let first = stage.fields.partition_point(|field| usize::from(field.node) < at);
        let mut start = stage.fields[..first].last().map_or(0, |before| before.end);
        let own = stage.fields[first..].iter();
        let own = own.take_while(|it| usize::from(it.node) == at && it.kind != FieldKind::Lead);
        let markup = own.map(|field| {
            let value = &stage.text[std::mem::replace(&mut start, field.end)..field.end];
            (self.names.owned(field.name), value.into())
        });
        Ancestor {
            json_type: if let Content::Json(it) = stage.contents[at] { Some(it) } else { None },
            has_items: stage.labels.get(at + 1) == Some(&NameId::ITEM),
            markup: markup.collect(),
            line: self.lines.as_ref().map_or(0, |lines| lines.of(node)),
            ..Ancestor::named(self.names.owned(stage.labels[at]))
        }
    }

    /// Closes the open nodes, opens them again in `next`, and gives them.
    pub fn continue_in(&mut self, next: &mut Self) -> Vec<Ancestor> {
        self.copy_ancestors();
        let mut ancestors = self.spine.ancestors.clone();
        for (at, children) in self.spine.children.iter().flat_map(|all| &all[1..]).enumerate() {
            let repeated_child = ancestors.get(at + 1).map(|child| child.name.clone());
            let Some(Ancestor { earlier, .. }) = ancestors.get_mut(at) else { break };
            earlier.texts += children.texts;
            for &label in &children.labels {
                let name = self.names.owned(label);
                let repeated = u64::from(repeated_child.as_ref() == Some(&name));
                *earlier.by_name.entry(name).or_default() +=
                    children.counts[label.0 as usize] - repeated;
            }
        }
        for ancestor in &ancestors {
            next.reopen(ancestor);
            self.close();
        }
        self.lines.iter().for_each(|lines| next.line(lines.current()));
        ancestors
    }

    fn reopen(&mut self, ancestor: &Ancestor) {
        let id = |this: &mut Self, name: &OwnedName| match (name, name.spelled()) {
            (&OwnedName::Fixed(id), _) => id,
            (_, name) => name.map_or(NameId::OTHER, |name| this.name(name)),
        };
        let (label, node) = (id(self, &ancestor.name), self.node_count());
        self.line(ancestor.line);
        self.store(label);
        self.spine.ancestors.push(ancestor.clone());
        self.spine.copied.push(node);
        ancestor.json_type.into_iter().for_each(|json_type| self.json_type(json_type));
        for (name, value) in &ancestor.markup {
            let id = id(self, name);
            match name {
                OwnedName::Spelled(NameKind::Namespace, _) => self.namespace(id),
                _ => self.attribute(id, value),
            }
        }
    }
}
