//! Text made safe for XML, JSON, TSV and terminals.
//!
//! Most text needs no escape, so it is tested in runs without a branch, which the compiler turns
//! into vector code, and copied whole.

const RUN: usize = 16;

/// Unlike `matches!`, this has no branch.
#[inline(always)]
fn one_of<const N: usize>(byte: u8, set: &[u8; N]) -> bool {
    set.iter().fold(false, |found, &member| found | (byte == member))
}

#[inline(always)]
fn any_in_run(run: &[u8; RUN], special: impl Fn(u8) -> bool) -> bool {
    run.iter().fold(0, |found, &byte| found | u8::from(special(byte))) != 0
}

/// Short text is tested in one go, from pieces that overlap.
#[inline(always)]
fn any(text: &[u8], special: impl Fn(u8) -> bool + Copy) -> bool {
    if let Some(last) = text.last_chunk() {
        return text.as_chunks().0.iter().any(|run| any_in_run(run, special))
            || any_in_run(last, special);
    }
    let run = if let Some((first, last)) = text.first_chunk().zip(text.last_chunk()) {
        u128::from(u64::from_le_bytes(*first)) << 64 | u128::from(u64::from_le_bytes(*last))
    } else if let Some((first, last)) = text.first_chunk().zip(text.last_chunk()) {
        let half =
            u64::from(u32::from_le_bytes(*first)) << 32 | u64::from(u32::from_le_bytes(*last));
        u128::from(half) << 64 | u128::from(half)
    } else {
        return text.iter().any(|&byte| special(byte));
    };
    any_in_run(&run.to_le_bytes(), special)
}

#[inline(always)]
fn replace(
    text: &[u8],
    out: &mut Vec<u8>,
    special: impl Fn(u8) -> bool + Copy,
    escape: impl Fn(u8) -> &'static str,
) {
    if any(text, special) {
        replace_some(text, out, special, escape)
    } else {
        out.extend_from_slice(text)
    }
}

#[inline(never)]
fn replace_some(
    text: &[u8],
    out: &mut Vec<u8>,
    special: impl Fn(u8) -> bool + Copy,
    escape: impl Fn(u8) -> &'static str,
) {
    let mut copied = 0;
    for (number, run) in text.chunks(RUN).enumerate().filter(|(_, run)| any(run, special)) {
        for (at, &byte) in (number * RUN..).zip(run).filter(|&(_, &byte)| special(byte)) {
            out.extend_from_slice(&text[copied..at]);
            out.extend_from_slice(escape(byte).as_bytes());
            copied = at + 1;
        }
    }
    out.extend_from_slice(&text[copied..]);
}

fn xml_reference(byte: u8) -> &'static str {
    match byte {
        b'&' => "&amp;",
        b'<' => "&lt;",
        b'>' => "&gt;",
        b'"' => "&quot;",
        b'\t' => "&#9;",
        b'\n' => "&#10;",
        _ => "&#13;",
    }
}

/// Character data. A CR written as it is would be read back as LF (XML 1.0, 2.11).
#[inline]
pub(crate) fn xml_text(text: &[u8], out: &mut Vec<u8>) {
    replace(text, out, |byte| one_of(byte, b"&<>\r"), xml_reference);
}

/// A value with its quotes. Tabs and line breaks would be read back as spaces (XML 1.0, 3.3.3).
#[inline]
pub(super) fn xml_attribute(text: &[u8], out: &mut Vec<u8>) {
    let special = |byte| one_of(byte, b"&<>\"\t\n\r");
    out.push(b'"');
    replace(text, out, special, xml_reference);
    out.push(b'"');
}

pub(crate) fn tsv_field(text: &[u8], out: &mut Vec<u8>) {
    let escape = |byte| match byte {
        b'\t' => "\\t",
        b'\n' => "\\n",
        b'\r' => "\\r",
        _ => "\\\\",
    };
    replace(text, out, |byte| one_of(byte, b"\t\n\r\\"), escape);
}

/// A JSON string with its quotes.
#[inline]
pub(crate) fn json_string(text: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    json_characters(text, out);
    out.push(b'"');
}

/// The inside of a JSON string.
#[inline]
pub(super) fn json_characters(text: &[u8], out: &mut Vec<u8>) {
    if any(text, |byte| (byte < 0x20) | one_of(byte, b"\"\\")) {
        escape_with_serde(text, out);
    } else {
        out.extend_from_slice(text);
    }
}

fn escape_with_serde(text: &[u8], out: &mut Vec<u8>) {
    use serde::Serializer as _;

    struct Unquoted;
    impl serde_json::ser::Formatter for Unquoted {
        fn begin_string<W: ?Sized>(&mut self, _: &mut W) -> std::io::Result<()> {
            Ok(())
        }
        fn end_string<W: ?Sized>(&mut self, _: &mut W) -> std::io::Result<()> {
            Ok(())
        }
    }
    // Text that is not UTF-8 comes from a damaged segment, and is never let out.
    let text = simdutf8::basic::from_utf8(text).unwrap_or_default();
    let mut serializer = serde_json::Serializer::with_formatter(out, Unquoted);
    serializer.serialize_str(text).expect("writing to memory cannot fail");
}

/// Writes the characters that could drive a terminal as JSON would: `\u001b`.
pub(crate) fn escape_controls(text: &[u8], out: &mut Vec<u8>) {
    replace_controls(text, out, |code| format!("\\u{code:04x}"));
}

/// As [`escape_controls`], where XML has character references.
pub(super) fn escape_controls_in_xml(text: &[u8], out: &mut Vec<u8>) {
    replace_controls(text, out, |code| format!("&#{code};"));
}

fn replace_controls(text: &[u8], out: &mut Vec<u8>, escape: impl Fn(u32) -> String) {
    for character in String::from_utf8_lossy(text).chars() {
        if character.is_control() && !matches!(character, '\t' | '\n') {
            out.extend(escape(character.into()).bytes());
        } else {
            out.extend(character.encode_utf8(&mut [0; 4]).bytes());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_format_escapes_what_it_must() {
        type Escape = fn(&[u8], &mut Vec<u8>);
        let text = "a<&>\"'\t\n\r\\\u{9b}é";
        let cases: [(Escape, &str); 6] = [
            (xml_text, "a&lt;&amp;&gt;\"'\t\n&#13;\\\u{9b}é"),
            (xml_attribute, "\"a&lt;&amp;&gt;&quot;'&#9;&#10;&#13;\\\u{9b}é\""),
            (tsv_field, "a<&>\"'\\t\\n\\r\\\\\u{9b}é"),
            (json_string, "\"a<&>\\\"'\\t\\n\\r\\\\\u{9b}é\""),
            (escape_controls, "a<&>\"'\t\n\\u000d\\\\u009bé"),
            (escape_controls_in_xml, "a<&>\"'\t\n&#13;\\&#155;é"),
        ];
        for (escape, expected) in cases {
            let mut out = Vec::new();
            escape(text.as_bytes(), &mut out);
            assert_eq!(String::from_utf8(out).unwrap(), expected);
        }
    }

    #[test]
    fn an_escape_is_found_at_every_place_in_a_run() {
        for (at, after) in (0..3 * RUN).flat_map(|at| (0..3 * RUN).map(move |after| (at, after))) {
            let text = format!("{}&{}", "x".repeat(at), "y".repeat(after));
            let mut out = Vec::new();
            xml_text(text.as_bytes(), &mut out);
            assert_eq!(out, text.replace('&', "&amp;").as_bytes());
        }
    }
}
