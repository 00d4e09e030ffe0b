//! A verification as HTML.

use super::charts;
use super::findings::{Findings, Region, WorstRun};
use super::summary::rates;
use crate::report::format::{percent, significant};
use crate::report::html::{cell, document, notice, table, words};
use crate::report::svg::escape;

/// The inputs that are named for a region, and those whose values are shown for a run.
const INPUTS_SHOWN: usize = 8;

impl Findings {
    pub fn page(&self, title: &str) -> String {
        document(title, &format!("Verification by {} simulations", self.yield_.runs), &self.sections())
    }

    /// For a page that may hold more.
    pub fn sections(&self) -> String {
        let headline = |(title, text): &(String, String)| {
            format!("<div><dt>{}</dt><dd>{}</dd></div>", escape(title), escape(text))
        };
        let headlines: String = self.headlines().iter().map(headline).collect();
        let warnings = notice(self.yield_.all.warnings.iter().map(|warning| warning.message.as_str()));
        let limits: String = (0..self.yield_.specs.len()).map(|spec| self.limit_section(spec)).collect();
        format!(
            "<section><h2>Verification</h2>{warnings}<dl>{headlines}</dl>{}<p class=\"remark\">{}</p></section>\n{limits}",
            self.region_table(),
            escape(&self.basis()),
        )
    }

    fn region_table(&self) -> String {
        let row = |region: &Region| {
            let causes: Vec<_> =
                region.causes().iter().take(INPUTS_SHOWN).map(|cause| cause.replace(' ', "\u{a0}")).collect();
            [
                words(&self.region_label(region)),
                cell(&percent(region.share)),
                cell(&format!("{:.1}", region.distance)),
                cell(&region.run.to_string()),
                words(&causes.join(", ")),
            ]
            .concat()
        };
        let header = [
            " Failure region",
            "Share",
            "Distance in sigma",
            "Nearest run",
            " Inputs behind it, with their scores",
        ];
        if self.verification.regions.is_empty() {
            String::new()
        } else {
            table(&header, self.verification.regions.iter().map(row))
        }
    }

    fn limit_section(&self, index: usize) -> String {
        let (details, spec) = (&self.verification, &self.yield_.specs[index]);
        let convergence = charts::convergence(&details.history).filter(|_| index == 0);
        let figures = [
            charts::tail(spec, &details.tails[index]),
            charts::predictions(spec, &details.tails[index]),
            convergence,
        ];
        format!(
            "<section><h2>{}</h2><dl><div><dt>missed with probability</dt><dd>{}</dd></div></dl>\
             <div class=\"figures\">{}</div>{}</section>\n",
            escape(&self.spec_label(index)),
            rates(&spec.chance.failure),
            figures.into_iter().flatten().collect::<String>(),
            self.worst_table(index),
        )
    }

    /// With the values of the inputs that lead this limit's regions.
    fn worst_table(&self, spec: usize) -> String {
        let details = &self.verification;
        let regions = details.regions.iter().filter(|region| region.spec == Some(spec));
        let mut causes: Vec<_> = regions
            .flat_map(|region| region.inputs.iter().map(|cause| (cause.share * region.share, &cause.name)))
            .collect();
        causes.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut shown = Vec::new();
        for input in
            causes.iter().filter_map(|(_, name)| details.inputs.iter().position(|input| input == *name))
        {
            if shown.len() < INPUTS_SHOWN && !shown.contains(&input) {
                shown.push(input);
            }
        }
        let names = shown.iter().map(|&input| details.inputs[input].as_str());
        let header: Vec<_> =
            [" Worst samples", self.yield_.specs[spec].output.as_str()].into_iter().chain(names).collect();
        let row = |run: &WorstRun| {
            let values = [run.value].into_iter().chain(shown.iter().map(|&input| run.point[input]));
            words(&format!("run {}", run.run))
                + &values.map(|value| cell(&significant(value, 4))).collect::<String>()
        };
        format!("<br>{}", table(&header, details.worst.iter().filter(|run| run.spec == spec).map(row)))
    }
}
