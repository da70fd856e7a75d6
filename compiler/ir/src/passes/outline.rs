//! Cuts long host code into pieces, each a function of its own: LLVM's time grows faster than a function's length.

use crate::tensor::{Block, Kind, Module, Statement};

/// A block with more statements than this, counting those inside them, is cut.
const LONGEST_BLOCK: usize = 400;
const LONGEST_PIECE: usize = 100;

pub fn outline(module: &mut Module) {
    module.entries.iter_mut().for_each(|entry| _ = shorten(&mut entry.body));
}

/// Gives the length that remains.
fn shorten(block: &mut Block) -> usize {
    let length = |statement: &mut Statement| match statement.kind {
        Kind::Sweep(_) | Kind::Once(_) => 1,
        Kind::Ranked(_, ref mut body) => shorten(body),
        _ => 1 + statement.blocks_mut().into_iter().map(shorten).sum::<usize>(),
    };
    let mut lengths: Vec<usize> = block.iter_mut().map(length).collect();
    let mut before = usize::MAX;
    loop {
        let total = lengths.iter().sum();
        if total <= LONGEST_BLOCK || total >= before {
            return total;
        }
        before = total;
        lengths = wrap(block, &lengths);
    }
}

/// Puts runs of statements into pieces. One that leaves a loop must stay with that loop.
fn wrap(block: &mut Block, lengths: &[usize]) -> Vec<usize> {
    let (mut remaining, mut room) = (Vec::new(), 0);
    for (statement, &length) in std::mem::take(block).into_iter().zip(lengths) {
        match block.last_mut() {
            _ if statement.breaks() => {
                block.push(statement);
                remaining.push(length);
                room = 0;
            }
            Some(Statement { kind: Kind::Piece(piece), .. }) if length <= room => {
                piece.push(statement);
                room -= length;
            }
            _ => {
                block.push(Statement { span: statement.span, kind: Kind::Piece(vec![statement]) });
                remaining.push(1);
                room = LONGEST_PIECE.saturating_sub(length);
            }
        }
    }
    remaining
}
