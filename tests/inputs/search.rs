//! Typed runs and the tables for look-ups: they change sizes and times, and never an answer.

use std::fs;
use std::io::Write;

use fastrand::Rng;
use twigq::{Error, Inputs, Query, Style};

use crate::support::*;

/// Spellings that are numbers to some comparison, or nearly.
const ODD: [&str; 12] =
    ["", "1.10", "-0", "1E3", "007", " 7 ", "+7", "7.", ".5", "INF", "NaN", "9007199254740993"];

/// A row's id, price, time, name and kind. One value in 40 is odd.
fn row(number: usize, rng: &mut Rng) -> [String; 5] {
    let name: String = (0..rng.usize(3..9)).map(|_| rng.char('a'..='h')).collect();
    let values = [
        number.to_string(),
        format!("{:.2}", f64::from(rng.i32(-900..9000)) / 100.0),
        format!("2025-03-01T{:02}:{:02}:00Z", number / 60, number % 60),
        name,
        format!("k{}", rng.u8(..5)),
    ];
    values.map(|value| if rng.u8(..40) == 0 { ODD[rng.usize(..ODD.len())].into() } else { value })
}

/// `d/` holds the same rows as XML and as JSON. Some names have children, and some are rare.
fn table(count: usize) -> (Folder, Vec<[String; 5]>) {
    let mut rng = Rng::with_seed(5);
    let rows = Vec::from_iter((0..count).map(|number| row(number, &mut rng)));
    let (mut xml, mut json) = (String::new(), String::new());
    for (number, [id, price, time, name, kind]) in rows.iter().enumerate() {
        let (head, tail) = name.split_at(name.len() / 2);
        let content = if number % 97 == 5 { format!("{head}<i>{tail}</i>") } else { name.clone() };
        let rare =
            if number % 50 == 3 { format!("<rare id='{id}'>{name}</rare>") } else { "".into() };
        xml += &format!(
            "<row id='{id}' time='{time}' kind='{kind}'><price>{price}</price><name>{content}</name>{rare}</row>"
        );
        let typed = |text: &String| match serde_json::from_str::<f64>(text) {
            Ok(_) => text.clone(),
            Err(_) => format!("{text:?}"),
        };
        let (id, price) = (typed(id), typed(price));
        let name =
            if number % 7 == 0 { format!("[[{name:?}],{kind:?}]") } else { format!("{name:?}") };
        json += &format!(
            "{{\"row\":{{\"id\":{id},\"price\":{price},\"time\":{time:?},\"name\":{name}}}}}\n"
        );
    }
    (Folder::with(&[("d/a.xml", &format!("<r>{xml}</r>")), ("d/b.jsonl", &json)]), rows)
}

/// Many ways to ask for the values of one row.
fn queries([id, price, time, name, kind]: &[String; 5], number: usize) -> Vec<String> {
    let (start, part) = (&name[..name.len().min(number % 5 + 1)], &name[name.len() / 3..]);
    let amount = price.parse().ok().filter(|amount: &f64| amount.is_finite()).unwrap_or(7.0);
    vec![
        format!("//row[@id = '{id}' or id = '{id}']"),
        format!("//row[@id = {number}]/name | //row[id = {number}]/name"),
        format!("//*[@id = {number}]"),
        format!("/r/row[@kind = '{kind}'][@id = ({number}, 7, 1000)]"),
        format!("//row[{number} < @id and @id <= {number} + 3]"),
        format!("//row[not(@id != {number})]"),
        format!("//row[price = {amount}]"),
        format!("//price[. = '{price}']"),
        format!("//price[. >= {amount}][. < {amount} + 0.5]"),
        format!("//row[@time = '{time}'] | //row[time = '{time}']"),
        format!("//row[starts-with(@time, '{}')]", &time[..time.len().min(15)]),
        format!("//row[name = '{name}']"),
        format!("//row[name = '{name}'][1]"),
        format!("//row[{}][name = '{name}']", number + 1),
        format!("//row[.//text() = '{name}']"),
        format!("//rare[. = '{name}']"),
        format!("//name[starts-with(., '{start}')]"),
        format!("//row[contains(name, '{part}')]"),
        format!("//row[@id = //row[name = '{name}']/@id]"),
        format!("count(//row[@id = {number}]/following-sibling::row[name = '{name}'])"),
        format!("sum(//row[@id > {number}]/price[. < 1000])"),
        format!("for $n in ('{name}', '{kind}') return //row[name = $n]/(@id | id)"),
        format!("for $n in ({number}, 7) return //row[@id = $n]/@time"),
        format!("//row[name[. = '{name}']]/price | //row/name/text()[. = '{name}']"),
        format!("/descendant-or-self::node()[@id = {number}]/@kind | //@id[. = {number}]/.."),
        format!("/*[.//name = '{name}']/@kind | self::node()[row/name = '{name}']//id"),
        format!("//row[name = ('{name}', '{kind}', 'abc')][last()]/price"),
        format!("//row[@time > '{time}'][@time <= '2025-03-01T12'][1]/@id"),
        format!("//row[@id >= '{number}'][@id * 2 - price < {number} * 2]/@id"),
        format!("//row[ends-with(name, '{part}')]/price"),
        format!("max(//row[@id < {number}]/price[. = number(.)]) + avg(//row/@id[. > {number}])"),
        format!("$[?@.id == {number}]"),
        format!("$..[?@ == '{name}']"),
        format!("$[?@.time > '{time}' && @.price <= {amount}].id"),
    ]
}

