//! The numbers that can colour a figure, and which of them does.

use std::hash::{DefaultHasher, Hasher};

use simc_meshes::error::unknown_name;
use simc_model::{Dim, Field, Scalar, Schema, Set, State, Values};

use super::{Figure, world_positions};
use crate::Colouring;

const DISPLACEMENT: &str = "displacement";
const NONE: &str = "none";
/// Wider fields offer only their length, unless the look asks for a component.
const WIDEST_LISTED: usize = 3;

/// One number for each point, triangle, line or texel.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity {
    /// Such as `u`, `|v|`, `v(1)` or `tets.W`.
    pub label: String,
    pub site: Site,
    /// `Float`, `Int` or `Bool`.
    pub scalar: Scalar,
    /// Empty for the displacement.
    pub(super) reads: Vec<Read>,
    name: String,
    /// The numbers in one element's value.
    width: usize,
    component: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    Points,
    Triangles,
    Lines,
    Texels,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Read {
    pub binding: usize,
    pub field: usize,
}

/// Unless the look chooses, the colour goes to the likeliest quantity that the run changes.
#[derive(Clone, Debug, Default)]
pub(super) struct Choice {
    /// Best first, each with a digest of its first values.
    watched: Vec<(usize, u64)>,
    /// What colours a figure in which nothing has changed.
    at_rest: Option<usize>,
}

/// What a look names: `[SET.]FIELD[(COMPONENT)]`.
pub(super) struct Request<'a> {
    name: &'a str,
    component: Option<usize>,
}

impl Figure {
    /// One value for each of the quantity's sites. Where it is not finite, draw the plain colour.
    pub fn values(&self, frame: &State, quantity: usize) -> Vec<f64> {
        let quantity = &self.quantities[quantity];
        if quantity.reads.is_empty() {
            let moves =
                world_positions(&self.sources, frame).zip(&self.first_positions).map(|(now, first)| now - *first);
            return moves.map(|moved| quantity.reduce(|axis| moved[axis])).collect();
        }
        let mut values = vec![f64::NAN; self.count(quantity.site)];
        for read in &quantity.reads {
            let binding = &self.bindings[read.binding];
            let field = &frame.sets[binding.set.index()].fields[read.field];
            for &[slot, element] in &binding.pairs {
                values[slot as usize] = quantity.reduce(|at| number(field, element as usize * quantity.width + at));
            }
        }
        values
    }

    /// The quantity that colours this frame; `None` while that depends on what will change.
    pub fn decide(&self, frame: &State) -> Option<Option<usize>> {
        let Choice { watched, at_rest } = &self.choice;
        let changed = watched.iter().find(|&&(quantity, first)| digest(&self.values(frame, quantity)) != first);
        changed.map(|&(quantity, _)| Some(quantity)).or(watched.is_empty().then_some(*at_rest))
    }

    pub fn quantity_at_rest(&self) -> Option<usize> {
        self.choice.at_rest
    }

    pub(super) fn list_quantities(&mut self, schema: &Schema, first: &State) -> Result<(), String> {
        let wholes = self.whole_quantities(schema);
        for whole in &wholes {
            let components = if (2..=WIDEST_LISTED).contains(&whole.width) { whole.width } else { 0 };
            self.quantities.push(whole.with(None));
            self.quantities.extend((0..components).map(|component| whole.with(Some(component))));
        }
        match Request::of(&self.look.colour) {
            None if self.look.colour.component.is_some() => {
                return Err("`colour.component` needs `colour.field`".into());
            }
            None => self.guess(first),
            Some(request) => {
                self.quantity = self.find(&request, &wholes, schema)?.map(|asked| {
                    self.quantities.iter().position(|listed| *listed == asked).unwrap_or_else(|| {
                        self.quantities.push(asked);
                        self.quantities.len() - 1
                    })
                });
                self.choice.at_rest = self.quantity;
            }
        }
        Ok(())
    }

