//! The results, for people and for scripts.

/// A way to do the work, and a column of the table.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rival {
    Ferrhi,
    Raw,
    Wgpu,
    /// Ferrhi, with its backend loaded as a plugin.
    Plugin,
}

impl Rival {
    const ALL: [Self; 4] = [Self::Ferrhi, Self::Raw, Self::Wgpu, Self::Plugin];

    pub(crate) fn name(self) -> &'static str {
        ["ferrhi", "raw", "wgpu", "plugin"][self as usize]
    }
}

/// Nanoseconds for each workload and rival.
#[derive(Default)]
pub(crate) struct Table {
    rows: Vec<(String, [Option<f64>; Rival::ALL.len()])>,
}

fn number(value: Option<f64>, decimals: usize, absent: &str) -> String {
    value.map_or_else(|| absent.to_owned(), |value| format!("{value:.decimals$}"))
}

impl Table {
    /// Fills a cell. The row's name holds nothing that JSON would escape.
    pub(crate) fn set(&mut self, row: String, rival: Rival, nanoseconds: f64) {
        let times = match self.rows.iter().position(|(name, _)| *name == row) {
            Some(index) => &mut self.rows[index].1,
            None => &mut self.rows.push_mut((row, Default::default())).1,
        };
        times[rival as usize] = Some(nanoseconds);
    }

    pub(crate) fn json(&self) -> String {
        let rows = self.rows.iter().map(|(name, times)| {
            let cells = Rival::ALL.map(|rival| {
                format!(r#""{}": {}"#, rival.name(), number(times[rival as usize], 1, "null"))
            });
            format!(r#"{{"workload": "{name}", {}}}"#, cells.join(", "))
        });
        format!("[{}]", rows.collect::<Vec<_>>().join(",\n "))
    }

    pub(crate) fn text(&self) -> String {
        let width = self.rows.iter().map(|(name, _)| name.len()).fold(8, usize::max);
        let line = |name: &str, [a, b, c, d]: [&str; 4], [e, f]: [&str; 2]| {
            format!("{name:width$} {a:>9} {b:>9} {c:>9} {d:>9} {e:>13} {f:>14}")
        };
        let ratio = |over: Option<f64>, under: Option<f64>| {
            number(over.zip(under).map(|(over, under)| over / under), 2, "-")
        };
        let mut lines =
            vec![line("workload", Rival::ALL.map(Rival::name), ["ferrhi / raw", "wgpu / ferrhi"])];
        for (name, times @ [ferrhi, raw, wgpu, _]) in &self.rows {
            let times = times.map(|time| number(time, 1, "-"));
            let ratios = [&*ratio(*ferrhi, *raw), &*ratio(*wgpu, *ferrhi)];
            lines.push(line(name, times.each_ref().map(String::as_str), ratios));
        }
        lines.join("\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_has_null_for_what_a_rival_has_not_done() {
        let mut table = Table::default();
        table.set("slots".into(), Rival::Raw, 100.0);
        table.set("slots".into(), Rival::Ferrhi, 130.04);
        assert_eq!(
            table.json(),
            r#"[{"workload": "slots", "ferrhi": 130.0, "raw": 100.0, "wgpu": null, "plugin": null}]"#
        );
    }
}
