//! A thread's loads, stores and atomics: finds what each address means, and checks it.

use std::ops::Range;

use super::block::Block;
use super::order::Order;
use super::region::{Region, read_bytes, write_bytes};
use super::warp::Warp;
use super::{Fault, Outcome};
use crate::code::{AccessKind, LOCAL_WINDOW, Layout, Mask, Place, Register, SHARED_WINDOW, VARIABLE_STRIDE, lanes_of};
use crate::ptx::Space;
use crate::status::Status;

enum Target<'a> {
    Parameter(&'a [u8]),
    /// Bytes of the warp's local memory.
    Local(Range<usize>),
    Visible(Visible<'a>),
}

/// A place in global or shared memory.
struct Visible<'a> {
    region: &'a mut Region,
    bytes: Range<usize>,
    generic_address: u64,
    order: &'a mut Order,
}

impl Warp {
    pub fn load(&mut self, place: &Place, result: Register, lanes: Mask, block: &mut Block) -> Outcome {
        self.require(place.base, lanes, "an address")?;
        self.defined[result] |= lanes;
        self.in_turn(place, lanes_of(lanes), block, |warp, lane, target| {
            let value = match target {
                Target::Parameter(bytes) => read_bytes(bytes),
                Target::Local(bytes) if warp.local_defined[bytes.clone()].contains(&false) => {
                    return Err(Fault::new(Status::LAUNCH_FAILED, "a read of uninitialised local memory"));
                }
                Target::Local(bytes) => read_bytes(&warp.local[bytes]),
                Target::Visible(Visible { region, bytes, generic_address, order }) => {
                    let value = region.read(bytes, place.kind, warp.thread(lane), order)?;
                    if place.kind == AccessKind::StrongRead {
                        order.observe(generic_address, warp.thread(lane));
                    }
                    value
                }
            };
            warp.values[result][lane] = place.ty.extend(value);
            Ok(())
        })
    }

    pub fn store(&mut self, place: &Place, value: Register, lanes: Mask, block: &mut Block) -> Outcome {
        self.require(place.base, lanes, "an address")?;
        self.in_turn(place, lanes_of(lanes), block, |warp, lane, target| {
            match target {
                Target::Parameter(_) => return Err(Fault::new(Status::ILLEGAL_ADDRESS, "a store to a parameter")),
                Target::Local(bytes) => {
                    write_bytes(&mut warp.local[bytes.clone()], warp.values[value][lane]);
                    let is_defined = warp.get(value, lane).is_some();
                    warp.local_defined[bytes].fill(is_defined);
                }
                Target::Visible(Visible { region, bytes, generic_address, order }) => {
                    warp.require(value, 1 << lane, "a stored value")?;
                    region.write(bytes, warp.values[value][lane], place.kind, warp.thread(lane), order)?;
                    order.overwrite(generic_address);
                    if place.kind == AccessKind::StrongWrite {
                        order.publish(generic_address, warp.thread(lane));
                    }
                }
            }
            Ok(())
        })
    }

    pub fn atomic(
        &mut self,
        place: &Place,
        update: fn(u64, u64, u64) -> u64,
        [b, c]: [Register; 2],
        result: Option<Register>,
        lanes: Mask,
        block: &mut Block,
    ) -> Outcome {
        [place.base, b, c].iter().try_for_each(|&operand| self.require(operand, lanes, "an atomic"))?;
        let mut turns: Vec<usize> = lanes_of(lanes).collect();
        block.random.shuffle(&mut turns);
        self.in_turn(place, turns.into_iter(), block, |warp, lane, target| {
            let Target::Visible(Visible { region, bytes, generic_address, order }) = target else {
                return Err(Fault::new(Status::INVALID_ADDRESS_SPACE, "an atomic on local memory"));
            };
            let thread = warp.thread(lane);
            let old = region.read(bytes.clone(), AccessKind::StrongRead, thread, order)?;
            region.write(bytes, update(old, warp.values[b][lane], warp.values[c][lane]), place.kind, thread, order)?;
            order.publish(generic_address, thread);
            if let Some(result) = result {
                order.observe(generic_address, thread);
                warp.set(result, lane, Some(old));
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn in_turn(
        &mut self,
        place: &Place,
        lanes: impl Iterator<Item = usize>,
        block: &mut Block,
        act: impl Fn(&mut Self, usize, Target) -> Outcome,
    ) -> Outcome {
        for lane in lanes {
            let address = self.values[place.base][lane].wrapping_add(place.offset);
            let acted = resolve(place, address, lane, block).and_then(|target| act(self, lane, target));
            acted.map_err(|fault| fault.in_thread(self.thread(lane)))?;
        }
        Ok(())
    }
}

#[inline(always)]
fn resolve<'a>(place: &Place, address: u64, lane: usize, block: &'a mut Block) -> Outcome<Target<'a>> {
    if address & (place.alignment - 1) != 0 {
        return Err(Fault::new(Status::MISALIGNED_ADDRESS, format!("misaligned address {address:#x}")));
    }
    let (space, address) = match place.space {
        Space::Generic if address >= SHARED_WINDOW => (Space::Shared, address - SHARED_WINDOW),
        Space::Generic if address >= LOCAL_WINDOW => (Space::Local, address - LOCAL_WINDOW),
        space => (space, address),
    };
    let (kernel, order) = (block.launch.kernel, &mut *block.order);
    Ok(match space {
        Space::Parameter => Target::Parameter(&block.launch.parameters[within(&kernel.parameters, place, address)?.1]),
        Space::Local => {
            let (bytes, start) = (within(&kernel.locals, place, address)?.1, lane * kernel.locals.bytes);
            Target::Local(start + bytes.start..start + bytes.end)
        }
        Space::Shared => {
            let (index, start) = (within(&kernel.shared, place, address)?.0, (address % VARIABLE_STRIDE) as usize);
            let (region, bytes) = (&mut block.shared[index], start..start + place.ty.bytes());
            Target::Visible(Visible { region, bytes, generic_address: SHARED_WINDOW + address, order })
        }
        _ => {
            let found = block.memory.find(address, place.ty.bytes());
            let (region, bytes) = found.map_err(|cause| Fault::new(Status::ILLEGAL_ADDRESS, cause))?;
            if region.is_constant != (space == Space::Constant) && space != Space::Generic {
                return Err(Fault::new(Status::INVALID_ADDRESS_SPACE, "global and constant memory are confused"));
            }
            Target::Visible(Visible { region, bytes, generic_address: address, order })
        }
    })
}

/// The variable that holds a place, and the place's bytes among those of all variables.
fn within(layout: &Layout, place: &Place, address: u64) -> Outcome<(usize, Range<usize>)> {
    let (index, offset) =
        (((address / VARIABLE_STRIDE) as usize).wrapping_sub(1), (address % VARIABLE_STRIDE) as usize);
    match layout.variables.get(index).filter(|(bytes, _)| offset + place.ty.bytes() <= bytes.len()) {
        None => Err(Fault::new(Status::ILLEGAL_ADDRESS, format!("{address:#x} is out of bounds of every variable"))),
        Some(&(_, alignment)) if alignment < place.alignment as usize => {
            Err(Fault::new(Status::MISALIGNED_ADDRESS, "the variable may be misaligned for this access"))
        }
        Some((bytes, _)) => Ok((index, bytes.start + offset..bytes.start + offset + place.ty.bytes())),
    }
}
