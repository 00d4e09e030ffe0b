//! A model as bytes. `docs/model-format.md` gives the format, which every later release must read.
//!
//! The bytes hold only what defines a model, never what can be derived, and loading checks them
//! as it would a caller's input: a right checksum does not make a file trustworthy.

use super::bytes::{Reader, Writer, checksum, corrupt, from_later_release};
use super::saved_inputs::{SavedSpace, write_correlations, write_inputs};
use super::saved_output::{SavedOutput, write_output};
use super::{Model, ModelWriter};
use crate::error::{Error, ErrorKind, Result, check_limit};
use crate::limits::{MAX_MODEL_BYTES, MAX_OUTPUTS};
use crate::memory::check_words;

const SIGNATURE: &[u8; 8] = b"\x89TRMODEL";
const VERSION: usize = 2;
/// The signature, the version and the length.
const PREAMBLE_BYTES: usize = 16;
const CHECKSUM_BYTES: usize = 8;

impl<'a> Model<'a> {
    /// The bytes that [`Model::save`] writes.
    pub fn saved_len(&self) -> usize {
        let mut writer = Writer::new(&mut []);
        self.write(&mut writer, 0);
        writer.len() + CHECKSUM_BYTES
    }

    /// Writes the model at the start of `bytes`, in a form that is the same on every machine, and
    /// returns its length.
    pub fn save(&self, bytes: &mut [u8]) -> Result<usize> {
        let len = self.saved_len();
        check_limit("model", len, MAX_MODEL_BYTES)?;
        let short =
            Error::new(ErrorKind::BufferTooSmall, "bytes", "is shorter than the saved model").with_bound(len);
        let (body, tail) = bytes.get_mut(..len).ok_or(short)?.split_at_mut(len - CHECKSUM_BYTES);
        self.write(&mut Writer::new(body), len);
        tail.copy_from_slice(&checksum(body));
        Ok(len)
    }

    /// The words of memory that [`Model::load`] needs for these bytes.
    pub fn load_words(bytes: &[u8]) -> Result<usize> {
        Ok(Contents::new(bytes)?.words)
    }

    /// Checks saved bytes and builds their model in `memory`.
    pub fn load(bytes: &[u8], memory: &'a mut [u64]) -> Result<Self> {
        let contents = Contents::new(bytes)?;
        check_words("memory", memory, contents.words)?;
        let mut model = ModelWriter::new(memory, contents.space.words()?, contents.output_count);
        let inputs = contents.space.build(model.space_memory())?.input_count();
        let mut outputs = contents.outputs;
        for _ in 0..contents.output_count {
            let output = SavedOutput::new(outputs.section()?, inputs, contents.version)?;
            model.add_output(&{ output.record }, |space, words| output.read(space, words))?;
        }
        model.finish()
    }

    fn write(&self, writer: &mut Writer<'_>, len: usize) {
        writer.bytes(SIGNATURE);
        writer.counts([VERSION, len]);
        let space = &self.space();
        writer.section(|writer| write_inputs(writer, space));
        writer.section(|writer| write_correlations(writer, space));
        writer.counts([self.output_count()]);
        self.outputs().for_each(|output| writer.section(|writer| write_output(writer, &output)));
    }
}

/// The sections of bytes whose checksum and sizes are right.
struct Contents<'b> {
    version: usize,
    space: SavedSpace<'b>,
    outputs: Reader<'b>,
    output_count: usize,
    words: usize,
}

impl<'b> Contents<'b> {
    fn new(bytes: &'b [u8]) -> Result<Self> {
        let (version, mut reader) = checked_body(bytes)?;
        let space = SavedSpace::new(reader.section()?, reader.section()?, version)?;
        let output_count = reader.count(MAX_OUTPUTS)?;
        let (outputs, input_count, mut record_words) = (reader, space.input_count(), 0usize);
        for _ in 0..output_count {
            let output = SavedOutput::new(reader.section()?, input_count, version)?;
            record_words = record_words.saturating_add(output.record.words);
        }
        if version > 1 {
            // The model as a whole has no fields yet, but a later release may add some.
            reader.fields([])?;
        }
        if output_count == 0 || !reader.is_empty() {
            return Err(corrupt("has sections that do not add up"));
        }
        let words = ModelWriter::words_needed(space.words()?, output_count, record_words);
        Ok(Self { version, space, outputs, output_count, words })
    }
}

/// The version, and what lies between the preamble and the checksum, once both are right.
fn checked_body(bytes: &[u8]) -> Result<(usize, Reader<'_>)> {
    check_limit("bytes", bytes.len(), MAX_MODEL_BYTES)?;
    if !bytes.starts_with(SIGNATURE) {
        return Err(corrupt("is not a saved model"));
    }
    let mut preamble = Reader::new(&bytes[SIGNATURE.len()..]);
    let (version, len) = (preamble.count(usize::MAX)?, preamble.count(usize::MAX)?);
    if len != bytes.len() || len < PREAMBLE_BYTES + CHECKSUM_BYTES {
        return Err(corrupt("is not as long as when it was saved").with_bound(len));
    }
    let (body, tail) = bytes.split_at(len - CHECKSUM_BYTES);
    if checksum(body) != tail {
        return Err(corrupt("has changed since it was saved: its checksum is wrong"));
    }
    if !(1..=VERSION).contains(&version) {
        let reason = "is in a format that only a later release reads; its version";
        return Err(from_later_release(reason).with_bound(version));
    }
    Ok((version, Reader::new(&body[PREAMBLE_BYTES..])))
}
