//! What is in the documents: their names, and their distinct paths.
//!
//! Names come from stored counts. Paths take one pass over each part's parentheses and labels, and
//! are kept as a trie, so memory follows their number and not their length.

use std::hash::Hash;
use std::iter::FusedIterator;
use std::ops::ControlFlow::Continue;

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use string_interner::backend::StringBackend;
use string_interner::{DefaultSymbol, StringInterner};

use super::count::Totals;
use crate::index::{Locality, Needs, Segment};
use crate::read::{Name, NameId, NameKind};
use crate::succinct::NodeId;
use crate::write::Spelling;
use crate::{Inputs, Result};

/// Options for [`Inputs::paths`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Outline {
    attributes: bool,
    max_depth: Option<usize>,
    strict: bool,
}

impl Outline {
    /// The paths of elements, members and items, at any depth.
    pub fn new() -> Outline {
        Outline::default()
    }

    /// Adds the paths of attributes.
    pub fn attributes(self, yes: bool) -> Outline {
        Outline { attributes: yes, ..self }
    }

    /// Leaves out elements more than `levels` below the root, and their attributes.
    pub fn max_depth(self, levels: usize) -> Outline {
        Outline { max_depth: Some(levels), ..self }
    }

    /// Spells the paths for queries that are [`strict`](crate::QueryBuilder::strict).
    pub fn strict(self, yes: bool) -> Outline {
        Outline { strict: yes, ..self }
    }
}

impl Inputs {
    /// Every element name, as written, and JSON key, with how often it occurs; with `attributes`,
    /// also `@name` for those. The largest count comes first, and ties are in byte order.
    pub fn tags(self, attributes: bool) -> Result<Vec<(String, u64)>> {
        let mut totals = Totals::default();
        self.in_fragments(anywhere()).fold(
            &[],
            Needs::outline(attributes),
            |part, _| Ok(tags(&part.segment, attributes)),
            |counts| totals.add(counts),
        )?;
        Ok(totals.ranked())
    }

    /// Each distinct path below the root, as a query, with the number of nodes on it.
    ///
    /// ```
    /// use twigq::{Inputs, Outline};
    ///
    /// let input = Inputs::new().bytes("stops", r#"{"stops": [{"km": 4}, {"km": 9}]}"#);
    /// let paths: Vec<_> = input.paths(&Outline::new())?.collect();
    /// assert_eq!(paths, [("/stops".into(), 1), ("/stops/*".into(), 2), ("/stops/*/km".into(), 2)]);
    /// # Ok::<(), twigq::Error>(())
    /// ```
    pub fn paths(self, outline: &Outline) -> Result<Paths> {
        let (mut all, mut steps) = (Trie::default(), StringInterner::<_, RandomState>::new());
        self.in_fragments(anywhere()).fold(
            &[],
            Needs::outline(outline.attributes),
            |part, _| {
                let branches = survey(&part.segment, outline);
                Ok((spell(&part.segment, outline, &branches), branches))
            },
            |(spelled, branches)| {
                let numbered =
                    spelled.into_iter().map(|(id, step)| (id, steps.get_or_intern(step)));
                let numbered: HashMap<_, _> = numbered.collect();
                let mut merged: Vec<Option<usize>> = Vec::with_capacity(branches.len());
                for Branch { parent, step, count } in branches {
                    let parent = parent.and_then(|parent| merged[parent]);
                    merged.push(numbered.get(&step).map(|&step| all.add(parent, step, count)));
                }
                Continue(())
            },
        )?;
        Ok(Paths { steps, branches: all.branches, next: 0, last: String::new(), ends: Vec::new() })
    }
}

/// Counts add up over any fragments, once those leave out the nodes that they repeat.
fn anywhere() -> Locality {
    Locality { allows: Box::new(|_| true), shows_records: false, selects_a_set: false }
}

fn tags(segment: &Segment, attributes: bool) -> Vec<(String, u64)> {
    let mut counts = segment.label_counts();
    if attributes {
        counts.extend(segment.attribute_counts());
    }
    let mut reader = segment.reader();
    for node in (1..=segment.repeated().len() as u64).map(NodeId) {
        for name in [reader.label(node)].iter().chain(reader.attribute_names(node)) {
            counts.iter_mut().filter(|(id, _)| id == name).for_each(|(_, count)| *count -= 1);
        }
    }
    let counts = counts.into_iter().filter(|&(_, count)| count > 0);
    counts.filter_map(|(id, count)| Some((tag(segment.name(id)?)?, count))).collect()
}

/// The name of an element or key as written, and that of an attribute with `@`.
pub(super) fn tag(name: Name) -> Option<String> {
    match name.kind {
        NameKind::Element | NameKind::Key => Some(name.qualified().into_owned()),
        NameKind::Attribute | NameKind::IdAttribute => Some(format!("@{}", name.qualified())),
        NameKind::Instruction | NameKind::Namespace => None,
    }
}

