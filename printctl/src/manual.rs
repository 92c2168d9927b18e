//! Shell completions and man pages, made from a program's own command line so that they cannot go stale.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Context;

/// The two commands that `printd` and `printctl` share.
#[derive(Debug, clap::Subcommand)]
pub enum Manual {
    /// Write a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Write the man page, or with a folder, a page for each command
    Man {
        #[arg(value_name = "DIR")]
        folder: Option<PathBuf>,
    },
}

impl Manual {
    pub fn write(self, mut program: clap::Command) -> anyhow::Result<()> {
        let (mut text, name) = (Vec::new(), program.get_name().to_owned());
        match self {
            Self::Completions { shell } => clap_complete::generate(shell, &mut program, name, &mut text),
            Self::Man { folder: None } => clap_mangen::Man::new(program).render(&mut text)?,
            Self::Man { folder: Some(folder) } => std::fs::create_dir_all(&folder)
                .and_then(|()| clap_mangen::generate_to(program, &folder))
                .with_context(|| format!("cannot write to {}", folder.display()))?,
        }
        Ok(std::io::stdout().write_all(&text)?)
    }
}
