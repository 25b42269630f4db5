//! The builder: ports, wires, registers, clock domains and hierarchy.

use crate::arena::Arena;
use crate::netlist::{Op, Register, Reset, Role, Scope, TOP, TopPort};
use crate::{Bundle, Design, Error, Operand, Signal};
use num_bigint::BigInt;

/// A clock, and the active-low reset of the [`Module::state`] registers made under it.
#[derive(Clone, Copy, Debug)]
pub struct Domain {
    clock: Signal,
    reset: Option<Signal>,
    asynchronous: bool,
}

impl Domain {
    /// A domain with a synchronous reset.
    pub fn new(clock: Signal, reset_n: Signal) -> Self {
        Self { clock, reset: Some(reset_n), asynchronous: false }
    }

    pub fn with_async_reset(clock: Signal, reset_n: Signal) -> Self {
        Self { asynchronous: true, ..Self::new(clock, reset_n) }
    }

    pub fn without_reset(clock: Signal) -> Self {
        Self { clock, reset: None, asynchronous: false }
    }

    pub fn clock(self) -> Signal {
        self.clock
    }

    #[track_caller]
    pub fn reset_n(self) -> Signal {
        self.reset.expect("the clock domain has no reset")
    }
}

/// A design under construction.
pub struct Module {
    pub(crate) arena: Arena,
    pub(crate) domain: Option<Domain>,
    /// The first kernel that could not be imported.
    pub(crate) fault: Option<Error>,
}

impl Module {
    pub fn new(name: &str) -> Self {
        let arena = Arena::open();
        let top = Scope { parent: TOP, kind: name.into(), instance: name.into(), comment: vec![] };
        arena.with(|draft| draft.netlist.scopes.push(top));
        Self { arena, domain: None, fault: None }
    }

    /// Checks the netlist and freezes it.
    pub fn finish(mut self) -> Result<Design, Error> {
        let netlist = self.arena.close().expect("a module is closed only here or when dropped");
        self.fault.take().map_or_else(|| Design::checked(netlist), Err)
    }

    /// Adds lines to the comment above the current Verilog module.
    pub fn comment(&mut self, text: &str) {
        let lines = text.split('\n').map(|line| line.replace(char::is_control, " "));
        self.arena.with(|draft| draft.netlist.scopes[draft.scope].comment.extend(lines));
    }

    /// Puts what `build` makes in a Verilog module of its own.
    ///
    /// Signals cross the boundary freely and become ports. Instances of one `kind` share a
    /// definition when their text is equal, so a module that repeats should pass each input
    /// through [`named`](Self::named), which then names the port.
    pub fn module<T>(
        &mut self,
        kind: &str,
        instance: &str,
        build: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let parent = self.arena.with(|draft| {
            let (kind, instance) = (kind.into(), instance.into());
            draft.netlist.scopes.push(Scope {
                parent: draft.scope,
                kind,
                instance,
                comment: vec![],
            });
            std::mem::replace(&mut draft.scope, draft.netlist.scopes.len() - 1)
        });
        let result = build(self);
        self.arena.with(|draft| draft.scope = parent);
        result
    }

    /// Declares the ports `clk` and `rst_n` and makes them the current domain.
    pub fn clock_and_reset(&mut self) -> Domain {
        let domain = Domain::new(self.input("clk", 1), self.input("rst_n", 1));
        self.domain = Some(domain);
        domain
    }

    /// Runs `build` with `domain` as the domain of its registers, memory ports and top ports.
    pub fn in_domain<T>(&mut self, domain: Domain, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.domain.replace(domain);
        let result = build(self);
        self.domain = outer;
        result
    }

    #[track_caller]
    pub fn domain(&self) -> Domain {
        self.domain.expect("no clock domain: call clock_and_reset or in_domain first")
    }

    #[track_caller]
    fn node(&mut self, op: Op, name: &str, width: usize) -> Signal {
        assert!(width > 0, "`{name}` needs at least one bit");
        let id = self.arena.with(|draft| draft.netlist.push(op, width, draft.scope, Some(name)));
        Signal { arena: self.arena, id, width, signed: false }
    }

    fn port(&mut self, signal: Signal) -> Signal {
        let clock = self.domain.map(|domain| domain.clock.id);
        self.arena.with(|draft| {
            draft.netlist.nodes[signal.id].scope = TOP;
            draft.netlist.ports.push(TopPort { node: signal.id, clock });
        });
        signal
    }