    /// Fields of one name and kind make one quantity. Those of points come first.
    fn whole_quantities(&self, schema: &Schema) -> Vec<Quantity> {
        let mut wholes: Vec<Quantity> = Vec::new();
        let mut bindings: Vec<_> = self.bindings.iter().enumerate().collect();
        bindings.sort_by_key(|(_, bound)| bound.site != Site::Points);
        for (binding, bound) in bindings {
            let set = schema.set(bound.set);
            for (field, declared) in set.fields.iter().enumerate() {
                let Some(mut whole) = Quantity::of(declared, bound.site, Read { binding, field }) else { continue };
                match wholes.iter_mut().find(|other| other.name == whole.name) {
                    Some(other)
                        if (other.site, other.scalar, other.width) == (whole.site, whole.scalar, whole.width) =>
                    {
                        other.reads.extend(whole.reads);
                    }
                    Some(_) => {
                        whole.name = format!("{}.{}", set.name, whole.name);
                        wholes.push(whole);
                    }
                    None => wholes.push(whole),
                }
            }
        }
        if !self.sources.is_empty() && wholes.iter().all(|whole| whole.name != DISPLACEMENT) {
            wholes.push(Quantity::new(DISPLACEMENT, Site::Points, Scalar::Float, if self.flat { 2 } else { 3 }));
        }
        wholes
    }

    fn find(&self, request: &Request, wholes: &[Quantity], schema: &Schema) -> Result<Option<Quantity>, String> {
        let in_one_set = self.bindings.iter().enumerate().find_map(|(binding, bound)| {
            let set = schema.set(bound.set);
            let field = request.field_in(set)?;
            Quantity::of(&set.fields[field], bound.site, Read { binding, field })
        });
        let Some(whole) = wholes.iter().find(|whole| whole.name == request.name).or(in_one_set.as_ref()) else {
            let names: Vec<&str> = wholes.iter().map(|whole| whole.name.as_str()).chain([NONE]).collect();
            return match schema.sets.iter().find(|set| request.field_in(set).is_some()) {
                _ if request.name == NONE => Ok(None),
                Some(set) => Err(format!(
                    "cannot colour by `{}`: `{}` is not drawn, or the field holds no numbers; choose from `{}`",
                    request.name,
                    set.name,
                    names.join("`, `")
                )),
                None => Err(unknown_name("field to colour by", request.name, &names)),
            };
        };
        match request.component.filter(|&component| component >= whole.width) {
            Some(component) => Err(format!(
                "cannot colour by component {component} of `{}`: its last is {}",
                request.name,
                whole.width - 1
            )),
            None => Ok(Some(whole.with(request.component))),
        }
    }

    fn guess(&mut self, first: &State) {
        let ranked = self.quantities.iter().enumerate().filter_map(|(at, quantity)| Some((quantity.interest()?, at)));
        let mut ranked: Vec<(Interest, usize)> = ranked.collect();
        ranked.sort_unstable();
        for &(interest, quantity) in &ranked {
            let values = self.values(first, quantity);
            let mut finite = values.iter().filter(|value| value.is_finite());
            let varies = finite.next().is_some_and(|one| finite.any(|other| other != one));
            let is_telling = interest <= Interest::Scalar || interest == Interest::Label || self.sources.is_empty();
            self.choice.at_rest = self.choice.at_rest.or((varies && is_telling).then_some(quantity));
            self.choice.watched.push((quantity, digest(&values)));
        }
        self.quantity = ranked.first().map(|&(_, quantity)| quantity);
        self.choice.at_rest = self.choice.at_rest.or(self.quantity.filter(|_| self.sources.is_empty()));
    }
}

/// Best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Interest {
    Velocity,
    Scalar,
    Displacement,
    Label,
    Other,
}

impl Quantity {
    fn new(name: &str, site: Site, scalar: Scalar, width: usize) -> Self {
        Self { label: String::new(), site, scalar, reads: Vec::new(), name: name.to_owned(), width, component: None }
    }

