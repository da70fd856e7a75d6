//! What a thread knows to have happened before its present instruction. Copies are shared until one changes.

use std::collections::BTreeMap;
use std::sync::Arc;

/// A stretch of one warp's time. Spans are numbered as they begin.
pub type Span = u32;

/// For a block and a thread of it, the span before which all its accesses are known to have happened.
#[derive(Clone, Default)]
pub struct Knowledge(Option<Arc<BTreeMap<(u32, usize), Span>>>);

impl Knowledge {
    pub fn has(&self, who: (u32, usize), span: Span) -> bool {
        self.0.as_ref().and_then(|facts| facts.get(&who)).is_some_and(|&end| span < end)
    }

    pub fn learn(&mut self, who: (u32, usize), end: Span) {
        if end > 0 && !self.has(who, end - 1) {
            Arc::make_mut(self.0.get_or_insert_default()).insert(who, end);
        }
    }

    pub fn join(&mut self, other: &Self) {
        match &other.0 {
            _ if self.0.is_none() => *self = other.clone(),
            Some(facts) if !self.is(other) => facts.iter().for_each(|(&who, &end)| self.learn(who, end)),
            _ => {}
        }
    }

    pub fn is(&self, other: &Self) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }
}
