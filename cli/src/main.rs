//! The `tensor-recovery` command-line tool.

#![forbid(unsafe_code)]

mod analyze;
mod csv_out;
mod dependence;
mod design;
mod diagnosis;
mod files;
mod fit;
mod groups;
mod import;
mod kernel;
mod pool;
mod predict;
mod report;
mod run;
mod suggest;
mod terminal;
mod values;
mod verify;
mod wildcards;

use std::io;
use std::process::ExitCode;

use clap::Parser;

const EXAMPLES: &str = "\
Examples:
  From a netlist with a foundry's statistical models:
    tensor-recovery analyze opamp.cir -o opamp --spec 'margin>50'

  From a template deck and a table of parameters:
    tensor-recovery design params.csv -n 300 > points.csv
    tensor-recovery run params.csv points.csv --template ring.cir -o runs.csv -- ngspice -b
    tensor-recovery fit params.csv runs.csv -o ring.trm
    tensor-recovery report ring.trm --spec 'frequency>6G' --html ring.html

  From an old Monte Carlo run of HSPICE:
    tensor-recovery fit monte.mc0 monte.mt0 --outputs delay -o delay.trm

params.csv has a row for each random parameter:
  name,distribution,mean,sd,low,high
  vdd,normal,1.0,20m,,
  cload,uniform,,,0.9p,1.1p

`tensor-recovery help COMMAND` shows a command's options and more examples.";

/// Mean, spread, sensitivities and yield of a design with many random parameters, from few simulations
#[derive(Parser)]
#[command(name = "tensor-recovery", version, after_help = EXAMPLES)]
enum Command {
    /// Go from a netlist with a foundry's statistical models to a report
    #[command(after_help = analyze::EXAMPLES)]
    Analyze(analyze::Analyze),
    /// Turn a netlist's random calls into a parameter table and a template
    #[command(after_help = import::EXAMPLES)]
    Import(import::Import),
    /// Choose the first points to simulate
    #[command(after_help = design::EXAMPLES)]
    Design(design::DesignCommand),
    /// Simulate points with your own simulator
    #[command(after_help = run::EXAMPLES)]
    Run(run::Run),
    /// Fit a model to runs, and print a summary
    #[command(after_help = fit::EXAMPLES)]
    Fit(fit::FitCommand),
    /// Report a model's statistics, sensitivities and yield
    #[command(after_help = report::EXAMPLES)]
    Report(report::ReportCommand),
    /// Evaluate a model at points
    #[command(after_help = predict::EXAMPLES)]
    Predict(predict::Predict),
    /// Choose the next points to simulate, from a model
    #[command(after_help = suggest::EXAMPLES)]
    Suggest(suggest::Suggest),
    /// Measure a rare failure rate, by simulating out at the limit
    #[command(after_help = verify::EXAMPLES)]
    Verify(verify::Verify),
    #[command(hide = true)]
    Supervise(run::supervisor::Supervise),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Analyze(command) => command.execute(),
        Command::Import(command) => command.execute(),
        Command::Verify(command) => command.execute(),
        Command::Design(command) => command.execute(),
        Command::Run(command) => command.execute(),
        Command::Fit(command) => command.execute(),
        Command::Report(command) => command.execute(),
        Command::Predict(command) => command.execute(),
        Command::Suggest(command) => command.execute(),
        Command::Supervise(command) => command.execute(),
    };
    match result {
        Err(error) if !is_closed_pipe(&error) => {
            terminal::say(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

/// A reader such as `head` has all that it wants.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
