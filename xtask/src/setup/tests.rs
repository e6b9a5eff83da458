//! Plans for several systems, each described to the real apt by a few packages.

use super::*;
use crate::cross::TARGET;

const SATISFY: &str = "apt-get satisfy -y --no-install-recommends";

/// Each package is its name, its version and perhaps more fields, with `; ` between them.
const DEBIAN_12: &[&str] = &[
    "qemu-system-misc; 1:7.2; Depends: libfdt1 (>= 1), qemu-system-common, qemu-system-data",
    "qemu-system-common; 1:7.2; Depends: libspice",
    "qemu-system-data; 1:7.2",
    "libfdt1; 1",
    "libspice; 1",
    "rustc-web; 1.96; Conflicts: rustc",
    "cargo-web; 1.96",
    "rust-web-src; 1.96",
    "rust-web-clippy; 1.96",
    "lld; 14",
];

struct System {
    host: Host,
    _folder: xshell::TempDir,
}

/// `None` on a machine without apt.
fn system(offered: &[&str], installed: &[&str]) -> Option<System> {
    which::which("apt-get").ok()?;
    let sh = xshell::Shell::new().unwrap();
    let folder = sh.create_temp_dir().unwrap();
    let _inside = sh.push_dir(folder.path());
    let list = |packages: &[&str], field: &str| -> String {
        let stanza = |package: &&str| {
            let fields = package.replacen("; ", "\nVersion: ", 1).replace("; ", "\n");
            format!("Package: {fields}\nArchitecture: all\n{field}\n\n")
        };
        packages.iter().map(stanza).collect()
    };
    let root = folder.path().display();
    let config = format!(
        "Dir \"{root}\"; Dir::State::status \"{root}/status\"; Dir::Log \"{root}\";\n\
         Dir::Cache \"{root}\"; APT::Sources::With {{ \"{root}/Packages\"; }};\n"
    );
    for (file, text) in [
        ("Packages", list(offered, "Filename: x.deb\nSize: 1")),
        ("status", list(installed, "Status: install ok installed")),
        ("apt.conf", config),
    ] {
        sh.write_file(file, text).unwrap();
    }
    let host = Host {
        manager: Some(Manager::Apt),
        apt: Apt {
            config: Some(folder.path().join("apt.conf")),
        },
        root: true,
        has_rustup: true,
        is_debian_12: false,
    };
    Some(System {
        host,
        _folder: folder,
    })
}

fn qemu() -> Missing {
    Missing {
        programs: vec![&QEMU],
        ..Missing::default()
    }
}

fn rust() -> Missing {
    Missing {
        rust_targets: vec![TARGET],
        ..Missing::default()
    }
}

fn commands(plan: &Plan) -> Vec<String> {
    plan.steps.iter().map(Step::to_string).collect()
}

#[test]
fn each_release_gets_the_package_that_has_its_emulator() {
    let ubuntu_26_04 = [
        "qemu-system-misc; 1:10.2",
        "qemu-system-riscv; 1:10.2; Provides: qemu-system-riscv64",
        "qemu-system-riscv-hwe; 1:10.2; Provides: qemu-system-riscv64",
    ];
    let wanted: Vec<_> = QEMU.packages(Manager::Apt).collect();
    for (offered, expected) in [
        (DEBIAN_12, Some("qemu-system-misc")),
        (&ubuntu_26_04, Some("qemu-system-riscv")),
        (&["qemu-system-misc; 1:8.2.2"], Some("qemu-system-misc")),
        (&["qemu-system-misc; 1:6.2"], None),
    ] {
        let Some(system) = system(offered, &[]) else {
            return;
        };
        let changes = system.host.apt.simulate(&wanted).unwrap_or_default();
        assert_eq!(changes.installed.last().map(String::as_str), expected);
        assert_eq!(system.host.offers_only_old_qemu(), expected.is_none());
    }
}

