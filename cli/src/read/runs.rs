//! Tables of runs: which columns are inputs, outputs and bookkeeping.

use anyhow::{Context, Result, bail, ensure};
use tensor_recovery::limits::MAX_OUTPUTS;

use super::names::{self, quoted};
use super::number::{Cell, looks_numeric};
use super::{Reader, Table, counted, join, some_of};

/// An input to look for.
#[derive(Clone, Debug)]
pub struct Input<'a> {
    pub name: &'a str,
    /// An input that does not vary needs no column.
    pub fixed: Option<f64>,
    /// Names such as `tt` and `ff`, each with the number that stands for it in a point. Files hold the names.
    pub named_values: Vec<(&'a str, f64)>,
}

impl<'a> Input<'a> {
    pub const fn new(name: &'a str, fixed: Option<f64>) -> Self {
        Self { name, fixed, named_values: Vec::new() }
    }

    pub fn name_of(&self, value: f64) -> Option<&'a str> {
        self.named_values.iter().find(|(_, own)| *own == value).map(|(name, _)| *name)
    }

    fn value_named(&self, cell: &str) -> Option<f64> {
        let is_named = |(name, _): &&(&str, f64)| name.eq_ignore_ascii_case(&names::tidy(cell));
        self.named_values.iter().find(is_named).map(|(_, value)| *value)
    }

    /// This input's value in a cell of `table`.
    pub fn read(&self, table: &Table, row: usize, column: usize) -> Result<f64> {
        if self.named_values.is_empty() {
            return table.number(row, column);
        }
        let cell = table.text(row, column);
        self.value_named(cell).with_context(|| {
            let names: Vec<_> = self.named_values.iter().map(|(name, _)| *name).collect();
            format!(
                "{}: column {}: {} is not one of {}",
                table.place(row),
                quoted(self.name),
                quoted(cell),
                names.join(" ")
            )
        })
    }
}

/// Runs from one or more files. Matrices are column-major, with a row for each run.
#[derive(Debug, Default)]
pub struct Runs {
    pub points: Vec<f64>,
    pub outputs: Vec<String>,
    /// NaN where a run failed.
    pub values: Vec<f64>,
    /// `file:line` of each run.
    pub places: Vec<String>,
}

impl Runs {
    pub fn count(&self) -> usize {
        self.places.len()
    }

    pub fn values_of(&self, output: usize) -> &[f64] {
        &self.values[output * self.count()..][..self.count()]
    }

    pub fn remove(&mut self, run: usize) {
        let count = self.count();
        for matrix in [&mut self.points, &mut self.values] {
            let mut rows = (0..count).cycle();
            matrix.retain(|_| rows.next() != Some(run));
        }
        self.places.remove(run);
    }

    /// The inputs of one run.
    pub fn point(&self, run: usize) -> Vec<f64> {
        self.points.iter().skip(run).step_by(self.count()).copied().collect()
    }
}

/// A point as a key.
pub fn bits(point: &[f64]) -> Vec<u64> {
    point.iter().map(|value| value.to_bits()).collect()
}

/// The numbers of one file, by column.
pub(super) struct Part {
    pub source: String,
    pub is_listing: bool,
    pub places: Vec<String>,
    pub inputs: Vec<Option<Vec<f64>>>,
    pub outputs: Vec<(String, Vec<f64>)>,
    /// The run numbers, if a column gives them.
    pub index: Option<Vec<u64>>,
    /// Why the file is not a table of points, if it lacks an input.
    pub lacks: Option<anyhow::Error>,
}

const INDEX_NAMES: &[&str] = &[
    "run",
    "run#",
    "step#",
    "index",
    "idx",
    "id",
    "#",
    "no",
    "no.",
    "nr",
    "point",
    "iteration",
    "iter",
    "mc_iteration",
    "sample",
    "trial",
    "row",
    "case",
    "run_id",
    "run_no",
    "run_number",
    "run_index",
    "sample_id",
    "unnamed:_0",
];
const OTHER_BOOKKEEPING: &[&str] = &[
    "temper",
    "alter#",
    "seed",
    "status",
    "status#",
    "log",
    "log#",
    "job",
    "job_id",
    "shard",
    "date",
    "timestamp",
];
const SUMMARY_LABELS: &[&str] = &[
    "total",
    "totals",
    "grand_total",
    "sum",
    "mean",
    "average",
    "avg",
    "median",
    "min",
    "max",
    "minimum",
    "maximum",
    "sd",
    "std",
    "stdev",
    "std_dev",
    "stddev",
    "sigma",
    "count",
];

impl Reader {
    /// Reads the inputs from `files`, each a name and its bytes, and ignores their other columns.
    pub fn points<B: AsRef<[u8]>>(
        &mut self,
        files: impl IntoIterator<Item = Result<(String, B)>>,
        inputs: &[Input],
    ) -> Result<Runs> {
        join::stack(self.parts(files, inputs, Some(&[]))?, &mut self.notes)
    }

