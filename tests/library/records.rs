//! Records with no list of fields, against the generated documents that they came from.
#![cfg(feature = "parquet")]

use fastrand::Rng;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use serde_json::{Map, Value, json};
use twigq::{Inputs, Table, TableFormat, Tuning};

use crate::query;

/// Each element or attribute name draws from one of these, so that some fields get a type.
const TEXTS: [&[&str]; 6] = [
    &["0", "-12", "9007199254740993", ""],
    &["1", "4.50", "-2e3", " "],
    &["true", "false"],
    &["7", "007", "+1", "12345678901234567890"],
    &["a & b", "<\"'>", "水\n\t", "=1|2", " x ", ""],
    &["5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "late"],
];

fn written(source: &str, tiny: bool, table: &Table, format: TableFormat) -> Vec<u8> {
    let inputs = Inputs::new().bytes("in", source).tuning(Tuning { tiny, ..Tuning::default() });
    let mut out = Vec::new();
    inputs.threads(if tiny { 3 } else { 1 }).write_table(table, &format, &mut out).unwrap();
    out
}

fn json_lines(bytes: &[u8]) -> Vec<Value> {
    str::from_utf8(bytes).unwrap().lines().map(|line| line.parse().unwrap()).collect()
}

fn parquet_rows(bytes: Vec<u8>) -> Vec<Value> {
    fn value(field: &Field) -> Value {
        match field {
            Field::Null => Value::Null,
            Field::Bool(it) => json!(it),
            Field::Long(it) => json!(it),
            Field::Double(it) => json!(it),
            Field::Str(it) => json!(it),
            Field::Date(it) => json!({"days": it}),
            Field::TimestampMicros(it) => json!({"micros": it}),
            Field::Group(row) => {
                row.get_column_iter().map(|(name, it)| (name, value(it))).collect()
            }
            Field::ListInternal(list) => list.elements().iter().map(value).collect(),
            Field::MapInternal(map) => (map.entries().iter())
                .map(|(key, it)| (value(key).as_str().unwrap().to_owned(), value(it)))
                .collect(),
            other => panic!("{other:?} was never written"),
        }
    }
    let reader = SerializedFileReader::new(bytes::Bytes::from(bytes)).unwrap();
    reader.get_row_iter(None).unwrap().map(|row| value(&Field::Group(row.unwrap()))).collect()
}

struct Element {
    name: &'static str,
    attributes: Vec<(&'static str, &'static str)>,
    text: &'static str,
    children: Vec<Element>,
}

impl Element {
    fn new(name: &'static str, depth: usize, salt: usize, rng: &mut Rng) -> Element {
        let text = |name: &str, rng: &mut Rng| {
            *rng.choice(TEXTS[(usize::from(name.as_bytes()[0]) + depth + salt) % TEXTS.len()])
                .unwrap()
        };
        let mut element = Element { name, attributes: vec![], text: "", children: vec![] };
        for name in ["a", "k", "p:k"] {
            if rng.usize(..12) == 0 {
                element.attributes.push((name, text(name, rng)));
            }
        }
        if depth == 0 || depth < 3 && rng.usize(..3) == 0 {
            for _ in 0..rng.usize(..5) {
                let name = rng.choice(["a", "b", "c", "d", "p:e"]).unwrap();
                element.children.push(Element::new(name, depth + 1, salt, rng));
            }
        }
        if element.children.is_empty() {
            element.text = text(name, rng);
        }
        element
    }

    fn xml(&self) -> String {
        let escape = |text: &str| {
            quick_xml::escape::escape(text).replace('\n', "&#10;").replace('\t', "&#9;")
        };
        let attributes =
            self.attributes.iter().map(|(name, it)| format!(" {name}='{}'", escape(it)));
        let children = self.children.iter().map(|child| format!("\n {}<?pi?> ", child.xml()));
        let (attributes, children) = (String::from_iter(attributes), String::from_iter(children));
        let (start, end) = self.text.split_at(self.text.floor_char_boundary(1));
        let (name, start, end) = (self.name, escape(start), escape(end));
        format!("<{name}{attributes}>{start}<!--c-->{end}{children}</{name}>")
    }

    /// Whether `value` has every attribute, text and child in its place, and nothing else.
    fn is(&self, value: &Value) -> bool {
        let Some(object) = value.as_object() else {
            return self.attributes.is_empty()
                && self.children.is_empty()
                && spells(self.text, value);
        };
        let mut rest = object.clone();
        let mut take = |key: &str| rest.remove(key).unwrap_or_default();
        let mut names: Vec<_> = self.children.iter().map(|child| child.name).collect();
        names.sort_unstable();
        names.dedup();
        spells(self.text, &take("#text"))
            && self.attributes.iter().all(|(name, text)| spells(text, &take(&format!("@{name}"))))
            && names.into_iter().all(|name| {
                let namesakes: Vec<_> = self.children.iter().filter(|it| it.name == name).collect();
                let found = take(name);
                let found = found.as_array().map_or(std::slice::from_ref(&found), Vec::as_slice);
                found.len() == namesakes.len() && namesakes.iter().zip(found).all(|(a, b)| a.is(b))
            })
            && rest.values().all(Value::is_null)
    }
}

fn spells(text: &str, value: &Value) -> bool {
    match value {
        Value::Null => text.trim().is_empty(),
        Value::String(string) => string == text,
        Value::Number(number) if number.is_f64() => {
            text.parse::<Value>().is_ok_and(|it| it.as_f64() == number.as_f64())
        }
        _ => text.parse::<Value>().is_ok_and(|it| it == *value),
    }
}

#[test]
fn export_loses_nothing_of_xml() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let count = rng.usize(2..60);
        let rows: Vec<_> =
            (0..count).map(|_| Element::new("row", 0, seed as usize, &mut rng)).collect();
        let xml =
            format!("<r xmlns:p='urn:p'>{}</r>", String::from_iter(rows.iter().map(Element::xml)));
        let table = Table::records(None).strings(seed % 4 == 0);
        let lines = written(&xml, false, &table, TableFormat::json());
        assert_eq!(lines, written(&xml, true, &table, TableFormat::json()), "seed {seed}");
        let parquet = written(&xml, seed % 2 == 0, &table, TableFormat::parquet());
        for found in [json_lines(&lines), parquet_rows(parquet)] {
            assert_eq!(found.len(), rows.len(), "seed {seed}");
            for (row, value) in rows.iter().zip(&found) {
                assert!(row.is(value), "seed {seed}: {} became {value}", row.xml());
            }
        }
    }
}

