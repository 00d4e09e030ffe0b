//! The variance by device, for inputs whose names say where in the circuit they act.

use std::collections::HashMap;

use anyhow::Result;
use tensor_recovery::Output;
use tensor_recovery_cli::netlist::PROCESS;
use tensor_recovery_cli::read::draws::Draw;

use super::data::{Devices, Share, Sobol};

/// Where a random draw acts.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Owner<'a> {
    /// On the whole circuit.
    Process,
    /// On the instance with this path, whose parts are joined by dots.
    Instance(&'a str),
}

impl<'a> Owner<'a> {
    /// `import` names an input `process:LABEL` or `PATH:LABEL`, in lower case. HSPICE has names of its own.
    fn of(name: &'a str) -> Option<Self> {
        if let Some(draw) = Draw::named(name) {
            return Some(draw.instance.map_or(Self::Process, Self::Instance));
        }
        let (owner, label) = name.split_once(':')?;
        let is_word = |word: &str| {
            !word.is_empty() && !word.contains(|c: char| c == ':' || c.is_uppercase() || c.is_whitespace())
        };
        (is_word(owner) && is_word(label)).then_some(if owner == PROCESS {
            Self::Process
        } else {
            Self::Instance(owner)
        })
    }

    fn path(self) -> Option<&'a str> {
        match self {
            Self::Process => None,
            Self::Instance(path) => Some(path),
        }
    }
}

/// Groups of inputs that do not overlap, so that one pass over the model gives all their indices.
struct Partition<'a> {
    names: Vec<&'a str>,
    /// Each input's group.
    labels: Vec<u32>,
}

impl<'a> Partition<'a> {
    fn new(groups: impl Iterator<Item = Option<&'a str>>) -> Self {
        let (mut names, mut numbers) = (Vec::new(), HashMap::new());
        let mut number = |name| {
            *numbers.entry(name).or_insert_with(|| {
                names.push(name);
                names.len() as u32 - 1
            })
        };
        let labels = groups.map(|group| group.map_or(Output::NO_GROUP, &mut number)).collect();
        Self { names, labels }
    }

    fn indices(&self, output: &Output, workspace: &mut [u64]) -> Result<Vec<Sobol>> {
        let (mut first, mut total) = (vec![0.0; self.names.len()], vec![0.0; self.names.len()]);
        if !self.names.is_empty() {
            output.group_sobol(&self.labels, &mut first, &mut total, workspace)?;
        }
        let sobol =
            |(at, &name): (usize, &&str)| Sobol { name: name.to_owned(), first: first[at], total: total[at] };
        Ok(self.names.iter().enumerate().map(sobol).collect())
    }
}

/// The inputs of a circuit, grouped by kind, by device, and by subcircuit at each depth.
pub struct Circuit<'a> {
    kinds: Partition<'a>,
    devices: Partition<'a>,
    levels: Vec<Partition<'a>>,
}

impl<'a> Circuit<'a> {
    /// `None` unless every name has an owner.
    pub fn of(names: &[&'a str]) -> Option<Self> {
        let owners: Vec<_> = names.iter().map(|name| Owner::of(name)).collect::<Option<_>>()?;
        let paths = || owners.iter().map(|owner| owner.path());
        let devices = Partition::new(paths());
        // A subcircuit counts if it holds two devices or more: a foundry wraps every single transistor in one.
        let mut members: HashMap<&str, usize> = HashMap::new();
        for path in devices.names.iter().flat_map(|path| ancestry(path)) {
            *members.entry(path).or_default() += 1;
        }
        let level = |depth| {
            Partition::new(paths().map(|path| ancestry(path?).nth(depth).filter(|path| members[path] > 1)))
        };
        let levels = (0..).map(level).take_while(|level| !level.names.is_empty()).collect();
        let kinds =
            Partition::new(paths().map(|path| Some(if path.is_some() { "mismatch" } else { "process" })));
        Some(Self { kinds, devices, levels })
    }

    pub fn shares(&self, output: &Output, workspace: &mut [u64]) -> Result<Devices> {
        let kinds = self.kinds.indices(output, workspace)?;
        let kind = |name| {
            let found = kinds.iter().find(|kind| kind.name == name);
            found.map(|kind| Share { first: kind.first, total: kind.total }).unwrap_or_default()
        };
        let mut devices = self.devices.indices(output, workspace)?;
        let mut subcircuits = Vec::new();
        for level in &self.levels {
            subcircuits.extend(level.indices(output, workspace)?);
        }
        for ranking in [&mut devices, &mut subcircuits] {
            ranking.sort_by(|a, b| b.total.total_cmp(&a.total));
        }
        Ok(Devices { process: kind("process"), mismatch: kind("mismatch"), devices, subcircuits })
    }
}

/// `x1`, `x1.x2` and `x1.x2.m3` for the last of these.
fn ancestry(path: &str) -> impl Iterator<Item = &str> {
    path.match_indices('.').map(|(end, _)| &path[..end]).chain([path])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_names_of_import_and_hspice_have_owners() {
        assert_eq!(Owner::of("process:nch.vth0"), Some(Owner::Process));
        assert_eq!(Owner::of("nch:@:dvt:@:IGNC"), Some(Owner::Process));
        assert_eq!(Owner::of("x1.m2:toxe.2"), Some(Owner::Instance("x1.m2")));
        assert_eq!(Owner::of("x1.m2:@:nch:@:dl:@:ILNC"), Some(Owner::Instance("x1.m2")));
        assert!(["vdd", "R0:R", "a:b:c", ":a", "a:"].iter().all(|name| Owner::of(name).is_none()));
    }
}
