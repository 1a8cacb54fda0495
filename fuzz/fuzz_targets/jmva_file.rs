#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| kneepoint::harness::fuzz::jmva_file(input));
