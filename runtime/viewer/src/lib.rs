//! Shows a simulation in a browser.
