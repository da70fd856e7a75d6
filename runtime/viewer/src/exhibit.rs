//! A figure on live show: its colouring, and the range and viewpoint that follow the frames.

use serde_json::json;
use simc_model::{SetId, State};
use simc_pictures::{Bounds, Extremes, Figure, Site};

use crate::{Findings, Overlays, Packet, describe};

/// The colours span the values of the last one to two times this many frames, so that an old peak does not darken all.
const FRAMES_REMEMBERED: usize = 300;

pub struct Exhibit {
    pub overlays: Overlays,
    title: String,
    figure: Figure,
    first_bounds: Bounds,
    bounds: Bounds,
    /// `None` until the page chooses, or the frames show what changes.
    choice: Option<Option<usize>>,
    is_chosen_by_page: bool,
    range: Range,
}

struct Range {
    quantity: Option<usize>,
    /// Those in use, and those that will replace them.
    extremes: [Extremes; 2],
    frames: usize,
}

impl Exhibit {
    pub fn new(title: &str, figure: Figure, first: &State, overlays: Overlays) -> Self {
        // A lattice that is drawn as an image has no place for things that have positions.
        let overlays = if figure.count(Site::Points) > 0 { overlays } else { Overlays::default() };
        let (title, bounds, range) = (title.into(), figure.bounds(&figure.positions(first)), Range::of(None));
        Self { overlays, title, figure, first_bounds: bounds, bounds, choice: None, is_chosen_by_page: false, range }
    }

    /// Forgets the frames so far.
    pub fn rewind(&mut self) {
        (self.bounds, self.range) = (self.first_bounds, Range::of(None));
    }

    /// A label that the figure lacks changes nothing.
    pub fn colour_by(&mut self, label: Option<&str>) {
        let quantity = self.figure.quantities.iter().position(|quantity| Some(&*quantity.label) == label);
        if quantity.is_some() || label.is_none() {
            (self.choice, self.is_chosen_by_page) = (Some(quantity), true);
        }
    }

    /// Keeps the overlays chosen for an earlier version, and its colouring unless the look names another.
    pub fn inherit(&mut self, earlier: &Self) {
        earlier.overlays.switches().iter().for_each(|switch| self.overlays.switch(&switch.label, switch.is_on));
        if earlier.is_chosen_by_page && self.figure.look.colour.field == earlier.figure.look.colour.field {
            self.colour_by(earlier.choice.flatten().map(|quantity| &*earlier.figure.quantities[quantity].label));
        }
    }

    /// The fields that the next frame must have.
    pub fn wanted(&self) -> Vec<(SetId, usize)> {
        let mut fields = self.choice.map_or_else(|| self.figure.wanted(), |quantity| self.figure.fields_of(quantity));
        fields.extend(self.overlays.wanted());
        fields.sort_unstable();
        fields.dedup();
        fields
    }

    pub fn figure(&self) -> Packet {
        let home = self.figure.viewpoint(&self.first_bounds);
        Packet::new(|arrays| json!({"figure": describe::figure(&self.title, &self.figure, &home, arrays)}))
    }

    pub fn frame(&mut self, frame: &State, findings: &impl Findings) -> Packet {
        let figure = &self.figure;
        let positions = figure.positions(frame);
        self.bounds = self.bounds.union(&figure.bounds(&positions));
        self.choice = self.choice.or_else(|| figure.decide(frame));
        Packet::new(|arrays| {
            let colouring = self.choice.unwrap_or(figure.quantity_at_rest()).map(|quantity| {
                let values = figure.values(frame, quantity);
                let scale = figure.scale(quantity, self.range.include(quantity, &values));
                let fractions: Vec<f32> = values.into_iter().map(|value| scale.fraction(value)).collect();
                let (legend, fractions) = (describe::legend(&scale), arrays.floats(&fractions));
                json!({"quantity": quantity, "legend": legend, "fractions": fractions})
            });
            json!({"frame": {
                "positions": arrays.floats(positions.as_flattened()),
                "viewpoint": describe::viewpoint(&figure.viewpoint(&self.bounds)),
                "colouring": colouring,
                "overlays": self.overlays.describe(frame, findings, figure.space, arrays),
            }})
        })
    }
}

impl Range {
    fn of(quantity: Option<usize>) -> Self {
        Self { quantity, extremes: [Extremes::NONE; 2], frames: 0 }
    }

    fn include(&mut self, quantity: usize, values: &[f64]) -> Extremes {
        if self.quantity != Some(quantity) {
            *self = Self::of(Some(quantity));
        }
        self.frames += 1;
        if self.frames.is_multiple_of(FRAMES_REMEMBERED) {
            self.extremes = [self.extremes[1], Extremes::NONE];
        }
        self.extremes = self.extremes.map(|extremes| extremes.with(values.iter().copied()));
        self.extremes[0]
    }
}
