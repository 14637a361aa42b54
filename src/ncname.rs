//! Names without a colon, by XML 1.0 (fifth edition) and its namespaces.
//!
//! Documents, queries and printed paths share this one definition, so that a query can spell any
//! name that a document has, and every printed path parses.

/// Production 4, `NameStartChar`, less the colon.
#[inline]
pub(crate) fn starts_ncname(c: char) -> bool {
    if c.is_ascii() {
        return c.is_ascii_alphabetic() || c == '_';
    }
    matches!(u32::from(c),
        0xC0..=0xD6 | 0xD8..=0xF6 | 0xF8..=0x2FF | 0x370..=0x37D | 0x37F..=0x1FFF
        | 0x200C..=0x200D | 0x2070..=0x218F | 0x2C00..=0x2FEF | 0x3001..=0xD7FF
        | 0xF900..=0xFDCF | 0xFDF0..=0xFFFD | 0x1_0000..=0xE_FFFF)
}

/// Production 4a, `NameChar`, less the colon.
#[inline]
pub(crate) fn continues_ncname(c: char) -> bool {
    starts_ncname(c)
        || matches!(c,
            '0'..='9' | '-' | '.' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

/// What namespaces allow as a prefix, a local name, an entity, a notation or a target.
pub(crate) fn is_ncname(word: &str) -> bool {
    word.starts_with(starts_ncname) && word.chars().all(continues_ncname)
}

#[cfg(test)]
mod tests {
    use super::is_ncname;

    #[test]
    fn names_are_not_just_letters() {
        for name in ["a", "_1.-", "水", "e\u{301}", "€"] {
            assert!(is_ncname(name), "{name}");
        }
        for other in ["", "1", "-a", "a:b", "a b", "µs", "m²", "nº"] {
            assert!(!is_ncname(other), "{other}");
        }
    }
}
