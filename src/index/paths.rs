//! A segment's commonest paths of labels, each with the number of nodes on it.
//!
//! Most XML has a few hundred paths, and all are listed. JSON with data for keys can have nearly one
//! for each node, so the list is bounded, and a path says whether it lacks some of its children.

use std::ops::Range;

use foldhash::HashMap;

use super::Segment;
use crate::succinct::{Label, NodeId};
use crate::wire::Cursor;

const SECTION: &str = "path counts";

#[derive(Debug)]
pub(crate) struct CountedPath {
    /// Its last label.
    pub label: Label,
    /// Some child of its nodes is on no listed path.
    pub is_cut: bool,
    pub nodes: u64,
    /// The number of the first path that is not below it.
    end: usize,
}

/// In preorder; the first path is the hidden root's.
#[derive(Debug)]
pub(crate) struct PathCounts(pub Vec<CountedPath>);

impl PathCounts {
    fn decode(bytes: &[u8]) -> Option<PathCounts> {
        let (mut cursor, mut paths) = (Cursor(bytes), Vec::with_capacity(bytes.len() / 3));
        // The open paths, each with the number of its children that are still to come.
        let mut open: Vec<(usize, u64)> = Vec::new();
        loop {
            let (label, nodes, shape) = (cursor.small()?, cursor.varint()?, cursor.varint()?);
            open.push((paths.len(), shape / 2));
            paths.push(CountedPath { label: Label(label), is_cut: shape % 2 == 1, nodes, end: 0 });
            while let Some((number, _)) = open.pop_if(|(_, children)| *children == 0) {
                paths[number].end = paths.len();
            }
            let Some((_, children)) = open.last_mut() else { return Some(PathCounts(paths)) };
            *children -= 1;
        }
    }

    /// The numbers of the paths that continue this one.
    pub fn below(&self, path: usize) -> Range<usize> {
        path + 1..self.0[path].end
    }

    /// Those of them that are one label longer.
    pub fn children(&self, path: usize) -> impl Iterator<Item = usize> + '_ {
        let below = self.below(path);
        let within = move |child: usize| below.contains(&child).then_some(child);
        std::iter::successors(within(path + 1), move |&child| within(self.0[child].end))
    }
}

impl Segment {
    /// `None` if it was built for one query, or holds a dead document.
    pub fn path_counts(&self) -> Option<&PathCounts> {
        let extent = self.path_section?;
        let read = || {
            let paths = PathCounts::decode(self.store.get(extent, SECTION));
            if paths.is_none() {
                self.store.report(SECTION, extent.offset);
            }
            paths
        };
        self.path_counts.get_or_init(read).as_ref()
    }

    /// Checks that the counts are those of the tree, which must be sound.
    pub(super) fn verify_path_counts(&self) {
        let (Some(paths), Some(extent)) = (self.path_counts(), self.path_section) else { return };
        if self.nodes().end != self.tree().node_count() || !self.has_counts(paths) {
            self.store.report(SECTION, extent.offset);
        }
    }

    fn has_counts(&self, paths: &PathCounts) -> bool {
        let mut numbers = HashMap::default();
        for parent in 0..paths.0.len() {
            numbers.extend(paths.children(parent).map(|at| ((parent, paths.0[at].label), at)));
        }
        let (tree, mut counts) = (self.tree(), vec![0; paths.0.len()]);
        let blocks = 0..tree.node_count().div_ceil(1 << tree.block_bits());
        let mut labels = blocks.flat_map(|block| {
            let mut labels = Vec::new();
            tree.block_labels(block, &mut labels);
            labels
        });
        let mut open: Vec<Option<usize>> = Vec::new();
        for opens in tree.shape().parens(NodeId(0)) {
            let Some(label) = opens.then(|| labels.next()).flatten() else {
                open.pop();
                continue;
            };
            let path = match open.last() {
                None => Some(0),
                Some(None) => None,
                Some(&Some(parent)) => match numbers.get(&(parent, label)) {
                    None if !paths.0[parent].is_cut => return false,
                    found => found.copied(),
                },
            };
            path.into_iter().for_each(|path| counts[path] += 1);
            open.push(path);
        }
        paths.0.iter().map(|path| path.nodes).eq(counts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Inputs;

    #[test]
    fn common_paths_are_kept_and_any_other_counts_fail_to_verify() {
        let rare: String = (0..600).map(|n| format!("<n{n}/>")).collect();
        let xml = format!("<r><a>{rare}</a>{}</r>", "<b><c/><c/></b>".repeat(50));
        let (parts, _) = Inputs::new().bytes("r.xml", xml).load_parts(true).unwrap();
        let segment = &parts[0].segment;
        let stored = || segment.store.get(segment.path_section.unwrap(), SECTION);
        let read = || PathCounts::decode(stored()).unwrap();
        let paths = read();
        assert!(paths.0.len() < 50 && segment.has_counts(&paths));
        let c = paths.0.iter().position(|path| path.nodes == 100).unwrap();
        let cut = Vec::from_iter((0..paths.0.len()).filter(|&path| paths.0[path].is_cut));
        assert_eq!(cut.len(), 1);

        let (mut miscounted, mut uncut) = (read(), read());
        miscounted.0[c].nodes += 1;
        uncut.0[cut[0]].is_cut = false;
        assert!(!segment.has_counts(&miscounted) && !segment.has_counts(&uncut));
        assert!(PathCounts::decode(&stored()[..stored().len() - 1]).is_none());
    }
}
