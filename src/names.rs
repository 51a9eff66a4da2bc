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

/// A setting whose values have names.
pub(crate) trait Named: Copy + 'static {
    const ALL: &[Self];

    fn name(self) -> &'static str;
}

/// Ignores letter case and surrounding spaces, and takes `_` for `-`.
pub(crate) fn parse<T: Named>(text: &str) -> Result<T, ParseNameError> {
    let wanted =
        text.trim().bytes().map(|byte| if byte == b'_' { b'-' } else { byte.to_ascii_lowercase() });
    let found = T::ALL.iter().copied().find(|value| value.name().bytes().eq(wanted.clone()));
    found.ok_or_else(|| ParseNameError {
        text: text.to_owned(),
        names: T::ALL.iter().copied().map(T::name).collect(),
    })
}

/// With the feature `serde`, a [`Named`] setting is written and read as its name.
macro_rules! serde_by_name {
    ($setting:ty) => {
        #[cfg(feature = "serde")]
        impl serde::Serialize for $setting {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.name())
            }
        }

        #[cfg(feature = "serde")]
        impl<'de> serde::Deserialize<'de> for $setting {
            fn deserialize<D: serde::Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
                crate::names::parse(&String::deserialize(source)?).map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use serde_by_name;
