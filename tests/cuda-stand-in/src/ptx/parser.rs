//! Parses PTX, and refuses every directive that it does not know.

use super::tokens::Token::{Directive, End, Mark, Number, Text};
use super::tokens::Tokens;
use super::{Function, Instruction, Module, Operand, Space, Statement, Type, Variable};

pub fn parse(text: &str) -> Result<Module<'_>, String> {
    let mut tokens = Tokens::new(text);
    module(&mut tokens).map_err(|error| format!("line {}: {error}, at {:?}", tokens.line, tokens.next))
}

fn module<'a>(tokens: &mut Tokens<'a>) -> Result<Module<'a>, String> {
    tokens.expect(Directive("version"))?;
    let version = tokens.take_as("a version", |token| match token {
        Number(version) if version.find('.') == Some(1) => version.replace('.', "").parse().ok(),
        _ => None,
    })?;
    tokens.expect(Directive("target"))?;
    let mut module = Module { version, target: tokens.word()?, variables: Vec::new(), functions: Vec::new() };
    tokens.expect(Directive("address_size"))?;
    tokens.expect(Number("64"))?;
    while tokens.next != End {
        let _ = tokens.skip(Directive("visible")) || tokens.skip(Directive("weak"));
        match tokens.next {
            Directive("entry" | "func") => module.functions.extend(function(tokens)?),
            Directive("global" | "const" | "shared") => module.variables.extend(declaration(tokens)?),
            _ => return Err("unknown directive".into()),
        }
    }
    Ok(module)
}

/// A declaration with no body gives nothing.
fn function<'a>(tokens: &mut Tokens<'a>) -> Result<Option<Function<'a>>, String> {
    let is_kernel = tokens.take() == Directive("entry");
    let (results, name, parameters) = (parameters(tokens)?, tokens.word()?, parameters(tokens)?);
    let (mut most_threads, mut required_threads) = (None, None);
    while !tokens.skip(Mark('{')) {
        if tokens.skip(Mark(';')) {
            return Ok(None);
        } else if tokens.skip(Directive("maxntid")) {
            most_threads = Some(product(tokens)?);
        } else if tokens.skip(Directive("reqntid")) {
            required_threads = Some(product(tokens)?);
        } else if tokens.skip(Directive("minnctapersm")) || tokens.skip(Directive("maxnreg")) {
            tokens.integer()?;
        } else {
            return Err("unknown directive".into());
        }
    }
    Ok(Some(Function { name, is_kernel, results, parameters, most_threads, required_threads, body: body(tokens)? }))
}

fn product(tokens: &mut Tokens) -> Result<u64, String> {
    let first = tokens.integer()?;
    Ok(if tokens.skip(Mark(',')) { first.saturating_mul(product(tokens)?) } else { first })
}

fn parameters<'a>(tokens: &mut Tokens<'a>) -> Result<Vec<Variable<'a>>, String> {
    if !tokens.skip(Mark('(')) {
        return Ok(Vec::new());
    }
    tokens.list(')', |tokens| {
        tokens.expect(Directive("param"))?;
        let (alignment, ty) = element(tokens)?;
        variable(tokens, Space::Parameter, alignment, ty)
    })
}

fn body<'a>(tokens: &mut Tokens<'a>) -> Result<Vec<Statement<'a>>, String> {
    let (mut statements, mut depth) = (Vec::new(), 0);
    loop {
        if tokens.skip(Mark('{')) {
            depth += 1;
            statements.push(Statement::OpenScope);
        } else if tokens.skip(Mark('}')) {
            if depth == 0 {
                return Ok(statements);
            }
            depth -= 1;
            statements.push(Statement::CloseScope);
        } else if tokens.skip(Directive("pragma")) {
            tokens.expect(Text("\"nounroll\""))?;
            tokens.expect(Mark(';'))?;
        } else if let Directive(_) = tokens.next {
            statements.extend(declaration(tokens)?.into_iter().map(Statement::Declare));
        } else {
            statements.push(instruction_or_label(tokens)?);
        }
    }
}

