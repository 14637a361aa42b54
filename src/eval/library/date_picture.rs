//! `format-date` and `format-dateTime`, in English (Functions and Operators 3.1, section 9.8.4).
//!
//! As the specification says, a way of numbering that is not known here gives the usual one.

use jiff::SignedDuration;

use super::number_picture::Run;
use super::{Fault, Moment, quoted};

pub(super) const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

pub(super) const WEEKDAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

/// The most that a marker may be padded to.
const WIDEST: usize = 1000;

/// What stands in brackets, such as `MNn,*-3`.
struct Marker<'p> {
    component: char,
    /// The first presentation modifier, which may be empty.
    style: &'p str,
    /// The second: `o` for ordinals, `t` for a zone of `Z`.
    variant: Option<char>,
    least: Option<usize>,
    most: Option<usize>,
}

impl Moment {
    pub fn format(self, picture: &str) -> Result<String, Fault> {
        let fault =
            |code, why: &str| Fault::new(code, format!("bad picture {}: {why}", quoted(picture)));
        let (mut text, mut rest) = (String::new(), picture);
        while let Some(at) = rest.find(['[', ']']) {
            text.push_str(&rest[..at]);
            let (bracket, after) = rest[at..].split_at(1);
            if let Some(after) = after.strip_prefix(bracket) {
                text.push_str(bracket);
                rest = after;
                continue;
            }
            let (inside, after) = after
                .split_once(']')
                .filter(|_| bracket == "[")
                .ok_or_else(|| fault("FOFD1340", "a bracket that is text is written twice"))?;
            let inside: String = inside.split_ascii_whitespace().collect();
            if self.is_date() && inside.starts_with(['H', 'h', 'P', 'm', 's', 'f']) {
                return Err(fault("FOFD1350", &format!("a date has no `[{inside}]`")));
            }
            let written = Marker::new(&inside).and_then(|marker| marker.write(self));
            text += &written.ok_or_else(|| {
                let usual = "[Y]-[M01]-[D01] [H01]:[m]:[s]";
                fault("FOFD1340", &format!("`[{inside}]` is no marker like those of {usual}"))
            })?;
            rest = after;
        }
        Ok(text + rest)
    }
}

