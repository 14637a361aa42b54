//! The segments that a run reads, and reading them for whole vectors of nodes.
//!
//! A node names its segment by [`NodeRef::source`]: 0 for the one that is queried, and from 1 for
//! those that are bound to variables.

use std::borrow::Cow;
use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock};

use super::failure::{BYTES_PER_ITEM, Budget, Result, fault};
use super::library::Moment;
use super::pattern::Patterns;
use super::settings::{EvalError, Settings};
use super::tree::{Counters, Navigator};
use super::value::{Builder, Column, Kinds, NONE, Texts, ValueRef, Vector, parse_number};
use crate::index::{Gathered, NodeRef, Part, Stored};
use crate::read::JsonType;
use crate::succinct::NodeId;

/// What a query was compiled with, as far as running it depends on that.
#[derive(Default)]
pub(crate) struct Options {
    pub strict: bool,
    /// Prefix and URI; a later one wins.
    pub namespaces: Vec<(String, String)>,
    /// The segments that variables hold.
    pub parts: Vec<Arc<Part>>,
    pub patterns: Patterns,
}

#[derive(Clone, Copy)]
pub(crate) struct Environment<'a> {
    /// `None` for an expression over aggregates, which has no node of the input.
    pub part: Option<&'a Part>,
    pub options: &'a Options,
    pub settings: &'a Settings,
    pub threads: usize,
    pub budget: Budget,
    /// Those of the operator that is running, if it is measured.
    pub counters: Option<&'a Counters>,
    pub now: &'a OnceLock<Moment>,
}

/// Ascending nodes of one segment, without their mark.
pub(crate) struct Nodes<'a> {
    pub source: usize,
    pub nodes: &'a [NodeRef],
}

impl Nodes<'_> {
    /// A column of nodes of the same segment.
    pub fn column(&self, mut nodes: Vec<NodeRef>) -> Column {
        if self.source > 0 {
            nodes.iter_mut().for_each(|node| *node = node.in_source(self.source));
        }
        Column::Nodes(nodes)
    }
}

impl<'a> Environment<'a> {
    #[inline]
    pub fn strict(&self) -> bool {
        self.options.strict
    }

