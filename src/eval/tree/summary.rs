//! What a segment's counts of paths tell about the first steps of a query, without the tree.
//!
//! Steps down that have no predicates select whole paths of labels. Their nodes can then be counted
//! at once. And if those are all the nodes with the last step's label, no step needs a join.

use super::labels::Labels;
use super::navigator::Navigator;
use crate::eval::settings::Strategy;
use crate::index::PathCounts;
use crate::query::xpath::Axis;

impl Navigator<'_> {
    /// For as many steps from the `documents` as the counts tell it: how many nodes each gives.
    pub fn summed_rows<L: AsRef<Labels>>(
        &self,
        documents: &Labels,
        steps: impl Iterator<Item = (Axis, L)>,
    ) -> Vec<u64> {
        let is_allowed = self.settings.strategy == Strategy::Auto;
        let paths = is_allowed.then(|| self.segment.path_counts()).flatten();
        let Some(paths) = paths.filter(|paths| !paths.0[0].is_cut) else { return Vec::new() };
        let mut selected: Vec<usize> =
            paths.children(0).filter(|&path| documents.has(paths.0[path].label)).collect();
        let count = |(axis, labels): (Axis, L)| {
            let (found, is_whole) = follow(paths, &selected, axis, labels.as_ref())?;
            selected = found;
            (is_whole || self.lists_all(paths, labels.as_ref()))
                .then(|| nodes_on(paths, selected.iter().copied()))
        };
        steps.map_while(count).collect()
    }

    /// The live nodes that pass a test.
    pub fn count_passing(&self, labels: &Labels) -> u64 {
        labels.count_of(|| self.segment.nodes().end - 1, |label| self.segment.count(label))
    }

    /// Whether every node that passes is on a listed path.
    fn lists_all(&self, paths: &PathCounts, labels: &Labels) -> bool {
        let passing = (1..paths.0.len()).filter(|&path| labels.has(paths.0[path].label));
        labels.few().is_some() && nodes_on(paths, passing) == self.count_passing(labels)
    }
}

fn nodes_on(paths: &PathCounts, chosen: impl Iterator<Item = usize>) -> u64 {
    chosen.fold(0, |sum, path| sum.saturating_add(paths.0[path].nodes))
}

/// The listed paths that a step leads to, ascending, and whether no unlisted one can be among them.
fn follow(
    paths: &PathCounts,
    from: &[usize],
    axis: Axis,
    labels: &Labels,
) -> Option<(Vec<usize>, bool)> {
    let passes = |&path: &usize| labels.has(paths.0[path].label);
    let (mut found, mut is_whole) = (Vec::new(), true);
    match axis {
        Axis::Child => {
            for &parent in from {
                let before = found.len();
                found.extend(paths.children(parent).filter(passes));
                let has_each =
                    labels.passing().is_some_and(|all| all.len() == found.len() - before);
                is_whole &= has_each || !paths.0[parent].is_cut;
            }
            found.sort_unstable();
        }
        Axis::Descendant | Axis::DescendantOrSelf => {
            let mut done = 0;
            for &top in from {
                if top >= done {
                    done = paths.below(top).end;
                    found
                        .extend((top + usize::from(axis == Axis::Descendant)..done).filter(passes));
                    is_whole &= paths.0[top..done].iter().all(|path| !path.is_cut);
                }
            }
        }
        _ => return None,
    }
    Some((found, is_whole))
}