fn declaration<'a>(tokens: &mut Tokens<'a>) -> Result<Vec<Variable<'a>>, String> {
    let space = directive(tokens, "a known directive", Space::named)?;
    let (alignment, ty) = element(tokens)?;
    tokens.list(';', |tokens| variable(tokens, space, alignment, ty))
}

fn element(tokens: &mut Tokens) -> Result<(usize, Type), String> {
    let alignment = if tokens.skip(Directive("align")) { Some(tokens.integer()? as usize) } else { None };
    let ty = directive(tokens, "a type", Type::named)?;
    Ok((alignment.unwrap_or(ty.bytes()).max(1), ty))
}

fn directive<T>(tokens: &mut Tokens, what: &str, named: fn(&str) -> Option<T>) -> Result<T, String> {
    tokens.take_as(what, |token| if let Directive(name) = token { named(name) } else { None })
}

fn variable<'a>(tokens: &mut Tokens<'a>, space: Space, alignment: usize, ty: Type) -> Result<Variable<'a>, String> {
    let name = tokens.word()?;
    let family = count_between(tokens, '<', '>')?;
    let bytes = count_between(tokens, '[', ']')?.unwrap_or(1).saturating_mul(ty.bytes());
    let mut initial = Vec::new();
    if matches!(space, Space::Global | Space::Constant) && tokens.skip(Mark('=')) {
        let values = match operand(tokens)? {
            Operand::Vector(values) => values,
            value => vec![value],
        };
        for value in values {
            let (Operand::Integer(bits) | Operand::Float(_, bits)) = value else {
                return Err("expected numbers".into());
            };
            initial.extend(&bits.to_le_bytes()[..ty.bytes()]);
        }
    }
    Ok(Variable { name, space, ty, alignment, bytes, family, initial })
}

fn count_between(tokens: &mut Tokens, open: char, close: char) -> Result<Option<usize>, String> {
    if !tokens.skip(Mark(open)) {
        return Ok(None);
    }
    let count = tokens.integer()?;
    tokens.expect(Mark(close))?;
    Ok(Some(count as usize))
}

fn instruction_or_label<'a>(tokens: &mut Tokens<'a>) -> Result<Statement<'a>, String> {
    let line = tokens.line;
    let guard = if tokens.skip(Mark('@')) { Some(operand(tokens)?) } else { None };
    let opcode = tokens.word()?;
    if guard.is_none() && tokens.skip(Mark(':')) {
        return Ok(Statement::Label(opcode));
    }
    Ok(Statement::Instruction(Instruction { guard, opcode, operands: tokens.list(';', operand)?, line }))
}

fn operand<'a>(tokens: &mut Tokens<'a>) -> Result<Operand<'a>, String> {
    Ok(if tokens.skip(Mark('{')) {
        Operand::Vector(tokens.list('}', operand)?)
    } else if tokens.skip(Mark('(')) {
        Operand::List(tokens.list(')', operand)?)
    } else if tokens.skip(Mark('!')) {
        Operand::Not(tokens.word()?)
    } else if tokens.skip(Mark('[')) {
        let (base, offset) = (tokens.word()?, if tokens.skip(Mark('+')) { tokens.integer()? } else { 0 });
        tokens.expect(Mark(']'))?;
        Operand::Address(base, offset)
    } else if let Number(text) = tokens.next {
        match float(text) {
            Some(float) => tokens.take_as("a float", |_| Some(float))?,
            None => Operand::Integer(tokens.integer()?),
        }
    } else if tokens.next == Mark('-') {
        Operand::Integer(tokens.integer()?)
    } else {
        let name = tokens.word()?;
        if tokens.skip(Mark('|')) { Operand::Pair(name, tokens.word()?) } else { Operand::Name(name) }
    })
}

fn float(text: &str) -> Option<Operand<'static>> {
    let (prefix, digits) = text.split_at_checked(2)?;
    let bits = match (prefix, digits.len()) {
        ("0f" | "0F", 8) => 32,
        ("0d" | "0D", 16) => 64,
        _ => return None,
    };
    Some(Operand::Float(Type::Float(bits), u64::from_str_radix(digits, 16).ok()?))
}