#[test]
fn an_index_answers_as_the_text_does_with_and_without_look_ups() {
    let (folder, rows) = table(1200);
    let source = Inputs::new().path(folder.at("d")).load().unwrap();
    let index = |(inputs, search): (Inputs, bool)| {
        let path = folder.at(&format!("{}.twq", fs::read_dir(folder.at("")).unwrap().count()));
        inputs.path(folder.at("d")).search(search).write_index(Some(&path)).unwrap();
        twigq::verify(&path).unwrap();
        Inputs::new().path(path).load().unwrap()
    };
    let indexes = [(Inputs::new(), false), (Inputs::new(), true), (tiny(), true)].map(index);
    let is_odd = |number: &usize| rows[*number].iter().any(|value| ODD.contains(&&value[..]));
    let mut found = 0;
    for number in [0, 3, 5, 700, 1199].into_iter().chain((0..rows.len()).filter(is_odd).take(9)) {
        for query in queries(&rows[number], number) {
            let expected = quietly(source.inputs(), &query, Style::Json);
            found += usize::from(!expected.is_empty());
            for index in &indexes {
                assert_eq!(quietly(index.inputs(), &query, Style::Json), expected, "{query}");
            }
        }
    }
    assert!(found > 250, "{found}");
}

#[test]
fn every_spelling_of_a_look_up_uses_the_tables() {
    let rows = |row: fn(usize) -> String| String::from_iter((0..2000).map(|n| row(n * 7 % 2003)));
    let xml = rows(|n| format!("<row id='{n}'><name>n{n}x</name></row>"));
    let json = rows(|n| format!("{{\"id\":{n},\"tags\":[\"a\",\"n{n}x\"]}}\n"));
    let folder = Folder::with(&[("a.xml", &format!("<r>{xml}</r>")), ("b.jsonl", &json)]);
    let xml_queries = [
        "//row[@id = 700]",
        "/r/row[700 = @id]/name",
        "//*[@id = '700']",
        "//@id[. = 700]",
        "//row[@id = (700, -1)]",
        "//row[@id = 700 or name = 'none']",
        "//row[name and number(@id) = 700]",
        "//row[name = 'n700x'][1]",
        "//row[name[. = 'n700x']]",
        "//row[string(name) = 'n700x']",
        "//name[text() = 'n700x']",
        "/r[.//name = 'n700x']",
        "//row[starts-with(name, 'n700')]",
        "//name[contains(., 'n700')]",
        "let $id := 700 return //row[@id = $id]",
        "for $id in (700, -1) return //row[@id = $id]",
        "for $row in //row where $row/@id = 700 return $row",
    ];
    let json_queries =
        ["/id[. = 700]", "self::node()[tags = 'n700x']", "$.tags[?@ == 'n700x']", "$..[?@ == 700]"];
    for (name, queries) in [("a.xml", &xml_queries[..]), ("b.jsonl", &json_queries)] {
        for search in [false, true] {
            let inputs = Inputs::new().path(folder.at(name)).search(search);
            let index = inputs.write_index(Some(&folder.at("i.twq"))).unwrap();
            for text in queries {
                let query = Query::new(text).unwrap();
                assert_eq!(Inputs::new().path(&index).count(&query).unwrap(), 1, "{text}");
                let ran = Inputs::new().path(&index).analyze(&query).unwrap().to_string();
                assert_eq!(ran.contains("look up"), search, "{text}\n{ran}");
            }
        }
    }
}

