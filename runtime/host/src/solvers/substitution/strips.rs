//! The two passes over a few neighbouring columns of L at a time, so that each row is loaded once for all of them.
//!
//! A mesh's factors are mostly narrow panels, on which faer's dense kernels spend longer starting than working.

pub const WIDEST: usize = 4;

pub struct Strip {
    pub first_slot: u32,
    pub width: u8,
    /// The rows below its square on the diagonal.
    pub height: u32,
    /// Its values lie row by row from here, the square first. That has D in place of the unit diagonal.
    pub first_value: usize,
}

pub fn forward<const N: usize>(strips: &[Strip], below: &[u32], values: &[f64], x: &mut [[f64; N]]) {
    pulp::Arch::new().dispatch(Pass::<N, true> { strips, below, values, x });
}

pub fn backward<const N: usize>(strips: &[Strip], below: &[u32], values: &[f64], x: &mut [[f64; N]]) {
    pulp::Arch::new().dispatch(Pass::<N, false> { strips, below, values, x });
}

/// All that this runs is inlined, and so compiled once for each width of vector. That changes no result, since nothing
/// is fused or reordered.
struct Pass<'a, const N: usize, const FORWARD: bool> {
    strips: &'a [Strip],
    below: &'a [u32],
    values: &'a [f64],
    x: &'a mut [[f64; N]],
}

impl<const N: usize, const FORWARD: bool> pulp::WithSimd for Pass<'_, N, FORWARD> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(mut self, _: S) {
        for turn in 0..self.strips.len() {
            let strip = &self.strips[if FORWARD { turn } else { self.strips.len() - 1 - turn }];
            match strip.width {
                1 => self.take::<1>(strip),
                2 => self.take::<2>(strip),
                3 => self.take::<3>(strip),
                _ => self.take::<WIDEST>(strip),
            }
        }
    }
}

impl<const N: usize, const FORWARD: bool> Pass<'_, N, FORWARD> {
    #[inline(always)]
    fn take<const W: usize>(&mut self, strip: &Strip) {
        let (first, height) = (strip.first_slot as usize, strip.height as usize);
        let (square, rows) = self.values[strip.first_value..][..W * (W + height)].as_chunks::<W>().0.split_at(W);
        let mut own = [[0.0; N]; W];
        own.copy_from_slice(&self.x[first..][..W]);
        let below;
        if FORWARD {
            (below, self.below) = self.below.split_at(height);
            push_down(&mut own, square, rows.iter().zip(below), self.x);
        } else {
            (self.below, below) = self.below.split_at(self.below.len() - height);
            pull_up(&mut own, square, rows.iter().zip(below).rev(), self.x);
        }
        self.x[first..][..W].copy_from_slice(&own);
    }
}

#[inline(always)]
fn push_down<'a, const N: usize, const W: usize>(
    own: &mut [[f64; N]; W],
    square: &[[f64; W]],
    below: impl Iterator<Item = (&'a [f64; W], &'a u32)>,
    x: &mut [[f64; N]],
) {
    for row in 1..W {
        for column in 0..row {
            own[row] = less(own[row], square[row][column], own[column]);
        }
    }
    for (factors, &slot) in below {
        let mut target = x[slot as usize];
        for column in 0..W {
            target = less(target, factors[column], own[column]);
        }
        x[slot as usize] = target;
    }
}

#[inline(always)]
fn pull_up<'a, const N: usize, const W: usize>(
    own: &mut [[f64; N]; W],
    square: &[[f64; W]],
    below: impl Iterator<Item = (&'a [f64; W], &'a u32)>,
    x: &[[f64; N]],
) {
    for (column, target) in own.iter_mut().enumerate() {
        for value in target {
            *value /= square[column][column];
        }
    }
    for (factors, &slot) in below {
        let known = x[slot as usize];
        for column in 0..W {
            own[column] = less(own[column], factors[column], known);
        }
    }
    for row in (1..W).rev() {
        for column in 0..row {
            own[column] = less(own[column], square[row][column], own[row]);
        }
    }
}

#[inline(always)]
fn less<const N: usize>(mut target: [f64; N], factor: f64, known: [f64; N]) -> [f64; N] {
    for side in 0..N {
        target[side] -= factor * known[side];
    }
    target
}
