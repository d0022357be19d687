//! Decides whether a shader may touch an address.

use std::ops::Range;

use crate::Resources;

struct Region {
    addresses: Range<usize>,
    writable: bool,
    /// What it is, if it is an argument.
    name: Option<String>,
}

/// The memory that a shader has been given, or has been found to have a right to.
#[derive(Default)]
pub(super) struct Guard {
    regions: Vec<Region>,
}

impl Guard {
    pub(super) fn allow(&mut self, addresses: Range<usize>, writable: bool, name: Option<String>) {
        self.regions.push(Region { addresses, writable, name });
    }

    #[inline]
    pub(super) fn check(
        &mut self,
        access: Range<usize>,
        write: bool,
        resources: &dyn Resources,
    ) -> Result<(), String> {
        match self
            .regions
            .iter()
            .position(|region| holds(&region.addresses, &access) && (region.writable || !write))
        {
            Some(0) => Ok(()),
            // What is used most drifts to the front.
            Some(found) => {
                self.regions.swap(found - 1, found);
                Ok(())
            }
            None => self.ask(access, write, resources),
        }
    }

    #[cold]
    fn ask(
        &mut self,
        access: Range<usize>,
        write: bool,
        resources: &dyn Resources,
    ) -> Result<(), String> {
        let refusal = match resources.memory_at(access.start as u64, write) {
            Ok(memory) => {
                let addresses = memory.start as usize..memory.start as usize + memory.length;
                if holds(&addresses, &access) {
                    self.allow(addresses, write, None);
                    return Ok(());
                }
                "it runs past the end of its buffer".into()
            }
            Err(refusal) => refusal,
        };
        let what = format!("it {} {} bytes", if write { "writes" } else { "reads" }, access.len());
        let distance = |region: &&Region| {
            region.addresses.start.saturating_sub(access.start)
                + access.end.saturating_sub(region.addresses.end)
        };
        Err(match self.regions.iter().filter(|region| region.name.is_some()).min_by_key(distance) {
            Some(nearest @ Region { addresses, name: Some(name), .. }) => {
                let offset = access.start.wrapping_sub(addresses.start).cast_signed();
                let flaw = if distance(&nearest) == 0 {
                    "is read-only".into()
                } else {
                    format!("has {} bytes", addresses.len())
                };
                format!(
                    "{what} outside the memory it may use, at offset {offset} from {name}, which {flaw}: {refusal}"
                )
            }
            _ => format!("{what} outside the memory it may use, at {:#x}: {refusal}", access.start),
        })
    }
}

pub(super) fn holds(outer: &Range<usize>, inner: &Range<usize>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}
