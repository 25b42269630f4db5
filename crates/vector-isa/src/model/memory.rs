//! Loads, stores and pointers.

use super::{Cause, Machine, Outcome, Rest, Selection, require, sign_extend, zero_extend};
use crate::registers::Vector;
use crate::{Address, Element, Instruction, Lanes, List, Offset, Op, Operand, Type};

/// An element's register (as an entry of its list) and lane, and its address.
type Place = (usize, usize, u32);

#[derive(Clone, Copy)]
struct Ring {
    start: u32,
    length: u32,
}

impl Machine {
    pub(super) fn access(&mut self, instruction: &Instruction) -> Outcome {
        match (instruction.op, &instruction.operands[..]) {
            (Op::Vtag, &[d, Operand::Vector(x)]) => {
                self.set_value(d, self.tags[x.index()].map_or(0, |tag| 4 + tag as u32));
            }
            (Op::Vsettag, &[Operand::Vector(d), x]) => {
                let code = (self.value(x) as usize % 8).checked_sub(4);
                self.tags[d.index()] = code.map(|code| Type::ALL[code]);
            }
            (Op::Vlut, _) => self.look_up(instruction)?,
            (Op::Vgather | Op::Vscatter, _) => self.gather_or_scatter(instruction)?,
            _ => self.contiguous(instruction)?,
        }
        Ok(())
    }

    fn contiguous(&mut self, instruction: &Instruction) -> Outcome {
        let (op, list, element) = (instruction.op, list(instruction), element(instruction));
        let (lanes, size) = (element.lanes.lanes(), element.bytes_in_memory());
        let (lane, address) = match instruction.operands[1..] {
            [Operand::Number(lane), Operand::Address(address)] => (Some(lane as usize), address),
            [Operand::Address(address), ..] => (None, address),
            _ => unreachable!("{instruction} has no address"),
        };
        let selection = match lane {
            Some(_) => Ok(Selection { count: 1, mask: 1, rest: Rest::Destination }),
            None => self.select(instruction, list.each * lanes),
        };
        if selection.as_ref().is_ok_and(|selection| selection.count == 0) {
            return Ok(());
        }
        let (first, ring, next) = self.follow(address, size as u32)?;
        let selection = selection?;
        let is_store = matches!(op, Op::Vst | Op::Vsts | Op::Vstl | Op::Vsave);
        let mut registers = match op {
            Op::Vsave => vec![self.lanes(list.first, element.lanes)],
            _ if is_store || selection.rest == Rest::Destination => {
                self.read_list(list, element)?
            }
            _ => vec![vec![0; lanes]; list.numbers().count()],
        };
        require(!address.aligned || first.is_multiple_of(16), Cause::Alignment)?;

        let stride = if op == Op::Vlddup { 0 } else { list.components * size };
        let bytes = ((selection.count - 1) * stride + list.components * size) as u32;
        let ring = ring.filter(|ring| first - ring.start + bytes > ring.length);
        let mut places = Vec::new();
        for (record, c) in
            selection.active().flat_map(|j| (0..list.components).map(move |c| (j, c)))
        {
            let linear = first.wrapping_add((record * stride + c * size) as u32);
            let wrapped = |ring: Ring| ring.start + linear.wrapping_sub(ring.start) % ring.length;
            let (entry, lane) = (c * list.each + record / lanes, lane.unwrap_or(record % lanes));
            places.push((entry, lane, ring.map_or(linear, wrapped)));
        }
        if let Some(ring) = ring.filter(|_| !places.is_empty()) {
            let straddles =
                !(first.wrapping_sub(ring.start) | ring.length).is_multiple_of(size as u32);
            self.check_range(
                ring.start,
                ring.length as usize + usize::from(straddles) * (size - 1),
            )?;
        }
        places.iter().try_for_each(|&(.., address)| self.check_range(address, size))?;

        if lane.is_none() && list.each == 1 {
            registers.iter_mut().for_each(|register| register.truncate(selection.count));
        }
        self.transfer(is_store, list, element, registers, &places);
        if op == Op::Vrestore {
            self.tags[list.first.index()] = None;
        }
        let advanced = (address.offset == Offset::Advance).then(|| first.wrapping_add(bytes));
        if let Some(next) = advanced.or(next) {
            self.set_value(address.base.into(), next);
        }
        Ok(())
    }

