//! Which typed functions each declaration of a program gets.

use simc_embed::{Axis, Description, Function, Set, Variable};

use super::passing::{Direction, Form, Passed, pass};
use super::wrapper::{Section, Wrapper};

pub fn of(program: &Description) -> Vec<Section> {
    let section = |comment: &str, wrappers| Section { comment: comment.to_owned(), wrappers };
    let externs = program.externs.iter().flat_map(|variable| accessors(variable, None));
    let supplied = program.extern_functions.iter().enumerate().filter(|&(position, function)| {
        !program.extern_functions[..position].iter().any(|earlier| earlier.name == function.name)
    });
    let others = [
        section("Externs", externs.collect()),
        section("Exported functions", program.functions.iter().map(call).collect()),
        section("Extern functions", supplied.map(|(_, function)| supply(function, program)).collect()),
    ];
    program.sets.iter().map(of_set).chain(others).filter(|section| !section.wrappers.is_empty()).collect()
}

fn of_set(set: &Set) -> Section {
    let forward = |callee, changes_sim, parameters: &[(&str, &str)]| {
        let mut wrapper = wrapper(callee, &set.name, changes_sim);
        wrapper.arguments = parameters.iter().map(|(ty, name)| wrapper.parameter(ty, name)).collect();
        wrapper
    };
    let (count, elements, endpoints) = (("size_t", "count"), ("size_t", "elements"), ("const int32_t *", "endpoints"));
    let remove = forward("simc_remove", true, &[("const int32_t *", "elements"), count]);
    let shaping = vec![
        forward("simc_shape_grid", true, &[("const size_t *", "sizes"), ("size_t", "axes")]),
        forward("simc_grid_shape", false, &[("size_t *", "sizes"), ("size_t", "axes")]),
    ];
    let read = forward("simc_endpoints", false, &[("int32_t *", "endpoints"), count]);
    let (kind, mut wrappers) = if let Some(grid) = &set.grid {
        (format!("a grid[{}] over `{}`", grid.axes, grid.points), shaping)
    } else if let Some(lattice) = &set.lattice {
        (format!("a lattice[{}]", lattice.boundaries.len()), shaping)
    } else if set.is_var {
        (format!("edges that join ({}), which any call may replace", set.endpoints.join(", ")), vec![read])
    } else if set.endpoints.is_empty() {
        let mut add = forward("simc_add", true, &[elements]);
        add.arguments.extend(["NULL", "0"].map(str::to_owned));
        ("vertices".to_owned(), vec![forward("simc_resize", true, &[("size_t", "size")]), add, remove])
    } else {
        let connect = forward("simc_connect", true, &[endpoints, count]);
        let add = forward("simc_add", true, &[elements, endpoints, count]);
        (format!("edges that join ({})", set.endpoints.join(", ")), vec![connect, read, add, remove])
    };
    wrappers.push(forward("simc_size", false, &[("size_t *", "size")]));
    wrappers.extend(set.fields.iter().flat_map(|field| accessors(field, Some(&set.name))));
    Section { comment: format!("The set `{}`: {kind}", set.name), wrappers }
}

fn accessors(variable: &Variable, set: Option<&str>) -> [Wrapper; 2] {
    let subject = set.map_or(variable.name.clone(), |set| format!("{set}.{}", variable.name));
    let form = if set.is_some() { Form::Array } else { Form::of(variable) };
    let accessor = |direction, callee, matrix_callee| {
        let mut wrapper = wrapper(callee, &subject, direction == Direction::In);
        let name = if form == Form::Array { "data" } else { "value" };
        let Passed { ty, data, count, matrix } = pass(&mut wrapper, variable.ty, form, direction, [name, "count"]);
        (wrapper.callee, wrapper.arguments) = match (form, direction) {
            (Form::Matrix, Direction::In) => (matrix_callee, vec![matrix]),
            (Form::Matrix, Direction::Out) => (matrix_callee, vec![ty.to_owned(), matrix]),
            _ => (callee, vec![ty.to_owned(), data, count]),
        };
        wrapper
    };
    let count =
        if form == Form::Array { format!(". The count is {}.", count_of(variable, set)) } else { String::new() };
    let comment = Some(format!("{subject} : {}{count}", variable.declaration));
    let read = Wrapper { comment, ..accessor(Direction::Out, "simc_read", "simc_matrix_read") };
    [read, accessor(Direction::In, "simc_write", "simc_matrix_write")]
}

