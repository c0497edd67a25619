//! One function on its way through Cranelift, and what comes out: its bytes, what it refers to, and
//! what the runtime needs to know about each of its calls.

use crate::Error;
use crate::clif::{CallNote, Clif, Legend, Location};
use crate::processor::PROCESSOR;
use crate::routine::{Routine, Wrapper};
use crate::unit::Unit;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{self, ExternalName, InstructionData};
use cranelift_codegen::{CompiledCode, Context, FinalizedMachReloc, FinalizedRelocTarget};
use std::ops::Range;
use untag_abi::image::RootRun;
use untag_abi::value::WORD_BYTES;
use untag_ir::foreign::ForeignId;
use untag_ir::ssa::{FuncId, SiteId};

/// What a call or a jump can go to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Function(FuncId),
    Wrapper(Wrapper),
    Routine(Routine),
    /// One of the runtime's routines in assembly, by its symbol.
    Stub(&'static str),
    Foreign(ForeignId),
}

impl Target {
    pub fn as_wrapper(self) -> Option<Wrapper> {
        if let Target::Wrapper(wrapper) = self { Some(wrapper) } else { None }
    }

    pub fn name(self, unit: &Unit) -> String {
        match self {
            Target::Function(id) => unit.program.names[unit.program.functions[id].name].to_owned(),
            Target::Wrapper(wrapper) => wrapper.name(),
            Target::Routine(routine) => routine.symbol(),
            Target::Stub(symbol) => symbol.to_owned(),
            Target::Foreign(id) => unit.program.foreigns[id].symbol.clone(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Listing {
    None,
    Clif,
    Assembly,
}

pub(crate) struct Call {
    /// From the start of the function.
    pub return_offset: u32,
    pub roots: Vec<RootRun>,
    pub note: CallNote,
}

/// A function in machine code.
pub(crate) struct Code {
    pub target: Target,
    pub bytes: Vec<u8>,
    /// The place of each reference to other code. It ends its instruction.
    pub references: Vec<(usize, Target)>,
    pub calls: Vec<Call>,
    /// For debugging information: where the code of each site starts, in order.
    pub sites: Vec<(u32, SiteId)>,
    /// Where each block starts, if the code is to be metered.
    pub blocks: Vec<u32>,
    pub listing: String,
}

impl Code {
    pub fn compile(
        unit: &Unit,
        target: Target,
        clif: Clif,
        listing: Listing,
    ) -> Result<Code, Error> {
        let Clif { mut function, legend: Legend { targets, locations, homes }, is_run_once } = clif;
        share_one_alias_region(&mut function);
        let name = target.name(unit);
        let heading = || {
            let callees = targets.iter().map(|target| target.name(unit)).enumerate();
            let callees: String =
                callees.map(|(id, name)| format!(";   u0:{id} is {name}\n")).collect();
            format!("; {name}\n{callees}")
        };
        let mut code = Code {
            target,
            bytes: Vec::new(),
            references: Vec::new(),
            calls: Vec::new(),
            sites: Vec::new(),
            blocks: Vec::new(),
            listing: String::new(),
        };
        if listing == Listing::Clif {
            code.listing = format!("{}{}", heading(), function.display());
        }
        let isa = if is_run_once { &unit.isas.quick } else { &unit.isas.optimising };
        let mut context = Context::for_function(function);
        context.set_disasm(listing == Listing::Assembly);
        let compiled = context
            .compile(&**isa, &mut ControlPlane::default())
            .map_err(|error| Error(format!("cannot compile `{name}`: {:?}", error.inner)))?;
        code.bytes = compiled.code_buffer().to_vec();
        let references = compiled.buffer.relocs().iter().map(|reloc| reference(reloc, &targets));
        code.references = (references.collect::<Option<_>>())
            .ok_or_else(|| Error(format!("`{name}` needs a relocation that is not supported")))?;
        code.calls = calls(compiled, &locations, homes);
        if unit.options.debug_info {
            code.sites = sites(compiled, &locations);
        }
        code.blocks.clone_from(&compiled.bb_starts);
        if let Some(assembly) = &compiled.vcode {
            let named = code.references.iter().map(|&(at, to)| (&code.bytes[at..], to.name(unit)));
            let assembly = name_callees(assembly, &targets, unit);
            code.listing =
                heading() + &PROCESSOR.complete_listing(assembly, &Vec::from_iter(named));
        }
        Ok(code)
    }
}

/// Keeps Cranelift from dropping a store that something reads.
///
/// Its alias analysis takes a store with no region for a fence, and never counts a fence as observed
/// by the next call or store. Such a store is dropped once a store to the same address post-dominates
/// it, even if a loop between the two calls or loads. A store in a region is observed by every call,
/// return, load and store that can follow it, so only one that nothing sees is dropped. Doing this
/// last covers every access, whoever made it.
fn share_one_alias_region(function: &mut ir::Function) {
    let ir::function::FunctionStencil { dfg, layout, .. } = &mut function.stencil;
    let memory = ir::AliasRegionData { user_id: 0, description: "memory".into() };
    let memory = Some(dfg.alias_regions.insert(memory));
    for inst in layout.blocks().flat_map(|block| layout.block_insts(block)) {
        if let InstructionData::Load { flags, .. } | InstructionData::Store { flags, .. } =
            &mut dfg.insts[inst]
        {
            let data = dfg.mem_flags[*flags].with_alias_region(memory);
            *flags = dfg.mem_flags.insert_unchecked(data);
        }
    }
}

fn reference(reloc: &FinalizedMachReloc, targets: &[Target]) -> Option<(usize, Target)> {
    match &reloc.target {
        FinalizedRelocTarget::ExternalName(ExternalName::User(name))
            if (reloc.kind, reloc.addend) == PROCESSOR.facts().call =>
        {
            Some((reloc.offset as usize, targets[name.as_u32() as usize]))
        }
        _ => None,
    }
}

fn sites(compiled: &CompiledCode, legend: &[Location]) -> Vec<(u32, SiteId)> {
    let ranges = compiled.buffer.get_srclocs_sorted().iter().filter(|at| at.start < at.end);
    let sites = ranges.filter_map(|at| match legend.get(at.loc.bits() as usize)? {
        Location::Site(site) | Location::Call(CallNote { site, .. }) => Some((at.start, *site)),
    });
    sites.collect()
}

/// Matches each return address with the note that its call's source location names.
fn calls(compiled: &CompiledCode, legend: &[Location], homes: Option<ir::StackSlot>) -> Vec<Call> {
    let first_home = compiled
        .buffer
        .frame_layout()
        .zip(homes)
        .map_or(0, |(frame, homes)| frame.frame_to_fp_offset - frame.stackslots[homes].offset);
    let run = |homes: &Range<u32>| RootRun {
        distance: first_home - homes.start * WORD_BYTES as u32,
        count: homes.end - homes.start,
    };
    let locations = compiled.buffer.get_srclocs_sorted();
    let call = |return_offset: u32| {
        let location = locations.get(locations.partition_point(|at| at.end < return_offset))?;
        let location = Some(location).filter(|at| at.start < return_offset)?;
        let Location::Call(note) = legend.get(location.loc.bits() as usize)? else { return None };
        Some(Call {
            return_offset,
            roots: note.homes.iter().map(run).collect(),
            note: note.clone(),
        })
    };
    compiled.buffer.call_sites().filter_map(|site| call(site.ret_addr)).collect()
}

/// Replaces Cranelift's `User(userextname3)` by the name of what is called.
fn name_callees(assembly: &str, targets: &[Target], unit: &Unit) -> String {
    let mut pieces = assembly.split("User(userextname");
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for (index, rest) in pieces.filter_map(|piece| piece.split_once(')')) {
        let target = index.parse().ok().and_then(|index: usize| targets.get(index));
        text += &target.map_or_else(|| index.to_owned(), |target| target.name(unit));
        text += rest;
    }
    text
}
