//! The last pass over a plan. It tells each operator how much of its value is wanted, marks what
//! does not vary in the loop around it, and turns tests of one node into filters of sets.

use super::expr::{CONTEXT, Clause, Dependence, Expr, Filter, Op, ROOT, Scan, Var, with_room};
use crate::eval::functions::{self, Demand};
use crate::eval::value::{Kinds, Type, ValueRef};

/// For a whole query, which is in a loop over documents, and within that over context nodes.
pub(crate) fn finish(query: &mut Expr) {
    query.finish(Demand::All, &[ROOT, CONTEXT]);
}

impl Expr {
    /// `loops` has the first variable of each loop around it, from the outermost.
    fn finish(&mut self, demand: Demand, loops: &[Var]) {
        if matches!(self.op, Op::Constant(_) | Op::Variable(_)) {
            return;
        }
        let depth = loops.iter().take_while(|&first| Some(first) <= self.free.last()).count();
        match self.tested_node() {
            Some(node) => {
                let var = node.free[0];
                self.wrap(|test| Op::Holds(Box::new(node), Box::new(Filter::new(var, test))));
            }
            None => with_room(self.traits.height, || self.finish_operands(demand, &loops[..depth])),
        }
        if let Op::Call(function, args) = &mut self.op
            && function.name == "count"
            && (matches!(args[0].op, Op::Segments(..) | Op::Path(..)) || args[0].is_set_form())
        {
            self.op = Op::Count(Box::new(args.remove(0)));
        }
        if depth < loops.len() {
            self.wrap(|inner| Op::Once(Box::new(inner)));
        }
    }

    fn wrap(&mut self, around: impl FnOnce(Expr) -> Op) {
        let op = std::mem::replace(&mut self.op, Op::Variable(ROOT));
        self.op = around(Expr { op, free: self.free.clone(), ..*self });
    }

    fn finish_operands(&mut self, demand: Demand, loops: &[Var]) {
        let limit = if let Demand::First(limit) = demand { Some(limit) } else { None };
        let unordered = if demand == Demand::Unordered { demand } else { Demand::All };
        match &mut self.op {
            Op::Call(function, args) => {
                let affected = if function.comparison.is_some() { 2 } else { 1 };
                let operands = match function.name {
                    "sum" | "avg" | "min" | "max" | "median" | "percentile" => 1,
                    "+" | "-" | "*" | "div" if self.ty == Type::NUMBER => 2,
                    _ => 0,
                };
                args.iter_mut().take(operands).for_each(Expr::read_as_numbers);
                for (at, arg) in args.iter_mut().enumerate() {
                    arg.finish(
                        if at < affected {
                            function.demand.unwrap_or(unordered)
                        } else {
                            Demand::All
                        },
                        loops,
                    );
                }
            }
            Op::If(parts) => parts.iter_mut().for_each(|part| part.finish(demand, loops)),
            Op::Let(bindings, body) => {
                bindings.iter_mut().for_each(|(_, value)| value.finish(Demand::All, loops));
                body.finish(demand, loops);
            }
            Op::Path(start, _, own) => {
                *own = demand;
                start.finish(Demand::All, loops);
            }
            Op::Slice(items, slice) => {
                items.finish(slice.limit().map_or(Demand::All, Demand::First), loops)
            }
            Op::Loop(it) => {
                it.limit = limit;
                it.items.finish(
                    if it.body.uses(it.focus.position) { Demand::All } else { unordered },
                    loops,
                );
                it.body.finish(demand, &[loops, &[it.focus.item]].concat());
            }
            Op::Join(it) => {
                it.items.finish(unordered, loops);
                it.key.finish(Demand::Unordered, &[ROOT, it.item]);
                it.wanted.finish(Demand::Unordered, loops);
            }
            Op::Tuples(it) => {
                let mut loops = loops.to_vec();
                for clause in &mut it.clauses {
                    clause
                        .operands_mut()
                        .into_iter()
                        .for_each(|operand| operand.finish(Demand::All, &loops));
                    loops.extend(if let Clause::For(focus, _) = clause {
                        Some(focus.item)
                    } else {
                        None
                    });
                }
                it.limit = limit.filter(|_| it.body.ty == Type::one(it.body.ty.kinds));
                it.body.finish(demand, &loops);
            }
            op => {
                op.operands_mut().into_iter().for_each(|operand| operand.finish(Demand::All, loops))
            }
        }
    }

    /// Lets a conversion to atoms give numbers in place of texts that spell them.
    pub fn read_as_numbers(&mut self) {
        match &mut self.op {
            Op::Call(own, parts) if own.name == "," => {
                parts.iter_mut().for_each(Expr::read_as_numbers)
            }
            Op::Call(own, _) if own.name == "data" => *own = functions::named("numerals"),
            Op::Call(own, _) if own.name == "first atom" => {
                *own = functions::named("first numeral")
            }
            _ => {}
        }
    }

    /// The variable whose node it tests, if a semi-join or a scan can do that.
    fn tested_node(&self) -> Option<Expr> {
        let Op::Call(function, args) = &self.op else { return None };
        (function.name == "exists" || function.scan.is_some()).then_some(())?;
        args.iter().take(2).find_map(|arg| {
            let (node, steps) = Scan::subject(arg).as_relative()?;
            let var = node.free[0];
            let has_set_form = match function.name {
                // From the top of a query, a search for the first node can stop early.
                "exists" => var > CONTEXT && !steps.is_empty() && arg.as_relative().is_some(),
                _ => self.scanned_arg(var).is_some(),
            };
            (node.ty == Type::NODE && self.is_closed(var, node) && has_set_form)
                .then(|| node.clone())
        })
    }

