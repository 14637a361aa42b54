//! Random documents: what is read is what was written, wherever the cuts fall.

use std::io;

use fastrand::Rng;

use super::*;

/// Gives a few bytes at a time, and pauses now and then.
pub(super) struct Pipe<'a> {
    bytes: &'a [u8],
    step: usize,
    reads: usize,
}

impl Pipe<'_> {
    pub fn new(bytes: &[u8], step: usize) -> Pipe<'_> {
        Pipe { bytes, step, reads: 0 }
    }
}

impl Read for Pipe<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reads += 1;
        if self.reads.is_multiple_of(23) {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        let room = buffer.len().min(self.step);
        self.bytes.read(&mut buffer[..room])
    }
}

const PROLOG: &str = "<!DOCTYPE a [<!ENTITY t 'T'><!ENTITY m '<e>&t;</e>'><!-- <a> ]> -->]>";
const NAMES: [&str; 6] = ["a", "ab", "b", "p:a", "p:é", "a-name-longer-than-a-vector"];
/// As written and as read.
const TEXTS: [(&str, &str); 9] = [
    ("x", "x"),
    ("\n    ", "\n    "),
    ("\r\n", "\n"),
    ("水𝄞 and a good deal more > 'text'", "水𝄞 and a good deal more > 'text'"),
    ("]]", "]]"),
    ("&lt;", "<"),
    ("&#xE9;", "é"),
    ("&t;", "T"),
    ("<![CDATA[</a><!-- <b c='&]]>", "</a><!-- <b c='&"),
];
const NODES: [(&str, &str); 3] = [
    ("<!--<a><![CDATA[ \" -->", "(!|<a><![CDATA[ \" )"),
    ("<?p </a> <!-- ?>", "(?p|</a> <!-- )"),
    ("&m;", "(e|T)"),
];
const VALUES: [(&str, &str); 5] = [
    ("=\"\"", ""),
    ("=\"it's > 0, and longer than a vector\"", "it's > 0, and longer than a vector"),
    (" = '\"/>'", "\"/>"),
    ("=\"&t;&amp;\"", "T&"),
    ("='1\r\n2'", "1 2"),
];

/// Writes a document and, beside it, the events that it stands for.
struct Writer {
    rng: Rng,
    document: String,
    events: String,
}

impl Writer {
    fn put(&mut self, written: &str, read: &str) {
        self.document.push_str(written);
        self.events.push_str(read);
    }

    fn element(&mut self, depth: usize, mut uri: char) {
        let (name, rebinds) =
            (NAMES[self.rng.usize(..NAMES.len())], depth == 0 || self.rng.u8(..6) == 0);
        uri = if rebinds { self.rng.char('u'..='w') } else { uri };
        let resolved = |name: &str| name.replace("p:", &format!("{{{uri}}}p:"));
        self.put(&format!("<{name}"), &format!("({}", resolved(name)));
        if rebinds {
            self.put(&format!(" xmlns:p='{uri}'"), &format!(" xmlns{{{uri}}}p:"));
        }
        for attribute in NAMES {
            if self.rng.u8(..5) == 0 {
                let (written, read) = VALUES[self.rng.usize(..VALUES.len())];
                self.put(
                    &format!(" {attribute}{written}"),
                    &format!(" @{}={read}", resolved(attribute)),
                );
            }
        }
        if depth == 4 || self.rng.u8(..5) == 0 {
            return self.put("/>", ")");
        }
        self.put(">", "");
        self.content(depth, uri);
        let space = if self.rng.u8(..8) == 0 { " " } else { "" };
        self.put(&format!("</{name}{space}>"), ")");
    }

    fn content(&mut self, depth: usize, uri: char) {
        for _ in 0..self.rng.usize(..4) {
            for piece in 0..self.rng.usize(..3) {
                let (written, read) = TEXTS[self.rng.usize(..TEXTS.len())];
                self.put(written, &format!("{}{read}", if piece == 0 { "|" } else { "" }));
            }
            match NODES.get(self.rng.usize(..3 * NODES.len())) {
                Some((written, read)) => self.put(written, read),
                None => self.element(depth + 1, uri),
            }
        }
    }
}

