//! How the simulator is started for a deck that runs away from its own folder.

use std::env;
use std::path::{self, Path};

use anyhow::Result;
use tensor_recovery_cli::netlist::Imported;

use super::Analyze;
use crate::import::{Disk, STARTUP_FOLDER};
use crate::run::options::SimulatorOptions;
use crate::run::simulator::THREAD_LIMIT;

/// The variable that tells ngspice where the data files of its models are.
const DATA_FOLDER: &str = "NGSPICE_INPUT_DIR";

pub fn options(command: &Analyze, imported: &Imported, disk: &Disk) -> Result<SimulatorOptions> {
    let mut simulator = command.simulator.clone();
    if simulator.command.is_empty() {
        // In folders of their own, runs neither share the files that they write nor replace the user's.
        (simulator.command, simulator.chdir) = (vec!["ngspice".into(), "-b".into()], true);
        // With one job too, since its runs are small and other work may share the cores.
        if env::var_os(THREAD_LIMIT).is_none() {
            simulator.environment.push((THREAD_LIMIT.into(), "1".into()));
        }
    }
    simulator.ignore_exit_code |= imported.lacks_quit;
    let folder_of =
        |file: &Path| Ok::<_, anyhow::Error>(path::absolute(file)?.with_file_name("").into_os_string());
    if let Some(startup) = &disk.startup_file {
        simulator.environment.push((STARTUP_FOLDER.into(), folder_of(startup)?));
    }
    if imported.template.contains("file=") && env::var_os(DATA_FOLDER).is_none() {
        simulator.environment.push((DATA_FOLDER.into(), folder_of(&command.deck)?));
    }
    Ok(simulator)
}
