//! What the live page can draw over a figure for each `var` set: its pairs, and the boxes that its query searched.
//!
//! Invariant: an overlay that is switched off costs nothing, and one that is on has a bounded number of lines.

use serde_json::{Value, json};
use simc_meshes::{Geometry, Middles};
use simc_model::{Scalar, Schema, SetId, State, TensorType, Values};
use simc_pictures::Space;

use crate::Switch;
use crate::packet::Arrays;

const MOST_PAIRS: usize = 50_000;
const MOST_BOXES: usize = 4096;

type Line = [[f64; 3]; 2];

/// What a running program's queries have found.
pub trait Findings {
    /// The two endpoints of each pair in turn.
    fn pairs(&self, set: SetId) -> Vec<u32>;

    /// The low and high corners of the boxes, level by level from the root.
    fn hierarchy(&self, set: SetId) -> Vec<Vec<[[f64; 3]; 2]>>;
}

#[derive(Default)]
pub struct Overlays(Vec<Overlay>);

struct Overlay {
    set: SetId,
    switch: Switch,
    /// Of the pairs' two ends. An overlay of boxes has none.
    ends: Option<[Middles; 2]>,
    /// The bool field that a pair must have set to be drawn.
    condition: Option<usize>,
}

impl Overlays {
    /// Those of the `var` sets whose endpoints have places.
    pub fn of(schema: &Schema, state: &State, geometry: &Geometry, has_hierarchies: bool) -> Self {
        let mut overlays = Vec::new();
        for set in schema.set_ids().filter(|&set| schema.set(set).computed && !schema.set(set).is_private()) {
            let declared = schema.set(set);
            let middles = [0, 1].map(|end| Middles::of(declared.endpoints()[end], schema, state, geometry));
            let [Some(first), Some(second)] = middles else { continue };
            let (name, ends) = (&declared.name, Some([first, second]));
            let mut add = |label, ends, condition| {
                let switch = Switch { label, is_on: false, note: String::new() };
                overlays.push(Overlay { set, switch, ends, condition });
            };
            add(format!("{name}: pairs"), ends.clone(), None);
            for (number, field) in declared.fields.iter().enumerate() {
                if field.ty == TensorType::scalar(Scalar::Bool) {
                    add(format!("{name}: {} pairs", field.name), ends.clone(), Some(number));
                }
            }
            if has_hierarchies {
                add(format!("{name}: BVH"), None, None);
            }
        }
        Self(overlays)
    }

    pub fn switches(&self) -> Vec<Switch> {
        self.0.iter().map(|overlay| overlay.switch.clone()).collect()
    }

    /// A label that none has changes nothing.
    pub fn switch(&mut self, label: &str, is_on: bool) {
        for Overlay { switch, .. } in self.0.iter_mut().filter(|overlay| overlay.switch.label == label) {
            (switch.is_on, switch.note) = (is_on, String::new());
        }
    }

    pub(crate) fn wanted(&self) -> impl Iterator<Item = (SetId, usize)> + '_ {
        let shown = self.0.iter().filter(|overlay| overlay.switch.is_on);
        shown.flat_map(|overlay| {
            let positions = overlay.ends.iter().flatten().flat_map(Middles::wanted);
            positions.chain(overlay.condition.map(|field| (overlay.set, field)))
        })
    }

    /// Boxes come first, so that pairs are drawn over them.
    pub(crate) fn describe(
        &mut self,
        frame: &State,
        findings: &impl Findings,
        space: Space,
        arrays: &mut Arrays,
    ) -> Vec<Value> {
        let mut shown: Vec<_> = self.0.iter_mut().filter(|overlay| overlay.switch.is_on).collect();
        shown.sort_by_key(|overlay| overlay.ends.is_some());
        let describe = |Overlay { set, switch, ends, condition }: &mut Overlay| {
            let (lines, [drawn, all]) = match ends {
                Some(ends) => {
                    let flags = condition.map(|field| &frame.sets[set.index()].fields[field]);
                    pair_lines(&flagged(findings.pairs(*set), flags), &ends.each_ref().map(|end| end.in_frame(frame)))
                }
                None => box_lines(&findings.hierarchy(*set)),
            };
            switch.note = if drawn < all { format!("{drawn} of {all}") } else { all.to_string() };
            let placed = lines.into_iter().map(|line| line.map(|end| space.point(end)));
            let placed: Vec<_> = placed.filter(|line| line.as_flattened().iter().all(|it| it.is_finite())).collect();
            json!({"isPairs": ends.is_some(), "ends": arrays.floats(placed.as_flattened().as_flattened())})
        };
        shown.into_iter().map(describe).collect()
    }
}

/// The endpoints of the pairs whose flag is set, or of all if there are no flags.
fn flagged(endpoints: Vec<u32>, flags: Option<&Values>) -> Vec<u32> {
    let Some(Values::Bool(flags)) = flags else { return endpoints };
    endpoints.as_chunks::<2>().0.iter().zip(flags).filter(|(_, flag)| **flag).flat_map(|(pair, _)| *pair).collect()
}

/// An even sample of the pairs, with how many it has and how many there are.
fn pair_lines(endpoints: &[u32], middles: &[Vec<[f64; 3]>; 2]) -> (Vec<Line>, [usize; 2]) {
    let pairs = endpoints.as_chunks::<2>().0;
    let sample = pairs.iter().step_by(pairs.len().div_ceil(MOST_PAIRS).max(1));
    let lines: Vec<Line> = sample.map(|pair| [0, 1].map(|end| middles[end][pair[end] as usize])).collect();
    let counts = [lines.len(), pairs.len()];
    (lines, counts)
}

/// The edges of the boxes in as many whole levels as fit, with how many boxes those are and how many there are.
fn box_lines(levels: &[Vec<[[f64; 3]; 2]>]) -> (Vec<Line>, [usize; 2]) {
    let totals = levels.iter().scan(0, |total, level| {
        *total += level.len();
        Some(*total)
    });
    let drawn = totals.take_while(|&total| total <= MOST_BOXES).last().unwrap_or(0);
    let edges = levels.iter().flatten().take(drawn).flat_map(|bounds| {
        let corner = move |number: usize| [0, 1, 2].map(|axis| bounds[number >> axis & 1][axis]);
        let steps = (0..8).flat_map(|from| [1, 2, 4].map(|step| (from, from | step)));
        steps.filter(|(from, to)| from != to).map(move |(from, to)| [corner(from), corner(to)])
    });
    (edges.collect(), [drawn, levels.iter().map(Vec::len).sum()])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_has_twelve_edges_and_a_deep_hierarchy_loses_whole_levels() {
        let levels: Vec<_> = (0..14).map(|level| vec![[[0.0; 3], [1.0, 2.0, 4.0]]; 1 << level]).collect();
        let (lines, counts) = box_lines(&levels);
        assert_eq!((lines.len(), counts), (12 * 4095, [4095, 16_383]));
        let length: f64 = lines[..12].iter().flat_map(|[from, to]| (0..3).map(|axis| to[axis] - from[axis])).sum();
        assert_eq!(length, 4.0 * 7.0);
    }

    #[test]
    fn too_many_pairs_are_sampled_evenly() {
        let middles = [vec![[0.0; 3], [1.0; 3]], vec![[2.0; 3]]];
        let endpoints = [[0, 0].repeat(60_000), [1, 0].repeat(60_000)].concat();
        let (lines, counts) = pair_lines(&endpoints, &middles);
        assert_eq!(counts, [40_000, 120_000]);
        assert_eq!(lines.iter().filter(|&&line| line == [[1.0; 3], [2.0; 3]]).count(), 20_000);
    }
}