    /// Reads runs from `files`, each a name and its bytes. Without `outputs`, every numeric column that is neither an
    /// input nor bookkeeping is one.
    pub fn runs<B: AsRef<[u8]>>(
        &mut self,
        files: impl IntoIterator<Item = Result<(String, B)>>,
        inputs: &[Input],
        outputs: Option<&[String]>,
    ) -> Result<Runs> {
        let (parts, idle): (Vec<_>, Vec<_>) =
            self.parts(files, inputs, outputs)?.into_iter().partition(|part| !part.outputs.is_empty());
        let sources = some_of(idle.iter().map(|part| &part.source));
        ensure!(
            parts.iter().chain(&idle).any(|part| !part.places.is_empty()),
            "{sources}: has a header but no rows"
        );
        let has =
            |name: &&String| parts.iter().any(|part| part.outputs.iter().any(|(known, _)| known == *name));
        if let Some(name) = outputs.unwrap_or_default().iter().find(|name| !has(name)) {
            bail!("no file of runs has the output {}", quoted(name));
        }
        ensure!(
            !parts.is_empty(),
            "{sources}: found the inputs but no output; add the file of results, or name a column with --outputs"
        );
        if !idle.is_empty() {
            self.notes.push(format!("{sources}: has no output, so its rows are left out"));
        }

        let mut runs = join::stack(parts, &mut self.notes)?;
        if let Some(outputs) = outputs {
            let order = outputs.iter().filter_map(|name| runs.outputs.iter().position(|known| known == name));
            runs.values = order.flat_map(|output| runs.values_of(output)).copied().collect();
            runs.outputs = outputs.to_vec();
        }
        Ok(runs)
    }

    /// Reads the outputs of a file that holds a single run.
    pub fn one_run(&mut self, source: &str, bytes: &[u8], inputs: &[Input]) -> Result<Vec<(String, f64)>> {
        let wanted: Vec<_> = inputs.iter().map(|input| input.name).collect();
        let table = self.table(source, bytes, &wanted)?;
        let part = self.part(table, &wanted, inputs, None)?;
        ensure!(
            part.places.len() == 1,
            "{source}: has {}, but one run needs one",
            counted(part.places.len(), "record")
        );
        Ok(part.outputs.into_iter().map(|(name, values)| (name, values[0])).collect())
    }

    /// A part for each file of points, with its results beside it.
    fn parts<B: AsRef<[u8]>>(
        &mut self,
        files: impl IntoIterator<Item = Result<(String, B)>>,
        inputs: &[Input],
        outputs: Option<&[String]>,
    ) -> Result<Vec<Part>> {
        let mut wanted: Vec<_> = inputs.iter().map(|input| input.name).collect();
        wanted.extend(outputs.unwrap_or_default().iter().map(String::as_str));
        let mut parts = Vec::new();
        self.tables(files, &wanted, |reader, table| {
            reader.part(table, &wanted, inputs, outputs).map(|part| parts.push(part))
        })?;
        ensure!(
            !parts.is_empty(),
            "found column names but no runs; with Spectre's mcparam, name its mcdata too"
        );
        join::attach_results(parts, inputs, &mut self.notes)
    }

    /// `wanted` has the names of `inputs`, and then `outputs`.
    fn part(
        &mut self,
        mut table: Table,
        wanted: &[&str],
        inputs: &[Input],
        outputs: Option<&[String]>,
    ) -> Result<Part> {
        let columns = table.columns(wanted)?;
        let (input_columns, output_columns) = columns.split_at(inputs.len());
        self.remove_annotations(&mut table, inputs, input_columns);
        table.require_full_rows()?;
        let values = |(input, column): (&Input, &Option<usize>)| {
            column
                .map(|column| (0..table.len()).map(|row| input.read(&table, row, column)).collect())
                .transpose()
        };
        let others: Vec<_> =
            (0..table.names.len()).filter(|&column| !columns.contains(&Some(column))).collect();
        let outputs = match outputs {
            None => self.find_outputs(&table, &others)?,
            Some(names) => {
                let present =
                    names.iter().zip(output_columns).filter_map(|(name, column)| Some((name, (*column)?)));
                present
                    .map(|(name, column)| Ok((name.clone(), table.results(column)?)))
                    .collect::<Result<_>>()?
            }
        };
        Ok(Part {
            source: table.source.clone(),
            is_listing: table.is_listing,
            places: (0..table.len()).map(|row| table.place(row)).collect(),
            inputs: inputs.iter().zip(input_columns).map(values).collect::<Result<_>>()?,
            outputs,
            index: others
                .iter()
                .filter(|&&column| is_named(&table, column, INDEX_NAMES))
                .find_map(|&column| whole_numbers(&table, column)),
            lacks: missing_inputs(&table, inputs, input_columns),
        })
    }

