//! A model: a space and its fitted outputs, in one block of the caller's memory.

use core::fmt;

use super::{Output, Record};
use crate::distribution::Space;
use crate::error::{Error, ErrorKind, Result, check_index};
use crate::memory::{cast, cast_mut, check_words, plain_struct};
use crate::simd::{Simd, VectorPath};

const MAGIC: u64 = u64::from_le_bytes(*b"trmodel1");

plain_struct! {
    /// The space follows the header. After it come the start of each output, and then the outputs.
    struct Header {
        magic: u64,
        words: u64,
        space_words: u64,
        outputs: u64,
        max_degree: u64,
    }
}

const HEADER_WORDS: usize = size_of::<Header>() / size_of::<u64>();

/// Fills a model's memory: first its space, then each output in turn.
pub(crate) struct ModelWriter<'a> {
    memory: &'a mut [u64],
    header: Header,
    written: usize,
}

impl<'a> ModelWriter<'a> {
    /// The words of a model whose outputs take `record_words` together.
    pub(crate) fn words_needed(space_words: usize, outputs: usize, record_words: usize) -> usize {
        (HEADER_WORDS + outputs).saturating_add(space_words).saturating_add(record_words)
    }

    /// `memory` is at least [`Self::words_needed`] long.
    pub(crate) fn new(memory: &'a mut [u64], space_words: usize, outputs: usize) -> Self {
        memory[0] = 0;
        let words = Self::words_needed(space_words, outputs, 0) as u64;
        let header = Header {
            magic: MAGIC,
            words,
            space_words: space_words as u64,
            outputs: outputs as u64,
            max_degree: 1,
        };
        Self { memory, header, written: 0 }
    }

    pub(crate) fn space_memory(&mut self) -> &mut [u64] {
        &mut self.memory[HEADER_WORDS..][..self.header.space_words as usize]
    }

    /// Adds an output, which `fill` writes and seals in zeroed words.
    pub(crate) fn add_output(
        &mut self,
        record: &Record,
        fill: impl FnOnce(&Space<'_>, &mut [u64]) -> Result<()>,
    ) -> Result<()> {
        self.memory[HEADER_WORDS + self.header.space_words as usize + self.written] = self.header.words;
        let (before, after) = self.memory.split_at_mut(self.header.words as usize);
        let words = &mut after[..record.words];
        words.fill(0);
        fill(&Space::open(&before[HEADER_WORDS..])?, words)?;
        self.header.max_degree = self.header.max_degree.max(record.max_degree(words) as u64);
        self.header.words += record.words as u64;
        self.written += 1;
        Ok(())
    }

    pub(crate) fn finish(self) -> Result<Model<'a>> {
        cast_mut(self.memory)[0] = self.header;
        Model::open(self.memory)
    }
}

/// A fitted model of one or more outputs. It is only read, so threads can share it.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    words: &'a [u64],
    space: Space<'a>,
    starts: &'a [u64],
    max_degree: usize,
    pub(crate) simd: Simd,
}

impl fmt::Debug for Model<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.outputs()).finish()
    }
}

impl<'a> Model<'a> {
    /// The model that `memory` already holds, perhaps after a copy.
    pub fn open(memory: &'a [u64]) -> Result<Self> {
        let header = cast::<Header>(memory).first().filter(|header| header.magic == MAGIC);
        let header = header.ok_or(Error::new(ErrorKind::InvalidObject, "model", "does not hold a model"))?;
        check_words("model", memory, header.words as usize)?;
        let words = &memory[..header.words as usize];
        Ok(Self {
            words,
            space: Space::open(&words[HEADER_WORDS..])?,
            starts: &words[HEADER_WORDS + header.space_words as usize..][..header.outputs as usize],
            max_degree: header.max_degree as usize,
            simd: Simd::detect(),
        })
    }

    /// The same model, evaluated on another vector path than the widest.
    pub fn with_vector_path(self, path: VectorPath) -> Result<Self> {
        Ok(Self { simd: Simd::require(path)?, ..self })
    }

    /// The inputs.
    pub fn space(&self) -> Space<'a> {
        self.space
    }

    /// The number of outputs.
    pub fn output_count(&self) -> usize {
        self.starts.len()
    }

    /// The output at `index`.
    pub fn output(&self, index: usize) -> Result<Output<'a>> {
        check_index("output", index, self.output_count())?;
        let words = &self.words[self.starts[index] as usize..];
        Ok(Output { space: self.space, record: Record::read(words)?, words })
    }

    /// The outputs, in order.
    pub fn outputs(&self) -> impl Iterator<Item = Output<'a>> + Clone + use<'a> {
        let model = *self;
        (0..self.output_count()).filter_map(move |index| model.output(index).ok())
    }

    pub(crate) fn words(&self) -> &'a [u64] {
        self.words
    }

    /// The highest degree of any output in any one input.
    pub(crate) fn max_degree(&self) -> usize {
        self.max_degree
    }
}

/// Lets options that hold a prior be compared.
impl PartialEq for Model<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.words() == other.words()
    }
}
