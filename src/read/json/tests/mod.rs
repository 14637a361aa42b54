mod lenient;

use std::fmt::Write;
use std::io;

use fastrand::Rng;

use super::*;
use crate::read::{Fault, Flow, Interest, JsonType, Name, NameId};

const ANY: Framing = Framing::Any { named_lines: false };
const NAMED: Framing = Framing::Any { named_lines: true };

/// Writes events back as JSON: `;` ends a document, `|` is a pause, `<…>` a skipped record.
#[derive(Default)]
struct Echo {
    out: String,
    keys: Option<Vec<Box<str>>>,
    names: Vec<String>,
    /// Names before this one are void.
    forgotten: usize,
    open: Vec<JsonType>,
    documents: usize,
    stop_after: Option<usize>,
}

impl Sink for Echo {
    fn interest(&self) -> Interest {
        Interest {
            keys: self.keys.clone().map(Into::into),
            text: true,
            attributes: true,
            lines: false,
        }
    }
    fn name(&mut self, name: Name<'_>) -> NameId {
        self.names.push(serde_json::to_string(name.local).unwrap());
        NameId(NameId::FIRST_INTERNED + self.names.len() as u32 - 1)
    }
    fn start_document(&mut self) -> Flow {
        self.documents += 1;
        if self.stop_after.is_some_and(|count| self.documents > count) {
            return Flow::Stop;
        } else if !self.documents.is_multiple_of(3) {
            return Flow::Continue;
        }
        self.forgotten = self.names.len();
        Flow::ForgetNames
    }
    fn open(&mut self, name: NameId) {
        if !self.open.is_empty() && !self.out.ends_with(['[', '{']) {
            self.out.push(',');
        }
        match self.open.last() {
            None => assert_eq!(name, NameId::JSON_DOCUMENT),
            Some(JsonType::Array) => assert_eq!(name, NameId::ITEM),
            _ if name == NameId::OTHER => self.out.push_str("_:"),
            _ => {
                let index = (name.0 - NameId::FIRST_INTERNED) as usize;
                assert!(index >= self.forgotten);
                write!(self.out, "{}:", self.names[index]).unwrap();
            }
        }
    }
    fn namespace(&mut self, _: NameId) {
        unreachable!()
    }
    fn attribute(&mut self, _: NameId, _: &[u8]) {
        unreachable!()
    }
    fn json_type(&mut self, json_type: JsonType) {
        self.open.push(json_type);
        self.out.push_str(match json_type {
            JsonType::Object => "{",
            JsonType::Array => "[",
            JsonType::Null => "null",
            _ => "",
        });
    }
    fn text(&mut self, text: &[u8]) {
        let text = std::str::from_utf8(text).unwrap();
        match self.open.last() {
            Some(JsonType::String) => self.out.push_str(&serde_json::to_string(text).unwrap()),
            _ => self.out.push_str(text),
        }
    }
    fn close(&mut self) {
        self.out.push_str(match self.open.pop().unwrap() {
            JsonType::Object => "}",
            JsonType::Array => "]",
            _ => "",
        });
    }
    fn end_document(&mut self) {
        assert!(self.open.is_empty());
        self.out.push(';');
    }
    fn poll(&mut self) -> Flow {
        Flow::Continue
    }
    fn pause(&mut self) -> Flow {
        self.out.push('|');
        Flow::Continue
    }
    fn skip(&mut self, Fault { line, column, cause }: Fault) {
        assert!(self.open.is_empty());
        write!(self.out, "<{line}:{column} {cause}>").unwrap();
    }
}

/// The events, then `!` and the fault if there is one.
fn echo(input: &mut (dyn Read + Send), framing: Framing, options: &ReadOptions) -> String {
    let mut sink = Echo::default();
    match read(input, framing, options, &mut sink) {
        Ok(Report { repairs, .. }) if !repairs.is_empty() => {
            repairs.describe().fold(sink.out, |out, (_, summary)| format!("{out} +{summary}"))
        }
        Ok(Report { replaced: 0, .. }) => sink.out,
        Ok(report) => format!("{} replaced {}", sink.out, report.replaced),
        Err(ReadError::Malformed(Fault { line, column, cause })) => {
            format!("{}!{line}:{column} {cause}", sink.out)
        }
        Err(ReadError::Io(error)) => format!("{}!{error}", sink.out),
    }
}

/// As [`echo`], having checked that the cutting makes no difference.
fn outcome(bytes: &[u8], framing: Framing, options: &ReadOptions) -> String {
    let whole = echo(&mut &*bytes, framing, options);
    for (chunk_size, threads) in [(1, 1), (5, 1), (13, 1), (24, 3), (70, 1)] {
        let options = ReadOptions { chunk_size, threads, ..options.clone() };
        let text = String::from_utf8_lossy(bytes);
        assert_eq!(
            echo(&mut &*bytes, framing, &options),
            whole,
            "{text:?} {framing:?} {options:?}"
        );
    }
    whole
}

