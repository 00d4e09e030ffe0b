//! The inputs and their correlations in a saved model. `docs/model-format.md` gives the format.

use super::bytes::{Reader, Writer, corrupt, from_later_release};
use crate::distribution::{Coordinate, Definition, Kind, Numbers, Space, SpacePlan};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{MAX_INPUTS, MAX_MODEL_BYTES, MAX_NAME_BYTES};

/// A row, a column and a value.
const CORRELATION_BYTES: usize = 16;

/// The tags of the fields that follow an input's law from version 2 on. A reader may skip an even one.
const COORDINATE: usize = 1;
const VALUE_NAMES: usize = 2;
const UNKNOWN: &str = "has an input that only a later release reads";

pub(super) fn write_inputs(writer: &mut Writer<'_>, space: &Space<'_>) {
    for input in space.definitions() {
        writer.section(|writer| {
            write_law(writer, &input);
            write_fields(writer, &input);
        });
    }
}

/// Writes the entries above the diagonal that are not 0. All versions agree.
pub(super) fn write_correlations(writer: &mut Writer<'_>, space: &Space<'_>) {
    let copula = space.copula();
    for (j, &column) in copula.members.iter().enumerate() {
        let entries = copula.members[..j].iter().zip(copula.matrix.column(j));
        for (&row, &value) in entries.filter(|entry| *entry.1 != 0.0) {
            writer.counts([row as usize, column as usize]);
            writer.numbers([value]);
        }
    }
}

/// Saved inputs and correlations whose sizes are right.
#[derive(Clone, Copy)]
pub(super) struct SavedSpace<'b> {
    inputs: Reader<'b>,
    correlations: Reader<'b>,
    version: usize,
    plan: SpacePlan,
}

impl<'b> SavedSpace<'b> {
    /// Checks what [`write_inputs`] and [`write_correlations`] wrote to a file of `version`.
    pub(super) fn new(inputs: Reader<'b>, correlations: Reader<'b>, version: usize) -> Result<Self> {
        let plan = SpacePlan::new(definitions(inputs, version), entries(correlations)).map_err(invalid)?;
        if !correlations.len().is_multiple_of(CORRELATION_BYTES) {
            return Err(corrupt("has sections that do not add up"));
        }
        Ok(Self { inputs, correlations, version, plan })
    }

    pub(super) fn input_count(&self) -> usize {
        definitions(self.inputs, self.version).count()
    }

    /// The words of memory that [`Self::build`] needs.
    pub(super) fn words(&self) -> Result<usize> {
        self.plan.words()
    }

    pub(super) fn build<'a>(&self, memory: &'a mut [u64]) -> Result<Space<'a>> {
        let definitions = definitions(self.inputs, self.version);
        self.plan.build(definitions, entries(self.correlations), memory).map_err(invalid)
    }
}

fn invalid(error: Error) -> Error {
    if error.kind() == ErrorKind::UnsupportedVersion {
        error
    } else {
        corrupt("has an input that is not valid")
    }
}

fn write_law(writer: &mut Writer<'_>, input: &Definition<'_>) {
    writer.counts([input.name.len(), input.kind as usize, input.nodes, input.values.len()]);
    writer.bytes(input.name.as_bytes());
    writer.numbers(input.parameters);
    writer.numbers(input.values.iter().chain(input.weights.into_iter().flat_map(Numbers::iter)));
    writer.numbers(input.sds.iter());
}

fn write_fields(writer: &mut Writer<'_>, input: &Definition<'_>) {
    if let Some(coordinate) = input.coordinate {
        writer.field(COORDINATE, |writer| writer.counts([coordinate as usize]));
    }
    if !input.value_names.is_empty() {
        writer.field(VALUE_NAMES, |writer| writer.bytes(input.value_names.as_bytes()));
    }
}

fn read_law<'b>(reader: &mut Reader<'b>) -> Result<Definition<'b>> {
    let name = reader.count(MAX_NAME_BYTES)?;
    let kind = Kind::from_code(reader.count(usize::MAX)? as u64).ok_or(from_later_release(UNKNOWN))?;
    let (nodes, values) = (reader.count(usize::MAX)?, reader.count(MAX_MODEL_BYTES / 8)?);
    let name = reader.text(name)?;
    let mut parameters = [0.0; 4];
    let saved = Numbers::LittleEndian(reader.words(4)?);
    parameters.iter_mut().zip(saved.iter()).for_each(|(to, from)| *to = from);
    let mut list = || reader.words(values).map(Numbers::LittleEndian);
    let (values, weights) = (list()?, kind.has_weights().then(&mut list).transpose()?);
    let sds = if kind == Kind::GaussianMixture { list()? } else { Numbers::Native(&[]) };
    if kind.is_continuous() && !kind.has_weights() && values.len() > 0 {
        return Err(corrupt("has values for a continuous law"));
    }
    Ok(Definition { name, kind, nodes, parameters, values, weights, sds, value_names: "", coordinate: None })
}

fn read_input<'b>(reader: &mut Reader<'b>, version: usize) -> Result<Definition<'b>> {
    if version == 1 {
        return read_law(reader);
    }
    let mut reader = reader.section()?;
    let mut input = read_law(&mut reader)?;
    let [mut coordinate, mut value_names] = reader.fields([COORDINATE, VALUE_NAMES])?;
    if !coordinate.is_empty() {
        let code = coordinate.count(usize::MAX)? as u64;
        input.coordinate = Some(Coordinate::from_code(code).ok_or(from_later_release(UNKNOWN))?);
    }
    input.value_names = value_names.text(value_names.len())?;
    Ok(input)
}

fn definitions(
    mut reader: Reader<'_>,
    version: usize,
) -> impl Iterator<Item = Result<Definition<'_>>> + Clone {
    core::iter::from_fn(move || (!reader.is_empty()).then(|| read_input(&mut reader, version)))
        .take(MAX_INPUTS + 1)
}

fn entries(mut reader: Reader<'_>) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
    core::iter::from_fn(move || {
        let (row, column) = (reader.count(usize::MAX).ok()?, reader.count(usize::MAX).ok()?);
        Some((row, column, f64::from_le_bytes(reader.words(1).ok()?[0])))
    })
}
