use std::io::{ErrorKind, Write};
use std::sync::atomic::Ordering;
use std::sync::mpsc;

use super::decompress::Compression::{Bzip2, Gzip, Xz};
use super::decompress::tests::{ALL, pack};
use super::*;

fn document(source: io::Result<Source>) -> io::Result<Document> {
    match source? {
        Source::Document(document) => Ok(document),
        _ => panic!("not a document"),
    }
}

fn drain(stream: Stream) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream::Patient(stream).read_to_end(&mut bytes).map(|_| bytes)
}

fn read(bytes: &[u8]) -> io::Result<Vec<u8>> {
    drain(document(Opener::default().bytes(bytes.to_vec()))?.stream)
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn syntax_is_told_in_any_encoding_after_any_white_space() {
    let long = format!("{}  ", "\t \r\n".repeat(3000));
    for (text, syntax) in [("<a/>", Syntax::Xml), ("[1]", Syntax::Json), ("7", Syntax::Json)] {
        for start in ["", "\u{FEFF}", "\n ", &long, &format!("\u{FEFF}{long}")] {
            let text = format!("{start}{text}");
            let wide = [u16::to_le_bytes, u16::to_be_bytes].map(|order| utf16(&text, order));
            for bytes in wide.into_iter().chain([text.into_bytes()]) {
                let found = document(Opener::default().bytes(bytes.clone())).unwrap();
                assert_eq!(found.syntax, syntax);
                let back = drain(found.stream).unwrap();
                let lines = |bytes: &[u8]| memchr::memchr_iter(b'\n', bytes).count();
                let last = |bytes: &[u8]| bytes.rsplit(|&b| b == b'\n').next().unwrap().to_vec();
                let shape = |bytes: &[u8]| (bytes.len(), lines(bytes), last(bytes));
                assert_eq!(shape(&back), shape(&bytes));
            }
        }
    }
    for (bytes, syntax) in [
        (&b""[..], Syntax::Empty),
        (b"\xEF\xBB\xBF\n", Syntax::Empty),
        (long.as_bytes(), Syntax::Empty),
        (&[0; 2000], Syntax::Json),
    ] {
        assert_eq!(document(Opener::default().bytes(bytes.to_vec())).unwrap().syntax, syntax);
    }
    let index = Opener::default().bytes(pack(Gzip, &INDEX_MAGIC)).unwrap();
    assert!(matches!(index, Source::Index(stream) if stream.file().is_none()));
}

#[test]
fn every_member_is_read_and_no_cut_or_addition_goes_unnoticed() {
    for compression in ALL {
        let first = pack(compression, b"[1,");
        let packed = [first.clone(), pack(compression, b""), pack(compression, b"2]")].concat();
        assert_eq!(read(&packed).unwrap(), b"[1,2]");
        for cut in 6..first.len() {
            let error = read(&first[..cut]).unwrap_err();
            assert!(error.to_string().contains("cut off"), "{compression:?} {cut}: {error}");
        }
        for garbage in [&b"x"[..], b"some more words here", b"\0\0\0\0x"] {
            assert!(read(&[&packed, garbage].concat()).is_err(), "{compression:?}");
        }
    }
    for compression in [Gzip, Bzip2] {
        assert_eq!(read(&[pack(compression, b"1"), vec![0; 99]].concat()).unwrap(), b"1");
    }
    assert_eq!(read(&[pack(Xz, b"1"), vec![0; 4], pack(Xz, b"2")].concat()).unwrap(), b"12");
    let mut flipped = pack(Gzip, b"[1]");
    *flipped.iter_mut().nth_back(6).unwrap() ^= 1;
    assert!(read(&flipped).unwrap_err().to_string().contains("damaged"));
    let layers = |count| (0..count).fold(b"1".to_vec(), |data, _| pack(Gzip, &data));
    assert!(read(&layers(MAX_LAYERS)).is_ok() && read(&layers(MAX_LAYERS + 1)).is_err());
}

#[test]
fn zstd_may_have_a_long_window_and_skippable_frames() {
    let skippable = b"\x50\x2A\x4D\x18\x02\0\0\0ab";
    // A frame that asks for a window of 2^28 bytes, with one raw block.
    let long = b"\x28\xB5\x2F\xFD\x00\x90\x19\0\0[1]";
    assert_eq!(read(&[&skippable[..], long, skippable].concat()).unwrap(), b"[1]");
}

#[test]
fn decompression_on_its_own_thread_gives_the_same_bytes_and_errors() {
    let mut random = fastrand::Rng::with_seed(1);
    let data: Vec<u8> = (0..400_000).map(|_| random.u8(b'0'..=b'9')).collect();
    let packed = pack(Gzip, &data);
    let opener = Opener { threads: 2, ..Opener::default() };
    let read = |bytes: &[u8]| drain(document(opener.bytes(bytes.to_vec()))?.stream);
    assert_eq!(read(&packed).unwrap(), data);
    assert_eq!(opener.consumed.load(Ordering::Relaxed), packed.len() as u64);
    assert!(read(&packed[..packed.len() - 1]).is_err());
}

/// A pipe that gives what is sent to it.
struct Pipe(mpsc::Receiver<Vec<u8>>);

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.recv().unwrap_or_default().as_slice().read(buffer)
    }
}

