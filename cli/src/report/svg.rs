//! Axes and marks for the report's charts. Colours and fonts come from the page's style sheet, by class.

use std::fmt::Write;

use super::format::shortened;

pub const WIDTH: f64 = 400.0;
pub const HEIGHT: f64 = 270.0;
const LEFT: f64 = 58.0;
const RIGHT: f64 = WIDTH - 16.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = HEIGHT - 42.0;

/// Users' text as the content of an element or a quoted attribute.
pub fn escape(text: &str) -> String {
    let text = crate::terminal::printable(text).replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

pub fn open(description: &str) -> String {
    format!(r#"<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{}">"#, escape(description))
}

fn power_of_ten(exponent: i32) -> String {
    format!(r#"10<tspan class="power" dy="-4">{}</tspan>"#, exponent.to_string().replace('-', "−"))
}

/// The least and the greatest of the finite `values`.
pub fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    values
        .into_iter()
        .filter(|value| value.is_finite())
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

#[derive(Clone)]
pub struct Axis {
    low: f64,
    high: f64,
    is_log: bool,
    /// Markup, like `title`.
    ticks: Vec<(f64, String)>,
    title: String,
}

impl Axis {
    /// Round ticks, with a common power of ten moved into the title.
    pub fn linear(title: &str, (low, high): (f64, f64)) -> Self {
        let size = low.abs().max(high.abs());
        let pad = if high - low > 1e-12 * size {
            0.0
        } else if size > 0.0 {
            0.01 * size
        } else {
            1.0
        };
        let (low, high) = (low - pad, high + pad);
        let decade = (size + pad).log10().floor() as i32;
        let exponent = if (-2..4).contains(&decade) { 0 } else { decade - decade.rem_euclid(3) };
        let unit = 10_f64.powi(exponent);
        // Long labels get fewer ticks.
        let rough = (high - low) / unit / if high - low < 1e-3 * size { 4.0 } else { 7.0 };
        let base = 10_f64.powf(rough.log10().floor());
        let step =
            [1.0, 2.0, 5.0].into_iter().find(|multiple| multiple * base >= rough).unwrap_or(10.0) * base;
        let decimals = (-step.log10().floor()).clamp(0.0, 15.0) as usize;
        let ticks = (0..12).map(|count| ((low / unit / step).ceil() + f64::from(count)) * step + 0.0);
        let ticks = ticks
            .take_while(|tick| tick * unit <= high)
            .map(|tick| (tick * unit, format!("{tick:.decimals$}").replace('-', "−")));
        let scale = if exponent == 0 { String::new() } else { format!(" ×{}", power_of_ten(exponent)) };
        Self {
            low,
            high,
            is_log: false,
            ticks: ticks.collect(),
            title: escape(&shortened(title, 44)) + &scale,
        }
    }

    /// Whole decades around a range of positive values.
    pub fn log(title: &str, (low, high): (f64, f64)) -> Self {
        let first = low.log10().floor().max(-300.0) as i32;
        let last = (high.log10().ceil().min(300.0) as i32).max(first + 1);
        let decades = (first..=last).rev().step_by((last - first + 5) as usize / 6);
        let ticks = decades.map(|decade| (10_f64.powi(decade), power_of_ten(decade))).collect();
        Self { low: f64::from(first), high: f64::from(last), is_log: true, ticks, title: escape(title) }
    }

    /// For counts, which have no fractions.
    pub fn whole(mut self) -> Self {
        self.ticks.retain(|(tick, _)| (tick - tick.round()).abs() < 1e-9);
        self.ticks.iter_mut().for_each(|(tick, label)| *label = format!("{tick:.0}"));
        self
    }

    pub fn without_ticks(self, title: &str) -> Self {
        Self { ticks: Vec::new(), title: escape(title), ..self }
    }

    /// From 0 at the low end to 1 at the high end, and no farther.
    fn share(&self, value: f64) -> f64 {
        let share = (if self.is_log { value.log10() } else { value } - self.low) / (self.high - self.low);
        if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) }
    }
}

pub struct Plot {
    x: Axis,
    y: Axis,
    markup: String,
}

impl Plot {
    pub fn new(description: &str, x: Axis, y: Axis) -> Self {
        let mut plot = Self { x, y, markup: String::new() };
        let mut markup = open(description);
        for (tick, label) in &plot.x.ticks {
            let (x, _) = plot.at((*tick, 0.0));
            _ = write!(
                markup,
                r#"<path class="grid" d="M{x:.1} {TOP}V{BOTTOM}"/><text x="{x:.1}" y="{}" class="middle">{label}</text>"#,
                BOTTOM + 16.0
            );
        }
        for (tick, label) in &plot.y.ticks {
            let (_, y) = plot.at((0.0, *tick));
            _ = write!(
                markup,
                r#"<path class="grid" d="M{LEFT} {y:.1}H{RIGHT}"/><text x="{}" y="{:.1}" class="end">{label}</text>"#,
                LEFT - 6.0,
                y + 4.0
            );
        }
        let (centre, middle) = ((LEFT + RIGHT) / 2.0, (TOP + BOTTOM) / 2.0);
        _ = write!(markup, r#"<path class="axis" d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}"/>"#);
        _ = write!(
            markup,
            r#"<text x="{centre}" y="{}" class="middle title">{}</text>"#,
            HEIGHT - 6.0,
            plot.x.title
        );
        let beside = if plot.y.ticks.is_empty() { LEFT - 10.0 } else { 12.0 };
        _ = write!(
            markup,
            r#"<text transform="translate({beside} {middle}) rotate(-90)" class="middle title">{}</text>"#,
            plot.y.title
        );
        plot.markup = markup;
        plot
    }

    fn at(&self, (x, y): (f64, f64)) -> (f64, f64) {
        (LEFT + self.x.share(x) * (RIGHT - LEFT), BOTTOM - self.y.share(y) * (BOTTOM - TOP))
    }

    /// One path for all the points keeps the page small.
    fn path(
        &mut self,
        class: &str,
        points: impl IntoIterator<Item = (f64, f64)>,
        step: impl Fn(usize, f64, f64) -> String,
    ) {
        let steps = points
            .into_iter()
            .map(|point| self.at(point))
            .enumerate()
            .map(|(index, (x, y))| step(index, x, y));
        let steps: String = steps.collect();
        _ = write!(self.markup, r#"<path class="{class}" d="{steps}"/>"#);
    }

    pub fn line(&mut self, class: &str, points: impl IntoIterator<Item = (f64, f64)>) {
        self.path(&format!("line {class}"), points, |index, x, y| {
            format!("{}{x:.1} {y:.1}", if index == 0 { 'M' } else { 'L' })
        });
    }

    pub fn dots(&mut self, class: &str, points: impl IntoIterator<Item = (f64, f64)>) {
        self.path(&format!("dots {class}"), points, |_, x, y| format!("M{x:.1} {y:.1}h0"));
    }

    /// A box that stands on the horizontal axis.
    pub fn bar(&mut self, class: &str, (left, right): (f64, f64), height: f64) {
        let ((x, y), (end, _)) = (self.at((left, height)), self.at((right, 0.0)));
        _ = write!(
            self.markup,
            r#"<rect class="{class}" x="{x:.1}" y="{y:.1}" width="{:.1}" height="{:.1}"/>"#,
            end - x,
            BOTTOM - y
        );
    }

    /// Text at the top, from `x` towards the middle.
    pub fn flag(&mut self, class: &str, x: f64, row: usize, text: &str) {
        let (x, _) = self.at((x, 0.0));
        let (x, anchor) = if x > (LEFT + RIGHT) / 2.0 { (x - 4.0, "end") } else { (x + 4.0, "") };
        _ = write!(
            self.markup,
            r#"<text class="{class} {anchor}" x="{x:.1}" y="{}">{}</text>"#,
            TOP + 11.0 + 13.0 * row as f64,
            escape(text)
        );
    }

    pub fn finish(self) -> String {
        self.markup + "</svg>"
    }
}
