//! An entry of the table of functions.

use std::sync::Arc;

use super::call::Call;
use crate::eval::environment::Environment;
use crate::eval::failure::{Failure, Result};
use crate::eval::matcher::Condition;
use crate::eval::pattern::Purpose;
use crate::eval::value::{Kinds, NONE, Type, Vector};
use crate::query::xpath::Comparison;
use crate::read::JsonType;

/// What an argument is converted to before a kernel sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Param {
    /// It stays as it is.
    Items,
    /// Nodes stand for their text, and arrays for their items.
    Atoms,
    /// The first of those, if there is one.
    Atom,
    /// `string()` of it.
    Text,
    /// `number()` of it.
    Number,
    /// `boolean()` of it.
    Truth,
    /// Its first item, if it has one, which must be a node.
    Node,
    /// JSON objects and arrays stand for maps and arrays of their children.
    Containers,
}

/// What a function reads of the nodes that reach its kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reads {
    Nothing,
    Names,
    /// Their names and those of all elements.
    Paths,
    Values,
    /// Their values, and the names of all that is in them.
    Content,
    /// That, and attributes and namespaces too.
    Markup,
    Lines,
}

/// How much of a sequence its user needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Demand {
    All,
    /// All items, in any order.
    Unordered,
    /// So many items from its start. More may be given.
    First(usize),
}

pub(super) type Kernel = fn(&Call<'_>) -> Result<Vector>;
/// Given a call whose first argument stands for a stored value and whose others are constant: the
/// test of that value, and any JSON type that it must have.
pub(super) type Scan = fn(&Call<'_>) -> Result<Option<(Condition, Option<JsonType>)>>;

pub(crate) struct Function {
    pub name: &'static str,
    pub params: &'static [Param],
    /// The least and the most arguments. Any beyond `params` are like the last.
    pub arity: (usize, usize),
    /// Without arguments, it takes the context item.
    pub takes_context: bool,
    /// Queries cannot call it by name.
    pub is_operator: bool,
    pub returns: fn(&[Type]) -> Type,
    pub reads: Reads,
    /// Of its first argument, or of both if it compares. `None` for whatever is demanded of it.
    pub demand: Option<Demand>,
    pub comparison: Option<Comparison>,
    /// What its arguments after the first are, if they are a pattern.
    pub pattern: Option<Purpose>,
    pub scan: Option<Scan>,
    kernel: Kernel,
}

pub(super) const fn function(
    name: &'static str,
    params: &'static [Param],
    returns: fn(&[Type]) -> Type,
    kernel: Kernel,
) -> Function {
    Function {
        name,
        params,
        arity: (params.len(), params.len()),
        takes_context: false,
        is_operator: false,
        returns,
        reads: Reads::Nothing,
        demand: Some(Demand::All),
        comparison: None,
        pattern: None,
        scan: None,
        kernel,
    }
}

pub(super) const fn operator(
    name: &'static str,
    params: &'static [Param],
    returns: fn(&[Type]) -> Type,
    kernel: Kernel,
) -> Function {
    Function { is_operator: true, ..function(name, params, returns, kernel) }
}

impl Function {
    /// Its last so many arguments may be left out.
    pub(super) const fn optional(self, count: usize) -> Function {
        Function { arity: (self.params.len() - count, self.arity.1), ..self }
    }

    pub(super) const fn variadic(self) -> Function {
        Function { arity: (self.arity.0, usize::MAX), ..self }
    }

    pub(super) const fn of_context(self) -> Function {
        Function { takes_context: true, ..self.optional(1) }
    }

    pub(super) const fn reading(self, reads: Reads) -> Function {
        Function { reads, ..self }
    }

    pub(super) const fn demanding(self, demand: Option<Demand>) -> Function {
        Function { demand, ..self }
    }

    pub(super) const fn comparing(self, comparison: Comparison) -> Function {
        Function { comparison: Some(comparison), ..self }
    }

    pub(super) const fn with_pattern(self, purpose: Purpose) -> Function {
        Function { pattern: Some(purpose), ..self }
    }

    pub(super) const fn scanning(self, scan: Scan) -> Function {
        Function { scan: Some(scan), ..self }
    }

    /// Whether, if it compares, it is one of XPath's comparisons of atoms.
    pub fn compares_atoms(&self) -> bool {
        !self.name.starts_with("json") && !matches!(self.name, "is" | "<<" | ">>")
    }

    pub fn param(&self, at: usize) -> Param {
        self.params[at.min(self.params.len() - 1)]
    }

    /// A call of it that need not be run.
    pub fn call<'a>(&self, env: &'a Environment<'a>, args: &'a [Vector], rows: usize) -> Call<'a> {
        Call { env, args, rows, comparison: self.comparison.unwrap_or(Comparison::Equal) }
    }

    /// Runs it for each row: once if all arguments are constant, and once for each distinct value
    /// if only one varies and is dictionary-coded.
    pub fn apply(&self, env: &Environment<'_>, args: &[Vector], rows: usize) -> Result<Vector> {
        let run = |args: &[Vector], rows| (self.kernel)(&self.call(env, args, rows));
        let mut varying = args.iter().filter(|arg| !arg.is_constant());
        match (varying.next(), varying.next()) {
            (None, _) if rows > 1 => {
                let args: Vec<_> = args.iter().map(|arg| arg.row(0)).collect();
                return Ok(run(&args, 1)?.repeat(rows));
            }
            (Some(coded), None)
                if let Some(codes) = coded.codes()
                    && 2 * coded.column().len() < rows =>
            {
                let (len, has_none) = (coded.column().len() as u32, codes.contains(&NONE));
                let entries: Arc<[u32]> = (0..len).chain(has_none.then_some(NONE)).collect();
                let distinct = coded.items_as_rows().take(&entries);
                let args = args.iter().map(|arg| match arg.is_constant() {
                    true => arg.repeat(entries.len()),
                    false => distinct.clone(),
                });
                match run(&args.collect::<Vec<_>>(), entries.len()) {
                    Ok(found) if !has_none => return Ok(found.take(codes)),
                    Ok(found) => {
                        return Ok(found.take(&codes.iter().map(|&code| code.min(len)).collect()));
                    }
                    // It may be in an entry that no row has. If not, it comes again below.
                    Err(Failure::Fault(_)) => {}
                    Err(failure) => return Err(failure),
                }
            }
            _ => {}
        }
        run(args, rows)
    }
}

