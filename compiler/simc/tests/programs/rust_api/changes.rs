//! Random changes to sets, against a model in which every element keeps a label for good.

use std::collections::BTreeMap;

use simc::{ErrorKind, Matrix, Simulation};

use super::compile;

const PROGRAM: &str = "
    element Point  label : int;  sum : vector[2](int);  end
    element Edge  label : int;  end
    extern points : set{Point};
    extern edges : set{Edge}(points, points);
    extern marks : set{Edge}(edges, points);
    extern wide : matrix[2,points](int);
    extern A : matrix[edges,points](int);

    func gather(e : Edge, p : (Point*2)) -> s : vector[points](vector[2](int))
      s(p(0)) = [e.label, p(1).label]';
    end

    export func step()
      points.sum = map gather to edges reduce +;
      wide = -wide;
      A = -A;
    end";

/// Everything names elements by their labels.
#[derive(Default)]
struct Model {
    points: Vec<i32>,
    edges: Vec<(i32, [i32; 2])>,
    marks: Vec<[i32; 2]>,
    /// By row and point.
    wide: BTreeMap<(usize, i32), i32>,
    /// By edge and point.
    entries: BTreeMap<(i32, i32), i32>,
    last_label: i32,
}

#[test]
fn data_follows_its_elements_through_random_changes() {
    let mut random = fastrand::Rng::with_seed(5);
    let (mut simulation, mut model) = (Simulation::new(&compile(PROGRAM)).unwrap(), Model::default());
    simulation.use_threads(2).unwrap();
    // The engine renumbers only sets of a few thousand.
    model.grow(&mut simulation, &mut random, 3000);
    for round in 1..=12 {
        model.check(&simulation);
        model.step(&mut simulation);
        model.check(&simulation);
        assert_eq!(simulation.index_builds(), round);
        model.write(&mut simulation, &mut random);
        model.check(&simulation);
        model.shrink(&mut simulation, &mut random);
        model.check(&simulation);
        let count = random.usize(1..200);
        model.grow(&mut simulation, &mut random, count);
    }
}

impl Model {
    fn grow(&mut self, simulation: &mut Simulation, random: &mut fastrand::Rng, count: usize) {
        simulation.add("points", count, &[]).unwrap();
        self.points.extend((self.last_label + 1..).take(count));
        for _ in 0..count {
            self.last_label += 1;
            let ends = [(); 2].map(|()| random.u32(..self.points.len() as u32));
            simulation.add("edges", 1, &ends).unwrap();
            self.edges.push((self.last_label, ends.map(|end| self.points[end as usize])));
        }
        let (edge, point) = (random.usize(..self.edges.len()), random.usize(..self.points.len()));
        simulation.add("marks", 1, &[edge as u32, point as u32]).unwrap();
        self.marks.push([self.edges[edge].0, self.points[point]]);
        simulation.write("points.label", &self.points).unwrap();
        simulation.write("edges.label", &self.edge_labels()).unwrap();
    }

    fn shrink(&mut self, simulation: &mut Simulation, random: &mut fastrand::Rng) {
        let marked = number(&self.edge_labels(), self.marks[0][0]);
        assert_eq!(simulation.remove("edges", &[marked]).unwrap_err().kind(), ErrorKind::Topology);

        let marked: Vec<i32> = self.marks.iter().map(|mark| mark[0]).collect();
        let removed = remove(simulation, "edges", &self.edge_labels(), &marked, random);
        self.edges.retain(|(label, _)| !removed.contains(label));
        self.entries.retain(|(edge, _), _| !removed.contains(edge));

        let ends = self.edges.iter().flat_map(|(_, ends)| *ends);
        let used: Vec<i32> = ends.chain(self.marks.iter().map(|mark| mark[1])).collect();
        let removed = remove(simulation, "points", &self.points, &used, random);
        self.points.retain(|label| !removed.contains(label));
        self.entries.retain(|(_, point), _| !removed.contains(point));
    }

    fn write(&mut self, simulation: &mut Simulation, random: &mut fastrand::Rng) {
        for _ in 0..300 {
            let (edge, point) = (random.choice(&self.edges).unwrap().0, *random.choice(&self.points).unwrap());
            self.wide.insert((random.usize(..2), point), random.i32(1..100));
            self.entries.insert((edge, point), random.i32(1..100));
        }
        simulation.write("wide", &self.wide()).unwrap();
        simulation.write_matrix("A", self.matrix()).unwrap();
        simulation.write("points.label", &self.points).unwrap();
    }

    fn step(&mut self, simulation: &mut Simulation) {
        simulation.call("step", &[]).unwrap();
        self.wide.values_mut().chain(self.entries.values_mut()).for_each(|value| *value = -*value);
        let mut sums = vec![[0; 2]; self.points.len()];
        for &(label, [first, second]) in &self.edges {
            let sum = &mut sums[number(&self.points, first) as usize];
            *sum = [sum[0] + label, sum[1] + second];
        }
        assert_eq!(simulation.read::<i32>("points.sum").unwrap(), sums.as_flattened());
    }

    fn check(&self, simulation: &Simulation) {
        let (edges, point) = (self.edge_labels(), |label| number(&self.points, label));
        assert_eq!(simulation.read::<i32>("points.label").unwrap(), self.points);
        assert_eq!(simulation.read::<i32>("edges.label").unwrap(), edges);
        let ends: Vec<u32> = self.edges.iter().flat_map(|(_, ends)| ends.map(point)).collect();
        assert_eq!(simulation.endpoints("edges").unwrap(), ends);
        let ends: Vec<u32> = self.marks.iter().flat_map(|&[edge, end]| [number(&edges, edge), point(end)]).collect();
        assert_eq!(simulation.endpoints("marks").unwrap(), ends);
        assert_eq!(simulation.read::<i32>("wide").unwrap(), self.wide());
        assert_eq!(simulation.read_matrix::<i32>("A").unwrap(), self.matrix());
    }

    fn edge_labels(&self) -> Vec<i32> {
        self.edges.iter().map(|(label, _)| *label).collect()
    }

    fn wide(&self) -> Vec<i32> {
        let places = (0..2).flat_map(|row| self.points.iter().map(move |&point| (row, point)));
        places.map(|place| self.wide.get(&place).copied().unwrap_or(0)).collect()
    }

    fn matrix(&self) -> Matrix<i32> {
        let places: Vec<(i32, i32)> = self.entries.keys().copied().collect();
        let ends = self.edges.iter().map(|(label, _)| places.partition_point(|(edge, _)| edge <= label) as u32);
        Matrix {
            rows: self.edges.len(),
            columns: self.points.len(),
            block_rows: 1,
            block_columns: 1,
            row_starts: [0].into_iter().chain(ends).collect(),
            indices: places.iter().map(|&(_, point)| number(&self.points, point)).collect(),
            values: self.entries.values().copied().collect(),
        }
    }
}

/// Removes some of the elements that are not `used`, and gives their labels.
fn remove(
    simulation: &mut Simulation,
    set: &str,
    labels: &[i32],
    used: &[i32],
    random: &mut fastrand::Rng,
) -> Vec<i32> {
    let mut chosen: Vec<i32> =
        labels.iter().copied().filter(|label| random.u8(..20) == 0 && !used.contains(label)).collect();
    random.shuffle(&mut chosen);
    assert!(!chosen.is_empty());
    simulation.remove(set, &chosen.iter().map(|&label| number(labels, label)).collect::<Vec<_>>()).unwrap();
    chosen
}

/// Labels rise, since elements keep their order.
fn number(labels: &[i32], label: i32) -> u32 {
    labels.binary_search(&label).unwrap() as u32
}
