//! Decides which variables live in the engine's buffers, and enters buffers and checks in the manifest.

use std::collections::{HashMap, HashSet};

use simc_engine::manifest::{Buffer, BufferId, Check, CheckId, Contents, Corners, Manifest, Role, Table, block_words};
use simc_model::{Scalar, TensorType};

use crate::tensor::{Block, Kind, Module, Names, VariableId};

/// Larger variables of host code stay off its stack.
const MOST_STACK_WORDS: usize = 64;

pub struct Buffers<'a> {
    pub manifest: Manifest,
    names: &'a Names,
    /// Variables that more than one routine, or the engine, must see.
    public: HashSet<VariableId>,
    of_variable: HashMap<VariableId, BufferId>,
    of_table: HashMap<Table, BufferId>,
    checks: HashMap<Check, CheckId>,
}

impl<'a> Buffers<'a> {
    pub fn plan(module: &'a Module) -> Self {
        let names = &module.names;
        let mut census = Census { names, routines: 0, home: HashMap::new(), public: HashSet::new() };
        module.entries.iter().for_each(|entry| census.host_block(&entry.body, 0));
        Self {
            manifest: Manifest { precision: names.precision, schema: names.schema.clone(), ..Manifest::default() },
            public: census.public,
            of_variable: HashMap::new(),
            of_table: HashMap::new(),
            checks: HashMap::new(),
            names,
        }
    }

    pub fn is_private(&self, variable: VariableId) -> bool {
        self.names.is_temporary(variable)
            && !self.names.variable(variable).ty.is_system()
            && !self.public.contains(&variable)
    }

    pub fn of(&mut self, id: VariableId) -> BufferId {
        let variable = self.names.variable(id);
        *self.of_variable.entry(id).or_insert_with(|| {
            add(
                &mut self.manifest,
                variable.name.clone(),
                Contents::Tensor { ty: variable.ty.clone(), role: variable.role.clone() },
            )
        })
    }

    pub fn of_all(&mut self, variables: &[VariableId]) -> Vec<BufferId> {
        variables.iter().map(|&variable| self.of(variable)).collect()
    }

    pub fn new_int(&mut self) -> BufferId {
        let contents = Contents::Tensor { ty: TensorType::scalar(Scalar::Int), role: Role::Temporary };
        add(&mut self.manifest, "element".to_owned(), contents)
    }

    pub fn table(&mut self, table: Table) -> BufferId {
        let name = match table {
            Table::Size(_) => "size",
            Table::Extent { .. } => "extent",
            Table::Numbers(_) => "numbers",
            Table::Positions(_) => "positions",
            Table::Corners { corners: Corners::Endpoints, .. } => "endpoints",
            Table::Corners { .. } => "neighbours",
            Table::RowStarts(_) => "row_starts",
            Table::Columns(_) => "columns",
            Table::Slots { .. } | Table::PairSlots { .. } => "slots",
            Table::Alignment { .. } => "alignment",
        };
        *self
            .of_table
            .entry(table.clone())
            .or_insert_with(|| add(&mut self.manifest, name.to_owned(), Contents::Table(table)))
    }

    /// The row starts and the columns.
    pub fn pattern_of(&mut self, matrix: VariableId) -> [BufferId; 2] {
        let matrix = self.of(matrix);
        [Table::RowStarts(matrix), Table::Columns(matrix)].map(|table| self.table(table))
    }

    pub fn check(&mut self, check: Check) -> CheckId {
        *self.checks.entry(check.clone()).or_insert_with(|| {
            self.manifest.checks.push(check);
            CheckId::new(self.manifest.checks.len() - 1)
        })
    }
}

fn add(manifest: &mut Manifest, name: String, contents: Contents) -> BufferId {
    manifest.buffers.push(Buffer { name, contents });
    BufferId::new(manifest.buffers.len() - 1)
}

struct Census<'a> {
    names: &'a Names,
    routines: usize,
    /// The first routine to name each variable. All entries count as routine 0.
    home: HashMap<VariableId, usize>,
    public: HashSet<VariableId>,
}

impl Census<'_> {
    fn host_block(&mut self, block: &Block, routine: usize) {
        for statement in block {
            if let Kind::Sweep(sweep) = &statement.kind {
                for stage in &sweep.stages {
                    self.routines += 1;
                    stage.for_each_use(&mut |used| self.note(used.variable, self.routines));
                }
                continue;
            }
            statement.for_each_own_use(&mut |used| {
                let ty = &self.names.variable(used.variable).ty;
                // The engine keeps a string only while a buffer holds it.
                if statement.needs_engine() || ty.scalar == Scalar::String || block_words(ty) > MOST_STACK_WORDS {
                    self.public.insert(used.variable);
                }
                self.note(used.variable, routine);
            });
            let is_routine = matches!(statement.kind, Kind::Piece(_) | Kind::Once(_));
            self.routines += usize::from(is_routine);
            let routine = if is_routine { self.routines } else { routine };
            statement.blocks().into_iter().for_each(|inner| self.host_block(inner, routine));
        }
    }

    fn note(&mut self, variable: VariableId, routine: usize) {
        if *self.home.entry(variable).or_insert(routine) != routine {
            self.public.insert(variable);
        }
    }
}
