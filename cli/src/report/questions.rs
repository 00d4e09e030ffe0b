//! What the user asks of a model beyond the usual: limits on outputs, and groups of inputs.

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use tensor_recovery_cli::read::names::{self, quoted};
use tensor_recovery_cli::read::number::{Cell, Style};
use tensor_recovery_cli::read::some_of;

#[derive(Args)]
pub struct Questions {
    /// A limit for the yield: 'NAME>VALUE', 'NAME<VALUE' or 'LOW<NAME<HIGH'; repeat for more
    #[arg(long, value_name = "LIMIT", allow_hyphen_values = true)]
    pub spec: Vec<String>,
    /// Inputs to take together for Sobol indices, with * and ? as wildcards: 'm1=*_n0,vdd'
    #[arg(long, value_name = "NAME=INPUTS")]
    pub group: Vec<String>,
}

/// [`Questions`] with each name found in the model.
pub struct Resolved {
    pub limits: Vec<Limit>,
    pub groups: Vec<(String, Vec<usize>)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limit {
    pub output: usize,
    /// `>` or `<`, as the output must stand to the value.
    pub relation: char,
    pub value: f64,
}

impl Limit {
    /// How far `value` is on the good side of the limit.
    pub fn margin(&self, value: f64) -> f64 {
        if self.relation == '>' { value - self.value } else { self.value - value }
    }

    /// The process capability index, which is negative if the mean breaks the limit.
    pub fn cpk(&self, mean: f64, sd: f64) -> Option<f64> {
        Some(self.margin(mean) / (3.0 * sd)).filter(|cpk| cpk.is_finite())
    }
}

/// The lower and the upper bound of each of `outputs`, as the kernel takes them.
pub fn bounds(limits: &[Limit], outputs: usize) -> (Vec<f64>, Vec<f64>) {
    let (mut lower, mut upper) = (vec![f64::NEG_INFINITY; outputs], vec![f64::INFINITY; outputs]);
    for &Limit { output, relation, value } in limits {
        match relation {
            '>' => lower[output] = value.max(lower[output]),
            _ => upper[output] = value.min(upper[output]),
        }
    }
    (lower, upper)
}

/// The one of `outputs` that an option names.
pub fn output_named(name: &str, outputs: &[String]) -> Result<usize> {
    names::position(name, outputs).with_context(|| {
        let outputs = some_of(outputs.iter().map(|name| quoted(name)));
        format!("{} is none of the outputs, which are {outputs}", quoted(name))
    })
}

/// The limits that the texts of `--spec` put on `outputs`.
pub fn limits(specs: &[String], outputs: &[impl AsRef<str>]) -> Result<Vec<Limit>> {
    let outputs: Vec<_> = outputs.iter().map(AsRef::as_ref).collect();
    let mut limits = Vec::new();
    for text in specs {
        limits.extend(read_spec(text, &outputs).with_context(|| format!("--spec {}", quoted(text)))?);
    }
    let (lower, upper) = bounds(&limits, outputs.len());
    if let Some(output) = (0..outputs.len()).find(|&output| upper[output] <= lower[output]) {
        bail!("--spec: no value of {} meets all its limits", quoted(outputs[output]));
    }
    Ok(limits)
}

impl Questions {
    pub fn resolve(&self, inputs: &[&str], outputs: &[impl AsRef<str>]) -> Result<Resolved> {
        let group = |text: &String| group(text, inputs).with_context(|| format!("--group {}", quoted(text)));
        Ok(Resolved {
            limits: limits(&self.spec, outputs)?,
            groups: self.group.iter().map(group).collect::<Result<_>>()?,
        })
    }
}

/// Tries each stretch between relations as the name, since a name such as `q<3>` holds their signs too.
fn read_spec(text: &str, outputs: &[&str]) -> Result<Vec<Limit>> {
    let text = text.replace("<=", "<").replace(">=", ">").replace('≤', "<").replace('≥', ">");
    let signs: Vec<_> = text.char_indices().filter(|(_, sign)| matches!(sign, '<' | '>')).collect();
    let (Some(&first), Some(&last)) = (signs.first(), signs.last()) else {
        bail!(
            "expected 'NAME>VALUE', 'NAME<VALUE' or 'LOW<NAME<HIGH', in quotes so that the shell leaves it alone"
        );
    };
    let readings = [(None, Some(last)), (Some(first), None)]
        .into_iter()
        .chain((first != last).then_some((Some(first), Some(last))));
    for (before, after) in readings {
        let name = &text[before.map_or(0, |(at, _)| at + 1)..after.map_or(text.len(), |(at, _)| at)];
        let Some(output) = names::position(name, outputs) else { continue };
        let before = before.map(|(at, sign)| (if sign == '<' { '>' } else { '<' }, &text[..at]));
        let sides = before.into_iter().chain(after.map(|(at, sign)| (sign, &text[at + 1..])));
        return sides
            .map(|(relation, value)| Ok(Limit { output, relation, value: number(value)? }))
            .collect();
    }
    bail!("names none of the outputs, which are {}", some_of(outputs.iter().map(|name| quoted(name))))
}

fn number(text: &str) -> Result<f64> {
    match Style::default().read(text) {
        Cell::Number(value) => Ok(value),
        Cell::Ambiguous(_) => {
            bail!("{} is ambiguous; write meg for mega, m for milli, or an exponent", quoted(text))
        }
        _ => bail!("{} is not a number", quoted(text)),
    }
}

fn group(text: &str, inputs: &[&str]) -> Result<(String, Vec<usize>)> {
    let (name, patterns) = text.split_once('=').unwrap_or((text, text));
    let mut members = Vec::new();
    for pattern in names::split(patterns, |c| c == ',') {
        let wildcard = wildmatch::WildMatch::new(&names::key(pattern));
        let matching =
            || (0..inputs.len()).filter(|&input| wildcard.matches(&names::key(inputs[input]))).collect();
        let found: Vec<_> = names::position(pattern, inputs).map_or_else(matching, |input| vec![input]);
        ensure!(!found.is_empty(), "{} matches no input", quoted(pattern));
        members.extend(found);
    }
    ensure!(!members.is_empty(), "expected NAME=INPUT,INPUT,...");
    members.sort_unstable();
    members.dedup();
    Ok((names::tidy(name), members))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_read_from_either_side() {
        let read = |text| {
            let limits = read_spec(text, &["gain", "q<3>"]).unwrap();
            limits.iter().map(|limit| (limit.output, limit.relation, limit.value)).collect::<Vec<_>>()
        };
        assert_eq!(read("Gain >= 1.5k"), [(0, '>', 1500.0)]);
        assert_eq!(read("2>gain"), [(0, '<', 2.0)]);
        assert_eq!(read("-1m<q<3><2"), [(1, '>', -1e-3), (1, '<', 2.0)]);
        assert_eq!(read("q<3>>4"), [(1, '>', 4.0)]);
        assert!(
            ["gain", "gain>", "loss>1", "gain>1M"].iter().all(|text| read_spec(text, &["gain"]).is_err())
        );
    }
}
