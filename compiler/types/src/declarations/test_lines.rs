//! Checks `%!` lines. One that does not fit its function fails as a test, and is no compile error.

use simc_model::{Tensor, TensorType};
use simc_syntax::Diagnostic;
use simc_syntax::ast::{self, ExprKind, Item, Unary, WILDCARD};

use super::ModuleId;
use crate::checker::{Checked, Checker};
use crate::functions::{Bindings, Choice, Frame};
use crate::model::{Ty, shapes};
use crate::typed::{Test, TestCall};
use crate::wording::count;

struct Literal {
    ty: TensorType,
    tensor: Tensor,
}

impl Checker<'_> {
    pub fn tests(&mut self, module: ModuleId, items: &[Item]) -> Vec<Test> {
        let lines = items.iter().filter_map(|item| if let Item::Test(line) = item { Some(line) } else { None });
        let view = self.modules.next_view(module);
        lines.filter_map(|line| self.in_frame(Frame::new(view), |checker| checker.test(line)).0.ok()).collect()
    }

    fn test(&mut self, line: &ast::Test) -> Checked<Test> {
        let arguments = self.each(&line.arguments, Self::test_literal);
        let expected = self.test_literal(&line.expected);
        Ok(Test { span: line.span, call: self.test_call(&line.function, arguments?, expected?) })
    }

    fn test_literal(&mut self, expr: &ast::Expr) -> Checked<Literal> {
        let refusal = || Diagnostic::at(expr.span, "the arguments and the value of a test must be literals");
        let Some(is_transposed) = literal_form(expr) else { return self.fail(refusal()) };
        let value = self.tensor(expr, "a test's value")?;
        let ty = value.ty.clone();
        if is_transposed && ty.order() > 1 {
            return self.fail(refusal().hint("only a scalar or a vector may have `'` here"));
        }
        let values = self.constant(value, shapes::local_size(&ty))?;
        Ok(Literal { tensor: Tensor { values, ..Tensor::zeros(&ty, |_| 0) }, ty })
    }

    fn test_call(&mut self, name: &ast::Name, arguments: Vec<Literal>, expected: Literal) -> Result<TestCall, String> {
        let entry = self.module().functions.latest(&name.text);
        let id = entry.ok_or_else(|| format!("there is no function `{name}`"))?.item;
        let declaration = self.functions.declaration(id);
        let has_errors = |_| format!("`{name}` has errors");
        let signature = declaration.signature.clone().map_err(has_errors)?;
        if declaration.ast.body.is_none() || declaration.ast.header.generics.iter().any(|g| g.name.text != WILDCARD) {
            return Err(format!("`{name}` is generic or external, so a test cannot call it"));
        }
        if signature.parameters.len() != arguments.len() {
            let wanted = count(signature.parameters.len(), "argument");
            return Err(format!("`{name}` takes {wanted}, and the test gives {}", arguments.len()));
        }
        let mut bindings = Bindings::new(&signature);
        for (parameter, argument) in signature.parameters.iter().zip(&arguments) {
            if !bindings.admit(&parameter.ty, &argument.ty.clone().into()) {
                let (wanted, found) = (self.describe(&parameter.ty), self.describe_tensor(&argument.ty));
                return Err(format!("`{}` is {wanted}, and the test gives {found}", parameter.name));
            }
        }
        let result = match bindings.results(&signature) {
            Ty::Tensor(result) if shapes::equal_but_for_orientation(&result, &expected.ty) => result,
            result => {
                let (found, wanted) = (self.describe(&result), self.describe_tensor(&expected.ty));
                return Err(format!("`{name}` gives {found}, and the test expects {wanted}"));
            }
        };
        let choice = Choice { declaration: id, dimensions: bindings.dimensions(), functions: Vec::new() };
        let function = self.instance_for_call(&choice, name.span).map_err(has_errors)?;
        if let Some(obstacle) = self.frame.obstacle {
            return Err(obstacle.message());
        }
        let arguments = arguments.into_iter().map(|argument| argument.tensor).collect();
        Ok(TestCall { function, arguments, expected: Tensor { row: result.row, ..expected.tensor } })
    }
}

/// Whether a literal, with signs before it and quotes after it, has a quote. Anything else gives nothing.
fn literal_form(expr: &ast::Expr) -> Option<bool> {
    match &expr.kind {
        ExprKind::Literal(_) | ExprKind::Dense(_) => Some(false),
        ExprKind::Unary { operator: Unary::Plus | Unary::Minus, operand } => literal_form(operand),
        ExprKind::Unary { operator: Unary::Transpose, operand } => literal_form(operand).map(|_| true),
        _ => None,
    }
}
