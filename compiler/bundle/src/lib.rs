//! Carries the runtime inside the simc command.
