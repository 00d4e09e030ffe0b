//! The draws that have an effect, as named inputs.
//!
//! A name is `OWNER:LABEL`. The owner is `process` for a draw that the whole circuit shares, and otherwise the path
//! of an instance, such as `x1.xm2`. Reports rank devices by these names alone.

use std::collections::{BTreeMap, HashMap, HashSet};

use anyhow::{Result, ensure};
use tensor_recovery::limits::{MAX_INPUTS, MAX_NAME_BYTES};

use super::elaborate::{Circuit, Draw};
use super::scope::TOP;
use crate::read::names::quoted;
use crate::read::some_of;

pub const PROCESS: &str = "process";

/// The standard laws. Each input's scale stays in the template, where it may depend on the device's size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    /// Mean 0 and standard deviation 1.
    Normal,
    /// From −1 to 1.
    Uniform,
    /// −1 or 1, evenly.
    Sign,
}

impl Law {
    /// The value at which a template is compared with its original. It is not 0, so that every scale matters.
    pub fn pinned(self) -> f64 {
        if self == Self::Sign { 1.0 } else { 0.3 }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    pub name: String,
    pub(super) law: Law,
}

impl Input {
    pub fn owner(&self) -> &str {
        self.name.split(':').next().unwrap_or_default()
    }
}

pub struct Named {
    pub inputs: Vec<Input>,
    /// The input of each draw that has an effect.
    pub of_draw: HashMap<usize, usize>,
}

pub fn name(circuit: &Circuit, notes: &mut Vec<String>) -> Result<Named> {
    let is_live = circuit.dependence.live(circuit.draws.len());
    let mut live: Vec<_> = circuit.draws.iter().enumerate().filter(|&(index, _)| is_live[index]).collect();
    ensure!(
        live.len() <= MAX_INPUTS,
        "the circuit has {} draws with an effect, above the limit of {MAX_INPUTS} inputs",
        live.len()
    );
    live.sort_by_key(|(_, draw)| !is_shared(draw));
    let composites = composites(circuit, live.iter().map(|&(_, draw)| draw));
    let mut named = Named { inputs: Vec::new(), of_draw: HashMap::new() };
    let (mut taken, mut repeats) = (HashSet::new(), HashMap::new());
    for &(index, draw) in &live {
        let stem = stem(circuit, draw, composites.contains(&draw.instance));
        let mut name = stem.clone();
        while !taken.insert(name.clone()) {
            name = format!(
                "{stem}.{}",
                repeats.entry(stem.clone()).and_modify(|count| *count += 1).or_insert(2)
            );
        }
        ensure!(
            name.len() <= MAX_NAME_BYTES,
            "the name {} is longer than {MAX_NAME_BYTES} bytes",
            quoted(&name)
        );
        named.of_draw.insert(index, named.inputs.len());
        named.inputs.push(Input { name, law: draw.call.function.law() });
    }
    notes.extend(redrawn(live.iter().map(|&(_, draw)| draw)));
    Ok(named)
}

fn is_shared(draw: &Draw) -> bool {
    draw.instance == TOP && draw.element.is_none()
}

/// The instances in which more than one part varies. Any other is itself the device, as a PDK's wrapper is.
fn composites<'d, 'a: 'd>(circuit: &Circuit, live: impl Iterator<Item = &'d Draw<'a>>) -> HashSet<usize> {
    let (mut composites, mut elements) = (HashSet::from([TOP]), HashMap::new());
    for draw in live {
        composites.extend(circuit.callers(draw.instance).skip(1));
        if draw.element.is_some_and(|element| *elements.entry(draw.instance).or_insert(element) != element) {
            composites.insert(draw.instance);
        }
    }
    composites
}

fn stem(circuit: &Circuit, draw: &Draw, is_in_composite: bool) -> String {
    let label = draw.call.parameter.or(draw.key).filter(|label| !label.is_empty());
    let label = plain(label.or(draw.element.filter(|_| !is_in_composite)).unwrap_or("value"));
    if is_shared(draw) {
        return match draw.model.filter(|_| draw.call.parameter.is_none()) {
            Some(model) => {
                format!("{PROCESS}:{}.{label}", model.split('.').map(plain).collect::<Vec<_>>().join("."))
            }
            None => format!("{PROCESS}:{label}"),
        };
    }
    let instances = circuit
        .callers(draw.instance)
        .filter(|&outer| outer != TOP)
        .map(|outer| circuit.instances[outer].name);
    let mut path: Vec<_> =
        draw.element.filter(|_| is_in_composite).into_iter().chain(instances).map(plain).collect();
    path.reverse();
    format!("{}:{label}", path.join("."))
}

/// A name without the marks that separate paths, cells or placeholders.
fn plain(name: &str) -> String {
    name.chars().map(|c| if c.is_ascii_alphanumeric() || "<>[]#!/-".contains(c) { c } else { '_' }).collect()
}

/// Designers often take a top-level random parameter for one shared value, which in ngspice it is not.
fn redrawn<'d, 'a: 'd>(live: impl Iterator<Item = &'d Draw<'a>>) -> Option<String> {
    let mut uses: BTreeMap<_, HashSet<_>> = BTreeMap::new();
    for draw in live.filter(|draw| draw.call.is_global) {
        uses.entry(draw.call.parameter?).or_default().insert((
            draw.instance,
            draw.element,
            draw.model,
            draw.key,
        ));
    }
    uses.retain(|_, places| places.len() > 1);
    let first = uses.keys().next()?;
    Some(format!(
        "ngspice draws a top-level random parameter again at each use, so each use of {} is an input of its own. \
         To share one value, use a copy: .param shared={first}",
        some_of(uses.keys())
    ))
}
