//! What a segment's counts of paths tell about the first steps of a query, without the tree.
//!
//! Steps down that have no predicates select whole paths of labels. Their nodes can then be counted
//! at once. And if those are all the nodes with the last step's label, no step needs a join.

use super::Labels;
use crate::eval::Strategy;
use crate::eval::evaluator::Evaluator;
use crate::eval::plan::{Operation, Step};
use crate::index::PathCounts;
use crate::query::xpath::Axis;

impl Evaluator<'_> {
    /// For as many steps from the documents as the counts tell it: how many nodes each gives before
    /// its predicates. No step after one with predicates is among them.
    pub fn summed_rows(&mut self, steps: &[Step]) -> Vec<u64> {
        let is_allowed = self.settings.strategy == Strategy::Auto;
        let Some(paths) = is_allowed.then(|| self.segment.path_counts()).flatten() else {
            return Vec::new();
        };
        let (documents, mut rows) = (self.document_labels(), Vec::new());
        let mut selected: Vec<usize> =
            paths.children(0).filter(|&path| documents.has(paths.0[path].label)).collect();
        if paths.0[0].is_cut {
            return rows;
        }
        for step in steps.iter().take_while(|step| !step.test.takes_text()) {
            let labels = self.labels(step);
            let Some((found, is_whole)) = follow(paths, &selected, step.axis, &labels) else {
                break;
            };
            if !is_whole && !self.lists_all(paths, &labels) {
                break;
            }
            rows.push(nodes_on(paths, found.iter().copied()));
            if !step.predicates.is_empty() {
                break;
            }
            selected = found;
        }
        rows
    }

    /// The last of the steps that is known to reach every node that passes its test.
    pub(super) fn last_exhaustive(&mut self, steps: &[Step]) -> Option<usize> {
        let rows = self.summed_rows(steps);
        let last = (0..rows.len()).rfind(|&at| {
            // Positions are quicker to find from the parents.
            steps[at].predicates.positional.is_empty() && {
                let labels = self.labels(&steps[at]);
                labels.few().is_some() && rows[at] == self.count_passing(&labels)
            }
        })?;
        self.note_summed(&steps[..last], &rows);
        Some(last)
    }

    /// Tells an analysis that the steps did not have to run.
    pub(super) fn note_summed(&mut self, steps: &[Step], rows: &[u64]) {
        for (step, &rows) in steps.iter().zip(rows) {
            self.note(step, Operation::PathCounts, rows);
        }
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
