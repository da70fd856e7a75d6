//! One generated program with its graph, and how to run it.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use simc::pipeline::Compiled;
use simc_host::Host;
use simc_interpreter::Interpreter;
use simc_model::{Fault, Precision, State};
use simc_syntax::Sources;
use simc_types::typed::Program;

use crate::program::{self, PREAMBLE};
use crate::world::{Vast, World};

/// The second step meets whatever the first left in the engine's buffers.
pub const STEPS: usize = 2;

#[derive(Clone)]
pub struct Case {
    pub seed: u64,
    pub precision: Precision,
    pub may_fault: bool,
    /// The source that follows the world's declarations and the preamble.
    pub text: String,
    pub world: Arc<World>,
}

/// What the float fields hold at the start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Data {
    /// Whole numbers, on which no operation of the program rounds.
    Whole,
    /// Fractions, which show any change in the order of a sum.
    Rough,
}

pub enum Engine<'a> {
    Interpreter(Precision),
    Compiled { code: &'a Compiled, threads: usize },
}

pub struct Outcome {
    pub state: State,
    pub printed: String,
    pub fault: Option<Fault>,
}

impl Case {
    pub fn new(seed: u64) -> Self {
        Self::generate(seed, None)
    }

    pub fn vast(seed: u64) -> Self {
        Self::generate(seed, Some(if seed % 3 == 2 { Vast::Mesh } else { Vast::Lattice }))
    }

    fn generate(seed: u64, vast: Option<Vast>) -> Self {
        let mut random = Rng::with_seed(seed).fork();
        let precision = if random.u8(..3) == 0 { Precision::F32 } else { Precision::F64 };
        let may_fault = random.u8(..10) == 0;
        let world = World::new(&mut random, vast);
        let text = program::generate(random, &world, precision, may_fault);
        Self { seed, precision, may_fault, text, world: Arc::new(world) }
    }

    pub fn source(&self) -> String {
        format!("{}\n{PREAMBLE}\n{}", self.world.declarations(), self.text)
    }

    pub fn check(&self) -> Result<Program, String> {
        check(self.source())
    }

    pub fn run(&self, program: &Program, engine: Engine, data: Data) -> Outcome {
        run(program, self.state(program, data), engine, self.precision)
    }

    pub fn state(&self, program: &Program, data: Data) -> State {
        self.world.state(&program.schema, data, &mut Rng::with_seed(self.seed))
    }

    pub fn save_source(&self, folder: &Path) -> io::Result<()> {
        fs::create_dir_all(folder)?;
        fs::write(folder.join("program.sim"), self.source())
    }

    pub fn save(&self, folder: &Path) -> io::Result<()> {
        self.save_source(folder)?;
        let Ok(program) = self.check() else { return Ok(()) };
        [Data::Whole, Data::Rough].into_iter().try_for_each(|data| {
            let mut file = BufWriter::new(File::create(folder.join(data.file_name()))?);
            simc_files::write_state(&mut file, &program.schema, &self.state(&program, data))?;
            file.flush()
        })
    }

    /// The command that runs what `save` wrote.
    pub fn command(&self, folder: &Path, data: Data) -> String {
        let (folder, data) = (folder.display(), data.file_name());
        let precision = format!("{:?}", self.precision).to_lowercase();
        format!("simc run {folder}/program.sim --data {folder}/{data} --precision {precision} --steps {STEPS}")
    }
}

pub fn check(source: String) -> Result<Program, String> {
    let mut sources = Sources::new();
    let file = sources.add("program.sim", source);
    let checked = simc_types::check(&mut sources, file);
    checked.map_err(|errors| errors.iter().map(|error| error.render(&sources, false)).collect())
}

pub fn run(program: &Program, state: State, engine: Engine, precision: Precision) -> Outcome {
    let (main, output) = (program.exports[0], SharedOutput::default());
    let host = |precision| Host::new(Box::new(output.clone()), precision);
    let (fault, state) = match engine {
        Engine::Interpreter(precision) => {
            let mut interpreter = Interpreter::new(program, state, host(precision), precision).unwrap();
            ((0..STEPS).find_map(|_| interpreter.call(main, &[]).err()), interpreter.state())
        }
        Engine::Compiled { code, threads } => {
            let mut instance = code.instantiate(state, host(precision), threads).unwrap();
            ((0..STEPS).find_map(|_| instance.call(main, &[]).err()), instance.into_state().unwrap())
        }
    };
    Outcome { state, printed: output.text(), fault }
}

impl Data {
    fn file_name(self) -> &'static str {
        match self {
            Self::Whole => "whole.json",
            Self::Rough => "rough.json",
        }
    }
}

#[derive(Clone, Default)]
pub struct SharedOutput(Arc<Mutex<Vec<u8>>>);

impl SharedOutput {
    pub fn text(&self) -> String {
        String::from_utf8(self.0.lock().unwrap().clone()).unwrap()
    }
}

impl Write for SharedOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
