//! Which assemblies go to a vector of four components.

use crate::ir_of;

const MESH: &str = "
element Point  x : vector[3](float); f : vector[3](float); end
element Edge  w : float; end
extern points : set{Point};
extern edges : set{Edge}(points*2);

func pull(e : Edge, p : (Point*2)) -> f : vector[points](vector[3](float))  f(p(0)) = e.w * p(1).x;  end
func push(e : Edge, inout p : (Point*2))  p(1).f = p(1).f + e.w * p(0).x;  end
";

fn adds_to_field(step: &str) -> Vec<bool> {
    let text = ir_of(&format!("{MESH} export func step()\n{step}\nend")).to_string();
    text.lines().filter(|line| line.contains(",i} +=")).map(|line| line.contains("points.f{")).collect()
}

#[test]
fn a_field_is_assembled_apart_until_something_can_see_it() {
    let assemble = "points.f = map pull to edges reduce +;";
    assert_eq!(adds_to_field(&format!("{assemble}  apply push to edges;")), [false, false]);
    assert_eq!(adds_to_field(&format!("{assemble}  points.x = points.f;  apply push to edges;")), [false, true]);
    assert_eq!(adds_to_field(&format!("{assemble}  assert size(points) > 2;  apply push to edges;")), [false, true]);
}