    /// Takes out a row of units under the header, and totals and remarks under the last run.
    fn remove_annotations(&mut self, table: &mut Table, inputs: &[Input], columns: &[Option<usize>]) {
        let width = table.names.len();
        let cells = |table: &Table, row| (0..width).map(|column| table.cell(row, column)).collect::<Vec<_>>();
        let is_words = |table: &Table, row| {
            let cells = cells(table, row);
            cells.contains(&Cell::Text) && cells.iter().all(|cell| matches!(cell, Cell::Text | Cell::Failed))
        };
        // A label that comes twice, as a corner named "max" does, marks runs.
        let is_summary = |table: &Table, row| {
            let label = table.text(row, 0);
            SUMMARY_LABELS.contains(&names::key(label).trim_end_matches(':'))
                && (0..row).all(|earlier| table.text(earlier, 0) != label)
        };
        // Without inputs, a row of words may be a failed run, and leaving it out would shift the others.
        let has_inputs = columns.iter().any(Option::is_some);
        let names_a_value = |table: &Table, row| {
            inputs.iter().zip(columns).any(|(input, column)| {
                column.is_some_and(|column| input.value_named(table.text(row, column)).is_some())
            })
        };
        let is_footer = |&row: &usize| {
            !names_a_value(table, row) && (is_summary(table, row) || (has_inputs && is_words(table, row)))
        };
        let footer = table.len() - (0..table.len()).rev().take_while(is_footer).count();
        let is_units = |table: &Table| match has_inputs {
            true => (0..width).all(|column| !looks_numeric(table.text(0, column))),
            false => is_words(table, 0) && table.cell(0, width - 1) == Cell::Text,
        };
        let lines = table.remove_rows(|table, row| {
            row >= footer || (row == 0 && is_units(table) && !names_a_value(table, 0))
        });
        if !lines.is_empty() {
            self.notes.push(format!(
                "{}: skipped units, totals or remarks on line {}",
                table.source,
                some_of(lines)
            ));
        }
    }

    fn find_outputs(&mut self, table: &Table, columns: &[usize]) -> Result<Vec<(String, Vec<f64>)>> {
        let (mut outputs, mut unused) = (Vec::<(String, _)>::new(), Vec::new());
        for &column in columns.iter().filter(|_| !table.is_empty()) {
            let name = &table.names[column];
            match why_no_output(table, column) {
                Some("empty") if name.is_empty() => {}
                Some(reason) if name.is_empty() => unused.push(format!("column {} ({reason})", column + 1)),
                Some(reason) => unused.push(format!("{} ({reason})", quoted(name))),
                None if outputs.iter().any(|(known, _)| known == name) => {
                    return Err(table.header_error(format!("two columns are named {}", quoted(name))));
                }
                None => outputs.push((name.clone(), table.results(column)?)),
            }
            ensure!(
                outputs.len() <= MAX_OUTPUTS,
                "{}: more than {MAX_OUTPUTS} outputs, which is the limit; pick some with --outputs",
                table.source
            );
        }
        if !unused.is_empty() {
            self.notes.push(format!("{}: not taken as outputs: {}", table.source, some_of(unused)));
        }
        Ok(outputs)
    }
}

fn is_named(table: &Table, column: usize, names: &[&str]) -> bool {
    names.contains(&names::key(&table.names[column]).as_str())
}

fn whole_numbers(table: &Table, column: usize) -> Option<Vec<u64>> {
    let whole = |row| match table.cell(row, column) {
        Cell::Number(value) if value >= 0.0 && value.fract() == 0.0 => Some(value as u64),
        _ => None,
    };
    (0..table.len()).map(whole).collect()
}

fn why_no_output(table: &Table, column: usize) -> Option<&'static str> {
    let count =
        |kind: fn(Cell) -> bool| (0..table.len()).filter(|&row| kind(table.cell(row, column))).count();
    let (texts, failures) = (count(|cell| cell == Cell::Text), count(|cell| cell == Cell::Failed));
    let whole = whole_numbers(table, column);
    let counts_rows = |numbers: &Vec<u64>| {
        numbers.len() >= 5 && numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]))
    };
    if is_named(table, column, OTHER_BOOKKEEPING) || (is_named(table, column, INDEX_NAMES) && whole.is_some())
    {
        Some("bookkeeping")
    } else if whole.as_ref().is_some_and(counts_rows) {
        Some("counts the rows")
    } else if texts > table.len() - texts - failures {
        Some("text")
    } else if failures == table.len() && !table.is_listing {
        Some(if (0..table.len()).all(|row| table.text(row, column).is_empty()) {
            "empty"
        } else {
            "failed in every run"
        })
    } else {
        table.names[column].is_empty().then_some("no name")
    }
}

fn missing_inputs(table: &Table, inputs: &[Input], columns: &[Option<usize>]) -> Option<anyhow::Error> {
    let missing =
        inputs.iter().zip(columns).filter(|(input, column)| column.is_none() && input.fixed.is_none());
    let missing: Vec<_> = missing.map(|(input, _)| quoted(input.name)).collect();
    let others = (0..table.names.len()).filter(|&column| !columns.contains(&Some(column)));
    let others = some_of(others.map(|column| quoted(&table.names[column])));
    let others = if others.is_empty() { others } else { format!("; the header also has {others}") };
    let count = counted(missing.len(), "parameter");
    (!missing.is_empty())
        .then(|| table.header_error(format!("no column for {count}: {}{others}", some_of(&missing))))
}