/// The types of results, given those of the converted arguments.
pub(super) mod returns {
    use super::{Kinds, Type};

    pub fn number(_: &[Type]) -> Type {
        Type::NUMBER
    }

    pub fn text(_: &[Type]) -> Type {
        Type::TEXT
    }

    pub fn boolean(_: &[Type]) -> Type {
        Type::BOOLEAN
    }

    pub fn optional_number(_: &[Type]) -> Type {
        Type::optional(Kinds::NUMBER)
    }

    pub fn optional_time(_: &[Type]) -> Type {
        Type::optional(Kinds::TIME)
    }

    pub fn numbers(_: &[Type]) -> Type {
        Type::many(Kinds::NUMBER)
    }

    pub fn texts(_: &[Type]) -> Type {
        Type::many(Kinds::TEXT)
    }

    pub fn nodes(_: &[Type]) -> Type {
        Type::NODES
    }

    pub fn container(_: &[Type]) -> Type {
        Type::one(Kinds::CONTAINER)
    }

    pub fn anything(_: &[Type]) -> Type {
        Type::many(Kinds::ANY)
    }

    /// Some items of the first argument, in their order.
    pub fn part(args: &[Type]) -> Type {
        args[0].part()
    }

    /// One of them at most.
    pub fn item(args: &[Type]) -> Type {
        Type::optional(args[0].kinds)
    }

    /// Any of them, in any order.
    pub fn items(args: &[Type]) -> Type {
        Type::many(args[0].kinds)
    }
}