/// The paths of [`Inputs::paths`] and their counts, in order of first appearance.
#[derive(Clone, Debug)]
#[must_use]
pub struct Paths {
    steps: StringInterner<StringBackend, RandomState>,
    branches: Vec<Branch<DefaultSymbol>>,
    next: usize,
    /// The last path, of which the next mostly shares all but a step, and where its branches end.
    last: String,
    ends: Vec<(usize, usize)>,
}

impl Iterator for Paths {
    type Item = (String, u64);

    fn next(&mut self) -> Option<(String, u64)> {
        let count = self.branches.get(self.next)?.count;
        let (mut climbed, mut ancestor) = (Vec::new(), Some(self.next));
        loop {
            while self.ends.pop_if(|&mut (branch, _)| Some(branch) > ancestor).is_some() {}
            let shared = self.ends.last().map(|&(branch, _)| branch);
            let Some(branch) = ancestor.filter(|_| ancestor != shared) else { break };
            climbed.push(branch);
            ancestor = self.branches[branch].parent;
        }
        self.last.truncate(self.ends.last().map_or(0, |&(_, end)| end));
        for branch in climbed.into_iter().rev() {
            self.last.extend(self.steps.resolve(self.branches[branch].step));
            self.ends.push((branch, self.last.len()));
        }
        self.next += 1;
        Some((self.last.clone(), count))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.branches.len() - self.next;
        (left, Some(left))
    }
}

impl ExactSizeIterator for Paths {}

impl FusedIterator for Paths {}

/// A path: an earlier one, or the root, and one more step.
#[derive(Clone, Debug)]
struct Branch<S> {
    parent: Option<usize>,
    step: S,
    count: u64,
}

struct Trie<S> {
    branches: Vec<Branch<S>>,
    numbers: HashMap<(Option<usize>, S), usize>,
}

impl<S> Default for Trie<S> {
    fn default() -> Trie<S> {
        Trie { branches: Vec::new(), numbers: HashMap::default() }
    }
}

impl<S: Copy + Eq + Hash> Trie<S> {
    fn add(&mut self, parent: Option<usize>, step: S, count: u64) -> usize {
        let number = *self.numbers.entry((parent, step)).or_insert_with(|| {
            self.branches.push(Branch { parent, step, count: 0 });
            self.branches.len() - 1
        });
        self.branches[number].count += count;
        number
    }
}

/// The paths of one segment, by label.
fn survey(segment: &Segment, outline: &Outline) -> Vec<Branch<NameId>> {
    let (tree, mut nodes) = (segment.tree(), segment.nodes());
    if nodes.is_empty() {
        return Vec::new();
    }
    let (mut reader, mut trie) = (segment.reader(), Trie::default());
    let (mut block, mut labels) = (None, Vec::new());
    // The path of each open node; `None` for a document, and past the depth wanted.
    let mut open: Vec<Option<usize>> = Vec::new();
    for opens in tree.shape().parens(NodeId(nodes.start)) {
        if !opens {
            open.pop();
            continue;
        }
        let Some(node) = nodes.next() else { break };
        if open.is_empty() || outline.max_depth.is_some_and(|depth| open.len() > depth) {
            open.push(None);
            continue;
        }
        let (number, offset) = (node >> tree.block_bits(), node % (1 << tree.block_bits()));
        if block.replace(number) != Some(number) {
            tree.block_labels(number, &mut labels);
        }
        let Some(label) = labels.get(offset as usize) else { break };
        let is_new = u64::from(node > segment.repeated().len() as u64);
        let branch = trie.add(open[open.len() - 1], NameId(label.0), is_new);
        open.push(Some(branch));
        if outline.attributes {
            for &name in reader.attribute_names(NodeId(node)) {
                trie.add(Some(branch), name, is_new);
            }
        }
    }
    trie.branches
}

/// The step for each name in `branches`. Comments and instructions have none.
fn spell(
    segment: &Segment,
    outline: &Outline,
    branches: &[Branch<NameId>],
) -> Vec<(NameId, String)> {
    let spelling = Spelling { strict: outline.strict, namespaces: &[] };
    let step = |id: NameId| match segment.name(id) {
        None => (id != NameId::COMMENT).then(|| "/*".into()),
        Some(name) => match name.kind {
            NameKind::Element | NameKind::Key => Some(format!("/{}", spelling.test(name).0)),
            NameKind::Instruction | NameKind::Namespace => None,
            _ => Some(format!("/@{}", spelling.test(name).0)),
        },
    };
    let names: HashSet<NameId> = branches.iter().map(|branch| branch.step).collect();
    names.into_iter().filter_map(|id| Some((id, step(id)?))).collect()
}