fn call(function: &Function) -> Wrapper {
    let mut wrapper = wrapper("simc_call", &function.name, true);
    let mut comment = format!("export func {}", signature(function));
    for (variables, direction, prefix, array) in [
        (&function.parameters, Direction::In, "in", "simc_argument arguments"),
        (&function.results, Direction::Out, "out", "simc_result results"),
    ] {
        let mut members = String::new();
        for variable in variables {
            let (name, form) = (format!("{prefix}_{}", variable.name), Form::of(variable));
            let Passed { ty, data, count, matrix } =
                pass(&mut wrapper, variable.ty, form, direction, [&name, &format!("{name}_count")]);
            members += &format!("\n      {{{ty}, {data}, {count}, {matrix}}},");
            if form == Form::Array {
                comment += &format!("\n * The count of {name} is {}.", count_of(variable, None));
            }
        }
        let mut address = "NULL";
        if !variables.is_empty() {
            wrapper.declarations.push(format!("const {array}[] = {{{members}\n  }}"));
            address = array.rsplit(' ').next().unwrap_or_default();
        }
        wrapper.arguments.extend([address.to_owned(), variables.len().to_string()]);
    }
    Wrapper { comment: Some(comment), ..wrapper }
}

fn supply(function: &Function, program: &Description) -> Wrapper {
    let instances = program.extern_functions.iter().filter(|other| other.name == function.name);
    let lines: Vec<_> = instances.map(|instance| format!("extern func {}", signature(instance))).collect();
    let mut wrapper = wrapper("simc_supply", &function.name, true);
    wrapper.arguments =
        vec![wrapper.parameter("simc_extern_callback", "callback"), wrapper.parameter("void *", "user")];
    Wrapper { comment: Some(lines.join("\n * ")), ..wrapper }
}

/// `simc_read` of `points.x` is called `read_points_x`.
fn wrapper(callee: &'static str, subject: &str, changes_sim: bool) -> Wrapper {
    let name = format!("{}_{}", callee.trim_start_matches("simc_"), subject.replace('.', "_"));
    Wrapper { name, changes_sim, callee, subject: subject.to_owned(), ..Wrapper::default() }
}

fn signature(function: &Function) -> String {
    let declare = |variable: &Variable| {
        let name = if variable.name.is_empty() { String::new() } else { format!("{} : ", variable.name) };
        format!("{}{name}{}", if variable.is_inout { "inout " } else { "" }, variable.declaration)
    };
    let parameters: Vec<_> = function.parameters.iter().map(declare).collect();
    let results: Vec<_> = function.results.iter().filter(|result| !result.is_inout).map(declare).collect();
    let results = if results.is_empty() { String::new() } else { format!(" -> ({})", results.join(", ")) };
    format!("{}({}){results}", function.name, parameters.join(", "))
}

/// Such as "3 * size(points)".
fn count_of(variable: &Variable, set: Option<&str>) -> String {
    let (mut fixed, mut factors) = (1, Vec::from_iter(set.map(|set| format!("size({set})"))));
    for axis in &variable.axes {
        match axis {
            Axis::Fixed(size) => fixed *= size,
            Axis::Set(set) => factors.push(format!("size({set})")),
        }
    }
    if fixed != 1 || factors.is_empty() {
        factors.insert(0, fixed.to_string());
    }
    factors.join(" * ")
}