#[test]
fn a_pause_is_told_once_after_all_that_came_before_it() {
    for (compression, threads) in [None].into_iter().chain(ALL.map(Some)).zip([1, 2, 1, 2, 1]) {
        let (send, receive) = mpsc::channel();
        let text = b"{}\n[1,";
        let record = compression.map_or(text.to_vec(), |c| pack(c, text));
        send.send(record.clone()).unwrap();
        let opener = Opener { threads, ..Opener::default() };
        let mut stream = document(opener.stream(Pipe(receive))).unwrap().stream;
        assert!(stream.is_live());
        for round in 0..2 {
            let mut bytes = Vec::new();
            assert_eq!(stream.read_to_end(&mut bytes).unwrap_err().kind(), ErrorKind::WouldBlock);
            assert_eq!(bytes, text, "{compression:?}");
            if round == 0 {
                send.send(record.clone()).unwrap();
            }
        }
        opener.stop[1].cancel();
        assert_eq!(stream.read(&mut [0]).unwrap_err().kind(), ErrorKind::Other);
    }
}

fn files() -> Vec<(String, Vec<u8>)> {
    let plain = |name: &str, text: &str| (name.to_owned(), text.as_bytes().to_vec());
    vec![
        plain("b.xml", "<b/>"),
        plain(".hidden/a.xml", "<h/>"),
        plain("notes.txt", "<p>"),
        (format!("{}/c.json.gz", "d".repeat(120)), pack(Gzip, b"[1]")),
        plain("feed.rss", "\n<?xml version='1.0'?><f/>"),
        plain("old.twq", ""),
    ]
}

fn members(bytes: &[u8]) -> io::Result<(Vec<String>, PassedOver)> {
    let Source::Archive(mut archive) = Opener::default().bytes(bytes.to_vec())? else {
        return Err(damaged("no archive"));
    };
    let mut found = Vec::new();
    while let Some(member) = archive.next_member(&Filter::default())? {
        let document = match member.contents {
            Contents::Open(document) => document?,
            Contents::Closed(open) => open(&Opener::default())?.unwrap(),
        };
        let text = drain(document.stream)?;
        found.push(format!("{} {}", member.name.display(), text.len()));
    }
    Ok((found, archive.passed_over()))
}

fn expected_members() -> (Vec<String>, PassedOver) {
    let long = format!("{}/c.json.gz 3", "d".repeat(120));
    (
        vec!["b.xml 4".into(), long, "feed.rss 26".into()],
        PassedOver { others: 1, hidden: 1, links: 0 },
    )
}

#[test]
fn a_tar_archive_is_read_whole_or_not_at_all() {
    let mut builder = ::tar::Builder::new(Vec::new());
    for (name, data) in files() {
        let mut header = ::tar::Header::new_gnu();
        header.set_size(data.len() as u64);
        builder.append_data(&mut header, name, &data[..]).unwrap();
    }
    let archive = builder.into_inner().unwrap();
    assert_eq!(members(&archive).unwrap(), expected_members());
    assert_eq!(members(&archive.repeat(2)).unwrap().0.len(), 6);
    for cut in (0..archive.len() - 512).step_by(128) {
        assert!(members(&archive[..cut]).is_err(), "{cut}");
    }
    let packed = pack(Gzip, &archive);
    assert_eq!(members(&packed).unwrap(), expected_members());
    assert!(members(&packed[..packed.len() - 1]).is_err());
}

#[test]
fn pax_records_may_hold_line_breaks() {
    let archive = |records: &str| {
        let mut builder = ::tar::Builder::new(Vec::new());
        for (kind, data) in [(::tar::EntryType::XHeader, records), (::tar::EntryType::Regular, "1")]
        {
            let mut header = ::tar::Header::new_ustar();
            header.set_entry_type(kind);
            header.set_size(data.len() as u64);
            builder.append_data(&mut header, "short", data.as_bytes()).unwrap();
        }
        builder.into_inner().unwrap()
    };
    assert_eq!(members(&archive("9 a=x\n\ny\n17 path=b\nc.json\n")).unwrap().0, ["b\nc.json 1"]);
    for damaged in ["0 a=\n", "99 a=x\n", "5 ax\n", "9 size=x\n"] {
        assert!(members(&archive(damaged)).is_err(), "{damaged}");
    }
}

