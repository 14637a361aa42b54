//! Seeded, well-typed queries with every selector and function.
//!
//! As for XPath, names and values come from a witness: a node that the path so far can reach.

use super::syntax::{Operand, Path, Segment, Selector, Test};
use crate::documents::{KEYS, NUMBERS, TEXTS};
use crate::random::Random;
use crate::tree::{JsonType, NodeId, ROOT, Tree};

const PATTERNS: &[&str] =
    &["x", "x.*", ".", "x.y", "[0-9]+", "x|2", r"\p{L}{1,2}", "[^x]*", "[", ""];

pub struct Generator<'a> {
    pub random: &'a Random,
    pub tree: &'a Tree,
}

impl Generator<'_> {
    pub fn query(&self) -> Path {
        let segments = self.random.pick(&[0, 1, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 3, 4]);
        Path { relative: false, segments: self.segments(ROOT, segments, self.random.below(4)) }
    }

    /// The rows of a table, and a column.
    pub fn table(&self) -> [Path; 2] {
        let row = self.child(ROOT).unwrap_or(ROOT);
        let segments = self.segments(row, self.random.below(3), self.random.below(3));
        let rows =
            Segment { descendant: self.random.percent(60), selectors: vec![self.selector(row, 1)] };
        [vec![rows], segments].map(|segments| Path { relative: false, segments })
    }

    /// `depth` is how many filters may still nest.
    fn segments(&self, mut witness: NodeId, count: usize, depth: usize) -> Vec<Segment> {
        let mut segments = Vec::new();
        while segments.len() < count && (self.child(witness).is_some() || self.random.percent(40)) {
            let descendant = self.random.percent(if witness == ROOT { 50 } else { 20 });
            while descendant && self.random.percent(70) {
                witness =
                    self.child(witness).filter(|&id| self.child(id).is_some()).unwrap_or(witness);
            }
            let most = self.random.pick(&[1, 1, 1, 3]);
            let child = self.child(witness).unwrap_or(witness);
            let selectors = self.random.several(1, most, || self.selector(child, depth));
            segments.push(Segment { descendant, selectors });
            witness = child;
        }
        segments
    }

    fn child(&self, node: NodeId) -> Option<NodeId> {
        self.random.pick_any(&self.tree.elements(node))
    }

    /// One that is likely to select `child`.
    fn selector(&self, child: NodeId, depth: usize) -> Selector {
        let part = |most: i64| self.random.percent(60).then(|| self.random.within(-most..=most));
        match self.random.below(20) {
            0..=6 if depth > 0 => Selector::Filter(self.test(child, depth - 1)),
            7..=10 => Selector::Wildcard,
            11 | 12 => {
                let most = self.random.pick(&[3, 3, 80]);
                Selector::Slice([part(most), part(most), part(3)])
            }
            _ => self.exact(child),
        }
    }

    /// A name or index, mostly that of `child`.
    fn exact(&self, child: NodeId) -> Selector {
        let parent = &self.tree[self.tree[child].parent.unwrap_or(ROOT)];
        let index = parent.children.iter().position(|&id| id == child).unwrap_or(0) as i64;
        match (self.random.below(20), parent.json) {
            (0, _) => Selector::Name(self.random.pick(KEYS).to_owned()),
            (1, _) => Selector::Index(self.random.within(-3..=3)),
            (2..=8, Some(JsonType::Array)) => Selector::Index(index - parent.children.len() as i64),
            (_, Some(JsonType::Array)) => Selector::Index(index),
            _ => Selector::Name(self.tree[child].name()),
        }
    }

    fn test(&self, current: NodeId, depth: usize) -> Test {
        let random = self.random;
        let inner = || self.test(current, depth.saturating_sub(random.below(2)));
        match random.below(20) {
            0 | 1 if depth > 0 => Test::Or(Box::new([inner(), inner()])),
            2 | 3 if depth > 0 => Test::And(Box::new([inner(), inner()])),
            4 | 5 => Test::Not(Box::new(inner())),
            6..=9 => Test::Exists(self.nodes(current, depth)),
            10 | 11 => {
                let pattern = match random.percent(80) {
                    true => Operand::String(random.pick(PATTERNS).to_owned()),
                    false => self.operand(current, depth),
                };
                Test::Pattern(
                    random.pick(&["match", "search"]),
                    self.operand(current, depth),
                    pattern,
                )
            }
            _ => self.comparison(current, depth),
        }
    }

    fn comparison(&self, current: NodeId, depth: usize) -> Test {
        let operator = self.random.pick(&["==", "==", "==", "!=", "<", "<=", ">", ">="]);
        let (path, witness) = self.singular(current);
        match self.random.below(10) {
            0..=3 => Test::Compare(Operand::Singular(path), operator, self.literal(witness)),
            4 => Test::Compare(self.literal(witness), operator, Operand::Singular(path)),
            _ => {
                Test::Compare(self.operand(current, depth), operator, self.operand(current, depth))
            }
        }
    }

    fn operand(&self, current: NodeId, depth: usize) -> Operand {
        match self.random.below(12) {
            0 => self.literal(current),
            1 | 2 => Operand::Bare(self.random.below(4).to_string()),
            3 | 4 => Operand::Length(Box::new(self.operand(current, depth))),
            5 | 6 => Operand::Count(self.nodes(current, depth)),
            7 => Operand::Value(self.nodes(current, depth)),
            _ => Operand::Singular(self.singular(current).0),
        }
    }

    fn nodes(&self, current: NodeId, depth: usize) -> Path {
        let relative = self.random.percent(85);
        let start = if relative { current } else { ROOT };
        Path { relative, segments: self.segments(start, 1 + self.random.below(2), depth) }
    }

    fn singular(&self, current: NodeId) -> (Path, NodeId) {
        let relative = self.random.percent(85);
        let mut witness = if relative { current } else { ROOT };
        let mut segments = Vec::new();
        while let Some(child) = self.child(witness).filter(|_| self.random.percent(75)) {
            segments.push(Segment { descendant: false, selectors: vec![self.exact(child)] });
            witness = child;
        }
        (Path { relative, segments }, witness)
    }

    /// Mostly the value of `witness`.
    fn literal(&self, witness: NodeId) -> Operand {
        match self.tree[witness].json.filter(|_| self.random.percent(75)) {
            Some(JsonType::String) => Operand::String(self.tree.string_value(witness)),
            Some(JsonType::Number | JsonType::Boolean | JsonType::Null) => {
                Operand::Bare(self.tree.json(witness))
            }
            _ => match self.random.below(5) {
                0 => Operand::Bare(self.random.pick(&["true", "false", "null"]).to_owned()),
                1 | 2 => Operand::Bare(self.random.pick(NUMBERS).to_owned()),
                _ => Operand::String(self.random.pick(TEXTS).to_owned()),
            },
        }
    }
}
