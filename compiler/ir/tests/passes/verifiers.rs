//! Each rule of each verifier, broken on purpose.

use simc_engine::manifest::{BufferId, RequestId, Role, Rule};
use simc_ir::loops::{
    self, Address, Instruction, Memory, Op, Private, PrivateId, Routine, Store, Type, Value, ValueId,
};
use simc_ir::tensor::{self, Assign, Expr, Kind, Names, Statement};
use simc_model::{Dim, Values};

use crate::{loop_ir, tensor_ir};

/// Damages `r{e,i} = r{e,i} - alpha * q{e,i}`.
#[track_caller]
fn tensor_rule(rule: &str, damage: impl Fn(&mut Statement, &mut Names)) {
    let tensor::Module { mut names, mut entries, notes } = tensor_ir("conjugate_gradients");
    entries[0].body.last_mut().unwrap().walk_mut(&mut |statement| {
        if matches!(&statement.kind, Kind::Assign(assign) if names.variable(assign.target.variable).name == "r") {
            damage(statement, &mut names);
        }
    });
    let complaint = tensor::Module { names, entries, notes }.verify().unwrap_err();
    assert!(complaint.contains(rule), "{complaint}");
}

fn assign(statement: &mut Statement) -> &mut Assign {
    let Kind::Assign(assign) = &mut statement.kind else { unreachable!() };
    assign
}

#[test]
fn tensor_rules() {
    tensor_rule("is not bound", |it, _| assign(it).over.clear());
    tensor_rule("wrong number of indices", |it, _| _ = assign(it).target.indices.pop());
    tensor_rule("another dimension", |it, names| names.indices[assign(it).over[0].index()] = Dim::Range(4));
    tensor_rule("wrong scalar type", |it, _| assign(it).value = Expr::int(1));
    tensor_rule("reads what it overwrites", |it, _| assign(it).target.indices[1] = Expr::int(0));
    tensor_rule("a constant is written", |it, names| {
        names.variables[assign(it).target.variable.index()].role = Role::Constant(Values::Float(Vec::new()).into());
    });
    tensor_rule("leaves a sweep", |it, _| it.kind = Kind::Break);
    tensor_rule("calls the engine", |it, _| assign(it).pattern = Some(Rule::Of(assign(it).target.variable)));

    for (rule, kind) in [
        ("outside a loop", Kind::Break),
        ("leaves a piece", Kind::Piece(vec![Statement { span: Default::default(), kind: Kind::Break }])),
        (
            "dense tensor takes a pattern",
            Kind::Shape { matrix: tensor::VariableId(0), pattern: Rule::Of(tensor::VariableId(0)), zeroed: true },
        ),
    ] {
        let mut module = tensor_ir("order");
        module.entries[0].body[0].kind = kind;
        assert!(module.verify().unwrap_err().contains(rule), "{rule}");
    }
}

/// A routine whose values are the int 1, the float 0 and a load, with one private float.
fn routine(body: Vec<Instruction>) -> Routine {
    let values = [(Op::Int(1), Type::Int), (Op::Real(0), Type::Real), (Op::Load(private()), Type::Real)];
    Routine {
        values: values.map(|(op, ty)| Value { op, ty }).to_vec(),
        privates: vec![Private { ty: Type::Real, words: 1 }],
        body,
        ..Routine::default()
    }
}

fn private() -> Address {
    Address::start(Memory::Private(PrivateId(0)))
}

fn store(address: Address, value: u32) -> Instruction {
    Instruction::Store(Store { address, values: vec![ValueId(value)], update: None })
}

#[test]
fn loop_rules() {
    let verdict = |host: Vec<Instruction>, kernel: Vec<Instruction>| {
        let kernels = vec![vec![loops::Stage::Lanes { per_element: 1, routine: routine(kernel) }]];
        loops::Module { entries: vec![routine(host)], kernels, ..loop_ir("order") }.verify()
    };
    let load = Instruction::Define(ValueId(2));
    assert_eq!(verdict(vec![load.clone(), store(private(), 2)], vec![store(private(), 1)]), Ok(()));
    for (rule, host, kernel) in [
        ("not defined", vec![Instruction::Loop(vec![load]), store(private(), 2)], vec![]),
        ("wrong type", vec![store(private(), 0)], vec![]),
        ("outside its array", vec![store(private().displaced(1), 1)], vec![]),
        ("outside a loop", vec![Instruction::Break], vec![]),
        ("adds to a total", vec![store(Address::start(Memory::Total(BufferId(0))), 1)], vec![]),
        ("makes a request", vec![], vec![Instruction::Request { request: RequestId(0), details: [ValueId(0); 3] }]),
    ] {
        assert!(verdict(host, kernel).unwrap_err().contains(rule), "{rule}");
    }
}
