//! The function library, grouped by the type of the arguments.

use std::cmp::Ordering;
use std::rc::Rc;
use std::slice::from_ref;

use regex::Regex;

use super::Evaluator;
use super::axes::walk;
use super::evaluate::Focus;
use super::values::{Item, SPACE, boolean, is_blank, node, node_set};
use crate::fuel::{Fueled, Stop};
use crate::tree::{NodeId, ROOT};

impl Evaluator<'_> {
    pub(super) fn call(
        &self,
        name: &str,
        mut arguments: Vec<Vec<Item>>,
        focus: &Focus<'_>,
    ) -> Fueled<Vec<Item>> {
        if arguments.is_empty() {
            arguments.push(vec![focus.item.clone()]);
        }
        if let Some(items) = self.rearrange(name, &arguments)? {
            return Ok(items);
        }
        let first = &arguments[0][..];
        let count = |count: usize| Item::Number(count as f64);
        let item = match name {
            "position" | "last" if focus.size == 0 => return Err(Stop::PassedOver),
            "position" => count(focus.position),
            "last" => count(focus.size),
            "record" => count(self.record),
            "file" => Item::String(self.file.to_owned()),
            "true" | "false" => Item::Boolean(name == "true"),
            "current" => Item::Node(self.row.unwrap_or(ROOT)),
            "has-children" => {
                Item::Boolean(first.iter().any(|item| !self.tree[node(item)].children.is_empty()))
            }
            "count" => count(first.len()),
            "exists" => Item::Boolean(!first.is_empty()),
            "empty" => Item::Boolean(first.is_empty()),
            "boolean" => Item::Boolean(boolean(first)),
            "not" => Item::Boolean(!boolean(first)),
            "lang" => Item::Boolean(self.lang(node(focus.item), &self.string(first)?)),
            "number" => Item::Number(self.number(first)?),
            "floor" => Item::Number(self.number(first)?.floor()),
            "ceiling" => Item::Number(self.number(first)?.ceil()),
            "round" => Item::Number(round(self.number(first)?)),
            "abs" => Item::Number(self.number(first)?.abs()),
            "substring" => Item::String(self.substring(&arguments)?),
            "name" | "local-name" | "namespace-uri" | "json-type" => {
                Item::String(first.first().map(|id| self.about(name, node(id))).unwrap_or_default())
            }
            "string-join" => {
                let separator = self.string(arguments.get(1).map_or(&[], Vec::as_slice))?;
                Item::String(self.strings(&self.atoms(first)?)?.join(&separator))
            }
            "id" => return self.id(first),
            // Strictly, a string is no number here but a node's text is. This model has one type.
            "min" | "max"
                if self.bindings.strict && first.iter().any(|it| matches!(it, Item::String(_))) =>
            {
                return Err(crate::fuel::Stop::PassedOver);
            }
            "sum" | "avg" | "min" | "max" | "distinct-values" => {
                return self.aggregate(name, self.atoms(first)?);
            }
            _ => {
                let strings = arguments.iter().map(|argument| self.string(argument));
                return on_strings(name, &strings.collect::<Fueled<Vec<_>>>()?);
            }
        };
        Ok(vec![item])
    }

    fn strings(&self, items: &[Item]) -> Fueled<Vec<String>> {
        items.iter().map(|item| self.string(from_ref(item))).collect()
    }

    fn about(&self, what: &str, id: NodeId) -> String {
        let node = &self.tree[id];
        match what {
            "name" => node.name(),
            "local-name" => node.local.clone(),
            "namespace-uri" => node.uri.clone(),
            _ => node.json.map(|json| format!("{json:?}").to_lowercase()).unwrap_or_default(),
        }
    }

    fn lang(&self, id: NodeId, wanted: &str) -> bool {
        let holders = walk(self.tree, "ancestor-or-self", id).into_iter();
        let mut attributes = holders.flat_map(|id| walk(self.tree, "attribute", id));
        attributes.find(|&id| self.tree[id].name() == "xml:lang").is_some_and(|id| {
            let (given, wanted) = (self.tree[id].value.to_lowercase(), wanted.to_lowercase());
            given == wanted || given.starts_with(&format!("{wanted}-"))
        })
    }

    fn id(&self, value: &[Item]) -> Fueled<Vec<Item>> {
        let mut found = Vec::new();
        for token in self.strings(value)?.iter().flat_map(|text| text.split(SPACE)) {
            self.fuel.burn(self.tree.len() / 8)?;
            let mut nodes = (ROOT..self.tree.len()).map(|id| &self.tree[id]);
            let first = nodes.find(|node| node.is_id && node.value == token);
            found.extend(first.and_then(|attribute| attribute.parent).map(Item::Node));
        }
        Ok(node_set(found))
    }

    fn substring(&self, arguments: &[Vec<Item>]) -> Fueled<String> {
        let start = round(self.number(&arguments[1])?);
        let end = match arguments.get(2) {
            Some(length) => start + round(self.number(length)?),
            None => f64::INFINITY,
        };
        let text = self.string(&arguments[0])?;
        let inside = text.chars().zip(1..).filter(|&(_, at)| (start..end).contains(&f64::from(at)));
        Ok(inside.map(|(c, _)| c).collect())
    }

    fn aggregate(&self, name: &str, mut atoms: Vec<Item>) -> Fueled<Vec<Item>> {
        atoms.retain(|atom| !(self.mends && name != "distinct-values" && is_blank(atom)));
        let numbers = atoms.iter().map(|atom| self.number(from_ref(atom)));
        let sum = numbers.collect::<Fueled<Vec<_>>>()?.iter().fold(0.0, |sum, next| sum + next);
        Ok(match name {
            "sum" => vec![Item::Number(sum)],
            _ if atoms.is_empty() => Vec::new(),
            "avg" => vec![Item::Number(sum / atoms.len() as f64)],
            "min" => vec![self.extreme(&atoms, Ordering::Less)?],
            "max" => vec![self.extreme(&atoms, Ordering::Greater)?],
            _ => distinct(atoms),
        })
    }

    /// NaN unless all the atoms can be ordered.
    fn extreme(&self, atoms: &[Item], wanted: Ordering) -> Fueled<Item> {
        let mut best = &atoms[0];
        for atom in atoms {
            match self.order(atom, best)? {
                None => return Ok(Item::Number(f64::NAN)),
                Some(order) if order == wanted => best = atom,
                Some(_) => {}
            }
        }
        let number = self.number(from_ref(best))?;
        Ok(if number.is_nan() { best.clone() } else { Item::Number(number) })
    }
}

