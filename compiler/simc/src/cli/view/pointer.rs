//! Delivers the pointer to the externs `pointer` and `pointerButtons`.
//!
//! Invariant: while the simulation plays, every press and every release is seen by a step, however slow steps are.

use std::collections::VecDeque;

use simc_model::{Dim, ExternId, Scalar, Schema, Tensor, TensorType, Values};
use simc_viewer::Pointer;

use crate::cli::backend::Simulation;

const MAX_WAITING: usize = 64;

/// Those of the two that a program declares, with the right type.
pub struct PointerExterns {
    /// With its number of components.
    position: Option<(ExternId, usize)>,
    pub buttons: Option<ExternId>,
}

/// What the pointer has done that no step has seen.
#[derive(Default)]
pub struct Gestures {
    waiting: VecDeque<Pointer>,
    buttons: u8,
    last_is_move: bool,
}

impl PointerExterns {
    pub fn of(schema: &Schema) -> Self {
        let find = |name: &str, ty: TensorType| {
            schema.externs.iter().position(|it| it.name == name && it.ty == ty).map(ExternId::new)
        };
        let vector = |size| TensorType { scalar: Scalar::Float, levels: vec![vec![Dim::Range(size)]], row: false };
        Self {
            position: [2, 3].into_iter().find_map(|size| Some((find("pointer", vector(size))?, size))),
            buttons: find("pointerButtons", TensorType::scalar(Scalar::Int)),
        }
    }

    pub fn are_declared(&self) -> bool {
        self.position.is_some() || self.buttons.is_some()
    }

    pub fn deliver(&self, pointer: Pointer, simulation: &mut Simulation) -> Result<(), String> {
        if let Some((id, size)) = self.position {
            let values = Values::Float(pointer.position[..size].to_vec());
            simulation.set_extern(id, &Tensor { levels: vec![vec![size]], ..Tensor::scalar(values) })?;
        }
        let buttons = Tensor::scalar(Values::Int(vec![pointer.buttons.into()]));
        self.buttons.map_or(Ok(()), |id| simulation.set_extern(id, &buttons))
    }
}

impl Gestures {
    pub fn add(&mut self, pointer: Pointer, is_playing: bool) {
        // Clicks made during a pause would otherwise all be replayed after it.
        if self.buttons == 0 && pointer.buttons != 0 && !is_playing {
            self.waiting.clear();
        }
        let is_move = pointer.buttons == self.buttons;
        // Only the move that ends a drag is worth a step once something newer has come.
        let is_stale = self.last_is_move && (is_move || self.buttons == 0);
        if is_stale || self.waiting.len() >= MAX_WAITING {
            self.waiting.pop_back();
        }
        self.waiting.push_back(pointer);
        (self.buttons, self.last_is_move) = (pointer.buttons, is_move);
    }

    /// What the next step should see, if it is new.
    pub fn take(&mut self) -> Option<Pointer> {
        self.waiting.pop_front()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_see_every_press_and_release_but_no_stale_move() {
        let mut gestures = Gestures::default();
        for (time, buttons) in [0, 0, 1, 1, 1, 0, 0, 2, 0, 0, 0].into_iter().enumerate() {
            gestures.add(Pointer { position: [time as f64; 3], buttons }, true);
        }
        let seen: Vec<_> = std::iter::from_fn(|| gestures.take()).map(|it| (it.position[0], it.buttons)).collect();
        assert_eq!(seen, [(2.0, 1), (4.0, 1), (5.0, 0), (7.0, 2), (8.0, 0), (10.0, 0)]);
    }
}
