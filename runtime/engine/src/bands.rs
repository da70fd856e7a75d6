//! The order in which several sweeps cross a lattice together, so that each finds the last one's results in the cache.
//!
//! The last axis is cut into bands. First each band takes all the sweeps, and each sweep keeps its *lag* away from both
//! borders. Then the wedges that this leaves around the borders are filled in. Within a band or a wedge, the sweeps
//! advance together, each its lag behind the first.
//! Invariant: a sweep comes to a plane after the earlier ones have left all planes within the difference of their lags.

use std::ops::Range;

/// A depth that leaves fewer bands would starve a machine with many cores.
const FEWEST_BANDS: usize = 32;
const MOST_BANDS: usize = 128;

#[derive(Clone, Copy)]
pub struct Bands {
    planes: usize,
    pub count: usize,
    /// The planes that a sweep takes at a time.
    stride: usize,
}

#[derive(Clone, Copy)]
pub enum Part {
    Band,
    Wedge,
}

impl Bands {
    /// `reach` is the longest of any sweep, and `lag` is the last one's. Wedges must stay out of each other's reach.
    pub fn new(planes: usize, reach: usize, lag: usize, stride: usize) -> Option<Self> {
        let most = (planes / (2 * lag + reach).max(1)).min((planes / stride).clamp(FEWEST_BANDS, MOST_BANDS));
        (most >= FEWEST_BANDS).then(|| Self { planes, count: 1 << most.ilog2(), stride })
    }

    /// Visits each sweep, by its position in `lags`, with the planes that it takes next.
    pub fn cross(self, part: Part, band: usize, lags: &[usize], mut visit: impl FnMut(usize, Range<usize>)) {
        // One turn further on, so that the wedge around the first plane has no negative ones.
        let [start, end] = [band, band + 1].map(|border| self.planes + self.planes * border / self.count);
        let last_lag = lags.last().copied().unwrap_or(0);
        let planes = |lag: usize| match part {
            Part::Band => start + lag..end - lag,
            Part::Wedge => start - lag..start + lag,
        };
        let fronts = match part {
            Part::Band => start..end,
            Part::Wedge => start..start + 2 * last_lag,
        };
        for front in fronts.step_by(self.stride) {
            for (sweep, &lag) in lags.iter().enumerate() {
                let all = planes(lag);
                let (from, to) = (all.start.max(front - lag), all.end.min(front + self.stride - lag));
                let wrapped =
                    [from..to.min(self.planes), from.max(self.planes) - self.planes..to.saturating_sub(self.planes)];
                wrapped.into_iter().filter(|planes| !planes.is_empty()).for_each(|planes| visit(sweep, planes));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_sweep_finds_its_neighbours_just_one_sweep_old() {
        for (planes, reach, sweeps, stride) in [(96, 1, 2, 1), (997, 1, 16, 3), (701, 2, 5, 100), (40, 0, 3, 2)] {
            let lags: Vec<_> = (0..sweeps).map(|sweep| sweep * reach).collect();
            let bands = Bands::new(planes, reach, lags[sweeps - 1], stride).unwrap();
            for is_reversed in [false, true] {
                let mut done = vec![0; planes];
                for (part, turn) in
                    [Part::Band, Part::Wedge].into_iter().flat_map(|it| (0..bands.count).map(move |turn| (it, turn)))
                {
                    bands.cross(
                        part,
                        if is_reversed { bands.count - 1 - turn } else { turn },
                        &lags,
                        |sweep, range| {
                            for plane in range {
                                let mut near =
                                    (0..=2 * reach).map(|step| done[(planes + plane + step - reach) % planes]);
                                assert!(done[plane] == sweep && near.all(|it| it == sweep || it == sweep + 1));
                                done[plane] += 1;
                            }
                        },
                    );
                }
                assert!(done.iter().all(|&it| it == sweeps));
            }
        }
    }
}
