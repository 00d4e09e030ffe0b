//! Asks the kernel for all that a report says.

use std::num::NonZero;

use anyhow::{Result, ensure};
use tensor_recovery::{Law, Method, Model, Warning};

use super::data::{self, Report};
use super::questions::Resolved;

pub fn report(model: &Model, questions: &Resolved, _threads: Option<NonZero<usize>>) -> Result<Report> {
    ensure!(
        questions.limits.is_empty() && questions.groups.is_empty(),
        "--spec and --group are not available yet"
    );
    let space = model.space();
    let input = |(index, input): (usize, tensor_recovery::Input)| {
        let (mean, sd) = space.moments(index)?;
        Ok(data::Input { name: input.name.to_owned(), distribution: law_name(input.law), mean, sd })
    };
    Ok(Report {
        outputs: model.outputs().map(|found| output(&found)).collect(),
        yield_: None,
        covariance: Vec::new(),
        inputs: space.inputs().enumerate().map(input).collect::<Result<_>>()?,
        correlated_inputs: space.is_correlated(),
    })
}

fn output(output: &tensor_recovery::Output) -> data::Output {
    data::Output {
        name: output.name().to_owned(),
        mean: output.mean(),
        sd: output.sd(),
        error: output.error(),
        warnings: output.warnings().map(warning).collect(),
        shape: None,
        sobol: Vec::new(),
        pairs: Vec::new(),
        groups: Vec::new(),
        fit: fit(output),
        coefficients: Vec::new(),
        held_out: output.held_out().to_vec(),
        history: output.history().to_vec(),
    }
}

fn fit(output: &tensor_recovery::Output) -> data::Fit {
    data::Fit {
        method: if output.method() == Method::Paper { "paper" } else { "auto" },
        runs: output.runs(),
        failed_runs: output.failed_runs(),
        rank: output.rank(),
        order: output.order(),
        lambda: output.lambda(),
        offset: output.offset(),
        sweeps: output.history().len(),
        prediction_error: output.prediction_error(),
    }
}

fn warning(warning: Warning) -> data::Warning {
    let code = match warning {
        Warning::Constant => "constant",
        Warning::NoSignal => "no_signal",
        Warning::PoorFit => "poor_fit",
        Warning::FewRuns => "few_runs",
        Warning::GridOnly => "grid_only",
        Warning::NotConverged => "not_converged",
        _ => "other",
    };
    data::Warning { code, message: warning.message() }
}

fn law_name(law: Law) -> &'static str {
    match law {
        Law::Normal { .. } => "normal",
        Law::TruncatedNormal { .. } => "truncated normal",
        Law::Uniform { .. } => "uniform",
        Law::Lognormal { .. } => "lognormal",
        Law::Gamma { .. } => "gamma",
        Law::Beta { .. } => "beta",
        Law::Discrete { .. } => "discrete",
        Law::Empirical { .. } => "empirical",
        _ => "other",
    }
}
