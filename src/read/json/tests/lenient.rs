//! What `--lenient` reads, what it still refuses, and that it changes nothing else.

use super::*;

fn lenient() -> ReadOptions {
    ReadOptions { lenient: true, ..ReadOptions::default() }
}

#[test]
fn what_has_one_meaning_is_read_and_counted() {
    for (input, expected) in [
        (
            "// a\n{/* \"b\" */\"u\"/**/:\"http://x\"// c\r\n} // d",
            "{\"u\":\"http://x\"}; +… 5 comments",
        ),
        ("[1/*,2*/,true// x\n]", "[1,true]; +ignored 2 comments"),
        ("{\"a\":[1,2,],\n}", "{\"a\":[1,2]}; +ignored 2 trailing commas"),
        ("[NaN,-Infinity,\"NaN\"]\nInfinity", "[null,null,\"NaN\"];null; +read 3 NaN…"),
        ("web_1 | {\"n\":1}\r\n[INFO] {\"n\":2}", "{\"n\":1};{\"n\":2}; +…before 2 records"),
        (
            "2024/01/02 10:00 {}\n12:00:01 {}\n[1] up {}\n\u{1B}[0m{}",
            "{};{};{};{}; +…before 4 records",
        ),
        ("Up on 80\n{}\n80 monkeys\n[1,2]\n[ OK ] a\n\"b\nDone", "{};[1,2]; +ignored 5 lines…"),
        ("[1] {}\n2 \"a\"", "[1];{};2;\"a\";"),
        ("{}\n\0\0\n", "{}; +ignored 2 NULs…"),
    ] {
        check(input, ANY, &lenient(), expected);
    }
    check("{\"a\":1, // one\n}", Framing::Commented, &ReadOptions::default(), "{\"a\":1};");
    check("[NaN]", Framing::Commented, &ReadOptions::default(), "[!1:2 …--lenient…");
}

#[test]
fn what_is_cut_off_or_in_doubt_stays_a_fault() {
    for (input, expected) in [
        ("{\"a\":1 /* b", "…!1:12 the input ends inside a comment…"),
        ("[1,,2]\n", "!2:1 …no JSON value"),
        ("{,}", "{!1:2 …"),
        ("{\"a\":}", "{!1:6 …"),
        ("{}\n[1,2", "{};[1!2:5 …cut off"),
        ("{}\n[1,tr", "{};[1!2:4 …cut off"),
        ("{}\n\"ab", "{};!2:1 …cut off"),
        ("{}\n[\"ab\r\n{}", "{};[!2:5 …not closed…"),
        ("a | {\"n\":\0\0", "{!1:10 …cut off"),
        ("a | {\"n\":\n1}", "{!1:10 …records of one line"),
        ("a | {} b", "{};!1:8 …"),
        ("{}\nuse {a}", "{};{!2:6 …"),
        ("[{\"a\":1},x,{\"a\":2}]", "[{\"a\":1}!1:10 …"),
        ("[1 2,{}]", "{};!1:8 …"),
        ("{\n}\n\"b\": 1\n}", "{};\"b\";!3:4 …"),
        ("{}\n\0\n{}", "{};!2:1 …U+0000"),
        ("\0\0\0", "!1:1 …"),
    ] {
        check(input, ANY, &lenient(), expected);
    }
    check(b"{}\n[\"\xE9\"]\n", ANY, &lenient(), "{};[!2:3 …--encoding…");
    let options = ReadOptions { max_depth: 1, max_value_size: 4, ..lenient() };
    check("{}\n[[1]]\n", ANY, &options, "{};[!2:2 …--max-depth…");
    check("{} // long", ANY, &options, "{};!1:8 a comment is longer…");
}

#[test]
fn a_bad_record_in_a_log_costs_only_its_line() {
    let options = ReadOptions { keep_going: true, ..lenient() };
    check("up\na {\"n\":\nb {\"n\":2,} // c\n", ANY, &options, "<2:8 …>{\"n\":2}; +…");
}

#[test]
fn well_formed_input_reads_the_same_and_any_input_alike_in_any_chunks() {
    const NOISE: [&str; 12] = [
        "/",
        "//",
        "/*",
        "*/",
        "/* \" */",
        ",",
        "NaN",
        "\nlog: ",
        "\n[x] y\n",
        "\0",
        "\n",
        "\u{1E}",
    ];
    let mut well_formed = 0;
    for seed in 0..600 {
        let random = &mut Rng::with_seed(seed);
        let framing = random.choice([ANY, ANY, Framing::Lines]).unwrap();
        let mut input = random_input(random, 3);
        let strict = echo(&mut &*input, framing, &ReadOptions::default());
        if !strict.contains('!') {
            assert_eq!(outcome(&input, framing, &lenient()), strict, "seed {seed}");
            well_formed += 1;
        }
        for _ in 0..3 {
            let at = random.usize(..=input.len());
            input.splice(at..at, random.choice(NOISE).unwrap().bytes());
        }
        let max_value_size = random.choice([5, 999, 999]).unwrap();
        outcome(
            &input,
            framing,
            &ReadOptions { keep_going: random.bool(), max_value_size, ..lenient() },
        );
    }
    assert!(well_formed > 150, "only {well_formed} inputs were well-formed");
}