    /// Which argument a scan could read from the node in a variable, and whether any value will do.
    fn scanned_arg(&self, node: Var) -> Option<(usize, bool)> {
        let Op::Call(function, args) = &self.op else { return None };
        function.scan?;
        let mut varying = args.iter().enumerate().filter(|(_, arg)| arg.uses(node));
        let ((at, arg), None) = (varying.next()?, varying.next()) else { return None };
        let is_relative = Scan::subject(arg).as_relative().is_some();
        let is_general = function.comparison.is_some() && function.compares_atoms();
        let conversion = if let Op::Call(conversion, _) = &arg.op { conversion.name } else { "" };
        let is_scanned = match conversion {
            "data" => is_general,
            "number" => {
                is_general && matches!(args[1 - at.min(1)].value(), Some(ValueRef::Number(_)))
            }
            "string" => is_general || function.comparison.is_none(),
            _ => function.name.starts_with("json"),
        };
        (is_relative && is_scanned && (at == 0 || at == 1 && function.comparison.is_some()))
            .then_some((at, conversion == "data"))
    }

    /// Whether it is made of paths from nodes of the input and of operations on their sets.
    pub fn is_set_form(&self) -> bool {
        match &self.unwrapped().op {
            Op::Variable(_) => self.ty == Type::NODE && !self.traits.is_foreign,
            Op::Path(start, ..) => start.is_set_form(),
            Op::Call(function, args) => {
                matches!(function.name, "union" | "intersect" | "except")
                    && args.iter().all(Expr::is_set_form)
            }
            _ => false,
        }
    }

    /// `exists((a | b))` and `(a | b) = 1` as one test for each of the alternatives.
    fn distributed(&self, node: Var) -> Option<Vec<Expr>> {
        let Op::Call(function, args) = &self.op else { return None };
        let is_comparison = function.scan.is_some()
            && function.comparison.is_some()
            && args.len() == 2
            && !args[1].uses(node)
            && args[1].traits.size == 1;
        (is_comparison || function.name == "exists").then_some(())?;
        let atomized = args[0].args_of("data").filter(|_| is_comparison);
        let subject = atomized.map_or(&args[0], |inner| &inner[0]);
        let parts = subject.args_of("union").or(subject.args_of(","))?;
        let test = |part: &Expr| {
            let part = if atomized.is_some() { part.clone().through("data") } else { part.clone() };
            Expr::apply(
                function,
                [part].into_iter().chain(args[1..].iter().cloned()).collect(),
                self.span,
            )
        };
        let is_divisible = |part: &Expr| match is_comparison && atomized.is_none() {
            true => {
                part.ty.kinds.only(Kinds::TEXT | Kinds::NUMBER)
                    && !args[1].ty.kinds.has(Kinds::BOOLEAN)
            }
            false => part.ty.kinds == Kinds::NODE,
        };
        parts.iter().all(is_divisible).then(|| parts.iter().map(test).collect())
    }
}

impl Filter {
    /// For a test that depends on nothing but a node and its document.
    pub(super) fn new(node: Var, mut test: Expr) -> Filter {
        let each = |tests: Vec<Expr>| {
            tests
                .into_iter()
                .map(|test| with_room(test.traits.height, || Filter::new(node, test)))
                .collect::<Vec<_>>()
        };
        if let Some(alternatives) = test.distributed(node) {
            return Filter::Any(each(alternatives));
        }
        if let Some((at, is_existential)) = test.scanned_arg(node) {
            if let (Op::Call(function, args), 1) = (&mut test.op, at) {
                *function = functions::flipped(function);
                args.swap(0, 1);
            }
            test.finish_operands(Demand::All, &[ROOT, node]);
            return Filter::Scan(Scan { node, call: test, is_existential });
        }
        match test.op {
            Op::And(all) => {
                let mut all = each(all);
                // Loops come last, when the fewest nodes are left.
                all.sort_by_cached_key(|filter| !filter.is_safe());
                Filter::All(all)
            }
            Op::Or(all) => Filter::Any(each(all)),
            Op::Call(function, args) if function.name == "not" => {
                Filter::Not(Box::new(each(args).remove(0)))
            }
            Op::Call(function, mut args)
                if function.name == "exists"
                    && args[0].as_relative().is_some_and(|path| path.0.is_variable(node)) =>
            {
                let steps =
                    if let Op::Path(_, steps, _) = args.remove(0).op { steps } else { Vec::new() };
                Filter::Reaches(steps, test.traits)
            }
            Op::Constant(value) if value.is_true(0) => Filter::All(Vec::new()),
            Op::Constant(_) => Filter::Any(Vec::new()),
            _ => {
                let mut dependence = test.dependence(node);
                if let Dependence::Value(it) = &mut dependence {
                    it.test.finish(Demand::All, &[ROOT, node]);
                }
                test.finish(Demand::All, &[ROOT, node]);
                Filter::Loop(node, test, dependence)
            }
        }
    }
}
