//! From the bytes of users' files to tables, parameters and runs. Nothing here opens a file.

mod delimited;
mod join;
pub mod measurements;
pub mod names;
pub mod number;
pub mod params;
pub mod runs;
mod spice;
mod table;
pub mod text;

use anyhow::{Result, bail, ensure};
pub use table::Table;

/// Bytes in one table.
pub const MAX_TABLE_BYTES: u64 = 2 << 30;

/// Bytes in one line.
pub const MAX_LINE_BYTES: usize = 16 << 20;

/// Columns in one table.
pub const MAX_COLUMNS: usize = 20_000;

/// What the user has said about things that a file cannot say for itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub decimal: Option<number::Decimal>,
    pub suffixes: Option<number::Suffixes>,
}

/// Reads files, and keeps a note of all that it skips or assumes.
#[derive(Debug, Default)]
pub struct Reader {
    pub options: Options,
    pub notes: Vec<String>,
}

impl Reader {
    /// Reads a table in any of the supported forms. `source` names it in messages, and `expected` holds column
    /// names that help to tell its header from a title.
    pub fn table(&mut self, source: &str, bytes: &[u8], expected: &[&str]) -> Result<Table> {
        let text = text::decode(source, bytes, self.options.encoding, &mut self.notes)?;
        check_size(source, &text)?;
        let mut table = if spice::is_results(&text) {
            spice::read_results(source, &text)?
        } else if spice::is_data_block(&text) {
            spice::read_data_block(source, &text)?
        } else if measurements::is_listing(&text) {
            measurements::read_listing(source, &text)?
        } else {
            delimited::read(source, &text, expected, &mut self.notes)?
        };
        table.settle_number_style(self.options);
        Ok(table)
    }
}

fn check_size(source: &str, text: &str) -> Result<()> {
    if let Some(index) = text.lines().position(|line| line.len() > MAX_LINE_BYTES) {
        bail!("{source}:{}: the line is longer than the limit of {} MiB", index + 1, MAX_LINE_BYTES >> 20);
    }
    // Running out of memory among the many small allocations of a table would abort.
    let typical_need = text.len().saturating_mul(4);
    let is_available = Vec::<u8>::new().try_reserve_exact(typical_need).is_ok();
    ensure!(
        is_available,
        "{source}: reading it needs about {} MiB of memory, which is not available",
        typical_need >> 20
    );
    Ok(())
}

/// The first few of `items`, for a message.
pub fn some_of<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 8;
    let mut items = items.into_iter();
    let shown = items.by_ref().take(SHOWN).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// `count` with its noun: "1 run", "2 runs".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
