//! Any bytes are refused as JSON or read, alike in chunks of any size, and as serde_json has them.
//! In JSON Lines, going on past bad records loses no good one. `lenient` changes nothing that is
//! read without it.
//!
//! The last byte chooses options.
#![no_main]

use std::sync::LazyLock;

use serde_json::Value;
use twigq::{Format, Inputs, Printer, Query};
use twigq_fuzz::{inputs, print, query, sized};

static ROOT: LazyLock<Query> = LazyLock::new(|| query("$"));
static NOTHING: LazyLock<Query> = LazyLock::new(|| query("$.absent"));

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&options, data)) = data.split_last() else { return };
    let read = |tiny| inputs(sized(tiny)).bytes("-", data);
    match options & 3 {
        3 => check_lenient(read(false), read(options & 4 != 0)),
        0 => check_value(data, read(options & 4 != 0)),
        1 => check_lines(data, read(options & 4 != 0)),
        _ => check_sizes(|tiny| {
            let inputs = read(tiny).keep_going(options & 4 != 0).replace_invalid(options & 8 != 0);
            let inputs = inputs.lenient(options & 32 != 0);
            if options & 16 != 0 { inputs.max_depth(3).max_value_size(70) } else { inputs }
        }),
    }
});

fn printed(inputs: Inputs) -> Result<String, String> {
    print(inputs, &ROOT, &Printer::new())
}

/// serde_json knows nothing of UTF-16, byte order marks or compression.
fn is_plain(data: &[u8]) -> bool {
    let has = |part: &[u8]| data.windows(part.len()).any(|window| window == part);
    data.first().is_some_and(|byte| b" \t\r\n[{\"-0123456789tfn".contains(byte))
        && !has(b"\0")
        && !has("\u{feff}".as_bytes())
}

fn check_value(data: &[u8], inputs: Inputs) {
    match (printed(inputs.format(Format::Json)), serde_json::from_slice::<Value>(data)) {
        (Ok(ours), Ok(theirs)) => assert_eq!(serde_json::from_str::<Value>(&ours).unwrap(), theirs),
        (Err(error), Ok(_)) => panic!("good JSON was refused: {error}"),
        (Ok(_), Err(error)) if is_plain(data) => {
            let limits = ["recursion limit", "number out of range"];
            assert!(limits.iter().any(|limit| error.to_string().contains(limit)), "{error}");
        }
        (_, Err(_)) => {}
    }
}

fn check_lines(data: &[u8], inputs: Inputs) {
    let value = |line: &[u8]| serde_json::from_slice::<Value>(line).ok();
    let ours = printed(inputs.format(Format::JsonLines).keep_going(true));
    if is_plain(data) {
        let ours: Vec<_> = ours.unwrap().lines().map(str::as_bytes).filter_map(value).collect();
        let lines = data.split(|&byte| byte == b'\n').map(without_separators);
        assert_eq!(ours, lines.filter_map(value).collect::<Vec<_>>());
    }
}

/// A record may follow the separator of RFC 7464, which serde_json does not know.
fn without_separators(line: &[u8]) -> &[u8] {
    &line[line.iter().take_while(|byte| b" \t\r\x1e".contains(byte)).count()..]
}

fn check_lenient(strict: Inputs, lenient: Inputs) {
    if let Ok(strict) = printed(strict) {
        assert_eq!(printed(lenient.lenient(true)), Ok(strict));
    }
}

fn check_sizes(read: impl Fn(bool) -> Inputs) {
    let whole = printed(read(false));
    assert_eq!(printed(read(true)), whole);
    assert_eq!(read(false).count(&NOTHING).is_ok(), whole.is_ok());
}
