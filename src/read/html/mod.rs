//! HTML, with html5ever.

/// What one of HTML's named entities stands for, such as `nbsp`.
#[cfg(feature = "html")]
pub(super) fn entity(name: &[u8]) -> Option<String> {
    let key = [&*String::from_utf8_lossy(name), ";"].concat();
    let &(first, second) = html5ever::data::NAMED_ENTITIES.get(&key)?;
    [first, second].into_iter().filter(|&code| code != 0).map(char::from_u32).collect()
}

#[cfg(not(feature = "html"))]
pub(super) fn entity(_: &[u8]) -> Option<String> {
    None
}
