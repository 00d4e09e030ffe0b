//! From the bytes of users' files to tables, parameters and runs. Nothing here opens a file.

mod cadence;
mod delimited;
pub mod draws;
mod join;
mod ltspice;
pub mod measurements;
pub mod names;
pub mod number;
pub mod params;
mod pivot;
pub mod runs;
mod spice;
mod table;
pub mod text;

use std::borrow::Cow;

use anyhow::{Result, bail, ensure};
pub use table::Table;

/// Bytes in one table.
pub const MAX_TABLE_BYTES: u64 = 2 << 30;

/// Bytes in one line.
const MAX_LINE_BYTES: usize = 16 << 20;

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
        let text = self.text(source, bytes)?;
        self.parse(source, &text, expected)
    }

    /// Reads `files`, each a name and its bytes, and hands each table to `take`. A file of Spectre's column names
    /// heads the files of bare numbers before it, or else those after it.
    fn tables<B: AsRef<[u8]>>(
        &mut self,
        files: impl IntoIterator<Item = Result<(String, B)>>,
        expected: &[&str],
        mut take: impl FnMut(&mut Self, Table) -> Result<()>,
    ) -> Result<()> {
        let (mut header, mut waiting) = (None, Vec::<(String, String)>::new());
        for file in files {
            let (source, bytes) = file?;
            let text = self.text(&source, bytes.as_ref())?;
            let names = cadence::column_names(&text);
            let follows_its_data = names.is_some() && !waiting.is_empty();
            if let Some(names) = names {
                header = Some((source, names));
            } else if cadence::is_bare_data(&text) {
                waiting.push((source, text.into_owned()));
            } else {
                let table = self.parse(&source, &text, expected)?;
                take(self, table)?;
            }
            if let Some((names_source, names)) = &header {
                for (source, text) in waiting.drain(..) {
                    let mut table = cadence::read_bare_data(&source, &text, names_source, names)?;
                    table.settle_number_style(self.options);
                    take(self, table)?;
                }
            }
            header = header.filter(|_| !follows_its_data);
        }
        if let Some((source, _)) = waiting.first() {
            bail!(
                "{source}: found no header, which is a row of column names above the numbers; \
                 with Spectre's mcdata, name its mcparam too"
            );
        }
        Ok(())
    }

    fn text<'a>(&mut self, source: &str, bytes: &'a [u8]) -> Result<Cow<'a, str>> {
        let text = text::decode(source, bytes, self.options.encoding, &mut self.notes)?;
        check_size(source, &text).map(|()| text)
    }

    fn parse(&mut self, source: &str, text: &str, expected: &[&str]) -> Result<Table> {
        let mut table = if spice::is_results(text) {
            spice::read_results(source, text)?
        } else if spice::is_data_block(text) {
            spice::read_data_block(source, text)?
        } else if ltspice::is_log(text) {
            ltspice::read(source, text)?
        } else if measurements::is_listing(text) {
            measurements::read_listing(source, text)?
        } else if let Some(export) = cadence::Export::find(text) {
            let table = export.pivot(source, expected)?;
            self.notes.push(format!("{source}: read as an ADE export of {}", counted(table.len(), "point")));
            table
        } else {
            delimited::read(source, text, expected, &mut self.notes)?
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
