//! One output of a saved model.

use super::bytes::{Reader, Writer, corrupt, from_later_release};
use super::record::{Entry, ExpansionList};
use super::{
    ErrorShape, Expansion, ExpansionSizes, Form, HeldOut, MAX_KNOTS, MAX_TERM_INPUTS, Output, Record, Sizes,
    Summary, Sweep, Term, Transform,
};
use crate::distribution::{Departure, Space};
use crate::error::Result;
use crate::limits::{MAX_NAME_BYTES, MAX_ORDER, MAX_PIECES};

/// Bounds the work of loading, which grows with the square of the rank.
const MAX_SAVED_RANK: usize = 512;
/// The words that a record may take beyond twice its saved size.
const FIXED_WORDS: usize = 256;
const RUN_BYTES: usize = 20;

/// The fields that follow the plain expansion from version 2 on. An odd one changes the predictions.
mod tag {
    pub(super) const SHAPE: usize = 1;
    pub(super) const DIAGNOSES: usize = 2;
    pub(super) const SUSPECTS: usize = 4;
    pub(super) const REACH: usize = 6;
    pub(super) const DEPARTURE: usize = 8;
}

pub(super) fn write_output(writer: &mut Writer<'_>, output: &Output<'_>) {
    writer.section(|writer| write_plain(writer, output));
    if let Some(form) = output.form() {
        writer.field(tag::SHAPE, |writer| write_shape(writer, output, form));
    }
    writer.field(tag::DIAGNOSES, |writer| writer.counts([output.summary().diagnoses as usize]));
    writer.field(tag::SUSPECTS, |writer| write_runs(writer, output.suspect_runs()));
    writer.field(tag::REACH, |writer| writer.numbers(output.reach().as_flattened().iter().copied()));
    if let Some((counts, numbers)) = output.departure().map(|departure| departure.to_saved()) {
        writer.field(tag::DEPARTURE, |writer| {
            writer.counts(counts);
            writer.numbers(numbers);
        });
    }
}

/// All that version 1 has of an output.
fn write_plain(writer: &mut Writer<'_>, output: &Output<'_>) {
    let (Sizes { name, plain, held_out, sweeps, .. }, fit) = (output.record.sizes, output.summary());
    let sizes = [name, plain.terms, plain.rank, plain.order, plain.width, held_out, sweeps];
    writer.counts(sizes.map(|size| size as usize));
    writer.bytes(output.name().as_bytes());
    let counts = [fit.runs, fit.distinct_runs, fit.failed_runs, fit.method, fit.outcome, fit.on_grid];
    writer.counts(counts.map(|count| count as usize));
    writer.numbers([fit.centre, fit.scale, output.expansion().constant, fit.error, fit.prediction_error]);
    writer.numbers([fit.error_shape.tail, fit.error_shape.radius, fit.range[0], fit.range[1]]);
    writer.numbers([fit.lambda, fit.offset]);
    write_arrays(writer, &[output.expansion()]);
    writer.numbers(output.error_scores().iter().copied());
    write_runs(writer, output.held_out());
    for sweep in output.history() {
        writer.numbers([sweep.cost, sweep.factor_change, sweep.coefficient_change, sweep.cost_change]);
    }
}

fn write_shape(writer: &mut Writer<'_>, output: &Output<'_>, form: &Form) {
    let (sizes, fit, pieces) = (output.record.sizes, output.summary(), output.response().pieces);
    let ExpansionSizes { terms, rank, order, width } = sizes.shaped;
    let Form { rule, transform, link, .. } = form;
    writer.counts([sizes.pieces, terms, rank, order, width, *rule, transform.kind].map(|size| size as usize));
    writer.counts([link.count]);
    writer.numbers([
        transform.parameter,
        transform.unit,
        transform.edge,
        form.offset,
        form.scale,
        form.floor,
    ]);
    writer.numbers([fit.shaped_moments[0], fit.shaped_moments[1], fit.error_shape.stretch]);
    writer.numbers(link.knots[..link.count].iter().copied());
    writer.numbers(link.coefficients[..coefficient_count(link.count)].iter().copied());
    for piece in &pieces {
        writer.counts([piece.terms.len(), piece.rank()]);
        writer.numbers([piece.constant]);
    }
    write_arrays(writer, &pieces);
}

fn coefficient_count(knots: usize) -> usize {
    if knots == 0 { 0 } else { knots + 2 }
}

fn write_arrays(writer: &mut Writer<'_>, expansions: &[Expansion<'_>]) {
    for term in expansions.iter().flat_map(|expansion| expansion.terms) {
        writer.numbers([term.coefficient]);
        writer.counts([term.factors().count()]);
        writer.counts(term.factors().map(|(input, degree)| input << 8 | degree));
    }
    writer.numbers(expansions.iter().flat_map(|expansion| expansion.weights).copied());
    writer.numbers(expansions.iter().flat_map(|expansion| expansion.factors).copied());
}

fn write_runs(writer: &mut Writer<'_>, runs: &[HeldOut]) {
    for run in runs {
        writer.counts([run.run as usize]);
        writer.numbers([run.simulated, run.predicted]);
    }
}

