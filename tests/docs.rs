//! Runs the `console` blocks of the README and of `docs/`.
//!
//! A line that starts with `$ ` is a command for `sh`, and the lines up to the next are what it
//! prints, standard error included. Among them `[..]` stands for any text within a line, and a
//! line `...` for any lines. A command must succeed unless it prints a message from twigq. Each
//! page runs in a folder of its own that holds a copy of `corpora/`.
#![cfg(all(unix, feature = "cli"))]

use std::fs;
use std::path::Path;
use std::process::Command;

/// Each command, with what it should print.
fn examples(page: &str) -> Vec<(String, String)> {
    let mut examples: Vec<(String, String)> = Vec::new();
    for block in page.split("```console\n").skip(1) {
        for line in block.lines().take_while(|line| *line != "```") {
            match (line.strip_prefix("$ "), examples.last_mut()) {
                (Some(command), _) => examples.push((command.to_owned(), String::new())),
                (None, Some((command, _))) if command.ends_with('\\') => {
                    command.extend(["\n", line])
                }
                (None, Some((_, output))) => output.extend([line, "\n"]),
                (None, None) => panic!("a console block starts with `{line}`, which is no command"),
            }
        }
    }
    examples
}

fn fits(expected: &str, output: &str) -> bool {
    let line = |line: &str| match line {
        "..." => r"(?:.*\n)*".to_owned(),
        _ => regex::escape(line).replace(&regex::escape("[..]"), ".*") + "\n",
    };
    let pattern: String = expected.lines().map(line).collect();
    regex::Regex::new(&format!("^{pattern}$")).unwrap().is_match(output)
}

/// A report on each example of a page that fails.
fn run(page: &Path, root: &Path) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("corpora")).unwrap();
    for sample in fs::read_dir(root.join("corpora")).unwrap().map(Result::unwrap) {
        // Large corpora may have been fetched into the same folder.
        if sample.metadata().is_ok_and(|file| file.is_file() && file.len() < 1 << 20) {
            fs::copy(sample.path(), folder.path().join("corpora").join(sample.file_name()))
                .unwrap();
        }
    }
    let programs = Path::new(env!("CARGO_BIN_EXE_twigq")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let check = |(command, expected): (String, String)| {
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &format!("exec 2>&1; {command}")])
            .current_dir(&folder)
            .env("PATH", &path);
        let ran = shell.output().unwrap();
        let output = String::from_utf8_lossy(&ran.stdout);
        let passed =
            fits(&expected, &output) && (ran.status.success() || output.contains("twigq: "));
        let (page, status) = (page.display(), ran.status);
        (!passed).then(|| format!("{page}: $ {command}\n{expected}--- but got {status}:\n{output}"))
    };
    examples(&fs::read_to_string(page).unwrap()).into_iter().filter_map(check).collect()
}

#[test]
fn every_example_prints_what_it_shows() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let entries = [root, &root.join("docs")].map(|folder| fs::read_dir(folder).unwrap());
    let pages = entries.into_iter().flatten().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|page| page.extension().is_some_and(|extension| extension == "md"));
    let failures: Vec<String> = pages.flat_map(|page| run(&page, root)).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn examples_are_found_and_compared() {
    let found = examples("text\n```console\n$ a \\\n  b\n1 [..] s\n...\n$ c\n```\n$ d\n");
    assert_eq!(
        found,
        [("a \\\n  b".into(), "1 [..] s\n...\n".into()), ("c".into(), String::new())]
    );
    assert!(fits(&found[0].1, "1 0.5 s\nmore\nmore\n"));
    assert!(!fits(&found[0].1, "2 0.5 s\n") && !fits("", "x\n"));
}
