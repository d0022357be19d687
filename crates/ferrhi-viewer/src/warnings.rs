//! What is wrong with a scene that can be shown all the same.

const MOST: usize = 100;

/// Each is logged and kept once.
#[derive(Default)]
pub(crate) struct Warnings(Vec<String>);

impl Warnings {
    pub(crate) fn add(&mut self, mut warning: String) {
        if self.0.len() == MOST {
            warning = format!("there are more than {MOST} warnings; the rest are left out");
        }
        // Names come from the file, and must not work the terminal.
        let warning = warning.replace(char::is_control, " ");
        if self.0.len() <= MOST && !self.0.contains(&warning) {
            log::warn!("{warning}");
            self.0.push(warning);
        }
    }

    pub(crate) fn all(&self) -> &[String] {
        &self.0
    }
}
