//! `parse-ietf-date`: the dates of mail, HTTP and RSS (Functions and Operators 3.1, 9.9.1).

use std::sync::LazyLock;

use jiff::civil::Date;
use regex::{Captures, Regex};

use super::date_picture::{MONTHS, WEEKDAYS};
use super::moment::{offset, on};
use super::{Fault, Moment, nanoseconds, quoted, trim};

/// Each zone that has a name, and its hours ahead of UTC.
const ZONES: [(&str, i16); 11] = [
    ("UT", 0),
    ("UTC", 0),
    ("GMT", 0),
    ("EST", -5),
    ("EDT", -4),
    ("CST", -6),
    ("CDT", -5),
    ("MST", -7),
    ("MDT", -6),
    ("PST", -8),
    ("PDT", -7),
];

/// The specification's two forms: `20 Aug 2014 19:36` and `Aug 20 19:36 2014`.
static FORMS: LazyLock<[Regex; 2]> = LazyLock::new(|| {
    let weekday = WEEKDAYS.map(|name| format!("{}(?:{})?", &name[..3], &name[3..])).join("|");
    let zone = ZONES.map(|zone| zone.0).join("|");
    let (day, month, year) = (r"(?<day>\d\d?)", r"(?<month>[a-z]{3})", r"(?<year>\d\d|\d{4})");
    let dash = r"(?:\s+|\s*-\s*)";
    let clock = r"(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:\.(?<fraction>\d+))?)?";
    let offset =
        format!(r"(?<sign>[+-])(?<hours>\d\d?):?(?<minutes>\d\d)?(?:\s*\(\s*(?:{zone})\s*\))?");
    let time = format!(r"{clock}(?:\s*(?:(?<zone>{zone})|{offset}))?");
    [
        format!(r"{day}{dash}{month}{dash}{year}\s+{time}"),
        format!(r"{month}{dash}{day}\s+{time}\s+{year}"),
    ]
    .map(|form| Regex::new(&format!(r"(?i-u)^(?:(?:{weekday}),?\s+)?{form}$")))
    .map(|form| form.expect("the pattern is valid"))
});

pub(crate) fn parse_ietf_date(text: &str) -> Result<Moment, Fault> {
    let parts = FORMS.iter().find_map(|form| form.captures(trim(text)));
    parts.as_ref().and_then(moment).ok_or_else(|| {
        let example = "Wed, 01 May 2024 10:00:00 GMT";
        Fault::new("FORG0010", format!("{} is no IETF date, such as {example}", quoted(text)))
    })
}

fn moment(parts: &Captures<'_>) -> Option<Moment> {
    let text = |name| parts.name(name).map_or("", |part| part.as_str());
    // A part that is left out is zero.
    let number = |name| text(name).parse::<i8>().unwrap_or(0);
    let century = if text("year").len() == 2 { 1900 } else { 0 };
    let month = MONTHS.iter().position(|name| name[..3].eq_ignore_ascii_case(text("month")))?;
    let year = century + text("year").parse::<i16>().ok()?;
    let date = Date::new(year, month as i8 + 1, number("day")).ok()?;
    let local = on(date, ["hour", "minute", "second"].map(number), nanoseconds(text("fraction")))?;
    let named = ZONES.iter().find(|zone| zone.0.eq_ignore_ascii_case(text("zone")));
    let zone = match text("sign").bytes().next() {
        Some(sign) => offset(sign, number("hours"), number("minutes"))?,
        None => named.map_or(0, |zone| zone.1 * 60),
    };
    Some(Moment::new(local, Some(zone)))
}

#[cfg(test)]
mod tests {
    use super::super::shown;
    use super::*;

    #[test]
    fn both_forms_are_read() {
        for (text, expected) in [
            ("Wed, 01 May 2024 10:00:00 GMT", "2024-05-01T10:00:00Z"),
            (" wednesday 1-MAY - 99 9:05pdt\n", "1999-05-01T09:05:00-07:00"),
            ("May 1 10:00:00.25 +530 ( UTC ) 2024", "2024-05-01T10:00:00.25+05:30"),
            ("1 May 2024 24:00 -1", "2024-05-02T00:00:00-01:00"),
            ("31 Apr 2024 10:00", "FORG0010"),
            ("1 June 2024 10:00", "FORG0010"),
            ("1 May 2024 10:00 CET", "FORG0010"),
            ("1 May 2024 10:00 +1500", "FORG0010"),
        ] {
            assert_eq!(shown(parse_ietf_date(text)), expected, "{text}");
        }
    }
}
