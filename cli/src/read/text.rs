//! From bytes to text with `\n` line ends.

use std::borrow::Cow;

use anyhow::{Context, Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Refuses, from its first bytes, a file that cannot be text.
pub fn refuse_binary(source: &str, start: &[u8]) -> Result<()> {
    if start.starts_with(b"PK\x03\x04") || start.starts_with(b"\xd0\xcf\x11\xe0") {
        bail!("{source}: this is a workbook or a zip archive; save the sheet as CSV");
    }
    if start.starts_with(b"\x1f\x8b") {
        bail!("{source}: this file is compressed; unpack it first");
    }
    if start.starts_with(b"\xff\xfe\0\0") || start.starts_with(b"\0\0\xfe\xff") {
        bail!("{source}: this file is in UTF-32; save it as UTF-8");
    }
    if start.windows(3).take(4096).any(|bytes| bytes == [0; 3]) {
        bail!("{source}: this is a binary file, not a table");
    }
    Ok(())
}

/// Decodes by the byte-order mark, else by `declared`, else by what the bytes look like.
pub fn decode<'a>(
    source: &str,
    bytes: &'a [u8],
    declared: Option<&'static Encoding>,
    notes: &mut Vec<String>,
) -> Result<Cow<'a, str>> {
    refuse_binary(source, bytes)?;
    let (encoding, mark) =
        Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(source, bytes, declared, notes), 0));
    let text =
        encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).with_context(|| {
            let text = encoding.decode_without_bom_handling(bytes).0;
            let line = line_at(&text, text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0));
            format!(
                "{source}:{line}: not valid {}; mend that line, or name the encoding with --encoding",
                encoding.name()
            )
        })?;
    if let Some(at) = text.find('\0') {
        bail!("{source}:{}: holds a zero byte, so it is damaged or not text", line_at(&text, at));
    }
    // Joined files keep their marks in the middle, and DOS programs end a file with Ctrl-Z.
    if text.contains(['\r', '\u{feff}', '\x1a']) {
        let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
        return Ok(text.replace(['\u{feff}', '\x1a'], "").into());
    }
    Ok(text)
}

fn unmarked(
    source: &str,
    bytes: &[u8],
    declared: Option<&'static Encoding>,
    notes: &mut Vec<String>,
) -> &'static Encoding {
    let start = &bytes[..bytes.len().min(1024)];
    let mostly_zero =
        |first| 4 * start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() > start.len();
    if mostly_zero(1) {
        UTF_16LE
    } else if mostly_zero(0) {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() || (declared.is_none() && is_mostly_utf8(bytes)) {
        UTF_8
    } else {
        declared.unwrap_or_else(|| {
            notes.push(format!(
                "{source}: not UTF-8, so read as Windows-1252; --encoding names another code page"
            ));
            WINDOWS_1252
        })
    }
}

/// UTF-8 with a stray byte, which a code page would garble throughout.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let accented: usize =
        bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    accented >= bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

fn line_at(text: &str, offset: usize) -> usize {
    text[..offset].matches('\n').count() + 1
}
