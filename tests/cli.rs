//! The program from outside: arguments and bytes in, bytes and an exit status out.
#![cfg(feature = "cli")]

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use tempfile::TempDir;

const FILES: &[(&str, &str)] = &[
    (
        "bins.xml",
        "<r><bin id='n'><p k='nut'>3</p><p k='bolt'>4</p></bin><bin id='s'><p k='nut'>5</p></bin></r>",
    ),
    ("ns.xml", "<f xmlns='urn:f' xmlns:d='urn:d'><t>one</t><d:t>two</d:t></f>"),
    ("odd.json", r#"{"a b": [{"c": null}, {"c": 1.50}], "t": "x\ty\\", "f": "=A1", "n": -2}"#),
    ("log.jsonl", "{\"n\":1,\"on\":true,\"t\":[\"x\",\"y\"]}\n{\"n\":2,\"on\":false,\"t\":[]}\n"),
    ("bad.jsonl", "{\"n\":1}\n{\"n\":\n{\"n\":3}\n"),
    ("d/a.xml", "<v>1</v>"),
    ("d/b.json", ""),
    ("d/c.jsonl", "{\"v\":2}\n{\"v\":3}\n"),
    ("query.txt", "\u{feff}$.n\r\n"),
    ("sizes.txt", "5\r\n3\r\n"),
];

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("d")).unwrap();
    for (name, content) in FILES {
        fs::write(folder.path().join(name), content).unwrap();
    }
    folder
}

/// The words of `line` are parted by spaces; `␣` is a space within one.
fn twigq(folder: &TempDir, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_twigq"));
    command.args(line.split(' ').map(|word| word.replace('␣', " "))).current_dir(folder);
    command
}

/// The exit status, standard output and standard error.
fn run(folder: &TempDir, line: &str) -> (i32, String, String) {
    outcome(&mut twigq(folder, line))
}

