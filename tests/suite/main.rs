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
mod blocking;
mod broadcast;
mod broadcast_model;
mod buffers;
mod chunks;
mod codec;
mod columns;
mod damage;
mod datagrams;
mod examples;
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
mod programs;
mod recovery;
mod recurring;
mod rollout;
mod round_trip;
mod secrets;
mod set_level;
mod settings;
mod sizes;
mod stop_code;
mod stream;
mod stream_ends;
mod stream_faults;
mod stream_model;
mod stream_retries;
mod stream_writes;
#[path = "../support/mod.rs"]
mod support;
mod tool;
mod training;
mod transparency;
mod tree;
#[cfg(unix)]
mod tunnel;
mod window;
mod wishes;
