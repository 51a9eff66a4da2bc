//! The pages of the manual, as part of the API docs.

/// Of two definitions of a link, the first wins. The pages' own lead to files that are not here.
macro_rules! page {
    ($name:ident, $file:literal $(, $inner:item)*) => {
        /// [streams]: crate::guide::streams
        /// [rollouts]: crate::guide::rollouts
        /// [frameworks]: crate::guide::frameworks
        /// [presets]: crate::guide::presets
        /// [connections]: crate::guide::connections
        /// [broadcasts]: crate::guide::broadcasts
        /// [tool]: crate::guide::tool
        /// [secrets]: crate::HuffmanEncoder::set_compressing
        /// [limits]: crate::Config::max_frame_length
        ///
        #[doc = include_str!($file)]
        pub mod $name {
            $($inner)*
        }
    };
}

page!(
    guide,
    "../docs/guide.md",
    page!(streams, "../docs/streams.md");,
    page!(connections, "../docs/connections.md");,
    page!(broadcasts, "../docs/broadcasts.md");,
    page!(rollouts, "../docs/rollouts.md");,
    page!(frameworks, "../docs/frameworks.md");,
    page!(presets, "../docs/presets.md");,
    page!(tool, "../docs/tool.md");
);
