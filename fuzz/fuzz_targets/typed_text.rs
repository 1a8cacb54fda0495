#![no_main]

libfuzzer_sys::fuzz_target!(|input: &str| kneepoint::harness::fuzz::typed_text(input));
