//! A function in Cranelift IR, and what its callees and source locations stand for.

use crate::code::Target;
use crate::unit::Unit;
use cranelift_codegen::ir::{self, ExternalName, Signature, UserExternalName, UserFuncName};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use std::ops::Range;
use untag_ir::ssa::SiteId;

/// What a return address says.
#[derive(Clone)]
pub(crate) struct CallNote {
    pub site: SiteId,
    /// The homes that hold live values.
    pub homes: Vec<Range<u32>>,
    /// For a call that fails: its text, and whether its value follows that.
    pub failure: Option<(String, bool)>,
}

pub(crate) enum Location {
    /// Only for debugging information.
    Site(SiteId),
    Call(CallNote),
}

pub(crate) struct Clif {
    pub function: ir::Function,
    pub legend: Legend,
    /// Runs once and has no loop, so only the time to compile it matters.
    pub is_run_once: bool,
}

#[derive(Default)]
pub(crate) struct Legend {
    /// By the index in a name that the function imports.
    pub targets: Vec<Target>,
    /// By source location. One is added for each use, since Cranelift loses the one below its first.
    pub locations: Vec<Location>,
    /// The one stack slot, which holds every home.
    pub homes: Option<ir::StackSlot>,
}

/// A function that is being built.
pub(crate) struct Draft {
    function: ir::Function,
    context: FunctionBuilderContext,
}

impl Draft {
    pub fn new(signature: Signature) -> Draft {
        let function = ir::Function::with_name_signature(UserFuncName::default(), signature);
        Draft { function, context: FunctionBuilderContext::new() }
    }

    /// A builder at the entry, and the parameters. It must go to [`finish`].
    pub fn start(&mut self) -> (FunctionBuilder<'_>, Vec<ir::Value>) {
        let mut builder = FunctionBuilder::new(&mut self.function, &mut self.context);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let params = builder.block_params(entry).to_vec();
        builder.ensure_inserted_block();
        (builder, params)
    }

    pub fn into_clif(self, legend: Legend) -> Clif {
        Clif { function: self.function, legend, is_run_once: false }
    }
}

pub(crate) fn finish(unit: &Unit, mut builder: FunctionBuilder) {
    builder.seal_all_blocks();
    builder.finalize(unit.isas.optimising.frontend_config());
}

impl Legend {
    pub fn locate(&mut self, location: Location) -> ir::SourceLoc {
        self.locations.push(location);
        ir::SourceLoc::new(self.locations.len() as u32 - 1)
    }

    pub fn import(
        &mut self,
        builder: &mut FunctionBuilder,
        target: Target,
        signature: Signature,
    ) -> ir::FuncRef {
        let name = UserExternalName::new(0, self.targets.len() as u32);
        self.targets.push(target);
        let name = ExternalName::user(builder.func.declare_imported_user_function(name));
        let signature = builder.import_signature(signature);
        builder.import_function(ir::ExtFuncData {
            name,
            signature,
            colocated: true,
            patchable: false,
        })
    }
}
