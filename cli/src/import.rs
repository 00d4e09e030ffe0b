//! `import`: from a netlist with random calls to a parameter table and a template.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use tensor_recovery_cli::netlist::corner::Corner;
use tensor_recovery_cli::netlist::{self, Environment, Imported, PROCESS};
use tensor_recovery_cli::read::counted;
use tensor_recovery_cli::read::names::quoted;

use crate::files;
use crate::terminal::{self, say};

pub const EXAMPLES: &str = "\
Each draw that ngspice would make for agauss, gauss, aunif, unif or limit becomes an input, named by
its instance. `analyze` does this step and all that follow it.

Examples:
  tensor-recovery import opamp.cir -o opamp
  tensor-recovery import opamp.cir -o slow --corner 'lib=ss_mm temp=125 vdd=1.62'
  tensor-recovery design opamp/params.csv -n 300 > points.csv
  tensor-recovery run opamp/params.csv points.csv --template opamp/template.cir -o runs.csv -- ngspice -b";

pub const PARAMS: &str = "params.csv";
pub const TEMPLATE: &str = "template.cir";

/// The variable that tells ngspice where its `.spiceinit` is.
pub const STARTUP_FOLDER: &str = "SPICE_USERINIT_DIR";

#[derive(Args)]
pub struct Import {
    /// A netlist in ngspice's language
    deck: PathBuf,
    /// Folder for params.csv and template.cir
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// Changes to the deck: 'lib=SECTION temp=CELSIUS PARAM=VALUE'
    #[arg(long, value_name = "SETTINGS")]
    corner: Option<String>,
}

impl Import {
    pub fn execute(&self) -> Result<()> {
        let [corner] = &corners(self.corner.as_slice())?[..] else {
            bail!("--corner: import takes one value for each setting; analyze takes lists")
        };
        let disk = Disk::beside(&self.deck)?;
        let imported = netlist::import(&self.deck, &disk, corner)?;
        terminal::notes(&imported.notes);
        ensure!(!imported.inputs.is_empty(), no_variation(&self.deck, &imported));
        save(&imported, &self.output)?;
        say(format_args!("{}: {}", self.output.display(), describe(&imported)));
        if let Some(path) = &disk.startup_file {
            say(format_args!(
                "note: the template needs the settings of {}, as the deck does",
                path.display()
            ));
        }
        Ok(())
    }
}

/// The corners that `--corner` gives, or the deck as it stands.
pub fn corners(texts: &[String]) -> Result<Vec<Corner>> {
    let mut corners = Vec::new();
    for text in texts {
        corners.extend(Corner::parse(text).with_context(|| format!("--corner {}", quoted(text)))?);
    }
    corners.extend(texts.is_empty().then(Corner::default));
    Ok(corners)
}

pub fn no_variation(deck: &Path, imported: &Imported) -> String {
    format!("{} has no active variation: {}", deck.display(), imported.why_constant())
}

/// The inputs in a few words.
pub fn describe(imported: &Imported) -> String {
    let owners = imported.inputs.iter().map(|input| input.owner()).filter(|&owner| owner != PROCESS);
    let (all, mismatch, devices) =
        (imported.inputs.len(), owners.clone().count(), owners.collect::<HashSet<_>>().len());
    let mut text =
        format!("{}, {} of the process and {mismatch} of mismatch", counted(all, "input"), all - mismatch);
    if devices > 0 {
        text += &format!(" in {}", counted(devices, "device"));
    }
    text
}

/// Writes the parameter table and the template into `folder`.
pub fn save(imported: &Imported, folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {}", folder.display()))?;
    let (params, template) = (folder.join(PARAMS), folder.join(TEMPLATE));
    refuse_foreign(folder, imported)?;
    files::write_bytes(&params, imported.parameter_table())?;
    files::write_bytes(&template, &imported.template)
}

/// The two files have common names, and the user's own have no copy anywhere.
pub fn refuse_foreign(folder: &Path, imported: &Imported) -> Result<()> {
    let (params, template) = (folder.join(PARAMS), folder.join(TEMPLATE));
    let is_imported = |row: &str| row.split(',').next().is_some_and(|name| name.contains(':'));
    let is_ours = fs::read_to_string(&params).is_ok_and(|table| table.lines().skip(1).all(is_imported));
    for path in [params, template].iter().filter(|path| path.exists()) {
        files::check_destination(path, &imported.files)?;
        ensure!(
            is_ours,
            "{} is not from an import, and would be overwritten; name another folder",
            path.display()
        );
    }
    Ok(())
}

/// The real files, and ngspice's start-up file for one deck.
pub struct Disk {
    pub startup_file: Option<PathBuf>,
    startup: String,
}

impl Disk {
    pub fn beside(deck: &Path) -> Result<Self> {
        let variable = |name| env::var_os(name).map(PathBuf::from);
        let folders = [
            variable(STARTUP_FOLDER),
            deck.parent().map(Path::to_owned),
            Some(PathBuf::new()),
            env::home_dir(),
        ];
        let mut candidates = folders
            .iter()
            .flatten()
            .flat_map(|folder| [".spiceinit", "spice.rc"].map(|name| folder.join(name)));
        let startup_file = candidates.find(|path| path.is_file());
        let bytes = startup_file
            .as_ref()
            .map(|path| files::read(path, files::MAX_TEXT_BYTES, |_| Ok(())))
            .transpose()?;
        Ok(Self { startup_file, startup: String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned() })
    }
}

impl Environment for Disk {
    fn find(&self, path: &Path) -> Option<PathBuf> {
        let full = path.canonicalize().ok().filter(|full| full.is_file())?;
        // Simulators do not take the extended form of Windows paths.
        Some(
            full.to_str()
                .and_then(|text| text.strip_prefix(r"\\?\"))
                .filter(|rest| !rest.starts_with("UNC"))
                .map_or(full.clone(), PathBuf::from),
        )
    }

    fn read(&self, path: &Path) -> Result<Vec<u8>> {
        files::read(&Path::new(".").join(path), netlist::MAX_SOURCE_BYTES as u64, |_| Ok(()))
    }

    fn variable(&self, name: &str) -> Option<String> {
        env::var(name).ok()
    }

    fn startup(&self) -> &str {
        &self.startup
    }
}
