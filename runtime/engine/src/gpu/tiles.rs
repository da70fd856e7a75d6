//! Cuts the colours of an edge set into tiles, and groups the tiles into launches.
//!
//! A colour is a launch. Colours that fill no more than a tile would each keep one block busy, so a run of them is a
//! single launch of one block, which takes them in turn. That keeps a vertex of huge valence from costing a launch
//! for each of its edges.

use std::ops::Range;

pub struct Tiling {
    /// The first edge of each tile, and the end of the last.
    pub starts: Vec<u32>,
    /// There is at least one.
    pub launches: Vec<Launch>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Launch {
    pub tiles: Range<usize>,
    /// The tiles may share endpoints, so they run one after another.
    pub is_serial: bool,
}

/// `colours` are consecutive ranges from 0.
pub fn cut(colours: &[Range<u32>], tile_elements: usize) -> Tiling {
    let (mut starts, mut launches) = (Vec::new(), Vec::<Launch>::new());
    for colour in colours {
        let (first, is_serial) = (starts.len(), colour.len() <= tile_elements);
        starts.extend(colour.clone().step_by(tile_elements));
        match launches.last_mut() {
            Some(last) if last.is_serial && is_serial => last.tiles.end = starts.len(),
            _ => launches.push(Launch { tiles: first..starts.len(), is_serial }),
        }
    }
    starts.push(colours.last().map_or(0, |colour| colour.end));
    if launches.is_empty() {
        launches.push(Launch { tiles: 0..0, is_serial: true });
    }
    Tiling { starts, launches }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_colours_share_a_launch_and_never_a_tile() {
        let Tiling { starts, launches } = cut(&[0..9, 9..14, 14..18, 18..19, 19..20, 20..25], 4);
        assert_eq!(starts, [0, 4, 8, 9, 13, 14, 18, 19, 20, 24, 25]);
        let expected = [(0..3, false), (3..5, false), (5..8, true), (8..10, false)];
        assert_eq!(launches, expected.map(|(tiles, is_serial)| Launch { tiles, is_serial }));
    }
}
