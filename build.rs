//! Links the release build of the `twigq` program statically, where the GNU C library allows it.
//!
//! Loading libc, libm and libgcc takes a fifth of a typical query on an index. The usual switch,
//! `-C target-feature=+crt-static`, cannot be set by a package for its own program alone. So this
//! script shadows those libraries with linker scripts that name their archives. The program stays
//! position-independent, and nothing else that the package builds is affected.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

/// Each library that rustc asks for, and the archives that stand in for it.
const SHADOWS: [(&str, &str); 3] = [
    ("libgcc_s.so", "-l:libgcc_eh.a"),
    ("libm.so", "-l:libm.a"),
    ("libc.so", "-l:libc.a -l:libgcc.a -l:libgcc_eh.a"),
];
const PROBE: &str = "fn main() { std::thread::spawn(|| panic!()).join().unwrap_err(); }";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    if !is_wanted() {
        return Ok(());
    }
    let folder = PathBuf::from(variable("OUT_DIR"));
    for (library, archives) in SHADOWS {
        fs::write(folder.join(library), format!("GROUP({archives})\n"))?;
    }
    let arguments = ["-static-pie".to_owned(), format!("-L{}", folder.display())];
    if works(&folder, &arguments).unwrap_or(false) {
        arguments.iter().for_each(|argument| println!("cargo::rustc-link-arg-bins={argument}"));
    }
    Ok(())
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

/// Whoever cross-compiles or passes flags of their own also decides how to link.
fn is_wanted() -> bool {
    !variable("CARGO_FEATURE_STATIC").is_empty()
        && variable("PROFILE") == "release"
        && variable("TARGET").ends_with("-linux-gnu")
        && variable("TARGET") == variable("HOST")
        && variable("CARGO_ENCODED_RUSTFLAGS").is_empty()
        && variable("RUSTC_LINKER").is_empty()
}

/// Whether a small program links so, starts a thread and unwinds. Some systems lack the archives.
fn works(folder: &Path, arguments: &[String]) -> io::Result<bool> {
    let (source, program) = (folder.join("probe.rs"), folder.join("probe"));
    fs::write(&source, PROBE)?;
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.arg(source).arg("-o").arg(&program);
    rustc.args(arguments.iter().map(|argument| format!("-Clink-arg={argument}")));
    Ok(rustc.output()?.status.success() && Command::new(program).output()?.status.success())
}