/// An output's bytes, with their sizes read. A field that is absent is empty.
pub(super) struct SavedOutput<'b> {
    pub(super) record: Record,
    plain: Reader<'b>,
    shape: Reader<'b>,
    diagnoses: Reader<'b>,
    suspects: Reader<'b>,
    reach: Reader<'b>,
    departure: Reader<'b>,
}

impl<'b> SavedOutput<'b> {
    pub(super) fn new(mut reader: Reader<'b>, inputs: usize, version: usize) -> Result<Self> {
        let (available, empty) = (reader.len(), Reader::new(&[]));
        let mut plain =
            if version == 1 { core::mem::replace(&mut reader, empty) } else { reader.section()? };
        let [mut shape, diagnoses, suspects, reach, departure] =
            reader.fields([tag::SHAPE, tag::DIAGNOSES, tag::SUSPECTS, tag::REACH, tag::DEPARTURE])?;
        let pieces = if shape.is_empty() { None } else { Some(shape.count(MAX_PIECES)? as u64) };
        let record = Record::new(Sizes {
            inputs: inputs as u64,
            name: plain.count(MAX_NAME_BYTES)? as u64,
            plain: read_sizes(&mut plain)?,
            pieces: pieces.unwrap_or(0),
            shaped: if pieces.is_some() { read_sizes(&mut shape)? } else { ExpansionSizes::default() },
            held_out: plain.count(available)? as u64,
            suspects: (suspects.len() / RUN_BYTES) as u64,
            reach: if reach.is_empty() { 0 } else { inputs as u64 },
            sweeps: plain.count(available)? as u64,
        })?;
        // Nothing takes more than twice its saved size in memory, so a small file cannot ask for much.
        if record.words > available / 4 + FIXED_WORDS || pieces == Some(0) {
            return Err(corrupt("has sizes that its length cannot hold"));
        }
        Ok(Self { record, plain, shape, diagnoses, suspects, reach, departure })
    }

    /// Fills and seals the record.
    pub(super) fn read(mut self, space: &Space<'_>, words: &mut [u64]) -> Result<()> {
        let record = self.record;
        self.read_plain(space, words)?;
        if record.sizes.pieces > 0 {
            self.read_shape(space, words)?;
        }
        if !self.diagnoses.is_empty() {
            record.summary.of_mut(words)[0].diagnoses = self.diagnoses.count(usize::MAX)? as u64;
        }
        if !self.departure.is_empty() {
            let mut count = || self.departure.count(usize::MAX);
            let departure = Departure::from_saved(
                [count()?, count()?, count()?],
                self.departure.finite()?,
                space.input_count(),
            );
            record.summary.of_mut(words)[0].departure = departure.ok_or(corrupt(INVALID))?;
        }
        read_runs(&mut self.suspects, record.suspects.of_mut(words))?;
        read_numbers(&mut self.reach, record.reach.of_mut(words).as_flattened_mut())?;
        let is_whole = [self.plain, self.shape, self.suspects, self.reach].iter().all(Reader::is_empty);
        let is_ordered = [0.0].iter().chain(record.scores.of(words)).is_sorted()
            && record.reach.of(words).iter().all(|ends| ends.is_sorted());
        if is_whole && is_ordered && record.seal(words) { Ok(()) } else { Err(corrupt(INVALID)) }
    }

    fn read_plain(&mut self, space: &Space<'_>, words: &mut [u64]) -> Result<()> {
        let (record, reader) = (&self.record, &mut self.plain);
        record.name.of_mut(words).copy_from_slice(reader.text(record.sizes.name as usize)?.as_bytes());
        let (summary, constant) = read_summary(reader)?;
        let ExpansionSizes { terms, rank, .. } = record.sizes.plain;
        record.summary.of_mut(words)[0] = summary;
        record.plain.entries.of_mut(words)[0] = Entry { constant, terms, rank };
        read_arrays(reader, space, &record.plain, words)?;
        read_numbers(reader, record.scores.of_mut(words))?;
        read_runs(reader, record.held_out.of_mut(words))?;
        for sweep in record.sweeps.of_mut(words) {
            let [cost, factor_change, coefficient_change, cost_change] = reader.finite()?;
            *sweep = Sweep { cost, factor_change, coefficient_change, cost_change };
        }
        Ok(())
    }

