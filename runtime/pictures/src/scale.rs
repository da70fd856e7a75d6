//! The range that a colour map spans, and the round numbers that mark it.

use simc_model::Scalar;

use crate::{ColourMap, Figure};

const MOST_INTERVALS: f64 = 6.0;
/// Values that differ by less than this part of their size are taken as equal.
const RESOLUTION: f64 = 1.0e-9;
/// Larger and smaller sizes leave no room to compute.
const LARGEST: f64 = 1.0e300;
const SMALLEST: f64 = 1.0e-290;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
    scalar: Scalar,
}

/// The least and greatest of some finite values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extremes(f64, f64);

impl Figure {
    /// The look's range if it has one for this quantity, or else round numbers around the extremes.
    pub fn scale(&self, quantity: usize, extremes: Extremes) -> Scale {
        let (colour, scalar) = (&self.look.colour, self.quantities[quantity].scalar);
        let is_given = colour.field.is_none() || self.quantity == Some(quantity);
        let Extremes(low, high) = extremes;
        match colour.range.filter(|_| is_given) {
            Some([low, high]) => {
                Scale { low: low.clamp(-LARGEST, LARGEST), high: high.clamp(-LARGEST, LARGEST), scalar }
            }
            None if scalar == Scalar::Bool || low > high => Scale { low: 0.0, high: 1.0, scalar },
            None if colour.map == ColourMap::Coolwarm => Scale::around(low.min(-high), high.max(-low), scalar),
            None => Scale::around(low, high, scalar),
        }
    }
}

impl Extremes {
    pub const NONE: Self = Self(f64::INFINITY, f64::NEG_INFINITY);

    pub fn with(self, values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite()).map(|value| value.clamp(-LARGEST, LARGEST));
        finite.fold(self, |Self(low, high), value| Self(low.min(value), high.max(value)))
    }
}

impl Scale {
    fn around(low: f64, high: f64, scalar: Scalar) -> Self {
        let size = low.abs().max(high.abs());
        let (low, high) = match high - low {
            _ if size < SMALLEST => (0.0, 1.0),
            span if span <= RESOLUTION * size => (low.min(0.0), high.max(0.0)),
            _ => (low, high),
        };
        let slack = 1.0e-6 * (high - low);
        let outward = |step: f64| [((low + slack) / step).floor(), ((high - slack) / step).ceil()];
        let step = round_step(high - low, scalar, |step| outward(step)[1] - outward(step)[0] <= MOST_INTERVALS).size();
        let [low, high] = outward(step).map(|count| count * step);
        Self { low, high, scalar }
    }

    /// Where a value stands, from 0 to 1; NaN unless it is finite.
    pub fn fraction(&self, value: f64) -> f32 {
        if value.is_finite() { ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0) as f32 } else { f32::NAN }
    }

    /// Round values within the range, evenly spaced, each with its label.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let span = self.high - self.low;
        if self.scalar == Scalar::Bool {
            return vec![(0.0, "false".to_owned()), (1.0, "true".to_owned())];
        }
        if span < SMALLEST * RESOLUTION || span < 1.0e-13 * self.low.abs() {
            return [self.low, self.high].map(|end| (end, format!("{end:e}"))).to_vec();
        }
        let is_multiple = |value: f64, step: f64| (value / step - (value / step).round()).abs() < 1.0e-4;
        let fits = |step: f64| span / step <= MOST_INTERVALS + 1.0e-4;
        let meets_ends = |step: f64| fits(step) && is_multiple(self.low, step) && is_multiple(self.high, step);
        let step = Some(round_step(span, self.scalar, |step| meets_ends(step) || step > span))
            .filter(|step| meets_ends(step.size()))
            .unwrap_or_else(|| round_step(span, self.scalar, fits));
        let counts =
            (self.low / step.size() - 1.0e-4).ceil() as i64..=(self.high / step.size() + 1.0e-4).floor() as i64;
        let is_plain = (1.0e-3..1.0e6).contains(&self.low.abs().max(self.high.abs())) || self.scalar == Scalar::Int;
        let tick = |count: i64| {
            // By way of text, since 3 * 0.1 is not 0.3.
            let value: f64 = format!("{}e{}", count * step.digits, step.exponent).parse().unwrap_or(0.0);
            (value, if is_plain || count == 0 { format!("{value}") } else { format!("{value:e}") })
        };
        counts.map(tick).collect()
    }
}

#[derive(Clone, Copy)]
struct Step {
    digits: i64,
    exponent: i32,
}

impl Step {
    fn size(self) -> f64 {
        self.digits as f64 * 10.0_f64.powi(self.exponent)
    }
}

/// The least round step that will do for a span, or else one far greater than the span.
fn round_step(span: f64, scalar: Scalar, will_do: impl Fn(f64) -> bool) -> Step {
    let least = span.log10().floor() as i32 - 2;
    let steps = (least..least + 3).flat_map(|exponent| [10, 20, 25, 50].map(|digits| Step { digits, exponent }));
    let is_whole = |step: &Step| step.exponent >= 0 || (step.exponent == -1 && step.digits != 25);
    let mut allowed = steps.filter(|step| scalar != Scalar::Int || is_whole(step));
    allowed.find(|step| will_do(step.size())).unwrap_or(Step { digits: 10, exponent: least + 3 })
}
