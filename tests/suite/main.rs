//! The tests of the public API, in one binary so that they link once.

/// Errors with fields cannot be built outside the library, so they are compared by pattern.
macro_rules! assert_matches {
    ($value:expr, $pattern:pat $(if $guard:expr)?) => {
        match $value {
            $pattern $(if $guard)? => {}
            ref other => panic!("{other:?} is not {}", stringify!($pattern)),
        }
    };
}

mod bad_blocks;
mod bad_input;
mod chunks;
mod codec;
mod columns;
mod damage;
mod datagrams;
mod fairness;
mod files;
#[path = "../support/footprint.rs"]
mod footprint;
mod format;
mod levels;
mod long_window;
mod manual;
mod markers;
mod memory;
mod noise;
mod options;
mod pool;
mod pool_model;
mod presets;
mod recovery;
mod recurring;
mod round_trip;
mod secrets;
mod set_level;
mod settings;
mod sizes;
mod stop_code;
#[path = "../support/mod.rs"]
mod support;
mod training;
mod window;
mod wishes;

/// These test what lies above the decoder's kernels, so a run with `safe-decode` would only repeat them.
#[cfg(not(feature = "safe-decode"))]
#[path = "."]
mod outer {
    mod blocking;
    mod broadcast;
    mod broadcast_model;
    mod buffers;
    mod examples;
    mod programs;
    mod rollout;
    mod stream;
    mod stream_ends;
    mod stream_faults;
    mod stream_model;
    mod stream_retries;
    mod stream_writes;
    mod tool;
    mod transparency;
    mod tree;
    #[cfg(unix)]
    mod tunnel;
}
