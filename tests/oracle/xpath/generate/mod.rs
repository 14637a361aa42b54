//! Seeded, well-typed queries over the whole language.
//!
//! Blind queries mostly select nothing. So the generator walks the document as it writes a path,
//! and takes names and values from the node it has reached: the witness.

mod fallible;
mod later;

use std::cell::{Cell, RefCell};

use later::Sort;

use super::Bindings;
use super::axes::{principal_kind, walk};
use super::syntax::{Expr, Start, Step, Test};
use crate::documents::TEXTS;
use crate::random::Random;
use crate::tree::{Kind, NodeId, ROOT, Tree};

/// Repeats make the common axes likelier.
const AXES: &[&str] = &[
    "child",
    "child",
    "child",
    "child",
    "child",
    "child",
    "descendant",
    "descendant",
    "descendant-or-self",
    "attribute",
    "attribute",
    "attribute",
    "parent",
    "parent",
    "ancestor",
    "ancestor-or-self",
    "following-sibling",
    "preceding-sibling",
    "following",
    "preceding",
    "self",
];

const COMPARISONS: &[&str] = &["=", "=", "=", "!=", "<", "<=", ">", ">="];

/// None matches the empty string, which `replace` and `tokenize` refuse.
const PATTERNS: &[&str] = &["x", "^x", "y$", "[0-9]+", r"\s+", "(x|2)(.)", "x.y", r"\p{Lo}", "X Y"];

/// Where an expression is made: its witness, and how much deeper it may nest.
#[derive(Clone, Copy)]
struct Place {
    witness: NodeId,
    depth: usize,
}

impl Place {
    fn deeper(self) -> Place {
        Place { depth: self.depth.saturating_sub(1), ..self }
    }
}

pub struct Generator<'a> {
    random: &'a Random,
    tree: &'a Tree,
    bindings: &'a Bindings,
    /// Namespace nodes have no fixed order, so a query selects those of one prefix only.
    namespace: &'static str,
    /// `file()` and `record()` are the same throughout the tree.
    has_origin: bool,
    /// The query may use what came after XPath 1.0.
    later: bool,
    /// The variables that are bound, outermost first.
    scope: RefCell<Vec<(&'static str, Sort)>>,
    /// The witness for `current()`.
    current: Cell<NodeId>,
}

fn call<const N: usize>(name: &'static str, arguments: [Expr; N]) -> Expr {
    Expr::Call(name, arguments.into())
}

fn dot() -> Expr {
    Expr::Path(Start::Context, vec![Step::new("self", Test::Node)])
}

