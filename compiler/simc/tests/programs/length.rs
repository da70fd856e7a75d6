//! Long programs are compiled in pieces, and absurdly long ones are refused.

use crate::support::Folder;

#[test]
fn values_and_breaks_cross_the_pieces_of_a_long_function() {
    let steps = "    n = n + 1; v(mod(n, 3)) = v(mod(n, 3)) + n;\n".repeat(750);
    let program = format!(
        "export func main()\n  var n = 0;\n  var v : vector[3](int)';\n  while true\n{steps}    if n > 1000 break; end\n\
         {steps}  end\n  print n, \" \", v(0), \" \", v(0) + v(1) + v(2);\nend\n"
    );
    let printed = Folder::with(&[("long.sim", &program)]).simc("run long.sim").succeeds().stdout;
    assert_eq!(printed, format!("2250 {} {}", 3 * 750 * 751 / 2, 2250 * 2251 / 2));
}

#[test]
fn calls_that_double_at_each_level_are_refused() {
    let mut program = "func f0(inout n : int) n = n * 3 + 1; end\n".to_owned();
    for level in 1..60 {
        let below = level - 1;
        program += &format!("func f{level}(inout n : int) f{below}(n); f{below}(n); end\n");
    }
    program += "extern n : int;\nexport func main() f59(n); end\n";
    Folder::with(&[("huge.sim", &program)]).simc("run huge.sim").fails_with("statements");
}
