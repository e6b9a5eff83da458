use super::*;

fn read(log: impl AsRef<[u8]>, patterns: &Patterns) -> String {
    let mut found = Vec::new();
    let each = |_: &Rc<Line>, events: &[Event]| {
        found.extend(events.iter().map(Event::to_string));
        ControlFlow::Continue(())
    };
    read_log(log.as_ref(), patterns, each).unwrap();
    found.join("; ")
}

#[track_caller]
fn check(lines: &[&str], expected: &str) {
    for line in lines {
        assert_eq!(
            read(format!("{line}\n"), &Patterns::default()),
            expected,
            "{line:?}"
        );
    }
}

#[test]
fn a_refill_in_any_wording() {
    let forms = [
        "SET [PID = 3, PRIORITY = 4, COUNTER = 5]",
        "set[counter=5 pid=3 priority=4",
        "[DEBUG] Set [PID: 3, Priority: 4, Counter: 5, STATE = 0]",
        "\x1b[33mSET [PID = \x003 PRIORITY = \x004 COUNTER = \x005]\x1b[0m\r\r",
        "[2024-11-02 10:15:07.123] SET [PID = 3 PRIORITY = 4 COUNTER = 5]",
        "[proc.c,88,schedule] refill thread 3: prio 4, counter 0 -> 5",
        "设置线程 3 优先级 4 时间片 5",
    ];
    check(&forms, "SET [PID = 3, PRIORITY = 4, COUNTER = 5]");
    let forms = [
        "SET task[3]->counter=5",
        "Task 3: counter set to 5",
        "reset counter of pid 3 to 5",
    ];
    check(&forms, "SET [PID = 3, COUNTER = 5]");
}

#[test]
fn a_refill_may_name_its_thread_first_or_by_initials() {
    let forms = [
        "[PID = 3] SET COUNTER = 5, SET PRIORITY = 4",
        "[PID = 3] SET COUNTER = 5, PRIORITY = 4",
        "[PID = 3] set priority = 4; set counter = 5",
        "SET [PID = 3] COUNTER = 5, SET PRIORITY = 4",
        "task 3: priority set to 4, counter set to 5",
        "SET [P=3 P=4 C=5]",
        "[proc.c:88] SET [P=4, C=5, PID=3]",
    ];
    check(&forms, "SET [PID = 3, PRIORITY = 4, COUNTER = 5]");
    check(&["SET [P=3]", "SET [PID = 3]"], "SET [PID = 3]");
    check(
        &["[PID = 1] SET COUNTER = 2[PID = 2] SET COUNTER = 3"],
        "SET [PID = 1, COUNTER = 2]; SET [PID = 2, COUNTER = 3]",
    );
}

#[test]
fn a_switch_in_any_wording() {
    let forms = [
        "switch to [PID = 3 COUNTER = 5]",
        "Switching to task 3 with counter 5",
        "switch from [PID = 1, COUNTER = 0] to [PID = 3, COUNTER = 5]",
        "[   12.345678] SWITCH TO [COUNTER = 5, PID = 3]",
        "kernel is running!switch to [PID = 3 COUNTER = 5]",
        "context switch: pid 1 -> pid 3 (counter 5)",
        "[switch_to:80] next: pid=3 counter=5",
    ];
    check(&forms, "switch to [PID = 3, COUNTER = 5]");
    check(
        &[
            "switch from [PID = 0] to [PID = 3]",
            "switch 1 -> 3",
            "-> [P=3]",
            "[  1.250] [P=1] => [P=3]",
            "switch to [P3]",
            "切换到进程 3",
        ],
        "switch to [PID = 3]",
    );
}

#[test]
fn a_running_line_in_any_wording() {
    let forms = [
        "[PID = 3] is running. auto_inc_local_var = 7",
        "[PID = 3] Running. local = 7, counter = 10",
        "10:15:07 [pid=3 counter=2] is running! auto_inc_local_var=7",
        "Thread 3 is running, var: 7",
        "[PID = 3] auto_inc_local_var = 7",
        "[PID = 3] auto_inc_local_var = 7.Stack page : 80001000",
        "[PID = 3] auto_inc_local_val = 7",
        "[P=3] auto_inc_count: 7",
        "[PID = 3] auto_inc = 7",
    ];
    check(&forms, "[PID = 3] is running. auto_inc_local_var = 7");
    check(
        &["[PID = 3] is running! thread space begin at 0xffffffe007fbb000"],
        "[PID = 3] is running.",
    );
    check(
        &["[U-MODE] pid: 3, sp is 0x3fffffffe0, this is print No.2"],
        "[U-MODE] pid: 3",
    );
}

