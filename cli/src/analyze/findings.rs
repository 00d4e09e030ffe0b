//! What the analysis of one corner found.

use anyhow::Result;
use serde::Serialize;

use super::tails::Verified;
use crate::files;
use crate::report::data::Report;
use crate::report::questions::Limit;
use crate::report::summary;
use crate::run::log::Measurements;

/// A corner's report, and its verification if a limit needed one.
#[derive(Serialize)]
pub struct Analysis {
    #[serde(flatten)]
    pub report: Report,
    #[serde(flatten)]
    pub verified: Option<Verified>,
}

impl Analysis {
    pub fn print(&self, json: bool) -> Result<()> {
        if json {
            return files::print_json(self);
        }
        let verified = self.verified.as_ref().map(|verified| format!("\n{}", verified.summary));
        files::print_text(&(summary::summary(&self.report) + &verified.unwrap_or_default()))
    }
}

pub enum Findings {
    Varying(Box<Analysis>),
    /// A corner without variation takes one run.
    Constant {
        values: Measurements,
        limits: Vec<Limit>,
    },
}
