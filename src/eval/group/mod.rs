//! The groups of a table: rows from any number of segments, pooled under their keys.
//!
//! Each column is [`split`] into plans for rows and a plan for groups. Any thread makes [`Groups`]
//! of some consecutive rows. Merged in order, they are exactly the groups of all those rows, so the
//! result does not depend on how the rows were divided.

mod dictionary;
mod keys;
mod pool;
mod split;
mod sum;

use std::ops::Range;
use std::sync::Arc;

use super::compile::Plan;
use super::exec::{Frame, State};
use super::fields::Fields;
use super::lower::Bindings;
use super::plan::Var;
use super::run::{Contexts, Run};
use super::settings::{EvalError, Settings};
use super::value::{Kinds, Type};
use crate::index::Part;
use crate::query::xpath::{Expr, ExprKind, FunctionName};
use crate::query::{QueryError, Syntax};
use keys::{Keys, Member};
use pool::{Aggregate, Pool, Values};
use split::Operand;

/// A key or a column, as it was compiled for single rows.
#[derive(Clone, Copy)]
pub(crate) struct Definition<'a> {
    pub syntax: &'a Syntax,
    pub bindings: &'a Bindings,
    pub plan: &'a Arc<Plan>,
}

/// What to group by, and what to work out for each group.
pub(crate) struct Grouping {
    keys: Vec<Arc<Plan>>,
    /// What each pool keeps of a plan's values for rows.
    pools: Vec<(Aggregate, Arc<Plan>)>,
    columns: Vec<GroupColumn>,
}

enum GroupColumn {
    /// All that is in a pool.
    Fields(usize),
    Computed(Box<Plan>, Vec<(Var, Source)>, Box<State>),
}

/// Where a parameter of a plan for groups gets its values.
enum Source {
    Key(usize),
    Pool(usize, Aggregate),
}

pub(crate) struct Groups {
    keys: Keys,
    pools: Vec<Pool>,
}

impl Groups {
    pub fn len(&self) -> usize {
        self.keys.groups()
    }

    fn grow_pools(&mut self) {
        let groups = self.len();
        self.pools.iter_mut().for_each(|pool| pool.grow(groups));
    }
}

