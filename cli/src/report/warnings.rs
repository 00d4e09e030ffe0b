//! Warnings in words: the kernel's, with the particulars that the model and the table of runs can add.

use tensor_recovery::{Space, Warning};
use tensor_recovery_cli::read::runs::Runs;
use tensor_recovery_cli::read::{counted, some_of};

use super::data::{self, Report};
use super::format::{shortened, significant};
use crate::diagnosis;
use crate::groups::gathered;

/// A list of names that is longer than this is cut to its first in a brief warning.
const BRIEF_LIST: usize = 32;
const NAME_WIDTH: usize = 40;
const BRIEF_NAME_WIDTH: usize = 16;

pub const FAILED_OUTPUT: &str =
    "failed in every run, or nearly, so it has no model; the simulator's log may say why";

pub fn code(warning: Warning) -> &'static str {
    match warning {
        Warning::Constant => "constant",
        Warning::NoSignal => "no_signal",
        Warning::PoorFit => "poor_fit",
        Warning::FewRuns => "few_runs",
        Warning::GridOnly => "grid_only",
        Warning::NotConverged => "not_converged",
        Warning::SuspectRuns => "suspect_runs",
        Warning::OffLaw => "off_law",
        Warning::Quantised => "quantised",
        Warning::RepeatsDiffer => "repeats_differ",
        Warning::NeedsRuns => "needs_runs",
        Warning::Unexplained => "unexplained",
        _ => "other",
    }
}

/// An output's warnings, with their particulars where there are any. `runs` are those of the fit, if they are at hand.
pub fn of_output(output: &tensor_recovery::Output, space: &Space, runs: Option<&Runs>) -> Vec<data::Warning> {
    const STATED: &str =
        "the statistics and the error are for the stated distributions, so check that those are right";
    let particulars = |warning| match warning {
        Warning::SuspectRuns => Some(suspects(output, runs)),
        Warning::OffLaw => Some(format!("{}; {STATED}", output.departure()?.describe(space))),
        Warning::Quantised => diagnosis::rounding(output.held_out().iter().map(|run| run.simulated)),
        Warning::RepeatsDiffer => diagnosis::unequal_repeats(runs?),
        _ => None,
    };
    let worded = |warning| data::Warning {
        code: code(warning),
        message: particulars(warning).unwrap_or_else(|| warning.message().to_owned()),
    };
    output.warnings().map(worded).collect()
}

pub fn suspects(output: &tensor_recovery::Output, runs: Option<&Runs>) -> String {
    let suspects = output.suspect_runs();
    let place = |run: u64| {
        let place = runs.and_then(|runs| runs.places.get(run as usize));
        place.cloned().unwrap_or_else(|| format!("row {}", run + 1))
    };
    let (reason, them) = match suspects {
        [only] => {
            let [value, expected] = [only.simulated, only.predicted].map(|value| significant(value, 4));
            (format!("it has {value} where the others predict {expected}"), "it")
        }
        _ => ("they lie far from what the others predict".to_owned(), "them"),
    };
    format!(
        "set aside {}, at {}; {reason}. Simulate {them} again, since a glitch may be a real failure; \
         `fit --keep-suspects` keeps {them}",
        counted(suspects.len(), "suspect run"),
        some_of(suspects.iter().map(|suspect| place(suspect.run)))
    )
}

impl data::Output {
    pub fn messages(&self) -> impl Iterator<Item = &str> {
        self.warnings.iter().map(|warning| warning.message.as_str())
    }
}

impl Report {
    /// Each warning once, after the outputs that it is about. `brief` keeps its first clause and few names.
    pub fn warnings(&self, brief: bool) -> Vec<String> {
        let name = |name: &str| shortened(name, if brief { BRIEF_NAME_WIDTH } else { NAME_WIDTH });
        let of_outputs = self
            .outputs
            .iter()
            .flat_map(|output| output.messages().map(|message| (name(&output.name), message)));
        let of_failed = self.failed_outputs.iter().map(|output| (name(output), FAILED_OUTPUT));
        let mut lines = grouped(of_failed.chain(of_outputs), brief);
        if let Some(found) = &self.yield_ {
            let overall = &found.all.warnings;
            let specs = found.specs.iter().filter(|spec| spec.chance.warnings != *overall);
            let of_specs = specs.flat_map(|spec| {
                spec.chance.warnings.iter().map(|warning| (name(&spec.label()), &*warning.message))
            });
            let of_all = overall.iter().map(|warning| ("yield".to_owned(), &*warning.message));
            lines.extend(grouped(of_all.chain(of_specs), brief));
        }
        let failed = self.outputs.iter().filter(|output| output.fit.failed_runs > 0);
        let failed: Vec<_> =
            failed.map(|output| format!("{} for {}", output.fit.failed_runs, name(&output.name))).collect();
        lines.extend(
            (!failed.is_empty())
                .then(|| format!("failed runs are left out of the fit: {}", listed(&failed, brief))),
        );
        lines
    }

    /// Points to `verify` if the yield rests on the model beyond its runs.
    pub fn advice(&self) -> Option<&'static str> {
        let found = self.yield_.as_ref().filter(|found| !found.verified)?;
        let chances = found.specs.iter().map(|spec| &spec.chance).chain([&found.all]);
        (chances.flat_map(|chance| &chance.warnings).any(|warning| warning.code == "extrapolated"))
            .then_some("`tensor-recovery verify` measures a rare failure by simulating at its limit")
    }
}

/// A line for each message, after all its subjects.
pub fn grouped<'a>(messages: impl Iterator<Item = (String, &'a str)>, brief: bool) -> Vec<String> {
    let groups = gathered(messages.map(|(subject, message)| {
        let end = [": ", "; ", ", so "].iter().filter_map(|mark| message.find(mark)).min().filter(|_| brief);
        (&message[..end.unwrap_or(message.len())], subject)
    }));
    groups.iter().map(|(message, subjects)| format!("{}: {message}", listed(subjects, brief))).collect()
}

fn listed(subjects: &[String], brief: bool) -> String {
    let all = some_of(subjects);
    match subjects {
        [first, rest @ ..] if brief && !rest.is_empty() && all.chars().count() > BRIEF_LIST => {
            format!("{first} and {} more", rest.len())
        }
        _ => all,
    }
}
