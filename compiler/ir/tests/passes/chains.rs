//! Which requests wait, to go through the mesh with a later assembly.

use simc_engine::manifest::Action;

use crate::{SETTINGS, ir_of};

const MESH: &str = "
element Point  x : float; y : float; end
element Edge  w : float; end
extern points : set{Point};
extern edges : set{Edge}(points*2);
extern faces : set{Edge}(points*3);
extern K : matrix[points,points](float);
extern total : float;

func pull(e : Edge, p : (Point*2)) -> f : vector[points](float)  f(p(0)) = e.w * p(1).x;  end
func press(e : Edge, p : (Point*3)) -> f : vector[points](float)  f(p(2)) = e.w * p(1).x;  end
func relay(e : Edge, p : (Point*3)) -> f : vector[points](float)  f(p(2)) = e.w * p(1).y;  end
func couple(e : Edge, p : (Point*2)) -> K : matrix[points,points](float)  K(p(0),p(1)) = e.w * p(0).x;  end
func scale(e : Edge, p : (Point*2)) -> f : vector[points](float)  f(p(0)) = e.w * total;  end
func guard(inout p : Point)  assert p.x > 0.0;  p.x = 2.0 * p.x;  end
";

/// A letter for each zeroing and each launch, by its set. Those that wait are capitals.
fn requests(step: &str) -> String {
    let manifest =
        simc_ir::loop_ir(&ir_of(&format!("{MESH} export func step()\n{step}\nend")), SETTINGS).unwrap().manifest;
    let letters = manifest.requests.iter().filter_map(|request| {
        let letter = match request.action {
            Action::Launch(kernel) => manifest.schema.set(manifest.kernels[kernel.index()].set?).name.chars().next()?,
            Action::Shape { .. } => 'z',
            _ => return None,
        };
        Some(if request.is_chained { letter.to_ascii_uppercase() } else { letter })
    });
    letters.collect()
}

#[test]
fn assemblies_follow_the_work_on_their_vertices() {
    let both = "points.x = 2.0 * points.x;  f = map pull to edges reduce +;  g = map press to faces reduce +;";
    assert_eq!(requests(&format!("{both}  points.x = f + g;")), "PEfp");
    assert_eq!(requests("points.x = 2.0 * points.x;  K = map couple to edges reduce +;"), "PZe");
}

#[test]
fn nothing_waits_that_can_fault_or_whose_whole_result_is_wanted() {
    assert_eq!(requests("apply guard to points;  points.y = map pull to edges reduce +;"), "pe");
    assert_eq!(requests("total = dot(points.x, points.x);  points.y = map scale to edges reduce +;"), "pe");
    let in_turn = "points.y = map pull to edges reduce +;  g = map relay to faces reduce +;  points.x = points.x + g;";
    assert_eq!(requests(in_turn), "Pefp");
}