    fn of(Field { name, ty }: &Field, site: Site, read: Read) -> Option<Self> {
        let count: usize = ty.axes().map(|axis| if let Dim::Range(length) = axis { length } else { 0 }).product();
        let (scalar, width) = match ty.scalar {
            Scalar::Float | Scalar::Int | Scalar::Bool => (ty.scalar, count),
            Scalar::Complex => (Scalar::Float, 2 * count),
            Scalar::String | Scalar::Opaque => return None,
        };
        (width > 0).then(|| Self { reads: vec![read], ..Self::new(name, site, scalar, width) })
    }

    /// One component, or the length.
    fn with(&self, component: Option<usize>) -> Self {
        let (name, component) = (&self.name, component.filter(|_| self.width > 1));
        let is_length = self.width > 1 && component.is_none();
        let label = match component {
            Some(component) => format!("{name}({component})"),
            None if is_length && name != DISPLACEMENT => format!("|{name}|"),
            None => name.clone(),
        };
        Self { label, component, scalar: if is_length { Scalar::Float } else { self.scalar }, ..self.clone() }
    }

    fn reduce(&self, number: impl Fn(usize) -> f64) -> f64 {
        if self.width == 1 || self.component.is_some() {
            return number(self.component.unwrap_or(0));
        }
        let squares: f64 = (0..self.width).map(|at| number(at).powi(2)).sum();
        if squares.is_normal() { squares.sqrt() } else { (0..self.width).map(number).fold(0.0, f64::hypot) }
    }

    fn interest(&self) -> Option<Interest> {
        let on_points = matches!(self.site, Site::Points | Site::Texels);
        match (self.name.as_str(), self.scalar, self.width) {
            _ if self.component.is_some() => None,
            _ if self.reads.is_empty() => Some(Interest::Displacement),
            ("x", _, 2 | 3) if self.site == Site::Points => None,
            (_, _, width) if width > WIDEST_LISTED && self.site != Site::Texels => None,
            ("v" | "velocity", ..) if on_points => Some(Interest::Velocity),
            ("m" | "mass", ..) => Some(Interest::Other),
            (_, Scalar::Float, 1) if on_points => Some(Interest::Scalar),
            (_, Scalar::Int, 1) => Some(Interest::Label),
            _ => Some(Interest::Other),
        }
    }
}

impl Choice {
    pub fn candidates(&self) -> impl Iterator<Item = usize> {
        self.watched.iter().map(|&(quantity, _)| quantity).chain(self.at_rest)
    }
}

impl<'a> Request<'a> {
    pub fn of(colour: &'a Colouring) -> Option<Self> {
        let text = colour.field.as_deref()?.trim_matches('|');
        let indexed = text.strip_suffix(')').and_then(|text| text.split_once('('));
        Some(match indexed.and_then(|(name, index)| Some((name, index.parse().ok()?))) {
            Some((name, component)) => Self { name, component: Some(component) },
            None => Self { name: text, component: colour.component },
        })
    }

    pub fn field_in(&self, set: &Set) -> Option<usize> {
        let name = self.name.strip_prefix(set.name.as_str()).and_then(|rest| rest.strip_prefix('.'));
        set.fields.iter().position(|field| field.name == name.unwrap_or(self.name))
    }
}

/// NaN if the frame leaves the field out.
fn number(values: &Values, at: usize) -> f64 {
    let number = match values {
        Values::Float(values) => values.get(at).copied(),
        Values::Int(values) => values.get(at).map(|&value| value.into()),
        Values::Bool(values) => values.get(at).map(|&value| value.into()),
        Values::Complex(values) => values.as_flattened().get(at).copied(),
        Values::String(_) | Values::Opaque(_) => None,
    };
    number.unwrap_or(f64::NAN)
}

fn digest(values: &[f64]) -> u64 {
    let mut hasher = DefaultHasher::new();
    values.iter().for_each(|value| hasher.write_u64(value.to_bits()));
    hasher.finish()
}
