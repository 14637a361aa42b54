//! `xs:date` and `xs:dateTime`, in the years -9999 to 9999 and to the nanosecond.

use std::fmt;

use jiff::civil::{Date, DateTime, Time};
use jiff::{SignedDuration, Timestamp};

use super::{Duration, Fault, fraction, nanoseconds, split_digits, trim};

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// Stands for no zone. An `Option` would make a moment longer than 16 bytes.
const NO_ZONE: i16 = i16::MIN;

/// The minutes that a zone may be ahead of UTC, or behind.
const FARTHEST_ZONE: i16 = 14 * 60;

/// A date, or a date and time, with or without a zone. Moments compare by [`Moment::instant`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    /// As a clock in its zone shows it. A date is its midnight.
    pub(super) local: DateTime,
    /// Minutes ahead of UTC.
    zone: i16,
    is_date: bool,
}

impl Moment {
    pub(super) fn new(local: DateTime, zone: Option<i16>) -> Moment {
        Moment { local, zone: zone.unwrap_or(NO_ZONE), is_date: false }
    }

    /// Unless `strict`, a timestamp stands for its day.
    pub fn parse_date(text: &str, strict: bool) -> Result<Moment, Fault> {
        let moment = parse(trim(text), strict).filter(|moment| moment.is_date || !strict);
        moment.map(Moment::to_date).ok_or_else(|| unreadable(text, "xs:date, such as 2024-05-01"))
    }

    /// Unless `strict`, a space may stand for the `T`, a zone may lack its colon or its minutes,
    /// and a date stands for its midnight.
    pub fn parse_date_time(text: &str, strict: bool) -> Result<Moment, Fault> {
        let moment = parse(trim(text), strict).filter(|moment| !moment.is_date || !strict);
        let what = "xs:dateTime, such as 2024-05-01T10:00:00Z";
        moment.map(Moment::to_date_time).ok_or_else(|| unreadable(text, what))
    }

    /// In UTC, to the microsecond, which is all that a double holds of a time near today.
    pub fn from_unix_millis(millis: f64) -> Result<Moment, Fault> {
        if millis.is_nan() {
            return Err(Fault::new("FORG0001", "NaN is no number of milliseconds"));
        }
        let whole = Duration::from_nanos((millis as i128).saturating_mul(1_000_000));
        let part = Duration(SignedDuration::from_micros((millis.fract() * 1e3).round() as i64));
        Moment::new(EPOCH, Some(0))
            .plus(whole.and_then(|whole| whole.plus(part)).or(Err(too_far()))?)
    }

    /// In UTC.
    pub fn now() -> Moment {
        Moment::new(jiff::tz::Offset::UTC.to_datetime(Timestamp::now()), Some(0))
    }

    pub fn is_date(self) -> bool {
        self.is_date
    }

    pub fn to_date(self) -> Moment {
        Moment { local: self.local.start_of_day(), is_date: true, ..self }
    }

    pub fn to_date_time(self) -> Moment {
        Moment { is_date: false, ..self }
    }

    /// Nanoseconds since 1970 began in UTC. No zone means UTC.
    pub fn instant(self) -> i128 {
        self.local.duration_since(EPOCH).as_nanos() - self.timezone().map_or(0, Duration::nanos)
    }

    /// A date stays a date: the day on which its midnight plus `duration` falls.
    pub fn plus(self, duration: Duration) -> Result<Moment, Fault> {
        self.at(self.local.checked_add(duration.0))
    }

    pub fn minus(self, duration: Duration) -> Result<Moment, Fault> {
        self.plus(Duration::default().minus(duration)?)
    }

    fn at(self, local: Result<DateTime, jiff::Error>) -> Result<Moment, Fault> {
        let moved = Moment { local: local.map_err(|_| too_far())?, ..self };
        Ok(if self.is_date { moved.to_date() } else { moved })
    }

    /// This less `earlier`.
    pub fn since(self, earlier: Moment) -> Duration {
        Duration(SignedDuration::from_nanos_i128(self.instant() - earlier.instant()))
    }

    /// The same instant in `timezone`. If either has no zone, the clock stays as it is.
    pub fn adjust(self, timezone: Option<Duration>) -> Result<Moment, Fault> {
        let Some(timezone) = timezone else { return Ok(Moment { zone: NO_ZONE, ..self }) };
        let minutes = timezone.0.as_mins();
        if minutes.abs() > FARTHEST_ZONE.into() || timezone.seconds() != 0.0 {
            let message = format!("a zone is whole minutes within 14 hours of UTC, not {timezone}");
            return Err(Fault::new("FODT0003", message));
        }
        let moved = self.plus(timezone.minus(self.timezone().unwrap_or(timezone))?)?;
        Ok(Moment { zone: minutes as i16, ..moved })
    }

