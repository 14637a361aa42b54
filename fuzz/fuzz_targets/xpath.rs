//! Any text is refused as XPath, or has one answer however it is evaluated.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    twigq_fuzz::queries::check(&String::from_utf8_lossy(data), false);
});