    pub fn part(&self, source: usize) -> &'a Part {
        match source.checked_sub(1) {
            Some(bound) => &self.options.parts[bound],
            None => self.part.expect("a node of the input comes with its segment"),
        }
    }

    pub fn navigator(&self, source: usize) -> Navigator<'a> {
        let navigator = Navigator::new(&self.part(source).segment, self.settings);
        Navigator { threads: self.threads, counters: self.counters, ..navigator }
    }

    /// Fails if the run was cancelled or has met damage.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.settings.is_cancelled() {
            return Err(EvalError::Cancelled.into());
        }
        let mut parts = self.part.into_iter().chain(self.options.parts.iter().map(|part| &**part));
        Ok(parts.try_for_each(|part| part.segment.check()).map_err(EvalError::Index)?)
    }

    pub fn builder(&self) -> Builder {
        Builder::new(self.budget)
    }

    /// A vector of only nodes, each of which is in a row.
    pub fn require_nodes(&self, items: &Vector) -> Result<Vector> {
        let mut items = items.compact(self.budget)?;
        if items.nodes().is_none() {
            if let Some(other) = items.column().iter().find(|item| item.node().is_none()) {
                return fault(
                    "XPTY0019",
                    format!("nodes are needed here, but this gave {}", other.describe()),
                );
            }
            let nodes = items.column().iter().filter_map(ValueRef::node).collect();
            items = Vector::from(Column::Nodes(nodes)).with_spans(items.spans().collect());
        }
        Ok(items)
    }

    /// A row for each of some nodes, in any order and with repeats. `each` gives the rows of the
    /// distinct ones of a segment.
    pub fn for_nodes(
        &self,
        nodes: &[NodeRef],
        mut each: impl FnMut(Nodes<'_>) -> Result<Vector>,
    ) -> Result<Vector> {
        let (mut distinct, mut codes) = (Cow::Borrowed(nodes), None);
        if !nodes.is_sorted_by(|a, b| a < b) {
            let mut pairs: Vec<(NodeRef, u32)> = nodes.iter().copied().zip(0..).collect();
            pairs.sort_by_key(|pair| pair.0);
            let (mut sorted, mut places) = (Vec::new(), vec![0; nodes.len()]);
            for (node, at) in pairs {
                sorted.extend((sorted.last() != Some(&node)).then_some(node));
                places[at as usize] = sorted.len() as u32 - 1;
            }
            (distinct, codes) = (sorted.into(), Some(Arc::from(places)));
        }
        let (mut found, mut rest) = (Vec::new(), &distinct[..]);
        while let Some(source) = rest.first().map(|node| node.source()) {
            let run;
            (run, rest) = rest.split_at(rest.partition_point(|node| node.source() == source));
            let own: Cow<[_]> = if source == 0 {
                run.into()
            } else {
                run.iter().map(|node| node.in_source(0)).collect()
            };
            found.push(each(Nodes { source, nodes: &own })?);
        }
        let all = self.stack(&found)?;
        Ok(codes.map_or_else(|| all.clone(), |codes| all.take(&codes)))
    }

    /// The rows of several vectors, one after another.
    pub fn stack(&self, vectors: &[Vector]) -> Result<Vector> {
        match vectors {
            [only] => return Ok(only.clone()),
            [first, rest @ ..] if rest.iter().all(|other| other.shares_column(first)) => {
                return Ok(first.with_spans(vectors.iter().flat_map(Vector::spans).collect()));
            }
            _ => {}
        }
        let (mut column, mut spans) = (Column::default(), Vec::new());
        for vector in vectors {
            let (vector, start) = (vector.compact(self.budget)?, column.len());
            self.budget.check(start.saturating_add(vector.column().weight()))?;
            column.extend(vector.column(), 0..vector.column().len());
            spans.extend(vector.spans().map(|span| start + span.start..start + span.end));
        }
        Ok(Vector::from(column).with_spans(spans))
    }

    /// Replaces each node by what `each` gives for it, and leaves other items.
    pub fn map_nodes(
        &self,
        items: &Vector,
        each: impl FnMut(Nodes<'_>) -> Result<Vector>,
    ) -> Result<Vector> {
        if !matches!(items.column(), Column::Nodes(_) | Column::Mixed(_)) {
            return Ok(items.clone());
        }
        let items = items.compact(self.budget)?;
        if let Some(nodes) = items.nodes() {
            return items.substitute(&self.for_nodes(nodes, each)?, self.budget);
        }
        let nodes: Vec<_> = items.column().iter().filter_map(ValueRef::node).collect();
        if nodes.is_empty() {
            return Ok(items);
        }
        let (found, mut by, mut rows) = (self.for_nodes(&nodes, each)?, self.builder(), 0..);
        for item in items.column().iter() {
            match item.node().and_then(|_| rows.next()) {
                Some(row) => by.append(&found, row)?,
                None => by.push(item),
            }
            by.end_row();
        }
        items.substitute(&by.finish(), self.budget)
    }

    /// The string value of each node, and its JSON type if its segment has any JSON.
    pub fn texts(&self, of: &Nodes<'_>, how: Reading) -> Result<(Vector, Vec<Option<JsonType>>)> {
        let (segment, strict) = (&self.part(of.source).segment, self.strict());
        let (mut bytes, mut ends, mut numbers) = (Vec::new(), Vec::new(), Vec::new());
        let keep = |value: Stored<'_>| {
            match value {
                Stored::Number(number) => numbers.push(number),
                Stored::Text(text) if how == Reading::Number => {
                    numbers.push(parse_number(text, strict));
                }
                Stored::Text(text) => {
                    bytes.extend_from_slice(text);
                    ends.push(bytes.len());
                }
            }
            // One node's text is held whatever its size.
            let is_over = bytes.len() / BYTES_PER_ITEM > self.budget.0 && of.nodes.len() > 1;
            if is_over || self.settings.is_cancelled() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let skipped: &[_] = match how {
            Reading::Atom => &[JsonType::Array],
            Reading::Scalar => &[JsonType::Array, JsonType::Object],
            _ => &[],
        };
        let gathered = segment.gather(of.nodes, skipped, how == Reading::Number, keep);
        self.check()?;
        let Gathered { codes, json_types } = gathered.ok_or_else(|| self.budget.exceeded())?;
        let values = Vector::from(match how {
            Reading::Number => Column::Numbers(numbers),
            _ => {
                let text =
                    String::from_utf8(bytes).or_else(|_| fault("", "a stored value is no text"))?;
                Column::Texts(Texts { text, ends, is_untyped: how != Reading::String })
            }
        });
        let is_plain = values.rows() == codes.len();
        Ok((if is_plain { values } else { values.take(&codes.into()) }, json_types))
    }

    /// Replaces each node by its number, if the items are nodes and every one spells a number.
    /// To arithmetic that is the same as its text, which an index then need not print or parse.
    pub fn numerals(&self, items: &Vector) -> Result<Option<Vector>> {
        if !matches!(items.column(), Column::Nodes(_)) {
            return Ok(None);
        }
        let mut all_are = true;
        let numbers = self.map_nodes(items, |of| {
            let (mut numbers, strict) = (Vec::new(), self.strict());
            let keep = |value: Stored<'_>| {
                let number = match value {
                    Stored::Number(number) => number,
                    Stored::Text(text) => parse_number(text, strict),
                };
                numbers.push(number);
                if number.is_nan() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            let containers = [JsonType::Array, JsonType::Object];
            let found = self.part(of.source).segment.gather(of.nodes, &containers, true, keep);
            self.check()?;
            let Some(Gathered { codes, .. }) = found else {
                all_are = false;
                return Ok(Column::Numbers(vec![f64::NAN; of.nodes.len()]).into());
            };
            if numbers.len() != codes.len() {
                numbers = codes.iter().map(|&code| numbers[code as usize]).collect();
            }
            Ok(Column::Numbers(numbers).into())
        })?;
        Ok(all_are.then_some(numbers))
    }

    /// Replaces each node by its string value, read in one way.
    pub fn read(&self, items: &Vector, how: Reading) -> Result<Vector> {
        self.map_nodes(items, |nodes| Ok(self.texts(&nodes, how)?.0))
    }

    /// For each node, itself or, for a JSON array, its items and those of the arrays among them.
    pub fn array_items(&self, of: &Nodes<'_>) -> Result<Vector> {
        let navigator = self.navigator(of.source);
        let (mut items, mut spans, mut arrays) = (Vec::new(), Vec::new(), Vec::new());
        if navigator.segment.has_json() {
            let is_array = |node: NodeRef, json_type| {
                json_type == Some(JsonType::Array) && node.as_tree().is_some()
            };
            navigator.segment.gather_shapes(of.nodes, |node, json_type, _| {
                arrays.push(is_array(node, json_type))
            });
        }
        if !arrays.contains(&true) {
            return Ok(of.column(of.nodes.to_vec()).into());
        }
        let mut reader = navigator.segment.reader();
        // The end of the last array that was walked, and where its items start.
        let mut walked = (0, 0);
        let mut others = Vec::new();
        for (&node, is_array) in of.nodes.iter().zip(arrays) {
            if !is_array {
                others.push((spans.len(), node));
                spans.push(0..0);
                continue;
            }
            let (mut next, end) = (node.at().0, navigator.subtree_end(node.at().0));
            let place = |bound| {
                walked.1 + items[walked.1..].partition_point(|item: &NodeRef| item.at().0 < bound)
            };
            let is_in_item =
                |at: usize| at > walked.1 && navigator.subtree_end(items[at - 1].at().0) > next;
            if next < walked.0 && !is_in_item(place(next)) {
                spans.push(place(next)..place(end));
                continue;
            }
            walked = (end, items.len());
            while next < end {
                let is_nested = reader.json_type(NodeId(next)) == Some(JsonType::Array);
                items.extend((!is_nested).then_some(NodeRef::tree(NodeId(next))));
                next = if is_nested { next + 1 } else { navigator.subtree_end(next).max(next + 1) };
            }
            spans.push(walked.1..items.len());
            self.budget.check(items.len())?;
        }
        for (row, node) in others {
            spans[row] = items.len()..items.len() + 1;
            items.push(node);
        }
        Ok(Vector::from(of.column(items)).with_spans(spans))
    }

    /// Replaces each array of the query by its members, at any depth.
    pub fn flatten_arrays(&self, items: &Vector) -> Result<Vector> {
        if !matches!(items.column(), Column::Mixed(_))
            || !items.column().kinds().has(Kinds::CONTAINER)
        {
            return Ok(items.clone());
        }
        let (items, mut by) = (items.compact(self.budget)?, self.builder());
        for item in items.column().iter() {
            let mut rest = vec![item];
            while let Some(item) = rest.pop() {
                match item {
                    ValueRef::Array(members) => {
                        rest.extend(members.iter().flatten().rev().map(|value| value.as_ref()))
                    }
                    _ => by.push(item),
                }
                by.reserve(rest.len())?;
            }
            by.end_row();
        }
        items.substitute(&by.finish(), self.budget)
    }

    /// As [`flatten_arrays`](Self::flatten_arrays), where a map is an error.
    pub fn without_containers(&self, items: &Vector) -> Result<Vector> {
        let items = self.flatten_arrays(items)?;
        if matches!(items.column(), Column::Mixed(_))
            && items.column().kinds().has(Kinds::CONTAINER)
        {
            return fault(
                "FOTY0013",
                "a map has no value of its own; look one up with `?`, or use serialize()",
            );
        }
        Ok(items)
    }

    /// Replaces each node by its text, and each array, in JSON too, by its items.
    pub fn atomize(&self, items: &Vector) -> Result<Vector> {
        self.map_nodes(&self.without_containers(items)?, |nodes| {
            let (texts, json_types) = self.texts(&nodes, Reading::Atom)?;
            if !json_types.contains(&Some(JsonType::Array)) {
                return Ok(texts);
            }
            self.read(&self.array_items(&nodes)?, Reading::Atom)
        })
    }

    /// The root of the input's document, if it has just one.
    pub fn only_root(&self) -> Option<NodeRef> {
        let segment = &self.part?.segment;
        (segment.document_count() == 1).then(|| segment.first_root())
    }

    /// The root of the document of each row's node.
    pub fn roots(&self, nodes: &Vector) -> Result<Vector> {
        if let Some(root) = self.only_root()
            && self.options.parts.is_empty()
            && nodes.total() == nodes.rows()
        {
            return Ok(Vector::constant(Column::Nodes(vec![root]), nodes.rows()));
        }
        self.map_nodes(nodes, |of| {
            let documents = self.navigator(of.source).documents_of(of.nodes);
            Ok(self.runs(&of, documents.iter().map(|document| document.start)))
        })
    }

    /// A tree node for each row, or none for 0. Rows that repeat the one before share it.
    pub fn runs(&self, of: &Nodes<'_>, nodes: impl Iterator<Item = u64>) -> Vector {
        let mut distinct = Vec::new();
        let code = |node: u64| {
            let node = NodeRef::tree(NodeId(node));
            if node.at().0 == 0 {
                return NONE;
            }
            distinct.extend((distinct.last() != Some(&node)).then_some(node));
            distinct.len() as u32 - 1
        };
        let codes: Arc<[u32]> = nodes.map(code).collect();
        let is_constant = distinct.len() == 1 && !codes.contains(&NONE);
        let distinct = Vector::from(of.column(distinct));
        if is_constant { distinct.repeat(codes.len()) } else { distinct.take(&codes) }
    }

    /// The file of a node, and the number of its record there if the file has several.
    pub fn describe_place(&self, node: NodeRef) -> Option<String> {
        let part = self.part(node.source());
        let document = part.segment.reader().document_number(node.in_source(0).owner())?;
        // The error that is being described matters more than one in the table of files.
        let origin = part.files.origin(document).ok()?;
        Some(match origin.several {
            true => format!("record {} of {}", origin.record, origin.file),
            false => origin.file.to_owned(),
        })
    }
}

/// What a node's string value is wanted as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reading {
    String,
    Number,
    Untyped,
    /// Untyped, but nothing is read of a JSON array.
    Atom,
    /// Nor of an object.
    Scalar,
}
