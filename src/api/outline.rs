//! What is in the documents: their names, and their distinct paths.
//!
//! Names come from stored counts. Paths take one pass over each part's parentheses and labels, and
//! are kept as a trie, so memory follows their number and not their length.

use std::hash::Hash;
use std::ops::ControlFlow::Continue;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::count::Totals;
use crate::index::{Needs, Segment};
use crate::read::{NameId, NameKind};
use crate::succinct::NodeId;
use crate::write::{Spelling, qualified};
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
        self.fold(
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
        let (mut all, mut steps) = (Trie::default(), HashSet::default());
        self.fold(
            &[],
            Needs::outline(outline.attributes),
            |part, _| Ok(spell(&part.segment, outline, survey(&part.segment, outline))),
            |branches| {
                let mut merged = Vec::with_capacity(branches.len());
                for Branch { parent, step, count } in branches {
                    let step = steps.get(&step).cloned().unwrap_or(step);
                    steps.insert(step.clone());
                    merged.push(all.add(parent.map(|parent| merged[parent]), step, count));
                }
                Continue(())
            },
        )?;
        Ok(Paths { branches: all.branches, next: 0 })
    }
}

pub(super) fn tags(segment: &Segment, attributes: bool) -> Vec<(String, u64)> {
    let mut counts = segment.label_counts();
    if attributes {
        counts.extend(segment.attribute_counts());
    }
    let tag = |(id, count)| {
        let name = segment.name(id).filter(|_| count > 0)?;
        match name.kind {
            NameKind::Element | NameKind::Key => Some((qualified(name).into_owned(), count)),
            NameKind::Attribute | NameKind::IdAttribute => {
                Some((format!("@{}", qualified(name)), count))
            }
            NameKind::Instruction | NameKind::Namespace => None,
        }
    };
    counts.into_iter().filter_map(tag).collect()
}

/// The paths of [`Inputs::paths`] and their counts, in order of first appearance.
#[derive(Clone, Debug)]
pub struct Paths {
    branches: Vec<Branch<Arc<str>>>,
    next: usize,
}

impl Iterator for Paths {
    type Item = (String, u64);

    fn next(&mut self) -> Option<(String, u64)> {
        let last = self.branches.get(self.next)?;
        self.next += 1;
        let upward =
            std::iter::successors(Some(last), |branch| Some(&self.branches[branch.parent?]));
        let steps: Vec<&str> = upward.map(|branch| &*branch.step).collect();
        Some((steps.into_iter().rev().collect(), last.count))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.branches.len() - self.next;
        (left, Some(left))
    }
}

impl ExactSizeIterator for Paths {}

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

impl<S: Clone + Eq + Hash> Trie<S> {
    fn add(&mut self, parent: Option<usize>, step: S, count: u64) -> usize {
        let number = *self.numbers.entry((parent, step)).or_insert_with_key(|(_, step)| {
            self.branches.push(Branch { parent, step: step.clone(), count: 0 });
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
        let branch = trie.add(open[open.len() - 1], NameId(label.0), 1);
        open.push(Some(branch));
        if outline.attributes {
            for &name in reader.attribute_names(NodeId(node)) {
                trie.add(Some(branch), name, 1);
            }
        }
    }
    trie.branches
}

/// Turns labels into steps, and drops comments and instructions.
fn spell(
    segment: &Segment,
    outline: &Outline,
    branches: Vec<Branch<NameId>>,
) -> Vec<Branch<Arc<str>>> {
    let spelling = Spelling { strict: outline.strict, namespaces: &[] };
    let step = |id: NameId| match segment.name(id) {
        None => (id != NameId::COMMENT).then(|| "/*".into()),
        Some(name) => match name.kind {
            NameKind::Element | NameKind::Key => Some(format!("/{}", spelling.test(name).0).into()),
            NameKind::Instruction | NameKind::Namespace => None,
            _ => Some(format!("/@{}", spelling.test(name).0).into()),
        },
    };
    let mut steps: HashMap<NameId, Option<Arc<str>>> = HashMap::default();
    let (mut spelled, mut numbers) = (Vec::new(), Vec::<Option<usize>>::new());
    for Branch { parent, step: id, count } in branches {
        let step = steps.entry(id).or_insert_with(|| step(id)).clone();
        let parent = parent.and_then(|parent| numbers[parent]);
        numbers.push(step.is_some().then_some(spelled.len()));
        spelled.extend(step.map(|step| Branch { parent, step, count }));
    }
    spelled
}