impl<'p> Marker<'p> {
    fn new(text: &'p str) -> Option<Marker<'p>> {
        let component = text.chars().next()?;
        let text = &text[component.len_utf8()..];
        let (style, width) = text.rsplit_once(',').unwrap_or((text, "*"));
        let (least, most) = width.split_once('-').unwrap_or((width, "*"));
        let bound = |text: &str| match text {
            "*" => Some(None),
            _ => text.parse().ok().filter(|&bound| bound > 0 && !text.starts_with('+')).map(Some),
        };
        let (least, most) = (bound(least)?, bound(most)?);
        let (style, variant) = match style.strip_suffix(['a', 't', 'c', 'o']) {
            Some(first) if !first.is_empty() => (first, style.chars().next_back()),
            _ => (style, None),
        };
        let fits = least.unwrap_or(1) <= most.unwrap_or(WIDEST).min(WIDEST);
        fits.then_some(Marker { component, style, variant, least, most })
    }

    /// `None` if the marker makes no sense.
    fn write(&self, moment: Moment) -> Option<String> {
        let local = moment.local;
        let weekday = local.weekday().to_monday_one_offset();
        let wants_name = matches!(self.style, "N" | "n" | "Nn");
        let number: i16 = match self.component {
            'Y' => local.year().abs(),
            'M' if wants_name => return Some(self.name(MONTHS[local.month() as usize - 1])),
            'M' => local.month().into(),
            'D' => local.day().into(),
            'd' => local.day_of_year(),
            'F' if wants_name || self.style.is_empty() => {
                return Some(self.name(WEEKDAYS[weekday as usize - 1]));
            }
            'F' => weekday.into(),
            'W' => local.iso_week_date().week().into(),
            // As in a year, a week belongs to the month of its Thursday.
            'w' => {
                let to_thursday = SignedDuration::from_hours(24 * i64::from(4 - weekday));
                ((local.saturating_add(to_thursday).day() + 6) / 7).into()
            }
            'H' => local.hour().into(),
            'h' => ((local.hour() + 11) % 12 + 1).into(),
            'm' => local.minute().into(),
            's' => local.second().into(),
            'f' => return self.fraction(local.subsec_nanosecond()),
            'P' => return Some(self.name(if local.hour() < 12 { "Am" } else { "Pm" })),
            'E' => return Some(self.name(if local.year() > 0 { "AD" } else { "BC" })),
            'C' => return Some(self.name("AD")),
            'Z' | 'z' => return self.zone(moment.zone()),
            _ => return None,
        };
        self.number(number.unsigned_abs())
    }

    fn name(&self, name: &str) -> String {
        let name = match self.style {
            "N" => name.to_uppercase(),
            "Nn" => name.to_owned(),
            _ => name.to_lowercase(),
        };
        self.padded(&name[..name.len().min(self.most.unwrap_or(usize::MAX))])
    }

    fn padded(&self, text: &str) -> String {
        format!("{text:0$}", self.least.unwrap_or(0))
    }

    /// The style, if it is one of digits, and otherwise `usual`. `None` if it is malformed.
    fn digits(&self, usual: &'p str) -> Option<&'p str> {
        if !self.style.contains(|c: char| c.is_ascii_digit()) {
            return Some(usual);
        }
        let is_sign = |c: char| c.is_ascii_digit() || c == '#';
        let valid = self.style.starts_with(is_sign)
            && self.style.ends_with(is_sign)
            && self.style.chars().all(|c| is_sign(c) || !c.is_alphanumeric());
        valid.then_some(self.style)
    }

    fn number(&self, mut number: u16) -> Option<String> {
        let usual = if matches!(self.component, 'm' | 's') { "01" } else { "1" };
        let mut run = Run::new(self.digits(usual)?.chars().rev())?;
        // Only a year is cut to fit.
        if let ('Y', Some(kept @ ..4)) =
            (self.component, self.most.or((run.most > 1).then_some(run.most)))
        {
            number %= 10_u16.pow(kept as u32);
        }
        match self.style {
            "I" if number > 0 => return Some(self.padded(&roman(number))),
            "i" if number > 0 => return Some(self.padded(&roman(number).to_lowercase())),
            "" => run.least = self.least.unwrap_or(run.least),
            _ => run.least = run.least.max(self.least.unwrap_or(0)),
        }
        let ending = match (number % 100 / 10, number % 10) {
            _ if self.variant != Some('o') => "",
            (1, _) | (_, 0 | 4..) => "th",
            (_, 1) => "st",
            (_, 2) => "nd",
            (_, 3) => "rd",
        };
        Some(run.whole(&number.to_string()) + ending)
    }

    /// A fraction of a second is cut, never rounded. A lone digit stands for all that there are.
    fn fraction(&self, nanos: i32) -> Option<String> {
        let mut run = Run::new(self.digits("1")?.chars())?;
        run.least = run.least.max(self.least.unwrap_or(0));
        let most = match self.most {
            None if run.most == 1 => 9,
            most => most.unwrap_or(0).max(run.most).max(run.least),
        };
        Some(run.fraction(format!("{nanos:09}")[..most.min(9)].trim_end_matches('0')))
    }

    fn zone(&self, minutes: Option<i16>) -> Option<String> {
        // The military letters, from 12 hours behind UTC.
        const LETTERS: &str = "YXWVUTSRQPONZABCDEFGHIKLM";
        let Some(ahead) = minutes else {
            return Some(if self.style == "Z" { "J" } else { "" }.to_owned());
        };
        let (hours, minutes) = (ahead.abs() / 60, ahead.abs() % 60);
        if self.style == "Z" && minutes == 0 && hours <= 12 {
            return Some(LETTERS[(ahead / 60 + 12) as usize..][..1].to_owned());
        }
        if ahead == 0 && self.variant == Some('t') {
            return Some("Z".to_owned());
        }
        let run = Run::new(self.digits("01:01")?.chars().rev())?;
        let size = match (run.most, minutes) {
            (3.., _) => run.whole(&(hours * 100 + minutes).to_string()),
            (_, 0) => run.whole(&hours.to_string()),
            _ => format!("{}:{minutes:02}", run.whole(&hours.to_string())),
        };
        let prefix = if self.component == 'z' { "GMT" } else { "" };
        Some(format!("{prefix}{}{size}", if ahead < 0 { '-' } else { '+' }))
    }
}

fn roman(mut number: u16) -> String {
    let values = [1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1];
    let mut text = String::new();
    for (value, letters) in values.into_iter().zip("M CM D CD C XC L XL X IX V IV I".split(' ')) {
        text += &letters.repeat(usize::from(number / value));
        number %= value;
    }
    text
}

#[cfg(test)]
mod tests {
    use super::super::shown;
    use super::*;

    #[test]
    fn moments_follow_their_picture() {
        let moment = Moment::parse_date_time("2021-01-02T00:05:09.0678-05:00", true).unwrap();
        for (picture, expected) in [
            ("[Y]-[M01]-[D, 2] [H]:[m]:[s].[f]", "2021-01-02 0:05:09.0678"),
            ("[[[FNn,*-3], [D1o] [MN] '[Y01]]]", "[Sat, 2nd JANUARY '21]"),
            (
                "[F,10]|[F1] [d001] [W] [w] [YI] [Y,2-2] [Y0'000]",
                "saturday  |6 002 53 5 MMXXI 21 2'021",
            ),
            ("[h] [PN] [f01] [f1,1-3] [f000000] [f0##]", "12 AM 06 067 067800 067"),
            ("[Z] [Z0] [Z0000] [z0:00] [ZZ]", "-05:00 -5 -0500 GMT-5:00 R"),
        ] {
            assert_eq!(shown(moment.format(picture)), expected);
        }
        for picture in "[ ] [] [Y [y] [é] [Y,] [Y,0] [Y,3-2] [Y,9999] [Y0#] [Y0-] [f#0]".split(' ')
        {
            assert_eq!(shown(moment.format(picture)), "FOFD1340", "{picture}");
        }
        assert_eq!(shown(moment.to_date().format("[H]")), "FOFD1350");
    }
}
