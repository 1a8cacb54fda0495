#![no_main]

use std::sync::LazyLock;

static READER: LazyLock<String> = LazyLock::new(|| std::env::var("READER").unwrap_or_default());

libfuzzer_sys::fuzz_target!(|input: &[u8]| kneepoint::harness::fuzz::one_reader(&READER, input));