#[test]
fn a_newer_part_of_qemu_is_left_alone() {
    let backport = "qemu-utils; 1:10.0; Breaks: qemu-system-common (<< 1:8)";
    let Some(system) = system(DEBIAN_12, &[backport]) else {
        return;
    };
    let plan = system.host.plan(&qemu());
    let commands = commands(&plan);
    assert_eq!(
        commands[0],
        format!("{SATISFY} --no-remove libfdt1 qemu-system-data")
    );
    assert_eq!(plan.steps[1].words[2], "qemu-system-misc");
    assert!(std::path::Path::new(&plan.steps[1].words[1]).is_file());
    assert_eq!(plan.spared, ["qemu-utils"]);
    assert!(plan.removed.is_empty());
}

#[test]
fn each_board_gets_its_own_emulator_and_shares_the_libraries() {
    let arm = "qemu-system-arm; 1:7.2; Depends: libfdt1, qemu-system-common";
    let backport = "qemu-utils; 1:10.0; Breaks: qemu-system-common (<< 1:8)";
    let Some(system) = system(&[DEBIAN_12, &[arm]].concat(), &[backport]) else {
        return;
    };
    let complaint = "qemu-system-aarch64 is not on the PATH, and qemu-system-riscv32 is not";
    let work: Vec<_> = advised_work(complaint).collect();
    let needs = needs::NEEDS.iter();
    let plan = system.host.plan(&Missing {
        programs: needs.filter(|it| work.contains(&it.work[0])).collect(),
        ..Missing::default()
    });
    assert!(commands(&plan)[0].ends_with("--no-remove libfdt1 qemu-system-data"));
    let unpacked: Vec<_> = plan.steps[1..].iter().map(|it| &it.words[2..]).collect();
    assert_eq!(
        unpacked,
        [
            ["qemu-system-misc", "qemu-system-riscv32"],
            ["qemu-system-arm", "qemu-system-aarch64"]
        ]
    );
}

#[test]
fn a_removal_is_the_last_resort_and_is_named() {
    let Some(mut system) = system(DEBIAN_12, &["rustc; 1.63"]) else {
        return;
    };
    let plan = system.host.plan(&rust());
    assert_eq!(commands(&plan), [format!("rustup target add {TARGET}")]);
    assert_eq!(system.host.refresh(&plan), None);

    system.host.has_rustup = false;
    assert_eq!(
        system.host.plan(&rust()).to_string(),
        format!(
            "    {SATISFY} rustc-web cargo-web rust-web-src lld\n\
             warning: this REMOVES these packages: rustc.\n"
        )
    );
}

#[test]
fn before_apt_has_lists_the_plan_forbids_removals() {
    let Some(mut system) = system(&[], &[]) else {
        return;
    };
    (system.host.root, system.host.is_debian_12) = (false, true);
    let missing = Missing {
        programs: vec![&QEMU],
        debian_clippy: true,
        ..rust()
    };
    let plan = system.host.plan(&missing);
    assert_eq!(
        commands(&plan),
        [format!(
            "sudo {SATISFY} --no-remove 'qemu-system-riscv | qemu-system-misc (>= 1:7.1)' \
             rustc-web cargo-web rust-web-src lld rust-web-clippy"
        )]
    );
    let refresh = system.host.refresh(&plan).unwrap();
    assert_eq!(refresh.to_string(), "sudo apt-get update");
    assert!(!system.host.offers_only_old_qemu());
}

#[test]
fn neither_root_nor_brew_nor_rustup_uses_sudo() {
    let missing = Missing {
        programs: vec![&QEMU],
        ..rust()
    };
    for (manager, root, install) in [
        (Manager::Dnf, true, "dnf install -y qemu-system-riscv"),
        (Manager::Brew, false, "brew install qemu"),
    ] {
        let host = Host {
            root,
            ..this_host(Some(manager))
        };
        let rustup = format!("rustup target add {TARGET}");
        assert_eq!(commands(&host.plan(&missing)), [install, &rustup]);
    }
}
