//! Where printd keeps things for a user, by the XDG conventions, and where its socket is looked for.

use std::path::PathBuf;

const SYSTEM_SOCKET: &str = "/run/printd/printd.sock";

fn absolute_variable(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute())
}

fn xdg(variable: &str, below_home: &str) -> PathBuf {
    let home = || std::env::home_dir().unwrap_or_else(|| PathBuf::from("/")).join(below_home);
    absolute_variable(variable).unwrap_or_else(home).join("printd")
}

pub fn config_dir() -> PathBuf {
    xdg("XDG_CONFIG_HOME", ".config")
}

pub fn data_dir() -> PathBuf {
    xdg("XDG_DATA_HOME", ".local/share")
}

pub fn state_dir() -> PathBuf {
    xdg("XDG_STATE_HOME", ".local/state")
}

/// The socket of a daemon that has no config file.
pub fn user_socket() -> PathBuf {
    absolute_variable("XDG_RUNTIME_DIR").filter(|folder| folder.is_dir()).unwrap_or_else(state_dir).join("printd.sock")
}

/// Where a client looks when it is told nothing, in order.
pub(crate) fn usual_sockets() -> Vec<PathBuf> {
    let mut sockets =
        vec![user_socket(), state_dir().join("printd.sock"), config_dir().join("printd.sock"), SYSTEM_SOCKET.into()];
    sockets.dedup();
    sockets
}
