//! Numbers for people to read.

use super::data::{Chance, FailingPoint, Input, Spec};

/// `digits` significant digits, with an exponent that is a multiple of 3 where one is needed.
pub fn significant(value: f64, digits: usize) -> String {
    let scientific = format!("{:.*e}", digits.max(3) - 1, value.abs());
    let Some((mantissa, Ok(exponent))) =
        scientific.split_once('e').map(|(mantissa, exponent)| (mantissa, exponent.parse::<i32>()))
    else {
        return scientific;
    };
    if value == 0.0 {
        return "0".to_owned();
    }
    if (-2..4).contains(&exponent) {
        return format!("{value:.*}", (digits as i32 - 1 - exponent).max(0) as usize);
    }
    let (figures, shift) = (mantissa.replace('.', ""), exponent.rem_euclid(3));
    let (whole, fraction) = figures.split_at(shift as usize + 1);
    let (sign, point) = (if value < 0.0 { "-" } else { "" }, if fraction.is_empty() { "" } else { "." });
    format!("{sign}{whole}{point}{fraction}e{}", exponent - shift)
}

/// A value with enough digits to show a tenth of `spread`. Rounding noise around 0 shows as 0.
pub fn beside(value: f64, spread: f64) -> String {
    let value = if value.abs() < 1e-9 * spread { 0.0 } else { value };
    let digits = if spread > 0.0 { (value / spread).abs().log10().ceil() + 2.0 } else { 6.0 };
    significant(value, digits.clamp(4.0, 10.0) as usize)
}

/// A value that the user typed, without zeros that they did not.
pub fn exact(value: f64) -> String {
    let digits = (3..17).find(|&digits| significant(value, digits).parse() == Ok(value)).unwrap_or(17);
    let text = significant(value, digits);
    let (mantissa, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    let mantissa =
        if mantissa.contains('.') { mantissa.trim_end_matches('0').trim_end_matches('.') } else { mantissa };
    format!("{mantissa}{exponent}")
}

pub fn percent(share: f64) -> String {
    match 100.0 * share {
        0.0 => "0%".to_owned(),
        percent if percent >= 9.95 => format!("{percent:.0}%"),
        percent if percent >= 0.095 => format!("{percent:.1}%"),
        _ => "<0.1%".to_owned(),
    }
}

/// An error over the standard deviation.
pub fn error(error: f64) -> String {
    if error > 0.0 && error < 1e-3 { format!("{error:.0e}") } else { format!("{error:.3}") }
}

pub fn probability(value: f64) -> String {
    if value == 0.0 {
        "0".to_owned()
    } else if value < 1e-3 {
        format!("{value:.1e}")
    } else {
        significant(value, 3)
    }
}

pub fn cpk(cpk: f64) -> String {
    if cpk.abs() < 100.0 { format!("{cpk:.2}") } else { significant(cpk, 3) }
}

impl Chance {
    /// The yield and its bounds in percent, each with the digits to tell it from 100.
    pub fn percents(&self) -> [String; 3] {
        [self.failure.value, self.failure.high, self.failure.low].map(|failure| match failure {
            0.0 => "100%".to_owned(),
            ..1e-9 => ">99.9999999%".to_owned(),
            _ => {
                format!("{:.*}%", (-failure.log10()).ceil().clamp(1.0, 8.0) as usize, 100.0 * (1.0 - failure))
            }
        })
    }

    pub fn failures(&self) -> String {
        let [value, low, high] = [self.failure.value, self.failure.low, self.failure.high].map(probability);
        format!("{value} ({low} to {high})")
    }
}

impl Spec {
    pub fn label(&self) -> String {
        format!("{} {} {}", self.output, self.relation, exact(self.limit))
    }
}

impl FailingPoint {
    /// The inputs with named values, and then those that move, farthest from their means first. `space` goes
    /// within each entry.
    pub fn shifts(&self, inputs: &[Input], space: char) -> Vec<String> {
        let varying = inputs.iter().zip(&self.values).filter(|(input, _)| input.sd > 0.0);
        let shift = |(input, &value): (&Input, &f64)| {
            let (name, shift) = (&input.name, (value - input.mean) / input.sd);
            match input.named_values.iter().find(|named| named.value == value) {
                Some(named) => (f64::INFINITY, format!("{name}{space}{}", named.name)),
                None => (shift.abs(), format!("{name}{space}{shift:+.1}{space}sd")),
            }
        };
        let mut shifts: Vec<_> = varying.map(shift).filter(|(size, _)| *size >= 0.05).collect();
        shifts.sort_by(|a, b| b.0.total_cmp(&a.0));
        shifts.into_iter().map(|(_, text)| text).collect()
    }
}

/// A name cut to `width` characters. Both ends stay, since hierarchical names differ at either.
pub fn shortened(name: &str, width: usize) -> String {
    let letters: Vec<_> = name.chars().collect();
    if letters.len() <= width {
        return name.to_owned();
    }
    let head = (width - 1) / 2;
    letters[..head].iter().chain(&['…']).chain(&letters[letters.len() - (width - 1 - head)..]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_the_digits_that_matter() {
        assert_eq!(significant(5.632429e-5, 4), "56.32e-6");
        assert_eq!(significant(-999.96e6, 4), "-1.000e9");
        assert_eq!(significant(123e6, 3), "123e6");
        assert_eq!(significant(0.012345, 3), "0.0123");
        assert_eq!(beside(2.2315585, 5e-6), "2.2315585");
        assert_eq!(beside(-4.73e-16, 0.02), "0");
        assert_eq!(exact(3.4e9), "3.4e9");
        assert_eq!(exact(100.0), "100");
        assert_eq!(shortened("top.amp.m1.dvth", 9), "top.…dvth");
    }
}
