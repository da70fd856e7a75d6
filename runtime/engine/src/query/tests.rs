use fastrand::Rng;

use super::*;

/// A box's low coordinate and its side, along one axis.
type Scatter = fn(&mut Rng) -> (f64, f64);

/// Each is hard on some part of a hierarchy.
const SCATTERS: [Scatter; 8] = [
    |rng| (rng.f64(), 0.05 * rng.f64()),
    // Boxes that only touch, points at exactly the radius, and many in one place.
    |rng| (f64::from(rng.i32(-6..6)), f64::from(rng.i32(0..2))),
    |_| (1.5, 0.0),
    |rng| if rng.usize(..300) == 0 { (-1e6, 2e6) } else { (rng.f64(), 1e-3) },
    // Distant boxes, which give all the others one code.
    |rng| (if rng.usize(..200) == 0 { 1e300 } else { 1.0 } * rng.f64(), 0.02),
    // Each power of two makes the tree deeper.
    |rng| (2f64.powi(rng.i32(-1074..1023)), 0.0),
    |rng| ([f64::MIN, -0.0, 0.0, 5e-324, f64::MAX][rng.usize(..5)], 0.0),
    // Empty boxes.
    |rng| (rng.f64(), 0.3 * rng.f64() - 0.1),
];

fn scatter(rng: &mut Rng, kind: usize, count: usize, axes: usize, are_points: bool) -> Vec<Bounds> {
    let one = |_| {
        let sides = (0..axes).map(|_| SCATTERS[kind](rng));
        let (low, high): (Vec<_>, Vec<_>) = sides.map(|(low, side)| (low, low + side)).unzip();
        Bounds::new(&low, if are_points { &low } else { &high })
    };
    (0..count).map(one).collect()
}

fn brute_force(question: &Question, corners: Option<[&[[u64; 2]]; 2]>) -> Result<Vec<u32>, TooMany> {
    let mut endpoints = Vec::new();
    for (i, a) in question.first.iter().enumerate() {
        let others = question.second.unwrap_or(question.first).iter().enumerate();
        for (j, b) in others.skip(if question.second.is_none() { i + 1 } else { 0 }) {
            let is_near = match question.radius {
                Some(radius) => (0..3).map(|k| a.low[k] - b.low[k]).map(|d| d * d).sum::<f64>() <= radius * radius,
                None => (0..3).all(|k| a.low[k].max(b.low[k]) <= a.high[k].min(b.high[k])),
            };
            if is_near && !corners.is_some_and(|[first, second]| first[i].iter().any(|v| second[j].contains(v))) {
                endpoints.extend([i as u32, j as u32]);
            }
        }
        if endpoints.len() / 2 > question.most_pairs {
            return Err(TooMany(i));
        }
    }
    Ok(endpoints)
}

fn ask(question: &Question, threads: usize) -> Result<Vec<u32>, TooMany> {
    answer(question, &mut Pool::new(threads).unwrap()).map(|answer| answer.endpoints)
}

#[test]
fn the_hierarchy_finds_what_brute_force_finds() {
    let (mut pairs, mut refusals) = (0, 0);
    for seed in 0..480 {
        let rng = &mut Rng::with_seed(seed);
        let (kind, axes, is_in_one_set) = (seed as usize % SCATTERS.len(), rng.usize(1..=3), rng.bool());
        let radius = rng.bool().then(|| [0.0, 1e-200, 0.03, 1.0, 1e200, f64::INFINITY][rng.usize(..6)]);
        // A few trees are large enough to be built in parts.
        let most = if seed < 24 { [5000, 200] } else { [[0, 1, 20, 300][rng.usize(..4)], 300] };
        let mut sizes = most.map(|most| rng.usize(most / 2..=most));
        rng.shuffle(&mut sizes);
        let [first, second] = sizes.map(|size| scatter(rng, kind, size, axes, radius.is_some()));
        let corners = sizes.map(|size| Vec::from_iter((0..size).map(|_| [rng.u64(..30), rng.u64(..30)])));
        let corners = [&corners[0][..], &corners[usize::from(!is_in_one_set)][..]];
        let vertices = corners.map(|all| Vertices::from_lists(all.iter().map(|own| own.iter().copied())));
        let question = Question {
            first: &first,
            second: (!is_in_one_set).then_some(&second),
            radius,
            vertices: rng.bool().then_some(vertices.each_ref()),
            most_pairs: [1000, 200_000, 200_000][rng.usize(..3)],
        };
        let expected = brute_force(&question, question.vertices.map(|_| corners));
        assert!([1, 3].iter().all(|&threads| ask(&question, threads) == expected), "seed {seed}");
        match expected {
            Ok(endpoints) => pairs += endpoints.len() / 2,
            Err(_) => refusals += 1,
        }
    }
    assert!(pairs > 500_000 && refusals > 20, "{pairs} pairs and {refusals} refusals");
}

#[test]
fn the_limit_itself_is_allowed() {
    let first = &[Bounds::new(&[1.0], &[1.0]); 100];
    let question = |most_pairs| Question { first, second: None, radius: Some(0.0), vertices: None, most_pairs };
    assert_eq!(ask(&question(4950), 2).map(|endpoints| endpoints.len()), Ok(2 * 4950));
    assert_eq!(ask(&question(4949), 2), Err(TooMany(98)));
}

#[test]
fn a_distant_box_leaves_the_others_in_small_leaves() {
    let mut boxes = scatter(&mut Rng::with_seed(1), 0, 8000, 3, true);
    boxes.push(Bounds::new(&[f64::MAX; 3], &[f64::MAX; 3]));
    let tree = Tree::new(&boxes, &mut Pool::new(2).unwrap());
    let volume = |bounds: &Bounds| (0..3).map(|axis| bounds.high[axis] - bounds.low[axis]).product::<f64>();
    assert!(tree.leaves().iter().map(|(bounds, _)| volume(bounds)).sum::<f64>() < 1.0);
}

#[test]
fn each_level_lies_within_the_one_above() {
    let boxes = scatter(&mut Rng::with_seed(2), 0, 5000, 2, false);
    let tree = Tree::new(&boxes, &mut Pool::new(2).unwrap());
    let (leaves, levels) = (tree.leaves().len(), tree.into_hierarchy().levels());
    assert_eq!(levels[0], [boxes.into_iter().fold(Bounds::EMPTY, Bounds::union)]);
    assert_eq!(levels.iter().map(Vec::len).sum::<usize>(), 2 * leaves - 1);
    for pair in levels.windows(2) {
        assert!(pair[1].chunks(2).all(|children| pair[0].contains(&children[0].union(children[1]))));
    }
}