/// In `pattern`, `…` stands for any text.
#[track_caller]
fn check(input: impl AsRef<[u8]>, framing: Framing, options: &ReadOptions, pattern: &str) {
    let found = outcome(input.as_ref(), framing, options);
    let pattern = format!("^{}$", regex::escape(pattern).replace('…', ".*"));
    assert!(regex::Regex::new(&pattern).unwrap().is_match(&found), "{found}\nis not\n{pattern}");
}

#[test]
fn order_duplicates_and_spelling_are_kept() {
    let long = "9".repeat(5000);
    for (input, expected) in [
        (
            r#" { "b" : 2.50, "a":[1E3,-0.0, 1e-07], "b":{} } "#,
            r#"{"b":2.50,"a":[1E3,-0.0,1e-07],"b":{}};"#,
        ),
        (r#"{"\u0061\n":"\ud83c\udf0d\/","":""}"#, r#"{"a\n":"🌍/","":""};"#),
        ("1 true\"a\"[]{}null", "1;true;\"a\";[];{};null;"),
        ("\u{FEFF}[1]\r\n\r\n\u{FEFF}[2]\u{FEFF}3", "[1];[2];3;"),
        ("\u{1E}{}\n\u{1E}2\n", "{};2;"),
        (&long, &format!("{long};")),
        (" \n", ""),
    ] {
        check(input, ANY, &ReadOptions::default(), expected);
    }
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        for text in ["\u{FEFF}[\"é𝄞\"]", "[\"é𝄞\"]"] {
            let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
            check(bytes, ANY, &ReadOptions::default(), "[\"é𝄞\"];");
        }
    }
}

#[test]
fn faults_have_a_place_and_teach() {
    for (input, expected) in [
        ("[1,\n ]", "[1!2:2 …trailing comma, but --lenient does"),
        ("{\"é\":1,}", "…!1:8 expected a key…trailing comma…"),
        ("[1 // one\n]", "[1!1:4 …no comments, but --lenient…"),
        ("[1/*one*/]", "[!1:3 …no comments…"),
        ("{'a':1}", "{!1:2 …single quotes"),
        ("{a:1}", "{!1:2 expected a key in double quotes, found `a`"),
        ("[-Infinity]", "[!1:2 …`-Infinity`; JSON has no NaN…"),
        ("[None]", "[!1:2 …true, false and null…"),
        ("[007]", "[!1:2 …leading zero…"),
        ("[1.]", "[!1:2 …`1.`; JSON numbers…"),
        ("truefalse", "!1:1 …double quotes…"),
        ("[\"a\":1]", "[\"a\"!1:5 expected `,` or `]`, found `:`…"),
        ("{\"a\" 1}", "{!1:6 expected `:`…"),
        ("[1}", "[1!1:3 …"),
        ("web_1 | {}", "!1:1 …--lenient…"),
        ("[INFO] {}", "[!1:2 …--lenient…"),
        ("[10:00:00] {}", "[10!1:4 …--lenient…"),
        ("2024/01/02 {}", "!1:5 …--lenient…"),
        ("[1]\0", "[1];!1:4 …--lenient…"),
        ("[]]", "[];!1:3 expected a value, found `]`"),
        ("1,2", "1;!1:2 …"),
        ("[\"a\tb\"]", "[!1:4 …tab…"),
        ("[\"C:\\dir\"]", "[!1:5 invalid escape…"),
        ("[\"\\ud800x\"]", "[!1:3 a lone surrogate; --replace-invalid…"),
        ("[\"ab", "[!1:2 …cut off"),
        ("{\"a\":[1,2", "…!1:10 the input ends inside an array…"),
        ("[\u{1B}]", "[!1:2 …U+001B…"),
    ] {
        check(input, ANY, &ReadOptions::default(), expected);
    }
}

#[test]
fn strict_framings_are_enforced() {
    for (input, framing, expected) in [
        ("\n[1,\n2]\n", Framing::Single, "[1,2];"),
        ("1 2", Framing::Single, "1;!1:3 something follows…"),
        (" ", Framing::Single, "!1:2 …no JSON value"),
        ("1\r\n\r\n[2]", Framing::Lines, "1;[2];"),
        ("1\n2 3", Framing::Lines, "1;2;!2:3 …"),
        ("[1,\n2]", Framing::Lines, "[1!1:4 the line ends…"),
    ] {
        check(input, framing, &ReadOptions::default(), expected);
    }
}

