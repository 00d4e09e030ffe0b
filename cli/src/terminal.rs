//! What goes to the terminal: safe text, and messages and progress bars on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Text without the control characters with which a name could take over a terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect()
}

/// `lines` as one text that is safe to print.
pub fn screen(lines: &[String]) -> String {
    lines.iter().map(|line| printable(line.trim_end()) + "\n").collect()
}

pub fn say(message: impl Display) {
    // With standard error closed, there is nobody left to tell.
    _ = writeln!(io::stderr(), "{}", printable(&message.to_string()));
}

pub fn notes(notes: &[String]) {
    const SHOWN: usize = 40;
    notes.iter().take(SHOWN).for_each(|note| say(format_args!("note: {note}")));
    if notes.len() > SHOWN {
        say(format_args!("note: and {} more notes", notes.len() - SHOWN));
    }
}

/// The lines above the prompt on the terminal that is standard output, or 0 if it is none.
pub fn height() -> usize {
    console::Term::stdout().size_checked().map_or(0, |(rows, _)| usize::from(rows).saturating_sub(1))
}

/// A bar that shows only when standard error is a terminal.
pub fn progress(task: &'static str, length: u64, counts: bool) -> ProgressBar {
    let amount = if counts { "{pos}/{len}" } else { "{percent}%" };
    let style = ProgressStyle::with_template(&format!(
        "{{prefix}} [{{bar:30}}] {amount} in {{elapsed}}, {{eta}} left {{msg}}"
    ));
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
    let bar =
        ProgressBar::new(length).with_style(style).with_prefix(task).with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(250));
    }
    bar
}
