//! The functions on strings. Positions and lengths count characters.

use foldhash::HashMap;
use memchr::memmem::Finder;

use super::call::Call;
use super::function::Param::{Atoms, Number, Text};
use super::function::{Function, function, operator, returns};
use super::sequences::{bounds, whole};
use crate::eval::failure::{Result, fault};
use crate::eval::library::encode_for_uri;
use crate::eval::matcher::{Condition, finder};
use crate::eval::value::{ValueRef, Vector, is_space};
use crate::read::JsonType;

/// The most bytes that one call may add to the text of documents. Several can multiply a length, so
/// nested calls would otherwise fill any memory.
pub(super) const MOST_ADDED: usize = 256 << 20;

pub(super) static FUNCTIONS: &[Function] = &[
    function("contains", &[Text, Text], returns::boolean, |call| {
        let constant = call.each().next().filter(|_| call.args[1].is_constant());
        match constant.map(|row| Finder::new(row.text(1))) {
            Some(finder) => call.booleans(|row| finder.find(row.text(0).as_bytes()).is_some()),
            None => call.booleans(|row| row.text(0).contains(row.text(1))),
        }
    })
    .scanning(|call| search(call, Condition::Contains)),
    function("starts-with", &[Text, Text], returns::boolean, |call| {
        call.booleans(|row| row.text(0).starts_with(row.text(1)))
    })
    .scanning(|call| search(call, Condition::StartsWith)),
    function("ends-with", &[Text, Text], returns::boolean, |call| {
        call.booleans(|row| row.text(0).ends_with(row.text(1)))
    })
    .scanning(|call| search(call, Condition::EndsWith)),
    function("concat", &[Text, Text], returns::text, |call| {
        call.texts(|row, out| {
            (0..call.args.len()).try_for_each(|arg| {
                call.env.budget.check_text(out.len() + row.text(arg).len())?;
                out.push_str(row.text(arg));
                Ok(())
            })
        })
    })
    .variadic(),
    function("string-join", &[Atoms, Text], returns::text, join).optional(1),
    function("substring", &[Text, Number, Number], returns::text, |call| {
        call.slices(|row| substring(row.text(0), row.number(1), row.has(2).then(|| row.number(2))))
    })
    .optional(1),
    function("substring-before", &[Text, Text], returns::text, |call| {
        call.slices(|row| row.text(0).split_once(row.text(1)).map_or("", |(before, _)| before))
    }),
    function("substring-after", &[Text, Text], returns::text, |call| {
        call.slices(|row| row.text(0).split_once(row.text(1)).map_or("", |(_, after)| after))
    }),
    function("string-length", &[Text], returns::number, |call| {
        call.numbers(|row| row.text(0).chars().count() as f64)
    })
    .of_context(),
    function("normalize-space", &[Text], returns::text, |call| {
        call.texts(|row, out| {
            let mut words = words(row.text(0));
            out.extend(words.next());
            words.for_each(|word| out.extend([" ", word]));
            Ok(())
        })
    })
    .of_context(),
    function("translate", &[Text, Text, Text], returns::text, translate),
    function("lower-case", &[Text], returns::text, |call| {
        recase(call, str::make_ascii_lowercase, str::to_lowercase)
    }),
    function("upper-case", &[Text], returns::text, |call| {
        recase(call, str::make_ascii_uppercase, str::to_uppercase)
    }),
    function("compare", &[Atoms, Atoms], returns::optional_number, |call| {
        call.build(|row, out| {
            if let Some((a, b)) = row.first(0).zip(row.first(1)) {
                out.push(ValueRef::Number((a.string().cmp(&b.string()) as i8).into()));
            }
            Ok(())
        })
    }),
    function("contains-token", &[Atoms, Text], returns::boolean, |call| {
        call.try_booleans(|row| {
            call.env.budget.check(row.items(0).len())?;
            let token = row.text(1).trim_matches(is_white);
            Ok(row.items(0).any(|atom| words(&atom.string()).any(|word| word == token)))
        })
    }),
    function("codepoints-to-string", &[Atoms], returns::text, |call| {
        call.texts(|row, out| {
            row.items(0).try_for_each(|atom| {
                let number = whole(atom.number(call.strict()))?;
                match char::from_u32(number as u32) {
                    Some(c @ ('\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)) => {
                        out.push(c)
                    }
                    _ => {
                        return fault(
                            "FOCH0001",
                            format!("{number} is the code of no XML character"),
                        );
                    }
                }
                Ok(())
            })
        })
    }),
    function("string-to-codepoints", &[Text], returns::numbers, |call| {
        call.build(|row, out| {
            out.reserve(row.text(0).len() / 4)?;
            row.text(0).chars().for_each(|c| out.push(ValueRef::Number(u32::from(c).into())));
            Ok(())
        })
    }),
    function("encode-for-uri", &[Text], returns::text, |call| {
        call.texts(|row, out| {
            out.push_str(&encode_for_uri(row.text(0)));
            Ok(())
        })
    }),
    // Given the language that is in force, and the one that is asked for.
    operator("is language", &[Text, Text], returns::boolean, |call| {
        call.booleans(|row| {
            let (own, wanted) = (row.text(0).to_lowercase(), row.text(1).to_lowercase());
            let rest = own.strip_prefix(&wanted);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
        })
    }),
];

fn is_white(c: char) -> bool {
    u8::try_from(c).is_ok_and(is_space)
}

/// The runs of characters between XML's white space.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_white).filter(|word| !word.is_empty())
}

