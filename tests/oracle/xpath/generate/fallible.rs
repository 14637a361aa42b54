//! Queries that meet an error, or are guarded from one.

use super::{Generator, Place, call, dot};
use crate::random::Random;
use crate::tree::ROOT;
use crate::xpath::syntax::{Expr, Start, Step, Test};

impl Generator<'_> {
    /// A query that fails at some nodes, and whose result cannot be known without trying there.
    /// So it must fail if the plain evaluator does, and only then.
    pub fn fallible_query(&self) -> Expr {
        let (nodes, witness) = self.path(Place { witness: ROOT, depth: 0 });
        let choose = |condition, then, otherwise| Expr::If(Box::new([condition, then, otherwise]));
        // Two generators with one seed write one condition, so a guard can match its fault.
        let seeds = [self.random.below(2), self.random.below(2)].map(|n| (witness + n) as u64);
        let [faulty, guard] = seeds.map(|seed| {
            Generator::new(&Random::new(seed), self.tree, self.bindings, self.has_origin, false)
                .boolean(Place { witness, depth: 0 })
        });
        let fault = if self.random.percent(50) {
            call("matches", [dot(), choose(faulty, self.literal("("), self.literal("x"))])
        } else {
            let start = Start::Nodes(Box::new(choose(faulty, self.literal("x"), dot())));
            Expr::Path(start, vec![Step::new("child", Test::Any)])
        };
        let predicates = match self.random.below(7) {
            0 => vec![fault],
            1 => vec![call("not", [fault])],
            2 => vec![call("not", [guard]), fault],
            3 => vec![Expr::binary(call("not", [guard]), "and", fault)],
            4 => vec![Expr::binary(guard, "or", fault)],
            5 => vec![choose(guard, call("true", []), fault)],
            _ => return Expr::Map(Box::new(nodes), Box::new(call("boolean", [fault]))),
        };
        Expr::Filter(Box::new(nodes), predicates)
    }
}