#[test]
fn bad_characters_are_refused_or_replaced() {
    let input = b"{\"k\xFF\":\"\xE2\x82 \\udc00\\ud800\\ud83c\\udf0d\"}";
    check(input, ANY, &ReadOptions::default(), "{!1:4 …UTF-8; --replace-invalid…");
    let options = ReadOptions { replace_invalid: true, ..ReadOptions::default() };
    check(input, ANY, &options, "{\"k�\":\"� ��🌍\"}; replaced 4");
}

#[test]
fn a_bad_record_costs_only_its_first_line() {
    let options = ReadOptions { keep_going: true, ..ReadOptions::default() };
    for (input, framing, expected) in [
        ("[1]\n[2,x]\n[3]\n", ANY, "[1];<2:4 …>[3];"),
        ("[1]\n{\"n\":\n{\"n\":4}\n", ANY, "[1];<2:1 …at 4:1…>{\"n\":4};"),
        ("[1]\n[\n{\n\"a\":1\n}\n", ANY, "[1];<2:1 …>{\"a\":1};"),
        ("[1]\n12 monkeys\n\"a\":1}\n3 4", ANY, "[1];<2:4 …><3:4 …>3;4;"),
        ("[1,\n2]\n[x]\n[3]", ANY, "[1,2];[!3:2 …"),
        ("[1] [2]\n[x]\n[3]", ANY, "[1];[2];[!2:2 …"),
        ("[x]\n[3]", ANY, "[!1:2 …"),
        ("[\"x\n[3]", NAMED, "<1:4 …>[3];"),
        ("[1][2]\n[3\n[4]", Framing::Lines, "<1:4 …><2:3 …>[4];"),
    ] {
        check(input, framing, &options, expected);
    }
    // Each line starts a record that lasts to the end; going back every time would take hours.
    let nested = format!("{}1\n", "[\n".repeat(30_000));
    let found = echo(&mut nested.as_bytes(), NAMED, &options);
    assert!(found.ends_with(">1;") && found.matches('<').count() == 30_000);
}

#[test]
fn limits_hold_on_both_sides_and_in_endless_input() {
    let options = ReadOptions { max_depth: 3, max_value_size: 4, ..ReadOptions::default() };
    for (input, expected) in [
        (r#"[[{"abcd":1234}],"\u0061bcd",false]"#, r#"[[{"abcd":1234}],"abcd",false];"#),
        ("[[[[]]]]", "[[[!1:4 …--max-depth…"),
        ("[12345]", "[!1:2 …--max-value-size…"),
        (r#"["abcd\n"]"#, "[!1:2 …--max-value-size…"),
        (r#"{"abcde":1}"#, "{!1:2 …--max-value-size…"),
    ] {
        check(input, ANY, &options, expected);
    }
    let report = read(&mut &b"[[1],[]] 2"[..], ANY, &options, &mut Echo::default());
    assert_eq!(report.unwrap().depth, 2);
    let options = ReadOptions { max_value_size: 100_000, chunk_size: 50, ..options };
    for (start, byte, cause) in
        [("", b'[', "deeper"), ("\"", b'x', "longer"), ("", b'7', "longer"), ("", b'x', "quotes")]
    {
        let found = echo(&mut start.as_bytes().chain(io::repeat(byte)), ANY, &options);
        assert!(found.contains(cause), "{found}");
    }
}

/// Pauses at each `|`, and fails at `!`.
struct Script<'a>(&'a [u8]);

impl Read for Script<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let plain = self.0.iter().take_while(|byte| !b"|!".contains(byte)).count();
        if let (0, [signal, rest @ ..]) = (plain, self.0) {
            self.0 = rest;
            let pause = io::ErrorKind::WouldBlock.into();
            return Err(if *signal == b'|' { pause } else { io::Error::other("broken") });
        }
        let wanted = plain.min(buffer.len());
        self.0.read(&mut buffer[..wanted])
    }
}

#[test]
fn finished_records_are_sent_at_a_pause_or_failure() {
    for (script, expected) in [
        ("[1]\n[2]\n|[3]", "[1];[2];|[3];"),
        ("[1]\n[2,|3]\n|", "[1];|[2,3];|"),
        ("[1,|2]\n\"a\"|1|2\n|", "[1|,2];\"a\";||12;|"),
        ("[1]\n[2]\n!", "[1];[2];!broken"),
    ] {
        for (threads, chunk_size) in [(1, 100), (3, 100), (3, 6)] {
            let options = ReadOptions { threads, chunk_size, ..ReadOptions::default() };
            assert_eq!(echo(&mut Script(script.as_bytes()), ANY, &options), expected);
        }
    }
}

