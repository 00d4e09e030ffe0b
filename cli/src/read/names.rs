//! Names of inputs and outputs: how they are tidied, matched, and kept from running as formulas.

use std::borrow::Cow;
use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

/// A cell as a name: single spaces, no control characters, and no guard from [`guard`].
pub fn tidy(cell: &str) -> String {
    let cell = cell.trim();
    let cell = cell.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(cell);
    let visible = cell.replace(['\u{200b}', '\u{200e}', '\u{200f}', '\u{2060}', '\u{ad}'], "");
    let words = visible.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
pub fn guard(text: &str) -> Cow<'_, str> {
    if is_formula(text) { format!("'{text}").into() } else { text.into() }
}

/// Leading apostrophes count too, so that taking one off always undoes [`guard`].
fn is_formula(text: &str) -> bool {
    let start = text.trim_start_matches(|c: char| c == '\'' || c.is_whitespace());
    start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// What is left of a name without letter case or Unicode's variant forms, and with spaces and underscores alike.
pub fn key(name: &str) -> String {
    tidy(name).nfkc().collect::<String>().to_lowercase().replace(' ', "_")
}

/// The key of a name without a unit after it, as in `vdd (V)`.
pub fn bare_key(name: &str) -> String {
    let unit = name
        .rfind(" (")
        .or_else(|| name.find('[').filter(|&at| name[at + 1..].starts_with(char::is_alphabetic)));
    key(unit.filter(|_| name.ends_with([')', ']'])).map_or(name, |at| &name[..at]))
}

/// Users' text in a message: quoted, short, and without control characters.
pub fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let shown: String = text.chars().take(SHOWN).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("\"{shown}{}\"", if text.chars().nth(SHOWN).is_some() { "..." } else { "" })
}

/// For each of `wanted`, the positions in `names` that match it best: exactly, else by [`key`], else by
/// [`bare_key`]. A position goes to one wanted name only.
pub fn matches(wanted: &[impl AsRef<str>], names: &[impl AsRef<str>]) -> Vec<Vec<usize>> {
    type Form = fn(&str) -> String;
    let mut found = vec![Vec::new(); wanted.len()];
    let mut taken = vec![false; names.len()];
    for (wanted_form, form) in [(tidy as Form, tidy as Form), (key, key), (key, bare_key)] {
        let mut free: HashMap<String, Vec<usize>> = HashMap::new();
        for (position, name) in names.iter().enumerate().filter(|&(position, _)| !taken[position]) {
            free.entry(form(name.as_ref())).or_default().push(position);
        }
        for (name, positions) in wanted.iter().zip(&mut found).filter(|(_, positions)| positions.is_empty()) {
            *positions = free.remove(&wanted_form(name.as_ref())).unwrap_or_default();
            positions.iter().for_each(|&position| taken[position] = true);
        }
    }
    found
}

/// The one position in `names` that matches `wanted`.
pub fn position(wanted: &str, names: &[impl AsRef<str>]) -> Option<usize> {
    match matches(&[wanted], names)[0][..] {
        [position] => Some(position),
        _ => None,
    }
}

/// Splits a list at separators outside brackets, so that a name such as `v(a,b)` stays whole.
pub fn split(list: &str, is_separator: fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut depth = 0_usize;
    let separates = move |c: char| {
        depth = if c == '(' { depth + 1 } else { depth.saturating_sub(usize::from(c == ')')) };
        depth == 0 && is_separator(c)
    };
    list.split(separates).filter(|name| !name.trim().is_empty())
}
