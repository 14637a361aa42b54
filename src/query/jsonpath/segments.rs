//! Queries, segments and selectors.

use super::filter::logical;
use super::tokens::{index, name, string};
use super::{Path, Segment, Selector};
use crate::query::source::{Parsed, Source, accept, expected, require, skip_space};

/// A whole query.
pub(in crate::query) fn parse<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Path> {
    if !input.starts_with('$') {
        return Err(expected(input, "`$`"));
    }
    match path(source, input)? {
        ("", path) => Ok(("", path)),
        (rest, _) => match skip_space(rest) {
            "" => source.fail(rest, "", "JSONPath allows no white space around the query"),
            rest => Err(expected(rest, "`.`, `[` or the end of the query")),
        },
    }
}

/// The `$` or `@` that `input` starts with, and its segments.
pub(super) fn path<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Path> {
    let mut path = Path { relative: input.starts_with('@'), segments: Vec::new() };
    let mut rest = &input[1..];
    loop {
        let next = skip_space(rest);
        let descendant = next.starts_with("..");
        let (after, selectors) = match next.as_bytes() {
            [b'[', ..] => bracketed(source, &next[1..]),
            [b'.', b'.', b'[', ..] => bracketed(source, &next[3..]),
            [b'.', b'.', ..] => shorthand(&next[2..]),
            [b'.', ..] => shorthand(&next[1..]),
            _ => return Ok((rest, path)),
        }?;
        path.segments.push(Segment { descendant, selectors });
        rest = after;
    }
}

fn shorthand(input: &str) -> Parsed<'_, Vec<Selector>> {
    if let Some(rest) = input.strip_prefix('*') {
        return Ok((rest, vec![Selector::Wildcard]));
    }
    let (rest, name) = name(input).map_err(|_| expected(input, "a name or `*`"))?;
    Ok((rest, vec![Selector::Name(name.to_owned())]))
}

/// The selectors after a `[`, and the `]`.
fn bracketed<'q>(source: &Source<'q>, mut input: &'q str) -> Parsed<'q, Vec<Selector>> {
    let mut selectors = Vec::new();
    loop {
        let (rest, selector) = selector(source, skip_space(input))?;
        selectors.push(selector);
        match accept(rest, ",") {
            Some(after) => input = after,
            None => return Ok((require(rest, "]", "`,` or `]`")?, selectors)),
        }
    }
}

fn selector<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Selector> {
    match input.as_bytes().first() {
        Some(b'*') => Ok((&input[1..], Selector::Wildcard)),
        Some(b'\'' | b'"') => {
            string(source, input).map(|(rest, name)| (rest, Selector::Name(name)))
        }
        Some(b'?') => {
            source.nested(&input[1..], logical).map(|(rest, test)| (rest, Selector::Filter(test)))
        }
        _ => index_or_slice(source, input),
    }
}

fn index_or_slice<'q>(source: &Source<'q>, input: &'q str) -> Parsed<'q, Selector> {
    let (rest, start) = index(source, input)?;
    let Some(rest) = accept(rest, ":") else {
        let what = "a name in quotes, `*`, an index, a slice or a filter";
        return Ok((rest, Selector::Index(start.ok_or_else(|| expected(input, what))?)));
    };
    let (rest, end) = index(source, skip_space(rest))?;
    let (rest, step) = match accept(rest, ":") {
        Some(rest) => index(source, skip_space(rest))?,
        None => (rest, None),
    };
    Ok((rest, Selector::Slice { start, end, step: step.unwrap_or(1) }))
}