    pub fn year(self) -> f64 {
        self.local.year().into()
    }

    pub fn month(self) -> f64 {
        self.local.month().into()
    }

    pub fn day(self) -> f64 {
        self.local.day().into()
    }

    pub fn hours(self) -> f64 {
        self.local.hour().into()
    }

    pub fn minutes(self) -> f64 {
        self.local.minute().into()
    }

    /// With their fraction.
    pub fn seconds(self) -> f64 {
        (f64::from(self.local.second()) * 1e9 + f64::from(self.local.subsec_nanosecond())) / 1e9
    }

    pub fn timezone(self) -> Option<Duration> {
        self.zone().map(|minutes| Duration(SignedDuration::from_mins(minutes.into())))
    }

    /// Minutes ahead of UTC.
    pub(super) fn zone(self) -> Option<i16> {
        (self.zone != NO_ZONE).then_some(self.zone)
    }
}

fn too_far() -> Fault {
    Fault::new("FODT0001", "the date is past the limit of the years -9999 to 9999")
}

#[cold]
fn unreadable(text: &str, what: &str) -> Fault {
    let (year, rest) = split_digits(trim(text).trim_start_matches('-'));
    let is_far = year.len() > 4 && !year.starts_with('0') && rest.starts_with('-');
    let fault = Fault::not_a(what, text);
    match is_far {
        true => Fault::new("FODT0001", fault.message + "; a year has four digits"),
        false => fault,
    }
}

/// A date or a timestamp, whichever `text` is.
fn parse(text: &str, strict: bool) -> Option<Moment> {
    let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let &[c, cc, y, yy, b'-', m, mm, b'-', d, dd] = text.as_bytes().first_chunk()? else {
        return None;
    };
    let year = i16::from(pair(c, cc)?) * 100 + i16::from(pair(y, yy)?);
    let date = Date::new(sign * year, pair(m, mm)?, pair(d, dd)?).ok()?;
    let (clock, rest) = match *text.as_bytes().get(10..)? {
        [t, h, hh, b':', m, mm, b':', s, ss, ..] if t == b'T' || t == b' ' && !strict => {
            ([pair(h, hh)?, pair(m, mm)?, pair(s, ss)?], &text[19..])
        }
        _ => return Some(Moment::new(date.into(), zone(&text[10..], strict)?).to_date()),
    };
    let (part, rest) = match rest.strip_prefix('.').map(split_digits) {
        Some(("", _)) => return None,
        found => found.unwrap_or(("", rest)),
    };
    let zone = match *rest.as_bytes() {
        [sign, h, hh] if !strict => Some(offset(sign, pair(h, hh)?, 0)?),
        _ => zone(rest, strict)?,
    };
    Some(Moment::new(on(date, clock, nanoseconds(part))?, zone))
}

/// The time of a clock on `date`. 24:00:00 starts the next day.
pub(super) fn on(date: Date, [hour, minute, second]: [i8; 3], nanos: i32) -> Option<DateTime> {
    match (hour, minute, second, nanos) {
        (24, 0, 0, 0) => date.tomorrow().ok().map(DateTime::from),
        _ => Time::new(hour, minute, second, nanos).ok().map(|time| date.to_datetime(time)),
    }
}

/// All of `text` as a zone, or as the lack of one.
fn zone(text: &str, strict: bool) -> Option<Option<i16>> {
    match *text.as_bytes() {
        [] => Some(None),
        [b'Z'] => Some(Some(0)),
        [sign, h, hh, b':', m, mm] => offset(sign, pair(h, hh)?, pair(m, mm)?).map(Some),
        [sign, h, hh, m, mm] if !strict => offset(sign, pair(h, hh)?, pair(m, mm)?).map(Some),
        _ => None,
    }
}

/// A zone's minutes ahead of UTC.
pub(super) fn offset(sign: u8, hours: i8, minutes: i8) -> Option<i16> {
    let size = i16::from(hours) * 60 + i16::from(minutes);
    match sign {
        _ if minutes > 59 || size > FARTHEST_ZONE => None,
        b'+' => Some(size),
        b'-' => Some(-size),
        _ => None,
    }
}

