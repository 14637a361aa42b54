//! Counts and existence tests over inputs: in all, by file and by a key.

use std::ops::ControlFlow::{self, Break, Continue};

use foldhash::HashMap;

use super::Query;
use super::node::origin;
use crate::eval::{Consumer, Fields, Item, Run, Usage};
use crate::index::Part;
use crate::{Inputs, Result, Table};

impl Inputs {
    /// The number of results in all documents.
    ///
    /// As in every query on `Inputs`, whatever the query cannot touch is checked but not kept. A
    /// large document is counted in fragments if the query allows it, and otherwise lies in a
    /// temporary file.
    ///
    /// ```
    /// use twigq::{Inputs, Query};
    ///
    /// let log = Inputs::new().bytes("log", "{\"ms\": 12}\n{\"ms\": 340}\n");
    /// assert_eq!(log.count(&Query::new(".[ms > 100]")?)?, 1);
    /// # Ok::<(), twigq::Error>(())
    /// ```
    ///
    /// # Errors
    /// A query that gives one number, string or boolean for each document cannot be counted.
    pub fn count(self, query: &Query) -> Result<u64> {
        self.count_up_to(query, u64::MAX)
    }

    /// As [`count`](Inputs::count), but never more than `limit`. Reading stops once it is reached.
    pub fn count_up_to(self, query: &Query, limit: u64) -> Result<u64> {
        query.check_countable()?;
        let mut total = 0u64;
        self.fold_runs(
            query,
            |_, mut run| Ok(run.count()?),
            |count| {
                total = total.saturating_add(count).min(limit);
                if total == limit { Break(()) } else { Continue(()) }
            },
        )?;
        Ok(total)
    }

    /// Each file, in input order, with the number of results in it, which may be 0.
    pub fn count_by_file(self, query: &Query) -> Result<Vec<(String, u64)>> {
        query.check_countable()?;
        let mut counts: Vec<(String, u64)> = Vec::new();
        self.fold_runs(
            query,
            |part, run| tally_files(part, run, Goal::Count),
            |tallies| {
                for tally in tallies {
                    match counts.last_mut().filter(|_| tally.continued) {
                        Some((_, count)) => *count = count.saturating_add(tally.count),
                        None => counts.push((tally.file, tally.count)),
                    }
                }
                Continue(())
            },
        )?;
        Ok(counts)
    }

    /// Counts the nodes of `query` under each distinct value that `key` has for them.
    ///
    /// `key` is evaluated with each node as its context; a JSON array stands for its items. A node
    /// with no value counts under the empty string. The largest count comes first, and ties are in
    /// byte order.
    ///
    /// ```
    /// use twigq::{Inputs, Query};
    ///
    /// let parts = Inputs::new().bytes("parts", "<r><p k='nut'/><p k='bolt'/><p k='nut'/></r>");
    /// let counts = parts.count_by(&Query::new("//p")?, &Query::new("@k")?)?;
    /// assert_eq!(counts, [("nut".into(), 2), ("bolt".into(), 1)]);
    /// # Ok::<(), twigq::Error>(())
    /// ```
    pub fn count_by(self, query: &Query, key: &Query) -> Result<Vec<(String, u64)>> {
        let counts = self.count_by_keys(query, std::slice::from_ref(key))?;
        Ok(counts.into_iter().map(|(mut keys, count)| (keys.remove(0), count)).collect())
    }

    /// As [`count_by`](Inputs::count_by), under each combination of the values of several keys.
    pub fn count_by_keys(self, query: &Query, keys: &[Query]) -> Result<Vec<(Vec<String>, u64)>> {
        query.check_countable()?;
        let table = keys
            .iter()
            .fold(Table::new(query.clone()).total(), |table, key| table.group_by("", key.clone()));
        let (table, mut counts) = (table.column("", Query::new("count(.)")?), Vec::new());
        let read = |groups: usize, columns: &[Fields]| {
            let counted = |group| {
                let mut texts =
                    columns.iter().flat_map(|column| column.row(group)).map(|(_, text)| text);
                let keys = texts.by_ref().take(keys.len()).map(str::to_owned).collect();
                (
                    keys,
                    texts
                        .next()
                        .and_then(|count| count.parse().ok())
                        .expect("a count is a whole number"),
                )
            };
            Ok((0..groups).map(counted).collect())
        };
        self.groups(&table, read, |more: Vec<(Vec<String>, u64)>| {
            counts.extend(more);
            Ok(Continue(()))
        })?;
        rank(&mut counts);
        Ok(counts)
    }

