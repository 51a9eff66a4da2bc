//! The code in force, and its tables. A table is allocated at its first use and rebuilt at its
//! first use after a change of code, so a connection pays only for the kinds of block that it sees.

use super::Preset;
use crate::code::Code;
use crate::kernel::decode::{LongTable, ShortTable};
use crate::kernel::lanes::EncodeTable;
use crate::kernel::pivot::Shape;
use crate::kernel::{Coverage, Cpu, Table};

#[derive(Clone)]
pub(crate) struct Codebook {
    pub(crate) cpu: Cpu,
    /// The preset of the current stream.
    preset: Option<Preset>,
    source: CodeOrigin,
    /// Counts the changes of code.
    changes: u32,
    own_code: Option<Box<Code>>,
    own_tables: OwnTables,
}

#[derive(Clone, Copy, PartialEq)]
enum CodeOrigin {
    Nothing,
    Preset,
    Own,
}

/// What was in force before a code that may yet be undone.
pub(crate) struct Replaced {
    source: CodeOrigin,
    own_code: Option<Code>,
}

/// What was in force before a borrowed code.
#[must_use]
pub(crate) struct SetAside {
    source: CodeOrigin,
    own_code: Option<Box<Code>>,
}

impl Codebook {
    pub(crate) fn new(cpu: Cpu, preset: Option<Preset>) -> Self {
        Self {
            cpu,
            preset,
            source: CodeOrigin::Nothing,
            changes: 0,
            own_code: None,
            own_tables: OwnTables::default(),
        }
    }

    /// Goes back to how a stream starts.
    pub(crate) fn restart(&mut self) {
        self.source = if self.preset.is_some() { CodeOrigin::Preset } else { CodeOrigin::Nothing };
    }

    /// Sets the preset for the next restart. Every independent frame calls this, and all connections
    /// share the count of references to a preset. So the preset is cloned only if it has changed.
    pub(crate) fn set_preset(&mut self, preset: Option<&Preset>) {
        if self.preset.as_ref().map(Preset::id) != preset.map(Preset::id) {
            self.preset = preset.cloned();
        }
    }

    #[inline]
    pub(crate) fn preset(&self) -> Option<&Preset> {
        self.preset.as_ref()
    }

    #[inline]
    pub(crate) fn changes(&self) -> u32 {
        self.changes
    }

    /// Leaves no code in force.
    pub(crate) fn forget(&mut self) {
        self.source = CodeOrigin::Nothing;
    }

    #[inline]
    pub(crate) fn code(&self) -> Option<&Code> {
        match self.source {
            CodeOrigin::Nothing => None,
            CodeOrigin::Preset => self.preset.as_ref().map(Preset::code),
            CodeOrigin::Own => self.own_code.as_deref(),
        }
    }

    #[inline(never)]
    pub(crate) fn install(&mut self, code: &Code) {
        match &mut self.own_code {
            Some(own) => own.as_mut().clone_from(code),
            None => self.own_code = Some(Box::new(code.clone())),
        }
        self.source = CodeOrigin::Own;
        self.changes = self.changes.wrapping_add(1);
        self.own_tables.expire();
    }

    /// Puts `code` in force, and returns what [`restore`](Self::restore) needs to undo that.
    pub(crate) fn replace(&mut self, code: &Code) -> Replaced {
        let replaced =
            Replaced { source: self.source, own_code: self.own_code.as_deref().cloned() };
        self.install(code);
        replaced
    }

    pub(crate) fn restore(&mut self, replaced: &Replaced) {
        replaced.own_code.iter().for_each(|code| self.install(code));
        self.source = replaced.source;
    }

    /// Puts the code in `slot` in force, or no code if it is empty, until
    /// [`give_back`](Self::give_back). So the codes of slots need no tables of their own.
    pub(crate) fn borrow_code(&mut self, slot: &mut Option<Box<Code>>) -> SetAside {
        let aside = SetAside { source: self.source, own_code: self.own_code.take() };
        self.own_code = slot.take();
        self.source = if self.own_code.is_some() { CodeOrigin::Own } else { CodeOrigin::Nothing };
        self.own_tables.expire();
        aside
    }

    /// Leaves the code that is now in force in `slot`, and goes back to the one set aside.
    pub(crate) fn give_back(&mut self, slot: &mut Option<Box<Code>>, aside: SetAside) {
        *slot = self.own_code.take().filter(|_| self.source == CodeOrigin::Own);
        self.own_code = aside.own_code;
        self.source = aside.source;
        self.own_tables.expire();
    }

    /// A table for the code in force, which there must be.
    #[inline(always)]
    pub(crate) fn table<T: Listed>(&mut self) -> &T {
        if let (CodeOrigin::Preset, Some(preset)) = (self.source, &self.preset) {
            return T::shared(preset.tables());
        }
        let slot = T::own(&mut self.own_tables);
        match slot {
            Slot { table: Some(table), fresh: true } => table,
            _ => slot.refresh(self.cpu, self.own_code.as_deref()),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Slot<T> {
    table: Option<Box<T>>,
    fresh: bool,
}

impl<T: Table> Slot<T> {
    #[inline(never)]
    fn refresh(&mut self, cpu: Cpu, code: Option<&Code>) -> &T {
        let table = self.table.get_or_insert_with(|| Box::new(T::blank()));
        if let Some(code) = code {
            table.rebuild(cpu, code);
            self.fresh = true;
        }
        table
    }
}

impl<T> Default for Slot<T> {
    fn default() -> Self {
        Self { table: None, fresh: false }
    }
}

/// A table that has a place among a connection's own tables, and among a preset's shared ones.
pub(crate) trait Listed: Table {
    fn own(tables: &mut OwnTables) -> &mut Slot<Self>;
    fn shared(tables: &SharedTables) -> &Self;
}

macro_rules! list_tables {
    ($($field:ident: $table:ty),*) => {
        #[derive(Clone, Default)]
        pub(crate) struct OwnTables {
            $($field: Slot<$table>,)*
        }

        impl OwnTables {
            fn expire(&mut self) {
                $(self.$field.fresh = false;)*
            }
        }

        /// Every table of a preset, built at once.
        pub(crate) struct SharedTables {
            $($field: $table,)*
        }

        impl SharedTables {
            pub(crate) fn new(code: &Code) -> Self {
                let mut tables = Self { $($field: <$table>::blank(),)* };
                $(tables.$field.rebuild(Cpu::best(), code);)*
                tables
            }
        }

        $(impl Listed for $table {
            #[inline]
            fn own(tables: &mut OwnTables) -> &mut Slot<Self> {
                &mut tables.$field
            }

            #[inline]
            fn shared(tables: &SharedTables) -> &Self {
                &tables.$field
            }
        })*
    };
}

list_tables!(coverage: Coverage, words: EncodeTable, short: ShortTable, long: LongTable, shape: Shape);
