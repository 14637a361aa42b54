//! Queries in the parts of the language that came after XPath 1.0.

use super::{Generator, Place, call, dot};
use crate::tree::{NodeId, ROOT};
use crate::xpath::syntax::{Clause, Expr, OrderKey, Start};

/// Few, so that one often hides another.
const NAMES: &[&str] = &["a", "b", "c", "d"];

/// What to write before an expression and after it, without changing its value.
const DISGUISES: &[(&str, &str)] = &[
    ("array { ", " }?*"),
    ("[0, ", "]?2"),
    ("map { 'k': ", " }?k"),
    ("{ 1: ", " }(1)"),
    ("((", ") => reverse() => fn:reverse())"),
    ("(for $t in (", ") return $t)"),
    ("(let $t := (", ") (: so :) return (head($t), tail($t)))"),
];

/// What a variable holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    /// With a witness.
    Nodes(NodeId),
    Number,
    String,
    Atoms,
}

impl Generator<'_> {
    /// Whether to leave XPath 1.0 here.
    pub(super) fn goes_later(&self, at: Place) -> bool {
        self.later && at.depth > 0 && self.random.percent(35)
    }

    /// Often, a variable in scope that is `wanted`.
    pub(super) fn variable(&self, wanted: impl Fn(Sort) -> bool) -> Option<(Expr, Sort)> {
        let scope = self.scope.borrow();
        let visible = NAMES.iter().filter_map(|name| scope.iter().rfind(|bound| bound.0 == *name));
        let fitting: Vec<_> = visible.filter(|bound| wanted(bound.1)).copied().collect();
        let (name, sort) = self.random.pick_any(&fitting).filter(|_| self.random.percent(55))?;
        Some((Expr::Variable(name), sort))
    }

    fn bind(&self, sort: Sort) -> &'static str {
        let name = self.random.pick(NAMES);
        self.scope.borrow_mut().push((name, sort));
        name
    }

    /// The variables that `make` binds end with it.
    fn scoped<T>(&self, make: impl FnOnce() -> T) -> T {
        let outer = self.scope.borrow().len();
        let made = make();
        self.scope.borrow_mut().truncate(outer);
        made
    }

    pub(super) fn later_nodes(&self, at: Place) -> (Expr, NodeId) {
        let (random, inner) = (self.random, at.deeper());
        let (first, witness) = self.nodes(inner);
        let there = Place { witness, ..inner };
        let expr = match random.below(20) {
            0..=2 => {
                let other = match random.percent(50) {
                    true => self.steps(Start::Root, Place { witness: ROOT, ..inner }).0,
                    false => self.nodes(inner).0,
                };
                Expr::binary(first, random.pick(&["intersect", "except", "except", "union"]), other)
            }
            3..=6 => {
                let (next, witness) = self.nodes(Place { witness, ..at }.deeper());
                return (self.for_each_node(first, next), witness);
            }
            7..=11 => return self.flwor(inner, |at| self.nodes(at)),
            12 => call(random.pick(&["innermost", "outermost", "sort"]), [first]),
            13 => {
                let key = self.function(there, &["count", "string", "name", "head"]);
                call("sort", [first, Expr::Sequence(Vec::new()), key])
            }
            14 => call("filter", [first, self.function(there, &["exists", "empty"])]),
            15 => call("for-each", [first, self.function(there, &["head", "reverse"])]),
            16 if random.percent(50) => return (call("root", [self.first(first)]), ROOT),
            16 => {
                let current = Start::Nodes(Box::new(call("current", [])));
                return self.steps(current, Place { witness: self.current.get(), ..inner });
            }
            _ => self.rearranged(first, || self.nodes(inner).0),
        };
        (expr, witness)
    }

    pub(super) fn later_atoms(&self, at: Place) -> Expr {
        let (random, inner) = (self.random, at.deeper());
        match random.below(12) {
            0..=3 => self.flwor(inner, |at| (self.some_atoms(at), at.witness)).0,
            4..=6 => {
                let (nodes, witness) = self.nodes(inner);
                self.for_each_node(nodes, self.some_atoms(Place { witness, ..inner }))
            }
            7 => self.range(inner),
            8 => {
                let numbered = Expr::binary(call("position", []), "||", dot());
                Expr::binary(self.atoms(inner), "!", numbered)
            }
            9 => call("data", [self.nodes(inner).0]),
            10 => {
                let (nodes, witness) = self.nodes(inner);
                call("index-of", [nodes, self.literal(&self.tree.string_value(witness))])
            }
            _ => self.rearranged(self.atoms(inner), || self.some_atoms(inner)),
        }
    }

    pub(super) fn later_boolean(&self, at: Place) -> Expr {
        let (random, inner) = (self.random, at.deeper());
        let by_value = random.pick(&["eq", "eq", "ne", "lt", "le", "gt", "ge"]);
        let (nodes, witness) = self.nodes(inner);
        match random.below(14) {
            0..=4 => self.scoped(|| {
                let bindings = random.several(1, 2, || {
                    let (items, sort) = self.items(inner);
                    (self.bind(sort), items)
                });
                let word = random.pick(&["some", "every"]);
                Expr::Quantified(word, bindings, Box::new(self.condition(inner)))
            }),
            5 | 6 => {
                let value = self.literal(&self.tree.string_value(witness));
                Expr::binary(self.first(nodes), by_value, value)
            }
            7 => Expr::binary(self.first(nodes), by_value, self.numeral()),
            8 => Expr::binary(self.number(inner), by_value, self.number(inner)),
            9 => Expr::binary(self.string(inner), by_value, self.string(inner)),
            10 => Expr::binary(self.first(nodes), by_value, self.first(self.nodes(inner).0)),
            11 | 12 => {
                let other = self.first(self.nodes(inner).0);
                Expr::binary(self.first(nodes), random.pick(&["is", "<<", ">>"]), other)
            }
            _ => call("has-children", [self.first(nodes)]),
        }
    }

    pub(super) fn later_number(&self, at: Place) -> Expr {
        let inner = at.deeper();
        match self.random.below(4) {
            0 => Expr::binary(call("count", [self.nodes(inner).0]), "idiv", self.numeral()),
            1 => call("count", [self.later_nodes(at).0]),
            _ => call(self.random.pick(&["count", "sum"]), [self.later_atoms(at)]),
        }
    }

    pub(super) fn later_string(&self, at: Place) -> Expr {
        let inner = at.deeper();
        match self.random.below(2) {
            0 => Expr::binary(self.single(inner), "||", self.single(inner)),
            _ => call("string-join", [self.later_atoms(at)]),
        }
    }

    fn for_each_node(&self, nodes: Expr, each: Expr) -> Expr {
        match self.random.percent(50) {
            true => Expr::Map(Box::new(nodes), Box::new(each)),
            false => Expr::binary(nodes, "!", each),
        }
    }

    fn some_atoms(&self, at: Place) -> Expr {
        match self.random.below(if at.depth == 0 { 2 } else { 3 }) {
            0 => self.number(at),
            1 => self.string(at),
            _ => self.atoms(at),
        }
    }

    fn first(&self, items: Expr) -> Expr {
        match self.random.percent(50) {
            true => call("head", [items]),
            false => Expr::Filter(Box::new(items), vec![Expr::Number("1".into())]),
        }
    }

    fn whole(&self) -> Expr {
        Expr::Number(self.random.pick(&["0", "1", "1", "2", "3", "5"]).into())
    }

    fn range(&self, at: Place) -> Expr {
        let last = match self.random.percent(50) {
            true => call("count", [self.nodes(at).0]),
            false => self.whole(),
        };
        Expr::binary(self.whole(), "to", last)
    }

    /// Some of `items`, and perhaps `more` of their kind.
    fn rearranged(&self, items: Expr, more: impl Fn() -> Expr) -> Expr {
        match self.random.below(10) {
            0..=2 => call(self.random.pick(&["head", "tail", "reverse"]), [items]),
            3 => call("subsequence", [items, self.numeral()]),
            4 => call("subsequence", [items, self.numeral(), self.numeral()]),
            5 => call("remove", [items, self.whole()]),
            6 => call("insert-before", [items, self.whole(), more()]),
            _ => Expr::Disguised(self.random.pick(DISGUISES), Box::new(items)),
        }
    }

    /// An inline function of a node. It has no focus, so its body starts from its parameter.
    fn function(&self, at: Place, outermost: &[&'static str]) -> Expr {
        self.scoped(|| {
            let name = self.bind(Sort::Nodes(at.witness));
            let path = self.steps(Start::Nodes(Box::new(Expr::Variable(name))), at).0;
            Expr::Function(name, Box::new(call(self.random.pick(outermost), [path])))
        })
    }

    /// Something to loop over, and what each of its items is.
    fn items(&self, at: Place) -> (Expr, Sort) {
        match self.random.below(10) {
            0 => (self.range(at), Sort::Number),
            1 => (Expr::Sequence(self.random.several(0, 3, || self.string(at))), Sort::String),
            2 => (self.atoms(at), Sort::Atoms),
            _ => {
                let (nodes, witness) = self.nodes(at);
                (nodes, Sort::Nodes(witness))
            }
        }
    }

    fn flwor(&self, at: Place, result: impl Fn(Place) -> (Expr, NodeId)) -> (Expr, NodeId) {
        let outer = self.scope.borrow().len();
        self.scoped(|| {
            let mut clauses = vec![self.clause(at, self.random.below(5), outer)];
            clauses.extend(
                self.random.several(0, 3, || self.clause(at, self.random.below(16), outer)),
            );
            let (result, witness) = result(at);
            (Expr::Flwor(clauses, Box::new(result)), witness)
        })
    }

    /// The first five choices may open a FLWOR. Its variables are those after the `outer` ones.
    fn clause(&self, at: Place, choice: usize, outer: usize) -> Clause {
        match choice {
            0..=3 => {
                let (items, sort) = self.items(at);
                let name = self.bind(sort);
                let position = self.random.pick(NAMES);
                let position = (position != name && self.random.percent(30)).then_some(position);
                self.scope.borrow_mut().extend(position.map(|name| (name, Sort::Number)));
                Clause::For(name, position, items)
            }
            4 | 5 => {
                let (value, sort) = match self.items(at) {
                    (_, Sort::Number) => (self.number(at), Sort::Number),
                    (_, Sort::String) => (self.string(at), Sort::String),
                    several => several,
                };
                Clause::Let(self.bind(sort), value)
            }
            6..=9 => Clause::Where(self.condition(at)),
            10..=12 => Clause::OrderBy(self.random.several(1, 2, || OrderKey {
                key: self.key(at),
                descending: self.random.percent(40),
                empty_greatest: self.random.percent(30),
            })),
            13 | 14 => {
                let key = self.key(at);
                for (_, sort) in &mut self.scope.borrow_mut()[outer..] {
                    *sort = if let Sort::Nodes(_) = sort { *sort } else { Sort::Atoms };
                }
                Clause::GroupBy(self.bind(Sort::Atoms), key)
            }
            _ => Clause::Count(self.bind(Sort::Number)),
        }
    }

    /// At most one item.
    fn key(&self, at: Place) -> Expr {
        match self.random.below(4) {
            0 => self.number(at),
            1 => self.string(at),
            _ => self.first(self.nodes(at).0),
        }
    }
}
