//! Loaded code, with its description.

use std::fmt;
use std::sync::Arc;

use simc_engine::abi::Executable;
use simc_model::Schema;

use crate::description::describe;
use crate::{Description, Legend};

/// Compiled code, from which any number of [`Simulation`](crate::Simulation)s can be made, on any threads.
///
/// Clones share the code.
#[derive(Clone)]
pub struct Program(Arc<Loaded>);

struct Loaded {
    executable: Arc<Executable>,
    legend: Legend,
    description: Description,
}

impl Program {
    /// `legend` was made for the executable's manifest.
    #[doc(hidden)]
    pub fn new(executable: Arc<Executable>, legend: Legend) -> Self {
        let description = describe(executable.manifest(), &legend.signatures);
        Self(Arc::new(Loaded { executable, legend, description }))
    }

    /// Its sets, fields, externs and functions.
    pub fn description(&self) -> &Description {
        &self.0.description
    }

    pub(crate) fn executable(&self) -> &Arc<Executable> {
        &self.0.executable
    }

    pub(crate) fn legend(&self) -> &Legend {
        &self.0.legend
    }

    pub(crate) fn schema(&self) -> &Schema {
        &self.0.executable.manifest().schema
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Program").field(self.description()).finish()
    }
}