#[test]
fn the_sink_chooses_keys_and_when_to_stop() {
    let keys = Some(vec!["id".into()]);
    let mut sink = Echo { keys, stop_after: Some(1), ..Echo::default() };
    let mut input = br#"{"\u0069d":1,"name":2,"id":3} 4 "#.chain(io::repeat(b' '));
    read(&mut input, ANY, &ReadOptions::default(), &mut sink).unwrap();
    assert_eq!(sink.out, r#"{"id":1,_:2,"id":3};"#);
}

fn random_string(random: &mut Rng, out: &mut String) {
    let pieces = r#"a é 𝄞 , : ] } { \" \\ \n \u00e9 \ud834\udd1e \",\" some-longer-run-of-letters"#;
    let pieces: Vec<&str> = pieces.split(' ').collect();
    out.push('"');
    out.extend((0..random.usize(..4)).map(|_| pieces[random.usize(..pieces.len())]));
    out.push('"');
}

fn random_value(random: &mut Rng, depth: u32, out: &mut String) {
    let space = |random: &mut Rng| random.choice(["", "", "", "", "", " ", "\r\n\t"]).unwrap();
    out.push_str(space(random));
    match random.u32(..if depth == 0 { 2 } else { 5 }) {
        0 => random_string(random, out),
        1 => {
            let words = ["0", "-12.50", "1E+3", "1234567890123", "true", "false", "null"];
            out.push_str(random.choice(words).unwrap());
        }
        kind => {
            out.push(if kind == 2 { '[' } else { '{' });
            for index in 0..random.usize(..4) {
                out.push_str(if index > 0 { "," } else { "" });
                if kind != 2 {
                    out.push_str(space(random));
                    random_string(random, out);
                    write!(out, "{}:", space(random)).unwrap();
                }
                random_value(random, depth - 1, out);
            }
            out.push(if kind == 2 { ']' } else { '}' });
        }
    }
    out.push_str(space(random));
}

/// Values on lines, with up to two bytes changed, added or dropped.
fn random_input(random: &mut Rng, values: usize) -> Vec<u8> {
    let mut text = String::new();
    for _ in 0..values {
        random_value(random, 3, &mut text);
        text.push('\n');
    }
    let mut bytes = text.into_bytes();
    for _ in 0..random.usize(..3) {
        let at = random.usize(..bytes.len());
        let byte = random.choice(*b"\"\\,:[]{}\n 0-.eu\x01\xC3\xFF");
        let (end, kept) = (at + random.usize(..2), random.bool() || bytes.len() == 1);
        bytes.splice(at..end, byte.filter(|_| kept));
    }
    bytes
}

#[test]
fn agrees_with_serde_json() {
    for seed in 0..800 {
        let input = random_input(&mut Rng::with_seed(seed), 1);
        let found = outcome(&input, Framing::Single, &ReadOptions::default());
        match serde_json::from_slice::<serde_json::Value>(&input) {
            Ok(value) => {
                let found = serde_json::from_str(found.trim_end_matches(';')).ok();
                assert_eq!(found, Some(value), "seed {seed}");
            }
            Err(error) if error.to_string().contains("out of range") => {}
            Err(_) => assert!(found.contains('!'), "seed {seed}: {found}"),
        }
    }
}

#[test]
fn a_long_text_reads_the_same_across_windows_and_chunks() {
    let (random, mut text) = (&mut Rng::with_seed(1), String::new());
    for index in 0..6000 {
        random_value(random, 3, &mut text);
        text.push('\n');
        if index % 2000 == 1000 {
            writeln!(text, "[\"{}\"]", "x\\n".repeat(30_000)).unwrap();
        }
    }
    let values = |text: &str| -> Vec<serde_json::Value> {
        serde_json::Deserializer::from_str(text).into_iter().map(Result::unwrap).collect()
    };
    for (chunk_size, threads) in [(1 << 20, 1), (70_000, 2), (1000, 2)] {
        let options = ReadOptions { chunk_size, threads, ..ReadOptions::default() };
        let found = echo(&mut text.as_bytes(), ANY, &options).replace(';', " ");
        assert!(values(&found) == values(&text), "chunks of {chunk_size}");
    }
}

#[test]
fn no_option_makes_events_depend_on_the_cuts() {
    for seed in 0..500 {
        let random = &mut Rng::with_seed(seed);
        let options = ReadOptions {
            keep_going: random.bool(),
            lenient: random.bool(),
            replace_invalid: random.bool(),
            max_depth: random.choice([2, 99, 99]).unwrap(),
            max_value_size: random.choice([4, 12, 999, 999]).unwrap(),
            ..ReadOptions::default()
        };
        let framing = random.choice([ANY, NAMED, Framing::Lines]).unwrap();
        outcome(&random_input(random, 5), framing, &options);
    }
}
