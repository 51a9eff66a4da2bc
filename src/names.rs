//! Reads the value of a setting from its name.

use std::fmt;

/// The error from parsing a [`Level`](crate::Level) or a [`Sending`](crate::Sending). Its message lists
/// the valid names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseNameError {
    text: String,
    names: Vec<&'static str>,
}

impl fmt::Display for ParseNameError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} is not one of: {}", self.text, self.names.join(", "))
    }
}

impl std::error::Error for ParseNameError {}

/// Ignores letter case and surrounding spaces, and takes `_` for `-`.
pub(crate) fn parse<T: Copy>(
    text: &str,
    values: &[T],
    name: fn(T) -> &'static str,
) -> Result<T, ParseNameError> {
    let wanted = text.trim().replace('_', "-");
    let found = values.iter().copied().find(|&value| name(value).eq_ignore_ascii_case(&wanted));
    found.ok_or_else(|| ParseNameError {
        text: text.to_owned(),
        names: values.iter().copied().map(name).collect(),
    })
}
