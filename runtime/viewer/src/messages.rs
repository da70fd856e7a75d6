//! What the live page asks for, and what it is told besides the picture.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Command {
    Play,
    Pause,
    /// Pause, and take one step.
    Step,
    Reset,
    /// Give an extern a value.
    Set {
        name: String,
        value: Setting,
    },
    /// Undo every `Set`.
    Restore,
    /// Call one of [`Status::actions`].
    Call(String),
    /// Set one of [`Status::switches`].
    Switch {
        label: String,
        on: bool,
    },
    /// The name of the field that colours the picture, if any does.
    Colour(Option<String>),
    /// The most steps a second, if there is a limit.
    Speed(Option<f64>),
    /// Switch to one of [`Status::scenes`].
    Scene(usize),
    Pointer(Pointer),
    /// Forget [`Status::problem`].
    Dismiss,
}

/// A value as JavaScript knows it, which has one kind of number.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Setting {
    Bool(bool),
    Number(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub struct Pointer {
    pub position: [f64; 3],
    /// 1 for the left button, plus 2 for the right.
    pub buttons: u8,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Status {
    pub step: usize,
    pub is_playing: bool,
    /// After a fault, no step can be taken until a reset.
    pub has_faulted: bool,
    /// As measured.
    pub steps_per_second: f64,
    /// The limit on that.
    pub speed: Option<f64>,
    pub controls: Vec<Control>,
    /// The functions that can be called between steps.
    pub actions: Vec<String>,
    pub switches: Vec<Switch>,
    pub takes_pointer: bool,
    pub scenes: Vec<String>,
    pub scene: usize,
    pub problem: Option<Problem>,
    /// What last happened that the page should mention, and a number that tells it from the one before.
    pub news: Option<(usize, String)>,
}

/// A scalar extern.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Control {
    pub name: String,
    pub is_whole: bool,
    pub value: Setting,
    /// What the program, the scene or the command line gave it.
    pub given: Setting,
    /// Whether the page has set it.
    pub is_set: bool,
}

/// Something that can be drawn over the figure.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Switch {
    pub label: String,
    pub is_on: bool,
    /// How much of it the last frame drew.
    pub note: String,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Problem {
    pub heading: &'static str,
    /// As the terminal shows it.
    pub diagnostic: String,
}
