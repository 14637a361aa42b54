//! Groups, against a plain computation on the generated rows.

use fastrand::Rng;
use serde_json::{Value, json};
use twigq::{Inputs, Table, TableFormat, Tuning};

use crate::query;

/// Amounts are whole multiples of this, so that integers give their exact sums.
const UNIT: f64 = 1.0 / (1u64 << 40) as f64;

struct Row {
    keys: [Vec<&'static str>; 2],
    amount: Option<i128>,
    words: Vec<&'static str>,
}

impl Row {
    fn new(rng: &mut Rng) -> Row {
        let mut some =
            |of: [&'static str; 4]| (0..rng.usize(..4)).map(|_| of[rng.usize(..4)]).collect();
        let (keys, words) = (
            [some(["a", "b", "", "水"]), some(["1", "1.0", "a", "2"])],
            some(["w", "x", "y", "z"]),
        );
        Row {
            keys,
            words,
            amount: (rng.usize(..5) > 0).then(|| i128::from(rng.i32(..)) << rng.u32(..80)),
        }
    }

    fn json(&self) -> String {
        let amount = self.amount.map(|it| it as f64 * UNIT);
        format!("{}\n", json!({"a": self.keys[0], "b": self.keys[1], "v": amount, "w": self.words}))
    }

    fn xml(&self) -> String {
        let all = |tag: &str, texts: &[&str]| {
            String::from_iter(texts.iter().map(|it| format!("<{tag}>{it}</{tag}>")))
        };
        let amount = self.amount.map_or(String::new(), |it| (it as f64 * UNIT).to_string());
        let (a, b, words) =
            (all("a", &self.keys[0]), all("b", &self.keys[1]), all("i", &self.words));
        format!("<e>{a}{b}<v>{amount}</v><w>{words}</w></e>")
    }
}

fn distinct<T: PartialEq>(all: impl IntoIterator<Item = T>) -> Vec<T> {
    all.into_iter().fold(Vec::new(), |mut kept, it| {
        kept.extend((!kept.contains(&it)).then_some(it));
        kept
    })
}

/// The groups that a row belongs to, under its first `width` keys.
fn groups_of(row: &Row, width: usize) -> Vec<Vec<&'static str>> {
    row.keys[..width].iter().fold(vec![vec![]], |groups, values| {
        let values = if values.is_empty() { vec![""] } else { distinct(values.iter().copied()) };
        groups
            .iter()
            .flat_map(|group| values.iter().map(move |&it| [group, &[it][..]].concat()))
            .collect()
    })
}

type Column = (&'static str, fn(&[&Row]) -> String);

fn amounts(rows: &[&Row]) -> Vec<i128> {
    let mut amounts: Vec<_> = rows.iter().filter_map(|row| row.amount).collect();
    amounts.sort_unstable();
    amounts
}

fn words(rows: &[&Row]) -> Vec<&'static str> {
    rows.iter().flat_map(|row| row.words.clone()).collect()
}

fn amount(units: Option<&i128>) -> String {
    units.map_or(String::new(), |&it| (it as f64 * UNIT).to_string())
}

const COLUMNS: [Column; 12] = [
    ("count(.)", |rows| rows.len().to_string()),
    ("sum(v)", |rows| amount(Some(&amounts(rows).iter().sum()))),
    ("avg(v)", |rows| match &amounts(rows)[..] {
        [] => String::new(),
        all => (all.iter().sum::<i128>() as f64 * UNIT / all.len() as f64).to_string(),
    }),
    ("min(v)", |rows| amount(amounts(rows).first())),
    ("percentile(v, 100)", |rows| amount(amounts(rows).last())),
    ("max(w/*)", |rows| words(rows).into_iter().max().unwrap_or("").into()),
    ("count(w/*) - count(distinct-values(w/*))", |rows| {
        (words(rows).len() - distinct(words(rows)).len()).to_string()
    }),
    ("string-join(distinct-values(w/*), '+')", |rows| distinct(words(rows)).join("+")),
    ("string-join(w/*)", |rows| words(rows).concat()),
    ("w/*", |rows| words(rows).join("|")),
    ("sum(count(distinct-values(w/*)))", |rows| {
        rows.iter().map(|row| distinct(&row.words).len()).sum::<usize>().to_string()
    }),
    ("sum(w/*[. = 'z'] ! 2, 'none')", |rows| {
        match words(rows).iter().filter(|&&it| it == "z").count() {
            0 => "none".into(),
            count => (2 * count).to_string(),
        }
    }),
];

fn tsv(inputs: Inputs, table: &Table) -> twigq::Result<String> {
    let mut out = Vec::new();
    inputs.write_table(table, &TableFormat::tsv().header(false), &mut out)?;
    Ok(String::from_utf8(out).unwrap())
}

#[test]
fn groups_are_the_same_however_rows_are_divided() {
    for seed in 0..24 {
        let (mut rng, width, is_xml) = (Rng::with_seed(seed), seed as usize % 3, seed % 2 == 0);
        let rows: Vec<_> = (0..rng.usize(1..150)).map(|_| Row::new(&mut rng)).collect();
        let (mut expected, mut counts) = (String::new(), Vec::new());
        for group in distinct(rows.iter().flat_map(|row| groups_of(row, width))) {
            let own: Vec<_> =
                rows.iter().filter(|row| groups_of(row, width).contains(&group)).collect();
            let keys: Vec<_> = group.iter().map(|&key| key.to_owned()).collect();
            let cells = [keys.clone(), COLUMNS.map(|(_, cell)| cell(&own)).into()].concat();
            expected += &(cells.join("\t") + "\n");
            counts.push((keys, own.len() as u64));
        }
        counts.sort_by(|a, b| b.1.cmp(&a.1).then(a.0.cmp(&b.0)));
        let (each, keys) =
            (query(if is_xml { "/r/e" } else { "/" }), &["a", "b"].map(query)[..width]);
        let table = keys.iter().fold(Table::new(each.clone()).total(), |table, key| {
            table.group_by(key.as_str(), key.clone())
        });
        let table = COLUMNS.iter().fold(table, |table, (text, _)| table.column(*text, query(text)));
        for (threads, per_file) in [(1, rows.len()), (3, rows.len()), (2, rng.usize(1..20))] {
            let inputs = || {
                let inputs = Inputs::new()
                    .threads(threads)
                    .tuning(Tuning { tiny: threads > 1, ..Tuning::default() });
                rows.chunks(per_file).fold(inputs, |inputs, rows| match is_xml {
                    true => inputs.bytes(
                        "in",
                        format!("<r>{}</r>", String::from_iter(rows.iter().map(Row::xml))),
                    ),
                    false => inputs.bytes("in", String::from_iter(rows.iter().map(Row::json))),
                })
            };
            assert_eq!(tsv(inputs(), &table).unwrap(), expected, "seed {seed}, {threads} threads");
            assert_eq!(inputs().count_by_keys(&each, keys).unwrap(), counts, "seed {seed}");
        }
    }
}

const LOG: &str = r#"{"k": 5, "n": 1, "t": ["a", "b"], "at": "2024-05-01T10:00:00"}
{"k": {"x": [1]}, "n": 2.5, "t": [], "at": "2024-05-01T10:00:30"}
{"k": 5, "n": 4, "t": ["b"], "at": "2024-05-01T10:01:00"}
{"n": null}"#;

#[test]
fn what_is_pooled_and_what_belongs_to_the_row() {
    let first_cell = |column: &str| {
        let table = Table::new(query("/")).group_by("k", query("k")).column("c", query(column));
        tsv(Inputs::new().bytes("log", LOG), &table.limit(1))
            .map(|line| line[2..].trim_end().to_owned())
    };
    for (column, expected) in [
        ("max(count(t/*))", "2"),
        ("count(distinct-values(t)[. != 'a'])", "1"),
        ("string-join(reverse(distinct-values(t)), '')", "ba"),
        ("k * 10 + count(.)", "52"),
        ("for $p in (0, 50) return percentile(n, $p)", "1|2.5"),
        ("let $all := distinct-values(t) return count($all)", "2"),
        ("let $n := sum(for $n in n return 2 * $n) return $n", "10"),
        ("let $n := n return sum($n)", "1|4"),
        ("t/count(*)", "2|1"),
        ("$.t[*]", "a|b|b"),
        ("{'n': count(.), 'mid': median(n)}", r#"{"n":2,"mid":2.5}"#),
        ("max(xs:dateTime(at)) - min(xs:dateTime(at))", "PT1M"),
        ("avg(xs:dateTime(at) - xs:dateTime('2024-05-01T10:00:00'))", "PT30S"),
        ("sum(t)", "NaN"),
    ] {
        assert_eq!(first_cell(column).unwrap(), expected, "{column}");
    }
    for (column, expected) in [
        ("n div sum(n)", "differs from row to row"),
        ("count(.) + position()", "differs from row to row"),
        ("count(.) || file()", "differs from row to row"),
        ("distinct-values(t)[. = current()/n]", "differs from row to row"),
        ("percentile(n, 101)", "from 0 to 100"),
        ("sum(xs:dateTime(at))", "dates cannot be added up"),
    ] {
        assert!(first_cell(column).unwrap_err().to_string().contains(expected), "{column}");
    }
}

#[test]
fn keys_and_values_keep_their_json_types() {
    let table = Table::new(query("/")).group_by("k", query("k")).list_column("n", query("n"));
    let mut out = Vec::new();
    Inputs::new().bytes("log", LOG).write_table(&table, &TableFormat::json(), &mut out).unwrap();
    let rows: Vec<Value> =
        str::from_utf8(&out).unwrap().lines().map(|it| it.parse().unwrap()).collect();
    let expected = [
        json!({"k": 5, "n": [1, 4]}),
        json!({"k": {"x": [1]}, "n": [2.5]}),
        json!({"k": null, "n": [null]}),
    ];
    assert_eq!(rows, expected);
}

#[test]
fn positions_count_the_rows_of_each_document() {
    let sizes = [3, 0, 1, 9000, 2];
    let source = String::from_iter(sizes.map(|size| format!("{}\n", json!(vec![[0]; size]))));
    let table =
        Table::new(query("/*/*")).column("i", query("position()")).column("of", query("last()"));
    let lines = |size: usize| (1..=size).map(move |at| format!("{at}\t{size}\n"));
    let inputs = || Inputs::new().bytes("in", source.clone());
    assert_eq!(
        tsv(inputs(), &table).unwrap(),
        String::from_iter(sizes.into_iter().flat_map(lines))
    );
    let table = Table::new(query("/*/*"))
        .group_by("of", query("last()"))
        .column("i", query("max(position())"));
    assert_eq!(tsv(inputs(), &table).unwrap(), "3\t3\n1\t1\n9000\t9000\n2\t2\n");
}

#[test]
fn the_first_rows_of_an_order_have_all_their_cells_and_hide_no_error() {
    let row = |n: u32| {
        format!("<e k='{}' id='e{n}' v='{}'/>", n * 7919 % 3001, if n == 2500 { "x" } else { "1" })
    };
    let source = format!("<r>{}</r>", String::from_iter((1..=3000).map(row)));
    let top = |last: &str| {
        let columns = ["@k", "@id", last].into_iter();
        let table = columns.fold(Table::new(query("//e")), |table, it| table.column(it, query(it)));
        tsv(Inputs::new().bytes("in", source.clone()), &table.sort_descending("@k").limit(2))
    };
    let line = |k: u32| {
        (1..=3000).find(|n| n * 7919 % 3001 == k).map(|n| format!("{k}\te{n}\t{n}\n")).unwrap()
    };
    assert_eq!(top("position()").unwrap(), line(3000) + &line(2999));
    assert!(top("xs:integer(@v)").unwrap_err().to_string().contains("'x' is no xs:integer"));
}
