//! The commands of `.control` blocks. They pass into the template as they are, but some limit what may be pruned.

use std::collections::HashSet;

use anyhow::{Result, bail};

use super::source::Card;
use super::{fields, token};

/// Random functions of the control language, whose draws no template can reach.
const RANDOM: [&str; 5] = ["sgauss", "sunif", "rnd", "poisson", "exponential"];

pub struct Script {
    pub commands: Vec<Card>,
    /// Parameters that `alterparam` changes, so that their values in the netlist decide nothing.
    pub altered: HashSet<String>,
    /// Whether `alter` changes a width or length, which can move a transistor to another bin.
    pub resizes: bool,
}

/// The subcircuit, if any, and the parameter of an `alterparam` command in normal form.
pub fn altered_parameter(command: &str) -> Option<(Option<&str>, &str)> {
    let target = command.strip_prefix("alterparam ")?.split('=').next()?;
    Some(target.split_once(' ').map_or((None, target), |(subcircuit, name)| (Some(subcircuit), name)))
}

/// The name that a `meas` command or a `.meas` card in normal form gives its result, unless a variable supplies it.
pub fn measurement(text: &str) -> Option<&str> {
    let (keyword, rest) = fields::first_word(text);
    let name = rest.split(' ').nth(1).filter(|name| !name.contains(['$', '{']));
    name.filter(|_| matches!(keyword, "meas" | ".meas" | ".measure"))
}

fn normal(command: &Card) -> String {
    fields::normalise(command.text.split(';').next().unwrap_or_default())
}

impl Script {
    pub fn new(commands: Vec<Card>, notes: &mut Vec<String>) -> Result<Self> {
        let (mut altered, mut resizes, mut reload) = (HashSet::new(), false, None);
        for command in &commands {
            let (text, place) = (normal(command), &command.place);
            let keyword = fields::first_word(&text).0;
            let random = token::names(&text).find(|(name, is_call)| *is_call && RANDOM.contains(name));
            if let Some((name, _)) = random.filter(|_| keyword != "echo") {
                bail!(
                    "{place}: {name}() draws in the control script, where no input can take its place; write the \
                     variation as agauss() or aunif() in the netlist, and let the script make one run"
                );
            }
            match keyword {
                "alterparam" => altered.extend(altered_parameter(&text).map(|(_, name)| name.to_owned())),
                "alter" => resizes |= token::names(&text).any(|(name, _)| matches!(name, "w" | "l" | "nf")),
                "reset" | "mc_source" => reload = reload.or(Some(place)),
                _ => {}
            }
        }
        notes.extend(reload.map(|place| {
            format!(
                "{place}: ngspice would draw again here, but the template keeps one set of draws for the whole \
                 script. If this is a Monte Carlo loop, take it out: each pass now gives the same result"
            )
        }));
        Ok(Self { commands, altered, resizes })
    }

    pub fn measurements(&self) -> impl Iterator<Item = String> {
        self.commands.iter().filter_map(|command| measurement(&normal(command)).map(str::to_owned))
    }

    pub fn sets_scale(&self) -> bool {
        self.commands.iter().any(|command| sets(command, "scale"))
    }

    pub fn lacks_quit(&self) -> bool {
        let quits = |command| matches!(fields::first_word(&normal(command)).0, "quit" | "exit");
        !self.commands.is_empty() && !self.commands.iter().any(quits)
    }
}

fn sets(command: &Card, option: &str) -> bool {
    let text = normal(command);
    let is_setting = matches!(fields::first_word(&text).0, "set" | "pre_set" | "option" | "options");
    is_setting && fields::pieces(&text).iter().any(|piece| piece.key == Some(option))
}

/// A script that sets the temperature would undo a corner's in silence.
pub fn refuse_own_temperature(commands: &[Card]) -> Result<()> {
    let Some(command) = commands.iter().find(|command| sets(command, "temp")) else { return Ok(()) };
    bail!("{}: this command would override the corner's temperature; use .temp instead", command.place)
}