impl<'a> Generator<'a> {
    pub fn new(
        random: &'a Random,
        tree: &'a Tree,
        bindings: &'a Bindings,
        has_origin: bool,
        later: bool,
    ) -> Generator<'a> {
        let (namespace, scope, current) =
            (random.pick(&["p", "q", "xml"]), RefCell::default(), Cell::new(ROOT));
        Generator { random, tree, bindings, namespace, has_origin, later, scope, current }
    }

    pub fn query(&self) -> Expr {
        self.query_at(Place { witness: ROOT, depth: self.random.pick(&[1, 2, 2, 3, 3, 4]) })
    }

    /// The rows of a table, and a column.
    pub fn table(&self) -> [Expr; 2] {
        let (rows, witness) = self.nodes(Place { witness: ROOT, depth: self.random.below(2) });
        self.current.set(witness);
        [rows, self.query_at(Place { witness, depth: self.random.below(3) })]
    }

    fn query_at(&self, at: Place) -> Expr {
        match self.random.below(20) {
            0 => self.boolean(at),
            1 => self.number(at),
            2 => self.string(at),
            3 | 4 => self.atoms(at),
            5 => Expr::Sequence(self.random.several(2, 3, || self.anything(at.deeper()))),
            6 => self.extreme(at),
            _ => self.nodes(at).0,
        }
    }

    /// Nodes, and a witness that is likely among them.
    fn nodes(&self, at: Place) -> (Expr, NodeId) {
        if self.goes_later(at) {
            return self.later_nodes(at);
        }
        let inner = at.deeper();
        if at.depth == 0 || self.random.percent(75) {
            return self.path(at);
        }
        let (first, witness) = self.nodes(inner);
        let there = Place { witness, ..inner };
        let expr = match self.random.below(14) {
            0..=3 => Expr::binary(first, "|", self.nodes(inner).0),
            4..=7 => {
                Expr::Filter(Box::new(first), self.random.several(1, 2, || self.predicate(there)))
            }
            8 => Expr::Sequence(vec![first, self.nodes(inner).0]),
            9 => Expr::If(Box::new([self.condition(inner), first, self.nodes(inner).0])),
            10 if self.random.percent(20) => {
                Expr::Map(Box::new(first), Box::new(call("id", [dot()])))
            }
            10 => {
                call("id", [if self.random.percent(50) { first } else { self.literal("i1 i2 i5") }])
            }
            _ => return self.steps(Start::Nodes(Box::new(first)), there),
        };
        (expr, witness)
    }

    fn path(&self, at: Place) -> (Expr, NodeId) {
        if let Some((nodes, Sort::Nodes(witness))) =
            self.variable(|sort| matches!(sort, Sort::Nodes(_)))
        {
            return match self.random.percent(35) {
                true => (nodes, witness),
                false => self.steps(Start::Nodes(Box::new(nodes)), Place { witness, ..at }),
            };
        }
        match self.random.below(100) {
            0 => (Expr::Path(Start::Root, Vec::new()), ROOT),
            1..=8 if at.witness != ROOT => (dot(), at.witness),
            chance if chance > if at.witness == ROOT { 25 } else { 88 } => {
                self.steps(Start::Root, Place { witness: ROOT, ..at })
            }
            _ => self.steps(Start::Context, at),
        }
    }

    fn steps(&self, start: Start, mut at: Place) -> (Expr, NodeId) {
        let mut steps = Vec::new();
        for _ in 0..self.random.pick(&[1, 1, 1, 2, 2, 3, 4][..4 + at.depth.min(3)]) {
            let descends = self.random.percent(if at.witness == ROOT { 70 } else { 10 });
            if descends {
                if steps.is_empty() && matches!(start, Start::Context) {
                    steps.push(Step::new("self", Test::Node));
                }
                steps.push(Step::new("descendant-or-self", Test::Node));
                let below = walk(self.tree, "descendant", at.witness);
                let parent = self.random.pick_any(&below).and_then(|id| self.tree[id].parent);
                at.witness = parent.unwrap_or(at.witness);
            }
            steps.push(self.step(&mut at, descends));
        }
        (Expr::Path(start, steps), at.witness)
    }

    fn step(&self, at: &mut Place, after_double_slash: bool) -> Step {
        let choose = || match after_double_slash && self.random.percent(70) {
            true => "child",
            false => self.random.pick(AXES),
        };
        // Prefer an axis that has nodes on it.
        let mut tries =
            (0..4).map(|_| choose()).map(|axis| (axis, walk(self.tree, axis, at.witness)));
        let (axis, nodes) =
            tries.find(|(_, nodes)| !nodes.is_empty()).unwrap_or((choose(), vec![]));
        let mut step = if self.random.percent(2) {
            Step::new("namespace", Test::Name(String::new(), self.namespace.to_owned()))
        } else {
            at.witness = self.random.pick_any(&nodes).unwrap_or(at.witness);
            match self.tree[at.witness].local.strip_prefix('@').filter(|_| axis == "child") {
                Some(name) => Step::new("attribute", Test::Name(String::new(), name.to_owned())),
                None => Step::new(axis, self.test(axis, at.witness)),
            }
        };
        step.verbose = self.random.percent(8);
        while at.depth > 0 && step.predicates.len() < 3 && self.random.percent(33) {
            step.predicates.push(self.predicate(at.deeper()));
        }
        step
    }

    fn test(&self, axis: &str, witness: NodeId) -> Test {
        let stranger = self.random.percent(5);
        let node = &self.tree[if stranger { self.random.below(self.tree.len()) } else { witness }];
        let local = node.local.clone();
        let prefix = self.prefix_for(&node.prefix, &node.uri);
        match (node.kind, self.random.below(20)) {
            (_, 0 | 1) => Test::Node,
            (Kind::Text, _) => Test::Text,
            (Kind::Comment, _) => Test::Comment,
            (Kind::Instruction, choice) => Test::Instruction((choice < 10).then_some(local)),
            (kind, _) if kind != principal_kind(axis) && !stranger => Test::Node,
            (_, choice) if choice < 6 || !node.has_xml_name() => Test::Any,
            (_, 6) => Test::Local(local),
            (_, 7 | 8) if !prefix.is_empty() => Test::Prefix(prefix.to_owned()),
            _ => Test::Name(prefix.to_owned(), local),
        }
    }

    /// A prefix that the query may use for a name with this one.
    fn prefix_for<'p>(&self, prefix: &'p str, uri: &str) -> &'p str {
        let bound = self.bindings.namespaces.iter().find(|binding| binding.1 == uri);
        bound.filter(|_| self.random.percent(70)).map_or(prefix, |binding| binding.0)
    }

    fn predicate(&self, at: Place) -> Expr {
        match self.random.below(20) {
            0..=5 => self.positional(),
            6 => self.number(at),
            7 if self.random.percent(50) => {
                Expr::binary(call("position", []), self.random.pick(COMPARISONS), self.number(at))
            }
            7 if at.depth > 0 => self.extreme(at),
            _ => self.condition(at),
        }
    }

    fn positional(&self) -> Expr {
        let small = || {
            Expr::Number(self.random.pick(&["1", "1", "2", "2", "3", "7", "66", "0", "1.5"]).into())
        };
        let (position, last) = (call("position", []), call("last", []));
        let comparison = self.random.pick(COMPARISONS);
        match self.random.below(15) {
            0..=4 => small(),
            5 | 6 => last,
            7 => Expr::binary(last, "-", small()),
            8 | 9 => Expr::binary(position, comparison, small()),
            10 => Expr::binary(small(), comparison, position),
            11 => Expr::binary(position, comparison, last),
            12 => Expr::binary(last, comparison, small()),
            13 => Expr::binary(self.positional(), "and", self.positional()),
            _ => Expr::binary(Expr::binary(position, "mod", small()), "=", small()),
        }
    }

    /// Anything but a number, taken as a truth value.
    fn condition(&self, at: Place) -> Expr {
        match self.random.below(20) {
            0..=5 => self.nodes(at).0,
            6 => self.string(at),
            _ => self.boolean(at),
        }
    }

    fn boolean(&self, at: Place) -> Expr {
        if self.goes_later(at) {
            return self.later_boolean(at);
        }
        let (random, inner) = (self.random, at.deeper());
        let compare = |left, right| match random.percent(80) {
            true => Expr::binary(left, random.pick(COMPARISONS), right),
            false => Expr::binary(right, random.pick(COMPARISONS), left),
        };
        let (nodes, witness) = self.nodes(inner);
        let value = self.tree.string_value(witness);
        match random.below(if at.depth == 0 { 17 } else { 30 }) {
            0..=4 => compare(nodes, self.literal(&value)),
            5 | 6 if value.starts_with("9007199") => {
                compare(nodes, Expr::Number("9007199254740993".into()))
            }
            5 | 6 => compare(nodes, self.numeral()),
            7 if let Some((other, _)) = self.variable(|_| true) => compare(nodes, other),
            7 | 8 => compare(nodes, self.nodes(inner).0),
            9 | 10 => compare(call("count", [nodes]), self.numeral()),
            11 | 12 => {
                let part: String = value.chars().skip(random.below(2)).take(2).collect();
                let name = random.pick(&["contains", "contains", "starts-with", "ends-with"]);
                call(name, [nodes, self.literal(&part)])
            }
            13 | 14 => {
                call(random.pick(&["not", "not", "not", "boolean", "exists", "empty"]), [nodes])
            }
            15 => {
                let name = self.literal(&self.tree[at.witness].name());
                compare(call(random.pick(&["name", "local-name"]), []), name)
            }
            16 => self.simple_boolean(nodes),
            17..=21 => {
                let operand = || {
                    if random.percent(15) { self.predicate(inner) } else { self.condition(inner) }
                };
                Expr::binary(operand(), random.pick(&["and", "or"]), operand())
            }
            22 | 23 => call(random.pick(&["not", "not", "boolean"]), [self.single(inner)]),
            24..=26 => compare(self.single(inner), self.single(inner)),
            27 => compare(
                self.atoms(inner),
                if random.percent(50) { nodes } else { self.string(inner) },
            ),
            28 => compare(self.extreme(inner), self.literal(&value)),
            _ => {
                let name = random.pick(&["contains", "starts-with", "ends-with"]);
                call(name, [self.single(inner), self.single(inner)])
            }
        }
    }

    fn simple_boolean(&self, nodes: Expr) -> Expr {
        let truth = call(self.random.pick(&["true", "false"]), []);
        match self.random.below(7) {
            0 => truth,
            1 => Expr::binary(nodes, self.random.pick(COMPARISONS), truth),
            2 => call("lang", [self.literal(self.random.pick(&["en", "en-GB", "DE"]))]),
            3 => Expr::binary(nodes, self.random.pick(COMPARISONS), Expr::Variable("many")),
            _ => self.with_pattern("matches", nodes, None),
        }
    }

    fn number(&self, at: Place) -> Expr {
        if let Some((variable, _)) = self.variable(|sort| sort == Sort::Number) {
            return variable;
        } else if self.goes_later(at) {
            return self.later_number(at);
        }
        let (random, inner) = (self.random, at.deeper());
        match random.below(if at.depth == 0 { 9 } else { 18 }) {
            0 | 1 => self.numeral(),
            2 if self.has_origin && random.percent(20) => call("record", []),
            2 => call(random.pick(&["position", "last", "number", "string-length"]), []),
            3..=5 => call("count", [self.nodes(inner).0]),
            6 | 7 => call(random.pick(&["sum", "number", "string-length"]), [self.nodes(inner).0]),
            8 => {
                let all =
                    Step::new("namespace", if random.percent(50) { Test::Any } else { Test::Node });
                call("count", [Expr::Path(Start::Nodes(Box::new(self.nodes(inner).0)), vec![all])])
            }
            9..=12 => {
                let operand =
                    || if random.percent(70) { self.number(inner) } else { self.single(inner) };
                Expr::binary(operand(), random.pick(&["+", "-", "*", "div", "mod"]), operand())
            }
            13 => Expr::Negate(Box::new(self.single(inner))),
            14 | 15 => call(
                random.pick(&["floor", "ceiling", "round", "abs", "number"]),
                [self.single(inner)],
            ),
            16 => call(random.pick(&["count", "sum"]), [self.atoms(inner)]),
            _ => call("number", [self.extreme(inner)]),
        }
    }

    fn string(&self, at: Place) -> Expr {
        if let Some((variable, _)) = self.variable(|sort| sort == Sort::String) {
            return variable;
        } else if self.goes_later(at) {
            return self.later_string(at);
        }
        let (random, inner) = (self.random, at.deeper());
        let about =
            ["name", "local-name", "namespace-uri", "json-type", "string", "normalize-space"];
        let single = || self.single(inner);
        match random.below(if at.depth == 0 { 6 } else { 16 }) {
            0 => self.literal(random.pick(TEXTS)),
            1 if self.has_origin && random.percent(30) => call("file", []),
            1 => Expr::Variable("one"),
            2 => call(random.pick(&about), []),
            3..=5 => call(random.pick(&about), [self.nodes(inner).0]),
            6 | 7 => call(
                random.pick(&["string", "normalize-space", "lower-case", "upper-case"]),
                [single()],
            ),
            8 => Expr::Call("concat", random.several(2, 3, single)),
            9 => call(random.pick(&["substring-before", "substring-after"]), [single(), single()]),
            10 => call("substring", [single(), self.number(inner)]),
            11 => call("substring", [single(), self.numeral(), self.number(inner)]),
            12 => call(
                "translate",
                [single(), self.literal("x2水x"), self.literal(random.pick(TEXTS))],
            ),
            13 => self.with_pattern(
                "replace",
                single(),
                Some(random.pick(&["", "-", "[$0]", "$2 $1"])),
            ),
            14 => call("string-join", [self.several(inner), self.literal(",")]),
            _ => {
                Expr::If(Box::new([self.condition(inner), self.string(inner), self.string(inner)]))
            }
        }
    }

    /// A sequence of strings or numbers.
    fn atoms(&self, at: Place) -> Expr {
        if let Some((variable, _)) = self.variable(|sort| sort == Sort::Atoms) {
            return variable;
        } else if self.goes_later(at) {
            return self.later_atoms(at);
        }
        let (random, inner) = (self.random, at.deeper());
        match random.below(if at.depth == 0 { 7 } else { 10 }) {
            0..=2 => {
                let (nodes, witness) = self.nodes(inner);
                let there = Place { witness, ..inner };
                let last = match self.anything(there) {
                    made @ Expr::Call(..)
                        if !self.later && !matches!(made, Expr::Call("id", _)) =>
                    {
                        made
                    }
                    _ => call(random.pick(&["name", "string", "position", "last"]), []),
                };
                Expr::Map(Box::new(nodes), Box::new(last))
            }
            3 => call("distinct-values", [self.nodes(inner).0]),
            4 => self.with_pattern("tokenize", self.string(inner), None),
            5 => Expr::Sequence(vec![self.string(inner), self.string(inner)]),
            6 => Expr::Sequence(random.several(2, 3, || self.number(inner))),
            7 => call("distinct-values", [self.atoms(inner)]),
            8 => Expr::Filter(Box::new(self.atoms(inner)), vec![self.positional()]),
            _ => {
                let test =
                    Expr::binary(dot(), random.pick(COMPARISONS), self.literal(random.pick(TEXTS)));
                Expr::Filter(Box::new(self.atoms(inner)), vec![test])
            }
        }
    }

    /// One number or string, or nothing.
    fn extreme(&self, at: Place) -> Expr {
        call(self.random.pick(&["min", "max", "avg"]), [self.several(at.deeper())])
    }

    fn several(&self, at: Place) -> Expr {
        match self.random.below(20) {
            0 => Expr::Sequence(Vec::new()),
            1..=5 => self.atoms(at),
            _ => self.nodes(at).0,
        }
    }

    /// A value of one of XPath 1.0's four types.
    fn single(&self, at: Place) -> Expr {
        match self.random.below(10) {
            0 if at.depth > 0 => self.boolean(at),
            1 | 2 => self.number(at),
            3..=5 => self.string(at),
            _ => self.nodes(at).0,
        }
    }

    fn anything(&self, at: Place) -> Expr {
        if at.depth > 0 && self.random.percent(20) { self.atoms(at) } else { self.single(at) }
    }

    fn with_pattern(&self, name: &'static str, text: Expr, replacement: Option<&str>) -> Expr {
        let flags = self.random.percent(40).then(|| self.random.pick(&["i", "m", "s", "ix", "q"]));
        let rest = [Some(self.random.pick(PATTERNS)), replacement, flags].into_iter().flatten();
        Expr::Call(name, std::iter::once(text).chain(rest.map(|text| self.literal(text))).collect())
    }

    /// `text`, if it is short and a literal can hold it.
    fn literal(&self, text: &str) -> Expr {
        let fits = text.len() < 40 && !(text.contains('\'') && text.contains('"'));
        Expr::Literal(if fits { text } else { self.random.pick(TEXTS) }.to_owned())
    }

    fn numeral(&self) -> Expr {
        let spellings = ["0", "0", "1", "1", "1", "2", "2", "3", "10", "2.5", ".5", "1e1", "100"];
        Expr::Number(self.random.pick(&spellings).to_owned())
    }
}
