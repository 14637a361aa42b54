//! Any bytes are refused as XML or read, alike in chunks of any size and whatever is kept of them.
//! What is printed reads back to the same nodes. `lenient` changes nothing that is read without it.
//!
//! The last byte chooses options. What follows a line `--dtd` is the file that the option names.
#![no_main]

use std::sync::LazyLock;

use twigq::{Format, Printer, Query, Style};
use twigq_fuzz::{inputs, print, query, scratch, sized};

const DTD_MARK: &[u8] = b"\n--dtd\n";

static ROOT: LazyLock<Query> = LazyLock::new(|| query("/"));
static NOTHING: LazyLock<Query> = LazyLock::new(|| query("/absent"));
static NODES: LazyLock<Query> =
    LazyLock::new(|| query("(//node() | //@*)/concat(name(), ' ', namespace-uri(), ' ', .)"));

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&options, data)) = data.split_last() else { return };
    let mark = data.windows(DTD_MARK.len()).position(|window| window == DTD_MARK);
    let document = &data[..mark.unwrap_or(data.len())];
    let dtd = scratch("dtd");
    if let Some(mark) = mark {
        std::fs::write(&dtd, &data[mark + DTD_MARK.len()..]).unwrap();
    }
    let read = |tiny| {
        let mut inputs = inputs(sized(tiny)).bytes("-", document).format(Format::Xml);
        inputs = inputs.strict(options & 1 != 0).replace_invalid(options & 4 != 0);
        inputs = inputs.lenient(options & 2 != 0);
        if options & 16 != 0 {
            inputs = inputs.max_depth(4);
        }
        if mark.is_some() { inputs.dtd(&dtd) } else { inputs }
    };

    let whole = read(false).load();
    let pruned = read(options & 32 != 0).count(&NOTHING);
    assert_eq!(pruned.is_ok(), whole.is_ok(), "{pruned:?}, {whole:?}");
    let Ok(whole) = whole else { return };
    let printed = print(whole.inputs(), &ROOT, &Printer::new());
    assert_eq!(print(read(true), &ROOT, &Printer::new()), printed);

    // NULs at the end are left out, and so no longer replaced.
    if options & 4 == 0 {
        assert_eq!(print(read(options & 8 != 0).lenient(true), &ROOT, &Printer::new()), printed);
    }

    let Ok(printed) = printed else { return };
    let text = Printer::new().style(Style::Text).null_terminated(true);
    let again = inputs(sized(false)).bytes("-", printed.as_str()).lenient(options & 2 != 0);
    assert_eq!(print(again, &NODES, &text), print(whole.inputs(), &NODES, &text), "{printed}");
});
