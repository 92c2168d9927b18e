//! The IPP status codes that are acted on by name. The `ipp` crate's enum lacks the newer ones.

pub(crate) const OK: u16 = 0x0000;
pub(crate) const BAD_REQUEST: u16 = 0x0400;
pub(crate) const NOT_POSSIBLE: u16 = 0x0404;
pub(crate) const NOT_FOUND: u16 = 0x0406;
pub(crate) const GONE: u16 = 0x0407;
pub(crate) const TOO_LARGE: u16 = 0x0408;
pub(crate) const VALUE_TOO_LONG: u16 = 0x0409;
pub(crate) const FORMAT_NOT_SUPPORTED: u16 = 0x040A;
pub(crate) const VALUES_NOT_SUPPORTED: u16 = 0x040B;
pub(crate) const CHARSET_NOT_SUPPORTED: u16 = 0x040D;
pub(crate) const COMPRESSION_NOT_SUPPORTED: u16 = 0x040F;
pub(crate) const INTERNAL_ERROR: u16 = 0x0500;
pub(crate) const OPERATION_NOT_SUPPORTED: u16 = 0x0501;
pub(crate) const VERSION_NOT_SUPPORTED: u16 = 0x0503;
pub(crate) const BUSY: u16 = 0x0507;
pub(crate) const JOB_CANCELED: u16 = 0x0508;
pub(crate) const ONE_DOCUMENT_ONLY: u16 = 0x0509;

pub(crate) fn is_success(status: u16) -> bool {
    status <= 0x00FF
}

pub(crate) fn is_error(status: u16) -> bool {
    (0x0400..=0x05FF).contains(&status)
}
