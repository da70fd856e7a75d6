//! A figure and its parts, as the page's scripts know them.

use serde_json::{Value, json};
use simc_pictures::{Figure, Panel, Prop, Scale, Viewpoint, studio};

use crate::packet::Arrays;

/// All that does not change from frame to frame.
pub fn figure(title: &str, figure: &Figure, home: &Viewpoint, arrays: &mut Arrays) -> Value {
    let ([width, height], surface) = (figure.size(), &figure.surface);
    let quantities = figure.quantities.iter().map(|it| json!({"label": it.label, "site": format!("{:?}", it.site)}));
    json!({
        "title": title,
        "origin": figure.space.origin,
        "unit": figure.space.unit,
        "isFlat": figure.flat,
        "home": viewpoint(home),
        "aspect": width as f64 / height as f64,
        "triangles": arrays.indices(surface.triangles.as_flattened()),
        "normals": arrays.indices(surface.normals.as_flattened()),
        "normalCount": surface.normal_count,
        "edges": arrays.bytes(&surface.edges),
        "showsEdges": figure.look.picture.edges,
        "lines": arrays.indices(figure.lines.as_flattened()),
        "lineRadius": figure.line_radius,
        "particles": arrays.indices(&figure.particles),
        "particleRadius": figure.particle_radius,
        "panels": Value::from_iter(figure.panels.iter().map(panel)),
        "props": Value::from_iter(figure.scenery(home).iter().map(|it| prop(it, arrays))),
        "quantities": Value::from_iter(quantities),
        "colourMap": arrays.bytes(figure.look.colour.map.table().as_flattened()),
        "studio": lighting(),
    })
}

pub fn viewpoint(&Viewpoint { eye, target, up, half_height, flat }: &Viewpoint) -> Value {
    json!({"eye": eye, "target": target, "up": up, "halfHeight": half_height, "isFlat": flat})
}

/// Each tick is where it stands along the bar, and its label.
pub fn legend(scale: &Scale) -> Value {
    let ticks: Vec<_> = scale.ticks().into_iter().map(|(value, label)| (scale.fraction(value), label)).collect();
    json!({"low": scale.low, "high": scale.high, "ticks": ticks})
}

fn panel(&Panel { corner, sides, size, first, graph }: &Panel) -> Value {
    json!({"corner": corner, "across": sides[0], "upward": sides[1], "size": size, "first": first, "isGraph": graph})
}

fn prop(Prop { positions, normals, triangles, fade }: &Prop, arrays: &mut Arrays) -> Value {
    json!({
        "positions": arrays.floats(positions.as_flattened()),
        "normals": arrays.floats(normals.as_flattened()),
        "triangles": arrays.indices(triangles.as_flattened()),
        "fade": fade,
    })
}

fn lighting() -> Value {
    json!({
        "colours": {
            "background": studio::BACKGROUND,
            "plain": studio::PLAIN,
            "missing": studio::MISSING,
            "obstacle": studio::OBSTACLE,
            "plane": studio::PLANE,
        },
        "strengths": {
            "sky": studio::SKY,
            "sun": studio::SUN,
            "fill": studio::FILL,
            "gloss": studio::GLOSS,
            "shininess": studio::SHININESS,
            "edgeShade": studio::EDGE_SHADE,
        },
        "sunDirection": studio::SUN_DIRECTION,
    })
}
