//! One palette for all the frames of a GIF.

use glam::Vec3;

use crate::colour::Rgb;
use crate::image::Image;
use crate::studio;

/// One index is left for pixels that do not change.
pub const COLOURS: usize = 255;
/// Of each channel, in a bin.
const BITS: usize = 7;
const REFINEMENTS: usize = 3;
const UNKNOWN: u8 = COLOURS as u8;
/// The eye minds an error most in green and least in blue.
const SENSITIVITY: Vec3 = Vec3::new(0.9, 1.2, 0.7);

pub struct Histogram(Vec<u32>);

pub struct Palette {
    pub colours: Vec<Rgb>,
    points: Vec<Vec3>,
    /// For each bin.
    nearest: Vec<u8>,
}

/// A colour that occurs, and how much it matters.
type Weighted = (Vec3, f32);

impl Histogram {
    pub fn new() -> Self {
        Self(vec![0; 1 << (3 * BITS)])
    }

    pub fn add(&mut self, image: &Image) {
        for run in image.pixels.chunk_by(|left, right| left == right) {
            let count = &mut self.0[bin(run[0])];
            *count = count.saturating_add(run.len() as u32);
        }
    }

    /// Splits the worst cluster until there are enough, then moves each centre to the mean of what is nearest to it.
    pub fn palette(&self) -> Palette {
        let seen = self.0.iter().enumerate().filter(|(_, count)| **count > 0);
        let seen: Vec<Weighted> =
            seen.map(|(bin, &count)| (point(colour_of(bin)), weight(colour_of(bin), count))).collect();
        let mut clusters = vec![Cluster::new(seen.clone())];
        while clusters.len() < COLOURS - 1 {
            clusters.sort_by(|left, right| left.spread.element_sum().total_cmp(&right.spread.element_sum()));
            let Some(worst) = clusters.pop_if(|worst| worst.spread.element_sum() > 0.0) else { break };
            clusters.extend(worst.split());
        }
        let background = point(studio::BACKGROUND);
        let mut points: Vec<Vec3> = [background].into_iter().chain(clusters.iter().map(|it| it.mean)).collect();
        for _ in 0..REFINEMENTS {
            let mut members = vec![Vec::new(); points.len()];
            seen.iter().for_each(|&colour| members[nearest(&points, colour.0)].push(colour));
            for (point, members) in points.iter_mut().zip(members).skip(1).filter(|(_, members)| !members.is_empty()) {
                *point = Cluster::new(members).mean;
            }
        }
        let colours: Vec<Rgb> =
            points.iter().map(|point| (point / SENSITIVITY + 0.5).to_array().map(|it| it as u8)).collect();
        Palette { points: colours.iter().copied().map(point).collect(), colours, nearest: vec![UNKNOWN; self.0.len()] }
    }
}

impl Palette {
    pub fn index_of(&mut self, colour: Rgb) -> u8 {
        let known = &mut self.nearest[bin(colour)];
        if *known == UNKNOWN {
            *known = nearest(&self.points, point(colour_of(bin(colour)))) as u8;
        }
        *known
    }

    /// About in levels of one channel.
    pub fn error(&self, index: u8, colour: Rgb) -> f32 {
        self.points.get(usize::from(index)).map_or(f32::INFINITY, |own| own.distance(point(colour)))
    }
}

struct Cluster {
    members: Vec<Weighted>,
    mean: Vec3,
    /// The weighted squares of the errors in each channel; zero if it cannot be split.
    spread: Vec3,
}

impl Cluster {
    fn new(members: Vec<Weighted>) -> Self {
        let total: f64 = members.iter().map(|&(_, weight)| f64::from(weight)).sum();
        let mean = members.iter().map(|&(point, weight)| point.as_dvec3() * f64::from(weight) / total);
        let mean = mean.sum::<glam::DVec3>().as_vec3();
        let spread = members.iter().map(|&(point, weight)| (point - mean) * (point - mean) * weight).sum();
        Self { spread: if members.len() > 1 { spread } else { Vec3::ZERO }, members, mean }
    }

    fn split(mut self) -> [Self; 2] {
        let channel = self.spread.max_position();
        self.members.sort_by(|left, right| left.0[channel].total_cmp(&right.0[channel]));
        let below = self.members.partition_point(|member| member.0[channel] < self.mean[channel]);
        let above = self.members.split_off(below.clamp(1, self.members.len() - 1));
        [self.members, above].map(Self::new)
    }
}

/// The root gives rare colours their due. Bands are plainest in the smooth greys of floors and obstacles.
fn weight([red, green, blue]: Rgb, count: u32) -> f32 {
    (count as f32).powf(0.6) * if red == green && green == blue { 8.0 } else { 1.0 }
}

fn nearest(points: &[Vec3], to: Vec3) -> usize {
    // The bits of positive floats are in their order.
    (0..points.len()).min_by_key(|&index| points[index].distance_squared(to).to_bits()).unwrap_or(0)
}

fn point(colour: Rgb) -> Vec3 {
    Vec3::from(colour.map(f32::from)) * SENSITIVITY
}

fn bin(colour: Rgb) -> usize {
    colour.iter().fold(0, |bin, &level| bin << BITS | usize::from(level) >> (8 - BITS))
}

/// Black and white stay exact.
fn colour_of(bin: usize) -> Rgb {
    [2, 1, 0]
        .map(|channel| ((bin >> (channel * BITS)) % (1 << BITS) * 255 + 63) / ((1 << BITS) - 1))
        .map(|level| level as u8)
}