    fn read_shape(&mut self, space: &Space<'_>, words: &mut [u64]) -> Result<()> {
        let (record, reader) = (&self.record, &mut self.shape);
        let (rule, kind) = (reader.count(usize::MAX)? as u64, reader.count(usize::MAX)? as u64);
        let knots = reader.count(MAX_KNOTS)?;
        let [parameter, unit, edge, offset, scale, floor, mean, variance, stretch] = reader.finite()?;
        let (transform, pieces) = (Transform { kind, parameter, unit, edge }, record.sizes.pieces as usize);
        let mut form = Form { rule, pieces, transform, offset, scale, floor, ..Form::default() };
        if !form.is_known() {
            return Err(from_later_release("has a shape that only a later release reads"));
        }
        form.link.count = knots;
        read_numbers(reader, &mut form.link.knots[..knots])?;
        read_numbers(reader, &mut form.link.coefficients[..coefficient_count(knots)])?;
        let mut rest = record.sizes.shaped;
        for entry in record.pieces.entries.of_mut(words) {
            let (terms, rank) =
                (reader.count(rest.terms as usize)? as u64, reader.count(rest.rank as usize)? as u64);
            (rest.terms, rest.rank) = (rest.terms - terms, rest.rank - rank);
            let [constant] = reader.finite()?;
            *entry = Entry { constant, terms, rank };
        }
        let summary = &mut record.summary.of_mut(words)[0];
        (summary.shaped_moments, summary.error_shape.stretch) = ([mean, variance], stretch);
        if !(form.is_valid() && rest.terms + rest.rank == 0 && summary.scale > 0.0 && stretch >= 0.0) {
            return Err(corrupt("has a shape that is not valid"));
        }
        record.form.of_mut(words)[0] = form;
        read_arrays(reader, space, &record.pieces, words)
    }
}

const INVALID: &str = "has an output that is not valid";

fn read_sizes(reader: &mut Reader<'_>) -> Result<ExpansionSizes> {
    let available = reader.len();
    let mut size = |limit| reader.count(limit).map(|size| size as u64);
    let sizes = ExpansionSizes {
        terms: size(available)?,
        rank: size(MAX_SAVED_RANK)?,
        order: size(MAX_ORDER)?,
        width: size(MAX_ORDER)?,
    };
    // CP terms without factors would ask for much work at almost no cost in bytes.
    if sizes.rank > 0 && sizes.width == 0 {
        Err(corrupt("has sizes that its length cannot hold"))
    } else {
        Ok(sizes)
    }
}

fn read_numbers(reader: &mut Reader<'_>, numbers: &mut [f64]) -> Result<()> {
    numbers.iter_mut().try_for_each(|number| reader.finite().map(|[read]| *number = read))
}

fn read_runs(reader: &mut Reader<'_>, runs: &mut [HeldOut]) -> Result<()> {
    for run in runs {
        let (index, [simulated, predicted]) = (reader.count(usize::MAX)?, reader.finite()?);
        *run = HeldOut { run: index as u64, simulated, predicted };
    }
    Ok(())
}

fn read_arrays(
    reader: &mut Reader<'_>,
    space: &Space<'_>,
    list: &ExpansionList,
    words: &mut [u64],
) -> Result<()> {
    for term in list.terms.of_mut(words) {
        *term = read_term(reader, space)?;
    }
    read_numbers(reader, list.weights.of_mut(words))?;
    read_numbers(reader, list.factors.of_mut(words))?;
    let is_valid = |expansion: Expansion<'_>| {
        let within_degrees = expansion.cp_terms().all(|term| {
            (0..expansion.inputs)
                .all(|input| term.factor(input).iter().skip(space.max_degree(input)).all(|&g| g == 0.0))
        });
        within_degrees && expansion.terms.is_sorted_by(|a, b| a.index < b.index)
    };
    if list.read(words).all(is_valid) { Ok(()) } else { Err(corrupt(INVALID)) }
}

/// The summary, and the plain expansion's constant.
fn read_summary(reader: &mut Reader<'_>) -> Result<(Summary, f64)> {
    let mut count = |limit| reader.count(limit).map(|count| count as u64);
    let (runs, distinct_runs, failed_runs) = (count(usize::MAX)?, count(usize::MAX)?, count(usize::MAX)?);
    let (method, outcome, on_grid) = (count(1)?, count(1)?, count(1)?);
    let [centre, scale, constant, error, prediction_error, tail, radius, least, most, lambda, offset] =
        reader.finite()?;
    if [scale, error, prediction_error, tail, radius, most - least].iter().any(|&value| value < 0.0) {
        return Err(corrupt("has a negative scale or error"));
    }
    let summary = Summary {
        centre,
        scale,
        error,
        prediction_error,
        error_shape: ErrorShape { tail, radius, stretch: 0.0 },
        range: [least, most],
        lambda,
        offset,
        runs,
        distinct_runs,
        failed_runs,
        method,
        outcome,
        on_grid,
        ..Summary::default()
    };
    Ok((summary, constant))
}

fn read_term(reader: &mut Reader<'_>, space: &Space<'_>) -> Result<Term> {
    let ([coefficient], len) = (reader.finite()?, reader.count(MAX_TERM_INPUTS)?);
    let mut term = Term { coefficient, ..Term::default() };
    for code in &mut term.index[..len] {
        *code = reader.count(usize::MAX)? as u32;
    }
    let exists =
        |(input, degree)| input < space.input_count() && (1..=space.max_degree(input)).contains(&degree);
    let valid = len > 0 && term.factors().count() == len && term.factors().all(exists);
    if valid && term.factors().is_sorted_by(|a, b| a.0 < b.0) {
        Ok(term)
    } else {
        Err(corrupt("has a term that is not valid"))
    }
}