#[test]
fn a_zip_archive_is_read_whole_or_not_at_all() {
    for method in [::zip::CompressionMethod::STORE, ::zip::CompressionMethod::DEFLATE] {
        let mut writer = ::zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, data) in files() {
            let options = ::zip::write::SimpleFileOptions::default().compression_method(method);
            writer.start_file(name, options).unwrap();
            writer.write_all(&data).unwrap();
        }
        let mut archive = writer.finish().unwrap().into_inner();
        assert_eq!(members(&archive).unwrap(), expected_members());
        for cut in (0..archive.len()).step_by(23) {
            assert!(members(&archive[..cut]).is_err(), "{cut}");
        }
        let (mut miscounted, end) = (archive.clone(), archive.len());
        (miscounted[end - 14], miscounted[end - 12]) = (1, 1);
        assert!(members(&miscounted).unwrap_err().to_string().contains("miscounts"));
        archive[36] ^= 1;
        assert!(members(&archive).is_err());
    }
}

#[test]
fn a_folder_is_listed_in_byte_order_of_whole_paths() {
    let folder = tempfile::tempdir().unwrap();
    let wanted = ["10.xml", "2.xml", "B.xml", "a-b.json", "a.xml", "a/z.xml", "a0.xml"];
    for (name, data) in wanted.map(|name| (name.to_owned(), vec![])).into_iter().chain(files()) {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, data).unwrap();
    }
    #[cfg(unix)]
    std::os::unix::fs::symlink(folder.path(), folder.path().join("loop.xml")).unwrap();
    let mut listing = list(folder.path(), &Filter::default());
    let found: Vec<Listed> = listing.by_ref().map(Result::unwrap).collect();
    let names = wanted.into_iter().chain(["b.xml"]).map(|name| folder.path().join(name));
    assert!(found[..8].iter().map(|file| file.path.clone()).eq(names));
    assert_eq!((found.len(), found[7].stamp.size), (10, 4));
    let links = u64::from(cfg!(unix));
    assert_eq!(listing.passed_over(), PassedOver { others: 1, hidden: 1, links });
    assert!(list(&folder.path().join("absent"), &Filter::default()).next().unwrap().is_err());
}

/// The names below the folder that are listed, with `!` before those that gave an error.
fn listed(folder: &Path, options: FilterOptions) -> Vec<String> {
    let name = |path: &Path| path.strip_prefix(folder).unwrap().display().to_string();
    let show = |entry: Result<Listed, (std::path::PathBuf, _)>| match entry {
        Ok(listed) => name(&listed.path),
        Err((path, _)) => format!("!{}", name(&path)),
    };
    list(folder, &Filter::new(&[], options).unwrap()).map(show).collect()
}

fn zip_of(name: &str, data: &[u8]) -> Vec<u8> {
    let mut writer = ::zip::ZipWriter::new(Cursor::new(Vec::new()));
    writer.start_file(name, ::zip::write::SimpleFileOptions::default()).unwrap();
    writer.write_all(data).unwrap();
    writer.finish().unwrap().into_inner()
}

#[test]
fn a_fault_met_while_telling_a_format_is_a_fault() {
    let cut = &pack(Gzip, b"<?xml version='1.0'?><gpx/>")[..20];
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("b.gpx.gz"), cut).unwrap();
    // An archive in a folder is not read, so what is amiss inside it does not matter.
    std::fs::write(folder.path().join("c.zip"), &zip_of("a.xml", b"<a/>")[..40]).unwrap();
    assert_eq!(listed(folder.path(), FilterOptions::default()), ["!b.gpx.gz"]);

    let failure = |archive: &[u8]| members(archive).unwrap_err().to_string();
    assert!(failure(&zip_of("b.gpx.gz", cut)).contains("cut off"));
    let mut encrypted = zip_of("b.gpx", b"<?xml version='1.0'?><gpx/>");
    let directory = memchr::memmem::find(&encrypted, b"PK\x01\x02").unwrap();
    encrypted[directory + 8] |= 1;
    assert!(failure(&encrypted).contains("encrypted"));
}

#[cfg(unix)]
#[test]
fn dot_names_and_links_are_read_on_request() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("d");
    for name in ["d/.cfg/a.json", "d/b.json", "elsewhere/c.json"] {
        let path = root.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, "1").unwrap();
    }
    for (link, target) in
        [("e", "../elsewhere"), ("f.json", "b.json"), ("gone.json", "x"), ("loop", ".")]
    {
        std::os::unix::fs::symlink(target, folder.join(link)).unwrap();
    }
    let usual = FilterOptions::default();
    assert_eq!(listed(&folder, usual), ["b.json"]);
    assert_eq!(listed(&folder, FilterOptions { hidden: true, ..usual }), [".cfg/a.json", "b.json"]);
    assert_eq!(
        listed(&folder, FilterOptions { follow_links: true, ..usual }),
        ["b.json", "e/c.json", "f.json", "!gone.json"]
    );
}
