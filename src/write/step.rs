//! A name as the test of a path's step.

use crate::ncname::is_ncname;
use crate::read::{Name, NameKind};

/// The options under which a path will be read back.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Spelling<'q> {
    pub strict: bool,
    /// Prefix and URI; a later one wins.
    pub namespaces: &'q [(String, String)],
}

/// The element names that one test matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Class<'a> {
    Written { prefix: &'a str, local: &'a str },
    Expanded { uri: &'a str, local: &'a str },
}

impl<'a> Class<'a> {
    /// The classes that a name is in.
    pub fn of(Name { uri, prefix, local, .. }: Name<'a>) -> impl Iterator<Item = Class<'a>> {
        let expanded = (!uri.is_empty()).then_some(Class::Expanded { uri, local });
        [Class::Written { prefix, local }].into_iter().chain(expanded)
    }
}

impl Spelling<'_> {
    /// The plainest test that matches an element, key or attribute; and, unless no sibling of
    /// another name can pass it too, what it matches.
    pub fn test<'a>(&self, name: Name<'a>) -> (String, Option<Class<'a>>) {
        let Name { kind, uri, prefix, local } = name;
        let written = (kind == NameKind::Element).then_some(Class::Written { prefix, local });
        if is_ncname(local) {
            if prefix.is_empty() && uri.is_empty() {
                return (local.to_owned(), written.filter(|_| !self.strict));
            }
            if prefix == "xml" || !self.strict && self.uri(prefix).is_none() {
                return (name.qualified().into_owned(), written);
            }
            let bound = self.namespaces.iter().map(|(prefix, _)| prefix.as_str());
            let mut candidates = [prefix].into_iter().chain(bound);
            if let Some(prefix) = candidates.find(|prefix| self.uri(prefix) == Some(uri)) {
                return (format!("{prefix}:{local}"), Some(Class::Expanded { uri, local }));
            }
        }
        (format!("*[name()={}]", literal(&name.qualified())), written)
    }

    fn uri(&self, prefix: &str) -> Option<&str> {
        let binding = self.namespaces.iter().rfind(|(bound, _)| bound == prefix)?;
        Some(&binding.1)
    }
}

/// An XPath expression for a string. Literals have no escapes, so both quotes need `concat`.
fn literal(text: &str) -> String {
    if !text.contains('\'') {
        format!("'{text}'")
    } else if !text.contains('"') {
        format!("\"{text}\"")
    } else {
        format!("concat('{}')", text.replace('\'', "', \"'\", '"))
    }
}

/// A name selector of a normalized path (RFC 9535, 2.7).
pub(super) fn normalized_name(name: &str) -> String {
    let mut selector = String::from("['");
    for character in name.chars() {
        match character {
            '\u{8}' => selector.push_str("\\b"),
            '\t' => selector.push_str("\\t"),
            '\n' => selector.push_str("\\n"),
            '\u{c}' => selector.push_str("\\f"),
            '\r' => selector.push_str("\\r"),
            '\'' | '\\' => selector.extend(['\\', character]),
            ..' ' => selector.push_str(&format!("\\u{:04x}", u32::from(character))),
            _ => selector.push(character),
        }
    }
    selector + "']"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_test_suits_the_options_that_will_read_it() {
        let bound = [("a", "urn:old"), ("a", "urn:one")].map(|(p, u)| (p.to_owned(), u.to_owned()));
        for (strict, uri, prefix, local, expected) in [
            (false, "", "", "title", "title"),
            (false, "urn:x", "", "title", "title"),
            (false, "urn:x", "p", "title", "p:title"),
            (false, "urn:one", "a", "title", "a:title"),
            (false, "urn:old", "a", "title", "*[name()='a:title']"),
            (true, "urn:x", "", "title", "*[name()='title']"),
            (true, "urn:one", "", "title", "a:title"),
            (true, "urn:x", "p", "title", "*[name()='p:title']"),
            (false, "", "", "", "*[name()='']"),
            (false, "", "", "a:b", "*[name()='a:b']"),
            (false, "", "", "it's", "*[name()=\"it's\"]"),
            (false, "", "", "5' 2\"", "*[name()=concat('5', \"'\", ' 2\"')]"),
        ] {
            let name = Name { kind: NameKind::Element, uri, prefix, local };
            assert_eq!(Spelling { strict, namespaces: &bound }.test(name).0, expected);
        }
    }

    #[test]
    fn normalized_names_escape_only_what_the_rfc_lists() {
        assert_eq!(normalized_name("a'\\\n\u{1}\u{7f}\"é"), "['a\\'\\\\\\n\\u0001\u{7f}\"é']");
    }
}