    /// An input of the top module, timed against the current domain if there is one.
    #[track_caller]
    pub fn input(&mut self, name: &str, width: usize) -> Signal {
        let signal = self.node(Op::Input, name, width);
        self.port(signal)
    }

    /// An output of the top module, timed against the current domain if there is one.
    #[track_caller]
    pub fn output(&mut self, name: &str, value: Signal) {
        let signal = self.wire(name, value.width);
        self.port(signal).drive(value);
    }

    /// A constant; signed if it is negative.
    #[track_caller]
    pub fn constant(&self, width: usize, value: impl Into<BigInt>) -> Signal {
        let value = value.into();
        Signal::literal(self.arena, width, value < BigInt::ZERO, value)
    }

    /// A net that is used first and [driven](Signal::drive) later.
    #[track_caller]
    pub fn wire(&mut self, name: &str, width: usize) -> Signal {
        self.node(Op::Wire(vec![]), name, width)
    }

    /// Gives values a name in the Verilog.
    pub fn named<T: Bundle>(&mut self, name: &str, value: T) -> T {
        value.map_signals(name, &mut |name, value| {
            if self.arena.with(|draft| draft.netlist.constant(value.id).is_some()) {
                return value;
            }
            let wire = self.wire(name, value.width);
            wire.drive(value);
            Signal { signed: value.signed, ..wire }
        })
    }

    /// A register without reset, to be given [`set`](Signal::set) or [`set_when`](Signal::set_when).
    #[track_caller]
    pub fn register(&mut self, name: &str, width: usize) -> Signal {
        let clock = self.domain().clock.checked(self.arena, 1);
        let register =
            Register { clock, reset: None, power_up: None, updates: vec![], role: Role::Plain };
        self.node(Op::Register(Box::new(register)), name, width)
    }

    /// A register that the domain's reset loads with the constant `initial`.
    #[track_caller]
    pub fn state(&mut self, name: &str, width: usize, initial: impl Operand) -> Signal {
        let signal = self.register(name, width);
        let initial = signal.like(initial).id;
        let value = self.arena.with(|draft| draft.netlist.constant(initial).cloned());
        let reset = Reset {
            active_low: self.domain().reset_n().checked(self.arena, 1),
            asynchronous: self.domain().asynchronous,
            value: value.expect("a reset value must be a constant"),
            constant: initial,
        };
        // An asynchronous reset that is low from the start has no edge in a two-state simulator.
        let power_up = reset.asynchronous.then(|| reset.value.clone());
        signal.edit_register(|register| {
            (register.reset, register.power_up) = (Some(reset), power_up)
        });
        signal
    }

    /// `value` one cycle later. No reset: meant for data.
    pub fn reg<T: Bundle>(&mut self, name: &str, value: T) -> T {
        self.reg_when(name, self.constant(1, 1), value)
    }

    /// `value` as it was in the last cycle with `enable` set. No reset: meant for data.
    pub fn reg_when<T: Bundle>(&mut self, name: &str, enable: Signal, value: T) -> T {
        value.map_signals(name, &mut |name, value| {
            let register = self.register(name, value.width);
            register.set_when(enable, value);
            Signal { signed: value.signed, ..register }
        })
    }

    /// Like [`reg_when`](Self::reg_when), but synthesis keeps it apart from equal registers, so
    /// that each copy can sit beside its load.
    #[track_caller]
    pub fn replica(&mut self, name: &str, enable: Signal, value: Signal) -> Signal {
        let register = self.reg_when(name, enable, value);
        register.edit_register(|register| register.role = Role::Replica);
        register
    }

    /// `value` one cycle later, and zero after reset: meant for valid bits.
    #[track_caller]
    pub fn flag(&mut self, name: &str, value: Signal) -> Signal {
        let register = self.state(name, value.width, 0);
        register.set(value);
        register
    }

    /// Brings a register of another domain into this one through `stages` flip-flops, which the
    /// domain's reset, if it has one, clears.
    #[track_caller]
    pub fn synchroniser(&mut self, name: &str, value: Signal, stages: usize) -> Signal {
        assert!(stages >= 2, "a synchroniser needs at least two stages");
        (0..stages).fold(value, |previous, stage| {
            let name = format!("{name}_{stage}");
            let register = match self.domain().reset {
                Some(_) => self.flag(&name, previous),
                None => self.reg(&name, previous),
            };
            register.edit_register(|register| register.role = Role::Synchroniser);
            register
        })
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        self.arena.close();
    }
}
