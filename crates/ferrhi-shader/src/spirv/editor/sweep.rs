//! Removes dead code and declarations from a module.

use std::collections::{HashMap, HashSet};

use rspirv::dr::{self, Instruction, Operand};
use rspirv::spirv::{BuiltIn, Decoration, Op, StorageClass};

use super::{Editor, id_at};

impl Editor {
    /// Removes what the entry point does not reach, and lists its variables afresh.
    pub(crate) fn sweep(&mut self) {
        let functions: HashMap<u32, &dr::Function> = self
            .module
            .functions
            .iter()
            .filter_map(|found| Some((found.def_id()?, found)))
            .collect();
        let mut pending = vec![self.entry()];
        // A buffer stays for its counter's sake, and the group size though nothing reads it.
        let mut owners = HashMap::new();
        for found in self.module.annotations.iter().chain(&self.module.execution_modes) {
            match found.operands[1..] {
                [Operand::Decoration(Decoration::CounterBuffer), Operand::IdRef(counter)] => {
                    owners.insert(counter, id_at(found, 0));
                }
                [_, Operand::BuiltIn(BuiltIn::WorkgroupSize)] | [Operand::ExecutionMode(_), ..] => {
                    pending.extend(found.operands.iter().filter_map(Operand::id_ref_any));
                }
                _ => {}
            }
        }
        let mut live = HashSet::new();
        while let Some(id) = pending.pop() {
            if !live.insert(id) {
                continue;
            }
            let code = functions.get(&id).into_iter().flat_map(|function| function.all_inst_iter());
            for found in code.chain(self.globals.get(&id)) {
                pending.extend(found.result_id.into_iter().chain(found.result_type));
                pending.extend(found.operands.iter().filter_map(Operand::id_ref_any));
            }
            pending.extend(owners.get(&id));
        }
        let is_live = |found: &Instruction| {
            found.operands.iter().filter_map(Operand::id_ref_any).all(|id| live.contains(&id))
        };
        let module = &mut self.module;
        module.functions.retain(|found| found.def_id().is_some_and(|id| live.contains(&id)));
        module
            .types_global_values
            .retain(|found| found.result_id.is_some_and(|id| live.contains(&id)));
        module.annotations.retain(is_live);
        module.debug_names.retain(is_live);

        let lists_all = module.header.as_ref().is_some_and(|header| header.version() >= (1, 4));
        let is_listed = |found: &&Instruction| {
            found.class.opcode == Op::Variable
                && (lists_all
                    || matches!(
                        found.operands[0].unwrap_storage_class(),
                        StorageClass::Input | StorageClass::Output
                    ))
        };
        let listed =
            module.types_global_values.iter().filter(is_listed).filter_map(|found| found.result_id);
        let entry = &mut module.entry_points[0].operands;
        entry.truncate(3);
        entry.extend(listed.map(Operand::IdRef));
    }
}
