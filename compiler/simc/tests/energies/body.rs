//! The statements of one function, drawn from `forms.sim`.

use fastrand::Rng;

const FORMS: &str = include_str!("forms.sim");
const KINDS: [char; 3] = ['s', 'v', 'm'];

struct Body<'a> {
    random: &'a mut Rng,
    text: String,
    /// The scalars, the vectors and the matrices so far.
    names: [Vec<String>; 3],
    unused: Vec<String>,
}

/// Statements that end by assigning `E`, from expressions that are columns of three floats. Every value counts.
pub fn generate(random: &mut Rng, inputs: &[String], length: usize) -> String {
    let mut body = Body { random, text: String::new(), names: Default::default(), unused: Vec::new() };
    for (number, input) in inputs.iter().enumerate() {
        body.add(&format!("$v = {input};"), number);
    }
    body.add("$s = @v(0) - 0.5 * @v(2);", inputs.len());
    body.add("$m = @v * [0.3 -0.6 0.5] + [0.2 0.7 -0.4]' * @v';", inputs.len());
    let forms: Vec<_> = FORMS.split("\n\n").skip(1).collect();
    for number in 0..length {
        let form = forms[body.random.usize(..forms.len())];
        body.add(form, inputs.len() + 1 + number);
    }
    let terms = body.unused.iter().map(|name| match name.as_bytes()[0] {
        b's' => name.clone(),
        b'v' => format!("sin([0.3 -0.6 0.5] * {name})"),
        _ => format!("sin([0.3 -0.6 0.5] * {name} * [0.2 0.7 -0.4]')"),
    });
    format!("{}  E = {};\n", body.text, Vec::from_iter(terms).join(" + "))
}

impl Body<'_> {
    fn add(&mut self, form: &str, number: usize) {
        let (mut statement, mut characters) = (String::new(), form.trim().chars());
        while let Some(character) = characters.next() {
            match character {
                '@' => statement += &self.operand(characters.next().unwrap()),
                '$' => statement += &format!("{}{number}", characters.next().unwrap()),
                other => statement.push(other),
            }
        }
        self.text.extend(statement.lines().map(|line| format!("  {line}\n")));
        let kind = KINDS.iter().position(|kind| form.contains(&format!("${kind}"))).unwrap();
        let name = format!("{}{number}", KINDS[kind]);
        self.names[kind].push(name.clone());
        self.unused.push(name);
    }

    /// Mostly one that nothing has used, so that the statements form chains.
    fn operand(&mut self, kind: char) -> String {
        let names = &self.names[KINDS.iter().position(|&known| known == kind).unwrap()];
        let fresh = self.unused.iter().rfind(|name| name.starts_with(kind)).filter(|_| self.random.u8(..4) > 0);
        let name = fresh.unwrap_or_else(|| self.random.choice(names).unwrap()).clone();
        self.unused.retain(|other| *other != name);
        name
    }
}
