//! The factors that a program holds handles to.
//!
//! Many programs factorise in every step and never free. No variable or field can hold a handle, so few are ever
//! within reach, and a call that has made many forgets those of its own that were used longest ago.

use std::sync::Arc;

use simc_model::Span;

use super::factors::Factors;
use crate::foreign::FIRST_POINTER_HANDLE;

/// One call keeps this many factors, however large they are.
const ALWAYS_KEPT: usize = 8;
/// It keeps more while their matrices have no more entries than this in all.
const ENTRY_BUDGET: usize = 1 << 21;
/// A smaller matrix counts as this many entries, which bounds the number of handles.
const LEAST_ENTRIES: usize = 1 << 10;

#[derive(Default)]
pub struct Handles {
    /// The one used last comes last.
    held: Vec<Held>,
    last_number: u32,
}

struct Held {
    number: u32,
    site: Span,
    factors: Arc<Factors>,
}

impl Handles {
    pub fn insert(&mut self, site: Span, factors: Arc<Factors>) -> u32 {
        self.last_number = self.last_number % (FIRST_POINTER_HANDLE - 1) + 1;
        self.held.push(Held { number: self.last_number, site, factors });
        self.forget_excess(site);
        self.last_number
    }

    pub fn get(&mut self, number: u32) -> Result<&Factors, String> {
        let position = self.position(number)?;
        self.held[position..].rotate_left(1);
        Ok(&self.held[self.held.len() - 1].factors)
    }

    pub fn remove(&mut self, number: u32) -> Result<(), String> {
        self.position(number).map(|position| drop(self.held.remove(position)))
    }

    fn position(&self, number: u32) -> Result<usize, String> {
        if number == 0 || number >= FIRST_POINTER_HANDLE {
            return Err("this handle did not come from `lu` or `chol`".into());
        }
        self.held.iter().rposition(|held| held.number == number).ok_or_else(|| {
            "this handle has been freed, by the program or because its call made too many that were not".into()
        })
    }

    fn forget_excess(&mut self, site: Span) {
        let (mut count, mut entries) = (0, 0);
        for position in (0..self.held.len()).rev() {
            if self.held[position].site == site {
                count += 1;
                entries += self.held[position].factors.matrix_entries().max(LEAST_ENTRIES);
                if count > ALWAYS_KEPT && entries > ENTRY_BUDGET {
                    self.held.remove(position);
                }
            }
        }
    }
}