pub(super) fn too_long<T>(name: &str) -> Result<T> {
    fault("XPDY0130", format!("{name}() would add more than the limit of {MOST_ADDED} bytes"))
}

fn search(
    call: &Call<'_>,
    condition: fn(Finder<'static>) -> Condition,
) -> Result<Option<(Condition, Option<JsonType>)>> {
    let needle = call.args[1].first(0).and_then(ValueRef::text).and_then(finder);
    Ok(needle.map(|needle| (condition(needle), None)))
}

fn join(call: &Call<'_>) -> Result<Vector> {
    call.texts(|row, out| {
        let (mut between, mut added) = ("", 0);
        call.env.budget.check(row.items(0).len())?;
        for atom in row.items(0) {
            let text = atom.string();
            added += between.len() + if let ValueRef::Untyped(_) = atom { 0 } else { text.len() };
            if added > MOST_ADDED {
                return too_long("string-join");
            }
            call.env.budget.check_text(out.len())?;
            out.extend([between, &text]);
            between = row.text(1);
        }
        Ok(())
    })
}

fn substring(text: &str, position: f64, count: Option<f64>) -> &str {
    let (start, end) = bounds(position, count);
    let offset = |text: &str, chars: usize| match text.get(..chars.min(text.len())) {
        Some(head) if head.is_ascii() => head.len(),
        _ => text.char_indices().nth(chars).map_or(text.len(), |(at, _)| at),
    };
    let rest = &text[offset(text, start)..];
    &rest[..offset(rest, end - start)]
}

fn recase(call: &Call<'_>, ascii: fn(&mut str), any: fn(&str) -> String) -> Result<Vector> {
    call.texts(|row, out| {
        let (text, start) = (row.text(0), out.len());
        if text.is_ascii() {
            out.push_str(text);
            ascii(&mut out[start..]);
        } else {
            out.push_str(&any(text));
        }
        Ok(())
    })
}

fn translate(call: &Call<'_>) -> Result<Vector> {
    let (mut known, mut replacements) = (None, HashMap::default());
    call.texts(|row, out| {
        let (from, to) = (row.text(1), row.text(2));
        if known.replace((from, to)) != Some((from, to)) {
            replacements.clear();
            for (old, new) in from.chars().zip(to.chars().map(Some).chain(std::iter::repeat(None)))
            {
                replacements.entry(old).or_insert(new);
            }
        }
        out.extend(
            row.text(0).chars().filter_map(|c| replacements.get(&c).copied().unwrap_or(Some(c))),
        );
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn substrings_round_their_bounds() {
        let (nan, infinity) = (f64::NAN, f64::INFINITY);
        for (start, len, expected) in [
            (2.0, None, "äcde"),
            (1.5, Some(2.6), "äcd"),
            (0.0, Some(3.0), "aä"),
            (nan, Some(3.0), ""),
            (1.0, Some(nan), ""),
            (-42.0, Some(infinity), "aäcde"),
            (-infinity, Some(infinity), ""),
            (-infinity, None, "aäcde"),
            (4.0, Some(-1.0), ""),
        ] {
            assert_eq!(substring("aäcde", start, len), expected, "{start} {len:?}");
        }
    }
}
