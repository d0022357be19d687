//! Running other programs, with errors that say which one failed.

use std::env;
use std::ffi::OsStr;
use std::io;
use std::process::{Child, Command, ExitCode, ExitStatus, Stdio};

use anyhow::{Context, Result, ensure};

/// The ways in which the xtask runs a command.
pub(crate) trait Run {
    /// Runs to success. What it prints goes to standard error, which leaves standard output to
    /// the program that the user asked for.
    fn run(&mut self) -> Result<()>;

    /// Runs to success and returns its standard output.
    fn read(&mut self) -> Result<String>;

    /// Whether it can be started and succeeds. Prints nothing.
    fn succeeds(&mut self) -> bool;

    /// Runs on the user's behalf: the streams and the exit code are the command's own.
    fn hand_over(&mut self) -> Result<ExitCode>;

    /// Starts it in the background.
    fn start(&mut self) -> Result<Background>;
}

impl Run for Command {
    fn run(&mut self) -> Result<()> {
        let status = self.stdin(Stdio::null()).stdout(io::stderr()).status();
        check(self, status.with_context(|| cannot_start(self))?)
    }

    fn read(&mut self) -> Result<String> {
        let output = self.stdin(Stdio::null()).stderr(Stdio::inherit()).output();
        let output = output.with_context(|| cannot_start(self))?;
        check(self, output.status)?;
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    }

    fn succeeds(&mut self) -> bool {
        self.output().is_ok_and(|output| output.status.success())
    }

    fn hand_over(&mut self) -> Result<ExitCode> {
        let status = self.status().with_context(|| cannot_start(self))?;
        match status.code().map(u8::try_from) {
            Some(Ok(code)) => Ok(ExitCode::from(code)),
            _ => check(self, status).map(|()| ExitCode::SUCCESS),
        }
    }

    fn start(&mut self) -> Result<Background> {
        let child = self.stdin(Stdio::null()).spawn();
        Ok(Background(child.with_context(|| cannot_start(self))?))
    }
}

/// A program that is ended when this is dropped.
pub(crate) struct Background(pub(crate) Child);

impl Drop for Background {
    fn drop(&mut self) {
        // Both fail only if the program has ended already.
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

/// Whether a program called `name` is on the search path.
pub(crate) fn on_path(name: &str) -> bool {
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path).any(|folder| folder.join(name).is_file())
}

pub(crate) fn user_id() -> Result<u32> {
    Ok(Command::new("id").arg("-u").read()?.trim().parse()?)
}

/// A command that runs `program` as root: through `sudo`, unless we are root already.
pub(crate) fn as_root(program: impl AsRef<OsStr>) -> Result<Command> {
    if user_id()? == 0 {
        return Ok(Command::new(program));
    }
    ensure!(
        on_path("sudo"),
        "installing needs root, and there is no `sudo`; install sudo or run this as root"
    );
    let mut sudo = Command::new("sudo");
    sudo.arg("--preserve-env=http_proxy,https_proxy,no_proxy").arg(program);
    Ok(sudo)
}

fn cannot_start(command: &Command) -> String {
    format!("cannot start `{}`", command.get_program().display())
}

fn check(command: &Command, status: ExitStatus) -> Result<()> {
    ensure!(status.success(), "`{}` failed ({status})", shown(command));
    Ok(())
}

/// The command line, less the long list of mounts that puts it in a sandbox.
fn shown(command: &Command) -> String {
    let words: Vec<_> = std::iter::once(command.get_program())
        .chain(command.get_args())
        .map(OsStr::to_string_lossy)
        .collect();
    let start = match words.iter().position(|word| word == "--") {
        Some(dashes) if words[..dashes].iter().any(|word| word == "bwrap") => dashes + 1,
        _ => 0,
    };
    words[start..].join(" ")
}
