//! A model: a space and its fitted outputs, in one block of the caller's memory.

use core::fmt;

use super::interval::{check_level, score_at_level};
use super::{BLOCK, Expansion, Output, Record};
use crate::distribution::Space;
use crate::error::{Error, ErrorKind, Result, check_finite_matrix, check_index, check_shape};
use crate::linalg::{Mat, MatMut};
use crate::memory::{Arena, cast, cast_mut, check_words, plain_struct, product};
use crate::simd::{Simd, VectorPath};

const MAGIC: u64 = u64::from_le_bytes(*b"trmodel1");

/// Points that are mapped to latent coordinates at once: enough to stream the caller's columns.
const BATCH: usize = 32 * BLOCK;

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
        self.header.max_degree = self.header.max_degree.max(record.expansion(words).max_degree() as u64);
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

struct Scratch<'a> {
    latent: &'a mut [f64],
    table: &'a mut [f64],
    values: &'a mut [f64],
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

    /// Predicts every output at every point.
    ///
    /// `points` has a row for each point and a column for each input; `values`, the same rows and a
    /// column for each output. Both are column-major. A point so far out that its prediction
    /// overflows is an error, and is the one error after which `values` may be partly written.
    pub fn predict(&self, points: &[f64], values: &mut [f64], workspace: &mut [u64]) -> Result<()> {
        let rows = self.check_points(points)?;
        check_shape("values", values.len(), rows, self.output_count())?;
        self.for_each_batch(points, workspace, |index, output, first, _, standard| {
            let targets = &mut values[index * rows + first..];
            targets.iter_mut().zip(standard).for_each(|(target, &value)| *target = output.to_physical(value));
        })
    }

    /// Predicts as [`Model::predict`] does, and gives for each value the half-width of an interval
    /// that holds the simulator's value with probability `level`.
    pub fn predict_interval(
        &self,
        points: &[f64],
        level: f64,
        values: &mut [f64],
        half_widths: &mut [f64],
        workspace: &mut [u64],
    ) -> Result<()> {
        let rows = self.check_points(points)?;
        check_shape("values", values.len(), rows, self.output_count())?;
        check_shape("half_widths", half_widths.len(), rows, self.output_count())?;
        check_level(level)?;
        self.for_each_batch(points, workspace, |index, output, first, latent, standard| {
            let (summary, start) = (output.summary(), index * rows + first);
            let typical = summary.scale * score_at_level(output.error_scores(), level);
            let widths = &mut half_widths[start..][..standard.len()];
            self.space.mean_squares(latent, widths);
            for ((target, width), &value) in values[start..].iter_mut().zip(widths).zip(standard) {
                *target = output.to_physical(value);
                *width = (typical * summary.error_shape.growth(value, *width).min(f64::MAX)).min(f64::MAX);
            }
        })
    }

    #[cfg(feature = "ffi")]
    pub(crate) fn words(&self) -> &'a [u64] {
        self.words
    }

    /// The highest degree of any output in any one input.
    pub(crate) fn max_degree(&self) -> usize {
        self.max_degree
    }

    pub(crate) fn predict_words(&self) -> usize {
        Arena::measure(|arena| self.carve_scratch(arena)).unwrap_or(usize::MAX)
    }

    /// The number of rows in a matrix of finite points.
    pub(crate) fn check_points(&self, points: &[f64]) -> Result<usize> {
        let rows = self.space.rows_of(points)?;
        check_finite_matrix("points", points, rows)?;
        Ok(rows)
    }

    fn carve_scratch<'w>(&self, arena: &mut Arena<'w>) -> Scratch<'w> {
        let inputs = self.space.input_count();
        Scratch {
            latent: arena.take(product([BATCH, inputs])),
            table: arena.take(Expansion::scratch_len(inputs, self.max_degree)),
            values: arena.take(BATCH),
        }
    }

    /// Calls `visit(output index, output, first row, latent points, standardised values)`.
    fn for_each_batch(
        &self,
        points: &[f64],
        workspace: &mut [u64],
        mut visit: impl FnMut(usize, &Output<'_>, usize, Mat<'_>, &[f64]),
    ) -> Result<()> {
        let scratch = Arena::carve("workspace", workspace, |arena| self.carve_scratch(arena))?;
        let inputs = self.space.input_count();
        let points = Mat::new(points, points.len() / inputs, inputs);
        for first in (0..points.rows).step_by(BATCH) {
            let rows = BATCH.min(points.rows - first);
            let mut latent = MatMut::new(scratch.latent, rows, inputs);
            self.space.physical_to_latent(
                self.simd,
                points.block(first..first + rows, 0..inputs),
                latent.all(),
            );
            for (index, output) in self.outputs().enumerate() {
                let values = &mut scratch.values[..rows];
                output.expansion().evaluate(self.simd, &self.space, latent.view(), values, scratch.table);
                if let Some(row) = values.iter().position(|&value| !output.to_physical(value).is_finite()) {
                    let reason =
                        "lies so far outside the inputs' distributions that the prediction overflows";
                    return Err(Error::new(ErrorKind::NumericalFailure, "points", reason).at(first + row));
                }
                visit(index, &output, first, latent.view(), values);
            }
        }
        Ok(())
    }
}
