//! A verification in words, for the terminal and the page.

use tensor_recovery_cli::read::counted;

use super::findings::{Findings, Region, ValueAtSigma};
use crate::report::data::Interval;
use crate::report::format::{beside, exact, percent, shortened, significant};
use crate::report::summary::{listing, wrapped};
use crate::terminal;

/// More would push the answer off the screen. The page and the JSON have all.
const REGIONS_SHOWN: usize = 6;
const LIMITS_SHOWN: usize = 6;
const NAME_WIDTH: usize = 28;

/// With three digits, since the interval is often within a tenth.
fn rate(probability: f64) -> String {
    if probability == 0.0 || probability >= 0.01 {
        significant(probability, 3)
    } else {
        format!("{probability:.2e}")
    }
}

pub(super) fn rates(&Interval { value, low, high }: &Interval) -> String {
    if low > 0.0 {
        format!("{} ({} to {})", rate(value), rate(low), rate(high))
    } else {
        format!("at most {}", rate(high))
    }
}

/// A yield in percent, with the digits to tell it from 100.
fn yield_percent(share: f64) -> String {
    format!("{:.*}%", (1.0 - (1.0 - share).log10()).clamp(1.0, 10.0) as usize, 100.0 * share)
}

impl ValueAtSigma {
    fn text(&self) -> String {
        let Some(Interval { value, low, high }) = self.value else { return "not determined".to_owned() };
        let [value, low, high] = [value, low, high].map(|end| beside(end, high - low));
        format!("{value} ({low} to {high})")
    }
}

impl Region {
    pub(super) fn causes(&self) -> Vec<String> {
        self.inputs
            .iter()
            .map(|cause| format!("{} {:+.1}", shortened(&cause.name, NAME_WIDTH), cause.score))
            .collect()
    }
}

impl Findings {
    /// The main results, each as a title and a text.
    pub(super) fn headlines(&self) -> Vec<(String, String)> {
        let (details, is_verified) = (&self.verification, self.yield_.verified);
        let mut lines = Vec::new();
        if let Some(sought) = &details.value_at_sigma {
            lines.push((
                format!("{} at {:+} sigma", shortened(&sought.output, NAME_WIDTH), sought.sigma),
                sought.text(),
            ));
        } else {
            let Interval { value, low, high } = details.sigma;
            let sigma = if is_verified {
                format!("{value:.2} ({low:.2} to {high:.2})")
            } else {
                format!("at least {low:.2}")
            };
            lines.extend([
                ("failure probability".to_owned(), rates(&self.yield_.all.failure)),
                ("sigma".to_owned(), sigma),
            ]);
        }
        if let Some(array) = &details.array {
            let [value, low, high] =
                [array.yield_.value, array.yield_.low, array.yield_.high].map(yield_percent);
            let text =
                if is_verified { format!("{value} ({low} to {high})") } else { format!("at least {low}") };
            lines.push((format!("yield of {} cells", array.cells), text));
        }
        lines
    }

    /// What the answer rests on.
    pub(super) fn basis(&self) -> String {
        let details = &self.verification;
        let missing = match (details.missing_runs, details.missing_fails) {
            (0, _) => String::new(),
            (count, true) => format!(", {count} of them by giving no measurement"),
            (count, false) => format!("; {count} gave no measurement and count as passing"),
        };
        let beyond = if details.reach < details.sigma.value && self.yield_.verified {
            "; a farther one counts only if the runs hinted at it"
        } else {
            ""
        };
        format!(
            "From {}, of which {} failed{missing}. Intervals are at 95%. Exploring would have hit any flat \
             failure region within {:.1} sigma{beyond}.",
            counted(self.yield_.runs, "simulation"),
            details.failures,
            details.reach
        )
    }

    pub(super) fn spec_label(&self, spec: usize) -> String {
        let spec = &self.yield_.specs[spec];
        let limit = if self.verification.value_at_sigma.is_some() {
            significant(spec.limit, 4)
        } else {
            exact(spec.limit)
        };
        format!("{} {} {limit}", shortened(&spec.output, NAME_WIDTH), spec.relation)
    }

    pub(super) fn region_label(&self, region: &Region) -> String {
        match region.spec {
            Some(spec) => format!("misses {}", self.spec_label(spec)),
            None if self.yield_.specs.is_empty() => "is in the tail".to_owned(),
            None => "gives no measurement".to_owned(),
        }
    }

    pub fn summary(&self) -> String {
        let (details, headlines) = (&self.verification, self.headlines());
        let width = headlines.iter().map(|(title, _)| title.chars().count()).max().unwrap_or(0);
        let mut lines: Vec<_> =
            headlines.iter().map(|(title, text)| format!("{title:width$}  {text}")).collect();
        for warning in &self.yield_.all.warnings {
            lines.extend(wrapped("warning:", warning.message.split(' ')));
        }
        lines.push(String::new());
        lines.extend(wrapped("", self.basis().split(' ')).iter().map(|line| line.trim_start().to_owned()));
        for (index, spec) in self.yield_.specs.iter().enumerate().take(LIMITS_SHOWN) {
            let worst = details.worst.iter().find(|run| run.spec == index);
            let worst =
                worst.map(|run| format!("worst sample {} in run {}", significant(run.value, 4), run.run));
            let own = (self.yield_.specs.len() > 1).then(|| format!("fails {}", rates(&spec.chance.failure)));
            lines.extend(listing(
                &format!("{}:", self.spec_label(index)),
                &own.into_iter().chain(worst).collect::<Vec<_>>(),
                2,
            ));
        }
        if !details.regions.is_empty() {
            lines.extend([
                String::new(),
                "Failure regions, with the scores of the inputs behind them:".to_owned(),
            ]);
        }
        for region in details.regions.iter().take(REGIONS_SHOWN) {
            let title = format!("{:>5} {}:", percent(region.share), self.region_label(region));
            lines.extend(listing(&title, &region.causes(), 2));
        }
        if details.regions.len() > REGIONS_SHOWN {
            let share = details.regions[REGIONS_SHOWN..].iter().map(|region| region.share).sum();
            lines.push(format!("{:>5} in {} more", percent(share), details.regions.len() - REGIONS_SHOWN));
        }
        terminal::screen(&lines)
    }
}