fn outcome(command: &mut Command) -> (i32, String, String) {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

/// Each command succeeds with its output, on the sources and then on indexes beside them.
fn expect(cases: &[(&str, &str)]) {
    let folder = folder();
    for indexed in [false, true] {
        for source in ["bins.xml", "ns.xml", "odd.json", "log.jsonl", "d"] {
            assert!(!indexed || run(&folder, &format!("index {source}")).0 == 0);
        }
        for &(line, expected) in cases {
            let (status, output, errors) = run(&folder, line);
            assert_eq!((status, &*output), (0, expected), "{line}; indexed: {indexed}; {errors}");
        }
    }
}

#[test]
fn results_are_printed_in_each_style() {
    expect(&[
        ("//p[2] bins.xml", "<p k=\"bolt\">4</p>\n"),
        ("-r //bin bins.xml", "34\n5\n"),
        ("-p //p[.=5]/@k bins.xml", "/r[1]/bin[2]/p[1]/@k\n"),
        ("-p $..c odd.json", "$['a b'][0]['c']\n$['a b'][1]['c']\n"),
        ("--pretty //bin[2] bins.xml", "<bin id=\"s\">\n  <p k=\"nut\">5</p>\n</bin>\n"),
        ("-t /* odd.json -m3", "[{\"c\":null},{\"c\":1.50}]\nx\ty\\\n=A1\n"),
        ("-t0 //@id bins.xml", "n\0s\0"),
        ("-Ht /v d", "d/a.xml:1\nd/c.jsonl:2\nd/c.jsonl:3\n"),
        ("-t -m 2 /v d", "1\n2\n"),
        ("-l /v>1 d", "d/c.jsonl\n"),
        ("-l0 -m1 /v d", "d/a.xml\0"),
        ("-q //p bins.xml", ""),
        ("--color always /n odd.json", "\x1b[33m-2\x1b[0m\n"),
        (
            "--json /t odd.json",
            "{\"file\":\"odd.json\",\"kind\":\"element\",\"path\":\"/t[1]\",\"value\":\"x\\ty\\\\\"}\n",
        ),
        (
            "--json 1␣div␣(/n␣-␣1) log.jsonl",
            "{\"file\":\"log.jsonl\",\"record\":1,\"kind\":\"number\",\"value\":\"Infinity\"}\n\
             {\"file\":\"log.jsonl\",\"record\":2,\"kind\":\"number\",\"value\":1}\n",
        ),
    ]);
}

#[test]
fn queries_take_their_options() {
    expect(&[
        ("query n odd.json", "-2\n"),
        ("-f query.txt log.jsonl odd.json", "1\n2\n-2\n"),
        ("--jsonpath $␣.n odd.json", "-2\n"),
        ("-t --var k=bolt //p[@k=$k] bins.xml", "4\n"),
        ("-t --var-file s=sizes.txt //p[.=$s] bins.xml", "3\n5\n"),
        ("-n --lines --var-doc d=d/c.jsonl $d[2]/v odd.json", "d/c.jsonl:2:3\n"),
        ("-t -N d=urn:f //d:t ns.xml", "one\n"),
        (
            "--strict -p //*:t ns.xml",
            "/*[name()='f'][1]/*[name()='t'][1]\n/*[name()='f'][1]/*[name()='d:t'][1]\n",
        ),
        ("-s sum(/*/v) d", "6\n"),
        ("-s / d", "[\"<v>1</v>\",{\"v\":2},{\"v\":3}]\n"),
        ("-1 odd.json", "-1\n"),
        ("-floor(/n) -t odd.json", "2\n"),
        ("-- -n odd.json", "2\n"),
    ]);
}

#[test]
fn the_documents_of_a_variable_are_read_and_guarded_as_inputs_are() {
    let join = "table / -c n -c k=$b//p[.=current()/n+2]/@k --var-doc b=bins.xml log.jsonl";
    expect(&[(join, "n,k\n1,nut\n2,bolt\n"), ("--var-doc d=d sum($d/v) bins.xml", "6\n")]);
    let folder = folder();
    assert_eq!(run(&folder, &format!("{join} --to csv -o bins.xml")).0, 2);
    fs::write(folder.path().join("loose.json"), "[7,]").unwrap();
    let (_, output, errors) = run(&folder, "--lenient --var-doc l=loose.json $l/* bins.xml");
    assert_eq!((&*output, &*errors), ("7\n", "twigq: --lenient ignored 1 trailing comma\n"));
    let piped = fs::File::open(folder.path().join("odd.json")).unwrap();
    assert_eq!(outcome(twigq(&folder, "--var-doc o=- $o/n bins.xml").stdin(piped)).1, "-2\n");
}

#[test]
fn counts_and_outlines() {
    expect(&[
        ("count //p bins.xml ns.xml", "3\n"),
        ("count //q bins.xml", "0\n"),
        ("count -m 2 //p bins.xml", "2\n"),
        ("count /v --by-file d", "1\td/a.xml\n0\td/b.json\n2\td/c.jsonl\n"),
        ("count //bin --by p/@k bins.xml", "2\tnut\n1\tbolt\n"),
        ("count / --by t log.jsonl odd.json", "1\t\n1\tx\n1\tx\\ty\\\\\n1\ty\n"),
        ("tags --attributes bins.xml", "3\t@k\n3\tp\n2\t@id\n2\tbin\n1\tr\n"),
        ("tags ns.xml", "1\td:t\n1\tf\n1\tt\n"),
        ("paths --depth 2 --attributes bins.xml", "1\t/r\n2\t/r/bin\n2\t/r/bin/@id\n"),
        ("paths d log.jsonl", "3\t/v\n2\t/n\n2\t/on\n2\t/t\n2\t/t/*\n"),
    ]);
}

#[test]
fn tables() {
    expect(&[
        (
            "table //bin -c @id -c sizes=p -c p[@k='bolt'] bins.xml",
            "id,sizes,p[@k='bolt']\nn,3|4,4\ns,5,\n",
        ),
        ("table //p -c . -m 2 --no-header bins.xml", "3\n4\n"),
        ("table / -c f -c n odd.json", "f,n\n'=A1,-2\n"),
        ("table / -c f --raw-cells odd.json", "f\n=A1\n"),
        ("table / -c t -c c=//c --tsv --join -; odd.json", "t\tc\nx\\ty\\\\\t-;1.50\n"),
        ("table $ -c t -c r=record() log.jsonl", "t,r\n\"[\"\"x\"\",\"\"y\"\"]\",1\n[],2\n"),
        (
            "table / -c on -c j=t/* -c l[]=$.t[*] --json log.jsonl",
            "{\"on\":true,\"j\":\"x|y\",\"l\":[\"x\",\"y\"]}\n{\"on\":false,\"j\":null,\"l\":[]}\n",
        ),
    ]);
}

#[test]
fn no_result_is_status_1() {
    let folder = folder();
    for (line, output) in [
        ("//q bins.xml", ""),
        ("-q /n=5 log.jsonl", ""),
        ("-l /n=5 log.jsonl", ""),
        ("--strict //t ns.xml", ""),
        ("table //q -c a bins.xml", "a\n"),
    ] {
        assert_eq!(run(&folder, line), (1, output.to_owned(), String::new()), "{line}");
    }
}

#[test]
fn mistakes_are_status_2_and_say_what_is_wrong() {
    let folder = folder();
    for (line, message) in [
        ("title bins.xml", "twigq query title"),
        ("cuont //p bins.xml", "did you mean `count`"),
        ("-j1 count //p bins.xml", "must come before"),
        ("--no-index table //p -c . bins.xml", "`table` must come before"),
        ("bins.xml", "twigq paths bins.xml"),
        ("//p[ bins.xml", "^"),
        ("//p nowhere.xml", "nowhere.xml"),
        ("explain //p nowhere.xml", "nowhere.xml"),
        ("-f nowhere.txt bins.xml", "nowhere.txt"),
        ("count /n bad.jsonl", "bad.jsonl:"),
        ("count count(//p) bins.xml", "nodes are needed"),
        ("-p 1+1 bins.xml", "nodes are needed"),
        ("-t --json //p bins.xml", "cannot be used with"),
        ("--json --pretty //p bins.xml", "cannot be used with"),
        ("count //p --by @k --by-file bins.xml", "cannot be used with"),
        ("--var k //p bins.xml", "no `=`"),
        ("-j 0 //p bins.xml", "--threads"),
        ("table //p -c k='nut' bins.xml", "ambiguous"),
        ("table //p -c @k -c k=. bins.xml", "two columns are named `k`"),
        ("table //p -c . nowhere.xml", "nowhere.xml"),
        ("verify bins.xml", "bins.xml"),
        ("export //p bins.xml", "--rows takes a query"),
        ("export bins.xml out.csv", "-o names a file"),
        ("table //p -c n=. --sort n␣desc bins.xml", "`n:desc`"),
        ("sum(//p)/count(//p) bins.xml", "write `div`"),
        ("//p[@k␣like␣'n%'] bins.xml", "`contains("),
        ("count(distinct␣@k) bins.xml", "`distinct-values("),
        ("//p -o out.xml bins.xml", "`table` and `export` write files"),
        ("xs:date(//bin[1]/@id) bins.xml", "`castable as xs:date`"),
        ("-c /n log.jsonl", "`-c`: JSON is compact already"),
        ("query -re /n log.jsonl", "`-e`: the exit status is 1"),
    ] {
        let (status, output, errors) = run(&folder, line);
        assert_eq!((status, &*output), (2, ""), "{line}");
        assert!(errors.contains(message), "{line}: {errors}");
    }
}

#[test]
fn a_named_index_is_refused_where_its_source_would_be() {
    let folder = folder();
    fs::write(folder.path().join("u.xml"), "<r><u:v/></r>").unwrap();
    assert_eq!(run(&folder, "index u.xml").0, 0);
    assert_eq!(run(&folder, "index ns.xml u.xml.twq -o merged.twq").0, 0);
    let index = fs::read(folder.path().join("u.xml.twq")).unwrap();
    fs::write(folder.path().join("packed"), zstd::encode_all(&index[..], 1).unwrap()).unwrap();
    for input in ["u.xml --no-index", "u.xml", "u.xml.twq", "merged.twq", "packed"] {
        for (option, status) in [("--strict", 2), ("--max-depth 1", 2), ("--max-depth 2", 0)] {
            assert_eq!(run(&folder, &format!("count //* {input} {option}")).0, status, "{input}");
        }
    }
}

#[test]
fn keeping_going_prints_the_rest_and_still_fails() {
    let (status, output, errors) = run(&folder(), "--keep-going /n bad.jsonl");
    assert_eq!((status, &*output), (2, "1\n3\n"));
    assert!(errors.starts_with("twigq: bad.jsonl:2:"), "{errors}");
}

#[test]
fn the_other_commands_answer() {
    let folder = folder();
    for (line, part) in [
        ("index bins.xml log.jsonl -o all.twq", ""),
        ("index --update bins.xml log.jsonl -o all.twq", ""),
        ("verify all.twq", ""),
        ("stats all.twq", "bits a node"),
        ("stats --json bins.xml", "\"nodes\":7,"),
        ("explain /r/bin[2]", "child_select"),
        ("explain --analyze //p all.twq", " 3 rows"),
        ("completions bash", "--by-file"),
        ("man", "TWIGQ TABLE"),
        ("table --help", "Examples:"),
    ] {
        let (status, output, errors) = run(&folder, line);
        assert_eq!((status, &*errors), (0, ""), "{line}");
        assert!(output.contains(part) && output.is_empty() == part.is_empty(), "{line}: {output}");
    }
}

/// The exit status, standard output and standard error of the shell, with a script piped in.
fn shell(folder: &TempDir, input: &str, script: &str) -> (i32, String, String) {
    fs::write(folder.path().join("script"), script).unwrap();
    let script = fs::File::open(folder.path().join("script")).unwrap();
    outcome(twigq(folder, &format!("shell {input}")).stdin(script))
}

#[test]
fn the_shell_goes_on_after_a_mistake() {
    let script = "count(//p)\n//p[\n:no\n:\n:show text\n:limit 2\n//p\n:count //bin\n:quit\n//p\n";
    let (status, output, errors) = shell(&folder(), "bins.xml", script);
    assert_eq!((status, &*output), (2, "3\n3\n4\n2\n"));
    assert!(errors.contains("`:no` is not a command") && errors.contains("`:` is not"), "{errors}");
}

#[test]
fn the_shell_makes_tables_groups_and_schemas() {
    let folder = folder();
    for (script, expected) in [
        (":table //p[@k = 'nut'] -c ../@id -c n=. * 2 --sort n:desc", "../@id,n\ns,10\nn,6\n"),
        (":limit 1\n:table '//p' -c @k\n:count //p --by @k\n:count //p", "k\nnut\n2\tnut\n3\n"),
        (":schema //p", "@k\tstring\t3\t1\tnut\n.\tinteger\t3\t1\t3\n"),
        (":limit 1\n:export --rows //p -o out.tsv\nquit\n//p", ""),
    ] {
        assert_eq!(shell(&folder, "bins.xml", script), (0, expected.into(), "".into()), "{script}");
    }
    assert_eq!(fs::read_to_string(folder.path().join("out.tsv")).unwrap().lines().count(), 4);
    assert_eq!(shell(&folder, "log.jsonl", ":export -o log.jsonl").0, 2);
    fs::write(folder.path().join("job.json"), "{\"exit\": 7}").unwrap();
    assert_eq!(shell(&folder, "job.json", "exit\nquit\nexit").1, "7\n");
}

#[test]
fn records_are_answered_while_the_pipe_is_open() {
    let folder = folder();
    for line in ["/n", "table / -c n --no-header"] {
        let mut child =
            twigq(&folder, line).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
        for n in 1..4 {
            writeln!(input, "{{\"n\":{n}}}").unwrap();
            assert_eq!(answers.next().unwrap().unwrap(), n.to_string());
        }
        drop(input);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = folder();
    for line in ["//p bins.xml", "count //p bins.xml", "-l /v d", "table / -c v d", "tags d", "man"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = twigq(&folder, line).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &[][..]), "{line}");
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_build_dies_by_the_signal_and_leaves_the_old_index() {
    use std::os::unix::process::ExitStatusExt;
    let folder = folder();
    assert_eq!(run(&folder, "index bins.xml -o d/p.twq").0, 0);
    let (index, files) = (folder.path().join("d/p.twq"), || fs::read_dir(folder.path().join("d")));
    let before = (fs::read(&index).unwrap(), files().unwrap().count());
    let mut child = twigq(&folder, "index - -o d/p.twq").stdin(Stdio::piped()).spawn().unwrap();
    // More than a pipe holds, so the build is under way.
    child.stdin.as_mut().unwrap().write_all(&b"1\n".repeat(100_000)).unwrap();
    // Not SIGINT, which a shell's background jobs ignore.
    let kill = Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).status();
    assert!(kill.unwrap().success());
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert!(before == (fs::read(&index).unwrap(), files().unwrap().count()));
}

#[cfg(unix)]
#[test]
fn output_waits_for_a_reader_that_does_not_block() {
    use std::io::Read;
    let folder = folder();
    fs::write(folder.path().join("long.jsonl"), "\"a line of text\"\n".repeat(100_000)).unwrap();
    let (mut reader, mut writer) = std::os::unix::net::UnixStream::pair().unwrap();
    writer.set_nonblocking(true).unwrap();
    let filled: usize = std::iter::from_fn(|| writer.write(&[0; 4096]).ok()).sum();
    let writer = std::os::fd::OwnedFd::from(writer);
    let mut child = twigq(&folder, "-t / long.jsonl").stdout(writer).spawn().unwrap();
    // A byte at a time, so that the program finds no room again and again.
    let read = std::iter::from_fn(|| reader.read_exact(&mut [0]).ok()).count();
    assert_eq!((child.wait().unwrap().code(), read), (Some(0), filled + 1_500_000));
}

#[test]
fn a_bad_folder_for_temporary_files_is_named() {
    let folder = folder();
    assert_eq!(run(&folder, "index bins.xml").0, 0);
    let mut index = fs::read(folder.path().join("bins.xml.twq")).unwrap();
    index.resize(65 << 20, 0);
    for content in [&b"PK\x03\x04 and the rest of an archive"[..], &index] {
        fs::write(folder.path().join("input"), content).unwrap();
        let input = fs::File::open(folder.path().join("input")).unwrap();
        let output = twigq(&folder, "count /").env("TMPDIR", "/no/such").stdin(input).output();
        let errors = String::from_utf8(output.unwrap().stderr).unwrap();
        assert!(errors.contains(" to /no/such: "), "{errors}");
    }
}

#[test]
fn records_need_no_field_list() {
    expect(&[
        (
            "export bins.xml",
            "{\"@id\":\"n\",\"p\":[{\"@k\":\"nut\",\"#text\":3},{\"@k\":\"bolt\",\"#text\":4}]}\n{\"@id\":\"s\",\"p\":[{\"@k\":\"nut\",\"#text\":5}]}\n",
        ),
        (
            "export --rows //p -c bin=../@id --sort .:desc -m2 --tsv bins.xml",
            "k\t.\tbin\nnut\t5\ts\nbolt\t4\tn\n",
        ),
        ("export --rows //@id --strings bins.xml", "{\"#text\":\"n\"}\n{\"#text\":\"s\"}\n"),
        ("export ns.xml", "{\"t\":\"one\",\"d:t\":\"two\"}\n"),
        ("export odd.json", "{\"c\":null}\n{\"c\":1.50}\n"),
        ("export d -m2", "{\"#text\":1}\n{\"v\":2}\n"),
        ("export d --to csv", ".,v\n1,\n,2\n,3\n"),
        (
            "export --rows /n -c on=../on log.jsonl",
            "{\"value\":1,\"on\":true}\n{\"value\":2,\"on\":false}\n",
        ),
        ("export -s --to csv log.jsonl", "n,on,t\n1,true,x|y\n2,false,\n"),
        ("schema log.jsonl", "n\tinteger\t2\t1\t1\non\tboolean\t2\t1\ttrue\nt\tstring\t1\t2\tx\n"),
        (
            "schema --rows //p/@k --json bins.xml",
            "{\"field\":\".\",\"type\":\"string\",\"rows\":3,\"most\":1,\"example\":\"nut\"}\n",
        ),
        ("table //p -c n=number(@k) --json -m1 bins.xml", "{\"n\":null}\n"),
    ]);
}

#[test]
fn a_table_file_appears_whole_or_not_at_all() {
    let folder = folder();
    let content = |name| fs::read_to_string(folder.path().join(name)).ok();
    assert_eq!(run(&folder, "table / -c n -o out.tsv log.jsonl").0, 0);
    for line in [
        "export bad.jsonl -o out.tsv",
        "export bad.jsonl -o new.parquet",
        "export log.jsonl -o new.txt",
        "export log.jsonl -o ./log.jsonl",
        "export d -o d/c.jsonl",
    ] {
        assert_eq!(run(&folder, line).0, 2, "{line}");
    }
    assert_eq!(content("out.tsv").unwrap(), "n\n1\n2\n");
    assert_eq!((content("new.parquet"), content("new.txt")), (None, None));
    assert!(FILES.iter().all(|&(name, text)| content(name).unwrap() == text));
}

#[test]
fn doubtful_columns_and_guesses_are_reported() {
    let folder = folder();
    assert_eq!(run(&folder, "index log.jsonl").0, 0);
    for (line, note) in [
        ("table / -c a.b log.jsonl", "`a.b` is empty in every row; did you mean `a/b`?"),
        (
            "table / -c a.b=n log.jsonl",
            "is a comparison; to name a column `a.b`, write 'n as \"a.b\"'",
        ),
        ("export odd.json", r"taking --rows '/*[name()='\''a b'\'']/*'"),
        ("table / --by on -c count(*) log.jsonl", "`count(.)` counts the rows"),
        ("table / --total -c s=sum(n*t/*[1]) log.jsonl", "`s` has NaN"),
        ("count / --by n,on log.jsonl", "repeat --by"),
        ("table / -c n,on log.jsonl", "repeat -c"),
        ("count log.jsonl", "taking `log.jsonl` as the query"),
        ("count / log.jsonl log.jsonl.twq", "read twice"),
        ("export log.jsonl -c N=n -o out.parquet", "`N` is named `N_2`"),
    ] {
        let (status, _, errors) = run(&folder, line);
        assert!(status == 0 && errors.contains(note), "{line}: {errors}");
    }
}

#[test]
fn results_can_make_one_document() {
    expect(&[
        (
            "--wrap all //d:t|//t/text() ns.xml",
            "<all>\none\n<d:t xmlns:d=\"urn:d\">two</d:t>\n</all>\n",
        ),
        ("--wrap all concat('<',/n) -m1 log.jsonl", "<all>\n&lt;1\n</all>\n"),
        ("--array /t log.jsonl", "[\n[\"x\",\"y\"],\n[]\n]\n"),
        ("--array //p -m2 bins.xml", "[\n\"3\",\n\"4\"\n]\n"),
        ("--array -p //bin[2] bins.xml", "[\n\"/r[1]/bin[2]\"\n]\n"),
    ]);
    let folder = folder();
    assert_eq!(run(&folder, "--array //none bins.xml"), (1, "[\n]\n".into(), String::new()));
    assert_eq!(run(&folder, "--wrap a>b //p bins.xml").0, 2);
}

#[test]
fn a_name_that_no_document_has_can_be_an_error() {
    let folder = folder();
    for line in ["count //bim", "-m1 //p|//bim", "-q //p|//bim", "table //p -c bim -o out.csv"] {
        let (status, _, errors) = run(&folder, &format!("{line} --check-names bins.xml ns.xml"));
        assert!(status == 2 && errors.contains("`bim`; did you mean `bin`?"), "{line}: {errors}");
    }
    assert!(!folder.path().join("out.csv").exists());
    expect(&[("--check-names -t -m1 //p|//t bins.xml ns.xml", "3\n")]);
}

#[test]
fn a_bad_file_among_others_names_the_way_past_it() {
    let folder = folder();
    fs::write(folder.path().join("d/bad.xml"), "<v>").unwrap();
    for (line, is_named) in [("d", true), ("bad.jsonl ns.xml", true), ("d/bad.xml", false)] {
        let (status, _, errors) = run(&folder, &format!("count //v {line}"));
        assert_eq!((status, errors.contains("--keep-going")), (2, is_named), "{line}: {errors}");
    }
}