fn generate(seed: u64) -> Writer {
    let mut writer =
        Writer { rng: Rng::with_seed(seed), document: PROLOG.to_owned(), events: String::new() };
    writer.element(0, 'u');
    writer
}

fn random_cuts(rng: &mut Rng, options: &ReadOptions) -> ReadOptions {
    let most = 2 << rng.usize(..8);
    ReadOptions { chunk_size: rng.usize(1..most), threads: rng.usize(1..4), ..options.clone() }
}

#[test]
fn generated_documents_read_as_written() {
    for seed in 0..400 {
        let Writer { mut rng, document, events } = generate(seed);
        for options in [ReadOptions::default(), random_cuts(&mut rng, &ReadOptions::default())] {
            let reading =
                read_once(Pipe::new(document.as_bytes(), rng.usize(1..999)), None, &options);
            assert_eq!((reading.outcome.err(), &reading.events), (None, &events), "seed {seed}");
        }
    }
}

#[test]
fn damaged_documents_fail_alike_wherever_they_are_cut() {
    const DAMAGE: &[u8] = b"<>&;'\"/!?-[]:=#% \ra\x01\xE6\xFF";
    let mut failures = 0;
    for seed in 0..2500 {
        let Writer { mut rng, document, .. } = generate(seed);
        let mut document = document.into_bytes();
        for _ in 0..rng.usize(1..3) {
            let at = rng.usize(..=document.len());
            let end = if rng.u8(..9) == 0 { document.len() } else { at + rng.usize(..3) };
            let damage = rng.bool().then(|| DAMAGE[rng.usize(..DAMAGE.len())]);
            document.splice(at..end.min(document.len()), damage);
        }
        let options = ReadOptions {
            replace_invalid: rng.bool(),
            lenient: rng.u8(..3) == 0,
            max_value_size: if rng.u8(..4) == 0 { rng.u64(..150) } else { u64::MAX },
            ..ReadOptions::default()
        };
        let whole = read_once(&document[..], None, &options);
        let cuts = random_cuts(&mut rng, &options);
        let cut = read_once(Pipe::new(&document, rng.usize(1..99)), None, &cuts);
        assert_eq!(cut, whole, "seed {seed}");
        failures += usize::from(whole.outcome.is_err());
    }
    assert!((1000..2400).contains(&failures), "{failures} is no mix of good and bad");
}

#[test]
fn lenient_reading_changes_nothing_that_is_well_formed() {
    let lenient = ReadOptions { lenient: true, ..ReadOptions::default() };
    for seed in 0..300 {
        let Writer { mut rng, document, events } = generate(seed);
        let strict = read_once(document.as_bytes(), None, &ReadOptions::default());
        let cuts = random_cuts(&mut rng, &lenient);
        assert_eq!(
            read_once(Pipe::new(document.as_bytes(), 50), None, &cuts),
            strict,
            "seed {seed}"
        );

        let next = generate(seed + 1000);
        let both = read_once((document + &next.document).as_bytes(), None, &cuts);
        assert_eq!(both.events, format!("{events};{}", next.events), "seed {seed}");
    }
}

#[test]
fn the_sink_can_stop_an_endless_document() {
    let mut recorder = Recorder { stop: true, ..Recorder::default() };
    let mut input = b"<a/>".chain(io::repeat(b' '));
    assert!(read(&mut input, None, &ReadOptions::default(), &mut recorder).is_ok());
    assert_eq!(recorder.events, "((a)");
}

#[test]
fn a_failing_input_is_no_short_document() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("broken"))
        }
    }
    for threads in [1, 2] {
        let options = ReadOptions { threads, chunk_size: 4, ..ReadOptions::default() };
        let reading = read_once(Pipe::new(b"<a><b/><b/><b/></a>", 3).chain(Broken), None, &options);
        assert_eq!(reading.outcome, Err("broken".to_owned()));
    }
}