    /// Whether there is any result other than `false`. Reading stops at the first.
    pub fn exists(self, query: &Query) -> Result<bool> {
        let mut found = false;
        self.fold_runs(
            query,
            |_, mut run| has_match(&mut run),
            |matched| {
                found |= matched;
                if found { Break(()) } else { Continue(()) }
            },
        )?;
        Ok(found)
    }

    /// Calls `each`, until it breaks, with every file that has a result other than `false`.
    pub fn matching_files(
        self,
        query: &Query,
        mut each: impl FnMut(&str) -> ControlFlow<()>,
    ) -> Result<()> {
        let mut reported = false;
        self.fold_runs(
            query,
            |part, run| tally_files(part, run, Goal::Match),
            |tallies| {
                for tally in tallies {
                    reported &= tally.continued;
                    if tally.count > 0 && !std::mem::replace(&mut reported, true) {
                        each(&tally.file)?;
                    }
                }
                Continue(())
            },
        )
    }

    /// Merges what `work` makes of each part's results, whose order and content it must not need.
    fn fold_runs<T: Send>(
        self,
        query: &Query,
        work: impl Fn(&Part, Run) -> Result<T> + Sync,
        merge: impl FnMut(T) -> ControlFlow<()>,
    ) -> Result<()> {
        self.in_fragments(query.plan.locality(Consumer::Counting, Vec::new())).fold(
            &[query],
            query.plan.needs(Usage::Count, &[]),
            |part, settings| work(part, query.run(part, settings)),
            merge,
        )
    }
}

fn is_match(item: &Item) -> bool {
    !matches!(item, Item::Boolean(false))
}

pub(super) fn has_match(run: &mut Run) -> Result<bool> {
    while let Some(batch) = run.next_batch()? {
        if batch.items.iter().any(is_match) {
            return Ok(true);
        }
    }
    Ok(false)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    Count,
    /// Only whether the count is 0 matters, and `false` does not count.
    Match,
}

/// The results in one file's share of a part.
struct FileTally {
    file: String,
    continued: bool,
    count: u64,
}

fn tally_files(part: &Part, mut run: Run, goal: Goal) -> Result<Vec<FileTally>> {
    let mut tallies: Vec<FileTally> = (part.files.iter()?)
        .map(|entry| FileTally {
            file: entry.file.to_owned(),
            continued: entry.continued,
            count: 0,
        })
        .collect();
    if let [only] = &mut tallies[..] {
        only.count = if goal == Goal::Count { run.count()? } else { has_match(&mut run)?.into() };
        return Ok(tallies);
    }
    let mut reader = part.segment.reader();
    while let Some(batch) = run.next_batch()? {
        for (position, item) in batch.items.iter().enumerate() {
            let node = match item {
                _ if goal == Goal::Match && !is_match(item) => continue,
                Item::Node(node) => *node,
                _ => batch.contexts[position],
            };
            // The root that slurping adds is in every file.
            let files = match origin(part, &mut reader, node)? {
                Some(origin) => origin.index..origin.index + 1,
                None => 0..tallies.len(),
            };
            tallies.get_mut(files).into_iter().flatten().for_each(|tally| tally.count += 1);
        }
    }
    Ok(tallies)
}

/// Counts by text, summed over parts.
#[derive(Default)]
pub(super) struct Totals(HashMap<String, u64>);

impl Totals {
    pub fn add(&mut self, counts: Vec<(String, u64)>) -> ControlFlow<()> {
        for (text, count) in counts {
            let total = self.0.entry(text).or_default();
            *total = total.saturating_add(count);
        }
        Continue(())
    }

    pub fn ranked(self) -> Vec<(String, u64)> {
        let mut counts: Vec<_> = self.0.into_iter().collect();
        rank(&mut counts);
        counts
    }
}

/// Puts the largest first, and ties in byte order.
fn rank<K: Ord>(counts: &mut [(K, u64)]) {
    counts.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
}