/// A value whose kind mostly follows from its key.
fn json_value(key: char, depth: usize, rng: &mut Rng) -> Value {
    let key = if rng.usize(..150) == 0 { rng.char('a'..='g') } else { key };
    let length = if depth < 3 { rng.usize(..4) } else { 0 };
    match key {
        _ if rng.usize(..10) == 0 => Value::Null,
        'a' => json!(rng.i32(..)),
        'b' => json!(rng.choice(TEXTS[4])),
        'c' => json!(rng.bool()),
        'd' => (0..length).map(|_| json_value('e', depth + 1, rng)).collect(),
        'e' => (0..length)
            .map(|_| (rng.char('a'..='g'), rng.fork()))
            .map(|(key, mut rng)| (key, json_value(key, depth + 1, &mut rng)))
            .collect(),
        'f' => (0..length).map(|_| json_value('g', depth + 1, rng)).collect(),
        _ => (0..length).map(|_| json!(rng.i8(..))).collect(),
    }
}

/// Whether `found` is `source`, or its text, or a list of just that.
fn keeps(source: &Value, found: &Value) -> bool {
    match (source, found) {
        (Value::Object(ours), Value::Object(theirs)) => {
            let get = |map: &Map<_, _>, key: &String| map.get(key).cloned().unwrap_or_default();
            ours.keys().chain(theirs.keys()).all(|key| keeps(&get(ours, key), &get(theirs, key)))
        }
        (Value::Array(ours), Value::Array(theirs)) => {
            ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| keeps(a, b))
        }
        (Value::Null, _) => found.is_null(),
        (_, Value::Array(one)) => one.len() == 1 && keeps(source, &one[0]),
        (Value::String(_), _) => source == found,
        (_, Value::String(text)) => text.parse::<Value>().is_ok_and(|it| it == *source),
        _ => source == found,
    }
}

