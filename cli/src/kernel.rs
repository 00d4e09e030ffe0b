//! Memory for the kernel, its objects from users' files, and its errors in users' terms.

use std::num::NonZero;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow, ensure};
use clap::Args;
use tensor_recovery::limits::{MAX_MODEL_BYTES, MAX_NODES};
use tensor_recovery::{Input, Model, Space};
use tensor_recovery_cli::read::names::quoted;
use tensor_recovery_cli::read::params::Parameter;
use tensor_recovery_cli::read::runs::{self, Runs};

use crate::files::{self, MAX_TEXT_BYTES, Tables};

/// Zeros, or an error where `vec!` would abort.
pub fn zeros<T: Clone + Default>(len: usize) -> Result<Vec<T>> {
    let mebibytes = len.saturating_mul(size_of::<T>()) >> 20;
    // Unlike the reservation, `vec!` gets pages that cost nothing until they are used.
    Vec::<T>::new()
        .try_reserve_exact(len)
        .map_err(|_| anyhow!("this needs {mebibytes} MiB of memory, which is not available"))?;
    Ok(vec![T::default(); len])
}

pub fn thread_count(asked: Option<NonZero<usize>>) -> usize {
    asked.or(std::thread::available_parallelism().ok()).map_or(1, NonZero::get)
}

/// The arguments that describe the random inputs.
#[derive(Args, Default)]
pub struct Inputs {
    /// Table of parameters: name,distribution,mean,sd,low,high
    pub params: PathBuf,
    /// Table of correlations between inputs: first,second,correlation, or a matrix
    #[arg(long, value_name = "FILE")]
    pub correlation: Option<PathBuf>,
}

/// The size of the Gauss grid, for the commands that can use one.
#[derive(Args, Clone, Copy, Default)]
pub struct Grid {
    /// Gauss nodes of the inputs for which PARAMS gives none [default: 3]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_NODES as i64))]
    nodes: Option<u16>,
}

impl Grid {
    fn input(self, parameter: &Parameter) -> Result<Input<'_>> {
        let input = parameter.input()?;
        Ok(parameter.nodes.or(self.nodes.map(usize::from)).map_or(input, |nodes| input.with_nodes(nodes)))
    }
}

impl Inputs {
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        std::iter::once(&self.params).chain(&self.correlation)
    }

    pub fn space<'a>(&self, tables: Tables, grid: Grid, memory: &'a mut Vec<u64>) -> Result<Space<'a>> {
        let parameters = tables.parameters(&self.params)?;
        let inputs = parameters.iter().map(|parameter| grid.input(parameter)).collect::<Result<Vec<_>>>()?;
        let matrix =
            self.correlation.as_deref().map(|path| correlation_matrix(tables, path, &inputs)).transpose()?;
        let explain = |error| self.explain(error, &parameters);
        *memory = zeros(Space::words_needed(&inputs, matrix.as_deref()).map_err(explain)?)?;
        Space::new(&inputs, matrix.as_deref(), memory).map_err(explain)
    }

    fn explain(&self, error: tensor_recovery::Error, parameters: &[Parameter]) -> Error {
        let [row, column] = [error.index(), error.column()].map(|index| parameters.get(index?));
        match (&self.correlation, row, column) {
            (Some(path), Some(first), Some(second)) => {
                let (first, second) = (quoted(&first.name), quoted(&second.name));
                anyhow!("{}: {first} and {second}: the correlation {}", files::label(path), cause(error))
            }
            (_, Some(parameter), None) => {
                anyhow!("{}: parameter {}: {}", parameter.place, quoted(&parameter.name), cause(error))
            }
            _ => anyhow!("{}: {error}", files::label(&self.params)),
        }
    }
}

fn correlation_matrix(tables: Tables, path: &Path, inputs: &[Input]) -> Result<Vec<f64>> {
    let names: Vec<_> = inputs.iter().map(|input| input.name).collect();
    let bytes = files::read_text(path, MAX_TEXT_BYTES)?;
    let pairs = tables.with_reader(|reader| reader.correlations(&files::label(path), &bytes, &names))?;
    let size = inputs.len();
    let mut matrix = zeros(size * size)?;
    for (first, second, value) in pairs.into_iter().chain((0..size).map(|input| (input, input, 1.0))) {
        (matrix[first * size + second], matrix[second * size + first]) = (value, value);
    }
    Ok(matrix)
}

/// The columns to look for in a table of runs.
pub fn columns_of<'a>(space: &Space<'a>) -> Vec<runs::Input<'a>> {
    let fixed = |index| space.moments(index).ok().filter(|&(_, sd)| sd == 0.0).map(|(mean, _)| mean);
    space
        .inputs()
        .enumerate()
        .map(|(index, input)| runs::Input {
            name: input.name,
            fixed: fixed(index),
            named_values: input.named_values().collect(),
        })
        .collect()
}

pub fn input_names<'a>(space: &Space<'a>) -> Vec<&'a str> {
    space.inputs().map(|input| input.name).collect()
}

pub fn load_model<'a>(path: &Path, memory: &'a mut Vec<u64>) -> Result<Model<'a>> {
    let bytes = files::read(path, MAX_MODEL_BYTES as u64, |start| {
        ensure!(
            start.starts_with(b"\x89TRMODEL"),
            "{} is not a model; `tensor-recovery fit` makes one",
            files::label(path)
        );
        Ok(())
    })?;
    let explain = |error| anyhow!("{}: the model file {}", files::label(path), cause(error));
    *memory = zeros(Model::load_words(&bytes).map_err(explain)?).with_context(|| files::label(path))?;
    Model::load(&bytes, memory).map_err(explain)
}

/// An error without the kernel's name for the argument.
pub fn cause(error: tensor_recovery::Error) -> String {
    error.bound().map_or(error.reason().to_owned(), |bound| format!("{} ({bound})", error.reason()))
}

/// Names the file, line and column that an error about runs points to.
pub fn explain(error: tensor_recovery::Error, space: &Space, runs: &Runs) -> Error {
    let place = error
        .index()
        .and_then(|run| runs.places.get(run))
        .map(|place| format!("{place}: "))
        .unwrap_or_default();
    match (error.argument(), error.column()) {
        ("points" | "runs", Some(column)) => {
            let name = quoted(space.input(column).map_or("", |input| input.name));
            let value = runs
                .points
                .get(column * runs.count() + error.index().unwrap_or(0))
                .copied()
                .unwrap_or_default();
            let (mean, sd) = space.moments(column).unwrap_or_default();
            let place = runs.places.get(error.index().unwrap_or(0)).map_or("", String::as_str);
            anyhow!(
                "{place}: column {name} {} (it has {value:e}; the input has mean {mean:.3e} and sd {sd:.3e})",
                cause(error)
            )
        }
        ("points", None) if !place.is_empty() => anyhow!("{place}the point {}", cause(error)),
        ("values", Some(column)) if column < runs.outputs.len() => {
            anyhow!("{place}output {} {}", quoted(&runs.outputs[column]), cause(error))
        }
        _ => error.into(),
    }
}