impl Grouping {
    pub fn new(
        keys: &[Definition<'_>],
        columns: &[Definition<'_>],
    ) -> Result<Grouping, QueryError> {
        let spellings: Vec<&str> = keys.iter().map(|key| &*key.plan.text).collect();
        let keys = keys.iter().map(|key| key.plan.clone()).collect();
        let mut grouping = Grouping { keys, pools: Vec::new(), columns: Vec::new() };
        // Columns share a pool, so that several percentiles hold the numbers once.
        let mut shared: Vec<((Aggregate, &str), &Bindings, usize)> = Vec::new();
        for &Definition { syntax, bindings, plan } in columns {
            let (text, pools) = (&plan.text, &mut grouping.pools);
            let split = if let Syntax::XPath(column) = syntax {
                split::split(text, column, &spellings)
            } else {
                None
            };
            let Some((for_groups, operands)) = split else {
                grouping.columns.push(GroupColumn::Fields(pools.len()));
                pools.push((Aggregate::Fields, plan.clone()));
                continue;
            };
            let (mut sources, mut parameters) = (Vec::new(), Vec::new());
            for (number, operand) in operands.into_iter().enumerate() {
                let (source, ty) = match operand {
                    Operand::Key(key) => (Source::Key(key), Type::optional(Kinds::ATOM)),
                    Operand::Pooled(aggregate, argument) => {
                        let wanted =
                            (aggregate.state(), &text[argument.span.start..argument.span.end]);
                        let known =
                            shared.iter().find(|it| it.0 == wanted && it.1.is_same(bindings));
                        let pool = known.map_or(pools.len(), |it| it.2);
                        if pool == pools.len() {
                            let for_rows = Syntax::XPath(for_rows(aggregate, argument));
                            let mut for_rows = Plan::compile(text, &for_rows, bindings)?;
                            if aggregate.takes_numbers() {
                                for_rows.root.read_as_numbers();
                            }
                            pools.push((wanted.0, Arc::new(for_rows)));
                            shared.push((wanted, bindings, pool));
                        }
                        (
                            Source::Pool(pool, aggregate),
                            aggregate.reads_as(pools[pool].1.root.ty.kinds),
                        )
                    }
                };
                sources.push(source);
                parameters.push((split::variable(number), ty));
            }
            let (plan, variables) =
                Plan::with_parameters(text, &Syntax::XPath(for_groups), bindings, &parameters)?;
            if let Some(span) = plan.use_of_context() {
                let message = "this differs from row to row, but the column is worked out once for each \
                               group; put it in an aggregate, such as min(), or group by it";
                return Err(QueryError::new(text, span, message));
            }
            let sources = variables.into_iter().zip(sources).collect();
            grouping.columns.push(GroupColumn::Computed(Box::new(plan), sources, Box::default()));
        }
        Ok(grouping)
    }

    /// All that is evaluated on rows.
    pub fn plans(&self) -> impl Iterator<Item = &Arc<Plan>> {
        self.keys.iter().chain(self.pools.iter().map(|(_, plan)| plan))
    }

    /// What one thread needs to [`group`](Self::group) rows of a part.
    pub fn runs(&self, part: &Arc<Part>, settings: &Settings) -> Vec<Run> {
        self.plans().map(|plan| Run::new(part.clone(), plan.clone(), None, settings)).collect()
    }

    /// The groups of no rows.
    pub fn start(&self) -> Groups {
        let pools =
            self.pools.iter().map(|(aggregate, plan)| Pool::new(*aggregate, plan.options.strict));
        let mut groups = Groups { keys: Keys::new(self.keys.len()), pools: pools.collect() };
        groups.grow_pools();
        groups
    }

    pub fn group(&self, runs: &mut [Run], rows: &Contexts) -> Result<Groups, EvalError> {
        let (mut groups, (keys, arguments)) = (self.start(), runs.split_at_mut(self.keys.len()));
        let mut members = Member::all(rows.nodes.len());
        for (level, key) in groups.keys.levels.iter_mut().zip(keys) {
            let mut finer = Vec::with_capacity(members.len());
            key.each_batch(rows, |env, batch, values| {
                let values =
                    env.map_nodes(&env.flatten_arrays(&values)?, |of| env.array_items(&of))?;
                level.refine(Member::among(&members, batch), &Fields::of(env, &values)?, &mut finer)
            })?;
            members = finer;
        }
        groups.grow_pools();
        for (pool, argument) in groups.pools.iter_mut().zip(arguments) {
            argument.each_batch(rows, |env, batch, values| {
                pool.add(env, Member::among(&members, batch), &values)
            })?;
        }
        Ok(groups)
    }

    /// Adds the groups of the rows that follow.
    pub fn merge(&self, groups: &mut Groups, later: Groups) -> Result<(), EvalError> {
        let numbers =
            groups.keys.merge(&later.keys).map_err(|failure| self.keys[0].error(failure))?;
        groups.grow_pools();
        for ((pool, later), (_, plan)) in groups.pools.iter_mut().zip(later.pools).zip(&self.pools)
        {
            pool.merge(later, &numbers).map_err(|failure| plan.error(failure))?;
        }
        Ok(())
    }

    /// The keys and then the columns, each with a row for each of `some` groups.
    pub fn read(
        &self,
        groups: &Groups,
        some: Range<usize>,
        settings: &Settings,
    ) -> Result<Vec<Fields>, EvalError> {
        let mut cells = groups.keys.read(some.clone());
        let read =
            |pool: usize, aggregate| groups.pools[pool].read(aggregate, some.clone(), groups.len());
        for column in &self.columns {
            let fields = match column {
                &GroupColumn::Fields(pool) => {
                    let Values { items, forms } = read(pool, Aggregate::Fields)
                        .map_err(|failure| self.pools[pool].1.error(failure))?;
                    Fields { texts: items.items_as_rows(), rows: items, forms }
                }
                GroupColumn::Computed(plan, sources, state) => {
                    plan.execute(None, None, settings, state, |exec| {
                        let mut frame = Frame::new(some.len());
                        for (variable, source) in sources {
                            let values = match *source {
                                Source::Key(key) => cells[key].atoms(),
                                Source::Pool(pool, aggregate) => read(pool, aggregate)?.items,
                            };
                            frame.variables.push((*variable, values));
                        }
                        Fields::of(&exec.env, &exec.eval(&plan.root, &frame)?)
                    })?
                }
            };
            cells.push(fields);
        }
        Ok(cells)
    }
}

/// What an aggregate takes from each row.
fn for_rows(aggregate: Aggregate, argument: Expr) -> Expr {
    let (span, name) =
        (argument.span, if aggregate == Aggregate::Count { "count" } else { "data" });
    Expr { kind: ExprKind::Call(FunctionName { name: name.into(), span }, vec![argument]), span }
}