fn pair(tens: u8, ones: u8) -> Option<i8> {
    (tens.is_ascii_digit() && ones.is_ascii_digit())
        .then(|| ((tens - b'0') * 10 + (ones - b'0')) as i8)
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let local = self.local;
        let sign = if local.year() < 0 { "-" } else { "" };
        write!(f, "{sign}{:04}-{:02}-{:02}", local.year().abs(), local.month(), local.day())?;
        if !self.is_date {
            let part = fraction(local.subsec_nanosecond());
            write!(f, "T{:02}:{:02}:{:02}{part}", local.hour(), local.minute(), local.second())?;
        }
        match self.zone() {
            None => Ok(()),
            Some(0) => f.write_str("Z"),
            Some(minutes) => {
                let sign = if minutes < 0 { '-' } else { '+' };
                write!(f, "{sign}{:02}:{:02}", minutes.abs() / 60, minutes.abs() % 60)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::shown;
    use super::*;

    #[test]
    fn timestamps_are_read_leniently_unless_strict() {
        for (text, expected, is_strict) in [
            (" 2024-05-01T10:00:00.500-00:00\n", "2024-05-01T10:00:00.5Z", true),
            ("-0044-03-15T23:59:59-00:30", "-0044-03-15T23:59:59-00:30", true),
            ("1999-12-31T24:00:00", "2000-01-01T00:00:00", true),
            ("2024-05-01 10:00:00", "2024-05-01T10:00:00", false),
            ("2024-05-01T10:00:00+0530", "2024-05-01T10:00:00+05:30", false),
            ("2024-05-01T10:00:00-05", "2024-05-01T10:00:00-05:00", false),
            ("2024-02-29+14:00", "2024-02-29T00:00:00+14:00", false),
            ("12024-05-01T10:00:00", "FODT0001", false),
        ] {
            assert_eq!(shown(Moment::parse_date_time(text, false)), expected);
            assert_eq!(Moment::parse_date_time(text, true).is_ok(), is_strict, "{text}");
        }
        let texts = "2023-02-29 2024-5-1 +2024-05-01 2024-05-01-05 2024-05-01+14:01 2024-05-01é \
            2024-05-01T10:00 2024-05-01T24:00:01 2024-05-01T10:00:60 2024-05-01T10:00:00. ";
        for text in texts.split(' ') {
            assert_eq!(shown(Moment::parse_date_time(text, false)), "FORG0001", "{text}");
        }
        let day = |strict| shown(Moment::parse_date("2024-05-01T23:00:00-05:00", strict));
        assert_eq!([day(false), day(true)], ["2024-05-01-05:00", "FORG0001"]);
    }

    #[test]
    fn moments_move_and_compare() {
        let at = |text| Moment::parse_date_time(text, false).unwrap();
        let span = |text| Duration::parse(text).unwrap();
        let noon = at("2024-03-01T12:00:01.1+05:00");
        for (result, expected) in [
            (noon.minus(span("P1D")), "2024-02-29T12:00:01.1+05:00"),
            (noon.to_date().minus(span("PT1S")), "2024-02-29+05:00"),
            (noon.plus(span("P9999999D")), "FODT0001"),
            (noon.plus(span("PT9223372036854775807S")), "FODT0001"),
            (noon.adjust(Some(span("-PT10H"))), "2024-02-29T21:00:01.1-10:00"),
            (noon.to_date().adjust(Some(span("PT0S"))), "2024-02-29Z"),
            (noon.adjust(None), "2024-03-01T12:00:01.1"),
            (at("2024-03-01").adjust(Some(span("PT1H"))), "2024-03-01T00:00:00+01:00"),
            (noon.adjust(Some(span("PT15H"))), "FODT0003"),
            (noon.adjust(Some(span("PT1S"))), "FODT0003"),
            (Moment::from_unix_millis(1_714_557_600_500.1), "2024-05-01T10:00:00.5001Z"),
            (Moment::from_unix_millis(-1.0), "1969-12-31T23:59:59.999Z"),
            (Moment::from_unix_millis(f64::INFINITY), "FODT0001"),
        ] {
            assert_eq!(shown(result), expected);
        }
        assert_eq!(noon.instant(), at("2024-03-01T07:00:01.1").instant());
        assert_eq!(at("9999-12-31").since(at("9999-12-31-14:00")), span("-PT14H"));
        assert_eq!(
            (noon.hours(), noon.seconds(), noon.timezone()),
            (12.0, 1.1, Some(span("PT5H")))
        );
        assert_eq!(size_of::<Moment>(), 16);
    }
}
