//! From a netlist in ngspice's language to random inputs and a template. Nothing here opens a file.
//!
//! The steps, in order:
//!
//! 1. `source` joins the deck and all that it includes into one list of cards (logical lines).
//! 2. `scope` sorts the cards into subcircuit definitions.
//! 3. `elaborate` walks the instances that the circuit reaches, and finds which draws (values of a random call)
//!    can have an effect. It has `line` expand each card's functions, as ngspice does before it draws.
//! 4. `inputs` names those draws, and `template` writes the reached cards with a placeholder for each.
//!
//! Expressions are evaluated only to decide what to leave out. The template keeps them for the simulator.

mod bins;
mod control;
pub mod corner;
mod elaborate;
mod evaluate;
mod expand;
mod expression;
mod fields;
mod inputs;
mod limits;
mod line;
mod order;
mod scope;
mod source;
mod startup;
mod template;
mod token;

use std::collections::{BTreeSet, HashMap};
use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use corner::Corner;
use inputs::Law;
pub use inputs::{Input, PROCESS};
pub use limits::MAX_SOURCE_BYTES;
use startup::Startup;
use token::Random;

use crate::read::names::quoted;
use crate::read::some_of;

/// The files and variables that a deck can name.
pub trait Environment {
    /// The one full name of the ordinary file at `path`, if there is such a file.
    fn find(&self, path: &Path) -> Option<PathBuf>;
    fn read(&self, path: &Path) -> Result<Vec<u8>>;
    fn variable(&self, name: &str) -> Option<String>;
    /// The text of ngspice's start-up file, `.spiceinit`.
    fn startup(&self) -> &str;
}

pub struct Imported {
    /// The draws that can have an effect, those of the process first.
    pub inputs: Vec<Input>,
    pub template: String,
    /// The deck itself, able to run from any folder, with each random call pinned to one value.
    pub pinned_original: String,
    /// Folders that ngspice must search to find what `pinned_original` includes.
    pub search_path: Vec<PathBuf>,
    /// Every file that was read.
    pub files: Vec<PathBuf>,
    /// Whether the deck has a script that does not end in `quit`, so that `ngspice -b` exits with an error code.
    pub lacks_quit: bool,
    /// The names that the deck's `meas` commands and `.meas` cards give their results, each once.
    pub measurements: BTreeSet<String>,
    pub notes: Vec<String>,
    /// The settings that turn draws off, with their places, the most sweeping first.
    switches: Vec<String>,
    /// Library sections that the deck does not use, and whose names suggest statistical models.
    other_sections: Vec<String>,
}

/// Imports the deck at `path`, as `corner` changes it.
pub fn import(path: &Path, environment: &dyn Environment, corner: &Corner) -> Result<Imported> {
    let source = source::read(path, environment, corner)?;
    let (mut notes, startup) = (source.notes, Startup(environment.startup()));
    if startup.translates_only_includes() {
        notes.push(
            "the template holds all that the deck includes, so add the letter a to ngbehavior, as in ltpsa"
                .to_owned(),
        );
    }
    let script = control::Script::new(source.commands, &mut notes)?;
    let scopes = scope::sort(source.cards, corner)?;
    let circuit = elaborate::elaborate(&scopes, &script, startup)?;
    ensure!(circuit.has_elements, "{}: holds no circuit", path.display());
    let named = inputs::name(&circuit, &mut notes)?;
    let written = template::write(&heading(&source.title, startup), &circuit, &named, &script)?;
    for (name, _) in &corner.parameters {
        ensure!(
            written.parameters.contains(name.as_str()),
            "the corner sets {}, which the circuit never uses",
            quoted(name)
        );
    }
    notes.extend(circuit.notes.iter().cloned());
    Ok(Imported {
        inputs: named.inputs,
        template: written.text,
        pinned_original: pinned(source.portable, &circuit.functions),
        search_path: source.search_path,
        files: source.files,
        lacks_quit: script.lacks_quit(),
        measurements: script.measurements().chain(circuit.measurements()).collect(),
        notes,
        switches: circuit.switches(),
        other_sections: source.other_sections,
    })
}

/// The title, and as comments the start-up settings, on which the results depend as much as on the cards.
fn heading(title: &str, startup: Startup) -> String {
    // ngspice puts the sources for `.probe` after the second line, which therefore must not open a subcircuit.
    let mut heading =
        format!("* {}\n* Made by tensor-recovery import.\n", title.trim_start_matches(['*', ' ']));
    startup.settings().for_each(|setting| _ = writeln!(heading, "* From .spiceinit: {setting}"));
    heading.replace('\0', "")
}

/// A function of the deck's own takes the place of ngspice's.
fn pinned(mut deck: String, functions: &BTreeSet<Random>) -> String {
    for function in functions {
        // c/(c*c+tiny) is 1/c, and 0 for the c = 0 that means "off".
        let (arguments, step) =
            if function.arguments() == 3 { ("a,b,c", "b*c/(c*c+1e-200)") } else { ("a,b", "b") };
        let scale = if function.is_relative() { "a*" } else { "" };
        _ = writeln!(
            deck,
            ".func {}({arguments}) {{a+{}*{scale}{step}}}",
            function.name(),
            function.law().pinned()
        );
    }
    deck + ".end\n"
}

impl Imported {
    /// The parameter table, as CSV.
    pub fn parameter_table(&self) -> String {
        let mut table = "name,distribution,mean,sd,low,high,values\n".to_owned();
        for input in &self.inputs {
            let cells = match input.law {
                Law::Normal => "normal,0,1,,,",
                Law::Uniform => "uniform,,,-1,1,",
                Law::Sign => "discrete,,,,,-1 1",
            };
            _ = writeln!(table, "{},{cells}", input.name);
        }
        table
    }

    /// The template with each input at the value that its call has in `pinned_original`.
    pub fn pinned_template(&self) -> String {
        let laws: HashMap<_, _> = self.inputs.iter().map(|input| (input.name.as_str(), input.law)).collect();
        let mut parts = self.template.split("{{");
        let mut deck = parts.next().unwrap_or_default().to_owned();
        for (name, rest) in parts.filter_map(|part| part.split_once("}}")) {
            _ = write!(deck, "{}{rest}", laws.get(name).map_or(f64::NAN, |law| law.pinned()));
        }
        deck
    }

    /// What to try when there are no inputs.
    pub fn why_constant(&self) -> String {
        const SHOWN: usize = 4;
        let mut cause = match &self.switches[..] {
            [] => "the circuit reaches no call of agauss, gauss, aunif, unif or limit that has an effect"
                .to_owned(),
            switches => format!("it looks switched off by {}", some_of(switches.iter().take(SHOWN))),
        };
        if !self.other_sections.is_empty() {
            cause += &format!(". Library sections that may hold it: {}", some_of(&self.other_sections));
        }
        cause
    }
}