#[test]
fn what_a_thread_does_besides_running() {
    check(
        &[
            "[PID = 3] spawns [PID = 4, PRIORITY = 2]",
            "task 3 forked 4",
        ],
        "[PID = 3] spawns [PID = 4]",
    );
    check(
        &[
            "[PID = 3] sleeps for 12 ticks",
            "Thread 3 is sleeping 12 ticks",
        ],
        "[PID = 3] sleeps for 12 ticks",
    );
    check(
        &["[PID = 3] exits with code 0", "[PID = 3] is killed: 错误"],
        "[PID = 3] exits",
    );
    check(
        &["[PID = 3] enables preemption"],
        "[PID = 3] enables preemption",
    );
}

#[test]
fn look_alikes_are_no_events() {
    let lines = [
        "Task 1: [PID = 1, COUNTER = 0, PRIORITY = 7]",
        "idle process is running!",
        "kernel is running!",
        "Setting next timer event at cycle: 28108166",
        "current pid: 1, counter: 4",
        "no switch needed for pid 3",
        "task 3: state = TASK_RUNNING",
        "Switching - - - - - -",
        "[P=1 C=4]",
        "[PID = 1] 4 7 0",
        "[PID = 1] stack 4096",
        "[PID = 1] 4 pages",
        "free pages of [PID = 1] 4",
        "[P=1] -> [P=2] -> [P=3]",
        "queue -> [P=1]",
        "to [PID = 1]",
        "set task 1",
        "[PID = 1] SET COUNTER = 0",
        "Boot HART ID              : 0",
    ];
    check(&lines, "");
}

#[test]
fn glued_lines_are_told_apart() {
    check(
        &["SET [PID = 2 COUNTER = 4]switch to [PID = 1 COUNTER = 3][PID = 1] is running. var = 9"],
        "SET [PID = 2, COUNTER = 4]; switch to [PID = 1, COUNTER = 3]; [PID = 1] is running. auto_inc_local_var = 9",
    );
}

#[test]
fn a_number_that_was_cut_short_is_not_believed() {
    let usual = Patterns::default();
    assert_eq!(read("switch to [PID = 1", &usual), "");
    assert_eq!(
        read("[PID = 1] is running. var = 1", &usual),
        "[PID = 1] is running."
    );
    assert_eq!(
        read(
            "SET [PID = 1 COUNTER = 1qemu-system-riscv64: terminating\n",
            &usual
        ),
        ""
    );
}

#[test]
fn a_log_reads_the_same_however_it_was_saved() {
    let text = "调度开始\n切换到线程 3\n[PID = 3] is running. var = 1\n";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    let saved: [Vec<u8>; 6] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        encoding_rs::GBK.encode(text).0.into(),
        text.replace('\n', "\r").into(),
    ];
    for bytes in saved {
        assert_eq!(
            read(bytes, &Patterns::default()),
            "switch to [PID = 3]; [PID = 3] is running. auto_inc_local_var = 1"
        );
    }
}

#[test]
fn a_suites_patterns_replace_the_built_in_reading() {
    let yaml = r"{switch: 'cpu: (?<pid>\d+)', yield: '(?<pid>\d+) passes', ignore: [noise]}";
    let log = "cpu: 4\nswitch to pid 5\nnoise cpu: 6\n4 passes\nSET pid 1 counter 2\n";
    assert_eq!(
        read(log, &serde_yaml::from_str(yaml).unwrap()),
        "switch to [PID = 4]; [PID = 4] yields; SET [PID = 1, COUNTER = 2]"
    );
}

#[test]
fn blank_lines_keep_their_numbers() {
    assert_eq!(decoded_lines(b"a\n\n\r\n\nb\n"), ["a", "", "", "", "b"]);
}

fn each_event<T>(log: &str, of: fn(&Event) -> T) -> Vec<T> {
    let mut found = Vec::new();
    read_serial(log.as_bytes(), &Patterns::default(), |_, events| {
        found.extend(events.iter().map(of));
        ControlFlow::Continue(())
    });
    found
}

