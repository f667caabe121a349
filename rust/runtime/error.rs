//! The ways in which a computation can fail.

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Bad input, or a limit. The message is all that the user needs.
    #[error("{0}")]
    Invalid(String),
    #[error("interrupted")]
    Interrupted,
    /// Whatever a plugin's own code raised, kept whole.
    #[error(transparent)]
    Plugin(Box<dyn std::error::Error + Send + Sync>),
}

pub type Result<T> = std::result::Result<T, Error>;

/// Fails with `message` unless `condition` holds.
pub fn require(condition: bool, message: impl FnOnce() -> String) -> Result<()> {
    if condition { Ok(()) } else { Err(Error::Invalid(message())) }
}
