//! A folder to work in, and ways to look at a run.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use twigq::{Inputs, Printer, Query, Style, Tuning};

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, content)| folder.write(name, content));
        folder
    }

    /// `d/` holds files of every format and of many sizes, so that jobs and segments are cut in
    /// every way. Each `id` is distinct; they are returned in order.
    pub fn mixed() -> (Folder, Vec<String>) {
        let (folder, mut all) = (Folder::with(&[]), Vec::new());
        let mut random = fastrand::Rng::with_seed(7);
        for number in 0..24 {
            let count = [0, 1, 2, 9, 40, 300][random.usize(..6)];
            let ids: Vec<String> = (0..count).map(|n| format!("{number}-{n}")).collect();
            let each = |form: &str| ids.iter().map(|id| form.replace('#', id)).collect::<Vec<_>>();
            let (suffix, content) = match number % 3 {
                0 => ("xml", format!("<r>{}</r>", each("<e k='#'><id>#</id></e>\n").concat())),
                1 => ("json", format!("[{}]", each(r##"{"id":"#","n":null}"##).join(","))),
                _ => ("jsonl", each("{\"id\":\"#\",\"tags\":[1,2]}\n").concat()),
            };
            folder.write(&format!("d/{}/{number:02}.{suffix}", number / 10), content);
            all.extend(ids);
        }
        (folder, all)
    }

    pub fn at(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file that is long settled. Each content gets the same time.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.at(name).parent().unwrap()).unwrap();
        fs::write(self.at(name), content).unwrap();
        self.shift_time(name, Duration::ZERO);
    }

    pub fn shift_time(&self, name: &str, by: Duration) {
        let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000) + by;
        File::options().write(true).open(self.at(name)).unwrap().set_modified(time).unwrap();
    }

    pub fn inputs(&self, name: &str) -> Inputs {
        tiny().path(self.at(name))
    }

    pub fn index(&self, name: &str, output: &str) -> PathBuf {
        self.inputs(name).write_index(Some(&self.at(output))).unwrap()
    }

    /// `text` without the path of this folder.
    pub fn shorten(&self, text: &str) -> String {
        text.replace(&format!("{}/", self.0.path().display()), "")
    }
}

/// Inputs with sizes so small that a few kilobytes make many jobs and segments.
pub fn tiny() -> Inputs {
    Inputs::new().tuning(Tuning { tiny: true, ..Tuning::default() }).threads(3)
}

/// All that a run gave.
#[derive(Debug, PartialEq, Eq)]
pub struct Outcome {
    pub lines: Vec<String>,
    pub notices: Vec<String>,
    pub error: Option<String>,
}

pub fn with_notices<T>(inputs: Inputs, run: impl FnOnce(Inputs) -> T) -> (T, Vec<String>) {
    let notices = Arc::new(Mutex::new(Vec::new()));
    let heard = Arc::clone(&notices);
    let result =
        run(inputs.on_notice(move |notice| heard.lock().unwrap().push(notice.to_string())));
    (result, notices.lock().unwrap().clone())
}

pub fn outcome(inputs: Inputs, query: &str, style: Style) -> Outcome {
    let (query, printer, mut out) =
        (Query::new(query).unwrap(), Printer::new().style(style), vec![]);
    let (result, notices) = with_notices(inputs, |inputs| inputs.print(&query, &printer, &mut out));
    let lines = String::from_utf8(out).unwrap().lines().map(str::to_owned).collect();
    Outcome { lines, notices, error: result.err().map(|error| error.to_string()) }
}

/// The results of a run that must succeed, and have nothing else to say.
#[track_caller]
pub fn quietly(inputs: Inputs, query: &str, style: Style) -> Vec<String> {
    let Outcome { lines, notices, error } = outcome(inputs, query, style);
    assert_eq!((notices, error), (vec![], None));
    lines
}

#[track_caller]
pub fn texts(inputs: Inputs, query: &str) -> Vec<String> {
    quietly(inputs, query, Style::Text)
}

/// Each `id` with its file, record and path.
#[track_caller]
pub fn located(inputs: Inputs) -> Vec<String> {
    quietly(inputs, "//id", Style::Json)
}

#[track_caller]
pub fn assert_one_has(messages: &[String], part: &str) {
    assert!(matches!(messages, [only] if only.contains(part)), "{messages:?} lacks {part:?}");
}

pub fn tar_of(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, content) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        tar.append_data(&mut header, Path::new(name), *content).unwrap();
    }
    tar.into_inner().unwrap()
}