#[test]
fn export_loses_nothing_of_json() {
    for seed in 0..30 {
        let mut rng = Rng::with_seed(seed);
        // In the longer inputs, `by` has enough keys to be a map.
        let row = |number| {
            let by = json!({ format!("k{number}"): json_value('e', 1, &mut rng), "k": null });
            json!({"by": by, "e": json_value('e', 0, &mut rng), "d": json_value('d', 0, &mut rng)})
        };
        let rows: Vec<_> = (0..2 + 9 * seed).map(row).collect();
        let source = String::from_iter(rows.iter().map(|row| format!("{row}\n")));
        let table = Table::records(None);
        assert_eq!(written(&source, true, &table, TableFormat::json()), source.as_bytes());
        let csv = |tiny| written(&source, tiny, &table, TableFormat::csv());
        assert_eq!(csv(true), csv(false), "seed {seed}");
        let found = parquet_rows(written(&source, seed % 2 == 0, &table, TableFormat::parquet()));
        assert_eq!(found.len(), rows.len());
        for (row, value) in rows.iter().zip(&found) {
            assert!(keeps(row, value), "seed {seed}: {row} became {value}");
        }
    }
}

#[test]
fn a_sort_on_disk_or_under_a_limit_is_the_stable_sort() {
    let numbers = ["", "-3", "0", "-0", "2.5", "9", "10", "9007199254740993", "9007199254740992"];
    for seed in 0..24 {
        let mut rng = Rng::with_seed(seed);
        let mut row = |id: usize| {
            [rng.choice(numbers).unwrap(), rng.choice(numbers).unwrap(), &id.to_string()]
                .map(String::from)
        };
        let mut rows: Vec<_> = (0..400).map(&mut row).collect();
        let (numeric, descending) = ([rng.bool(), rng.bool()], [rng.bool(), rng.bool()]);
        for key in (0..2).filter(|&key| !numeric[key]) {
            rows[399][key] = "text, at last".into();
        }
        let line = |[a, b, id]: &[String; 3]| format!("{}\n", json!({"a": a, "b": b, "id": id}));
        let source = String::from_iter(rows.iter().map(line));
        let compare = |key: usize, a: &str, b: &str| {
            let tenths = |text: &str| text.parse::<i128>().map_or(25, |whole| 10 * whole);
            let order = if numeric[key] { tenths(a).cmp(&tenths(b)) } else { a.cmp(b) };
            a.is_empty().cmp(&b.is_empty()).then(if descending[key] {
                order.reverse()
            } else {
                order
            })
        };
        rows.sort_by(|x, y| compare(0, &x[0], &y[0]).then(compare(1, &x[1], &y[1])));
        let limit = [400, 1, 7, 150][seed as usize % 4];
        let expected = String::from_iter(rows[..limit].iter().map(line));
        let columns = ["a", "b", "id"].into_iter();
        let columns = columns.fold(Table::new(query("/")), |table, it| table.column(it, query(it)));
        for mut table in [columns, Table::records(None)] {
            for (name, descending) in ["a", "b"].into_iter().zip(descending) {
                table = if descending { table.sort_descending(name) } else { table.sort(name) };
            }
            table = if limit < 400 { table.limit(limit as u64) } else { table };
            let found = written(&source, seed % 3 > 0, &table, TableFormat::json());
            assert_eq!(String::from_utf8(found).unwrap(), expected, "seed {seed}");
        }
    }
}

#[test]
fn arrays_in_arrays_keep_their_depth_and_their_ends() {
    let source = r#"{"any":[1.5,2],"line":[[0,0],[1,1]]} {"any":[[0,0],[1]]}"#;
    let table = Table::records(None);
    let csv = written(source, false, &table, TableFormat::tsv());
    assert_eq!(csv, b"any\tline\n1.5|2\t[0,0]|[1,1]\n[0,0]|[1]\t\n");
    assert_eq!(
        parquet_rows(written(source, false, &table, TableFormat::parquet())),
        [
            json!({"any": ["1.5", "2"], "line": [[0, 0], [1, 1]]}),
            json!({"any": ["[0,0]", "[1]"], "line": null})
        ]
    );
}

