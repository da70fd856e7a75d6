//! The driver's own rules, the settings, and what reaches the test.

use std::panic::{self, AssertUnwindSafe};

use cuda_stand_in::{Event, Failure, Gpu, Settings, leaks};

use crate::support::{Session, allocate, assert_violation, free, initialise, module, with_driver, with_settings};

#[test]
fn a_call_needs_a_context_on_its_own_thread() {
    with_driver(|| {
        assert_eq!(allocate(8), Err(3));
        assert_violation("cuInit has not succeeded");
        let _session = Session::open();
        assert_eq!(std::thread::spawn(|| allocate(8)).join().unwrap(), Err(201));
        assert_violation("no current context");
    });
}

#[test]
fn sizes_and_handles_are_checked() {
    with_driver(|| {
        let session = Session::open();
        let (function, data) = (session.load(&module("")).unwrap(), session.buffer(&[0]));
        for (blocks, threads, cause) in
            [(0, 1, "empty"), (1, 0, "empty"), (1 << 31, 1, "blocks"), (1, 1025, "threads"), (1, 513, ".maxntid")]
        {
            assert_eq!(session.launch(function, blocks, threads, data), 1);
            assert_violation(cause);
        }
        assert_eq!(session.load(&module("").replace(".u64 data", ".u64 data, .param .b8 more[4089]")), Err(218));
        assert_violation("4097 bytes of parameters");
        assert_eq!(allocate(0), Err(1));
        assert_violation("zero bytes");
        assert_eq!(session.upload(data, &[0, 0]), 1);
        assert_violation("out of bounds");
        assert_eq!([free(data), free(data)], [0, 1]);
        assert_violation("use after free");
        drop(session);
        assert_eq!(Session::open().launch(function, 1, 1, data), 400);
        assert_violation("no such function");
    });
}

#[test]
fn a_copy_on_the_device_needs_a_written_source_and_room_apart_from_it() {
    with_driver(|| {
        let session = Session::open();
        let (source, target, mut found) = (session.buffer(&[1, 2, 3]), session.buffer(&[7, 8, 9]), [0; 3]);
        assert_eq!([session.copy(target, source + 8, 16), session.download(target, &mut found)], [0, 0]);
        assert_eq!(found, [2, 3, 9]);
        assert!(Gpu::own_events().unwrap().contains(&Event::Copy { bytes: 16 }));
        for (target, source, cause) in [
            (target + 16, source, "out of bounds"),
            (target, source + 16, "out of bounds"),
            (source + 8, source, "overlaps"),
            (target, allocate(16).unwrap(), "uninitialised"),
        ] {
            assert_eq!(session.copy(target, source, 16), 1);
            assert_violation(cause);
        }
    });
}

#[test]
fn ptx_must_suit_the_driver_and_the_device() {
    with_settings(Settings { driver_version: 11020, capability: 75, ..Settings::default() }, || {
        let load =
            |version, target| Session::open().load(&module("").replace("7.0", version).replace("sm_70", target)).err();
        assert_eq!([load("7.2", "sm_75"), load("7.3", "sm_75"), load("7.2", "sm_80")], [None, Some(222), Some(218)]);
        assert!(Gpu::own_events().is_ok());
        assert_eq!(load("6.0", "sm_75"), Some(218));
        assert_violation("no known target");
    });
}

#[test]
fn a_fault_comes_late_and_sticks_until_the_context_ends() {
    with_settings(Settings { faulty_launch: Some(2), ..Settings::default() }, || {
        let session = Session::open();
        let (function, data) = (session.load(&module("")).unwrap(), session.buffer(&[0]));
        let launch = || session.launch(function, 1, 1, data);
        assert_eq!([launch(), session.wait(), launch(), launch()], [0; 4]);
        assert_eq!([session.wait(), launch(), session.wait(), allocate(8).unwrap_err()], [700; 4]);
        drop(session);
        assert_eq!(Session::open().wait(), 0);
    });
}

#[test]
fn page_locked_copies_last_until_a_wait() {
    with_driver(|| {
        let session = Session::open();
        let (data, word) = (session.buffer(&[7]), session.pinned_word());
        assert_eq!(session.download(data, word), 0);
        assert_ne!(*std::hint::black_box(&mut *word), [7]);
        assert_eq!((session.wait(), *std::hint::black_box(&mut *word)), (0, [7]));
        assert_eq!(session.upload(data, word), 0);
        word[0] = 8;
        session.wait();
        assert_violation("changed before a wait");
    });
}

#[test]
fn memory_runs_out() {
    with_settings(Settings { memory: 100, ..Settings::default() }, || {
        let (_session, first) = (Session::open(), allocate(60).unwrap());
        assert_eq!((allocate(41), free(first)), (Err(2), 0));
        assert!(allocate(100).is_ok());
    });
}

#[test]
fn there_may_be_no_device() {
    with_settings(Settings { devices: 0, ..Settings::default() }, || assert_eq!(initialise(), 100));
}

#[test]
fn a_chosen_call_fails() {
    let failure = Failure { function: Some("cuMemAlloc_v2".into()), call: 2, status: 999, sticks: false };
    with_settings(Settings { failure: Some(failure), ..Settings::default() }, || {
        let _session = Session::open();
        assert_eq!([8; 3].map(|bytes| allocate(bytes).err()), [None, Some(999), None]);
    });
}

#[test]
fn a_failure_may_stick() {
    let failure = Failure { function: None, call: 6, status: 719, sticks: true };
    with_settings(Settings { failure: Some(failure), ..Settings::default() }, || {
        let _session = Session::open();
        assert_eq!([8; 3].map(|bytes| allocate(bytes).err()), [None, Some(719), Some(719)]);
    });
}

#[test]
fn the_log_has_transfers_launches_and_leaks() {
    let Some(mut events) = with_settings(Settings::default(), || {
        let session = Session::open();
        let (_leaked, data) = (allocate(24), session.buffer(&[0; 2]));
        session.launch(session.load(&module("")).unwrap(), 3, 5, data);
        session.download(data, &mut [0]);
        free(data);
    }) else {
        return;
    };
    let leaked = leaks(&events);
    assert!(matches!(&leaked[..], [memory, module] if memory.contains("bytes: 24") && module.contains("Module")));
    events.retain(|event| !matches!(event, Event::Acquire(_) | Event::Release(_)));
    let launch = Event::Launch { kernel: "test".into(), blocks: 3, threads: 5 };
    assert_eq!(events, [Event::Upload { bytes: 16 }, launch, Event::Download { bytes: 8 }, Event::Wait]);
}

#[test]
fn a_swallowed_violation_still_fails_the_test() {
    if Gpu::is_in_child() {
        let _ = allocate(8);
        return;
    }
    let gpu = Gpu::stand_in(Settings::default());
    assert!(gpu.rerun_command().output().unwrap().status.success());
    let panic = panic::catch_unwind(AssertUnwindSafe(|| drop(gpu))).unwrap_err();
    assert!(panic.downcast_ref::<String>().unwrap().contains("CUDA violation: cuMemAlloc_v2"));
}
