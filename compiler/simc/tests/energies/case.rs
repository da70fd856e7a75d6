//! One generated program, whose exports `first` and `second` leave the value in `E` and its derivatives in `g` and `H`.

use fastrand::Rng;
use simc_model::{Dim, Scalar, Schema, SetState, State, Tensor, Values};

use crate::body;

pub struct Case {
    pub seed: u64,
    /// Large enough for several chunks, and too large for the interpreter.
    pub is_large: bool,
    pub is_definite: bool,
    pub is_masked: bool,
    pub place: Place,
    /// The edge rule, if the points are a lattice.
    lattice: Option<&'static str>,
    /// The length of `x`, or 0 for a float.
    width: usize,
    pub text: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    /// `points.x`, by name.
    Field,
    /// The same through an `inout` parameter, with the energy as a function parameter.
    Reference,
    /// The same, by a local `wrt` in a map.
    EachPoint,
    /// The extern `shift`, which maps read.
    Extern,
}

impl Case {
    pub fn new(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed).fork();
        let place = [Place::EachPoint, Place::Extern, Place::Reference].get(random.usize(..8)).copied();
        let place = place.unwrap_or(Place::Field);
        let is_definite = random.u8(..5) == 0;
        // A projection treats two ways to reach one point as two points.
        let rule = if is_definite || random.bool() { "periodic" } else { "clamped" };
        let mut case = Self {
            seed,
            is_large: random.u8(..8) == 0,
            is_definite,
            is_masked: matches!(place, Place::Field | Place::Reference) && random.u8(..3) == 0,
            place,
            lattice: (random.u8(..4) == 0).then_some(rule),
            width: random.usize(..=3),
            text: String::new(),
        };
        case.text = case.declarations() + include_str!("preamble.sim") + &case.energy(random);
        case
    }

    /// The type of `x`, and that of a block of its Hessian.
    fn blocks(&self) -> [String; 2] {
        match self.width {
            0 => ["float".to_owned(), "float".to_owned()],
            width => [format!("vector[{width}](float)"), format!("matrix[{width},{width}](float)")],
        }
    }

    fn declarations(&self) -> String {
        let [x, block] = self.blocks();
        let (gradient, hessian) = match self.place {
            Place::Extern => (x.clone(), block),
            _ => (format!("vector[points]({x})"), format!("matrix[points,points]({block})")),
        };
        let points = self.lattice.map_or("set{Point}".to_owned(), |rule| format!("lattice[2]{{Point}}({rule})"));
        let lifted = ["x, 0.5 - x * x, 0.3 * x", "x(0), 0.2, -x(0)", "x(0), x(1), 0.4", "x(0), x(1), x(2)"][self.width];
        format!(
            "import linalg;
element Point  x : {x}; rest : {x}; u : vector[3](float); free : bool; end
element Item  k : float; u : vector[3](float); end
element Face end
element Pair end
extern points : {points};
extern E : float;
extern g : {gradient};
extern H : {hessian};
extern shift : {x};
extern anchors : set{{Item}};
extern faces : set{{Face}}(points*3);
var pairs : set{{Pair}}(points, points);
func lift(x : {x}) -> v : vector[3](float)
  v = [{lifted}]';
end
"
        )
    }

    fn energy(&self, random: &mut Rng) -> String {
        let definite = if self.is_definite { " definite" } else { "" };
        if self.place == Place::EachPoint {
            return self.energy_of_each_point(random, definite);
        }
        let (mut text, mut terms) = (String::new(), Vec::new());
        for number in 0..random.usize(1..=2) {
            let (declarations, term) = self.map(random, number);
            text += &declarations;
            terms.push(random.choice(["#", "0.5 * #", "-#", "# / 3.0"]).unwrap().replace('#', &format!("({term})")));
        }
        if self.place != Place::Extern && random.u8(..3) == 0 {
            terms.push("0.5 * dot(points.x - points.rest, points.x - points.rest)".to_owned());
        }
        let query = if text.contains("Pair,") { "  pairs = within(points.u, RADIUS);\n" } else { "" };
        let query = query.replace("RADIUS", if self.is_large { "0.1" } else { "0.8" });
        text += &format!("func energy() -> E : float\n{query}  E = {};\nend\n", terms.join(" + "));
        let mask = if self.is_masked { " where points.free" } else { "" };
        for (name, targets, definite) in [("first", "E, g", ""), ("second", "E, g, H", definite)] {
            let statement = |value, place| format!("{targets} = {value} wrt {place}{mask}{definite};");
            let statement = match self.place {
                Place::Extern => statement("energy()", "shift"),
                Place::Reference => {
                    let parameters = format!("f : func() -> float, inout y : vector[points]({})", self.blocks()[0]);
                    text += &format!("func {name}Of({parameters})\n  {}\nend\n", statement("f()", "y"));
                    format!("{name}Of(energy, points.x);")
                }
                _ => statement("energy()", "points.x"),
            };
            text += &format!("export func {name}()\n  {statement}\nend\n");
        }
        text
    }

    /// A function with the set that it needs, and its map.
    fn map(&self, random: &mut Rng, number: usize) -> (String, String) {
        let own = format!("edges{number}");
        let tuple = |name: &str, arity| Vec::from_iter((0..arity).map(|position| format!("{name}({position})")));
        let words = |words: &[&str]| Vec::from_iter(words.iter().map(|&word| word.to_owned()));
        let (set, endpoints, parameters, points) = match random.u8(..10) {
            0..=4 if self.lattice.is_some() => {
                let offset = |_| format!("points[{}, {}]", random.i8(-1..=1), random.i8(-1..=1));
                let mut points = Vec::from_iter((0..3).map(offset));
                points.retain(|point| !self.is_definite || point != "points[0, 0]");
                ("points", None, "e : Point".to_owned(), [words(&["e"]), points].concat())
            }
            0 => ("points", None, "e : Point".to_owned(), words(&["e"])),
            5 => ("pairs", None, "e : Pair, p : (Point*2)".to_owned(), tuple("p", 2)),
            6 => {
                let parameters = "e : Item, p : (from : Point, fixed : Item, into : Point)".to_owned();
                (&*own, Some("points, anchors, points".to_owned()), parameters, words(&["p.from", "p.into"]))
            }
            7 => {
                let points = [words(&["p.point"]), tuple("endpoints(p.face)", 3)].concat();
                let parameters = "e : Item, p : (point : Point, face : Face)".to_owned();
                (&*own, Some("points, faces".to_owned()), parameters, points)
            }
            _ => {
                let arity = random.usize(1..=8);
                (&*own, Some(format!("points*{arity}")), format!("e : Item, p : (Point*{arity})"), tuple("p", arity))
            }
        };
        let is_passed = random.u8(..4) == 0 && self.lattice.is_none();
        let shift = if self.place == Place::Extern { " + shift" } else { "" };
        let read = |point: &String| if is_passed { format!("y({point})") } else { format!("{point}.x") };
        let mut inputs = Vec::from_iter(points.iter().map(|point| format!("lift({}{shift})", read(point))));
        inputs.extend((set != "pairs").then(|| "e.u".to_owned()));
        random.shuffle(&mut inputs);
        let (leading, argument) = match is_passed {
            true => (format!("y : vector[points]({}), ", self.blocks()[0]), "(points.x)"),
            false => (String::new(), ""),
        };
        let declaration = endpoints.map_or(String::new(), |sets| format!("extern {own} : set{{Item}}({sets});\n"));
        let length = random.usize(2..=6);
        let body = body::generate(random, &inputs, length);
        (
            format!("{declaration}func term{number}({leading}{parameters}) -> E : float\n{body}end\n"),
            format!("map term{number}{argument} to {set} reduce +"),
        )
    }

    fn energy_of_each_point(&self, random: &mut Rng, definite: &str) -> String {
        let [x, block] = self.blocks();
        let body = body::generate(random, &["lift(x)".to_owned(), "u".to_owned()], 8);
        let results = format!("E : float, g : vector[points]({x})");
        format!(
            "func density(x : {x}, u : vector[3](float)) -> E : float\n{body}end
func firstAt(p : Point) -> ({results})
  x = p.x;
  E, g(p) = density(x, p.u) wrt x;
end
func secondAt(p : Point) -> ({results}, H : matrix[points,points]({block}))
  x = p.x;
  E, g(p), H(p,p) = density(x, p.u) wrt x{definite};
end
export func first()
  E, g = map firstAt to points reduce +;
end
export func second()
  E, g, H = map secondAt to points reduce +;
end
"
        )
    }

    /// The endpoints of an edge are near each other. Without `definite`, one may be listed twice.
    pub fn state(&self, schema: &Schema) -> State {
        let random = &mut Rng::with_seed(self.seed);
        let grid = if self.is_large { vec![47, 43] } else { vec![random.usize(5..=7), 5] };
        let count: usize = grid.iter().product();
        let mut sets: Vec<SetState> = Vec::new();
        for declared in &schema.sets {
            let size = match declared.name.as_str() {
                "points" | "faces" => count,
                "anchors" => 3,
                "pairs" => 0,
                _ if self.is_large => count,
                _ => random.usize(3..=19),
            };
            let mut endpoints = Vec::new();
            for edge in 0..size {
                let mut next = if declared.name == "faces" { edge } else { random.usize(..count) };
                for home in declared.endpoints() {
                    next += if declared.name == "faces" { 1 } else { random.usize(usize::from(self.is_definite)..3) };
                    endpoints.push((next % sets[home.index()].size) as u32);
                }
            }
            let length = |dim| if let Dim::Range(length) = dim { length } else { 1 };
            let lengths = declared.fields.iter().map(|field| (field.ty.scalar, field.ty.axes().map(length)));
            let fields = lengths.map(|(scalar, axes)| values(scalar, size * axes.product::<usize>(), random)).collect();
            let grid = if declared.is_lattice() { grid.clone() } else { Vec::new() };
            sets.push(SetState { size, endpoints, grid, fields });
        }
        let externs = schema.externs.iter().map(|declared| {
            let zero = Tensor::zeros(&declared.ty, |set| sets[set.index()].size);
            Tensor { values: values(Scalar::Float, zero.values.len(), random), ..zero }
        });
        State { externs: externs.collect(), sets }
    }
}

/// Single precision holds each float exactly.
fn values(scalar: Scalar, count: usize, random: &mut Rng) -> Values {
    match scalar {
        Scalar::Bool => Values::Bool((0..count).map(|_| random.u8(..4) > 0).collect()),
        _ => Values::Float((0..count).map(|_| f64::from(2.0 * random.f32() - 1.0)).collect()),
    }
}