#[test]
fn a_look_up_hides_no_error() {
    let (folder, _) = table(300);
    let index = folder.inputs("d").search(true).write_index(None).unwrap();
    let count = |text| Inputs::new().path(&index).count(&Query::new(text).unwrap());
    assert!(count("//row[xs:date(@kind)][@id = -5]").is_err());
    assert_eq!(count("//row[@id = -5][xs:date(@kind)]").unwrap(), 0);
    assert_eq!(count("//none[@id = xs:integer(name(/*))]").unwrap(), 0);
}

#[test]
fn an_index_is_smaller_than_gzip_and_look_ups_at_most_double_it() {
    let (folder, _) = table(6000);
    for input in ["d/a.xml", "d/b.jsonl"] {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::new(6));
        gzip.write_all(&fs::read(folder.at(input)).unwrap()).unwrap();
        let [plain, searchable] = [false, true].map(|search| {
            let inputs = Inputs::new().path(folder.at(input)).search(search);
            Inputs::new()
                .path(inputs.write_index(Some(&folder.at("i.twq"))).unwrap())
                .stats()
                .unwrap()
        });
        assert!(plain.index_bytes < gzip.finish().unwrap().len() as u64, "{input}");
        assert!(plain.search_bytes == 0 && searchable.index_bytes <= 2 * plain.index_bytes);
        let values = searchable.sections.iter().find(|section| section.name == "whole values");
        assert!(3 * values.unwrap().bytes <= plain.index_bytes, "{input}");
        let listed: u64 = searchable.sections.iter().map(|section| section.bytes).sum();
        assert!((listed..listed + 1000).contains(&searchable.index_bytes), "{input}");
    }
}

#[test]
fn an_update_adds_the_tables_if_asked_and_then_keeps_them() {
    let (folder, _) = table(100);
    let search_bytes = |search| {
        let index = folder.inputs("d").search(search).update_index(None).unwrap();
        twigq::verify(index).unwrap();
        folder.inputs("d.twq").stats().unwrap().search_bytes
    };
    assert_eq!(search_bytes(false), 0);
    let before = search_bytes(true);
    folder.write("d/c.xml", "<row id='new'/>");
    assert!(0 < before && before < search_bytes(false));
    assert_eq!(texts(folder.inputs("d.twq"), "//row/@id[. = 'new']"), ["new"]);
}

#[test]
fn adding_the_tables_to_an_index_keeps_its_lines() {
    let folder = Folder::with(&[("a.xml", "<r>\n<a/>\n</r>")]);
    folder.inputs("a.xml").lines(true).write_index(Some(&folder.at("old.twq"))).unwrap();
    folder.inputs("old.twq").search(true).write_index(Some(&folder.at("new.twq"))).unwrap();
    assert!(folder.inputs("new.twq").stats().unwrap().search_bytes > 0);
    assert_eq!(texts(folder.inputs("new.twq"), "line(//a)"), ["2"]);
}

#[test]
fn damage_to_runs_blocks_or_tables_never_gives_a_wrong_answer() {
    let (folder, rows) = table(1500);
    let inputs = Inputs::new().path(folder.at("d/a.xml")).search(true);
    let good = fs::read(inputs.write_index(Some(&folder.at("i.twq"))).unwrap()).unwrap();
    let query = Query::new(&format!("//row[name = '{}'][price > -99]", rows[700][3])).unwrap();
    let count = |name| Inputs::new().path(folder.at(name)).count(&query);
    let expected = count("i.twq").unwrap();
    assert!(expected > 0);
    for at in (0..good.len()).step_by(211) {
        let mut bad = good.clone();
        bad[at] ^= 1 << (at % 8);
        folder.write("bad.twq", bad);
        assert!(matches!(twigq::verify(folder.at("bad.twq")), Err(Error::Index(_))), "byte {at}");
        assert_eq!(count("bad.twq").unwrap_or(expected), expected, "byte {at}");
    }
}