    /// The address of the access, its ring, and the next pointer unless that depends on the count.
    fn follow(&self, address: Address, size: u32) -> Outcome<(u32, Option<Ring>, Option<u32>)> {
        let pointer = self.scalars[address.base.index()];
        let (offset, obeys) = match address.offset {
            Offset::Displacement(bytes) => (bytes, bytes == 0),
            Offset::Index(index) => (self.scalars[index.index()], true),
            Offset::Advance => return Ok((pointer, None, None)),
            Offset::AdvanceBy(step) => {
                return Ok((pointer, None, Some(pointer.wrapping_add(self.scalars[step.index()]))));
            }
        };
        let first = pointer.wrapping_add(offset);
        let control = if address.update && obeys { self.controls[address.base.index()] } else { 0 };
        match control >> 29 {
            0 => Ok((first, None, address.update.then_some(first))),
            1 => {
                let (span, step) = (1 << (control >> 24 & 31), control >> 16 & 0xff);
                let ring = Ring { start: pointer - pointer % span, length: control & 0xffff };
                let inside = |address: u32| address.wrapping_sub(ring.start) < ring.length;
                let sound = (step.max(size)..=span).contains(&ring.length);
                require(sound && inside(pointer) && inside(first), Cause::Illegal)?;
                Ok((first, Some(ring), Some(ring.start + (pointer % span + step) % ring.length)))
            }
            2 => {
                let mut next = pointer;
                for bit in (0..16).rev().map(|bit| 1 << bit).filter(|bit| control & bit != 0) {
                    next ^= bit;
                    if next & bit != 0 {
                        break;
                    }
                }
                Ok((first, None, Some(next)))
            }
            _ => Err(Cause::Illegal),
        }
    }

    fn look_up(&mut self, instruction: &Instruction) -> Outcome {
        let (list, element) = (list(instruction), element(instruction));
        let selection = self.select(instruction, element.lanes.lanes())?;
        if selection.count == 0 {
            return Ok(());
        }
        let indices = self.read(instruction.vector(2), element.lanes)?;
        let (table, bits) =
            (self.value(instruction.operands[1]), self.value(instruction.operands[3]));
        let size = element.bytes_in_memory();
        self.check_range(table, ((1 << bits) + list.components - 1) * size)?;
        let places = selection.active().flat_map(|lane| {
            let index = zero_extend(indices[lane], bits.min(element.lanes.bits())) as usize;
            (0..list.components).map(move |c| (c, lane, table + ((index + c) * size) as u32))
        });
        let registers = vec![vec![0; selection.count]; list.components];
        self.transfer(false, list, element, registers, &places.collect::<Vec<_>>());
        Ok(())
    }

    fn gather_or_scatter(&mut self, instruction: &Instruction) -> Outcome {
        let (list, element) = (list(instruction), element(instruction));
        let [_, base, Operand::Vector(index), scale, displacement, Operand::Lanes(chosen)] =
            instruction.operands[..]
        else {
            unreachable!("{instruction} has no index")
        };
        let Lanes::Counted { mask, .. } = chosen else { unreachable!("{instruction} has no mask") };
        let selection = self.select(instruction, element.lanes.lanes())?;
        if selection.count == 0 {
            return Ok(());
        }
        let index_type = if element.lanes == Type::F32 { Type::I32 } else { element.lanes };
        let (indices, registers) = (self.read(index, index_type)?, self.read_list(list, element)?);
        let origin = self.value(base).wrapping_add(self.value(displacement));
        let (size, mut left) = (element.lanes.bytes(), self.value(mask.into()));
        let mut places = Vec::new();
        let outcome = selection.active().try_for_each(|lane| {
            let offset = zero_extend(indices[lane], index_type.bits()) << self.value(scale);
            let record = origin.wrapping_add(offset);
            self.check_range(record, list.components * size)?;
            places.extend((0..list.components).map(|c| (c, lane, record + (c * size) as u32)));
            left &= !(1 << lane);
            Ok(())
        });
        self.transfer(instruction.op == Op::Vscatter, list, element, registers, &places);
        self.set_value(mask.into(), if outcome.is_ok() { 0 } else { left });
        outcome
    }

    fn check_range(&self, address: u32, bytes: usize) -> Outcome {
        require(u64::from(address) + bytes as u64 <= self.memory.len() as u64, Cause::Address)
    }

    fn read_list(&self, list: List, element: Element) -> Outcome<Vec<Vec<i32>>> {
        list.numbers().map(|number| self.read(Vector::ALL[number], element.lanes)).collect()
    }

    /// Stores from `registers`, or loads into them and writes them to the list.
    fn transfer(
        &mut self,
        is_store: bool,
        list: List,
        element: Element,
        mut registers: Vec<Vec<i32>>,
        places: &[Place],
    ) {
        let size = element.bytes_in_memory();
        let is_unsigned = element.stored.is_some_and(|stored| stored.is_unsigned());
        for &(entry, lane, address) in places {
            let (value, bytes) =
                (&mut registers[entry][lane], &mut self.memory[address as usize..]);
            if is_store {
                bytes[..size].copy_from_slice(&value.to_le_bytes()[..size]);
                self.written.bytes.extend((address..).zip(bytes[..size].iter().copied()));
            } else {
                let raw = bytes[..size].iter().rfold(0, |all, &byte| all << 8 | i32::from(byte));
                *value = if is_unsigned { raw } else { sign_extend(raw, 8 * size as u32) };
            }
        }
        if !is_store {
            for (number, values) in list.numbers().zip(registers) {
                self.set_lanes(Vector::ALL[number], element.lanes, &values);
            }
        }
    }
}

fn list(instruction: &Instruction) -> List {
    match instruction.operands[0] {
        Operand::List(list) => list,
        _ => instruction.vector(0).into(),
    }
}

/// A context moves as bytes.
fn element(instruction: &Instruction) -> Element {
    instruction.element.unwrap_or(Type::I8.into())
}
