//! Any bytes are an HTML page, the same in chunks of any size, unless they pass a limit.
//!
//! The last byte chooses options.
#![no_main]

use std::sync::LazyLock;

use twigq::{Format, Printer, Query};
use twigq_fuzz::{inputs, print, query, sized};

static ROOT: LazyLock<Query> = LazyLock::new(|| query("/html"));

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&options, data)) = data.split_last() else { return };
    // The start keeps the page from passing for an archive or compressed data.
    let page = [b" ", data].concat();
    let read = |tiny| {
        let inputs = inputs(sized(tiny)).bytes("-", &*page).format(Format::Html);
        let inputs = if options & 1 != 0 { inputs.max_depth(6) } else { inputs };
        print(inputs, &ROOT, &Printer::new())
    };
    let (whole, cut) = (read(false), read(true));
    assert_eq!(whole.as_ref().ok(), cut.as_ref().ok());
    assert!(whole.is_err() || whole.is_ok_and(|printed| printed.starts_with("<html")));
});
