//! A row's shape: its type, and the names of its declarations and attributes in written order.
//!
//! Shapes repeat, so their column is dictionary-coded. They are spelled in ASCII, which lets the
//! column be one of texts like any other.

use crate::read::{JsonType, NameId};

/// What a node holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Content {
    /// The build was told that nothing would ask. An index file has no such row.
    #[default]
    LeftOut,
    Xml,
    Json(JsonType),
}

impl Content {
    const BY_CODE: [Content; 8] = [
        Content::LeftOut,
        Content::Xml,
        Content::Json(JsonType::Object),
        Content::Json(JsonType::Array),
        Content::Json(JsonType::String),
        Content::Json(JsonType::Number),
        Content::Json(JsonType::Boolean),
        Content::Json(JsonType::Null),
    ];

    #[inline]
    pub fn code(self) -> u8 {
        match self {
            Content::LeftOut => 0,
            Content::Xml => 1,
            Content::Json(JsonType::Object) => 2,
            Content::Json(JsonType::Array) => 3,
            Content::Json(JsonType::String) => 4,
            Content::Json(JsonType::Number) => 5,
            Content::Json(JsonType::Boolean) => 6,
            Content::Json(JsonType::Null) => 7,
        }
    }
}

/// Set on every byte of a name but its last; the other six bits hold the number, low bits first.
const MORE: u8 = 0x40;

#[inline]
pub(crate) fn put_shape_name(out: &mut Vec<u8>, name: NameId, is_declaration: bool) {
    let mut number = u64::from(name.0) << 1 | u64::from(is_declaration);
    while number >= u64::from(MORE) {
        out.push(number as u8 & (MORE - 1) | MORE);
        number >>= 6;
    }
    out.push(number as u8);
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Shape {
    pub content: Content,
    pub namespaces: Vec<NameId>,
    pub attributes: Vec<NameId>,
    /// For each attribute, the number of its column in the group.
    pub columns: Vec<u32>,
}

impl Shape {
    /// `column_of` gives the number of an attribute's column.
    pub fn parse(bytes: &[u8], column_of: impl Fn(NameId) -> Option<usize>) -> Option<Shape> {
        let (&code, names) = bytes.split_first()?;
        let mut shape =
            Shape { content: *Content::BY_CODE.get(usize::from(code))?, ..Shape::default() };
        for digits in names.split_inclusive(|byte| byte & MORE == 0) {
            let digits = digits.iter().take(6).rev();
            let number = digits.fold(0, |number, byte| number << 6 | u64::from(byte & (MORE - 1)));
            let name = NameId(u32::try_from(number >> 1).ok()?);
            if number & 1 == 1 {
                shape.namespaces.push(name);
            } else {
                shape.attributes.push(name);
                shape.columns.push(column_of(name)? as u32);
            }
        }
        Some(shape)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shapes_read_back() {
        for content in Content::BY_CODE {
            let mut bytes = vec![content.code()];
            put_shape_name(&mut bytes, NameId(31), true);
            put_shape_name(&mut bytes, NameId(32), false);
            put_shape_name(&mut bytes, NameId(u32::MAX), false);
            assert!(bytes.is_ascii());
            let (namespaces, attributes) = (vec![NameId(31)], vec![NameId(32), NameId(u32::MAX)]);
            let expected = Shape { content, namespaces, attributes, columns: vec![4, 4] };
            assert_eq!(Shape::parse(&bytes, |_| Some(4)), Some(expected));
        }
    }
}
