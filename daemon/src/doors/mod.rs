//! The ways in. Each turns what it gets into an `intake::Request`.

mod folder;
mod socket;

pub(crate) use self::folder::Folder;
pub(crate) use self::socket::Socket;

/// The login name of a user, or else the number.
fn user_name(uid: u32) -> String {
    uzers::get_user_by_uid(uid).map_or_else(|| uid.to_string(), |user| user.name().to_string_lossy().into_owned())
}