pub(super) fn same_key(a: &Item, b: &Item) -> bool {
    a == b || matches!((a, b), (Item::Number(a), Item::Number(b)) if a.is_nan() && b.is_nan())
}

fn distinct(atoms: Vec<Item>) -> Vec<Item> {
    let mut seen: Vec<Item> = Vec::new();
    for atom in atoms {
        if !seen.iter().any(|old| same_key(old, &atom)) {
            seen.push(atom);
        }
    }
    seen
}

/// Halves go up, and a zero keeps the sign.
pub(super) fn round(number: f64) -> f64 {
    let floor = number.floor();
    (if number - floor >= 0.5 { floor + 1.0 } else { floor }).copysign(number)
}

fn on_strings(name: &str, strings: &[String]) -> Fueled<Vec<Item>> {
    let argument = |index: usize| strings.get(index).map_or("", String::as_str);
    let (text, other) = (argument(0), argument(1));
    let item = match name {
        "string-length" => Item::Number(text.chars().count() as f64),
        "contains" => Item::Boolean(text.contains(other)),
        "starts-with" => Item::Boolean(text.starts_with(other)),
        "ends-with" => Item::Boolean(text.ends_with(other)),
        "matches" => Item::Boolean(regex(other, argument(2))?.is_match(text)),
        "tokenize" => {
            let pattern = regex(other, argument(2))?;
            let tokens = pattern.split(text).filter(|_| !text.is_empty());
            return Ok(tokens.map(|token| Item::String(token.to_owned())).collect());
        }
        _ => Item::String(match name {
            "string" | "concat" => strings.concat(),
            "lower-case" => text.to_lowercase(),
            "upper-case" => text.to_uppercase(),
            "substring-before" => text.split_once(other).unwrap_or_default().0.to_owned(),
            "substring-after" => text.split_once(other).unwrap_or_default().1.to_owned(),
            "normalize-space" => {
                text.split(SPACE).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
            }
            "translate" => text.chars().filter_map(|c| translate(c, other, argument(2))).collect(),
            "replace" if argument(3).contains('q') => text.replace(other, argument(2)),
            "replace" => regex(other, argument(3))?.replace_all(text, argument(2)).into_owned(),
            _ => unreachable!("no function {name}"),
        }),
    };
    Ok(vec![item])
}

fn translate(c: char, from: &str, to: &str) -> Option<char> {
    from.chars().position(|other| other == c).map_or(Some(c), |index| to.chars().nth(index))
}

/// The generator keeps to patterns and replacements that XPath and the crate read alike.
fn regex(pattern: &str, flags: &str) -> Fueled<Rc<Regex>> {
    crate::patterns::compiled(&match flags {
        "" => pattern.to_owned(),
        "q" => regex::escape(pattern),
        _ => format!("(?{flags}){pattern}"),
    })
    .ok_or(Stop::Failed)
}
