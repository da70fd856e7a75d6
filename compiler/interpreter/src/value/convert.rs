//! Between values and the flat tensors of hosts.

use simc_model::{Pattern, Precision, Tensor, TensorType, Values};

use super::{Array, Value, Zeros};

impl Value {
    pub fn from_tensor(tensor: &Tensor, precision: Precision) -> Self {
        let components = &mut Self::scalars(&tensor.values, precision);
        let Some(pattern) = &tensor.pattern else { return Self::nest(&tensor.levels, components) };
        let mut matrix = Zeros { scalar: tensor.values.scalar(), sparse: true }.build(&tensor.levels);
        let (height, width) = (tensor.levels[0][0], tensor.levels[0][1]);
        for row in 0..height {
            for &column in &pattern.columns[pattern.row(row)] {
                let block = Self::nest(&tensor.levels[1..], components);
                *matrix.array_mut().get_mut(row * width + column as usize) = block;
            }
        }
        matrix
    }

    pub fn scalars(values: &Values, precision: Precision) -> impl Iterator<Item = Self> {
        (0..values.len()).map(move |index| match values {
            Values::Int(values) => Self::Int(values[index]),
            Values::Float(values) => Self::Float(precision.round(values[index])),
            Values::Bool(values) => Self::Bool(values[index]),
            Values::Complex(values) => Self::Complex(values[index].map(|part| precision.round(part))),
            Values::String(values) => Self::String(values[index].as_str().into()),
            Values::Opaque(values) => Self::Opaque(values[index]),
        })
    }

    /// A dense tensor of the next components.
    pub fn nest(levels: &[Vec<usize>], components: &mut impl Iterator<Item = Self>) -> Self {
        let Some((extents, inner)) = levels.split_first() else {
            return components.next().expect("there is a component for each place in the shape");
        };
        Array::dense(extents, (0..extents.iter().product()).map(|_| Self::nest(inner, components)).collect()).into()
    }

    /// The components of the flat tensor that this depicts, with absent entries as zeros.
    pub fn flatten(&self, visit: &mut impl FnMut(&Self)) {
        match self {
            Self::Array(array) => array.positions().for_each(|position| array.get(position).flatten(visit)),
            scalar => visit(scalar),
        }
    }

    pub fn to_tensor(&self, ty: &TensorType, levels: Vec<Vec<usize>>) -> Tensor {
        let mut values = Values::zeros(ty.scalar, 0);
        let mut push = |component: &Self| component.push_to(&mut values);
        let pattern = ty.sparse_sets().map(|_| pattern_of(self.array()));
        match pattern {
            Some(_) => self.array().entries().for_each(|(_, block)| block.flatten(&mut push)),
            None => self.flatten(&mut push),
        }
        Tensor { levels, row: ty.row, pattern, values }
    }

    fn push_to(&self, values: &mut Values) {
        match (values, self) {
            (Values::Int(values), Self::Int(value)) => values.push(*value),
            (Values::Float(values), Self::Float(value)) => values.push(*value),
            (Values::Float(values), Self::Jet(_)) => values.push(self.float()),
            (Values::Bool(values), Self::Bool(value)) => values.push(*value),
            (Values::Complex(values), Self::Complex(value)) => values.push(*value),
            (Values::String(values), Self::String(value)) => values.push(value.to_string()),
            (Values::Opaque(values), Self::Opaque(value)) => values.push(*value),
            _ => self.mistyped(),
        }
    }
}

fn pattern_of(matrix: &Array) -> Pattern {
    let (height, width) = (matrix.extents[0], matrix.extents[1]);
    let mut pattern = Pattern::empty(0);
    for row in 0..height {
        let entries = matrix.entries_in(row * width..(row + 1) * width);
        pattern.columns.extend(entries.map(|(position, _)| (position % width) as u32));
        pattern.row_starts.push(pattern.columns.len() as u32);
    }
    pattern
}