#[test]
fn headings_are_the_names_in_the_document_unless_those_clash() {
    let source = r#"{"First Name":{"it's":1},"@t":2,"p:k":3,"a/b":4,"a":{"b":5},"":6}"#;
    let table = Table::records(Some(query("/")));
    let tsv = String::from_utf8(written(source, false, &table, TableFormat::tsv())).unwrap();
    let headings = "First Name/it's\tt\tp:k\t*[name()='a/b']\ta/b\t*[name()='']";
    assert_eq!(tsv, format!("{headings}\n1\t2\t3\t4\t5\t6\n"));
    for field in Inputs::new().bytes("in", source).schema(&table).unwrap() {
        let column = Table::new(query("/")).column("x", query(&field.field));
        let cell = written(source, false, &column, TableFormat::tsv().header(false));
        assert_eq!(cell, format!("{}\n", field.example).as_bytes(), "{}", field.field);
    }
}

#[test]
fn times_that_a_query_works_out_sort_by_value_and_have_a_type() {
    let ascending = [
        ("xs:dateTime(t)", "1969-01-01T00:00:00Z 2024-05-01T10:00:00+02:00 2024-05-01T09:00:00Z"),
        ("xs:dateTime(t)", "2024-05-01T10:00:01Z 2024-05-01T10:00:01.5Z 2024-05-01T10:00:01.55Z"),
        ("xs:date(t)", "-0002-01-01 -0001-01-01 2024-05-01"),
        ("xs:dayTimeDuration(t)", "-P1D PT45M PT9H PT10H P2D"),
    ];
    for (time, texts) in ascending {
        let source: String = texts.rsplit(' ').map(|it| json!({"t": it}).to_string()).collect();
        let rows = || Table::new(query("/"));
        for table in [
            rows().column("x", query(time)),
            rows().group_by("x", query(time)),
            rows().group_by("t", query("t")).column("x", query(&format!("max({time})"))),
            Table::records(None).column("x", query(time)),
        ] {
            for limit in [1, usize::MAX] {
                let table = table.clone().sort("x").limit(limit as u64);
                let rows = json_lines(&written(&source, true, &table, TableFormat::json()));
                let found = Vec::from_iter(rows.iter().map(|row| row["x"].as_str().unwrap()));
                assert_eq!(found, Vec::from_iter(texts.split(' ').take(limit)));
            }
        }
    }
    let table = Table::new(query("/")).column("d", query("xs:date('1970-01-03T10:00:00Z')"));
    let table = table.column("t", query("unix-dateTime(.)"));
    let rows = parquet_rows(written("1500", false, &table, TableFormat::parquet()));
    assert_eq!(rows, [json!({"d": {"days": 2}, "t": {"micros": 1_500_000}})]);
}

#[test]
fn parquet_of_no_rows_has_a_column() {
    let bytes = written("1", false, &Table::records(Some(query("/a"))), TableFormat::parquet());
    let reader = SerializedFileReader::new(bytes::Bytes::from(bytes)).unwrap();
    let file = reader.metadata().file_metadata();
    assert_eq!((file.num_rows(), file.schema_descr().num_columns()), (0, 1));
}

#[test]
fn records_past_a_limit_are_refused_with_advice() {
    let refusal = |source: String| {
        let inputs = Inputs::new().bytes("in", source);
        inputs
            .write_table(&Table::records(None), &TableFormat::csv(), Vec::new())
            .unwrap_err()
            .to_string()
    };
    let wide = format!(
        "<r><e/><e><w>{}</w></e></r>",
        String::from_iter((0..10_001).map(|n| format!("<n{n}/>")))
    );
    assert_eq!(
        json_lines(&written(&wide, false, &Table::records(None), TableFormat::json())).len(),
        2
    );
    assert!(
        refusal(wide)
            .ends_with("`/r/e/w` branches most, into 10001 names, so try --rows '/r/e/w/*'")
    );
    let deep = |levels| "<a>".repeat(levels) + &"</a>".repeat(levels);
    assert!(refusal(deep(100_000)).contains("over 200 levels"));
    for format in [TableFormat::json(), TableFormat::csv(), TableFormat::parquet()] {
        assert!(!written(&deep(201), true, &Table::records(None), format).is_empty());
    }
}