#[test]
fn a_bare_number_is_the_local_variable_only_where_it_rises() {
    let locals = |log| each_event(log, Event::local);
    let rising = "[P=1] 1\n[P = 1] 2\n[PID=1]=3\n[P=2] 1\n[INFO] [P=1] var = 4\n[P=1] 1\n";
    assert_eq!(locals(rising), [1, 2, 3, 1, 4, 1].map(Some));
    let mixed = "[P=1] 1\n[P=1] 2\n[PID = 1] auto_inc_local_var = 3\n";
    assert_eq!(locals(mixed), [1, 2, 3].map(Some));
    assert_eq!(locals("[P=1] 3\n[P=1] 2\n[P=1] 1\n[P=2] 9\n"), [None; 4]);
}

#[test]
fn terse_debug_lines_are_no_events() {
    let kinds = |log: &str| each_event(log, |event| event.kind);
    assert_eq!(kinds(&"[P=1] 7\n[P=2] 10\n[P=3] 4\n".repeat(3)), []);
    assert_eq!(kinds("   [P=1 C=0]\n-> [P=2 C=4]\n   [P=3 C=1]\n"), []);
    assert_eq!(kinds("-> [P=1]\nswitch to [PID = 1]\n"), [Kind::Switch]);
    for said in ["is running", "is running. var = N"] {
        let tick = format!("[P=1] N\n[PID = 1] {said}\n");
        let log = ["1", "2", "3"].map(|n| tick.replace('N', n)).concat();
        assert_eq!(kinds(&log), [Kind::Running; 3], "{log}");
    }
}

#[test]
fn a_running_line_keeps_its_counter() {
    let numbers = |log| each_event(log, |event| (event.counter(), event.local()));
    assert_eq!(
        numbers(
            "[PID = 3] Running. local = 7, counter = 10\n[PID = 3] Running. local = 8, counter = 9"
        ),
        [(Some(10), Some(7)), (None, Some(8))]
    );
    assert_eq!(
        numbers("[P=1 C=2] 1\n[P=1] 2 C=1\n"),
        [(Some(2), Some(1)), (Some(1), Some(2))]
    );
    assert_eq!(
        numbers("task 1 runs, count 1\ntask 1 runs, count 2\n"),
        [(None, Some(1)), (None, Some(2))]
    );
}

const BANNER: &str = "\nOpenSBI v1.1\n   ____      _____\n\nPlatform Name : virt\n";
const OPENING: &str = "...mm_init done!\n2024 Hello RISC-V\n";

fn round(local: u32) -> String {
    format!("SET [PID = 1 COUNTER = 1]\n[PID = 1] is running. var = {local}\n")
}

/// The numbers of the lines that begin a boot. No line may get lost on the way.
fn boots(parts: &[&str]) -> Vec<usize> {
    let (log, mut found, mut lines) = (parts.concat(), Vec::new(), Vec::new());
    let each = |line: &Rc<Line>, _: &[Event]| {
        found.extend(line.begins_boot.then_some(line.number));
        line.append_to(&mut lines);
        ControlFlow::Continue(())
    };
    read_log(log.as_bytes(), &Patterns::default(), each).unwrap();
    assert_eq!(lines, decoded_lines(log.as_bytes()));
    found
}

#[test]
fn a_further_boot_is_marked_at_its_first_line() {
    let run = &(round(1) + &round(2));
    let long = &(1..=300).map(round).collect::<String>();
    assert_eq!(boots(&[BANNER, OPENING, run, BANNER, OPENING, run]), [13]);
    assert_eq!(boots(&[BANNER, OPENING, run, OPENING, run]), [12]);
    assert_eq!(boots(&[&round(40), BANNER, OPENING, run]), [4]);
    assert_eq!(boots(&[OPENING, long, OPENING, long, OPENING]), [603, 1205]);
    assert_eq!(
        boots(&[OPENING, run, "SET [PID = 1 COU", OPENING, run]),
        [7]
    );
    let silent = "switch to [PID = 1]\nswitch to [PID = 2]\n";
    assert_eq!(boots(&[OPENING, silent, OPENING, silent]), [5]);
}

#[test]
fn one_boot_is_never_split() {
    let (first, second) = (&round(1), &round(2));
    let (version, tick) = ("running on OpenSBI v1.1\n", "timer\nschedule\n");
    for log in [
        &["$ make run\n", BANNER, OPENING, first, second][..],
        &[BANNER, OPENING, OPENING, first, second],
        &[BANNER, version, first, version, second],
        &[OPENING, first, OPENING, second],
        // A thread that starts afresh in each round is a bug, not a boot.
        &[OPENING, first, first],
        &[tick, first, tick, first],
    ] {
        assert_eq!(boots(log), [0; 0], "{log:?}");
    }
}
