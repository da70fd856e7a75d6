//! How thick lines and particles are drawn, unless the look says.

use glam::Vec3;

/// The radius of a line, as a part of that of the beads at its ends.
pub const LINE_TO_BEAD: f32 = 0.35;
const LARGEST: f32 = 0.05;
const SAMPLES: usize = 63;

/// The radius of lines and of particles.
pub fn radii(positions: &[Vec3], triangles: &[[u32; 3]], lines: &[[u32; 2]], particles: &[u32]) -> (f32, f32) {
    let length = |from: u32, to: u32| positions[from as usize].distance(positions[to as usize]);
    let line = typical(lines, |&[from, to]| length(from, to));
    let side = typical(triangles, |&[from, to, _]| length(from, to));
    let gap = typical(particles, |&particle| gap_around(particle, particles, positions));
    let beside_cells = line.or(side.filter(|_| particles.len() < 4 * triangles.len())).map(|length| 0.2 * length);
    let crowded = (particles.len() as f32).sqrt().recip();
    let particle = gap.map_or(crowded, |gap| 0.55 * gap).min(beside_cells.unwrap_or(LARGEST)).min(LARGEST);
    (line.map_or(LARGEST, |length| 0.2 * length).min(LARGEST) * LINE_TO_BEAD, particle)
}

/// The distance to the fourth nearest particle, which is the spacing of both a regular and a random filling.
fn gap_around(particle: u32, particles: &[u32], positions: &[Vec3]) -> f32 {
    let mut nearest = [f32::INFINITY; 4];
    for &other in particles {
        let distance = positions[particle as usize].distance_squared(positions[other as usize]);
        if distance > 0.0 && distance < nearest[3] {
            nearest[3] = distance;
            nearest.sort_by(f32::total_cmp);
        }
    }
    nearest[3].sqrt()
}

/// The median of a sample, leaving out what is zero or not finite.
fn typical<T>(items: &[T], measure: impl Fn(&T) -> f32) -> Option<f32> {
    let sample = items.iter().step_by((items.len() / SAMPLES) | 1);
    let mut measures: Vec<f32> = sample.map(measure).filter(|measure| measure.is_normal()).collect();
    measures.sort_by(f32::total_cmp);
    measures.get(measures.len() / 2).copied()
}
