//! Drops a stone into a pond, and prints the height of the water along the row where it fell.
//!
//!     cargo run --release -p simc --example pond

use std::error::Error;
use std::io::{self, Write};

use simc::{Options, Simulation};

const WIDTH: usize = 64;
const DEPTH: usize = 48;
const STONE: (usize, usize) = (20, 24);

fn main() -> Result<(), Box<dyn Error>> {
    ripple(&mut io::stdout())
}

pub fn ripple(output: &mut impl Write) -> Result<(), Box<dyn Error>> {
    let program = simc::compile_text("pond.sim", include_str!("pond.sim"), &Options::new())?;
    let mut pond = Simulation::new(&program)?;
    pond.shape_grid("links", &[WIDTH, DEPTH])?;
    pond.write("h", &[0.25])?;

    let mut heights = vec![0.0; WIDTH * DEPTH];
    heights[STONE.0 + WIDTH * STONE.1] = -1.0;
    pond.write("cells.height", &heights)?;
    for _ in 0..60 {
        pond.call("step", &[])?;
    }

    writeln!(output, "# kinetic energy {}", pond.call("motion", &[])?[0].scalar::<f64>()?)?;
    pond.read_into("cells.height", &mut heights)?;
    for height in &heights[WIDTH * STONE.1..][..WIDTH] {
        writeln!(output, "{height}")?;
    }
    Ok(())
}
