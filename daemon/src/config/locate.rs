//! Finding the config file, and what printd runs on when there is none.

use std::path::{Path, PathBuf};

use printctl::places;

use super::Config;
use crate::toml_file::FileFault;

const SYSTEM_FILE: &str = "/etc/printd/printd.toml";
const DEFAULTS: &str = "[printers.Virtual]\nuri = \"virtual:printed\"\n";

impl Config {
    /// Loads the file that was named, or else the user's, or else the system's, or else the defaults.
    pub(crate) fn locate(named: Option<&Path>) -> Result<Self, FileFault> {
        let usual = [places::config_dir().join("printd.toml"), PathBuf::from(SYSTEM_FILE)];
        match named.or_else(|| usual.iter().map(PathBuf::as_path).find(|path| path.exists())) {
            Some(path) => Self::load(path),
            None => Self::defaults(),
        }
    }

    pub(crate) fn defaults() -> Result<Self, FileFault> {
        let config = Self::parse(Path::new("the defaults"), DEFAULTS, &places::data_dir())?;
        Ok(Self { state_dir: places::state_dir(), socket: places::user_socket(), ..config })
    }
}
