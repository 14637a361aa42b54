//! The progress bar. It appears only when the screen has been still for a while, so short runs and
//! runs that print never show it.

use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanDuration, ProgressBar, ProgressStyle};
use twigq::Progress;

const PATIENCE: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Meter(Mutex<State>);

#[derive(Default)]
struct State {
    bar: Option<ProgressBar>,
    /// The first report of the work at hand after the last output, and when it came.
    first: Option<(Progress, Instant)>,
    /// The last output left a line unfinished, which a bar would overwrite.
    within_line: bool,
}

impl Meter {
    pub fn show(&self, now: Progress) {
        let mut state = self.lock();
        // A table counts from zero again when it goes from reading to writing.
        let is_other_work = |(first, _): (Progress, _)| {
            first.total_bytes != now.total_bytes || first.bytes > now.bytes
        };
        if state.first.is_some_and(is_other_work) {
            state.clear();
        }
        let (first, since) = *state.first.get_or_insert_with(|| (now, Instant::now()));
        let elapsed = since.elapsed();
        if state.within_line || elapsed < PATIENCE {
            return;
        }
        let bar = state.bar.get_or_insert_with(|| {
            let template = if now.total_bytes.is_some() { "{wide_bar} {msg}" } else { "{msg}" };
            let style = ProgressStyle::with_template(template).expect("the templates are valid");
            let bar = ProgressBar::new(now.total_bytes.unwrap_or(0));
            bar.with_style(style).with_position(now.bytes)
        });
        let rate = (now.bytes - first.bytes) as f64 / elapsed.as_secs_f64();
        bar.set_message(caption(now.bytes, now.total_bytes, rate));
        bar.set_position(now.bytes);
    }

    pub fn clear(&self) {
        self.lock().clear();
    }

    /// Takes the bar down and writes to the screen that it was on.
    pub fn write(&self, bytes: &[u8], screen: &mut impl Write) -> io::Result<()> {
        let mut state = self.lock();
        state.clear();
        state.within_line = bytes.last().map_or(state.within_line, |&last| last != b'\n');
        screen.write_all(bytes)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn clear(&mut self) {
        self.first = None;
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}

/// indicatif's own estimate of the `rate` would count the bytes from before the bar appeared.
fn caption(bytes: u64, total: Option<u64>, rate: f64) -> String {
    // A stream has no end to measure against, and may be a `tail -f` that is just waiting.
    let Some(total) = total else { return format!("{} read", HumanBytes(bytes)) };
    let done = format!("{} of {}", HumanBytes(bytes), HumanBytes(total));
    match Duration::try_from_secs_f64(total.saturating_sub(bytes) as f64 / rate) {
        Ok(left) => {
            format!("{done}, {}/s, {:#} left", HumanBytes(rate as u64), HumanDuration(left))
        }
        Err(_) => done,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_from_the_rate() {
        assert_eq!(caption(1024, Some(4096), 512.0), "1.00 KiB of 4.00 KiB, 512 B/s, 6s left");
        assert_eq!(caption(0, Some(4096), 0.0), "0 B of 4.00 KiB");
        assert_eq!(caption(1024, None, 512.0), "1.00 KiB read");
    }
}
